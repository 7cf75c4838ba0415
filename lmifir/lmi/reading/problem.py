"""A PICOS problem and lmifir's conditions, read into a `Model`."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import picos
from picos.expressions import CONTINUOUS_VARTYPES, AffineExpression

from lmifir._types import Floats
from lmifir.errors import SpecError
from lmifir.lmi.conditions.base import Condition
from lmifir.lmi.expressions import sizes
from lmifir.lmi.expressions.doubles import Double
from lmifir.lmi.expressions.unknowns import Unknowns
from lmifir.lmi.reading.lowering import Cone, Lowering, NotConicError
from lmifir.lmi.reading.model import Family, Member, Model
from lmifir.lmi.scaling.shapes import Ball, Matrix, Row, Shape
from lmifir.proof.lmi.affine import Affine
from lmifir.proof.lmi.cones import Constraint, Quadratic, Semidefinite, Zero
from lmifir.solvers.lemmas import unique_name

_TAKEN = "lmi.solve takes linear, second-order-cone, convex quadratic and semidefinite terms in continuous variables"


def read_model(problem: Any, constraints: Sequence[Any], conditions: Sequence[Condition]) -> Model:
    """Of the problem, only the objective and the given `constraints` count. Raises SpecError for what is not taken."""
    direction, function = problem.objective.normalized
    variables = [variable for condition in conditions for variable in condition.variables]
    variables += Unknowns.of(function, *constraints).variables
    lowering = Lowering(bool(problem.options.assume_conic))
    objective = _objective(direction, function.refined, lowering)
    for constraint in constraints:
        try:
            lowering.add(constraint)
        except NotConicError:
            raise SpecError(f"the constraint {constraint} is of the kind {constraint.typeTerm!r}: {_TAKEN}") from None
    unknowns = Unknowns([*variables, *Unknowns.of(objective, *(e for c in lowering.cones for e in c.terms)).variables])
    for variable in unknowns.variables:
        if not isinstance(variable, CONTINUOUS_VARTYPES):
            raise SpecError(f"the variable {variable.name} is not continuous: {_TAKEN}")
        lowering.add_bounds(variable)
    if not conditions and all(cone.kind is None for cone in lowering.cones):
        # A conic solver needs a cone.
        lowering.cones.append(Cone(Row, (picos.Constant(1.0),)))
    _check_size(unknowns.size, conditions, lowering.cones)
    zeros, families, alike = list[tuple[Double, Member]](), [], dict[Shape, list[tuple[Double, Member]]]()
    for cone in lowering.cones:
        for entries, member in _members(cone, unknowns):
            if cone.kind is None:
                zeros.append((entries, member))
            elif cone.kind is Matrix:
                families.append(Family(Matrix(len(entries.high)), entries[None], [member]))
            else:
                alike.setdefault(cone.kind(len(entries.high)), []).append((entries, member))
    families += [
        Family(shape, Double.joined([e[None] for e, _ in pairs]), [m for _, m in pairs])
        for shape, pairs in alike.items()
    ]
    equalities = np.vstack([np.zeros((0, unknowns.size + 1)), *(entries.high for entries, _ in zeros)])
    slope = unknowns.array(objective).ravel()
    return Model(unknowns, slope, equalities, [m for _, m in zeros], families, conditions, lowering.conversions)


def _objective(direction: str, function: Any, lowering: Lowering) -> Any:
    """An affine expression to minimize. The cones that tie it to the function are added."""
    sign = -1 if direction == "max" else 1
    if isinstance(function, AffineExpression):
        return sign * function
    level = picos.RealVariable(unique_name("level"))
    try:
        lowering.add(function <= level if sign > 0 else function >= level)
    except (NotConicError, TypeError, AssertionError):
        goal = f"to {direction}imize {function.string}"
        raise SpecError(f"the objective, {goal}, is not convex or not conic: {_TAKEN}") from None
    return sign * level


def _check_size(unknowns: int, conditions: Sequence[Condition], cones: Sequence[Cone]) -> None:
    matrices = [cone.expressions[0] for cone in cones if cone.kind is Matrix]
    counts = [(c.equations, f"an inequality of {c.order} rows") for c in conditions]
    counts += [((len(m) + m.shape[0]) // 2, f"the LMI on {m.string}, of {m.shape[0]} rows,") for m in matrices]
    for count, owner in counts:
        sizes.check_equations(count, owner)
    rows = sum(c.equations for c in conditions) + sum(len(e) for cone in cones for e in cone.expressions)
    # The basis has a row for each unknown.
    sizes.check_memory(rows + unknowns, unknowns, "the model", max(counts, default=(0,))[0])


def _members(cone: Cone, unknowns: Unknowns) -> Iterator[tuple[Double, Member]]:
    """Each with the solver's entries, in which the two sides are one and a quadratic form is factored."""
    width = unknowns.size + 1
    parts = [np.vstack([unknowns.array(expression).reshape(-1, width) for expression in cone.expressions])]
    if cone.less is not None:
        less = unknowns.array(cone.less).reshape(-1, width)
        parts.append(np.pad(-less, ((0, len(parts[0]) - len(less)), (0, 0))))
    for rows in np.arange(len(parts[0])).reshape((-1, 1) if cone.kind in (None, Row) else (1, -1)):
        own = [part[rows] for part in parts]
        columns = np.r_[np.flatnonzero(np.any([part[:, :-1].any(axis=0) for part in own], axis=0)), width - 1]
        entries = sum(map(Double.of, own[1:]), Double.of(own[0]))
        if cone.kind is Matrix:
            turned = np.arange(len(rows)).reshape(cone.expressions[0].shape).T.ravel()
            entries = (entries + entries[turned]).map(lambda part: part / 2)
        elif cone.form:
            # The form's vector only picks unknowns, so this product rounds nothing, whatever their units are.
            root, picks = cone.form.root, entries.high[-len(cone.form.matrix) :]
            entries = Double.joined([entries[: -len(picks)], Double(root.high @ picks, root.low @ picks)])
        yield entries, Member(cone, _exact(cone, [part[:, columns] for part in own]), columns)


def _exact(cone: Cone, parts: list[Floats]) -> Constraint:
    if cone.kind in (None, Row, Matrix):
        order = cone.expressions[0].shape[0] if cone.kind is Matrix else 1
        matrix = Affine(tuple(part.reshape(1, order, order, -1) for part in parts))
        return Zero(matrix) if cone.kind is None else Semidefinite(matrix)
    parts = [np.r_[part[:1], part] for part in parts] if cone.kind is Ball else parts
    return Quadratic(Affine(tuple(part[:, None, None] for part in parts)), cone.form.matrix if cone.form else None)
