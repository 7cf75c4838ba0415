"""Local maxima of a function that is smooth between known corners, by successive parabolas."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lmifir._types import Band, Floats, Ints
from lmifir.trigpoly.lagrange import Nodes
from lmifir.trigpoly.points import ranges

_PARTS = 3
"""Intervals between two nodes. Each is a sixth of a period, which a parabola fits well."""
_NEAR_EDGE = 2.0 ** -np.arange(1, 4)[:, None]
"""A polynomial can turn sharply next to a band edge, so the outer intervals are halved a few times."""
_DOUBT = 0.05
"""The share of its own height by which a hump may be higher than the grid shows it."""
_ZOOM = 12.0
"""Each refinement shrinks the stencil by this factor; after two the value is right to about 1e-10."""
_MOST_REFINEMENTS = 12
_FINEST = 1e-14
"""A stencil narrower than this is lost in the rounding of its frequencies."""


@dataclass(frozen=True)
class Maxima:
    frequencies: Floats
    widths: Floats
    """The length of the grid interval that held each one."""


@dataclass(frozen=True, eq=False)
class Scan:
    """Grids of several bands, end to end. The odd entries of each are midpoints."""

    f: Floats
    counts: Ints

    @staticmethod
    def of(nodes: Nodes, bands: Floats, corners: Floats) -> "Scan":
        """Grids that resolve any polynomial that is tame on `nodes`, for rising bands that have a width, a row each."""
        if not len(bands):
            return Scan(np.empty(0), np.empty(0, dtype=np.int64))
        f = nodes.frequencies
        marks = np.unique(np.concatenate([bands.ravel(), f[(f > bands[0, 0]) & (f < bands[-1, 1])]]))
        longest = (1 - nodes.space.domain[0]) / nodes.space.size
        parts = _PARTS * np.maximum(np.ceil((marks[1:] - marks[:-1]) / longest - 0.25), 1)
        steps = np.concatenate([[0], np.cumsum(parts)])
        ends = np.interp(np.arange(steps[-1] + 1), steps, marks)
        inner = ends[np.searchsorted(ends, bands) + np.array([1, -1])].ravel()
        near = bands.ravel() + (inner - bands.ravel()) * _NEAR_EDGE
        ends = np.unique(np.concatenate([ends, near.ravel(), corners]))
        grid = np.repeat(ends, 2)[:-1]
        grid[1::2] = (ends[:-1] + ends[1:]) / 2
        first, last = 2 * np.searchsorted(ends, bands).T
        return Scan(grid[ranges(first, last - first + 1)], last - first + 1)

    def twice(self) -> "Scan":
        return Scan(np.concatenate([self.f, self.f]), np.concatenate([self.counts, self.counts]))

    @cached_property
    def band(self) -> Ints:
        """The number of each entry's band."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def last(self) -> Ints:
        """Each band's last entry."""
        return np.cumsum(self.counts) - 1

    @cached_property
    def first(self) -> Ints:
        return self.last - self.counts + 1

    def moved(self, entries: Ints, by: Ints) -> Ints:
        """Entries moved by each of the steps `by`, a row for each, but not out of their bands."""
        band = self.band[entries]
        return np.asarray(np.minimum(np.maximum(entries + by[:, None], self.first[band]), self.last[band]))

    def nearest(self, f: Floats, entries: Ints) -> Ints:
        """The entry nearest to each frequency, which lies within two of the given one."""
        around = self.moved(entries, np.arange(-2, 3))
        return np.asarray(around[abs(self.f[around] - f).argmin(axis=0), np.arange(len(f))])


def scan_grid(nodes: Nodes, band: Band, corners: Floats) -> Floats:
    """The `Scan` of one band."""
    return np.array(band[:1]) if band[0] == band[1] else Scan.of(nodes, np.array([band]), corners).f


def _vertex(left: Floats, middle: Floats, right: Floats) -> tuple[Floats, Floats]:
    """The top of the parabola through values at -1, 0, 1: its place (0 if it has none) and its height."""
    bend = 2 * middle - left - right
    rise = (right - left) / 2
    concave = bend > 1e-6 * abs(rise)
    place = rise / np.where(concave, bend, np.inf)
    return place, np.where(concave, middle + rise * place / 2, -np.inf)


