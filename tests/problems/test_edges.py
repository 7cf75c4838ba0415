import dataclasses

import numpy as np
import pytest

import lmifir
from lmifir import Array, Mask, Minimize, Spec
from tests.dense_lp import DenseProgram
from tests.problems.checks import assert_meets, designed, refuted

LOWPASS = [Mask((0, 0.2), -0.5, 0.5), Mask((0.6, 1), max_db=-30)]
HIGHPASS = [Mask((0, 0.3), max_db=-30), Mask((0.8, 1), -0.5, 0.5)]
BANDPASS = [Mask((0, 0.15), max_db=-25), Mask((0.4, 0.5), -1, 1), Mask((0.9, 1), max_db=-25), Mask((0, 1), max_db=1)]
SLOPED = [Mask((0, 0.2), -0.5, 0.5), Mask((0.6, 1), max_db=[(0, -15), (1, -40)])]


def with_edge(spec, index, end, edge):
    masks = list(spec.mask)
    band = list(masks[index].band)
    band[end] = edge
    masks[index] = dataclasses.replace(masks[index], band=band)
    return dataclasses.replace(spec, mask=masks, minimize=None)


@pytest.mark.parametrize(
    ("masks", "goal", "phase", "index", "end"),
    [
        pytest.param(LOWPASS, Minimize("stopband_edge"), "minimum", 1, 0, id="lowest stopband edge"),
        pytest.param(LOWPASS, Minimize("passband_edge"), "minimum", 0, 1, id="highest passband edge"),
        pytest.param(HIGHPASS, Minimize("passband_edge"), "linear", 1, 0, id="symmetric highpass"),
        pytest.param(BANDPASS, Minimize("passband_edge", mask=2, edge="upper"), "minimum", 1, 1, id="named edge"),
        pytest.param(SLOPED, Minimize("stopband_edge"), "linear", 1, 0, id="along a curve"),
    ],
)
def test_the_edge_is_where_the_dense_program_runs_out_of_room(masks, goal, phase, index, end):
    spec = Spec(fs=2, numtaps=13, phase=phase, mask=masks, minimize=goal)
    result, outwards = designed(spec), 1 if end else -1
    assert_meets(result.taps, with_edge(spec, index, end, result.edge))
    assert 0 < outwards * (result.edge_bound - result.edge) <= 1e-5
    assert DenseProgram(with_edge(spec, index, end, result.edge), 13).room() > 0
    assert DenseProgram(with_edge(spec, index, end, result.edge + outwards * 2e-4), 13).room() < 0


def test_the_narrowest_beam_is_dolphs():
    elements, sidelobes_db = 9, -30
    masks = [Mask((0, 0), min_db=0), Mask((0.9, 1), max_db=sidelobes_db)]
    result = designed(Spec(fs=2, numtaps=elements, mask=masks, minimize=Minimize("stopband_edge")))
    expected = 2 / np.pi * np.arccos(1 / np.cosh(np.arccosh(10 ** (-sidelobes_db / 20)) / (elements - 1)))
    assert result.edge_bound <= expected <= result.edge


def test_an_arrays_edge_is_an_angle():
    masks = [Mask((0, 20), -1, 1), Mask((100, 180), max_db=-20)]
    spec = Spec(array=Array(6, 0.4), mask=masks, minimize=Minimize("stopband_edge"))
    result = designed(spec)
    assert_meets(result.taps, with_edge(spec, 1, 0, result.edge))
    assert DenseProgram(with_edge(spec, 1, 0, result.edge - 0.05), 6).room() < 0


def test_an_edge_that_nothing_stops_reaches_the_end():
    result = designed(Spec(fs=2, numtaps=5, mask=LOWPASS[:1], minimize=Minimize("passband_edge")))
    assert (result.edge, result.edge_bound) == (1, None)


def test_an_impossible_start_is_infeasible():
    spec = Spec(fs=2, numtaps=4, mask=LOWPASS, minimize=Minimize("stopband_edge"))
    assert DenseProgram(spec, 4).room() < 0
    refuted(spec, "no real filter of 4 taps")


@pytest.mark.parametrize(("kind", "way_out"), [("stopband_edge", "mask = N"), ("passband_edge", 'edge = "lower"')])
def test_an_ambiguous_edge_is_refused(kind, way_out):
    with pytest.raises(lmifir.SpecError, match=way_out):
        lmifir.design(Spec(fs=2, numtaps=13, mask=BANDPASS, minimize=Minimize(kind)))


def test_an_edge_that_would_lift_the_cap_on_the_gaps_is_refused():
    """These taps cannot reach 0.43, where the cap follows at 0.5. They can reach 0.7, where no gap is left."""
    masks = [Mask((0, 0.2), -1, 1), Mask((0.2, 0.5), max_db=1), Mask((0.6, 0.9), max_db=1), Mask((0.9, 1), max_db=-30)]
    spec = Spec(fs=2, numtaps=16, mask=masks, minimize=Minimize("passband_edge"), transition_max_db=-20)
    with pytest.raises(lmifir.SpecError, match="transition_max_db: raise that to 1,"):
        lmifir.design(spec)
    assert lmifir.design(dataclasses.replace(spec, transition_max_db=1)).edge > 0.7
