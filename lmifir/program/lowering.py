"""A spec as a `Program`."""

import bisect
import dataclasses
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from lmifir._types import Band, Floats
from lmifir.program import unstated
from lmifir.program.frequencies import FrequencyMap, Stretch
from lmifir.program.model import NEPERS_PER_DB, Average, Bound, Factor, Program, SlopeBound, State
from lmifir.program.nyquist import implied_bounds
from lmifir.program.quadrature import quadrature
from lmifir.spec import Spec
from lmifir.spec.bands import complement
from lmifir.spec.limits import Limit, limits_of, mask_limits, objective_limits, passbands, slope_limits
from lmifir.spec.minimize import LEVEL_KINDS
from lmifir.tapclass import TapClass

Goal = Literal["objective", "margin", "missing"]
"""The spec's own objective; the masks' widening, each in units of its own half width; their widening in dB."""

FLOOR_DB = -220.0
"""The deepest level sought, below the passband. Float64 taps hold it to about 0.001 dB."""
_FIT_FLOORS = {"deviation": 1e-5, "band_average": 2e-4, "squared_error": -70.0}
"""The least errors sought, in the objective's dB: far inside any gap, yet wider than rounding."""
_MARGIN_FLOOR = -0.5
"""With no objective, a filter that uses half of every corridor is good enough."""
_ONE_SIDED_DB = 6.0
"""The half width given to a bound that has no partner."""
_PEAK_OVER_MEAN = 10.0
"""The guess at a power's peak in a band, over its mean there."""
_STEEPEST_DB = 60.0
"""The most by which a forced slope raises the guess at the gain."""


