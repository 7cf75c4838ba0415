"""A weighted least-squares norm on a space of trigonometric polynomials, whose normal equations need no matrix.

    |P|^2 = mean of P^2 / |q|^2,    with q minimum phase, and no longer than the m centred taps of P.

For this weight (Bernstein and Szego) the orthogonal polynomial of degree `m` is `q` itself. So the inverse of the
Toeplitz normal matrix is `L(q) L(q)' - L(r) L(r)'`, with `r` the conjugate of `q` reversed and delayed (Gohberg and
Semencul), and its kernel is `Im(Q(f) conj(Q(g))) / sin(pi (f - g) / 2)` with `Q = q exp(j pi f m / 2)` (Christoffel and
Darboux).
"""

from collections.abc import Callable

import numpy as np
import scipy.fft

from lmifir._types import Floats, Taps
from lmifir.factor.autocorrelation import grid_size
from lmifir.factor.centred import Centred, circle_grid, moments
from lmifir.trigpoly.spaces import Space

_COINCIDENT = 1e-5
"""Closer than this many radians of the highest term, the kernel's quotient is worse than its limit."""
_TRUNCATION = 0.1
"""`q` is cut from a series that has no zero. While it stays this close to the series, it has none either (Rouche)."""
_BLOCK = 200_000


def _smooth_factor(size: Floats, length: int) -> Taps:
    """Minimum-phase taps whose gain follows `size`, given on an even grid of the circle, as closely as they can."""
    cepstrum = 2 * scipy.fft.ifft(np.log(size))
    cepstrum[0] /= 2
    lags = length // 4
    while True:
        window = np.cos(np.linspace(0, np.pi / 2, lags + 2)[:-1]) ** 2
        series = np.exp(scipy.fft.fft(cepstrum[: lags + 1] * window, len(size)))
        taps = scipy.fft.ifft(series)[:length]
        if not lags or abs(scipy.fft.fft(taps, len(size)) / series - 1).max() < _TRUNCATION:
            return np.asarray(taps)
        lags //= 2


class Kernel:
    """Members of the space are held as centred taps. `size` gives the error that counts as 1 at each frequency."""

    def __init__(self, space: Space, size: Callable[[Floats], Floats]) -> None:
        self._is_real, self._unit = space.kind != "circle", 1j if 0.0 in space.zeros else 1.0
        self._length = m = 2 * space.size - 1 + len(space.zeros) if self._is_real else space.size
        self._space, self._grid = space, circle_grid(grid_size(4 * m))
        q = _smooth_factor(size(abs(self._grid) if self._is_real else self._grid), m)
        q = np.r_[q.real if self._is_real else q, 0]
        self._q, self._q_slope = Centred(q), Centred(q * (np.arange(m + 1) - m / 2))
        self._spectra = scipy.fft.fft([q[:m], q[:0:-1].conj()], scipy.fft.next_fast_len(2 * m))

    def function(self, member: Taps) -> Callable[[Floats], Floats]:
        response = Centred(member)
        return lambda f: (response(f) / self._unit).real

    def _in_space(self, taps: Taps) -> Taps:
        taps = (taps + taps[::-1].conj()) * (self._unit / 2)
        return np.asarray(taps.real if self._is_real else taps)

    def representer(self, f: Floats, weights: Floats) -> Taps:
        """The member whose inner product with any `P` is `weights @ P(f)`."""
        m, count = self._length, self._spectra.shape[1]
        spectrum = scipy.fft.fft(moments(f, weights, m).conj(), count)
        halfway = scipy.fft.fft(scipy.fft.ifft(spectrum * self._spectra.conj())[:, :m], count) * self._spectra
        return self._in_space(scipy.fft.ifft(halfway[0] - halfway[1])[:m])

    def nearest(self, curve: Callable[[Floats], Floats]) -> Taps:
        """The member that is nearest to a curve."""
        f = abs(self._grid) if self._is_real else self._grid
        return self.representer(f, curve(f) / abs(self._q(f)) ** 2 / len(f))

    def even_nodes(self) -> Floats:
        """As many as the dimension, and as well conditioned as nodes can be."""
        (low, high), size = self._space.domain, self._space.size
        return low + (high - low) * (np.arange(size) + 0.5) / size

    def at_nodes(self, f: Floats, weights: Floats) -> Floats:
        """Nearly the `c` with `weights @ P(f) = c @ P(even_nodes)`; exactly so unless the space is of whole sines."""
        member = self._in_space(moments(f, weights, self._length).conj())
        return self.function(member)(self.even_nodes()) / self._space.size

    def between(self, f: Floats, g: Floats) -> Floats:
        """The inner products of the representers of the values at `f` and at `g`."""
        at_f, at_g, result = self._q(f), self._q(g), np.empty((len(f), len(g)))
        diagonal = -2 * (self._q_slope(f) * at_f.conj()).real
        for part in np.array_split(np.arange(len(f)), 1 + len(f) * len(g) // _BLOCK):
            result[part] = self._on_circle(f[part], at_f[part], diagonal[part], g, at_g)
            if self._is_real:
                result[part] += (self._unit**2).real * self._on_circle(
                    f[part], at_f[part], diagonal[part], -g, at_g.conj()
                )
        return result / 2 if self._is_real else result

    def _on_circle(self, f: Floats, at_f: Taps, diagonal: Floats, g: Floats, at_g: Taps) -> Floats:
        apart = f[:, None] - g
        sine = np.sin(np.pi / 2 * np.where(abs(apart) > 1, np.copysign(2, apart) - apart, apart))
        rows, columns = np.nonzero(abs(sine) < _COINCIDENT / self._length)
        sine[rows, columns] = 1
        result: Floats = (np.outer(at_f.imag, at_g.real) - np.outer(at_f.real, at_g.imag)) / sine
        result[rows, columns] = diagonal[rows] * np.where(abs(apart[rows, columns]) > 1, (-1) ** (self._length - 1), 1)
        return result
