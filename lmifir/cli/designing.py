"""The commands `design`, `equalize` and `compare`."""

import re
from typing import Any

import click

import lmifir
from lmifir.cli.console import NO, YES, Console, Outcome, reporting
from lmifir.cli.outputs import Picture, check_outputs, plot_options, stacked

_AVERAGES_GAP_DB = 0.2
"""The last tenth of a decibel on band averages is bought with deep combs that the averages do not see."""
_time_limit = click.option("--time-limit", type=float, metavar="SECONDS", help="Give up after this long.")
_design_options = stacked(
    click.option(
        "-o", "--output", metavar="TAPS", help="Write taps: .txt, .json, .npy, .mat, .wav, .h, .vhd, .sv and more."
    ),
    click.option("--bits", type=int, help="Write fixed-point words of this length."),
    click.option("--fraction-bits", type=int, help="Their bits after the point."),
    click.option("--name", help="The array's name, in a format that has one."),
    click.option("--format", metavar="[cmsis]", help="Write C for CMSIS-DSP, last tap first."),
    click.option("--sample-format", metavar="[float32|float64]", help="The type of a raw file. Default: float32."),
    click.option("--decimation", type=int, metavar="[1|2|4]", help="The rate change in an AD9361 .ftr file."),
    click.option("--certificate", metavar="FILE", help="Write the proof as JSON."),
    plot_options,
    click.option("--method", default="auto", metavar="[auto|gram|kyp|sampled|exchange]", help="Default: auto."),
    click.option("--solver", metavar="[native|cvxopt|mosek]", help="Default: native, or cvxopt for kyp."),
    click.option("--points", type=int, help="The first grid of method sampled."),
    click.option("--gap-db", type=float, help="The gap that counts as optimal. Default: 0.001."),
    _time_limit,
    reporting,
)


@click.command(short_help="Design the best filter for a spec, and prove it.")
@click.argument("spec_file", metavar="SPEC")
@_design_options
def design(console: Console, spec_file: str, **options: Any) -> Outcome:
    """Design the best filter for the TOML file SPEC, and prove it."""
    from lmifir.cli.delivery import deliver
    from lmifir.io.specs import spec_and_files

    return deliver(console, *spec_and_files(spec_file), **options)


@click.command(short_help="Design an equalizer straight from measurements.")
@click.argument("files", metavar="RESPONSE...", nargs=-1, required=True)
@click.option("--fs", type=float, required=True, help="The sampling rate in Hz.")
@click.option("--numtaps", type=int, required=True, help="The length.")
@click.option("--target", metavar="FILE|DB", help="A curve, which moves to the responses' level, or a level.")
@click.option("--band", type=(float, float), metavar="LOW HIGH", help="Default: 20 Hz to 18 kHz, where measured.")
@click.option("--max-boost-db", type=float, default=12.0, show_default=True, help="A cap at every frequency.")
@click.option("--max-outside-db", type=float, help="A cap from half an octave outside the band, such as 0.")
@click.option("--per-octave", type=int, help="Equalize band averages: 3 for third octaves, with a gap of 0.2 dB.")
@click.option("--phase", default="minimum", metavar="[minimum|maximum|linear]", help="Default: minimum.")
@click.option("--smoothing", type=float, metavar="N", help="Smooth the responses over 1/N octave.")
@click.option("--column", help="The responses' level column: its name, or its position from 0.")
@click.option("--channel", type=int, help="The channel of WAV responses, from 0.")
@_design_options
def equalize(console: Console, files: list[str], target: str | None, **options: Any) -> Outcome:
    """Design the best equalizer for the measured RESPONSE files. A spec file can say more."""
    from lmifir.cli.delivery import deliver
    from lmifir.io.smoothing import smooth
    from lmifir.operations.equalizer_remarks import Sources
    from lmifir.operations.equalizers import equalizer_spec

    reading, smoothing = {key: options.pop(key) for key in ("column", "channel")}, options.pop("smoothing")
    if re.fullmatch(r"[0-9]{1,9}", reading["column"] or ""):
        reading["column"] = int(reading["column"])
    measured = [lmifir.read_response(file, **reading) for file in files]
    responses = measured if smoothing is None else [smooth(curve, smoothing) for curve in measured]
    level: lmifir.Curve | float | None
    try:
        level = None if target is None else float(target)
    except ValueError:
        level, files = lmifir.read_response(str(target)), [*files, str(target)]
    if options["per_octave"] is not None and options["gap_db"] is None:
        options["gap_db"] = _AVERAGES_GAP_DB
    sources = Sources(measured, level, smoothing, options["max_outside_db"])
    keys = "fs", "numtaps", "band", "max_boost_db", "max_outside_db", "per_octave", "phase"
    spec = equalizer_spec(responses, level, **{key: options.pop(key) for key in keys})
    return deliver(console, spec, files, remarked=sources.remarked, has_spec_file=False, **options)


@click.command(short_help="Set the exact design beside the sampled LP.")
@click.argument("spec_file", metavar="SPEC")
@click.option("--points", type=int, multiple=True, help="A grid's size; may be repeated. Default: 15 a tap.")
@plot_options
@_time_limit
@reporting
def compare(
    console: Console, spec_file: str, points: list[int], plot: str | None, views: list[str], time_limit: float | None
) -> Outcome:
    """Design SPEC exactly and by the usual sampled linear program, and show what sampling costs."""
    from lmifir.cli.delivery import infeasible_json, not_written
    from lmifir.io.specs import spec_and_files
    from lmifir.operations.comparison import sampled_runs
    from lmifir.results.summary import of_grids
    from lmifir.results.types import plain
    from lmifir.search.settings import progress_for
    from lmifir.spec.edges import plain_spec

    picture, (spec, inputs) = Picture(plot, views), spec_and_files(spec_file)
    check_outputs([plot], inputs)
    steps = progress_for(console.progress, time_limit)
    try:
        result = lmifir.compare(spec, points, time_limit=time_limit, progress=console.progress)
    except lmifir.InfeasibleError as error:
        exact = infeasible_json(spec, error)
        grids = sampled_runs(plain_spec(spec), exact["numtaps"], points, steps) if exact["numtaps"] else ()
        text = f"infeasible: {error}" + (f"\n{of_grids(grids)}" if grids else "")
        data = {"exact": exact, "sampled": plain(grids[0]) if grids else None, "grids": plain(grids)}
        return Outcome(NO, text, data, warnings=not_written(plot))
    return Outcome(YES, str(result), result.to_json(), picture.files(result), result.exact.warnings)
