"""A table that follows a function: the function is tested between the points, and points are added where it is off."""

import dataclasses
import heapq
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lmifir._types import Band
from lmifir.capacity import MAX_CURVE_POINTS, MAX_LEVEL_DB
from lmifir.spec.bands import union
from lmifir.spec.curve import Curve

TOLERANCE_DB = 0.001
"""As fine as the usual gap."""
_FIRST_TESTS, _LATER_TESTS = (0.1937, 0.4142, 0.6180, 0.8284), (0.3183, 0.6931)
"""Shares of an interval. They are in no simple ratio, so that no comb has a tooth at each of them."""
_MOST_ADDED = 40_000
"""Points. They follow some thirty nulls of a fourth-order CIC filter to the tolerance, and take seconds to prove."""
_DEEPEST = 16
"""Each cut leaves about a third of an interval, so this many bring a jump down to 1e-10 of the band."""
_NULL_DB = 40.0
"""This far under the higher end of one of the first intervals, a level is in a null that no filter could fill."""


@dataclass(frozen=True, order=True)
class _Interval:
    """Between two points of the table, each a frequency and a level. The one that is furthest off sorts first."""

    minus_error_db: float
    worst_frequency: float
    points: list[tuple[float, float]]
    """Its ends, with the tests between them."""
    floor_db: float
    """Levels under this count as equal."""
    depth: int


def _level_db(function: Callable[[Any], Any], f: float) -> float:
    """NaN where the function has no value, as for 0/0. A null is as deep as a level can be."""
    try:
        return min(max(float(np.asarray(function(np.float64(f))).item()), -MAX_LEVEL_DB), MAX_LEVEL_DB)
    except (ArithmeticError, ValueError):
        return math.nan


def refined(table: Curve, function: Callable[[Any], Any], bands: Sequence[Band], *, skips_nulls: bool) -> Curve:
    """`table` has values of `function`. The result has more, and knows how far off the function still was found.

    `skips_nulls` is for a system in series with a filter whose gain is bounded only from above.
    """

    def tested(start: tuple[float, float], end: tuple[float, float], floor_db: float, depth: int) -> _Interval:
        (low, first), (high, last), points, worst = start, end, [start], (0.0, start[0])
        for share in _LATER_TESTS if depth else _FIRST_TESTS:
            f = low * (high / low) ** share if table.axis == "log" else low + (high - low) * share
            if low < f < high and not math.isnan(level := _level_db(function, f)):
                points.append((f, level))
                worst = max(worst, (abs(max(level, floor_db) - max(first + (last - first) * share, floor_db)), f))
        return _Interval(-worst[0], worst[1], [*points, end], floor_db, depth)

    levels, depth_db = dict(zip(table.frequencies, table.levels_db, strict=True)), _NULL_DB if skips_nulls else math.inf
    most, asked, left = min(len(levels) + _MOST_ADDED, MAX_CURVE_POINTS - len(_FIRST_TESTS)), union(bands), []
    with np.errstate(all="ignore"):
        heap = sorted(
            tested(start, end, max(start[1], end[1]) - depth_db, 0)
            for start, end in itertools.pairwise(levels.items())
            if any(low <= start[0] and end[0] <= high for low, high in asked)
        )
        while heap and -heap[0].minus_error_db > TOLERANCE_DB and len(levels) < most:
            if (worst := heapq.heappop(heap)).depth == _DEEPEST:
                # The function jumps here, so at some place it is off by nearly the whole jump.
                jump_db = np.ptp([max(level, worst.floor_db) for _, level in worst.points])
                left.append(dataclasses.replace(worst, minus_error_db=-float(jump_db)))
                continue
            levels.update(worst.points)
            for start, end in itertools.pairwise(worst.points):
                heapq.heappush(heap, tested(start, end, worst.floor_db, worst.depth + 1))
    frequencies = sorted(levels)
    result = Curve(frequencies, [levels[f] for f in frequencies], table.axis, table.name)
    if furthest := min([*left, *heap[:1]], default=None):
        object.__setattr__(result, "_departure", (-furthest.minus_error_db, furthest.worst_frequency))
    return result
