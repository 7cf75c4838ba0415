"""Antisymmetric, conjugate-symmetric, Nyquist and free taps, and the objectives in linear gain."""

import dataclasses

import numpy as np
import pytest
from scipy import signal

import lmifir
from lmifir import Mask, Minimize, Slope, Spec
from tests.campaign.judge import answer
from tests.campaign.structured import KINDS, structured_spec
from tests.dense_lp import DenseProgram
from tests.dense_taps import DenseTaps
from tests.locations import case
from tests.problems.checks import certificate_holds, confirmed, designed, matched, optimum, refuted

BAND = Mask((0.3, 0.6), -0.5, 0.5)
SKIRTS = Minimize("peak", [(0, 0.1), (0.8, 1)])
SIDEBAND = Minimize("peak", [(-1, 0.1), (0.8, 1)])
LOWPASS = {"bands": [(0, 0.2), (0.45, 1)], "desired": [1, 0], "weights": [1, 3]}
STAGE = [[(0, 0), (1, -12)], [(0, -3), (0.5, 2), (1, -20)]]
SPECS = {
    "antisymmetric, odd": Spec(fs=2, numtaps=15, phase="antisymmetric", mask=[BAND], minimize=SKIRTS),
    "antisymmetric, even": Spec(fs=2, numtaps=16, phase="antisymmetric", mask=[BAND], minimize=SKIRTS),
    "complex, odd": Spec(fs=2, numtaps=15, phase="linear", complex_taps=True, mask=[BAND], minimize=SIDEBAND),
    "complex, even": Spec(fs=2, numtaps=16, phase="linear", complex_taps=True, mask=[BAND], minimize=SIDEBAND),
    "half-band": Spec(fs=2, numtaps=15, phase="linear", nyquist=2, minimize=Minimize("peak", [(0.65, 1)])),
    "third-band": Spec(fs=2, numtaps=19, phase="linear", nyquist=3, minimize=Minimize("peak", [(0.45, 1)])),
    "Nyquist error": Spec(fs=2, numtaps=19, phase="linear", nyquist=3, minimize=Minimize("error", **LOWPASS)),
    "root-Nyquist": Spec(fs=2, numtaps=16, phase="maximum", nyquist=3, minimize=Minimize("peak", [(0.45, 1)])),
    "error": Spec(fs=2, numtaps=14, phase="linear", minimize=Minimize("error", **LOWPASS)),
    "free": Spec(fs=2, numtaps=12, phase="free", minimize=Minimize("error", **LOWPASS, delay=4)),
    "cascade": Spec(fs=2, numtaps=12, mask=[BAND], minimize=dataclasses.replace(SKIRTS, responses=STAGE)),
}


def dense_for(spec):
    return DenseProgram if spec.phase in ("minimum", "maximum") else DenseTaps


@pytest.mark.parametrize("method", ["auto", "gram", "exchange", "sampled"])
@pytest.mark.parametrize("name", SPECS)
def test_every_method_finds_the_optimum_or_says_why_not(name, method):
    spec = SPECS[name]
    needs_equations = spec.nyquist and name != "half-band"
    if (method == "exchange" and needs_equations) or (method == "sampled" and name == "free"):
        with pytest.raises(lmifir.SpecError, match="use method auto"):
            lmifir.design(spec, method)
        return
    result = confirmed(lmifir.design(spec, method))
    assert method in ("auto", result.method)
    if method == "auto":
        matched(result, dense_for(spec), density=60)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_no_claim_about_a_random_spec_is_beaten_by_a_dense_program(kind, seed):
    spec = structured_spec(np.random.default_rng([seed, KINDS.index(kind)]), kind, longest=20)
    assert answer(dataclasses.replace(spec, transition_max_db=6), None)[0] in ("optimal", "infeasible", "mask met")


@pytest.mark.parametrize(
    ("phase", "numtaps", "is_complex"),
    [
        ("linear", 13, False),
        ("antisymmetric", 13, False),
        ("antisymmetric", 12, False),
        ("linear", 10, True),
        ("free", 11, False),
        ("free", 8, True),
    ],
)
def test_least_squares_under_a_ceiling(phase, numtaps, is_complex):
    goal = Minimize(
        "least_squares",
        [(0.1, 0.3), (0.55, 1)],
        desired=[(2, 3), 0],
        weights=[1, 0.2],
        delay=3.4 if phase == "free" else None,
    )
    limits = {"mask": [Mask((0.55, 1), max_db=-20)], "transition_max_db": 10, "complex_taps": is_complex}
    optimum(Spec(fs=2, numtaps=numtaps, phase=phase, minimize=goal, **limits), DenseTaps, density=60)


def test_least_squares_is_what_firls_solves():
    expected = signal.firls(61, [0, 0.3, 0.4, 1], [1, 1, 0, 0], weight=[1, 10], fs=2)
    assert np.allclose(designed(case("least-squares")).taps, expected, atol=1e-6)


