"""The spectral factorization theorem: `R >= 0` if and only if `R = |H|^2` for some taps.

The five methods need `R > 0`. So each runs on `R + lift`, for the least lift that it resolves, and Newton's
method then takes the lift away, down to rounding.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lmifir._types import Taps
from lmifir.errors import SolverError, SpecError
from lmifir.factor.autocorrelation import EPS, EXACT_RESIDUAL, autocorrelation, lifted, power_bound, residual
from lmifir.factor.cepstral import cepstral_factor
from lmifir.factor.cholesky import cholesky_factor
from lmifir.factor.dense import MOST_UNKNOWNS
from lmifir.factor.dips import deepest_dip
from lmifir.factor.inputs import as_sequence, binary_exponent, times_power_of_two
from lmifir.factor.newton import newton_factor, polish
from lmifir.factor.reflection import reflect_zeros
from lmifir.factor.riccati import riccati_factor
from lmifir.factor.roots import roots_factor

ROUNDING_PER_LAG = 16 * EPS
"""Each lag may be off by this much of `r[0]`, so `R` may dip below zero by `n` times as much."""

RESIDUAL_PER_LAG = 4 * ROUNDING_PER_LAG
"""Each lag is reproduced within `n` times this of `r[0]`: the deepest dip allowed, the floor and rounding."""

FLOOR = 2 * EPS
"""What `R` is kept above, relative to its bound, to cover the error in its computed minimum."""

LIFTS = (0.0, 1e-12, 1e-9, 1e-7, 1e-5, 1e-3, 1e-1, 10.0)
"""Tried in turn, relative to `r[0]`. A factor of 100 costs Newton's method about three more steps."""


@dataclass(frozen=True)
class Method:
    """A way to factor a positive power, and the length at which it takes minutes."""

    factor: Callable[[Taps], Taps]
    max_lags: int


METHODS = {
    "cepstral": Method(cepstral_factor, MOST_UNKNOWNS),
    "riccati": Method(riccati_factor, 2048),
    "newton": Method(newton_factor, 4096),
    "cholesky": Method(cholesky_factor, 4096),
    "roots": Method(roots_factor, 512),
}
"""In the order in which "auto" tries them."""


def spectral_factor(r: ArrayLike, method: str = "auto", *, phase: str = "minimum") -> Taps:
    """Return taps `h` whose autocorrelation is `r`: `r[k] = sum_i h[i+k] conj(h[i])`.

    Then `|H(w)|^2 = R(w) = r[0] + 2 Re sum_{k>=1} r[k] exp(-j w k)`. `R` may have zeros, also multiple ones.
    Where a method falls short of rounding accuracy, Newton's method polishes its answer.

    Parameters
    ----------
    r : array_like
        The lags `0` to `n - 1`, real or complex, with `r[0]` real.
    method : {"auto", "riccati", "cepstral", "newton", "roots", "cholesky"}
        "auto" takes the cepstral method, and turns to the others if that breaks down.
    phase : {"minimum", "maximum"}
        The minimum-phase factor has `h[0] > 0`. The maximum-phase factor is its conjugate, reversed.

    Returns
    -------
    ndarray
        `n` taps, complex if `r` is. They reproduce every lag within `64 n eps r[0]`. The taps themselves
        are less well determined: an `m`-fold zero on the unit circle moves by about `eps^(1/(2 m))`.

    Raises
    ------
    SpecError
        If `R` is negative somewhere by more than rounding, or an argument is not valid.
    SolverError
        If the method does not reach that accuracy.

    Examples
    --------
    >>> from lmifir.factor import spectral_factor
    >>> spectral_factor([5, 2]).round(12)
    array([2., 1.])
    >>> spectral_factor([2, -1], "riccati").round(6)
    array([ 1., -1.])
    """
    given = as_sequence(r, "r")
    if not isinstance(phase, str) or phase not in ("minimum", "maximum"):
        raise SpecError(f'phase must be "minimum" or "maximum", not {phase!r}')
    names = _methods_to_try(method, given)
    exponent = binary_exponent(given) // 2
    lags = times_power_of_two(given[: np.flatnonzero(given)[-1] + 1], -2 * exponent)
    if abs(lags[0].imag) > ROUNDING_PER_LAG * len(given) * abs(lags[0]):
        raise SpecError(f"r[0] is the energy of the taps and must be real, but it is {given[0]}")
    lags[0] = lags[0].real
    frequency, depth = deepest_dip(lags)
    if depth > ROUNDING_PER_LAG * len(given) * lags[0].real:
        raise SpecError(_negative_power(lags, frequency, depth * 2.0**exponent * 2.0**exponent))
    taps = _first_factor(names, lags, depth, RESIDUAL_PER_LAG * len(given))
    taps = np.pad(times_power_of_two(taps, exponent), (0, len(given) - len(taps)))
    return taps if phase == "minimum" else taps[::-1].conj().copy()


