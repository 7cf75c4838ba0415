"""A whole model, and the proofs that rest on one exact point: that it is feasible, or a ray without bound."""

import math
from dataclasses import dataclass

from flint import arb, fmpq

from lmifir._types import Floats, Ints
from lmifir.proof.balls import above, precise
from lmifir.proof.lmi.affine import Point, rational
from lmifir.proof.lmi.cones import Constraint


@dataclass(frozen=True, eq=False)
class Model:
    """Minimize `objective @ x`, where `x` ends in a 1. Each constraint reads its own `columns` of `x`, the last too."""

    objective: Floats
    constraints: tuple[Constraint, ...]
    columns: tuple[Ints, ...]

    def value(self, x: Point) -> fmpq:
        return sum(rational([self.objective]) * x, fmpq(0))

    @precise
    def above(self, x: Point) -> float:
        """A float that is at least the objective."""
        return above(arb(self.value(x)))

    def is_feasible(self, x: Point) -> bool:
        return bool(x[-1] == 1) and self._holds(x)

    def is_ray(self, direction: Point) -> bool:
        """If so, a model that has a feasible point has no bound."""
        return bool(direction[-1] == 0 and self.value(direction) < 0) and self._holds(direction)

    @precise
    def _holds(self, x: Point) -> bool:
        if len(x) != len(self.objective):
            return False
        # Every constraint is a cone in `x` with its last entry, and a multiple without odd denominators is faster.
        common = math.lcm(*(int(entry.q) for entry in x))
        x = x * fmpq(common, 2 ** (common.bit_length() - 1))
        return all(c.holds(x[columns]) for c, columns in zip(self.constraints, self.columns, strict=True))
