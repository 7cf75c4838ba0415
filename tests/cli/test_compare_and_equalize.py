import json
import re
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


class TestWhatEqualizeReports:
    FLAGS = "--numtaps 48 --band 400 3000"

    @pytest.fixture
    def speaker(self):
        """It falls by 12 dB an octave below 600 Hz, and has a comb of 3 dB."""
        f = np.geomspace(10, 4000, 600)
        return f, 80 - 10 * np.log10(1 + (600 / f) ** 4), 3 * np.sin(60 * np.log(f))

    def test_a_boost_below_the_band_is_warned_of_and_can_be_capped(self, lmifir, speaker):
        def boost_db(data):
            return 20 * np.log10(abs(freqz(data["taps"], worN=np.linspace(0, 400 / 2**0.5, 500), fs=8000)[1]).max())

        np.savetxt("speaker.txt", np.c_[speaker[:2]])
        free = equalizer(lmifir, f"speaker.txt {self.FLAGS}")[0]
        (warning,) = (text for text in free["warnings"] if "woofer" in text and "--max-outside-db" in text)
        assert 3 < boost_db(free) <= float(re.search(r"up to (\S+) dB", warning)[1]) <= boost_db(free) + 0.11
        for cap_db in (0, -15):
            capped = equalizer(lmifir, f"speaker.txt {self.FLAGS} --max-outside-db {cap_db}")[0]
            assert boost_db(capped) <= cap_db and not capped["warnings"]

    @pytest.mark.parametrize(
        ("heading", "name", "is_phase"),
        [
            ("", "speaker.frd", True),
            ("Hz dB degrees", "speaker.frd", True),
            ("Freq(Hz) SPL(dB) Phase(degrees)", "speaker.txt", True),
            ("Freq(Hz) SPL(dB) Coherence", "speaker.txt", False),
        ],
    )
    def test_it_says_that_a_phase_is_not_used(self, lmifir, speaker, heading, name, is_phase):
        np.savetxt(name, np.c_[speaker], header=heading)
        notes = equalizer(lmifir, f"{name} --numtaps 3 --smoothing 6")[0]["notes"]
        assert any(f"the phase in {name} is not used" in note for note in notes) == is_phase

    def test_it_says_how_much_smoothing_hides(self, lmifir, speaker):
        f, level, comb = speaker
        np.savetxt("speaker.txt", np.c_[f, level + comb])
        data, spec = equalizer(lmifir, f"speaker.txt {self.FLAGS} --smoothing 3")
        (note,) = (text for text in data["notes"] if "less flat" in text)
        after = level + comb + 20 * np.log10(abs(freqz(data["taps"], worN=f, fs=8000)[1]))
        error_db = abs(after - spec["minimize"]["target_db"])[(f >= 400) & (f <= 3000)].max()
        stated = [float(figure) for figure in re.findall(r"up to (\S+) dB", note)]
        assert error_db > 3 and stated == pytest.approx([error_db, data["objective_db"]], abs=0.06)
        assert not any("less flat" in text for text in equalizer(lmifir, "speaker.txt --numtaps 3")[0]["notes"])
