"""The plan for an optimum. `PLAN`, at the end, lists the remedies in order; each stands here under its symptom."""

import contextlib
import dataclasses
import math

from lmifir.program.pinch import crossings
from lmifir.search import equalizing, polish
from lmifir.search.attempt import Attempt
from lmifir.search.evidence import crude_evidence, evidence_from, evidence_of, exact_arithmetic_evidence
from lmifir.search.feasibility import decide_signed
from lmifir.search.lengths import exchange_level
from lmifir.search.plan import Plan, Remedy
from lmifir.search.realization import realize
from lmifir.search.refutation import excludes
from lmifir.search.settings import GAP_DB
from lmifir.solvers.engines import EXCHANGE, SAMPLED
from lmifir.spec.limits import masks_of

_UNDER_PINCH_DB = 1e-7
"""This far under a pinch, the bounds cross by more than rounding."""
_OVER_PINCH = 0.4
"""The share of the gap by which the level stays over a pinch, so that the corridor has an inside."""
_NEAR_DB = 0.1
"""An open gap below this may be the cost of the margins alone."""
_NARROW = 0.05
"""The share of the margins that is then tried. It is still some times the solvers' residual."""


def corridor_is_pinched(attempt: Attempt) -> bool:
    return attempt.pinch is not None


def bound_by_the_pinch(attempt: Attempt) -> None:
    """The one frequency proves the bound, or refutes these signs. No lower level is sought."""
    lowering, program, pinch = attempt.lowering, attempt.program, attempt.pinch or 0.0
    for dual in crossings(program, dataclasses.replace(program.start, level=pinch - _UNDER_PINCH_DB), most=1):
        evidence = evidence_of(lowering, dual)
        if evidence and excludes(lowering, evidence):
            attempt.accept(evidence, math.inf)
        else:
            attempt.weigh(evidence, pinch + lowering.level_offset_db())
    attempt.program = dataclasses.replace(program, floor=pinch + _OVER_PINCH * (attempt.settings.gap_db or GAP_DB))


def _can_reach_the_floor(attempt: Attempt) -> bool:
    return attempt.pinch is None and attempt.kind != "band_average"


def has_spare_taps(attempt: Attempt) -> bool:
    """By Kaiser's rule; or, before a costly engine, by a rough exchange, whose answer that engine then starts from."""
    if not _can_reach_the_floor(attempt):
        return False
    if attempt.family.is_roomy():
        return True
    if attempt.next_engine in (EXCHANGE, None):
        return False
    level, guess = exchange_level(attempt.program, attempt.progress, rough=True)
    attempt.program = dataclasses.replace(attempt.program, guess=guess)
    return level == attempt.program.floor


def met_the_floor_or_broke_down(attempt: Attempt) -> bool:
    return _can_reach_the_floor(attempt) and attempt.last.status in ("floor", "breakdown")


def pad_fewer_taps(attempt: Attempt) -> None:
    attempt.padded = attempt.family.padded_design(attempt.settings)
    attempt.candidate = attempt.padded or attempt.candidate


def signs_allow_no_level(attempt: Attempt) -> bool:
    """Although the masks alone may allow them."""
    return attempt.last.status == "infeasible" and math.isfinite(attempt.rival_db)


def bound_by_the_rival(attempt: Attempt) -> None:
    if dual := attempt.last.answer.dual:
        attempt.weigh(evidence_of(attempt.lowering, dual), attempt.rival_db + 1)


def level_is_unproven(attempt: Attempt) -> bool:
    return attempt.last.status in ("solved", "above") and not attempt.is_closed


def _level_db(attempt: Attempt) -> float:
    return attempt.last.answer.state.level + attempt.lowering.level_offset_db()


def _ceiling_db(attempt: Attempt) -> float:
    """No bound from the last trial is higher."""
    return attempt.last.candidate.objective_db if attempt.last.candidate else _level_db(attempt) + 1


def bound_by_the_dual(attempt: Attempt) -> None:
    """The usual way to a bound."""
    last = attempt.last
    found = evidence_from(attempt.lowering, last.program, last.answer, attempt.progress, thorough=not last.is_capped)
    for evidence in found:
        attempt.weigh(evidence, _ceiling_db(attempt))
        if attempt.is_closed or _level_db(attempt) - attempt.witnessed_db < attempt.gap_db / 4:
            break


