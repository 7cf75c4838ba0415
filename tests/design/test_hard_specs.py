"""One small spec for each kind of difficulty that random specs bring."""

import numpy as np
import pytest

import lmifir
from lmifir import Curve, Mask, Minimize, Slope, Spec
from lmifir.program.lowering import Lowering
from lmifir.progress import Progress
from lmifir.solvers import exchange
from tests.campaign.judge import answer
from tests.campaign.specs import random_spec

PASS = Mask((0, 0.2), -0.1, 0.1)
SLOPE = Curve([0.01, 0.3, 0.9], [3, -2, 1])


def spec(numtaps, *masks, **keys):
    return Spec(fs=2, numtaps=numtaps, mask=masks, **keys)


HARD = {
    "a deep null at one frequency": (
        spec(30, PASS, Mask((0.5, 0.5), max_db=-140), minimize=Minimize("peak", [(0.35, 1)])),
        "optimal",
    ),
    "a null at -200 dB": (
        spec(30, PASS, Mask((0.5, 0.5), max_db=-200), minimize=Minimize("peak", [(0.35, 1)])),
        "optimal",
    ),
    "an objective at one frequency": (spec(20, PASS, minimize=Minimize("peak", [(0.5, 0.5)])), "at the floor"),
    "a narrow stopband, far deeper than Kaiser's rule says": (
        spec(60, PASS, Mask((0, 1), max_db=0.1), minimize=Minimize("peak", [(0.3, 0.32)])),
        "optimal",
    ),
    "a cap over a tight passband and its stopband": (
        spec(72, Mask((0, 0.8), -0.02, 0.02), Mask((0, 1), max_db=0.02), minimize=Minimize("peak", [(0.89, 1)])),
        "optimal",
    ),
    "wide free gaps": (
        spec(50, Mask((0.3, 0.4), -0.01, 0.01), minimize=Minimize("peak", [(0.2, 0.25), (0.45, 0.5)])),
        "at the floor",
    ),
    "a slope that costs many decades": (
        spec(40, PASS, slope=[Slope((0.2, 0.4), min_db_per_octave=-48)], minimize=Minimize("peak", [(0.5, 1)])),
        "optimal",
    ),
    "far from feasible, with an energy bound": (
        spec(1, Mask((0.19, 0.2), -18.801, -18.799), Mask((0.4, 1), -0.001, 0.001), max_energy_db=6),
        "infeasible",
    ),
    "one tap, which must be monotone": (
        spec(1, PASS, slope=[Slope((0, 0.2), monotone="decreasing")], minimize=Minimize("peak", [(0.5, 1)])),
        "optimal",
    ),
    "a floating gain that nothing holds": (
        spec(20, minimize=Minimize("deviation", [(0.01, 0.9)], responses=[SLOPE], gain_db=(-30, 30))),
        "optimal",
    ),
}
SEEDS = {
    5: ("band averages with no cap", {"optimal"}),
    20: ("infeasible beside a wild gap", {"infeasible"}),
    179: ("patterns of passband signs", {"optimal"}),
    234: ("averages whose optimum is too wild to prove", {"at the floor"}),
    287: ("an edge that only wild gain could pass", {"at the floor"}),
    2764: ("passband signs that no level allows", {"optimal"}),
    317: ("a first level that drowns the exchange", {"optimal"}),
    943: ("a stopband that drowns the first start of its factor", {"optimal"}),
}


def outcome_of(spec):
    """The campaign's outcome, but that an open result must name the floor of float64 as its reason."""
    outcome, result, _ = answer(spec, None)
    return "at the floor" if outcome in ("not closed", "below -180 dB") and "floor" in result.reason else outcome


@pytest.mark.parametrize("name", HARD)
def test_a_proven_answer(name):
    assert outcome_of(HARD[name][0]) == HARD[name][1]


@pytest.mark.parametrize("seed", SEEDS, ids=lambda seed: SEEDS[seed][0])
def test_a_seed(seed):
    assert outcome_of(random_spec(seed)[1]) in SEEDS[seed][1]


def test_the_sdp_alone_holds_a_cap_over_bands_of_unequal_width():
    assert lmifir.design(HARD["a cap over a tight passband and its stopband"][0], "gram").status == "optimal"


def test_signs_that_disagree_across_the_ends_of_the_circle_cost_no_solve():
    masks, steps = (Mask((-1, -0.8), -1, 1), Mask((0.7, 1), -1, 1)), []
    wrapped = spec(12, *masks, phase="linear", complex_taps=True, minimize=Minimize("peak", [(-0.5, 0.4)]))
    result = lmifir.design(wrapped, progress=steps.append)
    assert result.status == "optimal" and lmifir.check(result.certificate).holds and len(steps) < 100


def test_a_rough_curve_does_not_empty_the_gap_of_contacts():
    f = np.geomspace(0.001, 0.75, 600)
    rough = Curve(f, 4 * np.sin(3 * np.log(f)) + np.random.default_rng(0).normal(0, 0.05, 600), "log")
    rough_spec = spec(400, Mask((0, 1), max_db=20), minimize=Minimize("deviation", [(0.001, 0.75)], responses=[rough]))
    steps = []
    exchange.solve(Lowering(rough_spec, 400).program("objective"), Progress(steps.append))
    assert len(steps) < 40


@pytest.mark.parametrize(
    ("numtaps", "masks", "conflict"),
    [
        (6, [Mask((0, 0.2), -1, 1), Mask((0.25, 1), max_db=-40)], [0, 1]),
        (20, [Mask((0, 0.2), -1, 1), Mask((0.25, 0.6), max_db=-60), Mask((0.9, 1), max_db=-10)], [0, 1]),
        (20, [Mask((0, 0.1), max_db=-10), Mask((0.4, 0.6), -1, 1), Mask((0.63, 1), max_db=-60)], [1, 2]),
    ],
)
def test_just_the_conflicting_bands_are_named(numtaps, masks, conflict):
    with pytest.raises(lmifir.InfeasibleError) as caught:
        lmifir.design(spec(numtaps, *masks))
    assert caught.value.bands == tuple(masks[k].band for k in conflict)
