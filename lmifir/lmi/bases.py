"""The bases `v0`, `v1` of Markov and Lukacs: `p >= 0` on a band exactly when `p = v0' Q0 v0 + v1' Q1 v1`.

Map the band to `-1 <= y <= 1`, let `p` have degree `m`, and let `T` be the Chebyshev polynomials.

Real coefficients, with `y` linear in `cos w`, and `T` up to the degree that fits:

    m even:  v0 = T(y),  v1 = sqrt(1 - y^2) T(y);
    m odd:   v0 = sqrt(1 + y) T(y),  v1 = sqrt(1 - y) T(y).

Complex coefficients, with `u = (w - centre) / 2` and `y = sin(u) / sin(half_width / 2)`:

    v0 = b_m,  v1 = sqrt(1 - y^2) b_(m-1),  where  b_m[k] = T_k(y) cos(u)^((m - k) mod 2)  for k = 0..m.

`b_m` is a real basis of the responses of `m + 1` taps, advanced by `m / 2` samples, so the matrices are real
here too. Each basis is then made orthonormal on the band's Chebyshev nodes, so the band's width does not
affect the conditioning.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from lmifir._types import Floats
from lmifir.lmi.affine import Affine, apply
from lmifir.lmi.arcs import Arc

Rows = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Bases:
    """`v0` and `v1`, and as many nodes as determine a polynomial of their degree."""

    nodes: Floats
    first: Rows
    second: Rows


def cosine_bases(arc: Arc, degree: int) -> Bases:
    """Return the bases for real coefficients, on an arc within `[0, pi]`."""

    def rows(rising: int, falling: int, w: Floats) -> Floats:
        # (cos low - cos w) / (cos low - cos high), with no cancellation.
        share = np.sin((w + arc.low) / 2) * np.sin((w - arc.low) / 2)
        y = 2 * share / (np.sin(arc.centre) * np.sin(arc.half_width)) - 1
        weight = _root((1 + y) ** rising * (1 - y) ** falling)
        return np.asarray(weight * chebvander(y, (degree - rising - falling) // 2))

    # Half angles keep their digits near 0 and pi.
    shares = (1 + chebpts1(degree + 1)) / 2
    low, high = arc.low / 2, arc.high / 2
    sine = np.sqrt((1 - shares) * np.sin(low) ** 2 + shares * np.sin(high) ** 2)
    cosine = np.sqrt((1 - shares) * np.cos(low) ** 2 + shares * np.cos(high) ** 2)
    odd = degree % 2
    return _orthonormal(2 * np.arctan2(sine, cosine), partial(rows, odd, 0), partial(rows, 1 - odd, 1))


def arc_bases(arc: Arc, degree: int) -> Bases:
    """Return the bases for complex coefficients."""

    def rows(weighted: int, w: Floats) -> Floats:
        cosine, y = half_angles(arc, w)
        top = degree - weighted
        cosines = cosine[:, None] ** ((top - np.arange(top + 1)) % 2)
        return np.asarray(_root((1 - y**2) ** weighted) * cosines * chebvander(y, top))

    nodes = arc.centre + 2 * np.arcsin(np.sin(arc.half_width / 2) * chebpts1(2 * degree + 1))
    return _orthonormal(nodes, partial(rows, 0), partial(rows, 1))


def half_angles(arc: Arc, w: Floats) -> tuple[Floats, Floats]:
    """Return `cos(u)` and `y`."""
    u = (w - arc.centre) / 2
    return np.cos(u), np.sin(u) / np.sin(arc.half_width / 2)


def response_coordinates(taps: Affine, bases: Bases) -> Affine:
    """Return two real columns `c`, for which `|H|^2 = v0' c c' v0` in `arc_bases`."""
    advanced = np.exp(-1j * np.outer(bases.nodes, np.arange(len(taps)) - (len(taps) - 1) / 2))
    coordinates = apply(np.linalg.lstsq(bases.first(bases.nodes), advanced)[0], taps)
    return coordinates.real & coordinates.imag


def outer_products(rows: Floats) -> Floats:
    """Return the matrix that takes the entries of `M` to `v' M v`, for each row `v`."""
    return (rows[:, :, None] * rows[:, None, :]).reshape(len(rows), -1)


def _orthonormal(nodes: Floats, first: Rows, second: Rows) -> Bases:
    """Scale so that the trace of `M` is the mean of `v' M v` over the nodes."""

    def changed(rows: Rows) -> Rows:
        change = np.linalg.inv(np.linalg.qr(rows(nodes) / np.sqrt(len(nodes)), mode="r"))
        return lambda w: rows(w) @ change

    return Bases(nodes, changed(first), changed(second))


def _root(weight: Floats) -> Floats:
    """Return the square root of a weight that is nonnegative on the band up to rounding, as a column."""
    return np.sqrt(np.maximum(weight, 0))[:, None]
