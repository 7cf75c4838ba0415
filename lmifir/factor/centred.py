"""The response of `n` taps without the delay of their middle, at any frequencies, and the way back.

    G(f) = sum_k h[k] exp(-j pi f (k - (n - 1) / 2)) = A(f) + j B(f)

`A` is the amplitude of the taps' conjugate-symmetric part, and `B` that of the rest. One FFT an order gives the Taylor
series of `G` about every point of an even grid, so a value costs O(1) and has the rounding error of an FFT.
"""

from collections.abc import Callable

import numpy as np
import scipy.fft

from lmifir._types import Floats, Ints, Taps
from lmifir.factor.autocorrelation import grid_size

_TERMS = 17
"""On a grid of `2 n` points no phase moves by more than pi / 4, and `(pi / 4)^17 / 17!` is 5e-17."""


def circle_grid(count: int) -> Floats:
    """Even frequencies in [-1, 1), in the order of an FFT."""
    return np.fft.ifftshift(2 * np.arange(-(count // 2), count - count // 2, dtype=np.float64) / count)


def _cells(f: Floats, count: int) -> tuple[Ints, Taps]:
    """The nearest point of the grid, and `-j` times the distance in its steps. Both are exact."""
    place = f * (count / 2)
    nearest = np.round(place)
    return nearest.astype(np.int64) % count, -1j * (place - nearest)


def _lags(numtaps: int) -> Ints:
    """Whole lags, which leave half a sample of an even length to `_half_sample`."""
    return np.arange(numtaps, dtype=np.int64) - (numtaps - 1) // 2


def _half_sample(f: Floats, numtaps: int) -> Taps | float:
    return 1.0 if numtaps % 2 else np.exp(0.5j * np.pi * f)


class Centred:
    """`G` as a function. For real taps, `f` lies in [0, 1]."""

    def __init__(self, taps: Taps) -> None:
        self._numtaps, self._count = len(taps), grid_size(2 * len(taps))
        lags, placed, self._series = _lags(len(taps)), np.zeros(self._count, dtype=taps.dtype), []
        for order in range(1, _TERMS + 1):
            placed[lags] = taps
            self._series.append(scipy.fft.fft(placed) if np.iscomplexobj(taps) else scipy.fft.rfft(placed))
            taps = taps * lags * (2 * np.pi / self._count / order)

    def __call__(self, f: Floats) -> Taps:
        cells, offset = _cells(f, self._count)
        value = self._series[-1][cells]
        for term in self._series[-2::-1]:
            value *= offset
            value += term[cells]
        return np.asarray(value * _half_sample(f, self._numtaps))


def moments(f: Floats, weights: Floats, numtaps: int) -> Taps:
    """The `m` with `weights @ G(f) = m @ taps`, for any taps."""
    count, lags = grid_size(2 * numtaps), _lags(numtaps)
    cells, offset = _cells(f, count)
    term, scale = weights * _half_sample(f, numtaps) + 0j, np.ones(numtaps)
    result = np.zeros(numtaps, dtype=complex)
    for order in range(1, _TERMS + 1):
        spread = np.bincount(cells, term.real, count) + 1j * np.bincount(cells, term.imag, count)
        result += scipy.fft.fft(spread, overwrite_x=True)[lags] * scale
        term, scale = term * offset, scale * lags * (2 * np.pi / count / order)
    return result


def taps_with(centred: Callable[[Floats], Taps], numtaps: int, is_complex: bool) -> Taps:
    """The taps whose `G` is this function, from its values on an even grid."""
    count = scipy.fft.next_fast_len(numtaps, real=not is_complex)
    f = circle_grid(count) if is_complex else abs(circle_grid(count)[: count // 2 + 1])
    spectrum = centred(f) / _half_sample(f, numtaps)
    return np.asarray((scipy.fft.ifft if is_complex else scipy.fft.irfft)(spectrum, count)[_lags(numtaps)])
