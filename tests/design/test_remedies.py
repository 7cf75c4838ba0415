"""Each remedy of the search has a small spec that fares worse without it."""

import dataclasses
from dataclasses import dataclass

import numpy as np
import pytest

import lmifir
from lmifir import Curve, Mask, Minimize, Spec
from lmifir.search import feasibility, remedies
from lmifir.solvers.engines import Engine
from tests.campaign.specs import random_spec

PASS, FLAT = Mask((0, 0.2), -0.1, 0.1), Mask((0, 0.2), 0, 0)


def spec(numtaps, *masks, **keys):
    return Spec(fs=2, numtaps=numtaps, mask=masks, **keys)


def peak(*bands):
    return Minimize("peak", bands)


def ripple(*bands, **keys):
    return Minimize("deviation", bands, **keys)


@dataclass(frozen=True)
class Run:
    result: object
    """A design, or an error."""
    solves: list
    """The method and the dimension of each solve by an engine."""


def is_optimal(run):
    return run.result.status == "optimal"


def is_refuted(run):
    return isinstance(run.result, lmifir.InfeasibleError)


def is_tame(run):
    return abs(run.result.taps).max() < 1


def needs_no_engine(run):
    return is_optimal(run) and not run.solves


def solves_only_short_filters(run):
    return max(size for _, size in run.solves) < 40


def stop_at_the_sdp(message):
    """It would go on for half a minute."""
    if message.startswith("interior-point"):
        raise lmifir.SolverError(message)


PINCHED = spec(12, Mask((0, 1), max_db=1), minimize=ripple((0.1, 0.9), target_db=Curve([0.1, 0.5, 0.9], [0, 4, 0])))
ROOMY = spec(120, PASS, minimize=peak((0.7, 1)))
NO_LEVEL = spec(
    4,
    *(
        Mask(band, max_db=db)
        for band, db in [((0.1, 0.1), -47), ((0.56, 0.7), -28), ((0.852, 0.853), -41), ((0, 1), 6)]
    ),
    phase="linear",
    minimize=ripple((0, 0.045), (0.26, 0.51), (0.76, 0.8)),
)
ACROSS_THE_ENDS = Mask((-1, -0.8), -1, 1), Mask((0.7, 1), -1, 1)
ZIGZAG = Curve(np.linspace(0.05, 0.15, 25), 3 * (-1.0) ** np.arange(25))
BUMP = Curve([0.1, 0.3, 0.5, 0.9], [0, 5, -2, 0])


def averages(numtaps, *masks):
    return spec(numtaps, *masks, minimize=Minimize("band_average", [(0.1, 0.8)], target_db=BUMP, per_octave=2))


