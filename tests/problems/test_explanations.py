"""Specs that have no answer get a reason in their own terms."""

import dataclasses

import pytest

import lmifir
from lmifir import Array, Mask, Minimize, Slope, Spec
from tests.dense_lp import DenseProgram
from tests.problems.checks import refuted

PASSBAND, STOPBAND = Mask((0, 0.3), -0.5, 0.5), Mask((0.5, 1), max_db=-40)
HIGHPASS = [Mask((0, 0.3), max_db=-40), Mask((0.6, 1), -0.5, 0.5)]


@pytest.mark.parametrize("kind", ["peak", "energy"])
@pytest.mark.parametrize("frame", [{"fs": 2, "numtaps": 20}, {"array": Array(8, 0.5)}], ids=["filter", "array"])
@pytest.mark.parametrize("masks", [[], [Mask((0, 0.3), max_db=0)]], ids=["no mask", "only a ceiling"])
def test_nothing_holds_the_gain_up(kind, frame, masks):
    with pytest.raises(lmifir.SpecError, match=r"nothing holds the gain up.*min_db"):
        lmifir.design(Spec(**frame, mask=masks, minimize=Minimize(kind, [(0.5, 1)])))


@pytest.mark.parametrize("numtaps", [None, 2000])
@pytest.mark.parametrize("phase", ["minimum", "linear"])
@pytest.mark.parametrize("edge", [0.3, 0.2], ids=["touching", "overlapping"])
def test_bands_with_no_transition(numtaps, phase, edge):
    spec = Spec(fs=2, numtaps=numtaps, phase=phase, mask=[PASSBAND, Mask((edge, 1), max_db=-40)])
    error = refuted(spec, r"any length.*39\.5 dB apart.*transition band")
    assert set(error.bands) == {(0, 0.3), (edge, 1)}


def test_curves_that_cross_inside_one_mask():
    mask = Mask((0, 1), min_db=[(0, -3), (0.4, 1), (1, -3)], max_db=0)
    assert refuted(Spec(fs=2, numtaps=30, mask=[mask]), r"any length.*at 0\.4 ").missing_db == pytest.approx(
        0.5, abs=0.01
    )


def test_a_symmetric_highpass_of_even_length():
    refuted(Spec(fs=2, numtaps=200, phase="linear", mask=HIGHPASS), "even length.*Nyquist.*odd numtaps")


@pytest.mark.parametrize("phase", ["minimum", "linear"])
def test_too_few_taps_name_the_bands_and_the_decibels_missing(phase):
    spec = Spec(fs=2, numtaps=11, phase=phase, mask=[PASSBAND, STOPBAND, Mask((0, 1), max_db=20)])
    error = refuted(spec, f"no {'symmetric' if phase == 'linear' else 'real'} filter of 11 taps")
    assert set(error.bands) == {PASSBAND.band, STOPBAND.band}

    def room(loosened_db):
        masks = [Mask((0, 0.3), -0.5 - loosened_db, 0.5 + loosened_db), Mask((0.5, 1), max_db=-40 + loosened_db)]
        return DenseProgram(dataclasses.replace(spec, mask=masks), 11).room()

    assert room(0.99 * error.missing_db) < 0 < room(1.1 * error.missing_db)


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"numtaps": 20, "minimize": Minimize("deviation", [(0.5, 1)])}, "even length.*odd numtaps"),
        ({"numtaps": 21, "minimize": Minimize("squared_error", [(0, 0.5)])}, "not convex with linear phase"),
        ({"numtaps": 21, "mask": [PASSBAND], "slope": [Slope((0, 1), monotone="decreasing")]}, "slope 1.*min_db"),
        ({"minimize": Minimize("deviation", [(0, 0.5)])}, "numtaps is missing"),
    ],
)
def test_what_linear_phase_cannot_be_asked(keys, reason):
    with pytest.raises(lmifir.SpecError, match=reason):
        lmifir.design(Spec(fs=2, phase="linear", **keys))


def test_a_transition_that_needs_a_million_taps():
    with pytest.raises(lmifir.SpecError, match=r"needs about \d+ taps.*transition"):
        lmifir.design(Spec(fs=2, mask=[PASSBAND, Mask((0.300003, 1), max_db=-40)]))
