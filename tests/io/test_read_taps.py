import io

import numpy as np
import pytest
from scipy.io import savemat

from lmifir.errors import SpecError
from lmifir.io.taps import read_taps

TAPS = [0.25, -0.5, 0.125, 0.75]


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("txt", "# lowpass\n0.25\n-.5 % centre\n\n1.25e-1\n+7.5D-01\n"),
        ("txt", "0.25,\n-0.5,\n0.125,\n0.75,\n"),
        ("txt", "0.25, -0.5,\n0.125, 0.75\n"),
        ("txt", "0.25, -0.5, 0.125,\n0.75,\n"),
        ("txt", "4\n0.25\n-0.5\n0.125\n0.75\n"),
        ("txt", "4\n0.25 -0.5 0.125 0.75\n"),
        ("txt", "0,25\n-0,5\n0,125\n0,75\n"),
        ("txt", "0,25 -0,5 0,125 0,75"),
        ("txt", "[ 0.25  -0.5\n  0.125  0.75 ]"),
        ("txt", "b = [0.25 -0.5 ...\n 0.125 0.75];\na = [1];\n"),
        ("txt", "h = [0.25; -0.5; 0.125; 0.75]';"),
        ("txt", "array([ 0.25 , -0.5  ,\n 0.125,  0.75 ], dtype=float32)"),
        ("txt", "[np.float64(0.25), np.float64(-0.5), np.float64(0.125), np.float64(0.75)]"),
        ("txt", "(0.25, -0.5, 0.125, 0.75)"),
        ("txt", "taps = 0.25 -0.5 0.125 0.75"),
        ("csv", "0,25;-0,5;0,125;0,75;"),
        ("csv", '"0,25"\n"-0,5"\n"0,125"\n"0,75"\n'),
        ("csv", "My filter\nh[n]\n0.25\n-0.5\n0.125\n0.75\n"),
        ("csv", "n,tap\n0,0.25\n1,-0.5\n2,0.125\n3,0.75\n"),
        ("csv", ",0\n0,0.25\n1,-0.5\n2,0.125\n3,0.75\n"),
        ("csv", "restype,fir\nfs,48000.0\nntaps,4\ntaps,0.25,-0.5,0.125,0.75\n"),
        ("csv", "restype\tfir\nfs\t48000\ntaps\t0.25\t-0.5\t0.125\t0.75\n"),
        ("csv", "fs;48000,0\ntaps;0,25;-0,5;0,125;0,75\n"),
        ("csv", "taps,np.float64(0.25),np.float64(-0.5),np.float64(0.125),np.float64(0.75)\n"),
        ("csv", "tap,n,Remarks\n0.25,1.0,ok\n-0.5,2.0,\n0.125,3.0,\n0.75,4.0,\n"),
        ("txt", "4 taps\n```\n0.25f, -0.5f, \\\n0.125f, 0.75f\n```\n"),
        ("txt", "0,25, -0,5, 0,125, 0,75"),
        ("txt", "static const float h[4] = {0.25, -0.5, 0.125, 0.75};"),
        ("h", "#define TAPS {0.25, -0.5, \\\n 0x1p-3, 0.75}\n"),
        ("c", 'float state[9] = {0}, h[] = {0.25, -0.5, 0.125, 0.75};\nchar *s[] = {"a", "b"};'),
        ("hpp", "namespace x {\nconstexpr std::array<float, 4> h{0.25f, -0.5f, 0.125f, 0.75f};\n}"),
        (
            "mat",
            "# name: b\n# type: matrix\n# rows: 1\n# columns: 4\n 0.25 -0.5 0.125 0.75\n\n\n"
            "# name: fs\n# type: scalar\n8000\n# name: s\n# type: string\n# elements: 1\n# length: 2\n12\n",
        ),
        ("mat", "# name: b\n# type: matrix\n 0.25 -0.5 0.125 0.75\n"),
        ("json", "[0.25, -0.5, 0.125, 0.75]"),
        ("json", '{"notes": ["x"], "taps": [0.25, -0.5, 0.125, 0.75]}'),
        ("coe", "; a, b\nradix=10; decimal\ncoefdata=\n0.25,-0.5,\n0.125 0.75\n;\n"),
        ("h", "#define N 4\nconst float h[N] = {0.25f, /* 9, */ -.5F, // 8,\n 1.25e-1f, (float)0.75,};"),
        ("c", "const q15_t h[4] PROGMEM = {8192, 0xC000, 010000, 24576};"),
        ("cpp", "std::vector<double> h = {0.25, -0.5, 0.125, 0.75};"),
        ("fcf", "% Coefficient Format: Decimal\n% Stable : Yes\n\nNumerator:  \n0.25\n-0.5\n0.125\n0.75\n"),
        (
            "fcf",
            "% Coefficient Format: Hexadecimal\nNumerator:\n"
            "3fd0000000000000\nbfe0000000000000\n3fc0000000000000\n3fe8000000000000\n",
        ),
    ],
)
def test_every_spelling_gives_the_same_taps(saved, suffix, text):
    taps = read_taps(saved(text, f"taps.{suffix}"))
    assert taps.tolist() == TAPS and taps.dtype == np.float64


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("txt", "0.5+0.25j\n1.5-2j\n"),
        ("txt", " (5e-01+2.5e-01j)\n (1.5e+00-2e+00j)\n"),
        ("txt", "0.5000 + 0.2500i   1.5000 - 2.0000i"),
        ("txt", "[0.5+0.25j 1.5 -2.j  ]"),
        ("txt", "[(0.5+0.25j), (1.5-2j)]"),
        ("csv", "restype,fir\ntaps,(0.5+0.25j),(1.5-2j)\n"),
        ("txt", "# re im\n0.5 0.25\n1.5 -2\n"),
        ("mat", "# name: b\n# type: complex matrix\n# rows: 2\n# columns: 1\n (0.5,0.25)\n (1.5,-2)\n"),
        ("csv", "real,imag\n0.5,0.25\n1.5,-2\n"),
        ("json", '{"taps": [[0.5, 0.25], [1.5, -2]]}'),
        ("h", "std::complex<double> h[] = {{0.5, 0.25}, {1.5, -2}};"),
    ],
)
def test_complex_taps(saved, suffix, text):
    assert read_taps(saved(text, f"taps.{suffix}")).tolist() == [0.5 + 0.25j, 1.5 - 2j]


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("txt", "64 -128 64"),
        ("txt", "64.0 -128.0 64.0"),
        ("txt", "3\n64\n-128\n64\n"),
        ("txt", "6.4e+01\n-1.28e+02\n6.4e+01\n"),
        ("mat", "# name: q\n# type: int16 matrix\n# ndims: 2\n 1 3\n  64\n  -128\n  64\n"),
        ("json", "[64, -128, 64]"),
        ("coe", "Radix = 16;\nCoefficient_Width = 10;\nCoefData = 040, 380, 040;"),
        ("coe", "radix=2; coefdata=01000000,10000000,01000000;"),
        ("h", "static const int8_t h[] = {0x40, 0x80, 64};"),
    ],
)
def test_integers_need_a_scale(saved, suffix, text):
    path = saved(text, f"taps.{suffix}")
    with pytest.raises(SpecError, match=r"fraction_bits.*--fraction-bits.*--scale 1.*--free-gain"):
        read_taps(path)
    assert read_taps(path, fraction_bits=8).tolist() == [0.25, -0.5, 0.25]
    assert read_taps(path, scale=1).tolist() == [64, -128, 64]


