"""The minimum-phase factor from the cepstrum (Kolmogorov).

`log H` is a power series in `exp(-j w)` with real part `log(R) / 2`. If `log R = sum_k c[k] exp(-j w k)`,

    log H = c[0] / 2 + sum_{k>=1} c[k] exp(-j w k).
"""

import numpy as np

from lmifir._types import Floats, Taps
from lmifir.errors import SolverError
from lmifir.factor.autocorrelation import EXACT_RESIDUAL, first_tap_positive, grid_size, residual, sampled_power

FIRST_DENSITY = 16
"""Grid points a tap to begin with: enough when no zero is near the unit circle."""

LAST_DENSITY = 1024
"""Grid points a tap at most. Zeros on the circle gain only one bit from each doubling beyond."""

MAX_GRID = 2**21
"""Keeps each work array at 32 MB."""


def taps_from_power(power: Floats, numtaps: int) -> Taps:
    """Return complex minimum-phase taps from positive samples of `R` at `w = 2 pi k / N`, with `N` even.

    The cepstrum aliases: the error is about `rho^(N/2)`, for `rho` the largest radius of a zero of `H`.

    Raises
    ------
    SolverError
        If a sample is not positive and finite.
    """
    if not (np.isfinite(power).all() and (power > 0).all()):
        raise SolverError("the cepstral method needs a power that is positive and finite on its whole grid")
    half = len(power) // 2
    # The real transform of a real sequence is the conjugate of its inverse transform.
    cepstrum = np.fft.rfft(np.log(power), norm="forward").conj()
    cepstrum[[0, half]] /= 2
    taps = np.fft.ifft(np.exp(np.fft.fft(cepstrum, len(power))))[:numtaps]
    return first_tap_positive(taps)


def cepstral_factor(r: Taps) -> Taps:
    """Return the factor of `r` on the first grid that makes aliasing negligible, or on the finest one."""
    count = grid_size(FIRST_DENSITY * len(r))
    finest = min(grid_size(LAST_DENSITY * len(r)), MAX_GRID)
    while True:
        taps = taps_from_power(sampled_power(r, count), len(r))
        taps = taps if np.iscomplexobj(r) else taps.real.copy()
        if count >= finest or residual(taps, r) <= EXACT_RESIDUAL:
            return taps
        count = min(4 * count, finest)
