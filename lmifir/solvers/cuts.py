"""The few constraints of a long fit that press on it, with the inner products of their representers."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from lmifir._types import Floats, Ints, Taps
from lmifir.program.model import Average, Bound, Program, State
from lmifir.solvers.kernel import Kernel


def _measures(averages: Sequence[Average]) -> tuple[list[Average], list[int]]:
    """One average for each distinct rule, and the index among those of every average's rule."""
    seen: dict[tuple[bytes, bytes], tuple[int, Average]] = {}
    keys = ((average.frequencies.tobytes(), average.weights.tobytes()) for average in averages)
    indices = [seen.setdefault(key, (len(seen), average))[0] for key, average in zip(keys, averages, strict=True)]
    return [average for _, average in seen.values()], indices


class Cuts:
    """Each is `side * measure(P) <= side * base * factor`, for a bound at one frequency or for an average.

    `owner` counts through `constraints`: first the bounds, then the averages.
    """

    def __init__(self, program: Program, kernel: Kernel) -> None:
        self.bounds = [bound for bound in program.bounds if bound.role in ("limit", "zero")]
        self.constraints: list[Bound | Average] = [*self.bounds, *program.averages]
        self.owner: Ints = np.empty(0, dtype=np.int64)
        self.f, self.base, self.gram = np.empty(0), np.empty(0), np.empty((0, 0))
        self._kernel = kernel
        self._rules, rule_of = _measures(program.averages)
        self._rule_of = np.array([-1] * len(self.bounds) + rule_of)
        self._sides = np.array([constraint.side for constraint in self.constraints], dtype=float)
        self._between_rules: dict[int, Floats] = {}

    @property
    def side(self) -> Floats:
        return self._sides[self.owner]

    @property
    def is_point(self) -> NDArray[np.bool_]:
        return self.owner < len(self.bounds)

    def factors(self, state: State) -> Floats:
        """Three rows: each cut's factor, its derivative in the level, and that in the logarithm of its gain."""
        return np.array([constraint.factor.parts(state) for constraint in self.constraints])[self.owner].T

    def gain_of(self) -> Ints:
        """Which floating gain multiplies each cut, or -1."""
        return np.array([-1 if c.factor.gain is None else c.factor.gain for c in self.constraints])[self.owner]

    def _of_rules(self, function: Callable[[Floats], Floats]) -> Floats:
        return np.array([rule.weights @ function(rule.frequencies) for rule in self._rules])

    def averages(self, function: Callable[[Floats], Floats]) -> Floats:
        """Every average of the program."""
        return np.asarray(self._of_rules(function)[self._rule_of[len(self.bounds) :]])

    def measured(self, function: Callable[[Floats], Floats], averages: Floats) -> Floats:
        """Each cut's measure of a function with these averages."""
        return np.where(self.is_point, function(self.f), np.r_[np.zeros(len(self.bounds)), averages][self.owner])

    def functional(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """The frequencies and weights of `sum multiplier * side * measure`."""
        signed, points, rules = multipliers * self.side, self.is_point, self._rule_of[self.owner]
        parts = [(self.f[points], signed[points])]
        parts += [
            (self._rules[k].frequencies, self._rules[k].weights * signed[rules == k].sum()) for k in set(rules[~points])
        ]
        return np.concatenate([f for f, _ in parts]), np.concatenate([weights for _, weights in parts])

    def representer(self, multipliers: Floats) -> Taps:
        return self._kernel.representer(*self.functional(multipliers))

    def _beside(self, rule: int, f: Floats, rules: Ints) -> Floats:
        """The inner products of one rule with points, and with the rules that are not -1."""
        own, result = self._rules[rule], np.empty(len(f))
        if rule not in self._between_rules:
            member = self._kernel.representer(own.frequencies, own.weights)
            self._between_rules[rule] = self._of_rules(self._kernel.function(member))
        result[rules >= 0] = self._between_rules[rule][rules[rules >= 0]]
        result[rules < 0] = self._kernel.between(f[rules < 0], own.frequencies) @ own.weights
        return result

    def add(self, owner: Ints, f: Floats, base: Floats) -> None:
        old = len(self.owner)
        self.owner, self.f, self.base = np.r_[self.owner, owner], np.r_[self.f, f], np.r_[self.base, base]
        rules, gram = self._rule_of[self.owner], np.pad(self.gram, (0, len(owner)))
        gram[old:] = self._kernel.between(f, self.f)
        gram[:old, old:] = gram[old:, :old].T
        for rule in set(rules[rules >= 0].tolist()):
            for rows, first in (
                (np.flatnonzero(rules[:old] == rule), old),
                (old + np.flatnonzero(rules[old:] == rule), 0),
            ):
                if len(rows):
                    gram[rows, first:] = self._beside(rule, self.f[first:], rules[first:])
                    gram[first:, rows] = gram[rows, first:].T
        self.gram = gram

    def keep(self, kept: NDArray[np.bool_]) -> None:
        self.owner, self.f, self.base = self.owner[kept], self.f[kept], self.base[kept]
        self.gram = self.gram[np.ix_(kept, kept)]