@pytest.mark.parametrize(
    "text", ["1 0 0", "1 -1", "1", "1\n1\n1\n1", "1.0 2.5 1.0", "1.0 2.0 1.0", "1.0\n2.0\n3.0", "2e0 -6.3e+01 2"]
)
def test_small_whole_numbers_and_decimals_need_none(saved, text):
    assert read_taps(saved(text)).tolist() == [float(cell) for cell in text.split()]


@pytest.mark.parametrize("text", ["1 2 1", "1.0 64.0 1.0", "1.0-64.0j 1.0"])
def test_whole_numbers_are_words_if_spelled_so_or_large(saved, text):
    with pytest.raises(SpecError, match="no stated scale"):
        read_taps(saved(text))


def test_small_floats_still_take_a_scale(saved):
    assert read_taps(saved("1.0 2.0 1.0"), fraction_bits=2).tolist() == [0.25, 0.5, 0.25]
    assert read_taps(saved("# lmifir: fraction_bits = 2\n1.0\n2.0\n1.0")).tolist() == [0.25, 0.5, 0.25]


def test_a_c_float_has_the_value_that_the_compiler_gives_it(saved):
    for text in ("float h[] = {0.1};", "const real32_T B[1] = {0.1};", "double h[] = {0.1f};"):
        assert read_taps(saved(text, "h.h")).tolist() == [float(np.float32(0.1))]


