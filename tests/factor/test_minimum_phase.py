import numpy as np
import pytest
from scipy import signal

from lmifir import SpecError, minimum_phase

GRID = 2**17


def gain(taps):
    return np.abs(np.fft.fft(taps, GRID))


def zeros_outside(taps, radius):
    """Count the zeros beyond a radius by the argument principle."""
    values = np.fft.fft(taps * radius ** -np.arange(len(taps)), GRID)
    return round(-np.angle(np.roll(values, -1) / values).sum() / (2 * np.pi))


@pytest.mark.parametrize(
    "taps",
    [
        pytest.param(signal.remez(151, [0, 0.2, 0.25, 1], [1, 0], fs=2), id="equiripple lowpass"),
        pytest.param(signal.firwin(1001, 0.01, pass_zero=False), id="highpass at 0.01"),
        pytest.param(signal.firwin(3001, 0.3), id="thousands of taps"),
        pytest.param(signal.firwin(301, 0.1) * np.exp(0.5j * np.arange(301)), id="complex"),
        pytest.param(signal.firwin(201, 0.5), id="halfband"),
        pytest.param(np.random.default_rng(0).normal(size=500), id="noise"),
    ],
)
def test_the_gain_is_kept_and_the_zeros_move_inside(taps):
    found = minimum_phase(taps)
    assert (found.shape, found.dtype) == (taps.shape, taps.dtype)
    assert np.abs(gain(found) - gain(taps)).max() <= 1e-10 * gain(taps).max()
    assert zeros_outside(taps, 1.001) > 0
    assert zeros_outside(found, 1.001) == 0
    assert found[0].real > 0
    assert found[0].imag == 0


@pytest.mark.parametrize(
    ("taps", "expected"),
    [
        ([-3], [3]),
        ([1, 2], [2, 1]),
        ([0, 0, 1, 2, 0], [2, 1, 0, 0, 0]),
        ([1j, 2], [2, -1j]),
        ([1, 2, 1], [1, 2, 1]),
        ([2, -5, 2], [4, -4, 1]),
        ([1e-300, 2e-300], [2e-300, 1e-300]),
        pytest.param(np.r_[0.5, np.zeros(2000), 1], np.r_[1, np.zeros(2000), 0.5], id="comb"),
        pytest.param(0.9 ** np.arange(300)[::-1], 0.9 ** np.arange(300), id="maximum phase"),
    ],
)
def test_closed_forms(taps, expected):
    np.testing.assert_allclose(minimum_phase(taps), expected, rtol=0, atol=1e-11 * np.abs(expected).max())


def test_a_stopband_at_minus_200_db_keeps_its_shape():
    taps = signal.firwin(301, 0.3, window=("kaiser", 21))
    stopband = slice(GRID // 5, GRID // 2)
    before, after = gain(taps)[stopband], gain(minimum_phase(taps))[stopband]
    assert before.max() < 1e-10
    assert np.abs(after - before).max() <= 1e-3 * before.max()


@pytest.mark.parametrize("seed", range(12))
def test_stopbands_below_rounding_are_converted(seed):
    rng = np.random.default_rng(seed)
    numtaps = 1001 if seed == 0 else int(rng.integers(100, 500))
    kaiser = signal.firwin(numtaps, 0.3, window=("kaiser", 30))
    gaussian = np.exp(-rng.uniform(30, 200) * np.linspace(-1, 1, numtaps) ** 2)
    taps = kaiser if seed % 3 == 0 else gaussian * (np.exp(1j * np.arange(numtaps)) if seed % 3 == 1 else 1)
    found = minimum_phase(taps)
    assert np.abs(gain(found) - gain(taps)).max() <= 1e-10 * gain(taps).max()
    lead = np.cumsum(np.abs(found) ** 2) - np.cumsum(np.abs(taps) ** 2)
    assert lead.min() >= -1e-10 * np.vdot(taps, taps).real


def test_too_many_taps_are_refused():
    with pytest.raises(SpecError, match="at most 16384"):
        minimum_phase(np.ones(16385))
