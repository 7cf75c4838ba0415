"""The exchange's loop: level the error on a reference, find where it is worse, and move the reference there.

Levelling solves the reference's bound for the level `t`. While that root is out of reach the level stays, and the
error is levelled at a share of the corridor below 1 instead.
"""

import contextlib
import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from lmifir._types import Floats
from lmifir.program.contacts import Contacts, Errors, aim_at
from lmifir.program.corridor import Corridor, Survey
from lmifir.program.model import Dual, Program, Solution, State
from lmifir.program.pinch import pinch_level
from lmifir.progress import Progress
from lmifir.solvers.exchange.alternation import alternating
from lmifir.solvers.exchange.reference import Reference
from lmifir.solvers.exchange.start import first_start, spread
from lmifir.trigpoly.lagrange import Polynomial

_STEPS, _STEPS_A_SEGMENT = 150, 2
"""Ten steps are usual, and a wide free gap can take a hundred. Contacts move between bands a pair at a time."""
_REACH = 1e-3
"""One step may narrow the corridor by this factor."""
_LEAPS = 1e-6, 0.1
"""The least and the greatest factor by which a corridor is narrowed whose root is out of reach."""
_ROUGH = 1.05
"""An estimate stops once the worst error is below this."""
_ABOVE_PINCH = 1.1
"""An estimate keeps the corridor this much wider than where it closes."""
_WORTH_FINDING = 0.9
"""Humps below this share of the levelled error cannot enter the reference."""
_MARGIN_USED = 0.5
"""A solution may use this share of the margin by which its bounds were tightened."""
_TAME = 2.0
"""With a worst error below this, the polynomial tells the size of the solution."""
_CAP_FAR_OFF = 100.0
"""Until then the cap moves only if it is wrong by this factor."""
_CAP_SETTLED = 4.0
"""A solution's cap is not this many times lower than it might be."""
_NEARLY_LEVEL = 1.5
"""Once the worst error is within this factor of the levelled one, the level may move."""
_SATURATED = 0.9, 1.001
"""It may too once the last levelled error over this one lies in this range: stray lobes can wait."""
_DROWNED = 1e-11
"""A levelled error this small is rounding."""
_WORSE = 1e-12
"""An error must exceed the levelled one by this much to be more than its rounding."""
_STILL = 1e-9
"""A level that moves by less than this share of its unit has stalled."""
_STALLED_ERROR = 1.001
"""A stalled exchange counts as converged below this error; the proof of the taps has the last word."""
_PATIENCE = {"idle": 2, "settling": 3, "stalled": 5, "drowned": 5}
"""Steps in a row that may show a symptom before it counts. One or two such steps often cure themselves."""


class TooEasyError(ArithmeticError):
    """Far fewer unknowns would do, and this many are too ill-conditioned."""


def solve(program: Program, progress: Progress, *, rough: bool = False) -> Solution:
    """The least level of the program's corridor. With `rough`, only well enough to choose units by.

    It starts from `program.guess`, which may have another dimension or slightly other bands.
    Raises ArithmeticError if it does not converge.
    """
    pinch = pinch_level(program, program.start, guided=True) if rough else None
    if pinch is None:
        return _solved(program, progress, rough)
    # No alternation shows a corridor that closes at one frequency, so the search stays above that level.
    found = _solved(dataclasses.replace(program, floor=program.widened(pinch, _ABOVE_PINCH)), progress, rough)
    return dataclasses.replace(found, status="solved") if found.status == "floor" else found


def _solved(program: Program, progress: Progress, rough: bool) -> Solution:
    """A guess may save time, but must not cost the answer."""
    if program.guess is not None and program.guess.status != "infeasible":
        with contextlib.suppress(ArithmeticError):
            return _Exchange(program, rough, program.guess).run(progress)
    return _Exchange(program, rough, None).run(progress)


