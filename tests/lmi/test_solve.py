"""`lmi.solve` on models with known optima: deep ones, badly scaled ones, degenerate ones, and those with none."""

import numpy as np
import picos
import pytest

from lmifir import lmi
from tests.lmi import random_models
from tests.lmi.reference import lowpass, optimum, peak_error, response, solved, values

PI = np.pi
LEVEL_12 = 10 ** (-17.736998 / 10)
"""The lowpass of 12 lags, as `design` proves it."""


@pytest.fixture
def t():
    return picos.RealVariable("t")


@pytest.fixture
def x():
    return picos.RealVariable("x", 3)


@pytest.mark.parametrize(
    ("count", "form", "expected"),
    [
        (50, "gram", -101.256),
        (50, "kyp", -101.256),
        (64, "gram", -130.072),
        (64, "kyp", -130.072),
        (72, "gram", -151.042),
    ],
)
def test_the_plain_model_goes_deep_and_its_factor_follows(t, count, form, expected):
    inequalities = lowpass(picos.RealVariable("r", count), t, form)
    assert 10 * np.log10(optimum(t, inequalities)) == pytest.approx(expected, abs=1e-3)
    taps = inequalities[0].factor()
    assert 20 * np.log10(peak_error(taps, np.zeros_like, (0.24 * PI, PI))) == pytest.approx(expected, abs=1e-3)
    gain = abs(response(taps, np.linspace(0, 0.12 * PI, 2001)))
    assert gain.min() > (1 - 1e-6) / 1.1 and gain.max() < 1.1 * (1 + 1e-6)
    assert abs(np.roots(taps)).max() < 1 + 1e-6


@pytest.mark.parametrize(
    ("band", "expected"), [((0, PI / 32), -33.2643), ((0.4 * PI - PI / 32, 0.4 * PI + PI / 32), -12.6613)]
)
def test_the_noise_shaper_of_order_8(t, form, band, expected):
    h = picos.Constant(1) // picos.RealVariable("h", 8)
    found = optimum(t, [lmi.bounded_real(h, t, band, form=form), lmi.bounded_real(h, 1.5, form=form)])
    assert 20 * np.log10(found) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("band", [(0, PI / 32), (0.4 * PI - PI / 32, 0.4 * PI + PI / 32)])
def test_the_noise_shaper_of_order_128_has_the_taps_that_it_claims(t, band):
    h = picos.Constant(1) // picos.RealVariable("h", 128)
    found = optimum(t, [lmi.bounded_real(h, t, band), lmi.bounded_real(h, 1.5)])
    assert peak_error(h.np, np.zeros_like, band) == pytest.approx(found, rel=1e-5)
    assert peak_error(h.np, np.zeros_like, (0, PI)) <= 1.5 * (1 + 1e-6)
    # By Jensen's formula the mean of log |H| is not negative, which no order can beat.
    share = (band[1] - band[0]) / PI
    assert 1.5 ** (1 - 1 / share) < found < 1.5 ** (0.7 * (1 - 1 / share))


@pytest.mark.parametrize(("unit", "of_level", "worth"), [(1e-12, 1, 1), (1e9, 1, 1), (1, 1e8, 1e-5), (1, 1e-8, -1e9)])
def test_units_do_not_matter(t, unit, of_level, worth):
    r = picos.Constant(np.diag(np.logspace(-7, 7, 12))) * picos.RealVariable("r", 12)
    found = optimum(worth * t, lowpass(r, of_level * t, unit=unit), direction="min" if worth > 0 else "max")
    assert found == pytest.approx(LEVEL_12 * unit * worth / of_level, rel=1e-6)


def test_redundant_unknowns_equalities_and_idle_bounds_change_nothing(t):
    first, second = picos.RealVariable("first", 12, lower=-1e9, upper=1e9), picos.RealVariable("second", 13)
    level, spare = picos.RealVariable("level"), picos.RealVariable("spare", 2)
    inequalities = lowpass(first + 2 * second[:12], level + spare[0] - spare[1])
    constraints = [level + spare[0] - spare[1] == t, 3 * t == 3 * (level + spare[0] - spare[1]), t <= 1e12]
    assert optimum(t, [*inequalities, lmi.nonnegative([2, 1])], constraints) == pytest.approx(LEVEL_12, rel=1e-6)


