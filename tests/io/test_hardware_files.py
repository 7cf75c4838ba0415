"""What is written for firmware and FPGAs, tried on the programs that take it."""

import re
import shutil
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile

from lmifir.errors import SpecError
from lmifir.io.taps import check_format, read_taps, write_taps

AWKWARD = '*/ x; /*\n-- y\n`include "z"\n\\\nTX 1 GAIN 6 INT 4\n7,7\nlmifir: fraction_bits = 3 (signed 9-bit words)'
HDL = [".hex", ".mem", ".vhd", ".v", ".vh", ".sv"]


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"needs {program}")


def words_of(bits):
    """Both ends of the range, in no symmetric order."""
    return [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1, -1, 0, 1]


def write_words(path, words, bits, **options):
    return write_taps(path, np.ldexp(np.array(words, float), 1 - bits), bits=bits, comment=AWKWARD, **options)


def run(folder, *commands):
    for command in commands:
        done = subprocess.run(command.split(), cwd=folder, capture_output=True, text=True, timeout=60)
        assert done.returncode == 0 and not done.stderr, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("suffix", HDL)
def test_words_read_back(tmp_path, suffix):
    path = tmp_path / f"t{suffix}"
    for bits in (2, 5, 16, 18, 32, 53):
        for words in (words_of(bits), [1], [0, 0], [1, 0, 1], [-1]):
            written = write_words(path, words, bits, name=AWKWARD)
            assert read_taps(path).tolist() == written.tolist()
            assert read_taps(path, scale=1).tolist() == words
    assert write_taps(path, [3.0, 0.1]).tolist() == read_taps(path).tolist() == [3, 819 / 2**13]


@needs("ghdl")
@pytest.mark.parametrize(
    ("standard", "bits", "words", "name", "constant"),
    [
        ("93", 16, words_of(16), "low__pass", "low_pass"),
        ("08", 32, words_of(32), "Signal", "signal_taps"),
        ("93", 31, [-(2**30)], "signed", "signed_taps"),
    ],
)
def test_vhdl_is_simulated(tmp_path, standard, bits, words, name, constant):
    write_words(tmp_path / "t.vhd", words, bits, name=name)
    (tmp_path / "b.vhd").write_text(f"""
        library ieee; use ieee.numeric_std.all; use work.{constant}_pkg.all;
        entity bench is end;
        architecture a of bench is begin process begin
          for k in 0 to {constant}_length - 1 loop report integer'image(to_integer({constant}(k))); end loop;
          report integer'image({constant}_fraction_bits); wait;
        end process; end;""")
    out = run(tmp_path, f"ghdl -c --std={standard} t.vhd b.vhd -r bench")
    assert [int(line.rpartition(" ")[2]) for line in out.splitlines()] == [*words, bits - 1]


BENCHES = {
    ".v": ("2001", "t.v", "reg [2:0] i; wire signed [W-1:0] q; reg_rom rom (i, q);", "i = k; #1", "q"),
    ".vh": ("2001", "", '\n`include "t.vh"\n', "", "reg_tap(k)"),
    ".sv": ("2012", "t.sv", "import reg_pkg::*;", "", "reg_tap(k)"),
    ".hex": ("2001", "", 'reg signed [W-1:0] m [0:4]; initial $readmemh("t.hex", m);', "#1", "m[k]"),
}


@needs("iverilog")
@pytest.mark.parametrize("bits", [18, 53])
@pytest.mark.parametrize("suffix", BENCHES)
def test_verilog_is_simulated(tmp_path, suffix, bits):
    standard, source, declaration, step, tap = BENCHES[suffix]
    write_words(tmp_path / f"t{suffix}", words_of(bits), bits, name="reg")
    (tmp_path / "b.v").write_text(f"""module bench; localparam W = {bits}; integer k; {declaration}
        initial for (k = 0; k < 5; k = k + 1) begin {step} $display("%0d", {tap}); end endmodule""")
    out = run(tmp_path, f"iverilog -Wall -g{standard} -o bench {source} b.v", "vvp -n bench")
    assert list(map(int, out.split())) == words_of(bits)