def dual_of(program: Program, state: State, polynomial: Polynomial) -> Dual | None:
    """The alternation that a nearly optimal polynomial shows, as a dual solution."""
    marks = Survey(program).landmarks(state)
    found = Errors(program, state, marks, polynomial, 0.0).contacts(exact=True)
    error = aim_at(program, state, marks, Corridor(program, found.f), found).error(found.value)
    chosen = alternating(program.space, found, error) if len(error) else None
    if chosen is None:
        return None
    reference = Reference.on(program, chosen)
    return reference.dual(reference.spare(reference.aim(state, marks)))


@dataclass(frozen=True, eq=False)
class _Fit:
    """The polynomial whose error is level on the reference."""

    root: float | None
    """The level that the reference needs; None if that is out of reach below."""
    share: float
    polynomial: Polynomial
    spare: int


@dataclass(frozen=True, eq=False)
class _Faults:
    """Where a fit's error peaks."""

    contacts: Contacts
    error: Floats
    worst: float
    is_inside: bool
    """Whether it is known to keep enough of every margin."""
    settled: State
    """The state with the cap and the noise that this polynomial calls for."""


@dataclass
class _Streaks:
    """For how many steps in a row each symptom has shown."""

    stalled: int = 0
    """The root does not move."""
    idle: int = 0
    """The levelled error is not positive."""
    drowned: int = 0
    """The levelled error is rounding."""