@pytest.mark.parametrize(
    ("suffix", "text", "name"),
    [
        ("csv", "low,high\n0.1,0.5\n0.2,-0.5\n", "high"),
        ("txt", "0.1 0.5\n0.2 -0.5\n", "1"),
        ("txt", "# low high\n0.1 0.5\n0.2 -0.5\n", "high"),
        ("txt", "0.1 0.2 0.3\n0.5 -0.5\n", "row1"),
        ("txt", "low = [0.1 0.2]\nhigh = [0.5 -0.5]\n", "high"),
        ("json", '{"low": [0.1], "high": [0.5, -0.5]}', "high"),
        ("h", "double low[] = {BROKEN};\ndouble high[] = {0.5, -0.5};", "high"),
        ("h", "#if A\ndouble h[] = {0.1};\n#else\ndouble h[] = {0.5, -0.5};\n#endif", "h#2"),
        ("h", "double h[2][2] = {{0.1, 0.2}, {0.5, -0.5}};", "h[1]"),
    ],
)
def test_several_arrays_need_a_name(saved, suffix, text, name):
    path = saved(text, f"taps.{suffix}")
    for wrong in (None, "absent"):
        with pytest.raises(SpecError, match="--name"):
            read_taps(path, name=wrong)
    assert read_taps(path, name=name).tolist() == [0.5, -0.5]


@pytest.mark.parametrize(
    ("suffix", "text", "message"),
    [
        ("txt", "", "empty"),
        ("txt", "# nothing\n", "no taps"),
        ("txt", "0.5\nnan\n", "line 2"),
        ("txt", "-inf\n0.5\n", "line 1"),
        ("txt", "O.5\n0.5\n", "line 1"),
        ("txt", "0.5\n0.25\nend\n", "line 3"),
        ("txt", "0.5,,0.25", "missing"),
        ("csv", ",0.5,0.25", "missing"),
        ("csv", "0D5,0.5\n1,0.5\n7,0.5\n", "several"),
        ("h", "double h[] = {0x1p\u0663};", "line 1"),
        ("txt", "5\n0.5\n0.25\n", "number of taps"),
        ("txt", "5\n10\n20\n20\n10\n5\n", "number of taps"),
        ("txt", "1,5\n3,25\n", "decimal mark"),
        ("txt", "0.5 -0.25j", "imaginary"),
        ("txt", "[0.5 0.25 ... 0.25 0.5]", "left out"),
        ("txt", "[0.5, 0.25,", "never closed"),
        ("txt", "b = [1 2 1]/4", "follows the list"),
        ("txt", "b = [0.1 0.2; 0.3 0.4]", "matrix"),
        ("txt", "1.0e-03 *\n0.5 0.25\n", "line 1"),
        ("txt", "b = [0.5 0.5]\na = [1 -0.9]", "IIR"),
        ("txt", "# numerator\n0.5\n0.5\n# denominator\n1.0\n-0.9\n", "IIR"),
        ("txt", "# b\n0.5\n0.5\n# a\n1.0\n-0.9\n", "IIR"),
        ("txt", "1 2 1 1 -0.5 0.2\n1 2 1 1 -0.4 0.3\n", "IIR"),
        ("h", "float biquad[5] = {0.2, 0.4, 0.2, 0.3, -0.1};", "IIR"),
        ("txt", "0.5 " * 131_073, "limit"),
        ("txt", "0.5\n" * 140_000, "more rows than the limit"),
        ("txt", "0010\n1110\n0010\n", "binary word"),
        ("csv", 'tap\n""\n0.5\n0.25\n', "line 2"),
        ("csv", "tap\nabout -0.1\n0.5\n0.25\n", "line 2"),
        ("csv", "n,tap\n0,\n1,\n2,\n", "no taps"),
        ("csv", "ntaps,3\ntaps,0.5,0.25\n", "cut short"),
        ("fcf", "% Filter Length : 3\nNumerator:\n0.5\n0.25\n", "cut short"),
        ("mat", "# name: b\n# type: matrix\n# rows: 1\n# columns: 3\n 0.5 0.25\n", "stated size"),
        ("h", "#define N 3\ndouble h[N] = {0.5, 0.5};", "declared with 3"),
        ("h", "double h[] = {0.5,\n#if A\n0.5\n#endif\n};", "line 2: the preprocessor"),
        ("coe", "radix=10;\ncoefficient_width=8;\ncoefdata=255,2;", "signed words"),
        ("csv", "restype,iir\nb,0.5,0.5\na,1.0,-0.9\n", "IIR"),
        ("fcf", "Numerator:\n0.5\nDenominator:\n1\n-0.9\n", "IIR"),
        ("fcf", "SOS Matrix:\n1 2 1 1 -0.5 0.2\n", "IIR"),
        ("json", "[0.5, NaN]", "finite"),
        ("json", '{"status": "infeasible", "taps": null}', "no taps"),
        ("json", "[0.5, true]", "tap 1"),
        ("coe", "radix=16; coefdata=ff,1;", "Coefficient_Width"),
        ("coe", "radix=10; coefdata=0.5,0.2", "cut short"),
        ("coe", "radix=10; coefdata=0.5;\n0.2;", "line 2"),
        ("h", "double h[3] = {0.5, 0.5};", "declared with 3"),
        ("h", "double h[] = {0.5,\n1.0/3};", "line 2"),
        ("h", "uint16_t h[] = {0xFFFE, 1};", "sign"),
    ],
    ids=lambda value: value[:24],
)
def test_what_is_damaged_or_ambiguous_is_refused(saved, suffix, text, message):
    with pytest.raises(SpecError, match=rf"taps\.{suffix}: .*{message}"):
        read_taps(saved(text, f"taps.{suffix}"))


