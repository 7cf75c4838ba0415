"""A polynomial that is provably close to the fractional delay `exp(-j w tau)` on an arc.

With `w = centre + a y`, the expansion of Jacobi and Anger is

    exp(-j x y) = J_0(x) + 2 sum_{l>=1} (-j)^l J_l(x) T_l(y),    where  |J_l(x)| <= (|x| / 2)^l / l!.

The taps `d` fit `sum_k d[k] exp(-j w (k - tau))` to 1 in these coefficients. As `|T_l| <= 1`, the moduli of
the coefficients of the error add up to a bound at every frequency of the arc.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import jv

from lmifir._types import Taps
from lmifir.errors import SpecError
from lmifir.lmi.conditions.arcs import Arc

SPARE_TERMS = 60
"""From `l = e |x|` on, the bound on `J_l` is below `2^-l`. This many terms more leave a tail below 1e-17."""

LEAST_LIMIT = 256
MOST_ADDED = 32
"""A fit may have the first many coefficients, or the second many more than the taps."""

TERM_ROUNDING = 4 * float(np.finfo(float).eps)
"""Allowance for the error of each Bessel value, per unit of `sum |d|`. It also covers the tail."""


@dataclass(frozen=True)
class DelayFit:
    """`|sum_k taps[k] exp(-j w (k + first)) - exp(-j w delay)| <= remainder` on the arc."""

    taps: Taps
    first: int
    remainder: float


def fit_delay(delay: float, numtaps: int, arc: Arc, tolerance: float) -> DelayFit:
    """Return a fit within `tolerance`, on the fewest powers that include `0..numtaps-1`."""
    first, last = min(0, math.floor(delay)), max(numtaps - 1, math.ceil(delay))
    most = max(LEAST_LIMIT, numtaps + MOST_ADDED)
    while last - first < most:
        fit = _fit(delay, first, last, arc)
        if fit.remainder <= tolerance:
            return fit
        if delay - first < last - delay:
            first -= 1
        else:
            last += 1
    raise SpecError(
        f"a delay of {delay:g} samples needs more than {most} coefficients to be within "
        f"{tolerance:g} on the band ({arc.low:g}, {arc.high:g}): raise the tolerance, or move the delay "
        "towards the middle of the taps"
    )


def _fit(delay: float, first: int, last: int, arc: Arc) -> DelayFit:
    offsets = np.arange(first, last + 1) - delay
    orders = np.arange(math.ceil(math.e * np.abs(offsets).max() * arc.half_width) + SPARE_TERMS)[:, None]
    series = np.where(orders, 2, 1) * jv(orders, offsets * arc.half_width)
    one = np.eye(len(orders))[0]
    weights = np.linalg.lstsq(series, one)[0]
    rounding = TERM_ROUNDING * len(orders) * np.abs(weights).sum()
    remainder = float(np.abs(series @ weights - one).sum() + rounding)
    return DelayFit(weights * np.exp(1j * arc.centre * offsets), first, remainder)
