"""Where each method and solver stops: in depth on one lowpass, and in time as it grows."""

import dataclasses

from tests.benchmarks.runs import figures, heading, ladder, row, run
from tests.locations import case

ENGINES = [
    ("gram", "native", (30, 64, 90), (200,)),
    ("gram", "cvxopt", (30, 64, 90), (128, 200)),
    ("kyp", "native", (30, 64, 90), (200,)),
    ("kyp", "cvxopt", (20, 30, 40), ()),
    ("sampled", None, (30, 64, 90), (256,)),
]


def main():
    heading("Method", "Solver", "Case", "Seconds", "MB", "Stopband, dB", "Result")
    for method, solver, deep, long in ENGINES:
        specs = {f"lowpass, {n} taps": dataclasses.replace(case("paper-lowpass"), numtaps=n) for n in deep}
        for name, spec in (specs | {f"ladder, {n} taps": ladder(n) for n in long}).items():
            row(method, solver or "highs", name, *figures(run(method, spec, timeout=120, solver=solver)))
    return 0
