"""The flags that say how a file is read and written, and what the report says of a reading."""

from pathlib import Path

import numpy as np
import pytest


@pytest.mark.parametrize(
    ("name", "content", "flags"),
    [
        ("t.raw", np.array([0.25, 0.5, 0.25], "<f4").tobytes(), "--sample-format float32"),
        ("t.txt", b"0.5\n0.25\n", "--half right --fir-type 1"),
        ("t.hex", b"800\n1000\n800\n", "--word-bits 14 --fraction-bits 13"),
    ],
)
def test_verify_reads_as_it_is_told(lmifir, name, content, flags):
    Path(name).write_bytes(content)
    assert lmifir(f"verify {name} loose.toml").code != 0
    assert (
        lmifir(f"verify {name} loose.toml --json {flags}").json["bands"]
        == (lmifir("verify hann.txt loose.toml --json").json["bands"])
    )


def test_verify_warns_of_digits_that_it_cannot_keep(lmifir):
    Path("long.txt").write_text("0.25 0.5000000000000000000001 0.25")
    run = lmifir("verify long.txt loose.toml --json")
    assert run.code == 0 and "more digits than a float64" in run.err
    assert any("long.txt" in warning for warning in run.json["warnings"])


@pytest.mark.parametrize(
    ("name", "writing", "reading", "mark"),
    [
        ("t.h", "--format cmsis", "", b"arm_fir_init_f32"),
        ("t.c", "--format cmsis --bits 16", "", b"arm_fir_init_q15"),
        ("t.raw", "--sample-format float64", "--sample-format float64", b""),
        ("t.ftr", "--decimation 4", "", b"DEC 4"),
        ("t.vhd", "--bits 12", "", b"signed(11 downto 0)"),
    ],
)
def test_what_design_writes_for_hardware_passes_verify(lmifir, name, writing, reading, mark):
    Path("five.toml").write_text("numtaps = 5\n" + Path("loose.toml").read_text())
    assert lmifir(f"design five.toml -o {name} {writing}").code == 0
    assert mark in Path(name).read_bytes()
    assert lmifir(f"verify {name} five.toml {reading}").code == 0


def test_a_format_needs_a_file(lmifir):
    run = lmifir("design lowpass.toml --format cmsis")
    assert run.code == 2 and "--format" in run.err


def test_reports_say_which_columns_were_taken(lmifir):
    for name, level in (("room.txt", "Left"), ("house.txt", "Goal")):
        Path(name).write_text(f"Frequency (kHz)  Phase (deg)  {level} (dB)\n0.01 5 3\n4 6 1\n")
    note = "{}: column 'Frequency (kHz)' was read as the frequency in kHz, and column '{} (dB)' as the level in dB"
    room = note.format("room.txt", "Left")
    run = lmifir("equalize room.txt --target house.txt --smoothing 3 --fs 8000 --numtaps 4")
    assert room in run.out and note.format("house.txt", "Goal") in run.out
    mask = '[[mask]]\nband = [100, 3000]\nmax_db = "room.txt"\n'
    Path("curve.toml").write_text("numtaps = 5\n" + Path("loose.toml").read_text() + mask)
    for command in ("design curve.toml --certificate proof.json", "verify hann.txt curve.toml"):
        assert room in lmifir(command).out
        assert room in lmifir(f"{command} --json").json["notes"]
    assert "was read" not in Path("proof.json").read_text()
