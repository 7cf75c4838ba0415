"""A proven upper bound on the objective that given taps achieve."""

import math
from collections.abc import Sequence

from flint import arb

from lmifir._types import Band
from lmifir.proof.balls import above, from_db, to_db
from lmifir.proof.response import Response
from lmifir.spec import Minimize
from lmifir.spec.limits import Limit, objective_limits

_Worst = tuple[Limit, float]


def achieved(response: Response, minimize: Minimize | None) -> tuple[float | None, tuple[float, ...]]:
    """An objective on the power in dB, and the floating gains in dB with which it is reached."""
    worst = [(limit, response.extreme(limit).proven_db) for limit in objective_limits(minimize)]
    if minimize is None or not worst:
        return None, ()
    if minimize.gain_db is None:
        return _needed(worst, 0.0), ()
    count = 1 + max(limit.gain or 0 for limit, _ in worst)
    groups = [[pair for pair in worst if pair[0].gain == k] for k in range(count)]
    gains = tuple(_best_gain(group, minimize.gain_db) for group in groups)
    return max(_needed(group, gain) for group, gain in zip(groups, gains, strict=True)), gains


def _needed(worst: Sequence[_Worst], gain_db: float) -> float:
    """The least objective at which every one of the limits holds."""
    return max(_needed_by(limit, level_db, gain_db) for limit, level_db in worst)


def _needed_by(limit: Limit, level_db: float, gain_db: float) -> float:
    if limit.role == "squared":
        power = arb(0) if level_db == -math.inf else from_db(arb(level_db))
        error = above(limit.side * (power - from_db(arb(gain_db))))
        return above(to_db(arb(error))) if error > 0 else -math.inf
    return above(limit.side * (arb(level_db) - gain_db) * limit.weight)


def _best_gain(worst: Sequence[_Worst], limits_db: Band) -> float:
    """Upper limits need less as the gain rises and lower ones more: bisect for where they cross."""
    low, high = limits_db
    upper, lower = ([pair for pair in worst if pair[0].side == side] for side in (1, -1))
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if _needed(upper, middle) > _needed(lower, middle) else (low, middle)
    return low
