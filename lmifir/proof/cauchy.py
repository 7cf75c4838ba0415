"""The products and sums of `pairwise` in near-linear time, to about 20 digits.

The targets are halved again and again. On a group `t = centre + radius * z`, `|z| <= 1`, and a source that is at
least four radii away has `u = radius / (s - centre)` with `|u| <= 1/4`. Then

    q / (t - s) = -sum_p z^p q u^(p+1) / radius,    ln((t - s) / (centre - s)) = -sum_p z^(p+1) u^(p+1) / (p + 1)

So all far sources make one polynomial in `z`. It is handed down to the halves, in balls, and only the near sources
of the smallest groups are taken pair by pair.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from flint import arb, arb_poly
from numpy.typing import NDArray

from lmifir._types import Floats
from lmifir.proof.balls import Balls, vector
from lmifir.proof.doubled import EPSILON, Doubled
from lmifir.proof.models import UNDERFLOW
from lmifir.proof.pairwise import FIRST_ORDER, Points, products_in_doubled, sums_in_doubled

_TERMS = 44
"""4^-44 is 3e-27, about what the points' own rounding costs."""
_FEW = 384
"""Up to this many targets or sources, a further halving saves less than its two polynomials cost."""
_CHUNK = 512
"""Sources whose powers are held at once, so that they stay in the cache."""
_Indices = NDArray[np.int64]


@dataclass(frozen=True)
class _Group:
    centre: float
    radius: float

    @staticmethod
    def around(targets: Points) -> "_Group":
        """The radius is widened by a hundredth against its own rounding, and by the pairs' low parts and errors."""
        high = targets.pairs.high
        centre = (high.min() + high.max()) / 2
        return _Group(float(centre), 1.01 * float((abs(high - centre) + abs(targets.pairs.low) + targets.error).max()))

    def is_far(self, sources: Points) -> NDArray[np.bool_]:
        distance = abs(sources.pairs.high - self.centre) - abs(sources.pairs.low)
        far: NDArray[np.bool_] = (distance > 4.01 * self.radius) & (_TERMS * sources.error < FIRST_ORDER / 4 * distance)
        return far

    def power_sums(self, sources: Points, charges: Doubled, missed: Floats) -> tuple[arb_poly, arb]:
        """`sum_p z^p sum_s q u^(p+1)`, and a bound on the sum of the errors of all its coefficients, cut or kept.

        `u` has the relative error `e` of its difference, and `1.5 EPSILON` from the inverse and the product. The term
        `p` takes `p + 1` of these and as many products, and is below `4^-p |q u|`. Over all `p` those weights add up to
        less than 2. The additions, 9 in a chunk and one for each, cost `EPSILON / 2` of a term's magnitude.
        """
        differences = sources.pairs - Doubled.of_floats(np.array([self.centre]))
        u = differences.inverse() * Doubled.of_floats(np.array([self.radius]))
        sums = Doubled.of_floats(np.zeros(_TERMS))
        for chunk in (np.s_[start : start + _CHUNK] for start in range(0, len(sources), _CHUNK)):
            power, done = u[chunk], 1
            terms = Doubled.of_floats(np.empty((_TERMS, len(power.high))))
            terms[0] = power * charges[chunk]
            while done < _TERMS:
                terms[done : 2 * done] = terms[: min(done, _TERMS - done)] * power
                power, done = power * power, 2 * done
            sums += terms.moved(np.transpose).total()
        # |centre| <= |s| + |difference| bounds the centre's share in the rounding of the difference.
        relative = 2 * sources.error / abs(differences.high) + EPSILON * (8 + len(sources) / _CHUNK) + 4.0**-_TERMS
        error = 4 * abs(u.high) @ (abs(charges.high) * relative + missed)
        # What underflows in an inverse is then multiplied by the radius.
        error += UNDERFLOW * len(sources) * (1 + self.radius)
        return arb_poly(sums.as_balls(np.zeros(_TERMS)).tolist()), arb(0, float(error))


def _descend(
    targets: Points,
    sources: Points,
    of_far: Callable[[_Group, _Indices], tuple[arb_poly, arb]],
    of_near: Callable[[Points, _Indices, Balls | None, arb], Balls],
) -> Balls:
    """`of_far` gives a polynomial, and these add up, and a factor. `of_near` gets their values and their product."""
    result = np.empty(len(targets), dtype=object)
    order = np.argsort(targets.pairs.high, kind="stable")
    pending = [(order, np.arange(len(sources)), _Group(0.0, 1.0), arb_poly(), arb(1))] if len(order) else []
    while pending:
        chosen, near, group, field, factor = pending.pop()
        if min(len(chosen), len(near)) <= _FEW:
            z = (targets.balls[chosen] - group.centre) / group.radius if field.length() else None
            values = None if z is None else vector(map(field, z))
            result[chosen] = of_near(targets[chosen], near, values, factor)
            continue
        for half in np.array_split(chosen, 2):
            part = _Group.around(targets[half])
            far = part.is_far(sources[near]) & ~np.isin(sources.labels[near], targets.labels[half])
            added, times = of_far(part, near[far]) if far.any() else (arb_poly(), arb(1))
            moved = field(arb_poly([(arb(part.centre) - group.centre) / group.radius, arb(part.radius) / group.radius]))
            pending.append((half, near[~far], part, moved + added, factor * times))
    return result


def products(targets: Points, sources: Points) -> Balls:
    def of_far(group: _Group, far: _Indices) -> tuple[arb_poly, arb]:
        sums, error = group.power_sums(sources[far], Doubled.of_floats(np.ones(len(far))), np.zeros(len(far)))
        centre = Points.of(vector([arb(group.centre)]))
        centre.labels[:] = -1
        return error - sums.integral(), products_in_doubled(centre, sources[far])[0]

    def of_near(chosen: Points, near: _Indices, logarithms: Balls | None, factor: arb) -> Balls:
        found = products_in_doubled(chosen, sources[near])
        return found if logarithms is None else found * vector(value.exp() * factor for value in logarithms)

    with np.errstate(all="ignore"):
        return _descend(targets, sources, of_far, of_near)


def sums(targets: Points, sources: Points, charges: Balls) -> Balls:
    scale = abs(charges).sum(initial=arb(0)).upper()
    if scale.is_zero():
        return vector(arb(0) for _ in range(len(targets)))
    pairs, missed = Doubled.of_balls(charges / scale)

    def of_far(group: _Group, far: _Indices) -> tuple[arb_poly, arb]:
        found, error = group.power_sums(sources[far], pairs[far], missed[far])
        return (error - found) * (1 / arb(group.radius)), arb(1)

    def of_near(chosen: Points, near: _Indices, far: Balls | None, _: arb) -> Balls:
        found = sums_in_doubled(chosen, sources[near], pairs[near], missed[near])
        return found if far is None else found + far

    with np.errstate(all="ignore"):
        result: Balls = _descend(targets, sources, of_far, of_near) * scale
    return result
