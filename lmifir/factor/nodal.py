"""Taps from a power or an amplitude that is held by its values at nodes.

The autocorrelation cannot hold a deep stopband in float64, so it only gives a start. Newton's method on
`|H|^2 = R` at the nodes (Wilson 1969),

    2 Re(conj(H) dH) = R - |H|^2,

keeps a minimum-phase start at minimum phase, and matches every band relative to its own level.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, lapack

from lmifir._types import Floats, Taps
from lmifir.errors import SolverError
from lmifir.factor.cepstral import taps_from_power
from lmifir.factor.riccati import riccati_factor
from lmifir.trigpoly.lagrange import Polynomial

_RICCATI_TAPS = 200
"""Beyond this the cepstral start with a few more Newton steps is faster."""
_RICCATI_RANGE = 1e-13
"""The least ratio of the lifted power's extremes that its autocorrelation still holds."""
_OVERSAMPLING = 64
_LONG_STEP = 1.8
"""At 2 a zero would land on the circle; this leaves it a tenth of its distance."""
_STEPS = 60
_ROUNDING = 1.5 * np.finfo(float).eps
"""The error of evaluating H, over the 2-norm of the taps."""


def _phases(f: Floats, lags: Floats) -> Floats:
    """`pi f k` reduced to one period before rounding, so that its error does not grow with `k`."""
    head = np.round(f * 2.0**36) / 2.0**36
    turns = np.outer(lags, head)
    turns -= 2 * np.round(turns / 2)
    turns += np.outer(lags, f - head)
    return np.multiply(turns, np.pi, out=turns).T


def _solve(matrix: Floats, right: Floats) -> Floats:
    *_, solution, info = lapack.dgesv(matrix, right, overwrite_a=True)
    if info or not np.isfinite(solution).all():
        raise ArithmeticError("the equations for the taps are singular")
    return np.asarray(solution)


def amplitude_taps(amplitude: Polynomial, numtaps: int) -> Taps:
    """The taps with `H = A exp(-j w (n - 1) / 2)`, or `j` times that for the spaces of sines."""
    space = amplitude.nodes.space
    lags = np.arange((numtaps + 1) // 2, dtype=np.float64) + (0.0 if numtaps % 2 else 0.5)
    phases, is_odd = _phases(amplitude.nodes.frequencies, lags), space.kind in ("sine", "half_sine")
    columns = [] if is_odd else [np.cos(phases)]
    columns += [np.sin(phases[:, numtaps % 2 :])] if is_odd or space.kind == "circle" else []
    matrix = np.hstack(columns)
    terms = _solve(matrix.copy(order="F"), amplitude.values)
    terms = (terms + _solve(matrix, amplitude.values - matrix @ terms)) / 2
    of_sines = np.r_[np.zeros(numtaps % 2), terms[len(terms) - numtaps // 2 :]]
    half = -of_sines if is_odd else terms[: len(lags)] + 1j * of_sines if space.kind == "circle" else terms
    mirrored = (-half if is_odd else half.conj())[::-1] + 0.0
    return np.concatenate([mirrored[:-1], half[:1] + mirrored[-1:], half[1:]] if numtaps % 2 else [mirrored, half])


def _on_circle(power: Polynomial, count: int, indices: Floats) -> Floats:
    """The power at `w = 2 pi indices / count`."""
    f = (2 * indices / count + 1) % 2 - 1
    distinct, back = np.unique(f if power.nodes.space.kind == "circle" else abs(f), return_inverse=True)
    return power(distinct)[back]


def _start(power: Polynomial, numtaps: int) -> tuple[Taps, str]:
    """A factor of `(R(w - d) + R(w + d)) / 2`, which lifts every zero off the circle by about `d`."""
    few, many = 1 << (2 * numtaps).bit_length(), 1 << (_OVERSAMPLING * numtaps).bit_length()
    r = np.fft.ifft(_on_circle(power, few, np.arange(few, dtype=float)))[:numtaps]
    for shift in (0.003, 0.1) if numtaps <= _RICCATI_TAPS else ():
        lifted = r * np.cos(shift * np.arange(numtaps) / numtaps)
        samples = np.fft.hfft(lifted, many)
        if samples.min() > _RICCATI_RANGE * samples.max():
            try:
                return riccati_factor(lifted if power.nodes.space.kind == "circle" else lifted.real), "riccati"
            except SolverError:
                break
    samples = np.fft.hfft(r, many)
    deep = np.flatnonzero(samples < 1e-12 * samples.max())
    samples[deep] = _on_circle(power, many, deep.astype(float))
    step = round(0.04 * many / numtaps)
    mean = (abs(np.roll(samples, step)) + abs(np.roll(samples, -step))) / 2
    return taps_from_power(np.maximum(mean, 1e-40 * mean.max()), numtaps), "cepstral"


def minimum_phase_taps(
    power: Polynomial, numtaps: int, tolerance: Floats, step: Callable[[str], None]
) -> tuple[Taps, str]:
    """The taps, matched at each node to its `tolerance` or as well as rounding allows, and the start's name."""
    is_complex = power.nodes.space.kind == "circle"
    start, name = _start(power, numtaps)
    cosines = _phases(power.nodes.frequencies, np.arange(numtaps, dtype=float))
    sines = np.sin(cosines)
    np.cos(cosines, out=cosines)
    # H = (real @ x) + j (imaginary @ x); a complex filter's first tap stays real.
    if is_complex:
        x = np.r_[start.real, start.imag[1:]]
        real, imaginary = (
            np.asfortranarray(np.c_[cosines, sines[:, 1:]]),
            np.asfortranarray(np.c_[-sines, cosines[:, 1:]]),
        )
    else:
        x, real, imaginary = start.real, cosines, np.negative(sines, out=sines)
    best, least, record, before, failures = x, np.inf, np.inf, np.inf, 0
    for count in range(1, _STEPS + 1):
        step(f"factorization step {count}")
        a, b = blas.dgemv(1.0, real, x), blas.dgemv(1.0, imaginary, x)
        residual = power.values - (a * a + b * b)
        gain = np.hypot(a, b) + 1e-300
        allowed = np.maximum(tolerance, 2 * gain * _ROUNDING * np.linalg.norm(x))
        error = float(abs(residual / allowed).max())
        # The first step always overshoots, so progress counts from the second iterate on.
        failures, record = (0, error if count > 1 else np.inf) if error < 0.8 * record else (failures + 1, record)
        if error < least:
            best, least = x, error
        if least < 1 or failures > (2 if least < 1e3 else 8):
            break
        jacobian = real * (a / gain)[:, None]
        jacobian += imaginary * (b / gain)[:, None]
        # A zero beside the circle only halves its distance, and the error falls by 4. A longer step does far more.
        is_halving = numtaps > _RICCATI_TAPS and count > 2 and error > 100 and 3 < before / error < 5
        x = x + _solve(jacobian, residual / (2 * gain)) * (_LONG_STEP if is_halving else 1)
        before = np.inf if is_halving else error
    return (best[:numtaps] + 1j * np.r_[0, best[numtaps:]] if is_complex else best), name
