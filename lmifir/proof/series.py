"""A real trigonometric polynomial with exact coefficients, and its Taylor models.

P(f) = sum_{|k| <= d} c_k exp(-j pi f k),   c_{-k} = conj(c_k)
"""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from flint import acb, arb, arb_poly, fmpq, fmpz_poly
from numpy.typing import NDArray

from lmifir._types import Floats, Taps
from lmifir.proof.balls import above, around, exact, nearest, vector
from lmifir.proof.cells import DOUBLED_ORDER, cell_count, in_balls, in_doubled
from lmifir.proof.models import ORDER, ROUNDING, UNDERFLOW, Models

Box: TypeAlias = tuple[fmpq, fmpq]
"""The ends of an interval of `f`, the frequency as a fraction of Nyquist."""

PLACE_ERROR = 2.0**-160
"""Models also hold for any `f` this close to their own, which covers an array's irrational band edges."""


def cells_under(box: Box, cells: int) -> range:
    """The cells that a box lies in. Cell `i` is `f = (2 i + s) / cells` for `s` in [-1, 1]."""
    first, last = ((box[0] * cells - 1) / 2).floor() + 1, ((box[1] * cells - 1) / 2).ceil()
    return range(int(first), int(max(first, last)) + 1)


def autocorrelation(taps: Taps, gain: float = 1.0, *, ramp: bool = False) -> tuple[list[fmpq], list[fmpq]]:
    """The exact real and imaginary parts of the coefficients of `|gain * H|^2`.

    With `ramp`, each tap is first multiplied by twice its distance from the centre.
    """
    parts = [taps.real, taps.imag] if taps.imag.any() else [taps.real]
    ratios = [[value.as_integer_ratio() for value in part.tolist()] for part in parts]
    denominator = max(q for part in ratios for _, q in part)
    scale, count = (exact(gain) / denominator) ** 2, len(taps)
    factors = range(1 - count, count, 2) if ramp else [1] * count
    a, *rest = ([k * p * (denominator // q) for k, (p, q) in zip(factors, part, strict=True)] for part in ratios)
    b = rest[0] if rest else []

    def lags(x: list[int], y: list[int]) -> Any:
        return fmpz_poly(x) * fmpz_poly(y[::-1]) if x and y else fmpz_poly()

    def scaled(products: Any) -> list[fmpq]:
        found = [value * scale for value in products.coeffs()[count - 1 :]]
        return found + [fmpq(0)] * (count - len(found))

    return scaled(lags(a, a) + lags(b, b)), scaled(lags(b, a) - lags(a, b))


class Series:
    """The polynomial with the coefficients `c_0 ... c_d`."""

    def __init__(self, coefficients: Sequence[Any]) -> None:
        self.coefficients = vector(c if isinstance(c, acb) else acb(c) for c in coefficients)
        self.degree = len(coefficients) - 1
        self.cells = cell_count(self.degree)
        self._tables: dict[bool, Models] = {}
        self._norm = 2 * abs(self.coefficients).sum()

    @staticmethod
    def of_parts(real: Sequence[fmpq], imaginary: Sequence[fmpq]) -> "Series":
        return Series([acb(a, b) if b else acb(a) for a, b in zip(real, imaginary, strict=True)])

    @cached_property
    def derivative(self) -> "Series":
        """`dP/df`."""
        return Series([c * acb(0, -arb.pi() * k) for k, c in enumerate(self.coefficients)])

    def pair(self, moments: Sequence[acb]) -> arb:
        """A linear functional of P, given its value on each `exp(-j pi f k)`."""
        terms = [(c * moment).real for c, moment in zip(self.coefficients, moments, strict=True)]
        return 2 * sum(terms) - terms[0]

    def _remainder(self, radius: fmpq, order: int) -> arb:
        reach = arb.pi() * self.degree
        power = math.prod([reach * radius] * order, start=arb(1))
        return self._norm * (power / math.factorial(order) + reach * PLACE_ERROR)

    def _table(self, deep: bool) -> Models:
        if deep not in self._tables:
            with np.errstate(all="ignore"):
                coefficients, error = (in_balls if deep else in_doubled)(self.coefficients, self.cells)
            error += above(self._remainder(fmpq(1, self.cells), ORDER if deep else DOUBLED_ORDER)) + UNDERFLOW
            self._tables[deep] = Models(coefficients, (error + ROUNDING * abs(coefficients).sum(1)) * (1 + ROUNDING))
        return self._tables[deep]

    def cut(self, box: Box) -> list[Box]:
        """The box in parts that each lie in one cell."""
        edges = (fmpq(2 * i + 1, self.cells) for i in cells_under(box, self.cells)[:-1])
        return list(itertools.pairwise([box[0], *edges, box[1]]))

    def models(self, boxes: Sequence[Box], *, deep: bool = False) -> Models:
        """Fast models on boxes that each lie in one cell. With `deep` they come from transforms in balls."""
        cell, ends = [], []
        for box in boxes:
            index, *others = cells_under(box, self.cells)
            if others:
                raise AssertionError("a box crosses the edge of its cell")
            cell.append(index % self.cells)
            ends.append([nearest(end * self.cells - 2 * index) for end in box])
        return self.in_cells(np.array(cell), np.array(ends), deep=deep)

    def in_cells(self, cell: NDArray[np.int64], ends: Floats, *, deep: bool) -> Models:
        """The same, for boxes that are given by their ends in the coordinates of their cells."""
        return self._table(deep or True in self._tables)[cell % self.cells].restricted(ends)

    def sharp_model(self, box: Box) -> arb_poly:
        """One model in balls, straight from the coefficients: slow, and sharp on a box of any size."""
        middle, radius = (box[0] + box[1]) / 2, (box[1] - box[0]) / 2
        lags = range(self.degree + 1)
        term = self.coefficients * vector(acb(-middle * k).exp_pi_i() * (2 if k else 1) for k in lags)
        step = vector(acb(0, -arb.pi() * radius * k) for k in lags)
        coefficients = []
        for p in range(ORDER):
            coefficients.append(term.sum().real / math.factorial(p))
            remainder = self._remainder(radius, p + 1)
            if remainder < 1e-44 * self._norm:
                break
            term = term * step
        return arb_poly(coefficients) + around(remainder)
