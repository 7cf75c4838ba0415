"""The gain inside its shaded mask, whole and over the passbands."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from lmifir._types import Band, Floats
from lmifir.plot import style
from lmifir.plot.subject import Subject, decibels
from lmifir.spec.limits import Limit, mask_limits
from lmifir.spec.model import whole_range

_RIVALS = (style.ORANGE, style.PURPLE, style.SKY, style.RED)
_RIVAL_MARKS = {"X": "worst violation", "v": "negative power: no taps"}
_BELOW_DB = 25.0
"""Room under the lowest bound, to show the lobes."""


def _objective_lines(subject: Subject) -> list[tuple[Limit, float]]:
    """Each limit of the objective that is a line of gain, and the shift at which the taps meet it."""
    if subject.objective_db is None or subject.responses or not np.isfinite(subject.objective_db):
        return []
    lines = []
    for limit in (limit for limit in subject.limits if limit.role == "objective" and limit.measure == "point"):
        if limit.desired is None:
            lines.append((limit, limit.side * subject.objective_db / limit.weight + subject.shift_db(0)))
        elif not np.any(limit.desired.gains):
            lines.append((limit, subject.objective_db - 20 * np.log10(limit.desired.weights[0])))
    return lines


def level_range(subject: Subject) -> Band:
    gain = subject.gain_db(subject.grid(subject.span))
    lines = [(limit, 0.0) for limit in mask_limits(subject.spec) if limit.measure == "point"]
    lines += _objective_lines(subject)
    levels = np.concatenate([[gain.max()], *(lim.level_db(lim.knots()) + shift for lim, shift in lines)])
    lowest = min(levels.min(), max(np.percentile(gain, 25), gain.max() - 250)) - _BELOW_DB
    return style.padded(max(lowest, min(gain.min(), levels.min())), levels.max(), 0.06)


def draw_mask(ax: Axes, subject: Subject, span: Band, levels: Band, x: Callable[[Floats], Floats]) -> None:
    """The mask, the gain and the marks. `x` turns frequencies into the axes' own coordinate."""
    f = subject.grid(span)
    gain = subject.gain_db(f)
    floor = levels[0] if ax.name == "polar" else -np.inf
    ax.plot(x(f), gain.clip(floor), color=style.BLUE, lw=1.1, zorder=3, label="exact" if subject.rivals else "gain")
    outside = np.zeros(len(f), dtype=bool)
    for limit in (limit for limit in mask_limits(subject.spec) if limit.measure == "point"):
        inside = (f >= limit.band[0]) & (f <= limit.band[1])
        at, level = x(f[inside]), limit.level_db(f[inside])
        ax.fill_between(at, level, levels[limit.side > 0], color=style.SHADE, lw=0, zorder=0, label="mask")
        ax.plot(at, level, color=style.EDGE, lw=0.8)
        if limit.band[0] == limit.band[1]:
            in_view = (level >= levels[0]) & (level <= levels[1])
            style.mark(ax, at[in_view], level[in_view], "v" if limit.side > 0 else "^", color=style.EDGE)
        outside[inside] |= limit.side * (gain[inside] - level) > 0
    for limit, shift in _objective_lines(subject):
        held = f[(f >= limit.band[0]) & (f <= limit.band[1])]
        ax.plot(x(held), limit.level_db(held) + shift, "--", color=style.GREEN, lw=0.9, label="objective")
    for part in subject.desired:
        held = f[(f >= part.band[0]) & (f <= part.band[1])]
        if (wanted := subject.desired_gain(part, held)).any():
            ax.plot(x(held), decibels(wanted**2), ":", color=style.ORANGE, lw=1.6, zorder=3.5, label="desired")
    _draw_rivals(ax, subject, f, levels, x)
    if subject.broken:
        worst = np.array([at for at in subject.broken if span[0] <= at <= span[1]])
        ax.plot(x(f), np.where(outside, gain.clip(floor), np.nan), color=style.RED, lw=1.6, zorder=4)
        heights = subject.gain_db(worst).clip(*levels)
        style.mark(ax, x(worst), heights, "x", color=style.RED, ms=8, mew=1.8, label="worst violation")
    if not subject.responses:
        binding = style.binding_of(subject, span, (max(levels[0], level_range(subject)[0]), levels[1]))
        style.mark_binding(ax, x(binding), subject.gain_db(binding))
    ax.set_ylim(*levels)


def _draw_rivals(ax: Axes, subject: Subject, f: Floats, levels: Band, x: Callable[[Floats], Floats]) -> None:
    """Each sampled answer in its own colour, with marks where it leaves the mask and where its power is negative."""
    floor, used = levels[0] if ax.name == "polar" else -np.inf, set()
    for k, rival in enumerate(subject.rivals):
        values, colour = rival.power(f), _RIVALS[k % len(_RIVALS)]
        ax.plot(x(f), decibels(values).clip(floor), color=colour, lw=0.8, zorder=2.5, label=rival.name)
        starts, stops = np.flatnonzero(np.diff(values < 0, prepend=False, append=False)).reshape(-1, 2).T
        dips = (f[starts] + f[stops - 1]) / 2
        inset = 0.035 * (k + 1) * (levels[1] - levels[0])
        marks = [("v", dips, np.full(len(dips), levels[1] - inset if ax.name == "polar" else levels[0] + inset))]
        if rival.broken_at is not None and f[0] <= rival.broken_at <= f[-1]:
            worst = np.array([rival.broken_at])
            marks.append(("X", worst, decibels(rival.power(worst)).clip(*levels)))
        for marker, at, heights in marks:
            if len(at):
                style.mark(ax, x(at), heights, marker, color=colour, mec="black", mew=0.4, ms=5.5)
                used.add(marker)
    for marker, meaning in _RIVAL_MARKS.items():
        if marker in used:
            ax.plot([], [], marker, mfc="white", mec="black", mew=0.6, ms=5.5, label=meaning)


def gain(ax: Axes, subject: Subject) -> None:
    draw_mask(ax, subject, subject.span, level_range(subject), np.asarray)
    style.frequency_axis(ax, subject, subject.span, "Equalizer (dB)" if subject.responses else "Gain (dB)")
    if not subject.responses:
        style.legend(ax)


def passband(ax: Axes, subject: Subject) -> None:
    """From the first passband to the last; the whole range if there is none."""
    bands, (low, high) = subject.passbands or [subject.span], subject.span
    width = max(bands[-1][1] - bands[0][0], (whole_range(subject.spec)[1] - low) / len(subject.taps))
    span = max(low, bands[0][0] - width / 12), min(high, bands[-1][1] + width / 12)
    f = np.concatenate([subject.grid(band) for band in bands])
    levels = [subject.gain_db(f)]
    levels += [decibels(rival.power(f)) for rival in subject.rivals]
    for limit in mask_limits(subject.spec):
        if limit.measure == "point":
            levels.append(limit.level_db(f[(f >= limit.band[0]) & (f <= limit.band[1])]))
    values = np.concatenate(levels)
    draw_mask(ax, subject, span, style.padded(max(values.min(), values.max() - 120), values.max()), np.asarray)
    style.frequency_axis(ax, subject, span, "Passband (dB)")
