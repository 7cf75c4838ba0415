"""The best filter of one length, and a proven bound under it."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

from lmifir.program.headroom import cap_advice
from lmifir.program.lowering import Lowering
from lmifir.proof.farkas import covers_every_sign
from lmifir.search import remedies
from lmifir.search.attempt import Attempt
from lmifir.search.evidence import Evidence, sign_patterns
from lmifir.search.realization import Candidate
from lmifir.search.settings import Settings
from lmifir.spec import Spec

STATED_PAD_DB = 2e-8
"""Added to the objective, so that a check that rounds differently still confirms it."""
_EARNED = 0.1
"""The share of the gap by which inverted passbands must do better to be preferred."""


@dataclass(frozen=True)
class Optimum:
    """The best taps that were found, and a bound for every filter of their length and class."""

    candidate: Candidate
    bound_db: float | None
    gap_db: float
    evidence: Sequence[Evidence]
    """What proves the bound."""
    why_open: str
    """The reason to give if the bound is not within the gap."""
    notes: Sequence[str] = ()
    binding: Sequence[float] = ()
    """The places at which the constraints press on these taps."""

    @property
    def objective_db(self) -> float:
        return self.candidate.objective_db + STATED_PAD_DB

    @property
    def is_closed(self) -> bool:
        return self.bound_db is not None and self.objective_db - self.bound_db <= self.gap_db


def optimize(spec: Spec, numtaps: int, settings: Settings) -> Optimum | None:
    """None if no taps were found."""
    best, attempts = _attempts(spec, numtaps, settings)
    if best.candidate is None:
        return None
    bound, evidence = _common_bound(spec, attempts)
    why_open = _why_open(best.candidate, [best, *attempts], bound)
    binding = best.evidence.binding if best.evidence else ()
    optimum = Optimum(best.candidate, bound, best.gap_db, evidence, why_open, binding=binding)
    return dataclasses.replace(optimum, notes=_notes(best, optimum))


def _attempts(spec: Spec, numtaps: int, settings: Settings) -> tuple[Attempt, list[Attempt]]:
    """The attempt with the best taps, and one for every pattern of signs."""
    first, *others = (Lowering(spec, numtaps, signs) for signs in sign_patterns(spec))
    best = remedies.PLAN.follow(Attempt(first, settings))
    attempts = [best]
    for lowering in others:
        attempts.append(attempt := Attempt(lowering, settings, best.objective_db))
        if not (best.at_floor or best.is_capped):
            remedies.PLAN.follow(attempt)
        elif remedies.has_no_bound(attempt):
            remedies.bound_by_chebyshev(attempt)
        if attempt.objective_db < best.objective_db - _EARNED * best.gap_db:
            best = attempt
    return best, attempts


def _common_bound(spec: Spec, attempts: Sequence[Attempt]) -> tuple[float | None, list[Evidence]]:
    """The bound that holds whatever the signs."""
    evidence = [attempt.evidence for attempt in attempts if attempt.evidence]
    bound = min((attempt.witnessed_db for attempt in attempts if attempt.evidence), default=math.inf)
    trivial = attempts[0].trivial_db
    if trivial < bound < math.inf and covers_every_sign(spec, [one.witness.signs for one in evidence]):
        return bound, evidence
    return (trivial if math.isfinite(trivial) else None), []


def _why_open(candidate: Candidate, attempts: Sequence[Attempt], bound_db: float | None) -> str:
    best = attempts[0]
    spec = best.lowering.spec
    if held := next((attempt for attempt in attempts if attempt.at_floor or attempt.is_capped), None):
        if held.at_floor:
            return "the objective is at the floor of what float64 taps can hold, so fewer taps would do"
        return f"the objective is {held_by_gaps(spec, candidate)}, or use fewer taps"
    if not covers_every_sign(spec, sign_patterns(spec)):
        return 'there are too many passbands to try every pattern of their signs: set polarity = "same" for a bound'
    cause = "no lower bound could be proven" if bound_db is None else "the proven bound is not within the gap"
    if any(bound.role == "cap" for bound in best.program.bounds):
        return f"{cause}, perhaps for the gain where the spec is silent: {cap_advice(spec, candidate.findings)}"
    return cause


def held_by_gaps(spec: Spec, candidate: Candidate) -> str:
    return "at the floor of what float64 taps can hold beside so much gain where the spec is silent: " + cap_advice(
        spec, candidate.findings
    )


def _notes(best: Attempt, optimum: Optimum) -> list[str]:
    notes, candidate = [], optimum.candidate
    if optimum.is_closed and candidate.engine in [trial.engine for trial in best.trials[1:]]:
        first = best.trials[0].engine
        notes.append(f"method {first.method} did not close the proof, so method {candidate.engine.method} ran")
    if candidate is best.nearest:
        notes.append("of the filters within the gap, this is the nearest to the ideal in least squares")
    elif best.trivial_db == 0 and optimum.is_closed and (optimum.bound_db or 0) < candidate.objective_db / 2:
        notes.append(f"the objective is within the gap of {best.gap_db:g} dB, yet a far smaller one may exist")
    if len(set(best.lowering.signs)) > 1:
        notes.append('the best filter inverts some passbands against the others; polarity = "same" forbids that')
    return notes
