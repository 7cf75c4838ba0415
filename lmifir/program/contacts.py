"""Where a polynomial comes closest to its corridor, or leaves it.

The error is `(P - centre) / (bound - centre)`: 0 in the middle of the corridor, 1 on its tightened bound.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lmifir._types import Floats, Ints
from lmifir.program.corridor import Corridor, Landmarks, margin_of, size_of, spans_of
from lmifir.program.model import Program, State
from lmifir.trigpoly.extrema import Humps, Scan
from lmifir.trigpoly.lagrange import Polynomial

_WILD = 30.0
"""An error beyond this is no ripple."""
_BOTH_SIDES = np.array([[1.0], [-1.0]])
_HUGE = 1e150
"""Errors are clipped here, so that their parabolas do not overflow."""
_ONCE, _TWICE = 1.1, 1.003
"""Maxima are refined once, and twice, if the scan's errors are below this. The exchange converges quadratically,
so until then the next step would undo more than a refinement gains."""


@dataclass(frozen=True, eq=False)
class Contacts:
    """Frequencies, each with the side of the corridor that it is near."""

    f: Floats
    side: Floats
    value: Floats
    ripple: Floats
    """The lower of the humps of `P` on either side: the scale of `R >= 0` where the corridor is far wider than `P`."""

    def __getitem__(self, index: Any) -> "Contacts":
        return Contacts(self.f[index], self.side[index], self.value[index], self.ripple[index])

    def __add__(self, other: "Contacts") -> "Contacts":
        return Contacts(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))


@dataclass(frozen=True, eq=False)
class Aim:
    """For each contact: its tightened bound, the centre from which its error counts, and the tightening."""

    bound: Floats
    centre: Floats
    margin: Floats

    def error(self, values: Floats) -> Floats:
        return (values - self.centre) / (self.bound - self.centre)


def _centre(program: Program, marks: Landmarks, lower: Floats, upper: Floats, side: Any) -> Floats:
    """Outside passbands, centres are shared across band edges, where the polynomial cannot jump."""
    held, size = np.maximum(lower, -upper), size_of(lower, upper)
    bound = np.where(side > 0, upper, lower)
    in_passband = np.where(lower > 0, lower + size / 2, upper - size / 2)
    low = 0.0 if program.amplitude else np.minimum(marks.stop, size) / 2
    high = np.sign(bound) * np.minimum(marks.passband[1], abs(bound) - np.minimum(marks.ripple, abs(bound)) / 2)
    centre = np.where(held > 0, in_passband, np.where(abs(bound) > marks.passband[0], high, low))
    if program.is_shifted:
        # Such a corridor may run through 0, so wherever it is narrow its own middle counts.
        centre = np.where(upper - lower < 2 * marks.top, (lower + upper) / 2, centre)
    return np.where(upper > lower, centre, bound - side * size / 2)


def aim_at(program: Program, state: State, marks: Landmarks, corridor: Corridor, contacts: Contacts) -> Aim:
    lower, upper = corridor.at(state)
    side, size = contacts.side, size_of(lower, upper)
    bound = np.where(side > 0, upper, lower)
    size = np.where(bound == 0, np.minimum(size, np.maximum(contacts.ripple, marks.stop)), size)
    margin = margin_of(program, state, size, bound)
    centre, bound = _centre(program, marks, lower, upper, side), bound - side * margin
    return Aim(bound, np.where(side * (bound - centre) > margin, centre, bound - side * margin), margin)


def _centred(scan: Scan, errors: Floats, f: Floats, entries: Ints) -> tuple[Floats, Ints]:
    """The maxima `f` beside `entries`, with those of wild and lopsided lobes moved to the lobe's middle.

    In a free gap the polynomial spans many decades, so a lobe peaks right beside one of its ends. A contact that
    followed the peak would creep across the gap for dozens of steps; this way it bisects.
    """
    if not len(wild := np.flatnonzero(errors > _WILD)):
        return f, entries
    starts = np.flatnonzero((np.diff(wild, prepend=-2) > 1) | (wild == scan.first[scan.band[wild]]))
    first, last = wild[starts], wild[np.append(starts[1:], 0) - 1]
    top, band = np.maximum.reduceat(errors[wild], starts), scan.band[first]
    peaks_at_edge = (first == scan.first[band]) & (errors[first] == top)
    peaks_at_edge |= (last == scan.last[band]) & (errors[last] == top)
    lobe = np.maximum(np.searchsorted(first - 1, entries, side="right") - 1, 0)
    low, high = scan.f[first[lobe]], scan.f[last[lobe]]
    far = abs(f - (low + high) / 2)
    is_lopsided = (far > (high - low) / 5) & (far <= (high - low) * 0.6) & (band[lobe] == scan.band[entries])
    moves = is_lopsided & ((last - first > 2) & ~peaks_at_edge)[lobe]
    return np.where(moves, (low + high) / 2, f), np.where(moves, (first + last)[lobe] // 2, entries)


class Errors:
    """A polynomial's error on a scan of every segment: first against the upper bounds, then against the lower ones."""

    def __init__(self, program: Program, state: State, marks: Landmarks, polynomial: Polynomial, floor: float) -> None:
        """Only maxima above about `floor` count."""
        self._program, self._state, self._marks, self._polynomial = program, state, marks, polynomial
        self._points = np.array([low for low, high in program.segments if low == high])
        self._spans = spans = spans_of(program)
        once = Scan.of(polynomial.nodes, spans, program.corners)
        self.samples = once.f, polynomial(once.f)
        self._scan = once.twice()
        self._sides = np.repeat([1.0, -1.0], len(spans))
        is_flat = all(bound.is_constant for bound in program.bounds)
        self._flat = self._gauges(spans[:, 0], np.arange(len(spans))).reshape(2, -1) if is_flat else None
        gauges = self._gauges(once.f, once.band) if self._flat is None else np.repeat(self._flat, self._scan.counts, 1)
        self._errors = _error(self.samples[1], gauges.reshape(2, 2, -1)).ravel()
        self._humps = Humps(self._scan, self._errors, floor)
        is_free = (self._scan.f != np.array(program.space.zeros)[:, None]).all(axis=0)
        self._highest = float(self._errors.max(initial=-np.inf, where=is_free))

    def _gauges(self, f: Floats, span: Ints) -> Floats:
        """The centre, and the bound's distance from it; of each a row for the upper side and one for the lower."""
        lower, upper = Corridor(self._program, f, self._spans[span].T).at(self._state)
        centre = _centre(self._program, self._marks, lower, upper, _BOTH_SIDES)
        return np.array([centre, np.array([upper, lower]) - centre])

    def _at(self, f: Floats, band: Ints) -> Floats:
        if self._flat is not None:
            return _error(self._polynomial(f), self._flat[:, band])
        side, span = np.divmod(band, len(self._spans))
        return _error(self._polynomial(f), self._gauges(f, span)[:, side, np.arange(len(f))])

    @property
    def is_near_level(self) -> bool:
        """Whether `contacts` are placed as exactly as they can be."""
        return self._highest < _TWICE

    def contacts(self, *, exact: bool = False) -> Contacts:
        """The local maxima, and both sides of every band that is one frequency."""
        scan, humps, space = self._scan, self._humps, self._program.space
        refinements = 2 if exact or self.is_near_level else int(self._highest < _ONCE)
        beside_point = np.flatnonzero((np.vstack([self._spans] * 2)[..., None] == self._points).any(axis=(1, 2)))
        f, entries = humps.tops(self._at, refinements, beside_point)
        f, entries = np.append(f, scan.f[humps.peaks]), np.append(scan.nearest(f, entries), humps.peaks)
        if not refinements:
            f, entries = _centred(scan, self._errors, f, entries)
        values = np.concatenate([self.samples[1]] * 2)
        around = abs(values[scan.moved(entries, np.arange(-3, 4))])
        ripple = np.minimum(around[:4].max(axis=0), around[3:].max(axis=0))
        found = Contacts(f, self._sides[scan.band[entries]], values[entries], ripple)
        unknown = f != scan.f[entries]
        if count := 2 * len(self._points):
            found += Contacts(np.repeat(self._points, 2), np.resize([1.0, -1.0], count), *np.zeros((2, count)))
            unknown = np.append(unknown, np.ones(count, dtype=bool))
        found.value[unknown] = self._polynomial(found.f[unknown])
        for zero in space.zeros:
            found = found[found.f != zero]
        if space.seam:
            turn = np.where(found.f == 1, space.seam, 1)
            found = Contacts(np.where(found.f == 1, -1, found.f), turn * found.side, turn * found.value, found.ripple)
        return found


def _error(values: Floats, gauges: Floats) -> Floats:
    return np.asarray(np.clip((values - gauges[0]) / gauges[1], -_HUGE, _HUGE))
