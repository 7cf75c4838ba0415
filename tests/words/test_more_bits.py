"""Longer words hold all shorter ones, so they must do as well; and the longest as well as real taps."""

import dataclasses

import numpy as np
import pytest
from scipy.linalg import null_space

from lmifir import Mask, Minimize, Slope, Spec, design
from tests.words.checks import assert_words, case

GAP_DB = 0.001
TILT = [[(0, 0), (0.2, 2), (0.6, -2), (1, 0)]]


def lowpass(numtaps, passband, low_db, high_db, stopband, **keys):
    limits = {"mask": [Mask(passband, low_db, high_db)], "minimize": Minimize("peak", [stopband])}
    return Spec(**{"fs": 2, "numtaps": numtaps, "bits": 16, "dc_gain": 1} | limits | keys)


def falling(passband, ripple_db, stopband):
    slope = [Slope(passband, monotone="decreasing")]
    return lowpass(20, passband, -ripple_db, ripple_db, stopband, phase="linear", slope=slope)


def objective_db(spec, **keys):
    result = design(dataclasses.replace(spec, **keys))
    assert_words(result)
    return result.objective_db


@pytest.mark.parametrize("bits", [24, 33, 40, 47, 53])
def test_long_words_with_an_exact_sum_reach_the_optimum(bits):
    assert objective_db(case("words-dc-40"), bits=bits) == pytest.approx(-71.807, abs=GAP_DB)


@pytest.mark.parametrize("bits", [50, 53])
def test_the_sum_is_exact_where_float64_cannot_add_the_words(bits):
    assert_words(design(dataclasses.replace(case("words-dc-50"), bits=bits)))


PAIRS = {
    "a ceiling through DC": (lowpass(21, (0, 0.05), -0.1, 0, (0.2, 1)), 16, 30),
    "a deep stopband under such a ceiling": (lowpass(29, (0, 0.2), -2, 0, (0.4, 1)), 20, 40),
    "gain in a free gap": (lowpass(20, (0, 0.33), -3, 3, (0.465, 0.6), phase="linear"), 26, 34),
    "a slope that rises between the room's samples": (falling((0, 0.33), 0.01, (0.55, 1)), 16, 22),
    "a slope that rises between the fine samples": (falling((0, 0.35), 0.1, (0.48, 1)), 16, 40),
}


@pytest.mark.parametrize("name", PAIRS)
def test_more_bits_are_no_worse(name):
    spec, fewer, more = PAIRS[name]
    assert objective_db(spec, bits=more) <= objective_db(spec, bits=fewer) + GAP_DB


def test_more_bits_are_no_worse_where_the_range_clips_the_taps():
    spec = Spec(fs=2, numtaps=29, bits=10, dc_gain=1, minimize=Minimize("deviation", [(0, 0.9)], responses=TILT))
    assert abs(design(dataclasses.replace(spec, bits=None, dc_gain=None)).taps).max() > 1
    assert objective_db(spec, bits=34, fraction_bits=33) <= objective_db(spec, fraction_bits=9) + GAP_DB


def test_free_phase_reaches_the_least_squares_that_the_sum_allows():
    goal = Minimize("least_squares", [(0, 0.2), (0.5, 1)], desired=[1, 0], delay=3)
    result = design(Spec(fs=2, numtaps=11, phase="free", minimize=goal, bits=40, dc_gain=1.03125))
    nodes, weights = np.polynomial.legendre.leggauss(40)
    f, roots = np.r_[0.1 + 0.1 * nodes, 0.75 + 0.25 * nodes], np.sqrt(np.r_[0.1 * weights, 0.25 * weights])
    rows = roots[:, None] * np.exp(-1j * np.pi * np.outer(f, np.arange(11) - 3))
    rows, aims = np.r_[rows.real, rows.imag], np.r_[roots * (f < 0.3), 0 * f]
    even, free = np.full(11, 1.03125 / 11), null_space(np.ones((1, 11)))
    least = np.linalg.lstsq(rows @ free, aims - rows @ even, rcond=None)[1][0]
    assert_words(result)
    assert result.objective_db == pytest.approx(10 * np.log10(least), abs=GAP_DB)
