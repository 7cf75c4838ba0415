"""A constraint of a model as the rounds of a solve see it: measured at a point, and scaled by what is found there.

Each diagonal entry of a constraint, or set of entries in one unit, is a group with a size of its own. An entry that
joins two groups is divided by the geometric mean of their sizes, which keeps the cone.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lmifir._types import Floats, Ints, Taps
from lmifir.lmi.expressions.doubles import Double
from lmifir.program.conic import Block
from lmifir.proof.lmi.cones import Cuts

TOLERANCE = 1e-6
"""Of a violation, over the size of the slack nearby; and of the gap, over the objective: 4e-6 dB."""
RAY_TOLERANCE = 1e-9
"""A direction that misses by `t` leaves room for an optimum at `1 / t`."""
ZERO = 1e-22
"""What counts as nothing, over a quantity's size in the model's own units. The arithmetic resolves 1e-29."""
ROUNDING_REACH = 1e-13
"""What rounding does to a slack of many terms, in the model's own units."""
_ROUNDING = 2 * float(np.finfo(float).eps)
"""Of the sum of a slack's terms: four times what rounding the variables to float64 can change it."""


@dataclass(frozen=True, eq=False)
class Encoding:
    """A constraint in scaled rows."""

    rows: Callable[[Double], Floats]
    """The rows at each column of some points of the model."""
    block: Callable[[Floats, Floats], Block]
    """From the rows' linear and constant parts."""
    raising: Any
    """The matrix, dense or sparse, that takes a rise of each group's slack to the rows."""
    sizes: Floats
    cuts: Callable[[Floats, Floats, bool], list[Cuts]]
    """From the rows' dual and their linear part: cuts of each constraint, of order 1, that add up to that dual.

    If the last argument is true, or those are too few, more are added that hold the slack in every direction.
    """
    dual: Callable[[Floats], Floats] = np.asarray
    """From the rows' dual, that of the constraint's own entries."""
    shortened: "Callable[[Floats], Encoding | None]" = lambda _: None
    """From all rows that a program has, an encoding that holds the same in fewer, if there is one."""


class Reading(ABC):
    """A constraint's values at one point."""

    @abstractmethod
    def shortfall(self) -> Floats:
        """For each group its violation, or 0 if that is within the tolerance."""

    @abstractmethod
    def rounding(self) -> Floats:
        """For each group, the violation that the rounding of the model's numbers explains."""

    @abstractmethod
    def beyond_rounding(self) -> Floats:
        """For each group its violation, or 0 if `rounding` explains that."""

    def hangs_on_rounding(self) -> bool:
        """Whether the point is so far out that the last bits of the data decide if it meets the constraint."""
        return False

    def proven_shortfall(self) -> Floats:
        """The same, where `shortfall` rests on samples."""
        return self.shortfall()

    def implied(self) -> Floats | None:
        """Rows over the model's unknowns that must be zero, if the slack only seems to be."""
        return None

    @abstractmethod
    def encoded(self, floors: Floats, is_sharp: bool) -> Encoding:
        """Scaled by the size of the slack, or by its group's floor if that is larger.

        On a band that size is the height of the slack's ripples, or with `is_sharp` the slack itself, into each dip.
        """


class Part(ABC):
    """`terms` are affine rows in the model's `columns`, the last of which is the constant. `pairs` are their groups."""

    def __init__(self, columns: Ints, terms: Taps, pairs: Ints, count: int, is_ray: bool) -> None:
        self.columns, self.pairs, self.count, self.is_ray = columns, pairs, count, is_ray
        self._kept = np.r_[np.ones(len(columns) - 1), 0.0 if is_ray else 1.0]
        self.terms = terms * self._kept

    @abstractmethod
    def read(self, x: Double, units: Floats) -> Reading:
        """`units` are the groups' sizes in the model's own units."""

    def local(self, points: Double) -> Double:
        return points[self.columns].map(lambda part: (part.T * self._kept).T)

    def sizes(self, magnitudes: Floats) -> Floats:
        """Of the groups, where the model's unknowns have these magnitudes."""
        sizes, is_diagonal = np.zeros(self.count), self.pairs[:, 0] == self.pairs[:, 1]
        largest = (abs(self.terms[is_diagonal]) * magnitudes[self.columns]).max(axis=1, initial=0)
        np.maximum.at(sizes, self.pairs[is_diagonal, 0], largest)
        return sizes

    def tolerances(self, x: Double, units: Floats) -> tuple[float, Floats, Floats]:
        """The share of its slack by which a group may be violated, and two allowances: for rounding, and for zero."""
        sums, reach = np.zeros(self.count), abs(self.terms) @ abs(x.high[self.columns])
        ratio = np.sqrt(units[self.pairs[:, 0]] / units[self.pairs[:, 1]])
        np.add.at(sums, self.pairs[:, 0], reach * ratio)
        np.add.at(sums, self.pairs[:, 1], reach / ratio * (self.pairs[:, 0] != self.pairs[:, 1]))
        if self.is_ray:
            return RAY_TOLERANCE, ZERO * sums, ZERO * units
        return TOLERANCE, _ROUNDING * sums, ZERO * units


def group_units(part: Part, units: Floats) -> Floats:
    """The size of each group of a part."""
    sizes = part.sizes(units)
    return np.where(sizes > 0, sizes, sizes.max() or 1.0)
