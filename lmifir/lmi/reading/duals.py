"""The duals of a problem's own constraints, with the signs and shapes that PICOS gives them."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import cvxopt
import numpy as np
import picos

from lmifir._types import Floats
from lmifir.lmi.reading.lowering import Cone
from lmifir.lmi.reading.model import Model
from lmifir.lmi.scaling.shapes import Ball, Parabola, Product


def of_constraints(model: Model, of_families: Sequence[Floats], of_equalities: Floats) -> dict[Any, Any]:
    """From those of the entries, each in the dual of its cone. A conversion that has no rule for it gives none."""
    pieces: dict[Cone, list[Floats]] = {}
    for family, duals in zip(model.families, of_families, strict=True):
        for member, dual in zip(family.members, duals, strict=True):
            pieces.setdefault(member.cone, []).append(dual)
    for member, dual in zip(model.zeros, of_equalities, strict=True):
        pieces.setdefault(member.cone, []).append(np.array([-dual]))
    found = {cone.source: _shaped(cone, np.concatenate(own)) for cone, own in pieces.items() if cone.source is not None}
    for conversion in model.conversions:
        if conversion.method and all(part in found for part in conversion.parts):
            # PICOS cannot stack the dual of a matrix into that of a product of cones.
            with suppress(NotImplementedError, TypeError):
                inner = [found[part] for part in conversion.parts]
                found[conversion.source] = conversion.method.dual({}, inner, picos.Options())
    return found


def _shaped(cone: Cone, dual: Floats) -> Any:
    if cone.kind is Parabola:
        return cvxopt.matrix(dual[:1])
    if cone.kind in (Ball, Product):
        return cvxopt.matrix(dual)
    return cvxopt.matrix(dual.reshape(cone.expressions[0].shape))
