"""The search for the least length at which a program reaches a level. It proves nothing; it tells where to look."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lmifir.program.estimate import Transitions
from lmifir.program.lowering import Lowering
from lmifir.program.model import Program
from lmifir.progress import Progress
from lmifir.solvers import exchange
from lmifir.solvers.engines import GRAM, engines_for
from lmifir.workflow.realization import Candidate, solve_and_realize
from lmifir.workflow.settings import Settings

_ROOMY = 1.3
"""A filter this much longer than Kaiser's rule asks is first tried shorter."""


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

    def level_at(self, numtaps: int, progress: Progress) -> float | None:
        """Roughly the least level; None after a breakdown."""
        program = self.at(numtaps)[1]
        try:
            with np.errstate(all="ignore"):
                if program.is_pointwise:
                    solution = exchange.solve(program, progress, rough=True)
                else:
                    solution = GRAM.solve(program, progress)
        except (ArithmeticError, np.linalg.LinAlgError):
            return None
        return {"infeasible": math.inf, "floor": program.floor}.get(solution.status, solution.state.level)

    def least_length(self, target: float, longest: int, progress: Progress, slack: float = 0.0) -> int | None:
        """The least length that seems to reach `target`, to within the share `slack`; None if `longest` does not."""
        longest = self.rounded(longest + 1) - self.step
        short, enough = self.rounded(1) - self.step, None
        wanted = self.estimate(target)
        numtaps, stride = min(self.rounded(wanted), longest), 0.0
        while numtaps > short:
            progress.step(f"trying {numtaps} taps")
            level = self.level_at(numtaps, progress)
            # A breakdown comes from too many taps far more often than from too few.
            reached = level is None or level <= target
            short, enough = (short, numtaps) if reached else (numtaps, enough)
            if enough is not None and enough - short <= max(self.step, slack * enough):
                break
            move = abs(wanted - self.estimate(level)) if level is not None and math.isfinite(level) else 0.0
            if short > 0 and enough is not None:
                guess = numtaps + (-move if reached else move)
                guess = guess if move and short < guess < enough and stride >= 0 else (short + enough) / 2
                stride = -1 if guess != (short + enough) / 2 and stride <= 0 and stride != -1 else 0
            else:
                stride = max(2 * stride, move, self.step, slack * numtaps, 0 if move else numtaps / 4)
                guess = (
                    max(numtaps - stride, numtaps / 2) if reached else numtaps + min(stride, max(numtaps, 8))
                )
            ceiling = longest if enough is None else enough - self.step
            numtaps = min(max(self.rounded(guess - self.step / 2), short + self.step), ceiling)
        return enough

    def is_roomy(self) -> bool:
        """Whether the length looks far more than the floor needs."""
        program = self.at(self.rounded(1))[1]
        needed = self.estimate(program.floor)
        return self.lowering.numtaps > _ROOMY * needed + 2 and (needed > 1 or not len(program.corners))

    def padded_design(self, settings: Settings) -> Candidate | None:
        """Proven taps at the floor from as few as reach it, padded with zeros: more would only be ill-conditioned."""
        longest, progress = self.lowering.numtaps, settings.progress
        floor = self.at(self.rounded(1))[1].floor
        numtaps = self.least_length(floor, longest, progress, slack=0.05)
        for _ in range(4):
            if numtaps is None:
                break
            lowering, program = self.at(numtaps)
            for engine in engines_for(program, settings.engine)[:2]:
                usable = program.widened(floor, 1.5)
                solution, candidate = solve_and_realize(lowering, program, engine, longest, progress, usable)
                if candidate:
                    return candidate
                if solution and solution.state.level > usable:
                    break
            numtaps = min(longest, self.rounded(1.05 * numtaps + 1)) if numtaps < longest else None
        return None
