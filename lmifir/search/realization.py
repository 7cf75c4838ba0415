"""From a program to proven taps: solve, factor, prove, and back off further if the proof fails."""

import dataclasses
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lmifir._types import Floats, Taps
from lmifir.program.corridor import Corridor, Survey, margin_of, size_of
from lmifir.program.lowering import Lowering
from lmifir.program.model import Program, Solution
from lmifir.progress import Progress
from lmifir.proof.masks import Examination
from lmifir.proof.report import Findings
from lmifir.solvers.engines import Engine, Method
from lmifir.spec import Spec

_BACKOFFS = (1.0, 30.0, 1000.0, 30_000.0)
"""Multiples of the margins. The first nearly always does; the last costs about 0.001 dB a bound."""
_LESS_GAIN = 0.6
"""The share of a free gap's decibels that is kept when the wider margins do not help."""
FLOAT32_BACKOFF = _BACKOFFS[2]
"""Leaves an ordinary passband room for the rounding of taps to float32."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """Taps that are proven to meet their mask."""

    taps: Taps
    examination: Examination
    findings: Findings
    engine: Method
    factorization: str | None
    effective_numtaps: int
    """Fewer than the taps if the others are zeros."""

    @property
    def objective_db(self) -> float:
        return self.findings.objective_db or 0.0


def peak_of(program: Program, solution: Solution) -> float:
    """Roughly the largest `abs(P)`."""
    f = np.linspace(*program.space.domain, 4 * program.space.size + 64)
    return float(abs(solution.polynomial(f)).max())


def leans_on_cap(program: Program, solution: Solution) -> bool:
    """Whether the gain in a free gap is near the most that float64 taps can carry."""
    has_gap = any(bound.role == "cap" for bound in program.bounds)
    return has_gap and peak_of(program, solution) > solution.state.cap / (10 if program.amplitude else 100)


def realize(
    lowering: Lowering, program: Program, solution: Solution, engine: Method, numtaps: int, progress: Progress
) -> Candidate | None:
    """The solution's taps, padded with zeros to `numtaps`; None unless they are proven."""
    count, gain = lowering.numtaps, 10 ** (lowering.reference_db / 20)
    try:
        with np.errstate(all="ignore"):
            taps, factorization = lowering.taps.taps_of(
                solution.polynomial, count, numtaps, gain, lambda: _tolerance(program, solution), progress.step
            )
    except ArithmeticError:
        return None
    return proven(taps, lowering.spec, engine, factorization, count, progress)


def _tolerance(program: Program, solution: Solution) -> Floats:
    """How closely the taps are to match a power at each of its nodes: a twentieth of the margin there."""
    polynomial = solution.polynomial
    nearby = sliding_window_view(np.pad(abs(polynomial.values), 1, mode="edge"), 3).max(axis=1)
    size = np.minimum(size_of(*Corridor(program, polynomial.nodes.frequencies).at(solution.state)), nearby)
    return margin_of(dataclasses.replace(program, backoff=1), solution.state, size, polynomial.values) / 20


def proven(
    taps: Taps, spec: Spec, engine: Method, factorization: str | None, count: int, progress: Progress
) -> Candidate | None:
    """The taps as a candidate, if they are proven to meet the mask. All but `count` of them are padding."""
    if not 1e-50 < abs(taps).max() < 1e50:
        return None
    progress.step("proving the taps")
    examination = Examination(taps, spec)
    findings = examination.findings()
    if not findings.verdict or not np.isfinite(findings.objective_db or 0):
        return None
    return Candidate(taps, examination, findings, engine, factorization, count)


def solve_and_realize(
    lowering: Lowering, program: Program, engine: Engine, numtaps: int, progress: Progress, usable_below: float = np.inf
) -> tuple[Solution | None, Candidate | None]:
    """The least tightened solution, and the first taps that can be proven. No solution means a breakdown."""
    first = None
    for backoff in (backoff for backoff in _BACKOFFS if backoff >= program.backoff):
        tightened = dataclasses.replace(program, backoff=backoff)
        try:
            solution = engine.solve(tightened, progress)
        except ArithmeticError:
            break
        if first is None:
            # More gain in a gap would bring more rounding, and so use up the wider margins.
            peak = min(4 * peak_of(program, solution), solution.state.cap)
            cap = max(1.0, peak / Survey(program).landmarks(solution.state).top)
            first, program = (
                solution,
                dataclasses.replace(program, largest_cap=min(program.largest_cap, cap), guess=None),
            )
        if solution.status in ("infeasible", "above") or solution.state.level > usable_below:
            break
        if candidate := realize(lowering, tightened, solution, engine, numtaps, progress):
            return first, candidate
        if leans_on_cap(tightened, solution) and backoff > _BACKOFFS[0]:
            # The rounding that defeats the proof comes from the gain in the gap, so less of it is allowed.
            program = dataclasses.replace(program, largest_cap=program.largest_cap**_LESS_GAIN)
    return first, None
