"""One spec of the campaign: design it, and check every claim of the answer independently."""

import dataclasses

import numpy as np

import lmifir
from tests import oracle
from tests.campaign.specs import as_mask, random_spec
from tests.dense_lp import DenseProgram
from tests.problems.checks import certificate_holds

PROVEN = ("optimal", "infeasible", "mask met", "at the floor")
ORACLE_ERROR_DB = 2e-9
"""Beside this, the oracle's rounding is allowed for by the depth of the spec."""


def moved(spec, result):
    """The spec with a searched edge where the result put it."""
    if result.edge is None:
        return spec
    masks, k = list(spec.mask), spec.minimize.mask - 1
    band = (result.edge, masks[k].band[1]) if spec.minimize.edge == "lower" else (masks[k].band[0], result.edge)
    masks[k] = dataclasses.replace(masks[k], band=band)
    return dataclasses.replace(spec, mask=masks, minimize=None)


def check_design(spec, result):
    taps, spec = result.taps, moved(spec, result)
    assert np.isfinite(taps).all() and len(taps) == (spec.array.elements if spec.array else spec.numtaps or len(taps))
    assert spec.phase != "linear" or np.array_equal(taps, taps[::-1])
    deepest = min([band.highest_db for band in result.bands] + [result.objective_db or 0, 0])
    noise = ORACLE_ERROR_DB + 1e-17 * abs(taps).sum() * np.sqrt(len(taps)) * 10 ** (-deepest / 20)
    assert oracle.mask_margin_db(taps, spec) > -noise, "the mask is broken"
    assert oracle.slopes_hold(taps, spec), "a slope limit is broken"
    if result.objective_db is not None:
        measured = oracle.objective_db(taps, spec, result.gains_db)
        assert measured <= result.objective_db + 100 * noise, "the objective is worse than claimed"
        assert result.bound_db is None or result.bound_db <= measured + 1e-5 + noise, "the taps beat the bound"


def suits_dense_lp(spec, numtaps, objective_db=0):
    """Short, shallow, and with the gain held everywhere, so that the autocorrelation is well scaled."""
    tops = [np.min(oracle.level_db(m.max_db, m.band)) for m in spec.mask if m.max_db is not None]
    is_capped = any(m.band == oracle.whole_range(spec) for m in spec.mask)
    is_linear_program = spec.phase != "linear" or (
        spec.max_energy_db is None and not (spec.minimize and spec.minimize.kind == "energy")
    )
    return numtaps <= (30 if is_capped else 8) and min([*tops, objective_db]) > -50 and is_linear_program


def check_against_dense_lp(spec, result):
    """A filter that beats the bound would show as a dense optimum far below it."""
    if result.bound_db and abs(result.bound_db) > 0.01 and suits_dense_lp(spec, result.numtaps, result.bound_db):
        dense = DenseProgram(spec, result.numtaps).optimum_db(result.objective_db)
        assert not dense < result.bound_db - 0.05, f"the dense program reaches {dense} dB"
        return True
    return False


def answer(spec, time_limit):
    """The outcome in words, the design if there is one, and whether the dense program could cross-check it."""
    try:
        result = lmifir.design(spec, time_limit=time_limit)
    except lmifir.InfeasibleError as error:
        assert certificate_holds(error.certificate), "the certificate does not hold"
        crossed = bool(spec.numtaps) and error.missing_db > 0.05 and suits_dense_lp(spec, spec.numtaps)
        assert not crossed or DenseProgram(spec, spec.numtaps).room() < 0, "the dense program is feasible"
        return "infeasible", None, crossed
    except lmifir.SolverError as error:
        return "out of time" if "time limit" in str(error) else "undecided", None, False
    check_design(spec, result)
    assert certificate_holds(result.certificate), "the certificate does not hold"
    if result.status == "optimal":
        outcome = "optimal"
    elif spec.minimize is None and spec.numtaps:
        outcome = "mask met"
    else:
        outcome = "at the floor" if "floor" in result.reason else "not closed"
    return outcome, result, check_against_dense_lp(spec, result)


def judge(seed, time_limit=None):
    """The kind, the outcome and the cross-check of each spec that a seed gives. A wrong claim raises."""
    goal, spec = random_spec(seed)
    outcome, result, crossed = answer(spec, time_limit)
    if goal != "barely" or outcome != "optimal":
        return [(goal, outcome, crossed)]
    above = answer(as_mask(spec, result.objective_db + 0.01), time_limit)
    below = answer(as_mask(spec, result.bound_db - 0.01), time_limit)
    assert above[0] != "infeasible", "a mask that known taps meet is called infeasible"
    assert below[1] is None, "taps beat a proven bound"
    return [(goal, outcome, crossed), ("barely met", *above[::2]), ("barely missed", *below[::2])]
