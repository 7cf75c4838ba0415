"""One design, from its spec to its report and its files."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from lmifir.cli import rounded_file
from lmifir.cli.console import NO, YES, Console, Outcome
from lmifir.cli.outputs import Picture, check_outputs, json_file
from lmifir.cli.tap_file import STORAGE_OPTIONS, TapFile
from lmifir.errors import InfeasibleError, SpecError
from lmifir.operations.designing import design_with
from lmifir.results.types import Design, plain
from lmifir.search.settings import settings_for
from lmifir.spec import Spec
from lmifir.spec.classes import length_of


def infeasible_json(spec: Spec, error: InfeasibleError) -> dict[str, Any]:
    return {
        "status": "infeasible",
        "numtaps": length_of(spec),
        **dict.fromkeys(("taps", "objective_db", "bound_db", "method", "solver")),
        "message": str(error),
        "conflicting_bands": plain(error.bands),
        "missing_db": error.missing_db,
    }


def not_written(*paths: str | None) -> list[str]:
    """An older file of the same name must not be taken for the result."""
    return [f"there is no filter, so {path} was not written" for path in paths if path is not None]


def deliver(
    console: Console,
    spec: Spec,
    inputs: Sequence[str | Path],
    *,
    output: str | None,
    certificate: str | None,
    plot: str | None,
    views: Sequence[str],
    remarked: Callable[[Design], Design] = lambda result: result,
    has_spec_file: bool = True,
    **options: Any,
) -> Outcome:
    picture = Picture(plot, views)
    stored = {key: options.pop(key, None) for key in STORAGE_OPTIONS}
    name = options.pop("name")
    file = None if output is None else TapFile(output, stored, name, spec)
    if file is None and any(value is not None for value in (name, *stored.values())):
        given = [key for key in STORAGE_OPTIONS[2:] if stored[key] is not None]
        flags = [f"--{key.replace('_', '-')}, " for key in given]
        raise SpecError(f"{''.join(flags)}--bits, --fraction-bits and --name describe a tap file: give -o FILE too")
    check_outputs([output, certificate, plot], inputs)
    picture.check_length(length_of(spec))
    settings = settings_for(progress=console.progress, **options)
    try:
        result = remarked(design_with(spec, settings) if file is None else file.design(settings))
    except InfeasibleError as error:
        files = json_file(certificate, error.certificate)
        return Outcome(NO, f"infeasible: {error}", infeasible_json(spec, error), files, not_written(output, plot))
    files = json_file(certificate, result.certificate) | picture.files(result)
    if file is None:
        return Outcome(YES, str(result), result.to_json(), files, result.warnings)
    written, data, warnings = file.written(result, settings), result.to_json(), list(result.warnings)
    if written.verdict is not None:
        warnings += rounded_file.warnings(file, result, written.verdict, settings, has_spec_file=has_spec_file)
        data["written"] = written.verdict.to_json()
    warnings += written.warnings
    files[file.path] = written.content
    return Outcome(YES, rounded_file.report(result, written), data | {"warnings": warnings}, files, warnings)
