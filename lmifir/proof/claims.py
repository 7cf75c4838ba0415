"""The check of a certificate: every claim that it makes is proven from scratch, and then put into words."""

import dataclasses
from collections.abc import Sequence

from lmifir._types import Taps
from lmifir.capacity import MAX_NUMTAPS
from lmifir.errors import SpecError
from lmifir.figures import at_least, at_most
from lmifir.proof.balls import exact
from lmifir.proof.certificate import WORD_KEYS, Certificate, Check, is_absolute_error
from lmifir.proof.farkas import UnusableWitness, covers_every_sign, most_witnesses
from lmifir.proof.polarity import has_one_polarity
from lmifir.proof.reuse import NOTHING_COMPUTED, Computed
from lmifir.proof.tapclass import is_mirrored, unknown_of
from lmifir.proof.witness import Witness
from lmifir.proof.words import unmet_by, words_claims
from lmifir.spec import Spec, fields
from lmifir.spec.classes import allows_length, class_name, is_complex, length_of, lengths_text, shorter_lengths
from lmifir.spec.edges import MovingEdge, moving_edge
from lmifir.spec.limits import (
    EQUALITY_TOLERANCE_DB,
    NYQUIST_TOLERANCE,
    equality_reach_text,
    mask_limits,
    masks_of,
    objective_limits,
)

_OF_OBJECTIVE = ("objective_db", "bound_db", "gap_db")
_OF_EDGE = ("edge", "edge_bound")


class _Unproven(Exception):
    pass


def examine(certificate: Certificate, computed: Computed = NOTHING_COMPUTED) -> Check:
    """Prove every claim of a certificate. `computed` saves time, and changes no verdict."""
    claims: list[str] = []
    try:
        if certificate.status == "infeasible":
            _check_infeasible(certificate, computed, claims)
        else:
            _check_design(certificate, computed, claims)
    except _Unproven as error:
        return Check(False, tuple(claims), str(error))
    except UnusableWitness as error:
        return Check(False, tuple(claims), f"a witness does not fit the spec: {error}")
    return Check(True, tuple(claims))


def _require(condition: object, otherwise: str) -> None:
    if not condition:
        raise _Unproven(otherwise)


def _require_absent(certificate: Certificate, keys: Sequence[str], because: str) -> None:
    for key in keys:
        _require(getattr(certificate, key) is None, f"it states {key}, although {because}")


def _figure(value: float, *, up: bool) -> str:
    return repr(float((at_most if up else at_least)(value, ".9g")))


def _masks_of(spec: Spec) -> Spec:
    masks = masks_of(spec)
    if masks is None or not (masks.mask or masks.nyquist):
        raise _Unproven("its spec has no mask that a filter could miss")
    return masks


def _excludes(
    certificate: Certificate,
    computed: Computed,
    spec: Spec,
    numtaps: int,
    witnesses: Sequence[Witness],
    objective_db: float = 0.0,
    loosened_db: float = 0.0,
) -> bool:
    _require(numtaps <= MAX_NUMTAPS or not any(w.nodes for w in witnesses), "the filter is too long for a witness")
    _require(len(witnesses) <= most_witnesses(spec), "it has more witnesses than patterns of passband signs")
    # Taps in the first format may lean on its wider tolerance, so its witnesses must exclude such taps too.
    confined = not certificate.is_first_format
    proofs = (computed.contradiction(spec, numtaps, witness, confined=confined) for witness in witnesses)
    return covers_every_sign(spec, [proof.signs for proof in proofs if proof.holds(objective_db, loosened_db)])


def _check_infeasible(certificate: Certificate, computed: Computed, claims: list[str]) -> None:
    of_taps = ("taps", "shorter", *_OF_OBJECTIVE, *_OF_EDGE, *WORD_KEYS)
    _require_absent(certificate, of_taps, "it calls the spec infeasible")
    spec, missing = _masks_of(certificate.spec), certificate.missing_db or 0.0
    _require(missing >= 0, "missing_db is negative")
    numtaps = length_of(spec)
    if numtaps is None:
        # With no nodes and no limit on energy, a witness uses no more of the length than its parity.
        _require(not any(w.nodes for w in certificate.witnesses), "its witness is for one length only")
        spec = dataclasses.replace(spec, max_energy_db=None)
    size = f"{numtaps} taps" if numtaps else f"any length{lengths_text(spec, 'that')}"
    claim = f"no {class_name(spec)} of {size} meets the mask"
    if missing:
        claim += f", even with every level loosened by {_figure(missing, up=False)} dB"
    lengths = [numtaps] if numtaps else shorter_lengths(spec, 4 * MAX_NUMTAPS)
    proven = lengths and all(
        _excludes(certificate, computed, spec, n, certificate.witnesses, loosened_db=missing) for n in lengths
    )
    _require(proven, f"it is not proven that {claim}")
    claims.append(claim)


