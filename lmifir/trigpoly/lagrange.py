"""Trigonometric polynomials held by their values at nodes.

    P(f) = g(f) * prod_j d(f, f_j) * sum_j P(f_j) w_j / d(f, f_j)

is the first barycentric form, with `d` the difference of cosines, or the sine of half the angle on the whole
circle. It is backward stable for any nodes (Higham 2004), so a stopband keeps its relative accuracy beside a
passband 200 dB higher. Time and memory are linear in the nodes and the frequencies.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lmifir._types import Floats, Ints
from lmifir.trigpoly.fast_sums import FastSums
from lmifir.trigpoly.spaces import Space
from lmifir.trigpoly.sums import DirectSums, products, scaled

_SERIES_PAY = 384
"""From this many nodes on, the multipole method is faster than sums term by term."""
_BESIDE_ZERO = 1e-12
"""A slope is divided by the carrier, so where that vanishes it is taken this far away."""


@dataclass(frozen=True, eq=False)
class Nodes:
    """Distinct frequencies of the domain, and the Lagrange basis on them."""

    space: Space
    frequencies: Floats

    @cached_property
    def _chart(self) -> Floats:
        return self.space.chart(self.frequencies)

    @cached_property
    def _order(self) -> Ints:
        return np.argsort(self.frequencies, kind="stable")

    @cached_property
    def _sums(self) -> DirectSums | FastSums:
        return (FastSums if len(self.frequencies) >= _SERIES_PAY else DirectSums)(self.space, self.frequencies)

    @cached_property
    def _weights(self) -> tuple[Floats, int]:
        mantissa, exponent = self._sums.at_nodes()
        divisor = mantissa * self.space.carrier(self.frequencies)
        if not divisor.all():
            raise ArithmeticError("two interpolation nodes coincide")
        return np.ldexp(1 / divisor, exponent.min() - exponent), -int(exponent.min())

    @property
    def weights(self) -> Floats:
        """The barycentric weights, up to one factor. With one node too many they annihilate the space."""
        return self._weights[0]

    def basis(self, f: Floats) -> Floats:
        """The Lagrange functions at `f`, one row a frequency."""
        rows, carrier = np.empty((len(f), len(self.frequencies))), self.space.carrier(f)
        for part, factor, inverse in DirectSums(self.space, self.frequencies).terms(f, self._weights[1]):
            rows[part] = (factor * carrier[part])[:, None] * (inverse.T * self.weights)
        return rows

    def evaluate(self, values: Floats, f: Floats) -> Floats:
        node = self._order[np.searchsorted(self.frequencies[self._order[:-1]], f)]
        result, off = values[node].astype(float), self.frequencies[node] != f
        result[off] = self._sums.evaluate(self.weights * values, f[off], self._weights[1]) * self.space.carrier(f[off])
        return result

    def integrate(self, weights: Floats, f: Floats) -> Floats:
        """`weights @ basis(f)`."""
        return self._sums.integrate(weights * self.space.carrier(f), f, self._weights[1]) * self.weights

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
            mantissa, exponent = products(self.space.differences(self.space.chart(f), self._chart))
            leading = scaled(mantissa, exponent + self._weights[1])
            rows += np.outer(leading, 2 * np.pi * len(self.frequencies) * self.weights)
        return rows


@dataclass(frozen=True, eq=False)
class Polynomial:
    """The member of a space that takes `values` at `nodes`."""

    nodes: Nodes
    values: Floats

    def __call__(self, f: Floats) -> Floats:
        return self.nodes.evaluate(self.values, f)
