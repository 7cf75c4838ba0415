"""PICOS constraints as cones.

A proof is of the numbers that PICOS holds. So the two sides of a constraint stay apart, and quadratics keep their
matrices: PICOS drops a factor's entries below about 1e-5 of the largest, which changes the model.
"""

from dataclasses import dataclass, field
from typing import Any

import cvxopt
import numpy as np
import picos
from picos import constraints as kinds
from picos.expressions import AffineExpression, SquaredNorm

from lmifir._types import Floats
from lmifir.errors import SpecError
from lmifir.lmi.expressions.affine import Affine
from lmifir.lmi.expressions.doubles import Double
from lmifir.lmi.expressions.sizes import check_memory
from lmifir.lmi.expressions.unknowns import Unknowns
from lmifir.lmi.reading.conversions import INDEFINITE, Conversion, conversions
from lmifir.lmi.scaling.shapes import Ball, Matrix, Parabola, Product, Row, Shape


class NotConicError(Exception):
    """The constraint is not convex, or needs a cone that the solver does not have."""


@dataclass(frozen=True, eq=False)
class QuadraticForm:
    """`u' matrix u = |root u|^2` but for rounding, and `root @ inverse` is the identity."""

    matrix: Floats
    root: Double
    inverse: Floats


@dataclass(frozen=True, eq=False)
class Cone:
    """The entries of the expressions, one after another, lie in a cone of this kind. None makes them zero."""

    kind: type[Shape] | None
    expressions: tuple[Affine, ...]
    less: Affine | None = None
    """What is taken from the first expression."""
    form: QuadraticForm | None = None
    """What measures the last expression, in place of its length."""
    source: Any = None
    """The constraint whose dual is that of the cone."""

    @property
    def terms(self) -> list[Affine]:
        return [*self.expressions, *([] if self.less is None else [self.less])]


@dataclass
class Lowering:
    """The cones of the constraints so far, and the conversions that led to them, inner ones first."""

    assumes_conic: bool
    """PICOS's option: whether a constraint may be taken with an `_assumption`."""
    cones: list[Cone] = field(default_factory=list)
    conversions: list[Conversion] = field(default_factory=list)

    def add(self, constraint: Any, seen: tuple[type, ...] = ()) -> None:
        if isinstance(constraint, kinds.DummyConstraint):
            return
        if not self.assumes_conic and (assumed := _assumption(constraint)):
            raise SpecError(f"the constraint {constraint} is not convex. The option assume_conic takes {assumed}")
        if cone := _cone(constraint):
            self.cones.append(cone)
            return
        for conversion in () if type(constraint) in seen else conversions(constraint):
            inner = Lowering(self.assumes_conic)
            try:
                for part in conversion.parts:
                    inner.add(part, (*seen, type(constraint)))
            except NotConicError:
                continue
            self.cones += inner.cones
            self.conversions += [*inner.conversions, conversion]
            return
        raise NotConicError

    def add_bounds(self, variable: Any) -> None:
        """From `bound_dicts`: PICOS's `bound_constraint` misnumbers bounds of which some are infinite."""
        for sign, bounds in zip((1.0, -1.0), variable.bound_dicts, strict=True):
            if count := len(bounds):
                chosen = cvxopt.spmatrix(sign, range(count), list(bounds), (count, variable.dim))
                terms = {variable: chosen, (): -sign * cvxopt.matrix([*map(float, bounds.values())])}
                self.cones.append(Cone(Row, (AffineExpression(f"a bound on {variable.name}", count, terms),)))


def _assumption(constraint: Any) -> str:
    """What makes it convex, if it is not so wherever it has a value."""
    if isinstance(constraint, kinds.ConicQuadraticConstraint):
        return "the factors of its greater side to be nonnegative"
    if isinstance(constraint, kinds.VectorNormConstraint) and constraint.relation == constraint.GE:
        return "the entries of its norm to be nonnegative"
    power = constraint.power if isinstance(constraint, kinds.PowerTraceConstraint) else None
    return (
        "its base to be nonnegative"
        if power is not None and power.den == 1 and (power.num % 2 or power.num < 0)
        else ""
    )


