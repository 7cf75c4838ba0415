"""Curves, slopes, energies, arrays and objectives, against the oracle and closed forms."""

import numpy as np
import pytest
from scipy import signal

from lmifir import Array, Curve, Mask, Minimize, Slope, Spec, verify
from tests import oracle

SAFE_DB = 1e-9
"""More than the oracle's own error."""


def random_taps(rng, count, is_complex=False):
    return rng.normal(size=count) + 1j * rng.normal(size=count) if is_complex else rng.normal(size=count)


def random_curve(rng, band, axis="linear", span_db=20):
    knots = np.sort(np.r_[band, rng.uniform(*band, 4)])
    return Curve(knots, rng.uniform(-span_db, span_db, 6), axis)


def assert_decided_beside(taps, base, band, curve, offset_db):
    """Curves moved to `offset_db` either side of the gain's extremes get opposite verdicts."""
    spec, masks = Spec(**base, max_energy_db=0), []
    for key, side in (("max_db", 1), ("min_db", -1)):
        excess = oracle.excess_db(taps, spec, band, side, (1, curve))
        for margin in (offset_db, -offset_db):
            moved = Curve(curve.frequencies, np.add(curve.levels_db, side * (excess + margin)), curve.axis)
            masks.append(Mask(band, **{key: moved}))
    bands = verify(taps, Spec(**base, mask=masks)).bands
    assert [band.passed for band in bands] == [True, False, True, False]
    assert all(offset_db / 2 < check.margin_db < offset_db + SAFE_DB for check in bands[::2])
    for check, side, level in ((bands[1], 1, masks[1].max_db), (bands[3], -1, masks[3].min_db)):
        f = check.worst_frequency
        outside = side * (oracle.gain_db(taps, spec, f) - oracle.level_db(level, f))
        assert offset_db / 2 < -check.margin_db < outside + SAFE_DB


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("axis", "band", "is_complex"),
    [("linear", (0, 24_000), False), ("log", (20, 20_000), False), ("linear", (-24_000, 3000), True)],
)
def test_curved_masks(seed, axis, band, is_complex):
    rng = np.random.default_rng(seed)
    taps, curve = random_taps(rng, 12 + seed, is_complex), random_curve(rng, band, axis, 60)
    assert_decided_beside(taps, {"fs": 48_000, "complex_taps": is_complex}, band, curve, 1e-7)


@pytest.mark.parametrize(("spacing", "band"), [(0.2, (0, 180)), (0.5, (60, 90)), (0.8, (10, 170)), (5.0, (3, 140))])
def test_constant_masks_on_arrays(spacing, band):
    taps, base = random_taps(np.random.default_rng(1), 9, True), {"array": Array(9, spacing)}
    spec = Spec(**base, max_energy_db=0)
    highest, lowest = (side * oracle.excess_db(taps, spec, band, side) for side in (1, -1))
    masks = [Mask(band, max_db=highest + d) for d in (1e-7, -1e-7)] + [Mask(band, lowest - d) for d in (1e-7, -1e-7)]
    bands = verify(taps, Spec(**base, mask=masks)).bands
    assert [check.passed for check in bands] == [True, False, True, False]
    assert oracle.gain_db(taps, spec, bands[1].worst_frequency) == pytest.approx(highest, abs=1e-7)


@pytest.mark.parametrize(("spacing", "band"), [(0.4, (0, 20)), (0.9, (80, 110))])
def test_curved_masks_on_arrays(spacing, band):
    rng = np.random.default_rng(2)
    taps, curve = random_taps(rng, 7, True), random_curve(rng, band, span_db=0.2)
    assert_decided_beside(taps, {"array": Array(7, spacing)}, band, curve, 1e-5)


def steepest(taps, band, side, per_octave):
    """The largest `side * slope` of the gain, from the derivative of the response, for `fs = 100`."""

    def slope(f):
        waves = np.exp(-2j * np.pi * np.multiply.outer(f, np.arange(len(taps))) / 100)
        response = waves @ taps
        relative = ((waves @ (-2j * np.pi * np.arange(len(taps)) / 100 * taps)) / response).real
        return side * relative * (f * 20 * np.log10(2) if per_octave else abs(response))

    return side * oracle.largest(slope, np.linspace(*band, 2001))


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("key", ["min_db_per_octave", "max_db_per_octave", "min_gain_slope", "max_gain_slope"])
def test_slope_limits_either_side_of_the_steepest_slope(key, is_complex):
    taps, side = random_taps(np.random.default_rng(3), 10, is_complex), 1 if "max" in key else -1
    band = (-30, 40) if is_complex and "gain" in key else (2, 45)
    value = steepest(taps, band, side, "octave" in key)
    for factor, passed in ((1 + 1e-7, True), (1 - 1e-7, False), (0.9, False)):
        spec = Spec(fs=100, complex_taps=is_complex, slope=[Slope(band, **{key: value * factor})])
        assert verify(taps, spec).limits[0].passed is passed
    assert not oracle.slopes_hold(taps, spec)


