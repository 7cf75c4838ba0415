"""What a spec leaves to the unknowns of a lattice, on a coarse grid: `lower <= size(values + matrix @ dx) <= upper`.

A word's range, a slope limit and a root-Nyquist condition become bounds on a size too, so the centre and the beam
know one kind of constraint.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmifir._types import Floats, Ints, Taps
from lmifir.spec.limits import NYQUIST_TOLERANCE
from lmifir.tapclass import TapClass
from lmifir.words.lattice import Lattice
from lmifir.words.samples import BETWEEN_SAMPLES, Samples, sizes_of
from lmifir.words.slopes import Slopes
from lmifir.words.spectrum import waves

_FREE_RISE = 1.25
"""Where nothing bounds the gain, words are sought below the highest bound, or this times the real design's peak."""
_FIXED = 1e-9
"""A form that moves by less than this share of a word's step is rounding noise."""
_LEAST_SWING = 1e-5
"""The sample that stands for the curvature at an exact gain at DC has this swing. Nearer ones drown in rounding."""
_BLOCK = 2**21
"""The numbers of a matrix that are worked on at a time. A whole copy would take hundreds of megabytes."""


def blocks(rows: Ints, width: int) -> list[Ints]:
    return np.array_split(rows, 1 + len(rows) * width // _BLOCK)


@dataclass(frozen=True, eq=False)
class Room:
    matrix: NDArray[Any]
    """Real for mirrored taps, else complex."""
    values: NDArray[Any]
    lengths: Ints
    """How many forms each of the last sizes has. The others have one."""
    lower: Floats
    """Minus `upper` where there is none."""
    upper: Floats

    @property
    def singles(self) -> int:
        return len(self.upper) - len(self.lengths)

    @property
    def owners(self) -> Ints:
        """The size of which each form is a part."""
        return np.repeat(np.arange(len(self.upper)), np.r_[np.ones(self.singles, int), self.lengths])

    @property
    def widths(self) -> Floats:
        return _widths(self.lower, self.upper)

    def slacks(self, values: NDArray[Any]) -> Floats:
        """Below the upper bounds, and above the lower ones."""
        sizes = sizes_of(values, self.lengths)
        return np.array([self.upper - sizes, sizes - self.lower])


class Rooms:
    """The rooms about any taps and at any level, on one grid: the coarse one, and the peaks of some taps."""

    def __init__(self, samples: Samples, slopes: Slopes, lattice: Lattice, peaked: Sequence[Taps]) -> None:
        """The first of `peaked` is the real design."""
        self._samples, self._slopes, self._lattice = samples, slopes, lattice
        self._mirror = TapClass(samples.spec).mirror
        all_sizes, singles = [samples.sizes(taps) for taps in peaked], samples.singles
        lower, upper = samples.bounds(samples.objective_db(all_sizes[0]))
        is_free = np.isinf(upper[: samples.gain_count])
        self._free_peak = _FREE_RISE * all_sizes[0][: samples.gain_count][is_free].max(initial=0)
        tight = [slack for sizes in all_sizes for slack in (upper - sizes, np.where(lower, sizes - lower, np.inf))]
        swings = _swings(samples, lattice)
        points = _chosen(samples.is_coarse, [slack[:singles] for slack in tight])
        is_told = swings >= _LEAST_SWING
        beside_dc = np.flatnonzero(is_told & ~(np.r_[True, is_told[:-1]] & np.r_[is_told[1:], True]))
        points = np.union1d(points[is_told[points]], beside_dc[swings[beside_dc] < 1])
        # Where an error is bounded, the gain needs no ceiling of its own.
        is_spoken_for = np.isin(samples.f[points], samples.f[samples.gain_count : singles])
        points = points[
            (points >= samples.gain_count) | ~is_spoken_for | (lower[points] > 0) | (upper[points] < np.inf)
        ]
        forms = np.r_[points, singles : len(samples.f)]
        open_forms, rows = zip(*map(self._open_rows, blocks(forms, samples.numtaps)), strict=True)
        self._forms = np.concatenate(open_forms)
        self._sizes = np.r_[self._forms[self._forms < singles], singles : len(upper)]
        self._guards = BETWEEN_SAMPLES * np.r_[swings, np.ones(len(upper) - singles)][self._sizes]
        self._sloped = _chosen(slopes.is_coarse, [-slopes.excess(taps) for taps in peaked])
        words = np.flatnonzero(abs(lattice.basis).sum(axis=1))
        self._words = words[len(words) // 2 :] if self._mirror and not lattice.is_complex else words
        self._matrix = np.concatenate([lattice.basis[self._words].toarray(), *rows])
        """The rows that are the same about any taps: of the words, and of the samples."""

    def _open_rows(self, forms: Ints) -> tuple[Ints, NDArray[Any]]:
        """Without the forms that no words can change, such as the gain at a zero that symmetry forces."""
        samples, lattice = self._samples, self._lattice
        rows = self._real(lattice.per_unknown(samples.scale[forms, None] * waves(samples.f[forms], samples.numtaps)))
        is_open = (abs(rows).max(axis=1) > _FIXED * lattice.gain * lattice.steps.min()) | (forms >= samples.singles)
        return forms[is_open], rows[is_open]

    def _real(self, forms: NDArray[Any]) -> NDArray[Any]:
        return np.ascontiguousarray(forms.real if self._mirror > 0 else forms.imag) if self._mirror else forms

    def about(self, x: Floats, level_db: float | None) -> Room:
        lattice, taps = self._lattice, self._lattice.taps(x)
        lower, upper = (bound[self._sizes] for bound in self._samples.bounds(level_db))
        highest = upper[(self._sizes < self._samples.gain_count) & (upper < np.inf)].max(initial=0)
        upper = np.where(upper < np.inf, upper, max(highest, self._free_peak, _FREE_RISE * lower.max()) or 1.0)
        lower = np.where(lower > 0, lower, -upper)
        guard = self._guards * _widths(lower, upper)
        ranges = np.full(len(self._words), lattice.half_range - 0.25)
        discs = [self._slope_forms(taps)] if len(self._sloped) else []
        discs += [self._lag_forms(taps, every)] if (every := self._samples.spec.nyquist) and not self._mirror else []
        discs += [(self._matrix, lattice.words(x)[self._words] + 0.5, ranges)]
        matrices, values, radii = zip(*discs, strict=True)
        return Room(
            np.concatenate(matrices) if len(matrices) > 1 else self._matrix,
            np.concatenate([*values, self._real(self._samples.forms(taps, self._forms))]),
            self._samples.lengths,
            np.r_[-np.concatenate(radii), lower + guard],
            np.concatenate([*radii, upper - guard]),
        )

    def _lag_forms(self, taps: Taps, every: int) -> tuple[NDArray[Any], NDArray[Any], Floats]:
        """A root-Nyquist condition to first order: `sum_k h_(k + lag) conj(h_k)` is `1 / every` at lag 0, else 0."""
        count, padded = len(taps), np.pad(taps.conj().astype(complex), len(taps))
        lags = np.arange(0, count, every)[:, None]
        earlier, later = (padded[count + np.arange(count) + sign * lags] for sign in (-1, 1))
        matrix = self._lattice.per_unknown(earlier) + self._lattice.per_unknown(later).conj()
        return matrix, earlier @ taps - (lags[:, 0] == 0) / every, np.full(len(lags), NYQUIST_TOLERANCE)

    def _slope_forms(self, taps: Taps) -> tuple[NDArray[Any], Floats, Floats]:
        """The size of `reach + excess + j v` is about `reach + excess + v^2 / (2 reach)`. Its bound is `reach`."""
        excess, first, second = self._slopes.linearized(taps, self._sloped)
        reach = abs(excess) + abs(first) @ abs(taps)
        matrix: NDArray[Any] = self._lattice.per_unknown(first).real
        if not self._mirror:
            matrix = matrix + 1j * np.sqrt(2 * reach)[:, None] * self._lattice.per_unknown(second).imag
        return matrix, reach + excess, reach


def _swings(samples: Samples, lattice: Lattice) -> Floats:
    """The share of a ripple's height by which each single size can move. An exact sum pins the gain at DC, and with
    it the gain nearby, so a bound that passes through that point leaves no room for the usual guard."""
    swings = np.ones(samples.singles)
    if lattice.has_exact_sum:
        turns = np.pi * samples.numtaps / 2 * abs(samples.f[: samples.gain_count])
        swings[: samples.gain_count] = np.minimum(turns, 1) ** 2
    return swings


def _widths(lower: Floats, upper: Floats) -> Floats:
    """Half the distance between the bounds, but no more than a floor is high."""
    return np.minimum(abs(upper - lower) / 2, abs(lower))


def _chosen(is_coarse: NDArray[np.bool_], slacks: list[Floats]) -> Ints:
    """The coarse samples, and between two of them the lowest dip of each slack."""
    found = [np.flatnonzero(is_coarse)]
    for slack in slacks:
        dips = 1 + np.flatnonzero((slack[1:-1] < slack[:-2]) & (slack[1:-1] <= slack[2:]))
        dips = dips[np.argsort(slack[dips], kind="stable")]
        found.append(dips[np.unique(is_coarse.cumsum()[dips], return_index=True)[1]])
    return np.unique(np.concatenate(found))
