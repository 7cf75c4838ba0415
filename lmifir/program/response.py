"""The standard form for free phase, whose unknowns `x` are the taps themselves.

    minimize t   such that   abs(G(f) - centre(f)) <= radius(f) * (t or 1)   for every f in each disc's band
                             norm of sqrt(weights) (G - centre) <= radius * (t or 1)   for each ball

`G` is `H` without the delay of the centre tap, in units of a reference level. Here `t` is a gain, not decibels.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lmifir._types import Band, Floats, Taps
from lmifir.program.frequencies import FrequencyMap
from lmifir.program.lowering import Lowering
from lmifir.spec.limits import Limit, limits_of
from lmifir.trigpoly.phases import phases
from lmifir.trigpoly.spaces import Space


@dataclass(frozen=True, eq=False)
class Disc:
    band: Band
    centre: Callable[[Floats], Taps]
    radius: Callable[[Floats], Floats]
    moves: bool
    """Whether its radius is a multiple of the level."""
    corners: Floats
    limit: Limit


@dataclass(frozen=True, eq=False)
class Ball:
    bands: tuple[Band, ...]
    frequencies: Floats
    weights: Floats
    centre: Taps
    radius: float
    moves: bool
    label: str


@dataclass(frozen=True, eq=False)
class ResponseProgram:
    numtaps: int
    is_complex: bool
    discs: tuple[Disc, ...]
    balls: tuple[Ball, ...]
    floor: float
    """No level below this is sought."""

    @property
    def size(self) -> int:
        return self.numtaps * (1 + self.is_complex)

    @property
    def spaces(self) -> list[Space]:
        """Those of the real and of the imaginary part of `G`."""
        if self.is_complex:
            return [Space("circle", self.numtaps)] * 2
        half, is_odd = divmod(self.numtaps, 2)
        both = Space("cosine" if is_odd else "half", half + is_odd), Space("sine" if is_odd else "half_sine", half)
        return [space for space in both if space.size]

    def taps(self, x: Floats) -> Taps:
        return x[: self.numtaps] + 1j * x[self.numtaps :] if self.is_complex else x

    def rows(self, f: Floats) -> Taps:
        """`G(f) = rows @ x`."""
        coarse, fine = self._waves(f)
        waves = (coarse[:, :, None] * fine[:, None, :]).reshape(len(f), -1)[:, : self.numtaps]
        return np.hstack([waves, 1j * waves]) if self.is_complex else waves

    def response(self, x: Floats, f: Floats) -> Taps:
        coarse, fine = self._waves(f)
        side = fine.shape[1]
        square = np.pad(self.taps(x), (0, side * side - self.numtaps)).reshape(side, side)
        return np.asarray(((coarse @ square) * fine).sum(axis=1))

    def _waves(self, f: Floats) -> tuple[Taps, Taps]:
        """Two small tables whose products are the waves of all the taps."""
        steps = np.arange(math.isqrt(self.numtaps - 1) + 1, dtype=np.float64)
        return np.exp(-1j * phases(f, len(steps) * steps - (self.numtaps - 1) / 2)), np.exp(-1j * phases(f, steps))


def response_program(lowering: Lowering) -> ResponseProgram:
    limits = limits_of(lowering.spec)
    return ResponseProgram(
        lowering.numtaps,
        lowering.taps.is_complex,
        tuple(_disc(lowering, limit) for limit in limits if limit.measure == "point"),
        tuple(_ball(lowering, limit) for limit in limits if limit.measure != "point"),
        10 ** (lowering.levels("objective")[0] / 20),
    )


def _lead(lowering: Lowering, limit: Limit) -> float:
    """By how many samples the desired response comes before the centre tap."""
    delay = limit.desired.delay if limit.desired else None
    return 0.0 if delay is None else (lowering.numtaps - 1) / 2 - delay


def _turned(f: Floats, lead: float) -> Taps:
    whole = float(round(lead))
    return np.asarray(np.exp(1j * phases(f, np.array([whole, lead - whole])).sum(axis=1)))


def _disc(lowering: Lowering, limit: Limit) -> Disc:
    frequencies, lead = FrequencyMap(lowering.spec), _lead(lowering, limit)
    (stretch,) = frequencies.stretches(limit.band)
    gain = lowering.desired_gain(limit) if limit.desired else 0.0
    unit_db = 20 * math.log10(limit.desired.weights[0]) if limit.desired else lowering.reference_db
    return Disc(
        stretch.band,
        lambda f: (gain(f) if callable(gain) else gain) * _turned(f, lead),
        lambda f: 10 ** ((limit.level_db(stretch.position(f)) - unit_db) / 20),
        limit.role == "objective",
        frequencies.unwrapped(limit.knots()[1:-1]),
        limit,
    )


def _ball(lowering: Lowering, limit: Limit) -> Ball:
    lead, frequencies = _lead(lowering, limit), FrequencyMap(lowering.spec)
    f, weights, gains = lowering.rule(limit, max(lowering.numtaps, math.ceil(abs(lead) + lowering.numtaps / 2)))
    radius = 1.0 if limit.desired else 10 ** ((sum(limit.constants_db) - lowering.reference_db) / 20)
    bands = tuple(frequencies.stretches(band)[0].band for band in limit.bands)
    return Ball(bands, f, weights, gains * _turned(f, lead), radius, limit.role == "objective", limit.label)
