"""The farthest edge that a length allows: found by solves that prove nothing, then proven from both sides."""

import math
from dataclasses import dataclass
from functools import cache

from lmifir.program.lowering import Lowering
from lmifir.progress import Progress
from lmifir.search.bracketing import Reading, confirmed, least_reached
from lmifir.search.evidence import sign_patterns
from lmifir.search.feasibility import Verdict, decide
from lmifir.search.lengths import WarmStarts, reading_of
from lmifir.search.realization import Candidate
from lmifir.search.refutation import Refutation, at_one_frequency
from lmifir.search.settings import Settings
from lmifir.spec import Spec
from lmifir.spec.edges import MovingEdge

_LEAP = 4
"""Where the next edge is undecided, the search for one that can be refuted goes this much farther each time."""


@dataclass(frozen=True)
class Farthest:
    candidate: Candidate
    edge: float
    edge_bound: float | None
    evidence: Refutation
    capped: bool
    """Whether the gain in a free gap is what left the next edge undecided."""


def farthest(moving: MovingEdge, numtaps: int, start: Candidate, settings: Settings) -> Farthest:
    """Search edges under half the resolution apart: the first is the end of the range, and `start` meets the last."""
    span, starts = moving.start - moving.farthest, WarmStarts()
    last = 1 + (2 ** max(math.floor(math.log2(abs(span) / moving.resolution)) + 2, 0) if span else 0)

    def edge(index: int) -> float:
        return moving.start if index == last else moving.farthest + span * (index - 1) / (last - 1)

    def read(index: int) -> Reading:
        settings.progress.step(f"trying the edge at {edge(index):.8g}")
        return _reading(moving.at(edge(index)), numtaps, starts, settings.progress)

    @cache
    def verdict(index: int) -> Verdict:
        settings.progress.step(f"deciding the edge at {edge(index):.8g}")
        return decide(moving.at(edge(index)), numtaps, settings, starts, quick=index != guess)

    guess = 1 if read(1).is_reached else least_reached(read, last, last) or last
    met = confirmed(lambda index: verdict(index).candidate is not None, last, guess)
    final = verdict(met) if met == guess else decide(moving.at(edge(met)), numtaps, settings, starts)
    candidate = final.candidate or verdict(met).candidate or start
    beyond, distance, capped = met, 1, False
    while beyond > 1:
        beyond, distance = max(met - distance, 1), _LEAP * distance
        if refutation := verdict(beyond).refutation:
            return Farthest(candidate, edge(met), edge(beyond), refutation, capped)
        capped |= verdict(beyond).capped
    return Farthest(candidate, edge(met), None, (), capped)


def _reading(spec: Spec, numtaps: int, starts: WarmStarts, progress: Progress) -> Reading:
    """That of the first pattern of signs that is reached, or else of the nearest."""
    if at_one_frequency(spec, numtaps):
        return Reading(False)
    readings = []
    for signs in sign_patterns(spec):
        lowering = Lowering(spec, numtaps, signs)
        readings.append(reading_of(lowering, lowering.program("margin"), 0, starts, progress))
        if readings[-1].is_reached:
            return readings[-1]
    return min(readings, key=lambda reading: reading.shortfall or math.inf)
