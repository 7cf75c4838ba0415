"""A proven infeasibility in the user's terms. Each sentence states a `Conflict`, and no more than it."""

import dataclasses
from collections.abc import Iterable, Sequence

import numpy as np

from lmifir._types import Band, Floats
from lmifir.errors import InfeasibleError
from lmifir.figures import at_least
from lmifir.proof.certificate import Certificate
from lmifir.search.conflicts import ENERGY, Conflict, conflict_of, missing_db, sharpened, trimmed
from lmifir.search.refutation import Refutation, at_one_frequency
from lmifir.search.settings import Settings
from lmifir.spec import Spec, fields
from lmifir.spec.classes import MIRROR_SIGNS, class_name, length_of, lengths_text
from lmifir.spec.limits import Limit, mask_limits, masks_of
from lmifir.spec.model import with_length


def infeasible(asked: Spec, refutation: Refutation, settings: Settings) -> InfeasibleError:
    """`refutation` is for `asked` without its objective."""
    spec = masks_of(asked) or asked
    refutation = [sharpened(spec, evidence, settings) for evidence in refutation]
    missing, witnesses = missing_db(refutation), [evidence.witness for evidence in refutation]
    if any(witness.nodes for witness in witnesses):
        conflict = conflict_of(spec, refutation, missing)
        tables = trimmed(spec, conflict.tables, settings.progress)
        message = _too_short(asked, conflict, tables)
    else:
        conflict, message = _at_one_place(asked, spec, refutation, missing)
        tables = conflict.tables
    certificate = Certificate(asked, "infeasible", missing_db=missing, witnesses=witnesses)
    return InfeasibleError(message, certificate.to_json(), tuple(tables.values()), missing)


def _at_one_place(asked: Spec, spec: Spec, refutation: Refutation, missing: float) -> tuple[Conflict, str]:
    """The conflict that excludes the most filters."""
    if spec.mask:
        any_filter = dataclasses.replace(spec, phase="minimum", polarity="any", nyquist=None, lengths=None)
        if crossing := _at_every_length(any_filter):
            return crossing, _crossed(asked, crossing)
    if len(refutation[0].witness.rows) == 1:
        conflict = conflict_of(spec, refutation, missing)
        return conflict, _at_a_forced_zero(asked, conflict)
    conflict = _at_every_length(spec) or conflict_of(spec, refutation, missing)
    cause = _against_nyquist(conflict) if spec.nyquist else _across_the_ends(spec)
    return conflict, f"{_no_filter(asked, conflict.spec, conflict.tables)}: {cause}"


def _at_every_length(spec: Spec) -> Conflict | None:
    spec = with_length(spec, None)
    refutation = at_one_frequency(spec, None)
    conflict = conflict_of(spec, refutation, missing_db(refutation)) if refutation else None
    return conflict if conflict and conflict.holds() else None


def _is_transition(asked: Spec, table: str) -> bool:
    """Where an objective is left out, `transition_max_db` becomes masks that follow the user's own."""
    kind, _, number = table.partition(" ")
    return kind == "transition" or (kind == "mask" and int(number) > len(asked.mask))


def _names(asked: Spec, tables: dict[str, Band]) -> str:
    def named(table: str, band: Band) -> str:
        return f"{'transition_max_db on' if _is_transition(asked, table) else table} {fields.span(band)}"

    return " and ".join(table if table == ENERGY else named(table, band) for table, band in tables.items())


def _unit(spec: Spec) -> str:
    return "elements" if spec.array else "taps"


def _no_filter(asked: Spec, spec: Spec, tables: dict[str, Band]) -> str:
    size = f"{length_of(spec)} {_unit(spec)}" if length_of(spec) else f"any length{lengths_text(spec, 'that')}"
    return f"no {class_name(spec)} of {size} meets {_names(asked, tables)}{' together' if len(tables) > 1 else ''}"


def _too_short(asked: Spec, conflict: Conflict, tables: dict[str, Band]) -> str:
    """`tables` are refuted too, though perhaps by fewer decibels."""
    bound = "bound in dB" if conflict.spec.slope else "bound"
    way = f"Raise {ENERGY}" if list(tables) == [ENERGY] else f"Add {_unit(asked)}, widen a transition or loosen a bound"
    return (
        f"{_no_filter(asked, conflict.spec, tables)}: at least {at_least(conflict.missing_db, '.3g')} dB is missing on "
        f"every {bound}{'' if tables == conflict.tables else ' of the whole spec'}. {way}"
    )


