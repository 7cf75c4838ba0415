"""The magnitude of an impulse response, on points evenly spaced in log frequency."""

import numpy as np
from numpy.typing import NDArray

from lmifir._types import Floats
from lmifir.errors import SpecError

POINTS = 4000
"""At 48 kHz, about 300 to the octave."""

LOWEST_HZ = 2.0
"""Below any band that is equalized."""

FLOOR_DB = -300.0
"""Under the peak, where the rounding of the transform begins. An exact zero would have no level."""

_OVERSAMPLING = 16
"""Bins for each one of the unpadded transform, so that cubics through the bins follow the response."""

_SHORTEST, _LONGEST = 2**18, 2**23
"""Padded lengths: fine enough for the lowest points, and small enough to take under a second."""


def magnitude_db(samples: Floats, fs: float) -> tuple[Floats, Floats]:
    """Frequencies up to exactly `fs / 2`, and the level of the response at each.

    Where the response can hold more detail than the points, which is where they lie further apart than
    `fs / len(samples)`, a level is the mean power between the midpoints to its neighbours.
    """
    from scipy.fft import next_fast_len, rfft

    peak = abs(samples).max()
    if peak == 0:
        raise SpecError("every sample is zero: choose another channel, or export the response again")
    wanted = max(len(samples), min(max(_OVERSAMPLING * len(samples), _SHORTEST), _LONGEST))
    size = 2 * next_fast_len((wanted + 1) // 2, real=True)
    # Centred on time zero, the spectrum turns half as fast from bin to bin.
    spectrum = rfft(np.roll(np.pad(samples / peak, (0, size - len(samples))), -(len(samples) // 2)))
    power = abs(spectrum) ** 2
    bins = np.arange(len(power)) * (fs / size)

    frequencies = np.geomspace(min(LOWEST_HZ, fs / 2000), fs / 2, POINTS)
    edges = np.concatenate([frequencies[:1], np.sqrt(frequencies[1:] * frequencies[:-1]), [fs / 2]])
    starts = np.searchsorted(bins, edges[:-1])
    counts = np.diff(starts, append=len(power))
    means = np.add.reduceat(power, np.minimum(starts, len(power) - 1)) / np.maximum(counts, 1)
    dense = (np.gradient(frequencies) > fs / len(samples)) & (counts > 1)
    levels = np.where(dense, means, abs(_cubic(spectrum, frequencies * (size / fs))) ** 2)
    floor = power.max() * 10 ** (FLOOR_DB / 10)
    return frequencies, 10 * np.log10(np.maximum(levels, floor)) + 20 * np.log10(peak)


def _cubic(values: NDArray[np.complex128], positions: Floats) -> NDArray[np.complex128]:
    """Lagrange interpolation at fractional indices, through the four nearest values."""
    first = np.clip(positions.astype(int) - 1, 0, len(values) - 4)
    t = positions - first
    weights = [np.prod([(t - j) / (k - j) for j in range(4) if j != k], axis=0) for k in range(4)]
    return np.asarray(sum(weight * values[first + k] for k, weight in enumerate(weights)))
