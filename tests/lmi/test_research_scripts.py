import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from tests.lmi.reference import extremes, peak_error, response, sampled_chebyshev, values

EXAMPLES = Path(__file__).resolve().parents[2] / "docs" / "examples"


def run(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"))


def test_trig_minimum():
    script = run("trig_minimum")
    expected = extremes(script["r"], script["band"])[0]
    assert script["minimum"] == pytest.approx(expected, abs=1e-6)
    assert values(script["r"], [script["frequency"]])[0] == pytest.approx(expected, abs=1e-4)


def test_power_complementary():
    script = run("power_complementary")
    lowpass, highpass, (edge, _) = script["lowpass"], script["highpass"], script["stopband"]
    w = np.linspace(0, np.pi, 4001)
    power = np.abs(response(lowpass, w)) ** 2
    np.testing.assert_allclose(power + np.abs(response(highpass, w)) ** 2, 1, atol=1e-12)
    # Smith and Barnwell's own construction: lift an equiripple halfband filter by its ripple.
    edges = [0, np.pi - edge, edge, np.pi]
    halfband = signal.remez(2 * len(lowpass) - 1, edges, [1, 0], fs=2 * np.pi, grid_density=256)
    ripple = np.abs(response(halfband, w[w >= edge])).max()
    assert power[w >= edge].max() == pytest.approx(2 * ripple / (1 + 2 * ripple), rel=1e-3)


def test_fractional_delay():
    script = run("fractional_delay")

    def desired(w):
        return np.exp(-1j * w * script["delay"])

    achieved = peak_error(script["taps"], desired, script["band"])
    assert achieved == pytest.approx(script["error"].value, abs=1e-7)
    lower = sampled_chebyshev(script["numtaps"], desired, script["band"], False)
    assert achieved == pytest.approx(lower, rel=1e-3)


def test_noise_shaper():
    script = run("noise_shaper")
    assert script["taps"][0] == 1
    assert 20 * np.log10(peak_error(script["taps"], np.zeros_like, script["band"])) == pytest.approx(-33.2643, abs=1e-4)
    assert peak_error(script["taps"], np.zeros_like, (0, np.pi)) <= 1.5 * (1 + 1e-6)


def test_super_resolution():
    script = run("super_resolution")
    assert script["solution"].value == pytest.approx(abs(script["amplitudes"]).sum(), rel=1e-7)
    assert script["found"] == pytest.approx(script["places"], abs=1e-6)
    assert script["moduli"] == pytest.approx(abs(script["amplitudes"]), rel=1e-5)
