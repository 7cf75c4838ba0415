"""Taps from a power or an amplitude that is held by its values at nodes.

The autocorrelation cannot hold a deep stopband in float64, so it only gives a start. Newton's method on
`|H|^2 = R` at the nodes (Wilson 1969),

    2 Re(conj(H) dH) = R - |H|^2,

keeps a minimum-phase start at minimum phase, and matches every band relative to its own level. Short filters solve
their equations as matrices. Long ones interpolate, and turn to the matrices only if that falls short.
"""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from lmifir._types import Floats, Taps
from lmifir.errors import SolverError
from lmifir.factor import dense, interlacing
from lmifir.factor.autocorrelation import EPS, grid_size
from lmifir.factor.centred import Centred, taps_with
from lmifir.factor.cepstral import taps_from_power
from lmifir.factor.riccati import riccati_factor
from lmifir.trigpoly.lagrange import Nodes, Polynomial

_DENSE_AMPLITUDE = 300
_DENSE_POWER = 600
"""Up to these dimensions the matrices are faster."""
_RICCATI_TAPS = 200
"""Beyond this the cepstral start with a few more Newton steps is faster."""
_RICCATI_RANGE = 1e-13
"""The least ratio of the lifted power's extremes that its autocorrelation still holds."""
_SMOOTHED = 5
"""The cepstral start averages the power over this many points on either side. Its aliasing is then `exp(-10)`."""
_LIFTS = (1e-40, 1e-20, 1e-17)
"""Added to the power for a start, over its peak. Beside a wild gap the start's own error can drown a stopband, and
leave zeros outside the circle. The next lift then covers that error, and Newton's method takes it away."""
_LONG_STEP = 1.8
"""At 2 a zero would land on the circle; this leaves it a tenth of its distance."""
_SINKING = 0.01
"""A step that lowers the first tap by this share is progress."""
_STEPS = 60
_ROUNDING = 1.5 * EPS
"""The error of evaluating H, over the 2-norm of the taps."""
_AT_ROUNDING = 3.0
"""The worst of thousands of nodes has about this many times that error."""
_SHORT_BY = 100.0
"""A narrow passband, whose peak an FFT's rounding echoes, can leave ten times. This many is a failure."""

_Linearization = Callable[[Taps], tuple[Taps, Callable[[Floats], Taps]]]
"""From taps to their response at the nodes, and to Newton's step as a function of the residual there."""


def _mirrored(amplitude: Polynomial, numtaps: int) -> Taps:
    """Exactly symmetric taps from an amplitude's values on an even grid."""
    kind = amplitude.nodes.space.kind
    is_odd = kind in ("sine", "half_sine")
    taps = taps_with(lambda f: amplitude(f) * (1j if is_odd else 1), numtaps, kind == "circle")
    return np.asarray((taps - taps[::-1] if is_odd else taps + taps[::-1].conj()) / 2)


def _refined(amplitude: Polynomial, numtaps: int) -> tuple[Taps, float]:
    """The taps, and their worst error at a node in units of rounding.

    In a gap between the nodes the amplitude is known less well, and the FFT spreads that error over every band. The
    residual has the same loss relative to itself, so each round of refinement gains the same factor.
    """
    nodes, taps = amplitude.nodes, _mirrored(amplitude, numtaps)
    best, least = taps, np.inf
    while True:
        response = Centred(taps)(nodes.frequencies)
        residual = amplitude.values - (response.imag if nodes.space.kind in ("sine", "half_sine") else response.real)
        error = float(abs(residual / (_ROUNDING * (np.linalg.norm(taps) + abs(amplitude.values)) + 1e-300)).max())
        if not error < least / 2:
            return best, least
        if error < _AT_ROUNDING:
            return taps, error
        best, least = taps, error
        taps = taps + _mirrored(Polynomial(nodes, residual), numtaps)


def amplitude_taps(amplitude: Polynomial, numtaps: int) -> Taps:
    """The taps with `H = A exp(-j w (n - 1) / 2)`, or `j` times that for the spaces of sines."""
    size = amplitude.nodes.space.size
    if size > _DENSE_AMPLITUDE:
        taps, error = _refined(amplitude, numtaps)
        if error < _SHORT_BY or size > dense.MOST_UNKNOWNS:
            return taps
    return dense.amplitude_taps(amplitude, numtaps)


def _on_circle(power: Polynomial, count: int, indices: Floats) -> Floats:
    """The power at `w = 2 pi indices / count`."""
    f = (2 * indices / count + 1) % 2 - 1
    distinct, back = np.unique(f if power.nodes.space.kind == "circle" else abs(f), return_inverse=True)
    return power(distinct)[back]


