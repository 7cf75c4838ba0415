"""Colours, axes and legends that every picture shares."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MultipleLocator, NullFormatter

from lmifir._types import Band, Floats
from lmifir.plot.subject import Subject

# Okabe and Ito's palette, which stays distinct for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED)
SHADE, EDGE = "0.88", "0.4"
_MOST_MARKS = 150
"""More binding frequencies than this would hide the curve."""


def frame(ax: Axes, xlabel: str, ylabel: str) -> None:
    ax.set_xlabel(xlabel, fontsize=9)
    ax.set_ylabel(ylabel, fontsize=9)
    ax.tick_params(labelsize=8)
    ax.spines[:].set_zorder(3.8)
    ax.grid(True, color="0.5", alpha=0.25, linewidth=0.5)


def frequency_axis(ax: Axes, subject: Subject, span: Band, ylabel: str) -> None:
    if subject.spec.array:
        label = "Angle from the array's axis (degrees)"
        if span[1] - span[0] > 100:
            ax.xaxis.set_major_locator(MultipleLocator(30))
    else:
        label = f"Frequency (fs = {subject.spec.fs:.10g})"
    if subject.is_log and span[0] > 0:
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if span[1] < 1e4 * span[0] else (1,)))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda f, _: f"{f / 1e3:g}k" if f >= 1e3 else f"{f:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_xlim(*span)
    frame(ax, label, ylabel)


def padded(low: float, high: float, share: float = 0.15) -> Band:
    room = share * max(high - low, 1e-6)
    return low - room, high + room


def legend(ax: Axes, *, of: Axes | None = None, below: float | None = None) -> None:
    """Above the axes, or under the height `below`. Labels stay plain text, whatever a file's name holds."""
    handles, names = (of or ax).get_legend_handles_labels()
    entries = {name: handles[names.index(name)] for name in names}
    if len(entries) < 2:
        return
    labels = ["".join(c if c.isprintable() else " " for c in label)[:48] for label in entries]
    box = ax.legend(
        entries.values(),
        labels,
        loc="upper center" if below else "lower center",
        bbox_to_anchor=(0.5, below or 1.0),
        borderaxespad=3.6 if below else 0.2,
        ncols=5 if max(map(len, labels)) < 20 else 3,
        fontsize=8,
        frameon=False,
    )
    for text in box.get_texts():
        text.set_parse_math(False)
        text.set_usetex(False)


def mark(ax: Axes, x: Floats, y: Floats, marker: str, **look: Any) -> None:
    """Marks show whole at the edge of the axes too, so all must lie within them."""
    if len(x):
        ax.plot(x, y, marker, zorder=5, clip_on=False, in_layout=False, **look)


def mark_binding(ax: Axes, x: Floats, levels_db: Floats) -> None:
    if len(x) <= _MOST_MARKS:
        mark(ax, x, levels_db, "o", ms=3, mfc="white", mec="black", mew=0.7, label="binds the optimum")


def binding_of(subject: Subject, span: Band, levels: Band = (-np.inf, np.inf)) -> Floats:
    """Those in view. The zeros of the gain bind too, but lie below any picture."""
    f = np.array(subject.binding, dtype=float)
    gain = subject.gain_db(f)
    return np.asarray(f[(f >= span[0]) & (f <= span[1]) & (gain > levels[0]) & (gain < levels[1])])
