"""The bounds that no spec states: that a power is not negative, and that float64 taps can carry it."""

import itertools
from collections.abc import Iterator, Sequence

from lmifir.program.model import Bound
from lmifir.spec.bands import complement, union
from lmifir.trigpoly.spaces import Space

_NARROW = 0.5
"""A band is narrow if it is less than this share of the distance between the nodes of an even grid."""


def nonnegative(bounds: Sequence[Bound], space: Space) -> Iterator[Bound]:
    """`R >= 0` wherever no limit implies it.

    It is cut at the edges of a narrow ceiling: an LMI's nodes would miss that band, and with it the scale of `R` there.
    """
    narrow = [b.band for b in bounds if b.side > 0 and (b.band[1] - b.band[0]) * space.size < _NARROW]
    spoken = [bound.band for bound in bounds if bound.role == "limit" or bound.band != space.domain]
    held = [bound.band for bound in bounds if bound.side < 0 and not bound.factor.added]
    gaps = complement(spoken, space.domain)
    for band in complement([band for band in held if band[0] < band[1]] + gaps, space.domain):
        cuts = sorted({*band, *(edge for ceiling in narrow for edge in ceiling if band[0] < edge < band[1])})
        yield from (Bound(part, -1, 0.0, role="zero") for part in itertools.pairwise(cuts))
    for gap in union(gaps):
        yield Bound(gap, -1, 0.0, role="zero", in_gap=True)


def caps(bounds: Sequence[Bound], space: Space, amplitude: bool) -> Iterator[Bound]:
    """A cap wherever nothing bounds `P`."""
    for side in (1, -1) if amplitude else (1,):
        for gap in complement([bound.band for bound in bounds if bound.side == side], space.domain):
            yield Bound(gap, side, float(side), role="cap", in_gap=True)
