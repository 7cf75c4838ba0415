"""Taps in source code, memories and the files of hardware."""

import struct
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from lmifir.errors import SpecError
from lmifir.io.taps import read_taps

INPUTS = Path(__file__).parent / "inputs"
TAPS, WORDS = [0.25, -0.5, 0.125], [-256, 8192, 5]
SMOOTH, STORED_WORDS = [0.25, 0.5, 0.25], [-256, 8192, 16384, 8192, -256]


@pytest.mark.parametrize(
    ("name", "options", "taps"),
    [
        ("two_filters.txt", {"name": "lowpass"}, SMOOTH),
        ("two_filters.txt", {"name": "highpass"}, [-0.25, 0.5, -0.25]),
        ("radio.ftr", {"name": "tx", "scale": 1}, [100, 200, 100]),
        ("radio.ftr", {"name": "rx", "scale": 1}, [-50, 300, -50]),
        ("struct_taps.h", {}, SMOOTH),
        ("designated_taps.c", {}, SMOOTH),
        ("minidsp.txt", {}, SMOOTH),
        ("pg149_hex.coe", {"scale": 1}, [-10, 32767, -10]),
        ("taps.hex", {"scale": 1}, STORED_WORDS),
        ("taps.vhd", {"scale": 1}, STORED_WORDS),
        ("taps_float32.raw", {"sample_format": "float32"}, SMOOTH),
        ("half_stored.txt", {"half": "right"}, [0.1, 0.2, 0.4, 0.2, 0.1]),
    ],
)
def test_the_stored_files(name, options, taps):
    assert read_taps(INPUTS / name, **options).tolist() == taps


@pytest.mark.parametrize(
    ("name", "way_out"),
    [("two_filters.txt", "'lowpass', 'highpass'"), ("radio.ftr", "'tx', 'rx'$"), ("taps_float32.raw", "sample_format")],
)
def test_the_stored_files_that_need_an_option(name, way_out):
    with pytest.raises(SpecError, match=way_out):
        read_taps(INPUTS / name)


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("h", "constexpr fir<3> low {\n .edge = 8.0f / 48.0f,\n .taps = { { 0.25, -0.5, 0.125, } },\n};"),
        ("h", 'const struct f bank[] = { { "low", 3, { 0.25, -0.5, 0.125 }, { 0 } } };'),
        ("h", "const f_t f = { .inner = { .n = 3, .h = { [2] = 0.125, [0] = 0.25, [1] = -0.5 } }, .at = { .x = 1 } };"),
        ("h", "f_t f = {1, {.25, -.5, .125}};\nvoid g(void) { if (x) y = 1; else { --y; } }"),
        ("hpp", "template <typename T>\nconstexpr T taps[] = {T(0.25), T(-0.5), static_cast<T>(0.125)};"),
        ("hpp", "template <> const float Fir<3, true>::h[3] = {0.25f, -0.5f, 0.125f};"),
        ("hpp", "inline constexpr auto h = std::array{0.25, -0.5, 0.125};"),
        ("hpp", "auto h = std::to_array<float>({0.25f, -(0.5f), 0.125f});"),
        ("hpp", "std::array<double, 3> h = {{0.25, -0.5, 0.125}};"),
        ("cpp", "FirFilter<float, 3> filter({0.25f, -0.5f, 0.125f});"),
        ("c", "void init(void) {\n  h[0] = 0.25;\n  h[1] = -0.5; h[2] = 0.125f;\n  x[0] = 0; x[1] = 0;\n}"),
        ("h", "#define H0 0.25\n#define H1 (-0.5)\n#define H2 0.125\n"),
        ("java", "class F {\n  static final double[] H = new double[] {0.25, -0.5, 0.125};\n}"),
        ("rs", "pub const H: [f32; 3] = [\n    0.25, -0.5,\n    0.125,\n];"),
        ("js", "const h = [0.25, -0.5, 0.125];"),
        ("txt", "h(1) = 0.25;\nh(2) = -0.5;\nh(3) = 0.125;\n"),
        ("txt", "My filter\nfs = 48000\nh[ 0] = 2.5e-01\nh[ 1] = -5.0e-01\nh[ 2] = 1.25e-01\n"),
        ("csv", '"B0 = 0.25",\n"b1 = -0.5",\n"b2 = 0.125",\n'),
        ("txt", "b0=0.25, b1=-0.5, b2=0.125"),
        ("txt", "h[0]: 0.25\nh[1]: -0.5\nh[2]: 0.125"),
        ("vhd", "constant h : real_vector(0 to 2) := (0.25, -0.5, 0.125);"),
    ],
)
def test_fractions_in_source(saved, suffix, text):
    assert read_taps(saved(text, f"taps.{suffix}")).tolist() == TAPS


