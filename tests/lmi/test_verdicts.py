"""Textbook models on which floating-point duals mislead: each gets its right verdict, with a proof."""

from fractions import Fraction

import numpy as np
import picos
import pytest
from scipy import signal

from lmifir import SpecError, lmi
from tests.lmi import campaign
from tests.lmi.known_models import KINDS, Known, elliptic_depth, elliptic_mask
from tests.lmi.reference import lowpass, response, solved, values

PI = np.pi


@pytest.fixture(params=["native", "cvxopt"])
def solver(request):
    return request.param


@pytest.fixture
def g():
    return picos.RealVariable("g")


def assert_proven(known, solver="native"):
    solution = solved(known.objective, known.inequalities, known.constraints, known.direction, solver=solver)
    assert (campaign.fault(known, solution), solution.proven, solution.reason) == (None, True, "")
    return solution


def peak_power(a, b, c, g, band=None):
    theta = picos.block([[np.outer(c, c), np.zeros((len(c), 1))], [np.zeros((1, len(c))), -g]])
    return lmi.generalized_kyp(a, b, theta, band)


@pytest.mark.parametrize("e", [1e-8, 2**-25.5, 2**-26, 2**-34])
def test_a_slack_that_stays_small_at_one_frequency(g, e, solver):
    inequality = lmi.nonnegative([1 + g * (2 - e), -g])
    assert_proven(Known(g, [inequality], direction="max", truth=1 / (2 - Fraction(2 - e))), solver)


@pytest.mark.parametrize("pole", [0.9999, 0.99993, 1 - 1e-6, 1 + 1e-6])
def test_a_pole_near_the_circle(g, pole, solver):
    assert_proven(Known(g, [peak_power([[pole]], [[1]], [1.0], g)], truth=1 / (1 - Fraction(pole)) ** 2), solver)


def test_a_lightly_damped_mode_that_is_sampled_fast(g, solver):
    a, b, c, *_ = signal.cont2discrete(signal.tf2ss([1], [1, 0.1, 1]), 0.01)
    solution = solved(g, [peak_power(a, b, c[0], g)], solver=solver)
    assert solution.proven and solution.value == pytest.approx(1 / (0.01 * (1 - 0.05**2)), rel=1e-4)


def test_a_pole_on_the_circle_beside_the_band(g, solver):
    inequality = peak_power([[1]], [[1]], [1.0], g, (1e-4, 2e-4))
    assert_proven(Known(g, [inequality], truth=0.25 / np.sin(0.5e-4) ** 2), solver)
    g.value = 5000
    assert peak_power([[1]], [[1]], [1.0], g, (0.01, PI)).violation == pytest.approx(5000.0833, abs=0.01)


def test_the_closed_form_of_the_elliptic_filter():
    depth = elliptic_depth(5, (0.3 * PI, 0.4 * PI), 1.0)
    assert [signal.ellipord(0.3, 0.4, 1, depth + step)[0] for step in (-0.01, 0.01)] == [5, 6]


@pytest.mark.parametrize(
    ("order", "edges", "spare_db", "is_monic"),
    [(8, (0.3, 0.4), 3, False), (8, (0.3, 0.4), -1, False), (4, (0.01, 0.015), -10, True), (4, (0.01, 0.015), 1, True)],
)
def test_an_elliptic_mask(order, edges, spare_db, is_monic, solver):
    assert_proven(elliptic_mask(order, PI * np.array(edges), spare_db, is_monic), solver)


@pytest.mark.parametrize("bits", [40, 52])
def test_equalities_that_nearly_depend_on_each_other(g, bits, solver):
    x = picos.RealVariable("x")
    assert_proven(Known(g, [], [x + g == 1, x + (1 + 2.0**-bits) * g == 2], truth=Fraction(2**bits)), solver)


def test_equalities_that_depend_on_each_other_but_for_rounding_are_not_called_infeasible(g):
    x = picos.RealVariable("x", lower=0)
    solution = solved(g, [], [0.1 * x + 0.2 * g == 0.3, 0.3 * x + 0.6 * g == 0.9], "max")
    assert (solution.status, solution.value) == ("optimal", pytest.approx(1.5))


