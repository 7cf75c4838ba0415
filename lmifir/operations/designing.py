"""`design`: a spec in, proven taps out."""

import dataclasses
from collections.abc import Callable

from lmifir.errors import InfeasibleError
from lmifir.operations.fixed_point import design_words
from lmifir.operations.gate import check_infeasibility, checked_design
from lmifir.operations.jobs import Outcome, Reason, outcome_of
from lmifir.operations.requirements import require_designable
from lmifir.process import blas_threads
from lmifir.proof.reuse import Computed
from lmifir.results.remarks import notes_about, warnings_about
from lmifir.results.types import Design, design_of
from lmifir.search.settings import Settings, settings_for
from lmifir.solvers.engines import EXCHANGE, GRAM
from lmifir.spec import Spec
from lmifir.spec.classes import length_of
from lmifir.spec.edges import plain_spec
from lmifir.spec.limits import limits_of
from lmifir.spec.minimize import FIT_KINDS
from lmifir.tapclass import TapClass

_LONG_SECONDS = 60.0


def design(
    spec: Spec,
    method: str = "auto",
    *,
    solver: str | None = None,
    gap_db: float | None = None,
    points: int | None = None,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Design:
    """Design the best filter for a spec, and prove it.

    Parameters
    ----------
    spec : Spec
    method : {"auto", "gram", "kyp", "sampled", "exchange"}
        Every method ends in the same factorization and proof.
    solver : {"native", "cvxopt", "mosek"}, optional
        By default native, and cvxopt for "kyp". The sampled method runs on HiGHS.
    gap_db : float, optional
        How close the objective and its bound must be for "optimal": 0.001, or 0.01 below -160 dB.
    points : int, optional
        The first grid of the sampled method; by default 15 points for each unknown.
    time_limit : float, optional
        Seconds after which to stop with SolverError. It is checked between steps.
    progress : callable, optional
        Called with a line of text at every step.

    Returns
    -------
    Design
        Its certificate has passed the checker, as has that of an InfeasibleError.

    Raises
    ------
    SpecError
        Bad input, or a solver that is not available.
    InfeasibleError
        It is proven that no filter meets the mask.
    SolverError
        Neither a filter nor its impossibility could be proven, or no words of the spec's `bits` were found.

    Examples
    --------
    >>> from lmifir import Mask, Minimize
    >>> mask = [Mask((0, 0.12), min_db=-1, max_db=1)]
    >>> result = design(Spec(fs=2, numtaps=20, mask=mask, minimize=Minimize("peak", [(0.24, 1)])))
    >>> result.status, round(result.objective_db, 3)
    ('optimal', -39.147)
    """
    return design_with(spec, settings_for(method, solver, gap_db, points, time_limit, progress))


def design_with(spec: Spec, settings: Settings) -> Design:
    return _checked(spec, settings, lambda reason: reason.text)


def _start_for_words(spec: Spec, settings: Settings) -> Design:
    """A design from which fixed-point words are made. They take over its reasons."""
    return _checked(spec, settings, lambda reason: reason.for_words)


def _checked(spec: Spec, settings: Settings, wording: Callable[[Reason], str]) -> Design:
    """Every design, and every proof that there is none, passes the checker here."""
    require_designable(spec)
    try:
        if spec.bits is not None:
            return checked_design(design_words(spec, settings, _start_for_words), spec)
        _announce_a_long_run(spec, settings)
        with blas_threads(length_of(spec) or 0):
            outcome = outcome_of(spec, settings)
            computed = Computed([outcome.candidate.examination], [one.contradiction for one in outcome.evidence])
            return checked_design(_reported(outcome, wording), spec, computed)
    except InfeasibleError as error:
        check_infeasibility(error, spec)
        raise


def _announce_a_long_run(spec: Spec, settings: Settings) -> None:
    if numtaps := length_of(spec):
        size = TapClass(spec).dimension(numtaps)
        hard = spec.slope or any(limit.measure != "point" or limit.gain is not None for limit in limits_of(spec))
        is_plain_fit = spec.minimize and spec.minimize.kind in FIT_KINDS and not (spec.slope or spec.nyquist)
        engine = settings.engine or (GRAM if hard and not is_plain_fit else EXCHANGE)
        if size <= engine.largest and (seconds := engine.expected_seconds(size)) > _LONG_SECONDS:
            settings.progress.step(f"note: this design may take minutes, roughly {seconds / 60:.0f}")


def _reported(outcome: Outcome, wording: Callable[[Reason], str]) -> Design:
    candidate, spec, reason = outcome.candidate, outcome.claims.spec, "; ".join(map(wording, outcome.reasons)) or None
    claims = dataclasses.replace(outcome.claims, taps=candidate.taps, status="feasible" if reason else "optimal")
    notes = [*notes_about(spec), *outcome.notes]
    if candidate.effective_numtaps < len(candidate.taps):
        notes.append(f"fewer taps would do: all but {candidate.effective_numtaps} are zero")
    gaps = candidate.examination.free_gaps()
    warnings = warnings_about(candidate.taps, plain_spec(spec, claims.edge), candidate.findings, gaps)
    return design_of(claims, candidate, reason, gaps, outcome.binding, warnings, notes)
