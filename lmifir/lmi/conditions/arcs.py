"""A band as an arc of the unit circle: `cos(w - centre) >= cos(half_width)`."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from lmifir.errors import SpecError
from lmifir.proof.lmi import arcs

EDGE_ROUNDING = 1e-14
"""A few roundings of `2 pi`: edges this close to 0, to pi or to a full turn apart are taken to be so."""

POINT_WIDTH = 1e-10
"""A narrower band is held at its centre: float64 cannot place nodes in it, nor a solver see the change."""


@dataclass(frozen=True)
class Arc:
    """The frequencies from `low` to `high`, in radians per sample."""

    low: float
    high: float

    @property
    def centre(self) -> float:
        return (self.low + self.high) / 2

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2

    @property
    def is_point(self) -> bool:
        return self.high - self.low <= POINT_WIDTH

    @property
    def is_circle(self) -> bool:
        return self.high - self.low >= 2 * math.pi - EDGE_ROUNDING

    @property
    def exact(self) -> arcs.Arc:
        return arcs.Arc(self.low, self.high)

    def folded(self) -> "Arc":
        """Return the arc within `[0, pi]` on which an even function takes the same values."""
        edges = sorted(abs(math.remainder(edge, 2 * math.pi)) for edge in (self.low, self.high))
        return Arc(0.0 if self.holds(0.0) else edges[0], math.pi if self.holds(math.pi) else edges[1])

    def holds(self, frequency: float, margin: float = EDGE_ROUNDING) -> bool:
        return abs(math.remainder(frequency - self.centre, 2 * math.pi)) <= self.half_width + margin


def as_arc(band: Any) -> Arc:
    """Return the arc of a pair of edges, or the whole circle for `None`."""
    if band is None:
        return Arc(-math.pi, math.pi)
    edges = band.tolist() if isinstance(band, np.ndarray) else band
    is_pair = isinstance(edges, list | tuple) and len(edges) == 2
    if not (is_pair and all(isinstance(edge, Real) and math.isfinite(edge) for edge in edges)):
        raise SpecError(f"band must be two finite frequencies (low, high), not {band!r}")
    low, high = float(edges[0]), float(edges[1])
    if low > high:
        raise SpecError(f"band ({low:g}, {high:g}) runs backwards; to cross pi, add 2 pi to its upper edge")
    if max(-low, high, high - low) > 2 * math.pi + EDGE_ROUNDING:
        raise SpecError(
            f"band ({low:g}, {high:g}) must lie within [-2 pi, 2 pi] and span 2 pi at most: "
            "its unit is radians per sample"
        )
    return Arc(low, high)
