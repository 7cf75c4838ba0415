"""How far a Hermitian matrix polynomial falls short of semidefinite on a band, from its exact coefficients.

Eigenvalues are continuous. So a matrix that is positive definite at one frequency of an interval is so at all of
them if its determinant is positive there, and that is one real polynomial, whose sign the search proves.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb, acb_mat, acb_poly, arb, fmpq
from numpy.typing import NDArray

from lmifir.proof.balls import above, exact
from lmifir.proof.search import maximum
from lmifir.proof.series import Box, Series
from lmifir.proof.weights import Piece

_WIDENING = 4.0
_ATTEMPTS = 30
"""A shift that fails is widened until it is 1e18 times the resolution asked for."""


def mirrored(polynomial: acb_poly, degree: int) -> acb_poly:
    """The conjugate on the unit circle, times `q^degree`."""
    return acb_poly([polynomial[degree - k].conjugate() for k in range(degree + 1)])


@dataclass(frozen=True, eq=False)
class Hermitian:
    """`M = entries / unit`, all polynomials in `q = exp(-j pi f)` that are divided by `q^degree`.

    `unit` is real and not negative; None stands for 1.
    """

    entries: NDArray[Any]
    degree: int
    unit: acb_poly | None = None

    def violation(self, boxes: Sequence[Box], diagonal: Sequence[float], guess: float, resolution: float) -> float:
        """A `t >= 0` for which `M + t diag(diagonal)` is proven semidefinite on the boxes.

        It exceeds the least such `t` by about `resolution`, where `guess` is that close to it.
        """
        if len(self.entries) == 1 and self.unit is None:
            return above(arb(self._dip(boxes, resolution * diagonal[0])) / diagonal[0])
        failed = -math.inf
        for attempt in range(_ATTEMPTS):
            shift = max(guess + resolution * _WIDENING**attempt, 0.0)
            if shift > failed and self._is_definite(boxes, [arb(shift) * size for size in diagonal]):
                return shift
            failed = shift
        return math.inf

    def is_semidefinite(self, box: Box) -> bool:
        """True only if it is definite on the box, but for rows that are exactly zero."""
        used = [k for k, row in enumerate(self.entries) if not all(c.is_zero() for p in row for c in p.coeffs())]
        rest = Hermitian(self.entries[np.ix_(used, used)], self.degree, self.unit)
        return not used or rest._is_definite([box], [])

    @cached_property
    def _scalar(self) -> Series:
        return Series([self.entries[0, 0][self.degree + k] for k in range(self.degree + 1)])

    def _dip(self, boxes: Sequence[Box], resolution: float) -> float:
        # The search's tolerance is relative, so it is given a function that lies near this level.
        series, level = self._scalar, arb(1e6 * resolution)
        pieces = _pieces(series, boxes)
        found = maximum(lambda view: [-(view.series(series) - level)], pieces, series.degree, tolerance=1e-6)
        return max(above(arb(found.upper) - level), 0.0)

    def _is_definite(self, boxes: Sequence[Box], shifts: Sequence[arb]) -> bool:
        unit = acb_poly([0] * self.degree + [1]) if self.unit is None else self.unit
        matrix = self.entries.copy()
        for k, shift in enumerate(shifts):
            matrix[k, k] = matrix[k, k] + unit * acb(shift)
        if not all(self._is_definite_at(matrix, (low + high) / 2) for low, high in boxes):
            return False
        series = self._determinant(matrix)
        found = maximum(lambda view: [-view.series(series)], _pieces(series, boxes), series.degree, sign_only=True)
        return bool(found.upper < 0)

    def _is_definite_at(self, matrix: NDArray[Any], f: fmpq) -> bool:
        """By the pivots of Gauss's elimination."""
        # Horner's rule would widen a complex ball by up to sqrt(2) a step.
        powers = [acb(f * (self.degree - k)).exp_pi_i() for k in range(2 * self.degree + 1)]
        rest = np.array([[sum(map(acb.__mul__, p.coeffs(), powers), acb(0)) for p in row] for row in matrix])
        while len(rest):
            if not rest[0, 0].real > 0:
                return False
            rest = rest[1:, 1:] - np.outer(rest[1:, 0], rest[0, 1:] / rest[0, 0])
        return True

    def _determinant(self, matrix: NDArray[Any]) -> Series:
        order, degree = len(matrix), len(matrix) * self.degree
        if order <= 2:
            product = matrix[0, 0] if order == 1 else matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]
        else:
            count = 1 << (2 * degree).bit_length()
            values = [acb.dft([entry[k] for k in range(count)]) for entry in matrix.flat]
            product = acb.dft([acb_mat(order, order, at).det() for at in zip(*values, strict=True)], inverse=True)
        return Series([product[degree + k] for k in range(degree + 1)])


def _pieces(series: Series, boxes: Sequence[Box]) -> list[Piece]:
    return [Piece(part, arb(0), arb(0), arb(0)) for box in boxes for part in series.cut(box)]


def cut_at(box: Box, frequencies: Sequence[float]) -> list[Box]:
    """The box in consecutive parts, which meet at the rising `frequencies`."""
    ends = [box[0], *(min(max(exact(f), box[0]), box[1]) for f in frequencies), box[1]]
    return list(itertools.pairwise(ends))
