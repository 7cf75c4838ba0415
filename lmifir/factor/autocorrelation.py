"""The equations that every method solves: `r[k] = sum_i h[i+k] conj(h[i])`.

With `H(w) = sum_k h[k] exp(-j w k)` they say that `|H|^2 = R = r[0] + 2 Re sum_{k>=1} r[k] exp(-j w k)`.
"""

import numpy as np

from lmifir._types import Taps


def autocorrelation(taps: Taps) -> Taps:
    """Return the lags `r[0..n-1]` of `n` taps."""
    return np.correlate(taps, taps, "full")[len(taps) - 1 :]


def residual(taps: Taps, r: Taps) -> float:
    """Return the largest error in any lag, relative to `r[0]`; infinite if the taps are not finite."""
    if not np.isfinite(taps).all():
        return np.inf
    return float(np.abs(autocorrelation(taps) - r).max() / r[0].real)
