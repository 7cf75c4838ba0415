"""The Gram form: `p >= 0` on a band if and only if `p = v0' Q0 v0 + v1' Q1 v1` with `Q0, Q1 >= 0`.

The identity is imposed at the nodes of the bases. On the whole circle the complex bases need no `Q1`.
"""

from typing import Any

import picos

from lmifir._types import Floats, Taps
from lmifir.lmi.expressions.affine import Affine
from lmifir.lmi.expressions.doubles import Double
from lmifir.lmi.forms.base import OfSquares
from lmifir.solvers.lemmas import constant, hermitian_variable
from lmifir.trigpoly.squares import outer_products

MAX_EXPANDED = 256
"""The constraints hold up to `4 n^3` numbers, 540 MB here, and no general solver goes further."""
_NAMES = ("Q0", "Q1")


class Gram(OfSquares):
    def objection(self) -> str | None:
        return self.too_large(MAX_EXPANDED, "the Gram form")

    def expanded(self) -> tuple[list[Any], dict[str, Affine]]:
        matrices, terms = {}, []
        for name, rows in zip(_NAMES, self.bases.equations, strict=False):
            matrices[name] = hermitian_variable(name, rows.shape[1], self.bases.is_complex)
            terms.append((constant(outer_products(rows)) * matrices[name].vec).real)
        first, *others = matrices.values()
        identity = picos.sum(terms) == self.unknowns.expression(self.at_nodes(self.every_unknown))
        return [identity, self.dominating(first), *(matrix >> 0 for matrix in others)], matrices

    def rebuilt(self, x: Double) -> dict[str, Taps]:
        return dict(zip(_NAMES, self.squares(x), strict=False))

    def basis(self, w: Floats) -> dict[str, Taps]:
        return dict(zip(_NAMES, self.bases.rows(w), strict=False))
