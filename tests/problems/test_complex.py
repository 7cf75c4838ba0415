import numpy as np
import pytest

from lmifir import Mask, Minimize, Spec
from tests.problems.checks import GAP_DB, assert_shortest, designed, optimum, refuted

ONE_SIDED = Mask((0.1, 0.4), -0.5, 0.5)
STOPBANDS = [(-1, -0.15), (0.6, 1)]


@pytest.mark.parametrize(
    ("masks", "goal"),
    [
        pytest.param([ONE_SIDED], Minimize("peak", STOPBANDS, weights_db=[10, 0]), id="peak"),
        pytest.param([ONE_SIDED], Minimize("energy", STOPBANDS), id="energy"),
        pytest.param([Mask(b, max_db=-25) for b in STOPBANDS], Minimize("deviation", [(0.1, 0.4)]), id="ripple"),
        pytest.param([], Minimize("deviation", [(-1, 1)], target_db=[(-1, 0), (-0.3, -8), (0.5, 3), (1, 0)]), id="fit"),
        pytest.param([Mask((0.8, 1), -1, 1), Mask((-1, -0.9), -1, 1)], Minimize("peak", [(-0.7, 0.5)]), id="wrapped"),
    ],
)
def test_two_sided_masks(masks, goal):
    optimum(Spec(fs=2, numtaps=11, complex_taps=True, mask=masks, minimize=goal))


@pytest.mark.parametrize("centre", [0, 0.35, -0.5])
def test_a_shifted_lowpass_is_the_real_one_modulated(centre):
    real = designed(Spec(fs=2, numtaps=24, mask=[Mask((0, 0.15), -0.2, 0.2)], minimize=Minimize("peak", [(0.35, 1)])))
    passband = Mask((centre - 0.15, centre + 0.15), -0.2, 0.2)
    goal = Minimize("peak", [(-1, centre - 0.35), (centre + 0.35, 1)])
    shifted = designed(Spec(fs=2, numtaps=24, complex_taps=True, mask=[passband], minimize=goal))
    assert shifted.objective_db == pytest.approx(real.objective_db, abs=GAP_DB)
    np.testing.assert_allclose(shifted.taps, real.taps * np.exp(1j * np.pi * centre * np.arange(24)), atol=1e-4)


def test_the_shortest_complex_filter():
    masks = [ONE_SIDED, *(Mask(band, max_db=-30) for band in STOPBANDS)]
    assert_shortest(designed(Spec(fs=2, complex_taps=True, mask=masks)))


def test_the_two_ends_are_one_frequency():
    masks = [Mask((0.8, 1), -1, 1), Mask((-1, 0), max_db=-30)]
    refuted(Spec(fs=2, numtaps=20, complex_taps=True, mask=masks), "same frequency")
