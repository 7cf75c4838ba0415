"""The curve that a fit would follow if it could, and how much each frequency matters.

In the fitted bands it lies midway between the objective's bounds, or through the levels that the averages ask for.
Outside them it carries on from their edges. It stays inside the masks.
"""

import dataclasses
import math

import numpy as np

from lmifir._types import Floats
from lmifir.program.corridor import Corridor
from lmifir.program.model import Program, State

_OUTSIDE = 0.003
"""The weight of a frequency that is not fitted: enough to keep the gain tame there."""
_POINTS = 4
"""For each unknown."""


def _middle(program: Program, state: State, f: Floats) -> Floats:
    """NaN where nothing is fitted."""
    levels: dict[tuple[float, float], list[float]] = {}
    for average in (average for average in program.averages if average.factor.rate):
        band = float(average.frequencies.min()), float(average.frequencies.max())
        level = average.base * average.factor(state) / average.weights.sum()
        levels.setdefault(band, []).append(math.log(level))
    if levels:
        bands = np.array(sorted(levels))
        logs = [(min(values) + max(values)) / 2 for _, values in sorted(levels.items())]
        inside = ((f >= bands[:, :1]) & (f <= bands[:, 1:])).any(axis=0)
        return np.where(inside, np.exp(np.interp(f, np.sort(bands.mean(axis=1)), logs)), np.nan)
    fitted = dataclasses.replace(program, bounds=tuple(b for b in program.bounds if b.factor.rate))
    lower, upper = Corridor(fitted, f).at(state)
    if program.origin is None:
        return np.where(np.isfinite(lower), np.maximum((lower + upper) / 2, upper / 100), np.nan)
    return np.where(np.isfinite(lower) & (lower * upper > 0), np.sign(upper) * np.sqrt(abs(lower * upper)), np.nan)


def ideal_curve(program: Program, state: State, logarithmic: bool) -> tuple[Floats, Floats, Floats]:
    """Frequencies, the ideal there, and weights. With `logarithmic`, half of the weight is even in octaves."""
    low, high = program.space.domain
    edges = np.unique(program.segments)
    f = np.unique(np.r_[np.linspace(low, high, _POINTS * program.space.size + 200), edges])
    if logarithmic:
        f = np.union1d(f, np.geomspace(edges[edges > 0][0], high, 300))
    masks = tuple(b for b in program.bounds if not b.factor.rate and b.role in ("limit", "zero"))
    lower, upper = Corridor(dataclasses.replace(program, bounds=masks), f).at(state)
    middle = _middle(program, state, f).clip(lower, upper)
    fitted = np.isfinite(middle)
    if not fitted.any():
        raise ArithmeticError("the fitted bands hold no frequency of the grid")
    carried = np.sign(np.interp(f, f[fitted], middle[fitted]) + 1e-300)
    carried *= np.interp(f, f[fitted], abs(middle[fitted]))
    held = carried.clip(lower, upper)
    weights = np.gradient(f) / np.gradient(f)[fitted].sum()
    if logarithmic:
        octaves = np.gradient(f) / np.maximum(f, edges[edges > 0][0])
        weights += octaves / octaves[fitted].sum()
    ideal = np.where(held == carried, held, (held + np.clip(0, lower, upper)) / 2)
    return f, ideal, weights * np.where(fitted, 1, _OUTSIDE)
