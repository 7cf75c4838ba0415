"""Pictures of results. Nothing here calls `show`, changes matplotlib's settings or needs a display."""

import io
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmifir.plot import desired, equalizers, masks, patterns, structure
from lmifir.plot.subject import Subject, subject_of
from lmifir.process import own_warnings
from lmifir.spec import fields


def _response(ax: Axes, subject: Subject) -> None:
    if subject.responses:
        equalizers.before_and_after(ax, subject)
    elif ax.name == "polar" and subject.spec.array:
        patterns.polar(ax, subject)
    else:
        masks.gain(ax, subject)


def _passband(ax: Axes, subject: Subject) -> None:
    (desired.error if subject.desired else equalizers.error if subject.is_fit else masks.passband)(ax, subject)


_VIEWS: dict[str, Callable[[Axes, Subject], None]] = {
    "response": _response,
    "gain": masks.gain,
    "passband": _passband,
    "taps": structure.taps,
    "zeros": structure.zeros,
    "delay": structure.delay,
}
_WIDTH = 7.0
_HEIGHTS = {"response": 3.9, "zeros": 3.4}
"""In inches. Other panels are lower."""
_FILE_SETTINGS: Any = {"pdf.fonttype": 42, "svg.hashsalt": "lmifir"}
"""Publishers refuse the default Type 3 fonts. With a fixed salt and no date, one result always gives one file."""
_SAVING = threading.Lock()
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def _overview(subject: Subject) -> list[str]:
    views = ["response"]
    if subject.is_fit or subject.desired or subject.passbands:
        views.append("passband")
    return [*views, "gain"] if subject.responses else views


def _fill(figure: Figure, subject: Subject, views: Sequence[str]) -> Axes:
    heights = [_HEIGHTS.get(view, 2.0) for view in views]
    figure.set_size_inches(_WIDTH, max(sum(heights), 3.2))
    grid, panels = figure.add_gridspec(len(views), 1, height_ratios=heights), []
    for k, view in enumerate(views):
        panels.append(figure.add_subplot(grid[k]))
        if view == "response" and subject.spec.array is not None and not subject.responses:
            panels[-1] = patterns.polar_in_cell(figure, panels[-1], subject)
        else:
            _VIEWS[view](panels[-1], subject)
    figure.align_ylabels([panel for panel in panels if panel.name != "polar"])
    figure.suptitle(subject.title, fontsize=10)
    return panels[0]


def draw(result: Any, ax: Axes | None, view: str) -> Axes:
    """One view on the given axes, or on a new figure of pyplot's."""
    subject, view = subject_of(result), fields.choice("view", view, list(_VIEWS))
    if ax is not None:
        _VIEWS[view](ax, subject)
        return ax
    from matplotlib import pyplot

    views = _overview(subject) if view == "response" else [view]
    return _fill(pyplot.figure(layout="constrained"), subject, views)


@contextmanager
def _file_settings() -> Iterator[None]:
    """Matplotlib has one set of settings for all threads, so files are saved one at a time.

    `rc_context` would restore every setting, and so undo what another thread has set meanwhile.
    """
    with _SAVING:
        before: Any = {key: rcParams[key] for key in _FILE_SETTINGS}
        rcParams.update(_FILE_SETTINGS)
        try:
            yield
        finally:
            rcParams.update(before)


def render(result: Any, file_format: str, more_views: Sequence[str] = ()) -> bytes:
    """The overview of a result, as the bytes of a file."""
    subject, figure, buffer = subject_of(result), Figure(layout="constrained"), io.BytesIO()
    _fill(figure, subject, [*_overview(subject), *dict.fromkeys(more_views)])
    with own_warnings("ignore", "Glyph .* missing"), _file_settings():
        figure.savefig(buffer, format=file_format, dpi=200, metadata=_UNDATED.get(file_format))
    return buffer.getvalue()
