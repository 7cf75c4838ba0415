"""The corridor `lower(f) <= P(f) <= upper(f)` that a program's bounds leave, and the margins kept inside it."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lmifir._types import Band, Floats, Ints
from lmifir.program.model import Program, State
from lmifir.trigpoly.lagrange import Polynomial
from lmifir.trigpoly.points import band_points, chebyshev

MARGIN = 1e-8
"""Every constraint is tightened by this share of its own scale, so that rounding cannot break it."""
_LEVEL_MARGIN = 4e-12
"""And by this share of its level, which is what the proof resolves cheaply."""
_TAP_NOISE = 2.7e-4
"""The error of H after factorization and rounding, over the taps' 2-norm, times the dynamic range: 6 roundoffs."""
_SAMPLES = 199
"""A polynomial's mean size is wanted only roughly."""


class Corridor:
    """A program's bounds at fixed frequencies.

    `within` has the two ends of a segment for each frequency. Only the bounds that cover it count then.
    """

    def __init__(self, program: Program, f: Floats, within: Floats | None = None) -> None:
        self._size, self._parts = len(f), []
        seam = program.space.seam if within is None else 0
        images = [(f, 1), (np.where(abs(f) == 1, -f, np.nan), seam)] if seam else [(f, 1)]
        bands = np.array([bound.band for bound in program.bounds]).reshape(-1, 2)
        for image, sign in images:
            first, last = (image, image) if within is None else within
            for bound, inside in zip(program.bounds, _covered(bands, first, last), strict=True):
                if inside is not None:
                    base, shift = (at(image[inside]) if callable(at) else at for at in (bound.base, bound.shift))
                    self._parts.append((bound, sign * bound.side, inside, sign * base, sign * shift))

    def at(self, state: State) -> tuple[Floats, Floats]:
        lower, upper = np.full(self._size, -np.inf), np.full(self._size, np.inf)
        for bound, side, inside, base, shift in self._parts:
            edge, tighter = (upper, np.minimum) if side > 0 else (lower, np.maximum)
            edge[inside] = tighter(edge[inside], shift + base * bound.multiple(state))
        return lower, upper


def _covered(bands: Floats, first: Floats, last: Floats) -> Iterator[slice | Ints | None]:
    """For each band, the stretches from `first` to `last` that lie in it, or None. They are found by bisection, so that
    narrow bands cost little."""
    order = None if (first[1:] >= first[:-1]).all() else np.argsort(first, kind="stable")
    rising = first if order is None else first[order]
    starts, stops = rising.searchsorted(bands[:, 0]).tolist(), rising.searchsorted(bands[:, 1], "right").tolist()
    for start, stop, high in zip(starts, stops, bands[:, 1], strict=True):
        if order is None and last is first:
            yield slice(start, stop) if start < stop else None
        else:
            index = np.arange(start, stop) if order is None else order[start:stop]
            index = index[last[index] <= high]
            is_run = order is None and len(index) and index[-1] - index[0] < len(index)
            yield slice(index[0], index[-1] + 1) if is_run else index if len(index) else None


def width_of(lower: Floats, upper: Floats) -> Floats:
    """The corridor's width; where it is closed or crossed, a small positive stand-in."""
    return np.where(upper > lower, upper - lower, abs(upper - lower) + 1e-9 * abs(upper))


def size_of(lower: Floats, upper: Floats) -> Floats:
    """The width, but in a passband no more than the level: a passband with no ceiling is not wide."""
    held = np.maximum(lower, -upper)
    return np.minimum(width_of(lower, upper), np.where(held > 0, held, np.inf))


def margin_of(program: Program, state: State, size: Floats, level: Floats) -> Floats:
    """By how much a bound at `level` is tightened, where `P` varies on the scale `size`."""
    noise = state.noise if program.amplitude else 2 * state.noise * np.sqrt(np.maximum(abs(level), size))
    # A shifted bound is proven from the difference, so its level costs the proof no digits.
    of_level = 0.0 if program.is_shifted else _LEVEL_MARGIN * abs(level)
    return np.minimum(program.backoff * (MARGIN * size + of_level + noise), size / 4)


