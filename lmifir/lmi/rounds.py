"""Solve a model in rounds, each centred on the last answer and scaled by the size of each slack there.

An interior-point method resolves about eight digits of its data. A round spends them on what is still open, so the
digits of the rounds add up.
"""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from lmifir._types import Floats
from lmifir.errors import SolverError
from lmifir.lmi.coordinates import freedom
from lmifir.lmi.doubles import Double
from lmifir.lmi.model import Model
from lmifir.lmi.parts import TOLERANCE, ZERO, Reading
from lmifir.lmi.scaled import Scaled
from lmifir.lmi.units import group_units, units_of
from lmifir.program.conic import Conic, Outcome
from lmifir.progress import Progress, TimeLimitError
from lmifir.solvers.embedded import ACCURACY

Backend: TypeAlias = Callable[[Conic, Progress, float], Outcome]
Status: TypeAlias = Literal["optimal", "inaccurate", "infeasible", "unbounded"]

_ROUNDS = 14
_PATIENCE = 3
"""Rounds in a row that bring no better answer."""
_HEADROOM = 100.0
"""The next round is scaled for a move of this many times the error that is left."""
_REACH = 1e9
"""A round leaves alone the directions in which the unknowns would grow by more: float64 could not hold the answer."""
_LONGEST_STEP = 1e7
"""Along a direction that only looked like a ray."""
_SURE = 1e-8
"""The residual of a ray of the duals, over its gain: no feasible point lies within 1e8 times the slacks' sizes."""
_AIM = 1e-8
_MOST_ACCURACY = 1e-12
"""A round aims at the first share of the objective, but at no less than the second of its own data."""
_FINEST = 1e-8
"""Of the gap, over the objective's range, where the slacks allow no finer scale than that."""


@dataclass(frozen=True, eq=False)
class Answer:
    status: Status
    x: Double | None = None
    error: float = np.inf
    units: Sequence[Floats] = ()
    """Of each part's groups."""
    basis: Double | None = None
    pulls: Floats | None = None
    """For each part, the share of the objective's slope along `basis` that it holds up."""
    readings: Sequence[Reading] = ()
    """Of each part at the rounded `x`, where they were proven."""


