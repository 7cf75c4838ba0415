"""The frequencies at which constraints that are no LMI are held, and the search for more of them."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from lmifir._types import Floats
from lmifir.program.constraints import Slack, bound_slack, slope_anchor, slope_slack
from lmifir.program.frame import Frame
from lmifir.program.model import Bound, SlopeBound
from lmifir.trigpoly.extrema import Maxima, local_maxima, scan_grid

_BESIDE = np.array([-0.3, -0.03, 0, 0.03, 0.3])
"""Samples are added around a violation, in grid intervals, because the next solution's extremum moves a little."""
_BLOCK = 2048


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
        self,
        frame: Frame,
        constraint: Bound | SlopeBound,
        found: Maxima,
        y: Floats,
        offsets: Floats = _BESIDE,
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
    """The local minima of a constraint's slack, in units of its size, and the margin that each was to keep."""

    where: Maxima
    slack: Floats
    margin: Floats

    def select(self, chosen: Floats) -> Maxima:
        return Maxima(self.where.frequencies[chosen], self.where.widths[chosen])


def tightest(frame: Frame, constraint: Bound | SlopeBound, y: Floats, within: float) -> Tightest:
    """Where the solution `y` leaves the constraint less slack than about `within`."""
    polynomial, unknowns = frame.polynomial(y), np.r_[y, 1]

    def measured(f: Floats) -> Floats:
        parts = []
        for part in np.array_split(f, 1 + len(f) // _BLOCK):
            anchor = slope_anchor(frame, polynomial(part)) if isinstance(constraint, SlopeBound) else part
            slack = slack_of(frame, constraint, part, anchor)
            parts.append(np.array([slack.rows @ unknowns, slack.margin]) / slack.size)
        return np.hstack(parts)

    def excess(f: Floats) -> Floats:
        return np.asarray(-measured(f)[0])

    grid = scan_grid(
        frame.nodes, constraint.band, constraint.corners if isinstance(constraint, Bound) else np.empty(0)
    )
    where = local_maxima(excess, grid, excess(grid), -within)
    return Tightest(where, *measured(where.frequencies))
