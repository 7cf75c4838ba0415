"""Malformed certificates, the command that checks them, and the ones that earlier releases wrote."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lmifir import SpecError, check
from lmifir.proof.certificate import FORMAT

STORED = Path(__file__).parent / "stored"
FILES = sorted(STORED.glob("*/*.json"))
"""One folder for each format. A file here is never changed or removed."""


def stored(name):
    return json.loads((STORED / "lmifir-certificate-1" / f"{name}.json").read_text())


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_certificate_still_holds(path):
    assert json.loads(path.read_text())["format"] == path.parent.name
    assert check(path).holds


def test_the_present_format_has_stored_certificates():
    statuses = {json.loads(path.read_text())["status"] for path in FILES if path.parent.name == FORMAT}
    assert statuses == {"optimal", "feasible", "infeasible"}


def witness(**change):
    return {"witnesses": [{"nodes": [], "rows": [], "signs": []} | change]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "lmifir-certificate-0"}, "this version reads"),
        ({"status": "proven"}, "status"),
        ({"numtaps": 3}, "'numtaps' is unknown"),
        ({"bound_db": float("nan")}, "bound_db"),
        ({"bound_db": "-3"}, "bound_db"),
        ({"objective_db": 10**400}, "objective_db"),
        ({"gap_db": True}, "gap_db"),
        ({"taps": []}, "number of taps"),
        ({"taps": [0.0] * 131_073}, "number of taps"),
        ({"taps": [[1, 2], 3]}, "taps"),
        ({"taps": [1e300] * 9}, "scale the taps"),
        ({"spec": []}, "a spec is a table"),
        ({"spec": {"fs": 2, "mask": [{"band": [0, 1], "max_db": "curve.txt"}]}}, "names a file"),
        ({"witnesses": {}}, "witnesses must be a list"),
        ({"shorter": [3]}, "witnesses must be a list"),
        (witness(nodes=[None]), "position"),
        (witness(nodes=[{"f": 0, "angle": 0}]), "'angle' is unknown"),
        (witness(signs=[2]), "signs"),
        (witness(proven=True), "'proven' is unknown"),
        (witness(rows=[{"position": 0}]), "multiplier"),
        (witness(rows=[{"multiplier": 1, "position": 0, "limit": 7}]), "limit"),
        (witness(rows=[{"multiplier": 1, "position": 0}] * 100_001), "number of rows"),
    ],
)
def test_a_malformed_field_is_named(change, message):
    with pytest.raises(SpecError, match=message):
        check(stored("peak") | change)


@pytest.mark.parametrize("key", ["format", "status", "spec", "taps", "objective_db", "bound_db", "witnesses"])
def test_a_missing_key_is_named(key):
    data = stored("peak")
    del data[key]
    with pytest.raises(SpecError, match=key):
        check(data)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not valid JSON"),
        ("[]", "JSON object"),
        ('{"format": 1, "format": 2}', "repeated"),
        ("[" * 100_000, "not valid JSON"),
        ("1" * 5000, "not valid JSON"),
    ],
    ids=["empty", "a list", "a repeated key", "deep", "a long number"],
)
def test_a_file_that_is_no_certificate_is_named(tmp_path, text, message):
    path = tmp_path / "proof.json"
    path.write_text(text)
    with pytest.raises(SpecError, match=f"proof.json: .*{message}"):
        check(path)


def test_deep_nesting_is_no_traceback():
    nested = []
    for _ in range(50_000):
        nested = [nested]
    with pytest.raises(SpecError):
        check(stored("peak") | {"bound_db": nested})


def test_needless_work_is_refused():
    data = stored("infeasible")
    assert "more witnesses" in check(data | {"witnesses": data["witnesses"] * 1000}).reason
    data["spec"]["numtaps"], data["witnesses"][0]["nodes"] = 100_000, [k / 100_000 for k in range(100_000)]
    assert "too long" in check(data).reason


def places(value):
    """Every (container, key) in JSON data, but only the ends of a long list."""
    keys = list(value) if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else []
    for key in keys if isinstance(value, dict) else sorted({*keys[:2], *keys[-1:]}):
        yield value, key
        yield from places(value[key])


NUMBERS = st.sampled_from([0, 1, -1, 2, 0.5, 90, 180, 500, -500, 5e-324, 1e-300, 1e308, -1e308]) | st.floats()
WORDS = st.sampled_from(["", "linear", "log", "same", "each", "energy", "mask 1 min_db", "optimal", "infeasible"])
VALUES = st.recursive(
    st.none() | st.booleans() | NUMBERS | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["f", "points", "band"]), inner),
    max_leaves=4,
)


@settings(max_examples=250, deadline=None, derandomize=True, database=None)
@given(st.sampled_from(FILES), st.data())
def test_a_mutated_certificate_gives_a_verdict_or_a_named_error(path, draw):
    original, data = json.loads(path.read_text()), json.loads(path.read_text())
    for _ in range(draw.draw(st.integers(1, 2))):
        options = list(places(data))
        container, key = options[draw.draw(st.integers(0, len(options) - 1))]
        if draw.draw(st.integers(0, 7)) == 7:
            del container[key]
        elif isinstance(container[key], float):
            container[key] = draw.draw(NUMBERS | VALUES)
        else:
            container[key] = draw.draw(VALUES)
    try:
        result = check(data)
    except SpecError:
        return
    assert result.holds == (result.reason is None)
    if result.holds and data["spec"] == original["spec"]:
        assert (data["status"] == "infeasible") == (original["status"] == "infeasible")
        if data["bound_db"] is not None:
            assert original["bound_db"] <= data["objective_db"] >= data["bound_db"] <= original["objective_db"]


RUN_AND_LIST_MODULES = """
import runpy, sys
try:
    runpy.run_module("lmifir", run_name="__main__")
finally:
    print(*sys.modules, file=sys.stderr)
"""


@pytest.mark.parametrize(("change", "code"), [({}, 0), ({"bound_db": 0}, 1), ({"taps": "none"}, 2)])
def test_the_command_gives_its_exit_code_and_imports_no_solver(tmp_path, change, code):
    path = tmp_path / "proof.json"
    path.write_text(json.dumps(stored("peak") | change))
    command = [sys.executable, "-c", RUN_AND_LIST_MODULES, "check", str(path), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False, cwd=Path(__file__).parents[2])
    assert done.returncode == code
    assert json.loads(done.stdout).get("holds", False) is (code == 0)
    modules = set(done.stderr.splitlines()[-1].split())
    ours = {f"lmifir.{name}" for name in ("solvers", "program", "lmi", "factor", "trigpoly", "search")}
    assert "lmifir.proof.farkas" in modules
    assert not modules & {*ours, "picos", "cvxopt", "mosek", "cvxpy", "scipy.optimize"}
