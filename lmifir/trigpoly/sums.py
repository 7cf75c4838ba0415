"""The two sums over nodes that the barycentric form needs, `prod d` and `sum charge / d`, term by term.

Products are kept as mantissa and exponent. At a frequency that lies on a node, that node's `d` counts as 1 and the sum
is its charge alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lmifir._types import Floats, Ints
from lmifir.trigpoly.spaces import Space

BLOCK = 60_000
"""Entries of a frequency-by-node matrix held at once; this many stay in the cache."""
_SHORTEST_ROW = 16
_FOLD = 16
"""Differences that are multiplied directly. Their nodes lie far apart, so only a few are tiny and none underflows."""
_FACTORS = 1000
"""Mantissas of at least 1/2 that can be multiplied without underflow."""
_LARGEST_EXPONENT = 900
"""Values are clipped near 2**900: far outside its nodes a polynomial can overflow."""


def products(factors: Floats) -> tuple[Floats, Ints]:
    """Mantissas and exponents of the products along the second axis."""
    width = -(-factors.shape[1] // _FOLD) if factors.shape[1] > 3 * _FOLD else factors.shape[1]
    whole = factors.shape[1] // width * width
    folded = factors[:, :whole].reshape(len(factors), whole // width, width, *factors.shape[2:]).prod(axis=1)
    folded[:, : factors.shape[1] - whole] *= factors[:, whole:]
    mantissas, exponents = np.frexp(folded)
    product, exponent = mantissas[:, :_FACTORS].prod(axis=1), exponents.sum(axis=1, dtype=np.int64)
    for start in range(_FACTORS, width, _FACTORS):
        product, more = np.frexp(product)
        product, exponent = product * mantissas[:, start : start + _FACTORS].prod(axis=1), exponent + more
    product, more = np.frexp(product)
    return product, exponent + more


def inverted(d: Floats) -> tuple[Floats, Ints, NDArray[np.bool_]]:
    """Turns `d`, whose middle axis runs over nodes, into `1 / d`. Returns its products, and where it met a node."""
    mantissa, exponent = products(d)
    if (hits := mantissa == 0).any():
        rows = d.swapaxes(1, 2)
        met = rows[hits]
        mantissa[hits], exponent[hits] = products(np.where(met == 0, 1, met))
        rows[hits] = np.where(met == 0, 1, np.inf)
    np.reciprocal(d, out=d)
    return mantissa, exponent, hits


def scaled(mantissa: Floats, exponent: Ints) -> Floats:
    return np.ldexp(mantissa, np.minimum(exponent, _LARGEST_EXPONENT))


@dataclass(frozen=True, eq=False)
class DirectSums:
    """In every method the node polynomial `prod d` is taken `2 ** shift` times."""

    space: Space
    nodes: Floats

    @cached_property
    def _chart(self) -> Floats:
        return self.space.chart(self.nodes)

    def _blocks(self, f: Floats) -> Iterator[tuple[slice, Floats]]:
        """`d` by node and frequency, behind one more axis. Long rows of frequencies make the products fast."""
        chart, step = self.space.chart(f), max(_SHORTEST_ROW, BLOCK // len(self.nodes))
        # As `Space.differences`, but by a matrix product, which is faster and here just as exact.
        upper = chart[1] < 0.5
        left = np.vstack([np.ones(len(self.nodes)), -self._chart]).T
        right = np.array([np.where(upper, chart[1], chart[0]), ~upper, upper])
        for start in range(0, len(f), step):
            part = slice(start, start + step)
            d = self.space.differences(-self._chart, chart[:, part]) if self.space.seam else left @ right[:, part]
            yield part, d[None]

    def at_nodes(self) -> tuple[Floats, Ints]:
        """Each node's product over the others."""
        mantissa, exponent = np.empty(len(self.nodes)), np.empty(len(self.nodes), dtype=np.int64)
        for part, d in self._blocks(self.nodes):
            np.fill_diagonal(d[0, part], 1)
            mantissa[part], exponent[part] = products(d)
        return mantissa, exponent

    def terms(self, f: Floats, shift: int) -> Iterator[tuple[slice, Floats, Floats]]:
        """Blocks of (frequencies, the node polynomial, `1 / d` with a column for each frequency)."""
        for part, d in self._blocks(f):
            mantissa, exponent, _ = inverted(d)
            yield part, scaled(mantissa[0], exponent[0] + shift), d[0]

    def evaluate(self, charges: Floats, f: Floats, shift: int) -> Floats:
        """`prod d * sum charge / d` at each frequency."""
        result = np.empty(len(f))
        for part, factor, inverse in self.terms(f, shift):
            result[part] = factor * (charges @ inverse)
        return result

    def integrate(self, weights: Floats, f: Floats, shift: int) -> Floats:
        """The transpose of `evaluate`."""
        result = np.zeros(len(self.nodes))
        for part, factor, inverse in self.terms(f, shift):
            result += inverse @ (weights[part] * factor)
        return result
