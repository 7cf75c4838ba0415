"""A long fit that is within the gap of the best, and otherwise as near to the ideal curve as it can be.

A `Projection` trades nearness against the level. Its pressure rises until the level is within the gap of a bound. On
the way the multipliers come to cancel on the space. What they leave over can be paid for at even nodes, which makes
them a dual solution, so the method finds a bound of its own where nothing else gives one.
"""

import contextlib
import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import brentq

from lmifir.program.corridor import Corridor
from lmifir.program.model import Average, Dual, Multiplier, Program, Solution, State
from lmifir.progress import Progress
from lmifir.solvers.projection import Projection
from lmifir.trigpoly.lagrange import Nodes, Polynomial

Task = Literal["probe", "bound", "close"]
"""To see if a bound is in reach, and give up early if not; to seek a higher bound; to close on one that is in reach."""

_AIM, _CLOSED = 0.7, 0.93
"""Shares of the gap: the level aimed at above a known bound, and the most that counts as closed."""
_ACCURACY = 0.1
"""Constraints are met to this share of the gap. Far from the bound a quarter of the distance stands for the gap."""
_COARSEST_DB = 0.05
"""A mask's margin is never wider than half the room that the ideal curve leaves it."""
_RAISE = 2.0, 30.0
"""The least and the most by which the pressure is multiplied at a time."""
_STAGNANT = 0.9
"""A raise that leaves this share of the distance to a given bound shows that bound to be out of reach."""
_ROUNDS = 150
_MOST_CUTS = 1000, 2500
"""For a corridor, which the exchange can take over, and for any other program. A round then takes 0.5 s, or 6 s."""
_NEGLIGIBLE, _BINDING = 1e-7, 1e-3
"""Shares of the largest multiplier's effect: what is left out of a dual, and what is reported as pressing."""


@dataclass(frozen=True, eq=False)
class Fit:
    """`bound` is about what the solution's dual proves. Without a dual it is the bound that was given."""

    solution: Solution
    bound: float

    def closes(self, gap: float) -> bool:
        return self.solution.state.level - self.bound <= _CLOSED * gap


def takes(program: Program) -> bool:
    return not (program.slopes or program.nyquist or program.is_shifted or (program.amplitude and program.averages))


def _corridor(projection: Projection) -> Corridor:
    """At the nodes, of the bounds that a proof can appeal to."""
    program = dataclasses.replace(projection.program, bounds=tuple(projection.cuts.bounds))
    return Corridor(program, projection.kernel.even_nodes())


def _with_dual(fit: Fit, projection: Projection) -> Fit:
    """With the projection's multipliers as its dual, if they exclude a higher level than its bound."""
    program, cuts, effects = projection.program, projection.cuts, projection.effects()
    y = np.where(effects > _NEGLIGIBLE * effects.max(initial=0), projection.multipliers, 0)
    nodes, left_over = projection.kernel.even_nodes(), projection.kernel.at_nodes(*cuts.functional(y))
    corridor = _corridor(projection)

    def total(level: float) -> float:
        """The sum that the proof makes. It takes each gain at whichever of its limits is worse."""
        low, high = (State(level, (gain,) * len(program.start.gains)) for gain in program.gain_limits)
        sums = [np.bincount(cuts.gain_of() + 1, y * cuts.side * cuts.base * cuts.factors(s)[0]) for s in (low, high)]
        paid = np.where(left_over > 0, corridor.at(low)[0], corridor.at(high)[1])
        return float(np.maximum(*sums).sum() - left_over @ paid)

    if not total(fit.bound) < 0 < total(fit.solution.state.level):
        return fit
    multipliers = []
    for k in np.flatnonzero(y):
        owner, value, f = cuts.constraints[cuts.owner[k]], float(y[k]), float(cuts.f[k])
        is_named = isinstance(owner, Average) or (owner.factor.gain is not None and owner.label)
        multipliers.append(Multiplier(value, f, owner.label) if is_named else Multiplier(owner.side * value, f))
    dual = Dual(nodes, tuple(multipliers), tuple(cuts.f[cuts.is_point & (effects > _BINDING * effects.max())].tolist()))
    bound = brentq(total, fit.bound, fit.solution.state.level, xtol=1e-8)
    return Fit(dataclasses.replace(fit.solution, dual=dual), bound)


def _fits(projection: Projection, bound: float, gap: float, task: Task, progress: Progress) -> Iterator[Fit]:
    """Ever better fits that meet the masks."""
    nodes, is_mask = Nodes(projection.program.space, projection.kernel.even_nodes()), projection.is_mask
    best, pressure, last_distance = None, 1.0, math.inf
    for count in range(1, _ROUNDS + 1):
        progress.step(f"smooth fit step {count}")
        distance = best.solution.state.level - best.bound if best else projection.state.level - bound
        accuracy = min(_ACCURACY * max(gap, distance / 4), _COARSEST_DB)
        tolerances = projection.tolerances(accuracy)
        peaks = projection.scan.peaks(projection.function, projection.state, np.where(is_mask, -1, 1) * tolerances / 3)
        if not is_mask[peaks.owner].any():
            excess = float(peaks.excess.max(initial=accuracy / 3))
            state = dataclasses.replace(projection.state, level=projection.state.level + excess)
            if best is None or state.level < best.solution.state.level:
                polynomial = Polynomial(nodes, projection.function(nodes.frequencies))
                solution = Solution("solved", state, polynomial, best.solution.dual if best else None)
                yield (best := Fit(solution, best.bound if best else bound))
            if excess <= accuracy:
                if task == "bound":
                    yield (best := _with_dual(best, projection))
                distance = best.solution.state.level - best.bound
                if task == "probe" and distance > _STAGNANT * last_distance:
                    return
                pressure, last_distance = pressure * float(np.clip(2 * distance / gap, *_RAISE)), distance
        projection.exchange(peaks, _MOST_CUTS[not projection.program.is_pointwise])
        projection.solve(pressure, tolerances)


def solve(program: Program, bound: float, gap: float, logarithmic: bool, progress: Progress, task: Task) -> Fit | None:
    """The first fit that closes on `bound`, or on its own. Short of that, the best that meets the masks."""
    best = None
    with contextlib.suppress(ArithmeticError), np.errstate(all="ignore"):
        projection = Projection(program, State(bound + _AIM * gap, program.start.gains), logarithmic)
        if task == "bound" and not np.isfinite(_corridor(projection).at(projection.state)).all():
            return None  # Nothing pays for what the multipliers leave over.
        for best in _fits(projection, bound, gap, task, progress):
            if best.closes(gap):
                break
    return best