# Under each symptom: a spec, what holds of its design only thanks to the remedy, and perhaps some options.
FOR_AN_OPTIMUM = {
    "corridor_is_pinched": (PINCHED, needs_no_engine),
    "has_band_averages": (averages(40, Mask((0, 1), max_db=2)), needs_no_engine, {"gap_db": 0.2}),
    "fit_is_long": (
        spec(128, Mask((0, 1), -6, 6), minimize=Minimize("band_average", [(0.1, 0.2)], responses=[0, 2])),
        needs_no_engine,
        {"gap_db": 0.2},
    ),
    "only_a_slow_sdp_is_left": (
        # With no mask to pay for what the multipliers leave over, the fit's own dual proves nothing.
        spec(4100, minimize=Minimize("band_average", [(0.1, 0.2)], responses=[0, 2])),
        lambda run: isinstance(run.result, lmifir.Design) and run.result.objective_db < 1.1,
        {"gap_db": 0.2},
    ),
    "bound_leaves_freedom": (PINCHED, needs_no_engine),
    "has_spare_taps": (ROOMY, solves_only_short_filters),
    "signs_allow_no_level": (NO_LEVEL, is_optimal, {"method": "exchange"}),
    "level_is_unproven": (spec(6, PASS, minimize=peak((0.5, 1))), is_optimal),
    "cap_holds_the_bound_open": (
        spec(24, Mask((0, 0.1), -0.1, 0.1), minimize=peak((0.15, 0.25))),
        lambda run: run.result.bound_db > -42.5,
    ),
    "cap_leaves_no_bound": (
        spec(100, minimize=ripple((0.05, 0.15), target_db=ZIGZAG)),
        lambda run: run.result.bound_db > 0.1,
        {"method": "exchange"},
    ),
    "gap_is_nearly_closed": (spec(20, Mask((0, 0.2), -1e-8, 1e-8), minimize=peak((0.6, 1))), is_optimal),
    "optimum_leaves_freedom": (PINCHED, lambda run: "least squares" in str(run.result), {"method": "gram"}),
    "met_the_floor_or_broke_down": (spec(47, Mask((0.134, 0.134), max_db=-43), minimize=ripple((0, 0.065))), is_tame),
    "only_sampling_is_left": (
        spec(12, FLAT, minimize=peak((0.6, 1))),
        lambda run: "sampled" not in dict(run.solves),
        {"gap_db": 1e-6},
    ),
    "masks_are_in_doubt": (
        spec(4, PASS, Mask((0.3, 0.5), max_db=-40), minimize=peak((0.6, 1))),
        lambda run: is_refuted(run) and "sampled" not in dict(run.solves),
    ),
    "ripple_is_lost_in_the_gap": (
        spec(22, Mask((0.45, 1), max_db=-20), minimize=ripple((0, 0.2))),
        lambda run: run.result.objective_db < 2e-7,
    ),
    "has_no_bound": (ROOMY, lambda run: run.result.bound_db is not None),
}
FOR_A_MASK = {
    "signs_cross": (
        spec(2, *ACROSS_THE_ENDS, phase="linear", complex_taps=True),
        lambda run: len(run.solves) == 1,
        {"method": "sampled"},
    ),
    "has_spare_taps": (spec(60, PASS, Mask((0.7, 1), max_db=-40)), solves_only_short_filters),
    "seems_infeasible": (spec(4, PASS, Mask((0.3, 1), max_db=-40)), is_refuted),
    "cap_spoils_the_dual": (spec(40, Mask((0, 0.1), -0.01, 0.01), Mask((0.12, 0.25), max_db=-120)), is_refuted),
    "taps_are_missing_or_wild": (spec(16, PASS, Mask((0.4, 0.6), max_db=-40)), is_tame),
    "no_cap_gave_taps": (
        random_spec(168)[1],
        lambda run: isinstance(run.result, lmifir.Design),
        {"progress": stop_at_the_sdp},
    ),
    "exchange_has_not_run": (
        spec(1, Mask((0.19, 0.2), -18.801, -18.799), Mask((0.4, 1), -0.001, 0.001), max_energy_db=6),
        is_refuted,
    ),
}
CASES = {remedies: FOR_AN_OPTIMUM, feasibility: FOR_A_MASK}


def symptoms_of(module):
    return [remedy.when.__name__ for part in vars(module.PLAN).values() for remedy in part]


@pytest.mark.parametrize(("module", "symptom"), [(module, name) for module in CASES for name in symptoms_of(module)])
def test_a_remedy_is_needed(module, symptom, monkeypatch):
    wanted, holds, *options = CASES[module][symptom]
    solve = Engine.solve

    def run():
        solves = []

        def logged(engine, program, *more, **keys):
            solves.append((engine.method, program.space.size))
            return solve(engine, program, *more, **keys)

        monkeypatch.setattr(Engine, "solve", logged)
        try:
            return Run(lmifir.design(wanted, **dict(*options)), solves)
        except lmifir.LmifirError as error:
            return Run(error, solves)

    assert holds(run())
    rest = {key: [one for one in part if one.when.__name__ != symptom] for key, part in vars(module.PLAN).items()}
    monkeypatch.setattr(module, "PLAN", dataclasses.replace(module.PLAN, **rest))
    assert not holds(run())
