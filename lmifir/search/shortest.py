"""The shortest filter inside a mask: found by solves that prove nothing, then proven from both sides."""

import bisect
import dataclasses
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

from lmifir.errors import SolverError, SpecError
from lmifir.program.lowering import Lowering
from lmifir.search.evidence import sign_patterns
from lmifir.search.feasibility import Verdict, decide
from lmifir.search.lengths import Family, WarmStarts
from lmifir.search.realization import Candidate
from lmifir.search.refutation import Refutation, at_one_frequency
from lmifir.search.settings import Settings
from lmifir.solvers.engines import EXCHANGE
from lmifir.spec import Spec
from lmifir.tapclass import TapClass

_LONGEST_SDP_SEARCH = 512
"""Where every trial needs the SDP, a search ends here."""
_HOPELESS = 1.2
"""Kaiser's rule seldom asks for this much too many, so beyond it nothing is solved."""
_NEIGHBOURS = 4
"""If the guess fails, this many lengths over it are tried one by one before the strides double."""
_MOST_UNDECIDED = 6
"""After this many lengths with neither taps nor a refutation, more taps will not help."""


@dataclass(frozen=True)
class Shortest:
    candidate: Candidate
    shorter: Sequence[Refutation] | None
    """One for each of the class's `shorter_lengths`. None if fewer taps could be neither found nor excluded."""
    capped: bool
    """Whether the gain in a free gap is what left them undecided."""


def shortest(spec: Spec, settings: Settings) -> Shortest:
    """`spec` has no objective. A length counts as too short only by proof."""
    taps, starts = TapClass(spec), WarmStarts()
    chains = _chains(spec)
    guess, lengths = _guess(spec, chains, starts, settings), sorted(itertools.chain(*chains))

    @cache
    def verdict(numtaps: int) -> Verdict:
        settings.progress.step(f"deciding {numtaps} taps")
        return decide(spec, numtaps, settings, starts, quick=numtaps < guess)

    candidate = _descended(_first_met(guess, lengths, verdict, taps), lengths, verdict, taps)
    numtaps = len(candidate.taps)
    if numtaps < guess:
        candidate = decide(spec, numtaps, settings, starts).candidate or candidate
    below = [verdict(n) for n in taps.shorter_lengths(numtaps)]
    refutations = [one.refutation for one in below]
    return Shortest(candidate, refutations if all(refutations) else None, any(one.capped for one in below))


def _first_met(guess: int, lengths: Sequence[int], verdict: Callable[[int], Verdict], taps: TapClass) -> Candidate:
    """Proven taps at the guess, or else at some length over it."""
    numtaps, tried, undecided = guess, 0, 0
    while (candidate := verdict(numtaps).candidate) is None:
        tried, undecided = tried + 1, undecided + (not verdict(numtaps).refutation)
        if numtaps == lengths[-1] or undecided > _MOST_UNDECIDED:
            raise SolverError(
                f"undecided: no {taps.name} of {guess} to {numtaps} taps could be proven to meet the mask"
            )
        stride = 1 << max(tried - _NEIGHBOURS, 0)
        numtaps = lengths[min(bisect.bisect_left(lengths, numtaps) + stride, len(lengths) - 1)]
    return candidate


def _descended(best: Candidate, lengths: Sequence[int], verdict: Callable[[int], Verdict], taps: TapClass) -> Candidate:
    """After a poor guess, gallop down. The last steps are always to the lengths just below."""
    stride = 1
    while True:
        numtaps = len(best.taps)
        leap = lengths[max(bisect.bisect_left(lengths, numtaps) - stride, 0)]
        trials = (verdict(n).candidate for n in (leap, *taps.shorter_lengths(numtaps)) if n < numtaps)
        if (better := next(filter(None, trials), None)) is None:
            return best
        best, stride = better, 2 * stride if len(better.taps) == leap else 1


def _is_pointwise(spec: Spec) -> bool:
    lowering = Lowering(spec, TapClass(spec).first_lengths[0], sign_patterns(spec)[0])
    # The shortest filter of a class is too short to show every kind of constraint.
    longer = dataclasses.replace(lowering, numtaps=lowering.numtaps + 4 * (spec.nyquist or 1))
    return not EXCHANGE.objection(longer.program("margin"))


def _longest(spec: Spec) -> int:
    longest = TapClass(spec).longest
    return longest if _is_pointwise(spec) else min(longest, _LONGEST_SDP_SEARCH)


def _chains(spec: Spec) -> list[range]:
    """The lengths that may be the answer, in chains along which more taps never do worse. Odd ones come first."""
    taps, chains, longest = TapClass(spec), [], _longest(spec)
    for top in sorted(taps.shorter_lengths(longest + 1), key=lambda numtaps: -(numtaps % 2)):
        stride = next((top - n for n in taps.shorter_lengths(top) if (top - n) % taps.step == 0), top)
        chain = range(top, 0, -stride)[::-1]
        if not (taps.forced_zeros(top) and at_one_frequency(spec, top)):
            chains.append(chain if taps.allows(chain[0]) else chain[1:])
    if not chains:
        raise SpecError(
            f"lengths = {spec.lengths!r} leaves no length up to {longest}, where the search ends: remove it"
        )
    return chains


def _guess(spec: Spec, chains: Sequence[range], starts: WarmStarts, settings: Settings) -> int:
    """The least length that seems to meet the mask. Later chains and signs are asked only to beat the best so far."""
    best, families = None, []
    for chain, signs in itertools.product(chains, sign_patterns(spec)):
        family = Family(Lowering(spec, chain[0], signs), lambda one: one.program("margin"), chain, starts)
        families.append(family)
        rivals = chain[: bisect.bisect_left(chain, best)] if best else chain
        if rivals and family.estimate(0) <= _HOPELESS * chain[-1]:
            family = dataclasses.replace(family, lengths=rivals)
            best = family.least_length(0, settings.progress, first=best or 0) or best
    if best is None:
        raise _too_long(spec, min(families, key=lambda family: family.estimate(0)), settings)
    return best


def _too_long(spec: Spec, family: Family, settings: Settings) -> SpecError | SolverError:
    longest, estimate, last = _longest(spec), family.estimate(0), family.lengths[-1]
    if estimate <= longest and not _is_pointwise(spec):
        return SolverError(
            f"undecided: no {TapClass(spec).name} of up to {longest} taps was found, and the search ends there. "
            "Give numtaps to try more, or to learn what conflicts"
        )
    if 1 < estimate <= _HOPELESS * last:
        # Bounds that do not cross can always be met, and the longest filter shows by how much the rule is off.
        estimate = last + (estimate - 1) * (family.reading(last, 0, settings.progress).shortfall or 0)
    needs = f"about {max(estimate, longest + 1):.0f}" if estimate > 1 else f"about {longest + 1} or more"
    return SpecError(
        f"this mask needs {needs} taps, and the search ends at {longest}: "
        "widen its narrowest transition, or loosen its bounds"
    )
