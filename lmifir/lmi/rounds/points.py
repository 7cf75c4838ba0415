"""From a point in floating point to rational ones nearby, which may meet every constraint exactly."""

from collections.abc import Iterator

import numpy as np
import scipy.linalg
from flint import fmpq, fmpq_mat

from lmifir._types import Floats, Ints
from lmifir.lmi.expressions.doubles import Double
from lmifir.proof.balls import Balls, vector
from lmifir.proof.lmi import bands
from lmifir.proof.lmi.affine import Point, rational
from lmifir.proof.lmi.cones import Constraint, Zero
from lmifir.proof.lmi.model import Model
from lmifir.proof.lmi.rank import pivots

_FORCED = (1e-14, 1e-7)
"""An entry that is within the one, or else the other, of the size of its terms may be zero at every feasible point."""


def candidates(model: Model, x: Double, inner: Double, magnitudes: Floats) -> Iterator[Point]:
    """`x` moved onto the equalities, and then onto those that the other constraints seem to imply.

    Those are the entries that vanish at an `inner` point too, which is as far inside every cone as it can be.
    """
    point, magnitudes = rational([x.high, x.low]), np.maximum(magnitudes, abs(inner.high))
    pairs = list(zip(model.constraints, model.columns, strict=True))
    rows = [(_rows(constraint), columns) for constraint, columns in pairs if isinstance(constraint, Zero)]
    yield from _projected(point, rows, magnitudes)
    others = [(_rows(constraint), columns) for constraint, columns in pairs if not isinstance(constraint, Zero)]
    count = 0
    for share in _FORCED:
        forced = []
        for entries, columns in others:
            rounded = entries.astype(float)
            is_zero = abs(rounded @ inner.high[columns]) <= share * (abs(rounded) @ magnitudes[columns])
            forced.append((entries[is_zero], columns))
        if count < (count := sum(len(entries) for entries, _ in forced)):
            yield from _projected(point, rows + forced, magnitudes)


def _rows(constraint: Constraint) -> Balls:
    """Its entries, and the values that a real scalar polynomial has at 0 and at pi."""
    rows = [rational(affine.real_rows()) for affine in constraint.data]
    if isinstance(constraint, bands.Polynomial) and constraint.is_even and constraint.lags.shape[1] == 1:
        lags = constraint.lags.used[0].tolist()
        ends = [vector(sign**k * (2 if k else 1) for k in lags) for sign in (1, -1)]
        rows += [(end @ rows[0])[None] for end in ends if lags]
    return np.vstack(rows)


def _projected(point: Point, blocks: list[tuple[Balls, Ints]], magnitudes: Floats) -> Iterator[Point]:
    """The point with as few unknowns changed as make the rows zero, but for rows that depend on others."""
    rows = np.full((sum(len(block) for block, _ in blocks), len(point)), fmpq(0), dtype=object)
    start = 0
    for block, columns in blocks:
        rows[start : (start := start + len(block)), columns] = block
    rows = rows[pivots(rows[:, :-1].T)]
    if count := len(rows):
        scaled = rows[:, :-1].astype(float) * magnitudes[:-1]
        chosen = scipy.linalg.qr(scaled / abs(scaled).max(axis=1, keepdims=True), mode="r", pivoting=True)[1][:count]
        try:
            change = fmpq_mat(rows[:, chosen].tolist()).solve(fmpq_mat(count, 1, (rows @ point).tolist()))
        except ZeroDivisionError:
            return
        point = point.copy()
        point[chosen] -= vector(change.entries())
    yield point
