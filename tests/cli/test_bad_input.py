"""Bad input is exit 2 and one line, before any design is made and with no file changed."""

import os
import re
from pathlib import Path

import pytest

from lmifir import __version__
from lmifir.cli import delivery


@pytest.fixture
def refused(lmifir, contents, monkeypatch):
    monkeypatch.setattr(delivery, "design_with", lambda *_: pytest.fail("the design was started"))

    def message(*words):
        before, run = contents(), lmifir(*words)
        assert (run.code, run.out, run.err.count("\n")) == (2, "", 1) and contents() == before
        return run.err

    return message


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("design absent.toml", "absent.toml: no such file"),
        ("design .", "directory"),
        ("design lowpass.toml --method grm", "did you mean 'gram'"),
        ("design lowpass.toml --solver gurobi", "native, cvxopt, mosek"),
        ("design lowpass.toml --method exchange --solver cvxopt", "name no solver"),
        ("design lowpass.toml --points 100", "method sampled"),
        ("design lowpass.toml --gap-db -1", "must be positive"),
        ("design lowpass.toml --time-limit nan", "not a finite number"),
        ("design lowpass.toml -o taps.xlsx", "use one of .txt"),
        ("design lowpass.toml -o absent/taps.txt", "create the folder"),
        ("design lowpass.toml --bits 8", "give -o"),
        ("design lowpass.toml -o taps.txt --bits 1", "from 2 to 53"),
        ("design lowpass.toml -o taps.txt --fraction-bits 3", "give bits (--bits) too"),
        ("design lowpass.toml -o taps.wav --bits 12", "16, 24 or 32"),
        ("design lowpass.toml --plot plot.gif", ".png, .svg or .pdf"),
        ("design lowpass.toml --view taps", "give --plot"),
        ("design lowpass.toml --certificate ./lowpass.toml", "is an input"),
        ("design lowpass.toml -o same.json --certificate ./same.json", "two outputs"),
        ("verify absent.txt loose.toml", "absent.txt: no such file"),
        ("verify loose.toml hann.txt", "give the taps first"),
        ("verify hann.txt loose.toml --bits 99", "from 2 to 53"),
        ("compare lowpass.toml --points 1", "points = 1 is out of range"),
        ("check lowpass.toml", "not valid JSON"),
    ],
)
def test_command_lines(refused, line, words):
    assert words in refused(line)


def test_zeros_that_cannot_be_drawn_are_refused_first(refused, cases):
    assert "leave that view out" in refused("design --plot plot.png --view zeros", cases / "size-4096.toml")


def test_a_curve_file_is_an_input_too(refused):
    Path("curve.txt").write_text("10 0\n4000 0\n")
    Path("fit.toml").write_text('fs = 8000\nnumtaps = 2\n[[mask]]\nband = [10, 20]\nmin_db = "curve.txt"\n')
    assert "curve.txt is an input" in refused("design fit.toml -o curve.txt")


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize(
    "line", ["design loose.toml --plot", "verify hann.txt loose.toml --plot", "compare loose.toml --plot"]
)
def test_a_link_to_an_input_is_not_written_through(refused, link, line):
    link("loose.toml", "link.svg")
    assert "is an input" in refused(line, "link.svg")


def test_control_codes_in_a_name_do_not_reach_the_terminal(refused):
    assert r"a\x1b[2J\nb.toml" in refused("design", "a\x1b[2J\nb.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[0, 0.12]", "[0.12, 0]", r"mask 1: band = \[0.12, 0\] is reversed: write \[0, 0.12\]"),
        ("[[0.24, 1]]", "[[0.24, 2]]", r"minimize: bands \[0.24, 2\] reaches outside \[0, 1\]: .*fs/2"),
        ("fs = 2", "fs = nan", "fs = nan is not a finite number: give one$"),
        ("numtaps", "ntaps", "unknown key 'ntaps': did you mean 'numtaps'"),
        ("numtaps = 20", "numtaps = 0", "numtaps = 0 is out of range: use 1 to"),
        ("numtaps = 20", "numtaps = 1_000_000_000", "numtaps = 1000000000 .*65536 to design"),
        ("numtaps = 20", "numtaps = 65537", "numtaps = 65537 .*65536 .*use fewer"),
        ("numtaps = 20", "numtaps = 4097\ncomplex_taps = true", "numtaps = 4097 .*4096 .*use fewer"),
        ("min_db = -1", "", "nothing holds the gain up.*min_db"),
    ],
)
def test_specs(lmifir, old, new, message):
    Path("bad.toml").write_text(Path("lowpass.toml").read_text().replace(old, new))
    run = lmifir("design bad.toml --json")
    assert (run.code, run.json["status"]) == (2, "error")
    assert run.err == f"error: {run.json['message']}\n" and re.search(message, run.err)


@pytest.mark.parametrize("line", ["design", "design lowpass.toml --colour", "verify hann.txt loose.toml --bits x"])
def test_usage_errors_keep_the_promise_of_json(lmifir, line):
    plain, run = lmifir(line), lmifir(line, "--json")
    assert (plain.code, plain.out, run.code, run.json["status"]) == (2, "", 2, "error")
    assert run.json["message"] in run.err


@pytest.mark.parametrize("command", ["", "design", "verify", "compare", "check", "equalize"])
def test_help(lmifir, command):
    run = lmifir(command, "-h")
    assert run.code == 0 and run.out.startswith(f"Usage: lmifir {command}")


def test_version(lmifir):
    assert lmifir("--version").out.split()[-1] == __version__
