"""A PICOS problem and lmifir's conditions, read into arrays."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import picos
from picos.expressions import CONTINUOUS_VARTYPES, AffineExpression

from lmifir._types import Floats
from lmifir.errors import SpecError
from lmifir.lmi.banded import Banded
from lmifir.lmi.conditions import Condition
from lmifir.lmi.lowering import Cone, NotConicError, cones_of
from lmifir.lmi.ordinary import Matrix, Ordinary, Row, Shape
from lmifir.lmi.parts import Part
from lmifir.lmi.unknowns import Unknowns
from lmifir.solvers.lemmas import unique_name

MOST_EQUATIONS = 14_000
"""Of one semidefinite constraint, whose normal matrix is then 1.6 GB."""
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
    for condition in conditions:
        rays = condition.order**2 if condition.is_complex else condition.order * (condition.order + 1) // 2
        if (count := rays * (1 if condition.is_point else condition.chart.degree + 1)) > MOST_EQUATIONS:
            raise SpecError(f"an inequality of {condition.order} rows needs {count} equations, over {MOST_EQUATIONS}")
    direction, function = problem.objective.normalized
    variables = [variable for condition in conditions for variable in condition.variables]
    variables += Unknowns.of(function, *constraints).variables
    objective, lowered = _objective(direction, function.refined)
    lowered += [cone for constraint in constraints for cone in _lowered(constraint)]
    unknowns = Unknowns([*variables, *Unknowns.of(objective, *(e for c in lowered for e in c.expressions)).variables])
    for variable in unknowns.variables:
        if not isinstance(variable, CONTINUOUS_VARTYPES):
            raise SpecError(f"the variable {variable.name} is not continuous: {_TAKEN}")
        if variable.bound_constraint is not None:
            lowered += cones_of(variable.bound_constraint)
    width = unknowns.size + 1
    equalities, alike, cones = [np.zeros((0, width))], dict[Shape, list[Floats]](), []
    for cone in lowered:
        entries = np.vstack([unknowns.array(expression).reshape(-1, width) for expression in cone.expressions])
        if cone.kind is None:
            equalities.append(entries)
        elif cone.kind is Matrix:
            cones.append((Matrix(len(entries)), _symmetric(entries, cone.expressions[0])))
        else:
            alike.setdefault(cone.kind(1 if cone.kind is Row else len(entries)), []).append(entries)
    stacked = [(shape, np.vstack(parts).reshape(-1, shape.size, width)) for shape, parts in alike.items()]
    return Model(unknowns, unknowns.array(objective).ravel(), np.vstack(equalities), (*cones, *stacked), (*conditions,))


def _objective(direction: str, function: Any) -> tuple[Any, list[Cone]]:
    """An affine expression to minimize, and the cones that tie it to the function."""
    sign = -1 if direction == "max" else 1
    if isinstance(function, AffineExpression):
        return sign * function, []
    level = picos.RealVariable(unique_name("level"))
    try:
        return sign * level, cones_of(function <= level if sign > 0 else function >= level)
    except (NotConicError, TypeError):
        goal = f"to {direction}imize {function.string}"
        raise SpecError(f"the objective, {goal}, is not convex or not conic: {_TAKEN}") from None


def _lowered(constraint: Any) -> list[Cone]:
    try:
        return cones_of(constraint)
    except NotConicError:
        raise SpecError(f"the constraint {constraint} is of the kind {constraint.typeTerm!r}: {_TAKEN}") from None


def _symmetric(entries: Floats, matrix: Any) -> Floats:
    order = matrix.shape[0]
    square = entries.reshape(order, order, -1)
    if order * (order + 1) // 2 > MOST_EQUATIONS:
        raise SpecError(f"the LMI on {matrix.string} has {order} rows, and over {MOST_EQUATIONS} distinct entries")
    return np.asarray((square + square.swapaxes(0, 1)) / 2).reshape(1, order**2, -1)
