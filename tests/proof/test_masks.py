"""Verdicts on constant masks, against references that are exact or far more precise."""

from concurrent.futures import ThreadPoolExecutor

import flint
import numpy as np
import pytest
from scipy import signal

from lmifir import Mask, Spec, verify
from tests import oracle
from tests.locations import case
from tests.proof import exact


def against(taps, band, **bounds):
    return verify(taps, Spec(fs=2, mask=[Mask(band, **bounds)], complex_taps=np.iscomplexobj(taps)))


@pytest.mark.parametrize(
    ("numtaps", "beta", "band", "roughly_db"),
    [(31, 4.0, (0.45, 1), -52), (120, 10.0, (0.37, 0.9), -105), (801, 15.0, (0.3125, 1), -145)],
)
def test_masks_a_millionth_of_a_decibel_from_the_peak_get_opposite_verdicts(numtaps, beta, band, roughly_db):
    taps = signal.firwin(numtaps, 0.3, window=("kaiser", beta))
    peak, place = exact.peak_db(taps, band)
    assert peak == pytest.approx(roughly_db, abs=5)
    result = verify(taps, Spec(fs=2, mask=[Mask(band, max_db=peak + offset) for offset in (1e-6, -1e-6)]))
    above, below = result.bands
    assert (result.status, above.passed, below.passed) == ("broken", True, False)
    assert 0.99e-6 < above.margin_db <= 1e-6 + 1e-13
    assert -1e-6 - 1e-13 <= below.margin_db < -0.99e-6
    assert below.worst_frequency == pytest.approx(place, abs=1e-3 / numtaps)
    assert peak <= above.highest_db < peak + 1e-8


def test_a_peak_between_the_points_of_a_dense_grid_is_found():
    place = 40_000.5 / 65_536
    taps = np.cos(np.pi * place * np.arange(400)) * signal.windows.hann(400) / 100
    peak, _ = exact.peak_db(taps, (0, 1))
    on_grid = 20 * np.log10(abs(signal.freqz(taps, worN=65_536)[1]).max())
    assert on_grid < peak - 1e-6
    result = against(taps, (0, 1), max_db=(on_grid + peak) / 2)
    assert result.status == "broken"
    assert result.bands[0].worst_frequency == pytest.approx(place, abs=0.5 / 65_536)


def test_a_notch_between_the_points_of_a_dense_grid_is_found():
    place = 20_000.5 / 65_536
    taps = np.array([1, -2 * np.cos(np.pi * place), 1])
    assert abs(signal.freqz(taps, worN=65_536)[1]).min() > 1e-5
    result = against(taps, (0, 1), min_db=-100)
    assert result.status == "broken"
    assert result.bands[0].worst_frequency == pytest.approx(place, abs=1e-9)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_verdicts_agree_with_exact_root_isolation(seed, is_complex):
    rng, spec, verdicts = np.random.default_rng([seed, is_complex]), Spec(fs=2, max_energy_db=0), []
    for _ in range(15):
        count = rng.integers(1, 11)
        taps = rng.normal(size=count) + 1j * rng.normal(size=count) if is_complex else rng.normal(size=count)
        taps *= 10.0 ** rng.integers(-6, 7)
        edges = np.r_[rng.uniform(-is_complex, 1, 5), -is_complex, 1]
        band, side = tuple(np.sort(rng.choice(edges, 2)).tolist()), int(rng.choice([-1, 1]))
        extreme = side * oracle.excess_db(taps, spec, band, side)
        level = extreme + rng.choice([-1, 1]) * 10 ** rng.uniform(-12, -2)
        verdicts.append(exact.stays_inside(taps, band, side, level))
        result = against(taps, band, **{"max_db" if side > 0 else "min_db": level})
        assert result.bands[0].passed is verdicts[-1], (taps, band, side, level)
    assert set(verdicts) == {True, False}


ABOVE_HALF = np.nextafter(0.5, 1)


