"""Equalizers that take the route without dense matrices, measured on their taps."""

import json

import numpy as np
import pytest

import lmifir
from lmifir import Curve, Mask, Minimize, Spec
from lmifir.operations.equalizers import equalizer_spec
from lmifir.proof.farkas import Contradiction, UnusableWitness
from lmifir.proof.witness import Row, Witness
from lmifir.solvers import native, nearest
from lmifir.solvers.kernel import Kernel
from lmifir.trigpoly.spaces import Space

FS, BAND = 16_000, (100.0, 6400.0)
KNOTS = np.geomspace(50, 8000, 45)
GRID = np.fft.rfftfreq(2**18, 1 / FS)


def room(seed, spread_db=2.0):
    return Curve(
        KNOTS, np.convolve(np.random.default_rng(seed).normal(0, spread_db, 47), [0.5, 1, 0.5], "valid"), "log"
    )


def spec_for(responses, numtaps, per_octave=None, cap_db=15.0, phase="minimum"):
    keys = {"fs": FS, "band": BAND, "max_boost_db": cap_db, "per_octave": per_octave, "phase": phase}
    return equalizer_spec(responses, 0.0, numtaps=numtaps, **keys)


def gain_db(taps, f):
    return np.interp(f, GRID, 20 * np.log10(abs(np.fft.rfft(taps, 2**18)) + 1e-30))


def band_errors_db(taps, goal):
    f = np.linspace(*np.array([band for band, _ in goal.weighted_bands()]).T, 4001)
    powers = [10 ** ((gain_db(taps, f) + response(f)) / 10) for response in goal.responses]
    return 10 * np.log10(np.trapezoid(powers, axis=1) / 4000)


@pytest.fixture
def proven(monkeypatch):
    """Designs with the dense solvers out of reach, and checks the certificate."""

    def design(spec, **keys):
        with monkeypatch.context() as patch:
            patch.delattr(native, "solve")
            patch.delattr(nearest, "solve")
            result = lmifir.design(spec, **keys)
        assert result.status == "optimal"
        assert lmifir.check(json.loads(json.dumps(result.certificate))).holds
        return result

    return design


@pytest.mark.parametrize(
    ("kind", "lags"),
    [
        ("cosine", np.arange(9)),
        ("half", np.arange(9) + 0.5),
        ("sine", np.arange(9) + 1),
        ("half_sine", np.arange(9) + 0.5),
        ("circle", np.arange(9) - 4),
        ("circle", np.arange(8) - 3.5),
    ],
)
def test_the_kernel_reproduces_values_in_its_own_norm(kind, lags):
    space = Space(kind, len(lags))
    kernel = Kernel(space, lambda f: np.exp(np.cos(np.pi * f) + np.sin(np.pi * f) * (kind == "circle")))
    f = np.r_[space.domain, 0.3, 0.3 + 1e-3, 0.77]
    gram = kernel.between(f, f)
    members = [kernel.function(kernel.representer(f[k : k + 1], np.ones(1))) for k in range(len(f))]
    assert np.array([member(f) for member in members]) == pytest.approx(gram, abs=1e-11 * gram.max())
    assert np.linalg.eigvalsh(gram).min() > -1e-12 * gram.max()

    def member(at):
        phases = np.pi * np.outer(at, lags)
        terms = {"circle": np.cos(phases) + np.sin(phases), "sine": np.sin(phases), "half_sine": np.sin(phases)}
        return terms.get(kind, np.cos(phases)) @ np.arange(1, len(lags) + 1)

    assert kernel.function(kernel.nearest(member))(f) == pytest.approx(member(f), abs=1e-8)


@pytest.mark.parametrize(("phase", "numtaps"), [("minimum", 420), ("linear", 840)])
def test_a_deviation_is_the_least_and_ripples_only_where_it_must(proven, phase, numtaps):
    spec, response = spec_for([room(1)], numtaps, phase=phase), room(1)
    result = proven(spec)
    f = np.union1d(np.linspace(*BAND, 40_000), KNOTS[(BAND[0] < KNOTS) & (BAND[1] > KNOTS)])
    error = abs(gain_db(result.taps, f) + response(f))
    assert result.bound_db <= error.max() + 1e-5 <= result.objective_db + 2e-5
    assert result.objective_db > 0.05
    assert np.median(error[f > 4000]) < result.objective_db / 3
    # The least deviation alone would swing between the floor and the ceiling here.
    assert abs(np.diff(gain_db(result.taps, np.arange(6600, 7400, 4)), 2)).max() < 0.3


