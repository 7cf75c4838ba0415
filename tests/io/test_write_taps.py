import csv
import shutil
import subprocess

import numpy as np
import pytest
from scipy.io import loadmat, wavfile

from lmifir.errors import SpecError
from lmifir.io.taps import check_format, encode_taps, read_taps, write_taps
from lmifir.quantize import quantize

SUFFIXES = [".txt", ".csv", ".dat", ".json", ".npy", ".mat", ".wav", ".coe", ".h", ".c"]
REAL = np.random.default_rng(0).uniform(-0.9, 0.9, 9)
COMPLEX = REAL + 1j * REAL[::-1]
AWKWARD = '*/ oops; /*\n=1+1,=2+2;"@x\t-3\r9\u20289\nlmifir: fraction_bits = 3\nNumerator:\né??/\\'
AWKWARD = "float h[] = {1};\nlmifir: each row is the real and the imaginary part of a tap\n" + AWKWARD


@pytest.mark.parametrize("bits", [None, 16, 24, 32])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_what_is_returned_is_what_is_read_back(tmp_path, suffix, bits):
    path = tmp_path / f"taps{suffix}"
    word = bits or {".wav": 25, ".coe": 16}.get(suffix)
    cases = [REAL, [0.5], [0.0, 0.0], [2.0**-15, 0]]
    cases += [] if suffix == ".wav" else [[2.0, 1e6, -3.0], np.array([3, 1, 2, 1]) / 2**15]
    cases += [] if suffix in (".wav", ".coe") else [COMPLEX, [1j], [0.5 + 0j, 0.25]]
    for taps in map(np.array, cases):
        written = write_taps(path, taps, fs=48_000, bits=bits, name=AWKWARD, comment=AWKWARD)
        back = read_taps(path)
        assert np.array_equal(back, written) and back.dtype == written.dtype == taps.dtype
        assert abs(written - taps).max() <= (2.0 ** (1 - word) * max(1, abs(taps).max()) if word else 0)


def test_other_programs_read_the_files(tmp_path):
    for suffix in SUFFIXES:
        write_taps(tmp_path / f"t{suffix}", REAL, fs=8000, name="b", comment=AWKWARD)
    assert np.array_equal(np.loadtxt(tmp_path / "t.csv"), REAL)
    assert np.array_equal(np.load(tmp_path / "t.npy"), REAL)
    assert np.array_equal(loadmat(tmp_path / "t.mat")["b"], [REAL])
    fs, samples = wavfile.read(tmp_path / "t.wav")
    assert fs == 8000 and np.array_equal(samples, REAL.astype(np.float32))
    write_taps(tmp_path / "z.txt", COMPLEX)
    assert np.array_equal(np.loadtxt(tmp_path / "z.txt", dtype=complex), COMPLEX)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize(("taps", "bits", "name"), [(REAL, None, AWKWARD), (COMPLEX, 12, "int")])
def test_a_header_compiles(tmp_path, taps, bits, name):
    write_taps(tmp_path / "t.h", taps, bits=bits, name=name, comment=AWKWARD)
    (tmp_path / "main.c").write_text('#include "t.h"\n')
    subprocess.run(["cc", "-std=c99", "-Wall", "-Werror", "-fsyntax-only", tmp_path / "main.c"], check=True)


@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_comment_starts_no_spreadsheet_formula(delimiter):
    lines = encode_taps(".csv", [0.5], name=AWKWARD, comment=AWKWARD)[0].decode().splitlines()
    cells = [cell.strip() for row in csv.reader(lines, delimiter=delimiter) for cell in row]
    assert not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("t.xlsx", {}, r"\.txt, \.csv"),
        ("t", {}, "no extension"),
        ("t.wav", {"fs": 0.5}, "whole sample rate"),
        ("t.wav", {"fs": None}, "whole sample rate"),
        ("t.wav", {"bits": 12}, "16, 24 or 32"),
        ("t.wav", {"is_complex": True}, "complex"),
        ("t.coe", {"is_complex": True}, "complex"),
        ("t.h", {"bits": 1}, "2 to 53"),
    ],
)
def test_check_format(name, options, message):
    with pytest.raises(SpecError, match=f"{name}: .*{message}"):
        check_format(name, **{"is_complex": False, "fs": 8000, "bits": None} | options)


@pytest.mark.parametrize(
    ("name", "taps", "options"),
    [
        ("t.wav", [1.0], {"bits": 16}),
        ("t.wav", [1e300], {}),
        ("t.h", [1.0], {"bits": 16, "fraction_bits": 15}),
        ("t.txt", [0.5], {"fraction_bits": 15}),
        ("t.txt", [np.nan], {}),
        ("t.txt", [], {}),
        ("t.txt", ["0.5"], {}),
    ],
)
def test_taps_that_do_not_fit_write_nothing(tmp_path, name, taps, options):
    with pytest.raises(SpecError, match=name):
        write_taps(tmp_path / name, taps, fs=8000, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("taps", "integers", "fraction_bits"),
    [
        ([0.001, 0.3], [0, 38], 7),
        ([-1.0, 127 / 128], [-128, 127], 7),
        ([0.999], [64], 6),
        ([-2.0], [-128], 6),
        ([1000.0], [125], -3),
        ([0.5 + 1j], [32 + 64j], 6),
    ],
)
def test_quantize_keeps_as_many_fraction_bits_as_fit(taps, integers, fraction_bits):
    words, shift = quantize(taps, 8)
    assert (words.tolist(), shift) == (integers, fraction_bits)


@pytest.mark.parametrize("suffix", [".txt", ".csv", ".dat", ".json", ".npy", ".mat", ".wav", ".coe", ".h", ".c"])
@pytest.mark.parametrize("taps", [[1], [0], [1, 0, 0], [1] * 6, [1, 2, 1], [1, 2, 3], [2, 1, 1], [100, -200, 100]])
def test_whole_taps_read_back_with_no_option(tmp_path, suffix, taps):
    for bits in [None] if suffix == ".wav" else [None, 12]:
        write_taps(path := tmp_path / f"taps{suffix}", taps, fs=8000, bits=bits)
        assert read_taps(path).tolist() == taps
