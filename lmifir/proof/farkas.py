"""Proof that no filter of a length meets a spec at a given objective.

Let `P` be the power of such a filter, or its amplitude, or for free phase its two amplitudes. Each row of a witness is
an inequality `l_i(P) <= b_i` that `P` must satisfy. The sum of the `l_i` equals `sum_j c_j P(f_j)` at the nodes, for
every `P`. The spec bounds each `-c_j P(f_j)` by some `b_j`. Adding everything gives `0 <= sum b_i + sum b_j`, so if
that sum is negative there is no such filter. The witness needs no trust: a wrong one only fails to give a negative sum.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

from flint import acb, arb, fmpq

from lmifir.proof.axis import Axis
from lmifir.proof.balls import exact, from_db, precise, total
from lmifir.proof.bounds import NONNEGATIVE, Bound, Bounds, Places, nyquist_sum, peak_over_integral
from lmifir.proof.functionals import Functional
from lmifir.proof.integrals import moments_of
from lmifir.proof.means import opposing_bounds
from lmifir.proof.tapclass import parts_of, unknown_of
from lmifir.proof.values import Term, Values
from lmifir.proof.witness import Invisible, Place, Row, Witness
from lmifir.spec import Spec
from lmifir.spec.limits import Limit, SlopeLimit, fixes_sign, limits_of, signed_passbands, slope_limits
from lmifir.spec.model import whole_range

_MOST_PASSBANDS = 12
"""With more, the sign patterns are not enumerated."""
_FEW_NODES = 40
"""Up to here a sum in balls is as fast as one in pairs of floats."""
_MOST_DEEP_NODES = 8192
"""Beyond this the sum in balls, which takes every pair of nodes, would take minutes, and a tie stays unproven."""


class UnusableWitness(Exception):
    """The witness appeals to something that the spec does not say."""


class Contradiction:
    """The sum that a witness makes, as a function of the objective and of a loosening of the masks."""

    @precise
    def __init__(
        self, spec: Spec, numtaps: int, witness: Witness, *, confined: bool = True, deep: bool = False
    ) -> None:
        self._spec, self._numtaps, self._axis = spec, numtaps, Axis.of(spec)
        self._witness, self._is_deep = witness, deep or len(witness.nodes) <= _FEW_NODES
        self._unknown, self._parts, self.signs = unknown_of(spec), parts_of(spec, numtaps), witness.signs
        self._confined = confined
        self._require_fit(witness)
        self._places = Places(spec, numtaps, witness.signs, confined)
        self._by_label = {limit.label: limit for limit in [*self._places.limits, NONNEGATIVE]}
        ends = list(itertools.accumulate((part.size for part in self._parts), initial=0))
        self._slices = [slice(*pair) for pair in itertools.pairwise(ends)]
        self._nodes = witness.nodes
        self._functionals = [
            Functional(part, numtaps, [self._axis.ball(f) for f in witness.nodes[own]], deep=self._is_deep)
            for part, own in zip(self._parts, self._slices, strict=True)
            if witness.nodes
        ]
        self._moments: dict[object, list[acb]] = {}
        self._near_anchor: dict[int, list[Bounds]] = defaultdict(list)
        self._constant = arb(0)
        self._named: list[tuple[arb, Bound]] = []
        self._values: list[tuple[arb, Bounds]] = []
        self._add_rows(witness.rows)
        for part, own, functional in zip(self._parts, self._slices, self._functionals, strict=False):
            unit = acb(part.unit)
            for j, coefficient in enumerate(functional.coefficients(), own.start):
                bounds = sum(self._near_anchor.get(j, ()), self._places.at(witness.nodes[j], unit))
                self._values.append((-coefficient, bounds))
        self._bounded = Values(self._values)

    def is_of(self, spec: Spec, numtaps: int, witness: Witness, *, confined: bool) -> bool:
        """Whether it was made from these arguments. `confined` counts only through the limits that it gives."""
        is_same = (numtaps, witness, spec) == (self._numtaps, self._witness, self._spec)
        return is_same and limits_of(spec, confined=confined) == self._places.limits

    def _require_fit(self, witness: Witness) -> None:
        spec, numtaps = self._spec, self._numtaps
        if self._unknown != "power" and spec.array:
            raise UnusableWitness("an array has no linear phase")
        if spec.nyquist and self._unknown == "amplitude" and numtaps % 2 == 0:
            raise UnusableWitness("a symmetric Nyquist filter has an odd length")
        if len(witness.signs) != len(signed_passbands(spec)):
            raise UnusableWitness("its signs do not match the passbands")
        low, high = whole_range(spec)
        places = [*witness.nodes, *(row.position for row in witness.rows)]
        if not all(spec.array if isinstance(f, Invisible) else low <= f <= high for f in places):
            raise UnusableWitness("a frequency is out of range")
        if len(witness.nodes) not in (0, sum(part.size for part in self._parts)):
            raise UnusableWitness(f"{len(witness.nodes)} nodes do not determine a filter of {numtaps} taps")
        if any(row.angle and (self._unknown != "response" or row.limit) for row in witness.rows):
            raise UnusableWitness("only a value of a response with free phase has an angle")

    @property
    def _sums(self) -> list[Functional]:
        """One for each part. Only free phase has two."""
        if not self._functionals:
            raise UnusableWitness("its rows do not cancel, and it has no nodes")
        return self._functionals

    def _direction(self, angle: float) -> acb:
        return acb(angle).exp_pi_i() if self._unknown == "response" else acb(self._parts[0].unit)

    def _add_rows(self, rows: Sequence[Row]) -> None:
        known: dict[str, Limit | SlopeLimit] = {limit.label: limit for limit in self._places.limits}
        known |= {limit.label: limit for limit in slope_limits(self._spec)}
        on_values: dict[tuple[Place, float], fmpq] = defaultdict(fmpq)
        moments: list[acb] = []
        for row in rows:
            limit = known.get(row.limit or "")
            if row.limit is None:
                on_values[row.position, row.angle] += exact(row.multiplier)
                self._values.append((arb(row.multiplier), self._places.at(row.position, self._direction(row.angle))))
            elif row.limit == "nyquist" and self._spec.nyquist:
                self._add_nyquist(self._spec.nyquist, row)
            elif limit is None or row.multiplier < 0:
                raise UnusableWitness(f"the spec has no limit {row.limit!r}, or its multiplier is negative")
            elif isinstance(limit, SlopeLimit):
                self._add_slope(limit, row)
            elif limit.measure == "point":
                on_values[row.position, 0.0] += self._add_point(limit, row)
            elif limit.desired:
                self._add_least_squares(limit, row)
            elif limit.measure == "mean" and not self._nodes:
                self._add_mean_against_masks(limit, row)
            else:
                added = self._add_measure(limit, row)
                moments = [a + b for a, b in itertools.zip_longest(moments, added, fillvalue=0)]
        if moments:
            self._sums[0].add_moments(moments)
        for (position, angle), factor in on_values.items():
            f, direction = self._axis.ball(position), self._direction(angle)
            for k, part in enumerate(self._parts):
                if factor != 0 and not part.vanishes_at(f):
                    self._sums[k].add_value(f, arb(factor) * (direction.conjugate() * part.unit).real)

    def _add_point(self, limit: Limit, row: Row) -> fmpq:
        """Returns the factor on the value, which is still to be added."""
        if limit.desired or (self._places.root and limit.role == "squared"):
            raise UnusableWitness(f"{limit.label} is no linear limit on the amplitude")
        scales = self._places.scales(limit, row.position)
        if not scales:
            raise UnusableWitness(f"{row.position} is not in the band of {limit.label}")
        self._named.append((arb(row.multiplier), Bound(limit, scales[0], self._places.root)))
        return limit.side * self._sign_at(row.position) * exact(row.multiplier)

    def _add_nyquist(self, every: int, row: Row) -> None:
        f, multiplier = self._axis.ball(row.position), arb(row.multiplier)
        for i in range(every):
            self._sums[0].add_value(f + arb(2 * i) / every, multiplier)
        self._constant += multiplier * nyquist_sum()

    def _add_mean_against_masks(self, limit: Limit, row: Row) -> None:
        """With no nodes, a mean cancels against the masks on its own band."""
        is_plain = self._unknown == "power" and not self._spec.array
        if not is_plain or (opposing := opposing_bounds(limit, self._places.limits, self._axis)) is None:
            raise UnusableWitness(f"no mask opposes {limit.label}, and the witness has no nodes")
        own = Bound(limit, from_db(arb(total(limit.constants_db))))
        self._named += [(arb(row.multiplier), bound) for bound in (own, *opposing)]

    def _add_measure(self, limit: Limit, row: Row) -> list[acb]:
        """Returns the moments that are still to be added."""
        if (key := (limit.bands, limit.curves, limit.measure)) not in self._moments:
            self._moments[key] = moments_of(limit, self._axis, self._numtaps - 1)
        moments, multiplier = self._moments[key], arb(row.multiplier)
        self._named.append((multiplier, Bound(limit, from_db(arb(total(limit.constants_db))))))
        if not self._places.root:
            return [moment * multiplier * limit.side for moment in moments]
        self._constant += multiplier * self._add_tangent(limit, row, moments)
        return []

    def _add_tangent(self, limit: Limit, row: Row, moments: Sequence[acb]) -> arb:
        """`2 M(P Q) - M(Q^2) <= M(P^2)`, because `M((P - Q)^2) >= 0`. Adds the first term, and returns `M(Q^2)`."""
        if limit.side < 0 or not row.anchor or len(row.anchor) != len(self._nodes):
            raise UnusableWitness(f"{limit.label} has no tangent at this anchor")
        pairs = zip(self._sums, self._slices, strict=True)
        return sum(part.add_product(moments, row.anchor[own], 2 * arb(row.multiplier)) for part, own in pairs)

    def _add_least_squares(self, limit: Limit, row: Row) -> None:
        """`M((P - D)^2) = M(P^2) - 2 M(P D) + M(D^2)`, with the tangent in the place of its first term."""
        target, multiplier = self._places.target(limit), arb(row.multiplier)
        square, correlations = self._add_tangent(limit, row, target.weight_moments()), target.correlations()
        pairs = zip(self._sums, self._slices, strict=True)
        cross = sum(part.add_correlation(correlations, row.anchor[own], -2 * multiplier) for part, own in pairs)
        self._named.append((multiplier, Bound(limit, arb(1))))
        self._constant += multiplier * (square - target.energy())
        # P - Q is a member of the space whose norm is at most that of P - D plus that of Q - D, so P is near Q.
        distance = abs(square - 2 * cross + target.energy()).upper().sqrt()
        for band, line in zip(limit.bands, target.lines, strict=True):
            reach = (peak_over_integral(self._numtaps, arb(line.high - line.low)) / line.weight).sqrt()
            for j, (node, value) in enumerate(zip(self._nodes, row.anchor, strict=True)):
                if not isinstance(node, Invisible) and band[0] <= node <= band[1]:
                    lower, upper = (
                        Bound(limit, side * reach, True, value + side * reach * distance) for side in (-1, 1)
                    )
                    self._near_anchor[j].append(Bounds([lower], [upper]))

    def _add_slope(self, limit: SlopeLimit, row: Row) -> None:
        if isinstance(row.position, Invisible) or not limit.band[0] <= row.position <= limit.band[1]:
            raise UnusableWitness(f"{row.position} is not in the band of {limit.label}")
        f, multiplier = self._axis.ball(row.position), arb(row.multiplier)
        signed, functional = multiplier * limit.side * self._sign_at(row.position), self._sums[0]
        if limit.kind == "octave":
            functional.add_slope(f, signed * f)
            per_octave = (20 if self._places.root else 10) * arb(2).log() / arb.const_log10()
            functional.add_value(f, -signed * limit.value / per_octave)
            return
        functional.add_slope(f, signed, sign_only=limit.kind == "monotone")
        allowed = multiplier * abs(limit.value) * self._axis.fs / 2
        if self._places.root or limit.kind == "monotone":
            self._constant += allowed
        elif len(row.anchor) == 1 and row.anchor[0] > 0:
            # R' <= 2 b sqrt(R) <= b (a + R / a), for any a > 0.
            self._constant += allowed * row.anchor[0]
            functional.add_value(f, -allowed / row.anchor[0])
        else:
            raise UnusableWitness(f"{limit.label} has no tangent at this anchor")

    def _sign_at(self, position: Place) -> int:
        if not (sign := self._places.sign_at(position)):
            raise UnusableWitness(f"the amplitude's sign at {position} is unknown")
        return sign

    @precise
    def holds(self, objective_db: float = 0.0, loosened_db: float = 0.0) -> bool:
        """Whether it is proven that no filter reaches `objective_db` inside masks loosened by `loosened_db`."""
        found = sum((term for _, term in self._terms(objective_db, loosened_db)), self._constant)
        if found < 0 or found >= 0 or self._is_deep or len(self._nodes) > _MOST_DEEP_NODES:
            return bool(found < 0)
        return self._in_balls.holds(objective_db, loosened_db)

    @functools.cached_property
    def _in_balls(self) -> "Contradiction":
        return Contradiction(self._spec, self._numtaps, self._witness, confined=self._confined, deep=True)

    @precise
    def weights(self) -> dict[str, float]:
        """How heavily the sum leans on each limit, by its label. For messages only."""
        result: dict[str, float] = defaultdict(float)
        for label, term in self._terms(0.0, 0.0):
            result[label] += abs(float(term))
        return result

    def _terms(self, objective_db: float, loosened_db: float) -> Iterator[Term]:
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
        yield from self._bounded.terms(lambda bound: factor(bound.limit.label, bound.root)[2])


def most_witnesses(spec: Spec) -> int:
    """One for each pattern of signs is all that a proof can need."""
    return 1 << min(len(signed_passbands(spec)), _MOST_PASSBANDS)


def covers_every_sign(spec: Spec, assumed: Sequence[tuple[int, ...]]) -> bool:
    """Whether witnesses that assume these signs speak of every filter.

    Negating the taps negates every sign, so unless the spec tells the two apart, a witness speaks of both.
    """
    count, flips = len(signed_passbands(spec)), (1,) if fixes_sign(spec) else (1, -1)
    if any(sum(map(abs, signs)) < len(flips) for signs in assumed):
        return True
    if spec.polarity != "same" and count > _MOST_PASSBANDS:
        return False
    patterns = [(1,) * count, (-1,) * count] if spec.polarity == "same" else itertools.product((1, -1), repeat=count)
    return all(
        any(all(a in (0, flip * b) for a, b in zip(signs, pattern, strict=True)) for signs in assumed for flip in flips)
        for pattern in patterns
    )
