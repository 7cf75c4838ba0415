"""The `lmifir` command. Each subcommand imports what it needs only when it runs, so `check` loads no solver."""

import sys
from collections.abc import Sequence

import click

from lmifir import __version__
from lmifir.cli.checking import check, verify
from lmifir.cli.console import INTERRUPTED
from lmifir.cli.designing import compare, design, equalize


@click.group(commands=[design, verify, compare, check, equalize])
@click.help_option("-h", "--help")
@click.version_option(__version__, prog_name="lmifir")
def _lmifir() -> None:
    """Design provably optimal FIR filters, and prove or refute others.

    \b
    Exit codes:
      0  designed, passed, or the certificate holds
      1  a proven no, or a certificate that does not hold
      2  bad input, or a solver that is not available
      3  undecided, or numerical breakdown
    """


def main(arguments: Sequence[str] | None = None) -> None:
    try:
        code = _lmifir.main(arguments, "lmifir", standalone_mode=False, help_option_names=["-h", "--help"])
    except click.ClickException as error:
        error.show()
        code = error.exit_code
    except (click.Abort, KeyboardInterrupt):
        click.echo("interrupted", err=True)
        code = INTERRUPTED
    sys.exit(code or 0)
