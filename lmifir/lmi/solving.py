"""`solve`: a PICOS problem and its inequalities, on lmifir's own solver or on another."""

import dataclasses
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import picos

from lmifir.errors import SpecError
from lmifir.lmi import marks
from lmifir.lmi.findings import Duals, Finding
from lmifir.lmi.inequality import Inequality
from lmifir.lmi.reading.duals import of_constraints
from lmifir.lmi.reading.model import Model
from lmifir.lmi.reading.problem import read_model
from lmifir.lmi.rounds.answers import Answer, Status
from lmifir.lmi.rounds.search import Backend, search
from lmifir.lmi.scaling.samples import Samples
from lmifir.process import blas_threads
from lmifir.progress import Progress
from lmifir.solvers import embedded, modelled
from lmifir.solvers.engines import SOLVERS

_FOR_PICOS = {
    "optimal": ("optimal", "optimal", "feasible"),
    "inaccurate": ("unknown", "unknown", "unknown"),
    "infeasible": ("infeasible", "unknown", "infeasible"),
    "unbounded": ("unknown", "infeasible", "unbounded"),
}
"""Each status as the state of the primal solution, that of the dual one, and that of the problem."""
_WRITTEN_OUT = (
    "the problem has an inequality only as its rounded PICOS constraints, as a copy does: pass the inequality"
)


@dataclass(frozen=True)
class Solution:
    """What `solve` found.

    Attributes
    ----------
    status : {"optimal", "inaccurate", "infeasible", "unbounded"}
        With the first two, the variables have their values. The last two are said only with a proof.
    value : float
        Of the objective: 0 if there is none, and infinite if the model is infeasible or unbounded.
    gap : float
        How far `value` may be from the optimum. It is proven with the status, and an estimate otherwise.
    bound : float or None
        A proven bound on the optimum: from below when minimizing, and from above when maximizing.
    proven : bool
        Whether the status rests on a proof.
    reason : str
        Why it does not, or nothing.
    """

    status: Status
    value: float
    gap: float
    bound: float | None = None
    proven: bool = False
    reason: str = ""


def solve(
    problem: Any,
    inequalities: Iterable[Inequality] | Inequality = (),
    solver: str = "native",
    *,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Solution:
    """Solve a PICOS problem under some inequalities, check the answer, and give the variables their values.

    Parameters
    ----------
    problem : picos.Problem
        The objective, and any equalities, linear rows, second-order cones, convex quadratics and small LMIs. Nothing
        needs scaling. It is not changed, and of its options only `assume_conic` is read.
    inequalities : sequence of Inequality
        Those that were added to the problem count too.
    solver : {"native", "cvxopt", "mosek"}
        All get the same scaled data.
    time_limit : float, optional
        In seconds.
    progress : callable, optional
        Called with a line of text at each step.

    Returns
    -------
    Solution

    Raises
    ------
    SpecError
        If an argument is not valid, or the problem has a term that is not taken.
    SolverError
        If the time limit passes.

    Examples
    --------
    >>> import picos
    >>> from lmifir import lmi
    >>> t = picos.RealVariable("t")
    >>> problem = picos.Problem()
    >>> problem.maximize = t
    >>> solution = lmi.solve(problem, [lmi.between([3, 1], t, None)])
    >>> solution.status, round(t.value, 6)
    ('optimal', 1.0)
    """
    if not isinstance(problem, picos.Problem):
        raise SpecError(f"problem must be a picos.Problem, not {type(problem).__name__}")
    clock, backend = _clock(progress, time_limit), _backend(solver)
    added, constraints = marks.separated(list(problem.constraints.values()))
    every = list(dict.fromkeys([*_listed(inequalities), *added]))
    constraints += [constraint for inequality in every for constraint in inequality._given]
    places = [(inequality, key, form) for inequality in every for key, form in inequality._forms.items()]
    read = read_model(problem, constraints, [form.condition for *_, form in places])
    with blas_threads(read.unknowns.size), np.errstate(all="ignore"):
        answer = search(read, backend, clock)
    doubts = [conversion.doubt for conversion in read.conversions if conversion.doubt]
    doubts += [_WRITTEN_OUT] * any(map(marks.is_marked, constraints))
    if answer.x is not None and doubts:
        answer = dataclasses.replace(answer, bound=None, reason=answer.reason or doubts[0])
    for inequality in every:
        inequality._forget()
    for k, (inequality, key, form) in enumerate(places if answer.x is not None else ()):
        inequality._findings[key] = _finding(form, read, answer, k)
    claim, dual_claim, state = _FOR_PICOS[answer.status]
    x = None if answer.x is None else answer.x.high
    found = {} if answer.duals is None else of_constraints(read, *answer.duals)
    own = {constraint: found.get(constraint) for constraint in problem.constraints.values()}
    fields = {"duals": own, "problem": problem, "solver": solver, "primalStatus": claim, "problemStatus": state}
    read.unknowns.solution(x, dualStatus=dual_claim, **fields).apply(clearOnNone=True)
    return _solution(answer, read, problem.objective)


def _solution(answer: Answer, read: Model, objective: Any) -> Solution:
    sign = -1 if objective.direction == "max" else 1
    if answer.x is None:
        return Solution(
            answer.status, sign * (np.inf if answer.status == "infeasible" else -np.inf), np.inf, None, True
        )
    value = own = sign * read.value(answer.x)
    # A root has no value just outside its domain.
    with suppress(ArithmeticError):
        value = float(objective.normalized.function.value.real)
    if answer.status == "optimal":
        # PICOS adds up the objective in float64, where its terms may cancel.
        value = min(max(value, own - answer.error), own + answer.error)
    gap = max(answer.error + abs(value - own), 0.0 if answer.bound is None else answer.bound - sign * value)
    gap += 4 * math.ulp(max(gap, abs(value))) if gap else 0
    bound = None if answer.bound is None else sign * answer.bound + 0.0
    return Solution(answer.status, value, gap, bound, not answer.reason, answer.reason)


def _finding(form: Any, read: Model, answer: Answer, index: int) -> Finding:
    assert answer.x is not None
    basis = answer.x[:, None] if answer.basis is None else answer.basis
    pulls = np.zeros((len(read.parts), 1)) if answer.pulls is None else answer.pulls
    duals = Duals(basis, pulls[index], float(np.linalg.norm(pulls.sum(axis=0))))
    proven = next((r for r in answer.readings[index : index + 1] if isinstance(r, Samples)), None)
    return Finding(form, read.banded[index], answer.x, answer.units[index], True, duals, proven)


def _listed(inequalities: Any) -> list[Inequality]:
    is_many = isinstance(inequalities, Iterable) and not isinstance(inequalities, Inequality)
    listed = list(inequalities) if is_many else [inequalities]
    for entry in listed:
        if not isinstance(entry, Inequality):
            raise SpecError(f"inequalities must come from lmifir.lmi, and {entry!r} does not: add it to the problem")
    return listed


def _clock(progress: Any, time_limit: Any) -> Progress:
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) > 0):
        raise SpecError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
    if progress is not None and not callable(progress):
        raise SpecError(f"progress must be a function that takes a line of text, such as print, not {progress!r}")
    return Progress(progress, None if time_limit is None else float(time_limit))


def _backend(solver: str) -> Backend:
    if not isinstance(solver, str) or solver not in SOLVERS:
        raise SpecError(f"unknown solver {solver!r}: choose from {', '.join(SOLVERS)}")
    if solver == "mosek":
        modelled.require_mosek()
    return embedded.solve if solver == "native" else partial(modelled.outcome, solver=solver)