def _check_design(certificate: Certificate, computed: Computed, claims: list[str]) -> None:
    spec, taps = certificate.spec, certificate.taps
    if taps is None:
        raise _Unproven("it has no taps")
    _require_absent(certificate, ["missing_db"], "it has taps")
    moving = moving_edge(spec)
    if moving is None:
        _require_absent(certificate, _OF_EDGE, "its spec moves no edge")
    if not objective_limits(spec.minimize):
        _require_absent(certificate, _OF_OBJECTIVE, "its spec has no objective in dB")
    fixed = spec if moving is None else _moved(moving, "edge", certificate.edge)
    gain = _check_words(certificate, taps, claims)
    achieved_db = _check_taps(taps, fixed, gain, certificate.is_first_format, computed, claims)
    # No witness speaks of words, so a search for the fewest bits stays open.
    closed = [False] if spec.bits == "fewest" else []
    if moving is not None:
        closed.append(_check_edge(certificate, moving, len(taps), computed, claims))
    elif achieved_db is not None:
        closed.append(_check_objective(certificate, achieved_db, len(taps), computed, claims))
    if certificate.shorter is not None:
        _check_shortest(certificate, len(taps), computed, claims)
    if length_of(spec) is None:
        closed.append(certificate.shorter is not None)
    _require(certificate.status != "optimal" or (closed and all(closed)), "it says optimal, and its bounds do not meet")


def _check_words(certificate: Certificate, taps: Taps, claims: list[str]) -> float:
    """Returns the gain with which the taps are to meet the spec."""
    spec, bits, fraction_bits = certificate.spec, certificate.bits, certificate.fraction_bits
    if not spec.free_gain:
        _require_absent(certificate, ["gain"], "its spec has no free gain")
    if spec.bits is None:
        _require_absent(certificate, WORD_KEYS, "its spec asks for no words")
        return 1.0
    if bits is None or fraction_bits is None:
        raise _Unproven("it does not state its bits and fraction_bits")
    _require(spec.bits in (bits, "fewest"), f"it has {bits} bits and its spec asks for {spec.bits}")
    asked = spec.fraction_bits
    _require(asked in (fraction_bits, None), f"it has {fraction_bits} fraction bits and its spec asks for {asked}")
    fault = unmet_by(taps, bits, fraction_bits, spec.dc_gain)
    _require(fault is None, f"its taps {fault}")
    claims += words_claims(bits, fraction_bits, spec.dc_gain, certificate.gain)
    return certificate.gain or 1.0


def _check_taps(
    taps: Taps, spec: Spec, gain: float, is_first_format: bool, computed: Computed, claims: list[str]
) -> float | None:
    """Returns the objective that they achieve."""
    _require(length_of(spec) in (None, len(taps)), f"it has {len(taps)} taps and its spec asks for {length_of(spec)}")
    _require(allows_length(spec, len(taps)), f"its spec does not allow {len(taps)} taps")
    _require(is_complex(spec) or not taps.imag.any(), "its taps are complex and its spec asks for real ones")
    _require(not spec.array or unknown_of(spec) == "power", "its taps are complex, and an array has no linear phase")
    _require(is_mirrored(taps, spec), f"its taps are not {'symmetric' if spec.phase == 'linear' else spec.phase}")
    examination = computed.examination(taps, spec, gain)
    findings, confined = examination.findings(), True
    if not findings.verdict and is_first_format:
        findings, confined = examination.findings(confined=False), False
    broken = [limit.name for limit in findings.limits if not limit.passed]
    _require(
        findings.verdict, "its taps are not proven to meet the mask" + "".join(f" ({name})" for name in broken[:1])
    )
    if unknown_of(spec) == "amplitude" and spec.polarity == "same":
        _require(has_one_polarity(taps, spec), "its passbands do not have one sign")
    claims.append(f"the {len(taps)} taps meet the mask at every frequency{_tolerance_text(spec, confined)}")
    if spec.nyquist and unknown_of(spec) == "amplitude":
        claims.append(f"their centre tap is {1 / spec.nyquist!r}, and those a multiple of {spec.nyquist} away are 0")
    elif spec.nyquist:
        claims.append(
            f"their autocorrelation is 1/{spec.nyquist} at lag 0 and 0 at other multiples of {spec.nyquist}, to within "
            f"{NYQUIST_TOLERANCE:g}; what follows is about filters that hold this exactly"
        )
    return findings.objective_db


