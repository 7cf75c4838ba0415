"""Which tables of a spec conflict, and by how much. Tables are named only if they are proven infeasible alone."""

import dataclasses
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from lmifir._types import Band
from lmifir.program.lowering import Lowering
from lmifir.progress import Progress
from lmifir.proof.certificate import Certificate
from lmifir.proof.claims import examine
from lmifir.proof.witness import Row, Witness
from lmifir.search.evidence import Evidence, evidence_from, highest
from lmifir.search.refutation import Refutation, first_that_excludes, is_refuted_by_exchange, signs_within
from lmifir.search.settings import Settings
from lmifir.solvers.engines import engines_for
from lmifir.spec import Mask, Slope, Spec
from lmifir.spec.classes import length_of
from lmifir.spec.limits import gap_masks, signed_passbands
from lmifir.spec.model import whole_range

ENERGY = "max_energy_db"
_MOST_MISSING_DB = 1000.0
_LONGEST_TRIMMED = 200
_MOST_TRIMMED = 8
"""Up to this many taps and masks, one more solve for each mask finds those that take no part in the conflict."""


@dataclass(frozen=True)
class Conflict:
    """The claim that no filter meets `spec`, even with every level loosened by `missing_db`."""

    spec: Spec
    tables: dict[str, Band]
    """Those of `spec`, by the names that they have in the whole spec."""
    witnesses: Sequence[Witness]
    missing_db: float

    def holds(self) -> bool:
        return examine(Certificate(self.spec, "infeasible", missing_db=self.missing_db, witnesses=self.witnesses)).holds


def missing_db(refutation: Refutation) -> float:
    return min(map(_missing_db, refutation))


def _missing_db(evidence: Evidence) -> float:
    holds, high = evidence.contradiction.holds, 1e-5
    while high < _MOST_MISSING_DB and holds(loosened_db=high):
        high *= 2
    return max(highest(lambda loosened: holds(loosened_db=loosened), high, high) or 0.0, 0.0)


def sharpened(spec: Spec, evidence: Evidence, settings: Settings) -> Evidence:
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


def _masks(spec: Spec) -> dict[str, Mask]:
    """By name. `transition_max_db` is one for each gap, so that the gaps stay where they are if a mask is left out."""
    caps = {f"transition {k}": cap for k, cap in enumerate(gap_masks(spec), 1)}
    return {f"mask {k}": mask for k, mask in enumerate(spec.mask, 1)} | caps


def _slopes(spec: Spec) -> dict[str, Slope]:
    return {f"slope {k}": slope for k, slope in enumerate(spec.slope, 1)}


def _tables(spec: Spec) -> dict[str, Band]:
    energy = {} if spec.max_energy_db is None else {ENERGY: whole_range(spec)}
    masks, slopes = ({name: table.band for name, table in some.items()} for some in (_masks(spec), _slopes(spec)))
    return masks | energy | slopes


def _part(spec: Spec, names: Collection[str]) -> tuple[Spec, dict[str, str]]:
    """The spec with these tables only, and the names that they have in it."""
    masks = {name: mask for name, mask in _masks(spec).items() if name in names}
    slopes = {name: slope for name, slope in _slopes(spec).items() if name in names}
    energy_db = spec.max_energy_db if ENERGY in names else None
    part = dataclasses.replace(
        spec, mask=list(masks.values()), slope=list(slopes.values()), max_energy_db=energy_db, transition_max_db=None
    )
    return part, dict(zip([*masks, *slopes], [*_masks(part), *_slopes(part)], strict=True))


def _narrowed(whole: Conflict, names: Collection[str]) -> Conflict | None:
    """The same witnesses against these tables alone, if that is proven."""
    if whole.tables.keys() <= set(names):
        return whole
    part, new_names = _part(whole.spec, names)

    def renamed(row: Row) -> Row:
        table = _table_of(row.limit or "")
        return dataclasses.replace(row, limit=row.limit and row.limit.replace(table, new_names.get(table, table)))

    by_signs = {signs_within(part, whole.spec, witness.signs): witness for witness in whole.witnesses}
    witnesses = [
        Witness(witness.nodes, tuple(renamed(row) for row in witness.rows if row.multiplier), signs)
        for signs, witness in by_signs.items()
    ]
    tables = {name: band for name, band in whole.tables.items() if name in names}
    conflict = Conflict(part, tables, witnesses, whole.missing_db)
    return conflict if conflict.holds() else None


def conflict_of(spec: Spec, refutation: Refutation, missing: float) -> Conflict:
    """Of the tables that the proof needs.

    Witnesses assume one sign over each passband. Where the tables that they weigh do not tie their own signs together,
    the other floors of that passband do, or with one polarity those of any passband. Then those are needed too.
    """
    whole = Conflict(spec, _tables(spec), [evidence.witness for evidence in refutation], missing)
    labels: set[str | None] = set()
    for evidence in refutation:
        labels |= {label for label, weight in evidence.contradiction.weights().items() if weight > 0}
        labels |= {row.limit for row in evidence.witness.rows if row.multiplier}
    weighed = {_table_of(label) for label in labels if label} & whole.tables.keys()
    floors = {name: mask.band for name, mask in _masks(spec).items() if mask.min_db is not None}
    signed = floors | {name: slope.band for name, slope in _slopes(spec).items()}
    tying: set[str] = set()
    for low, high in signed_passbands(spec):
        inside = {name for name, band in signed.items() if low <= band[0] <= high}
        tying |= inside & floors.keys() if inside & weighed else set()
    growing = dict.fromkeys(frozenset(weighed).union(more) for more in ((), tying, floors))
    return next(filter(None, (_narrowed(whole, names) for names in growing)), whole)


def trimmed(spec: Spec, tables: dict[str, Band], progress: Progress) -> dict[str, Band]:
    """Without each table that the other masks are refuted without."""
    numtaps, masks = length_of(spec) or 0, _masks(spec)
    if numtaps > _LONGEST_TRIMMED or len(spec.mask) > _MOST_TRIMMED:
        return tables
    for name in reversed(list(tables)):
        rest = {other: band for other, band in tables.items() if other != name and other in masks}
        # A conflict takes something that holds the gain up, and something else.
        is_held = spec.nyquist or any(masks[other].min_db is not None for other in rest)
        if name in tables and is_held and len(rest) > (0 if spec.nyquist or name not in masks else 1):
            tables = rest if is_refuted_by_exchange(_part(spec, rest)[0], numtaps, progress) else tables
    return tables
