"""The points `origin + basis @ y` that meet a model's equalities, and a basis in which scaled rows are orthonormal."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from lmifir._types import Floats, Ints
from lmifir.lmi.expressions.doubles import Double
from lmifir.lmi.reading.model import Model
from lmifir.lmi.scaling.parts import group_units

_REDUNDANT = 1e-14
_IDLE = 1e-13
"""Singular values this far below the largest are rounding: among equalities, and among all other rows."""
_CONSISTENT = 1e-13
"""What rounding leaves of an equality, over its terms, where its constant comes from a sum or a transform."""
_REFINEMENTS = 5
"""Of the points that meet the equalities. Each gains the digits that `_RECOMBINED` leaves."""
_RECOMBINED = 1e-6
"""Equalities that are this nearly dependent are recombined into ones that are not."""
_FLAT = 1e-12
"""A share of the objective's gradient that is rounding."""


@dataclass(frozen=True, eq=False)
class Freedom:
    origin: Double
    basis: Double
    """Without the directions that change no constraint."""
    independent: Ints
    """As few equalities as imply the others."""
    is_consistent: bool
    """Whether the equalities are met, but for rounding."""
    is_falling: bool
    """Whether the objective changes in a direction that changes no constraint."""


def freedom(model: Model, units: Floats) -> Freedom:
    size, equalities = model.unknowns.size, model.equalities
    equalities = equalities * _row_scales(equalities, units)
    held = _recombined(equalities, units)
    inverse, free = _split((held.high * units)[:, :-1], _REDUNDANT)
    rows = [np.zeros((0, size))]
    for part in model.parts:
        terms = np.zeros((len(part.terms), size + 1), dtype=part.terms.dtype)
        sizes = np.sqrt(group_units(part, np.r_[units[:-1], 0]))[part.pairs].prod(axis=1)
        terms[:, part.columns] = part.terms * units[part.columns] / sizes[:, None]
        rows += [terms[:, :-1].real, *[terms[:, :-1].imag] * np.iscomplexobj(terms)]
    idle = _split(np.asarray(np.linalg.qr(np.vstack(rows) @ free, mode="r")), _IDLE)[1]
    used = free @ _split(idle.T, _IDLE)[1] if idle.size else free
    points = Double.of(scipy.linalg.block_diag(used, np.eye(1)) * units[:, None])
    back = np.vstack([inverse * units[:-1, None], np.zeros(len(held.high))])
    for _ in range(_REFINEMENTS if len(equalities) else 0):
        points = points - Double.of(back) @ (held @ points)
    origin, gradient = points[:, -1], (model.objective * units)[:-1]
    reach = np.r_[units[:-1] * abs(origin.high / units)[:-1].max(initial=0), 1]
    left = (abs((Double.of(equalities) @ origin).high) / (abs(equalities) @ reach + 1e-300)).max(initial=0)
    is_falling = np.linalg.norm(gradient @ free @ idle) > _FLAT * np.linalg.norm(gradient)
    slopes = (equalities * units)[:, :-1]
    order = scipy.linalg.qr(slopes.T, mode="r", pivoting=True)[1] if slopes.size else np.zeros(0)
    independent = order[: size - free.shape[1]].astype(np.int64)
    return Freedom(origin, points[:, :-1], independent, bool(left <= _CONSISTENT), bool(is_falling))


def _recombined(equalities: Floats, units: Floats) -> Double:
    """The same equalities with the differences between nearly dependent ones brought to full size.

    A difference that is rounding, in its constant too, is left out.
    """
    slopes, constants = (equalities * units)[:, :-1], equalities[:, -1]
    if not slopes.size:
        return Double.of(equalities)
    turn, values, _ = scipy.linalg.svd(slopes, full_matrices=len(slopes) > slopes.shape[1], lapack_driver="gesvd")
    values = np.pad(values, (0, len(slopes) - len(values)))
    if values[-1] > _RECOMBINED:
        return Double.of(equalities)
    rows = Double.of(turn.T) @ Double.of(equalities)
    is_real = values > _REDUNDANT * max(values[0], 1)
    reach = max(abs(constants).max(), (abs(rows.high[is_real, -1]) / values[is_real]).max(initial=0))
    rows = rows[is_real | (abs(rows.high[:, -1]) > _CONSISTENT * reach)]
    scales = _row_scales(rows.high, units)
    return rows.map(lambda part: part * scales)


def _row_scales(rows: Floats, units: Floats) -> Floats:
    """A column of powers of two that bring each row's largest slope near 1."""
    largest = abs(rows * units)[:, :-1].max(axis=1, initial=0)
    return np.asarray(np.exp2(-np.round(np.log2(np.where(largest > 0, largest, 1))))[:, None])


def _split(matrix: Floats, rounding: float) -> tuple[Floats, Floats]:
    """The pseudoinverse, and orthonormal columns that span the null space."""
    if not matrix.size:
        return matrix.T, np.eye(matrix.shape[1])
    left, values, right = scipy.linalg.svd(matrix, full_matrices=len(matrix) < matrix.shape[1], lapack_driver="gesvd")
    rank = int((values > rounding * max(values[0], 1.0)).sum())
    return (right[:rank].T / values[:rank]) @ left[:, :rank].T, right[rank:].T


def whitened(basis: Double, rows: Callable[[Double], Floats], limits: Floats) -> tuple[Double, int]:
    """A new basis, and how many of its first columns have nearly orthonormal `rows`.

    The others would move some unknown by over its limit before they changed the rows by 1.
    """
    if not (count := basis.high.shape[1]):
        return basis, 0
    ridge = basis.high / limits[:, None]
    factor = np.linalg.qr(np.vstack([rows(basis), ridge]), mode="r")
    change = scipy.linalg.solve_triangular(factor, np.eye(count))
    if np.linalg.norm(ridge := ridge @ change) > 0.5:
        shares, turn = np.linalg.eigh(ridge.T @ ridge)
        change, count = change @ turn, int((shares < 0.5).sum())
    return basis @ Double.of(change), count
