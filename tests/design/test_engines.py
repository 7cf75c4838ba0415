"""One battery over every method and solver, and what `auto` does when one breaks down."""

import dataclasses

import pytest

import lmifir
from lmifir.solvers import engines, exchange, native
from tests.design.test_cases import ROWS
from tests.locations import case
from tests.problems.checks import certificate_holds, confirmed

SMALL = ["mosek-tutorial", "cvx-lowpass", "linear-21"]
LARGER = [*SMALL, "paper-lowpass", "highpass", "depth-50", "least-ripple", "paper-pink", "paper-array"]
BATTERY = {
    ("gram", "native"): [*LARGER, "depth-64", "tight-ripple", "gaps-200", "size-128"],
    ("gram", "cvxopt"): LARGER,
    ("kyp", "native"): [*SMALL, "depth-64", "size-128"],
    ("kyp", "cvxopt"): SMALL,
    ("exchange", "native"): [*LARGER, "depth-64", "gaps-free", "two-level"],
    ("sampled", "highs"): LARGER,
}


def run(spec, method, solver):
    return lmifir.design(spec, method, solver=None if solver == "highs" else solver)


@pytest.mark.parametrize(("method", "solver", "name"), [(*key, name) for key in BATTERY for name in BATTERY[key]])
def test_the_optimum(method, solver, name):
    result = run(case(name), method, solver)
    assert (result.status, result.method, result.solver) == ("optimal", method, solver)
    assert result.objective_db == pytest.approx(float(ROWS[name]["expected"]), abs=float(ROWS[name]["tolerance"]))
    assert lmifir.verify(result.taps, case(name)).passed
    assert certificate_holds(result.certificate)


@pytest.mark.parametrize(("method", "solver"), BATTERY)
def test_infeasible(method, solver):
    spec = case("mosek-tutorial")
    stopband = lmifir.Mask(spec.minimize.bands[0], max_db=-11.5)
    with pytest.raises(lmifir.InfeasibleError) as caught:
        run(dataclasses.replace(spec, mask=[*spec.mask, stopband], minimize=None), method, solver)
    assert certificate_holds(caught.value.certificate)


@pytest.mark.parametrize(
    ("name", "method", "solver", "way_out"),
    [
        ("cvx-lowpass", "sampled", "cvxopt", "HiGHS"),
        ("cvx-lowpass", "exchange", "cvxopt", "method gram"),
        ("least-energy", "exchange", None, "use method auto"),
        ("size-128", "kyp", None, "hours.*use method auto"),
        ("size-512", "gram", "cvxopt", "hours.*use method auto"),
        ("size-4096", "sampled", None, "hours.*use method auto"),
    ],
)
def test_what_cannot_work_is_refused_before_any_step(name, method, solver, way_out):
    steps = []
    with pytest.raises(lmifir.SpecError, match=way_out):
        lmifir.design(case(name), method, solver=solver, progress=steps.append)
    assert steps == []


def broken(*_, **__):
    raise ArithmeticError("broken on purpose")


def test_auto_ends_on_the_sampled_program_and_says_so(monkeypatch):
    monkeypatch.setattr(native, "solve", broken)
    monkeypatch.setattr(exchange, "solve", broken)
    result = confirmed(lmifir.design(case("paper-lowpass")))
    assert (result.method, result.solver) == ("sampled", "highs")
    assert "method gram did not close the proof, so method sampled ran" in result.notes


def test_the_sdp_runs_where_the_exchange_fails(monkeypatch):
    monkeypatch.setattr(exchange, "solve", broken)
    result = confirmed(lmifir.design(case("size-128"), "exchange"))
    assert result.method == "gram"
    assert "method exchange did not close the proof, so method gram ran" in result.notes


@pytest.mark.parametrize("name", ["paper-lowpass", "shortest-cvx"])
def test_a_breakdown_is_never_called_infeasible(name, monkeypatch):
    monkeypatch.setattr(engines.Engine, "solve", broken)
    with pytest.raises(lmifir.SolverError, match="undecided"):
        lmifir.design(case(name))


def test_a_design_of_minutes_says_so_first():
    steps = []

    def stop(line):
        steps.append(line)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        lmifir.design(case("size-4096"), "gram", progress=stop)
    assert "may take minutes" in steps[0]


def test_the_time_limit():
    with pytest.raises(lmifir.SolverError, match="time limit"):
        lmifir.design(case("size-512"), time_limit=1e-6)


@pytest.mark.parametrize(("method", "solver"), BATTERY)
def test_a_mask_with_room_to_spare(method, solver):
    spec = case("cvx-lowpass")
    roomy = dataclasses.replace(spec, mask=[*spec.mask, lmifir.Mask((0.4, 1), max_db=-30)], minimize=None)
    for mask in (roomy, dataclasses.replace(spec, minimize=None)):
        assert confirmed(run(mask, method, solver), "feasible").method == method
