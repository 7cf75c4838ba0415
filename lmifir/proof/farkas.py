"""Proof that no filter of a length meets a spec at a given objective.

Let `P` be the power of such a filter, or its amplitude for linear phase. Each row of a witness is an inequality
`l_i(P) <= b_i` that `P` must satisfy. The sum of the `l_i` equals `sum_j c_j P(f_j)` at the nodes, for every `P`.
The spec bounds each `-c_j P(f_j)` by some `b_j`. Adding everything gives `0 <= sum b_i + sum b_j`, so if that sum is
negative there is no such filter. The witness needs no trust: a wrong one only fails to give a negative sum.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from flint import acb, arb, fmpq

from lmifir.proof.axis import Axis, curve_db, highest_db
from lmifir.proof.balls import exact, from_db, precise, total
from lmifir.proof.functionals import Functional, dimension
from lmifir.proof.integrals import moments_of
from lmifir.proof.witness import Invisible, Place, Row, Witness
from lmifir.spec import Spec
from lmifir.spec.limits import Limit, SlopeLimit, limits_of, signed_passbands, slope_limits
from lmifir.spec.model import is_complex, whole_range

_MOST_PASSBANDS = 12
"""With more, the sign patterns are not enumerated."""
_NONNEGATIVE = Limit("", (), -1)


class UnusableWitness(Exception):
    """The witness appeals to something that the spec does not say."""


@dataclass(frozen=True)
class _Bound:
    """`P <= scale * factor(limit)` or `P >= scale * factor(limit)` at one place; or the same of a measure."""

    limit: Limit
    scale: arb
    root: bool = False
    """Whether the factor is one of amplitude, not of power."""


class Contradiction:
    """The sum that a witness makes, as a function of the objective and of a loosening of the masks."""

    @precise
    def __init__(self, spec: Spec, numtaps: int, witness: Witness) -> None:
        self._spec, self._numtaps, self._axis = spec, numtaps, Axis.of(spec)
        self._linear = spec.phase == "linear"
        self._limits = limits_of(spec)
        self._by_label = {limit.label: limit for limit in [*self._limits, _NONNEGATIVE]}
        self.signs = witness.signs
        self._passbands = signed_passbands(spec)
        if self._linear and is_complex(spec):
            raise UnusableWitness("linear phase is for real taps")
        if len(witness.signs) != len(self._passbands):
            raise UnusableWitness("its signs do not match the passbands")
        low, high = whole_range(spec)
        places = [*witness.nodes, *(row.position for row in witness.rows)]
        if not all(spec.array if isinstance(f, Invisible) else low <= f <= high for f in places):
            raise UnusableWitness("a frequency is out of range")
        if len(witness.nodes) not in (0, dimension(spec, numtaps)):
            raise UnusableWitness(f"{len(witness.nodes)} nodes do not determine a filter of {numtaps} taps")
        self._functional = None
        if witness.nodes:
            self._functional = Functional(spec, numtaps, [self._axis.ball(f) for f in witness.nodes])
        self._moments: dict[object, list[acb]] = {}
        self._peaks: dict[str, arb] = {}
        self._constant = arb(0)
        self._named: list[tuple[arb, _Bound]] = []
        self._values: list[tuple[arb, list[_Bound], list[_Bound]]] = []
        self._add_rows(witness.rows)
        if self._functional:
            for position, coefficient in zip(witness.nodes, self._functional.coefficients(), strict=True):
                self._values.append((-coefficient, *self._bounds_at(position)))

    @property
    def _sum(self) -> Functional:
        if self._functional is None:
            raise UnusableWitness("its rows do not cancel, and it has no nodes")
        return self._functional

    def _add_rows(self, rows: Sequence[Row]) -> None:
        known: dict[str, Limit | SlopeLimit] = {limit.label: limit for limit in self._limits}
        known |= {limit.label: limit for limit in slope_limits(self._spec)}
        on_values: dict[Place, fmpq] = defaultdict(fmpq)
        moments: list[acb] = []
        for row in rows:
            limit = known.get(row.limit or "")
            if row.limit is None:
                on_values[row.position] += exact(row.multiplier)
                self._values.append((arb(row.multiplier), *self._bounds_at(row.position)))
            elif limit is None or row.multiplier < 0:
                raise UnusableWitness(f"the spec has no limit {row.limit!r}, or its multiplier is negative")
            elif isinstance(limit, SlopeLimit):
                self._add_slope(limit, row)
            elif limit.measure == "point":
                if self._linear and limit.role == "squared":
                    raise UnusableWitness(f"{limit.label} is no linear limit on the amplitude")
                scales = self._scales(limit, row.position)
                if not scales:
                    raise UnusableWitness(f"{row.position} is not in the band of {limit.label}")
                on_values[row.position] += limit.side * self._sign_at(row.position) * exact(row.multiplier)
                self._named.append((arb(row.multiplier), _Bound(limit, scales[0], self._linear)))
            else:
                added = self._add_measure(limit, row)
                moments = [a + b for a, b in itertools.zip_longest(moments, added, fillvalue=0)]
        if moments:
            self._sum.add_moments(moments)
        for position, factor in on_values.items():
            f = self._axis.ball(position)
            always_zero = self._linear and self._numtaps % 2 == 0 and f == 1
            if factor != 0 and not always_zero:
                self._sum.add_value(f, arb(factor))

    def _add_measure(self, limit: Limit, row: Row) -> list[acb]:
        """Returns the moments that are still to be added."""
        if (key := (limit.bands, limit.curves, limit.measure)) not in self._moments:
            self._moments[key] = moments_of(limit, self._axis, self._numtaps - 1)
        moments, multiplier = self._moments[key], arb(row.multiplier)
        self._named.append((multiplier, _Bound(limit, from_db(arb(total(limit.constants_db))))))
        if not self._linear:
            return [moment * multiplier * limit.side for moment in moments]
        if limit.side < 0 or len(row.anchor) != dimension(self._spec, self._numtaps):
            raise UnusableWitness(f"{limit.label} has no tangent at this anchor")
        # 2 M(P Q) - M(Q^2) <= M(P^2), because M((P - Q)^2) >= 0.
        self._constant += multiplier * self._sum.add_product(moments, row.anchor, 2 * multiplier)
        return []

    def _add_slope(self, limit: SlopeLimit, row: Row) -> None:
        if isinstance(row.position, Invisible) or not limit.band[0] <= row.position <= limit.band[1]:
            raise UnusableWitness(f"{row.position} is not in the band of {limit.label}")
        f, multiplier = self._axis.ball(row.position), arb(row.multiplier)
        signed = multiplier * limit.side * self._sign_at(row.position)
        if limit.kind == "octave":
            self._sum.add_slope(f, signed * f)
            per_octave = (20 if self._linear else 10) * arb(2).log() / arb.const_log10()
            self._sum.add_value(f, -signed * limit.value / per_octave)
            return
        self._sum.add_slope(f, signed, sign_only=limit.kind == "monotone")
        allowed = multiplier * abs(limit.value) * self._axis.fs / 2
        if self._linear or limit.kind == "monotone":
            self._constant += allowed
        elif len(row.anchor) == 1 and row.anchor[0] > 0:
            # R' <= 2 b sqrt(R) <= b (a + R / a), for any a > 0.
            self._constant += allowed * row.anchor[0]
            self._sum.add_value(f, -allowed / row.anchor[0])
        else:
            raise UnusableWitness(f"{limit.label} has no tangent at this anchor")

    def _assumed_sign(self, position: Place) -> int:
        """The sign of `P` there, or 0 if it is unknown."""
        if not self._linear or isinstance(position, Invisible):
            return 1
        pairs = zip(self._passbands, self.signs, strict=True)
        return next((sign for (low, high), sign in pairs if low <= position <= high), 0)

    def _sign_at(self, position: Place) -> int:
        if not (sign := self._assumed_sign(position)):
            raise UnusableWitness(f"the amplitude's sign at {position} is unknown")
        return sign

    def _scales(self, limit: Limit, position: Place) -> list[arb]:
        """The limit's level on `abs(P)`, at each place in its band that has the response of `position`."""
        constant, per_decade = arb(total(limit.constants_db)), 20 if self._linear else 10
        places = self._axis.aliases(position, limit.band)
        return [from_db(constant + curve_db(limit, place), per_decade) for place in places]

    def _bounds_at(self, position: Place) -> tuple[list[_Bound], list[_Bound]]:
        """Every bound on `P` there from below, and every bound from above."""
        upper: list[_Bound] = []
        lower: list[_Bound] = []
        for limit in self._limits:
            if limit.measure == "point" and not (self._linear and limit.role == "squared"):
                bounds = [_Bound(limit, scale, self._linear) for scale in self._scales(limit, position)]
                (upper if limit.side > 0 else lower).extend(bounds)
            elif limit.side > 0 and limit.measure != "point":
                upper += [
                    _Bound(limit, scale.sqrt() if self._linear else scale, self._linear)
                    for scale in self._peaks_of_energy(limit, position)
                ]
        sign = self._assumed_sign(position)
        mirrored = [_Bound(bound.limit, -bound.scale, bound.root) for bound in upper]
        if not self._linear:
            return [*lower, _Bound(_NONNEGATIVE, arb(0))], upper
        if sign < 0:
            return mirrored, [_Bound(bound.limit, -bound.scale, bound.root) for bound in lower] + upper
        return (lower if sign else []) + mirrored, upper

    def _peaks_of_energy(self, limit: Limit, position: Place) -> list[arb]:
        """The most power that a limit on energy leaves at one place."""
        level = from_db(arb(total(limit.constants_db)))
        if limit.measure == "taps":
            return [level * self._numtaps]
        widths = [self._axis.ball(b[1]) - self._axis.ball(b[0]) for b in limit.bands if self._axis.aliases(position, b)]
        if limit.measure == "mean" and widths:
            if self._linear or self._axis.spacing is not None:
                return []
            if limit.label not in self._peaks:
                self._peaks[limit.label] = from_db(highest_db(limit))
            level *= self._peaks[limit.label] * widths[0]
        # On an arc of width u <= 1, Videnskii's inequality gives |R'| <= 8 d^2 max(R) / u for degree d >= 2,
        # so the integral of R >= 0 over the arc is at least u max(R) / (16 d^2).
        return [level * 16 * max(self._numtaps - 1, 2) ** 2 / width.min(arb(1)) for width in widths]

    @precise
    def holds(self, objective_db: float = 0.0, loosened_db: float = 0.0) -> bool:
        """Whether it is proven that no filter reaches `objective_db` inside masks loosened by `loosened_db`."""
        return bool(sum((term for _, term in self._terms(objective_db, loosened_db)), self._constant) < 0)

    @precise
    def weights(self) -> dict[str, float]:
        """How heavily the sum leans on each limit, by its label. For messages only."""
        result: dict[str, float] = defaultdict(float)
        for label, term in self._terms(0.0, 0.0):
            result[label] += abs(float(term))
        return result

    def _terms(self, objective_db: float, loosened_db: float) -> Iterator[tuple[str, arb]]:
        goal = self._spec.minimize
        gains_db = goal.gain_db if goal and goal.gain_db else (0.0, 0.0)

        @functools.cache
        def factor(label: str, root: bool) -> tuple[arb, arb, arb]:
            """The factor is `slope * g + rest` for a floating gain `g`. Also its loosest value over `g`."""
            limit, per_decade = self._by_label[label], 20 if root else 10
            if limit.role == "squared":
                slope, rest = arb(1), limit.side * from_db(arb(objective_db))
            else:
                moved = arb(loosened_db) if limit.role == "mask" else arb(objective_db) / limit.weight
                slope, rest = from_db(limit.side * moved, per_decade), arb(0)
            gain = arb(1) if limit.gain is None else from_db(arb(gains_db[limit.side > 0]), per_decade)
            return slope, rest, slope * gain + rest

        on_gains = defaultdict[tuple[int, bool], arb](arb)
        for multiplier, bound in self._named:
            slope, rest, loosest = factor(bound.limit.label, bound.root)
            weight = multiplier * bound.limit.side * bound.scale
            yield bound.limit.label, weight * (loosest if bound.limit.gain is None else rest)
            if bound.limit.gain is not None:
                on_gains[bound.limit.gain, bound.root] += weight * slope
        for (_, root), weight in on_gains.items():
            least, most = (weight * from_db(arb(gain), 20 if root else 10) for gain in gains_db)
            yield "gain_db", least.max(most)

        def tightest(multiplier: arb, lower: list[_Bound], upper: list[_Bound]) -> tuple[str, arb]:
            """A bound on `multiplier * P`, for an exact multiplier."""
            if multiplier.is_zero():
                return "", arb(0)
            bounds = (upper if multiplier > 0 else lower) if multiplier.is_finite() else []
            options = [(b.limit.label, multiplier * b.scale * factor(b.limit.label, b.root)[2]) for b in bounds]
            return min(options, key=lambda option: float(option[1]), default=("", arb("nan")))

        for multiplier, lower, upper in self._values:
            # That bound is convex in the multiplier, so over a ball it is largest at an end.
            label, low_end = tightest(multiplier.lower(), lower, upper)
            high_end = tightest(multiplier.upper(), lower, upper)[1]
            yield label, low_end.max(high_end) if low_end.is_finite() and high_end.is_finite() else arb("nan")


def most_witnesses(spec: Spec) -> int:
    """One for each pattern of signs is all that a proof can need."""
    return 1 << min(len(signed_passbands(spec)), _MOST_PASSBANDS)


def covers_every_sign(spec: Spec, assumed: Sequence[tuple[int, ...]]) -> bool:
    """Whether witnesses that assume these signs speak of every filter. Negating the taps negates every sign."""
    count = len(signed_passbands(spec))
    if any(sum(map(abs, signs)) <= 1 for signs in assumed):
        return True
    if spec.polarity != "same" and count > _MOST_PASSBANDS:
        return False
    patterns = [(1,) * count] if spec.polarity == "same" else itertools.product((1, -1), repeat=count)
    return all(
        any(
            abs(math.fsum(a * b for a, b in zip(signs, pattern, strict=True))) == sum(map(abs, signs))
            for signs in assumed
        )
        for pattern in patterns
    )
