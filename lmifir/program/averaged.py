"""A smooth power that has the band averages asked for, as far as the masks allow.

It is a monotone cubic in decibels over log frequency, with a knot in the middle of each band. Each sweep moves the
knots by the errors of their bands. A band whose average the masks forbid has a knot at each edge, and lies along them.
"""

import dataclasses
import math
from collections import defaultdict

import numpy as np

from lmifir._types import Floats
from lmifir.program.corridor import Corridor
from lmifir.program.model import NEPERS_PER_DB, Average, Dual, Multiplier, Program, State

ROOM_DB = 0.1
"""How far inside a mask an ideal curve stays, where the level allows it, so that a filter's ripples do too."""
_SWEEPS = 40
_SETTLED = 1e-6
"""Nepers. Each sweep about halves the error, unless a mask is in the way."""
_OVERSHOOT = 6 * NEPERS_PER_DB
"""The farthest that a knot moves to make up for its neighbours."""


def masks_at(program: Program, f: Floats) -> tuple[Floats, Floats]:
    """The corridor of the bounds that no level moves."""
    masks = tuple(b for b in program.bounds if not b.factor.rate and b.role in ("limit", "zero"))
    return Corridor(dataclasses.replace(program, bounds=masks), f).at(program.start)


def held_inside(values: Floats, lower: Floats, upper: Floats, room: Floats | float) -> Floats:
    """Clipped to a corridor that is narrowed by the share `room` of each bound, but by no more than a third."""
    third = (upper - lower) / 3
    low, high = (np.minimum(room * abs(np.nan_to_num(bound)), third) for bound in (lower, upper))
    return np.asarray(values.clip(lower + low, upper - high))


def _level_needed(program: Program, average: Average) -> float:
    """The least level at which a power between the masks, of any degree, has this average."""
    bound = masks_at(program, average.frequencies)[average.side < 0]
    gain = 1.0 if average.factor.gain is None else program.gain_limits[average.side > 0]
    mean = float(average.weights @ bound) / (average.base * gain)
    return math.log(mean) / average.factor.rate if 0 < mean < math.inf else -math.inf


def pinched_average(program: Program) -> tuple[float, Dual] | None:
    """The level below which the masks alone forbid some average, and the dual that shows it, if that is above 0."""
    needs = [(_level_needed(program, average), average.label) for average in program.averages if average.factor.rate]
    level, label = max(needs, default=(0.0, ""))
    return (level, Dual(np.empty(0), (Multiplier(1.0, label=label),))) if level > program.floor else None


class _Band:
    """The averages of every response over one band. Levels are in nepers."""

    def __init__(self, program: Program, state: State, averages: list[Average]) -> None:
        rules = [average for average in averages if average.side > 0]
        exact = dataclasses.replace(state, level=0.0)
        self.f = np.concatenate([rule.frequencies for rule in rules])
        self._weights = np.concatenate([rule.weights / (rule.base * rule.factor(exact)) for rule in rules])
        self._starts = np.cumsum([0] + [len(rule.weights) for rule in rules[:-1]])
        self.masks = lower, upper = masks_at(program, self.f)
        self.edges = float(self.f.min()), float(self.f.max())
        spare = min(abs(one.factor.rate) * (state.level - _level_needed(program, one)) for one in averages)
        self.room = float(np.clip(spare / 2, 0, ROOM_DB * NEPERS_PER_DB))
        self.level, self.is_held = self.error(np.ones(len(self.f))), True
        if self.error(upper) > -self.room:
            self.level = math.log(upper.max())
        elif lower.min() > 0 and self.error(lower) < self.room:
            self.level = math.log(lower.min())
        else:
            self.is_held = False

    def error(self, power: Floats) -> float:
        """By how much the power would have to rise to lie midway between the responses' needs."""
        means = np.add.reduceat(self._weights * power, self._starts)
        return -float(np.log(means.max()) + np.log(means.min())) / 2


def averaged_curve(program: Program, state: State, f: Floats) -> Floats:
    """The power at `f`, and NaN outside the bands."""
    # This import takes a tenth of a second, which only band averages should pay.
    from scipy.interpolate import PchipInterpolator

    groups: dict[str, list[Average]] = defaultdict(list)
    for average in program.averages:
        if average.factor.rate:
            groups[average.label.partition(" response")[0]].append(average)
    bands = [_Band(program, state, group) for group in groups.values()]
    narrowest = min(high - low for low, high in (band.edges for band in bands))

    def axis(frequencies: Floats) -> Floats:
        return np.asarray(np.arcsinh(frequencies / narrowest))

    ends = axis(np.array([band.edges for band in bands]))
    is_free = np.array([not band.is_held for band in bands])
    places, first = np.unique(np.where(is_free[:, None], ends.mean(axis=1, keepdims=True), ends), return_index=True)
    # The curve is level beyond its outer knots.
    places, owners = np.r_[axis(np.array(-2.0)), places, axis(np.array(2.0))], np.pad(first // 2, 1, "edge")
    rooms = np.array([band.room for band in bands])[owners]

    def curve(spline: PchipInterpolator, at: Floats, masks: tuple[Floats, Floats]) -> Floats:
        return held_inside(np.exp(spline(x := axis(at))), *masks, np.interp(x, places, rooms))

    levels = start = np.array([band.level for band in bands])
    for _ in range(_SWEEPS):
        spline = PchipInterpolator(places, levels[owners])
        errors = is_free * [band.error(curve(spline, band.f, band.masks)) for band in bands]
        levels, before = (levels + errors).clip(start - _OVERSHOOT, start + _OVERSHOOT), levels
        if abs(levels - before).max() < _SETTLED:
            break
    low, high = min(band.edges[0] for band in bands), max(band.edges[1] for band in bands)
    return np.where((f >= low) & (f <= high), curve(spline, f, masks_at(program, f)), np.nan)
