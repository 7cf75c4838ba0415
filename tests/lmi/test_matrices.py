"""Rational targets and weights, matrix polynomials, MIMO responses and systems, against dense sampling."""

import numpy as np
import picos
import pytest
from scipy import signal

from lmifir import SpecError, lmi
from tests.lmi.reference import CIRCLE, optimum, peak_error, response, sampled_chebyshev, solve, values

PI = np.pi
GRID_LOSS = 1e-3


def matrix_response(taps, w):
    return np.tensordot(np.exp(-1j * np.outer(w, np.arange(len(taps)))), np.asarray(taps), 1)


def squares(inequality, w):
    matrices, basis = inequality.matrices(), inequality.basis(w)
    assert all(np.linalg.eigvalsh(matrices[name])[0] > -1e-7 for name in basis)
    return sum(v.conj().swapaxes(1, 2) @ matrices[name] @ v for name, v in basis.items())


def test_the_best_fir_fit_of_an_iir_filter_matches_a_dense_socp():
    (b, a), h, t = signal.cheby1(4, 1, 0.3), picos.RealVariable("h", 12), picos.RealVariable("t")
    found = optimum(t, [lmi.bounded_real(h, t, target=b, denominator=a)])

    def desired(w):
        return signal.freqz(b, a, w)[1]

    assert peak_error(h.np, desired, (0, PI)) == pytest.approx(found, rel=1e-5)
    lower = sampled_chebyshev(12, desired, (0, PI), False, 400)
    assert lower - 1e-7 <= found <= lower * (1 + GRID_LOSS)


@pytest.mark.parametrize("band", [None, (0.3, 2)])
def test_a_rational_weight_under_a_bound_that_varies(form, is_complex, band):
    taps, shape, t = np.array([1, -0.4 + 0.5j * is_complex, 0.3]), np.array([1, 0.3]), picos.RealVariable("t")
    options = {"target": [0.5, 1], "denominator": [1, 0.6], "weight": [2, 1], "weight_denominator": [1, -0.7]}
    inequality = lmi.bounded_real(taps, t * picos.Constant(shape), band, form=form, **options)
    w = np.linspace(*(band or CIRCLE), 20_001)
    error = (response(taps, w) - signal.freqz([0.5, 1], [1, 0.6], w)[1]) * signal.freqz([2, 1], [1, -0.7], w)[1]
    expected = (abs(error) / values(shape, w)).max()
    assert solve("min", t, inequality) == pytest.approx(expected, rel=1e-5)
    theirs = squares(inequality, w[::2000])
    assert optimum(t, [inequality]) == pytest.approx(expected, rel=1e-6)
    np.testing.assert_allclose(squares(inequality, w[::2000]), theirs, atol=1e-4)


def test_a_weight_scales_the_remainder_of_a_fractional_delay():
    h, t, band = picos.RealVariable("h", 4), picos.RealVariable("t"), (0, 2)
    found = optimum(t, [lmi.bounded_real(h, t, band, delay=1.3, weight=[30, 20], tolerance=1e-2)])
    w = np.linspace(*band, 5001)
    assert abs((response(h.np, w) - np.exp(-1.3j * w)) * response([30, 20], w)).max() <= found


@pytest.mark.parametrize("band", [None, (0.4, 2)])
def test_the_least_eigenvalue_of_a_matrix_polynomial(form, is_complex, band):
    rng, t = np.random.default_rng(4), picos.RealVariable("t")
    lags = rng.normal(size=(3, 2, 2)) + 1j * is_complex * rng.normal(size=(3, 2, 2))
    lags[0] += lags[0].conj().T
    w = np.linspace(*(band or CIRCLE), 20_001)
    half = matrix_response(lags, w) - lags[0] / 2
    polynomial, inequality = half + half.conj().swapaxes(1, 2), lmi.between(lags, t, None, band, form=form)
    for route in (lambda: solve("max", t, inequality), lambda: optimum(t, [inequality], direction="max")):
        assert route() == pytest.approx(np.linalg.eigvalsh(polynomial)[:, 0].min(), abs=1e-6)
        np.testing.assert_allclose(squares(inequality, w[::999]), polynomial[::999] - t.value * np.eye(2), atol=1e-6)


