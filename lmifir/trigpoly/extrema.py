"""Local maxima of a function that is smooth between known corners, by successive parabolas."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lmifir._types import Band, Floats
from lmifir.trigpoly.lagrange import Nodes

_PARTS = 3
"""Intervals between two nodes. Each is a sixth of a period, which a parabola fits well."""
_ZOOM = 12.0
"""Each refinement shrinks the stencil by this factor; after two the value is right to about 1e-10."""
_MOST_REFINEMENTS = 12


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
    return np.asarray(np.interp(np.arange(2 * len(ends) - 1) / 2, np.arange(len(ends)), ends))


def _vertex(left: Floats, middle: Floats, right: Floats) -> tuple[Floats, Floats]:
    """The top of the parabola through values at -1, 0, 1: its place (0 if it has none) and its height."""
    bend = 2 * middle - left - right
    rise = (right - left) / 2
    concave = bend > 1e-6 * abs(rise)
    place = np.where(concave, rise, 0) / np.where(concave, bend, 1)
    return place, np.where(concave, middle + rise * place / 2, -np.inf)


def local_maxima(
    function: Callable[[Floats], Floats],
    grid: Floats,
    values: Floats,
    floor: float,
    refinements: int = 2,
    sharp_ends: bool = False,
) -> Maxima:
    """Where `function`, which takes `values` on a `scan_grid`, has local maxima above about `floor`.

    With `sharp_ends`, a maximum is told from an end of the grid however close to it it lies.
    """
    if len(grid) == 1:
        return Maxima(grid[values > floor], np.zeros(1)[values > floor])
    stencils = values[:-2:2], values[1::2], values[2::2]
    place, height = _vertex(*stencils)
    inside = (abs(place) < 1) & (height > floor - 0.05 * np.ptp(stencils, axis=0))
    padded = np.r_[-np.inf, values, -np.inf]
    drop = np.ptp(sliding_window_view(np.pad(values, 1, mode="edge"), 3), axis=1)
    is_peak = (values > padded[:-2]) & (values >= padded[2:]) & (values > floor - 0.05 * drop)
    is_peak[1::2] &= ~inside
    peaks, middles = np.flatnonzero(is_peak), 1 + 2 * np.flatnonzero(inside)
    kept = Maxima(grid[peaks], 2 * np.gradient(grid)[peaks])
    # A lopsided hump can fool its parabola, so a peak of the grid with no vertex beside it is refined too.
    starts = grid[middles] + (grid[middles + 1] - grid[middles]) * place[inside]
    last = len(grid) - 1
    before, after = grid[(peaks - 1).clip(0)], grid[(peaks + 1).clip(0, last)]
    alone = (np.searchsorted(starts, before) == np.searchsorted(starts, after)) & (refinements > 0)
    f = np.r_[starts, grid[peaks[alone]]]
    low = np.r_[grid[(middles - 2).clip(0)], before[alone]]
    high = np.r_[grid[(middles + 2).clip(0, last)], after[alone]]
    widths = np.r_[grid[middles + 1] - grid[middles - 1], kept.widths[alone]]
    step, wanted = np.minimum(widths, high - low) / 2 / _ZOOM, np.full(len(f), refinements)
    for _ in range(_MOST_REFINEMENTS):
        if not len(live := np.flatnonzero(wanted > 0)):
            break
        h = step[live]
        centre = f[live].clip(low[live] + h, high[live] - h)
        place, height = _vertex(*function(np.r_[centre - h, centre, centre + h]).reshape(3, -1))
        moved = np.where(height > -np.inf, centre + h * place, f[live]).clip(low[live], high[live])
        settled, f[live] = abs(moved - f[live]) < 2 * h, moved
        at_end = sharp_ends & (np.minimum(moved - grid[0], grid[-1] - moved) < h) & (h > 1e-14)
        step[live[settled]] /= _ZOOM
        wanted[live[settled & ~at_end]] -= 1
    return Maxima(np.r_[f, kept.frequencies], np.r_[widths, kept.widths])
