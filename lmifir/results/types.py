"""What `design` and `verify` return."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from lmifir._types import Taps
from lmifir.proof.certificate import Certificate, taps_to_json
from lmifir.proof.report import BandCheck, LimitCheck, Peak
from lmifir.results import summary
from lmifir.spec import Spec

if TYPE_CHECKING:
    from lmifir.search.realization import Candidate


def plain(value: Any) -> Any:
    """JSON data. JSON has no infinity, so that becomes null."""
    if dataclasses.is_dataclass(value):
        return {item.name: plain(getattr(value, item.name)) for item in dataclasses.fields(value) if item.repr}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Result:
    """A result prints as its summary, and can draw itself."""

    def __repr__(self) -> str:
        return str(self)

    def plot(self, ax: Any = None, *, view: str = "response") -> Any:
        """Draw on `ax`, or on a new figure, and return the axes. It never calls `show`.

        `view` is "response" (for an equalizer, before and after; for an array, the pattern), "gain" (the
        filter in its mask), "passband", "taps", "zeros" or "delay". A new figure for "response" also
        has a passband zoom.
        """
        from lmifir import plot

        return plot.draw(self, ax, view)

    def _fields(self, *left_out: str) -> dict[str, Any]:
        names = [item.name for item in dataclasses.fields(self)]  # type: ignore[arg-type]
        return {name: plain(getattr(self, name)) for name in names if name not in left_out and name[0] != "_"}


@dataclass(frozen=True, eq=False, repr=False)
class Design(Result):
    """A filter that is proven to meet its mask.

    Attributes
    ----------
    status : {"optimal", "feasible"}
        With "feasible", `reason` says why optimality is not claimed.
    taps : ndarray
        One dimension, float64 or complex128.
    objective_db : float or None
        A proven upper bound on what these taps achieve.
    bound_db : float or None
        A proven lower bound for every filter of this length and phase class.
    method, solver, factorization : str
        What ran. With method "auto", a fit may also name "least_squares" or "smooth_fit". Linear phase has no
        factorization.
    edge, edge_bound : float or None
        For an edge search: the edge that is met, and one that is proven out of reach.
    gains_db : tuple of float
        The floating gains with which the objective is reached.
    bands, limits, gaps : tuple
        The verdict on each mask and each other limit, and the peak in each free gap.
    binding : tuple of float
        The frequencies at which the constraints fix the optimum.
    bits, fraction_bits, accumulator_growth_bits : int or None
        For a spec with `bits`: the fixed-point format of the taps, and the bits by which a sum of products can grow.
    gain : float
        The spec is met by ``gain * taps``. It is 1 unless the spec has `free_gain`.
    """

    status: str
    numtaps: int
    taps: Taps
    objective_db: float | None
    bound_db: float | None
    method: str
    solver: str
    factorization: str | None
    reason: str | None
    edge: float | None
    edge_bound: float | None
    gains_db: tuple[float, ...]
    bands: tuple[BandCheck, ...]
    limits: tuple[LimitCheck, ...]
    gaps: tuple[Peak, ...]
    binding: tuple[float, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    spec: Spec
    _claims: Certificate = field(repr=False)
    bits: int | None = None
    fraction_bits: int | None = None
    accumulator_growth_bits: int | None = None
    gain: float = 1.0

    @property
    def certificate(self) -> dict[str, Any]:
        """The proof as JSON data, which `lmifir.check` accepts."""
        return self._claims.to_json()

    def to_json(self) -> dict[str, Any]:
        """What `lmifir design --json` prints."""
        of_words = ("bits", "fraction_bits", "accumulator_growth_bits", "gain") if self.bits is None else ()
        return self._fields("spec", "taps", "binding", *of_words) | {"taps": taps_to_json(self.taps)}

    def __str__(self) -> str:
        return summary.of_design(self, self._claims.shorter is not None)


def design_of(
    claims: Certificate,
    candidate: "Candidate",
    reason: str | None,
    gaps: tuple[Peak, ...],
    binding: Sequence[float],
    warnings: Sequence[str],
    notes: Sequence[str],
) -> Design:
    findings = candidate.findings
    return Design(
        status=claims.status,
        numtaps=len(candidate.taps),
        taps=candidate.taps.copy(),
        objective_db=claims.objective_db,
        bound_db=claims.bound_db,
        method=candidate.engine.method,
        solver=candidate.engine.solver,
        factorization=candidate.factorization,
        reason=reason,
        edge=claims.edge,
        edge_bound=claims.edge_bound,
        gains_db=findings.gains_db,
        bands=findings.bands,
        limits=findings.limits,
        gaps=gaps,
        binding=tuple(binding),
        warnings=tuple(warnings),
        notes=tuple(notes),
        spec=claims.spec,
        _claims=claims,
    )


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Result):
    """The verdict on given taps.

    Attributes
    ----------
    passed : bool
        Whether every limit is proven to hold.
    status : {"passed", "broken", "undecided"}
    bands, limits, gaps : tuple
        The verdict on each mask and each other limit, and the peak in each free gap.
    objective_db : float or None
        A proven upper bound on what the taps achieve.
    gain_db : float
        The gain that was applied first, with `free_gain`.
    bits, fraction_bits : int or None
        The fixed-point format to which the taps were rounded first.
    fewest_bits : int or None
        The shortest word that passes, if that was asked for and there is one.
    best_bits, best_fraction_bits : int or None
        The same with the best binary point, and where that lies.
    optimum_db, distance_db : float or None
        The best objective in the spec's class at this length, and how far above it these taps are, if that was
        asked for.
    fewest_numtaps : int or None
        For a spec with no objective, the shortest length at which its class meets the mask, if that was asked for.
    taps : ndarray
        The taps that were checked: after rounding, before `gain_db`.
    """

    passed: bool
    status: str
    numtaps: int
    bands: tuple[BandCheck, ...]
    limits: tuple[LimitCheck, ...]
    gaps: tuple[Peak, ...]
    objective_db: float | None
    gains_db: tuple[float, ...]
    gain_db: float
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    taps: Taps
    spec: Spec
    bits: int | None = None
    fraction_bits: int | None = None
    fewest_bits: int | None = None
    optimum_db: float | None = None
    distance_db: float | None = None
    fewest_numtaps: int | None = None
    best_bits: int | None = None
    best_fraction_bits: int | None = None
    _is_proven_best: bool = True

    def __bool__(self) -> bool:
        return self.passed

    def to_json(self) -> dict[str, Any]:
        """What `lmifir verify --json` prints."""
        return self._fields("spec", "taps", *(("best_bits", "best_fraction_bits") if self.best_bits is None else ()))

    def __str__(self) -> str:
        return summary.of_verification(self, self._is_proven_best)
