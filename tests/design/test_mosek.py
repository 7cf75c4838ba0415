"""The task that MOSEK is handed, read back and solved by CVXOPT. MOSEK itself solves nothing here."""

import cvxopt
import numpy as np
import picos
import pytest

import lmifir
from lmifir.progress import Progress
from lmifir.solvers import modelled, native
from tests.locations import case

mosek = pytest.importorskip("mosek", reason="the extra lmifir[mosek] is not installed")


class Handed(BaseException):
    pass


def optimum_of(task):
    """Of `c'x`, with bounds on `A x + <Abar, X>` and every `X` positive semidefinite."""
    assert task.getobjsense() == mosek.objsense.minimize
    assert task.getnumacc() == task.getnumcone() == task.getnumbarcnz() == 0
    count, sizes = task.getnumvar(), [task.getdimbarvarj(j) for j in range(task.getnumbarvar())]
    assert all(task.getvarbound(j)[0] == mosek.boundkey.fr for j in range(count))
    entries = [(j, r, c) for j, size in enumerate(sizes) for r in range(size) for c in range(r + 1)]
    column = {entry: count + k for k, entry in enumerate(entries)}
    rows = np.zeros((task.getnumcon(), count + len(entries)))
    for i in range(len(rows)):
        rows[i, task.getarow(i)[1]] = task.getarow(i)[2]
    for i, j, r, c, value in zip(*task.getbarablocktriplet()[-5:], strict=True):
        rows[i, column[j, r, c]] += value * (1 if r == c else 2)
    keys, lows, _ = map(np.array, zip(*map(task.getconbound, range(len(rows))), strict=True))
    is_fixed, is_lower = keys == mosek.boundkey.fx, keys == mosek.boundkey.lo
    assert (is_fixed | is_lower).all()
    cone = [
        np.eye(1, rows.shape[1], column[j, max(r, c), min(r, c)])[0]
        for j, size in enumerate(sizes)
        for r, c in np.ndindex(size, size)
    ]
    data = np.pad(task.getc(), (0, len(entries))), -np.vstack([rows[is_lower], cone])
    limits = np.r_[-lows[is_lower], np.zeros(len(cone))]
    answer = cvxopt.solvers.conelp(
        *map(cvxopt.matrix, (*data, limits)),
        {"l": int(is_lower.sum()), "q": [], "s": sizes},
        *map(cvxopt.matrix, (rows[is_fixed], lows[is_fixed])),
        options={"show_progress": False},
    )
    assert answer["status"] == "optimal"
    return answer["primal objective"] + task.getcfix()


@pytest.mark.parametrize(("method", "sign"), [("gram", -1), ("kyp", 1)])
def test_the_task_has_the_optimum_of_the_native_solver(method, sign, monkeypatch):
    seen, solve = {}, modelled.solve

    def remembered(problem, *arguments, **options):
        seen["problem"] = problem
        return solve(problem, *arguments, **options)

    def optimize(task, *_):
        seen["optimum"] = optimum_of(task)
        raise Handed

    monkeypatch.setattr(modelled, "require_mosek", lambda: None)
    monkeypatch.setattr(modelled, "solve", remembered)
    monkeypatch.setattr(mosek.Task, "optimize", optimize)
    with pytest.raises(Handed):
        lmifir.design(case("mosek-tutorial"), method, solver="mosek")
    expected = seen["problem"].c @ native.solve(seen["problem"], Progress(), 1e-8).y
    assert abs(expected) > 1e-5
    assert sign * seen["optimum"] == pytest.approx(expected, abs=1e-6)


def design():
    lmifir.design(case("mosek-tutorial"), solver="mosek")


def own_model():
    problem = picos.Problem()
    problem.minimize = t = picos.RealVariable("t")
    lmifir.lmi.solve(problem, [lmifir.lmi.nonnegative([t, 1])], "mosek")


@pytest.mark.parametrize("run", [design, own_model])
def test_an_error_during_a_solve_is_bad_input_with_its_cause(run, monkeypatch):
    def optimize(*_):
        raise mosek.Error(mosek.rescode.err_license_feature, "The feature PTON is missing.\nSee the manual.")

    monkeypatch.setattr(modelled, "require_mosek", lambda: None)
    monkeypatch.setattr(mosek.Task, "optimize", optimize)
    with pytest.raises(lmifir.SpecError, match=r"MOSEK has no valid licence .*PTON is missing\. See"):
        run()
