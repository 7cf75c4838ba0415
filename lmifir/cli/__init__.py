"""The `lmifir` command. Each subcommand imports what it needs only when it runs, so `check` loads no solver."""

import sys
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> None:
    try:
        from lmifir.cli.commands import run

        code = run(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        from lmifir.cli.interrupts import interrupted

        code = interrupted()
    sys.exit(code)
