"""Linear programs on HiGHS, through SciPy."""

import numpy as np
from scipy.optimize import linprog

from lmifir.program.conic import Conic, ConicSolution
from lmifir.progress import Progress

_TOLERANCES = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
"""The default of 1e-7 is wider than the margins that the rows keep."""
_INFEASIBLE = 2


def solve(problem: Conic, progress: Progress) -> ConicSolution:
    """Every block must be linear rows. Raises ArithmeticError on a breakdown."""
    a, b = (np.vstack([block.a for block in problem.blocks]), np.concatenate([block.b for block in problem.blocks]))
    for method in ("highs-ipm", "highs-ds"):
        progress.step(f"linear program of {len(b)} rows")
        options = {**_TOLERANCES, "presolve": False, "time_limit": min(progress.remaining(), 1e9)}
        result = linprog(problem.c, -a, b, bounds=(None, None), method=method, options=options)  # type: ignore[call-overload]
        if result.success:
            return ConicSolution("solved", result.x)
        if result.status == _INFEASIBLE:
            return ConicSolution("infeasible", np.zeros(len(problem.c)))
    progress.step("linear program")
    raise ArithmeticError(f"HiGHS stopped: {result.message}")
