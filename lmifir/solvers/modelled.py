"""The conic form as a PICOS model, for CVXOPT and MOSEK.

The Gram form is handed over from its dual side: with the moments `z` as variables, `B' diag(z) B` is positive
semidefinite, and the filter is read from the multipliers of `A'z = c`. That needs n variables where Gram matrices
would need n^2. The KYP form maps each band onto the whole circle and applies the positive-real lemma there.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np
import picos

from lmifir.errors import SpecError
from lmifir.process import own_warnings
from lmifir.program.conic import Block, Conic, ConicSolution, Norm, Norms, Outcome, Squares
from lmifir.progress import Progress
from lmifir.solvers import embedded, lemmas
from lmifir.trigpoly.squares import outer_products

_TOLERANCES = (1e-8, 1e-6)
"""CVXOPT can run past a tolerance that it cannot reach and lose the answer, so a looser one is tried next."""
_MOSEK_LICENCE_ERRORS = range(1000, 1030)
_MOST_NUMBERS = 3e7
"""In the Gram form's data, of which PICOS and the solver hold several copies: about 3 GB."""


def _in_cone(block: Block, entries: Any) -> list[Any]:
    """For linear rows and second-order cones, which are their own duals."""
    if not isinstance(block, Norm | Norms):
        return [entries >= 0]
    size = block.size if isinstance(block, Norms) else len(block.b)
    return [entries[start : start + size] << picos.soc() for start in range(0, len(block.b), size)]


def gram_model(problem: Conic) -> tuple[Any, Any]:
    """The model, and the constraint whose multiplier is `y`."""
    model = picos.Problem()
    pull, value = picos.Constant(-problem.c), picos.Constant(0.0)
    for k, block in enumerate(problem.blocks):
        z = picos.RealVariable(f"z{k}", len(block.b))
        pull, value = pull + picos.Constant(block.a.T) * z, value + (picos.Constant(block.b) | z)
        if isinstance(block, Squares):
            for basis in block.bases:
                size = basis.shape[1]
                model.add_constraint((picos.Constant(outer_products(basis).T) * z).reshaped((size, size)) >> 0)
        else:
            model.add_list_of_constraints(_in_cone(block, z))
    model.set_objective("min", value)
    return model, model.add_constraint(pull == 0)


def kyp_model(problem: Conic) -> tuple[Any, Any]:
    """The model, and its variable `y`."""
    model, y = picos.Problem(), picos.RealVariable("y", len(problem.c))
    for block in problem.blocks:
        rows = np.c_[block.a, block.b]
        if isinstance(block, Squares):
            assert block.z is not None and block.weight is not None
            # With z = cos(w), the slack is r[0] + 2 sum r[k] cos(k w).
            cosines = np.cos(np.outer(np.arccos(block.z), np.arange(len(rows)))) * np.r_[1, np.full(len(rows) - 1, 2)]
            rows = np.linalg.solve(cosines * block.weight[:, None] ** 2, rows)
            rows /= abs(rows).max()
        slack = picos.Constant(rows[:, :-1]) * y + picos.Constant(rows[:, -1])
        if isinstance(block, Squares) and len(rows) > 1:
            model.add_constraint(lemmas.positive_real(slack.T, is_complex=False)["Z"] >> 0)
        else:
            model.add_list_of_constraints(_in_cone(block, slack))
    model.set_objective("min", picos.Constant(problem.c) | y)
    return model, y


@contextmanager
def _mosek_errors() -> Iterator[Any]:
    """Gives the module, and raises its errors as SpecError."""
    try:
        import mosek
    except ImportError:
        raise SpecError("MOSEK is not installed: install the extra lmifir[mosek], or use the native solver") from None
    try:
        yield mosek
    except mosek.Error as error:
        code, words = int(error.errno), " ".join(str(error.msg).split())
        cause = "has no valid licence" if code in _MOSEK_LICENCE_ERRORS else "failed"
        raise SpecError(f"MOSEK {cause} (its error {code}: {words}): use the native solver, or cvxopt") from None


def require_mosek() -> None:
    """Raises SpecError unless MOSEK can solve here."""
    with _mosek_errors() as mosek, mosek.Env() as env:
        env.checkoutlicense(mosek.feature.pts)


def _run(model: Any, progress: Progress, solver: str, tolerance: float) -> tuple[str, str]:
    """The solver's words for its solution and for the problem."""
    keys = ("abs_prim_fsb_tol", "rel_prim_fsb_tol", "abs_dual_fsb_tol", "rel_dual_fsb_tol")
    options = dict.fromkeys((*keys, "abs_ipm_opt_tol", "rel_ipm_opt_tol"), tolerance)
    if solver == "mosek" and progress.time_limit is not None:
        options["timelimit"] = math.ceil(progress.remaining())
    try:
        with own_warnings("ignore"), _mosek_errors() if solver == "mosek" else nullcontext():
            answer = model.solve(solver=solver, primals=None, duals=None, max_iterations=60, **options)
    except SpecError:
        raise
    except (ArithmeticError, ValueError, picos.SolutionFailure) as error:
        return "failed", str(error)
    return answer.claimedStatus, answer.problemStatus


def solve(problem: Conic, progress: Progress, *, form: str, solver: str) -> ConicSolution:
    """Raises ArithmeticError on a breakdown."""
    for tolerance in _TOLERANCES:
        model, carrier = (gram_model if form == "gram" else kyp_model)(problem)
        progress.step(f"{solver} on the {form} form")
        claim, status = _run(model, progress, solver, tolerance)
        if claim == "optimal":
            y = np.array(carrier.dual if form == "gram" else carrier.value, dtype=float).ravel()
            return ConicSolution("solved", -y if form == "gram" else y)
        if status == ("unbounded" if form == "gram" else "infeasible"):
            return ConicSolution("infeasible", np.zeros(len(problem.c)))
    raise ArithmeticError(f"{solver} stopped without a solution ({claim}, {status})")


def outcome(problem: Conic, progress: Progress, accuracy: float, *, solver: str) -> Outcome:
    """As `embedded.solve` gives one. PICOS hands back no rays, so where the solver has no optimum, that takes over."""
    numbers = sum(basis.size * basis.shape[1] for b in problem.blocks if isinstance(b, Squares) for basis in b.bases)
    if numbers > _MOST_NUMBERS:
        raise SpecError(
            f"the model is too large for {solver}, which would get {numbers:.1e} numbers: use the native solver"
        )
    for tolerance in _TOLERANCES:
        model, carrier = gram_model(problem)
        progress.step(f"{solver} on the gram form")
        claim, status = _run(model, progress, solver, tolerance)
        if claim == "optimal":
            y = -np.array(carrier.dual, dtype=float).ravel()
            duals = tuple(np.ravel(model.variables[f"z{k}"].np) for k in range(len(problem.blocks)))
            gap = abs(problem.c @ y + model.value) + np.linalg.norm(carrier.slack) * max(1.0, float(np.linalg.norm(y)))
            return Outcome("point", y, duals, float(gap))
        if status in ("unbounded", "infeasible", "infeasible or unbounded"):
            break
    return embedded.solve(problem, progress, accuracy)
