"""The one place where masks are refuted. A refutation is a witness for every pattern of passband signs."""

import dataclasses
from collections.abc import Iterable, Sequence

import numpy as np

from lmifir.program.lowering import Lowering
from lmifir.program.model import Dual, Multiplier
from lmifir.program.pinch import crossings
from lmifir.progress import Progress
from lmifir.proof.farkas import Contradiction, UnusableWitness, covers_every_sign
from lmifir.search.evidence import Evidence, evidence_of, sign_patterns
from lmifir.solvers.engines import EXCHANGE
from lmifir.spec import Spec
from lmifir.spec.limits import signed_passbands
from lmifir.tapclass import TapClass

Refutation = Sequence[Evidence]
"""It is empty where there is none."""


def masks_of(spec: Spec) -> Spec | None:
    """The spec without its objective; None if that leaves no mask."""
    if spec.minimize is None:
        return spec
    return dataclasses.replace(spec, minimize=None) if spec.mask else None


def excludes(lowering: Lowering, evidence: Evidence) -> bool:
    """Whether it refutes the masks for the signs that it assumes, with no help from the limits of an objective."""
    spec, masks = lowering.spec, masks_of(lowering.spec)
    if masks is None or masks is spec:
        return masks is spec and evidence.contradiction.holds()
    assumed = list(zip(signed_passbands(spec), evidence.witness.signs, strict=True))
    signs = [sign for inner, _ in signed_passbands(masks) for (low, high), sign in assumed if low <= inner <= high]
    try:
        return Contradiction(masks, lowering.numtaps, dataclasses.replace(evidence.witness, signs=tuple(signs))).holds()
    except (UnusableWitness, ArithmeticError):
        return False


def first_that_excludes(lowering: Lowering, found: Iterable[Evidence | None]) -> Evidence | None:
    return next((evidence for evidence in found if evidence and excludes(lowering, evidence)), None)


def refutation_from(spec: Spec, found: Iterable[Evidence | None]) -> Refutation:
    """Witnesses that each exclude some signs refute the masks only if they leave no pattern out."""
    evidence = [one for one in found if one]
    return evidence if covers_every_sign(spec, [one.witness.signs for one in evidence]) else ()


def at_one_frequency(spec: Spec, numtaps: int | None) -> Refutation:
    """Masks that cross, or that need gain where the taps have none. With no `numtaps`, that holds at every length."""
    taps = TapClass(spec)
    lengths = [numtaps] if numtaps else taps.shorter_lengths(taps.longest + 1)
    if not lengths:
        return ()
    # The energy is the one limit whose meaning at a frequency depends on the length.
    pointwise = dataclasses.replace(spec, max_energy_db=None) if spec.mask else spec
    shortest = next(n for n in taps.first_lengths if (lengths[0] - n) % taps.step == 0)
    lowering = Lowering(pointwise, shortest, sign_patterns(spec)[0])
    program = lowering.program("missing")
    zeros = [f for f in taps.forced_zeros(lengths[0]) if all(f in taps.forced_zeros(n) for n in lengths)]
    duals = [*crossings(program, program.start), *(Dual(np.empty(0), (Multiplier(-1.0, f),)) for f in zeros)]
    return refutation_from(spec, [first_that_excludes(lowering, (evidence_of(lowering, dual) for dual in duals))])


def by_exchange(lowering: Lowering, progress: Progress) -> Evidence | None:
    """A witness from the exchange alone, which stops as soon as it has one."""
    program = dataclasses.replace(lowering.program("margin"), enough=0)
    try:
        solution = None if EXCHANGE.objection(program) else EXCHANGE.solve(program, progress)
    except ArithmeticError:
        return None
    return first_that_excludes(lowering, [evidence_of(lowering, solution.dual)]) if solution and solution.dual else None


def is_refuted_by_exchange(spec: Spec, numtaps: int, progress: Progress) -> bool:
    found = []
    for signs in sign_patterns(spec):
        if (evidence := by_exchange(Lowering(spec, numtaps, signs), progress)) is None:
            return False
        found.append(evidence)
    return bool(refutation_from(spec, found))
