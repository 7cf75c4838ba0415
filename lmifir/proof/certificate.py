"""A certificate: a spec, taps and witnesses, with the claims that they support, and its form in JSON."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lmifir._types import Taps
from lmifir.capacity import MAX_BITS, MAX_FRACTION_BITS, MAX_VERIFIED_TAPS
from lmifir.errors import SpecError
from lmifir.proof.witness import Witness, as_list, as_table, only_keys
from lmifir.spec import Spec, fields
from lmifir.spec.limits import mask_limits
from lmifir.spec.minimize import DESIRED_KINDS, LEVEL_KINDS
from lmifir.spec.tables import from_table, to_table

FORMAT = "lmifir-certificate-1"
SECOND_FORMAT = "lmifir-certificate-2"
"""Written only where the first cannot say it, so that a reader of the first takes whatever it can."""
_FIRST_KEYS = {
    "fs",
    "numtaps",
    "phase",
    "mask",
    "minimize",
    "slope",
    "array",
    "complex_taps",
    "max_energy_db",
    "polarity",
}
STATUSES = ("optimal", "feasible", "infeasible")
_NUMBERS = ("objective_db", "bound_db", "gap_db", "missing_db", "edge", "edge_bound")
WORD_KEYS = ("bits", "fraction_bits", "gain")
"""Only a certificate of fixed-point taps has them."""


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
    """For each of the lengths that `shorter_lengths` gives."""
    is_first_format: bool = False
    """Whether it was read in that format, in which an equality's tolerance holds on a mask's whole band."""
    bits: int | None = None
    fraction_bits: int | None = None
    gain: float | None = None
    """With `free_gain`: it is this times the taps that meets the spec."""

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT if self.is_first_format or not _needs_second_format(self.spec) else SECOND_FORMAT,
            "status": self.status,
            **{key: getattr(self, key) for key in _NUMBERS},
            **{key: getattr(self, key) for key in WORD_KEYS if getattr(self, key) is not None},
            "spec": to_table(self.spec),
            "taps": None if self.taps is None else taps_to_json(self.taps),
            "witnesses": [witness.to_json() for witness in self.witnesses],
            "shorter": None if self.shorter is None else [[w.to_json() for w in group] for group in self.shorter],
        }

    @staticmethod
    def from_json(data: object) -> "Certificate":
        table = as_table("a certificate", data)
        if table.get("format") not in (FORMAT, SECOND_FORMAT):
            stated = fields.show(table.get("format"))
            raise SpecError(f"format is {stated}, and this version reads {FORMAT!r} and {SECOND_FORMAT!r}")
        keys = ("format", "status", "spec", "taps", "witnesses", "shorter", *_NUMBERS)
        only_keys("a certificate", table, keys if table["format"] == FORMAT else keys + WORD_KEYS)
        for key in ("status", "spec", "taps", "objective_db", "bound_db", "witnesses"):
            if key not in table:
                raise SpecError(f"the key {key} is missing")
        numbers: dict[str, Any] = {k: fields.number(k, table[k]) for k in _NUMBERS if table.get(k) is not None}
        for key, low, high in (("bits", 2, MAX_BITS), ("fraction_bits", -MAX_FRACTION_BITS, MAX_FRACTION_BITS)):
            numbers[key] = None if table.get(key) is None else fields.whole(key, table[key], low, high)
        numbers["gain"] = None if table.get("gain") is None else fields.positive("gain", table["gain"])
        shorter = table.get("shorter")
        return Certificate(
            from_table(table["spec"]),
            fields.choice("status", table["status"], STATUSES),
            None if table["taps"] is None else _taps_from_json(table["taps"]),
            witnesses=_witnesses(table["witnesses"]),
            shorter=None if shorter is None else [_witnesses(group) for group in as_list("shorter", shorter)],
            is_first_format=table["format"] == FORMAT,
            **numbers,
        )


def _needs_second_format(spec: Spec) -> bool:
    goal, table = spec.minimize, to_table(spec)
    in_series = any(mask.responses for mask in spec.mask) or bool(goal and goal.kind in LEVEL_KINDS and goal.responses)
    is_new_class = spec.phase in ("antisymmetric", "free") or (spec.phase == "linear" and spec.complex_taps)
    is_new_goal = goal is not None and (
        goal.kind in DESIRED_KINDS or (goal.kind in LEVEL_KINDS and goal.axis != "linear")
    )
    is_confined = len(mask_limits(spec)) > len(mask_limits(spec, confined=False))
    return in_series or is_new_class or is_new_goal or is_confined or not table.keys() <= _FIRST_KEYS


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


def is_absolute_error(spec: Spec) -> bool:
    """Whether the objective cannot be negative, so that 0 is a bound with no witness."""
    return spec.minimize is not None and spec.minimize.kind in ("deviation", "band_average")
