"""The conic form as a PICOS model, for CVXOPT and MOSEK.

The Gram form is handed over from its dual side: with the moments `z` as variables, `B' diag(z) B` is positive
semidefinite, and the filter is read from the multipliers of `A'z = c`. That needs n variables where Gram matrices
would need n^2. The KYP form maps each band onto the whole circle and applies the positive-real lemma there.
"""

import warnings
from typing import Any

import numpy as np
import picos

from lmifir import lmi
from lmifir.errors import SpecError
from lmifir.program.conic import Conic, ConicSolution, Norm, Squares
from lmifir.progress import Progress

_TOLERANCES = (1e-8, 1e-6)
"""CVXOPT can run past a tolerance that it cannot reach and lose the answer, so a looser one is tried next."""
_MOSEK_LICENCE_ERRORS = range(1000, 1030)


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
                outer = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1).T
                model.add_constraint((picos.Constant(outer) * z).reshaped((size, size)) >> 0)
        else:
            model.add_constraint(abs(z[1:]) <= z[0] if isinstance(block, Norm) else z >= 0)
    model.set_objective("min", value)
    return model, model.add_constraint(pull == 0)


def kyp_model(problem: Conic) -> tuple[Any, Any]:
    """The model, and its variable `y`."""
    model, y = picos.Problem(), picos.RealVariable("y", len(problem.c))
    for block in problem.blocks:
        rows = np.c_[block.a, block.b]
        if isinstance(block, Squares):
            # With z = cos(w), the slack is r[0] + 2 sum r[k] cos(k w).
            cosines = np.cos(np.outer(np.arccos(block.z), np.arange(len(rows)))) * np.r_[1, np.full(len(rows) - 1, 2)]
            rows = np.linalg.solve(cosines * block.weight[:, None] ** 2, rows)
            rows /= abs(rows).max()
        slack = picos.Constant(rows[:, :-1]) * y + picos.Constant(rows[:, -1])
        if isinstance(block, Squares):
            model.add_list_of_constraints(list(lmi.nonnegative(slack, form="kyp").constraints))
        else:
            model.add_constraint(abs(slack[1:]) <= slack[0] if isinstance(block, Norm) else slack >= 0)
    model.set_objective("min", picos.Constant(problem.c) | y)
    return model, y


def require_mosek() -> None:
    """Raises SpecError unless MOSEK can solve here."""
    try:
        import mosek
    except ImportError:
        raise SpecError("MOSEK is not installed: install the extra lmifir[mosek], or use the native solver") from None
    try:
        with mosek.Env() as env:
            env.checkoutlicense(mosek.feature.pts)
    except mosek.Error as error:
        code = int(error.errno)
        cause = "has no valid licence" if code in _MOSEK_LICENCE_ERRORS else "cannot start"
        raise SpecError(f"MOSEK {cause} (its error {code}): use the native solver, or cvxopt") from None


def solve(problem: Conic, progress: Progress, *, form: str, solver: str) -> ConicSolution:
    """Raises ArithmeticError on a breakdown."""
    for tolerance in _TOLERANCES:
        model, carrier = (gram_model if form == "gram" else kyp_model)(problem)
        progress.step(f"{solver} on the {form} form")
        keys = ("abs_prim_fsb_tol", "rel_prim_fsb_tol", "abs_dual_fsb_tol", "rel_dual_fsb_tol")
        options = dict.fromkeys((*keys, "abs_ipm_opt_tol", "rel_ipm_opt_tol"), tolerance)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                answer = model.solve(solver=solver, primals=None, duals=None, max_iterations=60, **options)
        except (ArithmeticError, ValueError, picos.SolutionFailure) as error:
            reason = str(error)
            continue
        reason = f"{answer.claimedStatus}, {answer.problemStatus}"
        if answer.claimedStatus == "optimal":
            y = np.array(carrier.dual if form == "gram" else carrier.value, dtype=float).ravel()
            return ConicSolution("solved", -y if form == "gram" else y)
        if answer.problemStatus == ("unbounded" if form == "gram" else "infeasible"):
            return ConicSolution("infeasible", np.zeros(len(problem.c)))
    raise ArithmeticError(f"{solver} stopped without a solution ({reason})")
