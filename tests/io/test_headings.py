"""A heading gives the right columns and scale, or a refusal that names the cause. Never another curve."""

import math
import random
from pathlib import Path

import numpy as np
import pytest

from lmifir.errors import SpecError
from lmifir.io.responses import read_response
from tests.io.generated_headings import table

INPUTS = Path(__file__).parent / "inputs"
FREQUENCIES, LEVELS = (100, 1000, 10000), (80, 82, 79)


def under(heading, columns="fl", separator=" "):
    """A table whose columns are frequencies, levels, phases, an index or band numbers."""
    known = {"f": FREQUENCIES, "l": LEVELS, "p": (-45.5, 10, 30.5), "i": (0, 1, 2), "b": (20, 30, 40)}
    rows = zip(*(known[letter] for letter in columns), strict=True)
    return "\n".join([heading, *(separator.join(map(str, row)) for row in rows), ""])


@pytest.mark.parametrize(
    ("name", "column", "frequencies", "levels"),
    [
        ("phase_as_level.txt", None, FREQUENCIES, LEVELS),
        ("mhz_lost.txt", None, (9e6, 11e6, 20e6), (0, -20, -28)),
        ("band_as_frequency.csv", "Level", FREQUENCIES, (78, 80, 79)),
        ("band_as_frequency.csv", None, FREQUENCIES, (78, 80, 79)),
        ("savetxt_heading.txt", None, (20, 200, 2000), (-3, -2, -1)),
        ("column_hyphen.txt", None, FREQUENCIES, (-0.5, 0, 1.5)),
        ("graphic_eq.txt", None, (20, 100, 1000, 10000, 19871), (-0.5, -6, -7, -1.5, -16)),
        ("upper_matrix.ts", None, (1e6, 2e6), (-1, -2)),
        ("order_comment.ts", None, (1e6, 2e6), (-1, -2)),
        ("touchstone.s2p", "S21", (1e9, 2e9, 3e9), (0, -6.0206, -12.0412)),
    ],
)
def test_the_stored_files(name, column, frequencies, levels):
    curve = read_response(INPUTS / name, column=column)
    assert curve.frequencies == frequencies and curve.levels_db == pytest.approx(levels, abs=1e-4)


@pytest.mark.parametrize("column", [None, 1])
@pytest.mark.parametrize(
    ("name", "cause"),
    [("volts.csv", "not in dB but in 'Vrms'"), ("coherence.txt", "coherence"), ("coherence_long.txt", "coherence")],
)
def test_the_stored_files_that_hold_no_level(name, cause, column):
    with pytest.raises(SpecError, match=f": column .*{cause}"):
        read_response(INPUTS / name, column=column)


@pytest.mark.parametrize(
    ("heading", "columns", "hertz"),
    [
        ("Center frequency (kHz) Phase angle (deg) Sound pressure level (dB SPL)", "fpl", 1e3),
        ("Band number Centre frequency Sound level", "bfl", 1),
        ("Frequency Group delay Magnitude", "fpl", 1),
        ("Freq kHz Phase deg Level dB", "fpl", 1e3),
        ("Frequency in MHz Level in dB", "fl", 1e6),
        ("f/GHz S21/dB", "fl", 1e9),
        ("Frequency (MHz) Gain (dB)", "ifl", 1e6),
        ("# Freq(kHz) Gain(dB)", "ifl", 1e3),
        ("Band # Freq Level", "bfl", 1),
        ("Freq THD % Level", "fpl", 1),
        ("# freq_khz phase_rad mag_db\n# measured on a cold day\n# by the window", "fpl", 1e3),
        ("% Columns: frequency [megahertz], level [decibels]", "fl", 1e6),
        ("# column 1: phase\n# column 2: frequency (kHz)\n# column 3: level", "pfl", 1e3),
        ("* FrequencyMHz<TAB>LevelDb", "fl", 1e6),
        ('"Level at 1 kHz (dB)" "Frequency (kilo hertz)"', "lf", 1e3),
        ("No Frequency Phase Level\n- kHz deg dB", "ifpl", 1e3),
        ("Frequency Level\n[GHz] [dBm]", "fl", 1e9),
        ("Frequency (kHz) Level (dB)\n--------------- ----------", "fl", 1e3),
        ("Frequency (kHz),Gain Vcc=3.3", "fl", 1e3),
        ("Freq(kHz) Gain(dB,ref=1)", "fl", 1e3),
        ("Gain (dB, ref=1);Freq (kHz)", "lf", 1e3),
        ("MHz dB", "fl", 1e6),
        ("Frequency (rad/s) Magnitude (dB)", "fl", 1 / math.tau),
        ("Frequency (kc/s) PSD (dBm/Hz)", "fl", 1e3),
        ("Frequency (Hz)  Level (V)  Level (dBV)", "fpl", 1),
        ("Lower (Hz)  Center (Hz)  Level (dB)", "bfl", 1),
        ("Freq(Hz) SPL(dB) Phase(degrees)", "fl", 1),
        ("Frequency (kHz) SPL (dB)", "flp", 1e3),
        ("Left frequency response", "flp", 1),
        ("Frequency response of the left speaker at 2.83 V, from 1 kHz", "fl", 1),
        ("* Sample rate (kHz): 48\n* Smoothing: linear\n* Phase corrected for the time of flight", "flp", 1),
        ("Center (MHz),100", "fl", 1),
        ("Frequency point,Level,Phase", "flp", 1),
        ("% col_1 = phase\n% col_2 = frequency (kHz)\n% col_3 = the level of the left ear", "pfl", 1e3),
        ("# Column[1]: gain; Column[2]: frequency in MHz", "lf", 1e6),
        ("# The first column is the frequency (kHz)\n# 2nd column: level", "flp", 1e3),
        ("# frequency (kHz), phase of the left, level with the lid on", "fpl", 1e3),
        ("frequency_kHz level_dB (octave band means of the grid)", "fl", 1e3),
    ],
)
def test_headings_that_are_understood(saved, heading, columns, hertz):
    curve = read_response(saved(under(heading, columns)))
    assert curve.frequencies == tuple(hertz * f for f in FREQUENCIES) and curve.levels_db == LEVELS


