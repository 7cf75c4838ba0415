"""Kaiser's rule for a whole corridor: a first guess at the level, or at the length.

To move between two levels within a transition of width `df`, with half widths `d1` and `d2` relative to the jump,
a polynomial needs the degree `(-10 log10(d1 d2) - 20) / (14.6 df)`. The hardest transition counts.
"""

import dataclasses
import math

import numpy as np

from lmifir.program.corridor import Corridor, size_of
from lmifir.program.model import Program, Solution
from lmifir.program.roots import rising_root
from lmifir.trigpoly.spaces import Space

_DIGITS = 1e-3
"""Nepers to which a level is guessed; the rule itself is far less sure."""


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

    def level(self, guess: Solution | None = None) -> float:
        """The level that the program's own degree seems to reach. A guess of any dimension calibrates the rule."""
        program, degree = self._program, _degree_of(self._program.space)
        start = max(program.floor, program.start.level if guess is None else guess.state.level)
        if guess is not None:
            if guess.polynomial.nodes.space.size in (1, program.space.size) or not self.degree(start):
                return start
            degree *= self.degree(start) / _degree_of(guess.polynomial.nodes.space)
        low, high = (
            program.floor,
            max(start, program.widened(program.start.level, 1e3 if program.origin is None else 10)),
        )
        at_low, at_high = degree - self.degree(low), degree - self.degree(high)
        if program.follows_corners or math.isclose(at_low, at_high):
            return start
        if at_low >= 0 or at_high <= 0:
            return low if at_low >= 0 else high

        def spare_degree(nepers: float) -> float:
            return degree - self.degree(program.widened(low, math.exp(nepers)))

        origin = program.origin
        reach = program.rate * (high - low) if origin is None else math.log((high - origin) / (low - origin))
        return program.widened(low, math.exp(rising_root(spare_degree, (0, at_low), (reach, at_high), _DIGITS)))


def _degree_of(space: Space) -> float:
    return (space.size - 1) / (2 if space.seam else 1)
