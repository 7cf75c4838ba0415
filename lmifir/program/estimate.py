"""Kaiser's rule for a whole corridor: a first guess at the level, or at the length.

To move between two levels within a transition of width `df`, with half widths `d1` and `d2` relative to the jump,
a polynomial needs the degree `(-10 log10(d1 d2) - 20) / (14.6 df)`. The hardest transition counts.
"""

import dataclasses
import math

import numpy as np

from lmifir.program.corridor import Corridor, size_of
from lmifir.program.model import Program


class Transitions:
    def __init__(self, program: Program) -> None:
        self._program, f = program, np.unique(program.segments)
        self._corridor = Corridor(program, f)
        # Where every member vanishes it changes sign, so the corridor meets its own negative there.
        self._images = len(program.space.zeros)
        f = np.concatenate([f, *(2 * zero - f for zero in program.space.zeros)])
        self._distance = abs(f[:, None] - f)
        if program.space.seam:
            self._distance = np.minimum(self._distance, 2 - self._distance)

    def degree(self, level: float) -> float:
        """The degree that the corridor seems to need at `level`; 0 if it has no transition."""
        lower, upper = self._corridor.at(dataclasses.replace(self._program.start, level=level))
        lower, upper = np.r_[lower, np.tile(-upper, self._images)], np.r_[upper, np.tile(-lower, self._images)]
        high, low = np.nonzero((lower[:, None] > upper) & (self._distance > 0))
        half = size_of(lower, upper) / 2
        jump = lower[high] - upper[low] + half[high] + half[low]
        decibels = -10 * np.log10(half[high] / jump) - 10 * np.log10(half[low] / jump)
        return float((np.maximum(decibels - 20, decibels / 3) / (14.6 * self._distance[high, low])).max(initial=0))

    def level(self) -> float:
        """The level that the program's own degree seems to reach."""
        program = self._program
        degree = (program.space.size - 1) / (2 if program.space.kind == "circle" else 1)
        low, high = (
            program.floor,
            max(program.floor, program.widened(program.start.level, 10 if program.origin is not None else 1e3)),
        )
        if program.follows_corners or math.isclose(self.degree(low), self.degree(high)):
            return max(program.floor, program.start.level)
        for _ in range(16):
            middle = program.widened(low, math.sqrt(self._ratio(low, high)))
            low, high = (middle, high) if self.degree(middle) > degree else (low, middle)
        return low

    def _ratio(self, low: float, high: float) -> float:
        origin = self._program.origin
        return math.exp(self._program.rate * (high - low)) if origin is None else (high - origin) / (low - origin)
