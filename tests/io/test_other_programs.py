"""Taps in complex structs of C, in Vivado scripts and in SEED responses."""

from pathlib import Path

import numpy as np
import pytest

from lmifir.errors import SpecError
from lmifir.io.taps import read_taps

INPUTS = Path(__file__).parent / "inputs"
COMPLEX, HANN = [-0.25j, 0.5, 0.25j], [0.25, 0.5, 0.25]


@pytest.mark.parametrize(
    ("name", "taps"), [("complex_pairs.h", COMPLEX), ("vector.tcl", HANN), ("seed_resp.txt", HANN)]
)
def test_the_stored_files(name, taps):
    assert read_taps(INPUTS / name).tolist() == taps


@pytest.mark.parametrize(
    "text",
    [
        "struct cpx { double re; double im; };\nconst struct cpx h[3] = {{0, -0.25}, {0.5}, {0, 0.25}};",
        "typedef struct { float imag, real; } complex_t;\ncomplex_t h[] = {{-0.25, 0}, {0, 0.5}, {0.25, 0}};",
        "typedef struct s { float r, i; } a;\ntypedef a b;\nb h[3] = {0, -0.25, 0.5, 0, 0, 0.25};",
        "static const struct { float I, Q; } h[] = {{0, -0.25}, {0.5, 0}, {0, 0.25}};",
        "struct z { q15_t re, im; };\nstd::array<z, 3> h = {{{0, -8192}, {16384, 0}, {0, 8192}}};",
        '#include "comp.h"\nCOMP h[] = {{0, -0.25}, {0.5, 0}, {0, 0.25}};',
        "kiss_fft_cpx h[] = {{.i = -0.25, .r = 0}, {.r = 0.5}, {.r = 0, .i = 0.25}};",
    ],
)
def test_structs_of_two_parts_are_complex_taps(saved, text):
    assert read_taps(saved(text, "t.h")).tolist() == COMPLEX


def test_the_parts_have_their_own_type_and_can_be_named(saved):
    path = saved("typedef struct { float re, im; } z;\nz h[1] = {{0.1, 0.2}};", "t.h")
    assert read_taps(path).tolist() == [complex(np.complex64(0.1 + 0.2j))]
    assert read_taps(INPUTS / "complex_pairs.h", name="taps[:,1]").tolist() == [-0.25, 0, 0.25]


def test_another_struct_of_two_is_not_complex(saved):
    with pytest.raises(SpecError, match="several arrays"):
        read_taps(saved("typedef struct { float size, angle; } cpx;\ncpx h[] = {{0, 1}, {0.5, 0}, {0, 2}};", "t.h"))


SCRIPT = """# CONFIG.CoefficientVector {9, 9}
set_property -dict [ list \\
   CONFIG.CoefficientVector {0.25 ,0.5, \\
     0.25, 0.5, 0.125, 0} \\
   CONFIG.Coefficient_Sets {2} \\
 ] $bank
set_property CONFIG.CoefficientVector "1,2,1" [get_ips small]
set_property -dict [list CONFIG.CoefficientVector {6,0,-4} CONFIG.CoefficientSource {COE_File}] [get_ips filed]
set_property -dict [list CONFIG.CoefficientVector $taps] [get_bd_cells /computed]
"""


def test_a_vivado_script(saved):
    path = saved(SCRIPT, "design.tcl")
    assert read_taps(path, name="bank[1]").tolist() == [0.5, 0.125, 0]
    assert read_taps(path, name="small", fraction_bits=2).tolist() == read_taps(path, name="bank[0]").tolist() == HANN
    for name, cause in [(None, "'small', 'filed'"), ("filed", r"line 8: .*\.coe file"), ("computed", "plain numbers")]:
        with pytest.raises(SpecError, match=cause):
            read_taps(path, name=name)


def test_two_cores_are_never_taken_for_one(saved):
    script = "set_property CONFIG.CoefficientVector {0.5, 0.5} $a\nset_property CONFIG.CoefficientVector {0.25, 0} $b\n"
    assert read_taps(saved(script, "t.tcl"), name="a").tolist() == [0.5, 0.5]
    with pytest.raises(SpecError, match="which core"):
        read_taps(saved(script.replace("$a", "[first]").replace("$b", "[second]"), "t.tcl"))


def fir_stage(stage, symmetry, taps, count=None):
    head = f"B061F03  Stage sequence number: {stage}\nB061F05  Symmetry Code: {symmetry}\n"
    rows = "".join(f"B061F09  {at}  {tap:+.5E}\n" for at, tap in enumerate(taps))
    return f"#\n{head}B061F08  Number of Coefficients: {count or len(taps)}\n#  i  value\n{rows}"


def test_a_seed_response(saved):
    gain = "B054F03  Transfer function type: D\nB054F04  Stage sequence number: 2\nB054F07  Number of numerators: 0\n"
    stages = [fir_stage(stage, symmetry, [0.25, 0.5]) for stage, symmetry in zip((3, 4, 5), "ABC", strict=True)]
    path = saved("B050F03  Station: X\n" + gain + "".join(stages) + fir_stage(6, "A", HANN, 4), "RESP.XX.X..BHZ")
    found = [read_taps(path, name=f"stage{stage}").tolist() for stage in (3, 4, 5)]
    assert found == [[0.25, 0.5], HANN, [0.25, 0.5, 0.5, 0.25]]
    with pytest.raises(SpecError, match=r"from 'stage3', 'stage4', 'stage5', 'stage6'$"):
        read_taps(path)
    with pytest.raises(SpecError, match="cut short"):
        read_taps(path, name="stage6")
    with pytest.raises(SpecError, match="IIR"):
        read_taps(saved((INPUTS / "seed_resp.txt").read_text().replace("denominators: 0", "denominators: 2")))