def test_averages_are_met_outright_by_a_smooth_curve(proven):
    spec = spec_for([room(2)], 2048, per_octave=3)
    result = proven(spec, gap_db=0.2)
    assert result.bound_db == 0
    assert abs(band_errors_db(result.taps, spec.minimize)).max() < 0.02
    slope = np.diff(gain_db(result.taps, np.geomspace(*BAND, 2000)))
    steep = slope[abs(slope) > 2e-3]
    assert np.count_nonzero(np.diff(np.sign(steep))) < len(spec.minimize.weighted_bands())


@pytest.mark.parametrize("gap_db", [0.001, 0.2])
def test_a_band_beyond_the_cap_is_short_by_what_the_cap_leaves(proven, gap_db):
    spec = spec_for([room(2)], 1024, per_octave=3, cap_db=1.0)
    at_the_cap = band_errors_db([10 ** (1 / 20)], spec.minimize)
    result = proven(spec, gap_db=gap_db)
    assert result.bound_db == pytest.approx(-at_the_cap.min(), abs=gap_db / 20)
    assert result.bound_db > 1
    assert 'nodes": []' in json.dumps(result.certificate)
    assert abs(band_errors_db(result.taps, spec.minimize)[at_the_cap > 2]).max() < 0.3


@pytest.mark.parametrize("keys", [{}, {"gain_db": (-1, 1), "gain": "each"}])
def test_a_fit_finds_its_own_bound_and_agrees_with_the_sdp(proven, keys):
    goal = Minimize("band_average", [(50, 800)], responses=[room(3), room(4, 0.5)], per_octave=2, **keys)
    spec = Spec(fs=FS, numtaps=128, mask=[Mask((0, FS / 2), -12, 12)], minimize=goal)
    result, exact = proven(spec, gap_db=0.01), lmifir.design(spec, "gram", gap_db=0.01)
    assert result.bound_db > 0.1
    assert result.bound_db <= exact.objective_db
    assert exact.bound_db <= result.objective_db


def test_averages_of_several_responses_get_no_notch(proven):
    other = Curve(KNOTS, room(5)(KNOTS) + 3 * (np.arange(len(KNOTS)) == 36), "log")
    result = proven(spec_for([room(5), other], 512, per_octave=3), gap_db=0.2)
    f = np.linspace(1000, 6000, 2000)
    assert abs(gain_db(result.taps, f) + room(5)(f)).max() < 5


class TestAMeanAgainstMasks:
    """Over [0.2, 0.6] the mean is to be 6 dB."""

    ROW = Row(1.0, limit="band 1 response 1 min")

    def holds(self, masks, level_db, row=ROW):
        goal = Minimize("band_average", [(0.2, 0.6)], target_db=6.0)
        spec = Spec(fs=2, numtaps=500, mask=masks, minimize=goal)
        return Contradiction(spec, 500, Witness((), (row,))).holds(level_db)

    @pytest.mark.parametrize(
        ("masks", "mean"),
        [
            ([Mask((0, 1), max_db=0)], 1.0),
            ([Mask((0, 1), max_db=3), Mask((0.5, 1), max_db=-10)], 0.75 * 10**0.3 + 0.025),
            ([Mask((0, 1), max_db=0), Mask((0.3, 0.3), max_db=-40)], 1.0),
            ([Mask((0.2, 0.6), max_db=[(0.2, 0), (0.6, -10)])], 0.9 / np.log(10)),
        ],
    )
    def test_it_proves_the_shortfall_and_no_more(self, masks, mean):
        shortfall = 6 - 10 * np.log10(mean)
        assert self.holds(masks, shortfall - 1e-6)
        assert not self.holds(masks, shortfall + 1e-6)

    def test_a_floor_on_part_of_the_band_counts_for_that_part(self):
        masks, row = [Mask((0.2, 0.4), min_db=12)], Row(1.0, limit="band 1 response 1 max")
        excess = 12 - 10 * np.log10(2) - 6
        assert self.holds(masks, excess - 1e-6, row)
        assert not self.holds(masks, excess + 1e-6, row)

    def test_a_cap_with_a_hole_proves_nothing(self):
        with pytest.raises(UnusableWitness, match="no mask opposes"):
            self.holds([Mask((0, 0.4), max_db=0), Mask((0.4001, 1), max_db=0)], 1.0)
