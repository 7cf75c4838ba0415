"""Taylor models in float64: `|F(s) - sum_p a_p s^p| <= error` for every `s` in [-1, 1].

Every operation adds `ROUNDING` times the 1-norm of its operands to `error`. Each coefficient that it computes
is a sum of at most `ORDER` products of at most `ORDER` factors, or a Horner recurrence of `3 * ORDER` operations,
whose absolute values add up to at most that norm. Its rounding error is then below `6 * ORDER` unit roundoffs times the
norm, in any order of summation and with or without fused multiply-add (Higham, Accuracy and Stability, 3.1 and 5.1).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, arb_poly

from lmifir._types import Floats
from lmifir.proof.balls import above

ORDER = 40
"""Coefficients in a model. On a quarter period the remainder (pi/2)^40 / 40! is 1e-40."""
ROUNDING = 2.0**-44
"""512 unit roundoffs, over twice the bound above."""
UNDERFLOW = 1e-290
"""Added to every error, to cover all results that underflow."""

QUARTERS = np.array([-3, -1, 1, 3]) / 4
"""The centres of the quarters of [-1, 1]."""
# Row p holds the coefficients of ((k + s) / 4)^p, each correctly rounded. Their 1-norm is at most 1.
_ON_QUARTERS = np.array(
    [
        [[math.comb(p, j) * k ** max(p - j, 0) / 4**p for j in range(ORDER)] for p in range(ORDER)]
        for k in (-3, -1, 1, 3)
    ]
)


def _padded(error: Floats, norm: Floats) -> Floats:
    return (error + ROUNDING * norm) * (1 + ROUNDING) + UNDERFLOW


@dataclass(frozen=True, eq=False)
class Models:
    """Many models at once: `coefficients` has one row for each entry of `error`."""

    coefficients: Floats
    error: Floats

    @staticmethod
    def of_balls(polynomials: Sequence[arb_poly]) -> "Models":
        coefficients, error = np.zeros((len(polynomials), ORDER)), np.zeros(len(polynomials))
        for row, polynomial in enumerate(polynomials):
            balls = polynomial.coeffs()
            kept = [float(ball) for ball in balls[:ORDER]]
            coefficients[row, : len(kept)] = kept
            missed = [abs(ball - value) for ball, value in zip(balls, kept, strict=False)]
            error[row] = above(sum([*missed, *map(abs, balls[ORDER:])], arb(UNDERFLOW)))
        return Models(coefficients, error)

    @staticmethod
    def joined(parts: Sequence["Models"]) -> "Models":
        return Models(np.vstack([p.coefficients for p in parts]), np.concatenate([p.error for p in parts]))

    def as_balls(self) -> arb_poly:
        """The first model, with its error in the radius of the constant term."""
        return arb_poly(self.coefficients[0].tolist()) + arb(0, 1) * float(self.error[0])

    @cached_property
    def norm(self) -> Floats:
        return np.asarray(abs(self.coefficients).sum(axis=1))

    def __getitem__(self, rows: Any) -> "Models":
        return Models(self.coefficients[rows], self.error[rows])

    def __neg__(self) -> "Models":
        return Models(-self.coefficients, self.error)

    def __add__(self, other: "Models | arb") -> "Models":
        if not isinstance(other, Models):
            other = Models.of_balls([arb_poly([other])])
        error = _padded(self.error + other.error, self.norm + other.norm)
        return Models(self.coefficients + other.coefficients, error)

    def __sub__(self, other: "Models | arb") -> "Models":
        return self + -other

    def __mul__(self, other: "Models | arb") -> "Models":
        if not isinstance(other, Models):
            other = Models.of_balls([arb_poly([other])])
        product, ours, theirs = np.zeros((2 * ORDER, len(self.error))), self.coefficients.T.copy(), other.coefficients.T
        for p in np.flatnonzero(theirs.any(axis=1)):
            product[p : p + ORDER] += ours * theirs[p].copy()
        error = self.error * (other.norm + other.error) + other.error * self.norm + abs(product[ORDER:]).sum(0)
        return Models(product[:ORDER].T.copy(), _padded(error, self.norm * other.norm))

    def restricted(self, ends: Floats) -> "Models":
        """The models between two ends in [-1, 1], each of which is given to 8 roundoffs.

        Centre and radius then err by 9 each, so a place moves by at most 18, and a value by that times `sum p |a_p|`.
        """
        rows = np.flatnonzero((ends != (-1, 1)).any(axis=1))
        centre, radius = (ends[rows, 1] + ends[rows, 0]) / 2, (ends[rows, 1] - ends[rows, 0]) / 2
        result, coefficients = np.zeros((ORDER, len(rows))), self.coefficients.copy()
        for done, coefficient in enumerate(self.coefficients[rows].T[::-1] if len(rows) else ()):
            result[1 : done + 1] = result[1 : done + 1] * centre + result[:done] * radius
            result[0] = result[0] * centre + coefficient
        coefficients[rows] = result.T
        moved = ROUNDING / 16 * (abs(self.coefficients) @ np.arange(ORDER))
        return Models(coefficients, _padded(self.error + moved, self.norm))

    def quarters(self) -> "Models":
        """All first quarters, then all second ones, and so on."""
        return Models((self.coefficients @ _ON_QUARTERS).reshape(-1, ORDER), np.tile(self.uncertainty, 4))

    @cached_property
    def uncertainty(self) -> Floats:
        """The error, with the rounding of one more evaluation."""
        return _padded(self.error, self.norm)

    def top(self) -> tuple[Floats, Floats]:
        """An upper bound on each function, and the place where its quadratic part is largest."""
        constant, linear, square = self.coefficients[:, :3].T
        inside = abs(linear) / 2 < -square
        place = np.where(inside, linear / np.where(inside, -square, 1) / 2, np.where(linear < 0, -1.0, 1.0))
        quadratic = constant + np.where(inside, linear * place / 2, abs(linear) + square)
        return quadratic + abs(self.coefficients[:, 3:]).sum(axis=1) + self.uncertainty, place

    def at_least(self, place: Floats) -> Floats:
        """A lower bound on each function's value at its `place`."""
        powers = np.vander(place, ORDER, increasing=True)
        return np.asarray((self.coefficients * powers).sum(axis=1) - self.uncertainty)

    def means(self) -> tuple[Floats, Floats]:
        """The mean of each function over [-1, 1], and a bound on its error."""
        return self.coefficients[:, ::2] @ (1 / np.arange(1, ORDER, 2)), self.uncertainty
