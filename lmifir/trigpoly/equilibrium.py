"""Weighted Fekete points in the limit of many: the equilibrium distribution of charge (Saff and Totik 1997).

The nodes are good if their polynomial `prod d` is as large as the given scale where there are nodes, and smaller where
there are none. Its logarithm is the potential of the nodes, so their density solves an obstacle problem. That is solved
on cells that shrink towards the band edges; their number grows only with the logarithm of the number of nodes.
"""

import dataclasses
from dataclasses import dataclass

import numpy as np

from lmifir._types import Floats, Ints
from lmifir.trigpoly.spaces import Space

_GROWTH = 1.5
"""Of the cells, away from an edge. A cell's mean density then misplaces a node by a small part of its spacing."""
_FINEST = 1 / 32
"""The cell at an edge, over the mean spacing of the nodes or the half band. The nodes crowd towards an edge."""
_SHORTEST = 1e-14
"""A shorter cell has no middle that rounding tells from its neighbour's. Edges such as 0.3 and 3 * 0.1 make one."""
_EVEN_CELLS = 24
"""No cell is longer than the domain over this, so that the kernel's smooth part may be taken at its middle."""
_MOST_CELLS = 1200
"""With very many bands the cells grow faster, because their system is dense."""
_SLIVER = 1e4
"""Seen from this many of its lengths away, a cell is a point to nine digits."""
_SOFT_END = 0.25
"""Where the density fades out, the last extremum lies this much charge inside, as Airy's function has it."""


