"""The error from a desired response, whose phase counts as well as its gain."""

import numpy as np
from matplotlib.axes import Axes

from lmifir.plot import style
from lmifir.plot.subject import Subject, decibels

_BELOW_DB = 45.0
"""Room under the largest error, to show its lobes."""


def error(ax: Axes, subject: Subject) -> None:
    """`abs(H - D)` on each band, with its weight; for the kind "error", also the level that it stays under."""
    spec, highest = subject.spec, -300.0
    for part in subject.desired:
        assert part.desired is not None and spec.fs is not None
        f, delay = subject.grid(part.band), part.desired.delay
        turns = f / spec.fs * ((len(subject.taps) - 1) / 2 if delay is None else delay)
        aim = subject.desired_gain(part, f) * np.exp(-2j * np.pi * turns) * (1j if spec.phase == "antisymmetric" else 1)
        squared = part.desired.squared_weights(part.measure)[0] * abs(subject.transform(subject.taps, f) - aim) ** 2
        error_db = decibels(squared) - part.level_db(f)
        ax.plot(f, error_db, color=style.BLUE, lw=1.1, marker="." if len(f) == 1 else None)
        if part.measure == "point" and subject.objective_db is not None:
            ax.plot(part.band, [subject.objective_db] * 2, "--", color=style.GREEN, lw=0.9)
        highest = max(highest, float(error_db.max()))
    ax.set_ylim(*style.padded(highest - _BELOW_DB, highest))
    style.frequency_axis(ax, subject, subject.span, "Weighted error (dB)")
