"""The cones of a model's own constraints: linear rows, second-order cones and LMIs."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from lmifir._types import Floats, Ints
from lmifir.lmi.expressions.doubles import Double
from lmifir.lmi.scaling.centrings import Boost, Centring, Congruence, Shift
from lmifir.lmi.scaling.frames import covering, face, whitening
from lmifir.program.conic import Block, Norms, Squares
from lmifir.trigpoly.squares import directions, outer_products

_PAIRS = 4
"""For each unknown, so many pairs of an LMI's eigenvectors are cut."""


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

    def centring(self, entries: Double, floors: Floats, is_sharp: bool) -> Centring | None:
        """For one cone at a point. `is_sharp` is as in `Reading.encoded`."""
        return None

    @abstractmethod
    def least(self, entries: Floats) -> Floats:
        """The least eigenvalue of each row of entries."""

    @abstractmethod
    def block(self, a: Floats, b: Floats) -> Block: ...

    @abstractmethod
    def vectors(self, dual: Floats, slopes: Floats, sizes: Floats, is_covering: bool) -> Floats:
        """Those of `Encoding.cuts` for one cone, whose groups have these `sizes`."""

    def faces(self, dual: Floats, sizes: Floats) -> Floats | None:
        """Vectors that lie exactly in a face of the dual cone, for a `dual` of the entries that must do so too."""
        return None


class Row(Shape):
    def least(self, entries: Floats) -> Floats:
        return entries[:, 0]

    def block(self, a: Floats, b: Floats) -> Block:
        return Block(a, b)

    def vectors(self, dual: Floats, slopes: Floats, sizes: Floats, is_covering: bool) -> Floats:
        return np.asarray(sizes[:, None] ** -0.5)


class Ball(Shape):
    """`(t, u)` with `|u| <= t`."""

    def least(self, entries: Floats) -> Floats:
        return np.asarray(entries[:, 0] - np.linalg.norm(entries[:, 1:], axis=1))

    def block(self, a: Floats, b: Floats) -> Block:
        return Norms(a, b, self.size)

    def centring(self, entries: Double, floors: Floats, is_sharp: bool) -> Centring | None:
        return Boost(entries, float(floors[0])) if is_sharp else None

    def vectors(self, dual: Floats, slopes: Floats, sizes: Floats, is_covering: bool) -> Floats:
        # The dual's own axis comes first, and then those that the unknowns can move the slack along.
        moved = np.c_[dual[1:], slopes[1:]]
        axes = np.linalg.qr(moved)[0].T
        return self._tangents(np.r_[axes, -axes], sizes)

    def _tangents(self, axes: Floats, sizes: Floats) -> Floats:
        """The checker's `(a, g)` for the cuts `(1, axis)` of the block."""
        return np.asarray(np.c_[np.ones(len(axes)), axes] / np.sqrt(2 * sizes))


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

    def centring(self, entries: Double, floors: Floats, is_sharp: bool) -> Centring | None:
        return Shift(entries.high[2:] / max(entries.high[1], floors[1])) if is_sharp else None

    def faces(self, dual: Floats, sizes: Floats) -> Floats:
        return np.asarray(np.eye(2, self.size - 1) / np.sqrt(sizes[:, None]))

    def _tangents(self, axes: Floats, sizes: Floats) -> Floats:
        first, rest = axes[:, :1], np.linalg.norm(axes[:, 1:], axis=1, keepdims=True)
        larger, unit = np.sqrt((1 + abs(first)) / 2), np.eye(1, self.size - 2)
        a, g = np.where(first > 0, larger, rest / (2 * larger)), np.where(first > 0, rest / (2 * larger), larger)
        along = np.where(rest > 0, axes[:, 1:] / (rest + (rest == 0)), unit)
        return np.asarray(np.c_[a / np.sqrt(sizes[0]), g * along / np.sqrt(sizes[1])])


class Parabola(Product):
    """`(s, 1, u)`."""

    def centring(self, entries: Double, floors: Floats, is_sharp: bool) -> Centring:
        return Shift(entries.high[2:] * entries.high[1])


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

    def centring(self, entries: Double, floors: Floats, is_sharp: bool) -> Centring | None:
        matrix = entries.map(lambda part: part.reshape(self.order, self.order))
        return Congruence(whitening(matrix, floors)) if is_sharp else None

    def least(self, entries: Floats) -> Floats:
        return np.asarray(np.linalg.eigvalsh(entries.reshape(-1, self.order, self.order))[:, 0])

    def block(self, a: Floats, b: Floats) -> Block:
        return Squares(a, b, (directions(self.order, False),))

    def vectors(self, dual: Floats, slopes: Floats, sizes: Floats, is_covering: bool) -> Floats:
        axes, count = np.linalg.eigh((dual @ self.mixing).reshape(self.order, self.order))[1].T, slopes.shape[1]
        most = _PAIRS * count if is_covering or self.order < 2 * count else 0
        return np.asarray(covering(axes, False, most) / np.sqrt(sizes))

    def faces(self, dual: Floats, sizes: Floats) -> Floats:
        return face(dual.reshape(self.order, self.order), sizes)
