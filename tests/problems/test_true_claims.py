"""Every sentence of a report or an error is true as it is printed."""

import dataclasses
import re

import numpy as np
import pytest

import lmifir
from lmifir import Mask, Minimize, Spec, tapclass
from lmifir.plot.subject import subject_of
from lmifir.program.lowering import Lowering
from lmifir.progress import Progress
from lmifir.search import refutation
from lmifir.search.evidence import evidence_of
from lmifir.solvers.engines import EXCHANGE
from tests.dense_lp import DenseProgram
from tests.problems.checks import designed, refuted

NUMBER = r"([-+]?(?:inf|[\d.]+(?:e[-+]?\d+)?))"
PASS, STOP = Mask((0, 0.2), -1, 1), Mask((0.5, 1), max_db=-30)


def figures(pattern, text):
    return [float(found) for found in re.findall(pattern.replace("#", NUMBER), text.replace("\N{MINUS SIGN}", "-"))]


def small_spec(seed):
    rng = np.random.default_rng(seed)
    ripple, edge, depth = 10 ** rng.uniform(-3.5, 0.3), rng.uniform(0.1, 0.4), rng.uniform(10, 50)
    passband, stopband = Mask((0, edge), -ripple, ripple), Mask((edge + rng.uniform(0.2, 0.4), 0.9), max_db=-depth)
    masks, goal = [
        ([passband], Minimize("peak", [stopband.band])),
        ([stopband], Minimize("deviation", [passband.band])),
        ([passband, stopband], None),
        ([passband, stopband], Minimize("stopband_edge", edge="lower")),
        ([passband, stopband], Minimize("passband_edge")),
    ][seed % 5]
    return Spec(
        fs=2, numtaps=int(rng.integers(5, 22)), phase=("minimum", "linear")[seed % 2], mask=masks, minimize=goal
    )


def assert_details_are_true(result):
    text = str(result)
    rows = [line.split()[-7:] for line in text.splitlines() if line.lstrip().startswith("[")]
    for mask, band, (least, most, lowest, highest, margin, _, _) in zip(
        result.spec.mask, result.bands, rows, strict=True
    ):
        assert least == "-" or (float(least) <= mask.min_db and float(lowest) <= band.lowest_db)
        assert float(most) >= mask.max_db and float(highest) >= band.highest_db
        assert float(margin) <= band.margin_db if band.passed else band.margin_db <= float(margin) < 0
    peaks = figures(r"\]: peak # dB", text)
    assert all(printed >= gap.peak_db for printed, gap in zip(peaks, result.gaps, strict=True))
    for warning in result.warnings:
        assert figures("peaks at # dB", warning) > figures("highest bound of # dB", warning)
    if result.objective_db is not None:
        assert figures("at most # dB", text)[0] >= result.objective_db
        assert figures(" # dB", subject_of(result).title)[0] >= result.objective_db


@pytest.mark.parametrize("seed", range(15))
def test_every_printed_bound_is_true_when_it_is_read_back(seed):
    spec = small_spec(seed)
    try:
        result = lmifir.design(spec)
    except lmifir.InfeasibleError as error:
        (printed,) = figures("at least # dB", str(error))
        assert 0.99 * error.missing_db <= printed <= error.missing_db
        return
    assert_details_are_true(result)
    assert_details_are_true(lmifir.verify(1.3 * result.taps, spec))
    if result.bound_db is not None:
        assert figures("is below # dB", str(result))[0] <= result.bound_db
    if result.edge is not None:
        outwards = 1 if spec.minimize.kind == "passband_edge" else -1
        for printed in figures("edge: #", str(result))[0], figures("edge #", subject_of(result).title)[0]:
            assert outwards * printed <= outwards * result.edge
        assert f"no {'symmetric' if spec.phase == 'linear' else 'real'} filter reaches" in str(result)
        assert outwards * figures("reaches #", str(result))[0] >= outwards * result.edge_bound


def test_a_mask_that_ties_the_signs_is_named():
    masks = [Mask((0, 0.1), -1, 1), Mask((0.9, 1), -1, 1), Mask((0.48, 0.52), max_db=-20), Mask((0, 1), min_db=-100)]
    spec = Spec(fs=2, numtaps=3, phase="linear", mask=masks)
    assert lmifir.verify([0.5, 0, 0.5], dataclasses.replace(spec, mask=masks[:3])).passed
    named = [mask for mask in masks if mask.band in refuted(spec).bands]
    assert masks[3] in named
    refuted(dataclasses.replace(spec, mask=named))


@pytest.mark.parametrize("seed", range(9))
def test_the_named_masks_conflict_by_themselves(seed):
    rng = np.random.default_rng(seed)
    edges = np.sort(rng.uniform(0, 1, 10)).reshape(-1, 2).round(3).tolist()
    masks = [Mask(band, max_db=-40) if k % 2 else Mask(band, -0.3, 0.3) for k, band in enumerate(edges)]
    masks += [Mask((0, rng.uniform(0.6, 1)), min_db=-100)] * (seed % 3 > 0)
    spec = Spec(fs=2, numtaps=5, phase=("minimum", "linear", "linear")[seed % 3], mask=masks)
    bands = refuted(spec).bands
    refuted(dataclasses.replace(spec, mask=[mask for mask in masks if mask.band in bands]))