def test_an_optimum_far_from_the_data_is_not_called_unbounded(t):
    r, edge = picos.RealVariable("r", 20), 0.4 * PI
    found = optimum(2 * picos.sum(r) - r[0], [lmi.between(r, 0, 1, (edge, PI))], direction="max")
    assert found == pytest.approx(np.cosh(19 * np.arccosh(1 / np.cos(edge / 2))) ** 2, rel=1e-6)
    r = picos.RealVariable("r", 48)
    assert solved(2 * picos.sum(r) - r[0], [lmi.between(r, 0, 1, (edge, PI))], direction="max").status != "unbounded"
    assert optimum(t, [lmi.nonnegative([t, 1])], [t <= 1e13], "max") == pytest.approx(1e13, rel=1e-6)


def test_an_optimum_of_zero(t, x):
    assert abs(optimum(t, [lmi.between([2, 1], t, None)], direction="max")) < 1e-12
    assert abs(optimum(t, [lmi.bounded_real(x, t, (0, 1), target=[0.1, 0.2, 0.3])])) < 1e-20
    assert x.np == pytest.approx([0.1, 0.2, 0.3], abs=1e-15)
    assert abs(optimum(x.T * x - 2 * (x | [9, 2, 1]) + 86, [lmi.nonnegative(x)])) < 1e-13


def test_more_taps_than_a_band_needs_stay_small(t):
    h = picos.RealVariable("h", 48)
    assert optimum(t, [lmi.bounded_real(h, t, (0, PI / 2), delay=23.3)]) < 1e-11
    assert peak_error(h.np, lambda w: np.exp(-23.3j * w), (0, PI / 2)) < 1e-11


def test_an_optimum_that_float64_cannot_hold_is_not_optimal_and_gives_taps_that_work(t):
    h, passband, stopband = picos.RealVariable("h", 48), (0, 0.1 * PI), (0.15 * PI, 0.25 * PI)
    solution = solved(t, [lmi.bounded_real(h, t, passband, delay=10), lmi.bounded_real(h, t, stopband)])
    assert solution.status == "inaccurate"
    assert peak_error(h.np, np.zeros_like, stopband) <= 1.01 * solution.value


def test_models_without_a_strictly_feasible_point(t, x):
    assert optimum(x[1] + t, [lmi.between(x, 1, 1, (0, 1))], [t >= 2]) == pytest.approx(2, abs=1e-9)
    assert optimum(t, [lmi.nonnegative([t, 1])], [x[0] >= 0.1 + 0.2, x[0] <= 0.3]) == pytest.approx(2, abs=1e-8)
    r = picos.RealVariable("r", 24)
    energy = optimum(r[0], [lmi.nonnegative(r), lmi.between(r, 1, 1, (2.7, 2.7))])
    assert energy == pytest.approx(2 / (24 + abs(np.sin(24 * 2.7) / np.sin(2.7))), rel=1e-6)
    assert values(r.np, [2.7])[0] == pytest.approx(1, abs=1e-12)


def test_a_null_as_an_equality_gives_the_optimum_with_the_null_built_in(t):
    r, rest, lags = picos.RealVariable("r", 30), picos.RealVariable("rest", 28), np.arange(30)
    found = optimum(t, lowpass(r, t), [(r | np.where(lags, 2, 1) * np.cos(lags)) == 0])
    null = np.convolve(*[[1, -2 * np.cos(1), 1]] * 2)
    product = np.array([np.convolve(null, (abs(np.arange(-27, 28)) == k) * 1.0)[29:] for k in range(28)]).T
    expected = optimum(t, [lmi.nonnegative(rest), *lowpass(picos.Constant(product) * rest, t)[1:]])
    assert found == pytest.approx(expected, rel=1e-4)


