"""The exchange's loop: when it stops, and how it recovers.

Each step solves the reference's bound for the level `t`. While that root is out of reach the level stays, and the
error is levelled at a share of the corridor below 1 instead.
"""

import contextlib
import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from lmifir.program.corridor import Survey
from lmifir.program.model import Program, Solution
from lmifir.program.pinch import pinch_level
from lmifir.progress import Progress
from lmifir.solvers.exchange.start import first_start, spread
from lmifir.solvers.exchange.steps import Faults, Fit, exchanged, faults_of, levelled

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
_CAP_SETTLED = 4.0
"""A solution's cap is not this many times lower than it might be."""
_NEARLY_LEVEL = 1.5
"""Once the worst error is within this factor of the levelled one, the level may move."""
_SATURATED = 0.9, 1.001
"""It may too once the last levelled error over this one lies in this range: stray lobes can wait."""
_FAINT = 1e-3
"""Below this a levelled error stands still for want of a good reference, which is no saturation."""
_DROWNED = 1e-11
"""A levelled error this small is rounding."""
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


@dataclass
class _Streaks:
    """For how many steps in a row each of these has held."""

    stalled: int = 0
    """The root does not move."""
    idle: int = 0
    """The levelled error is not positive."""
    drowned: int = 0
    """The levelled error is rounding."""
    tame: int = 0
    """The polynomial tells the size of the solution."""


class _Exchange:
    """The state of one run."""

    def __init__(self, program: Program, rough: bool, guess: Solution | None) -> None:
        self.program, self.survey, self.is_rough = program, Survey(program), rough
        self.asked_floor, self.streaks, self.last_share = program.floor, _Streaks(), 0.0
        start = first_start(program, self.survey, guess)
        self.state, self.reference = start.state, start.reference
        self.may_descend = start.is_good
        """Whether the reference is good enough for the level to follow its root downwards."""
        self.root: float | None = None
        """The level that the reference needs; None while that is out of reach below."""

    def run(self, progress: Progress) -> Solution:
        most = _STEPS + _STEPS_A_SEGMENT * len(self.program.segments)
        for step in range(1, most + 1):
            progress.step(f"exchange step {step}")
            self._follow_root()
            fit = levelled(self.reference, self.state, self.survey)
            if self._is_out_of_bounds():
                return self._solution(fit)
            faults = faults_of(fit, self.survey)
            if self._has_converged(faults):
                return self._solution(fit)
            self._take_stock(fit, faults)
            if not self._restarts(faults):
                self.reference = exchanged(fit, faults)
                self._give_up_if_stalled(fit)
        raise ArithmeticError(f"the exchange did not converge in {most} steps")

    def _root_in_reach(self) -> float | None:
        level = self.state.level
        lowest = self.program.widened(level, _REACH) if self.may_descend else level
        return self.reference.root(self.state, self.survey.landmarks(self.state), lowest)

    def _follow_root(self) -> None:
        self.root = root = self._root_in_reach()
        is_still = root is not None and abs(root - self.state.level) < _STILL * self.program.unit(root)
        self.streaks.stalled = self.streaks.stalled + 1 if is_still else 0
        if root is not None and root < math.inf:
            self.state = dataclasses.replace(self.state, level=root)

    def _is_out_of_bounds(self) -> bool:
        """Whether the reference shows that no level will do, or none that is of interest."""
        return self.root is not None and (self.root == math.inf or self.root > self.program.enough)

    def _is_last_level(self) -> bool:
        return self.root is not None or self.state.level <= self.program.floor

    def _has_converged(self, faults: Faults) -> bool:
        is_stuck_close = self.streaks.stalled > _PATIENCE["settling"] and faults.worst < _STALLED_ERROR
        is_close = faults.is_inside or is_stuck_close or (self.is_rough and faults.worst < _ROUGH)
        # The noise is a guess until a tame polynomial has told it, and too much of it would cost level.
        noise, allowed = faults.settled.noise, self.state.noise
        is_noise_settled = self.is_rough or noise == allowed or (noise < allowed and self.streaks.tame > 0)
        is_cap_settled = faults.settled.cap < _CAP_SETTLED * self.state.cap
        return is_close and self._is_last_level() and is_noise_settled and is_cap_settled

    def _solution(self, fit: Fit) -> Solution:
        found = self.state, fit.polynomial, fit.reference.dual(fit.spare)
        if self._is_out_of_bounds():
            return Solution("infeasible" if self.root == math.inf else "above", *found)
        return Solution("solved" if self.root is not None and self.root > self.asked_floor else "floor", *found)

    def _take_stock(self, fit: Fit, faults: Faults) -> None:
        share, streaks = fit.share, self.streaks
        is_saturated = share > _FAINT and _SATURATED[0] < self.last_share / share < _SATURATED[1]
        self.may_descend = self.root is not None or faults.worst < max(1, _NEARLY_LEVEL * share) or is_saturated
        streaks.idle = streaks.idle + 1 if share < _DROWNED else 0
        streaks.drowned = streaks.drowned + 1 if abs(share) < _DROWNED else 0
        streaks.tame = streaks.tame + 1 if faults.is_tame else 0
        self.reference, self.state, self.last_share = fit.reference, faults.settled, share

    def _restarts(self, faults: Faults) -> bool:
        """Each symptom of a corridor that is too wide, with its recovery. True if that made a fresh reference."""
        if self.streaks.idle > _PATIENCE["idle"]:
            self._lower_a_chosen_floor()
            if self.state.level > self.program.floor:
                return self._start_narrower(_REACH)
        if self.streaks.drowned > _PATIENCE["drowned"]:
            raise TooEasyError("the corridor is too wide for the exchange")
        if self.may_descend and not self._is_last_level() and self._root_in_reach() is None:
            return self._descend_towards_root(faults.worst)
        return False

    def _lower_a_chosen_floor(self) -> None:
        """A mask's floor is only a choice. Below it the corridor is tight enough to hold an alternation."""
        program = self.program
        if program.is_margin and self.state.level <= program.floor == self.asked_floor:
            self.program = dataclasses.replace(program, floor=-1 + (program.floor + 1) * _REACH)

    def _descend_towards_root(self, worst: float) -> bool:
        """The error is level, at a small share of the corridor. The reference outlasts a short way down."""
        ratio = min(max(min(worst, 1) ** 2, _LEAPS[0]), _LEAPS[1])
        if ratio < _REACH:
            return self._start_narrower(ratio)
        self._narrow(ratio)
        return False

    def _start_narrower(self, ratio: float) -> bool:
        self._narrow(ratio)
        self.reference, self.streaks = spread(self.program, self.survey, self.state).reference, _Streaks()
        return True

    def _narrow(self, ratio: float) -> None:
        level = self.program.widened(self.state.level, ratio)
        self.state, self.may_descend = self.survey.settled(dataclasses.replace(self.state, level=level)), False

    def _give_up_if_stalled(self, fit: Fit) -> None:
        is_same = np.array_equal(self.reference.contacts.f, fit.reference.contacts.f)
        if is_same and self.streaks.stalled > _PATIENCE["stalled"]:
            raise ArithmeticError("the exchange stalled")
