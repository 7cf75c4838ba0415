"""The far field of charges on a uniform tree of boxes: a fast multipole method in Chebyshev series.

Between two boxes with a third in between, `1 / d` and `log |d|` are smooth in both frequencies, so a few Chebyshev
terms stand for all the charges of one and for all the points of the other (Dutt, Gu and Rokhlin 1996). Each pair of
boxes is met at the coarsest level that keeps them apart. The error is a rounding of `sum |charge / d|`, as in a direct
sum. A place is counted in boxes from the start of the domain.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from lmifir._types import Floats, Ints

TERMS = 20
"""The series converge like 5.8 ** -terms, which is a roundoff here. It is even, so no sample lies on a box's centre."""
_COARSEST = 4
"""With fewer boxes every box touches every other."""

_ANGLES = np.pi * (np.arange(TERMS) + 0.5) / TERMS
_SAMPLES = (1 + np.cos(_ANGLES)) / 2


def chebyshev_terms(place: Floats) -> Floats:
    """The Chebyshev polynomials of a box at places from 0 to 1 in it, along a new first axis."""
    terms = np.empty((TERMS, *place.shape))
    terms[0], terms[1] = 1, 2 * place - 1
    twice = 2 * terms[1]
    for k in range(2, TERMS):
        np.multiply(twice, terms[k - 1], out=terms[k])
        terms[k] -= terms[k - 2]
    return terms


_TO_SERIES = np.linalg.inv(chebyshev_terms(_SAMPLES))
"""Values at the samples, times this, are the coefficients."""
_TO_HALVES = np.hstack([chebyshev_terms((half + _SAMPLES) / 2) @ _TO_SERIES for half in (0, 1)])
"""A box's series, times this, gives the series of its two halves."""


@dataclass(frozen=True)
class Boxes:
    """The circle, or the half circle, cut into a power of two of equal boxes."""

    count: int
    cyclic: bool

    @property
    def doublings(self) -> int:
        """`2 ** doublings * d` has the geometric mean 1 over the domain."""
        return 1 if self.cyclic else 2

    def at(self, offsets: Ints) -> tuple[Ints, Floats]:
        """For each box: the boxes at these offsets, and 1; -1 if the way there crosses the seam; 0 if there is none."""
        other = np.arange(self.count)[:, None] + offsets
        inside = (other >= 0) & (other < self.count)
        return other % self.count, np.where(inside, 1.0, -1.0 if self.cyclic else 0.0)

    def differences(self, offsets: Ints, places: Floats) -> Floats:
        """`d` up to the seam's sign. The axes: box, offset, place in the box at that offset, sample of the box."""
        box, offset = np.arange(self.count)[:, None, None, None], offsets[..., None, None]
        apart = _SAMPLES - places[:, None] - offset
        if self.cyclic:
            return np.asarray(np.sin(np.pi / self.count * apart) * np.ones_like(box))
        whole, part = 2 * box + offset, _SAMPLES + places[:, None]
        mirrored = np.minimum(whole + part, 2 * self.count - whole - part)
        return np.asarray(-np.sin(np.pi / 2 / self.count * apart) * np.sin(np.pi / 2 / self.count * mirrored))

    def cauchy_field(self, moments: Floats) -> Floats:
        """Each box's series of `sum charge / d` over the boxes that do not touch it."""
        return _field(self, moments, logarithmic=False)

    def log_field(self, moments: Floats) -> tuple[Floats, Ints]:
        """The same of `sum charge * log2 |2 ** doublings * d|`, and a whole number to add to each series.

        Sums as large as the whole charge would lose as many roundoffs. So each box's centre takes the mean charge away,
        and the field of those centres, which are a Chebyshev polynomial's zeros, comes back in closed form.
        """
        mean = moments[:, 0].mean()
        neutral = moments - mean * chebyshev_terms(np.array([0.5])).T
        of_centres, exponent = _field_of_centres(self)
        series, whole = _field(self, neutral, logarithmic=True) + mean * of_centres, np.rint(mean * exponent)
        series[:, 0] += mean * exponent - whole
        return series, whole.astype(np.int64)


def _field(boxes: Boxes, moments: Floats, *, logarithmic: bool) -> Floats:
    partners, couplings = _couplings(boxes, logarithmic)
    series: Floats = (moments[partners].reshape(boxes.count, 1, -1) @ couplings)[:, 0]
    if boxes.count > _COARSEST:
        merged = moments.reshape(-1, 2 * TERMS) @ _TO_HALVES.T
        coarse = _field(Boxes(boxes.count // 2, boxes.cyclic), merged, logarithmic=logarithmic)
        series += (coarse @ _TO_HALVES).reshape(-1, TERMS)
    return series


@cache
def _couplings(boxes: Boxes, logarithmic: bool) -> tuple[Ints, Floats]:
    """The three boxes that each box meets at this level, and the matrix from their moments to its series."""
    offsets = np.tile([[2, -2, 3], [2, -2, -3]], (boxes.count // 2, 1))
    partners, sign = boxes.at(offsets)
    if boxes.cyclic and boxes.count == _COARSEST:
        sign[:, 1:] = 0
    met = sign != 0
    d = boxes.differences(offsets, _SAMPLES)[met]
    kernel = np.log2(2**boxes.doublings * abs(d)) if logarithmic else sign[met, None, None] / d
    couplings = np.zeros((boxes.count, 3, TERMS, TERMS))
    couplings[met] = _TO_SERIES.T @ kernel @ _TO_SERIES
    return partners, couplings.reshape(boxes.count, -1, TERMS)


@cache
def _field_of_centres(boxes: Boxes) -> tuple[Floats, Floats]:
    """The logarithmic far field of a unit charge at every centre: that of all of them, less the three nearest."""
    offsets = np.arange(-1, 2)
    near = 2**boxes.doublings * boxes.differences(offsets, np.array([0.5]))[:, :, 0]
    near[boxes.at(offsets)[1] == 0] = 1
    product = abs(2 * np.sin(np.pi * (_SAMPLES - 0.5)) / near.prod(axis=1))
    exponent = np.rint(np.log2(product[:, TERMS // 2]))
    return np.log2(product * 2 ** -exponent[:, None]) @ _TO_SERIES, exponent