@pytest.mark.parametrize(
    ("heading", "columns", "cause"),
    [
        ("Frequency Level\nHz mV", "fl", "'mV'"),
        ("Frequency Level\nHz furlongs", "fl", "'furlongs'"),
        ("freq_hz amplitude_v", "fl", "'v'"),
        ("Frequency (Hz) Sound pressure (Pa)", "fl", "'Pa'"),
        ("Frequency Impedance", "fl", "no level"),
        ("Frequency Phase", "ifp", "no level"),
        ("Frequency (mHz) Level", "fl", "unit of column"),
        ("Frequency (10^3 Hz) Level (dB)", "fl", "unit of column"),
        ("Frequency (x pi rad/sample),Magnitude (dB)", "fl", "unit of column"),
        ("log10(Frequency) Level", "fl", "unit of column"),
        ("Freq in 1000 Hz,Level", "fl", "unit of column"),
        ("Frequency / 1 kHz,Level", "fl", "unit of column"),
        ("omega gain_db", "fl", "unit of column"),
        ("Frequency (Hz),Noise (nV/\u221aHz)", "fl", "'nV'"),
        ("Time Amplitude", "fl", "not a frequency"),
        ("Wavelength (nm) Level (dB)", "fl", "not a frequency"),
        ("Index Level", "il", "not a frequency"),
        ("# All frequencies are in kHz", "fl", "line 1 names a unit of frequency"),
        ("# The levels are given in volts\nFrequency Level", "fl", "line 1 names the unit 'volts'"),
        ("Frequency Phase Left ear Right ear", "fpll", "line 1 seems to name the columns"),
        ("Frequency (Hz) Level (dB)", "bfl", "3 values under a heading of 2"),
        ("Frequency Left ear", "ifl", "may or may not name the first column"),
        ("Left ear Frequency THD\n- (V) (Hz) (%)", "ilfp", "may or may not name the first column"),
        ("Level Frequency\n% Hz", "lf", "not in dB but in '%'"),
        ("Freq (Hz) Gain (dB) Coherence Phase angle", "iflpp", "may or may not name the first column"),
        ("", "ifl", "count the rows"),
        ("Frequency (Hz) phase of the left channel", "fp", "line 1 seems to name the columns"),
        ("Frequency (Hz) measured phase for the left ear", "fp", "line 1 seems to name the columns"),
        ("Signal frequency Phase", "fp", "no level"),
        ("Angle Reading", "fl", "not a frequency"),
        ("Sample Value", "il", "not a frequency"),
        ("Frequency group delay of the filter", "fl", "line 1 seems to name the columns"),
    ],
)
def test_headings_that_are_refused(saved, heading, columns, cause):
    with pytest.raises(SpecError, match=cause):
        read_response(saved(under(heading, columns)))


@pytest.mark.parametrize("separator", [" ", ",", "\t"])
@pytest.mark.parametrize(
    ("header", "columns", "hertz"),
    [
        ("Hz dB", "fl", 1),
        ("kHz dBFS degrees", "flp", 1e3),
        ("[dB] [MHz]", "lf", 1e6),
        ("Hz deg dB", "fpl", 1),
        ("index Hz dB", "ifl", 1),
        ("Frequency and phase response\nHz dB", "fl", 1),
        ("Normalized to 0 dB at 1 kHz\nkHz dB", "fl", 1e3),
        ("Watt Puppy\nHz dB", "fl", 1),
    ],
)
def test_units_as_savetxt_writes_them(saved, header, columns, hertz, separator):
    for heading in (header, header.rpartition("\n")[2].replace(" ", separator)):
        curve = read_response(saved(under("# " + heading.replace("\n", "\n# "), columns, separator)))
        assert curve.frequencies == tuple(hertz * f for f in FREQUENCIES) and curve.levels_db == LEVELS


