"""Weak duality, with multipliers that meet their equations exactly.

The cuts `a_i x + b_i >= 0` hold at every feasible point. If `sum z_i a_i = c` with every `z_i >= 0`, then
`c x >= -sum z_i b_i` at all of them, however large they are. With `c = 0` and a positive right side, none exists.

Multipliers in floating point miss the equations by some `r`. With `F` for the slopes times their multipliers, relative
changes `d` with `F' d = r` mend that. For any square `P`, the least `d` is no longer than `P' r` over the least
singular value of `F P`. If that is below 1, the multipliers stay positive.
"""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from flint import arb, arb_mat

from lmifir._types import Floats, Ints
from lmifir.proof.balls import Balls, above, below, vector
from lmifir.proof.lmi.affine import Point, entries_of, matrix_of, rational
from lmifir.proof.lmi.cones import Cuts, UnprovenError
from lmifir.proof.lmi.model import Model
from lmifir.proof.lmi.rank import of_exact_balls, pivots

_BATCH = 2**18
"""Weights of entries in cuts that are held at once."""
_ROUNDING = 2.0**-52
_TINY = 2.0**-1000
"""Twice the relative error of one operation in float64, and more than all that underflow takes from a row."""
_SMALL, _LEAST_SINGULAR = 0.125, 0.75
"""`F P` is within the first of some `Q`, and `Q' Q` within as much of the identity. Its singular values are then over
0.81, and the second leaves room for the rounding of those two norms."""


class Relaxation:
    """The rows of some cuts of each constraint, which is named by its index. It works at the caller's precision.

    Any `origin` will do. One near the optimum keeps the bound sharp.
    """

    def __init__(self, model: Model, cuts: Mapping[int, Cuts], origin: Point) -> None:
        self.model, self._counts = model, {index: len(some) for index, some in cuts.items() if len(some)}
        self.rows = np.full((sum(self._counts.values()), len(model.objective)), arb(0), dtype=object)
        is_used = model.objective != 0
        for index, span in self._spans.items():
            constraint, columns = model.constraints[index], model.columns[index]
            for some in np.array_split(
                np.arange(len(cuts[index])), 1 + len(cuts[index]) * constraint.entry_count // _BATCH
            ):
                if len(some):
                    self.rows[span.start + some[:, None], columns] = constraint.rows(cuts[index][some])
            for part in (part for affine in constraint.data for part in affine.parts):
                is_used[columns] |= part.any(axis=(0, 1, 2))
        self.used: Ints = np.flatnonzero(is_used[:-1])
        """The unknowns that the objective or a constraint with cuts holds."""
        point = matrix_of(np.r_[origin[:-1], [1]][:, None])
        self.value: arb = (matrix_of(model.objective[None]) * point)[0, 0]
        self.slacks = entries_of(matrix_of(self.rows) * point).ravel()
        """The objective and the cuts at the origin."""

    @cached_property
    def _spans(self) -> dict[int, slice]:
        ends = np.cumsum(list(self._counts.values())).tolist()
        return {index: slice(end - count, end) for (index, count), end in zip(self._counts.items(), ends, strict=True)}

    @cached_property
    def independent(self) -> Ints:
        """Some unknowns, at least as many as the rank of the cuts' slopes with the objective's."""
        model = self.model
        blocks = [rational([model.objective[None]])]
        for index, span in self._spans.items():
            # Cuts that are known exactly count for themselves. Others lie in the span of their constraint's data.
            if all(ball.is_exact() for ball in self.rows[span].flat):
                blocks.append(of_exact_balls(self.rows[span]))
                continue
            own = np.vstack([rational(affine.real_rows()) for affine in model.constraints[index].data])
            blocks.append(rational([np.zeros((len(own), len(model.objective)))]))
            blocks[-1][:, model.columns[index]] = own
        return np.asarray(self.used[pivots(np.vstack(blocks)[:, self.used])])


