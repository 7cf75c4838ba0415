"""The response without the centre tap's delay, `sum_k h_k exp(-j pi f (k - c))`, at any fractions of Nyquist."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from lmifir._types import Floats, Taps

Complexes: TypeAlias = NDArray[np.complex128]

_OVERSAMPLING = 32
_TERMS = 8
"""Of the Taylor series about the nearest bin. The next is below `(pi / 64)^8 / 8!`, which is 1e-15."""


def lags(numtaps: int) -> Floats:
    return np.asarray(np.arange(numtaps) - (numtaps - 1) / 2)


def waves(f: Floats, numtaps: int) -> Complexes:
    """The response of each tap, one frequency a row."""
    return np.asarray(np.exp(-1j * np.pi * np.outer(f, lags(numtaps))))


def response(taps: Taps, f: Floats) -> Complexes:
    count = 1 << (_OVERSAMPLING * len(taps) - 1).bit_length()
    bins = np.rint(f * count / 2).astype(np.int64)
    offset, wrapped = -1j * np.pi * (f - 2 * bins / count), bins % count
    total = np.zeros(len(f), complex)
    for order in reversed(range(_TERMS)):
        total = total * (offset / (order + 1)) + np.fft.fft(taps * lags(len(taps)) ** order, count)[wrapped]
    return np.asarray(total * np.exp(1j * np.pi / count * (bins * (len(taps) - 1) % (2 * count))))