@pytest.mark.parametrize("seed", range(4))
def test_equalities_that_repeat_with_the_rounding_of_a_transform(seed):
    spikes, k, x = np.zeros(32), np.r_[1:7, -6:0], picos.RealVariable("x", 32)
    spikes[[3, 17]] = np.random.default_rng(seed).uniform(0.2, 1, 2)
    rows = picos.Constant(np.exp(-2j * PI * np.outer(k, np.arange(32)) / 32))
    solution = solved(picos.Norm(x, 1), [], [rows * x == np.fft.fft(spikes)[k]])
    assert (solution.status, solution.value) == ("optimal", pytest.approx(spikes.sum()))


def test_bounds_of_which_some_are_infinite(solver):
    x = picos.RealVariable("x", 2, lower=-1, upper=[np.inf, 5])
    assert_proven(Known(x[0], [], truth=Fraction(-1)), solver)
    assert_proven(Known(x[1], [], direction="max", truth=Fraction(5)), solver)
    assert_proven(Known(x[0], [], direction="max", truth="unbounded"), solver)


def test_a_square_that_is_bounded_from_below_is_a_cone_only_by_assumption(g):
    problem = picos.Problem(assume_conic=False)
    problem.minimize = g
    problem += g**2 >= 1
    with pytest.raises(SpecError, match=r"not convex.*assume_conic"):
        lmi.solve(problem)
    problem.options.assume_conic = True
    assert lmi.solve(problem).value == pytest.approx(1)


def test_a_product_above_a_quadratic_with_linear_terms(g):
    x, h = picos.RealVariable("x", 2), picos.RealVariable("h")
    square = x.T * x - 2 * (x | [1, 3]) + 14
    assert_proven(Known(g + h, [], [square <= g * h], truth=Fraction(4)))


@pytest.mark.parametrize("constant", [0, 1e-30, 1e-16, 1e-10])
def test_a_tiny_constant_in_the_objective(constant, solver):
    z = picos.RealVariable("z", 2)
    assert_proven(Known(constant + (z | [3, 4]) - z.T * z / 2, [], [abs(z) <= 1], "max", 4.5 + constant), solver)


def test_a_band_beyond_pi_is_folded_exactly():
    # The slack is 2 sin(edge) times the distance from the edge, which the float 2 pi would move by 2.4e-16.
    low = 2 * PI - 1e-3
    edge = float(2 * Fraction("3.14159265358979323846264338327950288") - Fraction(low))
    t = picos.RealVariable("t")
    assert_proven(Known(t, [lmi.between([2, -1], None, t, (low, 2 * PI))], truth=4 * np.sin(edge / 2) ** 2))


@pytest.mark.parametrize("count", [20, 22, 24, 26, 28])
@pytest.mark.parametrize("correlation", [0.5, 0.8, 0.9, 0.95])
def test_a_compaction_filter_with_a_zero_at_pi_has_a_factor(count, correlation):
    r, lags = picos.RealVariable("r", count), np.arange(count)
    both, positive = np.where(lags, 2.0, 1.0), lmi.nonnegative(r)
    equalities = [r[0] == 1, r[2::2] == 0, (r | both * (-1.0) ** lags) == 0]
    solution = solved(r | both * correlation**lags, [positive], equalities, "max")
    assert (solution.status, solution.proven) == ("optimal", True)
    w = np.linspace(0, PI, 1001)
    np.testing.assert_allclose(abs(response(positive.factor(), w)) ** 2, values(r.np, w), atol=1e-5)


def test_the_bound_of_the_deepest_lowpass(g):
    solution = solved(g, lowpass(picos.RealVariable("r", 90), g))
    assert solution.proven and solution.bound <= solution.value + solution.gap
    assert 10 * np.log10(solution.bound) == pytest.approx(-190.201, abs=0.002)


def test_what_holds_only_to_rounding_is_optimal_and_says_that_it_is_not_proven(g):
    solution = solved(g, [], [g >= 0.1 + 0.2, g <= 0.3])
    assert (solution.status, solution.proven) == ("optimal", False)
    assert "exactly" in solution.reason
    assert solved(g, [], [g >= 0.3 + 1e-12, g <= 0.3]).status == "infeasible"


