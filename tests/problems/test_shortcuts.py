import numpy as np
import pytest

import lmifir
from lmifir import Mask, Minimize, Spec
from tests.dense_lp import DenseProgram
from tests.problems.checks import assert_agrees, assert_meets, confirmed

FS = 20
# The arguments; then the passbands and stopbands that they mean.
SHAPES = {
    "lowpass": ((2, 4), [(0, 2)], [(4, 10)]),
    "highpass": ((5, 7), [(7, 10)], [(0, 5)]),
    "bandpass": (((3, 5), (1, 8.5)), [(3, 5)], [(0, 1), (8.5, 10)]),
    "bandstop": (((1, 8.5), (3, 5)), [(0, 1), (8.5, 10)], [(3, 5)]),
}
every_shape = pytest.mark.parametrize("shape", SHAPES)
both_phases = pytest.mark.parametrize("phase", ["minimum", "linear"])


def run(shape, phase, **options):
    return confirmed(getattr(lmifir, shape)(*SHAPES[shape][0], fs=FS, phase=phase, **options))


def meaning(shape, phase, ripple_db=None, attenuation_db=None, minimize=None):
    _, passbands, stopbands = SHAPES[shape]
    masks = [Mask(band, max_db=-attenuation_db) for band in stopbands] if attenuation_db else []
    if ripple_db:
        masks += [Mask((0, FS / 2), max_db=ripple_db / 2), *(Mask(band, -ripple_db / 2) for band in passbands)]
    return Spec(fs=FS, phase=phase, mask=masks, minimize=minimize)


@every_shape
@both_phases
def test_most_attenuation(shape, phase):
    result = run(shape, phase, numtaps=13, ripple_db=1)
    spec = meaning(shape, phase, ripple_db=1, minimize=Minimize("peak", SHAPES[shape][2]))
    assert_meets(result.taps, meaning(shape, phase, 1, -result.objective_db))
    assert_agrees(result, DenseProgram(spec, 13).optimum_db(result.objective_db))


@every_shape
@both_phases
def test_least_ripple(shape, phase):
    result = run(shape, phase, numtaps=13, attenuation_db=30)
    ripple_db = 2 * result.objective_db
    assert_meets(result.taps, meaning(shape, phase, ripple_db, 30))
    assert DenseProgram(meaning(shape, phase, 0.995 * ripple_db, 30), 13).room() < 0


@every_shape
@both_phases
def test_fewest_taps(shape, phase):
    result, spec = run(shape, phase, ripple_db=1, attenuation_db=30), meaning(shape, phase, 1, 30)
    assert_meets(result.taps, spec)
    assert all(DenseProgram(spec, result.numtaps - fewer).room() < 0 for fewer in (1, 2))


def test_maximum_phase_is_passed_on():
    minimum, maximum = (run("lowpass", phase, numtaps=13, ripple_db=1) for phase in ("minimum", "maximum"))
    np.testing.assert_allclose(maximum.taps, minimum.taps[::-1], atol=1e-9)


@pytest.mark.parametrize("options", [{}, {"numtaps": 9}, {"numtaps": 9, "ripple_db": 1, "attenuation_db": 20}])
def test_exactly_two_are_given(options):
    with pytest.raises(lmifir.SpecError, match="exactly two"):
        lmifir.lowpass(2, 4, fs=FS, **options)


@pytest.mark.parametrize(
    ("shape", "edges", "named"),
    [
        ("lowpass", (4, 2), "pass_edge = 4"),
        ("lowpass", (2, 11), "fs/2 = 10"),
        ("highpass", (7, 5), "stop_edge = 7"),
        ("bandpass", ((1, 8), (3, 5)), "stop_edges"),
        ("bandstop", ((3, 5), (1, 8)), "pass_edges"),
    ],
)
def test_edges_out_of_order_are_named(shape, edges, named):
    with pytest.raises(lmifir.SpecError, match=named):
        getattr(lmifir, shape)(*edges, fs=FS, numtaps=13, ripple_db=1)


def test_attenuation_given_as_a_negative_level_is_refused():
    with pytest.raises(lmifir.SpecError, match="attenuation_db = -40 must be positive"):
        lmifir.lowpass(2, 4, fs=FS, ripple_db=1, attenuation_db=-40)