def cap_holds_the_bound_open(attempt: Attempt) -> bool:
    return level_is_unproven(attempt) and attempt.last.is_capped


def bound_without_the_cap(attempt: Attempt) -> None:
    attempt.weigh(exact_arithmetic_evidence(attempt.lowering, attempt.program, attempt.progress), _ceiling_db(attempt))


def cap_leaves_no_bound(attempt: Attempt) -> bool:
    return cap_holds_the_bound_open(attempt) and attempt.bound_db == attempt.trivial_db


def bound_without_the_gaps(attempt: Attempt) -> None:
    relaxed = attempt.program.without_gaps()
    attempt.weigh(exact_arithmetic_evidence(attempt.lowering, relaxed, attempt.progress), _ceiling_db(attempt))


def gap_is_nearly_closed(attempt: Attempt) -> bool:
    """A constraint that presses very hard can lose more than the gap to its margin."""
    is_near = attempt.objective_db - attempt.bound_db < _NEAR_DB and not attempt.is_closed
    return is_near and attempt.last.candidate is not None and not attempt.last.is_capped


def narrow_the_margins(attempt: Attempt) -> None:
    lowering, engine, progress = attempt.lowering, attempt.last.engine, attempt.progress
    narrow = dataclasses.replace(attempt.program, backoff=_NARROW * attempt.program.backoff)
    with contextlib.suppress(ArithmeticError):
        attempt.offer(realize(lowering, narrow, engine.solve(narrow, progress), engine, lowering.numtaps, progress))


def masks_are_in_doubt(attempt: Attempt) -> bool:
    """There are no taps yet. If the exchange comes next it is as cheap a test, so after a breakdown it goes first."""
    if attempt.candidate or attempt.is_closed or masks_of(attempt.lowering.spec) is None:
        return False
    return attempt.next_engine != EXCHANGE or attempt.last.status == "infeasible"


def decide_the_masks(attempt: Attempt) -> None:
    """They are refuted, or they may give some filter to fall back on."""
    verdict = decide_signed(attempt.lowering, attempt.settings, quick=True)
    attempt.offer(verdict.candidate)
    if verdict.refutation:
        attempt.accept(verdict.refutation[0], math.inf)


def only_sampling_is_left(attempt: Attempt) -> bool:
    """The sampled program is slow and less exact, so it is worth its time only where the others found no taps."""
    has_own_taps = attempt.candidate is not None and decide_the_masks not in attempt.cures
    return has_own_taps and not attempt.is_over and attempt.next_engine == SAMPLED


def skip_sampling(attempt: Attempt) -> None:
    attempt.engines.remove(SAMPLED)


def has_no_bound(attempt: Attempt) -> bool:
    return attempt.bound_db == -math.inf and math.isfinite(attempt.best_db)


def bound_by_chebyshev(attempt: Attempt) -> None:
    """Some bound, however low."""
    attempt.weigh(crude_evidence(attempt.lowering), attempt.best_db)


PLAN = Plan[Attempt](
    before=(
        Remedy(bound_by_the_pinch, when=corridor_is_pinched),
        Remedy(equalizing.bound_by_the_masks, when=equalizing.has_band_averages),
        Remedy(equalizing.fit_smoothly, when=equalizing.fit_is_long),
        Remedy(equalizing.keep_the_taps, when=equalizing.only_a_slow_sdp_is_left),
        Remedy(polish.fit_least_squares, when=polish.bound_leaves_freedom),
        Remedy(pad_fewer_taps, when=has_spare_taps),
    ),
    after_each_solve=(
        Remedy(bound_by_the_rival, when=signs_allow_no_level),
        Remedy(bound_by_the_dual, when=level_is_unproven),
        Remedy(bound_without_the_cap, when=cap_holds_the_bound_open),
        Remedy(bound_without_the_gaps, when=cap_leaves_no_bound),
        Remedy(narrow_the_margins, when=gap_is_nearly_closed),
        Remedy(polish.fit_least_squares, when=polish.optimum_leaves_freedom),
        Remedy(pad_fewer_taps, when=met_the_floor_or_broke_down, once=True),
        Remedy(skip_sampling, when=only_sampling_is_left),
        Remedy(decide_the_masks, when=masks_are_in_doubt, once=True),
    ),
    at_last=(
        Remedy(polish.seek_a_smaller_ripple, when=polish.ripple_is_lost_in_the_gap),
        Remedy(bound_by_chebyshev, when=has_no_bound),
    ),
)