def test_an_unstable_system_never_gets_a_lyapunov_matrix():
    for seed in range(6):
        a, p = np.random.default_rng(seed).normal(size=(4, 4)), picos.SymmetricVariable("p", 4)
        a = picos.Constant(1.1 * a / abs(np.linalg.eigvals(a)).max())
        constraints = [p - a.T * p * a >> picos.I(4), p >> 0]
        assert solved(None, [], constraints).status in ("infeasible", "inaccurate")
        assert solved(None, [], [*constraints, p << 1e6 * picos.I(4)]).status == "infeasible"


@pytest.mark.parametrize("seed", range(4))
def test_the_bounded_real_lemma_as_an_lmi_whose_optimal_points_reach_far(g, seed):
    rng, p = np.random.default_rng(seed), picos.SymmetricVariable("p", 7)
    a, b, c = rng.normal(size=(7, 7)), rng.normal(size=(7, 2)), rng.normal(size=(1, 7))
    a -= (np.linalg.eigvals(a).real.max() + 0.3) * np.eye(7)
    peak = max(np.linalg.norm(c @ np.linalg.solve(1j * w * np.eye(7) - a, b)) for w in np.linspace(0, 5, 5001))
    a, b, c = map(picos.Constant, (a, b, c))
    solution = solved(g, [], [picos.block([[a.T * p + p * a + c.T * c, p * b], [b.T * p, -g * picos.I(2)]]) << 0])
    assert solution.proven and solution.value == pytest.approx(peak**2, rel=1e-5)


def test_a_margin_of_a_cone_near_zero_keeps_its_digits(g):
    x = picos.RealVariable("x", 2)
    touching = [abs(x - [3, 4]) + g <= 2 + 2.0**-30, abs(x) + g <= 3]
    assert_proven(Known(g, [], touching, "max", Fraction(1, 2**31)))


def test_a_slope_far_below_the_others_is_not_optimal(g):
    x = picos.RealVariable("x")
    assert solved(x + 1e-22 * g, [], [x >= 1, g <= x]).status in ("unbounded", "inaccurate")


def test_data_whose_squares_overflow_are_refused(g):
    for bound in (1e155, 1e-200):
        with pytest.raises(SpecError, match="rescale"):
            solved(g, [], [g >= bound])


def test_a_copy_of_a_problem_has_only_rounded_constraints_and_says_so(g):
    problem = picos.Problem()
    problem.minimize = g
    problem += lmi.nonnegative([g, 1], (0, 2 * PI / 3))
    assert lmi.solve(problem).proven
    copied = lmi.solve(problem.copy())
    assert (copied.status, copied.bound, copied.proven) == ("optimal", None, False) and "copy" in copied.reason


def test_a_proof_that_is_too_large_is_named(g, monkeypatch):
    monkeypatch.setattr("lmifir.lmi.rounds.multipliers.MOST_BALLS", 10)
    r = picos.RealVariable("r", 12)
    for level, objective, status in [(g, g, "optimal"), (1e-3, None, "inaccurate")]:
        solution = solved(objective, lowpass(r, level))
        assert (solution.status, solution.proven) == (status, False)
        assert "the limit is" in solution.reason


@pytest.mark.parametrize(("order", "limit"), [(160, "over the limit of 12 GB"), (170, "over 14000")])
def test_a_large_lmi_is_refused_before_its_arrays_are_made(order, limit):
    x = picos.SymmetricVariable("x", order)
    with pytest.raises(SpecError, match=limit):
        solved(None, [], [x >> picos.I(order)])
    with pytest.raises(SpecError, match="GB"):
        lmi.nonnegative([x, x])


def test_many_unknowns_are_refused_before_their_arrays_are_made():
    x = picos.RealVariable("x", 20_000, lower=0)
    with pytest.raises(SpecError, match=r"the model would take .* GB"):
        solved(x[0], [])


def test_a_slice_of_the_campaign():
    results = [campaign.judge(seed) for seed in range(4 * len(KINDS))]
    assert [line for _, outcome, line in results if outcome == "wrong"] == []
    assert sum(outcome == "proven" for _, outcome, _ in results) >= 0.9 * len(results)
