"""Words for every class of taps and every objective: proven, and better than rounding the real optimum."""

import dataclasses

import numpy as np
import pytest

import lmifir
from lmifir import Array, Mask, Minimize, Slope, Spec, design, verify
from lmifir.quantize import rounded
from tests import oracle
from tests.words.checks import assert_words

PASS, STOP = (0, 0.25), (0.45, 1)
FLAT, PEAK = Mask(PASS, -0.5, 0.5), Minimize("peak", [STOP])
TWO_SIDED = {
    "complex_taps": True,
    "mask": [Mask((0.1, 0.4), -1, 1)],
    "minimize": Minimize("peak", [(-1, -0.2), (0.7, 1)]),
}
TILT = [[(0, 0), (0.3, 4), (0.6, -2), (1, 0)]]


def spec(numtaps=12, bits=9, **keys):
    return Spec(**{"fs": 2, "numtaps": numtaps, "bits": bits, "mask": [FLAT], "minimize": PEAK} | keys)


def fit(kind, bands=(PASS, STOP), **keys):
    return {"mask": [], "minimize": Minimize(kind, bands, **keys)}


SPECS = {
    "maximum phase": spec(phase="maximum"),
    "even symmetric": spec(phase="linear"),
    "antisymmetric": spec(15, phase="antisymmetric", **fit("error", [(0.15, 0.85)], desired=[1])),
    "differentiator": spec(12, 14, phase="antisymmetric", **fit("error", [(0, 0.8)], desired=[(0, 0.8)])),
    "complex": spec(6, **TWO_SIDED),
    "conjugate-symmetric": spec(9, phase="linear", **TWO_SIDED),
    "half-band": spec(19, 12, phase="linear", nyquist=2, mask=[], minimize=Minimize("peak", [(0.65, 1)])),
    "root-Nyquist": spec(12, 32, nyquist=4, mask=[], minimize=Minimize("peak", [(0.4, 1)])),
    "free phase": spec(10, phase="free", **fit("error", desired=[1, 0], delay=3)),
    "least squares": spec(15, phase="linear", **fit("least_squares", desired=[1, 0], weights=[1, 10])),
    "energy": spec(minimize=Minimize("energy", [STOP]), max_energy_db=-5),
    "floating gain": spec(8, **fit("deviation", [(0, 0.9)], responses=TILT, gain_db=(-3, 3))),
    "squared error": spec(8, **fit("squared_error", [(0, 0.9)], responses=TILT)),
    "band averages": spec(4, **fit("band_average", [(0.05, 0.9)], responses=TILT, per_octave=2)),
    "slope": spec(bits=11, slope=[Slope(PASS, monotone="decreasing")]),
    "equality": spec(mask=[FLAT, Mask((0, 0), 0, 0)]),
    "array": Spec(
        array=Array(6, 0.5), bits=8, mask=[Mask((55, 65), -1, 1)], minimize=Minimize("peak", [(0, 25), (90, 180)])
    ),
}


@pytest.fixture(autouse=True)
def first_stage_only(monkeypatch):
    """More effort only improves the words, and is spent on the cases with known answers."""
    monkeypatch.setattr("lmifir.words.finding._STAGES", ((1e6, 4, np.inf),))


@pytest.mark.parametrize("name", SPECS)
def test_words_pass_and_beat_rounding(name):
    real, result = design(dataclasses.replace(SPECS[name], bits=None)), design(SPECS[name])
    assert_words(result)
    plain = verify(rounded(real.taps, result.fraction_bits), real.spec)
    assert result.bound_db == real.bound_db
    assert result.objective_db < (plain.objective_db + 1e-7 if plain.passed else np.inf)
    assert result.objective_db < real.objective_db + 4
    assert (result.status == "optimal") == (result.objective_db - result.bound_db <= 0.001)


def test_a_half_band_keeps_its_zeros_and_its_centre():
    assert design(SPECS["half-band"]).taps[1::2].tolist() == [0, 0, 0, 0, 0.5, 0, 0, 0, 0]


def test_a_root_nyquist_pulse_has_no_interference():
    taps = design(SPECS["root-Nyquist"]).taps
    assert abs(np.correlate(taps, taps, "full")[11::4] - [0.25, 0, 0]).max() <= 1e-10


def test_long_words_are_optimal():
    result = design(spec(bits=24))
    assert result.status == "optimal" and lmifir.check(result.certificate).holds


def test_an_edge_gives_way_to_the_words():
    masks = [FLAT, Mask((0.7, 1), max_db=-30)]
    result = design(spec(9, 7, phase="linear", mask=masks, minimize=Minimize("stopband_edge")))
    assert_words(result)
    assert result.status == "feasible" and result.edge_bound < result.edge < result.edge_bound + 0.03


def test_gain_in_a_free_gap_is_given_up_for_a_finer_point():
    wild = spec(21, 10, phase="linear", mask=[Mask((0, 0.1), -0.5, 0.5)], minimize=Minimize("peak", [(0.2, 0.4)]))
    result, real = design(wild), design(dataclasses.replace(wild, bits=None))
    assert_words(result)
    assert abs(real.taps).max() > 1000 * abs(result.taps).max() and oracle.objective_db(result.taps, wild) < -30


def test_a_minimum_phase_design_stays_early_and_says_that_zeros_may_leave_the_circle():
    result, real = design(spec(24, 12)), design(spec(24, None))
    centroids = [np.arange(24) @ taps**2 / (taps @ taps) for taps in (result.taps, real.taps)]
    assert centroids[0] == pytest.approx(centroids[1], abs=1)
    assert "need not keep every zero inside the unit circle" in str(result)


@pytest.mark.parametrize(
    ("keys", "place"),
    [(fit("squared_error", [(0, 1)]), 0), (fit("error", [(0, 1)], desired=[1]) | {"phase": "linear"}, 3)],
)
def test_words_can_fit_a_target_exactly(keys, place):
    result = design(spec(7, 8, **keys))
    assert result.taps.tolist() == np.eye(7)[place].tolist()
    assert result.objective_db < -100 and lmifir.check(result.certificate).holds
