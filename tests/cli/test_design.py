import json
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import freqz

from lmifir.cli import console, delivery

OPTIMUM_DB = -39.1473


def test_json_has_the_promised_fields_and_taps_that_reach_the_objective(lmifir):
    run = lmifir("design lowpass.toml --json -q")
    data = run.json
    assert (run.code, run.err) == (0, "")
    assert [data[key] for key in ("status", "numtaps", "method", "solver")] == ["optimal", 20, "gram", "native"]
    assert data["objective_db"] == pytest.approx(OPTIMUM_DB, abs=0.001)
    assert 0 <= data["objective_db"] - data["bound_db"] <= 0.001
    peak = abs(freqz(data["taps"], worN=np.linspace(0.24, 1, 5000), fs=2)[1]).max()
    assert data["objective_db"] - 0.001 < 20 * np.log10(peak) <= data["objective_db"]


def test_the_report_rounds_both_bounds_outwards(lmifir):
    data, lines = lmifir("design lowpass.toml --json").json, lmifir("design lowpass.toml").out.splitlines()
    assert lines[0].startswith("optimal: 20 taps, minimum phase")
    at_most, none_below = (float(part.split()[-2]) for part in lines[1].split(";"))
    assert none_below <= data["bound_db"] <= data["objective_db"] <= at_most < none_below + 0.002
    assert lines[3].split()[:4] == ["[0,", "0.12]", "-1", "1"] and lines[3].endswith("met")


def test_complex_taps_are_pairs(lmifir, cases):
    data = lmifir("design --json -o weights.txt", cases / "paper-array.toml").json
    assert np.array_equal(np.array(data["taps"]) @ [1, 1j], np.loadtxt("weights.txt", dtype=complex))
    assert data["numtaps"] == 12 and data["objective_db"] == pytest.approx(-28.8563, abs=0.002)


def test_without_numtaps_the_shortest_is_found(lmifir):
    run = lmifir("design loose.toml")
    assert run.code == 0 and run.out.startswith("optimal: 3 taps") and "proven shortest" in run.out


@pytest.mark.parametrize(
    ("flags", "method", "solver"),
    [
        ("--method exchange", "exchange", "native"),
        ("--method sampled --points 200", "sampled", "highs"),
        ("--solver cvxopt", "gram", "cvxopt"),
        ("--method kyp", "kyp", "cvxopt"),
    ],
)
def test_the_chosen_engine_runs(lmifir, flags, method, solver):
    Path("small.toml").write_text(Path("lowpass.toml").read_text().replace("numtaps = 20", "numtaps = 6"))
    run = lmifir(f"design small.toml --json {flags}")
    assert (run.code, run.json["method"], run.json["solver"]) == (0, method, solver)


def test_gap_db_reaches_the_certificate(lmifir):
    assert lmifir("design lowpass.toml --gap-db 0.25 --certificate proof.json").code == 0
    assert json.loads(Path("proof.json").read_text())["gap_db"] == 0.25


def test_infeasible_is_exit_1_with_json_and_a_certificate_but_no_other_file(lmifir):
    Path("old.txt").write_text("old")
    run = lmifir("design impossible.toml --json -o old.txt --plot new.png --certificate proof.json")
    data = run.json
    assert (run.code, data["status"], data["numtaps"]) == (1, "infeasible", 2)
    assert [data[key] for key in ("taps", "objective_db", "bound_db", "method", "solver")] == [None] * 5
    assert data["conflicting_bands"] == [[0, 1000], [3000, 4000]] and data["missing_db"] > 0
    assert Path("old.txt").read_text() == "old" and not Path("new.png").exists()
    assert "old.txt was not written" in run.err and "new.png was not written" in run.err
    assert lmifir("check proof.json").code == 0


def test_a_warning_goes_to_standard_error_alone(lmifir, cases):
    run = lmifir("design -q", cases / "gaps-free.toml")
    assert run.code == 0 and run.err.startswith("warning: the free gap") and "warning" not in run.out


def test_progress_goes_to_standard_error_unless_quiet(lmifir, monkeypatch):
    monkeypatch.setattr(console, "_QUIET_SECONDS", 0)
    run = lmifir("design lowpass.toml --json")
    assert run.json["status"] == "optimal" and " s] proving the taps\n" in run.err
    assert lmifir("design lowpass.toml --quiet").err == ""


@pytest.mark.parametrize("command", ["design", "compare"])
def test_the_time_limit_is_undecided(lmifir, command):
    run = lmifir(f"{command} lowpass.toml --json --time-limit 1e-9")
    assert (run.code, run.json["status"]) == (3, "undecided") and "time limit" in run.err


@pytest.mark.parametrize(("error", "words"), [(MemoryError, "fewer taps"), (ZeroDivisionError, "a fault in lmifir")])
def test_a_crash_is_never_taken_for_a_proof(lmifir, monkeypatch, error, words):
    def crash(*_):
        raise error

    monkeypatch.setattr(delivery, "design_with", crash)
    run = lmifir("design lowpass.toml")
    assert (run.code, run.out) == (3, "") and words in run.err


def test_a_missing_mosek_is_one_line(lmifir, monkeypatch):
    monkeypatch.setitem(sys.modules, "mosek", None)
    run = lmifir("design lowpass.toml --solver mosek")
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1) and "lmifir[mosek]" in run.err


def test_an_unlicensed_mosek_is_one_line(lmifir, monkeypatch):
    mosek = pytest.importorskip("mosek")

    def refuse(*_):
        raise mosek.Error(mosek.rescode.err_missing_license_file, "License cannot be located.\nSee the manual.")

    monkeypatch.setattr(mosek.Env, "checkoutlicense", refuse)
    run = lmifir("design lowpass.toml --solver mosek")
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1) and "no valid licence" in run.err
