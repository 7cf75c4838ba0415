"""Matrices that are affine in a model's unknowns, with coefficients that are exact sums of float64 numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from flint import acb, arb, arb_mat, fmpq

from lmifir._types import Floats, Ints, Taps
from lmifir.proof.balls import Balls, exact, vector

Point: TypeAlias = Balls
"""Exact rationals: the unknowns, and then 1. A direction ends in 0."""

_SPARSE = 30
"""One product of balls in Python takes as long as this many inside a product of matrices."""

real_balls = np.frompyfunc(arb, 1, 1)
as_balls = np.frompyfunc(acb, 2, 1)
"""From arrays of real and imaginary parts."""
conjugates = np.frompyfunc(acb.conjugate, 1, 1)
_real = np.frompyfunc(lambda ball: ball.real, 1, 1)
_imaginary = np.frompyfunc(lambda ball: ball.imag, 1, 1)


def complex_balls(values: Taps) -> Balls:
    return np.asarray(as_balls(values.real, values.imag))


def rational(parts: Sequence[Floats]) -> Balls:
    """The exact sum of some arrays."""
    total = np.full(parts[0].shape, fmpq(0), dtype=object)
    for part in parts:
        total[part != 0] += vector(map(exact, part[part != 0].tolist()))
    return total


def matrix_of(entries: Balls | Floats) -> arb_mat:
    return arb_mat(*entries.shape, entries.ravel().tolist())


def entries_of(matrix: arb_mat) -> Balls:
    return vector(matrix.entries()).reshape(matrix.nrows(), matrix.ncols())


@dataclass(frozen=True, eq=False)
class Affine:
    """A sequence of matrices: the sum of the `parts`, which have the shape (count, rows, columns, unknowns + 1)."""

    parts: tuple[Taps, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.parts[0].shape[:3]

    @property
    def width(self) -> int:
        return int(self.parts[0].shape[3])

    @cached_property
    def is_real(self) -> bool:
        return not any(np.iscomplexobj(part) and part.imag.any() for part in self.parts)

    @cached_property
    def used(self) -> tuple[Ints, ...]:
        """The indices of the entries that are not always zero."""
        return np.nonzero(np.any([part.any(axis=3) for part in self.parts], axis=0))

    def real_rows(self) -> list[Floats]:
        """Parts that add up to the real parts of the used entries, and below them any imaginary parts."""
        rows = [part[self.used] for part in self.parts]
        return [part.real if self.is_real else np.r_[part.real, part.imag] for part in rows]

    def at(self, x: Point) -> tuple[Balls, Balls]:
        """The real and the imaginary parts, as exact rationals."""
        real, imaginary = (np.full(self.shape, fmpq(0), dtype=object) for _ in range(2))
        for part in self.parts:
            for total, terms in ((real, part.real), (imaginary, part.imag)):
                *place, column = np.nonzero(terms)
                np.add.at(total, tuple(place), vector(map(exact, terms[terms != 0].tolist())) * x[column])
        return real, imaginary

    def balls(self, x: Point) -> Balls:
        return np.asarray(as_balls(*self.at(x)))

    def combined(self, factors: Balls, left: Balls | None = None, right: Balls | None = None) -> Balls:
        """The affine rows `Re sum_k factors[c, k] left[c]' M_k right[c]`, one for each `c`. Nothing is conjugated."""
        k, i, j = self.used
        rows = np.full((len(factors), self.width), arb(0), dtype=object)
        if not len(k):
            return rows
        if left is None or right is None:
            weights = factors[:, k]
        else:
            weights = (factors[:, :, None] * left[:, None, :])[:, k, i] * right[:, j]
        if not self.is_real:
            weights = np.c_[_real(weights), -_imaginary(weights)]
        elif isinstance(weights[0, 0], acb):
            weights = _real(weights)
        for part in self.real_rows():
            column, entry = np.nonzero(part.T)
            if len(entry) * _SPARSE > part.size:
                rows = rows + entries_of(matrix_of(weights) * matrix_of(part))
            elif len(entry):
                held, starts = np.unique(column, return_index=True)
                terms = weights[:, entry] * real_balls(part[entry, column])
                rows[:, held] += np.add.reduceat(terms, starts, axis=1)
        return rows
