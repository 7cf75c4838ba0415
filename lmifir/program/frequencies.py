"""The user's frequencies or angles as fractions of Nyquist, and the way back.

f = 2 * frequency / fs,   or for an array   f = -2 * spacing * cos(angle), wrapped into [-1, 1]
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from lmifir._types import Band, Floats
from lmifir.spec import Spec
from lmifir.spec.limits import limits_of


@dataclass(frozen=True)
class Stretch:
    """A part of a band that lies in one period."""

    band: Band
    position: Callable[[Floats], Floats]
    shift: float


@dataclass(frozen=True, eq=False)
class FrequencyMap:
    spec: Spec

    def unwrapped(self, positions: ArrayLike) -> Floats:
        values = np.asarray(positions, dtype=float)
        if self.spec.array:
            return np.asarray(2 * self.spec.array.spacing * np.sin(np.radians(values - 90)))
        return np.asarray(2 * values / (self.spec.fs or 2))

    def _position(self, f: Floats) -> Floats:
        if self.spec.array:
            return np.asarray(90 + np.degrees(np.arcsin((f / (2 * self.spec.array.spacing)).clip(-1, 1))))
        return f * (self.spec.fs or 2) / 2

    def stretches(self, band: Band) -> list[Stretch]:
        low, high = self.unwrapped(band).tolist()
        first = math.floor((low + 1) / 2) if abs(low) > 1 else 0
        last = math.ceil((high - 1) / 2) if abs(high) > 1 else 0
        shifts = [2.0 * k for k in range(first, max(first, last) + 1)]
        return [Stretch((max(low - s, -1), min(high - s, 1)), self._shifted(s), s) for s in shifts]

    def _shifted(self, shift: float) -> Callable[[Floats], Floats]:
        return lambda f: self._position(f + shift)

    @cached_property
    def _edges(self) -> dict[float, float]:
        bands = [band for limit in limits_of(self.spec) for band in limit.bands]
        bands += [slope.band for slope in self.spec.slope]
        return {
            float(self.unwrapped(edge)) - stretch.shift: edge
            for band in bands
            for stretch in self.stretches(band)
            for edge in band
        }

    def position(self, f: float) -> float | None:
        """The user's value for `f`, exactly so at a band edge. None where an array has no real angle."""
        if f in self._edges:
            return self._edges[f]
        if self.spec.array and abs(f) > 2 * self.spec.array.spacing:
            return None
        return float(self._position(np.array(f)))
