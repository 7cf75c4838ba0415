"""Trigonometric polynomials held by their values at nodes.

    P(f) = g(f) * prod_j d(f, f_j) * sum_j P(f_j) w_j / d(f, f_j)

is the first barycentric form, with `d` the difference of cosines, or the sine of half the angle on the whole
circle. It is backward stable for any nodes (Higham 2004), so a stopband keeps its relative accuracy beside a
passband 200 dB higher. Products are kept as mantissa and exponent.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lmifir._types import Floats, Ints
from lmifir.trigpoly.spaces import Space

_BLOCK = 60_000
"""Entries of a frequency-by-node matrix held at once; this many stay in the cache."""
_FOLD = 16
"""Differences that are multiplied directly. Their nodes lie far apart, so only a few are tiny and none underflows."""
_FACTORS = 1000
"""Mantissas of at least 1/2 that can be multiplied without underflow."""
_BESIDE_ZERO = 1e-12
"""A slope is divided by the carrier, so where that vanishes it is taken this far away."""
_LARGEST_EXPONENT = 900
"""Values are clipped near 2**900: far outside its nodes a polynomial can overflow."""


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
        """Values at the nodes to the values there of `dP/df * carrier / slope_carrier`, a polynomial times `g`."""
        kind, f = self.space.kind, self.frequencies
        carrier = self.space.carrier(f)
        d = self.space.differences(self._chart, self._chart)
        np.fill_diagonal(d, np.inf)
        weights = self.weights * carrier
        matrix: Floats = weights / weights[:, None] / d
        np.fill_diagonal(matrix, (np.cos(np.pi / 2 * (f[:, None] - f)) / d if kind == "circle" else 1 / d).sum(1))
        if kind == "half":
            matrix = 2 * carrier[:, None] ** 3 * matrix / carrier + np.eye(len(f))
        elif kind == "half_sine":
            matrix = 2 * carrier[:, None] ** 3 * matrix / carrier - np.eye(len(f))
        elif kind == "sine":
            matrix = carrier[:, None] ** 3 * matrix / carrier - np.diag(2 * np.cos(np.pi * f))
        return matrix * (np.pi / 2 if kind == "circle" else -np.pi / 2)

    def slope_basis(self, f: Floats) -> Floats:
        """The derivatives of the Lagrange functions at `f`, divided by the space's slope carrier."""
        f = f.clip(_BESIDE_ZERO, 1 - _BESIDE_ZERO) if self.space.zeros else f
        rows = self.basis(f) / self.space.carrier(f)[:, None] @ self.slope_matrix
        if self.space.kind == "sine":
            # This derivative is one degree higher. Its leading term is the node polynomial times that of P.
            mantissa, exponent = _products(self.space.differences(self.space.chart(f), self._chart))
            leading = np.ldexp(mantissa, np.minimum(exponent + self._weights[1], _LARGEST_EXPONENT))
            rows += np.outer(leading, 2 * np.pi * len(self.frequencies) * self.weights)
        return rows


@dataclass(frozen=True, eq=False)
class Polynomial:
    """The member of a space that takes `values` at `nodes`."""

    nodes: Nodes
    values: Floats

    def __call__(self, f: Floats) -> Floats:
        return self.nodes.evaluate(self.values, f)
