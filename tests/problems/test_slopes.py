import dataclasses

import numpy as np
import pytest

import lmifir
from lmifir import Mask, Minimize, Slope, Spec
from tests import oracle
from tests.dense_lp import DenseProgram
from tests.problems.checks import assert_shortest, designed, gain_db, optimum, peak_db, refuted

LOWPASS = Spec(fs=2, numtaps=13, mask=[Mask((0, 0.3), -1, 1)], minimize=Minimize("peak", [(0.5, 1)]))
SLOPES = {
    "absolute": Slope((0, 0.3), min_gain_slope=-1, max_gain_slope=0.5),
    "per octave": Slope((0.05, 0.3), min_db_per_octave=-3, max_db_per_octave=0.5),
    "forced fall": Slope((0.1, 0.3), max_db_per_octave=-0.5),
    "decreasing": Slope((0, 0.3), monotone="decreasing"),
    "increasing": Slope((0, 0.25), monotone="increasing"),
}


def assert_binds(spec):
    free = lmifir.design(dataclasses.replace(spec, slope=()))
    assert not oracle.slopes_hold(free.taps, spec)
    assert not lmifir.verify(free.taps, spec).passed


@pytest.mark.parametrize("phase", ["minimum", "linear"])
@pytest.mark.parametrize("name", SLOPES)
def test_in_the_passband(name, phase):
    spec = dataclasses.replace(LOWPASS, phase=phase, slope=[SLOPES[name]])
    assert_binds(spec)
    optimum(spec)


def test_with_symmetric_taps_of_even_length():
    optimum(dataclasses.replace(LOWPASS, numtaps=14, phase="linear", slope=[SLOPES["decreasing"]]))


def test_a_gentle_transition():
    spec = dataclasses.replace(LOWPASS, slope=[Slope((0.3, 0.45), min_gain_slope=-4.5)])
    assert_binds(spec)
    optimum(spec)


def test_a_lowpass_that_falls_all_the_way():
    spec = dataclasses.replace(LOWPASS, slope=[Slope((0, 1), monotone="decreasing")])
    assert_binds(spec)
    optimum(spec)


def test_a_smooth_equalizer():
    response = [(0, 0), (2000, 0), (3000, -8), (4000, 0), (8000, 2)]
    goal = Minimize("deviation", [(0, 8000)], responses=[response])
    spec = Spec(fs=16_000, numtaps=14, minimize=goal, slope=[Slope((500, 8000), -9, 9)])
    assert_binds(spec)
    optimum(spec)


def test_the_shortest_monotone_lowpass():
    masks = [Mask((0, 0.3), -1, 1), Mask((0.55, 1), max_db=-30)]
    assert_shortest(designed(Spec(fs=2, mask=masks, slope=[SLOPES["decreasing"]])))


def test_a_slope_too_gentle_for_the_mask_is_named():
    masks = [Mask((0, 0.2), -1, 1), Mask((0.4, 1), max_db=-20)]
    spec = Spec(fs=2, numtaps=15, mask=masks, slope=[Slope((0.2, 0.4), min_db_per_octave=-12)])
    assert DenseProgram(spec, 15).room() < 0
    assert (0.2, 0.4) in refuted(spec, "slope 1").bands


def test_a_roll_off_limited_in_db_per_octave():
    """The stopband is too deep for the dense program, so a shorter filter that it confirms sets the bar."""
    masks, slope = [Mask((0, 0.2), -0.1, 0.1)], Slope((0.2, 0.4), min_db_per_octave=-48)
    spec = Spec(fs=2, numtaps=12, mask=masks, slope=[slope], minimize=Minimize("peak", [(0.5, 1)]))
    short, long = optimum(spec), designed(dataclasses.replace(spec, numtaps=40))
    assert long.objective_db < short.bound_db - 20
    assert peak_db(long, (0.4, 0.4)) >= -48.1


def test_a_slope_alone_makes_a_pink_filter():
    spec = Spec(fs=2, numtaps=50, mask=[Mask((0.1, 0.1), -0.1, 0.1)], slope=[Slope((0.05, 0.8), -3.5, -2.5)])
    steps = np.diff(gain_db(designed(spec, "feasible"), [0.05, 0.1, 0.2, 0.4, 0.8]))
    np.testing.assert_allclose(steps, -3, atol=0.5)
