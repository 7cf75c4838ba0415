"""The one way out of `design`. Its claims pass the checker, as JSON data, before anyone sees them."""

import dataclasses
from typing import Any

from lmifir.errors import InfeasibleError, SolverError, SpecError
from lmifir.proof.certificate import Certificate
from lmifir.proof.claims import examine
from lmifir.proof.reuse import NOTHING_COMPUTED, Computed
from lmifir.results.types import Design
from lmifir.spec import Spec

_STATED = ("status", "taps", "objective_db", "bound_db", "edge", "edge_bound", "bits", "fraction_bits")
"""The fields of a design that its certificate has too."""


def checked_design(result: Design, spec: Spec, computed: Computed = NOTHING_COMPUTED) -> Design:
    """The design, with a certificate that is made of the figures that it shows, and that holds for `spec`."""
    stated: dict[str, Any] = {key: getattr(result, key) for key in _STATED} | {"taps": result.taps.copy()}
    gain = result.gain if spec.free_gain or result.gain != 1 else None
    claims = dataclasses.replace(result._claims, spec=spec, gain=gain, **stated)
    _require_holds(claims.to_json(), computed)
    return dataclasses.replace(result, spec=spec, _claims=claims)


def check_infeasibility(error: InfeasibleError, spec: Spec) -> None:
    """The same for an error, in place."""
    witnesses = Certificate.from_json(error.certificate).witnesses
    error.certificate = Certificate(spec, "infeasible", missing_db=error.missing_db, witnesses=witnesses).to_json()
    _require_holds(error.certificate, NOTHING_COMPUTED)


def _require_holds(certificate: dict[str, Any], computed: Computed) -> None:
    try:
        reason = examine(Certificate.from_json(certificate), computed).reason
    except SpecError as error:
        reason = str(error)
    if reason is not None:
        raise SolverError(
            f"undecided: the result is withheld, because its certificate does not hold: {reason}. "
            "That is a fault in lmifir, please report it"
        ) from None
