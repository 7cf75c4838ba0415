"""Filters that are too long to search: the real design leaves room, and is rounded."""

import dataclasses
import re

import numpy as np
import pytest

from lmifir import Mask, Minimize, SolverError, Spec, check, design, verify
from lmifir.quantize import rounded
from tests.words.checks import assert_words, case, words_of

PASS, STOP = (0, 0.2), (0.25, 1)
BASE = Spec(fs=2, numtaps=121, phase="linear", bits=14, mask=[Mask(PASS, -0.1, 0.1)], minimize=Minimize("peak", [STOP]))
MASKED = {"mask": [*BASE.mask, Mask(STOP, max_db=-56)], "minimize": None}


@pytest.fixture
def only_rounding(monkeypatch):
    """Short filters go the way of long ones."""
    for module in ("words.finding", "words.formats", "operations.fixed_point"):
        monkeypatch.setattr(f"lmifir.{module}.MOST_UNKNOWNS", 10)
    monkeypatch.setattr("lmifir.words.formats._FEW_UNKNOWNS", 10)


def test_4203_taps_meet_their_mask_in_16_bits():
    result = design(case("words-4203"))
    words, gain_db = words_of(result), 20 * np.log10(abs(np.fft.rfft(result.taps, 2**20)) + 1e-20)
    f = np.linspace(0, 1, len(gain_db))
    assert np.array_equal(words, words.astype(np.int16)) and check(result.certificate).holds
    assert abs(gain_db[f <= 0.2]).max() <= 0.1 and gain_db[f >= 0.2015].max() <= result.objective_db < -60


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"phase": "minimum"},
        {"free_gain": True},
        {"dc_gain": 1},
        {"dc_gain": 1, "mask": [Mask(PASS, -0.2, 0.001)]},
        {"mask": [Mask(PASS, -0.1, 0.1, responses=[[(0, 0), (0.2, -2)]])]},
        {"complex_taps": True, "numtaps": 61, "minimize": Minimize("peak", [(-1, -0.1), (0.3, 1)])},
        {"max_energy_db": -6.72},
    ],
    ids=["linear", "minimum", "free gain", "exact sum", "sum near a bound", "curve", "complex", "energy"],
)
def test_a_design_with_room_passes_where_rounding_the_optimum_does_not(only_rounding, keys):
    result = design(dataclasses.replace(BASE, **keys))
    real = design(dataclasses.replace(result.spec, bits=None, free_gain=False, dc_gain=None))
    assert_words(result)
    assert not verify(rounded(real.taps, result.fraction_bits), real.spec).passed
    noise = np.sqrt(result.taps.view(float).size / 12) * 2.0**-result.fraction_bits
    assert 10 ** (result.objective_db / 20) < 1.5 * 10 ** (real.objective_db / 20) + 5 * noise


def test_the_shortest_length_grows_until_there_is_room(only_rounding):
    spec = dataclasses.replace(BASE, numtaps=None, **MASKED)
    result, real = design(spec), design(dataclasses.replace(spec, bits=None))
    assert_words(result)
    assert real.numtaps < result.numtaps < 1.3 * real.numtaps


def test_the_nearest_bits_are_near(only_rounding):
    with pytest.raises(SolverError, match="only rounded") as failure:
        design(dataclasses.replace(BASE, bits=8))
    bits = int(re.findall(r"bits = (\d+)", str(failure.value))[0])
    assert bits <= 12
    assert_words(design(dataclasses.replace(BASE, bits=bits)))
