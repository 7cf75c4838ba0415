"""The least whole number at which something holds, where each look is a costly solve."""

import math
from collections.abc import Callable
from dataclasses import dataclass

_TRUSTED = 4
"""After this many secant steps, the least stride doubles at each: a poor model then costs a bisection at worst."""
_GALLOP = 1.5
"""The ratio between looks while there is neither a bracket nor a slope."""
_LEAST_GROWTH = 4
"""With no bracket, a step up may double the index and add this much."""


@dataclass(frozen=True)
class Reading:
    is_reached: bool
    shortfall: float | None = None
    """It falls through zero at the answer, roughly along a line. None where it cannot be told."""


def least_reached(
    read: Callable[[int], Reading], last: int, first: int, slope: float | None = None, slack: float = 0.0
) -> int | None:
    """The least index in `1..last` that is reached, to within the share `slack`; None if `last` is not.

    It is the secant method from the index `first`, kept inside a bracket. `slope` is a first guess at how much the
    shortfall falls from one index to the next.
    """
    short, enough, index = 0, last + 1, first
    known: list[tuple[int, float]] = []
    while True:
        reading = read(index)
        short, enough = (short, index) if reading.is_reached else (index, enough)
        if enough - short <= max(1, slack * enough if enough <= last else 0):
            return enough if enough <= last else None
        is_bracketed = short > 0 and enough <= last
        aim = (short + enough) / 2 if is_bracketed else index / _GALLOP if reading.is_reached else index * _GALLOP + 1
        if reading.shortfall is not None:
            if known and (secant := (known[-1][1] - reading.shortfall) / (index - known[-1][0])) > 0:
                slope = secant
            known.append((index, reading.shortfall))
            if slope and (short <= (root := index + reading.shortfall / slope) <= enough or not is_bracketed):
                aim = root if is_bracketed else min(max(root, index / 2), 2 * index + _LEAST_GROWTH)
        stride = max(2 ** max(len(known) - _TRUSTED, 0), math.floor(slack * index))
        stride = min(stride, (enough - short) // 2)
        lowest, highest = short + (stride if short else 1), enough - (stride if enough <= last else 1)
        index = min(max(math.ceil(aim), lowest), highest)


def confirmed(is_met: Callable[[int], bool], last: int, guess: int) -> int:
    """An index that is met while the one below is not, in two looks if that is `guess`. `last` is known to be met."""
    short, enough, index, stride = 0, last, min(guess, last - 1), 1
    while enough - short > 1:
        met = is_met(index)
        short, enough = (short, index) if met else (index, enough)
        middle = (short + enough) // 2
        index, stride = max(index - stride, middle) if met else min(index + stride, middle), 2 * stride
    return enough
