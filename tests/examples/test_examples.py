"""Every worked example is run, and its result checked. The research scripts are in tests/lmi."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import lmifir
from tests import oracle
from tests.problems.checks import assert_shortest, confirmed, designed, gain_db, matched

EXAMPLES = Path(__file__).resolve().parents[2] / "docs" / "examples"


def from_spec(name):
    result = designed(lmifir.load_spec(EXAMPLES / name))
    assert not result.warnings
    return result


def from_script(name):
    script = runpy.run_path(str(EXAMPLES / name))
    assert not confirmed(script["result"]).warnings
    return script


def test_no_example_goes_untested():
    tests = Path(__file__).read_text() + (EXAMPLES.parents[1] / "tests/lmi/test_research_scripts.py").read_text()
    examples = [*EXAMPLES.glob("*.toml"), *EXAMPLES.glob("*.py")]
    assert examples
    assert [path.name for path in examples if f'"{path.name}"' not in tests and f'"{path.stem}"' not in tests] == []


def test_lowpass_beats_the_symmetric_filter_of_its_length():
    result = from_spec("lowpass.toml")
    rival = signal.remez(48, [0, 8000, 10_000, 24_000], [1, 0], fs=48_000)
    assert oracle.mask_margin_db(rival, result.spec) < 0.01
    assert result.objective_db < oracle.objective_db(rival, result.spec) - 6


def test_the_papers_lowpass():
    assert from_spec("paper_lowpass.toml").objective_db == pytest.approx(-56.8543, abs=0.001)


def test_the_papers_pink_noise_filter():
    result, f = from_spec("pink_noise.toml"), np.geomspace(0.01, 1, 5000)
    # The paper's alpha bounds the ratio of the power to 1/f.
    assert 10 ** (abs(gain_db(result, f) + 10 * np.log10(f)).max() / 10) == pytest.approx(1.12, abs=0.005)


def test_the_papers_array():
    assert matched(from_spec("array.toml")).objective_db == pytest.approx(-28.8563, abs=0.002)


def test_the_sloped_mask():
    result = from_spec("wifi_mask.toml")
    assert result.numtaps == 43
    assert_shortest(result)


def test_the_decimator(capsys):
    script = runpy.run_path(str(EXAMPLES / "decimator.py"))
    linear, minimum = confirmed(script["linear"]), confirmed(script["minimum"])
    assert (linear.numtaps, minimum.numtaps) == (60, 49)
    step = np.exp(-2j * np.pi * np.array([999.5, 1000.5]) / 96_000)
    delay_us = -1e6 * np.diff(np.angle(np.polyval(minimum.taps[::-1], step)))[0] / (2 * np.pi)
    assert f"saves 11 taps, and {1e6 * 29.5 / 96_000 - delay_us:.0f} us" in capsys.readouterr().out
    # With the ripples weighted as the mask has them, the best shorter symmetric filters miss it.
    weights = [1 / np.tanh(0.01 * np.log(10) / 20), 10 ** (110 / 20)]
    for numtaps in (58, 59, 60):
        taps = signal.remez(numtaps, [0, 20_000, 28_000, 48_000], [1, 0], weight=weights, fs=96_000, grid_density=64)
        assert (oracle.mask_margin_db(taps, linear.spec) > 0) == (numtaps == 60)


def test_the_cic_compensator_in_series_with_a_real_cic():
    result, cic = from_script("cic_compensator.py")["result"], np.ones(1)
    for _ in range(5):
        cic = np.convolve(cic, np.ones(32) / 32)

    def series_db(low, high):
        f = np.linspace(low, high, 8001)
        return gain_db(result, f) + 20 * np.log10(abs(signal.freqz(cic, worN=f, fs=32 * 96_000)[1]))

    # What is proven is the function's table, which follows it to 1e-4 dB.
    assert abs(series_db(0, 20_000)).max() == pytest.approx(result.objective_db, abs=1e-4)
    assert result.objective_db < 0.06
    assert series_db(28_000, 48_000).max() == pytest.approx(-90, abs=1e-4)


def test_the_single_equalizer():
    assert matched(from_script("equalizer_single.py")["result"], density=24).objective_db < 0.5


def test_the_equalizer_for_two_systems():
    script = from_script("equalizer_two_systems.py")
    result, f = matched(script["result"]), script["f"]
    for seat in (script["near"], script["far"]):
        assert np.ptp(gain_db(result, f) + seat(f)) < np.ptp(seat(f)) / 4


def test_the_third_octave_equalizer():
    script = from_script("equalizer_third_octave.py")
    result, f = matched(script["result"]), script["f"]
    assert result.objective_db < 0.7
    assert script["room"](f).min() < -20
    assert abs(gain_db(result, f)).max() < 6
