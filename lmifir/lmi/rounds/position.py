"""Where the rounds of a solve stand: the point, and the scales that the next program is built with."""

import dataclasses
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lmifir._types import Floats
from lmifir.lmi.expressions.doubles import Double
from lmifir.lmi.reading.model import Model
from lmifir.lmi.rounds.answers import Answer
from lmifir.lmi.rounds.scaled import FARTHEST, Scaled
from lmifir.lmi.scaling.parts import TOLERANCE, ZERO, Reading, group_units
from lmifir.program.conic import Outcome
from lmifir.progress import Progress

_HEADROOM = 100.0
"""The next round is scaled for a move of this many times the error that is left."""
_REACH = 1e6
_FURTHER = 1e4
"""A round leaves alone the directions in which the unknowns would grow by more than the first factor, since float64
holds such an answer badly. Where they turn out to matter, it is widened by the second."""
_LONGEST_STEP = 1e7
"""Along a direction that only looked like a ray."""


class Position:
    def __init__(self, model: Model, magnitudes: Floats, x: Double, basis: Double, progress: Progress) -> None:
        self.model, self.x, self.progress = model, x, progress
        self.units = [group_units(part, magnitudes) for part in model.parts]
        self._magnitudes, self._basis, self._floors, self._reach = magnitudes, basis, self.units, _REACH
        self.is_loose = False
        """Whether each program has its slacks raised by their `rounding`."""
        self._duals: tuple[Sequence[Floats], Floats] | None = None
        self._dual_miss = np.inf
        self.is_sharp = False
        """Whether each program is scaled into the dips of its slacks."""

    @cached_property
    def readings(self) -> list[Reading]:
        return self._read(self.x)

    @cached_property
    def scaled(self) -> Scaled:
        """The program around the point."""
        pairs = zip(self.readings, self._floors, strict=True)
        encodings = [reading.encoded(floors, self.is_sharp) for reading, floors in pairs]
        growth = max(1, *((e.sizes / units).max() for e, units in zip(encodings, self.units, strict=True)))
        scaled = Scaled(self.model.objective, self.x, self._basis, encodings, growth * self._magnitudes, self._reach)
        if self.is_loose:
            scaled.loosen(self.rounding)
        return scaled

    @property
    def value(self) -> float:
        """Of the objective."""
        return self.model.value(self.x)

    @property
    def size(self) -> float:
        """Of the objective, with its constant term or without, whichever is less."""
        objective = self.model.objective
        return float(abs((Double.of(np.array([objective, np.r_[objective[:-1], 0]])) @ self.x).high).min())

    @property
    def rounding(self) -> list[Floats]:
        """What float64 leaves open in each group's slack: half of what the check allows for it."""
        return [reading.rounding() / 2 for reading in self.readings]

    def _read(self, x: Double) -> list[Reading]:
        self.progress.step("measuring the slacks")
        return [part.read(x, units) for part, units in zip(self.model.parts, self.units, strict=True)]

    def _forget(self, *names: str) -> None:
        for name in names:
            vars(self).pop(name, None)

    def move(self, outcome: Outcome) -> Answer:
        """Go to the outcome of `scaled`, or far along it if it is a ray."""
        scaled = self.scaled
        y = outcome.y * (1 if outcome.status == "point" else min(_LONGEST_STEP / np.linalg.norm(outcome.y), 1))
        self.x, self._basis = scaled.point(y), scaled.basis
        self._forget("readings", "scaled")
        if outcome.status != "point":
            # Far along a ray the slack is large everywhere but at the frequencies that end it.
            self.is_sharp = True
            return Answer()
        error = scaled.range * outcome.error
        if scaled.range:
            # A slack that binds may move as far as the objective can tell.
            worth = max(self.size, _HEADROOM * error) / scaled.range
            pairs = zip(self._floors, scaled.masses(outcome), self.units, strict=True)
            self._floors = [np.minimum(f, worth / (masses + 1e-300)).clip(ZERO * unit) for f, masses, unit in pairs]
        pulls = scaled.range * np.array(scaled.pulls(outcome))
        self._weigh_duals(scaled, outcome)
        return Answer("inaccurate", self.x, error, self.units, scaled.basis, pulls, duals=self._duals)

    def _weigh_duals(self, scaled: Scaled, outcome: Outcome) -> None:
        """Keep those of the last round that resolves them. A slack that is scaled very finely hides its own."""
        model = self.model
        if model.is_ray or not (model.families or model.zeros):
            return
        directions = np.diag(self._magnitudes)[:, :-1]
        slope, slopes = model.objective @ directions, model.equalities @ directions
        lengths = np.linalg.norm(slopes, axis=1)
        lengths[lengths == 0] = 1
        left = slope - scaled.pull_along(outcome, Double.of(directions))
        of_equalities = np.linalg.lstsq(slopes.T / lengths, left)[0] / lengths
        miss = math.hypot(*left - of_equalities @ slopes)
        if miss <= max(self._dual_miss, TOLERANCE * math.hypot(*slope)):
            self._duals, self._dual_miss = (scaled.duals(outcome)[len(model.conditions) :], of_equalities), miss

    def sharpen(self) -> None:
        self.is_sharp = True
        self._forget("scaled")

    def loosen(self) -> None:
        self.scaled.loosen(self.rounding)
        self.is_loose = True

    def widen(self) -> None:
        self._basis, self._reach = self.scaled.basis, min(self._reach * _FURTHER, FARTHEST)
        self._forget("scaled")

    def zoom(self, shortfalls: Sequence[Floats]) -> float:
        """Scale by each violation that is too large. Returns the largest, in the model's own units."""
        triples = list(zip(self._floors, shortfalls, self.units, strict=True))
        if worst := max((float((shortfall / units).max()) for _, shortfall, units in triples), default=0.0):
            self._floors = [np.minimum(f, np.where(s > 0, 10 * s, f)).clip(ZERO * unit) for f, s, unit in triples]
            self._forget("scaled")
        return worst

    def rounded_shortfall(self) -> float:
        """The largest violation that is seen at the values that the user gets, in the model's own units."""
        pairs = zip(self._read(self._delivered), self.units, strict=True)
        return max(float((reading.shortfall() / units).max()) for reading, units in pairs)

    @property
    def _delivered(self) -> Double:
        return self.x if self.model.is_ray else Double.of(self.x.high)

    def checked(self, answer: Answer) -> Answer:
        """The answer, optimal if every constraint is proven to hold at the values that the user gets."""
        readings, is_met = self._read(self._delivered), True
        for reading in readings:
            self.progress.step("proving the inequalities")
            is_met = not reading.proven_shortfall().any() and is_met
        if is_met:
            return dataclasses.replace(answer, status="optimal", readings=readings)
        return dataclasses.replace(answer, readings=readings, reason="the values, in float64, violate a constraint")
