"""What a spec says of a filter's unknown at one place: every bound from below and from above.

The unknown `P` is the power, the amplitude, or for free phase `Re(conj(direction) G)`, with `G` as in `tapclass`.
"""

import bisect
import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from flint import acb, arb, fmpq

from lmifir._types import Band
from lmifir.proof.axis import Axis, curve_db, highest_db
from lmifir.proof.balls import from_db, total
from lmifir.proof.desired import Target
from lmifir.proof.tapclass import unknown_of
from lmifir.proof.witness import Invisible, Place
from lmifir.spec import Spec
from lmifir.spec.limits import Limit, limits_of, signed_passbands
from lmifir.spec.model import whole_range

NONNEGATIVE = Limit("", (), -1)
Position = Place | Fraction
"""An alias of a frequency need not be a float."""


@dataclass(frozen=True)
class Bound:
    """The value `shift + scale * factor(limit)`, which bounds `P` at one place; or the same of a measure."""

    limit: Limit
    scale: arb
    root: bool = False
    """Whether the factor is one of amplitude, not of power."""
    shift: arb | int = 0

    def __neg__(self) -> "Bound":
        return Bound(self.limit, -self.scale, self.root, -self.shift)


@dataclass(frozen=True)
class Bounds:
    lower: list[Bound]
    upper: list[Bound]
    aliases: list["Bounds"] = field(default_factory=list)
    """With a Nyquist condition, `P` is `nyquist_sum` less its values at these places."""

    def __add__(self, other: "Bounds") -> "Bounds":
        """Those of both, at one place."""
        return Bounds(self.lower + other.lower, self.upper + other.upper, self.aliases + other.aliases)


def nyquist_sum() -> arb:
    """`sum_i P(f + 2 i / M)` is M times the centre coefficient: `1 / M`, or the float nearest to that."""
    return 1 + arb(0, 1) * 2.0**-53


def peak_over_integral(numtaps: int, width: arb) -> arb:
    """The most that a nonnegative trigonometric polynomial of degree below `numtaps` has, on a band where it sums to 1.

    On an arc of width u <= 1, Videnskii's inequality gives |R'| <= 8 d^2 max(R) / u for degree d >= 2,
    so the integral of R >= 0 over the arc is at least u max(R) / (16 d^2).
    """
    return 16 * max(numtaps - 1, 2) ** 2 / width.min(arb(1))


