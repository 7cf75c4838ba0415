"""A program through a conic solver: choose units, solve, add what is violated, and solve again.

Constant bounds and `R >= 0` are exact LMIs. Curves and slopes are no polynomials, so they are held at samples, and more
samples are added where they are violated. A bound in a free gap joins only once it is needed.
"""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lmifir._types import Floats
from lmifir.program.conic import Block, Conic, ConicSolution
from lmifir.program.constraints import GAIN_STEP, SAMPLED_MARGIN, average_slack, energy_cone, exact_blocks, limit_rows
from lmifir.program.corridor import Survey
from lmifir.program.frame import Frame
from lmifir.program.model import Bound, Program, SlopeBound, Solution, State
from lmifir.program.nyquist import solved_in, with_wide_corridor
from lmifir.program.samples import Samples, tightest
from lmifir.progress import Progress
from lmifir.trigpoly.extrema import scan_grid

Backend = Callable[[Conic, Progress], ConicSolution]

_ROUNDS = 30
_SCALE_RANGE = 100.0
"""A solution whose level is off by more than this factor is solved again in better units."""
_HIGH_LEVEL = -10.0
"""A peak or an energy, in dB below the passband, from which any true level is within the solver's reach."""
_CENTRED = 0.1
"""A slack, in units of its size, that is far more than any dip between samples."""
_SMALL = 48
"""Up to this dimension, holding `R >= 0` in every gap costs less than a second round."""


@dataclass(frozen=True)
class Grid:
    """Sample every bound at `points` even frequencies, in place of the LMIs. Unless `refined`, never add any."""

    points: int
    refined: bool = True


def common_blocks(frame: Frame, tightened: bool) -> list[Block]:
    """One block for each average, then the limits of the level and the gains."""
    averages = frame.program.averages
    if frame.program.amplitude:
        return [*(energy_cone(frame, average, tightened) for average in averages), limit_rows(frame)]
    return [*(average_slack(frame, average).block(tightened) for average in averages), limit_rows(frame)]


def as_conic(frame: Frame, blocks: list[Block]) -> Conic:
    return Conic(np.eye(1, frame.columns - 1, frame.columns - 2)[0], tuple(blocks))


class _Rounds:
    def __init__(self, program: Program, grid: Grid | None, likely: Floats) -> None:
        self.program, self.grid, self._likely = program, grid, likely
        self.samples = Samples()
        self.exact: list[Bound] = []
        self.waiting: list[Bound | SlopeBound] = [*(b for b in program.bounds if not b.is_guide), *program.slopes]

    def conic(self, frame: Frame) -> Conic:
        known = np.r_[frame.nodes.frequencies, self._likely]
        for constraint in list(self.waiting):
            lazy = isinstance(constraint, Bound) and constraint.in_gap
            if isinstance(constraint, Bound) and constraint.role == "zero":
                lazy = lazy and self.grid is None and self.program.space.size > _SMALL
            inside = known if isinstance(constraint, Bound) and constraint.role == "zero" else frame.nodes.frequencies
            if not lazy or ((inside > constraint.band[0]) & (inside < constraint.band[1])).any():
                self._admit(frame, constraint)
        blocks = [block for bound in self.exact for block in exact_blocks(frame, bound)]
        blocks += [slack.block(self.grid is None or self.grid.refined) for *_, slack in self.samples.slacks(frame)]
        return as_conic(frame, blocks + common_blocks(frame, tightened=True))

    def _admit(self, frame: Frame, constraint: Bound | SlopeBound) -> None:
        self.waiting.remove(constraint)
        low, high = constraint.band
        if self.grid is not None:
            f = np.linspace(*self.program.space.domain, self.grid.points)
            f = f[(f >= low) & (f <= high)]
            self.samples.add(frame, constraint, np.r_[f, low, high] if self.grid.refined or not len(f) else f, None)
        elif isinstance(constraint, Bound) and (constraint.is_constant or low == high):
            self.exact.append(constraint)
        else:
            f = scan_grid(frame.nodes, constraint.band, np.empty(0))[::2]
            likely = self._likely[(self._likely >= low) & (self._likely <= high)]
            self.samples.add(frame, constraint, np.r_[f, likely], None)

    def extend(self, frame: Frame, y: Floats) -> bool:
        """Add what `y` violates. Returns whether it was good enough as it is."""
        good = True
        refined = self.grid is None or self.grid.refined
        for constraint in [*self.waiting, *(self.samples.held if refined else [])]:
            found = tightest(frame, constraint, y, 0.05)
            allowed = found.margin / (2 * SAMPLED_MARGIN if constraint in self.waiting else 4)
            if isinstance(constraint, Bound) and constraint.factor.rate and not self.program.is_margin:
                # Here a violation only adds to the objective.
                allowed = np.minimum(allowed, -min(0.1 * self.program.tolerance / frame.unit, 1e-4))
            if (found.slack < allowed).any():
                good = False
                if constraint in self.waiting:
                    self._admit(frame, constraint)
            if constraint in self.samples.held and refined:
                self.samples.add_around(frame, constraint, found.select(found.slack < found.margin), y)
        return good


