"""The Gram form: `p >= 0` on a band if and only if `p = v0' Q0 v0 + v1' Q1 v1` with `Q0, Q1 >= 0`.

The identity is imposed at the nodes of the bases. On the whole circle the complex bases need no `Q1`.
"""

import picos

from lmifir._types import Floats
from lmifir.lmi.affine import Affine, apply, is_real, unique_name, values_at
from lmifir.lmi.arcs import Arc
from lmifir.lmi.bases import Bases, Rows, arc_bases, cosine_bases, outer_products, response_coordinates
from lmifir.lmi.inequality import Inequality, dominates


def nonnegative(column: Affine, arc: Arc) -> Inequality:
    """Constrain a polynomial of degree 1 or more to be nonnegative on an arc that is no point."""
    arc, build = (arc.folded(), cosine_bases) if is_real(column) else (arc, arc_bases)
    bases = build(arc, len(column) - 1)
    rows = _named(bases, arc)
    matrices, squares = _sum_of_squares(rows, bases.nodes)
    constraints = [squares == values_at(column, bases.nodes), *(matrix >> 0 for matrix in matrices.values())]
    return Inequality(constraints, _matrices=matrices, _bases=rows)


def bounded(taps: Affine, bound: Affine, arc: Arc) -> Inequality:
    """Constrain `|H| <= bound`: write `bound` as a sum of squares with `v0' Q0 v0 >= |H|^2 / bound`."""
    bases = arc_bases(arc, len(taps) - 1)
    rows = _named(bases, arc)
    matrices, squares = _sum_of_squares(rows, bases.nodes)
    constraints = [squares == bound, dominates(matrices["Q0"], response_coordinates(taps, bases), bound)]
    if "Q1" in matrices:
        constraints.append(matrices["Q1"] >> 0)
    return Inequality(constraints, _matrices=matrices, _bases=rows)


def _named(bases: Bases, arc: Arc) -> dict[str, Rows]:
    return {"Q0": bases.first} if arc.is_circle else {"Q0": bases.first, "Q1": bases.second}


def _sum_of_squares(bases: dict[str, Rows], nodes: Floats) -> tuple[dict[str, Affine], Affine]:
    """Return a new symmetric variable for each basis, and the column of `sum v' Q v` at the nodes."""
    matrices, terms = {}, []
    for name, basis in bases.items():
        rows = basis(nodes)
        matrices[name] = picos.SymmetricVariable(unique_name(name), rows.shape[1])
        terms.append(apply(outer_products(rows), matrices[name].vec))
    return matrices, picos.sum(terms)
