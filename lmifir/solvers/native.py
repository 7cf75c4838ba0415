"""A primal-dual interior-point method: Mehrotra's predictor and corrector, from an infeasible start.

    minimize c'y  with  A y + b in the cones          maximize -b'z  with  A'z = c,  z in the dual cones

Eliminating every `dz` leaves `F'F dy = F'g - (c - A'z)`, where `F` stacks each block's whitened `A`. A dual point with
`A'z` near 0 and `b'z < 0` shows that no `y` is feasible. The large products all go through SciPy's BLAS: NumPy has
its own, and two pools of threads slow each other down.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from lmifir._types import Floats
from lmifir.program.conic import Conic, ConicSolution
from lmifir.progress import Progress
from lmifir.solvers.cones import Cone, cone_of

GAP = 1e-6
"""Relative duality gap: 4e-6 dB."""
_RESIDUAL = 1e-9
"""A tenth of the margin by which the constraints are tightened."""
_NEARLY = 100.0
"""An iteration that breaks down this close to the tolerances still gives its best point; the proof judges it."""
_ITERATIONS = 120
_BOUNDARY = 0.98
_CHOLESKY_RANGE = 1e-5
"""Below this ratio in the factor's diagonal, the normal equations lose too much and QR takes over."""


class Newton:
    """The factored Newton equations of one iteration."""

    def __init__(self, cones: Sequence[Cone]) -> None:
        self._cones, count = cones, cones[0].a.shape[1]
        ends = np.cumsum([len(cone.b) for cone in cones])
        self._parts = [slice(end - len(cone.b), end) for cone, end in zip(cones, ends, strict=True)]
        self._f = np.empty((ends[-1], count), order="F")
        for cone, part in zip(cones, self._parts, strict=True):
            cone.prepare()
            self._f[part] = cone.whiten(cone.a)
        normal = blas.dsyrk(1.0, self._f, trans=True)
        self._r, info = lapack.dpotrf(normal)
        if info or (np.diag(self._r) < _CHOLESKY_RANGE * np.sqrt(np.diag(normal))).any():
            padded = np.vstack([self._f, np.diag(1e-15 * np.sqrt(np.diag(normal)) + 1e-30)])
            self._r = np.triu(lapack.dgeqrf(padded, lwork=64 * count, overwrite_a=True)[0][:count])

    def solve(self, right: Sequence[Floats], dual: Floats) -> tuple[Floats, list[Floats]]:
        """`dy` and each `dz`, with `A dy + H dz = right` and `A'dz = dual`."""
        cones = self._cones
        rest = np.concatenate([cone.whiten(side) for cone, side in zip(cones, right, strict=True)])
        dy = np.zeros(len(dual))
        for _ in range(2):
            more = lapack.dpotrs(self._r, blas.dgemv(1.0, self._f, rest, trans=True) - dual)[0]
            dy, rest = dy + more, rest - blas.dgemv(1.0, self._f, more)
        return dy, [cone.whiten(rest[part], transposed=True) for cone, part in zip(cones, self._parts, strict=True)]


def solve(problem: Conic, progress: Progress, gap: float = GAP) -> ConicSolution:
    """Raises ArithmeticError on a breakdown, which says nothing about feasibility."""
    rows = sum(len(block.b) for block in problem.blocks)
    # A block of one row, such as an energy, carries as much of the dual as a whole band does.
    cones = [cone_of(block, max(20 / rows, 1 / len(block.b))) for block in problem.blocks]
    y, best, least = np.zeros(len(problem.c)), None, _NEARLY
    try:
        for iteration in range(1, _ITERATIONS + 1):
            primal = [blas.dgemv(1.0, cone.a, y) + cone.b - cone.slack() for cone in cones]
            pull = np.sum([blas.dgemv(1.0, cone.a, cone.z, trans=True) for cone in cones], axis=0)
            total, value = sum(cone.gap() for cone in cones), float(problem.c @ y)
            size = max(1.0, float(abs(y).max()))
            residual = max(float(abs(r).max()) for r in primal) / size
            distance = max(
                total / (gap * max(abs(1 + value), 1e-2)),
                residual / _RESIDUAL,
                float(abs(problem.c - pull).max()) / (gap * size),
            )
            if not np.isfinite(distance):
                raise ArithmeticError("the iteration overflowed")
            progress.step(f"interior-point iteration {iteration}, gap {total:.0e}")
            if distance < least:
                best, least = ConicSolution("solved", y, tuple(cone.z for cone in cones)), distance
            if least <= 1 or (best and (distance > 10 * least or total < 1e-4 * gap)):
                break
            if -sum(cone.b @ cone.z for cone in cones) > 1e7 * abs(pull).sum():
                return ConicSolution("infeasible", y, tuple(cone.z for cone in cones))
            y = y + advance(cones, primal, problem.c - pull, total)
    except ArithmeticError:
        if best is None:
            raise
    if best is None:
        raise ArithmeticError(f"the interior-point method did not converge in {_ITERATIONS} iterations")
    return best


def advance(cones: Sequence[Cone], primal: Sequence[Floats], dual: Floats, gap: float, least: float = 0.0) -> Floats:
    """One step, or a step to the centre of the `least` gap if it would pass that. Returns the change of `y`."""
    newton = Newton(cones)

    def direction(targets: Sequence[Any]) -> tuple[Floats, list[Floats], list[tuple[Any, Any]]]:
        dy, dz = newton.solve([cone.unscaled(t) - r for cone, t, r in zip(cones, targets, primal, strict=True)], dual)
        return dy, dz, [cone.split(t, d) for cone, t, d in zip(cones, targets, dz, strict=True)]

    _, _, predicted = direction([cone.target(0, None) for cone in cones])
    length = 1 / max(1, *(cone.shrinkage(step, True) for cone, step in zip(cones, predicted, strict=True)))
    aim = (1 - length) ** 2 * gap
    if aim < least:
        aim, predicted = least, [cone.split(cone.no_target(), 0 * cone.z) for cone in cones]
    mu = aim / sum(cone.degree for cone in cones)
    dy, duals, steps = direction([cone.target(mu, step) for cone, step in zip(cones, predicted, strict=True)])
    length = _BOUNDARY / max(_BOUNDARY, *(cone.shrinkage(s, False) for cone, s in zip(cones, steps, strict=True)))
    if not length > 1e-8:
        raise ArithmeticError("the interior-point method stalled")
    for cone, step, dz in zip(cones, steps, duals, strict=True):
        cone.advance(step, dz, length)
    return length * dy
