"""Solve a model in rounds, each centred on the last answer and scaled by the size of each slack there.

An interior-point method resolves about eight digits of its data. A round spends them on what is still open, so the
digits of the rounds add up.
"""

import dataclasses
from collections.abc import Callable
from functools import cached_property
from typing import NoReturn, TypeAlias

import numpy as np

from lmifir.errors import SolverError
from lmifir.lmi.answers import Answer, Record
from lmifir.lmi.coordinates import freedom
from lmifir.lmi.model import Model
from lmifir.lmi.parts import ROUNDING_REACH, TOLERANCE, ZERO
from lmifir.lmi.position import Position
from lmifir.lmi.scaled import Scaled
from lmifir.lmi.units import units_of
from lmifir.program.conic import Conic, Outcome
from lmifir.progress import Progress, TimeLimitError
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
"""Then the gap may be the first many times what rounding is worth, but at most the second share of the objective."""
_FINER = 10.0
"""The objective's range falls by more than this where the next round has a finer scale."""


def search(model: Model, backend: Backend, progress: Progress) -> Answer:
    """Raises SolverError where it has neither a verdict nor a point."""
    try:
        return _Search(model, backend, progress).run()
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        _undecided(str(error))


def _undecided(cause: str = "found neither an answer, nor that the model is infeasible or unbounded") -> NoReturn:
    raise SolverError(f"undecided: {cause}") from None


class _Search:
    def __init__(self, model: Model, backend: Backend, progress: Progress) -> None:
        self.model, self.backend, self.progress = model, backend, progress
        magnitudes = units_of(model)
        self.start = freedom(model, magnitudes)
        self.at = Position(model, magnitudes, self.start.origin, self.start.basis, progress)

    def run(self) -> Answer:
        if self.start.is_consistent is None:
            _undecided("the equalities contradict each other by little more than rounding")
        if not self.start.is_consistent:
            return Answer("infeasible")
        if self.start.is_falling:
            return self._without_bound or _undecided()
        if self.start.basis.high.size:
            return self._rounds()
        # No constraint can change, so one that is violated at a sample cannot be met.
        answer = self.at.checked(Answer("inaccurate", self.at.x, 0.0, self.at.units))
        return Answer("infeasible") if any(reading.is_violated() for reading in answer.readings) else answer

    def _rounds(self) -> Answer:
        at, record, accuracy = self.at, Record(), ACCURACY
        nothing = ZERO * at.scaled.range
        while record.is_hopeful:
            scaled, outcome = at.scaled, self._solved(accuracy)
            if outcome.status == "unbounded" and self._without_bound:
                return self._without_bound
            if outcome.status == "infeasible":
                if scaled.is_refuted_by(outcome) and not record.has_feasible:
                    return Answer("infeasible")
                if scaled.has_frozen:
                    at.widen()
                    record.add(Answer())
                    continue
                outcome = outcome.nearest or outcome
            answer = at.move(outcome)
            shortfall = at.zoom([reading.shortfall() for reading in at.readings])
            answer, is_closed = self._judged(answer, scaled, outcome, nothing, accuracy)
            if is_closed and not shortfall:
                if (answer := at.checked(answer)).status == "optimal":
                    return answer
                shortfall = at.zoom([reading.proven_shortfall() for reading in answer.readings])
            record.add(answer, shortfall or at.rounded_shortfall(), float(self.model.objective @ at.x.high))
            aim = _AIM * at.size / at.scaled.range if at.scaled.range else ACCURACY
            accuracy = float(np.clip(aim, _MOST_ACCURACY, ACCURACY))
        return record.best or _undecided()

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
    ) -> tuple[Answer, bool]:
        """The answer with its whole error, and whether that closes the gap."""
        at, allowed = self.at, max(TOLERANCE * self.at.size, nothing)
        if answer.x is None:
            return answer, False
        if answer.error > allowed and accuracy < ACCURACY and at.scaled.range > scaled.range / _FINER:
            allowed = max(allowed, _FINEST * at.scaled.range)
        if at.is_loose:
            # The optimum moves with the root of the loosening, so by twice what the slope says.
            doubt = 2 * scaled.range * scaled.worth(outcome, at.rounding)
            answer = dataclasses.replace(answer, error=answer.error + doubt)
            allowed = max(allowed, min(_DOUBTS * doubt, _LOOSEST * at.size))
        if not (scaled.has_frozen and self.model.objective[:-1].any()):
            return answer, answer.error <= allowed
        # The directions that the round left alone may still gain something. What rounding would hide does not count.
        gain = scaled.missed(outcome) * min(at.scaled.range, scaled.range) if scaled.range else np.inf
        is_negligible = gain <= max(allowed, ROUNDING_REACH * scaled.range * scaled.worth(outcome, at.units))
        if not is_negligible and at.scaled.range >= scaled.range / _FINER:
            at.widen()
        return dataclasses.replace(answer, error=answer.error + gain), is_negligible and answer.error <= allowed

    @cached_property
    def _without_bound(self) -> Answer | None:
        """The verdict on a model whose objective falls along a ray; None if no ray is found."""
        if not self._has_point(self.model.rays()):
            return None
        status = search(self.model.feasibility(), self.backend, self.progress).status
        return _undecided() if status == "inaccurate" else Answer("unbounded" if status == "optimal" else status)

    def _has_point(self, rays: Model) -> bool:
        try:
            answer = search(rays, self.backend, self.progress)
        except TimeLimitError:
            raise
        except SolverError:
            return False
        implied = [rows for reading in answer.readings if (rows := reading.implied()) is not None]
        if implied:
            return self._has_point(dataclasses.replace(rays, equalities=np.vstack([rays.equalities, *implied])))
        return answer.status == "optimal"
