"""A report says what ran, of which filters it speaks, and what a user would not expect."""

import dataclasses

import numpy as np
import pytest
from scipy import signal

import lmifir
from lmifir import Mask, Minimize, Slope, Spec
from lmifir.solvers import exchange, nearest, smoothest

LOWPASS = [Mask((0, 0.2), -1, 1), Mask((0.8, 1), max_db=-20)]


def inversions(result):
    return [text for text in result.warnings if "inverted" in text]


def amplitudes(taps, f, fs):
    return np.cos(2 * np.pi * np.outer(f, np.arange(len(taps)) - (len(taps) - 1) / 2) / fs) @ taps


def test_a_notch_that_inverts_half_of_the_signal_is_warned_of():
    masks = [Mask((0, 45), -0.1, 0.1), Mask((55, 125), -0.1, 0.1), Mask((49, 51), max_db=-40)]
    spec = Spec(fs=250, phase="linear", mask=masks)
    free, same = lmifir.design(spec), lmifir.design(dataclasses.replace(spec, polarity="same"))
    assert amplitudes(free.taps, [20, 90], 250) == pytest.approx([1, -1], abs=0.012)
    (warning,) = inversions(free)
    assert "[55, 125] is inverted against that on [0, 45]" in warning and 'polarity = "same"' in warning
    assert inversions(lmifir.verify(free.taps, spec)) == [warning]
    assert amplitudes(same.taps, [20, 90], 250) == pytest.approx([1, 1], abs=0.012)
    assert same.numtaps == 127 and not inversions(same) and not inversions(lmifir.verify(same.taps, spec))


NOTCH = [Mask((0.1, 0.3), -1, 1), Mask((0.7, 0.9), -1, 1), Mask((0.5, 0.5), max_db=-40)]


@pytest.mark.parametrize(
    "keys",
    [
        {"phase": "antisymmetric"},
        {"phase": "linear", "complex_taps": True},
        {"phase": "linear", "bits": 8},
        {"phase": "linear", "numtaps": 7, "minimize": Minimize("peak", [(0.5, 0.501)])},
    ],
)
def test_every_job_and_class_warns_of_an_inverted_passband(keys):
    result = lmifir.design(Spec(fs=2, mask=NOTCH, **keys))
    first, second = signal.freqz(result.taps, worN=[0.2, 0.8], fs=2)[1]
    without_delay = second / first * np.exp(0.6j * np.pi * (result.numtaps - 1) / 2)
    assert without_delay.real < 0 and len(inversions(result)) == 1


def test_signs_that_the_spec_asks_for_get_no_warning():
    goal = Minimize("error", [(0.1, 0.3), (0.7, 0.9)], desired=[1, -1])
    assert not inversions(lmifir.design(Spec(fs=2, numtaps=11, phase="linear", mask=NOTCH, minimize=goal)))
    highpass = [Mask((-1, -0.6), -1, 1), Mask((0.6, 1), -1, 1), Mask((-0.2, 0.2), max_db=-20)]
    assert not inversions(lmifir.design(Spec(fs=2, numtaps=12, phase="linear", complex_taps=True, mask=highpass)))


ROOM = [(0, 0), (0.2, 3), (0.25, -4), (0.6, 2), (1, -1)]
FITS = {
    "least_squares": (nearest, 12, Minimize("band_average", [(0.1, 0.8)], responses=[ROOM], per_octave=1)),
    "smooth_fit": (smoothest, 130, Minimize("band_average", [(0.1, 0.8)], responses=[ROOM], per_octave=1)),
}


@pytest.mark.parametrize("method", FITS)
def test_a_fit_names_the_solver_that_ran(monkeypatch, method):
    (solver, numtaps, goal), ran = FITS[method], set()
    for module in (exchange, nearest, smoothest):
        monkeypatch.setattr(module, "solve", lambda *a, m=module, solve=module.solve, **k: ran.add(m) or solve(*a, **k))
    result = lmifir.design(Spec(fs=2, numtaps=numtaps, minimize=goal))
    assert ran == {solver} and (result.status, result.method) == ("optimal", method)


@pytest.mark.parametrize(
    ("keys", "filters"),
    [
        ({}, "symmetric filter"),
        ({"nyquist": 2}, "symmetric Nyquist(2) filter"),
        ({"lengths": 8}, "symmetric filter with a multiple of 8 taps"),
        ({"lengths": "even", "polarity": "same"}, "symmetric filter with passbands of one sign of even length"),
        ({"bits": 8}, "symmetric filter with unrounded taps"),
    ],
)
def test_verify_says_among_which_filters_one_is_the_shortest(keys, filters):
    spec = Spec(fs=2, phase="linear", mask=LOWPASS, **keys)
    result = lmifir.verify([0.25, 0.5, 0.25], spec, optimum=True)
    assert result.fewest_numtaps == lmifir.design(dataclasses.replace(spec, bits=None)).numtaps
    assert f"the shortest {filters} inside this mask has {result.fewest_numtaps} taps" in str(result)
    assert any("whose length is" in note for note in result.notes) == ("lengths" in keys)


def test_verify_says_among_which_filters_one_is_the_best_and_whether_that_is_proven():
    half_band = Spec(fs=2, phase="linear", nyquist=2, minimize=Minimize("peak", [(0.9, 1)]))
    assert "the best symmetric Nyquist(2) filter of this length reaches" in str(
        lmifir.verify([0.25, 0.5, 0.25], half_band, optimum=True)
    )
    at_the_floor = lmifir.verify(np.pad([0.25, 0.5, 0.25], 20), half_band, optimum=True)
    assert "of this length that was found reaches" in str(at_the_floor)


@pytest.mark.parametrize(
    "keys",
    [
        {"mask": [Mask((0.5, 1), max_db=-40)]},
        {"mask": [Mask((0, 1), max_db=-6)]},
        {"mask": [Mask((0, 1), max_db=-1)], "minimize": Minimize("deviation", [(0, 0.3)])},
        {"mask": [Mask((0, 0.3), min_db=2)], "minimize": Minimize("deviation", [(0, 0.5)])},
        {"max_energy_db": -12, "minimize": Minimize("deviation", [(0, 0.3)])},
        {"mask": [Mask((0, 0.1), 0, 20), Mask((0.9, 1), max_db=-6)], "slope": [Slope((0, 1), min_gain_slope=-1.5)]},
    ],
)
def test_verify_passes_what_design_makes_with_a_free_gain(keys):
    spec = Spec(fs=2, numtaps=7, bits=8, free_gain=True, **keys)
    result = lmifir.design(spec)
    verdict = lmifir.verify(result.taps, spec)
    assert verdict.passed
    assert result.objective_db is None or verdict.objective_db <= result.objective_db + 1e-5


def test_a_free_gain_stays_under_a_limit_on_the_slope_of_the_gain():
    """The gain of these taps is `cos(pi f / 2)`, whose slope falls to `-pi / 2`."""
    keys = {"fs": 2, "bits": 8, "free_gain": True, "slope": [Slope((0, 1), min_gain_slope=-np.pi)]}
    verdict = lmifir.verify([0.5, 0.5], Spec(mask=[Mask((0, 0), 0, 40)], **keys))
    assert verdict.passed and verdict.gain_db == pytest.approx(20 * np.log10(2), abs=0.01)
    assert lmifir.verify([0.5, 0.5], Spec(mask=[Mask((0, 0), 7, 40)], **keys)).status == "broken"
