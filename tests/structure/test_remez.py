"""`lmifir.remez` beside `scipy.signal.remez`. `python -m tests.structure.test_remez` makes all 200 calls."""

import inspect
import math
import warnings

import numpy as np
import pytest
from scipy import optimize, signal

import lmifir
from tests import oracle

CALLS, IN_THE_SUITE = 200, 30
SLACK = 1 + 1e-6
"""The relative accuracy to which an optimum is solved."""


def random_call(seed):
    rng = np.random.default_rng(seed)
    kind, count, fs = (
        ("bandpass", "hilbert", "differentiator")[seed % 3],
        int(rng.integers(1, 4)),
        rng.choice([1, 2, 8e3]),
    )
    count += kind == "bandpass"
    numtaps = int(rng.integers(5, 100))
    gaps = (
        rng.uniform(1, 4, count + 1)
        / (numtaps + 30)
        * np.r_[rng.random() < 0.5, np.ones(count - 1), rng.random() < 0.5]
    )
    widths = (rng.dirichlet(np.ones(count)) + 0.2) / (1 + 0.2 * count) * (0.5 - gaps.sum())
    edges = np.cumsum(np.c_[gaps[:-1], widths].ravel()).round(6).clip(0, 0.5)
    gains = ((np.arange(count) + (count > 1) * rng.integers(2)) % 2 == 0) * rng.choice([1, 1, 2.5, -1], count)
    weight = rng.uniform(0.2, 10, count) if rng.random() < 0.6 else None
    return (numtaps, edges * fs, gains), {"weight": weight, "type": kind, "fs": fs}


def largest_error(taps, arguments, options):
    """SciPy's own measure, over whole bands. It has the sign in it: negated taps would miss by twice the gain."""
    (numtaps, edges, gains), worst = arguments, 0.0
    weights = np.ones(len(gains)) if options["weight"] is None else options["weight"]
    for (low, high), gain, weight in zip(edges.reshape(-1, 2) / options["fs"], gains, weights, strict=True):

        def error(f, gain=gain):
            phases = 2 * oracle.PI * f[..., None] * ((numtaps - 1) / 2 - np.arange(numtaps))
            if options["type"] == "bandpass":
                return abs(np.cos(phases) @ taps - gain)
            if options["type"] == "hilbert":
                return abs(np.sin(phases) @ taps - gain)
            return abs(np.sin(phases) @ taps - gain * f) / (f if gain >= 1e-4 else 1)

        worst = max(worst, weight * oracle.largest(error, np.linspace(max(low, 1e-9), high, 8 * numtaps)))
    return worst


def error_ratio(seed):
    """Ours over SciPy's; NaN where SciPy gives no filter."""
    arguments, options = random_call(seed)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        ours = lmifir.remez(*arguments, **options)
    assert ours.dtype == float and ours.shape == (arguments[0],) and np.isfinite(ours).all()
    assert np.array_equal(ours, ours[::-1] * (1 if options["type"] == "bandpass" else -1))
    try:
        theirs = signal.remez(*arguments, **options)
    except ValueError:
        return np.nan
    if not np.isfinite(theirs).all():
        return np.nan
    return largest_error(ours, arguments, options) / largest_error(theirs, arguments, options)


@pytest.mark.parametrize("seed", range(IN_THE_SUITE))
def test_the_error_is_never_larger_than_scipys(seed):
    assert not error_ratio(seed) > SLACK


@pytest.mark.parametrize("numtaps", [20, 21])
@pytest.mark.parametrize(
    ("kind", "bands", "desired"),
    [("bandpass", [0, 0.1, 0.2, 0.5], [1, 0]), ("hilbert", [0.05, 0.45], [1]), ("differentiator", [0, 0.4], [2])],
)
def test_the_taps_are_scipys_on_a_fine_grid(kind, bands, desired, numtaps):
    ours = lmifir.remez(numtaps, bands, desired, type=kind, maxiter=1, grid_density=1)
    assert np.allclose(ours, signal.remez(numtaps, bands, desired, type=kind, grid_density=512), atol=1e-6)


def test_the_signature_is_scipys():
    def shape(function):
        return [(p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()]

    assert shape(lmifir.remez)[:7] == shape(signal.remez)[:7]


def test_a_huge_peak_between_the_bands_is_warned_of():
    with pytest.warns(UserWarning, match=r"peaks at \+6\d\.\d dB"):
        lmifir.remez(200, [0, 0.29, 0.301, 0.36, 0.402, 0.5], [0, 1, 0])


def test_gain_that_no_such_filter_has_is_warned_of():
    with pytest.warns(UserWarning) as caught:
        lmifir.remez(20, [0, 0.2, 0.3, 0.5], [0, 1])
    assert "no gain at 0.5" in str(caught[0].message)


def test_a_problem_too_easy_for_scipy():
    arguments = 542, np.array([0, 0.155, 0.2, 0.5]), [1, 0]
    assert largest_error(lmifir.remez(*arguments), arguments, {"weight": None, "type": "bandpass", "fs": 1}) < 1e-9


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        ((9, [0, 0.1, 0.2], [1, 0]), {}),
        ((9, [0, 0.3, 0.2, 0.5], [1, 0]), {}),
        ((9, [0, 0.1, 0.2, 0.6], [1, 0]), {}),
        ((9, [0, 0.1, 0.2, 0.5], [1, np.nan]), {}),
        ((9, [0, 0.1, 0.2, 0.5], [1, 0]), {"weight": [1, -1]}),
        ((9, [0, 0.1, 0.2, 0.5], [1, 0]), {"type": "lowpass"}),
    ],
)
def test_bad_input_is_a_value_error(arguments, options):
    with pytest.raises(lmifir.SpecError):
        lmifir.remez(*arguments, **options)


