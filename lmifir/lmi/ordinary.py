"""A model's own constraints: many linear rows, second-order cones or LMIs of one shape at a time."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from lmifir._types import Floats, Ints
from lmifir.lmi.doubles import Double
from lmifir.lmi.parts import Encoding, Part, Reading
from lmifir.program.conic import Block, Norms, Squares
from lmifir.trigpoly.squares import directions, outer_products

_CANCELLING = 1e-10
"""A centred entry is a difference in float64, so its size is at least this share of its terms."""


@dataclass(frozen=True)
class Shape(ABC):
    """A cone of `size` entries."""

    size: int

    @property
    def pairs(self) -> Ints:
        """The two groups of each entry."""
        return np.zeros((self.size, 2), dtype=np.int64)

    @property
    def diagonal(self) -> Ints:
        """The entry that measures each group."""
        return np.zeros(1, dtype=np.int64)

    @cached_property
    def mixing(self) -> Any:
        """The matrix, dense or sparse, that takes the entries to the rows of `block`."""
        return scipy.sparse.eye_array(self.size, format="csr")

    def centred(self, values: Floats, entries: Floats) -> Floats:
        """A map of the cone onto itself, for `values` of shape (cones, size, columns), that suits the `entries`."""
        return values

    @abstractmethod
    def least(self, entries: Floats) -> Floats:
        """The least eigenvalue of each row of entries."""

    @abstractmethod
    def block(self, a: Floats, b: Floats) -> Block: ...


class Row(Shape):
    def least(self, entries: Floats) -> Floats:
        return entries[:, 0]

    def block(self, a: Floats, b: Floats) -> Block:
        return Block(a, b)


class Ball(Shape):
    """`(t, u)` with `|u| <= t`."""

    def least(self, entries: Floats) -> Floats:
        return np.asarray(entries[:, 0] - np.linalg.norm(entries[:, 1:], axis=1))

    def block(self, a: Floats, b: Floats) -> Block:
        return Norms(a, b, self.size)


class Product(Ball):
    """`(s, t, u)` with `|u|^2 <= s t` and `s, t >= 0`."""

    @property
    def pairs(self) -> Ints:
        return np.array([(0, 0), (1, 1)] + [(0, 1)] * (self.size - 2))

    @property
    def diagonal(self) -> Ints:
        return np.arange(2)

    @cached_property
    def mixing(self) -> Any:
        turn = scipy.sparse.csr_array(np.array([[0.5, 0.5], [0.5, -0.5]]))
        return scipy.sparse.block_diag([turn, scipy.sparse.eye_array(self.size - 2)], format="csr")

    def least(self, entries: Floats) -> Floats:
        return super().least((self.mixing @ entries.T).T)


class Parabola(Product):
    """`(s, 1, u)`. Measured from the last `u`, `s` is as small as the slack, however large its terms are."""

    def centred(self, values: Floats, entries: Floats) -> Floats:
        last, (s, t, u) = (entries[:, 2:] * entries[:, 1:2])[:, :, None], np.split(values, [1, 2], axis=1)
        return np.concatenate([s - (last * (2 * u - last * t)).sum(axis=1, keepdims=True), t, u - last * t], axis=1)


class Matrix(Shape):
    """The entries of a symmetric matrix that is semidefinite."""

    @property
    def order(self) -> int:
        return math.isqrt(self.size)

    @property
    def pairs(self) -> Ints:
        return np.indices((self.order, self.order)).reshape(2, -1).T

    @property
    def diagonal(self) -> Ints:
        return np.arange(self.order) * (self.order + 1)

    @cached_property
    def mixing(self) -> Any:
        return outer_products(directions(self.order, False))

    def least(self, entries: Floats) -> Floats:
        return np.asarray(np.linalg.eigvalsh(entries.reshape(-1, self.order, self.order))[:, 0])

    def block(self, a: Floats, b: Floats) -> Block:
        return Squares(a, b, (directions(self.order, False),))


class Ordinary(Part):
    """`entries` has the shape (cones, size of one, columns). A block holds only one `Matrix`."""

    def __init__(self, shape: Shape, entries: Floats, is_ray: bool) -> None:
        self.shape, groups = shape, len(shape.diagonal)
        columns = np.r_[np.flatnonzero(entries[..., :-1].any(axis=(0, 1))), entries.shape[-1] - 1]
        pairs = (shape.pairs + groups * np.arange(len(entries))[:, None, None]).reshape(-1, 2)
        super().__init__(columns, entries[..., columns].reshape(len(pairs), -1), pairs, groups * len(entries), is_ray)

    def read(self, x: Double, units: Floats) -> Reading:
        return _Values(self, x, units)

    def values(self, points: Double) -> Floats:
        return (Double.of(self.terms) @ self.local(points)).high

    def divisors(self, sizes: Floats) -> Floats:
        return np.asarray(np.sqrt(sizes)[self.pairs].prod(axis=1).reshape(-1, self.shape.size))


class _Values(Reading):
    def __init__(self, part: Ordinary, x: Double, units: Floats) -> None:
        self._part, self._entries = part, part.values(x).reshape(-1, part.shape.size)
        self._magnitudes = abs(self._entries[:, part.shape.diagonal])
        share, rounding, zero = part.tolerances(x, units)
        self._tolerances = share * self._magnitudes.ravel() + rounding + zero

    def shortfall(self) -> Floats:
        least = self._part.shape.least(self._entries / self._part.divisors(self._tolerances))
        shares = np.repeat(np.where(least >= -1, 0, -least), self._magnitudes.shape[1])
        return np.asarray(shares * self._tolerances)

    def encoded(self, floors: Floats) -> Encoding:
        part, mixing = self._part, self._part.shape.mixing
        entries = part.shape.centred(self._entries[:, :, None], self._entries)[..., 0]
        sizes = np.maximum(abs(entries[:, part.shape.diagonal]), _CANCELLING * self._magnitudes).ravel()
        sizes = np.maximum(sizes, floors)
        # Far outside its cone, an entry off the diagonal is the largest.
        excess = abs(entries / part.divisors(sizes)).max(axis=1, initial=1.0)
        sizes = sizes * np.repeat(excess, self._magnitudes.shape[1])
        divisors = part.divisors(sizes)

        def rows(points: Double) -> Floats:
            values = part.values(points).reshape(*divisors.shape, -1)
            scaled = part.shape.centred(values, self._entries) / divisors[:, :, None]
            mixed = (mixing @ scaled.swapaxes(0, 1).reshape(part.shape.size, -1)).reshape(-1, *scaled.shape[::2])
            return np.asarray(mixed.swapaxes(0, 1).reshape(-1, scaled.shape[-1]))

        cones = scipy.sparse.kron(scipy.sparse.eye_array(len(divisors)), mixing[:, part.shape.diagonal], format="csr")
        return Encoding(rows, part.shape.block, cones @ scipy.sparse.diags_array(1 / sizes), sizes)
