"""A proven infeasibility in the user's terms: which bands conflict, and by how much."""

import dataclasses
from collections.abc import Sequence

from lmifir._types import Band
from lmifir.errors import InfeasibleError
from lmifir.program.lowering import Lowering
from lmifir.proof.certificate import Certificate
from lmifir.search.evidence import Evidence, evidence_from, evidence_of, highest, sign_patterns
from lmifir.search.feasibility import excludes
from lmifir.search.settings import Settings
from lmifir.solvers.engines import EXCHANGE, engines_for
from lmifir.spec import Spec, fields
from lmifir.spec.limits import mask_limits, slope_limits
from lmifir.spec.model import length_of

_MOST_MISSING_DB = 1000.0
_LONGEST_TRIMMED = 200
_MOST_TRIMMED = 8
"""Up to this many taps and masks, one more solve for each mask finds those that take no part in the conflict."""


def _missing_db(evidence: Evidence) -> float:
    holds, high = evidence.contradiction.holds, 1e-5
    while high < _MOST_MISSING_DB and holds(loosened_db=high):
        high *= 2
    return highest(lambda loosened: holds(loosened_db=loosened), high, high) or 0.0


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
    better = next(filter(excludes, evidence_from(lowering, program, solution, settings.progress)), evidence)
    return max(evidence, better, key=_missing_db)


def _is_refuted(spec: Spec, settings: Settings) -> bool:
    """Whether the exchange alone proves these masks infeasible."""
    for signs in sign_patterns(spec):
        lowering = Lowering(spec, length_of(spec) or 1, signs)
        try:
            dual = EXCHANGE.solve(dataclasses.replace(lowering.program("margin"), enough=0), settings.progress).dual
        except ArithmeticError:
            return False
        if not (dual and excludes(evidence_of(lowering, dual))):
            return False
    return True


def _conflicting(spec: Spec, refutation: Sequence[Evidence], settings: Settings) -> dict[str, Band]:
    """The tables of the spec that the proof needs, by name. A mask is left out if the others are refuted without it."""
    used: set[str | None] = set()
    for evidence in refutation:
        used |= {label for label, weight in evidence.contradiction.weights().items() if weight > 0}
        used |= {row.limit for row in evidence.witness.rows if row.multiplier}
    labelled = [(lim.label, lim.band) for lim in mask_limits(spec)] + [(s.label, s.band) for s in slope_limits(spec)]
    tables = {" ".join(label.split()[:2]): band for label, band in labelled if label in used}
    masks = {f"mask {k}": mask for k, mask in enumerate(spec.mask, 1)}
    if not refutation[0].witness.nodes or (length_of(spec) or 0) > _LONGEST_TRIMMED or len(masks) > _MOST_TRIMMED:
        return tables
    for name in reversed(list(tables)):
        rest = {other: band for other, band in tables.items() if other != name and other in masks}
        kept = [masks[other] for other in rest]
        if any(mask.min_db is not None for mask in kept) and (len(kept) > 1 or name not in masks):
            trimmed = dataclasses.replace(spec, mask=kept, slope=(), max_energy_db=None)
            tables = rest if name in tables and _is_refuted(trimmed, settings) else tables
    return tables


def infeasible(asked: Spec, refutation: Sequence[Evidence], settings: Settings) -> InfeasibleError:
    """`refutation` is for `asked` without its objective."""
    spec = dataclasses.replace(asked, minimize=None)
    refutation = [_sharpened(spec, evidence, settings) for evidence in refutation]
    missing, tables = min(map(_missing_db, refutation)), _conflicting(spec, refutation, settings)
    names = " and ".join(
        name if name == "max_energy_db" else f"{name} {fields.span(band)}" for name, band in tables.items()
    )
    witness, unit = refutation[0].witness, "elements" if spec.array else "taps"
    if witness.nodes:
        message = (
            f"no filter of {length_of(spec)} {unit} meets {names}{' together' if len(tables) > 1 else ''}: "
            f"at least {missing:.3g} dB is missing on every bound. Add {unit}, widen a transition or loosen a bound"
        )
    elif len(witness.rows) == 1:
        message = (
            f"symmetric taps of even length have no gain at Nyquist, where {names} needs some. "
            'Use an odd numtaps, or phase = "minimum"'
        )
    else:
        overlap = max(band[0] for band in tables.values()) <= min(band[1] for band in tables.values())
        cause = "Leave a transition band between them"
        if not overlap and spec.array:
            cause = (
                f"At a spacing of {spec.array.spacing:g} wavelengths those angles have the same gain (a grating lobe): "
                "reduce the spacing, or leave the lobe out of the mask"
            )
        elif not overlap:
            cause = "-fs/2 and fs/2 are the same frequency"
        message = (
            f"no filter of any length meets {names}: at {witness.rows[0].position:.10g} the gain would have to be "
            f"in two places, {2 * missing:.3g} dB apart. {cause}"
        )
    certificate = Certificate(asked, "infeasible", missing_db=missing, witnesses=[e.witness for e in refutation])
    return InfeasibleError(message, certificate.to_json(), tuple(tables.values()), missing)
