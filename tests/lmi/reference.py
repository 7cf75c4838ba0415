"""Answers that owe nothing to `lmifir.lmi`, and the two ways to solve a model."""

import numpy as np
import picos

from lmifir import lmi

CIRCLE = (-np.pi, np.pi)


def solve(direction, objective, *inequalities, **options):
    problem = picos.Problem()
    problem.set_objective(direction, objective)
    for inequality in inequalities:
        problem.add_list_of_constraints(inequality.constraints)
    problem.solve(solver="cvxopt", max_iterations=100, **options)
    return problem.value


def random_polynomial(rng, degree, is_complex):
    r = rng.normal(size=degree + 1)
    return r + 1j * np.r_[0, rng.normal(size=degree)] if is_complex else r


def response(taps, w):
    return np.exp(-1j * np.outer(w, np.arange(len(taps)))) @ taps


def values(r, w):
    return 2 * response(r, w).real - np.real(r[0])


def extremes(r, band):
    """The least and the largest value, from the edges and the roots of the derivative."""
    low, high = band or CIRCLE
    derivative = np.r_[np.conj(r[:0:-1]), r] * np.arange(1 - len(r), len(r))
    w = low + (-np.angle(np.roots(derivative[::-1])) - low) % (2 * np.pi)
    candidates = values(r, np.r_[low, high, w[w <= high]])
    return candidates.min(), candidates.max()


def sum_of_squares(inequality, w, prefix=""):
    matrices = inequality.matrices()
    return sum(
        np.einsum("wi,ij,wj->w", v.conj(), matrices[name], v)
        for name, v in inequality.basis(w).items()
        if name.startswith(prefix)
    )


def peak_error(taps, desired, band):
    w = np.linspace(*band, 20_001)
    return np.abs(response(taps, w) - desired(w)).max()


def sampled_chebyshev(numtaps, desired, band, is_complex, points=300):
    """A lower bound on the least peak error: the optimum of the SOCP on a grid."""
    w = band[0] + (band[1] - band[0]) * (1 - np.cos(np.linspace(0, np.pi, points))) / 2
    rows = np.exp(-1j * np.outer(w, np.arange(numtaps)))
    rows = np.hstack([rows, 1j * rows]) if is_complex else rows
    x, error = picos.RealVariable("x", rows.shape[1]), picos.RealVariable("error")
    problem = picos.Problem()
    problem.minimize = error
    for row, value in zip(rows, desired(w), strict=True):
        miss = picos.Constant(np.array([row.real, row.imag])) * x - [value.real, value.imag]
        problem.add_constraint(abs(miss) <= error)
    problem.solve(solver="cvxopt", max_iterations=100)
    return error.value


def solved(objective, inequalities, constraints=(), direction="min", **options):
    """By `lmi.solve`. With no objective, any feasible point will do."""
    problem = picos.Problem()
    if objective is not None:
        problem.set_objective(direction, objective)
    problem.add_list_of_constraints(constraints)
    return lmi.solve(problem, inequalities, **options)


def optimum(*arguments, **options):
    solution = solved(*arguments, **options)
    assert solution.status == "optimal"
    return solution.value


def lowpass(r, level, form="gram", unit=1.0, edge=0.24):
    """The plain model of the manual."""
    return [
        lmi.nonnegative(r, form=form),
        lmi.between(r, unit / 1.1**2, unit * 1.1**2, (0, 0.12 * np.pi), form=form),
        lmi.between(r, None, level, (edge * np.pi, np.pi), form=form),
    ]