class Humps:
    """The local maxima above about `floor` that values on a scan show: tops of parabolas, and peaks of the grid."""

    def __init__(self, scan: Scan, values: Floats, floor: float) -> None:
        before, after = np.empty_like(values), np.empty_like(values)
        before[1:], after[:-1] = values[:-1], values[1:]
        before[scan.first], after[scan.last] = values[scan.first], values[scan.last]
        # Only an interval that bends down, and slopes by less than it bends, has its top inside.
        middles = np.flatnonzero(abs(after - before) < 2 * (2 * values - before - after))
        middles = middles[(middles - scan.first[scan.band[middles]]) % 2 == 1]
        left, middle, right = before[middles], values[middles], after[middles]
        place, height = _vertex(left, middle, right)
        spread = np.maximum(np.maximum(left, right), middle) - np.minimum(left, right)
        high = height > floor - _DOUBT * spread
        middles, place = middles[high], place[high]

        is_peak = values > before
        is_peak[scan.first], is_peak[middles] = True, False
        peaks = np.flatnonzero(is_peak & (values >= after))
        drop = values[peaks] - np.minimum(before[peaks], after[peaks])
        self.peaks: Ints = peaks[values[peaks] > floor - _DOUBT * drop]
        self._scan, self._middles, self._place = scan, middles, place

    def widths(self, entries: Ints) -> Floats:
        """The length of two steps of the grid, at each entry."""
        before, after = self._scan.moved(entries, np.array([-1, 1]))
        return np.asarray(2 * (self._scan.f[after] - self._scan.f[before]) / (after - before))

    def tops(
        self, function: Callable[[Floats, Ints], Floats], refinements: int, sharp_ends: Ints | None = None
    ) -> tuple[Floats, Ints]:
        """The maxima between the entries, and an entry beside each. `function` takes frequencies and their bands.

        In the bands `sharp_ends`, a maximum is told from an end however close to it it lies.
        """
        scan, grid, middles = self._scan, self._scan.f, self._middles
        f = grid[middles] + (grid[middles + 1] - grid[middles]) * self._place
        if not refinements:
            return f, middles
        # A lopsided hump can fool its parabola, so a peak of the grid with no top beside it is refined too.
        # It may be a corner, across which no parabola fits, so each side is searched by itself.
        around = scan.moved(self.peaks, np.array([-1, 1]))
        alone = np.equal(*np.searchsorted(middles + self._place, around))
        peaks, beside = np.concatenate([self.peaks[alone]] * 2), around[:, alone].ravel()
        peaks, sides = peaks[peaks != beside], np.sort([peaks, beside], axis=0)[:, peaks != beside]
        low, high = grid[np.concatenate([scan.moved(middles, np.array([-2, 2])), sides], axis=1)]
        f, entries = np.concatenate([f, grid[peaks]]), np.concatenate([middles, peaks])
        band, is_sharp = scan.band[entries], np.zeros(len(scan.counts), dtype=bool)
        is_sharp[sharp_ends if sharp_ends is not None else []] = True
        ends = np.where(is_sharp, grid[[scan.first, scan.last]], np.inf)[:, band]
        step, wanted = np.minimum(self.widths(entries), high - low) / 2 / _ZOOM, np.full(len(f), refinements)
        for _ in range(_MOST_REFINEMENTS):
            if not len(live := np.flatnonzero(wanted)):
                break
            h, start, least, most = step[live], f[live], low[live], high[live]
            centre = np.minimum(np.maximum(start, least + h), most - h)
            stencil = np.concatenate([centre - h, centre, centre + h])
            place, height = _vertex(*function(stencil, np.concatenate([band[live]] * 3)).reshape(3, -1))
            f[live] = moved = np.minimum(np.maximum(np.where(height > -np.inf, centre + h * place, start), least), most)
            settled = abs(moved - start) < 2 * h
            at_end = (abs(moved - ends[:, live]).min(axis=0) < h) & (h > _FINEST)
            step[live[settled]] /= _ZOOM
            wanted[live[settled & ~at_end]] -= 1
        return f, entries


def local_maxima(
    function: Callable[[Floats], Floats], grid: Floats, values: Floats, floor: float, refinements: int = 2
) -> Maxima:
    """Where `function`, which takes `values` on a `scan_grid`, has local maxima above about `floor`."""
    if len(grid) == 1:
        return Maxima(grid[values > floor], np.zeros(1)[values > floor])
    humps = Humps(Scan(grid, np.array([len(grid)])), values, floor)
    f, entries = humps.tops(lambda f, _: function(f), refinements)
    return Maxima(np.r_[f, grid[humps.peaks]], humps.widths(np.r_[entries, humps.peaks]))
