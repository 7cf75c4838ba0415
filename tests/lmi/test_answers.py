"""What an inequality tells after a solve: its violation, its multipliers, its matrices and its factor."""

import dataclasses

import numpy as np
import picos
import pytest

from lmifir import SolverError, SpecError, lmi
from lmifir.solvers import embedded
from tests.lmi.reference import (
    CIRCLE,
    extremes,
    lowpass,
    optimum,
    random_polynomial,
    solve,
    solved,
    sum_of_squares,
    values,
)

PI = np.pi


@pytest.mark.parametrize("band", [None, (0.4, 2), (1, 1 + 1e-13)])
def test_the_violation_is_the_depth_of_the_lowest_dip(is_complex, band):
    r, t = random_polynomial(np.random.default_rng(5), 9, is_complex), picos.RealVariable("t")
    inequality, least = lmi.between(r, t, None, band), extremes(r, band)[0]
    for excess in (0.3, 1e-5):
        t.value = least + excess
        assert excess - 1e-12 <= inequality.violation <= excess + 1e-6
    t.value = least - 1e-3
    assert inequality.violation == 0


def test_the_violation_of_a_gain_finds_a_resonance_narrower_than_any_grid():
    radius = 1 - 1e-6
    inequality = lmi.bounded_real(0, 0.5, target=1 - radius, denominator=[1, -radius * np.exp(1j)])
    assert inequality.violation == pytest.approx(0.5, abs=1e-5)


def test_an_answer_that_fails_the_check_is_not_optimal(monkeypatch):
    honest, t = embedded.solve, picos.RealVariable("t")

    def overshooting(problem, *arguments):
        outcome = honest(problem, *arguments)
        return dataclasses.replace(outcome, y=outcome.y - 1e-2 * problem.c)

    monkeypatch.setattr(embedded, "solve", overshooting)
    inequality = lmi.nonnegative([t, 1, 0.3])
    assert solved(t, [inequality]).status == "inaccurate"
    assert inequality.violation > inequality.tolerance


def test_the_multipliers_are_the_slopes_of_the_optimum():
    r, t = picos.RealVariable("r", 12), picos.RealVariable("t")
    positive, passband, stopband = lowpass(r, t)
    level = optimum(t, [positive, passband, stopband])
    frequencies, multipliers = stopband.binding()
    assert values(r.np, frequencies) == pytest.approx(level, rel=1e-6)
    assert multipliers.sum() == pytest.approx(1, abs=1e-4)
    slope, step = positive.binding()[1].sum(), 1e-5
    lowered = optimum(t, [lmi.between(r, -step, None), passband, stopband])
    assert (level - lowered) / step == pytest.approx(slope, rel=1e-2)
    with pytest.raises(SpecError, match="multipliers come from"):
        positive.binding()


def test_an_idle_inequality_binds_nowhere():
    t = picos.RealVariable("t")
    idle = lmi.nonnegative([t + 5, 1])
    optimum(t, [lmi.nonnegative([t, 1]), idle])
    assert [len(part) for part in idle.binding()] == [0, 0]


def peak(taps, band, form):
    t = picos.RealVariable("t")
    return t, lmi.bounded_real(taps, t, band, form=form)


def shift(r, band, form):
    t = picos.RealVariable("t")
    return t, lmi.between(r, None, t, band, form=form)


@pytest.mark.parametrize("build", [peak, shift])
@pytest.mark.parametrize(("degree", "band"), [(4, None), (5, (0, PI)), (1, (0.4, 2)), (5, (2, 4))])
def test_the_matrices_are_those_of_plain_picos_in_name_shape_and_meaning(form, is_complex, build, degree, band):
    r = random_polynomial(np.random.default_rng(degree), degree, is_complex)
    t, inequality = build(r, band, form)
    expected = solve("min", t, inequality)
    kinds = {name: (m.shape, m.dtype) for name, m in inequality.matrices().items()}
    assert optimum(t, [inequality]) == pytest.approx(expected, abs=1e-6)
    matrices, w = inequality.matrices(), np.linspace(*(band or CIRCLE), 37)
    assert {name: (m.shape, m.dtype) for name, m in matrices.items()} == kinds
    held = t.value - (values(r, w) if build is shift else 0)
    np.testing.assert_allclose(sum_of_squares(inequality, w), held, atol=1e-9)
    assert all(np.linalg.eigvalsh(matrices[name])[0] > -1e-7 for name in inequality.basis(w))


