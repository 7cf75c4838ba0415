"""The first reference and its level: spread over the corridor, or taken from the solution of a program nearby.

Every reference proves a lower bound, so of several the best is the one with the largest levelled error.
"""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from lmifir._types import Floats
from lmifir.program.contacts import Contacts
from lmifir.program.corridor import Corridor, Survey, candidates, spans_of, usable, width_of
from lmifir.program.estimate import Transitions
from lmifir.program.model import Program, Solution, State
from lmifir.solvers.exchange.reference import Reference
from lmifir.trigpoly.equilibrium import Cells
from lmifir.trigpoly.points import leja

_MANY = 200
"""From this dimension on the equilibrium distribution describes the nodes. Leja points take quadratic time."""
_GOOD = 0.8, 1.15
"""A reference whose levelled error lies in this range was placed for about the right level."""
_TELLING = 1e-3
"""A smaller levelled error says more about the reference than about the level."""
_LEVELS = 3
"""The most levels for which a first reference is placed."""
_STEEPNESS = 0.25, 0.5, 1.0
"""The least, the usual and the greatest power of the corridor's width by which the levelled error falls."""


@dataclass(frozen=True, eq=False)
class Start:
    state: State
    reference: Reference
    share: float

    @property
    def is_good(self) -> bool:
        return _GOOD[0] < self.share < _GOOD[1]


def first_start(program: Program, survey: Survey, guess: Solution | None) -> Start:
    state = survey.settled(dataclasses.replace(program.start, level=Transitions(program).level(guess)))
    if guess is not None and guess.state.noise:
        state = dataclasses.replace(state, noise=guess.state.noise)
    f = None if guess is None else _stretched(program, guess)
    taken = None if f is None else _start_on(program, survey, state, f)
    if taken is not None and taken.share > _GOOD[0]:
        return taken
    fresh = spread(program, survey, state, levels=_LEVELS)
    if taken is not None and taken.share > _start_on(program, survey, state, fresh.reference.contacts.f).share:
        return taken
    return fresh


def spread(program: Program, survey: Survey, state: State, levels: int = 1) -> Start:
    """On frequencies at which the corridor determines a polynomial well. It may try so many `levels` for a good one."""
    space, spans = program.space, spans_of(program)
    if space.size >= _MANY and len(spans):
        return _in_equilibrium(program, survey, state, Cells(space, spans, program.corners, space.size + 1), levels)
    grid = candidates(program)
    chosen = leja(space, grid, width_of(*Corridor(program, grid).at(state)), space.size + 1)
    return _start_on(program, survey, state, grid[chosen])


def _in_equilibrium(program: Program, survey: Survey, state: State, cells: Cells, levels: int) -> Start:
    """Where transitions set the error, the distribution is so near the optimum's that its error finds the level."""
    corridor, count, last, nepers = Corridor(program, cells.middles), program.space.size + 1, None, 0.0
    for left in reversed(range(levels)):
        lower, upper = corridor.at(state)
        distribution = cells.distribution((lower + upper) / 2, width_of(lower, upper))
        sets = [f for f in (usable(program, f) for f in distribution.extrema(count)) if len(f) == count]
        if not sets:
            raise ArithmeticError("too few distinct frequencies to interpolate on")
        start = max((_start_on(program, survey, state, f) for f in sets), key=lambda start: start.share)
        # The levelled error is a mean over the jumps, and the hardest one may be all that counts.
        hardest = start.share if start.share > 1 else min(start.share * np.count_nonzero(distribution.jumps), 1)
        if (
            not left
            or _GOOD[0] < hardest < _GOOD[1]
            or not (distribution.jumps.any() and _TELLING < hardest < math.inf)
        ):
            break
        steepness = _STEEPNESS[1] if last is None else math.log(last / hardest) / nepers
        last, nepers = hardest, math.log(hardest) / min(max(steepness, _STEEPNESS[0]), _STEEPNESS[2])
        if (level := program.widened(state.level, math.exp(nepers))) == state.level:
            break
        state = survey.settled(dataclasses.replace(state, level=level))
    return start


def _stretched(program: Program, guess: Solution) -> Floats | None:
    """The guess's frequencies, moved onto these band edges and made as many as this dimension needs.

    The points between two edges keep their pattern. None if that leaves too few, or some outside every band.
    """
    space, count = program.space, program.space.size + 1
    old = np.unique(np.r_[guess.polynomial.nodes.frequencies, guess.dual.binding if guess.dual else ()])
    edges, index = usable(program, np.ravel(program.segments)), np.arange(len(old))
    nearest = np.rint(np.interp(edges, old, index)).astype(int)
    distance = abs(old[nearest] - edges)
    # Of two edges that claim one point, the nearer is served last.
    near = np.argsort(-distance)[np.sum(distance > (1 - space.domain[0]) / len(old)) :]
    pinned, target = np.unique(np.r_[0, nearest[near], len(old) - 1]), old.copy()
    target[nearest[near]] = edges[near]
    room = np.append(0, np.cumsum(np.diff(old[pinned]) * (np.diff(pinned) > 1)))
    if not room[-1]:
        return None
    places = pinned + np.rint((count - len(old)) * room / room[-1])
    if (np.diff(places) < 1).any():
        return None
    moved = old + np.interp(index, pinned, (target - old)[pinned])
    moved[pinned] = target[pinned]
    f = usable(program, np.interp(np.interp(np.arange(count), places, pinned), index, moved))
    low, high = np.array(program.segments).T
    segment = np.searchsorted(low, f, side="right") - 1
    return f if len(f) == count and ((f >= low[segment]) & (f <= high[segment])).all() else None


def _start_on(program: Program, survey: Survey, state: State, f: Floats) -> Start:
    """On the sides for which the levelled error is positive."""
    zeros = np.zeros(len(f))
    reference = Reference.on(program, Contacts(f, 1 - 2.0 * (np.arange(len(f)) % 2), zeros, zeros))
    lower, upper = reference.corridor.at(state)
    reference = reference if reference.total(lower + upper) <= 0 else reference.flipped()
    return Start(state, reference, reference.share(reference.aim(state, survey.landmarks(state))))