@pytest.mark.parametrize("mark", ["", "# "])
@pytest.mark.parametrize("columns", ["fl", "flp"])
@pytest.mark.parametrize(
    "title",
    [
        "Sample rate 48 kHz",
        "Sampling frequency (kHz) 48",
        "Driven with 2.83 volts",
        "Sensitivity 12 mV/Pa",
        "PA system left",
        "Time window 5 ms",
        "Gain (dB) over frequency (Hz)",
        "Band pass filter frequency response",
        "Low frequency delay compensated",
        "Frequency weighting Z, time weighting slow",
    ],
)
def test_a_title_is_no_heading(saved, mark, title, columns):
    curve = read_response(saved(under(mark + title, columns)))
    assert (curve.frequencies, curve.levels_db) == (FREQUENCIES, LEVELS)


@pytest.mark.parametrize(
    "name",
    ["Gain (simulated)", "Level (HD600)", "Sample A", "No EQ", "#1", "Angle 30", "Linear phase (dB)", "20log10(H)"],
)
def test_the_name_of_a_curve_is_no_unit(saved, name):
    assert read_response(saved(under(f"Frequency,{name}", "fl", ","))).levels_db == LEVELS


def test_a_word_in_brackets_is_no_unit_of_negative_levels(saved):
    assert read_response(saved("Frequency,Level (kitchen)\n10,-3\n20,1\n")).levels_db == (-3, 1)
    with pytest.raises(SpecError, match="if 'kitchen' is its unit"):
        read_response(saved("Frequency,Level (kitchen)\n10,3\n20,1\n"))


@pytest.mark.parametrize("mark", ["", "* "])
@pytest.mark.parametrize("separator", [" ", ",", "\t"])
@pytest.mark.parametrize(
    "heading",
    [
        "frequency_Hz|coherence of the left channel with the input",
        "frequency|magnitude squared coherence between the response and the input",
        "frequency|" + "very " * 60 + "smooth coherence",
        "This is the coherence_estimate for the pair",
        "Frequenz|Koh\xe4renz",
        "f|MSC",
    ],
)
def test_a_coherence_is_refused_in_any_words(saved, mark, separator, heading):
    with pytest.raises(SpecError, match=r"(?i)[ck]oh|MSC"):
        read_response(saved(f"{mark}{heading}\n100|0.25\n1000|0.5\n10000|1\n".replace("|", separator)))


def test_each_curve_has_its_own_frequencies(saved):
    path = saved(under("Freq (Hz),Left (dB),Freq (kHz),Right (dB)", "bpfl", ","))
    assert read_response(path, column="right").frequencies == (1e5, 1e6, 1e7)
    assert read_response(path, column="left").frequencies == (20, 30, 40)


def test_frequencies_that_rise_by_one_are_no_index(saved):
    curve = read_response(saved("Frequency (MHz) Gain (dB) Phase\n1 30 5\n2 20 6\n3 10 7\n"))
    assert (curve.frequencies, curve.levels_db) == ((1e6, 2e6, 3e6), (30, 20, 10))


def test_a_unit_in_a_cell_overrides_the_heading(saved):
    assert read_response(saved("f (kHz),dB\n1,0\n2 MHz,1\n3 GHz,2\n")).frequencies == (1e3, 2e6, 3e9)


def test_a_choice_is_reported(saved):
    assert read_response(saved(under("Frequency (Hz),Level (dB)", "fl", ","))).reading == ""
    reading = read_response(saved(under("f (kHz),phase,Left", "fpl", ",")), smoothing=3).reading
    assert "'f (kHz)' was read as the frequency in kHz, and column 'Left' as the level in dB" in reading
    assert reading.endswith("does not say dB)")
    assert "column 0 was read as the frequency in Hz, and column 1" in read_response(saved(under("", "flp"))).reading


def test_generated_headings_give_the_right_curve_or_a_refusal(saved):
    readable = read = 0
    for seed in range(600):
        case = table(random.Random(seed))
        path = saved(case.text, f"response{case.suffix}")
        readable += case.levels is not None
        try:
            curve = read_response(path, column=case.column)
        except SpecError as error:
            assert "column" in str(error) or "line" in str(error), case.text
        else:
            read += 1
            assert curve.levels_db == case.levels, case.text
            assert np.allclose(curve.frequencies, case.frequencies, rtol=1e-12), case.text
    assert read > 0.9 * readable  # One unit in fifteen is mHz, which is refused.
