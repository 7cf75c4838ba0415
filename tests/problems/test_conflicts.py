"""A message of infeasibility says what is proven, and no more."""

import dataclasses
import math
import re

import numpy as np
import pytest

import lmifir
from lmifir import Mask, Minimize, Slope, Spec
from tests.dense_lp import DenseProgram
from tests.problems.checks import refuted

PASSBAND, STOPBAND = Mask((0, 0.3), -0.5, 0.5), Mask((0.5, 1), max_db=-40)


def linear(*mask, **keys):
    return Spec(fs=2, phase="linear", mask=mask, **keys)


def apart_db(error):
    return float(re.search(r"at least (\S+) dB apart", str(error))[1])


def named(spec, error):
    """The spec with only the masks that the message names."""
    masks = [spec.mask[int(number) - 1] for number in re.findall(r"mask (\d+)", str(error))]
    assert tuple(mask.band for mask in masks) == error.bands
    return dataclasses.replace(spec, mask=masks)


@pytest.mark.parametrize("numtaps", [None, 21])
@pytest.mark.parametrize(("phase", "gain_at_the_middle"), [("linear", 0.5), ("minimum", math.sqrt(0.5))])
def test_a_half_band_cannot_stop_at_its_middle(numtaps, phase, gain_at_the_middle):
    error = refuted(Spec(fs=2, numtaps=numtaps, phase=phase, nyquist=2, mask=[STOPBAND]), r"Nyquist\(2\).*at 0\.5 ")
    true_db = 40 + 20 * math.log10(gain_at_the_middle)
    assert true_db - 0.1 < apart_db(error) <= true_db
    assert "transition band" not in str(error)


def test_the_bands_of_a_half_band_must_add_up_to_one():
    error = refuted(linear(Mask((0, 0.4), 1, 2), Mask((0.6, 1), max_db=-40), nyquist=2), "add up to 1")
    assert 0.9 <= apart_db(error) <= 1 - 20 * math.log10(1.01)
    assert "same frequency" not in str(error)


def test_a_root_nyquist_pulse_has_no_gain_above_one():
    assert 0.99 <= apart_db(refuted(Spec(fs=2, nyquist=4, mask=[Mask((0, 0.1), 1, 2)]), "powers")) <= 1


def test_masks_that_cross_are_reported_where_they_do_and_not_at_an_alias():
    spec = linear(PASSBAND, Mask((0.2, 0.25), max_db=-3), nyquist=2)
    assert apart_db(refuted(spec, r"no filter of any length.*at 0\.2 ")) == 2.5


@pytest.mark.parametrize(("lengths", "words"), [("even", "even"), (4, "a multiple of 4")])
def test_what_holds_for_some_lengths_only_says_so(lengths, words):
    spec = linear(Mask((-1, 1), -1, 1), complex_taps=True, lengths=lengths)
    error = refuted(spec, f'conjugate-symmetric filter of any length that is {words} .*lengths = "odd"')
    assert "apart" not in str(error)
    assert lmifir.design(dataclasses.replace(spec, lengths="odd")).numtaps == 1


AROUND = [Mask((-1, 0), -1, 1), Mask((0, 0.5), -60), Mask((0.5, 1), -1, 1), Mask((0, 1), max_db=30)]
ENDS = [Mask((-1, -0.5), -1, 1), Mask((0.5, 1), -1, 1), Mask((-0.1, 0.1), max_db=-20)]
BRIDGED = [Mask((0, 0.2), -0.5, 0.5), Mask((0.2, 0.4), -100), Mask((0.4, 1), -0.5, 0.5), Mask((0.3, 0.3), max_db=-60)]


@pytest.mark.parametrize(
    ("spec", "count"),
    [
        (linear(*AROUND, complex_taps=True, numtaps=8), 3),
        (linear(*ENDS, complex_taps=True, numtaps=8, polarity="same"), 2),
        (linear(*BRIDGED, numtaps=25), 4),
    ],
    ids=["around the circle", "one polarity", "a low floor between two passbands"],
)
def test_masks_that_only_tie_signs_together_are_named(spec, count):
    error = refuted(spec)
    assert error.bands == tuple(mask.band for mask in spec.mask[:count])
    refuted(named(spec, error))


