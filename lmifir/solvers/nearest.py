"""Of all the polynomials that reach a level, the one nearest to an ideal curve in least squares.

    minimize sum_i w_i (P(f_i) / ideal_i - 1)^2   such that the program's constraints hold at the level.

With `R'R` the normal matrix and `x = R (y - y_free)`, this is the shortest `x` inside some half-spaces, which one
nonnegative least-squares problem gives (Lawson and Hanson, chapter 23). Half-spaces are exchanged: those that are
violated come in, and those that no longer bind go out.
"""

import dataclasses
import itertools

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, solve_triangular
from scipy.optimize import nnls

from lmifir._types import Floats
from lmifir.program.constraints import average_slack
from lmifir.program.corridor import Survey
from lmifir.program.frame import Frame
from lmifir.program.ideal import Ideal
from lmifir.program.model import Bound, Program, Solution, State
from lmifir.program.samples import Samples, tightest
from lmifir.progress import Progress
from lmifir.solvers.cones import cholesky

_ROUNDS = 40
_IDLE_ROUNDS = 3
"""A half-space that has not bound for this many rounds is dropped."""
_FARTHEST = 30.0
"""A root-mean-square relative error beyond this means that the level is out of reach, or as good as."""
_OUTSIDE = 0.003
"""The weight of a frequency that is not fitted: enough to keep the gain tame there."""
_LARGEST = 4096
"""Beyond this dimension the dense matrices take minutes and gigabytes."""
_BLOCK = 2048


def _free_fit(frame: Frame, logarithmic: bool) -> tuple[Floats, Floats]:
    """The lower factor of the normal matrix, and the best unknowns with no constraint."""
    ideal = Ideal(frame.program, frame.state, logarithmic)
    f, weights = ideal.f, np.gradient(ideal.f) * ideal.density(ideal.f)
    weights *= np.where(ideal.is_fitted, 1, _OUTSIDE) / weights[ideal.is_fitted].sum()
    size = len(frame.scale)
    normal, right = np.zeros((size, size), order="F"), np.zeros(size)
    for part in np.array_split(np.arange(len(f)), 1 + len(f) // _BLOCK):
        rows = frame.rows(frame.nodes.basis(f[part]))
        rows[:, -1] -= ideal.values[part]
        rows *= (np.sqrt(weights[part]) / ideal.size(f[part]))[:, None]
        normal = blas.dsyrk(1.0, rows[:, :size].T, 1.0, normal, lower=True, overwrite_c=True)
        right -= rows[:, -1] @ rows[:, :size]
    factor = cholesky(normal)
    return factor, solve_triangular(factor, solve_triangular(factor, right, lower=True), lower=True, trans=1)


def _shortest(columns: Floats, working: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """The shortest `x` with `[x, -1] @ column >= 0` for every column, and which of them bind.

    Neighbouring columns are nearly parallel, and NNLS would swap them one by one. So it sees the `working` ones, and
    of each run of others the most violated, until none is left.
    """
    last, weights = np.eye(1, len(columns), len(columns) - 1)[0], np.zeros(columns.shape[1])
    x, working = last[:-1], working.copy()
    for count in itertools.count():
        violation = np.where(working, 0, columns[-1] - x @ columns[:-1])
        padded = np.pad(violation, 1)
        joining = (violation > 0) & (violation >= padded[:-2]) & (violation >= padded[2:])
        if not joining.any() and (count or not working.any()):
            break
        working |= joining
        try:
            weights[working] = nnls(columns[:, working], last, maxiter=5 * int(working.sum()) + 100)[0]
        except (RuntimeError, ValueError) as error:
            raise ArithmeticError(str(error)) from None
        residual = columns @ weights - last
        if not -residual[-1] > _FARTHEST**-2:
            raise ArithmeticError("the level is out of reach")
        x = -residual[:-1] / residual[-1]
        working &= (weights > 0) | (count > _IDLE_ROUNDS)
    return x, weights


def solve(program: Program, state: State, excess: float, logarithmic: bool, progress: Progress) -> Solution:
    """The level may be exceeded by `excess`. Raises ArithmeticError if no such polynomial is found."""
    if program.amplitude and program.averages:
        raise ArithmeticError("an amplitude's energy is no half-space")
    if program.space.size > _LARGEST:
        raise ArithmeticError("too many unknowns for a dense least-squares fit")
    state = Survey(dataclasses.replace(program, largest_cap=1.0)).settled(State(state.level, state.gains))
    frame, size = Frame.at(program, state, quick=True), program.space.size
    factor, free = _free_fit(frame, logarithmic)
    fixed = np.zeros(frame.columns - 1 - size)
    blocks = [average_slack(frame, average).block(True) for average in program.averages]
    columns, idle = np.empty((size + 1, 0)), np.empty(0)
    for count in range(1, _ROUNDS + 1):
        progress.step(f"least-squares exchange step {count}")
        for block in blocks:
            normals = solve_triangular(factor, block.a[:, :size].T, lower=True, check_finite=False)
            added = np.vstack([normals, -block.b - block.a[:, :size] @ free])
            columns = np.hstack([columns, added / (np.linalg.norm(normals, axis=0) + 1e-300)])
        x, weights = _shortest(columns, np.pad(idle == 0, (0, columns.shape[1] - len(idle))))
        idle = np.where(weights > 0, 0, 1 + np.pad(idle, (0, len(weights) - len(idle))))
        idle[: len(program.averages)] = 0
        columns, idle = columns[:, idle < _IDLE_ROUNDS], idle[idle < _IDLE_ROUNDS]
        y = np.r_[free + solve_triangular(factor, x, lower=True, trans=1), fixed]
        samples, good = Samples(), True
        for constraint in program.everywhere:
            found = tightest(frame, constraint, y, 0.0)
            allowed = found.margin / 4
            if isinstance(constraint, Bound) and constraint.factor.rate:
                allowed = -excess / frame.unit * abs(found.by_level)
            good &= bool((found.slack >= allowed).all())
            samples.add_around(frame, constraint, found.select(found.slack < found.margin / 2), y)
        if good:
            return Solution("solved", state, frame.polynomial(y))
        blocks = [slack.block(True) for *_, slack in samples.slacks(frame)]
    raise ArithmeticError(f"the least-squares exchange did not converge in {_ROUNDS} steps")
