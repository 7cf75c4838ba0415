"""A file that cannot hold the taps gets numbers that keep the mask, and is proven again as it is written."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile
from scipy.signal import freqz

from lmifir import read_taps
from tests.words.checks import CASES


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


def with_keys(keys, source="lowpass.toml"):
    Path("words.toml").write_text(f"{keys}\n{Path(source).read_text()}")


def test_float32_holds_a_null_that_rounding_loses(lmifir):
    Path("null.toml").write_text(Path("lowpass.toml").read_text() + "[[mask]]\nband = [0.7, 0.7]\nmax_db = -200\n")
    run = lmifir("design null.toml --json -o taps.wav")
    samples = wavfile.read("taps.wav")[1]
    assert samples.dtype == np.float32 and run.json["written"]["passed"]
    assert levels_db(np.float32(run.json["taps"]).astype(float), 0.7, 0.7).max() > -200
    assert levels_db(samples.astype(float), 0.7, 0.7).max() < -200
    assert abs(levels_db(samples.astype(float), 0, 0.12)).max() < 1
    assert levels_db(samples.astype(float), 0.24, 1).max() < run.json["objective_db"] + 0.01


def test_bits_writes_words_that_keep_the_mask_and_the_released_json(lmifir):
    plain, run = lmifir("design lowpass.toml --json").json, lmifir("design lowpass.toml --json -o taps.txt --bits 15")
    taps = np.loadtxt("taps.txt") / 2**14
    assert run.json.keys() == plain.keys() | {"written"} and run.json["taps"] == plain["taps"]
    assert abs(levels_db(np.round(np.array(plain["taps"]) * 2**14) / 2**14, 0, 0.12)).max() > 1
    assert run.json["written"]["passed"] and abs(levels_db(taps, 0, 0.12)).max() <= 1
    assert levels_db(taps, 0.24, 1).max() < plain["objective_db"] + 0.05
    assert lmifir("verify taps.txt lowpass.toml").code == 0


def test_a_third_band_filter_keeps_its_zeros_and_its_mask_in_a_file(lmifir):
    mask = "[[mask]]\nband = [0.45, 1]\nmax_db = -50\n"
    Path("third.toml").write_text(f'fs = 2\nnumtaps = 29\nphase = "linear"\nnyquist = 3\n{mask}')
    run = lmifir("design third.toml -o taps.txt --bits 12")
    words = np.loadtxt("taps.txt")
    assert words[2::3].tolist() == [0, 0, 0, 0, 683, 0, 0, 0, 0] and levels_db(words / 2048, 0.45, 1).max() < -50
    assert "nyquist is broken" in run.err and "a .txt file, without --bits, holds the taps exactly" in run.err


@pytest.mark.parametrize("output", ["taps.txt", "taps.coe", "taps.wav", "taps.h --bits 16", "taps.c --format cmsis"])
def test_the_words_of_a_spec_are_written_as_they_are(lmifir, output):
    with_keys("bits = 12", "loose.toml")
    run = lmifir(f"design words.toml --json -o {output}")
    assert run.code == 0 and run.json["bits"] == 12 and "written" not in run.json
    assert np.trim_zeros(read_taps(output.split()[0]), "b").tolist() == run.json["taps"]


def test_a_file_that_fixes_the_binary_point_gets_words_with_that_point(lmifir):
    with_keys("bits = 16\nnumtaps = 5", "loose.toml")
    assert lmifir("design words.toml --json").json["fraction_bits"] == 16
    run = lmifir("design words.toml -o taps.ftr")
    assert "words: 16 bits, 15 after the point" in run.out and "16 taps, of which 11 are appended zeros" in run.out
    assert lmifir("verify taps.ftr loose.toml").code == 0


@pytest.mark.parametrize(
    ("keys", "output", "message"),
    [
        ("bits = 12", "taps.h --bits 8", "remove one"),
        ("bits = 16\nfraction_bits = 16\nnumtaps = 5", "taps.ftr", "cannot hold"),
    ],
)
def test_a_file_that_cannot_hold_the_words_of_a_spec_is_refused(lmifir, keys, output, message):
    with_keys(keys, "loose.toml")
    run = lmifir(f"design words.toml -o {output}")
    assert run.code == 2 and message in run.err and not Path(output.split()[0]).exists()


def test_a_failed_search_is_exit_3_and_writes_nothing(lmifir):
    with_keys("bits = 2\nnumtaps = 3\nfraction_bits = 1", "loose.toml")
    run = lmifir("design words.toml --json -o taps.txt")
    assert (run.code, run.json["status"]) == (3, "undecided") and not Path("taps.txt").exists()
    assert "none found" in run.err and "infeasible" not in run.err


def test_fixed_point_that_breaks_the_mask_is_reported_with_the_true_figures(lmifir):
    Path("deep.toml").write_text(Path("lowpass.toml").read_text() + "[[mask]]\nband = [0.5, 1]\nmax_db = -39\n")
    run = lmifir("design deep.toml --json -o taps.txt --bits 6 --fraction-bits 5")
    taps, written = np.loadtxt("taps.txt") / 32, run.json["written"]
    assert run.code == 0 and written["passed"] is False
    assert written["bands"][0]["margin_db"] == pytest.approx(1 - abs(levels_db(taps, 0, 0.12)).max(), abs=0.001)
    assert written["objective_db"] == pytest.approx(levels_db(taps, 0.24, 1).max(), abs=0.001)
    assert "no longer passes: [0.5, 1] is missed" in run.err and "dB worse" in run.err
    assert all(f"warning: {warning}\n" in run.err for warning in run.json["warnings"]) and run.json["warnings"]
    assert lmifir("verify taps.txt lowpass.toml").code == 1


@pytest.mark.parametrize("output", ["taps.coe", "taps.wav --bits 24", "taps.h --bits 12"])
def test_fixed_point_with_room_passes(lmifir, output):
    run = lmifir(f"design loose.toml -q -o {output}")
    assert (run.code, run.err) == (0, "") and "proven to meet the mask" in run.out
    assert lmifir(f"verify {output.split()[0]} loose.toml").code == 0


def test_the_headline_is_the_files_and_the_advice_works(lmifir):
    source = CASES / "small-taps.toml"
    run = lmifir("design -o f.coe --bits 16", source)
    file, design = run.out.split("before rounding, ")
    assert run.code == 0 and file.startswith("broken: 214 taps as rounded in f.coe") and "optimal" not in file
    highest_db = float(re.findall(r"(\S+) +\S+ +\S+ +BROKEN", file)[0])
    assert highest_db == pytest.approx(levels_db(read_taps("f.coe"), 30 / 384, 1).max(), abs=0.001)
    assert design.startswith("optimal: 214 taps")
    assert "dB. Put bits = 16 in the spec: 214 taps with 19 bits after the point then pass\n" in run.err
    with_keys("bits = 16", source)
    assert lmifir("design words.toml -o f.coe --bits 16").out.startswith("optimal: 214 taps")
    assert levels_db(read_taps("f.coe"), 30 / 384, 1).max() < -80


@pytest.mark.parametrize(
    ("output", "flags", "better"),
    [
        ("f.coe", "--bits 5", "give --bits"),
        ("f.coe", "--bits 10 --fraction-bits 5", "leave out --fraction-bits"),
        ("f.h", "--format cmsis --bits 8", "give --bits 16"),
    ],
)
def test_the_advice_changes_the_flags_that_stand_in_the_way(lmifir, output, flags, better):
    masks = "{band = [0, 0.1], min_db = -0.1, max_db = 0.1}, {band = [0.45, 1], max_db = -60}"
    Path("deep.toml").write_text(f'fs = 2\nnumtaps = 17\nphase = "linear"\nmask = [{masks}]')
    run = lmifir(f"design deep.toml -o {output} {flags}")
    assert run.out.startswith("broken: ") and better in run.err
    with_keys(re.findall(r"Put (bits = \d+) in the spec", run.err)[0], "deep.toml")
    for flag in re.findall(r"leave out (--[\w-]+)", run.err):
        flags = re.sub(rf"{flag} \d+", "", flags)
    flags = " ".join([flags, *re.findall(r"give (--[\w-]+ \d+)", run.err)])
    assert lmifir(f"design words.toml -o {output} {flags}").code == 0 == lmifir(f"verify {output} deep.toml").code


def test_a_file_that_loses_some_of_the_objective_is_not_called_optimal(lmifir):
    run = lmifir("design lowpass.toml -o f.coe --bits 8")
    assert run.out.startswith("feasible: 20 taps as rounded in f.coe: proven to meet the mask")
    coarse_db, flag = levels_db(read_taps("f.coe"), 0.24, 1).max(), re.findall(r"--fraction-bits \d+", run.err)[0]
    lmifir(f"design lowpass.toml -o f.coe --bits 8 {flag}")
    assert levels_db(read_taps("f.coe"), 0.24, 1).max() < coarse_db - 0.5
    assert lmifir("design lowpass.toml -o f.coe --bits 30").out.startswith("optimal: 20 taps")


def test_equalize_has_no_spec_and_is_advised_of_flags(lmifir):
    f = np.geomspace(20, 8000, 100)
    np.savetxt("room.txt", np.c_[f, 3 * np.sin(2 * np.log(f))])
    command = "equalize room.txt --fs 16000 --numtaps 8 --max-boost-db 1 -o f.coe --bits 3 --fraction-bits -1"
    run = lmifir(command)
    assert run.out.startswith("broken: 8 taps") and "in the spec" not in run.err
    flags = re.findall(r"give (--[\w-]+ \d+)", run.err)
    assert flags and lmifir(" ".join([command, *flags, "--json"])).json["written"]["passed"]