def test_the_kyp_matrices_of_a_deep_long_model_satisfy_their_lemmas():
    r, t = picos.RealVariable("r", 80), picos.RealVariable("t")
    positive, passband, stopband = lowpass(r, t, "kyp", edge=0.2)
    level = optimum(t, [positive, passband, stopband])
    storage = positive.matrices()["P"]
    z = np.pad(storage, (0, 1)) - np.pad(storage, (1, 0))
    z[0] += r.np
    z[1:, 0] += r.np[1:]
    assert np.linalg.eigvalsh(z)[0] > -1e-9
    matrices, w = stopband.matrices(), np.linspace(0.2 * PI, PI, 50)
    assert min(np.linalg.eigvalsh(matrices[f"upper.{name}"])[0] for name in "QZ") > -1e-6 * level
    np.testing.assert_allclose(sum_of_squares(stopband, w), level - values(r.np, w), atol=1e-14)


def test_the_factor_of_a_complex_power_and_after_plain_picos():
    r, t = picos.RealVariable("r0") // picos.ComplexVariable("r", 7), picos.RealVariable("t")
    inequalities = [lmi.nonnegative(r), lmi.between(r, 1, 1.2, (0.1, 0.8)), lmi.between(r, None, t, (2, 5))]
    for route in (lambda: optimum(t, inequalities), lambda: solve("min", t, *inequalities)):
        route()
        taps = inequalities[0].factor()
        np.testing.assert_allclose(np.correlate(taps, taps, "full")[7:], r.np, atol=1e-6)


def test_what_has_no_factor_says_why():
    with pytest.raises(SpecError, match="whole circle"):
        lmi.nonnegative([3, 1], (0, 1)).factor()
    with pytest.raises(SpecError, match="falls to -1"):
        lmi.nonnegative([1, 1]).factor()
    with pytest.raises(SpecError, match="no values yet"):
        lmi.nonnegative(picos.RealVariable("r", 2)).factor()


@pytest.mark.parametrize("count", [3, 70])
def test_an_inequality_may_be_added_to_the_problem(count):
    r, t, problem = random_polynomial(np.random.default_rng(0), count, False), picos.RealVariable("t"), picos.Problem()
    inequality, least = lmi.between(r, t, None, (1, 2), form="kyp"), pytest.approx(extremes(r, (1, 2))[0], abs=1e-6)
    problem.maximize = t
    problem += inequality
    assert "maximize t" in str(problem)
    assert lmi.solve(problem).value == least
    assert (problem.status, len(inequality.binding()[0])) == ("optimal", 1)
    if count == 3:
        assert problem.solve(solver="cvxopt").value == least
        assert lmi.solve(problem.copy()).value == least
    else:
        with pytest.raises(SpecError, match="at most 64 coefficients"):
            problem.solve(solver="cvxopt")


def test_progress_and_the_time_limit():
    r, t, lines = picos.RealVariable("r", 12), picos.RealVariable("t"), []
    optimum(t, lowpass(r, t), progress=lines.append)
    assert any("iteration" in line for line in lines)
    with pytest.raises(SolverError, match="time limit"):
        solved(t, lowpass(r, t), time_limit=1e-6)


x, k = picos.RealVariable("x", 2), picos.IntegerVariable("k")


@pytest.mark.parametrize(
    ("objective", "constraints", "options", "message"),
    [
        (k, [], {}, "variable k is not continuous"),
        (x.T * x, [], {"direction": "max"}, "objective, to maximize .* not convex"),
        (x[0], [picos.exp(x[0]) <= x[1]], {}, "Exponential"),
        (x[0], [x[0] * x[0] >= 1 + x[1]], {}, "Nonconvex Quadratic"),
        (x[0], [x[0] >= np.inf], {}, "not finite"),
        (x[0], [], {"solver": "gurobi"}, "native, cvxopt, mosek"),
        (x[0], [], {"time_limit": 0}, "time_limit"),
        (x[0], [], {"progress": True}, "progress must be a function"),
    ],
)
def test_what_is_not_taken_is_named(objective, constraints, options, message):
    with pytest.raises(SpecError, match=message):
        solved(objective, [lmi.nonnegative(x)], constraints, **options)


def test_a_picos_constraint_is_no_inequality():
    with pytest.raises(SpecError, match="add it to the problem"):
        solved(x[0], [x >= 0])
