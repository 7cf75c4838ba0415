import numpy as np
import picos
import pytest

from lmifir import lmi
from tests.lmi.reference import CIRCLE, extremes, peak_error, response, sampled_chebyshev, solve

GRID_LOSS = 1e-3
"""How far, relatively, the optimum of the sampled SOCP may lie below the true one."""


def design(numtaps, is_complex, band, **options):
    taps = (picos.ComplexVariable if is_complex else picos.RealVariable)("taps", numtaps)
    bound = picos.RealVariable("bound")
    inequality = lmi.bounded_real(taps, bound, band, **options)
    return solve("min", bound, inequality), np.atleast_1d(taps.np), inequality


@pytest.mark.parametrize("numtaps", [1, 2, 5, 8])
@pytest.mark.parametrize("band", [None, (0, np.pi), (0, 1), (0.7, 2.1), (2, 4), (1, 1.0001), (1, 1)])
def test_the_least_bound_on_given_taps_is_their_peak_gain(form, is_complex, numtaps, band):
    rng = np.random.default_rng(numtaps)
    taps = rng.normal(size=numtaps) + (1j * rng.normal(size=numtaps) if is_complex else 0)
    bound = picos.RealVariable("bound")
    found = solve("min", bound, lmi.bounded_real(taps, bound, band, form=form))
    power = extremes(np.correlate(taps, taps, "full")[numtaps - 1 :], band)[1]
    assert found == pytest.approx(np.sqrt(power), abs=1e-6)


@pytest.mark.parametrize("band", [CIRCLE, (0.5, 2.5)])
def test_the_fit_to_a_longer_complex_target_matches_a_dense_socp(form, is_complex, band):
    rng = np.random.default_rng(3)
    target = rng.normal(size=7) + 1j * rng.normal(size=7)
    error, taps, inequality = design(3, is_complex, band, target=target, form=form)
    assert inequality.remainder == 0
    assert peak_error(taps, lambda w: response(target, w), band) <= error + 1e-6
    lower = sampled_chebyshev(3, lambda w: response(target, w), band, is_complex)
    assert lower - 1e-6 <= error <= lower * (1 + GRID_LOSS)


@pytest.mark.parametrize(
    ("numtaps", "complex_taps", "band", "delay"),
    [
        (6, False, (0, 2.5), 2.3),
        (4, False, (-1, 2), 1.5),
        (4, True, (-0.5, 2), 1.3),
        (3, True, (-1.7, 1.7), 0.6),
        (4, False, (0, 1), -1),
        (3, False, (0, 1), 4),
        (3, False, (0, 1), -0.5),
    ],
)
def test_a_delay_matches_a_dense_socp(form, numtaps, complex_taps, band, delay):
    error, taps, inequality = design(numtaps, complex_taps, band, delay=delay, form=form)
    assert inequality.remainder <= (0 if delay == round(delay) else 1e-8)
    assert peak_error(taps, lambda w: np.exp(-1j * w * delay), band) <= error + 1e-7
    lower = sampled_chebyshev(numtaps, lambda w: np.exp(-1j * w * delay), band, complex_taps)
    assert lower - 1e-7 <= error <= lower * (1 + GRID_LOSS)


@pytest.mark.parametrize("edge", [0.1, np.pi / 2, 3])
def test_two_taps_for_half_a_sample_have_a_closed_form(form, edge):
    error = design(2, False, (0, edge), delay=0.5, form=form)[0]
    assert error == pytest.approx(np.tan(edge / 4) ** 2, abs=1e-7)


def test_a_coarse_tolerance_keeps_the_bound_true(form):
    band = (0, 2.5)
    error, taps, inequality = design(4, False, band, delay=1.3, tolerance=1e-2, form=form)
    assert 1e-4 < inequality.remainder <= 1e-2
    assert peak_error(taps, lambda w: np.exp(-1.3j * w), band) <= error
    lower = sampled_chebyshev(4, lambda w: np.exp(-1.3j * w), band, False)
    assert error <= lower * (1 + GRID_LOSS) + 2 * inequality.remainder


def test_a_fixed_bound_limits_the_taps(form):
    taps = picos.RealVariable("taps", 5)
    assert solve("max", taps[2], lmi.bounded_real(taps, 3, form=form)) == pytest.approx(3, abs=1e-6)
