"""The equations that every method solves: `r[k] = sum_i h[i+k] conj(h[i])`.

With `H(w) = sum_k h[k] exp(-j w k)` they say that `|H|^2 = R = r[0] + 2 Re sum_{k>=1} r[k] exp(-j w k)`.
"""

import math

import numpy as np

from lmifir._types import Floats, Taps

EPS = float(np.finfo(float).eps)

EXACT_RESIDUAL = 16 * EPS
"""A residual this small is the rounding of the lags themselves, and polishing cannot improve on it."""


def autocorrelation(taps: Taps) -> Taps:
    """Return the lags `r[0..n-1]` of `n` taps."""
    return np.correlate(taps, taps, "full")[len(taps) - 1 :]


def lag_errors(taps: Taps, r: Taps) -> Taps:
    """Return `r - autocorrelation(taps)` with about six more digits than the plain difference has.

    The taps are split into a head, with so few bits that its lags are exact in float64, and a small tail.
    """
    bits = (52 - len(taps).bit_length()) // 2
    unit = 2.0 ** (math.frexp(np.abs(taps).max())[1] - bits)
    head = np.round(taps / unit) * unit
    tail = taps - head
    rest = np.correlate(head, tail, "full") + np.correlate(tail, taps, "full")
    return np.asarray((r - autocorrelation(head)) - rest[len(taps) - 1 :])


def residual(taps: Taps, r: Taps) -> float:
    """Return the largest error in any lag, relative to `r[0]`; infinite if the taps are not finite."""
    if not np.isfinite(taps).all():
        return np.inf
    return float(np.abs(autocorrelation(taps) - r).max() / r[0].real)


def sampled_power(r: Taps, count: int) -> Floats:
    """Return `R` at `w = 2 pi k / count`, for `count >= len(r)`."""
    return np.asarray(2 * np.fft.fft(r, count).real - r[0].real)


def power_bound(r: Taps) -> float:
    """Return the sum of the moduli of all lags, which bounds `|R|` and sets its rounding error."""
    return float(2 * np.abs(r).sum() - abs(r[0]))


def lifted(r: Taps, lift: float) -> Taps:
    """Return the lags of `R + lift`."""
    return np.concatenate([r[:1] + lift, r[1:]])


def first_tap_positive(taps: Taps) -> Taps:
    """Return the taps turned by the constant phase that makes `h[0]` real and positive."""
    turned = taps * np.conj(np.sign(taps[0]))
    turned[0] = abs(taps[0])
    return np.asarray(turned)


def grid_size(least: int) -> int:
    """Return the first power of two that is at least `least`."""
    return 1 << (least - 1).bit_length()
