"""The three parts of one step: level the error on the reference, find where it is worse, and move the reference."""

from dataclasses import dataclass

import numpy as np

from lmifir._types import Floats
from lmifir.program.contacts import Contacts, Errors, aim_at
from lmifir.program.corridor import Corridor, Survey
from lmifir.program.model import Dual, Program, State
from lmifir.solvers.exchange.alternation import alternating
from lmifir.solvers.exchange.reference import Reference
from lmifir.trigpoly.lagrange import Polynomial

_WORTH_FINDING = 0.9
"""Humps below this share of the levelled error cannot enter the reference."""
_MARGIN_USED = 0.5
"""A solution may use this share of the margin by which its bounds were tightened."""
_TAME = 2.0
"""With a worst error below this, the polynomial tells the size of the solution."""
_CAP_FAR_OFF = 100.0
"""Until then the cap moves only if it is wrong by this factor."""
_WORSE = 1e-12
"""An error must exceed the levelled one by this much to be more than its rounding."""


@dataclass(frozen=True, eq=False)
class Fit:
    """The polynomial whose error is level on a reference."""

    reference: Reference
    state: State
    share: float
    """The levelled error."""
    polynomial: Polynomial
    spare: int


@dataclass(frozen=True, eq=False)
class Faults:
    """Where a fit's error peaks."""

    contacts: Contacts
    error: Floats
    worst: float
    is_inside: bool
    """Whether it is known to keep enough of every margin."""
    settled: State
    """The state with the cap and the noise that this polynomial calls for."""

    @property
    def is_tame(self) -> bool:
        return self.worst < _TAME


def levelled(reference: Reference, state: State, survey: Survey) -> Fit:
    """If the levelled error is negative, the contacts may change sides."""
    marks = survey.landmarks(state)
    aim = reference.aim(state, marks)
    if (share := reference.share(aim)) < 0:
        flipped = reference.flipped()
        if flipped.share(other := flipped.aim(state, marks)) > share:
            reference, aim, share = flipped, other, flipped.share(other)
    spare, values = reference.spare(aim), aim.centre + max(share, 0) * (aim.bound - aim.centre)
    return Fit(reference, state, share, reference.polynomial(spare, values), spare)


def faults_of(fit: Fit, survey: Survey) -> Faults:
    program, state, marks = fit.reference.program, fit.state, survey.landmarks(fit.state)
    errors = Errors(program, state, marks, fit.polynomial, _WORTH_FINDING * min(fit.share, 1))
    found = errors.contacts()
    aim = aim_at(program, state, marks, Corridor(program, found.f), found)
    error = aim.error(found.value)
    worst = float(error.max(initial=fit.share))
    used = float((found.side * (found.value - aim.bound) / aim.margin).max(initial=-1))
    settled = survey.settled_by(state, errors.samples if worst < _TAME else None)
    if worst >= _TAME and 1 / _CAP_FAR_OFF < settled.cap / state.cap < _CAP_FAR_OFF:
        settled = state
    return Faults(found, error, worst, errors.is_near_level and used < _MARGIN_USED, settled)


def exchanged(fit: Fit, faults: Faults) -> Reference:
    program, old = fit.reference.program, fit.reference.contacts
    worse = (faults.error > fit.share + _WORSE) & ~fit.reference.opposes(faults.contacts)
    error = np.concatenate([np.full(len(old.f), fit.share), faults.error[worse]])
    chosen = alternating(program.space, old + faults.contacts[worse], error, len(old.f))
    if chosen is None:
        raise ArithmeticError("the exchange lost its alternation")
    return Reference.on(program, chosen)


def dual_of(program: Program, state: State, polynomial: Polynomial) -> Dual | None:
    """The alternation that a nearly optimal polynomial shows, as a dual solution."""
    marks = Survey(program).landmarks(state)
    found = Errors(program, state, marks, polynomial, 0.0).contacts(exact=True)
    error = aim_at(program, state, marks, Corridor(program, found.f), found).error(found.value)
    chosen = alternating(program.space, found, error) if len(error) else None
    if chosen is None:
        return None
    reference = Reference.on(program, chosen)
    return reference.dual(reference.spare(reference.aim(state, marks)))