def test_quadratics_keep_their_small_terms(x):
    # The nearest point of the cone x0 >= 2 x1 to (0, 1e4), in units that differ by 1e8.
    objective = 1e8 * x[0] ** 2 + 1e-8 * (x[1] - 1e8) ** 2 + x[2] ** 2
    assert optimum(objective, [lmi.nonnegative([1e4 * x[0], 1e-4 * x[1]])]) == pytest.approx(0.8e8, rel=1e-7)


def test_norms_means_and_hermitian_variables(t, x):
    assert optimum(picos.Norm(x - [1, 2, 3], 1), [lmi.nonnegative(x)]) == pytest.approx(4, abs=1e-6)
    mean = optimum(picos.geomean(x), [lmi.between(x, None, 1)], direction="max")
    assert mean == pytest.approx(108 ** (-1 / 3), abs=1e-7)
    gram = picos.HermitianVariable("gram", 4)
    lag = gram[0, 1] + gram[1, 2] + gram[2, 3]
    found = optimum(lag.imag, [lmi.between([gram.tr.real, lag], None, 10)], [gram >> 0, gram.tr == 1], "max")
    assert found == pytest.approx(np.cos(PI / 5), abs=1e-7)
    assert optimum(t, [lmi.nonnegative([x[0], 1])], [x[0] ** 2 + 1 <= t * x[1], x[1] <= 2]) == pytest.approx(
        2.5, abs=1e-6
    )


@pytest.mark.parametrize(
    ("count", "level", "status"),
    [
        (12, 1.001 * LEVEL_12, "optimal"),
        (12, 0.999 * LEVEL_12, "infeasible"),
        (64, 1.1e-13, "optimal"),
        (64, 9e-14, "infeasible"),
    ],
)
def test_feasibility_is_decided_at_any_depth(count, level, status):
    r = picos.RealVariable("r", count)
    assert solved(None, lowpass(r, level)).status == status
    assert r.valued == (status == "optimal")


def test_infeasible_models(t, x):
    r = picos.RealVariable("r", 30)
    for inequalities, constraints in [
        ([lmi.nonnegative([1.99999, 1])], [t >= 1]),
        ([lmi.nonnegative([t, 1])], [t == 1]),
        ([lmi.nonnegative([t, 1])], [t == 3, t == 4]),
        ([lmi.between(r, None, 1, (0, 0.3)), lmi.between(r, 2, None, (0.2, 0.4))], [t >= 0]),
        # The objective falls along a ray here, but there is no point to start from.
        ([lmi.nonnegative(x)], [x[0] <= -1]),
    ]:
        solution = solved(t, inequalities, constraints)
        assert (solution.status, solution.value) == ("infeasible", np.inf)


def test_unbounded_models(t, x):
    for objective, inequalities in [
        (t, [lmi.nonnegative([1 + t, t / 2])]),
        (t, [lmi.nonnegative(x)]),
        (t, lowpass(picos.RealVariable("r", 30), t)),
        (x[1] - x[0] ** 2, [lmi.nonnegative([x[0], 1])]),
    ]:
        solution = solved(objective, inequalities, direction="max")
        assert (solution.status, solution.value) == ("unbounded", np.inf)


def test_a_model_with_no_optimum_and_no_ray_is_not_optimal(t, x):
    assert solved(-t, [], [t * t <= x[0]]).status == "inaccurate"


def test_cvxopt_gets_the_same_scaled_data(t):
    r = picos.RealVariable("r", 12)
    assert optimum(t, lowpass(r, t, unit=1e-12), solver="cvxopt") == pytest.approx(1e-12 * LEVEL_12, rel=1e-5)
    assert solved(None, lowpass(r, LEVEL_12 / 2), solver="cvxopt").status == "infeasible"


def test_random_models_agree_with_cvxopt():
    verdicts = [random_models.compare(seed) for seed in range(24)]
    assert set(verdicts) - {"unchecked"} == {"optimal", "infeasible", "unbounded"}
    assert verdicts.count("unchecked") <= 2