def _cone(constraint: Any) -> Cone | None:
    """None for what needs a conversion, as the complex kinds do, which derive from the real ones."""
    if type(constraint) is kinds.AffineConstraint:
        kind = None if constraint.is_equality() else Row
        return Cone(kind, (constraint.greater,), constraint.smaller, source=constraint)
    if type(constraint) is kinds.LMIConstraint:
        return Cone(Matrix, (constraint.greater,), constraint.smaller, source=constraint)
    if isinstance(constraint, kinds.SOCConstraint):
        return Cone(Ball, (constraint.ub, constraint.ne), source=constraint)
    if isinstance(constraint, kinds.RSOCConstraint):
        return Cone(Product, (constraint.ub1, constraint.ub2, constraint.ne), source=constraint)
    if isinstance(constraint, kinds.SquaredNormConstraint):
        sides = constraint.upperBound, picos.Constant(1.0), constraint.squaredNorm.fullroot
        return Cone(Parabola, sides, source=constraint)
    if isinstance(constraint, kinds.ConicQuadraticConstraint):
        (first, second), (vector, form) = constraint.greater.scalar_factors, _square(constraint.smaller)
        return (
            Cone(Ball, (first, vector), None, form)
            if first is second
            else Cone(Product, (first, second, vector), None, form)
        )
    if isinstance(constraint, kinds.NonconvexQuadraticConstraint):
        greater, smaller = (getattr(side, "aff", side) for side in (constraint.greater, constraint.smaller))
        if not hasattr(excess := constraint.le0.refined, "Q"):
            return Cone(Row, (greater,), smaller, source=constraint)
        form = _factored(_dense(excess))
        return Cone(Parabola, (greater, picos.Constant(1.0), excess.x), smaller, form, constraint)
    return None


def _square(square: Any) -> tuple[Affine, QuadraticForm | None]:
    """A quadratic that is nowhere negative, as a vector and the form that measures it."""
    if isinstance(square, SquaredNorm):
        return square.fullroot, None
    if square.is0:
        return picos.Constant(0.0), None
    # PICOS's own matrix `A` of a quadratic with its linear terms misplaces those.
    unknowns, is_quadratic = Unknowns.of(square), hasattr(square.refined, "Q")
    vector = square.x // picos.Constant(1.0) if is_quadratic else picos.Constant(1.0)
    chosen, linear = unknowns.array(vector)[:, 0], unknowns.array(square.aff).ravel()
    if linear[~chosen.any(axis=0)].any():
        raise NotConicError
    matrix = np.pad(_dense(square), (0, 1)) if is_quadratic else np.zeros((1, 1))
    matrix[-1] += chosen @ linear / 2
    matrix[:, -1] += chosen @ linear / 2
    return vector, _factored(matrix)


def _dense(quadratic: Any) -> Floats:
    check_memory(order := quadratic.Q.size[0], order, quadratic.string)
    return np.array(cvxopt.matrix(quadratic.Q))


def _factored(matrix: Floats) -> QuadraticForm:
    sizes = np.sqrt(abs(np.diag(matrix)))
    if matrix[sizes == 0].any():
        raise NotConicError
    sizes[sizes == 0] = 1
    values, turn = np.linalg.eigh(matrix / sizes / sizes[:, None])
    if values[0] < -INDEFINITE * len(values) * abs(values).max():
        raise NotConicError
    turn, roots = turn[:, (kept := values > INDEFINITE / 16 * values[-1])], np.sqrt(values[kept])
    root, inverse = Double.of((turn * roots).T * sizes), turn / roots / sizes[:, None]
    miss = Double.of(matrix) - root.map(np.transpose) @ root
    return QuadraticForm(matrix, root + Double.of(inverse.T @ miss.high / 2), inverse)
