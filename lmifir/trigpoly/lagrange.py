"""Trigonometric polynomials held by their values at nodes.

    P(f) = g(f) * prod_j d(f, f_j) * sum_j P(f_j) w_j / d(f, f_j)

is the first barycentric form, with `d` the difference of cosines, or the sine of half the angle on the whole
circle. It is backward stable for any nodes (Higham 2004), so a stopband keeps its relative accuracy beside a
passband 200 dB higher. Products are kept as mantissa and exponent.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from lmifir._types import Band, Floats, Ints

_BLOCK = 60_000
"""Entries of a frequency-by-node matrix held at once; this many stay in the cache."""
_FOLD = 16
"""Differences that are multiplied directly. Their nodes lie far apart, so only a few are tiny and none underflows."""
_FACTORS = 1000
"""Mantissas of at least 1/2 that can be multiplied without underflow."""
_LARGEST_EXPONENT = 900
"""Values are clipped near 2**900: far outside its nodes a polynomial can overflow."""


@dataclass(frozen=True)
class Space:
    """A family of real functions of `w = pi f`.

    "cosine": sums of cos(k w), k < size. "half": sums of cos((k + 1/2) w), k < size.
    "circle": sums of cos(k w) and sin(k w), k <= (size - 1) / 2.
    """

    kind: Literal["cosine", "half", "circle"]
    size: int

    @property
    def domain(self) -> Band:
        return (-1.0 if self.kind == "circle" else 0.0), 1.0

    def carrier(self, f: Floats) -> Floats:
        """The factor `g` that every member of the family has."""
        return np.sin(np.pi / 2 * (1 - f)) if self.kind == "half" else np.ones_like(f)

    def slope_carrier(self, f: Floats) -> Floats:
        """The factor that every member's derivative has; it is not negative on the domain."""
        if self.kind == "circle":
            return np.ones_like(f)
        return np.sin(np.pi * np.minimum(f, 1 - f)) if self.kind == "cosine" else np.sin(np.pi / 2 * f)

    def chart(self, f: Floats) -> Floats:
        """Two rows from which `differences` keeps its relative accuracy at both ends of the domain."""
        sine, cosine = np.sin(np.pi / 2 * f), np.sin(np.pi / 2 * (1 - abs(f)))
        return np.array([sine, cosine] if self.kind == "circle" else [-(sine**2), cosine**2])

    def differences(self, rows: Floats, columns: Floats) -> Floats:
        """`d` between two charts: zero only where the frequencies coincide."""
        if self.kind == "circle":
            return np.asarray(np.outer(rows[0], columns[1]) - np.outer(rows[1], columns[0]))
        upper_half = (rows[1] < 0.5).astype(int)
        result: Floats = columns[upper_half]
        np.subtract(np.where(upper_half, rows[1], rows[0])[:, None], result, out=result)
        return result


