"""A proven infeasibility in the user's terms: which bands conflict, and by how much."""

import dataclasses
import math
from collections.abc import Mapping

from lmifir._types import Band
from lmifir.errors import InfeasibleError
from lmifir.figures import at_least
from lmifir.program.lowering import Lowering
from lmifir.progress import Progress
from lmifir.proof.certificate import Certificate
from lmifir.proof.witness import Place, Witness
from lmifir.search.evidence import Evidence, evidence_from, highest
from lmifir.search.refutation import Refutation, at_one_frequency, first_that_excludes, is_refuted_by_exchange
from lmifir.search.settings import Settings
from lmifir.solvers.engines import engines_for
from lmifir.spec import Mask, Spec, fields
from lmifir.spec.classes import class_name, length_of
from lmifir.spec.limits import mask_limits, masks_of, passbands, signed_passbands, slope_limits

_MOST_MISSING_DB = 1000.0
_LONGEST_TRIMMED = 200
_MOST_TRIMMED = 8
"""Up to this many taps and masks, one more solve for each mask finds those that take no part in the conflict."""


def infeasible(asked: Spec, refutation: Refutation, settings: Settings) -> InfeasibleError:
    """`refutation` is for `asked` without its objective."""
    spec = masks_of(asked) or asked
    refutation = [_sharpened(spec, evidence, settings) for evidence in refutation]
    missing, witness = min(map(_missing_db, refutation)), refutation[0].witness
    used = _used(spec, refutation)
    tables = _trimmed(spec, used, settings.progress) if witness.nodes else used
    names = " and ".join(_named(asked, name, band) for name, band in tables.items())
    if not witness.nodes and len(witness.rows) == 1:
        message = _at_a_forced_zero(spec, witness, names)
    elif witness.nodes or not at_one_frequency(spec, None):
        unit = "elements" if spec.array else "taps"
        message = (
            f"no {class_name(spec)} of {length_of(spec)} {unit} meets {names}{' together' if len(tables) > 1 else ''}: "
            f"at least {at_least(missing, '.3g')} dB is missing on every bound"
            f"{'' if tables == used else ' of the whole spec'}. Add {unit}, widen a transition or loosen a bound"
        )
    else:
        position = witness.rows[0].position
        apart = at_least(max(_apart_db(spec, position), 2 * missing), ".3g")
        message = (
            f"no {_any_filter(spec)} of any length meets {names}: at {position:.10g} the gain would have to be "
            f"in two places, at least {apart} dB apart. {_why_crossed(asked, tables)}"
        )
    certificate = Certificate(asked, "infeasible", missing_db=missing, witnesses=[e.witness for e in refutation])
    return InfeasibleError(message, certificate.to_json(), tuple(tables.values()), missing)


def _missing_db(evidence: Evidence) -> float:
    holds, high = evidence.contradiction.holds, 1e-5
    while high < _MOST_MISSING_DB and holds(loosened_db=high):
        high *= 2
    return max(highest(lambda loosened: holds(loosened_db=loosened), high, high) or 0.0, 0.0)


def _sharpened(spec: Spec, evidence: Evidence, settings: Settings) -> Evidence:
    """The witness that shows the most decibels missing, from a solve that loosens every bound alike."""
    numtaps = length_of(spec)
    if not evidence.witness.nodes or numtaps is None:
        return evidence
    lowering = Lowering(spec, numtaps, evidence.witness.signs)
    program = lowering.program("missing")
    try:
        solution = engines_for(program, settings.engine, quick=True)[0].solve(program, settings.progress)
    except ArithmeticError:
        return evidence
    better = first_that_excludes(lowering, evidence_from(lowering, program, solution, settings.progress))
    return max(evidence, better or evidence, key=_missing_db)


def _table_of(label: str) -> str:
    return " ".join(label.split()[:2])


def _is_transition(asked: Spec, table: str) -> bool:
    """Where an objective is left out, `transition_max_db` becomes masks that follow the user's own."""
    kind, _, number = table.partition(" ")
    return kind == "transition" or (kind == "mask" and int(number) > len(asked.mask))


def _named(asked: Spec, table: str, band: Band) -> str:
    if table == "max_energy_db":
        return table
    return f"{'transition_max_db on' if _is_transition(asked, table) else table} {fields.span(band)}"