def _tolerance_text(spec: Spec, confined: bool) -> str:
    loosened = [limit for limit in mask_limits(spec) if limit.is_equality]
    if not loosened:
        return ""
    if confined:
        return f", its equalities to {EQUALITY_TOLERANCE_DB:g} dB{equality_reach_text(spec)}"
    names = " and ".join(f"{limit.label} on all of {fields.span(limit.band)}" for limit in loosened)
    return f", but only with {names} loosened by {EQUALITY_TOLERANCE_DB:g} dB, also where the bounds do not meet"


def _moved(moving: MovingEdge, key: str, edge: float | None) -> Spec:
    if edge is None:
        raise _Unproven(f"it does not state its {key}")
    low, high = sorted((moving.start, moving.farthest))
    _require(low <= edge <= high, f"its {key} is not between {low:.10g} and {high:.10g}")
    try:
        return moving.at(edge)
    except SpecError as error:
        raise _Unproven(f"its {key} makes no spec: {error}") from None


def _check_edge(
    certificate: Certificate, moving: MovingEdge, numtaps: int, computed: Computed, claims: list[str]
) -> bool:
    """Returns whether the edge is at the end of its range, or within the resolution of its bound."""
    edge, bound = certificate.edge, certificate.edge_bound
    claims.append(f"they do so with the edge at {edge!r}")
    if edge is None or bound is None:
        return edge == moving.farthest
    claim = f"no {class_name(moving.spec)} of {numtaps} taps does with the edge at {bound!r}"
    proven = _excludes(certificate, computed, _moved(moving, "edge_bound", bound), numtaps, certificate.witnesses)
    _require(proven, f"it is not proven that {claim}")
    _require(abs(bound - moving.start) > abs(edge - moving.start), "its edge_bound does not lie beyond its edge")
    claims.append(claim)
    return abs(bound - edge) <= moving.resolution


def _check_objective(
    certificate: Certificate, achieved_db: float, numtaps: int, computed: Computed, claims: list[str]
) -> bool:
    """Returns whether the objective and its bound are within the stated gap."""
    spec, objective, bound = certificate.spec, certificate.objective_db, certificate.bound_db
    if objective is None:
        raise _Unproven("it does not state the objective")
    _require(achieved_db <= objective, f"its taps reach {achieved_db!r} dB, not the {objective!r} dB that it states")
    claims.append(f"their objective is at most {_figure(objective, up=True)} dB")
    if bound is None:
        return False
    claim = f"no {class_name(spec)} of {numtaps} taps inside the mask is below {_figure(bound, up=False)} dB"
    trivial = is_absolute_error(spec) and bound <= 0
    _require(
        trivial or _excludes(certificate, computed, spec, numtaps, certificate.witnesses, bound),
        f"it is not proven that {claim}",
    )
    claims.append(claim)
    gap = certificate.gap_db
    if gap is None or exact(objective) - exact(bound) > exact(gap):
        return False
    # The author chooses the gap, so the reader must see it.
    claims.append(f"so they are optimal to within {_figure(gap, up=True)} dB")
    return True


def _check_shortest(certificate: Certificate, numtaps: int, computed: Computed, claims: list[str]) -> None:
    spec, shorter = certificate.spec, certificate.shorter or ()
    _require(unknown_of(spec) != "response", "taps of free phase have no shortest length")
    lengths = shorter_lengths(spec, numtaps)
    claim = f"no {class_name(spec)} of fewer than {numtaps} taps{lengths_text(spec)} meets the mask"
    proven = len(shorter) == len(lengths) and all(
        _excludes(certificate, computed, _masks_of(spec), n, group) for n, group in zip(lengths, shorter, strict=True)
    )
    _require(proven, f"it is not proven that {claim}")
    claims.append(claim)
