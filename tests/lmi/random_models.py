"""Seeded random models: `lmi.solve` on a badly scaled copy, against CVXOPT on the expanded constraints of a tame one.

`python -m tests.lmi.random_models FIRST LAST` runs more seeds than the suite does.
"""

import collections
import sys

import numpy as np
import picos

from lmifir import lmi

SIZE = 6


def build(seed, is_wild):
    """A problem, its inequalities, and the unit of its objective."""
    rng, scaling = np.random.default_rng(seed), np.random.default_rng([seed, 1])

    def unit():
        return float(10 ** scaling.uniform(-7, 7)) if is_wild else 1.0

    units = [unit(), unit()]
    bounds = {"lower": -2 * units[0], "upper": 2 * units[0]} if rng.random() < 0.2 else {}
    x = picos.RealVariable("x", SIZE - 2, **bounds) / units[0] // (picos.RealVariable("y", 2) / units[1])
    anchor, margin = rng.normal(size=SIZE) / 2, rng.choice([0.5, 0.5, 0.5, -1.5])

    def affine(*shape, is_complex=False):
        """A random affine column that is small at the anchor."""
        matrix = rng.normal(size=(*shape, SIZE)) * (rng.random(size=(*shape, SIZE)) < 0.7)
        matrix = matrix + 1j * rng.normal(size=matrix.shape) if is_complex else matrix
        return picos.Constant(matrix) * (x - anchor) + rng.normal(size=shape) / 20

    def inequality():
        kind, count, is_complex, s = rng.integers(6), int(rng.integers(2, 6)), rng.random() < 0.4, unit()
        low, form = rng.uniform(-2, 2), rng.choice(["gram", "kyp"])
        band = None if rng.random() < 0.3 else (low, low + rng.uniform(0.5, 3))
        level, lags = affine(1) + margin, affine(count, is_complex=is_complex)
        if kind == 0:
            return lmi.nonnegative(s * (level // lags), band, form=form)
        if kind == 1:
            return lmi.between(s * (affine(1) // lags), -s * level, s * 2, band, form=form)
        if kind == 2:
            return lmi.bounded_real(s * lags, s * level, band, form=form)
        if kind == 3:
            filters = {"denominator": [1, rng.uniform(-0.7, 0.7)], "weight": s * rng.normal(size=2)}
            return lmi.bounded_real(lags, s * (level // 0.1), band, target=[0.05, 0.02], form=form, **filters)
        square, lag = (affine(4, is_complex=is_complex).reshaped((2, 2)) for _ in range(2))
        if kind == 4:
            return lmi.nonnegative([s * (square + square.H + level * picos.I(2)), s * lag], band, form=form)
        return lmi.bounded_real([s * square, s * lag], s * level, band, form=form)

    def side_constraint():
        kind, s = rng.integers(5), unit()
        if kind == 0:
            return s * affine(1) == 0
        if kind == 1:
            return s * affine(3) >= -s * margin
        if kind == 2:
            return abs(s * affine(3)) <= s * (affine(1) + 1)
        if kind == 3:
            return abs(s * affine(2)) ** 2 <= s * s * (affine(1) + 1)
        square = affine(9).reshaped((3, 3))
        return s * (square + square.T + picos.I(3)) >> 0

    problem, worth = picos.Problem(), unit()
    inequalities = [inequality() for _ in range(rng.integers(1, 4))]
    problem.add_list_of_constraints([side_constraint() for _ in range(rng.integers(0, 3))])
    kind, linear = rng.integers(5), affine(1) + 3
    if kind < 3:
        problem.set_objective("max" if kind else "min", worth * linear)
    else:
        problem.minimize = abs(worth * (affine(4) + 1)) if kind == 3 else worth * (abs(affine(3)) ** 2 + linear)
    return problem, inequalities, worth


def reference(seed):
    """A status and a value; None where CVXOPT fails, as it does on unknowns that nothing determines."""
    problem, inequalities, _ = build(seed, is_wild=False)
    for inequality in inequalities:
        problem += inequality
    try:
        answer = problem.solve(solver="cvxopt", primals=None, max_iterations=60)
    except (ArithmeticError, ValueError):
        return None
    if answer.claimedStatus == "optimal":
        return "optimal", problem.value
    return (answer.problemStatus, None) if answer.problemStatus in ("infeasible", "unbounded") else None


def compare(seed):
    """The status that both give, "unchecked", or what is wrong."""
    problem, inequalities, worth = build(seed, is_wild=True)
    solution, expected = lmi.solve(problem, inequalities), reference(seed)
    # PICOS rounds the matrix of a quadratic of low rank, and then no ray of it is exact.
    if solution.status == "inaccurate" and expected == ("unbounded", None) and "quadratic form" in solution.reason:
        return "unchecked"
    if solution.status == "inaccurate":
        return f"seed {seed}: {solution.reason}"
    if expected is None:
        return "unchecked"
    # CVXOPT calls a model unbounded as soon as it has a ray, whether or not it has a point.
    if (expected[0], solution.status) == ("unbounded", "infeasible"):
        return "unchecked"
    is_near = expected[1] is None or abs(solution.value / worth - expected[1]) <= 1e-5 * max(1, abs(expected[1]))
    if solution.status != expected[0] or not is_near:
        return f"seed {seed}: {solution.status} {solution.value / worth}, and CVXOPT has {expected}"
    return solution.status


if __name__ == "__main__":
    counts = collections.Counter(map(compare, range(int(sys.argv[1]), int(sys.argv[2]))))
    print(*counts.items(), sep="\n")
    sys.exit(not counts.keys() <= {"optimal", "infeasible", "unbounded", "unchecked"})
