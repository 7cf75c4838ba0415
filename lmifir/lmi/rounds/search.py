"""Solve a model in rounds, each centred on the last answer and scaled by the size of each slack there.

An interior-point method resolves about eight digits of its data. A round spends them on what is still open, so the
digits of the rounds add up.
"""

import dataclasses
from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np

from lmifir.lmi.reading.model import Model
from lmifir.lmi.rounds.answers import Answer, Record
from lmifir.lmi.rounds.coordinates import freedom
from lmifir.lmi.rounds.position import Position
from lmifir.lmi.rounds.proving import Prover
from lmifir.lmi.rounds.scaled import Scaled
from lmifir.lmi.rounds.units import units_of
from lmifir.lmi.rounds.verdicts import Verdicts
from lmifir.lmi.scaling.parts import ROUNDING_REACH, TOLERANCE, ZERO
from lmifir.program.conic import Conic, Outcome
from lmifir.progress import Progress
from lmifir.solvers.embedded import ACCURACY

Backend: TypeAlias = Callable[[Conic, Progress, float], Outcome]

_AIM = 1e-8
_MOST_ACCURACY = 1e-12
"""A round aims at the first share of the objective, but at no less than the second of its own data."""
_FINEST = 1e-8
"""Of the gap, over the objective's range, where the slacks allow no finer scale than that."""
_LEVERAGE = 100.0
"""Duals that are this large would grow without bound if the solver could go on."""
_DOUBTS = 100.0
_LOOSEST = 1e-3
"""Then the gap may be the first many times what rounding is worth, but at most the second share of an objective
that rounding cannot take to zero."""
_FINER = 10.0
"""The objective's range falls by more than this where the next round has a finer scale."""


def search(model: Model, backend: Backend, progress: Progress) -> Answer:
    """An answer that is neither infeasible nor unbounded has a point."""
    return _Search(model, backend, progress).run()