def _used(spec: Spec, refutation: Refutation) -> dict[str, Band]:
    """The tables of the spec that the proof needs, by name.

    Witnesses assume one sign over each passband. Where the tables that they weigh do not tie their own signs together,
    the other floors of that passband do, so those are needed too.
    """
    labels: set[str | None] = set()
    for evidence in refutation:
        labels |= {label for label, weight in evidence.contradiction.weights().items() if weight > 0}
        labels |= {row.limit for row in evidence.witness.rows if row.multiplier}
    used, limits, slopes = {_table_of(label) for label in labels if label}, mask_limits(spec), slope_limits(spec)
    for low, high in signed_passbands(spec) if refutation[0].witness.nodes else ():
        floors = [limit for limit in limits if limit.side < 0 and low <= limit.band[0] <= high]
        held = passbands(limit for limit in floors if _table_of(limit.label) in used)
        sloped = [slope.band for slope in slopes if _table_of(slope.label) in used and low <= slope.band[0] <= high]
        if len(held) > 1 or not all(held and held[0][0] <= a and b <= held[0][1] for a, b in sloped):
            used |= {_table_of(limit.label) for limit in floors}
    bands: dict[str, Band] = {}
    for label, band in [(limit.label, limit.band) for limit in limits] + [(s.label, s.band) for s in slopes]:
        bands.setdefault(_table_of(label), band)
    return {table: band for table, band in bands.items() if table in used}


def _trimmed(spec: Spec, tables: dict[str, Band], progress: Progress) -> dict[str, Band]:
    """Without each table that the other masks are refuted without."""
    numtaps = length_of(spec) or 0
    if numtaps > _LONGEST_TRIMMED or len(spec.mask) > _MOST_TRIMMED:
        return tables
    # The gaps stay where they are when a mask is left out.
    masks = {name: Mask(band, max_db=spec.transition_max_db) for name, band in tables.items() if "transition" in name}
    masks |= {f"mask {k}": mask for k, mask in enumerate(spec.mask, 1)}
    for name in reversed(list(tables)):
        rest = {other: band for other, band in tables.items() if other != name and other in masks}
        kept = [masks[other] for other in rest]
        # A conflict takes something that holds the gain up, and something else.
        is_held = spec.nyquist or any(mask.min_db is not None for mask in kept)
        if name in tables and is_held and len(kept) > (0 if spec.nyquist or name not in masks else 1):
            fewer = dataclasses.replace(spec, mask=kept, slope=(), max_energy_db=None, transition_max_db=None)
            tables = rest if is_refuted_by_exchange(fewer, numtaps, progress) else tables
    return tables


def _apart_db(spec: Spec, position: Place) -> float:
    """By how much the masks cross at a place, its aliases aside."""
    levels = {-1: [-math.inf], 1: [math.inf]}
    for limit in mask_limits(spec):
        if limit.measure == "point" and isinstance(position, float) and limit.band[0] <= position <= limit.band[1]:
            levels[limit.side].append(float(limit.level_db(position)))
    return max(levels[-1]) - min(levels[1])


def _any_filter(spec: Spec) -> str:
    """Crossed masks exclude every class, unless the class's own condition takes part."""
    return class_name(spec) if spec.nyquist or spec.polarity == "same" else "filter"


def _at_a_forced_zero(spec: Spec, witness: Witness, names: str) -> str:
    if witness.rows[0].position == 0:
        return (
            f'antisymmetric taps have no gain at DC, where {names} needs some. Start above 0, or use phase = "linear"'
        )
    taps, own, other = ("symmetric", "even", "odd") if spec.phase == "linear" else ("antisymmetric", "odd", "even")
    way = f"Use an {other} numtaps" if length_of(spec) else f'Use lengths = "{other}"'
    return f'{taps} taps of {own} length have no gain at Nyquist, where {names} needs some. {way}, or phase = "minimum"'


def _why_crossed(spec: Spec, tables: Mapping[str, Band]) -> str:
    if max(band[0] for band in tables.values()) <= min(band[1] for band in tables.values()):
        is_cap = any(_is_transition(spec, name) for name in tables)
        return "Raise transition_max_db" if is_cap else "Leave a transition band between them"
    if spec.array:
        return (
            f"At a spacing of {spec.array.spacing:g} wavelengths those angles have the same gain (a grating lobe): "
            "reduce the spacing, or leave the lobe out of the mask"
        )
    return "-fs/2 and fs/2 are the same frequency"
