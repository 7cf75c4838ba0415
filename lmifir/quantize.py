"""Fixed point: a tap is `integer / 2**fraction_bits`, the integer a signed two's complement word."""

import math
import warnings
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from lmifir._types import Floats, Taps
from lmifir.capacity import MAX_BITS, MAX_FRACTION_BITS
from lmifir.errors import SpecError

ROUNDED_TO_FLOAT64 = "some taps have more digits than float64 holds, and were rounded to it first"


def check_bits(bits: object) -> int:
    """Return a word length as an int, or raise `SpecError`."""
    return _whole(bits, "bits (--bits)", 2, MAX_BITS)


def check_fraction_bits(fraction_bits: object) -> int:
    """Return a number of fraction bits as an int, or raise `SpecError`."""
    return _whole(fraction_bits, "fraction_bits (--fraction-bits)", -MAX_FRACTION_BITS, MAX_FRACTION_BITS)


def as_taps(taps: ArrayLike) -> Taps:
    """A float64 or complex128 copy of one row of finite numbers, or `SpecError`. It warns if that rounds them."""
    values, is_exact = nearest_taps(taps)
    if not is_exact:
        warnings.warn(ROUNDED_TO_FLOAT64, stacklevel=2)
    return values


def nearest_taps(taps: ArrayLike) -> tuple[Taps, bool]:
    """As `as_taps`, and whether these are exactly the numbers that were given."""
    try:
        given = np.asarray(taps)
        with np.errstate(all="ignore"):
            values = given.astype(complex if given.dtype.kind == "c" else float, casting="same_kind")
    except (TypeError, ValueError):
        raise SpecError("the taps must be real or complex numbers") from None
    if values.ndim != 1 or not values.size:
        raise SpecError(f"the taps have shape {values.shape}: give one row of at least one number")
    if not np.isfinite(values).all():
        at = int(np.argmin(np.isfinite(values)))
        raise SpecError(f"tap {at} (counting from 0) is {values[at]}: every tap must be finite")
    # NumPy would round an integer to compare it with a float, or to put it in one array with floats. Python does not.
    numbers = taps if isinstance(taps, list | tuple) else given.tolist()
    exact = (int(number) if isinstance(number, Integral) else number for number in numbers)
    return values, all(number == value for number, value in zip(exact, values.tolist(), strict=True))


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
    if fraction_bits is None:
        shift = min(bits - 1, best_fraction_bits(values, bits))
    elif bits_needed(values, shift := check_fraction_bits(fraction_bits)) > bits:
        raise SpecError(
            f"a tap of size {abs(values.view(np.float64)).max():.9g} overflows {bits} bits with {shift} fraction bits: "
            "lower fraction_bits (--fraction-bits), or leave it out"
        )
    words = _words(values, shift)
    return (words.view(np.complex128) if values.dtype.kind == "c" else words.astype(np.int64)), shift


def best_fraction_bits(taps: Taps, bits: int) -> int:
    """The most with which every rounded tap fits `bits` bits."""
    peak = float(abs(np.ascontiguousarray(taps).view(np.float64)).max())
    shift = min(bits - math.frexp(peak)[1], MAX_FRACTION_BITS) if peak else bits - 1
    while bits_needed(taps, shift) > bits:
        shift -= 1
    return shift


def bits_needed(taps: Taps, fraction_bits: int) -> int:
    """The shortest signed word that holds every rounded tap."""
    words = _words(taps, fraction_bits).clip(-1e308, 1e308)
    return 1 + max(int(words.max()), -1 - int(words.min()), 0).bit_length()


def rounded(taps: Taps, fraction_bits: int) -> Taps:
    """The nearest multiples of `2**-fraction_bits`."""
    with np.errstate(over="ignore"):
        return np.ldexp(_words(taps, fraction_bits), -fraction_bits).view(taps.dtype)


def accumulator_growth_bits(taps: Taps, fraction_bits: int) -> int:
    """An accumulator that is this much wider than the signed samples holds every sum of their products with the words.

    A sum is largest where each sample is at the end of its range. Only the lower end is a power of two, so a positive
    sum stays under that power times the words' sizes unless every word is negative, as it can be for complex ones.
    """
    words = _words(taps, fraction_bits)
    total = sum(abs(int(word)) for word in words.tolist())
    return (total - int(words.max() > 0 and not np.iscomplexobj(taps))).bit_length()


def _words(taps: Taps, fraction_bits: int) -> Floats:
    with np.errstate(over="ignore"):
        return np.rint(np.ldexp(np.ascontiguousarray(taps).view(np.float64), fraction_bits)) + 0.0


def _whole(value: object, what: str, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise SpecError(f"{what} is {value!r}: give a whole number from {low} to {high}")
    return int(value)
