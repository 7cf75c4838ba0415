import pytest

from lmifir.errors import SpecError
from lmifir.io.responses import read_response
from lmifir.spec.curve import Curve

EXPECTED = Curve([20.5, 1000, 12500], [-1.25, 0, 3.5], axis="log")


@pytest.mark.parametrize(
    "text",
    [
        "20.5 -01.25\n1000 0\n12500 3.5",
        "frequency,raw\n20.5,-1.25\n1000,0\n12500,3.5\n",
        "Frequenz;Pegel\n20,5;-1,25\n1000;0\n12500;3,5\n",
        "sep=;\n20,5;-1,25;\n;;\n1.000;0;\n12.500,0;3,5;\n",
        "20,5\t-1,25\n\n1000\t0\n12500\t3,5\n",
        "20,5 -1,25\n1000 0\n12500 3,5\n",
        "20,5, -1,25\n1000, 0\n12500, 3,5\n",
        "20.5\t\t-1.25\n1000 0\n12500\t3.5\n",
        '"Hz","dB"\n"20,5","-1,25"\n"1000","0"\n"12500","3,5"\n',
        'Hz,dB\n20.5,-1.25\n"1,000",0\n"12,500.0",3.5\n',
        "12500,3.5,\n1000,0,\n1000,0,\n20.5,\u22121.25,\n0,-inf,\n",
        "* Level: 75.0 dB\n* Freq(Hz) SPL(dB) Phase(degrees)\n20.5 -1.25 9\n1000 0 8\n12500 3.5 7\n",
        "Freq [Hz]  Phase [Deg]  dBSPL\n20.5 9 -1.25\n1000 8 0\n12500 7 3.5\n",
        '"Gain = -.5dB, unit 12"\n"90 degree calibration"\n20.5\t-1.25\n1000\t0\n12500\t3.5\n',
        "2031 speaker survey\n2031-04-05\nfreq,level\n20.5,-1.25 # low\n1000,0\n; a remark\n12500,3.5\n",
        "Frequency,Level\nkHz,dB\n0.0205,-1.25\n1,0\n12.5,3.5\n",
        "20.5 Hz  -1.25 dB\n1 kHz  0 dB\n12.5 kHz  3.5 dB\n",
        ",raw,target,frequency\n0,-1.25,,20.5\n1,0,,1000\n2,3.5,,12500\n",
        "Frequency kHz   Level dB\n0.0205 -1.25\n1 0\n12.5 3.5\n",
        "```csv\nHz,dB\n20.5,-1.25\n1000,0\n12500,3.5\n```\n",
        ",20.5,-1.25\n,1000,0\n,12500,3.5\n",
        "Hz,dB,note\n20.5,-1.25\n1000,0,reference\n12500,3.5\n",
    ],
)
def test_every_dialect_gives_the_same_curve(saved, text):
    curve = read_response(saved(text))
    assert curve == EXPECTED and curve.name == "file.txt"


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("20,1.5\n30,oops\n40,2.5\n", 2),
        ("20,oops\n30,1.5\n40,2.5\n", 1),
        ("2O.0,1\n30,1.5\n40,2.5\n", 1),
        ("Hz,dB\nabc,1.0\n30,1.5\n40,2.5\n", 2),
        ("Hz,dB\n20,oops\nabc,1.0\n30,1.5\n40,2.5\n", 2),
        ("about 20.5,1\n30,1.5\n40,2.5\n", 1),
        ("nan 1\n30 1.5\n40 2.5\n", 1),
        ("20,1.5\n#N/A,2\n40,2.5\n", 2),
        ("20;1,5\n;2\n40;2,5\n", 2),
        ("20,1.5\n30,\n40,2.5\n", 2),
        ("20 1.5 9\n30 8\n40 2.5 7\n", 2),
        ("20,1.5\n30,1,5\n40,2.5\n", 2),
        ("20,1.5\n30,2.5\n40", 3),
        ("20,1.5\n30,2.5\nTotal,4\n", 3),
        ("20,1.5\n30,2.5\n25,1\n40,1\n", 3),
        ("20,1.5\n30,2.5\n30,1\n40,1\n", 3),
        ("-20,1.5\n30,2.5\n", 1),
        ("20,1.5\n30,2500\n", 2),
        ("20;1.5\n30;2,5\n", 2),
        ("1,000\t3\n2,000\t4\n", 1),
        ("20,5,1,25\n30,5,2,75\n", 1),
        ("Hz,dB\n20,5,1,25\n30,5,2,75\n", 2),
    ],
)
def test_a_damaged_or_ambiguous_row_is_named(saved, text, line):
    with pytest.raises(SpecError, match=rf"file\.txt: line {line}\b"):
        read_response(saved(text))


def test_megahertz(saved):
    assert read_response(saved("Frequency (MHz),S21 (dB)\n1,0\n2,-3\n")).frequencies == (1e6, 2e6)


def test_columns(saved):
    path = saved("frequency,Left (dB),Right (dB)\n20,1,2\n30,3,4\n")
    for column in ("Right (dB)", "right", 2):
        assert read_response(path, column=column).levels_db == (2, 4)
    for column in (None, "centre", 0, True):
        with pytest.raises(SpecError, match=r"'Left \(dB\)', 'Right \(dB\)'"):
            read_response(path, column=column)
    with pytest.raises(SpecError, match="only a WAV"):
        read_response(path, channel=0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows"),
        ("1.5\n2.5\n", "one column"),
        ("0 1\n20 1\n", "fewer than two"),
        ("20,1.5,2.5\n30,1.5,2.5\n", "which column"),
        ("Time (s),Amplitude\n0.001,1\n0.002,0.5\n", "not a frequency"),
        ("Hz,Gain (linear)\n20,1\n30,0.5\n", "not in dB"),
    ],
)
def test_a_table_that_is_no_response(saved, text, message):
    with pytest.raises(SpecError, match=message):
        read_response(saved(text, "file.csv"))


@pytest.mark.parametrize(
    "text",
    [
        "GraphicEQ: 20.5 -1.25; 1000 0; 12500 3.5",
        "# AutoEq\nDevice: all\nFilter 1: OFF PK\ngraphiceq:20,5 -1,25;1000\t0;\n12500 3,5;\n",
        "Preamp: -6 dB\nGraphicEQ: 20.5 4.75; 1000 6; 12500 9.5\n",
    ],
)
def test_a_graphic_equalizer(saved, text):
    curve = read_response(saved(text))
    assert curve == EXPECTED and ("Preamp of -6 dB" in curve.reading) == ("Preamp" in text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("GraphicEQ: 20 1; 30; 40 2", "line 1: '30' is not a frequency and a level"),
        ("GraphicEQ: 20 1; 30 2 40 2", "line 1: '30 2 40 2'"),
        ("GraphicEQ:", "fewer than two"),
        ("GraphicEQ: 20 1; 30 2\nGraphicEQ: 40 1; 50 2", "line 2 is another filter"),
        ("Filter 1: ON PK Fc 50 Hz Gain -3 dB Q 2\nGraphicEQ: 20 1; 30 2", "line 1 is another filter"),
    ],
)
def test_a_graphic_equalizer_that_is_refused(saved, text, message):
    with pytest.raises(SpecError, match=message):
        read_response(saved(text))
