"""One spec of the campaign: design it, and check every claim of the answer independently."""

import dataclasses

import numpy as np

import lmifir
from tests import oracle
from tests.campaign.specs import as_mask
from tests.campaign.structured import campaign_spec
from tests.dense_lp import DenseProgram
from tests.dense_taps import KINDS, DenseTaps
from tests.problems.checks import certificate_holds

CLOSED = ("optimal", "infeasible", "mask met", "below -180 dB")
"""Every other outcome is open, also where the taps are proven and a bound is not."""
WORDS = ("words found", "no words found")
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
    assert oracle.is_of_class(taps, spec), "the taps are not of the spec's class"
    if spec.bits:
        words = np.ldexp(np.r_[taps.real, taps.imag], result.fraction_bits)
        assert np.array_equal(words, words.round().clip(-(2 ** (spec.bits - 1)), 2 ** (spec.bits - 1) - 1)), "no words"
    deepest = min([band.highest_db for band in result.bands] + [result.objective_db or 0, 0])
    noise = ORACLE_ERROR_DB + 1e-17 * abs(taps).sum() * np.sqrt(len(taps)) * 10 ** (-deepest / 20)
    noise *= max(spec.minimize.weights or [1]) if spec.minimize and spec.minimize.desired else 1
    assert oracle.mask_margin_db(taps, spec) > -noise, "the mask is broken"
    assert oracle.slopes_hold(taps, spec), "a slope limit is broken"
    if result.objective_db is not None:
        measured = oracle.objective_db(taps, spec, result.gains_db)
        assert measured <= result.objective_db + 100 * noise, "the objective is worse than claimed"
        assert result.bound_db is None or result.bound_db <= measured + 1e-5 + noise, "the taps beat the bound"


def dense_program(spec, numtaps, objective_db=0):
    """An independent program, if the spec is short and shallow, with the gain held everywhere; else None."""
    tops = [np.min(oracle.level_db(m.max_db, m.band)) for m in spec.mask if m.max_db is not None]
    is_capped = spec.nyquist or not oracle.free_gaps(spec) or spec.transition_max_db is not None
    if numtaps > (30 if is_capped else 8) or min([*tops, objective_db]) <= -50:
        return None
    if spec.phase in ("minimum", "maximum"):
        return DenseProgram(spec, numtaps)
    is_energy = spec.minimize is not None and spec.minimize.kind == "energy"
    if not spec.slope and (spec.minimize is None or spec.minimize.kind in KINDS):
        return DenseTaps(spec, numtaps)
    return DenseProgram(spec, numtaps) if spec.max_energy_db is None and not is_energy else None


def check_against_dense_lp(spec, result):
    """A filter that beats the bound would show as a dense optimum far below it."""
    dense = result.bound_db and abs(result.bound_db) > 0.01 and dense_program(spec, result.numtaps, result.bound_db)
    reached = dense.optimum_db(result.bound_db) if dense else np.nan
    assert not reached < (result.bound_db or 0) - 0.05, f"the dense program reaches {reached} dB"
    return not np.isnan(reached)


def answer(spec, time_limit, method="auto"):
    """The outcome in words, the design if there is one, and whether the dense program could cross-check it."""
    try:
        result = lmifir.design(spec, method, time_limit=time_limit)
    except lmifir.InfeasibleError as error:
        assert certificate_holds(error.certificate), "the certificate does not hold"
        dense = spec.numtaps and error.missing_db > 0.05 and dense_program(spec, spec.numtaps)
        room = dense.room() if dense else np.nan
        assert not room >= 0, "the dense program is feasible"
        return "infeasible", None, not np.isnan(room)
    except lmifir.SolverError as error:
        if "time limit" in str(error):
            return "out of time", None, False
        return "no words found" if spec.bits else "undecided", None, False
    except lmifir.SpecError:
        if method == "auto":
            raise
        return "refused", None, False
    check_design(spec, result)
    assert certificate_holds(result.certificate), "the certificate does not hold"
    if spec.bits:
        outcome = "words found"
    elif result.status == "optimal":
        outcome = "optimal"
    elif spec.minimize is None and spec.numtaps:
        outcome = "mask met"
    else:
        outcome = "below -180 dB" if (result.objective_db or 0) < -180 else "not closed"
    return outcome, result, check_against_dense_lp(spec, result)


def judge(seed, time_limit=None, method="auto"):
    """For each spec that a seed gives: its kind, whether it has a free gap, its outcome and its cross-check.

    A wrong claim raises.
    """
    goal, spec = campaign_spec(seed)
    is_free = spec.transition_max_db is None and bool(oracle.free_gaps(spec))
    outcome, result, crossed = answer(spec, time_limit, method)
    if goal != "barely" or outcome != "optimal":
        return [(goal, is_free, outcome, crossed)]
    above = answer(as_mask(spec, result.objective_db + 0.01), time_limit, method)
    below = answer(as_mask(spec, result.bound_db - 0.01), time_limit, method)
    assert above[0] != "infeasible", "a mask that known taps meet is called infeasible"
    assert below[1] is None, "taps beat a proven bound"
    rows = (goal, outcome, crossed), ("barely met", *above[::2]), ("barely missed", *below[::2])
    return [(kind, is_free, *rest) for kind, *rest in rows]
