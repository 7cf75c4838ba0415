"""A PICOS problem and lmifir's conditions, read into arrays. PICOS turns norms and quadratics into cones."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import picos
from picos import constraints as kinds
from picos.expressions import CONTINUOUS_VARTYPES, AffineExpression
from picos.modeling.footprint import Specification
from picos.modeling.strategy import NoStrategyFound

from lmifir._types import Floats
from lmifir.errors import SpecError
from lmifir.lmi.banded import Banded
from lmifir.lmi.conditions import Condition
from lmifir.lmi.ordinary import Ball, Matrix, Ordinary, Product, Row, Shape
from lmifir.lmi.parts import Part
from lmifir.lmi.unknowns import Unknowns

MOST_EQUATIONS = 12_000
"""Of one semidefinite constraint, whose normal matrix is then 1.2 GB."""
_CONIC = Specification(
    objectives=[AffineExpression],
    variables=CONTINUOUS_VARTYPES,
    constraints=[
        kinds.DummyConstraint,
        kinds.AffineConstraint,
        kinds.SOCConstraint,
        kinds.RSOCConstraint,
        kinds.LMIConstraint,
    ],
)
_TAKEN = "lmi.solve takes linear, second-order-cone, convex quadratic and semidefinite terms in continuous variables"


@dataclass(frozen=True, eq=False)
class Model:
    """Minimize `objective @ x` with `equalities @ x = 0`, where `x` ends in a 1."""

    unknowns: Unknowns
    objective: Floats
    equalities: Floats
    cones: tuple[tuple[Shape, Floats], ...]
    conditions: tuple[Condition, ...]
    is_ray: bool = False

    @cached_property
    def banded(self) -> list[Banded]:
        columns, others = self.unknowns.columns, self.conditions
        return [Banded(condition, columns(condition.variables), others, self.is_ray) for condition in others]

    @cached_property
    def parts(self) -> list[Part]:
        return [*self.banded, *(Ordinary(shape, entries, self.is_ray) for shape, entries in self.cones)]

    def feasibility(self) -> "Model":
        return dataclasses.replace(self, objective=np.zeros_like(self.objective))

    def rays(self) -> "Model":
        """Its feasible points are the directions in which the objective falls for ever."""
        equalities = np.vstack([self.equalities, self.objective])
        equalities[:, -1] = np.r_[np.zeros(len(self.equalities)), 1]
        return dataclasses.replace(self.feasibility(), equalities=equalities, is_ray=True)


def read(problem: Any, constraints: Sequence[Any], conditions: Sequence[Condition]) -> Model:
    """Of the problem, only the objective and the given `constraints` count. Raises SpecError for what is not taken."""
    direction, function = problem.objective.normalized
    variables = [variable for condition in conditions for variable in condition.variables]
    variables += Unknowns.of(function, *constraints).variables
    for variable in variables:
        if not isinstance(variable, CONTINUOUS_VARTYPES):
            raise SpecError(f"the variable {variable.name} is not continuous: {_TAKEN}")
    if (conic := _conic(direction, function, constraints)) is None:
        _refuse(direction, function, constraints)
    unknowns = Unknowns([*variables, *conic.variables.values()])
    direction, function = conic.objective.normalized

    def rows(*expressions: Any) -> Floats:
        return np.vstack([unknowns.array(e).reshape(len(e), -1) for e in expressions])

    equalities, alike, cones = [np.zeros((0, unknowns.size + 1))], dict[Shape, list[Floats]](), []
    bounds = [variable.bound_constraint for variable in unknowns.variables]
    for constraint in [*conic.constraints.values(), *(bound for bound in bounds if bound is not None)]:
        if isinstance(constraint, kinds.AffineConstraint):
            entries = rows(constraint.greater - constraint.smaller)
            (equalities if constraint.is_equality() else alike.setdefault(Row(1), [])).append(entries)
        elif isinstance(constraint, kinds.SOCConstraint):
            alike.setdefault(Ball(len(constraint.ne) + 1), []).append(rows(constraint.ub, constraint.ne))
        elif isinstance(constraint, kinds.RSOCConstraint):
            entries = rows(constraint.ub1, constraint.ub2, constraint.ne)
            alike.setdefault(Product(len(entries)), []).append(entries)
        elif isinstance(constraint, kinds.LMIConstraint):
            cones.append(_matrix(unknowns.array(constraint.psd), constraint))
    cones += [(shape, np.vstack(parts).reshape(-1, shape.size, unknowns.size + 1)) for shape, parts in alike.items()]
    objective = rows(function)[0] * (-1 if direction == "max" else 1)
    return Model(unknowns, objective, np.vstack(equalities), tuple(cones), tuple(conditions))


def _matrix(entries: Floats, constraint: Any) -> tuple[Shape, Floats]:
    order, mirrored = len(entries), entries.swapaxes(0, 1)
    if order * (order + 1) // 2 > MOST_EQUATIONS:
        raise SpecError(f"the LMI {constraint} has {order} rows, and over {MOST_EQUATIONS} distinct entries")
    if (abs(entries - mirrored) > 1e-9 * abs(entries).max(axis=(0, 1))).any():
        raise SpecError(f"the LMI {constraint} is not symmetric")
    return Matrix(order**2), ((entries + mirrored) / 2).reshape(1, order**2, -1)


def _conic(direction: str, function: Any, constraints: Sequence[Any]) -> Any:
    """The problem in the cones that the solver has, or None."""
    problem = picos.Problem()
    problem.set_objective(direction, function)
    problem.add_list_of_constraints(constraints)
    try:
        return problem.reformulated(_CONIC)
    except (NoStrategyFound, ArithmeticError):
        return None


def _refuse(direction: str, function: Any, constraints: Sequence[Any]) -> None:
    nothing = picos.Constant(0.0)
    for constraint in constraints:
        if _conic("min", nothing, [constraint]) is None:
            raise SpecError(f"the constraint {constraint} is of the kind {constraint.typeTerm!r}: {_TAKEN}")
    raise SpecError(f"the objective, to {direction}imize {function.string}, is not convex or not conic: {_TAKEN}")
