"""The pattern of an antenna array, in polar form."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox, TransformedBbox

from lmifir.plot import style
from lmifir.plot.masks import draw_mask, level_range
from lmifir.plot.subject import Subject

_BASELINE = 0.25
"""Polar axes are square, and a half disc lies in the middle: this is the height of its straight side."""


def polar_in_cell(figure: Figure, cell: Axes, subject: Subject) -> Any:
    """Polar axes that fill a cell of the layout. Their blank quarters, above and below, hang out of it."""
    cell.set_axis_off()
    ax = figure.add_axes((0, 0, 1, 1), projection="polar")
    square = Bbox.from_bounds(0.0, -0.285, 1.0, 1.6)
    ax.set_axes_locator(lambda *_: TransformedBbox(square, cell.transAxes - figure.transFigure))  # type: ignore[arg-type]
    ax.set_in_layout(False)
    _draw(ax, subject)
    style.legend(cell, of=ax)
    return ax


def polar(ax: Any, subject: Subject) -> None:
    _draw(ax, subject)
    style.legend(ax, below=_BASELINE)


def _draw(ax: Any, subject: Subject) -> None:
    draw_mask(ax, subject, subject.span, level_range(subject), np.radians)
    ax.set_thetalim(0, np.pi)
    ax.set_thetagrids(range(0, 181, 30))
    ax.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    ax.tick_params(labelsize=8)
    ax.grid(True, color="0.5", alpha=0.25, linewidth=0.5)
    where = {"xycoords": "axes fraction", "textcoords": "offset points", "ha": "center", "va": "top"}
    ax.annotate("Gain (dB)", (0.75, _BASELINE), (0, -18), fontsize=9, **where)
