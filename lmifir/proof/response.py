"""What can be proven about the power `R = |H|^2` of given taps, one limit at a time."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import arb, fmpq

from lmifir._types import Band, Taps
from lmifir.proof.axis import Axis
from lmifir.proof.balls import above, below, exact, from_db, to_db, total
from lmifir.proof.integrals import measure_of
from lmifir.proof.pieces import Pieces
from lmifir.proof.search import TOLERANCE, View, maximum
from lmifir.proof.series import Series, autocorrelation
from lmifir.proof.touching import is_nonnegative
from lmifir.proof.weights import pieces_of
from lmifir.spec.limits import Limit, SlopeLimit

_STEEPEST = 1e70
"""No taps in range have a gain slope near this, so a limit beyond it is lowered to it, where it cannot overflow."""


@dataclass(frozen=True)
class Extreme:
    """The worst value of a limit's measure, in dB above the limit's own level.

    For an upper limit `reached_db <= worst <= proven_db`; for a lower one the other way round.
    """

    proven_db: float
    reached_db: float
    position: float


class Response:
    """The exact power of `gain * taps`."""

    def __init__(self, taps: Taps, axis: Axis, gain: float = 1.0) -> None:
        self.axis, self._taps, self._gain = axis, taps, gain
        self._real, self._imaginary = autocorrelation(taps, gain)
        self.power = Series.of_parts(self._real, self._imaginary)
        self._enclosures: dict[object, tuple[float, float, float]] = {}
        self._last_pieces: dict[object, Pieces] = {}

    def _pieces(self, limit: Limit) -> Pieces:
        """Limits that share their pieces come one after the other, so the memory need not grow with the spec."""
        key = limit.band, limit.curves
        if key not in self._last_pieces:
            self._last_pieces = {key: pieces_of(limit, self.axis, self.power)}
        return self._last_pieces[key]

    def _weighted(self, limit: Limit, view: View) -> Any:
        return view.series(self.power) * view.weight() if limit.curves else view.series(self.power)

    def extreme(self, limit: Limit, tolerance: float = TOLERANCE) -> Extreme:
        key = (limit.bands, limit.curves, limit.measure, limit.side if limit.measure == "point" else 0, tolerance)
        if key not in self._enclosures:
            self._enclosures[key] = self._enclose(limit, tolerance)
        low, high, position = self._enclosures[key]
        level = arb(total(limit.constants_db))
        low_db = below(to_db(arb(low)) - level) if low > 0 else -math.inf
        high_db = above(to_db(arb(high)) - level)
        return Extreme(*((high_db, low_db) if limit.side > 0 else (low_db, high_db)), position)

    def _enclose(self, limit: Limit, tolerance: float) -> tuple[float, float, float]:
        if limit.measure != "point":
            value = measure_of(limit, self.axis, self.power)
            return below(value), max(above(value), 1e-300), sum(limit.band) / 2

        def function(view: View) -> list[Any]:
            return [self._weighted(limit, view) if limit.side > 0 else -self._weighted(limit, view)]

        found = maximum(function, self._pieces(limit), self.power.degree, tolerance=tolerance)
        low, high = (found.attained, found.upper) if limit.side > 0 else (-found.upper, -found.attained)
        return low, high, self.axis.position(found.f, limit.band)

    def meets(self, limit: Limit) -> bool | None:
        """Whether a mask's limit holds. None where that is undecided."""
        found = self.extreme(limit)
        if limit.side * found.proven_db <= 0:
            return True
        if limit.side * found.reached_db > 0:
            return False
        decades = total(limit.constants_db) / 10
        rational = fmpq(10) ** int(decades.p) if decades.q == 1 and not limit.curves else None
        if limit.measure == "taps":
            return None if rational is None else bool(self._real[0] <= rational)
        level = from_db(arb(10 * decades))

        def excess(view: View) -> list[Any]:
            difference = self._weighted(limit, view) - level
            return [difference if limit.side > 0 else -difference]

        verdict = None
        if rational is not None:
            slack = [-limit.side * value for value in [self._real[0] - rational, *self._real[1:]]]
            verdict = self._exactly_nonnegative(slack, limit.band)
        if verdict is None:
            verdict = maximum(excess, self._pieces(limit), self.power.degree, sign_only=True).nonpositive
        return verdict

    def _exactly_nonnegative(self, coefficients: list[fmpq], band: Band) -> bool | None:
        if any(self._imaginary) or (any(coefficients) and not self._is_rational(band)):
            return None
        return is_nonnegative(coefficients, (self.axis.rational(band[0]), self.axis.rational(band[1])))

    def _is_rational(self, band: Band) -> bool:
        return self.axis.spacing is None or all(self.axis.ball(edge).is_exact() for edge in band)

    @cached_property
    def _by_cosine(self) -> list[fmpq]:
        """The coefficients of `dR/dx` with `x = cos(pi f)`. Unlike `dR/df` it need not vanish at 0 and Nyquist."""
        result = [fmpq(0)] * (len(self._real) + 2)
        for k in range(len(self._real) - 1, 0, -1):
            result[k - 1] = result[k + 1] + 2 * k * self._real[k]
        return result[: len(self._real)]

    @cached_property
    def _speed(self) -> Series:
        """`|2 G' / pi|^2`, where `G` is `H` without the delay of the centre tap."""
        return Series.of_parts(*autocorrelation(self._taps, self._gain, ramp=True))

    def meets_slope(self, limit: SlopeLimit) -> tuple[bool | None, float]:
        """Whether a slope limit holds, and a place where it is tight or broken."""
        pieces = self._pieces(Limit(limit.label, (limit.band,), limit.side))
        if not any(self._real[1:] + self._imaginary) and limit.side * limit.value >= 0:
            return True, limit.band[0]
        side, value = arb(limit.side), arb(limit.value)
        in_cosine = limit.kind == "monotone" and not any(self._imaginary) and limit.band[0] >= 0
        derivative = Series([-arb(c) for c in self._by_cosine]) if in_cosine else self.power.derivative

        def excess(view: View) -> list[Any]:
            rise = view.series(derivative) * side
            if limit.kind == "monotone":
                return [rise]
            if limit.kind == "octave":
                return [rise * view.frequency() - view.series(self.power) * (side * value / to_db(arb(2)))]
            # d|H|/df = R' / (2 sqrt R): either R' has the harmless sign, or its square is small enough.
            # At a null both say 0 <= 0, and there |d|H|/df| <= |G'| decides.
            squared = arb(min(abs(exact(limit.value) * exact(self.axis.fs)), exact(_STEEPEST))) ** 2
            return [
                rise,
                rise * rise - view.series(self.power) * squared,
                view.series(self._speed) - squared / arb.pi() ** 2,
            ]

        found = maximum(excess, pieces, self.power.degree, sign_only=True)
        verdict = found.nonpositive
        if verdict is None and in_cosine:
            verdict = self._exactly_nonnegative([limit.side * c for c in self._by_cosine], limit.band)
        return verdict, self.axis.position(found.f, limit.band)
