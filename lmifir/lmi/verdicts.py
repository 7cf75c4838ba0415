"""What a solver's outcome may be called, once the checker has seen it."""

import dataclasses
from typing import TypeAlias

import numpy as np

from lmifir.lmi.answers import Answer
from lmifir.lmi.multipliers import Bound
from lmifir.lmi.parts import TOLERANCE
from lmifir.lmi.position import Position
from lmifir.lmi.proving import Prover
from lmifir.lmi.scaled import Scaled
from lmifir.program.conic import Outcome
from lmifir.proof.lmi.cones import UnprovenError

Solved: TypeAlias = tuple[Scaled, Outcome]

_HEADROOM = 1000.0
"""Where a wider gap than `TOLERANCE` is allowed, a proof still aims at this many times the solver's own error."""


class Verdicts:
    def __init__(self, at: Position, prover: Prover) -> None:
        self._at, self._prover = at, prover
        self.may_be_infeasible = self.may_be_unbounded = False
        """Whether a round has ended in such a ray. Then an optimum needs the proof that rules it out."""

    def inaccurate(self, reason: str) -> Answer:
        return Answer("inaccurate", self._at.x, np.inf, self._at.units, reason=reason)

    def infeasible(self, solved: Solved | None) -> Answer:
        """Or else inaccurate. That a model has no ray is never reported, so no proof of that is sought."""
        bound = Bound(None) if self._at.model.is_ray else self._prover.refutation(self._at.x, solved)
        if bound.value is None:
            return self.inaccurate(f"the model seems infeasible, but that is not proven: {bound.reason}")
        return Answer("infeasible", reason="")

    def optimal(self, answer: Answer, solved: Solved, allowed: float) -> tuple[Answer, bool]:
        """For an answer whose duals close the `allowed` gap: what it is, and whether no round could add to that."""
        at, ends, reasons = self._at, [self._at.value], list[str]()
        aim = min(allowed, max(TOLERANCE * at.size, _HEADROOM * answer.error, allowed / _HEADROOM))
        is_met = not any(reading.beyond_rounding().any() for reading in at.readings)
        try:
            ends.append(self._prover.attained(at.scaled, at.x, aim, 1.0 if is_met else TOLERANCE))
        except UnprovenError as error:
            if not is_met:
                return _doubted(answer, "a constraint stays violated by more than rounding"), False
            if self.may_be_infeasible:
                return _doubted(answer, f"the model may be infeasible, and {error}"), False
            reasons.append(str(error))
        bound = Bound(0.0) if at.model.is_ray else self._prover.bound(at.x, solved, aim)
        if bound.value is None:
            reasons.append(f"the bound is not proven: {bound.reason}")
            if self.may_be_unbounded:
                return _doubted(answer, f"the model may be unbounded, and {reasons[-1]}"), bound.is_too_large
            gap = max(answer.error, bound.fall)
        else:
            gap = 0.0 if at.model.is_ray else max(*ends, bound.value) - min(*ends, bound.value)
        answer = dataclasses.replace(answer, error=gap, bound=bound.value, reason="; ".join(reasons))
        if gap > allowed:
            return _doubted(answer, "the proof does not close the gap"), False
        return answer, not reasons or at.is_sharp or bound.is_too_large


def _doubted(answer: Answer, reason: str) -> Answer:
    return dataclasses.replace(answer, status="inaccurate", reason=reason)
