import numpy as np
import picos
import pytest

from lmifir import lmi
from tests.lmi.reference import CIRCLE, extremes, random_polynomial, solve, sum_of_squares, values

PI = np.pi
BANDS = {
    "circle": None,
    "upper half": (0, PI),
    "from DC": (0, 1),
    "to Nyquist": (2, PI),
    "across DC": (-1, 2),
    "across Nyquist": (2, 4),
    "negative": (-2 * PI, -5),
    "nearly the circle": (0.1, 2 * PI),
    "a turn from elsewhere": (-1, 2 * PI - 1),
    "narrow": (1, 1 + 1e-7),
    "narrow at Nyquist": (PI - 1e-3, PI),
    "below rounding": (1, 1 + 1e-13),
    "one frequency": (1, 1),
    "DC": (0, 0),
}


def largest_shift(r, band, form):
    t = picos.RealVariable("t")
    inequality = lmi.nonnegative([r[0].real - t, *r[1:]], band, form=form)
    return solve("max", t, inequality), inequality


@pytest.mark.parametrize("degree", range(11))
def test_the_largest_shift_is_the_minimum_on_random_bands(form, is_complex, degree):
    rng = np.random.default_rng([degree, is_complex])
    for _ in range(4):
        r = random_polynomial(rng, degree, is_complex)
        low = rng.uniform(-PI, 0) if is_complex else rng.uniform(0, PI)
        band = (low, low + rng.uniform(0, 2 * PI if is_complex else PI - low))
        assert largest_shift(r, band, form)[0] == pytest.approx(extremes(r, band)[0], abs=1e-6)


@pytest.mark.parametrize("degree", [5, 8])
@pytest.mark.parametrize("name", BANDS)
def test_the_largest_shift_is_the_minimum_on_special_bands(form, is_complex, degree, name):
    r = random_polynomial(np.random.default_rng([degree, *name.encode()]), degree, is_complex)
    assert largest_shift(r, BANDS[name], form)[0] == pytest.approx(extremes(r, BANDS[name])[0], abs=1e-6)


@pytest.mark.parametrize("degree", [1, 4, 5])
@pytest.mark.parametrize("band", [None, (0, PI), (0.4, 2), (2, 4)])
def test_the_matrices_are_semidefinite_and_reproduce_the_polynomial(form, is_complex, degree, band):
    r = random_polynomial(np.random.default_rng(degree), degree, is_complex)
    t, inequality = largest_shift(r, band, form)
    w = np.linspace(*(band or CIRCLE), 37)
    np.testing.assert_allclose(sum_of_squares(inequality, w), values(r, w) - t, atol=1e-7)
    for name in inequality.basis(w):
        assert np.linalg.eigvalsh(inequality.matrices()[name]).min() > -1e-7


def test_the_kyp_matrices_on_the_circle_are_those_of_the_positive_real_lemma(is_complex):
    r = random_polynomial(np.random.default_rng(1), 4, is_complex)
    t, inequality = largest_shift(r, None, "kyp")
    matrices = inequality.matrices()
    expected = np.pad(matrices["P"], (0, 1)) - np.pad(matrices["P"], (1, 0))
    expected[0, 1:] += r[1:]
    expected[1:, 0] += r[1:].conj()
    expected[0, 0] += r[0] - t
    np.testing.assert_allclose(matrices["Z"], expected, atol=1e-12)


def test_variable_bounds_find_the_range(form, is_complex):
    r, band = random_polynomial(np.random.default_rng(2), 6, is_complex), (0.3, 2.8)
    low, high = picos.RealVariable("low"), picos.RealVariable("high")
    inequality = lmi.between(r, low, high, band, form=form)
    solve("min", high - low, inequality)
    assert (low.value, high.value) == pytest.approx(extremes(r, band), abs=1e-6)
    w = np.linspace(*band, 9)
    np.testing.assert_allclose(sum_of_squares(inequality, w, "upper."), high.value - values(r, w), atol=1e-7)


@pytest.mark.parametrize("degree", [2, 7])
def test_a_bound_may_be_a_polynomial_of_another_degree(form, is_complex, degree):
    rng, band = np.random.default_rng(degree), (-0.5, 2)
    r, upper = random_polynomial(rng, 4, False), random_polynomial(rng, degree, is_complex)
    t = picos.RealVariable("t")
    found = solve("max", t, lmi.between([r[0] + t, *r[1:]], None, upper, band, form=form))
    slack = np.pad(upper, (0, 7 - degree)) - np.pad(r, (0, 3))
    assert found == pytest.approx(extremes(np.trim_zeros(slack, "b"), band)[0], abs=1e-6)


@pytest.mark.parametrize("degree", [3, 6])
def test_free_coefficients_reach_the_bound_of_fejer(form, is_complex, degree):
    lags = (picos.ComplexVariable if is_complex else picos.RealVariable)("lags", degree)
    pull = lags[0].imag if is_complex else lags[0]
    found = solve("max", pull, lmi.nonnegative(picos.Constant(1) // lags, form=form))
    assert found == pytest.approx(np.cos(PI / (degree + 2)), abs=1e-6)


def test_several_inequalities_share_a_problem_and_give_the_dolph_chebyshev_level(form):
    degree, edge = 5, 0.6
    r, level = picos.RealVariable("r", degree + 1), picos.RealVariable("level")
    found = solve(
        "min",
        level,
        lmi.nonnegative(r, form=form),
        lmi.between(r, 1, None, (0, 0), form=form),
        lmi.between(r, None, level, (edge, 2), form=form),
        lmi.between(r, None, level, (2, PI), form=form),
    )
    assert found == pytest.approx(np.cosh(degree * np.arccosh(1 / np.cos(edge / 2))) ** -2, abs=1e-7)


def test_a_negative_polynomial_is_infeasible(form):
    problem = picos.Problem()
    problem.add_list_of_constraints(lmi.nonnegative([1, 0.5, 0.6], (1, 2), form=form).constraints)
    assert problem.solve(solver="cvxopt", primals=None).problemStatus == "infeasible"
