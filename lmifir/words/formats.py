"""Which words to try for a real design: the binary point, a free gain, and the numbers that float32 holds."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from lmifir.capacity import MAX_BITS, MAX_FRACTION_BITS
from lmifir.quantize import best_fraction_bits, bits_needed
from lmifir.tapclass import TapClass
from lmifir.words.centre import NOISE, Ellipsoid
from lmifir.words.finding import MOST_UNKNOWNS, Search
from lmifir.words.judge import Found
from lmifir.words.lattice import lattice_of, parts_of
from lmifir.words.room import Rooms
from lmifir.words.target import Target

_SQUEEZE = 1.2
"""A finer binary point is tried too if the real design's largest tap overflows it by at most this factor."""
_HEADROOM = 1.1
"""The largest tap may have to grow by this factor, so a scale that lets it is tried too, except in a long search."""
_FEW_UNKNOWNS = 100
"""With more, luck averages out, and each bit about halves the words' error."""
_MOST_FORMATS, _MOST_MISSES = 5, 3
"""So many ever shorter formats are searched at most, or so many in vain."""
_BEHIND = 1.5
"""Words with this many times the excess of the best are clearly behind. One bit fewer usually doubles it."""
_NO_LOSS_DB = 0.001
"""The usual gap. Words that are this near what finer ones would reach leave nothing to gain."""
_USUAL_BITS = 16
_FLOAT32_BITS = 25
"""The sign, and 24 binary digits."""
_FLOAT32_SPAN = 2.0**-10
"""Smaller taps than this share of the largest gain nothing from finer steps, and keep room to move."""


@dataclass(frozen=True, eq=False)
class Words:
    found: Found
    bits: int
    fraction_bits: int
    is_at_limit: bool
    """Whether finer steps would gain nothing. Then no luck with coarser ones can."""


def best_words(targets: Iterable[Target], bits: int, fraction_bits: int | None, enough_db: float) -> Words | None:
    """In this format, or in a shorter one that it holds. The search ends once words reach `enough_db`.

    With few unknowns a lucky lattice can beat a finer one. So that more bits are not worse, ever shorter words are
    searched too, until they fall clearly behind.
    """
    targets, copy = itertools.tee(targets)
    first = next(copy, None)
    if first is None:
        return None
    best, misses, formats = None, 0, list(itertools.islice(_formats(first, bits, fraction_bits), _MOST_FORMATS))
    for length, point in formats:
        targets, copy = itertools.tee(targets)
        words = _in_format(copy, length, point, enough_db)
        if words and (best is None or words.found.objective_db < best.found.objective_db):
            best = words
        misses += words is None
        if not _is_short(first) or misses >= _MOST_MISSES or (best and _is_settled(first, best, words, enough_db)):
            break
    if best is None and _is_short(first) and formats[0][0] < bits:  # Coarse words can be far larger than the taps.
        best = _in_format(targets, bits, fraction_bits, enough_db)
    if best is None:
        return None
    shift = min(best.fraction_bits + bits - best.bits, MAX_FRACTION_BITS) if fraction_bits is None else fraction_bits
    return dataclasses.replace(best, bits=bits, fraction_bits=shift)


def _formats(target: Target, bits: int, fraction_bits: int | None) -> Iterator[tuple[int, int | None]]:
    """Ever shorter ones that this holds. With a fixed binary point, range that the taps have no use for goes first."""
    if fraction_bits is None or target.spec.free_gain:
        yield from ((length, fraction_bits) for length in range(bits, 1, -1))
        return
    needed = bits_needed(target.taps, fraction_bits)
    if bits > needed:
        yield needed + 1, fraction_bits
    yield from ((min(bits, needed) - fewer, fraction_bits - fewer) for fewer in range(min(bits, needed) - 1))


