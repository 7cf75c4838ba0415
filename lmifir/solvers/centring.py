"""Multipliers of a linear program that stay positive when they are corrected to meet their equations exactly.

On the central path each multiplier is as far from zero as the gap allows. So the iteration stops closing the gap once
that is small enough, and goes on until the residual is small beside every multiplier.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from lmifir._types import Floats
from lmifir.program.conic import Block
from lmifir.progress import Progress
from lmifir.solvers.cones import Orthant
from lmifir.solvers.native import advance

_ITERATIONS = 80
_CORRECTION = 0.1
"""The most that the residual may change a multiplier by, over its size."""
DIVERGED = 1e10
"""A slack this large lies along a ray. If the objective does not fall there, its multiplier can only be zero."""


@dataclass(frozen=True, eq=False)
class Centre:
    is_found: bool
    value: float
    """Of the objective, at the last iterate."""
    multipliers: Floats
    slacks: Floats


def centre(c: Floats, rows: Block, gap: Callable[[float], float], progress: Progress) -> Centre:
    """For the least `c'y` under `rows` of order 1. `gap` gives the one that is wanted, from the objective's value."""
    cone, y = Orthant(rows, 1 / len(rows.b)), np.zeros(len(c))
    for _ in range(_ITERATIONS):
        progress.step("seeking multipliers for the proof")
        value, miss = float(c @ y), c - cone.z @ cone.a
        wanted = gap(value)
        if max(cone.gap(), abs(value + float(cone.b @ cone.z))) < 2 * wanted and _is_small(miss, cone):
            return Centre(True, value, cone.z, cone.slack())
        if not cone.slack().max() < DIVERGED:
            break
        try:
            y = y + advance([cone], [cone.a @ y + cone.b - cone.slack()], miss, cone.gap(), wanted)
        except ArithmeticError:
            break
    return Centre(False, value, cone.z, cone.slack())


def _is_small(miss: Floats, cone: Orthant) -> bool:
    weighted = cone.a * cone.z[:, None]
    factor = scipy.linalg.qr(weighted, mode="r", check_finite=False)[0][: len(miss)]
    return bool(abs(weighted @ scipy.linalg.lapack.dpotrs(factor, miss)[0]).max() < _CORRECTION)