@pytest.mark.parametrize(
    ("taps", "band", "bounds", "passed"),
    [
        ([0.5, 0.5], (0, 1), {"max_db": 0}, True),
        ([0.5, ABOVE_HALF], (0, 1), {"max_db": 0}, False),
        ([0.5, -0.5], (0.5, 1), {"max_db": 0}, True),
        ([0.5, 0, -0.5], (0.1, 0.9), {"max_db": 0}, True),
        ([0.5, 0, -ABOVE_HALF], (0.1, 0.9), {"max_db": 0}, False),
        ([5, 5], (0, 0), {"max_db": 20}, True),
        ([1, 1], (0, 0.5), {"min_db": 0}, True),
        ([1, 3], (0, 0.5), {"min_db": 10}, True),
        ([1, 3], (0.5, 1), {"max_db": 10}, True),
        ([1, 3], (0, ABOVE_HALF), {"min_db": 10}, False),
        ([1, 3], (0.5, 1), {"min_db": 10}, False),
        ([0, 0, -1], (0, 1), {"min_db": 0}, True),
        ([1, 5e-324], (0, 0.3), {"max_db": 0}, False),
        ([1, 5e-324], (0, 0.3), {"min_db": 0}, True),
        ([1 / 64] * 64, (0, 1), {"max_db": 0}, True),
        ([0, 0], (0, 1), {"max_db": -500}, True),
        ([0, 0], (0, 1), {"min_db": -500}, False),
    ],
)
def test_a_bound_that_is_touched_is_decided_exactly(taps, band, bounds, passed):
    result = against(np.array(taps, dtype=float), band, **bounds)
    assert result.bands[0].passed is passed
    assert (result.bands[0].margin_db >= 0) is passed


def test_a_touch_that_cannot_be_decided_is_not_called_passed():
    result = against(np.array([0.5, 0.5j]), (0, 1), max_db=0)
    assert (result.status, result.passed, result.bands[0].passed) == ("undecided", False, None)


@pytest.mark.parametrize(("error_db", "passed"), [(0.9e-6, True), (-0.9e-6, True), (1.1e-6, False), (-1.1e-6, False)])
def test_an_equality_holds_to_its_stated_tolerance(error_db, passed):
    result = against(np.array([10 ** ((3 + error_db) / 20)]), (0, 1), min_db=3, max_db=3)
    assert result.passed is passed
    assert "1e-06 dB" in result.notes[0]


def test_a_band_edge_is_not_moved_by_rounding():
    # The power is 10 at exactly fs/4, and neither edge divides by this fs without rounding.
    edges = 44_100 / 4, np.nextafter(44_100 / 4, np.inf)
    result = verify([1, 3], Spec(fs=44_100, mask=[Mask((0, edge), min_db=10) for edge in edges]))
    assert [band.passed for band in result.bands] == [True, False]


def test_the_transition_peak_of_remez_is_reported():
    taps = signal.remez(200, [0, 0.29, 0.301, 0.36, 0.402, 0.5], [0, 1, 0], fs=1)
    spec = case("gaps-200")
    result = verify(taps, spec)
    transition = result.bands[1]
    assert result.status == "broken"
    assert transition.highest_db == pytest.approx(63, abs=0.5)
    assert transition.highest_db == pytest.approx(oracle.excess_db(taps, spec, transition.band, 1), abs=1e-7)
    assert 0.36 < transition.worst_frequency < 0.402

    free = verify(taps, Spec(fs=1, mask=spec.mask[:1], minimize=spec.minimize))
    assert [gap.band for gap in free.gaps] == [(0.29, 0.301), (0.36, 0.402)]
    assert free.gaps[1].peak_db == pytest.approx(transition.highest_db, abs=1e-4)
    assert f"peaks at {transition.highest_db:+.2f} dB" in free.warnings[0]


def test_the_callers_precision_neither_matters_nor_changes():
    taps = signal.firwin(60, 0.3, window=("kaiser", 16))
    expected = against(taps, (0.5, 1), max_db=-100).bands
    with flint.ctx.workprec(10), ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: against(taps, (0.5, 1), max_db=-100).bands, range(8)))
        assert flint.ctx.prec == 10
    assert results == [expected] * 8