def _cell_ends(space: Space, bands: Floats, corners: Floats, count: int) -> Floats:
    start = space.domain[0]
    edges = np.unique(np.r_[start, bands.ravel(), 1])
    half = np.diff(edges)[:, None] / 2
    finest = _FINEST * np.minimum(half, (1 - start) / count)
    growth = max(_GROWTH, float(np.exp(2 * np.log(half / finest).sum() / _MOST_CELLS)))
    offsets = half / growth ** np.arange(1, 2 + np.log((half / finest).max()) / np.log(growth))
    rising, falling = (np.where(offsets >= finest, offsets, 0) for _ in range(2))
    if not space.seam:
        rising[0] = falling[-1] = 0
    even = np.linspace(start, 1, _EVEN_CELLS + 1)
    corners = corners[:: 1 + len(corners) // (4 * _EVEN_CELLS)]
    ends = np.r_[edges, (edges[:-1, None] + np.c_[half, rising]).ravel(), (edges[1:, None] - falling).ravel()]
    ends, extra = np.unique(ends), np.unique(np.r_[even, corners])
    # A further end that falls beside another would only make a sliver.
    cell = np.searchsorted(ends, extra).clip(1, len(ends) - 1)
    place = (extra - ends[cell - 1]) / (ends[cell] - ends[cell - 1])
    ends = np.unique(np.r_[ends, extra[abs(place - 0.5) < 0.3]])
    return np.asarray(ends[np.diff(ends, prepend=-np.inf) > _SHORTEST])


def _mean_log_sine(apart: Floats, length: Floats) -> Floats:
    """The mean of `log |2 sin(pi s / 2)|` over an interval of `s` with that length, around `apart`."""
    apart = abs(apart - 2 * np.rint(apart / 2))
    high, low = apart + length / 2, apart - length / 2
    singular = (high * np.log(high) - low * np.log(abs(low) + 1e-300)) / length - 1
    # Far from a sliver that difference is all rounding, and the middle alone is exact enough.
    singular = np.where(apart > _SLIVER * length, np.log(apart + 1e-300), singular)
    return np.asarray(singular + np.log(np.pi * np.sinc(apart / 2)))


def _kernel(space: Space, f: Floats, middle: Floats, length: Floats) -> Floats:
    """The potential at each frequency of a unit charge that is spread over each cell."""
    kernel = _mean_log_sine(f[:, None] - middle, length)
    return kernel if space.seam else kernel + _mean_log_sine(f[:, None] + middle, length)


def _jumps(runs: Ints, centre: Floats, width: Floats) -> Floats:
    """The sign of the step from each run to the next, if their corridors do not overlap."""
    before, after = runs[:-1, 1] - 1, runs[1:, 0]
    step = centre[after] - centre[before]
    return np.append(np.sign(step) * (abs(step) > (width[before] + width[after]) / 2), 0)


@dataclass(frozen=True, eq=False)
class Distribution:
    """Charge on runs of cells. A unit of it lies between two extrema."""

    ends: Floats
    total: Floats
    """The charge up to each end of a cell."""
    runs: Ints
    """The first and the last end of each run."""
    insets: Floats
    """The charge between those two and the run's outermost extrema."""
    jumps: Floats
    """After each run: 1 if the polynomial jumps up, -1 if down, and otherwise 0."""

    def joined(self) -> "Distribution":
        """On a circle whose last run goes on into the first."""
        if len(self.runs) == 1:
            return dataclasses.replace(self, insets=np.array([[0.0, 1.0]]))
        runs, insets, jumps = self.runs[1:].copy(), self.insets[1:].copy(), self.jumps[1:].copy()
        runs[-1, 1], insets[-1, 1], jumps[-1] = runs[-1, 1] + self.runs[0, 1], self.insets[0, 1], self.jumps[0]
        ends, total = np.append(self.ends, self.ends[1:] + 2), np.append(self.total, self.total[1:] + self.total[-1])
        return Distribution(ends, total, runs, insets, jumps)

    def extrema(self, count: int) -> list[Floats]:
        """The likely sets of `count` extrema.

        A jump up starts from a maximum, and one down from a minimum. That fixes the parity of the number of extrema
        before each jump, once it is known which kind comes first; so with jumps there are two sets.
        """
        wanted = np.cumsum(np.maximum(np.diff(self.total[self.runs])[:, 0] + 1 - self.insets.sum(axis=1), 0))
        wanted, sets = wanted / wanted[-1] * count, []
        for first in (0, 1) if self.jumps.any() else (0,):
            parity = first + (self.jumps > 0)
            counts = np.where(self.jumps, parity + 2 * np.rint((wanted - parity) / 2), np.rint(wanted))
            f = self._points(np.maximum.accumulate(np.append(counts[:-1], count).clip(0, count)).astype(np.int64))
            sets.append(np.where(f > 1, f - 2, f))
        return sets

    def _points(self, counts: Ints) -> Floats:
        """With so many up to the end of each run."""
        parts, numbers = [], np.diff(counts, prepend=0)
        for (first, last), (before, after), number in zip(self.runs, self.insets, numbers, strict=True):
            places = (before + np.arange(number)) / (before + after + number - 1) if number > 1 else [0.5] * number
            total = self.total[first : last + 1] - self.total[first]
            parts.append(np.interp(places, total / total[-1], self.ends[first : last + 1]))
        return np.concatenate(parts)


class Cells:
    """The domain, cut finely enough for the distribution of `count` points on `bands` that have `corners`."""

    def __init__(self, space: Space, bands: Floats, corners: Floats, count: int) -> None:
        self._space, self._bands, self._charge = space, bands, count - 1
        self._ends = _cell_ends(space, bands, corners, count)
        self.middles, self._lengths = (self._ends[1:] + self._ends[:-1]) / 2, np.diff(self._ends)
        self._kernel = _kernel(space, self.middles, self.middles, self._lengths)
        # An even charge has no potential. Counting from it keeps the kernel's error from growing with the charge.
        self._even = self._kernel @ (self._charge * self._lengths / self._lengths.sum())

    def distribution(self, centre: Floats, width: Floats) -> Distribution:
        """Of the extrema of a polynomial that fills this corridor at the `middles`. It is infinite outside the bands.

        A polynomial that jumps from one run to the next rises all the way, where a ripple's size would peak. That
        takes a pole at the peak (Shen and Strang 1999), which draws one more unit of charge.
        """
        log_width = np.log(width)
        charges = self._charges(log_width, np.flatnonzero(np.isfinite(log_width)))
        potential, poles = self._kernel @ charges - self._even, []
        runs = self._runs(charges)
        for run in np.flatnonzero(_jumps(runs, centre, width)):
            gap = slice(runs[run, 1], runs[run + 1, 0])
            size = np.exp(potential[gap] - potential[gap].max()) * self._lengths[gap]
            poles.append(size @ self.middles[gap] / size.sum())
        if poles:
            chart = self._space.chart
            distances = abs(self._space.differences(chart(self.middles), chart(np.array(poles))))
            charges = self._charges(log_width + np.log(distances).sum(axis=1), np.flatnonzero(charges))
            runs = self._runs(charges)
        insets = np.where((self._ends[runs, None] == self._bands.ravel()).any(axis=2), 0, _SOFT_END)
        insets[(self._ends[runs, None] == np.array(self._space.zeros)).any(axis=2)] = 0.5
        found = Distribution(self._ends, np.append(0, np.cumsum(charges)), runs, insets, _jumps(runs, centre, width))
        return found.joined() if self._space.seam and runs[0, 0] == 0 and runs[-1, 1] == len(charges) else found

    def _charges(self, log_width: Floats, held: Ints) -> Floats:
        """The charge in each cell. Of the cells `held`, those with a negative one are emptied until none is left."""
        wanted, charges = log_width + self._even, np.zeros(len(log_width))
        while True:
            system = np.ones((len(held) + 1, len(held) + 1))
            system[:-1, :-1], system[-1, -1] = self._kernel[held][:, held], 0
            try:
                found = np.linalg.solve(system, np.append(wanted[held], self._charge))[:-1]
            except np.linalg.LinAlgError:
                raise ArithmeticError("the corridor leaves no room for nodes") from None
            if not (found < 0).any():
                charges[held] = found
                return charges
            held = held[found >= 0]

    def _runs(self, charges: Floats) -> Ints:
        """A hole of less than half a spacing does not end a run."""
        held = np.flatnonzero(charges)
        apart = self._ends[held[1:]] - self._ends[held[:-1] + 1] > self._lengths.sum() / self._charge / 2
        return np.array([held[np.append(True, apart)], held[np.append(apart, True)] + 1]).T