@pytest.mark.parametrize("compiler", [pytest.param(name, marks=needs(name)) for name in ("cc", "c++")])
def test_c_files_link_and_run_under_any_name(tmp_path, compiler):
    names = ["linux", "unix", "INT16_MAX", "INT8_C", "NULL", "sin", "y0", "printf", "noexcept", "size_t", "main"]
    cases = [(name, None, None) for name in names] + [("wide", 53, None), ("f32", None, "cmsis"), ("q31", 32, "cmsis")]
    declarations, prints, wanted = [], [], []
    for name, bits, format in cases:
        taps = write_taps(tmp_path / "t.c", [-1, 0.1, 0.7], bits=bits, name=name, format=format, comment=AWKWARD)
        text = (tmp_path / "t.c").read_text()
        declarations.append(re.search(r"extern .* (\w+)\[[34]\];", text))
        prints += [f'printf("%.17g\\n", (double){declarations[-1][1]}[{k}]);' for k in range(3)]
        wanted += (np.ldexp(taps, bits - 1) if bits else taps)[:: -1 if format else 1].tolist()
        with (tmp_path / "all.c").open("a") as file:
            file.write(text)
    head = "".join(f"#include <{name}.h>\n" for name in ("stdio", "stdint", "stdlib", "math"))
    main = "\n".join(found[0] for found in declarations) + f"\nint main(void) {{ {' '.join(prints)} return 0; }}\n"
    (tmp_path / "main.c").write_text(head + main)
    out = run(tmp_path, f"{compiler} -Wall -Wextra -pedantic -Werror all.c main.c -o main", "./main")
    assert list(map(float, out.split())) == wanted


@pytest.mark.parametrize(("bits", "kind", "numtaps"), [(None, "f32", 5), (8, "q7", 5), (16, "q15", 6), (32, "q31", 5)])
def test_cmsis_dsp_plays_the_taps_in_their_order(tmp_path, bits, kind, numtaps):
    dsp = pytest.importorskip("cmsisdsp")
    written = write_taps(path := tmp_path / "t.h", [0.5, 0.25, -0.125, 0.0625, 0.03125], bits=bits, format="cmsis")
    assert len(written) == numtaps and read_taps(path).tolist() == written.tolist()
    dtype = np.dtype(f"int{bits}" if bits else "float32")
    array = np.array([float(x) for x in re.findall(r"(?m)^ +(\S+?)f?,$", path.read_text())]).astype(dtype)
    impulse, one = np.zeros(8, dtype), 2 ** (bits - 1) if bits else 1
    impulse[0] = one / 2
    instance = getattr(dsp, f"arm_fir_instance_{kind}")()
    getattr(dsp, f"arm_fir_init_{kind}")(instance, numtaps, array[:numtaps], np.zeros(numtaps + 8 - 1, dtype))
    response = getattr(dsp, f"arm_fir_{kind}")(instance, impulse)
    assert (2.0 * response / one).tolist() == [0.5, 0.25, -0.125, 0.0625, 0.03125, 0, 0, 0]


@pytest.mark.parametrize("suffix", [".h", ".c"])
@pytest.mark.parametrize(("bits", "lanes"), [(None, 4), (32, 4), (16, 8), (8, 16)])
def test_cmsis_arrays_end_in_zeros_up_to_a_whole_helium_vector(tmp_path, suffix, bits, lanes):
    for count in (1, 4, 6, 8, 13, 16, 18):
        taps = [0, *np.arange(1, count) / 64][::-1]  # A zero of their own stands first in the array.
        written = write_taps(path := tmp_path / f"t{suffix}", taps, bits=bits, format="cmsis", comment=AWKWARD)
        text, numtaps = path.read_text(), max(4, count + count % 2) if bits == 16 else count
        array = [float(x) / 2 ** ((bits or 1) - 1) for x in re.findall(r"(?m)^ +(\S+?)f?,$", text)]
        assert f"#define TAPS_NUM_TAPS {numtaps}\n" in text and f"taps[{len(array)}] = " in text
        assert array == [*written[::-1], *[0] * (-numtaps % lanes)]
        assert read_taps(path).tolist() == written.tolist() == [*taps, *[0] * (numtaps - count)]