def spans_of(program: Program) -> Floats:
    """The segments that have a width, a row each."""
    return np.array([segment for segment in program.segments if segment[0] < segment[1]]).reshape(-1, 2)


def candidates(program: Program) -> Floats:
    """Frequencies among which good interpolation nodes can be found, whatever the corridor."""
    space, (low, high) = program.space, program.space.domain
    parts = []
    for band in program.segments:
        count = math.ceil(6 * space.size * (band[1] - band[0]) / (high - low)) + min(3 * space.size + 2, 100)
        parts.append(band_points(space, band, chebyshev(count)))
    return usable(program, np.concatenate(parts))


def usable(program: Program, f: Floats) -> Floats:
    """Sorted and distinct as points of the space, without those at which every member vanishes."""
    if program.space.seam:
        f = np.where(f == 1, -1, f)
    return np.unique(f[~np.isin(f, program.space.zeros)])


@dataclass(frozen=True)
class Landmarks:
    """The extremes of a program's corridor at one level."""

    cap: float
    """The largest `abs(P)` that float64 taps can carry beside the finest part of the corridor."""
    top: float
    """The highest level that the spec mentions."""
    stop: float
    """The least width outside the passbands."""
    passband: Band
    """The lowest floor and the highest centre of any passband, as magnitudes."""
    ripple: float
    """The least size of a passband."""


class Survey:
    """Finds the landmarks of a program at any level."""

    def __init__(self, program: Program) -> None:
        self._program = program
        edges = np.array(program.segments)
        self._corridor = Corridor(program, np.r_[edges.ravel(), edges.mean(axis=1), program.corners])
        self._known: dict[State, Landmarks] = {}

    def landmarks(self, state: State) -> Landmarks:
        uncapped = State(state.level, state.gains)
        if uncapped not in self._known:
            self._known[uncapped] = self._measured(uncapped)
        return self._known[uncapped]

    def _measured(self, state: State) -> Landmarks:
        lower, upper = self._corridor.at(state)
        size, held = size_of(lower, upper), np.maximum(lower, -upper).clip(0)
        passing, known = held > 0, np.isfinite(size)
        level = np.where(passing, held + size, size)[known]
        top = float(level.max(initial=0)) or 1.0
        if self._program.amplitude:
            cap = self._program.dynamic_range * float(size[known].min(initial=top))
        else:
            cap = self._program.dynamic_range**2 * float((size[known] ** 2 / level).min(initial=top))
        return Landmarks(
            max(min(cap, self._program.largest_cap * top), top),
            top,
            float(size[~passing].min(initial=float(level.min(initial=top)))),
            (float(held[passing].min(initial=np.inf)), float((held + size / 2)[passing].max(initial=0))),
            float(size[passing].min(initial=np.inf)),
        )

    def settled(self, state: State, polynomial: Polynomial | None = None) -> State:
        """The state with its cap and noise brought up to date."""
        f = np.linspace(*self._program.space.domain, _SAMPLES)
        return self.settled_by(state, None if polynomial is None else (f, polynomial(f)))

    def settled_by(self, state: State, samples: tuple[Floats, Floats] | None) -> State:
        """The same, from a polynomial's values at rising frequencies.

        The cap moves only when it is far off, and then half way: it and the level pull each other in circles.
        """
        marks = self.landmarks(state)
        cap = marks.cap
        if samples is not None and self._program.largest_cap == math.inf and math.isfinite(state.cap):
            ratio = cap / state.cap
            cap = max(marks.top, state.cap if 0.25 < ratio < 4 else state.cap * math.sqrt(ratio))
        mean = marks.passband[1] ** (2 if self._program.amplitude else 1) / 2
        if samples is not None and len(samples[0]):
            values, weights = np.minimum(abs(samples[1]), cap), np.gradient(samples[0])
            mean = float(weights @ (values**2 if self._program.amplitude else values) / weights.sum())
        noise = _TAP_NOISE / self._program.dynamic_range * math.sqrt(mean)
        return dataclasses.replace(
            state, cap=cap, noise=state.noise if 0.7 * noise < state.noise < 1.4 * noise else noise
        )
