"""A model in arrays: for the solver in families of cones, and for the checker one constraint at a time."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lmifir._types import Floats, Ints
from lmifir.lmi.conditions.base import Condition
from lmifir.lmi.expressions.doubles import Double
from lmifir.lmi.expressions.unknowns import Unknowns
from lmifir.lmi.reading.conversions import Conversion
from lmifir.lmi.reading.lowering import Cone
from lmifir.lmi.scaling.ordinary import Ordinary
from lmifir.lmi.scaling.parts import Part
from lmifir.lmi.scaling.samples import Banded
from lmifir.lmi.scaling.shapes import Shape
from lmifir.proof.lmi import model as checker
from lmifir.proof.lmi.cones import Constraint


@dataclass(frozen=True, eq=False)
class Member:
    """One cone, linear row or equality: where it comes from, and the checker's own copy on some `columns`."""

    cone: Cone
    exact: Constraint
    columns: Ints


@dataclass(frozen=True, eq=False)
class Family:
    """Cones of one shape, whose `entries` have the shape (members, size of one, columns)."""

    shape: Shape
    entries: Double
    members: Sequence[Member]


@dataclass(frozen=True, eq=False)
class Model:
    """Minimize `objective @ x` with `equalities @ x = 0`, where `x` ends in a 1."""

    unknowns: Unknowns
    objective: Floats
    equalities: Floats
    zeros: Sequence[Member]
    """The problem's own equalities, which are the first."""
    families: Sequence[Family]
    conditions: Sequence[Condition]
    conversions: Sequence[Conversion]
    falling: Floats | None = None
    """In a model of rays, the objective that falls along them."""

    @property
    def is_ray(self) -> bool:
        return self.falling is not None

    @cached_property
    def banded(self) -> list[Banded]:
        columns, others = self.unknowns.columns, self.conditions
        return [Banded(condition, columns(condition.variables), others, self.is_ray) for condition in others]

    @cached_property
    def ordinary(self) -> list[Ordinary]:
        inverses = ([m.cone.form.inverse if m.cone.form else None for m in f.members] for f in self.families)
        return [
            Ordinary(f.shape, f.entries, self.is_ray, each) for f, each in zip(self.families, inverses, strict=True)
        ]

    @property
    def parts(self) -> list[Part]:
        return [*self.banded, *self.ordinary]

    @cached_property
    def exact(self) -> checker.Model:
        """Its constraints are those of the `parts` in their order, and then the `zeros`."""
        members = [*(member for family in self.families for member in family.members), *self.zeros]
        return checker.Model(
            self.objective if self.falling is None else self.falling,
            (*(condition.exact for condition in self.conditions), *(member.exact for member in members)),
            (*(part.columns for part in self.banded), *(member.columns for member in members)),
        )

    def value(self, x: Double) -> float:
        """Of the objective."""
        return float((Double.of(self.objective) @ x).high)

    def feasibility(self) -> "Model":
        return dataclasses.replace(self, objective=np.zeros_like(self.objective))

    def rays(self) -> "Model":
        """Its feasible points are the directions in which the objective falls for ever."""
        equalities = np.vstack([self.equalities, self.objective])
        equalities[:, -1] = np.r_[np.zeros(len(self.equalities)), 1]
        return dataclasses.replace(self.feasibility(), equalities=equalities, falling=self.objective)
