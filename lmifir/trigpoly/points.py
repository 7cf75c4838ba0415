"""Well-placed frequencies: Chebyshev points of a band, and weighted Leja and Fekete points of a set."""

import numpy as np
import scipy.linalg

from lmifir._types import Band, Floats, Ints
from lmifir.trigpoly.spaces import Space


def chebyshev(count: int) -> Floats:
    """The extrema of a Chebyshev polynomial, rising from -1 to 1."""
    return np.sin(np.pi / 2 * np.linspace(-1, 1, count)) if count > 1 else np.zeros(1)


def ranges(starts: Ints, counts: Ints) -> Ints:
    """`arange(start, start + count)` for each pair, joined."""
    return np.asarray(np.arange(counts.sum()) + np.repeat(starts - (np.cumsum(counts) - counts), counts))


def band_points(space: Space, band: Band, u: Floats) -> Floats:
    """Frequencies of a band for `u` in [-1, 1]; Chebyshev `u` give nodes that are well conditioned there."""
    low, high = band
    if space.kind == "circle":
        f = (low + high) / 2 + 2 / np.pi * np.arcsin(np.sin(np.pi / 4 * (high - low)) * u)
    else:
        ends = abs(space.chart(np.array(band)))
        sine, cosine = np.sqrt(ends @ np.array([1 - u, 1 + u]) / 2)
        f = 2 / np.pi * np.arctan2(sine, cosine)
    return np.where(u <= -1, low, np.where(u >= 1, high, f.clip(low, high)))


def leja(space: Space, f: Floats, scale: Floats, count: int) -> Ints:
    """Indices of `count` frequencies, each farthest from those before it in units of `scale`."""
    chart, size = space.chart(f), space.carrier(f) / scale
    chosen = np.empty(count, dtype=np.int64)
    for k in range(count):
        best = chosen[k] = np.argmax(size)
        if not size[best] > 0:
            raise ArithmeticError("too few distinct frequencies to interpolate on")
        size *= abs(space.differences(chart[:, best, None], chart)[0]) / size[best]
        size[best] = 0
    return np.sort(chosen)


def orthonormal_basis(z: Floats, weight: Floats, size: int) -> Floats:
    """Orthonormal columns `weight * q_k(z)` of rising degree, by Arnoldi's process."""
    rows = np.zeros((size, len(z)))
    vector = weight / abs(weight).max()
    for k in range(size):
        for _ in range(2):
            vector = vector - (rows[:k] @ vector) @ rows[:k]
        norm = np.linalg.norm(vector)
        if not norm > 0:
            raise ArithmeticError("too few distinct nodes for a basis")
        rows[k] = vector / norm
        vector = z * rows[k]
    return rows.T


def fekete(basis: Floats) -> Ints:
    """Indices of the rows of a tall basis that span nearly the largest volume."""
    order = scipy.linalg.qr(basis.T, mode="r", pivoting=True, check_finite=False)[-1]
    return np.sort(order[: basis.shape[1]]).astype(np.int64)
