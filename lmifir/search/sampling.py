"""The usual sampled linear program as it stands, and what its answer does between the samples.

Nothing here is a proof: the answer is measured on a grid far denser than its own.
"""

import dataclasses
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from lmifir._types import Floats
from lmifir.program.frequencies import FrequencyMap
from lmifir.program.lowering import Lowering
from lmifir.program.model import Bound, Program, Solution
from lmifir.program.response import response_program
from lmifir.progress import Progress
from lmifir.search.evidence import sign_patterns
from lmifir.solvers import complex_exchange
from lmifir.solvers.engines import SAMPLED
from lmifir.spec import Spec
from lmifir.spec.limits import objective_limits
from lmifir.tapclass import TapClass

_DENSITY = 200
"""Measuring points for each unknown. A peak between two of them is missed by under 0.001 dB."""
_ROUNDING_DB = 1e-6
"""A smaller excess is the tolerance of the linear program, and no effect of its grid."""


@dataclass(frozen=True)
class Sampled:
    """The sampled linear program on one grid.

    Attributes
    ----------
    points : int
        Even frequencies over the whole range. Band edges are not added.
    status : {"solved", "infeasible", "breakdown"}
        The linear program's own word.
    claimed_db : float or None
        Its optimum.
    achieved_db : float or None
        The objective of its answer between the samples too.
    factorable : bool or None
        Whether its power is nowhere negative, so that taps exist at all.
    lowest_power, lowest_frequency : float or None
        The least value of its power, and where.
    violation_db, violation_frequency : float or None
        How far it leaves the mask, and where; 0 and None if it stays inside.
    seconds : float
    """

    points: int
    status: str
    seconds: float
    claimed_db: float | None = None
    achieved_db: float | None = None
    factorable: bool | None = None
    lowest_power: float | None = None
    lowest_frequency: float | None = None
    violation_db: float | None = None
    violation_frequency: float | None = None
    _power: Callable[[Floats], Floats] | None = field(default=None, repr=False, compare=False)


def program_of(lowering: Lowering) -> Program:
    return lowering.program("objective" if objective_limits(lowering.spec.minimize) else "margin")


def sampled_run(spec: Spec, numtaps: int, points: int, progress: Progress) -> Sampled:
    """With linear phase, the best answer over the signs of the passbands."""
    if TapClass(spec).unknown == "response":
        return _sampled_cones(Lowering(spec, numtaps), points, progress)
    engine, started = SAMPLED.on_grid(points), time.perf_counter()
    answers, status = [], "infeasible"
    for signs in sign_patterns(spec):
        lowering = Lowering(spec, numtaps, signs)
        program = program_of(lowering)
        try:
            solution = engine.solve(program, progress, refined=False)
        except ArithmeticError:
            status = "breakdown"
            continue
        if solution.status != "infeasible" and (objective_limits(spec.minimize) or solution.state.level <= 0):
            answers.append((lowering, program, solution))
    run = Sampled(points, "solved" if answers else status, time.perf_counter() - started)
    return _measured(run, *min(answers, key=lambda answer: answer[2].state.level)) if answers else run


