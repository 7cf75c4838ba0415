"""The search for the least length at which a program reaches a level. It proves nothing; it tells where to look."""

import bisect
import contextlib
import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lmifir.program.estimate import Transitions
from lmifir.program.lowering import Lowering
from lmifir.program.model import Program, Solution
from lmifir.progress import Progress
from lmifir.search.bracketing import Reading, least_reached
from lmifir.search.realization import Candidate, leans_on_cap, solve_and_realize
from lmifir.search.settings import Settings
from lmifir.solvers import exchange
from lmifir.solvers.engines import EXCHANGE, GRAM, engines_for

_NEAR_FLOOR_DB = 40.0
"""Up to -180 dB, a peak or an energy counts as at the floor."""
_ROOMY = 1.3
"""A filter this much longer than Kaiser's rule asks is first tried shorter."""
_DOUBT = 0.05
"""A rough level may be too low by this share of the corridor's width."""
_SLACK = 0.05
"""The share of taps to spare with which a filter is padded: the fewest are not worth more solves."""
_PADDING_TRIES = 3


def near_floor_db(lowering: Lowering, program: Program) -> float:
    """An objective below this is as low as float64 taps can be relied on to hold."""
    level = program.floor + _NEAR_FLOOR_DB if program.origin is None else program.widened(program.floor, 80)
    return level + lowering.level_offset_db()


class WarmStarts:
    """The answers of a search so far, from which the exchange starts at the next length or edge."""

    def __init__(self) -> None:
        self._answers: dict[tuple[int, ...], dict[int, Solution]] = {}

    def keep(self, lowering: Lowering, program: Program, solution: Solution | None) -> None:
        """An answer that leans on the cap would hand on its rounding, so it is not kept."""
        if solution is not None and solution.status == "solved" and not leans_on_cap(program, solution):
            self._answers.setdefault(lowering.signs, {})[lowering.numtaps] = solution

    def applied(self, lowering: Lowering, program: Program) -> Program:
        """The program with the answer of the nearest length as its guess."""
        answers = self._answers.get(lowering.signs, {})
        nearest = min(answers, key=lambda numtaps: abs(numtaps - lowering.numtaps), default=0)
        return dataclasses.replace(program, guess=answers.get(nearest))


def exchange_level(program: Program, progress: Progress, *, rough: bool) -> tuple[float | None, Solution | None]:
    """The least level of the program's corridor, whatever else it holds; None after a breakdown."""
    try:
        with np.errstate(all="ignore"):
            solution = exchange.solve(program, progress, rough=rough)
    except exchange.TooEasyError:
        return program.floor, None
    except ArithmeticError:
        return None, None
    return _level_of(program, solution), None if solution.status == "above" else solution


def _level_of(program: Program, solution: Solution) -> float:
    return {"infeasible": math.inf, "floor": program.floor}.get(solution.status, solution.state.level)


def _is_guided(program: Program) -> bool:
    """Whether the exchange sees the whole program, if guides stand in for the energies that are minimized."""
    rest = tuple(average for average in program.averages if not (average.factor.rate and average.side > 0))
    return not EXCHANGE.objection(dataclasses.replace(program, averages=rest))


def _is_in_doubt(program: Program, solution: Solution | None, target: float) -> bool:
    """Whether a level is so near the target that a rough solve could end on the wrong side of it."""
    is_near = solution is not None and abs(solution.state.level - target) < _DOUBT * program.unit(target)
    return is_near and target > program.floor and program.is_pointwise


def reading_of(lowering: Lowering, program: Program, target: float, starts: WarmStarts, progress: Progress) -> Reading:
    """Whether the program seems to reach `target`.

    The shortfall is the share of the taps that Kaiser's rule says are missing, which is nearly linear in the length and
    in the width of a transition. With no transition it is the excess of the level.
    """
    warm = starts.applied(lowering, program)
    rough = not _is_in_doubt(program, warm.guess, target)
    level, solution = exchange_level(warm, progress, rough=rough)
    if rough and level is not None and level <= target and _is_in_doubt(program, solution, target):
        level, solution = exchange_level(dataclasses.replace(program, guess=solution), progress, rough=False)
    starts.keep(lowering, program, solution)
    # A root-Nyquist passband is as narrow as its stopband is deep. Below -80 dB the exchange's margins fill it.
    is_blind = level is None or bool(program.nyquist and not program.amplitude)
    if (is_blind or ((level or 0) <= target and not _is_guided(program))) and not GRAM.objection(program):
        level = None
        with contextlib.suppress(ArithmeticError):
            level = _level_of(program, GRAM.solve(dataclasses.replace(program, guess=solution), progress))
    if level is None or not program.floor < level < math.inf:
        # A breakdown comes from too many taps far more often than from too few.
        return Reading(level != math.inf)
    rule = Transitions(program)
    wanted = rule.degree(target)
    return Reading(level <= target, 1 - rule.degree(level) / wanted if wanted else level - target)