def _products(matrix: Floats) -> tuple[Floats, Ints]:
    if (width := matrix.shape[1] // _FOLD) > 3:
        folded = matrix[:, : _FOLD * width].reshape(len(matrix), _FOLD, width).prod(axis=1)
        matrix = np.hstack([folded, matrix[:, _FOLD * width :]])
    mantissas, exponents = np.frexp(matrix)
    product, exponent = np.ones(len(matrix)), exponents.sum(axis=1, dtype=np.int64)
    for start in range(0, matrix.shape[1], _FACTORS):
        product, more = np.frexp(product * mantissas[:, start : start + _FACTORS].prod(axis=1))
        exponent += more
    return product, exponent


@dataclass(frozen=True, eq=False)
class Nodes:
    """Distinct frequencies, and the Lagrange basis on them."""

    space: Space
    frequencies: Floats

    @cached_property
    def _chart(self) -> Floats:
        return self.space.chart(self.frequencies)

    def _blocks(self, f: Floats) -> Iterator[tuple[slice, Floats]]:
        chart, step = self.space.chart(f), max(1, _BLOCK // len(self.frequencies))
        for start in range(0, len(f), step):
            part = slice(start, start + step)
            yield part, self.space.differences(chart[:, part], self._chart)

    @cached_property
    def _weights(self) -> tuple[Floats, int]:
        mantissa, exponent = np.empty(len(self.frequencies)), np.empty(len(self.frequencies), dtype=np.int64)
        for part, d in self._blocks(self.frequencies):
            np.fill_diagonal(d[:, part], 1)
            mantissa[part], exponent[part] = _products(d)
        divisor = mantissa * self.space.carrier(self.frequencies)
        if not divisor.all():
            raise ArithmeticError("two interpolation nodes coincide")
        return np.ldexp(1 / divisor, exponent.min() - exponent), -int(exponent.min())

    @property
    def weights(self) -> Floats:
        """The barycentric weights, up to one factor. With one node too many they annihilate the space."""
        return self._weights[0]

    def _terms(self, f: Floats) -> Iterator[tuple[slice, Floats, Floats]]:
        """Blocks of (rows, factor of each row, 1 / d); a row that lies on a node is that node's alone."""
        carrier = self.space.carrier(f)
        for part, d in self._blocks(f):
            mantissa, exponent = _products(d)
            hits = np.flatnonzero(mantissa == 0)
            if len(hits):
                on_node = d[hits] == 0
                mantissa[hits], exponent[hits] = _products(np.where(on_node, 1, d[hits]))
                d[hits] = np.where(on_node, 1, np.inf)
            exponent = np.minimum(exponent + self._weights[1], _LARGEST_EXPONENT)
            yield part, np.ldexp(mantissa, exponent) * carrier[part], np.reciprocal(d, out=d)

    def basis(self, f: Floats) -> Floats:
        """The Lagrange functions at `f`, one row a frequency."""
        rows = np.empty((len(f), len(self.frequencies)))
        for part, factor, inverse in self._terms(f):
            rows[part] = factor[:, None] * (inverse * self.weights)
        return rows

    def evaluate(self, values: Floats, f: Floats) -> Floats:
        result, weighted = np.empty(len(f)), self.weights * values
        for part, factor, inverse in self._terms(f):
            result[part] = factor * (inverse @ weighted)
        return result

    def integrate(self, weights: Floats, f: Floats) -> Floats:
        """`weights @ basis(f)`."""
        result = np.zeros(len(self.frequencies))
        for part, factor, inverse in self._terms(f):
            result += (weights[part] * factor) @ inverse
        return result * self.weights

    @cached_property
    def slope_matrix(self) -> Floats:
        """Values at the nodes to the values there of `dP/df * carrier / slope_carrier`, a member of the space."""
        kind, f = self.space.kind, self.frequencies
        carrier = self.space.carrier(f)
        d = self.space.differences(self._chart, self._chart)
        np.fill_diagonal(d, np.inf)
        weights = self.weights * carrier
        matrix: Floats = weights / weights[:, None] / d
        np.fill_diagonal(matrix, (np.cos(np.pi / 2 * (f[:, None] - f)) / d if kind == "circle" else 1 / d).sum(1))
        if kind == "half":
            matrix = 2 * carrier[:, None] ** 3 * matrix / carrier + np.eye(len(f))
        return matrix * (np.pi / 2 if kind == "circle" else -np.pi / 2)

    def slope_basis(self, f: Floats) -> Floats:
        """The derivatives of the Lagrange functions at `f`, divided by the space's slope carrier."""
        f = np.minimum(f, 1 - 1e-12) if self.space.kind == "half" else f
        return self.basis(f) / self.space.carrier(f)[:, None] @ self.slope_matrix


@dataclass(frozen=True, eq=False)
class Polynomial:
    """The member of a space that takes `values` at `nodes`."""

    nodes: Nodes
    values: Floats

    def __call__(self, f: Floats) -> Floats:
        return self.nodes.evaluate(self.values, f)

    def slope(self, f: Floats) -> Floats:
        """`dP/df`, divided by the space's slope carrier."""
        space = self.nodes.space
        f = np.minimum(f, 1 - 1e-12) if space.kind == "half" else f
        return self.nodes.evaluate(self.nodes.slope_matrix @ self.values, f) / space.carrier(f)
