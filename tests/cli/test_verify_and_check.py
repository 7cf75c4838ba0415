import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile


def hann_db(f):
    return 40 * np.log10(np.cos(np.pi * f / 8000))


def test_passing_taps(lmifir):
    run = lmifir("verify hann.txt loose.toml --json -q")
    passband, stopband = run.json["bands"]
    assert (run.code, run.err, run.json["passed"]) == (0, "", True)
    assert (passband["band"], stopband["band"]) == ([0, 1000], [3000, 4000])
    assert (passband["worst_frequency"], stopband["worst_frequency"]) == pytest.approx((1000, 3000))
    margins = [passband["margin_db"], stopband["margin_db"]]
    assert margins == pytest.approx([hann_db(1000) + 2, -16 - hann_db(3000)], abs=0.001)


def test_broken_taps_are_exit_1_with_json(lmifir):
    Path("loud.txt").write_text("1.0 2.0 1.0")
    run = lmifir("verify loud.txt loose.toml --json")
    assert (run.code, run.json["passed"], run.json["status"]) == (1, False, "broken")
    assert run.json["bands"][0]["margin_db"] == pytest.approx(1 - 20 * np.log10(4), abs=0.001)
    assert lmifir("verify loud.txt loose.toml").out.count("BROKEN") == 2


def test_zero_taps_give_strict_json(lmifir):
    Path("zero.txt").write_text("0 0 0")
    run = lmifir("verify zero.txt lowpass.toml --json")
    assert (run.code, run.json["passed"]) == (1, False)


@pytest.mark.parametrize(
    ("flags", "code"),
    [("", 2), ("--scale 1", 1), ("--scale 0.00390625", 0), ("--fraction-bits 8", 0), ("--free-gain", 0)],
)
def test_integers_need_a_scale_or_a_free_gain(lmifir, flags, code):
    Path("words.txt").write_text("64 128 64")
    assert lmifir(f"verify words.txt loose.toml {flags}").code == code


def test_name_and_channel_choose(lmifir):
    Path("two.h").write_text("double low[] = {0.25, 0.5, 0.25};\ndouble high[] = {-0.25, 0.5, -0.25};\n")
    wavfile.write("two.wav", 8000, np.array([[0.25, -0.25], [0.5, 0.5], [0.25, -0.25]]))
    assert [lmifir(f"verify two.h loose.toml {flag}").code for flag in ("", "--name low", "--name high")] == [2, 0, 1]
    assert [lmifir(f"verify two.wav loose.toml {f}").code for f in ("", "--channel 0", "--channel 1")] == [2, 0, 1]


def test_bits_fewest_bits_and_optimum(lmifir):
    # Quarters need two bits after the point; two taps cannot do.
    data = lmifir("verify hann.txt loose.toml --json --bits 2 --fewest-bits --optimum").json
    assert [data[key] for key in ("passed", "bits", "fewest_bits", "fewest_numtaps")] == [False, 2, 3, 3]


def test_the_distance_from_the_optimum(lmifir):
    np.savetxt("boxcar.txt", np.full(20, 0.05))
    data = lmifir("verify boxcar.txt lowpass.toml --json --optimum").json
    assert data["optimum_db"] == pytest.approx(-39.1473, abs=0.001)
    assert data["distance_db"] == pytest.approx(data["objective_db"] + 39.1473, abs=0.001)


@pytest.mark.parametrize(("rate", "count"), [(8000, 0), (44_100, 1)])
def test_a_wav_of_another_rate_gets_a_warning(lmifir, rate, count):
    wavfile.write("taps.wav", rate, np.array([0.25, 0.5, 0.25]))
    run = lmifir("verify taps.wav loose.toml --json")
    assert (run.code, len(run.json["warnings"])) == (0, count)
    assert run.err.count(f"warning: taps.wav has a sample rate of {rate} Hz") == count
    assert "sample rate" not in lmifir("verify taps.wav loose.toml").out


def test_a_certificate_holds_until_its_claim_is_changed(lmifir):
    lmifir("design lowpass.toml --certificate proof.json")
    Path("lowpass.toml").unlink()
    run = lmifir("check proof.json --json")
    assert (run.code, run.json["holds"], run.json["reason"]) == (0, True, None) and run.json["claims"]
    proof = json.loads(Path("proof.json").read_text())
    assert proof.keys() >= {"format", "spec", "taps", "objective_db", "bound_db"}
    Path("proof.json").write_text(json.dumps(proof | {"objective_db": -40, "bound_db": -40}))
    run = lmifir("check proof.json --json")
    assert (run.code, run.json["holds"]) == (1, False) and run.json["reason"]
    assert lmifir("check proof.json").out.startswith("The certificate does not hold")