def test_a_value_in_place_of_the_cmsis_padding_is_refused(tmp_path):
    write_taps(path := tmp_path / "t.h", [0.5, 0.25, 0.125], format="cmsis", bits=32)
    path.write_text(path.read_text().replace(" 0,\n}", " 7,\n}"))
    with pytest.raises(SpecError, match="does not end in the 1 zeros"):
        read_taps(path)


@pytest.mark.parametrize(("name", "length"), [("f32.h", 3), ("q7.c", 3), ("q15.h", 4), ("radio.ftr", 16)])
def test_files_of_an_earlier_release_hold_the_same_taps(name, length):
    taps = read_taps(Path(__file__).parent / "stored" / name)
    assert taps.tolist() == [0.25, -0.125, 0, *[0] * (length - 3)]


@pytest.mark.parametrize(("old", "new"), [(" ", "\xa0"), ("/*", "\x1b[32m/*")])
def test_a_pasted_cmsis_array_keeps_its_order(tmp_path, old, new):
    write_taps(path := tmp_path / "t.h", [0.5, 0.25, 0.125], format="cmsis")
    path.write_bytes(path.read_text().replace(old, new).encode())
    assert read_taps(path).tolist() == [0.5, 0.25, 0.125]


def test_q15_has_at_least_four_taps(tmp_path):
    assert write_taps(tmp_path / "t.c", [0.5], bits=16, format="cmsis").tolist() == [0.5, 0, 0, 0]


@pytest.mark.parametrize(
    ("numtaps", "decimation", "peak", "length", "tx", "rx", "power", "loss"),
    [
        (5, None, -1, 16, "0 INT 1", "0 DEC 1", 15, 1),
        (64, None, 0.375, 64, "-6 INT 1", "-6 DEC 1", 16, 1),
        (64, None, 0.125, 64, "-6 INT 1", "-6 DEC 1", 16, 1),
        (65, None, 0.375, 80, "0 INT 2", "-6 DEC 2", 16, 1),
        (32, 2, -0.5, 32, "0 INT 2", "-6 DEC 2", 16, 1),
        (96, None, 0.125, 96, "-6 INT 2", "-12 DEC 2", 17, 1),
        (128, 4, 0.125, 128, "0 INT 4", "-12 DEC 4", 17, 1),
        (96, None, 0.5, 96, "0 INT 2", "0 DEC 2", 15, 2),
        (128, 4, 0.375, 128, "0 INT 4", "-6 DEC 4", 16, 2),
        (128, 4, 1 - 2**-15, 128, "0 INT 4", "0 DEC 4", 15, 4),
    ],
)
def test_a_filter_for_the_ad9361(tmp_path, numtaps, decimation, peak, length, tx, rx, power, loss):
    taps, path = np.resize([peak, -(2**-15), 0, 2**-15], numtaps), tmp_path / "t.ftr"
    with warnings.catch_warnings(record=True, action="always") as caught:
        written = write_taps(path, taps, decimation=decimation, name=AWKWARD, comment=AWKWARD)
    taps = np.pad(taps, (0, length - numtaps))
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    assert lines == [f"TX 3 GAIN {tx}", f"RX 3 GAIN {rx}", *(f"{w:.0f},{w:.0f}" for w in taps * 2**power)]
    # The chip divides by 2^15, halves for each -6 of GAIN, and loses the factor INT by interpolating.
    assert 2 ** (power - 15 + int(rx.split()[0]) / 6) == 1
    assert 2 ** (power - 15 + int(tx.split()[0]) / 6) / int(tx[-1]) == 1 / loss
    assert [f"is {3 * loss} dB below" in str(warning.message) for warning in caught] == [True] * (loss > 1)
    for name in (None, "tx", "rx"):
        assert read_taps(path, name=name).tolist() == written.tolist() == taps.tolist()


