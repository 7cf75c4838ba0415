"""Norms, means, powers and extremes mean what they say, also where PICOS's own conversion narrows or rounds them."""

import numpy as np
import picos
import pytest

from lmifir import SpecError, lmi
from tests.lmi.campaign import fault
from tests.lmi.known_models import Known
from tests.lmi.reference import solved

x, y, v, w = (picos.RealVariable(name, count) for name, count in [("x", 1), ("y", 1), ("mu", 2), ("s", 3)])
S, H, ONE = picos.SymmetricVariable("Z", 2), picos.HermitianVariable("H", 2), np.eye(2)
SKEW = picos.Constant(np.array([[1, 2.0**-36], [0, 1]])) * x - ONE * y
HUGE = 2.0**60

CASES = {
    "mean above a negative bound": (v.sum, [picos.geomean(v) >= -1, v >= 0], 0),
    "mean of three above a variable": (x, [picos.geomean(w) >= x, w == 1, x >= -5], -5),
    "mean above a free variable": (x, [picos.geomean(v) >= x, v == 1], "unbounded"),
    "root above a negative bound": (x + y, [x**0.5 >= y - 3, y >= 0], 0),
    "root in a minimum": (-picos.min([x**0.5, y]), [x <= 0.25, y <= -1], 1),
    "concave norm above a negative bound": (v.sum, [picos.Norm(v, 0.5) >= -1], 0),
    "determinant above a negative bound": (S.tr, [picos.DetRootN(S) >= -1], 0),
    "complex determinant": (-x, [picos.DetRootN(H) >= x, np.array([[2, 1j], [-1j, 2]]) == H], -(3**0.5)),
    "sixth power": ((x - 1) ** 6, [x <= 0], 1),
    "tenth power": (x, [x**10 <= 1], -1),
    "sixth power of a matrix": (S.tr, [picos.PowerTrace(S, 6) <= 2], -2),
    "odd power": (x + 1, [x**3 <= 1], 1),
    "root with a small factor": (-(0.5 * x ** (1 / 3)), [x <= 8], -1),
    "root with a large factor": (None, [2 * x ** (1 / 3) >= 4.5, x <= 8], "infeasible"),
    "fractional power with an even numerator": (x + 1, [x**1.2 <= 1], 1),
    "fractional power with a numerator of four": (x + 1, [x ** (4 / 3) <= 1], 1),
    "fractional power at the edge of its domain": (x**1.5 + x, [], 0),
    "product with a matrix cone": (
        x,
        [
            (x // v // S.svec) << picos.ProductCone(picos.SecondOrderCone(3), picos.PositiveSemidefiniteCone(3)),
            v == [3, 4],
        ],
        5,
    ),
    "largest entries": (picos.sum_k_largest(v // x, 2), [v >= [1, 2], x >= 4], 6),
    "smallest entries": (-picos.sum_k_smallest(v // x, 2), [v <= [1, 2], x <= 4], -3),
    "largest eigenvalues": (picos.sum_k_largest_lambda(picos.diag(w), 2), [w >= [1, 2, 4]], 6),
    "smallest eigenvalues": (-picos.sum_k_smallest_lambda(picos.diag(w), 2), [w <= [1, 2, 4]], -3),
    "all eigenvalues": (S.tr, [picos.SumExtremes(S, 2, largest=False, eigenvalues=True) >= 2, S >> 0], 2),
    "spectral norm of a nearly symmetric matrix": (picos.SpectralNorm(SKEW), [x == 2.0**36, y == 2.0**36], 1),
    "nuclear norm of a nearly symmetric matrix": (picos.NuclearNorm(SKEW), [x == 2.0**36, y == 2.0**36], 1),
    "complex LMI whose sides cancel": (x, [H + x * ONE + HUGE * ONE >> picos.Constant(ONE), -HUGE * ONE == H], 1),
    "simplex": (-w[0], [2 * w << picos.Simplex(1)], -0.5),
}


@pytest.mark.parametrize("name", CASES)
def test_the_optimum_is_that_of_the_function_itself(name):
    objective, constraints, truth = CASES[name]
    solution = solved(objective, [], constraints)
    assert fault(Known(objective, [], truth=truth, unit=1.0), solution) is None
    assert solution.status != "inaccurate"


@pytest.mark.parametrize(
    "constraint", [x**3 <= 1, x**-2 <= 1, picos.max([x**3, y]) <= 1, x * y >= 1, picos.Norm(v, 1) >= 1]
)
def test_what_is_convex_only_by_assumption_is_refused_without_it(constraint):
    problem = picos.Problem(assume_conic=False)
    problem += constraint
    with pytest.raises(SpecError, match="to be nonnegative"):
        lmi.solve(problem)


@pytest.mark.parametrize("weight", [np.diag([1, -1e-11]), 1e-11 * np.diag([1, -1]), 2.0])
def test_a_weight_that_picos_takes_and_that_is_not_semidefinite_is_refused(weight):
    with pytest.raises(SpecError, match="must be semidefinite"):
        solved(picos.PowerTrace(S, 0.5, picos.Constant(weight)), [], [S << ONE], "max")


@pytest.mark.parametrize(("corner", "is_proven"), [(1, True), (1 - 2.0**-53, False)])
def test_a_weight_must_be_exactly_semidefinite_for_a_proof(corner, is_proven):
    weight = picos.Constant(np.array([[1, 1], [1, corner]]))
    solution = solved(picos.PowerTrace(S, 0.5, weight), [], [S << 4 * ONE], "max")
    assert (solution.status, solution.value) == ("optimal", pytest.approx(4))
    assert (solution.bound is not None, "weight" not in solution.reason) == (is_proven, is_proven)


def test_what_picos_cannot_convert_is_refused():
    with pytest.raises(SpecError, match="not convex or not conic"):
        solved(picos.Norm(picos.RealVariable("m", (2, 2), upper=1), 1, 2), [], [], "max")