def test_a_mimo_fit_matches_a_dense_sdp():
    target, band, t = np.random.default_rng(0).normal(size=(5, 2, 2)), (0.2, 2.5), picos.RealVariable("t")
    taps = [picos.RealVariable(f"h{k}", (2, 2)) for k in range(2)]
    found = optimum(t, [lmi.bounded_real(taps, t, band, target=target)])
    w = np.linspace(*band, 5001)
    error = matrix_response([tap.np for tap in taps], w) - matrix_response(target, w)
    assert np.linalg.norm(error, 2, axis=(1, 2)).max() == pytest.approx(found, rel=1e-6)
    dense = picos.Problem()
    dense.minimize = t
    for frequency, desired in zip(w[::40], matrix_response(target, w[::40]), strict=True):
        miss = taps[0] + complex(np.exp(-1j * frequency)) * taps[1] - desired
        dense += picos.block([[t * picos.I(2), miss], [miss.H, t * picos.I(2)]]) >> 0
    dense.solve(solver="cvxopt")
    assert t.value - 1e-6 <= found <= t.value * (1 + GRID_LOSS)


def system(kind, states, inputs):
    rng = np.random.default_rng(states)
    a, b = rng.normal(size=(states, states)) / np.sqrt(states), rng.normal(size=(states, inputs))
    if kind == "integrator":
        a[:, 0] = np.eye(states)[0]
    if kind == "unreached":
        a[2:, :2], b[2:] = 0, 0
    return a * {"unstable": 2, "complex": np.exp(0.7j)}.get(kind, 1), b, rng.normal(size=(2, states + inputs))


@pytest.mark.parametrize(
    ("kind", "states", "inputs", "band"),
    [
        ("plain", 5, 1, None),
        ("plain", 11, 1, (0.5, 1.5)),
        ("unstable", 4, 2, (-1, 1)),
        ("complex", 4, 2, None),
        ("integrator", 4, 1, (0.3, 2)),
        ("unreached", 4, 2, (0, 1)),
    ],
)
def test_the_generalized_kyp_lemma_finds_a_peak_gain(kind, states, inputs, band):
    (a, b, c), t = system(kind, states, inputs), picos.RealVariable("t")
    theta = picos.Constant(c.T @ c) - t * picos.Constant(np.diag([0.0] * states + [1.0] * inputs))
    inequality, z = lmi.generalized_kyp(a, b, theta, band), np.exp(1j * np.linspace(*(band or CIRCLE), 8001))
    gains = c[:, :states] @ np.linalg.solve(z[:, None, None] * np.eye(states) - a, b[None]) + c[:, states:]
    expected = np.linalg.norm(gains, 2, axis=(1, 2)).max() ** 2
    if kind != "unreached" and states < 10:
        assert solve("min", t, inequality, **{"*_tol": 1e-6}) == pytest.approx(expected, rel=1e-4)
    assert optimum(t, [inequality]) == pytest.approx(expected, rel=1e-4)
    found, (low, high) = inequality.matrices(), band or CIRCLE
    p, q = found["P"], found.get("Q", np.zeros((states, states)))
    turn, outer = np.exp(0.5j * (low + high)), np.block([[a, b], [np.eye(states, states + inputs)]])
    middle = np.block([[p, turn * q], [q / turn, -p - 2 * np.cos((high - low) / 2) * q]])
    assert np.linalg.eigvalsh(outer.conj().T @ middle @ outer + theta.np)[-1] < 1e-6 * expected
    assert np.linalg.eigvalsh(q)[0] > -1e-9 * expected


def test_a_pole_on_the_band_is_taken_as_its_limit():
    # Re (z + 1) / (z - 1) = 0, so t + Re 1 / (z - 1) >= 0 needs t = 1/2.
    t = picos.RealVariable("t")
    inequality = lmi.generalized_kyp(1, 1, picos.block([[0, -1], [-1, -2 * t]]))
    assert optimum(t, [inequality]) == pytest.approx(0.5, abs=1e-7)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: lmi.bounded_real([1], 1, target=[1], denominator=[1, -1]), "pole on the band, at w = 0"),
        (lambda: lmi.bounded_real([1], 1, denominator=[1, 0.5]), "target, which is missing"),
        (lambda: lmi.bounded_real([1], 1, weight=[0]), "not all zero"),
        (lambda: lmi.bounded_real([1], 1, weight=picos.RealVariable("w", 2)), "no variable"),
        (lambda: lmi.bounded_real([np.eye(2)], 1, target=[1]), "taps' shape"),
        (lambda: lmi.nonnegative([np.ones((2, 3))]), "must be square"),
        (lambda: lmi.nonnegative([np.tri(2)]), "symmetric or Hermitian"),
        (lambda: lmi.generalized_kyp(np.eye(2), [1], np.eye(2)), "A must be square"),
        (lambda: lmi.generalized_kyp(0.5, 1, np.eye(3)), "2 rows and columns"),
        (lambda: lmi.generalized_kyp(0.5, 1, np.tri(2)), "symmetric or Hermitian"),
        (lambda: lmi.generalized_kyp(np.diag([0.5, 1]), [1, 0], np.eye(3)), "does not reach has a pole"),
    ],
)
def test_bad_arguments_are_named(build, message):
    with pytest.raises(SpecError, match=message):
        build()
