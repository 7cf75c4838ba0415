"""A band in radians per sample as fractions of Nyquist. The float that is nearest a multiple of pi stands for it."""

import math
from dataclasses import dataclass

from flint import arb, fmpq

from lmifir._types import Floats
from lmifir.proof.series import Box

_GRID = 2**100
"""An irrational edge is moved outward to a multiple of its inverse."""


def _multiple(edge: float) -> int | None:
    return next((k for k in range(-2, 3) if edge == k * math.pi), None)


def _fraction(edge: float) -> arb:
    return arb(edge) / arb.pi() if (k := _multiple(edge)) is None else arb(k)


def _outward(edge: float, side: int) -> fmpq:
    if (k := _multiple(edge)) is not None:
        return fmpq(k)
    return fmpq((_fraction(edge) * _GRID).mid().floor().unique_fmpz() + 2 * side, _GRID)


@dataclass(frozen=True)
class Arc:
    """From `low` up to `high`."""

    low: float
    high: float

    def inside(self, places: Floats) -> list[arb]:
        """Each place, or an edge for one that is not certain to lie in the band."""
        low, high = _fraction(self.low), _fraction(self.high)
        return [(f if f <= high else high) if f >= low else low for f in map(arb, places.tolist())]

    def cover(self, is_even: bool) -> Box:
        """An interval that holds the band, or all that an even function of period 2 takes there."""
        low, high = _outward(self.low, -1), _outward(self.high, 1)
        if not is_even:
            return (fmpq(-1), fmpq(1)) if high - low >= 2 else (low, high)
        ends = sorted(abs(f - 2 * ((f + 1) / 2).floor()) for f in (low, high))
        has_even, has_odd = (2 * ((high - k) / 2).floor() + k >= low for k in (0, 1))
        return fmpq(0) if has_even else ends[0], fmpq(1) if has_odd else ends[1]
