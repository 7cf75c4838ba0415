"""Remez's exchange for a corridor that moves with the level, O(n^2) a step.

On `m + 1` frequencies the barycentric weights `w` annihilate a space of dimension `m`, and alternate in sign. So if the
frequencies lie on alternating sides of the corridor, every feasible level has `sum |w_i| side_i bound_i(t) >= 0`
(de la Vallee Poussin). A step solves that for `t`, interpolates, and moves the frequencies to the worst errors.
While that root is out of reach, the level stays and the error is levelled below 1 instead.
"""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lmifir._types import Floats, Ints
from lmifir.program.contacts import Aim, Contacts, aim_at, find_contacts
from lmifir.program.corridor import Corridor, Landmarks, Survey, candidates, width_of
from lmifir.program.estimate import Transitions
from lmifir.program.model import Dual, Multiplier, Program, Solution, State
from lmifir.program.pinch import pinch_level
from lmifir.progress import Progress
from lmifir.trigpoly.lagrange import Nodes, Polynomial
from lmifir.trigpoly.points import leja

_STEPS = 150
_REACH = 1e-3
"""One step may narrow the corridor by this factor."""
_ROUGH = 0.05
"""An estimate stops once the error is this close to level."""
_SATURATED = 0.9
"""Once a step raises the levelled error by less than this ratio, the level may move: stray lobes can wait."""
_DROWNED = 1e-11
"""A levelled error this small is rounding."""
_IDLE = 2
"""Steps without a positive levelled error, after which the level counts as far too high."""
_HIGHEST = 140.0
"""Nepers by which a bound is raised before the fixed bounds alone count as infeasible."""


class TooEasyError(ArithmeticError):
    """Far fewer unknowns would do, and this many are too ill-conditioned."""


@dataclass(frozen=True, eq=False)
class _Reference:
    """Contacts on alternating sides, one more than the dimension."""

    program: Program
    contacts: Contacts
    corridor: Corridor
    weights: Floats

    @staticmethod
    def on(program: Program, contacts: Contacts) -> "_Reference":
        weights = abs(Nodes(program.space, contacts.f).weights)
        return _Reference(program, contacts, Corridor(program, contacts.f), weights)

    def aim(self, state: State, marks: Landmarks) -> Aim:
        return aim_at(self.program, state, marks, self.corridor, self.contacts)

    def total(self, values: Floats) -> float:
        return float(self.weights @ (self.contacts.side * values))

    def opposes(self, found: Contacts) -> NDArray[np.bool_]:
        """Which contacts lie on one of these, but on its other side: taking them would break the alternation."""
        at = np.searchsorted(self.contacts.f, found.f).clip(0, len(self.weights) - 1)
        return np.asarray((self.contacts.f[at] == found.f) & (self.contacts.side[at] != found.side))

    def share(self, aim: Aim) -> float:
        """The levelled error."""
        return -self.total(aim.centre) / self.total(aim.bound - aim.centre)

    def flipped(self) -> "_Reference":
        return dataclasses.replace(self, contacts=dataclasses.replace(self.contacts, side=-self.contacts.side))

    def root(self, state: State, marks: Landmarks, lowest: float) -> float | None:
        """The level that these contacts need, if it is above `lowest`; infinite if none is enough."""
        side, margin = self.contacts.side, self.aim(state, marks).margin

        def slack(level: float) -> float:
            lower, upper = self.corridor.at(dataclasses.replace(state, level=level))
            return self.total(np.where(side > 0, upper - margin, lower + margin))

        if slack(lowest) >= 0:
            return None
        highest = max(lowest, 0) + _HIGHEST / self.program.rate
        return _bisect(slack, lowest, highest) if slack(highest) > 0 else math.inf

    def solution(self, aim: Aim, values: Floats) -> tuple[Polynomial, Dual]:
        """The value left out of the interpolation is the one that the others determine best."""
        spare = int(np.argmax(self.weights * aim.margin))
        nodes = np.delete(self.contacts.f, spare)
        multiplier = Multiplier(float(self.contacts.side[spare]), float(self.contacts.f[spare]))
        dual = Dual(nodes, (multiplier,), tuple(self.contacts.f.tolist()))
        return Polynomial(Nodes(self.program.space, nodes), np.delete(values, spare)), dual


