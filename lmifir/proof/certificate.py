"""A certificate: a spec, taps and witnesses, with the claims that they support, and the check of those claims."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lmifir._types import Taps
from lmifir.capacity import MAX_NUMTAPS, MAX_VERIFIED_TAPS
from lmifir.errors import SpecError
from lmifir.proof.farkas import Contradiction, UnusableWitness, covers_every_sign
from lmifir.proof.masks import Examination
from lmifir.proof.witness import Witness, as_list, as_table
from lmifir.spec import Spec, fields
from lmifir.spec.edges import moving_edge
from lmifir.spec.limits import objective_limits
from lmifir.spec.model import is_complex, length_of
from lmifir.spec.tables import from_table, to_table

FORMAT = "lmifir-certificate-1"
STATUSES = ("optimal", "feasible", "infeasible")
_NUMBERS = ("objective_db", "bound_db", "gap_db", "missing_db", "edge", "edge_bound")


@dataclass(frozen=True, eq=False)
class Certificate:
    spec: Spec
    status: str
    taps: Taps | None = None
    objective_db: float | None = None
    bound_db: float | None = None
    gap_db: float | None = None
    missing_db: float | None = None
    edge: float | None = None
    edge_bound: float | None = None
    witnesses: Sequence[Witness] = ()
    """For `bound_db`, for `edge_bound`, or for infeasibility."""
    shorter: Sequence[Sequence[Witness]] | None = None
    """For one tap fewer; with linear phase also for two."""

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "status": self.status,
            **{key: getattr(self, key) for key in _NUMBERS},
            "spec": to_table(self.spec),
            "taps": None if self.taps is None else taps_to_json(self.taps),
            "witnesses": [witness.to_json() for witness in self.witnesses],
            "shorter": None if self.shorter is None else [[w.to_json() for w in group] for group in self.shorter],
        }

    @staticmethod
    def from_json(data: object) -> "Certificate":
        table = as_table("a certificate", data)
        if table.get("format") != FORMAT:
            raise SpecError(f"format is {fields.show(table.get('format'))}, and this version reads {FORMAT!r}")
        for key in ("status", "spec", "taps", "objective_db", "bound_db", "witnesses"):
            if key not in table:
                raise SpecError(f"the key {key} is missing")
        numbers: dict[str, Any] = {k: fields.number(k, table[k]) for k in _NUMBERS if table.get(k) is not None}
        shorter = table.get("shorter")
        return Certificate(
            from_table(table["spec"]),
            fields.choice("status", table["status"], STATUSES),
            None if table["taps"] is None else _taps_from_json(table["taps"]),
            witnesses=_witnesses(table["witnesses"]),
            shorter=None if shorter is None else [_witnesses(group) for group in as_list("shorter", shorter)],
            **numbers,
        )


def taps_to_json(taps: Taps) -> list[Any]:
    return list(np.c_[taps.real, taps.imag].tolist() if np.iscomplexobj(taps) else taps.tolist())


def _taps_from_json(data: object) -> Taps:
    values = as_list("taps", data)
    fields.whole("the number of taps", len(values), 1, MAX_VERIFIED_TAPS)
    if all(isinstance(value, list) and len(value) == 2 for value in values):
        return np.array([complex(fields.number("taps", a), fields.number("taps", b)) for a, b in values])
    return np.array([fields.number("taps", value) for value in values])


def _witnesses(data: object) -> list[Witness]:
    return [Witness.from_json(item) for item in as_list("witnesses", data)]


@dataclass(frozen=True)
class Check:
    """The verdict on a certificate.

    Attributes
    ----------
    holds : bool
    claims : tuple of str
        What was proven, in words.
    reason : str or None
        The first claim that could not be proven.
    """

    holds: bool
    claims: tuple[str, ...]
    reason: str | None = None

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        verdict = "The certificate holds." if self.holds else f"The certificate does not hold: {self.reason}."
        return "\n".join([verdict, *(f"  proven: {claim}" for claim in self.claims)])


class _Unproven(Exception):
    pass


def _require(condition: object, otherwise: str) -> None:
    if not condition:
        raise _Unproven(otherwise)


def examine(certificate: Certificate) -> Check:
    """Prove every claim of a certificate from scratch."""
    claims: list[str] = []
    try:
        if certificate.status == "infeasible":
            _check_infeasible(certificate, claims)
        else:
            _check_design(certificate, claims)
    except (_Unproven, ArithmeticError) as error:
        return Check(False, tuple(claims), str(error))
    except UnusableWitness as error:
        return Check(False, tuple(claims), f"a witness does not fit the spec: {error}")
    return Check(True, tuple(claims))


def _excludes(
    spec: Spec, numtaps: int, witnesses: Sequence[Witness], objective_db: float = 0.0, loosened_db: float = 0.0
) -> bool:
    _require(numtaps <= MAX_NUMTAPS or not any(w.nodes for w in witnesses), "the filter is too long for a witness")
    proofs = [Contradiction(spec, numtaps, witness) for witness in witnesses]
    return covers_every_sign(spec, [proof.signs for proof in proofs if proof.holds(objective_db, loosened_db)])


def _filters(spec: Spec) -> str:
    if spec.phase != "linear":
        return "complex filter" if is_complex(spec) else "real filter"
    return "symmetric filter" + (" with passbands of one sign" if spec.polarity == "same" else "")


def _check_infeasible(certificate: Certificate, claims: list[str]) -> None:
    spec, missing = dataclasses.replace(certificate.spec, minimize=None), certificate.missing_db or 0.0
    others = [
        getattr(certificate, key) for key in ("taps", "objective_db", "bound_db", "edge", "edge_bound", "shorter")
    ]
    _require(all(value is None for value in others), "it calls the spec infeasible, and yet describes a design")
    _require(missing >= 0, "missing_db is negative")
    numtaps = length_of(spec)
    if numtaps is None:
        # With no nodes and no limit on energy, a witness for one tap makes no use of the length.
        _require(not any(w.nodes for w in certificate.witnesses), "its witness is for one length only")
        spec = dataclasses.replace(spec, max_energy_db=None)
    length = f"{numtaps} taps" if numtaps else "any length"
    claim = f"no {_filters(spec)} of {length} meets the mask, even with every bound loosened by {missing:.6g} dB"
    _require(
        _excludes(spec, numtaps or 1, certificate.witnesses, loosened_db=missing), f"it is not proven that {claim}"
    )
    claims.append(claim)


def _check_design(certificate: Certificate, claims: list[str]) -> None:
    spec, taps = certificate.spec, certificate.taps
    if taps is None:
        raise _Unproven("it has no taps")
    _require(length_of(spec) in (None, len(taps)), f"it has {len(taps)} taps and its spec asks for {length_of(spec)}")
    _require(is_complex(spec) or not taps.imag.any(), "its taps are complex and its spec asks for real ones")
    _require(spec.phase != "linear" or np.array_equal(taps, taps[::-1]), "its taps are not symmetric")
    _require(certificate.missing_db is None, "it has taps, and yet says that decibels are missing")
    closed = []
    if (edge := moving_edge(spec)) is not None and certificate.edge is not None:
        outwards = 1 if edge.upper else -1
        _require(outwards * edge.start <= outwards * certificate.edge, "its edge is inside the spec's own band")
        spec = edge.at(certificate.edge)
    else:
        _require(certificate.edge is None and certificate.edge_bound is None, "it states an edge that nothing moves")
    findings = Examination(taps, spec).findings()
    _require(findings.verdict, "its taps are not proven to meet the mask")
    claims.append(f"the {len(taps)} taps meet the mask at every frequency")
    if edge is not None and certificate.edge is not None:
        claims[-1] += f", with the edge at {certificate.edge:.10g}"
        if certificate.edge_bound is not None:
            claim = f"no {_filters(spec)} of {len(taps)} taps does with the edge at {certificate.edge_bound:.10g}"
            _require(
                _excludes(edge.at(certificate.edge_bound), len(taps), certificate.witnesses),
                f"it is not proven that {claim}",
            )
            claims.append(claim)
        reach = None if certificate.edge_bound is None else abs(certificate.edge_bound - certificate.edge)
        closed.append(certificate.edge == edge.farthest or (reach is not None and reach <= edge.resolution))
    elif objective_limits(spec.minimize) or edge is not None:
        closed.append(_check_objective(certificate, findings.objective_db, len(taps), claims))
    if not objective_limits(spec.minimize):
        _require(certificate.objective_db is None and certificate.bound_db is None, "its spec has no objective in dB")
    if certificate.shorter is not None:
        _check_shortest(certificate.spec, len(taps), certificate.shorter, claims)
    if length_of(spec) is None:
        closed.append(certificate.shorter is not None)
    _require(certificate.status != "optimal" or (closed and all(closed)), "it says optimal, and its bounds do not meet")


def _check_objective(certificate: Certificate, achieved_db: float | None, numtaps: int, claims: list[str]) -> bool:
    """Returns whether the objective and its bound are within the stated gap."""
    spec, objective, bound = certificate.spec, certificate.objective_db, certificate.bound_db
    if objective is None or achieved_db is None:
        raise _Unproven("it does not state the objective")
    _require(
        achieved_db <= objective, f"its taps reach {achieved_db:.9f} dB, not the {objective:.9f} dB that it states"
    )
    claims.append(f"their objective is at most {objective:.6f} dB")
    if bound is None:
        return False
    claim = f"no {_filters(spec)} of {numtaps} taps inside the mask is below {bound:.6f} dB"
    trivial = is_absolute_error(spec) and bound <= 0
    _require(trivial or _excludes(spec, numtaps, certificate.witnesses, bound), f"it is not proven that {claim}")
    claims.append(claim)
    return certificate.gap_db is not None and objective - bound <= certificate.gap_db


def is_absolute_error(spec: Spec) -> bool:
    """Whether the objective cannot be negative, so that 0 is a bound with no witness."""
    return spec.minimize is not None and spec.minimize.kind in ("deviation", "band_average")


def _check_shortest(spec: Spec, numtaps: int, shorter: Sequence[Sequence[Witness]], claims: list[str]) -> None:
    """Zeros added to a filter keep its gain; for symmetric taps they come in pairs."""
    spec, lengths = dataclasses.replace(spec, minimize=None), shorter_lengths(spec, numtaps)
    claim = f"no {_filters(spec)} of fewer than {numtaps} taps meets the mask"
    proven = len(shorter) == len(lengths) and all(_excludes(spec, n, w) for n, w in zip(lengths, shorter, strict=True))
    _require(proven, f"it is not proven that {claim}")
    claims.append(claim)


def shorter_lengths(spec: Spec, numtaps: int) -> list[int]:
    """The lengths that must fail for `numtaps` to be the shortest."""
    return [n for n in range(numtaps - 1, numtaps - (3 if spec.phase == "linear" else 2), -1) if n >= 1]