class _Exchange:
    def __init__(self, program: Program, rough: bool, guess: Solution | None) -> None:
        self.program, self.survey, self.is_rough = program, Survey(program), rough
        self.asked_floor, self.streaks, self.last_share = program.floor, _Streaks(), 0.0
        start = first_start(program, self.survey, guess)
        self.state, self.reference, self.may_descend = start.state, start.reference, start.is_good
        """The last: whether the reference is good enough for the level to follow its root downwards."""

    def run(self, progress: Progress) -> Solution:
        most = _STEPS + _STEPS_A_SEGMENT * len(self.program.segments)
        for step in range(1, most + 1):
            progress.step(f"exchange step {step}")
            fit = self._level()
            if fit.root is not None and (fit.root == math.inf or fit.root > self.program.enough):
                return self._solution(fit)
            faults = self._measure(fit)
            if self._has_converged(fit, faults):
                return self._solution(fit)
            self._take_stock(fit, faults)
            if not (self._leave_idle_level() or self._descend_to_root(fit, faults)):
                self._exchange(fit, faults)
        raise ArithmeticError(f"the exchange did not converge in {most} steps")

    def _root(self) -> float | None:
        level = self.state.level
        lowest = self.program.widened(level, _REACH) if self.may_descend else level
        return self.reference.root(self.state, self.survey.landmarks(self.state), lowest)

    def _level(self) -> _Fit:
        """Move the level to the reference's root, and interpolate."""
        before, root = self.state.level, self._root()
        is_still = root is not None and abs(root - before) < _STILL * self.program.unit(root)
        self.streaks.stalled = self.streaks.stalled + 1 if is_still else 0
        if root is not None and root < math.inf:
            self.state = dataclasses.replace(self.state, level=root)
        marks = self.survey.landmarks(self.state)
        aim = self.reference.aim(self.state, marks)
        if (share := self.reference.share(aim)) < 0:
            flipped = self.reference.flipped()
            if flipped.share(other := flipped.aim(self.state, marks)) > share:
                self.reference, aim, share = flipped, other, flipped.share(other)
        spare, values = self.reference.spare(aim), aim.centre + max(share, 0) * (aim.bound - aim.centre)
        return _Fit(root, share, self.reference.polynomial(spare, values), spare)

    def _measure(self, fit: _Fit) -> _Faults:
        program, state, marks = self.program, self.state, self.survey.landmarks(self.state)
        errors = Errors(program, state, marks, fit.polynomial, _WORTH_FINDING * min(fit.share, 1))
        found = errors.contacts()
        aim = aim_at(program, state, marks, Corridor(program, found.f), found)
        error = aim.error(found.value)
        worst = float(error.max(initial=fit.share))
        used = float((found.side * (found.value - aim.bound) / aim.margin).max(initial=-1))
        settled = self.survey.settled_by(state, errors.samples if worst < _TAME else None)
        if worst >= _TAME and 1 / _CAP_FAR_OFF < settled.cap / state.cap < _CAP_FAR_OFF:
            settled = state
        return _Faults(found, error, worst, errors.is_near_level and used < _MARGIN_USED, settled)

    def _is_last_level(self, fit: _Fit) -> bool:
        return fit.root is not None or self.state.level <= self.program.floor

    def _has_converged(self, fit: _Fit, faults: _Faults) -> bool:
        is_stuck_close = self.streaks.stalled > _PATIENCE["settling"] and faults.worst < _STALLED_ERROR
        is_close = faults.is_inside or is_stuck_close or (self.is_rough and faults.worst < _ROUGH)
        has_room_for_noise = self.is_rough or faults.settled.noise <= self.state.noise
        is_cap_settled = faults.settled.cap < _CAP_SETTLED * self.state.cap
        return is_close and self._is_last_level(fit) and has_room_for_noise and is_cap_settled

    def _solution(self, fit: _Fit) -> Solution:
        found = self.state, fit.polynomial, self.reference.dual(fit.spare)
        if fit.root == math.inf:
            return Solution("infeasible", *found)
        if fit.root is not None and fit.root > self.program.enough:
            return Solution("above", *found)
        return Solution("solved" if fit.root is not None and fit.root > self.asked_floor else "floor", *found)

    def _take_stock(self, fit: _Fit, faults: _Faults) -> None:
        share, streaks = fit.share, self.streaks
        is_saturated = share > _REACH and _SATURATED[0] < self.last_share / share < _SATURATED[1]
        self.may_descend = fit.root is not None or faults.worst < max(1, _NEARLY_LEVEL * share) or is_saturated
        streaks.idle = streaks.idle + 1 if share < _DROWNED else 0
        streaks.drowned = streaks.drowned + 1 if abs(share) < _DROWNED else 0
        self.last_share, self.state = share, faults.settled

    def _narrow(self, ratio: float) -> None:
        level = self.program.widened(self.state.level, ratio)
        self.state, self.may_descend = self.survey.settled(dataclasses.replace(self.state, level=level)), False

    def _leave_idle_level(self) -> bool:
        """Recovery from a corridor so wide that no error shows in it: start again in a narrower one."""
        program = self.program
        if self.streaks.idle <= _PATIENCE["idle"]:
            return False
        if program.is_margin and self.state.level <= program.floor == self.asked_floor:
            # A mask's floor is only a choice. Below it the corridor is tight enough to hold an alternation.
            self.program = program = dataclasses.replace(program, floor=-1 + (program.floor + 1) * _REACH)
        if self.state.level > program.floor:
            self._narrow(_REACH)
            self.reference, self.streaks = spread(program, self.survey, self.state).reference, _Streaks()
            return True
        if self.streaks.drowned > _PATIENCE["drowned"]:
            raise TooEasyError("the corridor is too wide for the exchange")
        return False

    def _descend_to_root(self, fit: _Fit, faults: _Faults) -> bool:
        """Recovery from a level error whose root is out of reach: narrow the corridor. After a leap, start again."""
        if not self.may_descend or self._is_last_level(fit) or self._root() is not None:
            return False
        ratio = min(max(min(faults.worst, 1) ** 2, _LEAPS[0]), _LEAPS[1])
        self._narrow(ratio)
        if ratio < _REACH:
            self.reference = spread(self.program, self.survey, self.state).reference
        return ratio < _REACH

    def _exchange(self, fit: _Fit, faults: _Faults) -> None:
        old = self.reference.contacts
        worse = (faults.error > fit.share + _WORSE) & ~self.reference.opposes(faults.contacts)
        error = np.concatenate([np.full(len(old.f), fit.share), faults.error[worse]])
        chosen = alternating(self.program.space, old + faults.contacts[worse], error, len(old.f))
        if chosen is None:
            raise ArithmeticError("the exchange lost its alternation")
        if self.streaks.stalled > _PATIENCE["stalled"] and np.array_equal(chosen.f, old.f):
            raise ArithmeticError("the exchange stalled")
        self.reference = Reference.on(self.program, chosen)