@pytest.mark.parametrize("phase", ["minimum", "linear"])
def test_masks_and_energy_in_series_with_other_stages(phase):
    passband = Mask((0, 0.2), -2, 2, responses=STAGE)
    spec = Spec(fs=2, numtaps=13, phase=phase, mask=[passband], transition_max_db=6, minimize=None)
    spec = dataclasses.replace(spec, minimize=Minimize("energy", [(0.4, 0.6), (0.7, 1)], responses=STAGE))
    band = optimum(spec, dense_for(spec), density=60).bands[0]
    assert -2 <= band.lowest_db < band.highest_db <= 2


def test_a_desired_response_fixes_the_sign_of_a_masked_passband():
    goal = Minimize("error", [(0, 0.2), (0.45, 1)], desired=[-1, 0], weights=[1, 30])
    spec = Spec(fs=2, numtaps=15, phase="linear", mask=[Mask((0, 0.2), -0.1, 0.1)], minimize=goal)
    result = optimum(spec, DenseTaps, density=60)
    assert result.taps.sum() < 0
    assert len(result.certificate["witnesses"]) == 2


@pytest.mark.parametrize("numtaps", [11, 12])
def test_a_complex_passband_across_nyquist(numtaps):
    """An amplitude of even length changes sign there, so the two halves of the band need opposite signs."""
    masks = [Mask((-1, -0.8), -1, 1), Mask((0.7, 1), -1, 1)]
    goal = Minimize("peak", [(-0.5, 0.4)])
    optimum(
        Spec(fs=2, numtaps=numtaps, phase="linear", complex_taps=True, mask=masks, minimize=goal), DenseTaps, density=60
    )


@pytest.mark.parametrize("name", ["antisymmetric, odd", "antisymmetric, even", "complex, even", "third-band"])
def test_a_slope_limit_costs_something_and_is_proven(name):
    free = SPECS[name]
    passband = free.mask or [Mask((0.05, 0.2), -1, 1)]
    plain = dataclasses.replace(free, mask=passband)
    limited = dataclasses.replace(plain, slope=[Slope(passband[0].band, monotone="increasing")])
    assert designed(limited).objective_db > designed(plain).objective_db + 0.01


@pytest.mark.parametrize(
    ("lengths", "options", "expected"),
    [
        ("odd", {"phase": "antisymmetric", "mask": [BAND]}, lambda n: n % 2),
        ("even", {"phase": "linear", "mask": [BAND]}, lambda n: n % 2 == 0),
        (3, {"phase": "linear", "mask": [BAND]}, lambda n: n % 3 == 0),
        (4, {"mask": [BAND]}, lambda n: n % 4 == 0),
        (None, {"phase": "linear", "nyquist": 2}, lambda n: n % 2),
        (None, {"nyquist": 2}, lambda n: True),
    ],
)
def test_the_shortest_of_the_lengths_that_are_allowed(lengths, options, expected):
    masks = [*options.get("mask", []), Mask((0.75, 1), max_db=-30)]
    spec = Spec(fs=2, lengths=lengths, transition_max_db=1, **(options | {"mask": masks}))
    result = designed(spec)
    assert expected(result.numtaps)
    assert dense_for(spec)(spec, result.numtaps).room() > 0
    for fewer in [n for n in range(result.numtaps - 1, 1, -1) if expected(n)][:2]:
        assert dense_for(spec)(spec, fewer).room() < 0


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (Spec(fs=2, phase="antisymmetric", mask=[Mask((0, 0.2), min_db=-1)]), "antisymmetric"),
        (Spec(fs=2, numtaps=9, phase="antisymmetric", mask=[Mask((0.8, 1), min_db=-1)]), "Nyquist"),
        (Spec(fs=2, phase="linear", nyquist=2, mask=[Mask((0.5, 1), max_db=-20)]), "any length"),
        (Spec(fs=2, numtaps=9, nyquist=4, mask=[Mask((0.3, 1), max_db=-40)]), r"root-Nyquist\(4\) filter of 9 taps"),
    ],
)
def test_what_a_class_cannot_do_is_proven(spec, message):
    refuted(spec, message)


def test_a_cap_on_the_gaps_does_not_spread_over_the_objective():
    """With the objective set aside, its band would be a gap, and a cap under its target would refute the masks."""
    goal = Minimize("deviation", [(0, 0.3)], target_db=6)
    spec = Spec(fs=2, numtaps=21, mask=[Mask((0, 0.3), min_db=3), Mask((0.3, 0.6), max_db=9)], minimize=goal)
    result = designed(dataclasses.replace(spec, transition_max_db=-20))
    assert [(limit.name, limit.band, limit.passed) for limit in result.limits] == [
        ("transition_max_db", (0.6, 1), True)
    ]
    assert result.gaps == ()