@pytest.mark.parametrize(
    ("numtaps", "options", "text"),
    [
        (80, {"fs": 2e7}, "as more than 64 taps need: the filter runs at fs = 20000000, and the data rate is fs/2 = 1"),
        (16, {"decimation": 4}, "DEC 4 and INT 4: the filter runs at fs, and the data rate is fs/4\n"),
        (16, {"fs": 8}, "DEC 1 and INT 1: the filter runs at fs = 8, and the data rate is the same\n"),
    ],
)
def test_an_ad9361_file_says_its_rates(tmp_path, numtaps, options, text):
    write_taps(path := tmp_path / "t.ftr", [0.01] * numtaps, **options)
    assert text in path.read_text()


@pytest.mark.parametrize(
    ("name", "sample_format", "dtype"), [("t.raw", None, "<f4"), ("t.bin", "float64", "<f8"), ("t.f64", None, "<f8")]
)
def test_raw_floats(tmp_path, name, sample_format, dtype):
    written = write_taps(path := tmp_path / name, [0.1, -0.7], sample_format=sample_format)
    assert np.fromfile(path, dtype).tolist() == written.tolist() == np.array([0.1, -0.7], dtype).tolist()
    assert read_taps(path, sample_format=np.dtype(dtype).name).tolist() == written.tolist()


def test_an_odd_wav_chunk_has_its_pad_byte(tmp_path):
    write_taps(path := tmp_path / "t.wav", [0.25, 0.5, 0.25], fs=8000, bits=24)
    data = path.read_bytes()
    assert [len(data), *(int.from_bytes(data[at : at + 4], "little") for at in (4, 40))] == [54, 46, 9]
    assert (wavfile.read(path)[1] / 2**31).tolist() == read_taps(path).tolist() == [0.25, 0.5, 0.25]
    path.write_bytes(data[:4] + (45).to_bytes(4, "little") + data[8:-1])  # As earlier releases wrote it.
    assert read_taps(path).tolist() == [0.25, 0.5, 0.25]


@pytest.mark.parametrize(
    ("name", "taps", "options", "message"),
    [
        ("t.ftr", [0.1] * 129, {}, "limit of 128"),
        ("t.ftr", [0.1] * 65, {"decimation": 1}, "limit of 64"),
        ("t.ftr", [0.1], {"decimation": 3}, "1, 2 or 4"),
        ("t.ftr", [0.1], {"bits": 18}, "bits.* 16"),
        ("t.ftr", [1.0], {}, "just under 1"),
        ("t.h", [0.1], {"format": "cmsis", "bits": 12}, "8, 16 or 32"),
        ("t.h", [0.1], {"format": "cmsis", "bits": 16, "fraction_bits": 17}, "15 fraction bits"),
        ("t.h", [1j], {"format": "cmsis"}, "complex"),
        ("t.txt", [0.1], {"format": "cmsis"}, r"\.h and \.c"),
        ("t.vhd", [1j], {}, "complex"),
        ("t.raw", [0.1], {"bits": 32}, "float64"),
        ("t.f32", [0.1], {"sample_format": "float64"}, "give float32"),
        ("t.txt", [0.1], {"sample_format": "float32"}, r"\.raw"),
    ],
)
def test_what_a_consumer_would_not_take_is_not_written(tmp_path, name, taps, options, message):
    with pytest.raises(SpecError, match=message):
        write_taps(tmp_path / name, taps, **options)
    assert not list(tmp_path.iterdir())


def test_a_design_can_ask_what_a_file_stores():
    radio, q15, wav = check_format("t.ftr"), check_format("t.h", format="cmsis", bits=16), check_format("t.wav", fs=8)
    assert (radio.bits, radio.fraction_bits, radio.padded(17)) == (16, 15, 32)
    assert (q15.bits, q15.fraction_bits, q15.padded(17), q15.is_float32) == (16, 15, 18, False)
    assert (wav.bits, wav.is_float32, check_format("t.vhd").fraction_bits) == (None, True, None)