class _Search:
    def __init__(self, model: Model, backend: Backend, progress: Progress) -> None:
        self.model, self.backend, self.progress, self.record = model, backend, progress, Record()
        magnitudes = units_of(model)
        self.start = freedom(model, magnitudes)
        self.at = Position(model, magnitudes, self.start.origin, self.start.basis, progress)
        self.verdicts = Verdicts(self.at, Prover(model, magnitudes, self.start.independent, progress))

    def run(self) -> Answer:
        try:
            if not self.start.is_consistent:
                return self.verdicts.infeasible(None)
            if self.start.is_falling:
                cause = "the objective falls in a direction that changes the constraints by no more than rounding"
                return self._without_bound or self.verdicts.inaccurate(cause)
            answer = self._rounds()
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            answer = self.record.best or self.verdicts.inaccurate(f"the solver broke down: {error}")
        return answer if answer.x is None else dataclasses.replace(answer, bound=self.verdicts.bound)

    def _rounds(self) -> Answer:
        at, record, accuracy = self.at, self.record, ACCURACY
        nothing = ZERO * at.scaled.range
        while record.is_hopeful:
            scaled, outcome = at.scaled, self._solved(accuracy)
            if outcome.status == "unbounded":
                if self._without_bound:
                    return self._without_bound
                self.verdicts.may_be_unbounded = True
            if outcome.status == "infeasible":
                if (answer := self.verdicts.infeasible((scaled, outcome))).x is None:
                    return answer
                if scaled.has_frozen:
                    at.widen()
                    record.add(Answer())
                    continue
                # A feasible point may lie far out.
                record.add(answer, at.rounded_shortfall())
                self.verdicts.may_be_infeasible = True
                at.move(outcome)
                continue
            answer = at.move(outcome)
            shortfall = at.zoom([reading.shortfall() for reading in at.readings])
            answer, allowed = self._judged(answer, scaled, outcome, nothing, accuracy)
            if allowed is not None and not shortfall:
                if (answer := at.checked(answer)).status == "optimal":
                    answer, is_last = self.verdicts.optimal(answer, (scaled, outcome), allowed)
                    if is_last:
                        return answer
                    shortfall = at.zoom([reading.beyond_rounding() for reading in at.readings])
                    at.sharpen()
                else:
                    shortfall = at.zoom([reading.proven_shortfall() for reading in answer.readings])
            elif shortfall:
                answer = dataclasses.replace(answer, reason="a constraint stays violated")
            record.add(answer, shortfall or at.rounded_shortfall(), at.value)
            aim = _AIM * at.size / at.scaled.range if at.scaled.range else ACCURACY
            accuracy = float(np.clip(aim, _MOST_ACCURACY, ACCURACY))
        return record.best or self.verdicts.inaccurate("the objective keeps falling, but no ray is proven")

    def _solved(self, accuracy: float) -> Outcome:
        """Where the outcome hangs on the rounding of the data, the constraints are loosened by as much.

        That is so without a strictly feasible point: `R >= 0` and `R(w) = 0`, with rounded cosines, may contradict.
        """
        at = self.at
        outcome = self.backend(at.scaled.conic(), self.progress, accuracy)
        if at.is_loose or outcome.status == "unbounded":
            return outcome
        doubt = at.scaled.worth(outcome, at.rounding)
        if outcome.status == "infeasible":
            is_sound = at.scaled.gain(outcome) > 2 * doubt
        else:
            is_sound = at.scaled.leverage(outcome) < _LEVERAGE or at.scaled.range * doubt < _AIM * at.size
        if is_sound:
            return outcome
        at.loosen()
        return self.backend(at.scaled.conic(), self.progress, accuracy)

    def _judged(
        self, answer: Answer, scaled: Scaled, outcome: Outcome, nothing: float, accuracy: float
    ) -> tuple[Answer, float | None]:
        """The answer with its whole error, and the gap that is allowed, if the solver's duals close it."""
        at, allowed = self.at, max(TOLERANCE * self.at.size, nothing)
        if answer.x is None:
            return answer, None
        if accuracy < ACCURACY and at.scaled.range > scaled.range / _FINER:
            if at.is_sharp and at.size < _FINEST * at.scaled.range:
                allowed = max(allowed, _FINEST * at.scaled.range)
            elif answer.error > allowed:
                at.sharpen()
        if at.is_loose:
            # The optimum moves with the root of the loosening, so by twice what the slope says.
            doubt = 2 * scaled.range * scaled.worth(outcome, at.rounding)
            answer = dataclasses.replace(answer, error=answer.error + doubt)
            is_zero = at.size < doubt
            allowed = max(allowed, min(_DOUBTS * doubt, np.inf if is_zero else _LOOSEST * at.size))
        if not (scaled.has_frozen and self.model.objective[:-1].any()):
            return answer, allowed if answer.error <= allowed else None
        # The directions that the round left alone may still gain something. What rounding would hide does not count.
        gain = scaled.missed(outcome) * min(at.scaled.range, scaled.range) if scaled.range else np.inf
        is_negligible = gain <= max(allowed, ROUNDING_REACH * scaled.range * scaled.worth(outcome, at.units))
        if not is_negligible and at.scaled.range >= scaled.range / _FINER:
            at.widen()
        is_closed = is_negligible and answer.error <= allowed
        return dataclasses.replace(answer, error=answer.error + gain), max(allowed, gain) if is_closed else None

    @cached_property
    def _without_bound(self) -> Answer | None:
        """The answer for a model whose objective falls along a ray, if only to rounding; None if no ray is found."""
        if (ray := self._ray(self.model.rays())).status != "optimal":
            return None
        point = search(self.model.feasibility(), self.backend, self.progress)
        if point.x is None:
            return point
        if not (ray.reason or point.reason):
            return Answer("unbounded", reason="")
        cause = f"its ray is not proven: {ray.reason}" if ray.reason else f"no point of it is proven: {point.reason}"
        return Answer("inaccurate", point.x, np.inf, point.units, reason=f"the model seems unbounded, but {cause}")

    def _ray(self, rays: Model) -> Answer:
        answer = search(rays, self.backend, self.progress)
        implied = [rows for reading in answer.readings if (rows := reading.implied()) is not None]
        if not (answer.reason and implied):
            return answer
        return self._ray(dataclasses.replace(rays, equalities=np.vstack([rays.equalities, *implied])))
