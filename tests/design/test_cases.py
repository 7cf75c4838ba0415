"""Every case with a known answer. The figures are in cases/expected.csv, with their basis."""

import csv
import shutil

import pytest

import lmifir
from tests.campaign.judge import check_design
from tests.locations import CASES, DATA, case
from tests.problems.checks import certificate_holds

with (CASES / "expected.csv").open(newline="") as file:
    ROWS = {row["case"]: row for row in csv.DictReader(file)}


def rows(field):
    return pytest.mark.parametrize("name", [name for name, row in ROWS.items() if row["field"] == field])


def measured_case(name, folder):
    if not DATA.is_dir():
        pytest.skip("the loudspeaker measurements are not in ../shared/data")
    (folder / "data").symlink_to(DATA)
    (folder / "cases").mkdir()
    return lmifir.load_spec(shutil.copy(CASES / f"{name}.toml", folder / "cases"))


def checked(spec, status):
    result = lmifir.design(spec)
    assert result.status == status, result.reason
    check_design(spec, result)
    assert certificate_holds(result.certificate)
    return result


@rows("objective_db")
def test_the_optimum(name, tmp_path):
    expected, tolerance = float(ROWS[name]["expected"]), float(ROWS[name]["tolerance"])
    result = checked(measured_case(name, tmp_path) if ROWS[name]["group"] == "measured" else case(name), "optimal")
    assert result.objective_db == pytest.approx(expected, abs=tolerance)
    assert expected - 2 * tolerance <= result.bound_db <= result.objective_db


@rows("numtaps")
def test_the_fewest_taps(name):
    result = checked(case(name), "optimal")
    assert result.numtaps == int(ROWS[name]["expected"])
    assert result.certificate["shorter"]


@rows("status")
def test_infeasible(name):
    with pytest.raises(lmifir.InfeasibleError) as caught:
        lmifir.design(case(name))
    assert certificate_holds(caught.value.certificate)


@rows("objective_db_at_most")
def test_too_easy(name):
    result = checked(case(name), "feasible")
    assert result.objective_db <= float(ROWS[name]["expected"])
    assert "fewer taps would do" in result.reason


@rows("largest_tap_at_most")
def test_modest_taps(name):
    assert abs(checked(case(name), "feasible").taps).max() <= float(ROWS[name]["expected"])


def test_no_case_is_left_out():
    fields = {"objective_db", "numtaps", "status", "objective_db_at_most", "largest_tap_at_most"}
    assert {row["field"] for row in ROWS.values()} == fields
    assert ROWS.keys() == {path.stem for path in CASES.glob("*.toml")}


def test_a_long_linear_phase_resampler():
    from tests.benchmarks.targets import RESAMPLER

    checked(RESAMPLER, "optimal")