def test_one_pattern_of_signs_refutes_nothing(monkeypatch):
    masks = [Mask((0, 0.1), -1, 1), Mask((0.9, 1), -1, 1), Mask((0.48, 0.52), max_db=-20)]
    spec = Spec(fs=2, numtaps=3, phase="linear", mask=masks)
    assert refutation.by_exchange(Lowering(spec, 3, (1, 1)), Progress())
    monkeypatch.setattr(refutation, "sign_patterns", lambda _: [(1, 1)])  # As with too many passbands.
    assert not refutation.is_refuted_by_exchange(spec, 3, Progress())


def test_a_heavy_objective_refutes_no_mask():
    light = Spec(fs=2, numtaps=2, mask=[STOP], minimize=Minimize("deviation", [(0, 0.4)]))
    heavy = Lowering(dataclasses.replace(light, minimize=Minimize("deviation", [(0, 0.4)], weights=[1e6])), 2)
    evidence = evidence_of(heavy, EXCHANGE.solve(Lowering(light, 2).program("objective"), Progress()).dual)
    assert evidence.contradiction.holds(objective_db=1e6)
    assert not refutation.excludes(heavy, evidence)


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({}, "real filter"),
        ({"phase": "linear"}, "symmetric filter"),
        ({"phase": "linear", "polarity": "same"}, "symmetric filter with passbands of one sign"),
        ({"complex_taps": True}, "complex filter"),
    ],
)
def test_a_claim_names_its_class(keys, name):
    def report(**more):
        return str(lmifir.design(Spec(fs=2, **keys, **more)))

    refuted(Spec(fs=2, numtaps=3, mask=[PASS, STOP], **keys), f"no {name} of 3 taps meets")
    assert f"no shorter {name} meets" in report(mask=[PASS, STOP])
    assert f"no {name} is below" in report(numtaps=5, mask=[PASS], minimize=Minimize("peak", [STOP.band]))


@pytest.mark.parametrize("phase", ["minimum", "linear"])
@pytest.mark.parametrize("share", [0.5, 0.9, 0.99])
def test_a_mask_beyond_the_limit_is_told_how_many_taps_it_needs(monkeypatch, phase, share):
    spec = Spec(fs=2, phase=phase, mask=[Mask((0, 0.2), -0.1, 0.1), Mask((0.3, 1), max_db=-60)])
    needed = lmifir.design(spec).numtaps
    monkeypatch.setattr(tapclass, "MAX_NUMTAPS", limit := int(share * needed))
    with pytest.raises(lmifir.SpecError, match=f"search ends at {limit}") as caught:
        lmifir.design(spec)
    assert max(limit, 0.7 * needed) < figures("needs about # taps", str(caught.value))[0] < 1.3 * needed


@pytest.mark.parametrize(("phase", "numtaps"), [("linear", 21), ("linear", 33), ("linear", 61), ("minimum", 22)])
def test_a_ripple_far_under_the_gap_is_reached_or_said_to_be_open(phase, numtaps):
    goal = Minimize("deviation", [(0, 0.2)])
    result = designed(Spec(fs=2, numtaps=numtaps, phase=phase, mask=[Mask((0.45, 1), max_db=-20)], minimize=goal))
    if numtaps == 21:
        assert result.objective_db < 1.01 * result.bound_db and not result.notes
    else:
        assert result.objective_db < 2e-7 and "smaller one may exist" in result.notes[0]


@pytest.mark.parametrize(
    "spec",
    [
        Spec(fs=2, numtaps=16, mask=[Mask((0, 0.2), -0.5, 0.5)], minimize=Minimize("peak", [(0.3, 0.7)])),
        Spec(fs=2, numtaps=16, mask=[Mask((0.3, 0.6), max_db=-20)], minimize=Minimize("deviation", [(0, 0.2)])),
        Spec(
            fs=2,
            numtaps=50,
            mask=[Mask((0.3, 0.4), -0.01, 0.01)],
            minimize=Minimize("peak", [(0.2, 0.27), (0.43, 0.5)]),
        ),
    ],
    ids=["peak", "ripple", "an open bound"],
)
def test_the_line_that_is_offered_tames_a_free_gap(spec):
    wild = lmifir.design(spec)
    assert wild.warnings and abs(wild.taps).max() > 2
    (level,) = {figures(r"add transition_max_db = #", text)[0] for text in [*wild.warnings, wild.reason] if text}
    tame = designed(dataclasses.replace(spec, transition_max_db=level))
    assert not tame.warnings and abs(tame.taps).max() < 1


@pytest.mark.parametrize("goal", [None, Minimize("peak", [(0.9, 1)]), Minimize("stopband_edge", edge="lower")])
def test_the_cap_on_transitions_is_named_in_a_conflict(goal):
    masks = [Mask((0, 0.2), -1, 1), Mask((0.6, 1), max_db=-10)]
    assert DenseProgram(Spec(fs=2, numtaps=6, mask=masks), 6).room() > 0
    spec = Spec(fs=2, numtaps=6, mask=masks, minimize=goal, transition_max_db=-3)
    refuted(spec, r"mask 1 .* and transition_max_db on \[0\.2, 0\.6\].*Raise transition_max_db")
