"""Results as short text."""

import math
from collections.abc import Sequence
from typing import Any

from lmifir.spec import Curve, fields


def _rounded(value: float, up: bool, digits: int = 4) -> str:
    """A bound stays a bound when it is printed."""
    if not math.isfinite(value):
        return f"{value}"
    return f"{(math.ceil if up else math.floor)(value * 10**digits) / 10**digits:.{digits}f}"


def _level(level: object) -> str:
    return "-" if level is None else "curve" if isinstance(level, Curve) else f"{level:.6g}"


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  "
        + "  ".join(
            cell.rjust(w) if k else cell.ljust(w) for k, (cell, w) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def _details(result: Any) -> list[str]:
    verdicts = {True: "met", False: "BROKEN", None: "UNDECIDED"}
    rows = [("band", "min_db", "max_db", "lowest", "highest", "margin_db", "at", "")]
    for mask, band in zip(result.spec.mask, result.bands, strict=True):
        lowest = "-" if band.lowest_db is None else f"{band.lowest_db:.4f}"
        bounds = fields.span(band.band), _level(mask.min_db), _level(mask.max_db)
        rows.append(
            (
                *bounds,
                lowest,
                f"{band.highest_db:.4f}",
                f"{band.margin_db:.3g}",
                f"{band.worst_frequency:.6g}",
                verdicts[band.passed],
            )
        )
    lines = table(rows) if result.bands else []
    for limit in result.limits:
        where = "" if limit.passed or limit.worst_frequency is None else f" at {limit.worst_frequency:.6g}"
        lines.append(f"  {limit.name} on {fields.span(limit.band)}: {verdicts[limit.passed]}{where}")
    lines += [
        f"  free gap {fields.span(gap.band)}: peak {gap.peak_db:+.2f} dB at {gap.frequency:.6g}" for gap in result.gaps
    ]
    if result.gains_db:
        lines.append("  floating gain: " + ", ".join(f"{gain:+.3f}" for gain in result.gains_db) + " dB")
    return lines + [f"  note: {note}" for note in result.notes] + [f"  warning: {text}" for text in result.warnings]


def of_design(design: Any, is_shortest: bool) -> str:
    spec = design.spec
    size = f"{design.numtaps} elements" if spec.array else f"{design.numtaps} taps, {spec.phase} phase"
    ran = ", ".join(filter(None, [f"method {design.method}", f"solver {design.solver}", design.factorization]))
    lines = [f"{design.status}: {size} ({ran})"]
    if is_shortest:
        lines.append("  proven shortest: nothing shorter meets the mask")
    if design.objective_db is not None:
        bound = (
            "no bound is proven"
            if design.bound_db is None
            else f"no filter is below {_rounded(design.bound_db, False)} dB"
        )
        lines.append(f"  {spec.minimize.kind}: at most {_rounded(design.objective_db, True)} dB; {bound}")
    if design.edge is not None:
        bound = "" if design.edge_bound is None else f"; no filter reaches {design.edge_bound:.8g}"
        lines.append(f"  {spec.minimize.kind}: {design.edge:.8g}{bound}")
    if design.reason:
        lines.append(f"  not called optimal: {design.reason}")
    return "\n".join(lines + _details(design))


def of_verification(result: Any) -> str:
    lines = [f"{result.status}: {result.numtaps} taps"]
    if result.bits is not None:
        lines[0] += f", rounded to {result.bits} bits ({result.fraction_bits} after the point)"
    if result.gain_db:
        lines[0] += f", with a gain of {result.gain_db:+.4f} dB"
    if result.objective_db is not None:
        lines.append(f"  {result.spec.minimize.kind}: at most {_rounded(result.objective_db, True)} dB")
    if result.optimum_db is not None:
        lines.append(
            f"  the optimum at this length is {result.optimum_db:.4f} dB: "
            f"these taps are {result.distance_db:.4f} dB above it"
        )
    if result.fewest_numtaps is not None:
        kind = "" if result.spec.array else f" {result.spec.phase}-phase"
        lines.append(f"  the shortest{kind} filter inside this mask has {result.fewest_numtaps} taps")
    if result.fewest_bits is not None:
        lines.append(f"  the fewest bits that pass: {result.fewest_bits}")
    return "\n".join(lines + _details(result))


def of_grids(grids: Sequence[Any], exact: Any = None) -> str:
    def figure(value: float | None, form: str) -> str:
        return "-" if value is None else format(value, form)

    rows = [("points", "claims_db", "reaches_db", "has taps", "outside mask_db", "at", "seconds")]
    remarks = []
    for run in grids:
        claim = figure(run.claimed_db, ".4f") if run.status == "solved" else run.status
        has_taps = {True: "yes", False: "no", None: "-"}[run.factorable]
        outside = figure(run.violation_db, ".3g"), figure(run.violation_frequency, ".6g")
        reached = figure(run.achieved_db, ".4f")
        rows.append((str(run.points), claim, reached, has_taps, *outside, f"{run.seconds:.2f}"))
        if run.factorable is False:
            remarks.append(
                f"  on {run.points} points its power falls to {run.lowest_power:.3g} at "
                f"{figure(run.lowest_frequency, '.6g')}, so it has no spectral factor"
            )
        bound = exact and exact.bound_db
        if bound is not None and run.claimed_db is not None and run.claimed_db < bound:
            remarks.append(
                f"  on {run.points} points it claims {bound - run.claimed_db:.3g} dB more than any filter has"
            )
    return "\n".join(["the sampled linear program:", *table(rows), *remarks])
