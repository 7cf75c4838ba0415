"""A spec on a fine grid, as bounds on sizes.

A form is `scale * (H(f) - D(f))`, and a size is the norm of some forms: of one for a limit on every value, and of
those of a quadrature rule for an energy or an average. The sizes of single forms come first.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lmifir._types import Floats, Ints, Taps
from lmifir.program.frequencies import FrequencyMap
from lmifir.program.quadrature import quadrature
from lmifir.spec import Spec
from lmifir.spec.limits import Limit, limits_of
from lmifir.spec.model import whole_range
from lmifir.tapclass import TapClass
from lmifir.words.spectrum import Complexes, response

_DENSITY = 256
"""Points for each tap between 0 and Nyquist."""
_MOST_POINTS = 2**20
"""Filters that are too long to be searched get a thinner grid."""
_SPACING = 64
"""Every so many of them make the coarse grid, which has eight points to a ripple."""
BETWEEN_SAMPLES = 2e-5
"""The share of its height by which a ripple can rise between two of them: `1 - cos(pi / (2 * 256))`."""
_CROWDED = 3.0
"""Ripples crowd towards the edge of a band, over about this many times `1 / numtaps`."""


@dataclass(frozen=True)
class _Entry:
    """One limit: the sizes that it bounds, and their bounds at an objective of 0 dB and with no floating gain."""

    limit: Limit
    sizes: slice
    base: Floats
    gain: float

    def bound(self, level_db: float) -> Floats:
        limit = self.limit
        if limit.role == "squared":
            return self.base * math.sqrt(max(self.gain**2 + limit.side * 10 ** (level_db / 10), 0))
        moved_db = 0.0 if limit.role == "mask" else min(limit.side * level_db / limit.weight, 1000)
        return np.asarray(self.base * self.gain * 10 ** (moved_db / 20))

    def level_db(self, sizes: Floats) -> float:
        limit, ratio = self.limit, sizes[self.sizes] / self.base
        worst = float(ratio.max() if limit.side > 0 else ratio.min())
        if limit.role == "squared":
            return 10 * math.log10(max(limit.side * (worst**2 - self.gain**2), 1e-300))
        return limit.side * limit.weight * 20 * math.log10(max(worst / self.gain, 1e-300))


def grid(spec: Spec, numtaps: int, edges: Sequence[float]) -> tuple[Floats, Floats]:
    """Positions from the first of the rising `edges` to the last, and the coarse ones among them."""
    periods = numtaps * (math.radians(2 * spec.array.spacing) if spec.array else 2 / (spec.fs or 2))
    fine, coarse = [np.array(edges)], [np.array(edges)]
    for low, high in itertools.pairwise(edges):
        half = (high - low) * periods / 2
        length = math.sqrt(half**2 + 2 * _CROWDED * half)
        arcs = np.linspace(
            0, length, _SPACING * math.ceil(length * min(_DENSITY, _MOST_POINTS / numtaps) / _SPACING) + 1
        )
        distances = (np.hypot(arcs, _CROWDED) - _CROWDED) / periods
        fine += [low + distances, high - distances[:-1]]
        coarse += [low + distances[::_SPACING], high - distances[:-1:_SPACING]]
    return np.unique(np.concatenate(fine)), np.concatenate(coarse)


class Samples:
    def __init__(self, spec: Spec, numtaps: int, gains_db: Sequence[float]) -> None:
        """`gains_db` are the floating gains, which stay where they are."""
        self.spec, self.numtaps = spec, numtaps
        self._frequencies, limits = FrequencyMap(spec), limits_of(spec)
        self._gains, self._entries = [10 ** (gain / 20) for gain in gains_db], list[_Entry]()
        pointwise = [limit for limit in limits if limit.measure == "point"]
        edges = sorted({*whole_range(spec), *(edge for limit in limits for band in limit.bands for edge in band)})
        fine, coarse = grid(spec, numtaps, edges)
        fine = np.unique(np.concatenate([fine, *(limit.knots() for limit in pointwise)]))
        positions, desired, self.gain_count = [fine], [np.zeros(len(fine), complex)], len(fine)
        """The first `gain_count` sizes are the gain itself, over the whole range."""
        for limit in pointwise:
            first, last = int(np.searchsorted(fine, limit.band[0])), int(np.searchsorted(fine, limit.band[1], "right"))
            inside, weight = fine[first:last], 1.0
            if limit.desired:
                first, weight = sum(map(len, positions)), limit.desired.weights[0]
                positions.append(inside)
                desired.append(self._desired(limit, self._frequencies.unwrapped(inside)))
            self._enter(limit, first, 10 ** (limit.level_db(inside) / 20) / weight)
        self.is_coarse: NDArray[np.bool_] = np.isin(np.concatenate(positions), coarse)
        self.singles = len(self.is_coarse)
        f, scale = [self._frequencies.unwrapped(np.concatenate(positions))], [np.ones(self.singles)]
        sums = dict[object, int]()
        for limit in (limit for limit in limits if limit.measure != "point"):
            if (key := (limit.bands, limit.curves, limit.measure, limit.desired)) not in sums:
                sums[key] = self.singles + len(sums)
                nodes, weights, aims = zip(*map(self._rule, limit.parts()), strict=True)
                f, scale = [*f, np.concatenate(nodes)], [*scale, np.sqrt(np.concatenate(weights))]
                desired += aims
            self._enter(limit, sums[key], np.array([10 ** (sum(limit.constants_db) / 20)]))
        self.f, self.scale, self.desired = np.concatenate(f), np.concatenate(scale), np.concatenate(desired)
        self.lengths: Ints = np.array([len(nodes) for nodes in f[1:]], dtype=np.int64)
        """How many forms each sum has."""

    def _enter(self, limit: Limit, first: int, base: Floats) -> None:
        gain = 1.0 if limit.gain is None else self._gains[limit.gain]
        self._entries.append(_Entry(limit, slice(first, first + len(base)), base, gain))

    def _rule(self, part: Limit) -> tuple[Floats, Floats, Complexes]:
        if not part.desired:
            nodes, weights = quadrature(part, self._frequencies, self.numtaps)
            return nodes, weights, np.zeros(len(nodes), complex)
        # The error is the response of a filter that reaches from the taps to the delay.
        span = self.numtaps + math.ceil(abs(self._lead(part)))
        nodes, weights = quadrature(Limit("", part.bands, 1, measure="integral"), self._frequencies, span)
        return nodes, weights * part.desired.weights[0], self._desired(part, nodes)

    def _lead(self, limit: Limit) -> float:
        """By how many samples the desired response comes before the centre tap."""
        delay = limit.desired.delay if limit.desired else None
        return 0.0 if delay is None else (self.numtaps - 1) / 2 - delay

    def _desired(self, limit: Limit, f: Floats) -> Complexes:
        assert limit.desired
        gain = np.interp(f, self._frequencies.unwrapped(limit.band), limit.desired.gains[0])
        return np.asarray(
            gain * (1j if TapClass(self.spec).mirror < 0 else 1) * np.exp(1j * np.pi * f * self._lead(limit))
        )

    def forms(self, taps: Taps, chosen: Ints | slice = slice(None)) -> Complexes:
        return np.asarray(self.scale[chosen] * (response(taps, self.f[chosen]) - self.desired[chosen]))

    def sizes(self, taps: Taps) -> Floats:
        return sizes_of(self.forms(taps), self.lengths)

    def bounds(self, level_db: float | None) -> tuple[Floats, Floats]:
        """The least and the most that each size may be, with the objective at `level_db`, or with None left out."""
        lower, upper = (np.full(self.singles + len(self.lengths), value) for value in (0.0, np.inf))
        for entry in self._entries:
            if level_db is not None or entry.limit.role == "mask":
                bound, tighter = (upper, np.minimum) if entry.limit.side > 0 else (lower, np.maximum)
                bound[entry.sizes] = tighter(bound[entry.sizes], entry.bound(level_db or 0.0))
        return lower, upper

    def objective_db(self, sizes: Floats) -> float | None:
        return max((entry.level_db(sizes) for entry in self._entries if entry.limit.role != "mask"), default=None)


def sizes_of(forms: Complexes | Floats, lengths: Ints, pending: Floats | float = 0.0) -> Floats:
    """Along the last axis, which ends with sums of these `lengths`. `pending` is added to their squares."""
    sizes = np.asarray(abs(forms))
    if not len(lengths):
        return sizes
    singles = sizes.shape[-1] - lengths.sum()
    squares = np.add.reduceat(sizes[..., singles:] ** 2, lengths.cumsum() - lengths, axis=-1)
    return np.concatenate([sizes[..., :singles], np.sqrt(squares + pending)], axis=-1)
