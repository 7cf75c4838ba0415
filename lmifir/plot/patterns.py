"""The pattern of an antenna array, in polar form."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from lmifir.plot import style
from lmifir.plot.masks import draw_mask, level_range
from lmifir.plot.subject import Subject


def polar(ax: Any, subject: Subject) -> None:
    draw_mask(ax, subject, subject.span, level_range(subject), np.radians)
    ax.set_thetalim(0, np.pi)
    ax.set_thetagrids(range(0, 181, 30))
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.tick_params(labelsize=8)
    ax.grid(True, color="0.5", alpha=0.25, linewidth=0.5)
    ax.text(0.75, 0.16, "Gain (dB)", transform=ax.transAxes, ha="center", va="top", fontsize=9)
    style.legend(ax, below=True)
