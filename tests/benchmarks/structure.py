"""Half-bands, root-Nyquist pulses and set delays, in units of the sampled LP."""

from lmifir import Minimize, Spec
from tests.benchmarks.runs import figures, heading, lp_unit, row, run

_LOW_DELAY = Minimize("error", [(0, 0.12), (0.15, 1)], desired=[1, 0], weights=[1, 10], delay=80)
TARGETS = [
    (
        "1023-tap half-band",
        Spec(fs=1, numtaps=1023, phase="linear", nyquist=2, minimize=Minimize("peak", [(0.2535, 0.5)])),
        0.1,
    ),
    ("256-tap root-Nyquist pulse", Spec(fs=4, numtaps=256, nyquist=4, minimize=Minimize("peak", [(0.55, 2)])), 0.5),
    ("256-tap lowpass, delay 80", Spec(fs=2, numtaps=256, phase="free", minimize=_LOW_DELAY), 1),
]


def main():
    """Returns how many targets were missed."""
    heading("Case", "Seconds", "MB", "Objective, dB", "Result", "Ratio", "Target")
    missed = 0
    for name, spec, most in TARGETS:
        result = run("auto", spec)
        ratio = result.seconds / lp_unit().seconds
        is_met = result.remark.startswith("optimal") and ratio <= most
        missed += not is_met
        row(name, *figures(result), f"{ratio:.3f} LP", f"{most}" + ", MISSED" * (not is_met))
    return missed