@pytest.mark.parametrize("name", ["antisymmetric, odd", "complex, even", "half-band", "root-Nyquist"])
def test_verify_proves_the_structure(name):
    spec, taps = SPECS[name], lmifir.design(SPECS[name]).taps
    assert lmifir.verify(taps, spec).passed
    taps[1] += 1e-8
    taps[-2] += 1e-8 * (name == "half-band")
    failed = [limit for limit in lmifir.verify(taps, spec).limits if limit.passed is False]
    assert [limit.name for limit in failed] == ["nyquist" if spec.nyquist else "symmetry"]
    assert not spec.nyquist or 1e-10 < failed[0].deviation < 2e-8


@pytest.mark.parametrize("name", ["antisymmetric, even", "complex, odd", "third-band", "root-Nyquist", "error", "free"])
def test_the_sampled_program_claims_too_much_and_reaches_too_little(name):
    both = lmifir.compare(SPECS[name], points=120)
    assert both.sampled.claimed_db < both.exact.bound_db
    assert (
        both.sampled.achieved_db > both.exact.objective_db or both.sampled.violation_db or not both.sampled.factorable
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"phase": "free", "minimize": SKIRTS}, "needs a delay"),
        ({"phase": "linear", "minimize": Minimize("error", **LOWPASS, delay=3)}, 'belongs to phase = "free"'),
        ({"minimize": Minimize("error", **LOWPASS)}, 'use kind = "deviation"'),
        ({"phase": "free", "minimize": Minimize("error", **LOWPASS, delay=3), "mask": [BAND]}, "min_db is not convex"),
        ({"phase": "antisymmetric", "complex_taps": True, "mask": [BAND]}, 'use phase = "linear"'),
        ({"phase": "antisymmetric", "nyquist": 2}, "nyquist has no meaning"),
        ({"phase": "antisymmetric", "minimize": Minimize("error", **LOWPASS)}, "no gain at DC.*start the band above 0"),
        ({"phase": "linear", "minimize": Minimize("error", [(0, 1)], desired=[1])}, "use an odd numtaps"),
        ({"phase": "linear", "minimize": Minimize("error", [(0, 1)], desired=[0])}, "zero filter wins"),
        ({"phase": "linear", "nyquist": 2}, "its length is odd"),
        ({"lengths": 8, "mask": [BAND]}, "does not admit 12 taps"),
        ({"minimize": {"kind": "error", "bands": [(0, 1)]}}, "desired has 0 entries for 1 bands"),
    ],
)
def test_what_makes_no_sense_is_refused_with_the_way_out(options, message):
    with pytest.raises(lmifir.SpecError, match=message):
        lmifir.design(Spec(fs=2, numtaps=12, **options))


def test_a_deep_pulse_has_no_more_interference_than_a_shallow_one():
    result = lmifir.root_nyquist(2, 0.34, numtaps=60)
    assert result.status == "optimal" and result.objective_db < -150
    assert result.limits[0].deviation < 1e-14
    assert lmifir.root_nyquist(2, 0.34, attenuation_db=120).status == "optimal"


@pytest.mark.parametrize("bands", [[(0.494, 1)], [(-1, -0.494), (0.5, 1)]])
def test_exact_zeros_cost_a_deep_stopband_nothing(bands):
    goal, is_complex = Minimize("peak", bands), len(bands) > 1
    result = lmifir.design(Spec(fs=2, numtaps=65, phase="linear", nyquist=3, complex_taps=is_complex, minimize=goal))
    assert result.status == "optimal" and result.objective_db < -165


def test_a_fractional_delay_whose_error_at_nyquist_fixes_the_level():
    """Real taps have a real response there, so that error is the weight times `sin(pi delay)`."""
    bands = [(0, 0.037765), (0.104737, 0.939924), (0.994093, 1)]
    goal = Minimize("error", bands, desired=[-1, 0, -1], weights=[19.35, 0.78, 0.32], delay=34.96)
    result = designed(Spec(fs=2, numtaps=59, phase="free", minimize=goal, transition_max_db=9.2))
    assert result.objective_db == pytest.approx(20 * np.log10(0.32 * np.sin(0.04 * np.pi)), abs=0.001)


def test_the_shortcuts():
    assert confirmed(lmifir.halfband(0.2, fs=1, numtaps=31)).objective_db == pytest.approx(-57.3692, abs=0.005)
    assert confirmed(lmifir.root_nyquist(2, 0.2, attenuation_db=49)).numtaps == 32
    transformer = confirmed(lmifir.hilbert((0.05, 0.45), fs=1, numtaps=31))
    assert np.allclose(transformer.taps, signal.remez(31, [0.05, 0.45], [1], type="hilbert"), atol=1e-4)
    assert certificate_holds(lmifir.hilbert((0.1, 0.5), fs=1, ripple_db=0.5).certificate)
