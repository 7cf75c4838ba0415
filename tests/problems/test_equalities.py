import dataclasses

import numpy as np
import pytest

import lmifir
from lmifir import Mask, Minimize, Slope, Spec
from tests import oracle
from tests.dense_lp import DenseProgram
from tests.problems.checks import assert_agrees, certificate_holds, designed, matched, refuted

LOWPASS = Spec(fs=2, numtaps=15, mask=[Mask((0, 0.3), -0.5, 0.5)], minimize=Minimize("peak", [(0.5, 1)]))
STATED_TOLERANCE_DB = 1e-6
both_phases = pytest.mark.parametrize("phase", ["minimum", "linear"])


def held(spec, status="optimal"):
    result = lmifir.design(spec)
    assert result.status == status, result.reason
    assert oracle.mask_margin_db(result.taps, spec) >= -STATED_TOLERANCE_DB
    assert any("holds to 1e-06 dB" in note for note in result.notes)
    assert certificate_holds(result.certificate)
    return result


@both_phases
@pytest.mark.parametrize(
    "points", [[(0, 0)], [(0.38, -3.0103)], [(0, 0), (0.2, 0), (0.4, -6)]], ids=["unit gain", "half power", "three"]
)
def test_exact_levels_at_single_frequencies(phase, points):
    spec = dataclasses.replace(LOWPASS, phase=phase)
    result = matched(held(dataclasses.replace(spec, mask=[*spec.mask, *(Mask((f, f), db, db) for f, db in points)])))
    assert result.bound_db > designed(spec).objective_db


@both_phases
def test_unit_gain_at_dc_that_is_also_the_ceiling(phase):
    def spec(dc_db):
        return dataclasses.replace(LOWPASS, phase=phase, mask=[Mask((0, 0.3), -1, 0), Mask((0, 0), min_db=dc_db)])

    # At a tangency the tolerance is worth its square root, so the dense program is given it too.
    result = held(spec(0))
    assert_agrees(result, DenseProgram(spec(-STATED_TOLERANCE_DB), 15, density=240).optimum_db(result.objective_db))


@both_phases
def test_an_equality_over_every_frequency_is_a_plain_gain(phase):
    result = held(Spec(fs=2, numtaps=7, phase=phase, mask=[Mask((0, 1), 20, 20)]), "feasible")
    np.testing.assert_allclose(np.sort(abs(result.taps)), [0] * 6 + [10], atol=1e-5)


def test_a_short_filter_cannot_be_exactly_flat_and_have_a_stopband():
    refuted(Spec(fs=2, numtaps=9, mask=[Mask((0, 0.3), 0, 0), Mask((0.5, 1), max_db=-20)]), "no real filter of 9 taps")


@both_phases
def test_unit_gain_at_dc_with_a_monotone_passband(phase):
    masks, slope = [Mask((0, 0), 0, 0), Mask((0, 0.25), min_db=-1)], Slope((0, 0.25), monotone="decreasing")
    goal = Minimize("peak", [(5 / 12, 1)])
    result = matched(held(Spec(fs=2, numtaps=20, phase=phase, mask=masks, slope=[slope], minimize=goal)))
    assert oracle.slopes_hold(result.taps, result.spec)


TOUCHING = Spec(fs=2, mask=[Mask((0, 0.5), min_db=0), Mask((0.5, 1), max_db=0)])
_C = -0.05 - 49e-9 / 4
LEAKING = [_C, 0.1, 1 - 1e-9 + 2 * _C, 0.1, _C]
"""Their gain is 5e-8 too low at DC, far from where the bounds meet."""


def test_the_tolerance_does_not_reach_across_a_band():
    result = lmifir.verify(LEAKING, TOUCHING)
    assert result.status == "broken"
    assert result.bands[0].worst_frequency == pytest.approx(0, abs=1e-3)
    assert result.bands[0].margin_db == pytest.approx(20 * np.log10(sum(LEAKING)), rel=0.05)


def test_a_margin_counts_from_the_stated_level():
    band = lmifir.verify([1 - 1e-8], Spec(fs=2, mask=[Mask((0, 1), 0, 0)])).bands[0]
    assert band.passed
    assert -1e-6 < band.margin_db <= 20 * np.log10(1 - 1e-8)


def test_a_first_certificate_that_leaned_on_the_whole_band_says_so():
    spec = {"fs": 2, "numtaps": 5, "mask": [{"band": [0, 0.5], "min_db": 0}, {"band": [0.5, 1], "max_db": 0}]}
    data = {
        "status": "feasible",
        "spec": spec,
        "taps": LEAKING,
        "objective_db": None,
        "bound_db": None,
        "witnesses": [],
    }
    (claim,) = lmifir.check(data | {"format": "lmifir-certificate-1"}).claims
    assert "only with mask 1 min_db on all of [0, 0.5] loosened by 1e-06 dB" in claim
    assert not lmifir.check(data | {"format": "lmifir-certificate-2"}).holds


@pytest.mark.parametrize("phase", ["minimum", "linear"])
def test_a_design_keeps_the_stated_level_away_from_the_shared_edge(phase):
    goal = Minimize("peak", [(0.7, 1)])
    result = lmifir.design(
        Spec(fs=2, numtaps=15, phase=phase, mask=[*TOUCHING.mask, Mask((0, 1), max_db=3)], minimize=goal)
    )
    assert result.status == "optimal"
    assert oracle.excess_db(result.taps, result.spec, (0, 0.5 - 2e-6), -1) <= 0


def test_a_first_certificate_cannot_take_its_taps_from_one_rule_and_its_bound_from_the_other():
    masks = [{"band": [0, 0.01], "min_db": 0}, {"band": [0.01, 0.02], "max_db": 0}, {"band": [0, 0], "max_db": -2e-7}]
    clash = {"nodes": [], "signs": [], "rows": [{"multiplier": side, "position": 0.0} for side in (1.0, -1.0)]}
    data = {
        "format": "lmifir-certificate-1",
        "status": "optimal",
        "spec": {"fs": 2, "numtaps": 20, "mask": masks, "minimize": {"kind": "peak", "bands": [[0.9, 1]]}},
        "taps": [10 ** (-5e-7 / 20)] + [0.0] * 19,
        "witnesses": [clash],
    } | dict.fromkeys(("objective_db", "bound_db", "gap_db"), 0.0)
    assert lmifir.check(data | {"status": "feasible", "bound_db": None}).holds
    assert not lmifir.check(data).holds