def test_a_list_broken_into_lines_without_separators_is_read_on_request(saved):
    path = saved("0.5 1.5 2.5 3.5\n4.5 5.5 6.5 7.5\n8.5\n")
    with pytest.raises(SpecError, match="'all'"):
        read_taps(path)
    assert np.array_equal(read_taps(path, name="all"), np.arange(9) + 0.5)


@pytest.mark.parametrize(
    "options", [{"scale": 0}, {"scale": "2"}, {"fraction_bits": 15}, {"fraction_bits": 1, "scale": 1}, {"channel": 0}]
)
def test_options_that_do_not_apply(saved, options):
    with pytest.raises(SpecError, match="--"):
        read_taps(saved("0.5 0.25"), **options)


@pytest.mark.parametrize("options", [{"format": "4"}, {}, {"do_compression": True}, {"oned_as": "column"}])
def test_mat_files(tmp_path, options):
    path = tmp_path / "taps.mat"
    savemat(path, {"b": TAPS, "a": 1.0, "fs": 8000.0, "note": "lowpass"}, **options)
    assert read_taps(path).tolist() == TAPS
    savemat(path, {"q": np.int16([64, -128]), "z": [1j, 2], "m": [TAPS[::-1], TAPS]}, **options)
    assert read_taps(path, name="q", fraction_bits=7).tolist() == [0.5, -1]
    assert read_taps(path, name="z").tolist() == [1j, 2]
    assert read_taps(path, name="m[1]").tolist() == TAPS
    savemat(path, {"b": TAPS, "a": [1, -0.9]}, **options)
    with pytest.raises(SpecError, match="IIR"):
        read_taps(path)


def test_npy_files(tmp_path, saved):
    np.save(path := tmp_path / "taps.npy", np.array([TAPS], dtype=">f4"))
    assert read_taps(path).tolist() == TAPS
    np.save(path, np.array([{}], dtype=object))
    with pytest.raises(SpecError, match="objects"):
        read_taps(path)
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    np.lib.format.write_array_header_1_0(buffer := io.BytesIO(), header)
    with pytest.raises(SpecError, match="limit"):
        read_taps(saved(buffer.getvalue(), "huge.npy"))
