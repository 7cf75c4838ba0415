"""Slope limits on a grid, each as an excess that must not be positive: `side * (|H|' - a - b |H|)`."""

import math

import numpy as np

from lmifir._types import Floats, Ints, Taps
from lmifir.spec import Spec
from lmifir.spec.limits import slope_limits
from lmifir.words.samples import grid
from lmifir.words.spectrum import Complexes, lags, response, waves

_OFF_THE_ENDS = 0.01
"""Real taps have no slope at 0 and Nyquist, so samples stay this many times `1 / numtaps` away."""


class Slopes:
    def __init__(self, spec: Spec, numtaps: int) -> None:
        rows, nyquist = [np.empty((5, 0))], (spec.fs or 2) / 2
        for limit in slope_limits(spec):
            fine, coarse = grid(spec, numtaps, limit.band)
            f = np.copysign(abs(fine / nyquist).clip(_OFF_THE_ENDS / numtaps, 1 - _OFF_THE_ENDS / numtaps), fine)
            a = limit.value * nyquist * (limit.kind == "gain")
            b = limit.value / (20 * math.log10(2) * f) * (limit.kind == "octave")
            rows.append(np.array(np.broadcast_arrays(f, limit.side, a, b, np.isin(fine, coarse))))
        self._f, self._side, self._a, self._b, coarse = np.concatenate(rows, axis=1)
        self.is_coarse = coarse > 0

    def _values(self, taps: Taps, chosen: Ints | slice) -> tuple[Floats, Complexes, Complexes, Floats]:
        """The gain, the factor that turns `H` into it, `H'` times that factor, and the excess."""
        h = response(taps, self._f[chosen])
        gain, turn = np.maximum(abs(h), 1e-16 * abs(taps).max()), np.exp(-1j * np.angle(h))
        speed = turn * response(-1j * np.pi * lags(len(taps)) * taps, self._f[chosen])
        return gain, turn, speed, self._side[chosen] * (speed.real - self._a[chosen] - self._b[chosen] * gain)

    def excess(self, taps: Taps) -> Floats:
        return self._values(taps, slice(None))[3] if len(self._f) else self._f

    def linearized(self, taps: Taps, chosen: Ints) -> tuple[Floats, Complexes, Complexes]:
        """The excess, and two forms of a change of the taps, one sample a row.

        The real part of the first is what the excess gains to first order. The square of the second's imaginary part
        is about the most that it gains beyond that, from the change of phase.
        """
        gain, turn, speed, excess = self._values(taps, chosen)
        turned = turn[:, None] * waves(self._f[chosen], len(taps))
        rates = -1j * (np.pi * lags(len(taps)) + (speed.imag / gain)[:, None]) - self._b[chosen, None]
        return (
            excess,
            self._side[chosen, None] * rates * turned,
            np.sqrt(np.pi * len(taps) / 2 / gain)[:, None] * turned,
        )
