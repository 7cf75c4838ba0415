"""`lmi.solve` on models with known answers: none may be wrong, and most must be proven.

`python -m tests.lmi.campaign FIRST LAST [SOLVER]` runs more seeds than the suite does.
"""

import collections
import sys
from fractions import Fraction

import numpy as np

from tests.lmi.known_models import KINDS
from tests.lmi.reference import solved

ACCURACY = 2e-6
"""Of an optimal value: the gap that is allowed, and a violation that is worth as much."""
ZERO = 1e-7
"""The same for an optimum of zero, in the objective's unit."""
CLOSED_FORM = 1e-12
"""The rounding of a closed form in float64."""


def fault(known, solution):
    """What is wrong with a solution, or None. To be inaccurate is not wrong."""
    truth, sign = known.truth, -1 if known.direction == "max" else 1
    if solution.proven == bool(solution.reason) or (solution.status == "inaccurate" and solution.proven):
        return "no reason for what is unproven"
    if solution.status in ("infeasible", "unbounded"):
        return None if solution.status == truth and solution.proven else "the wrong verdict"
    if isinstance(truth, str):
        is_wrong = solution.status == "optimal" or (truth == "unbounded" and solution.bound is not None)
        return "the wrong verdict" if is_wrong else None
    blur = CLOSED_FORM * abs(truth) if isinstance(truth, float) else 0
    if solution.bound is not None and sign * (Fraction(solution.bound) - Fraction(truth)) > blur:
        return "a false bound"
    miss = abs(Fraction(solution.value) - Fraction(truth))
    if solution.proven and (solution.bound is None or miss > solution.gap + blur):
        return "a false gap"
    return (
        "the wrong value"
        if solution.status == "optimal" and miss > (ACCURACY * abs(truth) or ZERO * known.unit)
        else None
    )


def judge(seed, solver="native"):
    """The kind of model, its outcome, and a line about that."""
    kind = KINDS[seed % len(KINDS)]
    known = kind(np.random.default_rng(seed))
    solution = solved(known.objective, known.inequalities, known.constraints, known.direction, solver=solver)
    wrong = fault(known, solution)
    outcome = "wrong" if wrong else "proven" if solution.proven else solution.status
    truth = known.truth if isinstance(known.truth, str) else float(known.truth)
    return kind.__name__, outcome, f"seed {seed}, {kind.__name__}, {truth}: {wrong or outcome}: {solution}"


def main(first, last, solver="native"):
    counts = collections.defaultdict(collections.Counter)
    for seed in range(int(first), int(last)):
        kind, outcome, line = judge(seed, solver)
        counts[kind][outcome] += 1
        counts["all"][outcome] += 1
        if outcome != "proven":
            print(line, flush=True)
    for kind, count in counts.items():
        print(kind, dict(count))
    return counts["all"]["wrong"] > 0 or counts["all"]["proven"] < 0.9 * counts["all"].total()


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
