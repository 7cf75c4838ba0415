"""The minimum-phase factor from the cepstrum (Kolmogorov).

`log H` is a power series in `exp(-j w)` with real part `log(R) / 2`. If `log R = sum_k c[k] exp(-j w k)`,

    log H = c[0] / 2 + sum_{k>=1} c[k] exp(-j w k).
"""

import numpy as np

from lmifir._types import Floats, Taps
from lmifir.errors import SolverError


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
    return _first_tap_real(taps)


def _first_tap_real(taps: Taps) -> Taps:
    """Take out the constant phase that aliasing leaves."""
    turned = taps * np.exp(-1j * np.angle(taps[0]))
    turned[0] = abs(taps[0])
    return np.asarray(turned)
