"""What only a process of its own can show: signals, imports and encodings."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.usefixtures("importable")
posix = pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")

ANNOUNCING = """
import signal, sys, {module}
from lmifir.cli import main

def announced(*arguments, solve={module}.{name}, **options):
    print("solving", flush=True)
    try:
        return solve(*arguments, **options)
    finally:
        print("unwound", flush=True)

{module}.{name} = announced
signal.signal(signal.SIGINT, signal.default_int_handler)
main(sys.argv[1:])
"""
ENDLESS = """
import hashlib, lmifir.cli.tap_file
lmifir.cli.tap_file.design_with = lambda *_: hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
"""


def interrupt(script, *arguments):
    """Press Ctrl-C a little after the script's first line of output."""
    command = [sys.executable, "-c", script, *arguments, "-q", "-o", "taps.txt", "--certificate", "proof.json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "solving\n"
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(1)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=120)
        finally:
            process.kill()
    assert process.returncode == 130 and err.endswith("interrupted\n") and "Traceback" not in err
    return out


@posix
@pytest.mark.parametrize(
    ("module", "name", "case", "flags"),
    [
        ("scipy.optimize", "linprog", "size-256", "--method sampled"),
        ("cvxopt.solvers", "conelp", "size-128", "--solver cvxopt"),
    ],
)
def test_ctrl_c_inside_a_solver(contents, cases, module, name, case, flags):
    before = contents()
    interrupt(ANNOUNCING.format(module=module, name=name), "design", cases / f"{case}.toml", *flags.split())
    assert contents() == before


@posix
def test_ctrl_c_does_not_wait_for_compiled_code():
    script = ENDLESS + ANNOUNCING.format(module="lmifir.cli.tap_file", name="design_with")
    assert "unwound" not in interrupt(script, "design", "loose.toml")


@posix
def test_ctrl_c_that_a_library_turns_into_another_error(lmifir, monkeypatch):
    def design(*_):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise ImportError from None

    monkeypatch.setattr("lmifir.cli.delivery.design_with", design)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert lmifir("design loose.toml").code == 130
    finally:
        signal.signal(signal.SIGINT, previous)


def test_check_loads_no_solver(lmifir):
    lmifir("design lowpass.toml --certificate proof.json")
    command = [sys.executable, "-X", "importtime", "-m", "lmifir", "check", "proof.json"]
    run = subprocess.run(command, capture_output=True, text=True)
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert run.returncode == 0 and "lmifir.proof.certificate" in loaded
    assert not loaded & {"lmifir.solvers", "lmifir.factor", "picos", "cvxopt", "mosek", "scipy.optimize", "matplotlib"}


def test_a_name_that_the_terminal_cannot_show_and_a_plot_with_no_display(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    monkeypatch.setenv("MPLBACKEND", "TkAgg")
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    command = [sys.executable, "-m", "lmifir", "design", "loose.toml", "-o", "\u4f4e.coe", "--plot", "plot.png"]
    run = subprocess.run(command, capture_output=True)
    assert run.returncode == 0 and rb"as rounded in \u4f4e.coe" in run.stdout
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")
