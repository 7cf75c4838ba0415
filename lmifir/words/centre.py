"""Nearly the largest ellipsoid in a room: its centre is what words aim at, and its shape is the cost of missing.

It is the Newton ellipsoid of the barrier `-sum w log(slack)`, with each weight `w` moved to its constraint's share of
that ellipsoid (John's conditions, by the fixed-point iteration for Lewis weights). So each band gives up as much of
its tolerance as serves the whole. Below a floor the logarithm goes on as a parabola, so any start will do.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_solve, cholesky, qr, solve_triangular

from lmifir._types import Floats, Ints
from lmifir.words.room import Room, blocks
from lmifir.words.samples import sizes_of

NOISE = 0.5
"""Words are found where their error has about this root mean square, in units of the ellipsoid."""
_FLOOR = 0.3
"""The floor under a slack, as a share of the ellipsoid's reach towards that bound."""
_EVEN = 0.2
"""The share of the weight that is spread evenly, which keeps every sample in play."""
_NEGLIGIBLE = 0.04
"""A size is left out of the Hessian while the ellipsoid takes up less of its slack, squared. The square of this
stands in for all of them, so that no direction is left free."""
_SKETCH = 24
"""Points that tell the reach of those sizes, to about a seventh."""
_LENGTHS = (2.0, 1.4, 1.0, 0.7, 0.5, 0.25, 0.1, 0.03, 0.0)
"""The multiples of Newton's step that are tried."""
_THINNEST = 1e-14
"""Of a size, the least slack that float64 can tell."""


class Ellipsoid:
    """The points `x + dx` with `norm(triangle @ dx) <= 1`."""

    def __init__(self, room: Room, x: Floats, share: float = 1.0) -> None:
        """At first it is this share of what the bounds are apart."""
        self.x, self._even = x, len(x) / len(room.upper)
        self._weights = np.r_[np.full(room.singles, self._even), np.minimum(room.lengths, len(x)) / 2]
        self.reach = np.maximum(share * room.widths, _THINNEST * room.upper)
        """How far each size can move inside it."""
        # In phase a form can move much further, since that counts only to second order.
        self._spreads = np.array([self.reach**2, self.reach * room.upper])
        scale = _turns(room.values) * (np.sqrt(self._weights) / self.reach)[room.owners]
        rows = _real_rows(room.matrix, np.arange(len(scale)), scale, "F")
        if np.iscomplexobj(room.matrix):
            rows[len(scale) :] *= np.sqrt(self.reach / room.upper)[room.owners, None]
        self.triangle: Floats = np.asarray(qr(rows, overwrite_a=True, mode="raw", check_finite=False)[1])
        self.work = 0.0
        """The multiplications of its last step, roughly."""
        self._require_finite()

    def _require_finite(self) -> None:
        is_finite = all(np.isfinite(values).all() for values in (self.x, self.triangle, self.reach, self._weights))
        if not (is_finite and np.diag(self.triangle).all()):
            raise ArithmeticError("the ellipsoid has collapsed")

    @property
    def noise(self) -> float:
        """What the rounding to an evenly reduced lattice would leave, in its own units."""
        return math.exp(np.log(abs(np.diag(self.triangle))).mean()) / math.sqrt(12)

    def improve(self, room: Room) -> float:
        """One step, in the room about `x`. Returns the least slack after it, in units of the reach."""
        sizes, slacks, weights = sizes_of(room.values, room.lengths), room.slacks(room.values), self._weights
        floor, is_sum = np.maximum(_FLOOR * self.reach, _THINNEST * room.upper), np.arange(len(sizes)) >= room.singles
        held = np.maximum(slacks, floor)
        curvatures = np.array([(held**-2).sum(axis=0), 2 / (held[0] * (room.upper + sizes))])
        is_near = ((curvatures * self._spreads).sum(axis=0) > _NEGLIGIBLE) | is_sum
        directions = _Directions.of(room, is_near).over(self.triangle)
        newton, metric = directions.factors((weights * curvatures)[:, is_near], is_sum[is_near])
        pull = weights * (2 - slacks / held) / held
        downhill = (((pull[1] - pull[0])[room.owners] * _gradients(room)) @ room.matrix).real
        step = cho_solve((newton, False), _over(downhill[None], self.triangle)[0], check_finite=False)
        step = solve_triangular(self.triangle, step, check_finite=False)
        change = room.matrix @ step

        def barrier(length: float) -> float:
            moved = room.slacks(room.values + length * change)
            under = np.minimum(moved / floor - 1, 0)
            return float((weights * (under**2 / 2 - under - np.log(np.maximum(moved, floor)))).sum())

        length = min(_LENGTHS, key=barrier)
        self.x, self.triangle = self.x + length * step, metric @ self.triangle
        self._spreads = self._sketched_spreads(room)
        self._spreads[:, is_near] = directions.over(metric).spreads()
        self.work = (directions.radial.size + directions.across.size) * len(step) + len(step) ** 3
        shares = weights * curvatures * self._spreads
        self._weights = (
            np.where(is_sum, (shares[0] + NOISE**2 * shares[1]) / 2, shares.sum(axis=0)) + _EVEN * self._even
        )
        moves = np.sqrt(self._spreads[0]) + self._spreads[1] / (room.upper + sizes)
        self.reach = np.where(is_sum, held.min(axis=0), moves) + _THINNEST * room.upper
        self._require_finite()
        return float((room.slacks(room.values + length * change) / self.reach).min())

    def _sketched_spreads(self, room: Room) -> Floats:
        """Roughly, from some fixed random points of the ellipsoid."""
        points = np.random.default_rng(0).standard_normal((len(self.x), _SKETCH)) / math.sqrt(_SKETCH)
        points = solve_triangular(self.triangle, points, check_finite=False)
        return _Directions.of(replace(room, matrix=room.matrix @ points), np.ones(len(room.upper), bool)).spreads()


