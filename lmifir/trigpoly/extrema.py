"""Local maxima of a function that is smooth between known corners, by successive parabolas."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lmifir._types import Band, Floats
from lmifir.trigpoly.lagrange import Nodes

_PARTS = 3
"""Intervals between two nodes. Each is a sixth of a period, which a parabola fits well."""
_ZOOM = 12.0
"""Each refinement shrinks the stencil by this factor; after two the value is right to about 1e-10."""


@dataclass(frozen=True)
class Maxima:
    frequencies: Floats
    widths: Floats
    """The length of the grid interval that held each one."""


def scan_grid(nodes: Nodes, band: Band, corners: Floats) -> Floats:
    """A grid that resolves any polynomial that is tame on `nodes`. Its odd entries are midpoints."""
    low, high = band
    if low == high:
        return np.array([low])
    f = nodes.frequencies
    marks = np.unique(np.r_[low, f[(f > low) & (f < high)], high])
    longest = (1 - nodes.space.domain[0]) / nodes.space.size
    parts = _PARTS * np.ceil(np.diff(marks) / longest - 0.25).clip(1)
    steps = np.r_[0, np.cumsum(parts)]
    ends = np.interp(np.arange(steps[-1] + 1), steps, marks)
    # A polynomial can turn sharply next to a band edge, so the outer intervals are halved a few times.
    near = 2.0 ** -np.arange(1, 4)
    ends = np.unique(np.r_[ends, low + (ends[1] - low) * near, high - (high - ends[-2]) * near, corners])
    ends = ends[(ends >= low) & (ends <= high)]
    return np.interp(np.arange(2 * len(ends) - 1) / 2, np.arange(len(ends)), ends)


def _vertex(left: Floats, middle: Floats, right: Floats) -> tuple[Floats, Floats]:
    """The top of the parabola through values at -1, 0, 1: its place (0 if it has none) and its height."""
    bend = 2 * middle - left - right
    rise = (right - left) / 2
    concave = bend > 1e-6 * abs(rise)
    place = np.where(concave, rise, 0) / np.where(concave, bend, 1)
    return place, np.where(concave, middle + rise * place / 2, -np.inf)


def local_maxima(
    function: Callable[[Floats], Floats], grid: Floats, values: Floats, floor: float, refinements: int = 2
) -> Maxima:
    """Where `function`, which takes `values` on a `scan_grid`, has local maxima above about `floor`."""
    if len(grid) == 1:
        return Maxima(grid[values > floor], np.zeros(1)[values > floor])
    low, high = grid[:-2:2], grid[2::2]
    stencils = values[:-2:2], values[1::2], values[2::2]
    place, height = _vertex(*stencils)
    # Near the end of an interval a lopsided hump can fool its parabola, so the neighbours are tried too.
    reach = 1.0 if refinements == 0 else 1.7
    inside = (abs(place) < reach) & (height > floor - 0.05 * np.ptp(stencils, axis=0))
    low, high = low[inside], high[inside]
    step = (high - low) / 2
    f = (grid[1::2][inside] + step * place[inside]).clip(low, high)
    for _ in range(refinements):
        step = step / _ZOOM
        centre = f.clip(low + step, high - step)
        place, height = _vertex(*function(np.r_[centre - step, centre, centre + step]).reshape(3, -1))
        f = np.where(height > -np.inf, centre + step * place, f).clip(low, high)
        between = (f > low) & (f < high) | (abs(place) < 3)
        f, low, high, step = f[between], low[between], high[between], step[between]
    padded = np.r_[-np.inf, values, -np.inf]
    peak = (values > padded[:-2]) & (values >= padded[2:]) & (values > floor)
    peak[1::2] &= ~inside
    return Maxima(np.r_[f, grid[peak]], np.r_[high - low, 2 * np.gradient(grid)[peak]])
