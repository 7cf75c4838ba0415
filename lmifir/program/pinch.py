"""Frequencies at which the corridor closes, so that one frequency alone decides a program."""

import dataclasses

import numpy as np

from lmifir._types import Floats
from lmifir.program.corridor import Corridor, candidates
from lmifir.program.model import Dual, Multiplier, Program, State

_HIGHEST = 250.0
"""Nepers by which the bounds are raised at most: more than any two levels of a spec are apart."""


def _places(program: Program) -> Floats:
    return np.unique(np.r_[candidates(program), program.corners, np.ravel(program.segments)])


def _overlap(corridor: Corridor, state: State) -> Floats:
    """By how much the lower bound exceeds the upper one, as a share of their size."""
    lower, upper = corridor.at(dataclasses.replace(state, cap=1e200))
    return np.asarray((lower - upper) / (abs(lower) + abs(upper) + 1e-300))


def _limits_only(program: Program) -> Program:
    bounds = [dataclasses.replace(b, role="cap") if b.is_guide else b for b in program.bounds]
    return dataclasses.replace(program, bounds=tuple(bounds))


def crossings(program: Program, state: State, most: int = 8) -> list[Dual]:
    """Duals for the worst frequencies at which a lower bound lies above an upper one."""
    f = _places(program)
    lower, upper = Corridor(_limits_only(program), f).at(dataclasses.replace(state, cap=1e200))
    crossed = np.flatnonzero(lower > upper)
    with np.errstate(divide="ignore"):  # A bound of zero is crossed by an infinite ratio.
        ratio = abs(np.log(abs(lower[crossed] / upper[crossed])))
    worst = f[crossed[np.argsort(-ratio, kind="stable")]]
    spread = worst[np.unique(np.linspace(0, len(worst) - 1, min(most, len(worst))).astype(int))]
    return [Dual(np.empty(0), (Multiplier(1.0, place), Multiplier(-1.0, place)), (place,)) for place in spread.tolist()]


def pinch_level(program: Program, state: State, *, guided: bool = False) -> float | None:
    """The level below which the corridor is closed somewhere, if that is above the floor."""
    edges, limited = np.array(program.segments), program if guided else _limits_only(program)
    is_flat = all(bound.is_constant for bound in program.bounds)
    f = np.r_[edges.ravel(), edges.mean(axis=1)] if is_flat else _places(program)
    low, high = program.floor, max(program.floor, 0) + _HIGHEST / program.rate
    f = f[_overlap(Corridor(limited, f), dataclasses.replace(state, level=low)) > 0]
    if not len(f):
        return None
    corridor = Corridor(limited, f)
    for _ in range(60):
        middle = (low + high) / 2
        is_closed = (_overlap(corridor, dataclasses.replace(state, level=middle)) > 0).any()
        low, high = (middle, high) if is_closed else (low, middle)
    return high
