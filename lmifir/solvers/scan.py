"""Where a long fit leaves its constraints, and by how many decibels of the level."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lmifir._types import Floats, Ints
from lmifir.program.averaged import masks_at
from lmifir.program.model import Average, Bound, Program, State
from lmifir.solvers.cuts import Cuts
from lmifir.trigpoly.extrema import local_maxima, scan_grid
from lmifir.trigpoly.lagrange import Nodes

_SAME_HUMP = 0.2
"""Maxima closer than this share of the distance between nodes make one cut."""
_BESIDE_EDGES = np.array([-0.1, -0.03, 0.03, 0.1])
"""Further grid points, in the same unit: a polynomial can turn sharply next to a band's edge."""


@dataclass(frozen=True, eq=False)
class Peaks:
    """Local maxima of the excess over a constraint. `owner` and `base` are those of the cuts that they would make."""

    owner: Ints
    f: Floats
    base: Floats
    excess: Floats


class Scan:
    """`size` is the scale of `P` by which `R >= 0` is measured. Any other constraint is measured by its own level."""

    def __init__(self, program: Program, cuts: Cuts, size: Callable[[Floats], Floats]) -> None:
        space, edges = program.space, np.unique(program.segments)
        corners = np.r_[
            program.corners, edges, np.ravel(edges[:, None] + _BESIDE_EDGES / space.size).clip(*space.domain)
        ]
        self._grid = grid = scan_grid(Nodes(space, np.linspace(*space.domain, space.size + 1)), space.domain, corners)
        self._program, self._cuts, self._size = program, cuts, size
        self._parts = [np.flatnonzero((grid >= bound.band[0]) & (grid <= bound.band[1])) for bound in cuts.bounds]
        self._bases = [bound.base_at(grid[part]) for bound, part in zip(cuts.bounds, self._parts, strict=True)]

    def _unit(self, constraint: Bound | Average, state: State, f: Floats, base: Floats) -> Floats:
        value, by_level, _ = constraint.factor.parts(state)
        level = self._size(f) if isinstance(constraint, Bound) and constraint.role == "zero" else base * value
        return abs(base * by_level if by_level else self._program.rate * level)

    def units(self, state: State) -> Floats:
        """The change of each cut's measure that counts as one decibel."""
        cuts, units = self._cuts, np.empty(len(self._cuts.f))
        for owner in np.unique(cuts.owner):
            own = cuts.owner == owner
            units[own] = self._unit(cuts.constraints[owner], state, cuts.f[own], cuts.base[own])
        return units

    def mask_widths(self) -> Floats:
        """For each constraint that is a mask's bound, the least width of the masks' corridor on its band."""
        lower, upper = masks_at(self._program, self._grid)
        widths = np.full(len(self._cuts.constraints), np.inf)
        for k, (bound, part, base) in enumerate(zip(self._cuts.bounds, self._parts, self._bases, strict=True)):
            if not bound.factor.rate:
                widths[k] = ((upper - lower)[part] / self._unit(bound, State(0), self._grid[part], base)).min()
        return widths

    def _excess(self, constraint: Bound | Average, state: State, f: Floats, base: Floats, values: Floats) -> Floats:
        return constraint.side * (values - base * constraint.factor(state)) / self._unit(constraint, state, f, base)

    def peaks(self, function: Callable[[Floats], Floats], state: State, floors: Floats) -> Peaks:
        """Those that are above the floor of their constraint."""
        cuts, values = self._cuts, function(self._grid)
        found = [self._of_bound(function, state, k, values, floors[k]) for k in range(len(cuts.bounds))]
        for average, value in zip(self._program.averages, cuts.averages(function), strict=True):
            f, base = np.zeros(1), np.array([average.base])
            found.append((f, base, self._excess(average, state, f, base, value)))
        owner = np.repeat(np.arange(len(found)), [len(f) for f, *_ in found])
        f, base, excess = map(np.concatenate, zip(*found, strict=True))
        high = excess > floors[owner]
        return Peaks(owner[high], f[high], base[high], excess[high])

    def _of_bound(
        self, function: Callable[[Floats], Floats], state: State, k: int, values: Floats, floor: float
    ) -> tuple[Floats, Floats, Floats]:
        bound, grid = self._cuts.bounds[k], self._grid[self._parts[k]]

        def excess(f: Floats) -> Floats:
            return self._excess(bound, state, f, bound.base_at(f), function(f))

        on_grid = self._excess(bound, state, grid, self._bases[k], values[self._parts[k]])
        f = np.unique(local_maxima(excess, grid, on_grid, floor).frequencies)
        # A hump is found both on the grid and at its top, and the corners of a curve can give it several tops.
        heights, is_near = excess(f), np.diff(f) * self._program.space.size < _SAME_HUMP
        is_lower = np.zeros(len(f), dtype=bool)
        is_lower[:-1] = is_near & (heights[:-1] < heights[1:])
        is_lower[1:] |= is_near & (heights[1:] <= heights[:-1])
        return f[~is_lower], bound.base_at(f[~is_lower]), heights[~is_lower]
