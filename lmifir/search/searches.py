"""The shortest filter inside a mask, and the farthest edge: searches whose ends are both proven."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from lmifir.capacity import MAX_NUMTAPS
from lmifir.errors import SolverError, SpecError
from lmifir.program.lowering import Lowering
from lmifir.search.evidence import Evidence, sign_patterns
from lmifir.search.feasibility import Verdict, decide, vanishing_gain
from lmifir.search.lengths import Family
from lmifir.search.realization import Candidate
from lmifir.search.settings import Settings
from lmifir.spec import Spec
from lmifir.spec.edges import MovingEdge
from lmifir.spec.model import is_complex, shorter_lengths

_LONGEST_SDP_SEARCH = 512
"""Where every trial needs the SDP, a search ends here."""


@dataclass(frozen=True)
class Shortest:
    candidate: Candidate
    shorter: Sequence[Sequence[Evidence]] | None
    """None if fewer taps could be neither found nor excluded."""
    capped: bool
    """Whether the gain in a free gap is what left them undecided."""


def shortest(spec: Spec, settings: Settings) -> Shortest:
    """`spec` has no objective. A length counts as too short only by proof."""
    longest = MAX_NUMTAPS // 2 if is_complex(spec) else MAX_NUMTAPS
    if spec.slope or spec.max_energy_db is not None:
        longest = _LONGEST_SDP_SEARCH
    guess = None
    for parity in (1, 2) if spec.phase == "linear" and not vanishing_gain(spec, 2) else (1,):
        for signs in sign_patterns(spec):
            family = Family(Lowering(spec, parity, signs), lambda one: one.program("margin"))
            if (estimate := family.estimate(0)) > 1.2 * longest:
                raise SpecError(
                    f"this mask needs about {estimate:.0f} taps, and the search ends at {longest}: "
                    "widen its narrowest transition, or loosen its bounds"
                )
            if guess is None or guess > parity:
                guess = family.least_length(0, longest if guess is None else guess - 1, settings.progress) or guess
    if guess is None:
        raise SolverError(
            f"undecided: no filter of up to {longest} taps was found. Give numtaps to learn what conflicts"
        )

    @cache
    def verdict(numtaps: int) -> Verdict:
        settings.progress.step(f"deciding {numtaps} taps")
        return decide(spec, numtaps, settings, quick=numtaps < guess)

    numtaps, stride, undecided = guess, 1, 0
    while (candidate := verdict(numtaps).candidate) is None:
        undecided += not verdict(numtaps).refutation
        if numtaps >= longest or undecided > 6:
            raise SolverError(f"undecided: no filter of {guess} to {numtaps} taps could be proven to meet the mask")
        numtaps, stride = min(longest, numtaps + stride), stride + 2 * (stride // 2 + (numtaps > guess + 2))
    stride = 1
    while True:
        # After a poor guess, gallop down; the last steps are always to the lengths just below.
        trials = [n for n in (numtaps - stride, *shorter_lengths(spec, numtaps)) if n >= 1]
        better = next((n for n in trials if verdict(n).candidate), None)
        if better is None:
            break
        numtaps, stride = better, 2 * stride if better == numtaps - stride else 1
        candidate = decide(spec, numtaps, settings).candidate or verdict(numtaps).candidate or candidate
    refutations = [verdict(n).refutation for n in shorter_lengths(spec, numtaps)]
    capped = any(verdict(n).capped for n in shorter_lengths(spec, numtaps))
    return Shortest(candidate, refutations if all(refutations) else None, capped)


@dataclass(frozen=True)
class Farthest:
    candidate: Candidate
    edge: float
    edge_bound: float | None
    evidence: Sequence[Evidence]
    capped: bool = False
    """Whether the gain in a free gap is what left the next edge undecided."""


def farthest(moving: MovingEdge, numtaps: int, start: Candidate, settings: Settings) -> Farthest:
    """Bisect between the edge that `start` meets and the end of its range."""
    found = Farthest(start, moving.start, None, ())
    beyond = trial = moving.farthest
    while found.edge != moving.farthest:
        settings.progress.step(f"trying the edge at {trial:.8g}")
        verdict = decide(moving.at(trial), numtaps, settings, quick=True)
        if verdict.candidate:
            found = dataclasses.replace(found, candidate=verdict.candidate, edge=trial)
        elif verdict.refutation:
            found, beyond = dataclasses.replace(found, edge_bound=trial, evidence=verdict.refutation), trial
        else:
            found, beyond = dataclasses.replace(found, capped=found.capped or verdict.capped), trial
        if abs(beyond - found.edge) < moving.resolution / 2:
            break
        trial = (found.edge + beyond) / 2
    return dataclasses.replace(
        found, candidate=decide(moving.at(found.edge), numtaps, settings).candidate or found.candidate
    )
