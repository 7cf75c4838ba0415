"""What every command shares: results on standard output, all else on standard error, and the exit codes."""

import functools
import json
import shutil
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import click

from lmifir.cli.interrupts import prompt_interrupts
from lmifir.errors import SolverError, SpecError

YES, NO, BAD_INPUT, UNDECIDED = 0, 1, 2, 3
_QUIET_SECONDS = 2.0
"""Work that ends sooner shows no progress. Off a terminal it is also the pause between two lines."""


@dataclass(frozen=True)
class Outcome:
    """All that a command delivers. Nothing is printed or written until it is complete."""

    code: int
    text: str
    data: dict[str, Any]
    files: dict[str, bytes] = field(default_factory=dict)
    warnings: Sequence[str] = ()


def _echo(line: str, *, err: bool = False) -> None:
    """Names from files must not reach a terminal as control codes, or fail in its encoding."""
    encoding = (sys.stderr if err else sys.stdout).encoding or "utf-8"
    line = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)
    click.echo(line.encode(encoding, "backslashreplace").decode(encoding), err=err)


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
        _echo(text, err=True)

    def result(self, outcome: Outcome) -> None:
        """Warnings go to standard error alone, wherever the text holds them too."""
        self._clear()
        text = outcome.text
        for warning in outcome.warnings:
            text = text.replace(f"\n  warning: {warning}", "")
        for line in [json.dumps(outcome.data, allow_nan=False)] if self._as_json else text.split("\n"):
            _echo(line)
        for warning in outcome.warnings:
            self.remark(f"warning: {warning}")

    def failure(self, status: str, message: str) -> None:
        self.remark(message if message.startswith(status) else f"{status}: {message}")
        if self._as_json:
            print_failure(status, message)


def print_failure(status: str, message: str) -> None:
    click.echo(json.dumps({"status": status, "message": message}))


def reporting(run: Callable[..., Outcome]) -> Callable[..., int]:
    """Give a command a console, deliver its outcome, and turn failures into exit codes. Code 1 is kept for proofs."""

    @click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
    @click.option("-q", "--quiet", is_flag=True, help="Show no progress.")
    @functools.wraps(run)
    def command(as_json: bool, quiet: bool, **options: Any) -> int:
        console = Console(as_json, quiet)
        try:
            with prompt_interrupts():
                from lmifir.io.atomic import write_files

                outcome = run(console, **options)
            write_files(outcome.files.items())
            try:
                console.result(outcome)
            except BrokenPipeError:
                pass
            except OSError as error:
                console.remark(f"error: the result cannot be printed ({error.strerror}): send it elsewhere")
                return BAD_INPUT
            return outcome.code
        except SpecError as error:
            console.failure("error", str(error))
            return BAD_INPUT
        except SolverError as error:
            console.failure("undecided", str(error))
        except MemoryError:
            console.failure("undecided", "the memory ran out: use fewer taps")
        except Exception as error:
            console.failure("undecided", f"a fault in lmifir, please report it: {error!r}")
        return UNDECIDED

    return command
