"""Whatever `design` returns or raises has passed the checker, even if the search is at fault."""

import dataclasses

import numpy as np
import pytest

import lmifir
from lmifir import Mask, Minimize, Spec
from lmifir.operations import designing, jobs
from lmifir.proof.certificate import Certificate
from lmifir.proof.claims import examine
from lmifir.proof.farkas import Contradiction
from lmifir.proof.masks import Examination
from lmifir.proof.reuse import Computed

PASSBAND, STOPBAND = Mask((0, 0.2), -1, 1), Mask((0.4, 1), max_db=-30)
OPTIMUM = Spec(fs=2, numtaps=15, phase="linear", mask=[PASSBAND], minimize=Minimize("peak", [STOPBAND.band]))
SHORTEST = Spec(fs=2, mask=[PASSBAND, STOPBAND])
EDGE = Spec(fs=2, numtaps=17, mask=[PASSBAND, STOPBAND], minimize=Minimize("stopband_edge"))
WORDS = dataclasses.replace(OPTIMUM, bits=10, dc_gain=1)


def withheld(spec, cause):
    with pytest.raises(lmifir.SolverError, match=f"withheld.*{cause}"):
        lmifir.design(spec)


def spoil(monkeypatch, module, name, fault):
    honest = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: fault(honest(*arguments)))


@pytest.mark.parametrize(
    ("spec", "key", "fault", "cause"),
    [
        (OPTIMUM, "objective_db", lambda db: db - 0.01, "its taps reach"),
        (OPTIMUM, "bound_db", lambda db: db + 0.01, "not proven that no symmetric filter"),
        (OPTIMUM, "bound_db", lambda db: db - 1, "its bounds do not meet"),
        (OPTIMUM, "taps", lambda taps: 1.1 * taps, "not proven to meet the mask"),
        (SHORTEST, "taps", lambda taps: np.r_[taps, 0], "not determine a filter"),
        (EDGE, "edge", lambda edge: edge - 0.01, "not proven to meet the mask"),
        (EDGE, "edge_bound", lambda edge: edge + 0.01, "not proven that no real filter"),
    ],
)
def test_a_false_figure_is_withheld(monkeypatch, spec, key, fault, cause):
    spoil(monkeypatch, designing, "design_of", lambda d: dataclasses.replace(d, **{key: fault(getattr(d, key))}))
    withheld(spec, cause)


def test_words_that_miss_their_dc_gain_are_withheld(monkeypatch):
    def one_step_off(result):
        return dataclasses.replace(result, taps=result.taps - 2.0**-result.fraction_bits * np.eye(15)[7])

    spoil(monkeypatch, designing, "design_words", one_step_off)
    withheld(WORDS, "add up")


@pytest.mark.parametrize("bits", [None, 12])
def test_an_overstated_infeasibility_is_withheld(monkeypatch, bits):
    def overstated(error):
        error.missing_db += 1
        return error

    spoil(monkeypatch, jobs, "infeasible", overstated)
    withheld(dataclasses.replace(SHORTEST, numtaps=6, bits=bits), "not proven that no real filter of 6 taps")


@pytest.mark.parametrize("spec", [OPTIMUM, SHORTEST, EDGE])
def test_the_check_repeats_no_costly_proof(monkeypatch, spec):
    def refuse(*arguments, **keys):
        raise AssertionError("a proof was computed twice")

    monkeypatch.setattr("lmifir.proof.reuse.Examination", refuse)
    monkeypatch.setattr("lmifir.proof.reuse.Contradiction", refuse)
    certificate = lmifir.design(spec).certificate
    monkeypatch.undo()
    assert lmifir.check(certificate)


@pytest.mark.parametrize(
    "change",
    [
        lambda claims: {"taps": 1.1 * claims.taps},
        lambda claims: {"spec": dataclasses.replace(OPTIMUM, mask=[Mask((0, 0.2), -0.5, 0.5)])},
        lambda claims: {"spec": dataclasses.replace(OPTIMUM, mask=[Mask((0, 0.2), -2, 2)])},
        lambda claims: {"witnesses": [dataclasses.replace(claims.witnesses[0], rows=())]},
    ],
    ids=["other taps", "a tighter mask", "a looser mask", "another witness"],
)
def test_proofs_of_something_else_are_not_reused(change):
    claims = Certificate.from_json(lmifir.design(OPTIMUM).certificate)
    computed = Computed([Examination(claims.taps, OPTIMUM)], [Contradiction(OPTIMUM, 15, claims.witnesses[0])])
    assert examine(claims, computed)
    assert not examine(dataclasses.replace(claims, **change(claims)), computed)


def test_two_bits_are_not_said_to_be_at_the_floor_of_float64():
    real = Spec(fs=2, numtaps=61, phase="linear", mask=[Mask((0, 0.01), -3, 3)], minimize=Minimize("peak", [(0.8, 1)]))
    assert "float64" in lmifir.design(real).reason
    words = lmifir.design(dataclasses.replace(real, bits=2))
    assert words.objective_db > -100 and words.status == "feasible"
    assert "float64" not in str(words) and "fewer taps would do" not in str(words)
