"""The time before a design's first step, and in all, against the number of masks and responses."""

import time

import lmifir
from tests.benchmarks.runs import heading, row
from tests.crowded import CROWDED

FEW, MANY = 25, 250
MOST_RATIO = 15
"""For ten times the masks or responses."""


def _seconds(spec):
    """To the first step, and to the end."""
    start, steps = time.process_time(), []
    lmifir.design(spec, progress=lambda _: steps.append(time.process_time()))
    return steps[0] - start, time.process_time() - start


def _least_seconds(spec, repeats):
    return [min(times) for times in zip(*(_seconds(spec) for _ in range(repeats)), strict=True)]


def main():
    """Returns how many targets were missed."""
    heading("Spec", f"Set-up with {FEW}, s", f"With {MANY}, s", "Ratio", "Ratio of whole designs", "Target")
    missed = 0
    for name, make in CROWDED.items():
        few, many = _least_seconds(make(FEW), 3), _least_seconds(make(MANY), 2)
        ratios = [b / a for a, b in zip(few, many, strict=True)]
        missed += (is_missed := max(ratios) > MOST_RATIO)
        figures = f"{few[0]:.3f}", f"{many[0]:.3f}", *(f"{ratio:.1f}" for ratio in ratios)
        row(name, *figures, f"{MOST_RATIO}" + ", MISSED" * is_missed)
    return missed