def _other_parity(spec: Spec, parity: str) -> str:
    return f"Use an {parity} numtaps" if length_of(spec) and not spec.lengths else f'Use lengths = "{parity}"'


def _at_a_forced_zero(asked: Spec, conflict: Conflict) -> str:
    spec, needs = conflict.spec, f"where {_names(asked, conflict.tables)} needs some"
    if conflict.witnesses[0].rows[0].position == 0:
        return f'antisymmetric taps have no gain at DC, {needs}. Start above 0, or use phase = "linear"'
    taps, own, other = ("symmetric", "even", "odd") if spec.phase == "linear" else ("antisymmetric", "odd", "even")
    way = _other_parity(spec, other)
    return f'{taps} taps of {own} length have no gain at Nyquist, {needs}. {way}, or phase = "minimum"'


def _across_the_ends(spec: Spec) -> str:
    return (
        "at an even length the amplitude has opposite signs at -fs/2 and fs/2, where the passbands give it one sign. "
        f'{_other_parity(spec, "odd")}, or phase = "minimum"'
    )


def _against_nyquist(conflict: Conflict) -> str:
    """The condition cannot be loosened, so all of the distance is that of the bounds."""
    spec, rows = conflict.spec, conflict.witnesses[0].rows
    there = [dataclasses.replace(witness, rows=rows) for witness in conflict.witnesses]
    is_there = dataclasses.replace(conflict, witnesses=there).holds()
    where = f"at {rows[0].position:.10g} and its aliases, " if is_there else ""
    return (
        f"{where}the bounds and the Nyquist condition are at least {at_least(conflict.missing_db, '.3g')} dB apart. "
        f"It makes the {'amplitudes' if spec.phase in MIRROR_SIGNS else 'powers'} at f + k fs/{spec.nyquist} add up "
        "to 1: move a band's edge, or loosen a bound"
    )


def _crossed(asked: Spec, conflict: Conflict) -> str:
    """A floor and a ceiling each give way by `missing_db`, and do not meet yet."""
    position = conflict.witnesses[0].rows[0].position
    assert isinstance(position, float), "no mask bounds a place that has no angle"
    apart = max(_overlap_db(mask_limits(conflict.spec), [position]), 2 * conflict.missing_db)
    return (
        f"no filter of any length meets {_names(asked, conflict.tables)}: at {position:.10g} the gain would have to "
        f"be in two places, at least {at_least(apart, '.3g')} dB apart. {_why_crossed(asked, conflict, position)}"
    )


def _overlap_db(limits: Iterable[Limit], places: Sequence[float]) -> float:
    """The most by which a floor lies above a ceiling at one of these places, their aliases aside."""
    f: Floats = np.array(places)
    tightest = {side: np.full(len(f), np.inf) for side in (1, -1)}
    for limit in limits:
        inside = (limit.band[0] <= f) & (f <= limit.band[1]) & (limit.measure == "point")
        np.minimum(tightest[limit.side], limit.side * limit.level_db(f), out=tightest[limit.side], where=inside)
    return float(-(tightest[1] + tightest[-1]).min())


def _why_crossed(asked: Spec, conflict: Conflict, position: float) -> str:
    spec, limits = conflict.spec, mask_limits(conflict.spec)
    places = [position]
    if spec.array or spec.complex_taps:  # The place may be an alias of that at which the bands themselves cross.
        places += {knot for limit in limits for knot in limit.knots()}
    if _overlap_db(limits, places) <= 0:
        if not spec.array:
            return "-fs/2 and fs/2 are the same frequency"
        return (
            f"At a spacing of {spec.array.spacing:g} wavelengths those angles have the same gain (a grating lobe): "
            "reduce the spacing, or leave the lobe out of the mask"
        )
    if any(_is_transition(asked, name) for name in conflict.tables):
        return "Raise transition_max_db"
    bare = dataclasses.replace(spec, mask=[dataclasses.replace(mask, responses=()) for mask in spec.mask])
    lows, highs = zip(*conflict.tables.values(), strict=True)
    is_nested = (min(lows), max(highs)) in conflict.tables.values()
    if not is_nested:
        return "Leave a transition band between them"
    if _overlap_db(mask_limits(bare), places) <= 0:
        return "The responses differ there by more than the bounds allow: widen the bounds, or design a filter for each"
    return "Its min_db is above its max_db there" if len(lows) == 1 else "Loosen one of them, or keep their bands apart"
