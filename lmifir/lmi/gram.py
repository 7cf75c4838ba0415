"""The Gram form: `p >= 0` on a band if and only if `p = v0' Q0 v0 + v1' Q1 v1` with `Q0, Q1 >= 0`.

This is the theorem of Markov and Lukacs. Map the band to `-1 <= y <= 1`, and let `p` have degree `m`.

Real coefficients, with `y` linear in `cos w`, and `T` the Chebyshev polynomials up to the degree that fits:

    m even:  v0 = T(y),  v1 = sqrt(1 - y^2) T(y);        m odd:  v0 = sqrt(1 + y) T(y),  v1 = sqrt(1 - y) T(y).

Complex coefficients, with `u = (w - centre) / 2` and `y = sin(u) / sin(half_width / 2)`:

    v0 = b_m,  v1 = sqrt(1 - y^2) b_(m-1),  where  b_m[k] = T_k(y) cos(u)^((m - k) mod 2)  for k = 0..m.

`b_m` is a real basis of the responses of `m + 1` taps, advanced by `m / 2` samples, so the matrices are real
here too. The identity is imposed at the band's own Chebyshev nodes, which keeps narrow bands well conditioned.
"""

from functools import partial

import numpy as np
import picos
from numpy.polynomial.chebyshev import chebpts1, chebvander

from lmifir._types import Floats
from lmifir.lmi.affine import Affine, apply, is_real, values_at
from lmifir.lmi.arcs import Arc
from lmifir.lmi.inequality import Basis, Inequality, root


def nonnegative(column: Affine, arc: Arc) -> Inequality:
    """Constrain a polynomial of degree 1 or more to be nonnegative on an arc that is no point."""
    degree = len(column) - 1
    if is_real(column):
        arc = arc.folded()
        nodes, bases = _cosine_nodes(arc, degree + 1), _cosine_bases(arc, degree)
    else:
        nodes, bases = _arc_nodes(arc, 2 * degree + 1), _arc_bases(arc, degree)
    matrices, squares = _sum_of_squares(bases, nodes)
    constraints = [squares == values_at(column, nodes), *(matrix >> 0 for matrix in matrices.values())]
    return Inequality(constraints, _matrices=matrices, _bases=bases)


def bounded(taps: Affine, bound: Affine, arc: Arc) -> Inequality:
    """Constrain `|H| <= bound`: write `bound` as a sum of squares with `v0' Q0 v0 >= |H|^2 / bound`."""
    degree = len(taps) - 1
    bases = _arc_bases(arc, degree)
    matrices, squares = _sum_of_squares(bases, _arc_nodes(arc, 2 * degree + 1))
    nodes = _arc_nodes(arc, degree + 1)
    advanced = np.exp(-1j * np.outer(nodes, np.arange(degree + 1) - degree / 2))
    coordinates = apply(np.linalg.solve(bases["Q0"](nodes), advanced), taps)
    parts = coordinates.real & coordinates.imag
    schur = (matrices["Q0"] & parts) // (parts.T & bound * picos.I(2))
    constraints = [squares == bound, schur >> 0]
    if "Q1" in matrices:
        constraints.append(matrices["Q1"] >> 0)
    return Inequality(constraints, _matrices=matrices, _bases=bases)


def _sum_of_squares(bases: dict[str, Basis], nodes: Floats) -> tuple[dict[str, Affine], Affine]:
    """Return a new symmetric variable for each basis, and the column of `sum v' Q v` at the nodes."""
    matrices, terms = {}, []
    for name, basis in bases.items():
        rows = basis(nodes)
        matrices[name] = picos.SymmetricVariable(name, rows.shape[1])
        terms.append(apply((rows[:, :, None] * rows[:, None, :]).reshape(len(nodes), -1), matrices[name].vec))
    return matrices, picos.sum(terms)


def _cosine_nodes(arc: Arc, count: int) -> Floats:
    """Invert `_cosine_share` through half angles, which keep their digits near 0 and pi."""
    share = (1 + chebpts1(count)) / 2
    low, high = arc.low / 2, arc.high / 2
    sine = np.sqrt((1 - share) * np.sin(low) ** 2 + share * np.sin(high) ** 2)
    cosine = np.sqrt((1 - share) * np.cos(low) ** 2 + share * np.cos(high) ** 2)
    return np.asarray(2 * np.arctan2(sine, cosine))


def _cosine_share(arc: Arc, w: Floats) -> Floats:
    """Return `(cos low - cos w) / (cos low - cos high)`, with no cancellation."""
    return np.asarray(
        np.sin((w + arc.low) / 2) * np.sin((w - arc.low) / 2) / (np.sin(arc.centre) * np.sin(arc.half_width))
    )


def _cosine_bases(arc: Arc, degree: int) -> dict[str, Basis]:
    def rows(rising: int, falling: int, w: Floats) -> Floats:
        y = 2 * _cosine_share(arc, w) - 1
        return root((1 + y) ** rising * (1 - y) ** falling) * chebvander(y, (degree - rising - falling) // 2)

    odd = degree % 2
    return {"Q0": partial(rows, odd, 0), "Q1": partial(rows, 1 - odd, 1)}


def _arc_nodes(arc: Arc, count: int) -> Floats:
    return np.asarray(arc.centre + 2 * np.arcsin(np.sin(arc.half_width / 2) * chebpts1(count)))


def _arc_bases(arc: Arc, degree: int) -> dict[str, Basis]:
    def rows(weighted: int, w: Floats) -> Floats:
        u = (w - arc.centre) / 2
        y = np.sin(u) / np.sin(arc.half_width / 2)
        top = degree - weighted
        cosines = np.cos(u)[:, None] ** ((top - np.arange(top + 1)) % 2)
        return np.asarray(root((1 - y**2) ** weighted) * cosines * chebvander(y, top))

    return {"Q0": partial(rows, 0)} | ({} if arc.is_circle else {"Q1": partial(rows, 1)})