VHDL_TYPE = "type words is array (N - 1 downto 0) of signed(15 downto 0);\n"


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("h", "struct f { int n; int16_t h[3]; };\nconst struct f low = { 3, { 0xFF00, 0x2000, 5 } };"),
        ("hpp", "const Fir<int16_t, 3> low = { 3, { 0xFF00, 8'192, 0b101 } };"),
        ("vhd", "constant h : t := (to_signed(-256, W), to_signed(8192, W), -- 7,\n to_signed(5, W));"),
        ("vhd", 'CONSTANT h : t := (std_logic_vector(to_signed(-256, 16)), conv_signed(16#2000#, 16), X"0005");'),
        (
            "vhd",
            'signal h : t := ("11" & x"FF00", 18x"2000", b"00_0000_0000_0000_0101");\n'
            "signal z : t := (others => (others => '0'));",
        ),
        ("vhd", "constant h : t := (1 => 8192, 0 => -256, 2 => 5, others => 0);"),
        ("vhd", f'{VHDL_TYPE}constant h : words := (x"0005", x"2000", x"FF00");'),
        ("vhd", "constant f : filter_t := (shift => 15, taps => (-256, 8192, 5));"),
        (
            "vhd",
            "".join(
                f"CONSTANT coeff{k} : signed(15 DOWNTO 0) := to_signed({w}, 16);\n" for k, w in enumerate(WORDS, 1)
            ),
        ),
        ("vhd", 'h(0) <= x"FF00";\nh(1) <= x"2000";\nh(2) <= x"0005";\nz(0) <= x;\nz(1) <= z(0);'),
        (
            "vhd",
            'case a is\n when "00" => q <= x"FF00";\n when "01" => q <= x"2000";\n'
            ' when "10" => q <= x"0005";\nend case;',
        ),
        ("txt", 'constant h : t := (x"FF00", x"2000", x"0005");'),
        ("sv", "localparam logic signed [15:0] H [0:2] = '{-16'sd256, 16'h2000, 5};"),
        ("sv", "parameter int H [2:0] = '{5, 8192, -256};\nassign y = {x[3], x, 2'b01};"),
        ("v", "localparam [47:0] H = {16'hFF00, 16'd8192, 16'b101};"),
        ("v", "wire signed [17:0] h [0:2];\nassign h[ 0] = 'h3FF00;\nassign h[ 1] = 8192;\nassign h[ 2] = 3'b101;"),
        ("v", "parameter signed [15:0] c1 = 16'd65280; // a\nparameter signed [15:0] c2 = 16'd8192, c3 = 16'd5;"),
        (
            "v",
            "case (a)\n 2'd0 : q <= #1 -16'd256;\n 2'd1 : q <= #1 16'd8192;\n"
            " 2'b10: q <= 16'd5;\n default: q <= 0;\nendcase",
        ),
        ("v", "`define C0 16'hFF00\n`define C1 16'h2000\n`define C2 16'h0005\n"),
        (
            "hpp",
            "struct real { std::array<int16_t, 3> taps; };\nstruct iq { std::array<complex16_t, 3> taps; };\n"
            "constexpr real low { .taps = { { 0xFF00, 8192, 5 } } };",
        ),
        ("mem", "@0000\nff00 2000 /* 7 */\n@2 0005\n"),
        ("mem", "1111111100000000\n0010000000000000\n0000000000000101\n"),
        ("mem", "-256\n8192\n5\n"),
        ("txt", "FF00\n2000\n0005\n"),
        ("txt", "0xFF00, 0x2000, 0x0005"),
        ("txt", "h = [0xFF00, 0x2000, 0x0005]"),
        (
            "mif",
            "DEPTH = 8;\nWIDTH = 18; -- a\nCONTENT\nBEGIN\n0 : 3FF00;\n1 : 2000 5;\n[3..7] : 0;\nEND;",
        ),
        ("mif", "WIDTH=16; ADDRESS_RADIX=UNS; DATA_RADIX=DEC; CONTENT BEGIN 0:-256; 1:8192; 2:5; END;"),
        ("ftr", "# a\nTX 3 GAIN 0 INT 2\nRX 3 GAIN 0 DEC 2\nRTX 8 4 2 2 1 1\nRRX 8 4 2 2 1 1\n-256\n8192,8192\n5\n"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*counts up or down")  # The VHDL types here are not declared.
def test_words_in_source(saved, suffix, text):
    path = saved(text, f"taps.{suffix}")
    with pytest.raises(SpecError, match="no stated scale"):
        read_taps(path)
    assert read_taps(path, scale=1).tolist() == WORDS


@pytest.mark.parametrize(
    ("suffix", "text", "bits"),
    [
        ("hex", "3FF00\n02000\n00005\n", 18),
        ("hex", "FF00\n2000\n5\n", 16),
        ("coe", "radix=16; coefdata=3FF00,02000,00005;", 18),
        ("h", "uint16_t h[] = {65280, 0x2000, 5};", 16),
        ("h", "int h[] = {0xFF00, 0x2000, 0x0005};", 16),
        ("v", "localparam H = {16'd65280, 16'd8192, 16'd5};", 16),
        (
            "vhd",
            'type t is array (0 to 2) of unsigned(15 downto 0);\nconstant h : t := (x"FF00", x"2000", x"0005");',
            16,
        ),
    ],
)
def test_a_sign_in_doubt_needs_the_width(saved, suffix, text, bits):
    path = saved(text, f"taps.{suffix}")
    with pytest.raises(SpecError, match=r"sign.*--word-bits"):
        read_taps(path, scale=1)
    assert read_taps(path, scale=1, word_bits=bits).tolist() == WORDS
    with pytest.raises(SpecError, match="do not fit 12 bits"):
        read_taps(path, scale=1, word_bits=12)


def test_positive_words_are_not_taken_for_narrower_ones(saved):
    path = saved("0100\n4000\n7FFF\n4000\n0100\n", "taps.hex")
    assert read_taps(path, scale=1).tolist() == [256, 16384, 32767, 16384, 256]


@pytest.mark.parametrize(
    ("suffix", "text", "message"),
    [
        ("h", "biquad_t f = {0.2, 0.4, 0.2, 0.3, -0.1};", "settings or taps"),
        ("h", "f_t f = { 3, { 0.25, 0.5,", "cut short"),
        ("h", "f_t f = { 3, { 0.25, 0.5 / 2, 0.25 } };", "not evaluated"),
        ("h", "q15_t h[] = { Q15(0.25), Q15(0.5) };", "not evaluated"),
        ("c", "h[0] = 0.25; h[1] = 0.5;\nfor (i = 0; i < 2; i++) h[3 - i] = h[i];", "computed index"),
        ("txt", "b0 = 0.25,\nb1 = 0.5,\nb3 = 0.25,", "line 3: tap 2 is missing"),
        ("txt", "b0 = 0.25,\nb1 = 0.5,\nb2 = O.25,", "line 3"),
        ("txt", "b0 0.25,\nb1 = 0.5,\nb2 = 0.25,", "line 1"),
        ("txt", "b0 = 0.25,\nb1 = 0.5,\nb2 =", "line 3"),
        ("txt", "FF00\n2000\n5\n", "line 1: .*hexadecimal"),
        ("h", "std::complex<double> h[] = {{0.5, 0.25} {1.5, -2}};", "not evaluated"),
        ("txt", "biquad1,\nb0=0.2,\nb1=0.4,\nb2=0.2,\na1=0.3,\na2=-0.1", "IIR"),
        ("txt", "b0=0.2,\nb1=0.4,\nb2=0.2,\na1=0.3,\na2=-0.1", "IIR"),
        ("vhd", 'constant h : t := (x"FF00", x"2000",', "cut short"),
        ("vhd", 'constant h : t := (x"FF00", x"2000", x"20G0");', "line 1"),
        ("vhd", "constant h : t := (0 => 5, 1 => 7, 2 => 5, others => 3);", "own index"),
        ("v", "case (i) 0: c = 7; 1: c = 5; default: c = 3; endcase", "computed index"),
        ("vhd", "case i is when 0 to 1 => c <= 7; when 2 => c <= 5; when 3 => c <= 3; end case;", "computed index"),
        ("v", "module m; endmodule", "no list of literals"),
        ("hex", "0100\n@5\n0200\n", "line 2: .*address"),
        ("hex", "0100\n02XX\n", "line 2"),
        ("hex", ":020000000100FD\n:00000001FF\n", "Intel HEX"),
        ("hex", "3E800000\n3F000000\nBE800000\n", "float32"),
        ("ftr", "TX 3 GAIN 0 INT 2\n1,2\n3,x\n", "line 3"),
    ],
)
def test_source_that_is_refused(saved, suffix, text, message):
    with pytest.raises(SpecError, match=rf"taps\.{suffix}: .*{message}"):
        read_taps(saved(text, f"taps.{suffix}"), scale=1)


def test_a_float_in_a_struct_has_the_value_that_the_compiler_gives_it(saved):
    for text in ("struct s { float h[2]; } f = { { 0.1, 0.1 } , 1};", "s f = { .h = (const float[]){ 0.1, 0.1 } };"):
        assert read_taps(saved(text, "h.h")).tolist() == [float(np.float32(0.1))] * 2


def test_a_plain_array_comes_before_a_shorter_list_in_a_struct(saved):
    path = saved("double h[] = {0.25, -0.5, 0.125};\nconfig_t c = { .pins = {4, 5} };", "h.h")
    assert read_taps(path).tolist() == TAPS
    for name in ("c.pins", "pins", "c"):
        assert read_taps(path, name=name, scale=1).tolist() == [4, 5]


def test_cases_that_share_a_tap(saved):
    verilog = saved("case (i) 4, 0: c = 7; 1, 3: c = 5; 2: c = -3; endcase", "t.v")
    vhdl = saved("case i is when 0 | 4 => c <= 7; when 3 | 1 => c <= 5; when 2 => c <= -3; end case;", "t.vhd")
    assert read_taps(verilog, scale=1).tolist() == read_taps(vhdl, scale=1).tolist() == [7, 5, -3, 5, 7]


def test_mirrored_assignments_above_other_numbers(saved):
    text = "LENGTH = 5\n H( 1) = 0.1 = H( 5)\n H( 2) = 0.2 = H( 4)\n H( 3) = 0.4E+00 = H( 3)\nEDGES\n0.0 0.1\n"
    assert read_taps(saved(text)).tolist() == [0.1, 0.2, 0.4, 0.2, 0.1]


@pytest.mark.parametrize(
    "text",
    [
        "# two filters\n\n# low\n0.1\n0.2\n\n# high\n# 3 taps\n0.25\n-0.5\n0.125\n",
        "Low:\n0.1, 0.2\nHigh:\n0.25, -0.5, 0.125\n",
        "[low]\n0.125\n-0.5\n0.25\n\n[high]\n0.25\n-0.5\n0.125\n",
        "0.1\n0.2\n\n// --- high ---\n3\n0.25\n-0.5\n0.125\n",
    ],
)
def test_titled_filters(saved, text):
    with pytest.raises(SpecError, match="several"):
        read_taps(saved(text))
    assert read_taps(saved(text), name="high").tolist() == TAPS


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("# left\n0.1\n0.2\n# centre\n0.4\n# right\n0.2\n0.1\n", None),
        ("0.1\n0.2\n# the peak\n0.4\n0.2\n0.1\n", None),
        ("# taps\n0.1\n0.2\n\n# 0.3\n0.4\n0.2\n0.1\n", None),
        ("# a start\n0.1\n0.2\n\n# the rest\n0.4\n0.2\n0.1\n", "all"),
    ],
)
def test_comments_inside_one_filter(saved, text, name):
    assert read_taps(saved(text), name=name).tolist() == [0.1, 0.2, 0.4, 0.2, 0.1]


