"""The files that a command writes: their options, and the checks that come before the work."""

import json
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from lmifir.errors import SpecError

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def stacked(*options: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


plot_options = stacked(
    click.option("--plot", metavar="FILE", help="Draw the result: .png, .svg or .pdf."),
    click.option(
        "--view",
        "views",
        multiple=True,
        type=click.Choice(["taps", "zeros", "delay"]),
        help="Add a panel to the plot. May be repeated.",
    ),
)


@dataclass(frozen=True)
class Picture:
    path: str | None
    views: Sequence[str]

    def __post_init__(self) -> None:
        if self.path is None and self.views:
            raise SpecError("--view adds a panel to a plot: give --plot FILE too")
        if self.path is not None and self._format not in ("png", "svg", "pdf"):
            raise SpecError(f"--plot {self.path}: the name must end in .png, .svg or .pdf")

    @property
    def _format(self) -> str:
        return Path(self.path or "").suffix.lower()[1:]

    def check_length(self, numtaps: int | None) -> None:
        """Refuse a panel that cannot be drawn before the design is made, not after."""
        if "zeros" in self.views and numtaps:
            from lmifir.plot.structure import check_zeros

            check_zeros(numtaps)

    def files(self, result: Any) -> dict[str, bytes]:
        if self.path is None:
            return {}
        from lmifir.plot import render

        return {self.path: render(result, self._format, self.views)}


def json_file(path: str | None, data: dict[str, Any]) -> dict[str, bytes]:
    return {} if path is None else {path: (json.dumps(data, allow_nan=False) + "\n").encode()}


def _same(first: str | Path, second: str | Path) -> bool:
    try:
        return Path(first).samefile(second) and Path(first).is_file()
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def check_outputs(outputs: Iterable[str | None], inputs: Sequence[str | Path]) -> None:
    from lmifir.io.atomic import check_writable

    paths = [path for path in outputs if path is not None]
    for k, path in enumerate(paths):
        check_writable(path)
        if any(_same(path, other) for other in inputs):
            raise SpecError(f"{path} is an input of this command, and would be overwritten: choose another name")
        if any(_same(path, other) for other in paths[:k]):
            raise SpecError(f"{path} is named for two outputs: give each its own file")
