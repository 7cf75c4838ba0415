"""The user's frequencies or angles as `f`, the fraction of Nyquist, with nothing lost to rounding.

    f = 2 * frequency / fs,   or for an array   f = -2 * spacing * cos(angle)

A response has period 2 in `f`, so one `f` can stand for several frequencies or angles.
"""

import bisect
import functools
import math
from dataclasses import dataclass

from flint import arb, fmpq

from lmifir._types import Band
from lmifir.capacity import MAX_BANDS
from lmifir.proof.balls import above, below, exact, precise
from lmifir.proof.series import PLACE_ERROR
from lmifir.proof.witness import Invisible, Place
from lmifir.spec import Curve, Spec
from lmifir.spec.limits import Limit


@dataclass(frozen=True)
class Axis:
    fs: float
    spacing: float | None

    @staticmethod
    def of(spec: Spec) -> "Axis":
        return Axis(spec.fs or 2.0, spec.array.spacing if spec.array else None)

    def ball(self, position: Place) -> arb:
        if isinstance(position, Invisible):
            return arb(position.f)
        if self.spacing is None:
            return arb(self.rational(position))
        return -2 * arb(self.spacing) * arb.cos_pi_fmpq(exact(position) / 180)

    def rational(self, position: float) -> fmpq:
        """`f` exactly, or for an array to within `PLACE_ERROR`."""
        if self.spacing is None:
            return 2 * exact(position) / exact(self.fs)
        ball = self.ball(position)
        if not ball.rad() < PLACE_ERROR:
            raise ArithmeticError("the working precision was lowered during a proof")
        mantissa, exponent = ball.mid().man_exp()
        return fmpq(mantissa) * fmpq(2) ** int(exponent)

    def position(self, f: float, band: Band) -> float:
        """The frequency or angle in `band` for `f`, approximately: for reports only."""
        if self.spacing is None:
            value = f * self.fs / 2
        else:
            value = math.degrees(math.acos(min(1, max(-1, -f / (2 * self.spacing)))))
        return min(band[1], max(band[0], value))

    def aliases(self, position: Place, band: Band) -> list[arb]:
        """Places certainly in `band` at which every response is what it is at `position`."""
        if isinstance(position, Invisible):
            return []
        found = [arb(position)] if band[0] <= position <= band[1] else []
        if self.spacing is None:
            if 2 * abs(position) == self.fs and band[0] <= -position <= band[1]:
                found.append(arb(-position))
        elif self.spacing >= 0.5:
            f, low, high = (self.ball(value) for value in (position, *band))
            reach = math.floor(2 * self.spacing)
            for shifted in (f + 2 * k for k in range(-reach, reach + 1) if k):
                if low <= shifted <= high:
                    found.append((shifted / (-2 * self.spacing)).acos() * 180 / arb.pi())
        return found


def curve_db(limit: Limit, position: arb) -> arb:
    """The sum of a limit's curves at a place in its band."""
    return sum((sign * _on_curve(curve, position) for sign, curve in limit.curves), arb(0))


def highest_db(limit: Limit) -> arb:
    """An upper bound on the sum of a limit's curves over its band.

    Each curve is highest at a corner. Their sum need not be: one axis may be linear and the other logarithmic.
    """
    knots = [arb(knot) for knot in limit.knots()]
    tops = (functools.reduce(arb.max, (sign * _on_curve(curve, x) for x in knots)) for sign, curve in limit.curves)
    return sum(tops, arb(0))


def piece_at(curve: Curve, position: float) -> int:
    """The index of the point that starts the straight piece holding `position`."""
    return min(max(bisect.bisect_right(curve.frequencies, position) - 1, 0), len(curve.frequencies) - 2)


def line(curve: Curve, piece: int) -> tuple[arb, arb]:
    """Intercept and slope of a piece, over frequency or over its natural logarithm."""
    return _line(curve.axis, *curve.frequencies[piece : piece + 2], *curve.levels_db[piece : piece + 2])


@functools.lru_cache(maxsize=4 * MAX_BANDS)
@precise
def _line(axis: str, low: float, high: float, start_db: float, end_db: float) -> tuple[arb, arb]:
    """Neighbouring nodes of a witness ask for the same piece of every curve."""
    x0, x1 = (arb(x).log() if axis == "log" else arb(x) for x in (low, high))
    y0, y1 = arb(start_db), arb(end_db)
    slope = (y1 - y0) / (x1 - x0)
    return y0 - slope * x0, slope


def _on_curve(curve: Curve, position: arb) -> arb:
    x = position.log() if curve.axis == "log" else position
    low, high = (nearby, nearby) if position == (nearby := float(position)) else (below(position), above(position))
    intercept, slope = line(curve, first := piece_at(curve, low))
    level = intercept + slope * x
    for piece in range(first + 1, piece_at(curve, high) + 1):
        intercept, slope = line(curve, piece)
        level = level.union(intercept + slope * x)
    return level
