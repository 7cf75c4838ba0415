"""The check of a certificate: every claim that it makes is proven from scratch, and then put into words."""

import dataclasses
import decimal
from collections.abc import Sequence

import numpy as np

from lmifir._types import Taps
from lmifir.capacity import MAX_NUMTAPS
from lmifir.errors import SpecError
from lmifir.proof.balls import exact
from lmifir.proof.certificate import Certificate, Check, is_absolute_error
from lmifir.proof.farkas import Contradiction, UnusableWitness, covers_every_sign, most_witnesses
from lmifir.proof.masks import Examination
from lmifir.proof.polarity import has_one_polarity
from lmifir.proof.witness import Witness
from lmifir.spec import Spec
from lmifir.spec.edges import MovingEdge, moving_edge
from lmifir.spec.limits import EQUALITY_TOLERANCE_DB, is_equality, mask_limits, objective_limits
from lmifir.spec.model import is_complex, length_of, shorter_lengths

_OF_OBJECTIVE = ("objective_db", "bound_db", "gap_db")
_OF_EDGE = ("edge", "edge_bound")


class _Unproven(Exception):
    pass


def examine(certificate: Certificate) -> Check:
    """Prove every claim of a certificate from scratch."""
    claims: list[str] = []
    try:
        if certificate.status == "infeasible":
            _check_infeasible(certificate, claims)
        else:
            _check_design(certificate, claims)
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
    """Nine digits, rounded to the side on which the claim stays true."""
    context = decimal.Context(prec=9, rounding=decimal.ROUND_CEILING if up else decimal.ROUND_FLOOR)
    return f"{context.create_decimal(repr(value)):g}"


def _filters(spec: Spec) -> str:
    if spec.phase != "linear":
        return "complex filter" if is_complex(spec) else "real filter"
    return "symmetric filter" + (" with passbands of one sign" if spec.polarity == "same" else "")


def _masks_of(spec: Spec) -> Spec:
    _require(spec.mask, "its spec has no mask that a filter could miss")
    return dataclasses.replace(spec, minimize=None)


def _excludes(
    spec: Spec, numtaps: int, witnesses: Sequence[Witness], objective_db: float = 0.0, loosened_db: float = 0.0
) -> bool:
    _require(numtaps <= MAX_NUMTAPS or not any(w.nodes for w in witnesses), "the filter is too long for a witness")
    _require(len(witnesses) <= most_witnesses(spec), "it has more witnesses than patterns of passband signs")
    proofs = (Contradiction(spec, numtaps, witness) for witness in witnesses)
    return covers_every_sign(spec, [proof.signs for proof in proofs if proof.holds(objective_db, loosened_db)])


def _check_infeasible(certificate: Certificate, claims: list[str]) -> None:
    _require_absent(certificate, ("taps", "shorter", *_OF_OBJECTIVE, *_OF_EDGE), "it calls the spec infeasible")
    spec, missing = _masks_of(certificate.spec), certificate.missing_db or 0.0
    _require(missing >= 0, "missing_db is negative")
    numtaps = length_of(spec)
    if numtaps is None:
        # With no nodes and no limit on energy, a witness for one tap makes no use of the length.
        _require(not any(w.nodes for w in certificate.witnesses), "its witness is for one length only")
        spec = dataclasses.replace(spec, max_energy_db=None)
    claim = f"no {_filters(spec)} of {f'{numtaps} taps' if numtaps else 'any length'} meets the mask"
    if missing:
        claim += f", even with every level loosened by {_figure(missing, up=False)} dB"
    proven = _excludes(spec, numtaps or 1, certificate.witnesses, loosened_db=missing)
    _require(proven, f"it is not proven that {claim}")
    claims.append(claim)


def _check_design(certificate: Certificate, claims: list[str]) -> None:
    spec, taps = certificate.spec, certificate.taps
    if taps is None:
        raise _Unproven("it has no taps")
    _require_absent(certificate, ["missing_db"], "it has taps")
    moving = moving_edge(spec)
    if moving is None:
        _require_absent(certificate, _OF_EDGE, "its spec moves no edge")
    if not objective_limits(spec.minimize):
        _require_absent(certificate, _OF_OBJECTIVE, "its spec has no objective in dB")
    achieved_db = _check_taps(taps, spec if moving is None else _moved(moving, "edge", certificate.edge), claims)
    closed = []
    if moving is not None:
        closed.append(_check_edge(certificate, moving, len(taps), claims))
    elif achieved_db is not None:
        closed.append(_check_objective(certificate, achieved_db, len(taps), claims))
    if certificate.shorter is not None:
        _check_shortest(spec, len(taps), certificate.shorter, claims)
    if length_of(spec) is None:
        closed.append(certificate.shorter is not None)
    _require(certificate.status != "optimal" or (closed and all(closed)), "it says optimal, and its bounds do not meet")