@pytest.mark.parametrize(("limit", "passed"), [(1e308, True), (2 * np.pi * 1.000001, True), (2 * np.pi * 0.999, False)])
def test_a_gain_slope_is_decided_across_a_null(limit, passed):
    # The gain is |2 cos(pi f)|, steepest at its null.
    slope = Slope((0.1, 0.9), min_gain_slope=-limit, max_gain_slope=limit)
    assert [check.passed for check in verify([1, 0, 1], Spec(fs=2, slope=[slope])).limits] == [passed, passed]


@pytest.mark.parametrize(
    ("taps", "band", "direction", "passed"),
    [
        ([1, 2, 1], (0, 1), "decreasing", True),
        ([1, 2, 1], (0, 1), "increasing", False),
        ([1, -3, 3, -1], (0, 1), "increasing", True),
        ([1, 0, 1], (0, 0.5), "decreasing", True),
        ([1, 0, 1], (0, 0.501), "decreasing", False),
        ([0, 3], (0, 1), "increasing", True),
        ([1, 0.5j], (-0.4, 0.4), "increasing", True),
        ([1, 0.5j], (-0.4, 0.6), "increasing", False),
        ([1, 0.5], (-0.9, -0.1), "increasing", True),
        ([1, 0.5], (-0.9, -0.1), "decreasing", False),
    ],
)
def test_monotone_bands(taps, band, direction, passed):
    spec = Spec(fs=2, complex_taps=band[0] < 0, slope=[Slope(band, monotone=direction)])
    assert verify(taps, spec).limits[0].passed is passed
    assert oracle.slopes_hold(np.array(taps), spec) is passed


@pytest.mark.parametrize(
    ("taps", "level", "passed"),
    [
        ([1, 3], 10, True),
        ([1, 3j], 10, True),
        ([1, 3, 1e-200], 10, False),
        ([1, 1], 10 * np.log10(2) + 1e-12, True),
        ([1, 1], 10 * np.log10(2) - 1e-12, False),
    ],
)
def test_the_energy_of_the_taps(taps, level, passed):
    assert verify(taps, Spec(fs=2, max_energy_db=level)).limits[0].passed is passed


TARGET = Curve([0.01, 0.3, 1], [3, -2, 6])
RESPONSES = [Curve([0.01, 0.2, 1], [-9, 1, -4], "log"), 2.0]
FIT = {"bands": [(0.05, 0.4), (0.5, 0.9)], "target_db": TARGET, "responses": RESPONSES}
GOALS = {
    "peak": Minimize("peak", [(0.1, 0.3), (0.6, 0.6), (0.7, 1)], weights_db=[0, 20, 3]),
    "energy": Minimize("energy", [(0.1, 0.3), (0.7, 1)]),
    "deviation": Minimize("deviation", **FIT, weights=[3, 0.5], capped=[(0.9, 1)]),
    "deviation, one gain": Minimize("deviation", **FIT, gain_db=(-20, 20)),
    "deviation, a gain each": Minimize("deviation", **FIT, gain_db=(-1, 30), gain="each"),
    "squared error": Minimize("squared_error", **FIT),
    "squared error, one gain": Minimize("squared_error", **FIT, gain_db=(-10, 10)),
    "band average": Minimize("band_average", **FIT, per_octave=2, weights=[1, 2]),
    "band average, flat": Minimize("band_average", [(0.1, 0.8)], per_octave=3, gain_db=(-30, 30)),
}


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("name", GOALS)
def test_the_objective_is_a_tight_upper_bound(name, is_complex):
    taps = random_taps(np.random.default_rng(4), 15, is_complex)
    spec = Spec(fs=2, complex_taps=is_complex, minimize=GOALS[name])
    result = verify(taps, spec)
    assert -SAFE_DB < result.objective_db - oracle.objective_db(taps, spec, result.gains_db) < 1e-7
    if result.gains_db:
        assert all(spec.minimize.gain_db[0] <= gain <= spec.minimize.gain_db[1] for gain in result.gains_db)
        for move in (-0.01, 0.01):
            moved = np.clip(np.add(result.gains_db, move), *spec.minimize.gain_db).tolist()
            assert oracle.objective_db(taps, spec, moved) > result.objective_db - 1e-7


def test_energy_far_below_the_passband():
    taps, spec = signal.firwin(101, 0.2, window=("kaiser", 18)), Spec(fs=2, minimize=Minimize("energy", [(0.4, 1)]))
    expected = oracle.objective_db(taps, spec)
    assert expected < -180
    assert verify(taps, spec).objective_db == pytest.approx(expected, abs=1e-6)


def test_energy_of_an_array():
    taps = random_taps(np.random.default_rng(5), 8, True)
    spec = Spec(array=Array(8, 0.7), minimize=Minimize("energy", [(0, 50), (100, 180)]))
    assert verify(taps, spec).objective_db == pytest.approx(oracle.objective_db(taps, spec), abs=1e-8)


def test_overlapping_bands_hold_their_energy_once():
    spec = Spec(fs=2, minimize=Minimize("energy", [(0, 0.7), (0.2, 1)]))
    assert verify([1, 3], spec).objective_db == pytest.approx(10, abs=1e-12)


def test_a_null_in_a_fitted_band_is_an_infinite_error():
    result = verify([1, 1], Spec(fs=2, minimize=Minimize("deviation", [(0.5, 1)])))
    assert result.objective_db == np.inf
    assert result.to_json()["objective_db"] is None