class _Search:
    def __init__(self, model: Model, backend: Backend, progress: Progress) -> None:
        self.model, self.backend, self.progress = model, backend, progress
        self.magnitudes = units_of(model)
        self.units = [group_units(part, self.magnitudes) for part in model.parts]
        self.start = freedom(model, self.magnitudes)
        self.x, self.basis, self.floors, self.reach = self.start.origin, self.start.basis, self.units, _REACH

    def run(self) -> Answer:
        if self.start.is_consistent is None:
            raise SolverError("undecided: the equalities contradict each other by little more than rounding")
        if not self.start.is_consistent:
            return Answer("infeasible")
        if self.start.is_falling:
            return self._without_bound or _undecided()
        return self._rounds() if self.basis.high.size else self._only_point()

    def _only_point(self) -> Answer:
        """No constraint can change, so one that is violated at a sample cannot be met."""
        answer = self._checked(Answer("inaccurate", self.x, 0.0, self.units))
        return Answer("infeasible") if any(reading.is_violated() for reading in answer.readings) else answer

    def _rounds(self) -> Answer:
        scaled, accuracy, record = self._scaled(self._read(self.x)), ACCURACY, _Record()
        nothing = ZERO * scaled.range
        while record.is_hopeful:
            outcome = self.backend(scaled.conic(), self.progress, accuracy)
            if outcome.status == "infeasible" and not record.has_feasible and self._refutes(scaled, outcome):
                return Answer("infeasible")
            if outcome.status == "unbounded" and self._without_bound:
                return self._without_bound
            answer, size = self._move(scaled, outcome.nearest if outcome.status == "infeasible" else outcome)
            readings = self._read(self.x)
            shortfalls = [reading.shortfall() for reading in readings]
            self._zoom(shortfalls)
            is_met, following = not any(map(np.any, shortfalls)), None
            is_closed = answer.error <= max(TOLERANCE * size, nothing)
            if is_met and not is_closed and accuracy < ACCURACY:
                following = self._scaled(readings)
                is_closed = answer.error <= _FINEST * following.range and following.range > scaled.range / 10
            if is_met and is_closed:
                if (answer := self._checked(answer)).status == "optimal":
                    return answer
                self._zoom(shortfalls := [reading.proven_shortfall() for reading in answer.readings])
            record.add(answer, max((short / unit).max() for short, unit in zip(shortfalls, self.units, strict=True)))
            scaled = following or self._scaled(readings)
            accuracy = float(np.clip(_AIM * size / (scaled.range or np.inf), _MOST_ACCURACY, ACCURACY))
            accuracy = accuracy if scaled.range else ACCURACY
        return record.best or _undecided()

    def _read(self, x: Double) -> list[Reading]:
        self.progress.step("measuring the slacks")
        return [part.read(x, units) for part, units in zip(self.model.parts, self.units, strict=True)]

    def _scaled(self, readings: Sequence[Reading]) -> Scaled:
        encodings = [reading.encoded(floors) for reading, floors in zip(readings, self.floors, strict=True)]
        growth = max(1, *((e.sizes / units).max() for e, units in zip(encodings, self.units, strict=True)))
        return Scaled(self.model.objective, self.x, self.basis, encodings, self.reach * growth * self.magnitudes)

    def _move(self, scaled: Scaled, outcome: Outcome | None) -> tuple[Answer, float]:
        """Go to the outcome. Also returns the size of the objective there."""
        if outcome is None:
            return Answer("inaccurate"), 0.0
        length = max(float(np.linalg.norm(outcome.y)), 1.0)
        y = outcome.y * min(_LONGEST_STEP / length, 1)
        self.x, self.basis = self.x + scaled.basis[:, : scaled.count] @ Double.of(y), scaled.basis
        objective = self.model.objective
        size = float(abs((Double.of(np.array([objective, np.r_[objective[:-1], 0]])) @ self.x).high).min())
        self.floors = [floors * max(min(length, _LONGEST_STEP) / _HEADROOM, 1) for floors in self.floors]
        if outcome.status != "point" or length > _LONGEST_STEP:
            return Answer("inaccurate"), size
        error = scaled.range * outcome.error
        if scaled.range:
            # A slack that binds may move as far as the objective can tell.
            worth = max(size, _HEADROOM * error) / scaled.range
            pairs = zip(self.floors, scaled.masses(outcome), strict=True)
            self.floors = [np.minimum(floors, worth / (masses + 1e-300)) for floors, masses in pairs]
        error += (scaled.range or float(objective[:-1].any())) * float(
            np.linalg.norm(scaled.residual(outcome)[scaled.count :])
        )
        return Answer(
            "inaccurate", self.x, error, self.units, scaled.basis, scaled.range * np.array(scaled.pulls(outcome))
        ), size

    def _zoom(self, shortfalls: Sequence[Floats]) -> None:
        """Scale by each violation that is too large."""
        triples = zip(self.floors, shortfalls, self.units, strict=True)
        self.floors = [np.minimum(f, np.where(s > 0, 10 * s, f)).clip(ZERO * unit) for f, s, unit in triples]

    def _checked(self, answer: Answer) -> Answer:
        """The answer, optimal if every constraint is proven to hold at the values that the user gets."""
        readings, is_met = self._read(self.x if self.model.is_ray else Double.of(self.x.high)), True
        for reading in readings:
            self.progress.step("proving the inequalities")
            is_met = is_met and not reading.proven_shortfall().any()
        return dataclasses.replace(answer, status="optimal" if is_met else "inaccurate", readings=readings)

    def _refutes(self, scaled: Scaled, outcome: Outcome) -> bool:
        """Whether a ray of the duals holds in every direction, and by more than the data's rounding."""
        gain, parts = scaled.gain(outcome), zip(self.model.parts, self.units, scaled.masses(outcome), strict=True)
        if not np.linalg.norm(scaled.residual(outcome)) <= _SURE * gain:
            self.reach *= _REACH
            return False
        return bool(gain > sum(masses @ part.tolerances(self.x, units)[1] for part, units, masses in parts))

    @cached_property
    def _without_bound(self) -> Answer | None:
        """The verdict on a model whose objective falls along a ray; None if no ray is found."""
        try:
            if search(self.model.rays(), self.backend, self.progress).status != "optimal":
                return None
        except TimeLimitError:
            raise
        except SolverError:
            return None
        status = search(self.model.feasibility(), self.backend, self.progress).status
        return _undecided() if status == "inaccurate" else Answer("unbounded" if status == "optimal" else status)


class _Record:
    """The best answer so far, and whether the rounds still gain."""

    def __init__(self) -> None:
        self.best: Answer | None = None
        self._rank, self._least, self._gains = (np.inf, np.inf), np.full(2, np.inf), list[bool]()

    @property
    def has_feasible(self) -> bool:
        return self._rank[0] == 0

    @property
    def is_hopeful(self) -> bool:
        return len(self._gains) < _ROUNDS and (len(self._gains) < _PATIENCE or any(self._gains[-_PATIENCE:]))

    def add(self, answer: Answer, shortfall: float) -> None:
        rank, figures = (shortfall, answer.error), np.array([shortfall or np.inf, answer.error or np.inf])
        self._gains.append(answer.x is None or bool((2 * figures < self._least).any()))
        self._least = np.minimum(self._least, figures)
        if answer.x is not None and rank <= self._rank:
            self.best, self._rank = answer, rank


def _undecided() -> Answer:
    raise SolverError("undecided: found neither an answer, nor that the model is infeasible or unbounded")


def search(model: Model, backend: Backend, progress: Progress) -> Answer:
    """Raises SolverError where it has neither a verdict nor a point."""
    try:
        return _Search(model, backend, progress).run()
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        raise SolverError(f"undecided: {error}") from None