def _sampled_cones(lowering: Lowering, points: int, progress: Progress) -> Sampled:
    """With free phase the usual sampled program has a second-order cone at each frequency."""
    program, frequencies, started = response_program(lowering), FrequencyMap(lowering.spec), time.perf_counter()
    even = np.linspace(*program.spaces[0].domain, points)
    inside = (even[(even >= disc.band[0]) & (even <= disc.band[1])] for disc in program.discs)
    samples = [f if len(f) else np.unique(disc.band) for f, disc in zip(inside, program.discs, strict=True)]
    try:
        with np.errstate(all="ignore"):
            answer = complex_exchange.solve(program, progress, 0, margin=0, fixed=samples)
    except (ArithmeticError, np.linalg.LinAlgError):
        return Sampled(points, "breakdown", time.perf_counter() - started)
    seconds, violation, where = time.perf_counter() - started, 0.0, None
    for disc in (disc for disc in program.discs if not disc.moves):
        found, ratios = complex_exchange.peaks(program, disc, answer.x, 1)
        if (excess := 20 * math.log10(ratios.max(initial=1))) > max(violation, _ROUNDING_DB):
            violation, where = excess, frequencies.position(float(found.frequencies[ratios.argmax()]))
    reached = max(complex_exchange.level_of(program, answer.x), program.floor)
    claimed_db, achieved_db = (20 * math.log10(level) + lowering.reference_db for level in (answer.level, reached))
    x = answer.x * 10 ** (lowering.reference_db / 20)
    return Sampled(
        *(points, "solved", seconds, claimed_db, achieved_db, True),
        violation_db=violation,
        violation_frequency=where,
        _power=lambda at: abs(program.response(x, frequencies.unwrapped(at))) ** 2,
    )


def _grid(program: Program, band: tuple[float, float]) -> Floats:
    count = 2 + math.ceil((band[1] - band[0]) * _DENSITY * program.space.size)
    corners = program.corners[(program.corners > band[0]) & (program.corners < band[1])]
    return np.concatenate([np.linspace(*band, count + 200), corners])


def _measured(run: Sampled, lowering: Lowering, program: Program, solution: Solution) -> Sampled:
    polynomial, frequencies = solution.polynomial, FrequencyMap(lowering.spec)
    reference, exponent = 10 ** (lowering.reference_db / 10), 2 if program.amplitude else 1
    f = _grid(program, program.space.domain)
    power = polynomial(f) ** exponent
    has_objective = bool(objective_limits(lowering.spec.minimize))
    violation, where = 0.0, None
    for bound in program.bounds:
        if bound.label and bound.label.startswith(("mask", "transition")):
            grid = _grid(program, bound.band)
            base = bound.base_at(grid)
            with np.errstate(divide="ignore"):
                ratio_db = np.log((polynomial(grid) / base).clip(0)) / lowering.per_db
            excess = bound.side * np.sign(base) * ratio_db
            if excess.max() > max(violation, _ROUNDING_DB):
                violation, where = float(excess.max()), frequencies.position(float(grid[excess.argmax()]))
    offset = lowering.level_offset_db()
    return dataclasses.replace(
        run,
        claimed_db=solution.state.level + offset if has_objective else None,
        achieved_db=_achieved(program, solution) + offset if has_objective else None,
        factorable=bool(power.min() >= 0),
        lowest_power=reference * float(power.min()),
        lowest_frequency=frequencies.position(float(f[power.argmin()])),
        violation_db=violation,
        violation_frequency=where,
        _power=lambda at: reference * polynomial((frequencies.unwrapped(at) + 1) % 2 - 1) ** exponent,
    )


def _achieved(program: Program, solution: Solution) -> float:
    """The least level at which the answer meets the objective's bounds everywhere."""

    def extreme(bound: Bound) -> tuple[int, float]:
        grid = _grid(program, bound.band)
        base = bound.base_at(grid)
        side = bound.side * int(np.sign(base[0]))
        return side, side * float((side * (solution.polynomial(grid) - bound.shift_at(grid)) / base).max())

    needs = [(b.factor, *extreme(b)) for b in program.bounds if b.role == "limit" and b.factor.rate]
    needs += [
        (a.factor, a.side, float(a.weights @ solution.polynomial(a.frequencies)) / a.base)
        for a in program.averages
        if a.factor.rate
    ]

    def holds(level: float) -> bool:
        state = dataclasses.replace(solution.state, level=level)
        return all(side * (ratio - factor(state)) <= 0 for factor, side, ratio in needs)

    low, high = solution.state.level - 1, solution.state.level + 300
    if not holds(high):
        return math.inf
    for _ in range(50):
        low, high = (low, (low + high) / 2) if holds((low + high) / 2) else ((low + high) / 2, high)
    return high
