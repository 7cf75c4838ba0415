import dataclasses
import re

import numpy as np
import pytest
from scipy import linalg, optimize

import lmifir
from lmifir import Array, Mask, Minimize, Spec
from tests.problems.checks import GAP_DB, assert_shortest, designed, energy_db, optimum, peak_db, refuted

STEERED = Spec(array=Array(10, 0.5), mask=[Mask((55, 65), -1, 1)], minimize=Minimize("peak", [(0, 40), (80, 180)]))


def superdirective(result):
    return [warning for warning in result.warnings if "superdirective" in warning]


def test_a_steered_beam_points_where_the_papers_formula_says():
    result = optimum(STEERED)
    angles = np.arange(181)
    omega = -2 * np.pi * 0.5 * np.cos(np.radians(angles))
    pattern = np.exp(-1j * np.outer(omega, np.arange(10))) @ result.taps
    assert 55 <= angles[abs(pattern).argmax()] <= 65
    assert not result.warnings


def test_an_asymmetric_beam():
    """A cosecant pattern, which lights the ground evenly, with a quiet sky."""
    goal = Minimize("deviation", [(100, 140)], target_db=lambda a: -20 * np.log10(np.sin(np.radians(a - 90))) - 15)
    masks = [Mask((0, 80), max_db=-25), Mask((0, 180), max_db=1)]
    optimum(Spec(array=Array(10, 0.5), mask=masks, minimize=goal))


@pytest.mark.parametrize("null", [(120, 120), (115, 125)])
def test_a_null_on_an_interferer(null):
    result = optimum(dataclasses.replace(STEERED, mask=[*STEERED.mask, Mask(null, max_db=-45)]), density=120)
    assert peak_db(result, null) <= -45 < result.objective_db - 15


def test_a_null_far_below_the_reach_of_the_dense_program():
    shallow, deep = (
        designed(dataclasses.replace(STEERED, mask=[*STEERED.mask, Mask((120, 120), max_db=level)]))
        for level in (-80, -140)
    )
    assert shallow.bound_db <= deep.objective_db <= shallow.objective_db + 0.01


@pytest.mark.parametrize("spacing", [0.5, 0.7])
def test_a_broadside_beam_is_dolphs(spacing):
    goal = Minimize("peak", [(0, 70), (110, 180)])
    result = designed(Spec(array=Array(11, spacing), mask=[Mask((90, 90), min_db=0)], minimize=goal))
    expected_db = -20 * np.log10(np.cosh(10 * np.arccosh(1 / np.cos(np.pi * spacing * np.cos(np.radians(70))))))
    assert result.bound_db <= expected_db <= result.objective_db


def test_least_energy_outside_the_beam():
    optimum(dataclasses.replace(STEERED, minimize=Minimize("energy", STEERED.minimize.bands)))


@pytest.mark.parametrize(("elements", "max_energy_db"), [(5, None), (16, -6)])
def test_the_most_directive_endfire_beam_is_the_loaded_inverse_of_the_noise(elements, max_energy_db):
    """A quarter wavelength apart, the visible angles are the radians within pi/2 of 0."""
    lags = np.arange(elements)
    noise, steering = linalg.toeplitz(np.sinc(lags / 2)), np.exp(-0.5j * np.pi * lags)

    def weights(loading):
        unscaled = np.linalg.solve(noise + loading * np.eye(elements), steering)
        return unscaled / np.vdot(steering, unscaled)

    loading = 0 if max_energy_db is None else optimize.brentq(lambda x: energy_db(weights(x)) - max_energy_db, 1e-9, 10)
    expected_db = 10 * np.log10(np.vdot(weights(loading), noise @ weights(loading)).real)
    masks, goal = [Mask((0, 0), min_db=0)], Minimize("energy", [(0, 180)])
    result = designed(Spec(array=Array(elements, 0.25), mask=masks, max_energy_db=max_energy_db, minimize=goal))
    assert result.bound_db <= expected_db <= result.objective_db


def test_the_fewest_elements():
    masks = [*STEERED.mask, *(Mask(band, max_db=-25) for band in STEERED.minimize.bands)]
    assert_shortest(designed(Spec(array=Array(spacing=0.5), mask=masks)))


def test_superdirective_weights_are_warned_of_and_the_offered_bound_cures_them():
    spec = Spec(array=Array(8, 0.2), mask=[Mask((0, 10), -1, 1)], minimize=Minimize("peak", [(50, 180)]))
    free = designed(spec)
    assert energy_db(free.taps) > 20
    (warning,) = superdirective(free)
    offered = float(re.search(r"max_energy_db = (-?[\d.]+)", warning)[1])
    bounded = optimum(dataclasses.replace(spec, max_energy_db=offered))
    assert energy_db(bounded.taps) == pytest.approx(offered, abs=GAP_DB)
    assert not superdirective(bounded)


def test_wide_spacing_with_the_grating_lobe_left_free():
    """At 0.8 wavelengths, a beam at 60 degrees comes again at 138.6."""
    goal = Minimize("peak", [(0, 45), (73, 122)])
    result = optimum(Spec(array=Array(8, 0.8), mask=[Mask((58, 62), -1, 1)], minimize=goal))
    assert abs(peak_db(result, (138.6, 138.6))) <= 1
    assert any("grating lobes" in note for note in result.notes)


def test_a_mask_over_the_grating_lobe_is_explained():
    masks = [Mask((58, 62), -1, 1), Mask((80, 180), max_db=-20)]
    error = refuted(Spec(array=Array(30, 0.8), mask=masks), "grating lobe")
    assert error.missing_db == pytest.approx(19 / 2, abs=0.01)


@pytest.mark.parametrize(("spacing", "beam"), [(0.8, (58, 62)), (0.5, (0, 10))])
def test_an_objective_over_the_grating_lobe_cannot_fall_below_the_beam(spacing, beam):
    spec = Spec(array=Array(8, spacing), mask=[Mask(beam, -1, 1)], minimize=Minimize("peak", [(80, 180)]))
    result = designed(spec)
    assert result.objective_db == pytest.approx(-1, abs=GAP_DB)
    assert any("grating lobes" in note for note in result.notes)


def test_gain_at_no_real_angle_is_not_blamed_on_gaps_that_are_capped():
    goal = Minimize("peak", [(0, 74), (119, 180)])
    spec = Spec(array=Array(44, 0.3), mask=[Mask((89, 104), -0.3, 0.3)], minimize=goal, transition_max_db=15)
    reason = lmifir.design(spec).reason
    assert "max_energy_db" in reason and "transition_max_db" not in reason
