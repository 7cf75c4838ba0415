import dataclasses

import numpy as np
import pytest

import lmifir
from lmifir import Curve, Mask, Minimize, Spec
from tests.problems.checks import GAP_DB, designed, energy_db, gain_db, optimum, peak_db

F = np.linspace(0, 8000, 33)
BAND = (250, 7750)
CAP = Mask((0, 8000), max_db=15)


def response(seed, ripple_db):
    """Smooth, but no filter's exact inverse."""
    random = np.random.default_rng(seed)
    return sum(ripple_db / k * np.cos(k * F / 2000 + random.uniform(0, 2 * np.pi)) for k in range(1, 8))


NEAR = Curve(F, response(1, 3))
FAR = Curve(F, response(1, 3) + response(2, 0.4) - 5)


def equalizer(kind="deviation", responses=(NEAR,), bands=(BAND,), phase="minimum", **keys):
    return Spec(
        fs=16_000, numtaps=11, phase=phase, mask=[CAP], minimize=Minimize(kind, bands, responses=responses, **keys)
    )


@pytest.mark.parametrize("phase", ["minimum", "linear"])
def test_one_response_to_a_target_curve(phase):
    optimum(equalizer(phase=phase, target_db=[(100, 3), (8000, -3)], axis="log"))


@pytest.mark.parametrize("phase", ["minimum", "linear"])
def test_a_common_gain_floats_down_to_get_under_the_cap(phase):
    spec = dataclasses.replace(equalizer(phase=phase), mask=[Mask((0, 8000), max_db=0)])
    floating = optimum(dataclasses.replace(spec, minimize=dataclasses.replace(spec.minimize, gain_db=(-2, 3))))
    assert floating.gains_db == pytest.approx([-2], abs=0.01)
    assert floating.objective_db < designed(spec).bound_db - 0.1


@pytest.mark.parametrize("kind", ["deviation", "squared_error", "band_average"])
@pytest.mark.parametrize(("gain", "count"), [("common", 1), ("each", 2)])
def test_floating_gains(kind, gain, count):
    keys = {"per_octave": 2} if kind == "band_average" else {}
    result = optimum(equalizer(kind, (NEAR, FAR), gain_db=(-2, 2), gain=gain, **keys))
    assert len(result.gains_db) == count
    assert all(-2 <= gain_db <= 2 for gain_db in result.gains_db)


@pytest.mark.parametrize("phase", ["minimum", "linear"])
def test_a_gain_for_each_takes_up_a_difference_in_level(phase):
    quieter = Curve(F, NEAR(F) - 5)
    both = designed(equalizer(responses=(NEAR, quieter), phase=phase, gain_db=(-6, 6), gain="each"))
    alone = optimum(equalizer(phase=phase, gain_db=(-1, 6)))
    assert both.objective_db == pytest.approx(alone.objective_db, abs=GAP_DB)
    assert both.gains_db[0] - both.gains_db[1] == pytest.approx(5, abs=2 * GAP_DB)


def test_squared_error_is_the_papers():
    result = optimum(equalizer("squared_error"))
    f = np.linspace(*BAND, 3001)
    power = 10 ** ((gain_db(result, f) + NEAR(f)) / 10)
    assert 10 * np.log10(abs(power - 1).max()) == pytest.approx(result.objective_db, abs=GAP_DB)


def test_third_octave_averages_are_mean_powers():
    result = optimum(equalizer("band_average", bands=[(250, 8000)], per_octave=3))
    errors = []
    for k in range(15):
        f = 250 * np.linspace(2 ** (k / 3), 2 ** ((k + 1) / 3), 2001)
        errors.append(10 * np.log10(np.trapezoid(10 ** ((gain_db(result, f) + NEAR(f)) / 10), f) / np.ptp(f)))
    assert np.abs(errors).max() == pytest.approx(result.objective_db, abs=GAP_DB)


def test_given_bands_with_weights():
    bands = [(100, 300), (300, 600), (600, 900), (900, 1500), (2000, 7000)]
    spec = equalizer("band_average", bands=bands, weights=[1, 3, 1, 2, 1])
    assert optimum(dataclasses.replace(spec, numtaps=4)).objective_db > 0.05


def test_averages_that_can_all_be_met_are():
    result = designed(equalizer("band_average", bands=[(500, 8000)], per_octave=1))
    assert result.objective_db <= GAP_DB


def test_a_boost_cap_binds():
    assert peak_db(designed(equalizer()), BAND) > 2
    result = optimum(dataclasses.replace(equalizer(), mask=[Mask((0, 8000), max_db=1)]))
    assert peak_db(result, BAND) == pytest.approx(1, abs=GAP_DB)


def test_a_bound_on_the_taps_energy_binds():
    result = optimum(dataclasses.replace(equalizer(), max_energy_db=-1))
    assert energy_db(result.taps) == pytest.approx(-1, abs=GAP_DB)


def test_gain_that_runs_away_outside_the_band_is_warned_of():
    result = designed(dataclasses.replace(equalizer(bands=[(250, 3000)]), mask=()))
    assert peak_db(result, (3000, 8000)) > 20
    assert any("free gap [3000, 8000]" in warning for warning in result.warnings)


@pytest.mark.parametrize("phase", ["minimum", "linear"])
@pytest.mark.parametrize("pinch", ["responses", "cap"])
def test_one_frequency_that_fixes_the_optimum_does_not_spoil_the_others(pinch, phase):
    """A 3 dB error at 4 kHz cannot be helped. It would excuse 3 dB everywhere."""
    if pinch == "responses":
        spec = equalizer(responses=(NEAR, Curve(F, NEAR(F) - 6 * (F == 4000))), phase=phase)
    else:
        dipped = Curve(F, NEAR(F) - np.interp(F, [3500, 4000, 4500], [0, 9, 0]))
        cap = Mask((0, 8000), max_db=-3 - float(dipped(4000)))
        spec = dataclasses.replace(equalizer(responses=[dipped], phase=phase), mask=[cap])
    result = designed(dataclasses.replace(spec, numtaps=41))
    assert result.objective_db == pytest.approx(3, abs=GAP_DB)
    f = np.r_[250:3000:10, 5000:7750:10]
    assert abs(gain_db(result, f) + NEAR(f)).max() < 1


def test_a_gain_that_may_float_far():
    result = designed(equalizer(gain_db=(-40, 40)))
    widest = lmifir.design(equalizer(gain_db=(-100, 100)))
    assert widest.objective_db <= result.objective_db + GAP_DB
    near = optimum(equalizer(gain_db=(-20, 0)))
    assert result.objective_db <= near.objective_db + GAP_DB
