import re

import numpy as np
import pytest
from scipy import signal

from lmifir import SpecError, spectral_factor

EPS = np.finfo(float).eps
DAUBECHIES = (np.array([1, 3, 3, 1]) + np.sqrt(3) * np.array([1, 1, -1, -1])) / np.sqrt(32)


@pytest.fixture(params=["auto", "riccati", "cepstral", "newton", "roots", "cholesky"])
def method(request):
    return request.param


def lags(taps):
    return np.correlate(taps, taps, "full")[len(taps) - 1 :]


@pytest.mark.parametrize(
    ("r", "taps", "tolerance"),
    [
        pytest.param([2, -1], [1, -1], 1e-6, id="difference"),
        pytest.param(np.arange(16, 0, -1), np.ones(16), 1e-5, id="boxcar"),
        pytest.param([1, 9 / 16, 0, -1 / 16], DAUBECHIES, 1e-3, id="daubechies"),
        pytest.param([3, 2j, -1], [1, 1j, -1], 1e-6, id="complex boxcar"),
        pytest.param([4], [2], 0, id="one lag"),
        pytest.param([5, 2, 0, 0], [2, 1, 0, 0], 1e-14, id="trailing zeros"),
    ],
)
def test_closed_forms(method, r, taps, tolerance):
    np.testing.assert_allclose(spectral_factor(r, method), taps, rtol=0, atol=tolerance)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_taps_built_from_inner_zeros_are_recovered(method, is_complex, seed):
    rng = np.random.default_rng(seed)
    zeros = rng.uniform(0.2, 0.9, 3 + seed) * np.exp(2j * np.pi * rng.random(3 + seed))
    taps = np.poly(zeros if is_complex else np.r_[zeros, zeros.conj()])
    found = spectral_factor(lags(taps), method)
    assert found.dtype == taps.dtype
    np.testing.assert_allclose(found, taps, atol=1e-8)
    np.testing.assert_array_equal(spectral_factor(lags(taps), method, phase="maximum"), found[::-1].conj())


@pytest.mark.parametrize(
    "taps",
    [
        pytest.param(signal.remez(61, [0, 0.2, 0.3, 1], [1, 0], fs=2), id="equiripple"),
        pytest.param(signal.firwin(61, 0.3, window=("kaiser", 17)), id="stopband below rounding"),
        pytest.param(signal.firwin(41, 0.3) * np.exp(1j * np.arange(41)), id="complex"),
        pytest.param(np.poly(-np.ones(8)), id="eightfold zero"),
        pytest.param(np.exp(-(np.linspace(-8, 8, 41) ** 2)), id="gaussian"),
    ],
)
def test_zeros_on_the_circle_meet_the_promised_residual(method, taps):
    r = lags(taps)
    found = spectral_factor(r, method)
    assert np.abs(lags(found) - r).max() <= 64 * len(r) * EPS * r[0].real
    # No filter of the same gain gathers its energy sooner than the minimum-phase one.
    lead = np.cumsum(np.abs(found) ** 2) - np.cumsum(np.abs(taps) ** 2)
    assert lead.min() >= -1e-12 * r[0].real


def test_the_default_factors_hundreds_of_lags():
    r = lags(signal.firwin(601, 0.3, window=("kaiser", 8)))
    np.testing.assert_allclose(lags(spectral_factor(r)), r, rtol=0, atol=1e-13)


@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_the_scale_does_not_matter(method, scale):
    found = spectral_factor(np.array([5, 2]) * scale**2, method)
    np.testing.assert_allclose(found, [2 * scale, scale], rtol=1e-14)


@pytest.mark.parametrize(
    ("r", "depth", "frequency"),
    [
        ([1, 1], 1, np.pi),
        ([1, 0.6j], 0.2, -np.pi / 2),
        ([-1], 1, 0),
        pytest.param(lags([1, -2 * np.cos(1), 1]) - [1e-10, 0, 0], 1e-10, 1, id="a dip 1e-5 wide"),
    ],
)
def test_a_negative_power_is_reported_with_its_place_and_depth(r, depth, frequency):
    with pytest.raises(SpecError) as caught:
        spectral_factor(r)
    value, place = re.search(r"falls to (\S+) at w = (\S+)", str(caught.value)).groups()
    assert float(value) == pytest.approx(-depth, rel=1e-4)
    assert float(place) == pytest.approx(frequency, abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"r": [1, 2, 1]}, "give the lags 0 to n - 1 only"),
        ({"r": [1 + 1j, 0.1]}, "must be real"),
        ({"r": [1], "method": "wilson"}, "choose from auto"),
        ({"r": [1], "phase": "linear"}, '"minimum" or "maximum"'),
        ({"r": np.ones(513), "method": "roots"}, 'use method="auto"'),
        ({"r": np.ones(8193)}, "at most 8192"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(SpecError, match=message):
        spectral_factor(**arguments)
