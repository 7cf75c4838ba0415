"""An equalizer's responses before and after, and the error of any fit."""

import numpy as np
from matplotlib.axes import Axes

from lmifir._types import Band, Floats
from lmifir.plot import style
from lmifir.plot.subject import Subject, decibels, level_db
from lmifir.spec import Minimize
from lmifir.spec.bands import complement

_MOST_NAMED = 6
"""More responses than this share two entries of the legend."""


def _goal(subject: Subject) -> Minimize:
    assert subject.spec.minimize is not None
    return subject.spec.minimize


def _fitted(subject: Subject, f: Floats) -> Floats:
    """1 in the fitted bands, and blank elsewhere."""
    inside = np.any([(f >= low) & (f <= high) for low, high in _goal(subject).bands], axis=0)
    return np.where(inside, 1.0, np.nan)


def _dim_the_rest(ax: Axes, subject: Subject, span: Band) -> None:
    for low, high in complement(_goal(subject).bands, span):
        ax.axvspan(low, high, color="white", alpha=0.6, lw=0, zorder=3.5)
    for edge in {edge for band in _goal(subject).bands for edge in band}:
        ax.axvline(edge, color=style.EDGE, lw=0.5, ls=":", zorder=3.6)


def before_and_after(ax: Axes, subject: Subject) -> None:
    f, shown = subject.grid(subject.span), []
    gain, count = subject.gain_db(f), len(subject.responses)
    names = [getattr(response, "name", "") or str(k) for k, response in enumerate(subject.responses, 1)]
    names = [name if names.count(name) == 1 else f"{k}, {name}" for k, name in enumerate(names, 1)]
    for k, response in enumerate(subject.responses):
        before, colour = level_db(response, f), style.SERIES[k % len(style.SERIES)]
        name = f": {names[k]}" if 1 < count <= _MOST_NAMED else ""
        tone = style.ORANGE if count == 1 else colour
        ax.plot(f, before, color=tone, lw=0.8, alpha=1 if count == 1 else 0.35, label="before")
        ax.plot(f, before + gain, color=colour, lw=1.0, zorder=3, label=f"after{name}")
        shown += [before, before + gain]
    for k, shift in enumerate(subject.gains_db or [0.0]):
        colour = style.SERIES[k % len(style.SERIES)] if len(subject.gains_db) > 1 else "black"
        shown.append(level_db(_goal(subject).target_db, f) + shift)
        ax.plot(f, shown[-1], "--", color=colour, lw=0.8, zorder=3.2, label="target")
    _dim_the_rest(ax, subject, subject.span)
    values = np.array(shown) * _fitted(subject, f)
    ax.set_ylim(*style.padded(np.nanmin(values), np.nanmax(values), 0.1))
    style.frequency_axis(ax, subject, subject.span, "Level (dB)")
    style.legend(ax)


def _averages(ax: Axes, subject: Subject, f: Floats, error_db: Floats, colour: str, label: str) -> Floats:
    bands, means = np.array([band for band, _ in _goal(subject).weighted_bands()]), []
    for low, high in bands:
        inside = (f >= low) & (f <= high)
        means.append(np.trapezoid(10 ** (error_db[inside] / 10), f[inside]) / (high - low))
    levels = decibels(np.array(means))
    ax.hlines(levels, *bands.T, color=colour, lw=1.6, zorder=3, label=label)
    return levels


def error(ax: Axes, subject: Subject) -> None:
    goal, f, shown = _goal(subject), subject.grid(subject.span), []
    gain, averaged = subject.gain_db(f), goal.kind == "band_average"
    for k, response in enumerate(subject.responses or [0.0]):
        before = level_db(response, f) - level_db(goal.target_db, f) - subject.shift_db(k)
        colour = style.SERIES[k % len(style.SERIES)]
        if averaged:
            if len(subject.responses) == 1:
                shown.append(_averages(ax, subject, f, before, style.ORANGE, "before"))
            shown.append(
                _averages(ax, subject, f, before + gain, colour, "after" if len(subject.responses) < 2 else "")
            )
        else:
            shown.append((before + gain) * _fitted(subject, f))
            ax.plot(f, shown[-1], color=colour, lw=0.9, zorder=3, label="error" if len(subject.responses) < 2 else None)
    if subject.objective_db is not None and np.isfinite(subject.objective_db) and goal.kind != "squared_error":
        for band, weight in zip(goal.bands, goal.weights or [1.0] * len(goal.bands), strict=True):
            shown.append(np.array([-1, 1]) * subject.objective_db / weight)
            ax.hlines(shown[-1], *band, color=style.GREEN, lw=0.9, ls="--", label="objective")
    if not averaged and len(subject.responses) <= 1:
        binding = style.binding_of(subject, subject.span)
        binding = binding[_fitted(subject, binding) == 1]
        offset = level_db((subject.responses or [0.0])[0], binding) - level_db(goal.target_db, binding)
        style.mark_binding(ax, binding, subject.gain_db(binding) + offset - subject.shift_db(0))
    values = np.concatenate(shown)
    ax.set_ylim(*style.padded(max(np.nanmin(values), -120), np.nanmax(values)))
    style.frequency_axis(ax, subject, subject.span, "Band averages (dB)" if averaged else "Error (dB)")
    if subject.responses:
        style.legend(ax)
