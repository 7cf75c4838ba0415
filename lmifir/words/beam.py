"""Babai's rounding along a reduced basis, with many partial choices kept at once.

Fixing one coordinate after the other, and letting the rest follow in least squares, moves every form along one fixed
vector. A partial choice is judged by `sum exp(-sharpness * slack / reach)`, Chernoff's bound on the chance that the
later ones break a limit. So the beam seeks the least peak error, where plain rounding has the least mean square.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from lmifir._types import Floats
from lmifir.words.centre import Ellipsoid
from lmifir.words.reduction import reduced
from lmifir.words.room import Room, blocks
from lmifir.words.samples import sizes_of

_SHARPNESS = 5.0, 10.0
"""At the first choice and at the last, where less is left to chance."""
_FAR = 3.0
"""A size whose slack is this many times its reach is left out."""
_TRIED = 2
"""How many choices are tried for each that is kept."""
_BOOKKEEPING = 100
"""Sorting and copying a choice takes as long as this many of its forms."""
_CACHED = 2**15
"""Numbers in one pass, so that it stays in the processor's cache."""
_SINGLE_PRECISION = 1e4
"""Float32 will do while no size is more than this many times its reach."""
_LARGEST_EXPONENT = 70.0
"""Float32 holds sums of its exponential."""


@dataclass(frozen=True, eq=False)
class Points:
    """Points of the lattice, one a row, the most promising first."""

    x: Floats
    gains: Floats
    margin: float
    """The least slack of the first, in units of the reach."""


class Beam:
    def __init__(self, room: Room, ellipsoid: Ellipsoid, step: Callable[[str], None]) -> None:
        self._centre, self._step = ellipsoid.x, step
        triangle, self._change = reduced(ellipsoid.triangle, step)
        self._lengths, self._follow = room.lengths, triangle / np.diag(triangle)[:, None]
        kept = room.slacks(room.values).min(axis=0) < _FAR * ellipsoid.reach
        kept[room.singles :] = True
        reach, forms = ellipsoid.reach[kept], np.flatnonzero(kept[room.owners])
        scale = 1 / ellipsoid.reach[room.owners][forms]
        directions = solve_triangular(self._follow, self._change.T, trans="T", unit_diagonal=True, check_finite=False)
        is_single = (room.upper[kept] / reach).max(initial=0) < _SINGLE_PRECISION
        self._real: Any = np.float32 if is_single else np.float64
        kind = np.result_type(self._real, np.complex64) if np.iscomplexobj(room.matrix) else self._real
        self._moves, self._values = (
            np.empty((len(triangle), len(forms)), kind),
            (room.values[forms] * scale).astype(kind),
        )
        for block in blocks(np.arange(len(forms)), len(triangle)):
            self._moves[:, block] = directions @ (room.matrix[forms[block]] * scale[block, None]).T
        self._middle = ((room.upper + room.lower)[kept] / 2 / reach).astype(self._real)
        self._half = ((room.upper - room.lower)[kept] / 2 / reach).astype(self._real)
        # What the choices still to come will add to the square of each sum.
        added = sizes_of(self._moves[:, len(reach) - len(room.lengths) :], room.lengths).astype(float) ** 2 / 12
        self._pending = (added.cumsum(axis=0) - added).astype(self._real)

    @property
    def cost(self) -> int:
        """The numbers that one kept choice takes from first to last."""
        return self._moves.size * (1 + np.iscomplexobj(self._moves)) + _BOOKKEEPING * len(self._moves)

    def _excess(self, values: NDArray[Any], level: int) -> Floats:
        excess = sizes_of(values, self._lengths, self._pending[level])
        excess -= self._middle
        np.abs(excess, out=excess)
        excess -= self._half
        return excess

    def _risks(self, values: NDArray[Any], parents: NDArray[np.intp], misses: Floats, level: int) -> Floats:
        sharpness = float(np.interp(level, [0, len(self._moves)], _SHARPNESS[::-1]))
        risks, rows = np.empty(len(parents)), max(1, _CACHED // max(1, values.shape[1]))
        ones = np.ones(len(self._half), self._real)
        for part in (slice(first, first + rows) for first in range(0, len(parents), rows)):
            moved = values[parents[part]]
            moved += misses[part, None] * self._moves[level]
            exponents = self._excess(moved, level)
            exponents *= sharpness
            np.clip(exponents, -_LARGEST_EXPONENT, _LARGEST_EXPONENT, out=exponents)
            risks[part] = np.exp(exponents, out=exponents) @ ones
        return risks

    def search(self, width: int, gains: Floats) -> Points:
        """The points whose product with one of `gains` is near the centre."""
        targets = self._centre / gains[:, None]
        bases = np.rint(targets)
        aims = np.linalg.solve(self._change, (targets - bases).T).T
        roots, values = np.arange(len(gains)), np.tile(self._values, (len(gains), 1))
        offsets = np.zeros_like(aims)
        for level in reversed(range(len(self._moves))):
            self._step("choosing the words")
            ideal = aims[roots, level] - offsets[:, level + 1 :] @ self._follow[level, level + 1 :]
            choices = np.rint(ideal)[:, None] + np.arange(-2, 3)
            misses = (choices - ideal[:, None]).ravel()
            tried = np.argsort(abs(misses), kind="stable")[: _TRIED * width]
            parents, misses = tried // choices.shape[1], misses[tried]
            misses = (misses * gains[roots[parents]]).astype(self._real)
            best = np.argsort(self._risks(values, parents, misses, level), kind="stable")[:width]
            roots, values, offsets = roots[parents[best]], values[parents[best]], offsets[parents[best]]
            values += misses[best, None] * self._moves[level]
            offsets[:, level] = choices.ravel()[tried[best]] - aims[roots, level]
        margins = -self._excess(values, 0).max(axis=1, initial=-np.inf)
        order = np.argsort(-margins, kind="stable")
        x = bases[roots] + np.rint(offsets + aims[roots]) @ self._change.T
        if np.isnan(margins).any() or not np.isfinite(x).all():
            raise ArithmeticError("the beam has left the range of its floats")
        return Points(x[order], gains[roots][order], float(margins.max()))
