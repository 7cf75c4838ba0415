"""What `verify` does beside the verdict, and what it refuses."""

import dataclasses
import itertools

import numpy as np
import pytest
from scipy import signal

from lmifir import Array, Curve, Mask, Minimize, Slope, Spec, SpecError, design, verify, write_taps
from lmifir.quantize import accumulator_growth_bits, quantize
from tests import oracle
from tests.locations import case

TAPS = signal.remez(25, [0, 0.2, 0.4, 1], [1, 0], fs=2)
MASK = Spec(fs=2, mask=[Mask((0, 0.2), -0.1, 0.1), Mask((0.4, 1), max_db=-42)])


def rounded(taps, bits):
    return np.round(taps * 2.0 ** (bits - 1)) / 2.0 ** (bits - 1)


@pytest.mark.parametrize("scale", [1e-9, 0.9, 32_768])
def test_a_free_gain_leaves_equal_room_on_both_sides(scale):
    assert verify(scale * TAPS, MASK).status == "broken"
    result = verify(scale * TAPS, MASK, free_gain=True)
    scaled = result.taps * 10 ** (result.gain_db / 20)
    margin = oracle.mask_margin_db(scaled, MASK)
    assert result.passed
    assert min(band.margin_db for band in result.bands) == pytest.approx(margin, abs=1e-7)
    assert all(oracle.mask_margin_db(scaled * factor, MASK) < margin for factor in (0.99999, 1.00001))


def test_no_gain_rescues_too_much_ripple():
    assert verify(TAPS, Spec(fs=2, mask=[Mask((0, 0.2), -0.01, 0.01)]), free_gain=True).status == "broken"


def test_a_free_gain_against_upper_bounds_alone_puts_the_peak_at_unity():
    spec = Spec(fs=2, mask=[Mask((0.4, 1), max_db=-60)])
    result = verify(7 * TAPS, spec, free_gain=True)
    assert result.gain_db == pytest.approx(-oracle.excess_db(7 * TAPS, spec, (0, 1), 1), abs=1e-3)
    assert result.status == "broken"
    assert "for this gain and no other" in result.notes[0]


@pytest.mark.parametrize(("bits", "passed"), [(6, False), (16, True)])
def test_the_rounded_taps_are_the_ones_judged(bits, passed):
    result = verify(TAPS, MASK, bits=bits)
    assert (result.passed, result.bits, result.fraction_bits) == (passed, bits, bits - 1)
    assert np.array_equal(result.taps, rounded(TAPS, bits))
    margin = oracle.mask_margin_db(result.taps, MASK)
    assert min(band.margin_db for band in result.bands) == pytest.approx(margin, abs=1e-7)


BEAM = Spec(array=Array(25, 0.5), mask=[Mask((90, 100), -0.1, 0.1), Mask((116, 180), max_db=-42)])


@pytest.mark.parametrize(
    ("taps", "spec"), [(TAPS, MASK), (TAPS * np.exp(0.1j * np.arange(25)), BEAM)], ids=["filter", "array"]
)
def test_the_fewest_bits_are_the_first_that_pass(taps, spec):
    expected = next(bits for bits in range(2, 54) if oracle.mask_margin_db(rounded(taps, bits), spec) > 0)
    assert verify(taps, spec, fewest_bits=True).fewest_bits == expected


def test_the_fewest_bits_with_a_free_gain():
    def has_room(taps):
        above = [oracle.excess_db(taps, MASK, mask.band, 1, (1, mask.max_db)) for mask in MASK.mask]
        return max(above) + oracle.excess_db(taps, MASK, (0, 0.2), -1, (1, -0.1)) < 0

    expected = next(bits for bits in range(4, 54) if has_room(rounded(0.3 * TAPS, bits)))
    assert verify(0.3 * TAPS, MASK, fewest_bits=True, free_gain=True).fewest_bits == expected


def test_the_best_binary_point_saves_the_bits_that_small_taps_leave_empty():
    taps = signal.remez(61, [0, 0.1, 0.2, 1], [1, 0], fs=2)
    spec = Spec(fs=2, mask=[Mask((0, 0.1), -0.1, 0.1), Mask((0.2, 1), max_db=-54)])
    point = next(point for point in range(3, 54) if oracle.mask_margin_db(rounded(taps, point + 1), spec) > 0)
    result = verify(taps, spec, fewest_bits=True)
    assert 1 / 8 < taps.max() < 1 / 4
    assert (result.fewest_bits, result.best_bits, result.best_fraction_bits) == (point + 1, point - 1, point)
    assert f"best binary point: {point - 1} bits, {point} after the point" in str(result)


def test_a_free_gain_restores_the_centre_of_a_nyquist_filter():
    spec = Spec(fs=2, phase="linear", nyquist=2, mask=[Mask((0.9, 1), max_db=-30)])
    result = verify([300, 600, 300], spec, free_gain=True)
    assert result.passed and result.gain_db == pytest.approx(-20 * np.log10(1200))


