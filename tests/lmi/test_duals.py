"""The duals of a problem's own constraints are those that PICOS gets from CVXOPT."""

import numpy as np
import picos
import pytest

from lmifir import lmi


def vectors(rng):
    x, y = picos.RealVariable("x", 6, upper=9), picos.RealVariable("y", (2, 2))
    constraints = [
        (x | rng.normal(size=6)) == 0.3,
        picos.Constant(0.1) == x[1] + x[2],
        x[:2] >= [0.05, -0.1],
        y <= np.array([[1.0, 2], [3, 4]]),
        abs(x) <= 1,
        abs(x[3] + x[4]) <= 0.05,
        (x[0] + 0.3) // (x[5] + 0.3) // x[2:5] << picos.rsoc(),
    ]
    return (x | rng.normal(size=6)) - (y | np.array([[1.0, 5], [2, 3]])), constraints


def matrices(rng):
    x, cost = picos.SymmetricVariable("x", 3), rng.normal(size=(3, 3))
    return x | (cost + cost.T), [x >> 0, x << np.diag([0.5, 0.6, 0.7]), x.tr == 1]


def hermitian(rng):
    x, cost = picos.HermitianVariable("x", 3), rng.normal(size=(3, 3)) + 1j * rng.normal(size=(3, 3))
    return (x | (cost + cost.conj().T)).real, [x >> 0, x.tr.real == 1, x[0, 1] == 0.1 + 0.05j]


@pytest.mark.parametrize("direction", ["min", "max"])
@pytest.mark.parametrize("build", [vectors, matrices, hermitian])
def test_they_agree_with_cvxopt(build, direction):
    objective, constraints = build(np.random.default_rng(1))
    problem = picos.Problem()
    problem.set_objective(direction, objective if direction == "min" else -objective)
    problem.add_list_of_constraints(constraints)
    assert lmi.solve(problem).proven
    ours = [np.array(constraint.dual) for constraint in constraints]
    for variable in problem.variables.values():
        variable.value = None
    problem.solve(solver="cvxopt", rel_ipm_opt_tol=1e-10)
    for constraint, dual in zip(constraints, ours, strict=True):
        np.testing.assert_allclose(dual, np.array(constraint.dual), atol=1e-3, err_msg=str(constraint))


def test_they_are_the_slopes_of_the_optimum_beside_an_inequality_and_go_with_it():
    def solve(mean, energy):
        r, problem = picos.RealVariable("r", 5), picos.Problem()
        problem.maximize = r[1] + r[2]
        problem += [r[0] == mean, r[1:].T * r[1:] <= energy]
        return lmi.solve(problem, [lmi.nonnegative(r)]).value, [c.dual for c in problem.constraints.values()]

    (value, duals), step = solve(1, 0.8), 1e-4
    slopes = [(solve(1 + step, 0.8)[0] - value) / step, (solve(1, 0.8 + step)[0] - value) / step]
    assert min(slopes) > 0.01
    assert np.abs(duals) == pytest.approx(slopes, rel=1e-2)
    assert solve(-1, 0.8)[1] == [None, None]


def test_a_round_that_scales_one_slack_far_finer_does_not_spoil_them():
    w, t, x, z = (picos.RealVariable(name, count) for name, count in [("w", 1), ("t", 1), ("x", 1), ("z", 2)])
    problem, floor = picos.Problem(), w >= 0
    problem.minimize = w + abs(z) + 2 * t + x
    problem += [floor, z == [3, 4], abs(x - 1) <= t]
    assert lmi.solve(problem).proven
    assert floor.dual == pytest.approx(1, abs=1e-5)
