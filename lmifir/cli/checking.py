"""The commands `verify` and `check`."""

import dataclasses
from typing import Any

import click

import lmifir
from lmifir.cli.console import NO, UNDECIDED, YES, Console, Outcome, reporting
from lmifir.cli.outputs import Picture, check_outputs, plot_options

_READING = "name", "channel", "fraction_bits", "scale", "sample_format", "word_bits", "half", "fir_type"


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
@click.option("--sample-format", metavar="TYPE", help="The type of a raw file, such as float32.")
@click.option("--word-bits", type=int, help="The width of stored two's complement words, if in doubt.")
@click.option("--half", metavar="[left|right]", help="The file holds this half of a linear-phase filter.")
@click.option("--fir-type", type=int, metavar="1-4", help="With --half: odd or even length, 3 and 4 antisymmetric.")
@plot_options
@reporting
def verify(
    console: Console, taps_file: str, spec_file: str, plot: str | None, views: list[str], **options: Any
) -> Outcome:
    """Prove that the taps in the file TAPS meet SPEC at every frequency, or that they do not."""
    from lmifir.io.specs import spec_and_files
    from lmifir.io.taps import read_tap_file

    if taps_file.lower().endswith(".toml") and not spec_file.lower().endswith(".toml"):
        raise lmifir.SpecError(f"{taps_file} is a spec: give the taps first, as in lmifir verify TAPS SPEC")
    picture, (spec, inputs) = Picture(plot, views), spec_and_files(spec_file)
    reading = {key: options.pop(key) for key in _READING}
    file = read_tap_file(taps_file, any_scale=options["free_gain"], **reading)
    taps, fs, warnings = file.taps, file.fs, list(file.warnings)
    check_outputs([plot], [*inputs, taps_file])
    picture.check_length(len(taps))
    result = lmifir.verify(taps, spec, progress=console.progress, **options)
    if fs is not None and spec.fs is not None and fs != spec.fs:
        warnings.append(
            f"{taps_file} has a sample rate of {fs:.10g} Hz, and the verdict is for the spec's fs = {spec.fs:.10g}: "
            "unless that is the same rate in another unit, the bands lie elsewhere when the file is played"
        )
    result = dataclasses.replace(result, warnings=(*result.warnings, *warnings))
    code = {"passed": YES, "broken": NO}.get(result.status, UNDECIDED)
    return Outcome(code, str(result), result.to_json(), picture.files(result), result.warnings)


@click.command(short_help="Check a certificate from scratch.")
@click.argument("certificate")
@reporting
def check(console: Console, certificate: str) -> Outcome:
    """Prove every claim of the file CERTIFICATE from scratch, with no solver."""
    result = lmifir.check(certificate)
    data = {"holds": result.holds, "claims": result.claims, "reason": result.reason}
    return Outcome(YES if result.holds else NO, str(result), data)
