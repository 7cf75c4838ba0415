"""The one place where masks are refuted. A refutation is a witness for every pattern of passband signs."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from lmifir.program.lowering import Lowering
from lmifir.program.model import Dual, Multiplier
from lmifir.program.pinch import crossings
from lmifir.progress import Progress
from lmifir.proof.farkas import Contradiction, UnusableWitness, covers_every_sign
from lmifir.proof.witness import Witness
from lmifir.search.evidence import Evidence, evidence_of, sign_patterns
from lmifir.solvers.engines import EXCHANGE
from lmifir.spec import Spec
from lmifir.spec.limits import masks_of, signed_passbands
from lmifir.tapclass import TapClass

Refutation = Sequence[Evidence]
"""It is empty where there is none."""


def excludes(lowering: Lowering, evidence: Evidence) -> bool:
    """Whether it refutes the masks for the signs that it assumes, with no help from the limits of an objective."""
    spec, masks = lowering.spec, masks_of(lowering.spec)
    if masks is None or masks is spec:
        return masks is spec and evidence.contradiction.holds()
    signs = signs_within(masks, spec, evidence.witness.signs)
    return _holds(masks, lowering.numtaps, dataclasses.replace(evidence.witness, signs=signs))


def signs_within(part: Spec, whole: Spec, signs: tuple[int, ...]) -> tuple[int, ...]:
    """The signs of the passbands of `whole`, on those of a spec that has only some of its limits."""
    assumed = list(zip(signed_passbands(whole), signs, strict=True))
    return tuple(sign for inner, _ in signed_passbands(part) for (low, high), sign in assumed if low <= inner <= high)


def _holds(masks: Spec, numtaps: int, witness: Witness) -> bool:
    try:
        return Contradiction(masks, numtaps, witness).holds()
    except (UnusableWitness, ArithmeticError):
        return False


def first_that_excludes(lowering: Lowering, found: Iterable[Evidence | None]) -> Evidence | None:
    return next((evidence for evidence in found if evidence and excludes(lowering, evidence)), None)


def refutation_from(spec: Spec, found: Iterable[Evidence]) -> Refutation:
    """Witnesses that each exclude some signs refute the masks only if they leave no pattern out."""
    evidence = list(found)
    return evidence if covers_every_sign(spec, [one.witness.signs for one in evidence]) else ()


def at_one_frequency(spec: Spec, numtaps: int | None) -> Refutation:
    """Masks that cross, or that need gain where the taps have none. With no `numtaps`, that holds at every length."""
    # The energy is the one limit that makes more use of the length than its parity.
    taps, pointwise = TapClass(spec), dataclasses.replace(spec, max_energy_db=None) if spec.mask else spec
    lengths = [numtaps] if numtaps else taps.shorter_lengths(taps.longest + 1)
    firsts = [first for first in taps.first_lengths if any((n - first) % taps.step == 0 for n in lengths)]

    def holds_at_every_length(evidence: Evidence | None) -> bool:
        return evidence is not None and all(_holds(pointwise, first, evidence.witness) for first in firsts[1:])

    def witness(signs: tuple[int, ...]) -> Evidence | None:
        lowering = Lowering(pointwise, firsts[0], signs)
        program = lowering.program("missing")
        at_zeros = [
            Dual(np.empty(0), (Multiplier(side, f),)) for f in taps.forced_zeros(firsts[0]) for side in (-1.0, 1.0)
        ]
        found = (evidence_of(lowering, dual) for dual in [*crossings(program, program.start), *at_zeros])
        return first_that_excludes(lowering, filter(holds_at_every_length, found))

    return _for_every_sign(spec, witness) if firsts else ()


def by_exchange(lowering: Lowering, progress: Progress) -> Evidence | None:
    """A witness from the exchange alone, which stops as soon as it has one."""
    try:
        dual = EXCHANGE.solve(dataclasses.replace(lowering.program("margin"), enough=0), progress).dual
    except ArithmeticError:
        return None
    return first_that_excludes(lowering, [evidence_of(lowering, dual)]) if dual else None


def is_refuted_by_exchange(spec: Spec, numtaps: int, progress: Progress) -> bool:
    return bool(_for_every_sign(spec, lambda signs: by_exchange(Lowering(spec, numtaps, signs), progress)))


def _for_every_sign(spec: Spec, witness: Callable[[tuple[int, ...]], Evidence | None]) -> Refutation:
    """Ask for witnesses until they leave no pattern out, or one is missing."""
    found = []
    for signs in sign_patterns(spec):
        if (evidence := witness(signs)) is None:
            break
        found.append(evidence)
        if refutation := refutation_from(spec, found):
            return refutation
    return ()
