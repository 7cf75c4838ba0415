"""The best filter of one length, and a proven bound under it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from lmifir.program.lowering import Lowering
from lmifir.proof.certificate import is_absolute_error
from lmifir.proof.farkas import covers_every_sign
from lmifir.search.attempt import Attempt
from lmifir.search.evidence import Evidence, sign_patterns
from lmifir.search.settings import Settings
from lmifir.spec import Spec


@dataclass(frozen=True)
class Optimum:
    """The attempt with the best taps, and a bound for every pattern of signs."""

    best: Attempt
    bound_db: float | None
    evidence: Sequence[Evidence]
    at_limit: Attempt | None
    """An attempt that float64 taps held back, if there is one."""


def optimize(spec: Spec, numtaps: int, settings: Settings) -> Optimum:
    first, *others = (Lowering(spec, numtaps, signs) for signs in sign_patterns(spec))
    best = Attempt(first, settings).run()
    attempts = [best]
    for lowering in others:
        if best.candidate and (best.at_floor or best.capped):
            attempts.append(Attempt(lowering, settings).bound_crudely(best.objective_db))
            continue
        attempts.append(Attempt(lowering, settings, best.objective_db).run())
        # Inverted passbands must earn their place.
        if attempts[-1].objective_db < best.objective_db - best.gap_db / 10:
            best = attempts[-1]
    at_limit = next((one for one in [best, *attempts] if one.at_floor or one.capped), None)
    evidence = [attempt.evidence for attempt in attempts if attempt.evidence]
    bound = min((attempt.bound_db for attempt in attempts if attempt.evidence), default=math.inf)
    if not math.isfinite(bound) or not covers_every_sign(spec, [e.witness.signs for e in evidence]):
        bound, evidence = -math.inf, []
    if is_absolute_error(spec) and bound <= 0:
        return Optimum(best, 0.0, (), at_limit)
    return Optimum(best, bound if evidence else None, evidence, at_limit)
