"""Nonnegativity on a band as a sum of squares, imposed at nodes.

On a band, every member of a space is `g(z) q(z)` with `g > 0` and `q` a polynomial in some `z` from -1 to 1. By the
theorem of Markov and Lukacs, `q >= 0` there exactly when

    q = s0 + (1 - z^2) s1   (even degree)      or      q = (1 + z) s0 + (1 - z) s1   (odd degree)

for sums of squares `s0` and `s1`. At `degree + 1` nodes, with orthonormal bases `B`, that reads
`value_i = sum_b B_b[i] X_b B_b[i]'` with each `X_b` positive semidefinite (Lofberg and Parrilo 2004).
"""

from dataclasses import dataclass

import numpy as np

from lmifir._types import Band, Floats
from lmifir.trigpoly.points import band_points, orthonormal_basis
from lmifir.trigpoly.spaces import Space

WIDEST_ARC = 1.5
"""Wider bands of the circle must be split, because `z` is a tangent that has a pole opposite the band."""


@dataclass(frozen=True)
class Chart:
    """The variable `z` of one band, parametrized by `u` in [-1, 1]."""

    space: Space
    band: Band

    @property
    def degree(self) -> int:
        return 2 * self.space.size - 1 if self.space.kind == "half" else self.space.size - 1

    @property
    def is_polynomial(self) -> bool:
        """Whether `z = u` and `g = 1`."""
        return self.space.kind != "circle"

    def frequencies(self, u: Floats) -> Floats:
        if self.space.kind == "half":
            return 2 * band_points(self.space, (self.band[0] / 2, self.band[1] / 2), u)
        return band_points(self.space, self.band, u)

    def variable(self, u: Floats) -> tuple[Floats, Floats]:
        """`z` and the square root of `g`."""
        if self.is_polynomial:
            return u, np.ones_like(u)
        half_arc = np.pi / 4 * (self.band[1] - self.band[0])
        cosine = np.sqrt(1 - (np.sin(half_arc) * u) ** 2)
        return (u * np.cos(half_arc) / cosine).clip(-1, 1), cosine ** (self.degree // 2)


def square_bases(z: Floats, weight: Floats) -> tuple[Floats, ...]:
    """The bases `B` for values `weight^2 * q(z)` at the nodes `z`."""
    half, odd = divmod(len(z) - 1, 2)
    factors = [(1 + z, half + 1), (1 - z, half + 1)] if odd else [(np.ones_like(z), half + 1), (1 - z * z, half)]
    return tuple(orthonormal_basis(z, weight * np.sqrt(factor), size) for factor, size in factors if size)
