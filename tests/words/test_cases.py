"""Kodek's problems within their tolerance of the best known, and each mask at its stated bits."""

import csv

import pytest

from lmifir import design
from tests.words.checks import CASES, assert_words, case

ROWS = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["case"])
def test_a_case(row):
    result = design(case(row["case"]))
    assert_words(result)
    assert result.status == "feasible"
    if row["field"] == "objective_db_at_most":
        assert result.bound_db < result.objective_db <= float(row["expected"]) + float(row["tolerance"])
