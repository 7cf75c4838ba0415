"""Remedies for a fit that many filters close: the gap alone does not pick the one that a user wants."""

import dataclasses
import math

import numpy as np

from lmifir.program.lowering import Lowering
from lmifir.program.model import Program
from lmifir.program.pinch import pinch_level
from lmifir.search.attempt import Attempt
from lmifir.search.evidence import evidence_from
from lmifir.search.lengths import Family
from lmifir.search.realization import realize, solve_and_realize
from lmifir.search.settings import DEEP_GAP_DB, GAP_DB
from lmifir.solvers import nearest
from lmifir.solvers.engines import LEAST_SQUARES, engines_for
from lmifir.spec.minimize import FIT_KINDS
from lmifir.spec.model import curves_of

_HELD, _SLACK, _KEPT = 0.6, 0.2, 0.99
"""Shares of the gap over the bound: the level that least squares holds, how closely, and the most that is kept."""
_FINER = 1e-3
"""The share of the usual floor down to which a small ripple is followed: 1e-8 dB, which is what the proof resolves."""
_CLEAR_PINCH = 10
"""A pinch within this many gaps of zero is only the corridor closing everywhere."""


def bound_leaves_freedom(attempt: Attempt) -> bool:
    """A pinch has given the bound, or it is likely to be zero. Least squares may then close it with no other solve."""
    is_free = attempt.kind == "band_average" or (attempt.kind in FIT_KINDS and attempt.pinch is not None)
    return is_free and attempt.settings.engine is None and math.isfinite(attempt.bound_db)


def optimum_leaves_freedom(attempt: Attempt) -> bool:
    """One frequency, a few averages or a wide gap leave the other frequencies free."""
    if not (attempt.kind in FIT_KINDS and attempt.last.candidate and attempt.is_closed):
        return False
    state, gap = attempt.last.answer.state, attempt.gap_db
    if not math.isfinite(attempt.bound_db) or attempt.fitted == (attempt.bound_db, state.gains):
        return False
    lowered = dataclasses.replace(attempt.program, floor=attempt.program.floor - gap / 2)
    pinch = pinch_level(lowered, state) or -math.inf
    is_pinched = pinch >= state.level - gap and abs(pinch) > _CLEAR_PINCH * gap
    return is_pinched or attempt.kind == "band_average" or gap > DEEP_GAP_DB


def fit_least_squares(attempt: Attempt) -> None:
    """Take the filter that is nearest to the ideal, among those within the gap of the bound."""
    lowering, program, progress, gap = attempt.lowering, attempt.program, attempt.progress, attempt.gap_db
    state = attempt.last.answer.state if attempt.trials else program.start
    engine = attempt.last.engine if attempt.trials else LEAST_SQUARES
    attempt.fitted = attempt.bound_db, state.gains
    held = dataclasses.replace(state, level=attempt.bound_db + _HELD * gap)
    logarithmic = any(curve.axis == "log" for curve in curves_of(lowering.spec))
    try:
        with np.errstate(all="ignore"):
            solution = nearest.solve(program, held, _SLACK * gap, logarithmic, progress)
    except (ArithmeticError, np.linalg.LinAlgError):
        return
    candidate = realize(lowering, program, solution, engine, lowering.numtaps, progress)
    if candidate and candidate.objective_db - attempt.bound_db <= _KEPT * gap:
        attempt.candidate = attempt.nearest = candidate


def ripple_is_lost_in_the_gap(attempt: Attempt) -> bool:
    """The bound of zero closes any ripple under the gap, however far it is from the least."""
    is_small = attempt.objective_db < GAP_DB and attempt.bound_db < attempt.objective_db / 2
    return attempt.kind == "deviation" and is_small and attempt.is_closed and attempt.nearest is None


def seek_a_smaller_ripple(attempt: Attempt) -> None:
    lowering, settings, progress = attempt.lowering, attempt.settings, attempt.progress

    def finer(one: Lowering) -> Program:
        program = one.program("objective")
        floor = _FINER * program.floor
        return dataclasses.replace(program, floor=floor, tolerance=floor, backoff=settings.backoff)

    family = Family.up_to(lowering, lambda one: dataclasses.replace(finer(one), largest_cap=1.0))
    if padded := family.padded_design(settings):
        attempt.offer(padded)
        return
    # Tame taps are not given up for wild ones over so little.
    program = family.program(lowering) if attempt.padded else finer(lowering)
    engine = engines_for(program, settings.engine, quick=True)[0]
    solution, candidate = solve_and_realize(lowering, program, engine, lowering.numtaps, progress)
    attempt.offer(candidate)
    if solution and solution.status == "solved":
        found = evidence_from(lowering, program, solution, progress, thorough=False)
        attempt.weigh(next(found, None), attempt.objective_db)
