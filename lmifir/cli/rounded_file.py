"""What is said of a file that does not hold a design's own taps: its verdict, and a way out that has been tried."""

import contextlib
import dataclasses

from lmifir.cli.tap_file import VISIBLE_LOSS_DB, TapFile, Written, loss_db
from lmifir.errors import LmifirError
from lmifir.figures import at_least
from lmifir.operations.fixed_point import NoWordsError
from lmifir.quantize import best_fraction_bits
from lmifir.results.summary import details
from lmifir.results.types import Design, Verification
from lmifir.search.settings import GAP_DB, Settings
from lmifir.spec import fields


def report(result: Design, written: Written) -> str:
    """The headline is the file's. Where the design's own does not describe it, the file comes first."""
    verdict = written.verdict
    if verdict is None or ((status := _status(result, verdict)) == result.status and not _is_worse(result, verdict)):
        return "\n  ".join([str(result), *written.rounding, *written.lines])
    headline = "\n  ".join([f"{status}: {result.numtaps} taps {written.rounding[0]}", *written.rounding[1:]])
    table = details(dataclasses.replace(verdict, notes=(), warnings=()))
    return "\n".join([headline, *(f"  {line}" for line in written.lines), *table, f"before rounding, {result}"])


def _status(result: Design, verdict: Verification) -> str:
    if not verdict.passed:
        return verdict.status
    if result.bound_db is None or verdict.objective_db is None:
        return result.status
    return result.status if verdict.objective_db - result.bound_db <= (result._claims.gap_db or GAP_DB) else "feasible"


def _is_worse(result: Design, verdict: Verification) -> bool:
    return loss_db(result, verdict) > VISIBLE_LOSS_DB


def warnings(
    file: TapFile, result: Design, verdict: Verification, settings: Settings, *, has_spec_file: bool
) -> list[str]:
    found, storage = [], file.storage
    if not verdict.passed:
        broken = [band for band in verdict.bands if band.passed is False]
        worst = min(broken, key=lambda band: band.margin_db, default=None)
        causes = [f": {fields.span(worst.band)} is missed by {at_least(-worst.margin_db, '.3g')} dB"] if worst else []
        causes += [f": {limit.name} is broken" for limit in verdict.limits if limit.passed is False]
        where = causes[0] if causes else ", as far as can be proven"
        way_out = _way_out(file, result, settings, has_spec_file=has_spec_file)
        found.append(f"as rounded in {file.path}, the filter no longer passes{where}. {way_out}")
    if _is_worse(result, verdict):
        found.append(f"as rounded in {file.path}, the objective is {loss_db(result, verdict):.3g} dB worse")
        is_point_free = verdict.passed and storage.fraction_bits is None
        if storage.bits and is_point_free and (finest := best_fraction_bits(result.taps, storage.bits)) >= storage.bits:
            found[-1] += f": its taps are small enough for finer words, with --fraction-bits {finest}"
    return found


def _way_out(file: TapFile, result: Design, settings: Settings, *, has_spec_file: bool) -> str:
    """Words that are designed as such may have a finer binary point, and more taps where the length is free."""
    with contextlib.suppress(LmifirError):
        if file.storage.bits is not None:
            changed, words = _passing(file, file.storage.bits, settings)
            if has_spec_file:
                return (
                    f"Put bits = {words.bits} in the spec{_flags_text(file, changed, ' and ')}: {words.numtaps} taps "
                    f"with {words.fraction_bits} bits after the point then pass"
                )
            changed = file.changed(None, {"bits": words.bits, "fraction_bits": words.fraction_bits})
            verdict = changed.written(result, settings).verdict
            if verdict is None or verdict.passed:
                return f"It passes if you{_flags_text(file, changed, ' ')}"
    return "No words that this file holds were found to pass: a .txt file, without --bits, holds the taps exactly"


def _passing(file: TapFile, bits: int, settings: Settings) -> tuple[TapFile, Design]:
    """The file for a spec with these bits, or else with the nearest that pass, and its design."""
    changed = file.changed(bits, {})
    try:
        words = changed.design(settings)
    except NoWordsError as error:
        least = max(error.nearest_bits, bits + bool(file.storage.widths))
        bits = next((width for width in file.storage.widths if width >= least), least)
        changed = file.changed(bits, {"bits": file.options["bits"] and bits, "fraction_bits": None})
        words = changed.design(settings)
    changed.written(words, settings)  # It refuses words that the file cannot hold.
    return changed, words


def _flags_text(file: TapFile, changed: TapFile, lead: str) -> str:
    flags = {f"--{key.replace('_', '-')}": value for key, value in changed.options.items() - file.options.items()}
    steps = [f"leave out {flag}" if flags[flag] is None else f"give {flag} {flags[flag]}" for flag in sorted(flags)]
    return lead + " and ".join(steps) if steps else ""
