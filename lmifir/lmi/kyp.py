"""The KYP form: the positive-real lemma, and on a band the generalized KYP lemma of Iwasaki and Hara.

On the whole circle, `v = (1, exp(-j w), .., exp(-j w m))` holds the input and the state of a delay line:
`E v = v[1:]` is the state and `F v = v[:-1]` the next state. With `p = v* Theta v`, where `Theta` has `r` as
its first row, `p >= 0` if and only if some Hermitian `P` makes

    Z = Theta + F' P F - E' P E >= 0.

On a narrow band the states of a delay line are nearly dependent, and solvers stall. So a band takes the real
realization `v = b_m` of `bases`, with `C v = cos(u) b_(m-1)` and `S v = y b_(m-1)`. Then, on the band,
`p = v' Theta v >= 0` if and only if some skew `P` and symmetric `Q >= 0` make

    Z = Theta + C' P S + S' P' C - (C' Q C - cos(half_width / 2)^2 S' Q S) >= 0.

This is the lemma for the low frequencies of a continuous-time system, after the bilinear map `s = j tan(u)`.
Its Hermitian multiplier is `j P`, because the data are real. It gives `p = v0' Z v0 + v1' Q v1`.
"""

import numpy as np
import picos

from lmifir._types import Floats, Taps
from lmifir.errors import SpecError
from lmifir.lmi.affine import Affine, apply, is_real, padded, unique_name, values_at
from lmifir.lmi.arcs import Arc
from lmifir.lmi.bases import Bases, arc_bases, half_angles, outer_products, response_coordinates
from lmifir.lmi.inequality import Inequality, dominates

MAX_BAND_COEFFICIENTS = 64
"""On a band, `Z` is a dense map of `n^2` variables: `n^4` numbers, which PICOS builds in about 1 GB here."""


def nonnegative(column: Affine, arc: Arc) -> Inequality:
    """Constrain a polynomial of degree 1 or more to be nonnegative on an arc that is no point."""
    if _covers_circle(column, arc):
        matrices = _positive_real(column, is_real(column))
        return _on_circle(matrices["Z"].refined >> 0, matrices)
    bases = arc_bases(arc, len(column) - 1)
    matrices = _generalized(column, arc, bases)
    return _on_band(matrices["Z"] >> 0, matrices, bases)


def bounded(taps: Affine, bound: Affine, arc: Arc) -> Inequality:
    """Constrain `|H| <= bound` by the bounded-real lemma: `p = bound`, and `v* Z v >= |H|^2 / bound`."""
    if _covers_circle(taps, arc):
        matrices = _positive_real(padded(bound, 0, len(taps)), is_real(taps))
        return _on_circle(dominates(matrices["Z"], taps.conj, bound), matrices)
    bases = arc_bases(arc, len(taps) - 1)
    matrices = _generalized(bound, arc, bases)
    return _on_band(dominates(matrices["Z"], response_coordinates(taps, bases), bound), matrices, bases)


def _covers_circle(column: Affine, arc: Arc) -> bool:
    return arc.is_circle or (is_real(column) and arc.folded() == Arc(0.0, np.pi))


def _positive_real(column: Affine, real: bool) -> dict[str, Affine]:
    """Return `P` and `Z` for the whole circle."""
    size = len(column)
    first = picos.Constant(np.eye(size, 1))
    row = first * (column - first * column[0] / 2).T
    E, F = np.eye(size)[1:], np.eye(size)[:-1]
    P = (picos.SymmetricVariable if real else picos.HermitianVariable)(unique_name("P"), size - 1)
    return {"P": P, "Z": row + row.H + _sandwich(F, P, F) - _sandwich(E, P, E)}


def _generalized(column: Affine, arc: Arc, bases: Bases) -> dict[str, Affine]:
    """Return `P`, `Q` and `Z` for a band, with the `Theta` of least norm."""
    v = bases.first(bases.nodes)
    size = v.shape[1]
    if size > MAX_BAND_COEFFICIENTS:
        raise SpecError(
            f"on a band the KYP form takes at most {MAX_BAND_COEFFICIENTS} coefficients, and this needs "
            f'{size}: use form="gram"'
        )
    theta = apply(np.linalg.pinv(outer_products(v)), values_at(column, bases.nodes)).reshaped((size, size))
    cosine, y = half_angles(arc, bases.nodes)
    state = bases.second(bases.nodes) / np.sqrt(1 - y**2)[:, None]
    C, S = (np.linalg.lstsq(v, factor[:, None] * state)[0].T for factor in (cosine, y))
    P = picos.SkewSymmetricVariable(unique_name("P"), size - 1) if size > 2 else picos.Constant(0.0)
    Q = picos.SymmetricVariable(unique_name("Q"), size - 1)
    weight = _sandwich(C, Q, C) - float(np.cos(arc.half_width / 2) ** 2) * _sandwich(S, Q, S)
    half = (theta - weight) / 2 + _sandwich(C, P, S)
    return {"P": P, "Q": Q, "Z": half + half.T}


def _sandwich(left: Taps, middle: Affine, right: Taps) -> Affine:
    return apply(left.T, middle) * picos.Constant(np.ascontiguousarray(right))


def _on_circle(constraint: Affine, matrices: dict[str, Affine]) -> Inequality:
    def delays(w: Floats) -> Taps:
        return np.asarray(np.exp(-1j * np.outer(w, np.arange(matrices["Z"].shape[0]))))

    return Inequality([constraint], _matrices=matrices, _bases={"Z": delays})


def _on_band(constraint: Affine, matrices: dict[str, Affine], bases: Bases) -> Inequality:
    rows = {"Z": bases.first, "Q": bases.second}
    return Inequality([constraint, matrices["Q"] >> 0], _matrices=matrices, _bases=rows)
