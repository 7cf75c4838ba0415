"""The KYP form: the positive-real lemma, and on a band the generalized KYP lemma of Iwasaki and Hara.

Let `v = (1, exp(-j w), .., exp(-j w m))` hold the input and the state of a delay line. `E v = v[1:]` is the
state and `F v = v[:-1]` the next state. With `p = v* Theta v`, where `Theta` has `r` as its first row, `p >= 0`
for `|w - c| <= a` if and only if some Hermitian `P` and `Q >= 0` make

    Z = Theta + F' P F - E' P E - (exp(-j c) E' Q F + exp(j c) F' Q E - 2 cos(a) E' Q E) >= 0.

Then `p = v* Z v + 2 (cos(w - c) - cos(a)) (E v)* Q (E v)`. On the whole circle there is no `Q`.
"""

import numpy as np
import picos

from lmifir._types import Floats, Taps
from lmifir.lmi.affine import Affine, apply, is_real, padded
from lmifir.lmi.arcs import Arc
from lmifir.lmi.inequality import Basis, Inequality, root


def nonnegative(column: Affine, arc: Arc) -> Inequality:
    """Constrain a polynomial of degree 1 or more to be nonnegative on an arc that is no point."""
    first = picos.Constant(np.eye(len(column), 1))
    row = first * (column - first * column[0] / 2).T
    matrices, bases = _lemma(row + row.H, arc, is_real(column))
    return _inequality(matrices["Z"], matrices, bases)


def bounded(taps: Affine, bound: Affine, arc: Arc) -> Inequality:
    """Constrain `|H| <= bound` by the bounded-real lemma: `p = bound`, and `v* Z v >= |H|^2 / bound`."""
    corner = padded(bound, 0, len(taps)) * picos.Constant(np.eye(1, len(taps)))
    matrices, bases = _lemma(corner, arc, is_real(taps))
    return _inequality((matrices["Z"] & taps.conj) // (taps.T & bound), matrices, bases)


def _inequality(main: Affine, matrices: dict[str, Affine], bases: dict[str, Basis]) -> Inequality:
    constraints = [main.refined >> 0, *([matrices["Q"] >> 0] if "Q" in matrices else [])]
    return Inequality(constraints, _matrices=matrices, _bases=bases)


def _lemma(theta: Affine, arc: Arc, real: bool) -> tuple[dict[str, Affine], dict[str, Basis]]:
    """Return `P`, `Q` and `Z`, which are real for real data on an arc that is centred on 0 or pi."""
    size = theta.shape[0]
    if real:
        folded = arc.folded()
        arc = folded.mirrored()
        real = arc != folded
    variable = picos.SymmetricVariable if real else picos.HermitianVariable
    E, F = np.eye(size)[1:], np.eye(size)[:-1]

    def sandwich(left: Floats, middle: Affine, right: Floats) -> Affine:
        return apply(left.T, middle) * picos.Constant(right)

    def delays(w: Floats) -> Taps:
        return np.exp(-1j * np.outer(w, np.arange(size)))

    def weighted_state(w: Floats) -> Taps:
        return np.asarray(root(2 * (np.cos(w - arc.centre) - np.cos(arc.half_width))) * delays(w)[:, 1:])

    P = variable("P", size - 1)
    Z = theta + sandwich(F, P, F) - sandwich(E, P, E)
    if arc.is_circle:
        return {"P": P, "Z": Z}, {"Z": delays}
    Q = variable("Q", size - 1)
    turn = complex(np.exp(-1j * arc.centre))
    cross = (turn.real if real else turn) * sandwich(E, Q, F)
    Z = Z - (cross + cross.H) + float(2 * np.cos(arc.half_width)) * sandwich(E, Q, E)
    return {"P": P, "Q": Q, "Z": Z}, {"Z": delays, "Q": weighted_state}
