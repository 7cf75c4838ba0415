"""What a solver's outcome may be called, once the checker has seen it."""

import dataclasses

import numpy as np

from lmifir.lmi.rounds.answers import Answer
from lmifir.lmi.rounds.multipliers import Bound
from lmifir.lmi.rounds.position import Position
from lmifir.lmi.rounds.proving import Prover, Solved
from lmifir.lmi.scaling.parts import TOLERANCE
from lmifir.proof.lmi.cones import UnprovenError

_LAST_BITS = 2.0**-47
"""Both ends of a proven gap are rounded outward, with the objective's constant in them."""
_HEADROOM = 1000.0
"""Where a wider gap than `TOLERANCE` is allowed, a proof still aims at this many times the solver's own error."""


class Verdicts:
    def __init__(self, at: Position, prover: Prover) -> None:
        self._at, self._prover = at, prover
        self.may_be_infeasible = self.may_be_unbounded = False
        """Whether a round has ended in such a ray. Then an optimum needs the proof that rules it out."""
        self.bound: float | None = None
        """The best that any round has proven."""

    def inaccurate(self, reason: str) -> Answer:
        return Answer("inaccurate", self._at.x, np.inf, self._at.units, reason=reason)

    def infeasible(self, solved: Solved | None) -> Answer:
        """Or else inaccurate. That a model has no ray is never reported, so no proof of that is sought."""
        bound = Bound(None) if self._at.model.is_ray else self._prover.refutation(self._at.x, solved)
        if bound.value is None:
            return self.inaccurate(f"no feasible point was found, and that there is none is not proven: {bound.reason}")
        return Answer("infeasible", reason="")

    def optimal(self, answer: Answer, solved: Solved, allowed: float) -> tuple[Answer, bool]:
        """For an answer whose duals close the `allowed` gap: what it is, and whether no round could add to that."""
        at, ends, reasons = self._at, [self._at.value], list[str]()
        allowed = max(allowed, _LAST_BITS * abs(at.value))
        aim = min(allowed, max(TOLERANCE * at.size, _HEADROOM * answer.error, allowed / _HEADROOM))
        if self.may_be_infeasible and any(reading.hangs_on_rounding() for reading in at.readings):
            cause = "the model seems infeasible but for the rounding of its data, which huge unknowns use: bound them"
            return _doubted(answer, cause), True
        is_met = not any(reading.beyond_rounding().any() for reading in at.readings)
        try:
            ends.append(self._prover.attained(at.scaled, at.x, aim, 1.0 if is_met else TOLERANCE))
        except UnprovenError as error:
            if not is_met:
                return _doubted(answer, "a constraint stays violated by more than rounding"), False
            if self.may_be_infeasible:
                return _doubted(answer, f"the model may be infeasible, and {error}"), False
            reasons.append(str(error))
        if at.model.is_ray:
            return dataclasses.replace(answer, reason="; ".join(reasons)), not reasons or at.is_sharp
        bound = self._prover.bound(at.x, solved, aim)
        self.bound = max((value for value in (self.bound, bound.value) if value is not None), default=None)
        gap = np.inf if self.bound is None else max(*ends, self.bound) - min(*ends, self.bound)
        if bound.value is None and gap > allowed:
            reasons.append(f"the bound is not proven: {bound.reason}")
            if self.may_be_unbounded and self.bound is None:
                return _doubted(answer, f"the model may be unbounded, and {reasons[-1]}"), bound.is_too_large
            # An answer below a proven bound is wrong, whatever the duals say.
            gap = max(answer.error, bound.fall, 0.0 if self.bound is None else self.bound - at.value)
        answer = dataclasses.replace(answer, error=gap, reason="; ".join(reasons))
        if gap > allowed:
            return _doubted(answer, answer.reason or "the proof does not close the gap"), False
        return answer, not reasons or at.is_sharp or bound.is_too_large


def _doubted(answer: Answer, reason: str) -> Answer:
    return dataclasses.replace(answer, status="inaccurate", reason=reason)