LOWPASS = [0, 0.1, 0.2, 0.5]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("numtaps", "desired", "options"),
    [
        (np.array(11), [1, 0], {}),
        (11, [True, False], {"weight": np.array([True, True]), "fs": True}),
        (11, np.array([False, True]), {"weight": [np.array(2), np.float32(1)]}),
        (12, [1, 1e-30], {}),
        (11, [1e-300, 0], {}),
        (11, [-1e30, 1e29], {"weight": [1e40, 1e41]}),
    ],
)
def test_it_takes_what_scipy_takes(numtaps, desired, options):
    theirs = signal.remez(numtaps, LOWPASS, desired, grid_density=512, **options)
    assert abs(lmifir.remez(numtaps, LOWPASS, desired, **options) - theirs).max() < 1e-5 * abs(theirs).max()


@pytest.mark.parametrize("weight", [[1e13, 1], [5, 1e-20]])
def test_weights_may_be_any_distance_apart(weight):
    taps = lmifir.remez(11, LOWPASS, [1, 0], weight=weight)
    assert abs(abs(signal.freqz(taps, worN=np.linspace(0, 0.1), fs=1)[1]) - 1).max() < 1e-10


@pytest.mark.parametrize(
    ("desired", "weight", "text"),
    [
        ([1, 0], [40, -8], r"it is -8 in the band \[200, 500\]"),
        ([1, 0], [0, 0], r"it is \[0, 0\]"),
        ([1, 0], [40, lambda f: 400 - f], "it is -100 in the band"),
        ([lambda f: np.nan, 0], None, r"desired\(0\) = nan"),
        ([lambda f: 1j, 0], None, r"desired\(0\) must be a number"),
        ([(1, 2, 3), 0], None, r"not \(1, 2, 3\)"),
    ],
)
def test_an_error_quotes_what_was_given(desired, weight, text):
    with pytest.raises(lmifir.SpecError, match=text):
        lmifir.remez(11, [0, 100, 200, 500], desired, weight=weight, fs=1000)


def droop(f):
    return np.sinc(f / 2) ** -4


def sampled_problem(numtaps, bands, desired, weight, kind):
    """The weighted error on a dense grid is `rows @ taps - wanted`. The rate is 2."""
    rows, wanted = [], []
    for band, *entries in zip(np.reshape(bands, (-1, 2)), desired, weight, strict=True):
        f = np.linspace(max(band[0], 1e-6), band[1], 1201)
        gain, factor = (x(f) if callable(x) else np.interp(f, band, np.broadcast_to(x, 2)) for x in entries)
        gain, factor = (gain * f / 2, factor / f) if kind == "differentiator" else (gain, factor)
        phases = np.pi * np.outer(f, (numtaps - 1) / 2 - np.arange(numtaps))
        rows.append(factor[:, None] * (np.cos if kind == "bandpass" else np.sin)(phases))
        wanted.append(factor * gain)
    return np.vstack(rows), np.hstack(wanted)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("numtaps", "bands", "desired", "weight", "kind"),
    [
        (25, [0, 0.4, 0.6, 1], [droop, 0], [1, 1], "bandpass"),
        (24, [0, 0.4, 0.6, 1], [droop, 0], [lambda f: 1 / droop(f), lambda f: 10 * f], "bandpass"),
        (25, [0, 0.4, 0.6, 1], [(1, 0.5), (0, 0)], [1, (10, 30)], "bandpass"),
        (15, [0, 0.3, 0.6, 1], [1, 0], [lambda f: f, 1], "bandpass"),
        (15, [0, 1], [lambda f: np.interp(f, [0, 0.26, 0.62, 1], [1, 1, -0.5, 0])], [1], "bandpass"),
        (16, [0.1, 1], [np.sqrt], [1], "hilbert"),
        (15, [0, 0.7], [lambda f: 1 + f * f], [1], "differentiator"),
    ],
)
def test_functions_and_lines_reach_the_optimum_of_a_dense_program(numtaps, bands, desired, weight, kind):
    taps = lmifir.remez(numtaps, bands, desired, weight=weight, type=kind, fs=2)
    rows, wanted = sampled_problem(numtaps, bands, desired, weight, kind)
    half, level = rows[:, : (numtaps + 1) // 2], -np.ones((len(rows), 1))
    cost = [0] * half.shape[1] + [1]
    least = optimize.linprog(
        cost, np.block([[half, level], [-half, level]]), np.r_[wanted, -wanted], bounds=(None, None)
    )
    assert abs(rows @ taps - wanted).max() == pytest.approx(least.fun, rel=1e-3)


@pytest.mark.filterwarnings("error")
def test_a_function_that_taps_can_match_is_matched():
    taps = lmifir.remez(6, [0, 0.5], [lambda f: math.cos(math.pi * f) ** 3])
    assert taps == pytest.approx(np.array([0, 1, 3, 3, 1, 0]) / 8, abs=1e-12)


def test_a_function_that_cannot_be_followed_is_warned_of(monkeypatch):
    monkeypatch.setattr("lmifir.operations.remez_curves.MAX_BANDS", 8)
    with pytest.warns(UserWarning, match=r"up to \d+\.\d\d dB above the least"):
        lmifir.remez(41, [0, 0.4, 0.52, 1], [droop, 0], fs=2)


if __name__ == "__main__":
    ratios = np.array([error_ratio(seed) for seed in range(CALLS)])
    print(f"SciPy gave no filter {np.isnan(ratios).sum()} times; larger errors: {np.flatnonzero(ratios > SLACK)}")
    print("our error over SciPy's, least, median and largest:", np.nanpercentile(ratios, [0, 50, 100]))