def _methods_to_try(method: str, r: Taps) -> list[str]:
    if not isinstance(method, str) or method not in ("auto", *METHODS):
        raise SpecError(f"unknown method {method!r}: choose from auto, {', '.join(METHODS)}")
    # A complex lag is two unknowns.
    share, kind = (2, "complex") if np.iscomplexobj(r) else (1, "real")
    limits = {name: entry.max_lags // share for name, entry in METHODS.items()}
    longest = max(limits.values())
    if len(r) > longest:
        raise SpecError(f"r has {len(r)} {kind} lags, and at most {longest} can be factored")
    if method == "auto":
        return [name for name, limit in limits.items() if len(r) <= limit]
    if len(r) > limits[method]:
        raise SpecError(
            f'the {method} method takes at most {limits[method]} {kind} lags, and r has {len(r)}: use method="auto"'
        )
    return [method]


def _negative_power(r: Taps, frequency: float, depth: float) -> str:
    frequency = frequency if np.iscomplexobj(r) else abs(frequency)
    advice = (
        "No lag may exceed r[0]: give the lags 0 to n - 1 only"
        if np.abs(r[1:]).max(initial=0) > r[0].real > 0
        else "Adding that depth to r[0] makes it nonnegative"
    )
    return (
        f"r has no spectral factor: its power falls to {-depth:.6g} at w = {frequency:.6f} rad/sample "
        f"({frequency / np.pi:.6f} pi). {advice}"
    )


def _first_factor(names: list[str], r: Taps, depth: float, limit: float) -> Taps:
    """Return the first factor, among the methods named, whose residual is within `limit`."""
    if len(r) == 1:
        return np.sqrt(r)
    positive = lifted(r, depth + FLOOR * power_bound(r))
    least = np.inf
    for name in names:
        try:
            taps = _polished(METHODS[name].factor, positive)
        except SolverError:
            continue
        least = min(least, residual(taps, r))
        if least <= limit:
            return taps
    raise SolverError(
        f"spectral factorization by {', '.join(names)} left a residual of {least:.1e} of r[0], above "
        f"{limit:.1e}: try another method, or add a little to r[0]"
    )


def _polished(factor: Callable[[Taps], Taps], r: Taps) -> Taps:
    """Run a method at the least lift that it resolves, and polish what it gives."""
    for lift in LIFTS:
        raised = lifted(r, lift * r[0].real)
        try:
            taps = factor(raised)
        except SolverError:
            continue
        if residual(taps, r) <= EXACT_RESIDUAL:
            return taps
        # An error below the lift cannot have carried a zero across the circle, so Newton's method converges.
        error = power_bound(autocorrelation(taps) - raised) / r[0].real
        if error <= max(lift / 2, ROUNDING_PER_LAG * len(r)):
            return reflect_zeros(polish(taps, r))
    raise SolverError("the method broke down at every lift")
