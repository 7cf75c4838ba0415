"""What every command shares: results on standard output, all else on standard error, and the exit codes."""

import functools
import json
import shutil
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any

import click

from lmifir.errors import SolverError, SpecError

YES, NO, BAD_INPUT, UNDECIDED, INTERRUPTED = 0, 1, 2, 3, 130
_QUIET_SECONDS = 2.0
"""Work that ends sooner shows no progress. Off a terminal it is also the pause between two lines."""


def printable(text: str) -> str:
    """Names from files must not reach a terminal as control codes."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


class Console:
    def __init__(self, as_json: bool, quiet: bool) -> None:
        self._as_json, self._quiet = as_json, quiet
        self._next, self._open_line = time.monotonic() + _QUIET_SECONDS, False
        self._started = time.monotonic()

    def progress(self, message: str) -> None:
        now = time.monotonic()
        if message.startswith("note:"):
            self.remark(message)
        elif now >= self._next and not self._quiet:
            line, self._open_line = f"[{now - self._started:.0f} s] {message}", sys.stderr.isatty()
            if self._open_line:
                line = "\r" + line[: shutil.get_terminal_size().columns - 1] + "\x1b[K"
            click.echo(line, err=True, nl=not self._open_line)
            self._next = now + (0.1 if self._open_line else _QUIET_SECONDS)

    def _clear(self) -> None:
        if self._open_line:
            click.echo("\r\x1b[K", err=True, nl=False)
        self._open_line = False

    def remark(self, text: str) -> None:
        self._clear()
        click.echo(printable(text), err=True)

    def result(self, text: str, data: dict[str, Any], warnings: Iterable[str] = ()) -> None:
        """Warnings go to standard error alone, wherever `text` holds them too."""
        self._clear()
        warnings = [f"warning: {warning}" for warning in warnings]
        lines = [line for line in text.splitlines() if line.strip() not in warnings]
        click.echo(json.dumps(data, allow_nan=False) if self._as_json else printable("\n".join(lines)))
        for warning in warnings:
            self.remark(warning)

    def failure(self, status: str, message: str) -> None:
        self.remark(message if message.startswith(status) else f"{status}: {message}")
        if self._as_json:
            click.echo(json.dumps({"status": status, "message": message}))


def reporting(run: Callable[..., int]) -> Callable[..., int]:
    """Give a command a console, and turn its failures into exit codes. Exit code 1 is kept for proofs."""

    @click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
    @click.option("-q", "--quiet", is_flag=True, help="Show no progress.")
    @functools.wraps(run)
    def command(as_json: bool, quiet: bool, **options: Any) -> int:
        console = Console(as_json, quiet)
        try:
            return run(console, **options)
        except SpecError as error:
            console.failure("error", str(error))
            return BAD_INPUT
        except SolverError as error:
            console.failure("undecided", str(error))
        except MemoryError:
            console.failure("undecided", "the memory ran out: use fewer taps")
        except BrokenPipeError:
            pass
        except Exception as error:
            console.failure("undecided", f"a fault in lmifir, please report it: {error!r}")
        return UNDECIDED

    return command
