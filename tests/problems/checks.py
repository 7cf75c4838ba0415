"""Designs whose every claim is confirmed: by the oracle, by `lmifir.check`, and by a dense program."""

import dataclasses
import json

import numpy as np
import pytest

import lmifir
from tests import oracle
from tests.dense_lp import DenseProgram

ORACLE_ERROR_DB = 1e-9
"""The oracle's own rounding, on filters no deeper than these."""
GAP_DB = 0.001
"""What `optimal` promises."""
LP_ERROR_DB = 1e-4
"""HiGHS's feasibility tolerance, seen from a stopband at -40 dB."""
SAMPLING_DB = {
    "error": 0.05,
    "least_squares": 0.02,
    "peak": 0.02,
    "energy": 0.02,
    "squared_error": 0.02,
    "deviation": 0.002,
    "band_average": 0.002,
}
"""What a dense program gains between samples: up to 0.2% of each ripple, at 60 samples to a ripple."""


def certificate_holds(certificate):
    return lmifir.check(json.loads(json.dumps(certificate))).holds


def assert_meets(taps, spec):
    assert oracle.mask_margin_db(taps, spec) > -ORACLE_ERROR_DB
    assert oracle.slopes_hold(taps, spec)
    assert np.iscomplexobj(taps) == bool(spec.array or spec.complex_taps)
    assert oracle.is_of_class(taps, spec)


def confirmed(result, status="optimal"):
    spec = result.spec
    assert result.status == status, result.reason
    assert (
        len(result.taps) == result.numtaps == ((spec.array.elements if spec.array else spec.numtaps) or result.numtaps)
    )
    assert_meets(result.taps, spec)
    if result.objective_db is not None:
        measured = oracle.objective_db(result.taps, spec, result.gains_db)
        assert result.bound_db - ORACLE_ERROR_DB <= measured <= result.objective_db + ORACLE_ERROR_DB
        assert result.objective_db - result.bound_db <= GAP_DB
    assert certificate_holds(result.certificate)
    return result


def designed(spec, status="optimal"):
    return confirmed(lmifir.design(spec), status)


def assert_agrees(result, sampled_db):
    """A sampled optimum is a relaxation, so it lies below the true one, and only by what sampling gains."""
    assert result.bound_db - SAMPLING_DB[result.spec.minimize.kind] <= sampled_db <= result.objective_db + LP_ERROR_DB


def matched(result, program=DenseProgram, **options):
    assert_agrees(result, program(result.spec, result.numtaps, **options).optimum_db(result.objective_db))
    return result


def optimum(spec, program=DenseProgram, **options):
    """The design of a spec, confirmed in every way."""
    return matched(designed(spec), program, **options)


def assert_shortest(result):
    """The dense program can meet the mask at this length, and not at the lengths just below."""
    spec = dataclasses.replace(result.spec, minimize=None)
    assert DenseProgram(spec, result.numtaps).room() > 0
    for fewer in (1, 2) if spec.phase == "linear" else (1,):
        assert DenseProgram(spec, result.numtaps - fewer).room() < 0


def refuted(spec, match=None):
    with pytest.raises(lmifir.InfeasibleError, match=match) as caught:
        lmifir.design(spec)
    assert certificate_holds(caught.value.certificate)
    return caught.value


def gain_db(result, positions):
    return oracle.gain_db(result.taps, result.spec, positions).astype(float)


def peak_db(result, band):
    return oracle.excess_db(result.taps, result.spec, band, 1)


def energy_db(taps):
    return 10 * np.log10(np.sum(abs(taps) ** 2))