@dataclass(frozen=True)
class Family:
    """One program at each of some lengths, along which more taps never do worse."""

    lowering: Lowering
    program: Callable[[Lowering], Program]
    lengths: range
    starts: WarmStarts = field(default_factory=WarmStarts)

    @staticmethod
    def up_to(lowering: Lowering, program: Callable[[Lowering], Program]) -> "Family":
        """The lengths that zeros can pad to the lowering's own."""
        numtaps, step = lowering.numtaps, lowering.taps.step
        first = next(n for n in lowering.taps.first_lengths if (numtaps - n) % step == 0)
        return Family(lowering, program, range(first, numtaps + 1, step))

    def at(self, numtaps: int) -> tuple[Lowering, Program]:
        lowering = dataclasses.replace(self.lowering, numtaps=numtaps)
        return lowering, self.program(lowering)

    @cached_property
    def _shortest(self) -> Program:
        return self.at(self.lengths[0])[1]

    def _count(self, numtaps: float) -> int:
        """The place, from 1, of the first length with so many taps, or else of the last."""
        return min(bisect.bisect_left(self.lengths, numtaps) + 1, len(self.lengths))

    def estimate(self, level: float) -> float:
        """The length that Kaiser's rule asks for; 1 if there is no transition."""
        return 1 + self.lowering.taps.step * Transitions(self._shortest).degree(level)

    def reading(self, numtaps: int, target: float, progress: Progress) -> Reading:
        progress.step(f"trying {numtaps} taps")
        return reading_of(*self.at(numtaps), target, self.starts, progress)

    def least_length(self, target: float, progress: Progress, first: float = 0, slack: float = 0.0) -> int | None:
        """The least length that seems to reach `target`, to within the share `slack`; None if the longest does not.

        The first to be tried is `first`, or else the estimate.
        """
        wanted = self.estimate(target)
        count = least_reached(
            lambda count: self.reading(self.lengths[count - 1], target, progress),
            len(self.lengths),
            self._count(first or wanted),
            self.lengths.step / (wanted - 1) if wanted > 1 else None,
            slack,
        )
        return count and self.lengths[count - 1]

    def is_roomy(self) -> bool:
        """Whether the length looks far more than the floor needs."""
        program = self._shortest
        needed = self.estimate(program.floor)
        is_known = not program.follows_corners and (needed > 1 or not len(program.corners))
        return is_known and self.lowering.numtaps > _ROOMY * needed + 2

    def padded_design(self, settings: Settings) -> Candidate | None:
        """Proven taps at the floor from as few as reach it, padded with zeros: more would only be ill-conditioned."""
        longest, progress, floor = self.lengths[-1], settings.progress, self._shortest.floor
        numtaps = self.least_length(floor, progress, slack=_SLACK)
        for _ in range(_PADDING_TRIES):
            if numtaps is None:
                break
            lowering, program = self.at(numtaps)
            engines = engines_for(program, settings.engine)[:2]
            if settings.engine is None and program.averages and _is_guided(program):
                # At the floor an energy need not be least, so its guides may stand in for it.
                engines.insert(0, EXCHANGE)
            for engine in engines:
                usable = program.widened(floor, 1.5 if program.is_margin else 100)
                solution, candidate = solve_and_realize(lowering, program, engine, longest, progress, usable)
                if candidate and (program.is_margin or candidate.objective_db <= near_floor_db(lowering, program)):
                    return candidate
                if solution and solution.state.level > usable:
                    break
            numtaps = self.lengths[self._count((1 + _SLACK) * numtaps + 1) - 1] if numtaps < longest else None
        return None
