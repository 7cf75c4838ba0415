"""Time, memory and true stopband against length, for every route. Draws docs/performance.png."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from tests.benchmarks.runs import REMEZ, figures, heading, ladder, row, run

PICTURE = Path(__file__).parents[2] / "docs" / "performance.png"
LONGEST = {"auto": 4096, "gram": 1024, "LP, Clarabel": 256, "LP, HiGHS": 256, "SDP, Clarabel": 128, REMEZ: 4096}
LENGTHS = 2 ** np.arange(5, 13)


def label(route):
    return f"lmifir, {route}" if route in ("auto", "gram") else route


def exponent(runs):
    """Of time against length, over the three longest runs that gave an answer."""
    points = [(n, result.seconds) for n, result in runs.items() if result.stopband_db is not None][-3:]
    return np.polyfit(*np.log(points).T, 1)[0]


def draw(results):
    figure = Figure(figsize=(10, 3.9), layout="constrained")
    time, depth = figure.subplots(1, 2, sharex=True)
    for (route, runs), marker in zip(results.items(), "osv^Dx", strict=True):
        n = [n for n in runs if runs[n].stopband_db is not None]
        style = {"marker": marker, "markersize": 4, "linestyle": "-" if route in ("auto", "gram") else "--"}
        time.loglog(n, [runs[k].seconds for k in n], label=label(route), **style)
        depth.plot(n, [runs[k].stopband_db - results["auto"][k].stopband_db for k in n], **style)
    depth.set_yscale("symlog", linthresh=0.1)
    for ax, text in ((time, "seconds"), (depth, "true stopband over the optimum, dB")):
        ax.set(xlabel="taps", ylabel=text)
        ax.set_xticks(LENGTHS, map(str, LENGTHS), fontsize=8)
        ax.set_xticks([], minor=True)
        ax.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=6, frameon=False)
    figure.savefig(PICTURE, dpi=110)


def main():
    results = {route: {} for route in LONGEST}
    heading("Taps", "Route", "Seconds", "MB", "True stopband, dB", "Result")
    for n in LENGTHS.tolist():
        for route in (route for route in LONGEST if n <= LONGEST[route]):
            options = {"optimum_db": results["auto"][n].stopband_db} if route == REMEZ else {}
            results[route][n] = run(route, ladder(n), timeout=400, **options)
            row(n, label(route), *figures(results[route][n]))
    heading("Route", "Growth exponent")
    for route, runs in results.items():
        row(label(route), f"{exponent(runs):.1f}")
    draw(results)
    return 0
