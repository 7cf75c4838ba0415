"""What one reference says: a lower bound on the level, and the polynomial that attains it there.

On `m + 1` frequencies the barycentric weights `w` annihilate a space of dimension `m`, and alternate in sign. So if the
frequencies lie on alternating sides of the corridor, every feasible level has `sum |w_i| side_i bound_i(t) >= 0`
(de la Vallee Poussin).
"""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lmifir._types import Floats
from lmifir.program.contacts import Aim, Contacts, aim_at
from lmifir.program.corridor import Corridor, Landmarks
from lmifir.program.model import Dual, Multiplier, Program, State
from lmifir.program.roots import rising_root
from lmifir.trigpoly.lagrange import Nodes, Polynomial

_RISES = (0.5, 4.0, 20.0)
"""Nepers by which the bounds are raised in turn, to bracket a root. It is seldom far."""
_HIGHEST = 140.0
"""Nepers by which a bound is raised before the fixed bounds alone count as infeasible."""
_ROOT_DIGITS = 1e-14
"""A root is found to this share of its size, which is about what the sums resolve."""


@dataclass(frozen=True, eq=False)
class Reference:
    """Contacts on alternating sides, one more than the dimension."""

    program: Program
    contacts: Contacts
    corridor: Corridor
    nodes: Nodes

    @staticmethod
    def on(program: Program, contacts: Contacts) -> "Reference":
        return Reference(program, contacts, Corridor(program, contacts.f), Nodes(program.space, contacts.f))

    def aim(self, state: State, marks: Landmarks) -> Aim:
        return aim_at(self.program, state, marks, self.corridor, self.contacts)

    def total(self, values: Floats) -> float:
        return float(abs(self.nodes.weights) @ (self.contacts.side * values))

    def share(self, aim: Aim) -> float:
        """The levelled error: the least share of the corridor's half width that any polynomial needs here."""
        return -self.total(aim.centre) / self.total(aim.bound - aim.centre)

    def flipped(self) -> "Reference":
        return dataclasses.replace(self, contacts=dataclasses.replace(self.contacts, side=-self.contacts.side))

    def opposes(self, found: Contacts) -> NDArray[np.bool_]:
        """Which contacts lie on one of these, but on its other side: taking them would break the alternation."""
        at = np.minimum(np.searchsorted(self.contacts.f, found.f), len(self.contacts.f) - 1)
        return np.asarray((self.contacts.f[at] == found.f) & (self.contacts.side[at] != found.side))

    def root(self, state: State, marks: Landmarks, lowest: float) -> float | None:
        """The level that these contacts need, if it is above `lowest`; infinite if none is enough."""
        side, rate = self.contacts.side, self.program.rate
        signed = abs(self.nodes.weights) * side
        inwards = side * self.aim(state, marks).margin

        def slack(level: float) -> float:
            lower, upper = self.corridor.at(State(level, state.gains, state.cap))
            return float(signed @ (np.where(side > 0, upper, lower) - inwards))

        low = lowest, slack(lowest)
        if low[1] >= 0:
            return None
        nearby = [state.level + rise * self.program.unit(state.level) for rise in (0, *_RISES)]
        highest = max(lowest, 0) + _HIGHEST / rate
        for level in (*nearby, highest):
            if not low[0] < level <= highest:
                continue
            if (high := (level, slack(level)))[1] > 0:
                size = max(abs(low[0]), min(abs(level), 1 / rate))
                return rising_root(slack, low, high, _ROOT_DIGITS * size)
            low = high
        return math.inf

    def spare(self, aim: Aim) -> int:
        """The contact that interpolation leaves out: the one whose value the others determine best."""
        return int(np.argmax(abs(self.nodes.weights) * aim.margin))

    def polynomial(self, spare: int, values: Floats) -> Polynomial:
        return Polynomial(Nodes(self.program.space, np.delete(self.contacts.f, spare)), np.delete(values, spare))

    def dual(self, spare: int) -> Dual:
        f, side = self.contacts.f, self.contacts.side
        return Dual(np.delete(f, spare), (Multiplier(float(side[spare]), float(f[spare])),), tuple(f.tolist()))