@pytest.mark.parametrize(
    ("text", "half", "fir_type", "taps"),
    [
        ("1 2 3", "left", None, [1, 2, 3, 2, 1]),
        ("1 2 3", "left", 2, [1, 2, 3, 3, 2, 1]),
        ("1 2 0", "left", 3, [1, 2, 0, -2, -1]),
        ("1 2", "right", 4, [-2, -1, 1, 2]),
        ("3 1+2j", "right", 1, [1 - 2j, 3, 1 + 2j]),
    ],
)
def test_halves(saved, text, half, fir_type, taps):
    assert read_taps(saved(text), scale=1, half=half, fir_type=fir_type).tolist() == taps


@pytest.mark.parametrize(
    "options",
    [{"half": "top"}, {"fir_type": 2}, {"half": "left", "fir_type": 3}, {"word_bits": 8}, {"sample_format": "int8"}],
)
def test_options_that_do_not_apply(saved, options):
    with pytest.raises(SpecError, match="--"):
        read_taps(saved("0.5 0.25"), **options)


@pytest.mark.parametrize(
    ("name", "sample_format", "data", "taps"),
    [
        ("t.f32", None, struct.pack("<3f", *TAPS), TAPS),
        ("t.dbl", None, struct.pack("<3d", *TAPS), TAPS),
        ("t.dat", "float64be", struct.pack(">3d", *TAPS), TAPS),
        ("t.bin", "complex64", struct.pack("<2f", 0.5, 2), [0.5 + 2j]),
        ("t.pcm", "int16", struct.pack("<3h", *WORDS), WORDS),
        ("t.raw", "int24", b"".join(w.to_bytes(3, "little", signed=True) for w in WORDS), WORDS),
        ("t.raw", "int24be", b"".join(w.to_bytes(3, "big", signed=True) for w in WORDS), WORDS),
    ],
)
def test_raw_samples(saved, name, sample_format, data, taps):
    assert read_taps(saved(data, name), sample_format=sample_format, scale=1).tolist() == taps
    with pytest.raises(SpecError, match="no whole number"):
        read_taps(saved(data[:-1], name), sample_format=sample_format, scale=1)


