"""Where a slack is sampled to find its size and its dips. No constraint is held at these samples."""

from collections.abc import Iterator, Sequence

import numpy as np

from lmifir._types import Floats
from lmifir.lmi.conditions.base import Condition
from lmifir.trigpoly.points import chebyshev
from lmifir.trigpoly.squares import Chart

DENSITY = 4
"""Samples for each dimension of the polynomials: eight to their fastest ripple."""
_NEIGHBOUR = 65
"""Samples in a narrow band of another condition, where the slack may have a valley."""
_RIPPLES_IN_GAP = 16
"""The last ripple of an elliptic filter of high order is about this much narrower than its transition band."""
_APART = 1e-13
"""Samples that are closer than this in `u` are one."""


def samples_of(condition: Condition, others: Sequence[Condition] = (), chart: Chart | None = None) -> Floats:
    """Rising `u` in the chart, which is the condition's own by default."""
    chart = chart or condition.chart
    u, w = chart.points(DENSITY * chart.degree + 41), np.concatenate([[], *_features(condition, others)])
    more = chart.positions(abs((w / np.pi + 1) % 2 - 1) if chart.is_polynomial else w / np.pi)
    return merged(u, more)


def merged(u: Floats, more: Floats) -> Floats:
    """Rising and distinct. `u` has the ends, if any."""
    u = np.sort(np.r_[u, more[abs(more) < 1 - _APART]])
    return np.asarray(u[np.r_[True, np.diff(u) > _APART]])


def _features(condition: Condition, others: Sequence[Condition]) -> Iterator[Floats]:
    """Frequencies around whatever is too narrow for the even samples."""
    spacing = np.pi / (DENSITY * condition.degree + 20)
    for band in {other.band for other in others if not other.is_point} - {condition.band}:
        if 2 * band.half_width < _NEIGHBOUR / 2 * spacing:
            w = band.centre + band.half_width * chebyshev(_NEIGHBOUR)
            yield w if condition.is_even else np.r_[w, -w]
    for pole in condition.poles[condition.poles.imag >= 0] if condition.is_even else condition.poles:
        if (distance := max(abs(abs(pole) - 1), _APART)) < DENSITY * spacing:
            yield np.angle(pole) + ladder(distance, DENSITY * spacing)
    # A ratio of polynomials that falls across a narrow gap has its roots near the gap, and ripples at its scale.
    edges = np.unique([edge for other in others if not other.is_point for edge in (other.band.low, other.band.high)])
    for edge, gap in zip(
        edges, np.minimum(np.diff(edges, prepend=-np.inf), np.diff(edges, append=np.inf)), strict=True
    ):
        if _APART < gap < DENSITY * spacing:
            yield edge + ladder(gap / _RIPPLES_IN_GAP, DENSITY * spacing)


def ladder(finest: float, widest: float, density: int = DENSITY) -> Floats:
    """Offsets either side of 0 that follow a feature of any width between these two."""
    reach = np.arcsinh(widest / finest)
    return np.asarray(finest * np.sinh(np.linspace(-reach, reach, 2 * int(density * reach) + 3)))
