import dataclasses

import numpy as np
import pytest
from scipy import signal

from lmifir import Mask, Minimize, Spec
from tests import oracle
from tests.dense_lp import DenseProgram
from tests.problems.checks import assert_agrees, assert_shortest, designed, optimum

LOWPASS = Spec(fs=2, numtaps=15, mask=[Mask((0, 0.3), -0.5, 0.5)], minimize=Minimize("peak", [(0.5, 1)]))
ONE_SIDED = dataclasses.replace(LOWPASS, complex_taps=True, minimize=Minimize("peak", [(-1, -0.2), (0.5, 1)]))
NOTCH = Spec(
    fs=2,
    numtaps=15,
    phase="linear",
    mask=[Mask((0, 0.3), -0.5, 0.5), Mask((0.6, 1), -0.5, 0.5), Mask((0, 1), max_db=0.5)],
    minimize=Minimize("peak", [(0.44, 0.46)]),
)


@pytest.mark.parametrize("spec", [LOWPASS, ONE_SIDED], ids=["real", "complex"])
def test_maximum_phase_has_the_same_gain_and_the_zeros_outside(spec):
    minimum, maximum = designed(spec), designed(dataclasses.replace(spec, phase="maximum"))
    f = np.linspace(-1, 1, 501)
    np.testing.assert_allclose(oracle.gain(maximum.taps, spec, f), oracle.gain(minimum.taps, spec, f), atol=1e-9)
    inner, outer = abs(np.roots(minimum.taps)), abs(np.roots(maximum.taps))
    assert inner.min() < 0.9 and inner.max() < 1 + 1e-6
    assert outer.max() > 1.1 and outer.min() > 1 - 1e-6


@pytest.mark.parametrize("numtaps", [15, 16])
def test_linear_phase_of_either_parity(numtaps):
    spec = dataclasses.replace(LOWPASS, numtaps=numtaps)
    assert optimum(dataclasses.replace(spec, phase="linear")).bound_db > designed(spec).objective_db + 3


@pytest.mark.parametrize("numtaps", [60, 61])
def test_linear_phase_in_the_corridor_of_remez_is_remez(numtaps):
    taps = signal.remez(numtaps, [0, 0.3, 0.42, 1], [1, 0], weight=[1, 30], fs=2, grid_density=512)
    low, high = (side * oracle.excess_db(taps, LOWPASS, (0, 0.3), side) for side in (-1, 1))
    goal = Minimize("peak", [(0.42, 1)])
    result = designed(Spec(fs=2, numtaps=numtaps, phase="linear", mask=[Mask((0, 0.3), low, high)], minimize=goal))
    assert result.bound_db <= oracle.objective_db(taps, result.spec) <= result.objective_db + 0.01
    np.testing.assert_allclose(result.taps, taps, atol=1e-5)


def test_an_inverted_passband_is_used_where_it_wins_and_can_be_forbidden():
    free = optimum(NOTCH, signs={0.6: -1})
    assert free.taps.sum() * (free.taps @ (-1.0) ** (np.arange(15) - 7)) < 0
    assert any("inverts" in note for note in free.notes)
    same = designed(dataclasses.replace(NOTCH, polarity="same"))
    assert_agrees(same, DenseProgram(NOTCH, 15).optimum_db(same.objective_db))
    assert same.taps.sum() * (same.taps @ (-1.0) ** (np.arange(15) - 7)) > 0
    assert free.objective_db < same.bound_db - 1


def test_three_passbands_get_the_best_of_their_four_patterns_of_sign():
    masks = [Mask(band, -1, 1) for band in [(0, 0.1), (0.4, 0.5), (0.9, 1)]]
    goal = Minimize("peak", [(0.24, 0.26), (0.65, 0.75)])
    spec = Spec(fs=2, numtaps=15, phase="linear", mask=[*masks, Mask((0, 1), max_db=1)], minimize=goal)
    result = designed(spec)
    programs = [DenseProgram(spec, 15, {0.4: second, 0.9: third}) for second in (1, -1) for third in (1, -1)]
    assert_agrees(result, min(program.optimum_db(result.objective_db) for program in programs))


@pytest.mark.parametrize(("stopband_db", "parity"), [(-30, 0), (-34, 1)])
def test_the_shortest_symmetric_filter_may_have_either_parity(stopband_db, parity):
    result = designed(Spec(fs=2, phase="linear", mask=[*LOWPASS.mask, Mask((0.5, 1), max_db=stopband_db)]))
    assert_shortest(result)
    assert result.numtaps % 2 == parity
