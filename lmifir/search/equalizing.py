"""Remedies for equalizers: a band that the masks put out of reach, and a fit too long for dense matrices."""

import contextlib
import math

from lmifir.program.averaged import pinched_average
from lmifir.program.model import Dual, Solution
from lmifir.search.attempt import Attempt
from lmifir.search.evidence import evidence_of
from lmifir.search.realization import realize
from lmifir.search.settings import GAP_DB
from lmifir.solvers import smoothest
from lmifir.solvers.engines import EXCHANGE, GRAM, SMOOTH_FIT, Method
from lmifir.spec.minimize import FIT_KINDS
from lmifir.spec.model import curves_of

_LONG = 128, 400
"""From this dimension on the smooth fit is faster than the SDP; and from this, about as fast as the exchange."""
_UNDER = 0.01
"""The share of the gap under a level at which its dual is first tried. It nearly always holds there."""
_SHARP = 0.2
"""The share of a wide gap within which a fit seeks its own bound."""
_PATIENCE_SECONDS = 600.0
"""With taps in hand, the SDP is asked to close the gap only if it is expected to take less."""


def _weigh(attempt: Attempt, dual: Dual | None, level: float) -> None:
    if dual:
        attempt.progress.step("proving the bound")
        attempt.weigh(evidence_of(attempt.lowering, dual), level - _UNDER * attempt.gap_db)


def has_band_averages(attempt: Attempt) -> bool:
    return attempt.kind == "band_average"


def bound_by_the_masks(attempt: Attempt) -> None:
    """A band that needs more gain than its cap, or less than its floor, is short by as much at any length."""
    if pinched := pinched_average(attempt.program):
        _weigh(attempt, pinched[1], pinched[0])


def fit_is_long(attempt: Attempt) -> bool:
    program = attempt.program
    is_free = attempt.kind in FIT_KINDS and attempt.settings.engine is None and -1 not in attempt.lowering.signs
    is_long = program.space.size >= _LONG[program.is_pointwise and attempt.pinch is None]
    return is_free and is_long and smoothest.takes(program)


def _fit(attempt: Attempt, task: smoothest.Task, gap: float) -> Solution | None:
    logarithmic = any(curve.axis == "log" for curve in curves_of(attempt.lowering.spec))
    bound = attempt.bound_db if math.isfinite(attempt.bound_db) else attempt.program.floor
    fit = smoothest.solve(attempt.program, bound, gap, logarithmic, attempt.progress, task)
    if fit:
        _weigh(attempt, fit.solution.dual, fit.bound)
    return fit.solution if fit else None


def _raise_the_bound(attempt: Attempt) -> tuple[Solution | None, Method]:
    """By the exchange, whose bound is the sharpest, or else by a fit's own dual. Their answers are not smooth."""
    if attempt.program.is_pointwise:
        with contextlib.suppress(ArithmeticError):
            solution = EXCHANGE.solve(attempt.program, attempt.progress)
            if solution.status == "solved":
                _weigh(attempt, solution.dual, solution.state.level)
            return (solution if solution.status in ("solved", "floor") else None), EXCHANGE
    # A sharper bound than the gap asks for leaves the rest of the gap to be spent on smoothness.
    return _fit(attempt, "bound", max(_SHARP * attempt.gap_db, min(attempt.gap_db, GAP_DB))), SMOOTH_FIT


def fit_smoothly(attempt: Attempt) -> None:
    """Close on the known bound, or on a higher one. A rough answer is taken only if it is needed to close the gap."""

    def closes(solution: Solution | None) -> bool:
        return solution is not None and solution.state.level - attempt.bound_db < attempt.gap_db

    lowering, rough, rough_method = attempt.lowering, None, SMOOTH_FIT
    smooth = _fit(attempt, "probe", attempt.gap_db) if math.isfinite(attempt.bound_db) else None
    if not closes(smooth):
        rough, rough_method = _raise_the_bound(attempt)
        smooth = _fit(attempt, "close", attempt.gap_db) if closes(rough) else smooth
    best = smooth if closes(smooth) or (smooth and not closes(rough)) else rough
    if best:
        method = SMOOTH_FIT if best is smooth else rough_method
        attempt.offer(realize(lowering, attempt.program, best, method, lowering.numtaps, attempt.progress))
        attempt.nearest = attempt.candidate if best is smooth and attempt.is_closed else None


def only_a_slow_sdp_is_left(attempt: Attempt) -> bool:
    is_slow = GRAM.expected_seconds(attempt.program.space.size) > _PATIENCE_SECONDS
    return is_slow and attempt.candidate is not None and not attempt.program.is_pointwise


def keep_the_taps(attempt: Attempt) -> None:
    attempt.engines = []