def _check_taps(taps: Taps, spec: Spec, claims: list[str]) -> float | None:
    """Returns the objective that they achieve."""
    _require(length_of(spec) in (None, len(taps)), f"it has {len(taps)} taps and its spec asks for {length_of(spec)}")
    _require(is_complex(spec) or not taps.imag.any(), "its taps are complex and its spec asks for real ones")
    findings = Examination(taps, spec).findings()
    _require(findings.verdict, "its taps are not proven to meet the mask")
    if spec.phase == "linear":
        _require(np.array_equal(taps, taps[::-1]), "its taps are not symmetric")
        _require(not taps.imag.any(), "its taps are complex, and linear phase is for real ones")
        _require(spec.polarity != "same" or has_one_polarity(taps, spec), "its passbands do not have one sign")
    claims.append(f"the {len(taps)} taps meet the mask at every frequency")
    if any(map(is_equality, mask_limits(spec))):
        claims[-1] += f", its equalities to {EQUALITY_TOLERANCE_DB:g} dB"
    return findings.objective_db


def _moved(moving: MovingEdge, key: str, edge: float | None) -> Spec:
    if edge is None:
        raise _Unproven(f"it does not state its {key}")
    low, high = sorted((moving.start, moving.farthest))
    _require(low <= edge <= high, f"its {key} is not between {low:.10g} and {high:.10g}")
    try:
        return moving.at(edge)
    except SpecError as error:
        raise _Unproven(f"its {key} makes no spec: {error}") from None


def _check_edge(certificate: Certificate, moving: MovingEdge, numtaps: int, claims: list[str]) -> bool:
    """Returns whether the edge is at the end of its range, or within the resolution of its bound."""
    edge, bound = certificate.edge, certificate.edge_bound
    claims.append(f"they do so with the edge at {edge!r}")
    if edge is None or bound is None:
        return edge == moving.farthest
    claim = f"no {_filters(moving.spec)} of {numtaps} taps does with the edge at {bound!r}"
    proven = _excludes(_moved(moving, "edge_bound", bound), numtaps, certificate.witnesses)
    _require(proven, f"it is not proven that {claim}")
    claims.append(claim)
    return abs(bound - edge) <= moving.resolution


def _check_objective(certificate: Certificate, achieved_db: float, numtaps: int, claims: list[str]) -> bool:
    """Returns whether the objective and its bound are within the stated gap."""
    spec, objective, bound = certificate.spec, certificate.objective_db, certificate.bound_db
    if objective is None:
        raise _Unproven("it does not state the objective")
    _require(achieved_db <= objective, f"its taps reach {achieved_db!r} dB, not the {objective!r} dB that it states")
    claims.append(f"their objective is at most {_figure(objective, up=True)} dB")
    if bound is None:
        return False
    claim = f"no {_filters(spec)} of {numtaps} taps inside the mask is below {_figure(bound, up=False)} dB"
    trivial = is_absolute_error(spec) and bound <= 0
    _require(trivial or _excludes(spec, numtaps, certificate.witnesses, bound), f"it is not proven that {claim}")
    claims.append(claim)
    gap = certificate.gap_db
    if gap is None or exact(objective) - exact(bound) > exact(gap):
        return False
    # The author chooses the gap, so the reader must see it.
    claims.append(f"so they are optimal to within {_figure(gap, up=True)} dB")
    return True


def _check_shortest(spec: Spec, numtaps: int, shorter: Sequence[Sequence[Witness]], claims: list[str]) -> None:
    """Zeros added to a filter keep its gain; for symmetric taps they come in pairs."""
    lengths = shorter_lengths(spec, numtaps)
    claim = f"no {_filters(spec)} of fewer than {numtaps} taps meets the mask"
    proven = len(shorter) == len(lengths) and all(
        _excludes(_masks_of(spec), n, group) for n, group in zip(lengths, shorter, strict=True)
    )
    _require(proven, f"it is not proven that {claim}")
    claims.append(claim)
