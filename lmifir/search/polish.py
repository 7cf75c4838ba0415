"""Remedies for a fit that many filters close: the gap alone does not pick the one that a user wants."""

import dataclasses
import math

import numpy as np

from lmifir.program.pinch import pinch_level
from lmifir.search.attempt import Attempt
from lmifir.search.realization import realize
from lmifir.search.settings import DEEP_GAP_DB
from lmifir.solvers import nearest
from lmifir.solvers.engines import EXCHANGE
from lmifir.spec.minimize import FIT_KINDS
from lmifir.spec.model import curves_of

_HELD, _SLACK, _KEPT = 0.6, 0.2, 0.99
"""Shares of the gap over the bound: the level that least squares holds, how closely, and the most that is kept."""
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
    state, engine = (attempt.last.answer.state, attempt.last.engine) if attempt.trials else (program.start, EXCHANGE)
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
