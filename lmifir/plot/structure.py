"""The taps themselves, their zeros, and their group delay."""

import numpy as np
from matplotlib.axes import Axes

from lmifir.errors import SpecError
from lmifir.plot import style
from lmifir.plot.subject import Subject

_MOST_STEMS = 128
_MOST_ZEROS = 2048
"""The zeros are eigenvalues of a matrix of this order."""
_FARTHEST_ZERO = 4.0
"""One tiny first tap makes a zero so far out that the unit circle would shrink to a dot."""
_DELAY_RANGE_DB = 30.0
"""Further below the peak the delay is left blank: at a zero it has no meaning."""


def taps(ax: Axes, subject: Subject) -> None:
    index, values = np.arange(len(subject.taps)), subject.taps
    parts = [("real", values.real), *([("imaginary", values.imag)] if np.iscomplexobj(values) else [])]
    for (name, part), colour in zip(parts, style.SERIES, strict=False):
        if len(index) <= _MOST_STEMS:
            ax.vlines(index, 0, part, color=colour, lw=0.8)
        ax.plot(index, part, "o" if len(index) <= _MOST_STEMS else "-", color=colour, ms=2.5, lw=0.9, label=name)
    ax.axhline(0, color=style.EDGE, lw=0.5)
    style.frame(ax, "Element" if subject.spec.array else "Tap", "Value")
    style.legend(ax)


def check_zeros(numtaps: int) -> None:
    if numtaps > _MOST_ZEROS:
        raise SpecError(f"zeros are drawn for up to {_MOST_ZEROS} taps, not {numtaps}: leave that view out")


def zeros(ax: Axes, subject: Subject) -> None:
    values = subject.taps
    check_zeros(len(values))
    roots = np.roots(np.trim_zeros(np.where(abs(values) > 1e-100 * abs(values).max(), values, 0)))
    roots, hidden = roots[abs(roots) <= _FARTHEST_ZERO], np.count_nonzero(abs(roots) > _FARTHEST_ZERO)
    if hidden:
        note = f"{hidden} more beyond radius {_FARTHEST_ZERO:g}"
        ax.text(0.99, 0.02, note, transform=ax.transAxes, ha="right", va="bottom", fontsize=8)
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 361))
    ax.plot(circle.real, circle.imag, color=style.EDGE, lw=0.6)
    ax.plot(roots.real, roots.imag, "o", ms=4, mfc="none", mec=style.BLUE, mew=0.9)
    ax.set_aspect("equal", adjustable="datalim")
    style.frame(ax, "Real part", "Imaginary part")


def delay(ax: Axes, subject: Subject) -> None:
    """`Re(sum k h_k z^-k / H)`."""
    f = subject.grid(subject.span)
    response = subject.transform(subject.taps, f)
    audible = abs(response) > abs(response).max() * 10 ** (-_DELAY_RANGE_DB / 20)
    ramp = subject.transform(subject.taps * np.arange(len(subject.taps)), f)
    samples = np.where(audible, (ramp / np.where(audible, response, 1)).real, np.nan)
    ax.plot(f, samples, color=style.BLUE, lw=1.1)
    if audible.any():
        low, high = np.percentile(samples[audible], [1, 99])
        ax.set_ylim(*style.padded(min(low, 0), max(high, 1)))
    style.frequency_axis(ax, subject, subject.span, "Group delay (samples)")
