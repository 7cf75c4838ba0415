"""Which words to try for a real design: the binary point, a free gain, and the numbers that float32 holds."""

import dataclasses
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from lmifir.capacity import MAX_BITS, MAX_FRACTION_BITS
from lmifir.quantize import best_fraction_bits
from lmifir.tapclass import TapClass
from lmifir.words.centre import NOISE, Ellipsoid
from lmifir.words.finding import MOST_UNKNOWNS, Search
from lmifir.words.judge import Found
from lmifir.words.lattice import lattice_of, parts_of
from lmifir.words.room import Rooms
from lmifir.words.target import Target

_SQUEEZE = 1.2
"""A finer binary point is tried too if the real design's largest tap overflows it by at most this factor."""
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


def best_words(targets: Iterable[Target], bits: int, fraction_bits: int | None, enough_db: float) -> Words | None:
    """Every real design and format gets a short search, and the most promising a long one, until `enough_db`.

    The targets come in the order of their objectives, so those from the first that words beat need not be made.
    """
    best: tuple[Search, int] | None = None
    formats = ((target, *scale) for target in targets for scale in _scales(target, bits, fraction_bits))
    for target, shift, gain in formats:
        if best and target.objective_db is not None and target.objective_db >= best[0].rank[0]:
            break
        if lattice := lattice_of(target.kind, len(target.taps), bits, 2.0**-shift):
            search = Search(target, dataclasses.replace(lattice, gain=gain), enough_db).run(stages=1)
            best = (search, shift) if best is None or search.rank < best[0].rank else best
            if search.is_done:
                break
    found = best[0].run().found if best else None
    return Words(found, bits, best[1]) if best and found else None


def _scales(target: Target, bits: int, fraction_bits: int | None) -> Iterator[tuple[int, float]]:
    """Fraction bits, each with the gain by which its words are multiplied."""
    peak, best = float(abs(parts_of(target.taps)).max()), best_fraction_bits(target.taps, bits)
    shift = best if fraction_bits is None else fraction_bits
    if abs(shift - best) > 2 * MAX_BITS:
        return  # No word is near a tap, and float64 might not hold the gain or the distance.
    if target.spec.free_gain:
        yield shift, math.ldexp(peak / (2.0 ** (bits - 1) - 1), shift)
        return
    yield shift, 1.0
    if fraction_bits is None and best < MAX_FRACTION_BITS and math.ldexp(peak, best + 2 - bits) <= _SQUEEZE:
        yield best + 1, 1.0


def likely_bits(target: Target) -> int:
    """A first guess at the fewest that meet the mask, from the volume of a word's step among the mask's widths."""
    kind = TapClass(dataclasses.replace(target.kind.spec, dc_gain=None))
    lattice = lattice_of(kind, len(target.taps), _USUAL_BITS, 2.0 ** -best_fraction_bits(target.taps, _USUAL_BITS))
    if lattice is None or not 0 < lattice.size <= MOST_UNKNOWNS:
        return _USUAL_BITS
    x, rooms = lattice.coordinates(target.taps), Rooms(target.samples, target.slopes, lattice, target.taps)
    return _USUAL_BITS + math.ceil(math.log2(Ellipsoid(rooms.about(x, None), x).noise / NOISE))


def float32_words(target: Target, enough_db: float) -> Found | None:
    """Taps that are float32 numbers. Each keeps the exponent that the real design gives it."""
    sizes = abs(parts_of(target.taps))
    exponents = np.frexp(sizes + _FLOAT32_SPAN * sizes.max())[1]
    lattice = lattice_of(target.kind, len(target.taps), _FLOAT32_BITS, 2.0 ** (exponents + 1 - _FLOAT32_BITS))
    return Search(target, lattice, enough_db).run().found if lattice else None
