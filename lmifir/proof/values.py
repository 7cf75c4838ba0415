"""The most that a sum of multiples of values of `P` can be, with each value at its tightest bound.

Values whose bounds come from the same limits are kept in arrays. Which bound is the tightest is decided in float64,
since any choice is valid, and the chosen ones are added in balls.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeAlias

import numpy as np
from flint import arb
from numpy.typing import NDArray

from lmifir._types import Floats
from lmifir.proof.balls import Balls, vector
from lmifir.proof.bounds import Bound, Bounds, nyquist_sum

Factor: TypeAlias = Callable[[Bound], arb]
"""What the objective, a loosening and a floating gain make of a bound's `scale`. It depends on the limit and `root`."""
Term: TypeAlias = tuple[str, arb]
"""A summand, with the label of the limit that it comes from."""
_LARGEST_FACTOR = 1e150
"""Factors are clipped to this for the choice, so that no estimate overflows."""


class Values:
    """`sum multiplier * P`, for pairs of a multiplier and the bounds on its value."""

    def __init__(self, values: Iterable[tuple[arb, Bounds]]) -> None:
        # Many values share one object for their bounds, and the multipliers of one sign on those simply add up.
        shared: dict[tuple[int, int, bool], tuple[arb, Bounds]] = {}
        for multiplier, bounds in values:
            for sign, part, is_sure in _by_sign(multiplier):
                key = id(bounds), sign, is_sure
                shared[key] = (shared[key][0] + part if key in shared else part), bounds
        alike = defaultdict[tuple[Hashable, int, bool], list[tuple[arb, Bounds]]](list)
        for (_, sign, is_sure), pair in shared.items():
            alike[_shape(pair[1], sign), sign, is_sure].append(pair)
        self._groups = [
            (vector(part for part, _ in pairs), _Options([bounds for _, bounds in pairs], sign), is_sure)
            for (_, sign, is_sure), pairs in alike.items()
        ]

    def terms(self, factor: Factor) -> Iterator[Term]:
        """A value with no bound gives infinity; or no number, if a sharper multiplier might have done without it."""
        for multipliers, options, is_sure in self._groups:
            if options.exist:
                yield from options.terms(multipliers, np.arange(len(multipliers)), factor)
            else:
                yield "", arb("inf" if is_sure else "nan")


def _by_sign(multiplier: arb) -> list[tuple[int, arb, bool]]:
    """Enclosures of the positive and the negative part of a number, each with whether it is surely not zero."""
    if multiplier > 0 or multiplier < 0:
        return [(1 if multiplier > 0 else -1, multiplier, True)]
    if multiplier.is_zero():
        return []
    return [(1, multiplier.upper().union(arb(0)), False), (-1, multiplier.lower().union(arb(0)), False)]


def _side(bounds: Bounds, sign: int) -> list[Bound]:
    return bounds.upper if sign > 0 else bounds.lower


def _shape(bounds: Bounds, sign: int) -> Hashable:
    own = tuple((bound.limit.label, bound.root) for bound in _side(bounds, sign))
    return own, tuple(_shape(alias, -sign) for alias in bounds.aliases)


class _Options:
    """The ways to bound some values of one shape from one side. The last may be the way through the aliases."""

    def __init__(self, bounds: Sequence[Bounds], sign: int) -> None:
        rows = [_side(own, sign) for own in bounds]
        self._sign, self._first = sign, rows[0]
        self._scales = vector(bound.scale for row in rows for bound in row).reshape(len(rows), -1).T
        self._shifts = vector(bound.shift for row in rows for bound in row).reshape(len(rows), -1).T
        self._rough = self._scales.astype(float), self._shifts.astype(float)
        aliases = [_Options(column, -sign) for column in zip(*(own.aliases for own in bounds), strict=True)]
        self._aliases = aliases if all(alias.exist for alias in aliases) else []
        self.exist: bool = bool(self._first or self._aliases)

    def _estimates(self, factor: Factor) -> Floats:
        """Each way's bound on `sign * P`, for each value."""
        factors = np.clip([float(factor(bound)) for bound in self._first], -_LARGEST_FACTOR, _LARGEST_FACTOR)
        with np.errstate(all="ignore"):
            found = self._sign * (self._rough[0] * factors[:, None] + self._rough[1])
            if self._aliases:
                others = sum(alias._estimates(factor).min(axis=0) for alias in self._aliases)
                found = np.vstack([found, self._sign + others])
        return np.where(np.isnan(found), math.inf, found)

    def terms(self, multipliers: Balls, rows: NDArray[np.int64], factor: Factor) -> Iterator[Term]:
        """For the values in `rows`, which have these multipliers."""
        choice = self._estimates(factor)[:, rows].argmin(axis=0)
        for way in np.unique(choice):
            chosen, own = multipliers[choice == way], rows[choice == way]
            if way == len(self._first):
                yield "nyquist", chosen.sum() * nyquist_sum()
                for alias in self._aliases:
                    yield from alias.terms(-chosen, own, factor)
            else:
                bound = self._first[way]
                yield bound.limit.label, chosen.dot(self._scales[way, own] * factor(bound) + self._shifts[way, own])