def _centring(conic: Conic, tau: float) -> Conic:
    """Linear rows at a fixed level, with their least slack to be made largest in the place of `tau`.

    Where the floor leaves room, a vertex would touch its samples and cross the bounds between them, round after round.
    """
    *sampled, limits = (Block(block.a * (1 - conic.c), block.b + tau * block.a[:, -1]) for block in conic.blocks)
    enough = Block(-conic.c[None], np.array([_CENTRED]))
    blocks = [Block(block.a - conic.c, block.b) for block in sampled]
    return Conic(-conic.c, (*blocks, Block(limits.a[1:], limits.b[1:]), enough))


def _level_after(frame: Frame, tau: float) -> float:
    program, level = frame.program, frame.state.level
    if program.origin is None:
        return program.widened(level, max(1 + tau, 1e-6))
    # Lower bounds are linearized from below, so where the step is long the true level lies higher still.
    return max(level + frame.unit * tau * (1.5 if tau * frame.gain_unit > 0.5 else 1), program.widened(level, 1e-3))


def solve(
    program: Program, guess: Solution | State, backend: Backend, progress: Progress, grid: Grid | None = None
) -> Solution:
    """Raises ArithmeticError on a breakdown."""
    program = with_wide_corridor(program)
    survey, solver = Survey(program), lambda conic: backend(conic, progress)
    state = guess if isinstance(guess, State) else guess.state
    rounds = _Rounds(program, grid, np.empty(0) if isinstance(guess, State) else guess.polynomial.nodes.frequencies)
    state, retries, has_risen = survey.settled(state) if isinstance(guess, State) else state, 0, False
    for _ in range(_ROUNDS):
        frame = Frame.at(program, state)
        try:
            conic = rounds.conic(frame)
            answer = solved_in(frame, solver, conic)
        except ArithmeticError:
            retries += 1
            if retries > 2:
                raise
            state = survey.settled(dataclasses.replace(state, level=program.widened(state.level, 1e3)))
            continue
        y, tau = answer.y, float(answer.y[-1])
        limits = conic.blocks[-1]
        at_floor = limits.b[0] + limits.a[0] @ y < 1e-4 * max(1 + tau, 1e-2)
        if at_floor and answer.status == "solved" and grid and grid.refined:
            y = np.r_[solved_in(frame, solver, _centring(conic, tau)).y[:-1], tau]
        polynomial = frame.polynomial(y)
        if answer.status == "infeasible":
            if program.origin is not None or state.level >= _HIGH_LEVEL or has_risen:
                return Solution("infeasible", state, polynomial)
            # In units that are many decades too fine, the true optimum looks like no solution at all.
            state, has_risen = survey.settled(dataclasses.replace(state, level=_HIGH_LEVEL)), True
            continue
        reached = dataclasses.replace(state, level=_level_after(frame, tau), gains=frame.gains(y))
        if reached.level > program.enough and abs(tau) * frame.gain_unit < 0.1:
            return Solution("above", reached, polynomial)
        good = rounds.extend(frame, y)
        settled = survey.settled(reached, polynomial)
        if good and _is_accurate(frame, y) and settled.noise <= 2 * state.noise and settled.cap < 100 * state.cap:
            return Solution("floor" if at_floor else "solved", reached, polynomial)
        state = settled
    raise ArithmeticError(f"the constraints were still violated after {_ROUNDS} rounds")


def _is_accurate(frame: Frame, y: Floats) -> bool:
    """Whether the units were right, and the linearized factors close to the true ones."""
    program, tau = frame.program, float(y[-1])
    if not 1 / _SCALE_RANGE < 1 + tau < _SCALE_RANGE:
        return False
    ratios = np.divide(frame.gains(y), frame.state.gains)
    if (abs(np.log(ratios)) > 0.9 * math.log(GAIN_STEP)).any():
        return False
    moved = abs(tau) + float(abs(y[len(frame.scale) : -1]).max(initial=0))
    curved = program.origin is not None or len({b.factor.rate for b in program.bounds if b.factor.rate}) > 1
    return not curved or math.fabs(tau) * moved * frame.gain_unit * frame.unit < 0.1 * program.tolerance
