"""Neither the overall gain nor the unit of frequency changes the filter."""

from functools import cache

import numpy as np
import pytest

from lmifir import Mask, Minimize, Slope, Spec
from tests.problems.checks import GAP_DB, designed

TAP_ERROR = 1e-4
"""The change in gain that the gap of 0.001 dB stands for."""


def specs(shift_db, nyquist):
    def band(low, high):
        return low * nyquist, high * nyquist

    def spec(*masks, **keys):
        return Spec(fs=2 * nyquist, mask=masks, **keys)

    passband = Mask(band(0, 0.25), shift_db - 0.2, shift_db + 0.2)
    stopband = Mask(band(0.5, 1), max_db=shift_db - 40)
    peak = Minimize("peak", [band(0.45, 1)])
    tilt = [(0.02 * nyquist, shift_db + 12), (nyquist, shift_db - 3)]
    steepest = 0.5 * 10 ** (shift_db / 20) / nyquist
    return {
        "deep peak": spec(passband, numtaps=40, minimize=peak),
        "linear phase": spec(passband, numtaps=24, phase="linear", minimize=peak),
        "shortest": spec(passband, stopband),
        "nothing to minimize": spec(passband, stopband, numtaps=24),
        "fit": spec(numtaps=16, minimize=Minimize("deviation", [band(0.02, 1)], target_db=tilt, axis="log")),
        "averages": spec(
            numtaps=6, minimize=Minimize("band_average", [band(0.02, 1)], target_db=tilt, axis="log", per_octave=2)
        ),
        "energy": spec(passband, numtaps=14, max_energy_db=shift_db - 5, minimize=Minimize("energy", peak.bands)),
        "slope": spec(
            passband, numtaps=14, minimize=peak, slope=[Slope(band(0, 0.25), None, None, -steepest, steepest)]
        ),
        "edge": spec(passband, stopband, numtaps=19, phase="linear", minimize=Minimize("stopband_edge")),
    }


@cache
def design(name, shift_db=0, nyquist=1):
    return designed(specs(shift_db, nyquist)[name], "feasible" if name == "nothing to minimize" else "optimal")


@pytest.mark.parametrize("name", specs(0, 1))
@pytest.mark.parametrize(("shift_db", "nyquist"), [(100, 1.2288e9), (-100, 1 / 86_400)])
def test_the_same_filter_scaled(name, shift_db, nyquist):
    plain, moved = design(name), design(name, shift_db, nyquist)
    np.testing.assert_allclose(moved.taps / 10 ** (shift_db / 20), plain.taps, atol=TAP_ERROR)
    if plain.objective_db is not None:
        is_level = plain.spec.minimize.kind in ("peak", "energy")
        assert moved.objective_db == pytest.approx(plain.objective_db + is_level * shift_db, abs=GAP_DB)
    if plain.edge is not None:
        assert moved.edge / nyquist == pytest.approx(plain.edge, abs=1e-5)
