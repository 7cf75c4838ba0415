"""The best filter of free phase, and a proven bound under it. The zero filter meets its masks, so there is one."""

import contextlib
import dataclasses
from collections.abc import Iterator

import numpy as np

from lmifir._types import Floats
from lmifir.errors import SpecError
from lmifir.program.headroom import cap_advice
from lmifir.program.lowering import Lowering
from lmifir.program.model import NEPERS_PER_DB
from lmifir.program.response import ResponseProgram, response_program
from lmifir.search.evidence import evidence_of, highest
from lmifir.search.optimum import Optimum, held_by_gaps
from lmifir.search.realization import Candidate, proven
from lmifir.search.settings import GAP_DB, Settings
from lmifir.solvers import complex_exchange
from lmifir.solvers.complex_exchange import Answer
from lmifir.solvers.engines import EXCHANGE
from lmifir.spec import Spec
from lmifir.spec.limits import free_gaps

MOST_UNKNOWNS = 1024
"""A step holds a dense matrix of some twenty rows for each unknown. A design this long takes minutes, and 2 GB."""
_MARGINS = (1.0, 0.05, 30.0)
"""Multiples of the masks' margins: the usual; less, if they cost the gap; more, if the taps failed their proof."""
_AT_FLOOR = "the objective is at the floor of what float64 taps can hold"
_REACH_DB = 1e3
"""How far below the objective a bound is looked for."""
_NEAR_FLOOR = 100.0
"""Within this factor of the floor, the rounding of the taps can hold a bound open."""


def optimize_free(spec: Spec, numtaps: int, settings: Settings) -> Optimum | None:
    """None if no taps were found."""
    lowering = Lowering(spec, numtaps)
    program, best = response_program(lowering), None
    _require_able(program, settings)
    for margin in _MARGINS if program.discs or len(program.balls) > 1 else _MARGINS[:1]:
        with contextlib.suppress(ArithmeticError, np.linalg.LinAlgError), np.errstate(all="ignore"):
            for found in _optima(lowering, program, settings, margin * settings.backoff):
                best = found if best is None else _better_of(best, found)
        if best and (best.is_closed or best.why_open == _AT_FLOOR):
            break
    return best


def _require_able(program: ResponseProgram, settings: Settings) -> None:
    if program.size > MOST_UNKNOWNS:
        raise SpecError(
            f'phase = "free" takes at most {MOST_UNKNOWNS} real or {MOST_UNKNOWNS // 2} complex taps: use fewer, '
            'or phase = "linear" or "minimum"'
        )
    if settings.engine and settings.engine.method == "sampled":
        raise SpecError("with free phase each bound is a disc, which a linear program cannot hold: use method auto")


def _optima(lowering: Lowering, program: ResponseProgram, settings: Settings, margin: float) -> Iterator[Optimum]:
    """One, if the taps are proven. The bound always comes from the exchange, which ends on the places that bind."""
    spec, engine, progress = lowering.spec, settings.engine or EXCHANGE, settings.progress
    x: Floats | None = None
    if engine != EXCHANGE:
        from lmifir.search.bounded import solve_as_lmi

        x = solve_as_lmi(program, engine, margin * complex_exchange.MARGIN, progress)
    tolerance = (settings.gap_db or GAP_DB) * NEPERS_PER_DB / 2 / 4
    answer = complex_exchange.solve(program, progress, tolerance, margin=margin, start=x)
    taps = program.taps(answer.x if x is None else x) * 10 ** (lowering.reference_db / 20)
    if candidate := proven(taps, spec, engine, None, lowering.numtaps, progress):
        progress.step("proving the bound")
        evidence = answer.dual and evidence_of(lowering, answer.dual)
        bound = highest(evidence.contradiction.holds, candidate.objective_db, _REACH_DB) if evidence else None
        gap = settings.gap_for(spec, candidate.objective_db, lowering.reference_db)
        why_open = _why_open(spec, program, answer, candidate)
        proof = [evidence] if evidence and bound is not None else []
        yield Optimum(candidate, bound, gap, proof, why_open, binding=evidence.binding if evidence else ())


def _better_of(first: Optimum, second: Optimum) -> Optimum:
    """The better taps, with the higher bound."""
    taps = min(first, second, key=lambda one: one.objective_db)
    bound = max(first, second, key=lambda one: -np.inf if one.bound_db is None else one.bound_db)
    return dataclasses.replace(taps, bound_db=bound.bound_db, evidence=bound.evidence)


def _why_open(spec: Spec, program: ResponseProgram, answer: Answer, candidate: Candidate) -> str:
    if answer.level < _NEAR_FLOOR * program.floor:
        return _AT_FLOOR
    if answer.is_capped:
        return f"the objective is {held_by_gaps(spec, candidate)}, or use fewer taps"
    cause = "the proven bound is not within the gap"
    if free_gaps(spec) and spec.transition_max_db is None:
        return f"{cause}, perhaps for the gain where the spec is silent: {cap_advice(spec, candidate.findings)}"
    return cause
