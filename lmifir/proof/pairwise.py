"""Products and sums over all pairs of a target `t` and a source `s` on the real line, one pair at a time.

    products:  prod_s (t - s)        sums:  sum_s q_s / (t - s)

A pair is left out where the two carry the same label. Pairs of floats are ten times faster than balls.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from lmifir._types import Floats
from lmifir.proof.balls import Balls, vector
from lmifir.proof.doubled import BLOCK, EPSILON, Doubled
from lmifir.proof.models import UNDERFLOW

FIRST_ORDER = 2.0**-20
"""Relative errors that add up to less than this compound to less than twice their sum, the bound's own rounding too."""
_LEAST_ERROR = 2.0**-120
"""A difference counts only if it is far above its error. So it is above 2^-100, and a few of them cannot underflow."""
_FACTORS = 4
"""Factors between two normalizations. An overflow leaves no finite result, and so no claim."""


@dataclass(frozen=True, eq=False)
class Points:
    """Labelled balls, and pairs of floats for them. `error` also covers a point's share in rounding a difference."""

    balls: Balls
    labels: NDArray[np.int64]
    pairs: Doubled
    error: Floats

    @staticmethod
    def of(balls: Balls) -> "Points":
        pairs, error = Doubled.of_balls(balls)
        return Points(balls, np.arange(len(balls)), pairs, error + EPSILON / 2 * abs(pairs.high) + _LEAST_ERROR)

    def __len__(self) -> int:
        return len(self.balls)

    def __getitem__(self, index: Any) -> "Points":
        return Points(self.balls[index], self.labels[index], self.pairs[index], self.error[index])


def products_in_balls(targets: Points, sources: Points) -> Balls:
    return vector(differences.prod(initial=arb(1)) for differences, _ in _ball_rows(targets, sources))


def sums_in_balls(targets: Points, sources: Points, charges: Balls) -> Balls:
    return vector((charges[kept] / row).sum(initial=arb(0)) for row, kept in _ball_rows(targets, sources))


def _ball_rows(targets: Points, sources: Points) -> Iterator[tuple[Balls, NDArray[np.bool_]]]:
    for k, label in enumerate(targets.labels):
        kept = sources.labels != label
        yield targets.balls[k : k + 1] - sources.balls[kept], kept


def _blocks(targets: Points, sources: Points) -> Iterator[tuple[slice, Doubled, NDArray[np.bool_], Floats]]:
    """A few sources at a time, one to a row: the differences, 1 where `skipped`, and their relative errors."""
    rows = max(1, BLOCK // len(targets))
    for chosen in (np.s_[start : start + rows] for start in range(0, len(sources), rows)):
        differences = targets.pairs - sources.pairs[chosen, None]
        skipped = targets.labels == sources.labels[chosen, None]
        relative = (targets.error + sources.error[chosen, None]) / abs(differences.high)
        if skipped.any():
            differences.high[skipped], differences.low[skipped], relative[skipped] = 1, 0, 0
        yield chosen, differences, skipped, relative


def products_in_doubled(targets: Points, sources: Points) -> Balls:
    """The relative errors of the factors add up, with `EPSILON / 2` for each product."""
    partial = Doubled.of_floats(np.ones((min(max(1, BLOCK // len(targets)), max(1, len(sources))), len(targets))))
    exponents, errors = np.zeros(len(targets), dtype=np.int64), np.full(len(targets), EPSILON * len(sources))

    def normalized(values: Doubled) -> Doubled:
        fractions, shifts = np.frexp(values.high)
        exponents[:] += shifts.sum(axis=0)
        return Doubled(fractions, np.ldexp(values.low, -shifts))

    for step, (_, differences, _, relative) in enumerate(_blocks(targets, sources), 1):
        partial[: len(relative)] *= differences
        errors += relative.sum(axis=0)
        if step % _FACTORS == 0:
            partial = normalized(partial)
    while (count := len((partial := normalized(partial)).high)) > 1:
        partial[: count // 2] *= partial[(count + 1) // 2 :]
        partial = partial[: (count + 1) // 2]
    errors = np.where(errors < FIRST_ORDER, 2 * errors, np.inf)
    return partial[0].as_balls(errors) * vector(arb((1, exponent)) for exponent in exponents.tolist())


def sums_in_doubled(targets: Points, sources: Points, charges: Doubled, missed: Floats) -> Balls:
    """For charges of at most 1, each given to within `missed`.

    A term has the relative error of its difference, and `1.5 EPSILON` from the inverse and the product. Every addition
    that it then goes through, one a block and at most 14 at the end, costs `EPSILON / 2` of its magnitude.
    """
    partial = Doubled.of_floats(np.zeros((min(max(1, BLOCK // len(targets)), max(1, len(sources))), len(targets))))
    rounding, errors, worst = EPSILON * (9 + len(sources) / len(partial.high) / 2), np.zeros(len(targets)), 0.0
    for chosen, differences, skipped, relative in _blocks(targets, sources):
        inverses = differences.inverse()
        inverses.high[skipped] = 0
        partial[: len(relative)] += inverses * charges[chosen, None]
        sizes = abs(inverses.high)
        errors += abs(charges.high[chosen]) @ (sizes * (relative + rounding)) + missed[chosen] @ sizes
        worst = np.maximum(worst, relative.max())
    errors = 2 * errors + UNDERFLOW * len(sources)
    return partial.total().as_balls(errors if worst < FIRST_ORDER else np.full(len(targets), np.inf))
