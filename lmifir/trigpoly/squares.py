"""Nonnegativity on a band as a sum of squares, imposed at nodes. Every Gram and KYP form is built from these.

On a band, every member of a space is `g(z) q(z)` with `g > 0` and `q` a polynomial in some `z` from -1 to 1. By the
theorem of Markov and Lukacs, `q >= 0` there exactly when

    q = s0 + (1 - z^2) s1   (even degree)      or      q = (1 + z) s0 + (1 - z) s1   (odd degree)

for sums of squares `s0` and `s1`. At `degree + 1` nodes, with orthonormal bases `B`, that reads
`value_i = sum_b B_b[i] X_b B_b[i]'` with each `X_b` positive semidefinite (Lofberg and Parrilo 2004). The whole circle
needs no `s1` (Fejer and Riesz). The same holds for a Hermitian matrix polynomial `M` (Dette and Studden 2002), and as
`M` is known from a few numbers `d* M d`, its equations have rank one too, with the bases `d (x) B`.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.fft

from lmifir._types import Band, Floats, Taps
from lmifir.trigpoly.points import band_points, chebyshev, leja, orthonormal_basis
from lmifir.trigpoly.spaces import Space

WIDEST_ARC = 1.5
"""Wider bands of the circle have no `variable`: `z` is a tangent that has a pole opposite the band."""
EVEN_SIZES = 10.0
"""A slack whose size varies by less than this over its band needs no weighted basis."""
TANGENT_ARC = 0.5
"""On wider arcs the bases come from powers of `exp(j w)`, as those of the tangent would underflow."""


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

    @property
    def is_circle(self) -> bool:
        return self.space.kind == "circle" and self.band[1] - self.band[0] >= 2

    def points(self, count: int) -> Floats:
        """Chebyshev's `u`. Where the ends of the band are neighbours, they are left out."""
        is_closing = self.space.kind == "circle" and self.band[1] - self.band[0] > WIDEST_ARC
        return chebyshev(2 * count + 1)[1::2] if is_closing else chebyshev(count)

    def positions(self, f: Floats) -> Floats:
        """The `u` of frequencies in the band, for cosines and for the circle."""
        low, high = np.pi / 2 * np.array(self.band)
        if self.space.kind == "circle":
            angle = (np.pi / 2 * f - (low + high) / 2 + np.pi / 2) % np.pi - np.pi / 2
            return np.asarray(np.sin(angle) / np.sin((high - low) / 2)).clip(-1, 1)
        angle = np.pi / 2 * f
        share = np.sin(angle + low) * np.sin(angle - low) / (np.sin(high + low) * np.sin(high - low))
        return np.asarray(2 * share - 1).clip(-1, 1)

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

    def nodes(self, u: Floats, size: Floats) -> tuple[Floats, Floats]:
        """As many `u` as determine a slack of the given size at the dense points `u`, and its size at those."""
        count = self.degree + 1
        if size.max() < EVEN_SIZES * size.min():
            return self.points(count), np.full(count, float(np.median(size)))
        if self.is_polynomial:
            chosen = leja(Space("cosine", count), np.arccos(u) / np.pi, size / size.min(), count)
        else:
            chosen = leja(self.space, self.frequencies(u), size / size.min(), count)
        return u[chosen], size[chosen]

    def bases(self, u: Floats, size: Floats) -> tuple[Floats, ...]:
        """The bases `B` for the values at `u`, each divided by its `size`. Fewer `u` than the degree needs lower it."""
        weight, width = np.sqrt(size.min() / size), self.band[1] - self.band[0]
        if self.is_polynomial or width <= TANGENT_ARC:
            z, root = self.variable(u)
            return square_bases(z, root * weight, min(self.degree, len(u) - 1))
        half_angle, count = np.arcsin(np.sin(np.pi / 4 * width) * u), self.degree // 2
        terms = [(weight, count + 1), (weight * np.sqrt(1 - u * u), 0 if self.is_circle else count)]
        return tuple(responses(half_angle, factor, taps) for factor, taps in terms if taps)


def responses(half_angle: Floats, weight: Floats, numtaps: int) -> Floats:
    """Real orthonormal columns that span `weight` times the responses of some taps, advanced to their centre.

    Arnoldi's process on `exp(j w)` gives Szego's polynomials. Advanced to its centre, each is orthogonal to the
    responses of two taps fewer, and so are its real and imaginary parts.
    """
    szego, turn = np.zeros((numtaps, len(weight)), dtype=complex), np.exp(2j * half_angle)
    vector, columns = weight + 0j, []
    for k in range(numtaps):
        for _ in range(2):
            vector = vector - (szego[:k] @ vector.conj()).conj() @ szego[:k]
        szego[k] = vector / np.linalg.norm(vector)
        vector = turn * szego[k]
        if (numtaps - k) % 2:
            centred = szego[k] * np.exp(-1j * k * half_angle)
            first = centred.real / np.linalg.norm(centred.real)
            second = centred.imag - (first @ centred.imag) * first
            columns += [first, second / np.linalg.norm(second)] if k else [first]
    return np.array(columns).T


def needed_points(rows: Floats, negligible: float) -> int:
    """How many Chebyshev extrema determine the polynomials that have these rows at more of them.

    On a narrow band, most Chebyshev coefficients are negligible.
    """
    terms = abs(scipy.fft.dct(rows, 1, axis=0)).reshape(len(rows), -1).max(axis=1) / len(rows)
    return min(len(rows), int(np.flatnonzero(terms > negligible).max(initial=0)) + 4)


def square_bases(z: Floats, weight: Floats, degree: int | None = None) -> tuple[Floats, ...]:
    """The bases `B` for values `weight^2 * q(z)` at `z`. The default degree is the one that these determine."""
    half, odd = divmod(len(z) - 1 if degree is None else degree, 2)
    factors = [(1 + z, half + 1), (1 - z, half + 1)] if odd else [(np.ones_like(z), half + 1), (1 - z * z, half)]
    return tuple(orthonormal_basis(z, weight * np.sqrt(factor), size) for factor, size in factors if size)


def directions(order: int, is_complex: bool) -> Taps:
    """Rows `d`, as few as determine a symmetric or Hermitian `M` from each `d* M d`. The columns are orthonormal."""
    axes, turns = np.eye(order), (1, 1j) if is_complex else (1,)
    pairs = itertools.combinations(axes, 2)
    rows = np.array([*axes, *((a + turn * b) / np.sqrt(2) for a, b in pairs for turn in turns)])
    left, _, right = np.linalg.svd(rows, full_matrices=False)
    return np.asarray(left @ right)


def along(matrices: Taps, rows: Taps) -> Floats:
    """Each `d* M d` for matrices of shape (nodes, order, order, ...), in the order of `matrix_bases`."""
    values = outer_products(rows) @ matrices.reshape(len(matrices), rows.shape[1] ** 2, -1)
    return np.asarray(values.real.reshape(len(matrices) * len(rows), *matrices.shape[3:]))


def matrix_bases(bases: Sequence[Floats], rows: Taps) -> tuple[Taps, ...]:
    """The bases for the values `along` the directions `rows`, node by node."""
    return tuple(np.kron(basis, rows.conj()) for basis in bases)


def outer_products(rows: Taps) -> Taps:
    """The matrix that takes the entries of `M`, column by column, to `b M b*` for each row `b`."""
    return (rows.conj()[:, :, None] * rows[:, None, :]).reshape(len(rows), -1)
