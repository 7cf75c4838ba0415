"""A file that rounds the taps is proven again as it is written."""

from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile
from scipy.signal import freqz


def levels_db(taps, low, high):
    return 20 * np.log10(abs(freqz(taps, worN=np.linspace(low, high, 20_001), fs=2)[1]))


@pytest.mark.parametrize("suffix", ["txt", "csv", "dat", "json", "npy", "mat", "h", "c"])
def test_an_exact_format_passes_as_it_is(lmifir, suffix):
    run = lmifir(f"design lowpass.toml --json -o taps.{suffix}")
    assert run.code == 0 and "written" not in run.json
    again = lmifir(f"verify taps.{suffix} lowpass.toml --json")
    assert again.code == 0 and again.json["bands"] == run.json["bands"]


def test_a_float32_wav_is_optimal_and_still_inside_its_mask(lmifir):
    run = lmifir("design lowpass.toml --json -q -o taps.wav")
    fs, samples = wavfile.read("taps.wav")
    assert (fs, samples.dtype) == (2, np.float32) and np.array_equal(samples, np.float32(run.json["taps"]))
    assert (run.code, run.err, run.json["status"], run.json["written"]["passed"]) == (0, "", "optimal", True)
    assert abs(levels_db(samples.astype(float), 0, 0.12)).max() < 1
    assert lmifir("verify taps.wav lowpass.toml --json").json["bands"] == run.json["written"]["bands"]


def test_float32_cannot_hold_a_null_and_says_so(lmifir):
    Path("null.toml").write_text(Path("lowpass.toml").read_text() + "[[mask]]\nband = [0.7, 0.7]\nmax_db = -200\n")
    run = lmifir("design null.toml -o taps.wav")
    assert levels_db(wavfile.read("taps.wav")[1].astype(float), 0.7, 0.7).max() > -200
    assert run.code == 0 and "as rounded in taps.wav: the mask is broken" in run.out
    assert "no longer passes: [0.7, 0.7] is missed" in run.err


def test_fixed_point_that_breaks_the_mask_is_reported_with_the_true_figures(lmifir):
    run = lmifir("design lowpass.toml --json -o taps.txt --bits 6 --fraction-bits 5")
    taps, written = np.loadtxt("taps.txt") / 32, run.json["written"]
    assert run.code == 0 and written["passed"] is False
    assert written["bands"][0]["margin_db"] == pytest.approx(1 - abs(levels_db(taps, 0, 0.12)).max(), abs=0.001)
    assert written["objective_db"] == pytest.approx(levels_db(taps, 0.24, 1).max(), abs=0.001)
    assert "no longer passes: [0, 0.12] is missed" in run.err and "dB worse" in run.err
    assert all(f"warning: {warning}\n" in run.err for warning in run.json["warnings"]) and run.json["warnings"]
    assert lmifir("verify taps.txt lowpass.toml").code == 1


@pytest.mark.parametrize("output", ["taps.coe", "taps.wav --bits 24", "taps.h --bits 12"])
def test_fixed_point_with_room_passes(lmifir, output):
    run = lmifir(f"design loose.toml -q -o {output}")
    assert (run.code, run.err) == (0, "") and "proven to meet the mask" in run.out
    assert lmifir(f"verify {output.split()[0]} loose.toml").code == 0
