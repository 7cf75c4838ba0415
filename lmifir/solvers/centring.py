"""Multipliers that stay inside their cones when they are corrected to meet their equations exactly.

On the central path each multiplier is as far from zero as the gap allows. So the iteration stops closing the gap once
that is small enough, and goes on until the residual is small beside every multiplier.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from lmifir._types import Floats
from lmifir.program.conic import Conic
from lmifir.progress import Progress
from lmifir.solvers.cones import Cone, cone_of
from lmifir.solvers.native import Newton, advance

_ITERATIONS = 80
_CORRECTION = 0.1
"""The most that the residual may change a multiplier by, over its size."""
DIVERGED = 1e10
"""A slack this large lies along a ray. If the objective does not fall there, its multiplier can only be zero."""


@dataclass(frozen=True, eq=False)
class Centre:
    """The last iterate, with the multipliers and the slacks of each block."""

    is_found: bool
    value: float
    multipliers: tuple[Floats, ...]
    slacks: tuple[Floats, ...]


def centre(problem: Conic, gap: Callable[[float], float], progress: Progress) -> Centre:
    """For data of order 1. `gap` gives the one that is wanted, from the objective's value."""
    mu, y = 1 / max(len(block.b) for block in problem.blocks), np.zeros(len(problem.c))
    cones, is_found = [cone_of(block, mu) for block in problem.blocks], False
    with suppress(ArithmeticError):
        for _ in range(_ITERATIONS):
            progress.step("seeking multipliers for the proof")
            value, miss = float(problem.c @ y), problem.c - sum(cone.z @ cone.a for cone in cones)
            total, wanted = sum(cone.gap() for cone in cones), gap(value)
            apart = abs(value + sum(float(cone.b @ cone.z) for cone in cones))
            is_found = max(total, apart) < 2 * wanted and _is_small(miss, cones)
            if is_found or not all(cone.slack().max() < DIVERGED for cone in cones):
                break
            y = y + advance(cones, [cone.a @ y + cone.b - cone.slack() for cone in cones], miss, total, wanted)
    return Centre(is_found, value, tuple(cone.z for cone in cones), tuple(cone.slack() for cone in cones))


def _is_small(miss: Floats, cones: Sequence[Cone]) -> bool:
    """Whether the least change of the multipliers that mends it stays far from their cones' boundaries."""
    changes = Newton(cones).solve([0 * cone.b for cone in cones], miss)[1]
    steps = (cone.split(cone.no_target(), dz) for cone, dz in zip(cones, changes, strict=True))
    return all(cone.shrinkage(step, False) < _CORRECTION for cone, step in zip(cones, steps, strict=True))
