"""The table of commands."""

from collections.abc import Sequence

import click

from lmifir import __version__
from lmifir.cli.checking import check, verify
from lmifir.cli.console import print_failure
from lmifir.cli.designing import compare, design, equalize


@click.group(commands=[design, verify, compare, check, equalize])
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


def run(arguments: Sequence[str]) -> int:
    """The exit code of one command line."""
    try:
        return _lmifir.main(arguments, "lmifir", standalone_mode=False, help_option_names=["-h", "--help"]) or 0
    except click.ClickException as error:
        error.show()
        if "--json" in arguments:
            print_failure("error", error.format_message())
        return error.exit_code
    except click.Abort:
        raise KeyboardInterrupt from None