class Frame:
    """A relaxation in the unknowns `y` of `x = origin + basis @ y`, where `basis` has a row for each of `columns`.

    `bound` shows that the slopes in `y` are independent. If they are as many as the rank of the slopes in `x`, an
    equation between slopes that holds in `y` holds in `x`. None as the basis is the identity.
    """

    def __init__(self, relaxation: Relaxation, columns: Ints, basis: arb_mat | None) -> None:
        if not np.isin(columns, relaxation.used).all():
            raise UnprovenError("the multipliers move what is no unknown")
        self._relaxation, objective = relaxation, relaxation.model.objective
        self._slopes, self._gradient = matrix_of(relaxation.rows[:, columns]), matrix_of(objective[None, columns])
        if basis is not None:
            self._slopes, self._gradient = self._slopes * basis, self._gradient * basis
        if (count := self._slopes.ncols()) < len(relaxation.used) and count < len(relaxation.independent):
            raise UnprovenError("the multipliers leave out a direction of the unknowns")
        self.slopes: Floats = entries_of(self._slopes).astype(float)
        self.gradient: Floats = entries_of(self._gradient).astype(float).ravel()
        """Both rounded."""

    def bound(self, multipliers: Floats) -> float:
        """What the objective is at least, at every feasible point. Above 0 for an objective of 0, there is none."""
        if not (np.isfinite(multipliers).all() and (multipliers >= 0).all()):
            raise UnprovenError("a multiplier is negative")
        change = self._change(multipliers) if self._slopes.ncols() else arb(0)
        if not change < 1:
            raise UnprovenError("a multiplier may be negative once the dual equations hold exactly")
        value, products = self._relaxation.value, self._relaxation.slacks * multipliers
        if not math.isfinite(bound := below(value - products.sum(initial=arb(0)) - change * _length(products))):
            raise UnprovenError("the multipliers give no finite bound")
        return bound

    def _change(self, multipliers: Floats) -> arb:
        """At least the length of the least `d`."""
        (rows, count), z = self.slopes.shape, matrix_of(multipliers[None])
        # A ball less its midpoint has the midpoint 0, so these sums are as wide as all the balls of their rows.
        radii = entries_of((self._slopes - self._slopes.mid()) * matrix_of(np.ones((count, 1)))).ravel()
        blur = _length(vector(abs(radius).upper() + _TINY for radius in radii) * multipliers) + _TINY
        with np.errstate(all="ignore"):
            weighted = self.slopes * multipliers[:, None]
            inverse = _inverse_factor(weighted)
            nearly = weighted @ inverse
            miss = (count + 4) * _ROUNDING * _norm(abs(weighted) @ abs(inverse)) + above(blur) * _norm(inverse)
            skew = _norm(nearly.T @ nearly - np.eye(count)) + (rows + 4) * _ROUNDING * _norm(nearly) ** 2
        if not (miss < _SMALL and skew < _SMALL):
            raise UnprovenError("the multipliers do not determine every direction of the unknowns")
        return _length(entries_of((self._gradient - z * self._slopes) * matrix_of(inverse)).ravel()) / _LEAST_SINGULAR


def _inverse_factor(matrix: Floats) -> Floats:
    """Any square matrix would be sound. This one makes the columns orthonormal, if they are independent."""
    try:
        return np.linalg.inv(np.linalg.qr(matrix, mode="r"))
    except np.linalg.LinAlgError:
        return np.eye(matrix.shape[1])


def _norm(matrix: Floats) -> float:
    """Frobenius's, but for rounding. Entries whose squares underflow count too."""
    largest = float(abs(matrix).max())
    return largest and largest * float(np.linalg.norm(matrix / largest))


def _length(balls: Balls) -> arb:
    """At least that of every vector in the balls."""
    return sum((abs(ball).upper() ** 2 for ball in balls), arb(0)).upper().sqrt()