class Places:
    """The bounds on filters of one length, whose amplitude has the given sign in each passband."""

    def __init__(self, spec: Spec, numtaps: int, signs: tuple[int, ...], confined: bool = True) -> None:
        self._spec, self._numtaps, self._axis = spec, numtaps, Axis.of(spec)
        self._unknown, self.limits = unknown_of(spec), limits_of(spec, confined=confined)
        self.root = self._unknown != "power"
        self._signs = list(zip(signed_passbands(spec), signs, strict=True))
        self._targets = {limit.label: Target(limit, spec, numtaps) for limit in self.limits if limit.desired}
        self._highest: dict[tuple[str, Band], arb] = {}
        self._edges = sorted({*whole_range(spec), *(f for limit in self.limits for band in limit.bands for f in band)})
        self._zones: dict[object, tuple[Bounds, list[Limit]]] = {}
        self._constants = {limit.label: arb(total(limit.constants_db)) for limit in self.limits}

    def target(self, limit: Limit) -> Target:
        return self._targets[limit.label]

    def sign_at(self, position: Position) -> int:
        """The sign of `P` there, or 0 if it is unknown."""
        if self._unknown == "power":
            return 1
        if isinstance(position, Invisible):
            return 0
        return next((sign for (low, high), sign in self._signs if low <= position <= high), 0)

    def _within(self, position: Position, band: Band) -> list[arb]:
        if isinstance(position, Fraction):
            return [arb(fmpq(position.numerator, position.denominator))] if band[0] <= position <= band[1] else []
        return self._axis.aliases(position, band)

    def scales(self, limit: Limit, position: Position) -> list[arb]:
        """The limit's level on `abs(P)`, at each place in its band that has the gain of `position`."""
        return [self._level(limit, place) for place in self._within(position, limit.band)]

    def _level(self, limit: Limit, place: arb) -> arb:
        return from_db(self._constants[limit.label] + curve_db(limit, place), 20 if self.root else 10)

    def at(self, position: Place, direction: acb) -> Bounds:
        found = self._direct(position, direction)
        if isinstance(position, Invisible):
            return found
        if self._unknown == "amplitude" and self._spec.complex_taps and 2 * abs(position) == self._spec.fs:
            # A(f + 2) = A(f) for an odd length, and -A(f) for an even one.
            other = self._direct(-position, direction)
            if self._numtaps % 2 == 0:
                other = Bounds([-bound for bound in other.upper], [-bound for bound in other.lower])
            found = found + other
        if not self._spec.nyquist:
            return found
        return dataclasses.replace(found, aliases=[self._direct(alias, direction) for alias in self._aliases(position)])

    def _aliases(self, position: float) -> Iterator[Fraction]:
        """A power, and an amplitude of odd length, have the period `fs`; with real taps they are even too."""
        every, fs = self._spec.nyquist or 1, Fraction(self._axis.fs)
        for i in range(1, every):
            alias = (Fraction(position) + fs * i / every + fs / 2) % fs - fs / 2
            yield abs(alias) if whole_range(self._spec)[0] == 0 else alias

    def _direct(self, position: Position, direction: acb) -> Bounds:
        """Between two band edges the same limits apply, and the bounds from those without a curve are found once."""
        zone: object = position
        if not (self._spec.array or isinstance(position, Invisible)):
            zone = bisect.bisect_left(self._edges, position), bisect.bisect_right(self._edges, position), type(position)
        if zone not in self._zones:
            held = [x for x in self.limits if x.measure == "taps" or any(self._within(position, b) for b in x.bands)]
            varying = [limit for limit in held if limit.measure == "point" and (limit.curves or limit.desired)]
            fixed = self._from([limit for limit in held if not any(limit is x for x in varying)], position, direction)
            self._zones[zone] = fixed + Bounds([] if self.root else [Bound(NONNEGATIVE, arb(0))], []), varying
        fixed, varying = self._zones[zone]
        return self._from(varying, position, direction) + fixed if varying else fixed

    def _from(self, limits: Sequence[Limit], position: Position, direction: acb) -> Bounds:
        floors: list[Bound] = []
        ceilings: list[Bound] = []
        around: list[Bound] = []
        for limit in limits:
            if limit.desired:
                around += self._around_desired(limit, position, direction)
            elif limit.measure == "point" and not (self.root and limit.role == "squared"):
                bounds = [Bound(limit, scale, self.root) for scale in self.scales(limit, position)]
                (ceilings if limit.side > 0 else floors).extend(bounds)
            elif limit.side > 0 and limit.measure != "point":
                peaks = self._peaks_of_energy(limit, position)
                ceilings += [Bound(limit, peak.sqrt() if self.root else peak, self.root) for peak in peaks]
        if not self.root:
            return Bounds(floors, ceilings)
        sign, upper = self.sign_at(position), ceilings + around
        lower = [Bound(bound.limit, -bound.scale, bound.root, bound.shift) for bound in upper]
        return Bounds(lower + floors * (sign > 0), upper + [-bound for bound in floors] * (sign < 0))

    def _around_desired(self, limit: Limit, position: Position, direction: acb) -> list[Bound]:
        """`|G - D| <= r` puts every component of `G` within `r` of that of `D`. The upper bound is returned."""
        if limit.measure != "point" or isinstance(position, Invisible):
            return []
        target = self.target(limit)
        return [
            Bound(
                limit,
                self._level(limit, place) / target.lines[0].weight,
                True,
                (target.centred(2 * place / self._axis.fs) * direction.conjugate()).real,
            )
            for place in self._within(Fraction(position), limit.band)
        ]

    def _peaks_of_energy(self, limit: Limit, position: Position) -> Iterator[arb]:
        """The most power that a limit on energy leaves at one place."""
        level = from_db(self._constants[limit.label])
        if limit.measure == "taps":
            yield level * self._numtaps
            return
        if (limit.measure == "mean" and self.root) or (self._spec.array and (limit.curves or limit.measure == "mean")):
            return
        for band in limit.bands:
            if self._within(position, band):
                width = self._axis.ball(band[1]) - self._axis.ball(band[0])
                if (key := (limit.label, band)) not in self._highest:
                    self._highest[key] = from_db(highest_db(dataclasses.replace(limit, bands=(band,))))
                integral = level * self._highest[key] * (width if limit.measure == "mean" else 1)
                yield integral * peak_over_integral(self._numtaps, width)
