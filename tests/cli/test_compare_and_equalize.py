import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile
from scipy.signal import freqz


def test_compare_shows_that_the_published_figure_is_out_of_reach(lmifir):
    run = lmifir("compare lowpass.toml --json --points 300 --points 100")
    exact, sampled, grids = (run.json[key] for key in ("exact", "sampled", "grids"))
    assert run.code == 0 and exact.keys() >= {"status", "numtaps", "taps", "objective_db", "method", "solver"}
    assert exact["bound_db"] == pytest.approx(-39.1473, abs=0.002)
    assert sampled["claimed_db"] == pytest.approx(-39.79, abs=0.01) and sampled["factorable"] is False
    assert sampled == grids[0] and [grid["points"] for grid in grids] == [300, 100]


def test_compare_as_text(lmifir):
    out = lmifir("compare lowpass.toml").out
    assert "on 300 points it claims 0.64" in out and "no spectral factor" in out


def test_compare_of_an_infeasible_spec_is_exit_1_with_json(lmifir):
    run = lmifir("compare impossible.toml --json --plot both.png")
    assert (run.code, run.json["exact"]["status"], run.json["sampled"]["status"]) == (1, "infeasible", "infeasible")
    assert "both.png was not written" in run.err


@pytest.fixture
def pole():
    """A response whose exact equalizer is the two taps [1, -0.5], 80 dB up, beside a flat column."""
    f = np.geomspace(10, 4000, 400)
    level = 80 - 20 * np.log10(abs(1 - 0.5 * np.exp(-2j * np.pi * f / 8000)))
    np.savetxt("pole.txt", np.c_[f, level])
    np.savetxt("both.csv", np.c_[f, 0 * f, level], delimiter=",", header="frequency,flat,pole", comments="")


def equalizer(lmifir, flags):
    """The JSON output, and the spec that the certificate holds."""
    run = lmifir(f"equalize --fs 8000 --json --certificate proof.json {flags}")
    assert run.code == 0
    return run.json, json.loads(Path("proof.json").read_text())["spec"]


@pytest.mark.usefixtures("pole")
class TestEqualize:
    @pytest.mark.parametrize("source", ["pole.txt", "both.csv --column pole", "both.csv --column 2"])
    def test_it_inverts_a_pole(self, lmifir, source):
        data, spec = equalizer(lmifir, f"{source} --numtaps 2 --target 80")
        assert data["taps"] == pytest.approx([1, -0.5], abs=0.001)
        assert spec["minimize"]["bands"] == [[20, 3600]] and spec["mask"][0] == {"band": [0, 4000], "max_db": 12}
        assert [mask["band"] for mask in spec["mask"][1:]] == [[0, 4000], [0, 20], [3600, 4000]]

    def test_a_flat_target_moves_to_the_mean_level(self, lmifir):
        taps = equalizer(lmifir, "pole.txt --numtaps 2 --band 100 3000")[0]["taps"]
        gain_db = 20 * np.log10(abs(freqz(taps, worN=np.geomspace(100, 3000, 500), fs=8000)[1]))
        assert gain_db.mean() == pytest.approx(0, abs=0.01) and np.ptp(gain_db) > 8

    def test_a_target_curve_moves_too(self, lmifir):
        np.savetxt("target.txt", np.loadtxt("pole.txt") - [0, 55])
        assert equalizer(lmifir, "pole.txt --numtaps 1 --target target.txt")[0]["taps"] == pytest.approx([1], abs=0.001)

    def test_the_boost_is_capped(self, lmifir):
        data, _ = equalizer(lmifir, "pole.txt --numtaps 5 --target 80 --max-boost-db 1 --phase linear")
        assert data["taps"] == data["taps"][::-1]
        assert 0.99 < 20 * np.log10(abs(freqz(data["taps"], worN=4096)[1]).max()) <= 1

    def test_band_averages_of_several_smoothed_responses(self, lmifir):
        flags = "pole.txt pole.txt --numtaps 4 --band 250 2000 --per-octave 1 --smoothing 3"
        goal = equalizer(lmifir, flags)[1]["minimize"]
        assert (goal["kind"], goal["per_octave"], len(goal["responses"])) == ("band_average", 1, 2)
        assert goal["responses"][0]["points"] != np.loadtxt("pole.txt").tolist()

    @pytest.mark.parametrize(
        ("flags", "words"),
        [
            ("--fs 8", "give fs (--fs) in Hz"),
            ("--fs 8000 --band 0 100", "covers [10, 4000]"),
            ("--fs 8000 --band 200 100", "reversed"),
            ("--fs 8000 --target nan", "target_db = nan"),
            ("--fs 8000 --target absent.txt", "absent.txt: no such file"),
            ("--fs 8000 --channel 0", "only a WAV file"),
            ("--fs 8000 -o pole.txt", "is an input"),
            ("--fs 8000 --target hann.csv -o hann.csv", "is an input"),
        ],
    )
    def test_bad_input(self, lmifir, flags, words):
        Path("hann.csv").write_text("frequency,raw\n10,0\n4000,0\n")
        run = lmifir(f"equalize pole.txt --numtaps 2 {flags}")
        assert run.code == 2 and words in run.err


def test_a_headphone_equalizer_in_one_command(lmifir, real_files):
    measured, target = real_files / "autoeq_hd450bt.csv", real_files / "autoeq_target_overear_2018.csv"
    run = lmifir("equalize --fs 48000 --numtaps 32 --band 200 10000 -o eq.wav --json", measured, "--target", target)
    fs, taps = wavfile.read("eq.wav")
    assert (run.code, fs, len(taps), run.json["written"]["passed"]) == (0, 48_000, 32, True)
    (f, before), wanted = (np.loadtxt(path, delimiter=",", skiprows=1).T for path in (measured, target))
    error = before + 20 * np.log10(abs(freqz(taps, worN=f, fs=fs)[1])) - np.interp(f, *wanted)
    assert np.ptp(error[(f >= 200) & (f <= 10_000)]) / 2 == pytest.approx(run.json["objective_db"], abs=0.05)