@dataclass(frozen=True, eq=False)
class Lowering:
    """One spec at one length, with one sign for each passband if the phase is linear."""

    spec: Spec
    numtaps: int
    signs: tuple[int, ...] = ()

    @property
    def taps(self) -> TapClass:
        return TapClass(self.spec)

    @property
    def amplitude(self) -> bool:
        return self.taps.unknown == "amplitude"

    @property
    def per_db(self) -> float:
        """Nepers of `P` in one decibel."""
        return NEPERS_PER_DB / 2 if self.amplitude else NEPERS_PER_DB

    @cached_property
    def _limits(self) -> list[Limit]:
        return limits_of(self.spec)

    @cached_property
    def _passbands(self) -> list[Band]:
        return passbands(self._limits)

    @cached_property
    def reference_db(self) -> float:
        """The level that the program calls 1, so that overall gain does not matter."""
        if self.spec.nyquist:
            return 0.0
        limits, moved = self._limits, self._gains_db()
        held = [(lim, moved[lim.gain] if lim.gain is not None else 0) for lim in limits if lim.side < 0]
        levels = [float(limit.level_db(limit.knots()).max()) + gain for limit, gain in held]
        levels += [20 * math.log10(abs(g)) for lim in limits if lim.desired for g in np.ravel(lim.desired.gains) if g]
        if levels:
            return max(levels)
        return min((float(lim.level_db(lim.knots()).min()) for lim in limits), default=0.0) - 2 * _ONE_SIDED_DB

    def program(self, goal: Goal) -> Program:
        limits = self._limits if goal == "objective" else mask_limits(self.spec)
        frequencies, reference = FrequencyMap(self.spec), self.reference_db
        space = self.taps.space(self.numtaps)
        bounds: list[Bound] = []
        averages: list[Average] = []
        half_widths = _half_widths_db(limits) if goal == "margin" else [float(goal == "missing")] * len(limits)
        for limit, half_width in zip(limits, half_widths, strict=True):
            factor = self._factor(limit, half_width)
            own = reference - (self.level_offset_db() if limit.role == "objective" else 0)
            if limit.measure == "point":
                bounds += self._bounds(limit, factor, frequencies, own)
            else:
                averages.append(self._average(limit, factor, own))
                bounds += self._guides(limit, averages[-1], frequencies, own)
        if not (self.spec.nyquist or any(limit.side < 0 or limit.desired for limit in limits)):
            # Nothing holds the gain up, and the zero filter helps nobody.
            anywhere = 0.5 if 0.0 in space.zeros else 0.0
            bounds.append(Bound((anywhere, anywhere), -1, 1.0, Factor(-_ONE_SIDED_DB * self.per_db)))
        bounds += self._slope_guides(bounds, frequencies)
        floor, origin, level = self.levels(goal)
        gains = self._gains_db() if goal == "objective" else ()
        low, high = (self.spec.minimize and self.spec.minimize.gain_db) or (0.0, 0.0)
        start = State(level, tuple(math.exp(self.per_db * gain) for gain in gains))
        nonnegative = [] if self.amplitude else list(unstated.nonnegative(bounds, space))
        if self.spec.nyquist:
            known = [b for b in bounds if b.role != "guess"] + [Bound(space.domain, -1, 0.0)] * (not self.amplitude)
            bounds += implied_bounds(known, space, self.spec.nyquist, start)
        bounds += [*unstated.caps(bounds, space, self.amplitude), *nonnegative]
        slopes = tuple(self._slopes(frequencies, reference))
        gain_limits = math.exp(self.per_db * low), math.exp(self.per_db * high)
        parts = tuple(bounds), tuple(averages), slopes
        return Program(space, self.amplitude, *parts, start, floor, origin, gain_limits, nyquist=self.spec.nyquist)

    def level_offset_db(self) -> float:
        """What is added to the program's level to give the spec's objective."""
        return self.reference_db if self.spec.minimize and self.spec.minimize.kind in LEVEL_KINDS else 0.0

    def levels(self, goal: Goal) -> tuple[float, float | None, float]:
        """The floor, the origin and the first guess."""
        minimize = self.spec.minimize
        if goal != "objective" or minimize is None:
            return (_MARGIN_FLOOR, -1.0, _MARGIN_FLOOR) if goal == "margin" else (0.0, -1e-3, 0.0)
        if minimize.kind in LEVEL_KINDS:
            weight = max(self._weight_db(part) for limit in objective_limits(minimize) for part in limit.parts())
            return FLOOR_DB + weight, None, weight - 40
        if minimize.kind == "squared_error":
            gain = max(self._gains_db(), default=0.0)
            return _FIT_FLOORS[minimize.kind] + gain, None, gain - 10
        return (_FIT_FLOORS[minimize.kind] * max(minimize.weights or [1]), 0.0, 0.5 * min(minimize.weights or [1]))

    def _weight_db(self, limit: Limit) -> float:
        """The most by which an objective on one band magnifies the rounding of the taps."""
        knots = np.array(limit.knots())
        weight_db = -limit.level_db(knots)
        if limit.desired is None:
            return float(weight_db.max())
        if limit.curves:
            # Beside a forced zero the rounding vanishes too, which is what lets a differentiator's weight grow there.
            f = FrequencyMap(self.spec).unwrapped(knots)
            for zero in self.taps.forced_zeros(self.numtaps):
                weight_db += 20 * np.log10((self.numtaps * abs(f - zero)).clip(1e-30, 1))
        return float(weight_db.max()) + 10 * math.log10(limit.desired.squared_weights(limit.measure)[0])

    def desired_gain(self, limit: Limit) -> float | Callable[[Floats], Floats]:
        """The gain that a limit on one band aims at, in the program's units."""
        assert limit.desired is not None
        ends = np.array(limit.desired.gains[0]) * 10 ** (-self.reference_db / 20)
        band = FrequencyMap(self.spec).unwrapped(limit.band)
        return float(ends[0]) if ends[0] == ends[1] else lambda f: np.interp(f, band, ends)

    def rule(self, limit: Limit, reach: int) -> tuple[Floats, Floats, Floats | float]:
        """Frequencies and weights for a limit's integral, and the desired gain there. `reach` is the longest lag."""
        parts = limit.parts()
        points, weights = zip(*(quadrature(part, FrequencyMap(self.spec), reach) for part in parts), strict=True)
        if limit.desired is None:
            return np.concatenate(points), np.concatenate(weights), 0.0
        gains = [self.desired_gain(part) for part in parts]
        aims = [gain(f) if callable(gain) else np.full(len(f), gain) for gain, f in zip(gains, points, strict=True)]
        weighted = [own * weight for own, weight in zip(weights, limit.desired.weights, strict=True)]
        return np.concatenate(points), np.concatenate(weighted), np.concatenate(aims)

    def _average(self, limit: Limit, factor: Factor, reference: float) -> Average:
        points, weights, shift = self.rule(limit, self.numtaps)
        base = math.exp(self.per_db * (sum(limit.constants_db) - reference))
        return Average(points, weights, limit.side, base, factor, limit.label, shift)

    def _gains_db(self) -> tuple[float, ...]:
        """A first guess that brings the responses to one mean level."""
        minimize = self.spec.minimize
        if minimize is None or minimize.gain_db is None:
            return ()
        low, high = minimize.gain_db
        if minimize.gain == "common":
            return (min(max(0.0, low), high),)
        levels = {lim.gain: np.mean(lim.level_db(lim.knots())) for lim in self._limits if lim.gain is not None}
        means = np.array([levels[k] for k in sorted(levels)])
        return tuple(np.clip((low + high) / 2 + means.mean() - means, low, high).tolist())

    def _factor(self, limit: Limit, widening_db: float) -> Factor:
        """A mask is loosened by `widening_db` for each unit of the level."""
        if limit.role == "squared":
            return Factor(NEPERS_PER_DB, limit.side, limit.gain)
        if limit.role == "objective":
            return Factor(limit.side * self.per_db / limit.weight, gain=limit.gain)
        return Factor(limit.side * self.per_db * widening_db)

    def _sign(self, band: Band) -> int:
        """That of the passband in which the band starts, or else 1."""
        k = bisect.bisect_right(self._passbands, (band[0], math.inf)) - 1
        return self.signs[k] if 0 <= k < len(self.signs) and band[0] <= self._passbands[k][1] else 1

    def _bounds(self, limit: Limit, factor: Factor, frequencies: FrequencyMap, reference: float) -> Iterator[Bound]:
        if not self.amplitude:
            signs: tuple[int, ...] = (1,)
        else:
            signs = (1, -1) if limit.side > 0 else (self._sign(limit.band),)
        shift = self.desired_gain(limit) if limit.desired else 0.0
        reference += 20 * math.log10(limit.desired.weights[0]) if limit.desired else 0.0
        for stretch, sign in itertools.product(frequencies.stretches(limit.band), signs):
            base = self._base(limit, stretch, sign, reference)
            corners = frequencies.unwrapped(limit.knots()[1:-1]) - stretch.shift
            corners = corners[(corners > stretch.band[0]) & (corners < stretch.band[1])]
            # An upper limit on the far side of a passband's amplitude is no part of a proof, so it has no label.
            label = limit.label if limit.side < 0 or sign == self._sign(limit.band) else None
            yield Bound(stretch.band, limit.side * sign, base, factor, label=label, corners=corners, shift=shift)

    def _base(self, limit: Limit, stretch: Stretch, sign: int, reference: float) -> float | Callable[[Floats], Floats]:
        per_db = self.per_db
        if not limit.curves:
            return sign * math.exp(per_db * (sum(limit.constants_db) - reference))
        return lambda f: sign * np.exp(per_db * (limit.level_db(stretch.position(f)) - reference))

    def _guides(self, limit: Limit, average: Average, frequencies: FrequencyMap, reference: float) -> Iterator[Bound]:
        """A rough ceiling on `P` that follows from an upper bound on an average."""
        if limit.side < 0:
            return
        if limit.measure == "integral" and (limit.curves or limit.desired):
            width = sum(float(np.ptp(frequencies.unwrapped(band))) for band in limit.bands)
            for part in limit.parts():
                aim = part.desired and dataclasses.replace(part.desired, weights=(math.sqrt(part.desired.weights[0]),))
                everywhere = dataclasses.replace(part, measure="point", desired=aim)
                own = reference - 10 * math.log10(_PEAK_OVER_MEAN / width)
                for bound in self._bounds(everywhere, average.factor, frequencies, own):
                    yield dataclasses.replace(bound, role="guide", label=None)
            return
        ratio = (self.numtaps if limit.measure == "taps" else _PEAK_OVER_MEAN) / average.weights.sum()
        base = average.base * (math.sqrt(ratio) if self.amplitude else ratio)
        bands = [stretch.band for band in limit.bands for stretch in frequencies.stretches(band)]
        for band in [self.taps.space(self.numtaps).domain] if limit.measure == "taps" else bands:
            for side in (1, -1) if self.amplitude else (1,):
                yield Bound(band, side, side * base, average.factor, "guide")

    def _slope_guides(self, bounds: Sequence[Bound], frequencies: FrequencyMap) -> list[Bound]:
        """A slope limit keeps `P` near the passbands' level, also where no mask gives it a ceiling."""
        found = []
        for slope in self.spec.slope:
            (stretch,), (low, high) = frequencies.stretches(slope.band), slope.band
            forced = max(slope.min_db_per_octave or 0, -(slope.max_db_per_octave or 0), 0)
            rise_db = min(forced * math.log2(high / low), _STEEPEST_DB) if low > 0 else 0
            base = math.exp(self.per_db * (_ONE_SIDED_DB + rise_db))
            for side in (1, -1) if self.amplitude else (1,):
                free = complement([bound.band for bound in bounds if bound.side == side], (-1.0, 1.0))
                parts = [(max(a, stretch.band[0]), min(b, stretch.band[1])) for a, b in free]
                found += [
                    Bound(band, side, side * base, role="guess", in_gap=True) for band in parts if band[0] < band[1]
                ]
        return found

    def _slopes(self, frequencies: FrequencyMap, reference: float) -> Iterator[SlopeBound]:
        for limit in slope_limits(self.spec):
            if self.numtaps == 1 and limit.kind == "monotone":
                continue  # One tap is flat: it meets the limit, but could keep no margin from it.
            sign, (stretch,) = (self._sign(limit.band) if self.amplitude else 1, frequencies.stretches(limit.band))
            if limit.kind == "octave":
                value = limit.value * self.per_db / math.log(2)
            else:
                value = abs(limit.value) * (self.spec.fs or 2) / 2 * 10 ** (-reference / 20)
            yield SlopeBound(stretch.band, limit.side * sign, limit.kind, value, limit.label)


def _half_widths_db(limits: Sequence[Limit]) -> list[float]:
    """For each limit, half its least distance to a limit from the other side."""
    pointwise = [limit for limit in limits if limit.measure == "point"]
    f = np.unique([knot for limit in pointwise for knot in limit.knots()])

    def signed_level(limit: Limit) -> tuple[slice, Floats]:
        inside = slice(f.searchsorted(limit.band[0]), f.searchsorted(limit.band[1], "right"))
        return inside, limit.side * limit.level_db(f[inside])

    tightest = {side: np.full(len(f), np.inf) for side in (1, -1)}
    for limit in pointwise:
        inside, level = signed_level(limit)
        np.minimum(tightest[limit.side][inside], level, out=tightest[limit.side][inside])

    def width(limit: Limit) -> float:
        inside, level = signed_level(limit)
        return float((level + tightest[-limit.side][inside]).min(initial=2 * _ONE_SIDED_DB))

    return [max(width(limit) / 2, 1e-9) if limit.measure == "point" else _ONE_SIDED_DB for limit in limits]
