"""Certificates of the new classes and objectives that were tampered with."""

import copy
import dataclasses
import functools
import json

import pytest

import lmifir
from lmifir import Mask, Minimize, Spec
from tests.structure.test_classes import LOWPASS, SPECS

CEILING = [Mask((0.45, 1), max_db=-25)]
ALL = SPECS | {
    "least squares": dataclasses.replace(SPECS["error"], mask=CEILING, minimize=Minimize("least_squares", **LOWPASS)),
    "free least squares": dataclasses.replace(
        SPECS["free"], mask=CEILING, minimize=Minimize("least_squares", **LOWPASS, delay=4.5)
    ),
}
every_kind = pytest.mark.parametrize("name", ALL)


@functools.cache
def _honest(name):
    return json.loads(json.dumps(lmifir.design(ALL[name]).certificate))


def certificate(name):
    return copy.deepcopy(_honest(name))


@every_kind
def test_a_better_claim_is_refused(name):
    data = certificate(name)
    assert data["format"] == "lmifir-certificate-2"
    assert lmifir.check(data).holds
    assert not lmifir.check(data | {"bound_db": data["objective_db"] + 1e-5}).holds
    assert not lmifir.check(data | {"objective_db": data["bound_db"] - 1e-5}).holds


@every_kind
def test_changed_taps_are_refused(name):
    data = certificate(name)
    data["taps"][1] = [part + 1e-3 for part in data["taps"][1]] if "complex" in name else data["taps"][1] + 1e-3
    assert not lmifir.check(data).holds


@every_kind
def test_no_change_to_a_witness_proves_more_than_is_true(name):
    honest = certificate(name)
    changes = [
        lambda row: row | {"multiplier": -row["multiplier"]},
        lambda row: row | {"multiplier": row["multiplier"] * (3 if "limit" in row else 1)},
        lambda row: row | {"angle": row.get("angle", 0) + 1},
        lambda row: row | {"limit": row.get("limit", "nyquist")},
        lambda row: row | {"anchor": [3 * value for value in row.get("anchor", [])]},
    ]
    for change in changes:
        witnesses = [one | {"rows": [change(row) for row in one["rows"]]} for one in honest["witnesses"]]
        assert not lmifir.check(honest | {"witnesses": witnesses, "bound_db": honest["objective_db"] + 0.01}).holds


@pytest.mark.parametrize(
    ("name", "wider"),
    [
        ("third-band", {"nyquist": None}),
        ("root-Nyquist", {"nyquist": None}),
        ("half-band", {"nyquist": None}),
        ("antisymmetric, even", {"phase": "minimum"}),
        ("complex, odd", {"phase": "minimum"}),
    ],
)
def test_a_bound_does_not_carry_over_to_a_wider_class(name, wider):
    data = certificate(name)
    data["spec"] = {key: value for key, value in (data["spec"] | wider).items() if value is not None}
    assert not lmifir.check(data).holds


def test_one_sign_is_not_enough_where_the_objective_tells_the_signs_apart():
    """The best taps with a positive passband are far from a desired gain of -1, and that bounds nothing."""
    goal = Minimize("error", [(0, 0.2), (0.45, 1)], desired=[-1, 0])
    data = lmifir.design(
        Spec(fs=2, numtaps=11, phase="linear", mask=[Mask((0, 0.2), -1, 1)], minimize=goal)
    ).certificate
    positive = [witness for witness in data["witnesses"] if witness["signs"] == [1]]
    assert positive
    assert not lmifir.check(data | {"witnesses": positive}).holds


def test_a_zero_that_only_odd_lengths_have_refutes_no_even_one():
    spec = Spec(fs=2, numtaps=9, phase="antisymmetric", mask=[Mask((0.8, 1), min_db=-1)])
    with pytest.raises(lmifir.InfeasibleError) as caught:
        lmifir.design(spec)
    data = caught.value.certificate
    any_length = {key: value for key, value in data["spec"].items() if key != "numtaps"}
    assert lmifir.check(data | {"spec": any_length | {"lengths": "odd"}}).holds
    assert not lmifir.check(data | {"spec": any_length}).holds


def test_the_shortest_multiple_is_not_the_shortest():
    data = lmifir.design(Spec(fs=2, lengths=8, mask=[Mask((0, 0.2), -1, 1), Mask((0.4, 1), max_db=-30)])).certificate
    assert "a multiple of 8" in lmifir.check(data).claims[-1]
    del data["spec"]["lengths"]
    assert not lmifir.check(data).holds
