"""Words at the shortest length, with the fewest bits or at the farthest edge. None of these searches proves its end."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lmifir.capacity import MAX_BITS
from lmifir.operations.word_starts import Designer, Starts, attempted
from lmifir.quantize import bits_needed
from lmifir.results.types import Design
from lmifir.search.bracketing import confirmed
from lmifir.search.settings import Settings
from lmifir.spec.edges import moving_edge
from lmifir.spec.model import with_length
from lmifir.tapclass import TapClass
from lmifir.words.formats import Words, best_words, likely_bits
from lmifir.words.requirements import without_words

_EDGES = 126
"""Edges to choose from, whose distances from the real one grow in equal ratios."""
_SPARE_TAPS = 16
"""A search for the length ends at twice that of real taps and this many. More hardly lowers the words' error."""
_ROOMY = 1.25
"""At this many times the shortest length, nearly all of a mask's width is left to the words."""
_HOPELESS_BITS = 2
"""With this many bits fewer than the whole width seems to need, only that length is tried at first."""


@dataclass(frozen=True, eq=False)
class Outcome:
    starts: Starts
    words: Words
    edge: float | None = None


def _least(attempt: Callable[[int], Outcome | None], values: Sequence[int], guess: int) -> Outcome | None:
    """At the first of the rising values that succeeds, sought from the index `guess`. Luck further down is missed."""
    at = functools.cache(lambda number: attempt(values[number - 1]))
    number = confirmed(lambda number: at(number) is not None, len(values) + 1, max(guess, 0) + 1)
    return at(number) if number <= len(values) else None


def any_words(starts: Starts, bits: int, fraction_bits: int | None) -> Outcome | None:
    """The first that meet the mask, whose edges are fixed. If there are some, `best` finds some too."""
    words = best_words(starts.targets(), bits, fraction_bits, math.inf)
    return Outcome(starts, words) if words else None


def best(starts: Starts, bits: int, fraction_bits: int | None, enough_db: float) -> Outcome | None:
    """With the least objective that is found, or with the farthest edge."""
    moving, farthest = moving_edge(starts.spec), starts.real.edge
    if moving is None or farthest is None:
        words = best_words(starts.targets(), bits, fraction_bits, enough_db)
        return Outcome(starts, words) if words else None
    way = moving.start - farthest
    shares = np.geomspace(min(moving.resolution / 4 / abs(way), 1), 1, _EDGES)[:-1].tolist() if way else []
    edges = list(dict.fromkeys([farthest, *(farthest + way * share for share in shares if share < 1), moving.start]))

    def at(index: int) -> Outcome | None:
        there = starts.at_edge(edges[index])
        found = any_words(there, bits, fraction_bits) if there else None
        return Outcome(starts, found.words, edges[index]) if found else None

    # A plain bisection, since nothing tells how far the words stay behind.
    failed, passed, found = -1, len(edges), None
    while passed - failed > 1:
        middle = (failed + passed) // 2
        failed, passed, found = (failed, middle, outcome) if (outcome := at(middle)) else (middle, passed, found)
    return found


def fewest_bits(given: Starts, fraction_bits: int | None, lowest: int = 2) -> Outcome | None:
    """That meet the mask, with a moving edge where it starts."""
    starts = given.at_edge(None)
    target = next(starts.targets(), None) if starts else None
    if starts is None or target is None:
        return None
    if fraction_bits is None or starts.spec.free_gain:
        guess, highest = likely_bits(target), MAX_BITS
    else:  # More bits only widen the range.
        guess = bits_needed(target.taps, fraction_bits)
        highest = min(max(guess + 1, lowest), MAX_BITS)
    return _least(lambda bits: any_words(starts, bits, fraction_bits), range(lowest, highest + 1), guess - lowest)


def shortest(starts: Starts, bits: int, designer: Designer, settings: Settings) -> tuple[Starts, bool]:
    """From the shortest real filter up. Returns the length at which words were found, or else the likeliest."""
    spec, kind, shortest_real = starts.spec, TapClass(starts.spec), starts.real.numtaps
    if any_words(starts, bits, spec.fraction_bits):
        return starts, True
    tried = [starts]

    @functools.cache
    def at(numtaps: int) -> Outcome | None:
        settings.progress.step(f"looking for words of {numtaps} taps")
        real = attempted(designer, with_length(without_words(spec), numtaps), settings)
        if not isinstance(real, Design):
            return None
        tried.append(Starts(spec, real, designer, settings))
        return any_words(tried[-1], bits, spec.fraction_bits)

    end, found = min(2 * shortest_real + _SPARE_TAPS, kind.longest) + 1, None
    roomy, target = math.ceil(_ROOMY * shortest_real) + kind.step, next(starts.targets(), None)
    is_hopeless = target is not None and likely_bits(target) > bits + _HOPELESS_BITS
    for first in range(shortest_real + 1, shortest_real + 1 + kind.step):
        lengths = [numtaps for numtaps in range(first, end, kind.step) if kind.allows(numtaps)]
        if is_hopeless and found is None:
            nearest = min(lengths, key=lambda numtaps: abs(numtaps - roomy), default=None)
            if nearest is None or not at(nearest):
                continue
        if outcome := _least(at, lengths, len(lengths) if found else 0):
            found, end = outcome, outcome.starts.real.numtaps
    return (found.starts, True) if found else (min(tried, key=lambda one: abs(one.real.numtaps - roomy)), False)
