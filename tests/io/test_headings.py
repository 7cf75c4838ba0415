"""A heading gives the right columns and scale, or a refusal that names the cause. Never another curve."""

import math
import random
import sys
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
        ("touchstone.s2p", "S21", (1e9, 2e9, 3e9), (0, -6.0206, -12.0412)),
    ],
)
def test_the_stored_files(name, column, frequencies, levels):
    curve = read_response(INPUTS / name, column=column)
    assert curve.frequencies == frequencies and curve.levels_db == pytest.approx(levels, abs=1e-4)


@pytest.mark.parametrize("column", [None, 1])
@pytest.mark.parametrize(("name", "cause"), [("volts.csv", "not in dB but in 'Vrms'"), ("coherence.txt", "coherence")])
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
    ],
)
def test_headings_that_are_refused(saved, heading, columns, cause):
    with pytest.raises(SpecError, match=cause):
        read_response(saved(under(heading, columns)))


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


TWO_PORTS = "1 0.1 0 0.5 90 0.25 0 0.2 0\n2 0.1 0 0.05 45 0.25 0 0.2 0\n"


@pytest.mark.parametrize(
    ("name", "text", "column"),
    [
        ("a.s2p", f"# MHz S MA R 50\n{TWO_PORTS}", None),
        ("a.S2P", f"! noise follows\n# ma r 75 MHZ\n{TWO_PORTS}1 0.5 0.6 70 0.3\n", "s21"),
        ("a.txt", f"# MHz S MA R 50\n{TWO_PORTS}", "S21"),
        ("a.s1p", "# kHz S DB R 50\n0 0 0\n1000 -6.0206 3\n2000 -26.0206 4\n", None),
        (
            "a.s3p",
            "# MHz S RI R 50\n1 0 0 0 0 0 0\n0 0 0 0 0 0\n0 0 .3 .4 0 0\n2 0 0 0 0 0 0\n0 0 0 0 0 0\n0 0 0 .05 0 0\n",
            "S32",
        ),
        (
            "a.ts",
            "[Version] 2.0\n# MHz S MA R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
            f"[Number of Frequencies] 2\n[Network Data]\n{TWO_PORTS}[End]\n",
            "S12",
        ),
    ],
)
def test_touchstone(saved, name, text, column):
    curve = read_response(saved(text, name), column=column)
    assert curve.frequencies == (1e6, 2e6) and curve.levels_db == pytest.approx([-6.0206, -26.0206], abs=1e-4)
    assert (column or ("S11" if "1p" in name else "S21")).upper() in curve.reading


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        (f"# MHz S MA R 50\n{TWO_PORTS}", "S31", "'S11' to 'S22'"),
        (f"# MHz S MA R 50\n{TWO_PORTS}", 3, "'S11' to 'S22'"),
        (f"# MHz Z MA R 50\n{TWO_PORTS}", None, "S-parameters"),
        (TWO_PORTS, None, "option line"),
        (f"# MHz S MA R 50\n{TWO_PORTS}3 0.1 0 0.5", None, "not a readable Touchstone"),
        (f"# MHz S MA R 50\n{TWO_PORTS}{TWO_PORTS}", None, "2 ports"),
        ("# MHz S MA R 50\n" + "".join(f"{f} 0.5 0\n" for f in range(1, 7)), None, "2 ports"),
    ],
)
def test_touchstone_that_is_refused(saved, text, column, cause):
    with pytest.raises(SpecError, match=cause):
        read_response(saved(text, "a.s2p"), column=column)


def test_touchstone_without_the_extra_is_refused_by_name(monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf.io.touchstone", None)
    with pytest.raises(SpecError, match=r"Touchstone.*lmifir\[touchstone\]"):
        read_response(INPUTS / "touchstone.s2p", column="S21")
