"""The search for the shortest filter, where that has over 9000 taps."""

from lmifir import Mask, Spec
from tests.benchmarks.runs import figures, heading, lp_unit, row, run

DECIMATOR = Spec(
    fs=128,
    phase="linear",
    mask=[Mask((0, 0.45), -0.005, 0.005), Mask((0.45, 0.525), max_db=0.005), Mask((0.525, 64), max_db=-120)],
)
MOST_LP = 2


def main():
    """Returns how many targets were missed."""
    heading("Case", "Seconds", "MB", "Objective, dB", "Result", "Ratio", "Target")
    result = run("auto", DECIMATOR)
    ratio = result.seconds / lp_unit().seconds
    is_met = result.remark.startswith("optimal") and ratio <= MOST_LP
    row("shortest decimator", *figures(result), f"{ratio:.3f} LP", f"{MOST_LP}{'' if is_met else ', MISSED'}")
    return int(not is_met)