@pytest.mark.parametrize("kind", ["error", "least_squares"])
def test_a_free_gain_gives_the_least_error_that_the_mask_allows(kind):
    spec = Spec(fs=2, phase="linear", minimize=Minimize(kind, [(0, 0.2), (0.4, 1)], desired=[1, 0]))
    result = verify(32_768 * TAPS, spec, free_gain=True)
    scaled = result.taps * 10 ** (result.gain_db / 20)
    assert all(oracle.objective_db(scaled * factor, spec) > result.objective_db for factor in (0.9999, 1.0001))
    capped = verify(32_768 * TAPS, dataclasses.replace(spec, mask=[Mask((0, 1), max_db=-1)]), free_gain=True)
    assert capped.passed and capped.bands[0].margin_db < 1e-5


def test_no_word_rescues_broken_taps():
    result = verify(2 * TAPS, MASK, fewest_bits=True)
    assert (result.fewest_bits, result.notes) == (None, ("no word of up to 53 bits passes",))


def test_an_undecided_word_is_not_called_broken():
    result = verify([0.5, 0.5j], Spec(fs=2, complex_taps=True, mask=[Mask((0, 1), max_db=0)]), fewest_bits=True)
    assert result.fewest_bits is None
    assert result.notes == ("whether 2 bits pass is undecided", "no word of up to 53 bits is proven to pass")


def test_the_distance_to_the_optimum():
    spec = case("linear-21")
    taps = signal.firwin(21, 0.2)
    result = verify(taps, spec, optimum=True)
    assert result.optimum_db == pytest.approx(-34.5263, abs=0.001)
    assert result.distance_db == pytest.approx(oracle.objective_db(taps, spec) + 34.5263, abs=0.001)


def test_taps_below_the_optimum_are_told_why():
    spec = case("linear-21")
    other_class = design(dataclasses.replace(spec, phase="minimum")).taps
    for taps, why in ((design(spec).taps / 2, "they break the mask"), (other_class, "they are of another class")):
        result = verify(taps, spec, optimum=True)
        assert result.distance_db < -1 and f"{-result.distance_db:.4f} dB below it" in str(result)
        assert any(f"below the optimum because {why}" in note for note in result.notes)


WIDE = [np.array([2**53 + 1]), [0.5, 2**53 + 1]]
WIDE += [1 + np.array([2.0**-60], dtype=np.longdouble)] * (np.finfo(np.longdouble).nmant > 60)


@pytest.mark.parametrize("taps", WIDE)
def test_taps_wider_than_float64_are_not_rounded_in_silence(taps, tmp_path):
    spec = Spec(fs=2, mask=[Mask((0, 1), max_db=400)])
    assert "the verdict is for the rounded ones" in verify(taps, spec).warnings[0]
    with pytest.warns(UserWarning, match="more digits than float64"):
        write_taps(tmp_path / "taps.txt", taps)
    assert not verify(np.array(taps, dtype=float).astype(np.longdouble), spec).warnings


def test_the_optimum_of_a_plain_mask_is_its_shortest_filter():
    assert verify(TAPS, case("shortest-cvx"), optimum=True).fewest_numtaps == 17


def test_an_infeasible_spec_has_no_optimum():
    result = verify(TAPS, case("touching-bands"), optimum=True)
    assert (result.status, result.optimum_db, result.fewest_numtaps) == ("broken", None, None)
    assert "no optimum to compare with" in result.notes[-1]


@pytest.mark.parametrize(
    ("taps", "change", "note"),
    [
        ([1, 0, 1], {"numtaps": 4}, "asks for 4 taps"),
        ([1, 0, 1.1], {"phase": "linear"}, "not exactly symmetric"),
        ([1, 0, 1], {"phase": "linear", "polarity": "same"}, "one sign"),
        ([1, 0, 1.1], {"bits": 8}, "do not fit 8 bits"),
        ([1, 0, 1.25], {"bits": 8, "fraction_bits": 1}, "not whole multiples of 2**-1"),
        ([1, 0, 1], {"bits": 8, "dc_gain": 1}, "do not add up"),
    ],
)
def test_a_mismatch_of_length_or_phase_is_a_note(taps, change, note):
    spec = Spec(fs=2, mask=[Mask((0, 0.1), min_db=0), Mask((0.9, 1), min_db=0)])
    assert not verify(taps, spec).notes
    result = verify(taps, dataclasses.replace(spec, **change))
    assert result.passed
    assert note in result.notes[0]


def test_a_nyquist_condition_alone_may_have_a_rule_on_lengths():
    spec = Spec(fs=2, phase="linear", nyquist=2, lengths=3)
    allowed, other = verify([0.25, 0.5, 0.25], spec), verify([0, 0.25, 0.5, 0.25, 0], spec)
    assert allowed.passed and not allowed.notes
    assert other.passed and "a multiple of 3, and these are 5 taps" in other.notes[0]


