"""The root of a rising function of one number. SciPy's would add a third of a second to every start."""

import math
from collections.abc import Callable

_MOST_STEPS = 100


def rising_root(
    function: Callable[[float], float], low: tuple[float, float], high: tuple[float, float], tolerance: float
) -> float:
    """Where `function` turns from negative to not, to within `tolerance`, given a (place, value) on either side.

    It interpolates the inverse by a parabola where that is monotone, and bisects elsewhere (Chandrupatla 1997).
    """
    (new, at_new), (other, at_other) = low, high
    share = at_new / (at_new - at_other) if math.isfinite(at_new - at_other) else 0.5
    for _ in range(_MOST_STEPS):
        if abs(other - new) <= tolerance:
            break
        least = tolerance / 2 / abs(other - new)
        place = new + min(max(share, least), 1 - least) * (other - new)
        if (value := function(place)) == 0:
            return place
        if (value < 0) == (at_new < 0):
            old, at_old = new, at_new
        else:
            (old, at_old), (other, at_other) = (other, at_other), (new, at_new)
        new, at_new, share = place, value, 0.5
        run, rise = (new - other) / (old - other), (at_new - at_other) / (at_old - at_other)
        if 0 < run < 1 and 1 - math.sqrt(1 - run) < rise < math.sqrt(run):
            share = at_new / (at_other - at_new) * at_old / (at_other - at_old)
            share += (old - new) / (other - new) * at_new / (at_old - at_new) * at_other / (at_old - at_other)
    return max(new, other)
