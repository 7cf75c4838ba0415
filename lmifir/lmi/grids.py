"""Where a slack is sampled to find its size and its dips. No constraint is held at these samples."""

from collections.abc import Iterator, Sequence

import numpy as np

from lmifir._types import Floats
from lmifir.lmi.conditions import Condition
from lmifir.trigpoly.points import chebyshev
from lmifir.trigpoly.squares import Chart

DENSITY = 4
"""Samples for each dimension of the polynomials: eight to their fastest ripple."""
_NEIGHBOUR = 65
"""Samples in a narrow band of another condition, where the slack may have a valley."""
_APART = 1e-13
"""Samples that are closer than this in `u` are one."""


def samples_of(condition: Condition, others: Sequence[Condition] = (), chart: Chart | None = None) -> Floats:
    """Rising `u` in the chart, which is the condition's own by default."""
    chart = chart or condition.chart
    u, w = chart.points(DENSITY * chart.degree + 41), np.concatenate([[], *_features(condition, others)])
    more = chart.positions(abs((w / np.pi + 1) % 2 - 1) if chart.is_polynomial else w / np.pi)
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
            reach = np.arcsinh(DENSITY * spacing / distance)
            yield np.angle(pole) + distance * np.sinh(np.linspace(-reach, reach, int(2 * DENSITY * reach) + 3))
