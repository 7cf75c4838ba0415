"""The search for the least length at which a program reaches a level. It proves nothing; it tells where to look."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lmifir.program.estimate import Transitions
from lmifir.program.lowering import Lowering
from lmifir.program.model import Program, Solution
from lmifir.progress import Progress
from lmifir.search.realization import Candidate, solve_and_realize
from lmifir.search.settings import Settings
from lmifir.solvers import exchange
from lmifir.solvers.engines import EXCHANGE, GRAM, engines_for

_NEAR_FLOOR_DB = 40.0
"""Up to -180 dB, a peak or an energy counts as at the floor."""
_ROOMY = 1.3
"""A filter this much longer than Kaiser's rule asks is first tried shorter."""


def near_floor_db(lowering: Lowering, program: Program) -> float:
    """An objective below this is as low as float64 taps can be relied on to hold."""
    level = program.floor + _NEAR_FLOOR_DB if program.origin is None else program.widened(program.floor, 80)
    return level + lowering.level_offset_db()


def rough_level(program: Program, progress: Progress) -> tuple[float | None, Solution | None]:
    """The least level of the program's corridor, whatever else it holds; None after a breakdown."""
    try:
        with np.errstate(all="ignore"):
            solution = exchange.solve(program, progress, rough=True)
    except exchange.TooEasyError:
        return program.floor, None
    except ArithmeticError:
        return None, None
    return _level_of(program, solution), None if solution.status == "above" else solution


def _level_of(program: Program, solution: Solution) -> float:
    return {"infeasible": math.inf, "floor": program.floor}.get(solution.status, solution.state.level)


@dataclass(frozen=True)
class Family:
    """One program at every length. With linear phase, only the lengths of one parity."""

    lowering: Lowering
    program: Callable[[Lowering], Program]

    @property
    def step(self) -> int:
        return 2 if self.lowering.amplitude else 1

    def at(self, numtaps: int) -> tuple[Lowering, Program]:
        lowering = dataclasses.replace(self.lowering, numtaps=numtaps)
        return lowering, self.program(lowering)

    def rounded(self, numtaps: float) -> int:
        """The next length of the family."""
        first = 2 - self.lowering.numtaps % 2 if self.step == 2 else 1
        return first + self.step * max(0, math.ceil((numtaps - first) / self.step))

    def estimate(self, level: float) -> float:
        return 1 + self.step * Transitions(self.at(self.rounded(1))[1]).degree(level)

    def _level_at(self, numtaps: int, target: float, progress: Progress) -> float | None:
        """Roughly the least level; None after a breakdown."""
        program = self.at(numtaps)[1]
        level, guess = rough_level(program, progress)
        is_guided = all(average.factor.rate and average.side > 0 for average in program.averages)
        if level is not None and (level > target or (is_guided and not program.slopes and not program.start.gains)):
            return level
        try:
            return _level_of(program, GRAM.solve(dataclasses.replace(program, guess=guess), progress))
        except ArithmeticError:
            return None

    def least_length(self, target: float, longest: int, progress: Progress, slack: float = 0.0) -> int | None:
        """The least length that seems to reach `target`, to within the share `slack`; None if `longest` does not.

        Kaiser's rule turns each level into the taps that are missing or spare. Until the answer is bracketed the
        strides at least double, and after that every other step bisects.
        """
        longest = self.rounded(longest + 1) - self.step
        short, enough = self.rounded(1) - self.step, None
        wanted = self.estimate(target)
        numtaps, stride, bisecting = min(self.rounded(wanted), longest), 0.0, False
        while numtaps > short:
            progress.step(f"trying {numtaps} taps")
            level = self._level_at(numtaps, target, progress)
            # A breakdown comes from too many taps far more often than from too few.
            reached = level is None or level <= target
            short, enough = (short, numtaps) if reached else (numtaps, enough)
            if enough is not None and enough - short <= max(self.step, slack * enough):
                break
            move = abs(wanted - self.estimate(level)) if level is not None and math.isfinite(level) else 0.0
            if short > 0 and enough is not None:
                guess = numtaps + (-move if reached else move)
                bisecting = not bisecting if move and short < guess < enough else True
                guess = (short + enough) / 2 if bisecting else guess
            else:
                stride = max(2 * stride, move or numtaps / 4, self.step, slack * numtaps)
                guess = max(numtaps - stride, numtaps / 2) if reached else numtaps + min(stride, numtaps + 8)
                bisecting = True
            ceiling = longest if enough is None else enough - self.step
            numtaps = min(max(self.rounded(guess - self.step / 2), short + self.step), ceiling)
        return enough

    def is_roomy(self) -> bool:
        """Whether the length looks far more than the floor needs."""
        program = self.at(self.rounded(1))[1]
        needed = self.estimate(program.floor)
        is_known = not program.follows_corners and (needed > 1 or not len(program.corners))
        return is_known and self.lowering.numtaps > _ROOMY * needed + 2

    def padded_design(self, settings: Settings) -> Candidate | None:
        """Proven taps at the floor from as few as reach it, padded with zeros: more would only be ill-conditioned."""
        longest, progress = self.lowering.numtaps, settings.progress
        floor = self.at(self.rounded(1))[1].floor
        numtaps = self.least_length(floor, longest, progress, slack=0.05)
        for _ in range(3):
            if numtaps is None:
                break
            lowering, program = self.at(numtaps)
            engines = engines_for(program, settings.engine)[:2]
            if settings.engine is None and program.averages and all(a.factor.rate for a in program.averages):
                # At the floor an energy need not be least, so its guides may stand in for it.
                engines.insert(0, EXCHANGE)
            for engine in engines:
                usable = program.widened(floor, 1.5 if program.is_margin else 100)
                solution, candidate = solve_and_realize(lowering, program, engine, longest, progress, usable)
                if candidate and (program.is_margin or candidate.objective_db <= near_floor_db(lowering, program)):
                    return candidate
                if solution and solution.state.level > usable:
                    break
            numtaps = min(longest, self.rounded(1.05 * numtaps + 1)) if numtaps < longest else None
        return None
