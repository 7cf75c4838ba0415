import dataclasses

import numpy as np
import pytest
from scipy import linalg

import lmifir
from lmifir import Mask, Minimize, Spec
from tests.dense_lp import DenseProgram
from tests.problems.checks import GAP_DB, designed, energy_db, optimum, refuted
from tests.problems.dense_socp import DenseConeProgram

PASSBAND = Mask((0, 0.25), -0.5, 0.5)
CLASSES = pytest.mark.parametrize(
    ("phase", "numtaps", "program"),
    [("minimum", 14, DenseProgram), ("linear", 15, DenseConeProgram), ("linear", 16, DenseConeProgram)],
)


@CLASSES
def test_least_stopband_energy(phase, numtaps, program):
    goal = Minimize("energy", [(0.4, 0.6), (0.7, 1)])
    optimum(
        Spec(fs=2, numtaps=numtaps, phase=phase, mask=[PASSBAND, Mask((0.4, 1), max_db=-20)], minimize=goal), program
    )


@CLASSES
@pytest.mark.parametrize("kind", ["peak", "energy"])
def test_a_bound_on_the_taps_energy(phase, numtaps, program, kind):
    spec = Spec(fs=2, numtaps=numtaps, phase=phase, mask=[PASSBAND], minimize=Minimize(kind, [(0.45, 1)]))
    result = optimum(dataclasses.replace(spec, max_energy_db=-5.3), program)
    assert energy_db(result.taps) == pytest.approx(-5.3, abs=GAP_DB)


@pytest.mark.parametrize("phase", ["minimum", "linear"])
@pytest.mark.parametrize("numtaps", [12, 13])
def test_with_one_gain_held_the_least_energy_has_a_closed_form(phase, numtaps):
    """The least h' Q h with sum(h) = 1 is 1 / (1' Q^-1 1)."""
    lags = np.arange(numtaps)
    stopband_energy = linalg.toeplitz(np.sinc(lags) - 0.3 * np.sinc(0.3 * lags))
    expected_db = -10 * np.log10(np.linalg.solve(stopband_energy, np.ones(numtaps)).sum())
    goal = Minimize("energy", [(0.3, 1)])
    result = designed(Spec(fs=2, numtaps=numtaps, phase=phase, mask=[Mask((0, 0), min_db=0)], minimize=goal))
    assert result.bound_db <= expected_db <= result.objective_db


@pytest.mark.parametrize("phase", ["minimum", "linear"])
def test_no_taps_have_less_noise_gain_than_an_average(phase):
    spec = Spec(fs=2, numtaps=10, phase=phase, mask=[Mask((0, 0), min_db=0)], max_energy_db=-9.99)
    np.testing.assert_allclose(designed(spec, "feasible").taps, 0.1, atol=0.02)
    refuted(dataclasses.replace(spec, max_energy_db=-10.01), "max_energy_db")


def test_a_very_narrow_band_under_a_cap_on_the_gaps():
    goal = Minimize("energy", [(0.346, 0.348)])
    result = lmifir.design(
        Spec(fs=2, numtaps=17, mask=[Mask((0, 0.25), -0.5, 0.5)], minimize=goal, transition_max_db=9)
    )
    assert result.status == "optimal" or result.objective_db < -200
