"""The minimum-phase filter for given taps: `|H_min| = |H|`, with no zero outside the unit circle."""

import numpy as np
from numpy.typing import ArrayLike

from lmifir._types import Taps
from lmifir.errors import SolverError, SpecError
from lmifir.factor.autocorrelation import grid_size
from lmifir.factor.inputs import as_sequence, binary_exponent, times_power_of_two
from lmifir.factor.reflection import reflect_zeros

MAX_CONVERTED_TAPS = 16_384
"""The work grows as the square of the length, and takes a few minutes here."""

MAX_GAIN_ERROR = 1e-10
"""Relative to the peak gain. Thousands of reflections add up to a hundredth of this."""

CHECKS_PER_TAP = 8
"""Density of the grid on which the gains are compared."""


def minimum_phase(taps: ArrayLike) -> Taps:
    """Return the minimum-phase filter with the same length and the same magnitude response.

    Zeros outside the unit circle are reflected inside by all-pass sections. The magnitude is never squared,
    so stopbands far below -160 dB keep their shape.

    Parameters
    ----------
    taps : array_like
        Real or complex taps of any phase, 16384 at most.

    Returns
    -------
    ndarray
        Taps whose first is real and positive. Leading zeros move to the end.

    Raises
    ------
    SpecError
        If `taps` is not a finite, one-dimensional sequence, is all zero, or is too long.
    SolverError
        If the magnitude could not be kept within 1e-10 of its peak.

    Examples
    --------
    >>> from lmifir.factor import minimum_phase
    >>> minimum_phase([0, 1, 2]).round(12)
    array([2., 1., 0.])
    """
    given = as_sequence(taps, "taps")
    if len(given) > MAX_CONVERTED_TAPS:
        raise SpecError(f"minimum_phase takes at most {MAX_CONVERTED_TAPS} taps, and got {len(given)}")
    exponent = binary_exponent(given)
    scaled = times_power_of_two(given, -exponent)
    converted = reflect_zeros(scaled)
    before, after = np.abs(np.fft.fft([scaled, converted], grid_size(CHECKS_PER_TAP * len(given))))
    error = np.abs(after - before).max() / before.max()
    if not error <= MAX_GAIN_ERROR:
        raise SolverError(f"the conversion to minimum phase changed the gain by {error:.1e} of its peak")
    return times_power_of_two(converted, exponent)
