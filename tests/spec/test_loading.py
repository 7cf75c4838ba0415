import dataclasses

import numpy as np
import pytest

from lmifir import Curve, Mask, Minimize, Spec, load_spec

TEXT = """# Tiefpaß, ±0.5 dB
fs = 48000
numtaps = 30

[[mask]]
band = [0, 2880]
min_db = -0.5
max_db = [[0, 0.5], [2880, 1]]

[minimize]
kind = "peak"
bands = [[5760, 24000]]
"""
SPEC = Spec(
    fs=48_000,
    numtaps=30,
    mask=[Mask((0, 2880), min_db=-0.5, max_db=Curve([0, 2880], [0.5, 1]))],
    minimize=Minimize("peak", bands=[(5760, 24_000)]),
)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_a_file_equals_the_python_spec_however_it_is_saved(tmp_path, encoding, line_end):
    (path := tmp_path / "spec.toml").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert load_spec(path) == SPEC


def test_tables_may_be_dicts_and_values_numpy():
    mask = {"band": np.array([0, 2880]), "min_db": np.float32(-0.5), "max_db": np.array([[0, 0.5], [2880, 1]])}
    goal = {"kind": "peak", "bands": np.array([[5760, 24_000]])}
    spec = Spec(fs=np.int64(48_000), numtaps=30.0, mask=mask, minimize=goal)
    assert spec == SPEC and hash(spec) == hash(SPEC)


def test_a_spec_is_frozen_and_shares_nothing_with_its_arguments():
    band = [0, 1]
    spec = Spec(fs=2, mask=[Mask(band, 0)])
    band[1] = 7
    assert spec.mask[0].band == (0, 1)
    with pytest.raises(dataclasses.FrozenInstanceError):
        spec.fs = 4


@pytest.mark.parametrize(("axis", "middle"), [("linear", 5050), ("log", 1000)])
def test_points_are_joined_over_their_axis(axis, middle):
    assert Mask((100, 10_000), max_db=[[100, 0], [10_000, -20]], axis=axis).max_db(middle) == pytest.approx(-10)


def test_files_are_relative_to_the_spec_and_joined_over_log_frequency(tmp_path):
    (tmp_path / "curves").mkdir()
    (tmp_path / "curves" / "a.csv").write_text("frequency,raw,other\n100,0,2\n10000,-20,4\n")
    (path := tmp_path / "spec.toml").write_text(
        'fs = 48000\n[minimize]\nkind = "deviation"\nbands = [[100, 10000]]\nresponses = ["curves/a.csv"]\n'
        'target_db = {file = "curves/a.csv", column = "other"}\n'
    )
    goal = load_spec(path).minimize
    assert (goal.responses[0](1000), goal.target_db(1000)) == pytest.approx((-10, 3))


def test_a_function_becomes_a_table_that_follows_it():
    curve, f = Mask((0, 1), max_db=lambda f: -60 * f**2).max_db, np.linspace(0, 1, 9999)
    assert len(curve.frequencies) == 1025 and abs(curve(f) + 60 * f**2).max() < 1e-4
