import errno
import os
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("line", "start"),
    [
        ("design loose.toml --view taps --plot out.PNG", b"\x89PNG"),
        ("verify hann.txt lowpass.toml --plot out.svg", b"<?xml"),
        ("compare loose.toml --plot out.pdf", b"%PDF"),
    ],
)
def test_every_command_plots(lmifir, line, start):
    lmifir(line)
    assert Path(line.split()[-1]).read_bytes().startswith(start)


@pytest.mark.parametrize(("failure", "code"), [(OSError(errno.ENOSPC, "No space"), 2), (KeyboardInterrupt(), 130)])
def test_a_failure_in_the_second_file_changes_neither(lmifir, contents, monkeypatch, failure, code):
    Path("proof.json").write_text("old")
    before, calls = contents(), []

    def fsync(descriptor):
        calls.append(descriptor)
        if len(calls) == 2:
            raise failure

    monkeypatch.setattr(os, "fsync", fsync)
    run = lmifir("design loose.toml -o taps.txt --certificate proof.json")
    assert (run.code, run.out) == (code, "") and contents() == before


def test_taps_that_overflow_leave_no_file(lmifir, contents):
    before, run = contents(), lmifir("design loose.toml -o t.txt --bits 4 --fraction-bits 8 --certificate proof.json")
    assert run.code == 2 and "overflows 4 bits" in run.err and contents() == before


@pytest.mark.parametrize("suffix", ["h", "csv", "coe", "json"])
def test_a_name_stays_text(lmifir, suffix):
    assert lmifir(f"design loose.toml -o taps.{suffix} --name", "x */ int y[] = {7, 7};\n,=1+1").code == 0
    assert lmifir(f"verify taps.{suffix} loose.toml --json").json["numtaps"] == 3
    if suffix != "json":
        text = Path(f"taps.{suffix}").read_text()
        assert "x */" not in text and ",=" not in text and "Name: x * /" in text


@pytest.mark.parametrize(("failure", "code"), [(BrokenPipeError(), 1), (OSError(errno.ENOSPC, "No space"), 2)])
def test_a_closed_pipe_keeps_the_verdict_and_a_full_disk_does_not(lmifir, monkeypatch, failure, code):
    def fail(*_):
        raise failure

    monkeypatch.setattr("lmifir.cli.console.Console.result", fail)
    assert lmifir("verify hann.txt loose.toml --scale 2").code == code
