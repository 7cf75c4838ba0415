"""The fewest bits, the shortest length, the gain's options, and what is said where nothing is found."""

import dataclasses
import re

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import lmifir
from lmifir import InfeasibleError, Mask, Minimize, SolverError, Spec, SpecError, design, verify
from lmifir.words.room import Room
from tests.words.checks import assert_words, case, words_of

MASKS = [Mask((0, 0.2), -0.3, 0.3), Mask((0.45, 1), max_db=-40)]
BASE = Spec(fs=2, numtaps=17, phase="linear", mask=MASKS)


def spec(**keys):
    return dataclasses.replace(BASE, **keys)


@pytest.fixture(scope="module")
def fewest():
    return design(dataclasses.replace(case("words-short-linear"), bits="fewest"))


def test_the_fewest_bits_beat_rounding_and_are_not_called_proven(fewest):
    assert_words(fewest)
    real = dataclasses.replace(fewest.spec, bits=None)
    assert fewest.bits <= verify(design(real).taps, real, fewest_bits=True).best_bits - 2
    assert fewest.status == "feasible" and "there may be some" in fewest.reason
    assert np.array_equal(design(dataclasses.replace(fewest.spec, bits=fewest.bits)).taps, fewest.taps)


def test_a_failed_search_names_the_nearest_bits_that_pass(fewest):
    with pytest.raises(SolverError, match=rf"^none found.*nearest that passes is bits = {fewest.bits}$") as failure:
        design(dataclasses.replace(fewest.spec, bits=fewest.bits - 2))
    assert "infeasible" not in str(failure.value)


@pytest.mark.parametrize(
    "keys", [{"bits": 8, "fraction_bits": 12}, {"bits": 3, "numtaps": None}, {"bits": 8, "fraction_bits": -900}]
)
def test_the_way_out_of_a_failed_search_works(keys):
    with pytest.raises(SolverError, match="none found") as failure:
        design(spec(**keys))
    way_out = {key: int(value) for key, value in re.findall(r"(\w+) = (-?\d+)", str(failure.value))}
    assert_words(design(spec(**keys | way_out)))


def test_short_words_need_more_taps_and_that_length_is_not_called_proven():
    real = design(spec(numtaps=None))
    fine, coarse = (design(spec(numtaps=None, bits=bits)) for bits in (16, 8))
    assert_words(fine)
    assert_words(coarse)
    assert (fine.status, fine.numtaps) == ("optimal", real.numtaps) and "proven shortest" in str(fine)
    assert coarse.status == "feasible" and coarse.numtaps > real.numtaps and "proven shortest" not in str(coarse)
    with pytest.raises(SolverError, match="none found"):
        design(spec(numtaps=coarse.numtaps - 1, bits=8))


def test_an_impossible_mask_is_infeasible_for_words_too():
    with pytest.raises(InfeasibleError) as failure:
        design(spec(numtaps=5, bits=12))
    assert failure.value.certificate["spec"]["bits"] == 12 and lmifir.check(failure.value.certificate).holds


def test_a_free_gain_fills_the_words_and_does_better():
    keys = {"mask": MASKS[:1], "minimize": Minimize("peak", [(0.45, 1)]), "bits": 7}
    fixed, free = design(spec(**keys)), design(spec(**keys, free_gain=True))
    assert_words(free)
    assert free.objective_db < fixed.objective_db - 0.5 and abs(words_of(free)).max() > 45
    assert verify(free.taps, free.spec).passed and repr(free.gain) in str(free)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"numtaps": 18},
        {"phase": "minimum"},
        {"mask": [Mask((0, 0.2), -1, 0), MASKS[1]]},
        {"nyquist": 2, "mask": [Mask((0.7, 1), max_db=-35)]},
        {"phase": "minimum", "complex_taps": True, "numtaps": 10, "mask": [MASKS[0], Mask((-0.9, -0.3), max_db=-30)]},
    ],
    ids=["odd", "even", "minimum", "on a bound", "half-band", "complex"],
)
def test_the_gain_at_dc_is_exact(keys):
    result = design(spec(bits=10, dc_gain=1, **keys))
    assert_words(result)
    assert result.taps.sum() == 1


def test_the_report_gives_the_format_and_the_accumulator(fewest):
    growth = int(np.ceil(np.log2(abs(words_of(fewest)).sum())))
    assert f"words: {fewest.bits} bits, {fewest.fraction_bits} after the point" in str(fewest)
    assert f"{16 + growth} bits for 16-bit samples" in str(fewest)
    assert fewest.to_json()["accumulator_growth_bits"] == growth and "bits" not in design(BASE).to_json()


def test_the_words_are_the_same_on_any_number_of_threads():
    first = design(case("words-short-minimum")).taps
    with threadpool_limits(2):
        assert np.array_equal(design(case("words-short-minimum")).taps, first)


def test_the_time_limit_stops_the_search_for_words(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr("lmifir.progress.Progress.remaining", lambda self: 1 - clock[0])

    def report(message):
        clock[0] += 2 * (message == "choosing the words")

    with pytest.raises(SolverError, match=r"time limit.*choosing the words"):
        design(case("words-short-linear"), time_limit=1, progress=report)


def test_a_shortcut_takes_bits():
    result = lmifir.highpass(0.3, 0.6, ripple_db=1, attenuation_db=30, fs=2, bits=10, fraction_bits=9)
    assert_words(result)
    assert (result.bits, result.fraction_bits) == (10, 9)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"nyquist": 3}, "power of two"),
        ({"nyquist": 4, "fraction_bits": 1}, "leave fraction_bits out"),
        ({"nyquist": 2, "phase": "minimum"}, "root-Nyquist"),
        ({"dc_gain": 0.99}, "such as 0.990234375"),
        ({"dc_gain": 2}, "breaks mask 1 max_db"),
        ({"dc_gain": 1, "phase": "antisymmetric"}, "add up to 0"),
        ({"bits": "fewest", "mask": [], "minimize": Minimize("deviation", [(0, 0.5)])}, "needs a mask with min_db"),
    ],
)
def test_what_words_cannot_hold_is_refused_with_the_way_out(keys, message):
    with pytest.raises(SpecError, match=message):
        design(spec(**{"bits": 12} | keys))


def test_flags_that_a_correct_product_leaves_set_change_nothing(monkeypatch):
    """As NumPy does on Apple's Accelerate."""
    expected, slacks = design(case("words-short-linear")).taps, Room.slacks

    def flagging(room, values):
        np.array([[np.inf, 1e308], [1e308, 1e308]]) @ np.array([[0, 1e308], [0, 1e308]]) / 0
        return slacks(room, values)

    monkeypatch.setattr(Room, "slacks", flagging)
    assert np.array_equal(design(case("words-short-linear")).taps, expected)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_search_that_leaves_the_finite_numbers_ends_with_the_rounded_taps(monkeypatch, value):
    monkeypatch.setattr(Room, "slacks", lambda room, values: np.full((2, len(room.upper)), value))
    result = design(spec(mask=[], minimize=Minimize("error", [(0, 0.2), (0.45, 1)], desired=[1, 0]), bits=10))
    assert_words(result)
    real = design(dataclasses.replace(result.spec, bits=None))
    assert abs(result.taps - real.taps).max() <= 2.0**-result.fraction_bits
