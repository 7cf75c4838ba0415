"""Arrays of VHDL and SystemVerilog are read in the order of their index, however their range is spelled."""

import warnings
from pathlib import Path

import pytest

from lmifir.io.taps import read_taps

pytestmark = pytest.mark.filterwarnings("error")

VHDL = [
    "constant c : integer_vector(RANGE) := (1, 2, 3);",
    "constant c : std.standard.integer_vector ( RANGE ) := ((1, 2, 3));",
    "subtype t is integer_vector(RANGE); constant c : t := (1, 2, 3);",
    "SUBTYPE T IS Integer_Vector\n(RANGE); subtype u is t; CONSTANT C : U := u'(1, 2, 3);",
    "subtype t is integer_vector(RANGE); constant c : integer_vector := t'(1, 2, 3);",
    "type t is array (RANGE) of integer range 9 downto 0; constant c : t := (1, 2, 3);",
    "type t is array (natural range RANGE) of integer; subtype u is t; constant c : u := (1, 2, 3);",
    "type t is array (natural range <>) of integer; subtype u is t(RANGE); constant c : u := (1, 2, 3);",
    "subtype i is natural range RANGE; type t is array (i) of integer; constant c : t := (1, 2, 3);",
    "subtype i is natural range RANGE; type t is array (i range <>) of integer; constant c : t := (1, 2, 3);",
    "type t is array (RANGE) of integer; alias u is t; constant c : u := (1, 2, 3);",
    "type i is range RANGE; type t is array (i) of integer; constant c : t := (1, 2, 3);",
    "subtype i is natural range RANGE; constant c : integer_vector(i) := (1, 2, 3);",
    "signal s : bit_vector(RANGE); constant c : integer_vector(s'range) := (1, 2, 3);",
    "signal s : bit_vector(OTHER); constant c : integer_vector(s'reverse_range) := (1, 2, 3);",
    'type t is array (natural range <>) of bit_vector; constant c : t(RANGE) (OTHER) := ("001", "010", "011");',
    'type t is array (RANGE) of bit_vector; constant c : t(open)(OTHER) := ("001", "010", "011");',
    "type t is array (OTHER, RANGE) of integer; constant c : t := ((1, 2, 3), (1, 2, 3), (1, 2, 3));",
    "type t is array (0 to 1) of integer_vector(RANGE); constant c : t := ((1, 2, 3), (1, 2, 3));",
    "type t is record a, b : integer; h : integer_vector(RANGE); end record; constant c : t := (7, 8, (1, 2, 3));",
    "type t is record h : integer_vector(RANGE); a : bit; end record; constant c : t := (a => '1', h => (1, 2, 3));",
    "type t is record h : integer_vector; end record; constant c : t(h(RANGE)) := (h => (1, 2, 3));",
]
VERILOG = [
    "localparam int c [RANGE] = '{1, 2, 3};",
    "localparam logic signed [15:0] c [ RANGE ] = {16'd1, 16'd2, 16'd3};",
    "localparam logic [RANGE][15:0] c = {16'd1, 16'd2, 16'd3};",
    "localparam logic signed [RANGE] [15:0] c = '{1, 2, 3};",
    "typedef logic signed [15:0] w; localparam w [RANGE] c = '{1, 2, 3};",
    "typedef logic signed [15:0] t [RANGE]; localparam t c = '{1, 2, 3};",
    "typedef int t [RANGE]; typedef t u; localparam pkg::u c = u'{1, 2, 3};",
    "logic signed [15:0] x [OTHER], c [RANGE]; assign c = '{1, 2, 3};",
    "int c [RANGE]; initial begin c = '{1, 2, 3}; end",
    "int c [OTHER][RANGE]; initial c[1] = '{1, 2, 3};",
    "localparam int c [2][RANGE] = '{'{1, 2, 3}, '{1, 2, 3}};",
    "typedef struct { int n; int h [RANGE]; } t; localparam t c = '{3, '{1, 2, 3}};",
    "typedef struct { int h [RANGE]; int n; } t; localparam t c = '{n: 3, h: '{1, 2, 3}};",
]
CONSTANTS = "`define TOP 7\nmodule m #(parameter LO = 5, parameter HI = (LO + 2));\n"


def read(saved, text, suffix, **options):
    return read_taps(saved(text, f"taps{suffix}"), scale=1, **options).tolist()


@pytest.mark.parametrize("name", ["descending.vhd", "descending.sv"])
def test_the_stored_files(name):
    assert read_taps(Path(__file__).parent / "inputs" / name, scale=1).tolist() == [3, 2, 1]


@pytest.mark.parametrize("text", VHDL)
def test_vhdl(saved, text):
    for up, down in [("0 to 2", "2 downto 0"), ("1 TO (n)", "(n + 1) - 1 DOWNTO 1")]:
        assert read(saved, text.replace("RANGE", up).replace("OTHER", down), ".vhd") == [1, 2, 3]
        assert read(saved, text.replace("RANGE", down).replace("OTHER", up), ".vhd") == [3, 2, 1]


@pytest.mark.parametrize("text", VERILOG)
def test_verilog(saved, text):
    bounds = ["0:2", "1:3", "-1:1", "-2:0", "0:N-1", "1:N", "-M:M", "N:2*N-1", "LO:HI", "LO:`TOP", "0:$clog2(4)"]
    for up in [*bounds, "2'd1:2'd3", "4'hA:4'hC", "02:04", "1:2**K", "1:$size(x)"]:
        down = ":".join(up.split(":")[::-1])
        assert read(saved, CONSTANTS + text.replace("RANGE", up).replace("OTHER", down), ".sv") == [1, 2, 3], up
        assert read(saved, CONSTANTS + text.replace("RANGE", down).replace("OTHER", up), ".sv") == [3, 2, 1], down


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        (".vhd", "type t is array (1 downto 0) of integer_vector(0 to 2); constant c : t := ((1, 2, 3), (4, 5, 6));"),
        (".sv", "localparam int c [1:0][3] = '{'{1, 2, 3}, '{4, 5, 6}};"),
    ],
)
def test_the_filters_of_a_bank_are_named_by_their_index(saved, suffix, text):
    assert read(saved, text, suffix, name="c[0]") == [4, 5, 6]


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        (".vhd", "constant c : from_a_package := (1, 2, LAST);"),
        (".vhd", "constant c : integer_vector(from_a_package) := (1, 2, LAST);"),
        (".sv", "localparam from_a_package c = '{1, 2, LAST};"),
        (".sv", "localparam int c [pkg::A:pkg::B] = '{1, 2, LAST};"),
    ],
)
def test_an_unknown_direction_is_a_warning_where_it_matters(saved, suffix, text):
    with pytest.warns(UserWarning, match="counts up or down"):
        assert read(saved, text.replace("LAST", "3"), suffix) == [1, 2, 3]
    with warnings.catch_warnings(action="error"):
        assert read(saved, text.replace("LAST", "1"), suffix) == [1, 2, 1]


@pytest.mark.parametrize("target", ["h", "h[47:0]"])
def test_a_plain_vector_is_read_as_written(saved, target):
    assert read(saved, f"wire [47:0] h; assign {target} = {{16'd1, 16'd2, 16'd3}};", ".v") == [1, 2, 3]
