"""The taps that words can hold, as a lattice: `parts = steps * (origin + basis @ x)` for whole numbers `x`.

The parts are the taps, or the real and imaginary halves of complex ones. Symmetry, the taps that a Nyquist condition
fixes and an exact sum are in `origin` and `basis`, so every point has them.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from lmifir._types import Floats, Ints, Taps
from lmifir.tapclass import TapClass


@dataclass(frozen=True, eq=False)
class Lattice:
    is_complex: bool
    steps: Floats
    origin: Floats
    basis: sparse.csc_array
    free: Ints
    """The part that each unknown is."""
    half_range: float
    """A word is at least minus this, and less than this."""
    has_exact_sum: bool
    gain: float = 1.0
    """The spec is met by this times the taps that the words hold."""

    @property
    def size(self) -> int:
        return len(self.free)

    @cached_property
    def _pivots(self) -> dict[int, Floats]:
        """The parts that make up a sum, each with its row of the basis."""
        return {int(k): self.basis[[k]].toarray()[0] for k in np.flatnonzero(abs(self.basis).sum(axis=1) > 1)}

    def words(self, x: Floats) -> Floats:
        """Exact for every point that fits, though long words can add up to more digits than float64 has."""
        words = np.asarray(self.origin + self.basis @ x)
        for k, row in self._pivots.items():
            words[k] = math.fsum([self.origin[k], *(row * x)])
        return words

    def fits(self, x: Floats) -> bool:
        words = self.words(x)
        return bool(-self.half_range <= words.min() and words.max() < self.half_range)

    def held(self, x: Floats) -> Taps:
        parts = self.steps * self.words(x) + 0.0
        return parts.view(np.complex128) if self.is_complex else parts

    def taps(self, x: Floats) -> Taps:
        return self.gain * self.held(x)

    def coordinates(self, taps: Taps) -> Floats:
        return np.asarray(parts_of(taps)[self.free] / self.steps[self.free] / self.gain)

    def nearest(self, taps: Taps) -> Floats:
        """By rounding. A sum is made up by the words that are nearest to a tie, so that no one word is far off."""
        ideal = self.coordinates(taps)
        x, parts = np.rint(ideal), parts_of(taps) / self.steps / self.gain
        for k, row in self._pivots.items():
            surplus, members = self.words(x)[k] - parts[k], np.flatnonzero(row)
            moves = -np.sign(surplus * row[members])
            order = np.argsort(moves * (x - ideal)[members], kind="stable")
            chosen = order[: int(min(np.rint(abs(surplus) / abs(row).max()), len(order)))]
            x[members[chosen]] += moves[chosen]
        return x

    @property
    def rounding_error(self) -> float:
        """The root mean square of what rounding adds to the response."""
        return self.gain * math.hypot(*self.steps) / math.sqrt(12)

    def per_unknown(self, per_tap: NDArray[np.complex128]) -> NDArray[np.complex128]:
        """Linear forms of the taps, one a row, as forms of `x`."""
        per_part = np.stack([per_tap, 1j * per_tap], axis=2).reshape(len(per_tap), -1) if self.is_complex else per_tap
        return np.ascontiguousarray((per_part * (self.gain * self.steps)) @ self.basis)


def parts_of(taps: Taps) -> Floats:
    return np.ascontiguousarray(taps).view(np.float64)


def lattice_of(kind: TapClass, numtaps: int, bits: int, steps: float | Floats) -> Lattice | None:
    """None if these words cannot add up to the gain at DC. Fixed taps are rounded; mirrored parts share their step."""
    width = 1 + kind.is_complex
    parts, steps = np.arange(width * numtaps), np.broadcast_to(steps, width * numtaps)
    tap, is_imaginary = np.divmod(parts, width)
    twin = width * (numtaps - 1 - tap) + is_imaginary
    sign = kind.mirror * (1.0 - 2 * is_imaginary)
    is_free = ((parts > twin) | ((parts == twin) & (sign > 0))) if kind.mirror else np.ones(len(parts), bool)
    origin = np.zeros(len(parts))
    for index, value in kind.fixed_taps(numtaps).items():
        origin[width * index], is_free[tap == index] = np.rint(value / steps[width * index]), False
    mirrored = sparse.csc_array((sign * (parts != twin), (twin, parts)))
    free = np.flatnonzero(is_free)
    basis = sparse.csc_array(sparse.eye_array(len(parts), format="csc") + mirrored)[:, free]
    for half, total in enumerate([kind.spec.dc_gain, 0.0][:width] if kind.spec.dc_gain else []):
        if total % steps[0]:
            return None
        # One unknown makes up the sum. It counts once or twice in it, and no other counts less.
        counts, missing = basis.T @ (is_imaginary == half), total / steps[0] - origin[is_imaginary == half].sum()
        if not counts.any():
            if missing:
                return None
            continue
        pivot = int(np.where(counts, counts, np.inf).argmin())
        others, column = np.delete(np.arange(len(free)), pivot), basis[:, [pivot]]
        origin += column.toarray()[:, 0] * missing / counts[pivot]
        basis = sparse.csc_array(basis[:, others] - column @ sparse.csc_array(counts[None, others] / counts[pivot]))
        free = free[others]
    if not (np.isfinite(origin) & (origin == np.rint(origin))).all():
        return None
    return Lattice(kind.is_complex, steps, origin, basis, free, 2.0 ** (bits - 1), bool(kind.spec.dc_gain))
