"""Every refusal names the file, the key and the way out."""

import re

import pytest

from lmifir import Array, Curve, Mask, Minimize, Spec, SpecError, capacity, load_spec

MASK = "fs = 2\n[[mask]]\nband = [0, 0.5]\n"
GOAL = "fs = 2\n[minimize]\nbands = [[0.1, 1]]\n"
SLOPE = "fs = 2\n[[slope]]\nband = [0.1, 1]\n"
ARRAY = "mask = [{band = [0, 30], min_db = 0}]\n[array]\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "fs is missing: give the sampling rate"),
        ("fs = 2", r"asks for nothing: add a \[\[mask\]\]"),
        ("fs = -2", "fs = -2 must be positive"),
        ("fs = true", "fs must be a number, not True"),
        ("sample_rate = 2", "unknown key 'sample_rate': did you mean 'fs'"),
        ("fs = 2\norder = 2", "did you mean 'numtaps'"),
        ("fs = 2\nnumtaps = 2.5", "numtaps must be a whole number"),
        ("fs = 2\nnumtaps = -1", "numtaps = -1 is out of range.*leave it out"),
        ('fs = 2\nphase = "min"', "phase = 'min' is unknown: did you mean 'minimum'"),
        ('fs = 2\npolarity = ""', "polarity = '' is unknown: use one of any, same"),
        ("fs = 2\ncomplex_taps = 1", "complex_taps must be true or false"),
        ("fs = 2\nmask = 1", r"mask must be a list such as \[\[mask\]\]"),
        ("fs = 2\n[[mask]]\nmax_db = 0", "mask 1: the key band is missing"),
        ("fs = 2\n[[mask]]\nband = [1]\nmax_db = 0", r"band must be two numbers, \[low, high\]"),
        ("fs = 2\n[[mask]]\nband = [-1, 1]\nmax_db = 0", "mask 1: band .* need complex_taps = true"),
        ("fs = 2\n[[mask]]\nband = [0, nan]\nmax_db = 0", "mask 1: band = nan is not a finite number: give one$"),
        (MASK, "mask 1: .* no bound: give min_db, max_db or both"),
        (MASK + "maxdb = 0", "mask 1: unknown key 'maxdb': did you mean 'max_db'"),
        (MASK + "max_db = 0\nnumtaps = 3", "'numtaps' here: move it above the first table"),
        (MASK + "min_db = 1\nmax_db = -1", "min_db = 1 is above max_db = -1 .*swap them"),
        (MASK + "min_db = -inf", "min_db = -inf .* leave min_db out"),
        (MASK + "max_db = -501", r"max_db = -501 is out of range: .*\+-500 dB"),
        (MASK + 'max_db = "-3 dB"', "max_db = '-3 dB' is text: write the number"),
        (MASK + 'max_db = "absent.txt"', "mask 1: max_db: .*absent.txt: no such file"),
        (MASK + 'max_db = {file = "a.txt", smooth = 3}', "did you mean 'smoothing'"),
        (MASK + "max_db = {column = 1}", "needs a file name"),
        (MASK + "max_db = [0, 1]", r"max_db must be a number, a list of \[frequency, dB\] points"),
        (MASK + "max_db = [[0, 1]]", "max_db: .*at least two"),
        (MASK + "max_db = [[0, 1], [0, 2], [1, 2]]", "must increase .*use two masks"),
        (MASK + "max_db = [[0.1, 0], [1, 0]]", r"band \[0, 0.5\] reaches outside .*covers \[0.1, 1\]: narrow"),
        (MASK + 'max_db = [[0, 0], [1, 0]]\naxis = "log"', "log axis.*start above 0"),
        (GOAL, "minimize: the key kind is missing"),
        (GOAL + 'kind = "peek"', "did you mean 'peak'"),
        (GOAL + 'kind = "peak"\nweights_db = [1, 2]', "weights_db has 2 entries for 1 bands"),
        (GOAL + 'kind = "peak"\ntarget_db = 1', "target_db has no meaning .* keys are bands, weights_db"),
        (GOAL + 'kind = "deviation"\nweights = [0]', "weights = 0 must be positive"),
        (GOAL + 'kind = "deviation"\ngain = "each"', "add gain_db"),
        ('fs = 2\n[minimize]\nkind = "peak"\nbands = [0, 1]', r"write \[\[0, 1\]\]"),
        ('fs = 2\n[minimize]\nkind = "energy"\nbands = [[1, 1]]', "need some width"),
        ('fs = 2\n[minimize]\nkind = "band_average"\nbands = [[0, 1]]\nper_octave = 3', "start above 0"),
        ('fs = 2\n[minimize]\nkind = "band_average"\nbands = [[0.01, 1]]\nper_octave = 48', "256 bands: lower it"),
        ('fs = 2\n[[minimize]]\nkind = "peak"', "minimize: expected one table"),
        (SLOPE, "slope 1: .* no limit: give monotone"),
        (SLOPE + "min_db_per_octave = 1\nmax_db_per_octave = 1", "must be below max_db_per_octave"),
        (SLOPE + "min_gain_slope = 1", "not convex: .*min_db_per_octave"),
        (ARRAY + "elements = 4", "array: the array needs spacing"),
        (ARRAY + "elements = 4097\nspacing = 0.5", "elements = 4097 is out of range: use 1 to 4096"),
        ("fs = 2\n" + ARRAY + "spacing = 0.5", "remove fs"),
        (ARRAY.replace("30", "200") + "spacing = 0.5", r"outside \[0, 180\]: angles are degrees"),
        ("fs = 48,000", "line 1.* no thousands separators"),
        ("fs = 48 kHz\n", "'fs = 48 kHz': leave out the unit"),
        (MASK + "min_db = -.5 # half\n", "line 4.* 'min_db = -.5': put a digit on both sides"),
        (MASK + "min_db = \u22121", "retype its quotes, minus signs"),
        (MASK + 'min_db = "C:\\data\\a.txt"', "write a path with / or in single quotes"),
        ("phase = linear", 'put text in "quotes"'),
        ("complex_taps = True", "lower case"),
        ("[mask]\n[mask]\n", r"start each mask with \[\[mask\]\]"),
        pytest.param("fs = " + "[" * 5000, "not valid TOML", id="nested"),
        pytest.param("fs = " + "9" * 400, "fs = a huge number", id="huge"),
    ],
)
def test_a_bad_file(tmp_path, text, message):
    (path := tmp_path / "bad.toml").write_text(text, encoding="utf-8")
    with pytest.raises(SpecError, match=f"^{re.escape(str(path))}: .*{message}"):
        load_spec(path)


