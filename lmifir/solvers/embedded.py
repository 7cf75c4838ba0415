"""The interior-point method of `native` on the self-dual embedding of Ye, Todd and Mizuno (1994).

    s = A y + b tau        A'z = c tau        kappa = -c'y - b'z        with s, z in their cones and tau, kappa >= 0

This has a solution for every model. With `tau > 0` it is the optimum, times `tau`. With `kappa > 0`, either `z` shows
that no `y` is feasible, or `y` is a ray along which the objective falls. So it suits models of which nothing is known.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import blas

from lmifir._types import Floats
from lmifir.program.conic import Conic, Outcome
from lmifir.progress import Progress
from lmifir.solvers.cones import cone_of
from lmifir.solvers.native import Newton

ACCURACY = 1e-9
"""Of the gap and the residuals, for data of order 1. The normal equations lose their digits soon after."""
_SURE_RAY = 1e-11
_LIKELY_RAY = 1e-7
"""A ray's residual over its gain: the first ends the iteration, and the second is still worth the caller's check."""
_LOST = 1e-2
"""With no point as near as this, the optimum lies far out or nowhere, and any ray says more than a point."""
_NOISE = 1e-14
"""The duals are sums of steps, so they are known to about this share of their first size, and may leave their cones."""
_ITERATIONS = 100
_CLOSING = 1e-7
_PATIENCE = 3
"""Iterations in a row that bring neither a point nor a ray nearer, once the gap is below the first."""
_BOUNDARY = 0.98


def solve(problem: Conic, progress: Progress, accuracy: float = ACCURACY) -> Outcome:
    """A breakdown ends the iteration, and `error` tells how far it came."""
    state = _Embedding(problem)
    best: dict[str, tuple[float, Outcome]] = {}
    idle, least = 0, np.inf
    for iteration in range(1, _ITERATIONS + 1):
        idle = idle + 1 if state.gap < _CLOSING and not state.residual < 0.7 * least else 0
        least = min(least, state.residual)
        for distance, outcome in state.readings():
            record = best.get(outcome.status, (np.inf,))[0]
            idle *= not distance < 0.7 * record
            if distance < record:
                best[outcome.status] = distance, outcome
        if "point" not in best:
            raise ArithmeticError("the data are not finite")
        progress.step(f"interior-point iteration {iteration}, gap {best['point'][0]:.0e}")
        if idle >= _PATIENCE or any(d <= (accuracy if key == "point" else _SURE_RAY) for key, (d, _) in best.items()):
            break
        try:
            state.advance()
        except ArithmeticError:
            break
    distance, point = best.pop("point")
    rays = [entry for entry in best.values() if entry[0] < min(_LIKELY_RAY, distance) or distance > _LOST]
    return dataclasses.replace(min(rays, key=lambda entry: entry[0])[1], nearest=point) if rays else point


@dataclass(frozen=True)
class _Step:
    y: Floats
    z: list[Floats]
    scaled: list[tuple[Any, Any]]
    tau: float
    kappa: float


class _Embedding:
    def __init__(self, problem: Conic) -> None:
        mu = 1 / max(len(block.b) for block in problem.blocks)
        self.c, self.cones = problem.c, [cone_of(block, mu) for block in problem.blocks]
        self.y, self.tau, self.kappa = np.zeros(len(problem.c)), 1.0, mu
        self._noise = _NOISE * sum(abs(cone.b) @ abs(cone.z) for cone in self.cones)
        self._measure()

    def _measure(self) -> None:
        cones = self.cones
        self._rows = [blas.dgemv(1.0, cone.a, self.y) + self.tau * cone.b for cone in cones]
        self._primal = [rows - cone.slack() for cone, rows in zip(cones, self._rows, strict=True)]
        self._pull = np.sum([blas.dgemv(1.0, cone.a, cone.z, trans=True) for cone in cones], axis=0)
        self.gap = sum(cone.gap() for cone in cones)
        self.residual = max(float(abs(r).max()) for r in (*self._primal, self.c * self.tau - self._pull))

    def readings(self) -> list[tuple[float, Outcome]]:
        """The iterate as a point and as each kind of ray, with how far it is from being one."""
        cones, tau, y = self.cones, self.tau, self.y / self.tau
        duals, reach = tuple(cone.z / tau for cone in cones), max(1.0, float(np.linalg.norm(y)))
        worth = sum(abs(z @ r) for z, r in zip(duals, self._primal, strict=True)) / tau
        error = float(self.gap / tau**2 + worth + np.linalg.norm(self.c - self._pull / tau) * reach)
        residual = max(float(abs(r).max()) for r in self._primal) / tau / reach
        squares = tuple(tuple(part / np.sqrt(tau) for part in cone.squares()) for cone in cones)
        distance = max(error / max(1.0, abs(float(self.c @ y))), residual)
        readings = [(distance, Outcome("point", y, duals, error, squares))]
        if (gain := -sum(cone.b @ cone.z for cone in cones)) > self._noise:
            readings.append((float(np.linalg.norm(self._pull) / gain), Outcome("infeasible", y, duals, np.inf)))
        if (gain := -(self.c @ self.y)) > 0:
            miss = max(abs(r - tau * cone.b).max() for cone, r in zip(cones, self._primal, strict=True))
            readings.append((float(miss / gain), Outcome("unbounded", y, duals, np.inf)))
        return readings

    def advance(self) -> None:
        cones, tau, kappa, newton = self.cones, self.tau, self.kappa, Newton(self.cones)
        # Measured from y / tau, the constant terms are as small as the slack, and nothing cancels near the optimum.
        constant, dual = [rows / tau for rows in self._rows], self.c * tau - self._pull

        def fall(dy: Floats, dz: Sequence[Floats]) -> float:
            return -float(self.c @ dy + sum(b @ d for b, d in zip(constant, dz, strict=True)))

        y_rate, z_rate = newton.solve([-b for b in constant], self.c)
        excess = kappa + float(sum(b @ cone.z for b, cone in zip(constant, cones, strict=True)))

        def direction(targets: Sequence[Any], product: float, share: float) -> _Step:
            right = [cone.unscaled(t) - share * r for cone, t, r in zip(cones, targets, self._primal, strict=True)]
            dy, dz = newton.solve(right, share * dual)
            more = (share * excess - fall(dy, dz) + product / tau) / (abs(fall(y_rate, z_rate)) + kappa / tau)
            dz = [d + more * rate for d, rate in zip(dz, z_rate, strict=True)]
            scaled = [cone.split(t, d) for cone, t, d in zip(cones, targets, dz, strict=True)]
            return _Step(dy + more * (y_rate + self.y / tau), dz, scaled, more, (product - kappa * more) / tau)

        predicted = direction([cone.target(0, None) for cone in cones], -tau * kappa, 1.0)
        centring = (1 - 1 / max(1, self._shrinkage(predicted, True))) ** 2
        mu = centring * (self.gap + tau * kappa) / (sum(cone.degree for cone in cones) + 1)
        targets = [cone.target(mu, step) for cone, step in zip(cones, predicted.scaled, strict=True)]
        step = direction(targets, mu - tau * kappa - predicted.tau * predicted.kappa, 1 - centring)
        length = _BOUNDARY / max(_BOUNDARY, self._shrinkage(step, False))
        if not (length > 1e-8 and np.isfinite(step.y).all()):
            raise ArithmeticError("the interior-point method stalled")
        for cone, scaled, dz in zip(cones, step.scaled, step.z, strict=True):
            cone.advance(scaled, dz, length)
        self.y, self.tau, self.kappa = self.y + length * step.y, tau + length * step.tau, kappa + length * step.kappa
        self._measure()

    def _shrinkage(self, step: _Step, predicting: bool) -> float:
        own = (cone.shrinkage(scaled, predicting) for cone, scaled in zip(self.cones, step.scaled, strict=True))
        return max(-step.tau / self.tau, -step.kappa / self.kappa, *own)
