"""The least weighted error against desired gains that need not be straight lines, which are all that a spec has.

The first design follows each curve by straight pieces. Each later one keeps only the frequencies at which the error
against the curve itself peaked. That problem asks less than the true one, so its optimum is a lower bound, and the
search ends when the error over all samples comes down to it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lmifir._types import Band, Floats, Ints
from lmifir.capacity import MAX_BANDS, MAX_CURVE_POINTS
from lmifir.errors import SolverError
from lmifir.operations.designing import design
from lmifir.operations.remez_bands import Wanted
from lmifir.results.types import Design
from lmifir.spec import Curve, Minimize, Spec

_CLOSE_DB = 0.002
"""The search ends this near its lower bound."""
_WEIGHT_DB = 0.0005
"""How closely a curve in dB follows a weight: well inside that."""
_STRAIGHT = 1e-14
"""Gains of about 1 that are this near a line differ from it by their rounding."""
_FEWEST_PIECES = 16
"""Beside two for each ripple of the error. More make a slower start, and hardly a better one."""
_MOST_ROUNDS = 8
"""From a good start, the distance is about squared in each."""


class _Piece(NamedTuple):
    edges: Band
    gain: float | Band
    weight: float
    weight_db: float | Curve = 0.0


@dataclass(frozen=True)
class Found:
    """A design, its largest weighted error against the bands themselves, and a bound below the least such error."""

    design: Design
    error: float
    bound: float

    @property
    def excess_db(self) -> float:
        return 20 * math.log10(self.error / self.bound) if self.bound > 0 else math.inf


@dataclass(frozen=True)
class Problem:
    numtaps: int
    phase: str
    is_differentiator: bool
    bands: list[Wanted]

    def solve(self) -> Found:
        """With straight bands alone, the one design is exact, and its error is given as its bound."""
        curved = [band for band in self.bands if self._is_curved(band)]
        whole = [piece for band in self.bands if not self._is_curved(band) for piece in self._pieces(band, 1)]
        if not curved:
            result = self._design(whole)
            return Found(result, _objective(result), _objective(result))
        room = max((MAX_BANDS - len(whole)) // len(curved), 1)
        counts = [min(room, _FEWEST_PIECES + round(2 * self.numtaps * np.ptp(band.edges))) for band in curved]
        pieces = [piece for band, count in zip(curved, counts, strict=True) for piece in self._pieces(band, count)]
        first = self._measured(self._design([*whole, *pieces]), curved)
        slack = max(map(self._table_error, curved, counts))
        return self._refined(replace(first, bound=first.bound - slack), whole, curved)

    def _refined(self, best: Found, whole: list[_Piece], curved: list[Wanted]) -> Found:
        """Earlier frequencies are kept while a spec has room for them."""
        last, kept = best, [np.array([], int)] * len(curved)
        for _ in range(_MOST_ROUNDS):
            peaks = [_peaks(self._errors(band, last.design.taps)) for band in curved]
            if best.excess_db <= _CLOSE_DB or len(whole) + sum(map(len, peaks)) > MAX_BANDS:
                break
            both = [np.union1d(old, new) for old, new in zip(kept, peaks, strict=True)]
            kept = both if len(whole) + sum(map(len, both)) <= MAX_BANDS else peaks
            points = [point for band, at in zip(curved, kept, strict=True) for point in self._points(band, at)]
            try:
                last = self._measured(self._design([*whole, *points]), curved)
            except SolverError:
                break
            best = replace(min(best, last, key=lambda found: found.error), bound=max(best.bound, last.bound))
        return best

    def _design(self, pieces: list[_Piece]) -> Design:
        edges, gains, weights, weights_db = zip(*sorted(pieces, key=lambda piece: piece.edges), strict=True)
        goal = Minimize("error", edges, weights_db if any(weights_db) else None, weights=weights, desired=gains)
        return design(Spec(fs=1, numtaps=self.numtaps, phase=self.phase, minimize=goal))

    def _measured(self, result: Design, curved: list[Wanted]) -> Found:
        error = max(_objective(result), *(self._errors(band, result.taps).max() for band in curved))
        return Found(result, error, 0 if result.bound_db is None else 10 ** (result.bound_db / 20))

    def gains(self, band: Wanted) -> Floats:
        return band.gains * band.frequencies if self.is_differentiator else band.gains

    def _errors(self, band: Wanted, taps: Floats) -> Floats:
        angles = 2j * np.pi * band.frequencies
        response = np.polyval(taps, np.exp(angles)) * np.exp(-angles * (len(taps) - 1) / 2)
        amplitude: Floats = response.real if self.phase == "linear" else response.imag
        return _weights(band) * np.abs(amplitude - self.gains(band))

    def _is_curved(self, band: Wanted) -> bool:
        return band.varies and len(_knots(band.frequencies, self.gains(band), 1, _STRAIGHT, 2)) > 2

    def _knots(self, band: Wanted, most: int) -> Ints:
        return _knots(band.frequencies, self.gains(band), _weights(band), 0, most)

    def _table_error(self, band: Wanted, most: int) -> float:
        at, gains = self._knots(band, most), self.gains(band)
        return float(max(_weights(band) * abs(np.interp(band.frequencies, band.frequencies[at], gains[at]) - gains)))

    def _pieces(self, band: Wanted, most: int) -> Iterator[_Piece]:
        gains = self.gains(band)
        for first, last in pairwise(self._knots(band, most)):
            frequencies, ends = band.frequencies[first : last + 1], (gains[first], gains[last])
            weight, weight_db = band.weights[first], _weight_db(band, slice(first, last + 1))
            edges, gain = (frequencies[0], frequencies[-1]), ends[0] if ends[0] == ends[1] else ends
            yield _Piece(edges, gain, weight, weight_db)

    def _points(self, band: Wanted, at: Ints) -> Iterator[_Piece]:
        for frequency, gain, weight in zip(band.frequencies[at], self.gains(band)[at], _weights(band)[at], strict=True):
            yield _Piece((frequency, frequency), gain, weight)


def _objective(result: Design) -> float:
    return 10 ** ((result.objective_db or 0) / 20)


def _weights(band: Wanted) -> Floats:
    return band.weights / band.frequencies if band.is_relative else band.weights


def _weight_db(band: Wanted, part: slice) -> float | Curve:
    """The weight over some samples, beyond that of the first."""
    frequencies, weights = band.frequencies[part], band.weights[part]
    if (weights == weights[0]).all():
        return Curve([frequencies[0], 1], [-20 * math.log10(frequencies[0]), 0], "log") if band.is_relative else 0.0
    levels = 20 * np.log10(_weights(band)[part] / weights[0])
    at = _knots(frequencies, levels, 1, _WEIGHT_DB, MAX_CURVE_POINTS)
    return Curve(frequencies[at].tolist(), levels[at].tolist())


def _peaks(errors: Floats) -> Ints:
    """Where the local maxima are, and both ends."""
    inner = np.flatnonzero((errors[1:-1] > errors[:-2]) & (errors[1:-1] >= errors[2:])) + 1
    return np.concatenate([[0], inner, [len(errors) - 1]])


def _knots(x: Floats, y: Floats, weights: Floats | float, tolerance: float, most: int) -> Ints:
    """The ends of at most `most` chords that follow a curve. Each round cuts the worst where they are farthest off."""
    knots = np.array([0, len(x) - 1])
    while room := most + 1 - len(knots):
        errors = weights * abs(np.interp(x, x[knots], y[knots]) - y)
        worst = np.array([first + np.argmax(errors[first:last]) for first, last in pairwise(knots)])
        worst = worst[errors[worst] > max(tolerance, errors.max() / 2)]
        if not len(worst):
            break
        knots = np.union1d(knots, worst[np.argsort(-errors[worst])[:room]])
    return knots
