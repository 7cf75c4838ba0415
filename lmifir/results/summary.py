"""Results as short text."""

from collections.abc import Callable, Sequence
from typing import Any

from lmifir.figures import at_least, at_most
from lmifir.proof.certificate import is_absolute_error
from lmifir.results.words import format_lines
from lmifir.spec import Curve, Spec, fields
from lmifir.spec.classes import class_name
from lmifir.spec.edges import moving_edge
from lmifir.tapclass import TapClass

_SMALL_DB = 0.001
"""A ripple under this would lose its digits in four decimals."""


def objective_text(spec: Spec, value_db: float, rounded: Callable[[float, str], str], form: str = ".4f") -> str:
    return rounded(value_db, ".3g" if is_absolute_error(spec) and 0 < value_db < _SMALL_DB else form)


def edge_text(spec: Spec, edge: float, form: str, *, is_met: bool) -> str:
    """An edge that is met rounds towards the narrower band, and one out of reach towards the wider."""
    moving = moving_edge(spec)
    return (at_least if moving and moving.upper == is_met else at_most)(edge, form)


def _level(level: Any, rounded: Callable[[float, str], str]) -> str:
    return "-" if level is None else "curve" if isinstance(level, Curve) else rounded(level, ".6g")


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  "
        + "  ".join(
            cell.rjust(w) if k else cell.ljust(w) for k, (cell, w) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def _inner_span(band: tuple[float, float]) -> str:
    """A searched edge has more digits than are shown, and what is said of a band must hold on all that is shown."""
    low, high = float(at_most(band[0], ".10g")), float(at_least(band[1], ".10g"))
    return fields.span((low, high) if low <= high else band)


def details(result: Any) -> list[str]:
    verdicts = {True: "met", False: "BROKEN", None: "UNDECIDED"}
    rows = [("band", "min_db", "max_db", "lowest", "highest", "margin_db", "at", "")]
    for mask, band in zip(result.spec.mask, result.bands, strict=False):
        # A broken band is at least this far outside, and any other at least this far inside.
        margin = (at_most if band.passed is False else at_least)(band.margin_db, ".3g")
        rows.append(
            (
                _inner_span(band.band),
                _level(mask.min_db, at_least),
                _level(mask.max_db, at_most),
                "-" if band.lowest_db is None else at_least(band.lowest_db),
                at_most(band.highest_db),
                margin,
                f"{band.worst_frequency:.6g}",
                verdicts[band.passed],
            )
        )
    lines = table(rows) if result.bands else []
    for limit in result.limits:
        where = "" if limit.passed or limit.worst_frequency is None else f" at {limit.worst_frequency:.6g}"
        within = "" if not limit.deviation else f", off by at most {at_most(limit.deviation, '.3g')}"
        lines.append(f"  {limit.name} on {fields.span(limit.band)}: {verdicts[limit.passed]}{where}{within}")
    lines += [
        f"  free gap {fields.span(gap.band)}: peak {at_most(gap.peak_db, '+.2f')} dB at {gap.frequency:.6g}"
        for gap in result.gaps
    ]
    if result.gains_db:
        lines.append("  floating gain: " + ", ".join(f"{gain:+.3f}" for gain in result.gains_db) + " dB")
    return lines + [f"  note: {note}" for note in result.notes] + [f"  warning: {text}" for text in result.warnings]


def _of_lengths(spec: Spec) -> str:
    if isinstance(spec.lengths, int):
        return f" with a multiple of {spec.lengths} taps"
    return f" of {spec.lengths} length" if spec.lengths else ""


def of_design(design: Any, is_shortest: bool) -> str:
    spec = design.spec
    size = f"{design.numtaps} elements" if spec.array else f"{design.numtaps} taps, {spec.phase} phase"
    ran = ", ".join(filter(None, [f"method {design.method}", f"solver {design.solver}", design.factorization]))
    lines = [f"{design.status}: {size} ({ran})", *format_lines(design)]
    if is_shortest:
        lines.append(f"  proven shortest: no shorter {class_name(spec)}{_of_lengths(spec)} meets the mask")
    if design.objective_db is not None:
        bound = "no bound is proven"
        if design.bound_db is not None:
            bound = f"no {class_name(spec)} is below {objective_text(spec, design.bound_db, at_least)} dB"
        lines.append(
            f"  {spec.minimize.kind}: at most {objective_text(spec, design.objective_db, at_most)} dB; {bound}"
        )
    if design.edge is not None:
        lines.append(f"  {spec.minimize.kind}: {edge_text(spec, design.edge, '.8g', is_met=True)}")
        if design.edge_bound is not None:
            lines[-1] += f"; no {class_name(spec)} reaches {edge_text(spec, design.edge_bound, '.8g', is_met=False)}"
    if design.reason:
        lines.append(f"  not called optimal: {design.reason}")
    return "\n".join(lines + details(design))


def of_verification(result: Any, is_proven_best: bool) -> str:
    lines = [f"{result.status}: {result.numtaps} taps"]
    if result.bits is not None:
        lines[0] += f", rounded to {result.bits} bits ({result.fraction_bits} after the point)"
    if result.gain_db:
        lines[0] += f", with a gain of {result.gain_db:+.4f} dB"
    if result.objective_db is not None:
        lines.append(
            f"  {result.spec.minimize.kind}: at most {objective_text(result.spec, result.objective_db, at_most)} dB"
        )
    kind = class_name(result.spec) + (" with unrounded taps" if result.spec.bits else "")
    found = "" if is_proven_best else " that was found"
    if result.optimum_db is not None:
        lines.append(
            f"  the best {kind} of this length{found} reaches {result.optimum_db:.4f} dB: "
            f"these taps are {abs(result.distance_db):.4f} dB {'below' if result.distance_db < 0 else 'above'} it"
        )
    if result.fewest_numtaps is not None:
        kind += _of_lengths(result.spec)
        lines.append(f"  the shortest {kind}{found} inside this mask has {result.fewest_numtaps} taps")
    if result.fewest_bits is not None:
        lines.append(f"  the fewest bits that pass: {result.fewest_bits}")
    if result.best_bits is not None:
        lines.append(
            f"  with the best binary point: {result.best_bits} bits, {result.best_fraction_bits} after the point"
        )
    return "\n".join(lines + details(result))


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
                f"  on {run.points} points it claims {at_least(bound - run.claimed_db, '.3g')} dB more than any "
                f"{class_name(exact.spec)} has"
            )
    kind = "cone" if exact and TapClass(exact.spec).unknown == "response" else "linear"
    return "\n".join([f"the sampled {kind} program:", *table(rows), *remarks])