def _start(power: Polynomial, numtaps: int, oversampling: int, lift: float) -> tuple[Taps, str]:
    """A factor of the power's mean over shifts of about `d`, which lifts every zero off the circle by as much."""
    is_complex = power.nodes.space.kind == "circle"
    few, many = grid_size(2 * numtaps), grid_size(oversampling * numtaps)
    r = np.fft.ifft(_on_circle(power, few, np.arange(few, dtype=float)))[:numtaps]
    for shift in (0.003, 0.1) if numtaps <= _RICCATI_TAPS else ():
        lifted = r * np.cos(shift * np.arange(numtaps) / numtaps)
        samples = np.fft.hfft(lifted, many)
        if samples.min() > _RICCATI_RANGE * samples.max():
            try:
                return riccati_factor(lifted if is_complex else lifted.real), "riccati"
            except SolverError:
                break
    samples = np.fft.hfft(r, many)
    deep = np.flatnonzero(samples < 1e-12 * samples.max())
    samples[deep] = _on_circle(power, many, deep.astype(float))
    mean = np.convolve(np.pad(abs(samples), _SMOOTHED, "wrap"), np.ones(2 * _SMOOTHED + 1), "valid")
    try:
        taps = taps_from_power((mean + lift * mean.max()) / (2 * _SMOOTHED + 1), numtaps)
    except SolverError as error:
        raise ArithmeticError(str(error)) from None
    return (taps if is_complex else taps.real.copy()), "cepstral"


def _by_matrices(equations: dense.Equations, taps: Taps) -> tuple[Taps, Callable[[Floats], Taps]]:
    response = equations.response(taps)
    return response, partial(equations.newton_step, response)


def _by_interlacing(nodes: Nodes, taps: Taps) -> tuple[Taps, Callable[[Floats], Taps]]:
    response = Centred(taps)

    def newton_step(residual: Floats) -> Taps:
        change = interlacing.newton_step(response, len(taps), Polynomial(nodes, residual))
        return change - 1j * taps * (change[0].imag / taps[0].real) if np.iscomplexobj(taps) else change

    return response(nodes.frequencies), newton_step


def _newton(
    linearize: _Linearization, taps: Taps, values: Floats, tolerance: Floats, step: Callable[[str], None]
) -> tuple[Taps, float]:
    """The best iterate, and its worst error at a node over what is allowed there."""
    best, least, record, before, failures = taps, np.inf, np.inf, np.inf, 0
    with contextlib.suppress(ArithmeticError):
        for count in range(1, _STEPS + 1):
            step(f"factorization step {count}")
            response, newton_step = linearize(taps)
            residual = values - (response.real**2 + response.imag**2)
            allowed = np.maximum(tolerance, 2 * (abs(response) + 1e-300) * _ROUNDING * np.linalg.norm(taps))
            error = float(abs(residual / allowed).max())
            # The first step always overshoots, so progress counts from the second iterate on.
            failures, record = (0, error if count > 1 else np.inf) if error < 0.8 * record else (failures + 1, record)
            if error < least:
                best, least = taps, error
            if least < 1 or failures > (2 if least < 1e3 else 8):
                break
            # A zero beside the circle only halves its distance, and the error falls by 4. A longer step does far more.
            is_halving = len(taps) > _RICCATI_TAPS and count > 2 and error > 100 and 3 < before / error < 5
            change = newton_step(residual) * (_LONG_STEP if is_halving else 1)
            # The first tap is the gain's geometric mean. While a whole band sinks it falls, and the error need not.
            is_sinking = -1 < (change[0] / taps[0]).real < -_SINKING
            taps, before = taps + change, np.inf if is_halving else error
            failures, record = (0, np.inf) if is_sinking and error > _SHORT_BY else (failures, record)
    return best, least


def _ways(nodes: Nodes, numtaps: int) -> Iterator[tuple[_Linearization, int, float]]:
    """Each with the grid points a tap and the lift of its start. A step by matrices is dear, so its grid is finer."""
    if nodes.space.size > _DENSE_POWER:
        yield from ((partial(_by_interlacing, nodes), 32, lift) for lift in _LIFTS)
    if nodes.space.size <= max(dense.MOST_UNKNOWNS, _DENSE_POWER):
        by_matrices = partial(_by_matrices, dense.Equations(nodes, numtaps))
        yield from ((by_matrices, 64, lift) for lift in (_LIFTS if nodes.space.size <= _DENSE_POWER else _LIFTS[:1]))


def minimum_phase_taps(
    power: Polynomial, numtaps: int, tolerance: Floats, step: Callable[[str], None]
) -> tuple[Taps, str]:
    """The taps, matched at each node to its `tolerance` or as well as rounding allows, and the start's name."""
    found = []
    for linearize, oversampling, lift in _ways(power.nodes, numtaps):
        start, name = _start(power, numtaps, oversampling, lift)
        found.append((*_newton(linearize, start, power.values, tolerance, step), name))
        if found[-1][1] < _SHORT_BY:
            break
    taps, _, name = min(found, key=lambda one: one[1])
    return (np.r_[taps[0].real, taps[1:]] if np.iscomplexobj(taps) else taps), name
