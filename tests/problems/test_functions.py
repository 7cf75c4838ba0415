"""A level that is a function: its table follows it, and what is left is reported."""

import math
import re

import numpy as np
import pytest
from scipy.signal import freqz

import lmifir
from lmifir import Mask, Minimize, Spec
from lmifir.spec import tabulation

PASSBAND = Mask((0, 0.2), -0.5, 0.5)
DENSE = np.linspace(0.3, 1, 200_001)


def resonance_db(f):
    """12 dB high, and a seventh as wide as the first table's intervals."""
    return 20 * np.log10(abs(1 + 3 / (1 + 2e4j * (f - 0.50037))))


def cic_db(f):
    return 40 * np.log10(abs(np.sinc(3.1 * f) / np.sinc(f / 2)))


def comb_db(f):
    """0 dB at every point of the first table, and 0.1 dB between them."""
    return 0.1 * np.sin(np.pi * (f - 0.3) / 0.7 * 1024) ** 2 * (f < 0.3 + 0.7 / 32)


def cascade(function):
    goal = Minimize("peak", [(0.3, 1)], responses=[function])
    return lmifir.design(Spec(fs=2, numtaps=15, phase="linear", mask=[PASSBAND], minimize=goal))


def cascade_db(taps, function):
    return 20 * np.log10(abs(freqz(taps, worN=DENSE, fs=2)[1]) + 1e-300) + function(DENSE)


def warned_db(result):
    (warning,) = (text for text in result.warnings if "function" in text)
    return float(re.search(r"is (\S+) dB off its table", warning)[1])


@pytest.mark.parametrize("function", [resonance_db, cic_db, comb_db])
def test_a_cascade_holds_between_the_first_points(function):
    result = cascade(function)
    assert cascade_db(result.taps, function).max() <= result.objective_db + 0.002
    assert not result.warnings and "within 0.001 dB" in str(result)


def test_verify_sees_a_peak_between_the_first_points():
    spec = Spec(fs=2, mask=[Mask((0.3, 1), max_db=6, responses=[resonance_db])])
    band = lmifir.verify([1.0], spec).bands[0]
    assert band.passed is False and band.highest_db == pytest.approx(20 * math.log10(4), abs=0.002)


@pytest.mark.parametrize("axis", ["linear", "log"])
@pytest.mark.parametrize("key", ["min_db", "max_db"])
def test_a_bound_is_followed_into_a_dip(axis, key):
    curve = getattr(Mask((0.3, 1), **{key: lambda f: -5 * resonance_db(f)}, axis=axis), key)
    assert abs(curve(DENSE) + 5 * resonance_db(DENSE)).max() < 0.002


def test_a_null_in_series_breaks_a_floor():
    spec = Spec(fs=2, mask=[Mask((0.3, 0.4), min_db=-200, responses=[cic_db])])
    assert lmifir.verify([1.0], spec).status == "broken"


def test_a_jump_is_warned_of_with_its_size():
    result = cascade(lambda f: 10.0 * (f > 0.6001))
    assert warned_db(result) == 10 and "at 0.6001" in result.warnings[0]
    assert warned_db(lmifir.verify(result.taps, result.spec)) == 10


def test_detail_beyond_the_points_is_warned_of_with_its_size(monkeypatch):
    def ripple_db(f):
        return 2.5 * np.sin(1e5 * f)

    monkeypatch.setattr(tabulation, "_MOST_ADDED", 100)
    result = cascade(ripple_db)
    assert 0.1 < cascade_db(result.taps, ripple_db).max() - result.objective_db <= warned_db(result) <= 5


@pytest.mark.parametrize("between", [lambda: math.nan, lambda: math.log(0), lambda: 1 / 0])
def test_a_function_need_have_no_value_between_the_first_points_or_between_bands(between):
    def level_db(f):
        assert not 0.25 < f < 0.75
        return -f if (4096 * f).is_integer() else between()

    curve = Minimize("deviation", [(0, 0.25), (0.75, 1)], target_db=level_db).target_db
    assert curve.levels_db == tuple(-f for f in curve.frequencies)
