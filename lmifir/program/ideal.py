"""The curve that a fit would follow if it could, and how much each frequency matters.

In the fitted bands it lies midway between the objective's bounds, or has the averages that are asked for. Outside them
it carries on from their edges. It stays a little inside the masks, and has no step that they do not force.
"""

import dataclasses

import numpy as np

from lmifir._types import Floats
from lmifir.program.averaged import ROOM_DB, averaged_curve, held_inside, masks_at
from lmifir.program.corridor import Corridor
from lmifir.program.model import NEPERS_PER_DB, Program, State

_POINTS = 4
"""For each unknown."""
_MORE_POINTS = 2000
"""So that a short filter still sees a rough curve's mean, and not a few samples of it."""


def _middle(program: Program, state: State, f: Floats, room: float) -> Floats:
    """NaN where nothing is fitted."""
    fitted = dataclasses.replace(program, bounds=tuple(b for b in program.bounds if b.factor.rate))
    lower, upper = Corridor(fitted, f).at(state)
    if program.origin is None:
        middle = np.where(np.isfinite(lower), np.maximum((lower + upper) / 2, upper / 100), np.nan)
    else:
        middle = np.where(
            np.isfinite(lower) & (lower * upper > 0), np.sign(upper) * np.sqrt(abs(lower * upper)), np.nan
        )
    floor, ceiling = masks_at(program, f)
    width = np.minimum(upper, ceiling) - np.maximum(lower, floor)
    return held_inside(middle, floor, ceiling, (width / abs(middle) / 3).clip(0, room))


class Ideal:
    """With `logarithmic`, half of the weight is even in octaves."""

    def __init__(self, program: Program, state: State, logarithmic: bool) -> None:
        space, edges = program.space, np.unique(program.segments)
        self._first_edge = float(edges[edges > 0][0]) if logarithmic else None
        f = np.union1d(np.linspace(*space.domain, _POINTS * space.size + _MORE_POINTS), edges)
        if self._first_edge:
            f = np.union1d(f, np.geomspace(self._first_edge, space.domain[1], 300))
        room = ROOM_DB * NEPERS_PER_DB / (2 if program.amplitude else 1)
        has_bands = any(average.factor.rate for average in program.averages)
        middle = averaged_curve(program, state, f) if has_bands else _middle(program, state, f, room)
        self.f, self.is_fitted = f, np.isfinite(middle)
        if not self.is_fitted.any():
            raise ArithmeticError("the fitted bands hold no frequency of the grid")
        known, masks = self.is_fitted, masks_at(program, f)
        carried = np.interp(f, f[known], middle[known])
        # The farther a mask forces the curve from its course, the more room it gets: up to half of a stopband.
        forced = abs(carried.clip(*masks) - carried) / (abs(carried) + 1e-300)
        held = np.where(known, middle, held_inside(carried, *masks, forced.clip(0, 0.5)))
        known = known | (forced > 0)
        self._sizes = np.maximum(np.interp(f, f[known], abs(held[known])), 1e-300)
        self.values = np.interp(f, f[known], held[known]).clip(*masks)
        # Where every member of the space vanishes, the curve goes there from the last frequency that is held up.
        held_up = (self.is_fitted | (masks[0] > 0) | (masks[1] < 0)) & (space.carrier(f) > 0)
        self.values *= np.minimum(1, space.carrier(f) / np.interp(f, f[held_up], space.carrier(f[held_up])))

    def __call__(self, f: Floats) -> Floats:
        return np.asarray(np.interp(f, self.f, self.values))

    def size(self, f: Floats) -> Floats:
        """The scale against which errors count. Unlike the curve, it is nowhere zero."""
        return np.asarray(np.interp(f, self.f, self._sizes))

    def density(self, f: Floats) -> Floats:
        """The weight of each frequency. It is about 1 in the mean."""
        if self._first_edge is None:
            return np.ones(len(f))
        return np.asarray(0.5 + 0.5 / np.maximum(abs(f), self._first_edge) / (1 - np.log(self._first_edge)))
