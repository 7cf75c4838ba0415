"""Newton's method on `|H|^2 = R` (Wilson).

The correction `D` solves, at `2n - 1` uniform frequencies,

    Re(D conj(H) / |H|) = (R - |H|^2) / (2 |H|).

These are the equations of the lags after a Fourier transform. Dividing each by `|H|` takes the square root of
their condition number. From a minimum-phase start every iterate is minimum phase. Convergence is quadratic
if `R > 0`; a zero on the unit circle halves its distance each step. The right side is formed in extended
precision, because one rounding error of the passband is as large as a whole stopband at -160 dB.
"""

import numpy as np

from lmifir._types import Taps
from lmifir.factor.autocorrelation import EPS, lag_errors, power_bound, sampled_power

MAX_STEPS = 100
"""Halving a gain of 1 down to `sqrt(eps)` takes 26 steps; a deep stopband takes twice that."""

CONVERGED = 2 * EPS
"""The error of `|H|^2` that rounding the taps leaves, relative to the bound on `R`."""

NEARLY_CONVERGED = 32 * EPS
"""Below this error, a step that gains nothing shows that rounding has taken over."""


def newton_factor(r: Taps) -> Taps:
    """Return the factor of `r` that Newton's method reaches from a constant response."""
    start = np.zeros_like(r)
    start[0] = np.sqrt(r[0].real)
    return polish(start, r)


def polish(taps: Taps, r: Taps) -> Taps:
    """Return the iterate from `taps` that fits `r` best. The caller judges whether that is good enough."""
    numtaps, count = len(r), 2 * len(r) - 1
    is_complex = np.iscomplexobj(r)
    nodes = np.arange(count if is_complex else numtaps)
    angles = 2 * np.pi / count * (np.outer(nodes, np.arange(numtaps)) % count)
    cosines, sines = np.cos(angles), np.sin(angles, out=angles)
    bound = power_bound(r)
    best, least = taps, np.inf
    for _ in range(MAX_STEPS):
        response = np.fft.fft(taps, count)[nodes]
        gain = np.abs(response)
        defect = sampled_power(lag_errors(taps, r), count)[nodes]
        error = np.abs(defect).max() / bound
        if error < least:
            best, least = taps, error
        elif least <= NEARLY_CONVERGED:
            break
        if least <= CONVERGED or not (gain.min() > 0 and error < EPS**-2):
            break
        phase = (response / gain)[:, None]
        jacobian = phase.real * cosines - phase.imag * sines
        if is_complex:
            jacobian = np.hstack([jacobian, phase.real * sines[:, 1:] + phase.imag * cosines[:, 1:]])
        try:
            step = np.linalg.solve(jacobian, defect / (2 * gain))
        except np.linalg.LinAlgError:
            break
        taps = taps + (step[:numtaps] + 1j * np.append(0, step[numtaps:]) if is_complex else step)
    return best