def _is_settled(target: Target, best: Words, last: Words | None, enough_db: float) -> bool:
    """Whether words that are shorter than the last are not worth a search."""
    if target.objective_db is None or best.is_at_limit or best.found.objective_db <= enough_db:
        return True
    return last is None or target.excess(last.found.objective_db) > _BEHIND * target.excess(best.found.objective_db)


def _is_short(target: Target) -> bool:
    return target.kind.dimension(len(target.taps)) <= _FEW_UNKNOWNS


def _in_format(targets: Iterable[Target], bits: int, fraction_bits: int | None, enough_db: float) -> Words | None:
    """Every real design and binary point gets a short search, and the most promising a long one.

    The targets come in the order of their objectives, so those from the first that words beat need not be made.
    """
    best: tuple[Search, int] | None = None
    formats = ((target, *scale) for target in targets for scale in _scales(target, bits, fraction_bits))
    for target, shift, gain in formats:
        if best and target.objective_db is not None and target.objective_db >= best[0].rank[0]:
            break
        if lattice := lattice_of(target.kind, len(target.taps), bits, 2.0**-shift):
            search = Search(target, dataclasses.replace(lattice, gain=gain), enough_db)
            search.run(stages=1, rival_db=best[0].rank[0] if best else math.inf)
            best, *losers = sorted([*filter(None, [best]), (search, shift)], key=lambda pair: pair[0].rank)
            for loser, _ in losers:
                loser.close()
            if search.is_done:
                break
    if best is None or (found := best[0].finish()) is None:
        return None
    return Words(found, bits, best[1], best[0].is_fine or found.objective_db <= best[0].lowest_db + _NO_LOSS_DB)


def _scales(target: Target, bits: int, fraction_bits: int | None) -> Iterator[tuple[int, float]]:
    """Fraction bits, each with the gain by which its words are multiplied."""
    peak, best = float(abs(parts_of(target.taps)).max()), best_fraction_bits(target.taps, bits)
    shift = best if fraction_bits is None else fraction_bits
    if abs(shift - best) > 2 * MAX_BITS:
        return  # No word is near a tap, and float64 might not hold the gain or the distance.
    if target.spec.free_gain:
        gain = math.ldexp(peak / (2.0 ** (bits - 1) - 1), shift)
        yield shift, gain
        if _is_short(target):
            yield shift, gain * _HEADROOM
        return
    yield shift, 1.0
    filled = math.ldexp(peak, best + 1 - bits)
    if fraction_bits is None and best < MAX_FRACTION_BITS and 2 * filled <= _SQUEEZE:
        yield best + 1, 1.0
    is_only_rounded = target.kind.dimension(len(target.taps)) > MOST_UNKNOWNS
    if fraction_bits is None and (_is_short(target) or is_only_rounded) and filled * _HEADROOM > 1:
        yield best - 1, 1.0


def likely_bits(target: Target) -> int:
    """A first guess at the fewest that meet the mask, from the volume of a word's step among the mask's widths."""
    kind = TapClass(dataclasses.replace(target.kind.spec, dc_gain=None))
    lattice = lattice_of(kind, len(target.taps), _USUAL_BITS, 2.0 ** -best_fraction_bits(target.taps, _USUAL_BITS))
    if lattice is None or not 0 < lattice.size <= MOST_UNKNOWNS:
        return _USUAL_BITS
    x, rooms = lattice.coordinates(target.taps), Rooms(target.samples, target.slopes, lattice, [target.taps])
    return _USUAL_BITS + math.ceil(math.log2(Ellipsoid(rooms.about(x, None), x).noise / NOISE))


def float32_words(target: Target, enough_db: float) -> Found | None:
    """Taps that are float32 numbers. Each keeps the exponent that the real design gives it."""
    sizes = abs(parts_of(target.taps))
    exponents = np.frexp(sizes + _FLOAT32_SPAN * sizes.max())[1]
    lattice = lattice_of(target.kind, len(target.taps), _FLOAT32_BITS, 2.0 ** (exponents + 1 - _FLOAT32_BITS))
    return Search(target, lattice, enough_db).finish() if lattice else None
