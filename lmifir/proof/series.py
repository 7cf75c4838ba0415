"""A real trigonometric polynomial with exact coefficients, and its Taylor models.

    P(f) = sum_{|k| <= d} c_k exp(-j pi f k),   c_{-k} = conj(c_k)
    P(f + rho s) = sum_p s^p sum_k c_k exp(-j pi f k) (-j pi k rho)^p / p!

On `N` equal cells the inner sums are discrete Fourier transforms. They are taken in ball arithmetic and only then
rounded, so a model is accurate relative to its own cell, however far below the passband that is.
"""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from flint import acb, arb, arb_poly, fmpq, fmpz_poly

from lmifir._types import Taps
from lmifir.proof.balls import above, around, exact, nearest, vector
from lmifir.proof.models import ORDER, ROUNDING, Models

Box: TypeAlias = tuple[fmpq, fmpq]
"""The ends of an interval of `f`, the frequency as a fraction of Nyquist."""

PLACE_ERROR = 2.0**-160
"""Models also hold for any `f` this close to their own, which covers an array's irrational band edges."""


def autocorrelation(taps: Taps, gain: float = 1.0, *, ramp: bool = False) -> tuple[list[fmpq], list[fmpq]]:
    """The exact real and imaginary parts of the coefficients of `|gain * H|^2`.

    With `ramp`, each tap is first multiplied by twice its distance from the centre.
    """
    ratios = [[value.as_integer_ratio() for value in part.tolist()] for part in (taps.real, taps.imag)]
    denominator = max(q for part in ratios for _, q in part)
    scale, count = (exact(gain) / denominator) ** 2, len(taps)
    factors = range(1 - count, count, 2) if ramp else [1] * count
    a, b = ([k * p * (denominator // q) for k, (p, q) in zip(factors, part, strict=True)] for part in ratios)

    def lags(x: list[int], y: list[int]) -> Any:
        return fmpz_poly(x) * fmpz_poly(y[::-1])

    real, imaginary = lags(a, a) + lags(b, b), lags(b, a) - lags(a, b)
    return [real[count - 1 + k] * scale for k in range(count)], [imaginary[count - 1 + k] * scale for k in range(count)]


class Series:
    """The polynomial with the coefficients `c_0 ... c_d`."""

    def __init__(self, coefficients: Sequence[Any]) -> None:
        self.coefficients = vector(acb(c) for c in coefficients)
        self.degree = len(coefficients) - 1
        self.cells = max(16, 1 << (2 * self.degree + 1).bit_length())
        self._norm = 2 * sum(abs(c) for c in self.coefficients)

    @staticmethod
    def of_parts(real: Sequence[fmpq], imaginary: Sequence[fmpq]) -> "Series":
        return Series([acb(arb(a), arb(b)) for a, b in zip(real, imaginary, strict=True)])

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

    @cached_property
    def _cell_models(self) -> Models:
        """Cell `i` is `f = (2 i + s) / cells`."""
        step = vector(arb.pi() * k / self.cells for k in range(self.degree + 1))
        term, squared = self.coefficients, -step * step
        padding = [acb(0)] * (self.cells - 2 * self.degree - 1)
        coefficients, radii = np.empty((self.cells, ORDER)), np.zeros(self.cells)
        for p in range(0, ORDER, 2):
            # Orders p and p + 1 are both real, so one transform carries them as its real and imaginary part.
            odd = term * step / (p + 1)
            mirrored = [value.conjugate() for value in (term - odd)[:0:-1]]
            values = acb.dft([*(term + odd), *padding, *mirrored])
            coefficients[:, p : p + 2] = np.array([complex(value) for value in values]).view(float).reshape(-1, 2)
            radii += [2 * float(value.rad()) for value in values]
            term = term * squared / ((p + 1) * (p + 2))
        error = radii + above(self._remainder(fmpq(1, self.cells), ORDER)) + ROUNDING * abs(coefficients).sum(1)
        return Models(coefficients, error * (1 + ROUNDING))

    def cut(self, box: Box) -> list[Box]:
        """The box in parts that each lie in one cell."""
        low, high = box
        first, last = ((low * self.cells - 1) / 2).floor() + 1, ((high * self.cells - 1) / 2).ceil()
        ends = [low, *(fmpq(2 * i + 1, self.cells) for i in range(first, last)), high]
        return list(itertools.pairwise(ends))

    def models(self, boxes: Sequence[Box]) -> Models:
        """Fast models on boxes that each lie in one cell."""
        cell, centre, radius = [], [], []
        for low, high in boxes:
            middle, half = (low + high) * self.cells / 2, (high - low) * self.cells / 2
            index = ((middle + 1) / 2).floor()
            if abs(middle - 2 * index) + half > 1:
                raise AssertionError("a box crosses the edge of its cell")
            cell.append(int(index) % self.cells)
            centre.append(nearest(middle - 2 * index))
            radius.append(nearest(half))
        return self._cell_models[cell].restricted(np.array(centre), np.array(radius))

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
