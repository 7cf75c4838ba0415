"""One design, from its spec to its report and its files."""

import contextlib
import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from lmifir import __version__
from lmifir.cli.console import NO, YES, Console, Outcome
from lmifir.cli.outputs import Picture, check_outputs, json_file
from lmifir.errors import InfeasibleError, SolverError, SpecError
from lmifir.io.export import check_format, encode_taps
from lmifir.io.text import naming
from lmifir.operations.designing import design_with
from lmifir.operations.verification import verify
from lmifir.results.types import Design, Verification, plain
from lmifir.search.realization import FLOAT32_BACKOFF
from lmifir.search.settings import Settings, settings_for
from lmifir.spec import Spec, fields
from lmifir.spec.edges import plain_spec
from lmifir.spec.limits import objective_limits
from lmifir.spec.model import is_complex, length_of

_VISIBLE_LOSS_DB = 0.01
"""Rounding that costs the objective more than this gets a warning."""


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
    **options: Any,
) -> Outcome:
    picture = Picture(plot, views)
    encoding = {key: options.pop(key) for key in ("bits", "fraction_bits", "name")}
    if output is not None:
        words = {key: encoding[key] for key in ("bits", "fraction_bits")}
        check_format(output, is_complex=is_complex(spec), fs=spec.fs, **words)
    elif any(value is not None for value in encoding.values()):
        raise SpecError("--bits, --fraction-bits and --name describe a tap file: give -o FILE too")
    check_outputs([output, certificate, plot], inputs)
    picture.check_length(length_of(spec))
    is_float32 = Path(output or "").suffix.lower() == ".wav" and encoding["bits"] is None
    try:
        result = _design(spec, settings_for(progress=console.progress, **options), is_float32)
    except InfeasibleError as error:
        files = json_file(certificate, error.certificate)
        return Outcome(NO, f"infeasible: {error}", infeasible_json(spec, error), files, not_written(output, plot))
    files = json_file(certificate, result.certificate) | picture.files(result)
    text, data, warnings = str(result), result.to_json(), list(result.warnings)
    if output is not None:
        comment = f"{result.numtaps} taps from lmifir {__version__}"
        with naming(output):
            files[output], written = encode_taps(
                Path(output).suffix, result.taps, fs=spec.fs, comment=comment, **encoding
            )
        if not np.array_equal(written, result.taps):
            rounded = verify(written, plain_spec(spec, result.edge))
            text += f"\n  as rounded in {output}: {_verdict(rounded)}"
            warnings += _rounding_warnings(output, result, rounded)
            data |= {"written": rounded.to_json(), "warnings": warnings}
    return Outcome(YES, text, data, files, warnings)


def _design(spec: Spec, settings: Settings, is_float32: bool) -> Design:
    """For float32 a design first keeps room to be rounded, if it is optimal even so."""
    if is_float32 and objective_limits(spec.minimize):
        with contextlib.suppress(SolverError):
            roomy = design_with(spec, dataclasses.replace(settings, backoff=FLOAT32_BACKOFF))
            if roomy.status == "optimal":
                return roomy
    return design_with(spec, settings)


def _verdict(rounded: Verification) -> str:
    objective = "" if rounded.objective_db is None else f", objective {rounded.objective_db:.4f} dB"
    return ("proven to meet the mask" if rounded.passed else f"the mask is {rounded.status}") + objective


def _rounding_warnings(output: str, result: Design, rounded: Verification) -> list[str]:
    found = []
    if not rounded.passed:
        broken = [band for band in rounded.bands if band.passed is False]
        worst = min(broken, key=lambda band: band.margin_db, default=None)
        causes = [f": {fields.span(worst.band)} is missed by {-worst.margin_db:.3g} dB"] if worst else []
        causes += [f": {limit.name} is broken" for limit in rounded.limits if limit.passed is False]
        where = causes[0] if causes else ", as far as can be proven"
        found.append(
            f"as rounded in {output}, the filter no longer passes{where}. An optimum touches its mask: "
            "design for a slightly tighter one, use more bits, or write .txt, which is exact"
        )
    loss = (rounded.objective_db or 0) - (result.objective_db or 0)
    if loss > _VISIBLE_LOSS_DB:
        found.append(f"as rounded in {output}, the objective is {loss:.3g} dB worse")
    return found