@pytest.mark.parametrize(
    ("suffix", "form"),
    [
        ("txt", "+{}\n1"),
        ("txt", "[{}, 1]"),
        ("json", "[{}, 1]"),
        ("h", "int64_t h[] = {{{}, 1}};"),
        ("coe", "radix=10; coefdata={},1;"),
    ],
)
def test_a_word_that_float64_would_round_is_refused(saved, suffix, form):
    with pytest.raises(SpecError, match="more bits than a float64"):
        read_taps(saved(form.format(2**53 + 1), f"t.{suffix}"), scale=1)
    assert read_taps(saved(form.format(2**53 + 2), f"t.{suffix}"), scale=1).tolist() == [2**53 + 2, 1]


def test_wide_arrays_are_refused_unless_float64_holds_them(tmp_path, saved):
    np.save(tmp_path / "a.npy", np.array([2**53 + 1, 1]))
    savemat(tmp_path / "a.mat", {"b": np.array([2**53 + 1, 1])})
    for path in (tmp_path / "a.npy", tmp_path / "a.mat", saved("long double h[] = {0.1L, 0.5L};", "a.h")):
        with pytest.raises(SpecError, match="more bits than a float64"):
            read_taps(path, scale=1)
    np.save(tmp_path / "a.npy", np.array(TAPS, np.longdouble))
    assert read_taps(tmp_path / "a.npy").tolist() == TAPS


@pytest.mark.skipif(np.finfo(np.longdouble).nmant <= 52, reason="long double is float64 here")
@pytest.mark.parametrize("dtype", [np.longdouble, np.clongdouble])
def test_long_doubles_are_refused(tmp_path, dtype):
    np.save(tmp_path / "a.npy", np.ones(3, dtype) / 3)
    with pytest.raises(SpecError, match="more bits than a float64"):
        read_taps(tmp_path / "a.npy")


@pytest.mark.filterwarnings("error")
def test_only_digits_beyond_float64_are_warned_of(saved):
    for text in (f"{1 / 3:.18e}", f"{1 / 3:.40f}", "0.333333333333333310000"):
        assert read_taps(saved(f"# pi is 3.14159265358979323846264\n{text}")).tolist() == [1 / 3]
    with pytest.warns(UserWarning, match="more digits than a float64"):
        assert read_taps(saved("0." + "3" * 30)).tolist() == [1 / 3]
