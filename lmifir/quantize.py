"""Fixed point: a tap is `integer / 2**fraction_bits`, the integer a signed two's complement word."""

import math
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from lmifir._types import Taps
from lmifir.capacity import MAX_BITS, MAX_FRACTION_BITS
from lmifir.errors import SpecError


def check_bits(bits: object) -> int:
    """Return a word length as an int, or raise `SpecError`."""
    return _whole(bits, "bits (--bits)", 2, MAX_BITS)


def check_fraction_bits(fraction_bits: object) -> int:
    """Return a number of fraction bits as an int, or raise `SpecError`."""
    return _whole(fraction_bits, "fraction_bits (--fraction-bits)", -MAX_FRACTION_BITS, MAX_FRACTION_BITS)


def as_taps(taps: ArrayLike) -> Taps:
    """A float64 or complex128 copy of one row of finite numbers, or `SpecError`."""
    try:
        values = np.asarray(taps)
        with np.errstate(all="ignore"):
            values = values.astype(complex if values.dtype.kind == "c" else float, casting="same_kind")
    except (TypeError, ValueError):
        raise SpecError("the taps must be real or complex numbers") from None
    if values.ndim != 1 or not values.size:
        raise SpecError(f"the taps have shape {values.shape}: give one row of at least one number")
    if not np.isfinite(values).all():
        at = int(np.argmin(np.isfinite(values)))
        raise SpecError(f"tap {at} (counting from 0) is {values[at]}: every tap must be finite")
    return values


def quantize(taps: ArrayLike, bits: int, fraction_bits: int | None = None) -> tuple[Taps, int]:
    """Round taps to the nearest signed words of `bits` bits, ties to even. Nothing is ever clipped.

    Parameters
    ----------
    taps : array_like
        Real or complex. The two parts of a complex tap are one word each.
    bits : int
        The word length, sign included: 2 to 53.
    fraction_bits : int, optional
        By default `bits - 1`, or as many fewer as it takes for every tap to fit.

    Returns
    -------
    integers : ndarray
        int64, or complex128 with whole parts. The rounded taps are `integers * 2.0**-fraction_bits`.
    fraction_bits : int

    Raises
    ------
    SpecError
        If a tap overflows with the given `fraction_bits`.

    Examples
    --------
    >>> quantize([0.25, 1.0, -0.3], 8)
    (array([ 16,  64, -19]), 6)
    """
    values, bits = as_taps(taps), check_bits(bits)
    parts = values.view(np.float64)
    peak = float(abs(parts).max())
    given = fraction_bits is not None
    shift = check_fraction_bits(fraction_bits) if given else min(bits - 1, bits - math.frexp(peak)[1])
    while True:
        with np.errstate(over="ignore"):
            words = np.rint(np.ldexp(parts, shift)) + 0.0
        if -(2 ** (bits - 1)) <= words.min() and words.max() < 2 ** (bits - 1):
            return (words.view(np.complex128) if values.dtype.kind == "c" else words.astype(np.int64)), shift
        if given:
            raise SpecError(
                f"a tap of size {peak:.9g} overflows {bits} bits with {shift} fraction bits: "
                "lower fraction_bits (--fraction-bits), or leave it out"
            )
        shift -= 1


def _whole(value: object, what: str, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise SpecError(f"{what} is {value!r}: give a whole number from {low} to {high}")
    return int(value)