def _bisect(rising: Callable[[float], float], low: float, high: float) -> float:
    for _ in range(70):
        middle = (low + high) / 2
        if high - low < 1e-14 * abs(middle):
            break
        low, high = (low, middle) if rising(middle) >= 0 else (middle, high)
    return high


def _spread(program: Program, state: State) -> _Reference:
    """Leja points of the corridor, on the sides for which the levelled error is positive."""
    grid = candidates(program)
    lower, upper = Corridor(program, grid).at(state)
    chosen = leja(program.space, grid, width_of(lower, upper), program.space.size + 1)
    f, side = grid[chosen], np.resize([1.0, -1.0], len(chosen))
    reference = _Reference.on(program, Contacts(f, side, f, np.zeros(len(f)), np.zeros(len(f))))
    side = side if reference.total((lower + upper)[chosen]) <= 0 else -side
    return dataclasses.replace(reference, contacts=dataclasses.replace(reference.contacts, side=side))


def _thinned(kept: Ints, error: Floats, is_new: NDArray[np.bool_]) -> Ints:
    """All but one new pair of alternations are paid for where they arise.

    A rough curve offers dozens. Paid for by the least errors anywhere, they would empty some other band at once.
    """
    while is_new.sum() > 2 and len(pairs := np.flatnonzero(is_new[:-1] & is_new[1:])):
        size = np.maximum(error[kept[:-1]], error[kept[1:]])
        at = int(pairs[size[pairs].argmin()])
        first = max(at - 1, 0)
        least = first + int(size[first : at + 2].argmin())
        kept, is_new = np.delete(kept, [least, least + 1]), np.delete(is_new, [at, at + 1])
    return kept


def _alternating(program: Program, contacts: Contacts, error: Floats, old: int = 0) -> Contacts | None:
    """The worst contacts that alternate, one more than the dimension; None if there are too few.

    The first `old` contacts are the last reference.
    """
    order = np.lexsort((-error, contacts.f))
    order = order[np.r_[True, np.diff(contacts.f[order]) > 0]]
    run = np.r_[0, np.cumsum(np.diff(contacts.side[order]) != 0)]
    cyclic = program.space.seam > 0
    if cyclic and run[-1] % 2 == 0:
        run[run == run[-1]] = 0
    ranked = np.lexsort((-error[order], run))
    worst = np.sort(ranked[np.r_[True, np.diff(run[ranked]) > 0]])
    kept = order[worst]
    if old:
        held = run[np.isin(contacts.f[order], contacts.f[:old])]
        kept = _thinned(kept, error, ~np.isin(run[worst], held))
    while (excess := len(kept) - program.space.size - 1) > 0:
        size = error[kept]
        least = int(size.argmin())
        if not cyclic and (excess == 1 or least in (0, len(kept) - 1)):
            kept = kept[1:] if size[0] < size[-1] else kept[:-1]
        else:
            after = (least + 1) % len(kept)
            kept = np.delete(kept, [least, least - 1 if size[least - 1] < size[after] else after])
    return contacts[kept] if excess == 0 else None


def dual_of(program: Program, state: State, polynomial: Polynomial) -> Dual | None:
    """The alternation that a nearly optimal polynomial shows, as a dual solution."""
    marks = Survey(program).landmarks(state)
    found = find_contacts(program, state, marks, polynomial, 0.0)
    error = aim_at(program, state, marks, Corridor(program, found.f), found).error(found.value)
    chosen = _alternating(program, found, error) if len(error) else None
    if chosen is None:
        return None
    reference = _Reference.on(program, chosen)
    return reference.solution(reference.aim(state, marks), chosen.value)[1]


def solve(program: Program, progress: Progress, *, rough: bool = False) -> Solution:
    """The least level of the program's corridor. With `rough`, only well enough to choose units by.

    Raises ArithmeticError if it does not converge.
    """
    if rough and (pinch := pinch_level(program, program.start, guided=True)) is not None:
        # No alternation shows a corridor that closes at one frequency, so the search stays above that level.
        raised = dataclasses.replace(program, floor=program.widened(pinch, 1.1))
        found = _iterate(raised, progress, rough)
        return dataclasses.replace(found, status="solved") if found.status == "floor" else found
    return _iterate(program, progress, rough)


