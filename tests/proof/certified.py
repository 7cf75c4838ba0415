"""One small spec for each kind of certificate, and its certificate as a reader gets it."""

import functools
import json

from lmifir import Array, Curve, InfeasibleError, Mask, Minimize, Slope, Spec, design

PASSBAND, STOPBAND = Mask((0, 0.2), -1, 1), Mask((0.5, 1), max_db=-30)
PEAK = Minimize("peak", [(0.5, 1)])
TILT = {"bands": [(0.05, 0.9)], "target_db": Curve([0.05, 0.9], [0, -12], "log")}
RESPONSES = [Curve([0, 0.4, 1], [0, 3, -1]), Curve([0, 1], [2, 4])]
TWO_PASSBANDS = [Mask((0, 0.15), -1, 1), Mask((0.8, 1), -1, 1)]


def real(numtaps, *mask, **rest):
    return Spec(fs=2, numtaps=numtaps, mask=mask, **rest)


WITH_OBJECTIVE = {
    "peak": real(9, PASSBAND, minimize=PEAK),
    "deviation": real(8, minimize=Minimize("deviation", **TILT)),
    "floating-gains": real(
        6, minimize=Minimize("deviation", **TILT, responses=RESPONSES, gain_db=(-3, 3), gain="each")
    ),
    "squared-error": real(6, minimize=Minimize("squared_error", **TILT)),
    "energy": real(9, PASSBAND, minimize=Minimize("energy", [(0.5, 1)])),
    "band-average": real(4, minimize=Minimize("band_average", **TILT, per_octave=2)),
    "slopes": real(
        9,
        PASSBAND,
        slope=[Slope((0, 0.2), monotone="decreasing"), Slope((0.1, 0.3), min_db_per_octave=-9, min_gain_slope=-2.5)],
        minimize=PEAK,
    ),
    "linear-multiband": real(
        12, *TWO_PASSBANDS[:1], Mask((0.7, 0.8), -1, 1), phase="linear", minimize=Minimize("peak", [(0.35, 0.5)])
    ),
    "linear-slopes": real(
        12,
        PASSBAND,
        phase="linear",
        slope=[Slope((0, 0.1), monotone="decreasing"), Slope((0.1, 0.2), min_gain_slope=-1.5)],
        minimize=PEAK,
    ),
    "linear-energy": real(10, PASSBAND, phase="linear", minimize=Minimize("energy", [(0.5, 1)])),
    "complex": real(5, Mask((0.1, 0.3), -1, 1), complex_taps=True, minimize=Minimize("peak", [(-1, -0.3), (0.7, 1)])),
    "array": Spec(
        array=Array(5, 0.35),
        mask=[Mask((80, 100), -1, 1)],
        max_energy_db=-6.5,
        minimize=Minimize("peak", [(0, 50), (130, 180)]),
    ),
    "aliased-array": Spec(array=Array(5, 0.7), mask=[Mask((85, 95), -1, 1)], minimize=Minimize("peak", [(0, 65)])),
}
INFEASIBLE = {
    "infeasible": real(5, PASSBAND, STOPBAND),
    "infeasible-linear": real(7, *TWO_PASSBANDS, Mask((0.3, 0.65), max_db=-30), phase="linear"),
    "infeasible-any-length": real(None, PASSBAND, Mask((0.2, 1), max_db=-30)),
    "infeasible-even-highpass": real(8, Mask((0.6, 1), -1, 1), phase="linear"),
    "infeasible-grating-lobe": Spec(array=Array(6, 1.0), mask=[Mask((85, 95), -1, 1), Mask((0, 30), max_db=-20)]),
}
SPECS = {
    **WITH_OBJECTIVE,
    **INFEASIBLE,
    "shortest": real(None, PASSBAND, STOPBAND),
    "shortest-linear": real(None, PASSBAND, STOPBAND, phase="linear"),
    "edge": real(10, PASSBAND, STOPBAND, minimize=Minimize("stopband_edge")),
    "mask-only": real(12, PASSBAND, STOPBAND),
}


@functools.cache
def _text(name):
    try:
        return json.dumps(design(SPECS[name]).certificate, allow_nan=False)
    except InfeasibleError as error:
        return json.dumps(error.certificate, allow_nan=False)


def certificate(name):
    """A fresh copy, after a round trip through JSON."""
    return json.loads(_text(name))