@pytest.mark.parametrize("max_db", [None, 1])
def test_no_free_gain_lifts_a_null_to_a_floor(max_db):
    result = verify([0.5, 0.5], Spec(fs=2, mask=[Mask((0, 1), 0, max_db)], bits=8, free_gain=True))
    assert result.status == "broken" and np.isfinite(result.gain_db)


def test_the_lack_of_an_optimum_is_put_in_the_terms_of_the_spec():
    spec = dataclasses.replace(MASK, transition_max_db=-50, minimize=Minimize("passband_edge"))
    note = verify(TAPS, spec, optimum=True).notes[-1]
    assert "mask 1 [0, 0.2] and transition_max_db on [0.2, 0.4]" in note


JAGGED = Curve(np.linspace(0, 1, 5001), 500 * (-1.0) ** np.arange(5001))


@pytest.mark.parametrize(
    ("taps", "spec", "options", "message"),
    [
        ([], MASK, {}, "at least one"),
        ([1, np.nan], MASK, {}, "tap 1"),
        ([[1, 2], [3, 4]], MASK, {}, "shape"),
        ([1, "a"], MASK, {}, "numbers"),
        ([10**400], MASK, {}, "numbers"),
        ("taps.txt", MASK, {}, "read_taps"),
        (np.ones(131_073), MASK, {}, "131072"),
        ([1e-60], MASK, {}, "scale the taps"),
        ([1.79e308], MASK, {"bits": 2}, "scale the taps"),
        ([1.7e308 + 1.7e308j], MASK, {}, "scale the taps"),
        ([1], "spec.toml", {}, "load_spec"),
        ([1], MASK, {"bits": 1}, "bits"),
        ([1], MASK, {"bits": 8.5}, "bits"),
        ([1], MASK, {"fewest_bits": 16}, "True or False"),
        ([1], MASK, {"progress": True}, "progress"),
        ([1], Spec(fs=2, mask=[Mask((0, 1), max_db=JAGGED)]), {}, "too jagged"),
        ([1], Spec(array=Array(1, 0.5), mask=[Mask((0, 1e-40), max_db=[(0, 0), (1e-40, 3)])]), {}, "too close"),
    ],
)
def test_bad_input_is_named(taps, spec, options, message):
    with pytest.raises(SpecError, match=message):
        verify(taps, spec, **options)


@pytest.mark.parametrize(
    ("spec", "status"),
    [
        (Spec(fs=1e100, mask=[Mask((0, 1e-300), -1, 1)]), "passed"),
        (Spec(fs=2, mask=[Mask((5e-324, 1), max_db=[(5e-324, 500), (1, -500)], axis="log")]), "broken"),
        (Spec(fs=2, mask=[Mask((0, 1), max_db=[(-1e308, 5), (1e308, 1)])]), "passed"),
        (Spec(fs=2, mask=[Mask((0, 0.1), max_db=[(0, 1), (0.05, 1), (0.05 + 1e-17, -500), (1, 0)])]), "broken"),
        (Spec(fs=2, slope=[Slope((0, 1), max_gain_slope=1e-300)]), "broken"),
        (Spec(array=Array(25, 16), mask=[Mask((5e-324, 180), max_db=1)]), "passed"),
        (Spec(fs=2, minimize=Minimize("squared_error", [(0, 1)], target_db=-500, responses=[500])), "passed"),
    ],
)
def test_extreme_specs_get_a_verdict(spec, status):
    assert verify(TAPS, spec).status == status


@pytest.mark.parametrize(
    ("taps", "bits", "integers", "fraction_bits"),
    [
        ([-1, 0.5], 8, [-128, 64], 7),
        ([1, 0.5], 8, [64, 32], 6),
        ([0.999], 8, [64], 6),
        ([1 / 16, 3 / 16, 5 / 16], 4, [0, 2, 2], 3),
        ([1000, -3], 4, [4, 0], -8),
        ([0.25 - 1j], 3, [1 - 4j], 2),
        ([0, 0], 5, [0, 0], 4),
    ],
)
def test_rounding_takes_ties_to_even_and_never_clips(taps, bits, integers, fraction_bits):
    words, shift = quantize(taps, bits)
    assert (words.tolist(), shift) == (integers, fraction_bits)


def test_a_word_that_overflows_is_refused():
    with pytest.raises(SpecError, match="overflows 8 bits"):
        quantize([1.0], 8, 7)


@pytest.mark.parametrize("words", [[1, 2, 1], [-1, -2, -1], [3, -4], [5, 0, -2], [-8], [7, 7, 2]])
def test_the_accumulator_is_just_wide_enough_for_every_input(words):
    sums = [np.dot(words, samples) for samples in itertools.product([-128, 127], repeat=len(words))]
    needed = next(bits for bits in range(1, 64) if -(2 ** (bits - 1)) <= min(sums) and max(sums) < 2 ** (bits - 1))
    assert 8 + accumulator_growth_bits(np.array(words) / 8, 3) == needed
