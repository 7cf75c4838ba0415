"""PICOS constraints as cones. PICOS has a conversion for each kind of norm, maximum, mean and complex constraint.

Quadratics are factored here: PICOS drops a factor's entries below about 1e-5 of the largest, which changes the model.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import cvxopt
import numpy as np
import picos
from picos import constraints as kinds
from picos.expressions import SquaredNorm
from picos.reforms import SORTED_REFORMS

from lmifir.lmi.affine import Affine
from lmifir.lmi.ordinary import Ball, Matrix, Parabola, Product, Row, Shape
from lmifir.solvers.lemmas import constant

_INDEFINITE = 16 * float(np.finfo(float).eps)
"""For each row of a quadratic form with a unit diagonal: a negative eigenvalue up to this is rounding."""


class NotConicError(Exception):
    """The constraint is not convex, or needs a cone that the solver does not have."""


@dataclass(frozen=True, eq=False)
class Cone:
    """The entries of the expressions, one after another, lie in a cone of this kind. None makes them zero."""

    kind: type[Shape] | None
    expressions: tuple[Affine, ...]


def cones_of(constraint: Any, seen: tuple[type, ...] = ()) -> list[Cone]:
    """The complex kinds derive from the real ones, and are converted."""
    if isinstance(constraint, kinds.DummyConstraint):
        return []
    if type(constraint) is kinds.AffineConstraint:
        return [Cone(None if constraint.is_equality() else Row, (constraint.greater - constraint.smaller,))]
    if isinstance(constraint, kinds.SOCConstraint):
        return [Cone(Ball, (constraint.ub, constraint.ne))]
    if isinstance(constraint, kinds.RSOCConstraint):
        return [Cone(Product, (constraint.ub1, constraint.ub2, constraint.ne))]
    if type(constraint) is kinds.LMIConstraint:
        return [Cone(Matrix, (constraint.psd,))]
    if isinstance(constraint, kinds.NonconvexQuadraticConstraint):
        return [_quadratic(constraint)]
    for conversion in () if type(constraint) in seen else _conversions(constraint):
        try:
            parts = conversion.convert(constraint, picos.Options()).constraints.values()
            return [cone for part in parts for cone in cones_of(part, (*seen, type(constraint)))]
        except NotConicError:
            continue
    raise NotConicError


def _conversions(constraint: Any) -> Iterator[Any]:
    return (r.CONVERSION_TYPE for r in SORTED_REFORMS if getattr(r, "CONSTRAINT_TYPE", None) is type(constraint))


def _quadratic(constraint: Any) -> Cone:
    if isinstance(constraint, kinds.ConicQuadraticConstraint):
        square, (first, second) = constraint.smaller, constraint.greater.scalar_factors
        if isinstance(square, SquaredNorm):
            root = square.fullroot
        else:
            root = picos.Constant(0.0) if square.is0 else _root(square.A, square.y)
        return Cone(Ball, (first, root)) if first is second else Cone(Product, (first, second, root))
    excess = constraint.le0.refined
    if not hasattr(excess, "Q"):
        return Cone(Row, (-excess,))
    return Cone(Parabola, (-excess.aff, picos.Constant(1.0), _root(excess.Q, excess.x)))


def _root(form: Any, vector: Affine) -> Affine:
    """`u` with `|u|^2 = vector' form vector`."""
    matrix = np.array(cvxopt.matrix(form))
    sizes = np.sqrt(abs(np.diag(matrix)))
    if matrix[sizes == 0].any():
        raise NotConicError
    sizes[sizes == 0] = 1
    values, turn = np.linalg.eigh(matrix / sizes / sizes[:, None])
    if values[0] < -_INDEFINITE * len(values) * abs(values).max():
        raise NotConicError
    kept = values > _INDEFINITE / 16 * values[-1]
    return constant((turn[:, kept] * np.sqrt(values[kept])).T * sizes) * vector
