"""Frequencies at which the corridor closes, so that one frequency alone decides a program."""

import dataclasses
from collections.abc import Callable

import numpy as np

from lmifir._types import Floats
from lmifir.program.corridor import Corridor, Survey, candidates
from lmifir.program.model import Bound, Dual, Factor, Multiplier, Program, State


def _places(program: Program) -> Floats:
    return np.unique(np.r_[candidates(program), program.corners, np.ravel(program.segments)])


def _overlap(corridor: Corridor, state: State) -> Floats:
    """By how much the lower bound exceeds the upper one, as a share of their size."""
    lower, upper = corridor.at(dataclasses.replace(state, cap=1e200))
    return np.asarray((lower - upper) / (abs(lower) + abs(upper) + 1e-300))


def _limits_only(program: Program) -> Program:
    bounds = [dataclasses.replace(b, role="cap") if b.role == "guide" else b for b in program.bounds]
    return dataclasses.replace(program, bounds=tuple(bounds))


def crossings(program: Program, state: State, most: int = 8) -> list[Dual]:
    """Duals for the worst frequencies at which a lower bound lies above an upper one."""
    f = _places(program)
    lower, upper = Corridor(_limits_only(program), f).at(dataclasses.replace(state, cap=1e200))
    crossed = np.flatnonzero(lower > upper)
    ratio = abs(np.log(abs(lower[crossed] / upper[crossed])))
    worst = f[crossed[np.argsort(-ratio, kind="stable")]]
    spread = worst[np.unique(np.linspace(0, len(worst) - 1, min(most, len(worst))).astype(int))]
    return [
        Dual(np.empty(0), (Multiplier(1.0, place), Multiplier(-1.0, place)), (place,))
        for place in spread.tolist()
    ]


def pinch_level(program: Program, state: State) -> float | None:
    """The level below which the corridor is closed somewhere, if that is above the floor."""
    corridor = Corridor(_limits_only(program), _places(program))

    def closed(level: float) -> bool:
        return bool((_overlap(corridor, dataclasses.replace(state, level=level)) > 0).any())

    low, high = program.floor, max(program.floor, 0) + 250 / program.rate
    if not closed(low):
        return None
    for _ in range(60):
        low, high = ((low + high) / 2, high) if closed((low + high) / 2) else (low, (low + high) / 2)
    return high


def polished(program: Program, state: State, per_db: float) -> Program:
    """Hold the objective at the state's level, and minimize the distance in dB to the ideal curve.

    The ideal lies midway between the objective's bounds, as far as the masks allow.
    """

    def frozen(factor: Factor) -> float:
        return factor(state)

    def scaled(bound: Bound) -> Bound:
        if not bound.factor.rate:
            return bound
        multiple = frozen(bound.factor)
        base = (lambda f: multiple * bound.base_at(f)) if callable(bound.base) else multiple * bound.base
        return dataclasses.replace(bound, base=base, factor=Factor())

    averages = tuple(
        dataclasses.replace(a, base=a.base * frozen(a.factor), factor=Factor()) for a in program.averages
    )
    bounds = [scaled(bound) for bound in program.bounds]
    ideal, rate = _ideal(program, state), per_db
    moving = [bound for bound in program.bounds if bound.factor.rate]
    for band in sorted({bound.band for bound in moving}):
        corners = np.unique(np.concatenate([b.corners for b in program.bounds if b.band == band]))
        sign = float(np.sign(ideal(np.array(band))[0]))
        bounds += [
            Bound(band, int(side * sign), ideal, Factor(side * rate), corners=corners) for side in (1, -1)
        ]
    return dataclasses.replace(
        program,
        bounds=tuple(bounds),
        averages=averages,
        start=State(1.0),
        floor=0.01,
        origin=0.0,
        tolerance=0.02,
    )


def _ideal(program: Program, state: State) -> Callable[[Floats], Floats]:
    fixed = dataclasses.replace(program, bounds=tuple(b for b in program.bounds if not b.factor.rate))
    fitted = dataclasses.replace(program, bounds=tuple(b for b in program.bounds if b.factor.rate))
    wide = dataclasses.replace(state, cap=Survey(program).landmarks(state).cap)
    centres: dict[float, list[float]] = {}
    for average in program.averages:
        if average.factor.rate:
            level = average.base * average.factor(state) / average.weights.sum()
            centres.setdefault(float(average.frequencies[[0, -1]].mean()), []).append(
                np.log(max(level, 1e-30))
            )
    places = sorted(centres)
    levels = [(min(centres[place]) + max(centres[place])) / 2 for place in places]

    def ideal(f: Floats) -> Floats:
        if places:
            middle = np.exp(np.interp(f, places, levels))
        else:
            lower, upper = Corridor(fitted, f).at(state)
            middle = (
                (lower + upper) / 2
                if program.origin is None
                else np.sign(upper) * np.sqrt(abs(lower * upper))
            )
            middle = middle if program.amplitude else np.maximum(middle, upper / 100)
        return np.asarray(middle.clip(*Corridor(fixed, f).at(wide)))

    return ideal
