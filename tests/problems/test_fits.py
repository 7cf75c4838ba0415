import dataclasses

import numpy as np
import pytest

from lmifir import Mask, Minimize, Spec
from tests.problems.checks import GAP_DB, designed, gain_db, optimum, peak_db

SHELF = [(0.05, 6), (0.2, 6), (0.5, -4), (1, -6)]


@pytest.mark.parametrize("phase", ["minimum", "linear"])
def test_peak_weights_set_the_stopbands_apart(phase):
    goal = Minimize("peak", [(0, 0.2), (0.75, 1)], weights_db=[12, -3])
    result = optimum(Spec(fs=2, numtaps=17, phase=phase, mask=[Mask((0.4, 0.55), -1, 1)], minimize=goal))
    assert peak_db(result, (0.75, 1)) - peak_db(result, (0, 0.2)) == pytest.approx(15, abs=GAP_DB)


@pytest.mark.parametrize("phase", ["minimum", "linear"])
def test_least_ripple(phase):
    goal = Minimize("deviation", [(0, 0.3)])
    optimum(Spec(fs=2, numtaps=15, phase=phase, mask=[Mask((0.5, 1), max_db=-30)], minimize=goal))


@pytest.mark.parametrize("phase", ["minimum", "linear"])
def test_deviation_weights_divide_the_error(phase):
    goal = Minimize("deviation", [(0.05, 0.4), (0.4, 1)], target_db=SHELF, weights=[4, 1])
    result = optimum(Spec(fs=2, numtaps=11, phase=phase, minimize=goal))
    for band, weight in zip(goal.bands, goal.weights, strict=True):
        f = np.linspace(*band, 1401)
        error = gain_db(result, f) - np.interp(f, *zip(*SHELF, strict=True))
        assert weight * abs(error).max() == pytest.approx(result.objective_db, abs=GAP_DB)


@pytest.mark.parametrize(("axis", "middle_db"), [("linear", -20 / 11), ("log", -10)])
def test_points_are_joined_over_their_axis(axis, middle_db):
    goal = Minimize("deviation", [(200, 20_000)], target_db=[(200, 0), (20_000, -20)], axis=axis)
    result = optimum(Spec(fs=40_000, numtaps=16, minimize=goal))
    assert abs(gain_db(result, 2000) - middle_db) <= result.objective_db < 3


@pytest.mark.parametrize("axis", ["linear", "log"])
def test_a_function_is_followed_between_its_tabulated_points(axis):
    def hold_droop_db(f):
        return -20 * np.log10(np.sinc(f / 2))

    goal = Minimize("deviation", [(0.01, 0.9)], target_db=hold_droop_db, axis=axis)
    result = optimum(Spec(fs=2, numtaps=5, minimize=goal))
    f = np.linspace(0.01, 0.9, 20_001)
    assert abs(gain_db(result, f) - hold_droop_db(f)).max() == pytest.approx(result.objective_db, abs=1e-4)
    assert any("what is proven is its table" in note for note in result.notes)


def test_a_function_that_is_a_filter_gives_that_filter():
    taps = np.array([1, -0.6, 0.25])

    def target_db(f):
        return 20 * np.log10(abs(np.polyval(taps, np.exp(1j * np.pi * f))))

    result = designed(Spec(fs=2, numtaps=3, minimize=Minimize("deviation", [(0, 1)], target_db=target_db)))
    np.testing.assert_allclose(result.taps, taps, atol=2e-4)


@pytest.mark.parametrize("ceiling", [[(0.3, 1), (0.45, -15), (1, -35)], lambda f: 1 - 40 * np.sqrt(f - 0.3)])
def test_a_sloped_ceiling(ceiling):
    optimum(Spec(fs=2, numtaps=12, mask=[Mask((0.3, 1), max_db=ceiling)], minimize=Minimize("deviation", [(0, 0.25)])))


def test_a_sloped_passband():
    passband = Mask((0.05, 0.4), [(0.05, -6.5), (0.4, -0.5)], [(0.05, -5.5), (0.4, 0.5)], axis="log")
    optimum(Spec(fs=2, numtaps=14, mask=[passband], minimize=Minimize("peak", [(0.6, 1)])))


def test_a_capped_band_counts_only_above_the_target():
    masks = [Mask((0, 0.1), max_db=-25), Mask((0.8, 1), max_db=-25)]
    spec = Spec(fs=2, numtaps=16, mask=masks, minimize=Minimize("deviation", [(0.2, 0.4)]))
    assert peak_db(designed(spec), (0.4, 0.8)) > 6
    result = optimum(dataclasses.replace(spec, minimize=Minimize("deviation", [(0.2, 0.4)], capped=[(0.4, 0.8)])))
    assert peak_db(result, (0.4, 0.8)) <= result.objective_db
