"""The frequencies at which constraints that are no LMI are held, and the search for more of them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lmifir._types import Floats
from lmifir.program.constraints import Slack, bound_slack, slope_anchor, slope_slack
from lmifir.program.frame import Frame
from lmifir.program.model import Bound, SlopeBound
from lmifir.trigpoly.extrema import Maxima, local_maxima, scan_grid

_BESIDE = np.array([-0.3, -0.03, 0, 0.03, 0.3])
"""Samples are added around a violation, in grid intervals, because the next solution's extremum moves a little."""
_BLOCK = 2048
_SIZES = 400
"""Frequencies at which the size of a bound's slack is taken, to be interpolated."""


@dataclass
class Samples:
    """For each sampled constraint, rows of `[f, anchor]`. Only a limit on the gain's slope reads the anchor."""

    held: dict[Bound | SlopeBound, Floats] = field(default_factory=dict)

    def add(self, frame: Frame, constraint: Bound | SlopeBound, f: Floats, y: Floats | None) -> None:
        f = np.unique(f.clip(*constraint.band))
        anchor = np.ones(len(f))
        if isinstance(constraint, SlopeBound) and constraint.kind == "gain":
            anchor = anchor if y is None else slope_anchor(frame, frame.polynomial(y)(f))
        rows = np.vstack([self.held.get(constraint, np.empty((0, 2))), np.c_[f, anchor]])
        self.held[constraint] = np.unique(rows, axis=0)

    def add_around(
        self, frame: Frame, constraint: Bound | SlopeBound, found: Maxima, y: Floats, offsets: Floats = _BESIDE
    ) -> None:
        self.add(frame, constraint, (found.frequencies[:, None] + np.outer(found.widths, offsets)).ravel(), y)

    def slacks(self, frame: Frame) -> Iterator[tuple[Bound | SlopeBound, Floats, Slack]]:
        for constraint, rows in self.held.items():
            if len(rows):
                yield constraint, rows, slack_of(frame, constraint, *rows.T)


def slack_of(frame: Frame, constraint: Bound | SlopeBound, f: Floats, anchor: Floats) -> Slack:
    if isinstance(constraint, SlopeBound):
        return slope_slack(frame, constraint, f, anchor)
    return bound_slack(frame, constraint, f)


@dataclass(frozen=True, eq=False)
class Tightest:
    """The local minima of a constraint's slack. All three figures are in units of its size."""

    where: Maxima
    slack: Floats
    margin: Floats
    """What each was to keep."""
    by_level: Floats
    """What each gains from one unit of the level."""

    def select(self, chosen: Any) -> Maxima:
        return Maxima(self.where.frequencies[chosen], self.where.widths[chosen])


def tightest(frame: Frame, constraint: Bound | SlopeBound, y: Floats, within: float) -> Tightest:
    """Where the solution `y` leaves the constraint less slack than about `within`."""
    polynomial, unknowns = frame.polynomial(y), np.r_[y, 1]

    def measured(f: Floats) -> Floats:
        """The slack, its size, its margin and its rise with the level."""
        parts = []
        for part in np.array_split(f, 1 + len(f) // _BLOCK):
            anchor = slope_anchor(frame, polynomial(part)) if isinstance(constraint, SlopeBound) else part
            slack = slack_of(frame, constraint, part, anchor)
            parts.append([slack.rows @ unknowns, slack.size, slack.margin, slack.rows[:, -2]])
        return np.hstack(parts)

    if isinstance(constraint, Bound):
        # Values cost far less than rows, and the size only has to be smooth and roughly right.
        coarse = scan_grid(frame.nodes, constraint.band, np.empty(0))[::2]
        places = coarse[:: 1 + len(coarse) // _SIZES]
        # At a node where the corridor nearly closes the size has a sharp dip, which would hide a hump beside it.
        sizes = sliding_window_view(np.pad(np.log(measured(places)[1]), 1, mode="edge"), 3).max(axis=1)
        multiple = frame.factor(constraint.factor) @ unknowns * (frame.state.cap if constraint.role == "cap" else 1)

    def excess(f: Floats) -> Floats:
        if isinstance(constraint, Bound):
            outside = constraint.side * (polynomial(f) - constraint.shift_at(f) - multiple * constraint.base_at(f))
            return np.asarray(outside / np.exp(np.interp(f, places, sizes)))
        slack, size, *_ = measured(f)
        return np.asarray(-slack / size)

    corners = constraint.corners if isinstance(constraint, Bound) else np.empty(0)
    grid = scan_grid(frame.nodes, constraint.band, corners)
    where = local_maxima(excess, grid, excess(grid), -within - 1e-4)
    slack, size, margin, by_level = measured(where.frequencies)
    return Tightest(where, slack / size, margin / size, by_level / size)