@dataclass(frozen=True, eq=False)
class _Directions:
    """Each size's gradient, the directions in which it bends, and the size to which each of those belongs."""

    radial: Floats
    across: Floats
    owners: Ints

    @staticmethod
    def of(room: Room, is_kept: NDArray[np.bool_]) -> "_Directions":
        """Of some of the sizes, among them every sum."""
        forms, singles = np.flatnonzero(is_kept[room.owners]), int(is_kept[: room.singles].sum())
        rows = _real_rows(room.matrix, forms, _turns(room.values), "C")
        radial, owners = rows[:singles], (is_kept.cumsum() - 1)[room.owners[forms]]
        if len(room.lengths):
            parts = rows[singles : len(forms)] * abs(_gradients(room)[room.singles :, None])
            radial = np.r_[radial, np.add.reduceat(parts, room.lengths.cumsum() - room.lengths)]
        return _Directions(radial, rows[singles:], np.r_[owners, owners][singles : len(rows)])

    def over(self, triangle: Floats) -> "_Directions":
        """This uses up the present ones."""
        return _Directions(_over(self.radial, triangle), _over(self.across, triangle), self.owners)

    def spreads(self) -> Floats:
        """The squared lengths of each size's gradient, and of its other directions together."""
        radial, across = (np.einsum("ij,ij->i", rows, rows) for rows in (self.radial, self.across))
        return np.array([radial, np.bincount(self.owners, across, len(radial))])

    def factors(self, curvatures: Floats, is_sum: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        """Of the barrier's Hessian, and of the metric. A sum bends less in that: it feels the words' mean square
        error, where a single form meets their peaks."""
        bends, of_sum = curvatures[1][self.owners], is_sum[self.owners]
        common = _gram(self.radial, curvatures[0]) + _gram(self.across, bends * ~of_sum)
        common += _NEGLIGIBLE**2 * np.eye(len(common))
        if not of_sum.any():
            return (_factor(common),) * 2
        bent = _gram(self.across, bends * of_sum)
        return _factor(common + bent), _factor(common + NOISE**2 * bent)


def _real_rows(matrix: NDArray[Any], forms: Ints, factors: NDArray[Any], order: Literal["C", "F"]) -> Floats:
    """The real parts of some forms, each times its factor, and below them any imaginary parts."""
    count, is_complex = len(forms), np.iscomplexobj(matrix)
    rows = np.empty((count * (1 + is_complex), matrix.shape[1]), order=order)
    for block in blocks(np.arange(count), matrix.shape[1]):
        turned = matrix[forms[block]] * factors[forms[block], None]
        rows[block] = turned.real
        if is_complex:
            rows[count + block] = turned.imag
    return rows


def _gram(rows: Floats, weights: Floats) -> Floats:
    gram = np.zeros((rows.shape[1],) * 2)
    for block in blocks(np.flatnonzero(weights), rows.shape[1]):
        scaled = rows[block] * np.sqrt(weights[block, None])
        gram += scaled.T @ scaled
    return gram


def _gradients(room: Room) -> NDArray[Any]:
    """For each form, the factor whose product with its change has the change of its size as its real part."""
    sizes = np.maximum(sizes_of(room.values, room.lengths), 1e-300)[room.owners]
    return np.asarray(_turns(room.values) * np.where(room.owners < room.singles, 1, abs(room.values) / sizes))


def _turns(values: NDArray[Any]) -> NDArray[Any]:
    """The factors that make values positive."""
    return np.exp(-1j * np.angle(values)) if np.iscomplexobj(values) else np.where(values < 0, -1.0, 1.0)


def _over(rows: Floats, triangle: Floats) -> Floats:
    """`rows @ inverse(triangle)`, in their place."""
    return solve_triangular(triangle, rows.T, trans="T", overwrite_b=True, check_finite=False).T if len(rows) else rows


def _factor(gram: Floats) -> Floats:
    return cholesky(gram + np.diag(_THINNEST * len(gram) * np.diag(gram)), check_finite=False)
