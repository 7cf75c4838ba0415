"""The sums of `sums` in linear time: term by term over a box and its two neighbours, by series over the rest.

Differences are taken in a chart of the box's own, so they keep their digits however many nodes there are.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lmifir._types import Floats, Ints
from lmifir.trigpoly.multipole import TERMS, Boxes, chebyshev_terms
from lmifir.trigpoly.points import ranges
from lmifir.trigpoly.spaces import Space
from lmifir.trigpoly.sums import BLOCK, inverted, scaled

_FEWEST_IN_BOX = 20
"""Nodes in a box, on average, and at most twice as many. The near terms then cost about what the series do."""
_ROW_LENGTHS = np.array([1, 2, 4, 8, 12, 16, 20, 24, 28, 34, 42, 50, 58, 68, 84, 100, 128, 170, 200, 256])
_ROW_OVERHEAD = 12
"""Frequencies of one box are handled in rows of one length. A row costs as much as this many more of them."""
_ROWS_AT_ONCE = 8192
"""Frequencies whose Chebyshev terms stay in the cache together."""


@dataclass(frozen=True, eq=False)
class _Block:
    """Rows of frequencies, each row from one box, against the nodes near that box."""

    index: Ints
    """Of each frequency; the spare places of a row have the index after the last."""
    box: Ints
    near: Ints
    """The indices of the nodes near each row, filled up in the same way."""
    inverse: Floats
    """`1 / d`, by row, near node and frequency."""
    terms: Floats
    """By row, Chebyshev term and frequency."""
    mantissa: Floats
    exponent: Ints
    hits: NDArray[np.bool_]


class FastSums:
    """The methods of `DirectSums`, for nodes inside the domain."""

    def __init__(self, space: Space, nodes: Floats) -> None:
        self._nodes = nodes
        self._boxes = boxes = Boxes(2 ** int(np.log2(len(nodes) / _FEWEST_IN_BOX)), space.kind == "circle")
        self._start, self._width = space.domain[0], (1 - space.domain[0]) / boxes.count
        self._box, place = self._located(nodes)
        self._order = np.argsort(self._box, kind="stable")
        self._terms = chebyshev_terms(place[self._order])
        self._counts = np.bincount(self._box, minlength=boxes.count)
        self._first = np.cumsum(self._counts) - self._counts

        neighbours, sign = boxes.at(np.arange(-1, 2))
        counts = self._counts[neighbours] * (sign != 0)
        self._near_counts = counts.sum(axis=1)
        self._near_first = np.cumsum(self._near_counts) - self._near_counts
        near = self._order[ranges(self._first[neighbours].ravel(), counts.ravel())]
        chart = self._chart(nodes[near], np.repeat(np.arange(boxes.count), self._near_counts))
        self._near, self._near_chart = np.append(near, len(nodes)), np.pad(chart, ((0, 0), (0, 1)))

        self._logs, exponent = boxes.log_field(self._moments(np.ones(len(nodes))))
        far = len(nodes) - self._near_counts
        self._far_exponent = exponent - boxes.doublings * far
        below = self._first - (counts * (neighbours < neighbours[:, 1:2])).sum(axis=1)
        self._far_sign = 1.0 - 2 * ((far - below if boxes.cyclic else below) % 2)

    def _located(self, f: Floats) -> tuple[Ints, Floats]:
        """The box of each frequency, and the place in it."""
        box = np.floor((f - self._start) / self._width).astype(np.int64).clip(0, self._boxes.count - 1)
        return box, (f - (self._start + box * self._width)) / self._width

    def _chart(self, f: Floats, box: Ints) -> Floats:
        """`d` from the box's outer edge; on the circle, the cosine that goes with that sine too."""
        edge = self._start + (box + (2 * box >= self._boxes.count)) * self._width
        if self._boxes.cyclic:
            turn = np.rint((f - edge) / 2)
            angle, sign = np.pi / 2 * ((f - turn) - (edge + turn)), 1 - 2 * abs(turn)
            return np.array([sign * np.sin(angle), sign * np.cos(angle)])
        mirrored = np.where(edge > 0.5, (1 - f) + (1 - edge), f + edge)
        return np.asarray(np.sin(np.pi / 2 * (edge - f)) * np.sin(np.pi / 2 * mirrored))[None]

    def _differences(self, of_f: Floats, of_nodes: Floats) -> Floats:
        """`d` between two charts, by row, node and frequency."""
        if self._boxes.cyclic:
            return np.asarray(of_f[0, :, None] * of_nodes[1, ..., None] - of_f[1, :, None] * of_nodes[0, ..., None])
        left, right = np.ones((*of_nodes.shape[1:], 2)), np.ones((of_f.shape[1], 2, of_f.shape[2]))
        left[..., 1], right[:, 0] = -of_nodes[0], of_f[0]
        return left @ right

    def _moments(self, charges: Floats) -> Floats:
        moments, held = np.zeros((self._boxes.count, TERMS)), self._counts > 0
        moments[held] = np.add.reduceat(self._terms * charges[self._order], self._first[held], axis=1).T
        return moments

    def _rows(self, box: Ints) -> tuple[Ints, Ints]:
        """The indices of the frequencies, in rows of the cheapest length, and the box of each row."""
        counts = np.bincount(box, minlength=self._boxes.count)
        rows = -(-counts // _ROW_LENGTHS[:, None])
        best = np.argmin(rows.sum(axis=1) * (_ROW_LENGTHS + _ROW_OVERHEAD))
        rows, length = rows[best], _ROW_LENGTHS[best]
        index = np.full(rows.sum() * length, len(box))
        index[ranges((np.cumsum(rows) - rows) * length, counts)] = np.argsort(box, kind="stable")
        return index.reshape(-1, length), np.repeat(np.arange(self._boxes.count), rows)

    def _blocks(self, f: Floats) -> Iterator[_Block]:
        box, place = self._located(f)
        indices, boxes = self._rows(box)
        # No node has the chart value 2, so a spare place meets none.
        place, chart = np.append(place, 0.5), np.pad(self._chart(f, box), ((0, 0), (0, 1)), constant_values=2)
        step = max(1, min(_ROWS_AT_ONCE, 4 * BLOCK // int(self._near_counts.max())) // indices.shape[1])
        for start in range(0, len(boxes), step):
            index, box = indices[start : start + step], boxes[start : start + step]
            slots = np.arange(max(1, self._near_counts[box].max()))
            spare = slots >= self._near_counts[box, None]
            slots = np.where(spare, -1, self._near_first[box, None] + slots)
            d = self._differences(chart[:, index], self._near_chart[:, slots])
            d[spare] = 1
            mantissa, exponent, hits = inverted(d)
            terms = chebyshev_terms(place[index]).swapaxes(0, 1)
            logs = (self._logs[box, None] @ terms)[:, 0]
            whole = np.rint(logs)
            mantissa *= np.exp2(logs - whole) * self._far_sign[box, None]
            exponent += whole.astype(np.int64) + self._far_exponent[box, None]
            yield _Block(index, box, self._near[slots], d, terms, mantissa, exponent, hits)

    def _folded(self, f: Floats) -> tuple[Floats, Floats | float]:
        """The frequencies brought into the domain, and the sign by which that changes a Lagrange function."""
        if not len(f) or (f.min() >= self._start and f.max() <= 1):
            return f, 1.0
        turns = np.rint(f / 2)
        if self._boxes.cyclic:
            return f - 2 * turns, 1 - 2 * (turns * (len(self._nodes) - 1) % 2)
        return abs(f - 2 * turns), 1.0

    def at_nodes(self) -> tuple[Floats, Ints]:
        mantissa, exponent = np.empty(len(self._nodes) + 1), np.empty(len(self._nodes) + 1, dtype=np.int64)
        for block in self._blocks(self._nodes):
            met = (block.near < len(self._nodes))[:, None].astype(float) @ block.inverse
            mantissa[block.index], exponent[block.index] = block.mantissa * (met[:, 0] == 1), block.exponent
        return mantissa[:-1], exponent[:-1]

    def evaluate(self, charges: Floats, f: Floats, shift: int) -> Floats:
        f, sign = self._folded(f)
        series, charges = self._boxes.cauchy_field(self._moments(charges)), np.append(charges, 0)
        result = np.empty(len(f) + 1)
        for block in self._blocks(f):
            near = (charges[block.near][:, None] @ block.inverse)[:, 0]
            far = np.where(block.hits, 0, (series[block.box, None] @ block.terms)[:, 0])
            result[block.index] = scaled(block.mantissa, block.exponent + shift) * (near + far)
        return result[:-1] * sign

    def integrate(self, weights: Floats, f: Floats, shift: int) -> Floats:
        f, sign = self._folded(f)
        weights = np.append(weights * sign, 0)
        result, moments = np.zeros(len(self._nodes) + 1), np.zeros((self._boxes.count, TERMS))
        for block in self._blocks(f):
            charges = weights[block.index] * scaled(block.mantissa, block.exponent + shift)
            np.add.at(result, block.near.ravel(), (block.inverse @ charges[..., None]).ravel())
            np.add.at(moments, block.box, (block.terms @ np.where(block.hits, 0, charges)[..., None])[..., 0])
        # The kernel changes its sign when the frequency and the node change places.
        series = self._boxes.cauchy_field(moments)[self._box[self._order]]
        result[self._order] -= np.einsum("nk,kn->n", series, self._terms)
        return result[:-1]