@pytest.mark.parametrize(
    ("limit", "make"),
    [
        (capacity.MAX_VERIFIED_TAPS, lambda n: Spec(fs=2, numtaps=n, max_energy_db=0)),
        (capacity.MAX_COMPLEX_TAPS, lambda n: Array(n, 0.5)),
        (capacity.MAX_BANDS, lambda n: Spec(fs=2, mask=[Mask((0, 1), 0)] * n)),
        (capacity.MAX_BANDS, lambda n: Spec(fs=2, slope=[{"band": (0, 1), "monotone": "decreasing"}] * n)),
        (capacity.MAX_BANDS, lambda n: Minimize("peak", [(0, 1)] * n)),
        (capacity.MAX_BANDS, lambda n: Minimize("deviation", [(0, 1)], responses=[0] * n)),
        (capacity.MAX_CURVE_POINTS, lambda n: Curve(range(n), [0] * n)),
        (int(capacity.MAX_LEVEL_DB), lambda n: Mask((0, 1), max_db=n)),
        (int(capacity.MAX_LEVEL_DB), lambda n: Curve([0, 1], [0, -n])),
    ],
)
def test_a_limit_is_allowed_and_one_more_is_not(limit, make):
    make(limit)
    with pytest.raises(SpecError, match=str(limit)):
        make(limit + 1)


def test_too_many_masks_are_refused_before_their_files_are_read(tmp_path):
    (path := tmp_path / "many.toml").write_text("fs = 2\n" + '[[mask]]\nmax_db = "absent.txt"\n' * 257)
    with pytest.raises(SpecError, match="mask has 257 entries"):
        load_spec(path)


def test_too_large_a_file(tmp_path):
    with (path := tmp_path / "large.toml").open("wb") as file:
        file.truncate(capacity.MAX_FILE_BYTES + 1)
    with pytest.raises(SpecError, match="limit of 64 MiB"):
        load_spec(path)


def test_a_file_name_in_python_points_to_the_reader():
    with pytest.raises(SpecError, match=r"lmifir\.read_response"):
        Mask((0, 1), max_db="curve.txt")