@pytest.mark.parametrize("seed", range(12))
def test_the_named_masks_are_infeasible_alone_by_the_decibels_stated(seed):
    random = np.random.default_rng(seed)
    edges = np.linspace(0, 1, 11) + np.r_[0, random.uniform(-0.03, 0.03, 9), 0]
    levels = [(-0.2, 0.2), (-60, None), (None, -30), (-60, None), (-0.2, 0.2), (None, 6)]
    masks = [Mask((edges[k], edges[k + 1]), *levels[k % 6]) for k in range(10)]
    masks[2 + 6 * (seed % 2)] = Mask((0.25 + 0.6 * (seed % 2),) * 2, max_db=-40)
    spec = linear(*masks, numtaps=9, polarity="same")
    error = refuted(spec, r"at least \S+ dB is missing on every bound\.")
    loosened_db, part = 0.98 * error.missing_db, named(spec, error)

    def loosened(level, side):
        return None if level is None else level + side * loosened_db

    masks = [Mask(mask.band, loosened(mask.min_db, -1), loosened(mask.max_db, 1)) for mask in part.mask]
    assert len(masks) < 10 and DenseProgram(dataclasses.replace(part, mask=masks), 9).room() < 0


def test_a_slope_is_named_by_its_own_number_and_is_not_said_to_be_loosened():
    slopes = [Slope((0.8, 0.9), max_db_per_octave=1000), Slope((0.1, 0.5), monotone="decreasing")]
    masks = [Mask((0.1, 0.1), -1, 0), Mask((0.5, 0.5), 3, 4), Mask((0, 1), max_db=10)]
    refuted(Spec(fs=2, numtaps=6, mask=masks, slope=slopes), r"slope 2 \[0\.1, 0\.5\] together.*every bound in dB")


@pytest.mark.parametrize(
    ("masks", "advice"),
    [
        ([Mask((0, 0.3), -0.5, 0.5, responses=[0, [(0, 0), (1, -10)]])], "responses differ"),
        ([Mask((0, 0.3), -0.5, 0.5, responses=[level]) for level in (0, 3)], "responses differ"),
        ([Mask((0, 0.3), [(0, -1), (0.3, 2.5)], 0.5)], "min_db is above its max_db"),
        ([PASSBAND, Mask((0, 1), max_db=-2.5)], "Loosen one of them"),
    ],
)
def test_no_transition_band_is_advised_where_there_can_be_none(masks, advice):
    error = refuted(linear(*masks, STOPBAND), advice)
    assert 1.99 <= apart_db(error) <= 2 and "transition" not in str(error)


def test_more_taps_are_not_advised_against_the_energy_of_a_centre_tap():
    error = refuted(linear(nyquist=2, numtaps=11, max_energy_db=-20), "Raise max_energy_db")
    assert error.missing_db == pytest.approx(20 + 20 * math.log10(0.5), abs=0.02)


def with_many_gaps(*masks, **keys):
    """Each point has a gap beside it, so masks and gaps together are more than a spec may have masks."""
    points = [Mask((f, f), max_db=3) for f in np.linspace(0.31, 0.49, 130)]
    return Spec(fs=2, mask=[*masks, *points], transition_max_db=2, **keys)


@pytest.mark.parametrize("numtaps", [None, 9])
def test_gaps_do_not_count_as_masks(numtaps):
    spec = with_many_gaps(PASSBAND, Mask((0.8, 1), max_db=-10), numtaps=numtaps, minimize=Minimize("peak", [(0.5, 1)]))
    result = lmifir.design(spec)
    few = lmifir.design(dataclasses.replace(spec, mask=spec.mask[:2]))
    assert result.status == "optimal" and lmifir.check(result.certificate).holds
    assert (result.numtaps, result.objective_db) == (few.numtaps, pytest.approx(few.objective_db, abs=0.002))


@pytest.mark.parametrize("minimize", [None, Minimize("peak", [(0.6, 1)])])
def test_a_conflict_is_narrowed_among_many_gaps(minimize):
    spec = with_many_gaps(PASSBAND, Mask((0.495, 0.496), 5), numtaps=9, minimize=minimize)
    error = refuted(spec, r"meets mask 2 \[0\.495, 0\.496\] and transition_max_db on \[0\.49, ")
    assert apart_db(error) == 3