def _iterate(program: Program, progress: Progress, rough: bool) -> Solution:
    survey = Survey(program)
    state = survey.settled(dataclasses.replace(program.start, level=Transitions(program).level()))
    reference, worst, stalled, tight = _spread(program, state), math.inf, 0, False
    last, drowned, idle, floor = 0.0, 0, 0, program.floor
    for step in range(1, _STEPS + 1):
        progress.step(f"exchange step {step}")
        marks, before = survey.landmarks(state), state.level
        root = reference.root(state, marks, program.widened(state.level, _REACH) if tight else state.level)
        if root is not None and root < math.inf:
            state = dataclasses.replace(state, level=root)
            marks = survey.landmarks(state)
        aim = reference.aim(state, marks)
        share = reference.share(aim)
        if share < 0 and (other := reference.flipped()).share(other.aim(state, marks)) > share:
            reference, aim = other, other.aim(state, marks)
            share = reference.share(aim)
        values = aim.centre + max(share, 0) * (aim.bound - aim.centre)
        polynomial, dual = reference.solution(aim, values)
        if root is not None and (root == math.inf or root > program.enough):
            return Solution("infeasible" if root == math.inf else "above", state, polynomial, dual)

        fine = worst < 1.3
        found = find_contacts(program, state, marks, polynomial, min(share, 1) * 0.9, 2 if fine else 0)
        aim = aim_at(program, state, marks, Corridor(program, found.f), found)
        error = aim.error(found.value)
        worst = float(error.max(initial=share))
        outside = float((found.side * (found.value - aim.bound) / aim.margin).max(initial=-1))
        settled = survey.settled(state, polynomial if worst < 2 else None)
        if worst >= 2 and 0.01 < settled.cap / state.cap < 100:
            settled = state
        stalled = stalled + 1 if root is not None and abs(root - before) < 1e-9 * program.unit(root) else 0
        close = (fine and outside < 0.5) or (rough and worst < 1 + _ROUGH) or (stalled > 3 and worst < 1.001)
        final = root is not None or state.level <= program.floor
        if close and final and (rough or settled.noise <= state.noise) and settled.cap < 4 * state.cap:
            return Solution("solved" if root is not None and root > floor else "floor", state, polynomial, dual)
        is_level = worst < max(1, 1.5 * share) or (share > 1e-3 and _SATURATED < last / share < 1.001)
        tight, last = root is not None or is_level, share
        drowned = drowned + 1 if abs(share) < _DROWNED else 0
        idle = idle + 1 if share < _DROWNED else 0
        if idle > _IDLE and state.level <= program.floor == floor and program.is_margin:
            # A mask's floor is only a choice. Below it the corridor is tight enough to hold an alternation.
            program = dataclasses.replace(program, floor=-1 + (floor + 1) * _REACH)
        if idle > _IDLE and state.level > program.floor:
            state = survey.settled(dataclasses.replace(state, level=program.widened(state.level, _REACH)))
            reference, worst, tight, idle, drowned = _spread(program, state), math.inf, False, 0, 0
            continue
        if drowned > 5:
            raise TooEasyError("the corridor is too wide for the exchange")
        state = settled
        if tight and not final and reference.root(state, marks, program.widened(state.level, _REACH)) is None:
            ratio = min(max(worst**2, 1e-6), 0.1)
            state = survey.settled(dataclasses.replace(state, level=program.widened(state.level, ratio)))
            tight = False
            if ratio < _REACH:
                reference, worst = _spread(program, state), math.inf
                continue

        worse = error > share + 1e-12
        worse &= ~reference.opposes(found)
        merged = Contacts.joined([reference.contacts, found[worse]])
        chosen = _alternating(program, merged, np.r_[np.full(len(values), share), error[worse]], len(values))
        if chosen is None:
            raise ArithmeticError("the exchange lost its alternation")
        if stalled > 5 and np.array_equal(chosen.f, reference.contacts.f):
            raise ArithmeticError("the exchange stalled")
        reference = _Reference.on(program, chosen)
    raise ArithmeticError(f"the exchange did not converge in {_STEPS} steps")
