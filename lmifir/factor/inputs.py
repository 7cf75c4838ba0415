"""Checks on the sequences that the public functions take, and their exact scaling by a power of two."""

import math

import numpy as np
from numpy.typing import ArrayLike

from lmifir._types import Taps
from lmifir.errors import SpecError


def as_sequence(values: ArrayLike, name: str) -> Taps:
    """Return a float64 or complex128 copy of a finite, one-dimensional sequence that is not all zero."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufcO":
            raise TypeError(array.dtype)
        has_complex = np.iscomplexobj(array) or (
            array.dtype.kind == "O" and any(isinstance(entry, complex) for entry in array.flat)
        )
        array = array.astype(complex if has_complex else float)
    except (TypeError, ValueError, OverflowError):
        raise SpecError(f"{name} must be a sequence of real or complex numbers") from None
    if array.ndim != 1 or not array.size:
        raise SpecError(f"{name} must be one-dimensional and not empty, but its shape is {array.shape}")
    if not np.isfinite(array).all():
        index = int(np.isfinite(array).argmin())
        raise SpecError(f"{name}[{index}] is {array[index]}, and every entry must be finite")
    if not array.any():
        raise SpecError(f"every entry of {name} is zero, and a zero response has no phase")
    return array


def binary_exponent(values: Taps) -> int:
    """Return the `e` for which the largest real or imaginary part is in `[2^(e-1), 2^e)`."""
    return math.frexp(np.abs(values.view(float)).max())[1]


def times_power_of_two(values: Taps, exponent: int) -> Taps:
    """Return `values * 2^exponent`, also where `2^exponent` is no float."""
    return np.asarray(np.ldexp(np.ascontiguousarray(values).view(float), exponent).view(values.dtype))
