"""The commands `verify` and `check`."""

from typing import Any

import click

import lmifir
from lmifir.cli.console import NO, UNDECIDED, YES, Console, reporting
from lmifir.cli.outputs import Picture, check_outputs, plot_options, write_all


@click.command(short_help="Prove or refute that taps meet a spec.")
@click.argument("taps_file", metavar="TAPS")
@click.argument("spec_file", metavar="SPEC")
@click.option("--free-gain", is_flag=True, help="Let the overall gain float.")
@click.option("--bits", type=int, help="Round the taps to words of this length first.")
@click.option("--fewest-bits", is_flag=True, help="Find the shortest word that passes.")
@click.option("--optimum", is_flag=True, help="Say how far the taps are from the best of their length.")
@click.option("--name", help="The array or column, in a file that has several.")
@click.option("--channel", type=int, help="The channel of a WAV file, from 0.")
@click.option("--fraction-bits", type=int, help="Divide stored integers by 2 to this power.")
@click.option("--scale", type=float, help="Multiply the stored values by this.")
@plot_options
@reporting
def verify(console: Console, taps_file: str, spec_file: str, plot: str | None, views: list[str], **options: Any) -> int:
    """Prove that the taps in the file TAPS meet SPEC at every frequency, or that they do not."""
    from lmifir.io.specs import spec_and_files

    picture, (spec, inputs) = Picture(plot, views), spec_and_files(spec_file)
    reading = {key: options.pop(key) for key in ("name", "channel", "fraction_bits", "scale")}
    taps = lmifir.read_taps(taps_file, **reading)
    check_outputs([plot], [*inputs, taps_file])
    result = lmifir.verify(taps, spec, progress=console.progress, **options)
    write_all(picture.files(result))
    console.result(str(result), result.to_json(), result.warnings)
    return {"passed": YES, "broken": NO}.get(result.status, UNDECIDED)


@click.command(short_help="Check a certificate from scratch.")
@click.argument("certificate")
@reporting
def check(console: Console, certificate: str) -> int:
    """Prove every claim of the file CERTIFICATE from scratch, with no solver."""
    result = lmifir.check(certificate)
    console.result(str(result), {"holds": result.holds, "claims": result.claims, "reason": result.reason})
    return YES if result.holds else NO
