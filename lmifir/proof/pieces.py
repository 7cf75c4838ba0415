"""A band in pieces, on each of which a series and a limit's curves have one Taylor model.

A span is a stretch with one model of the curves. The edges of a series' cells cut it into pieces. There is a piece
for every cell, so they are kept in arrays, and rationals and balls are spent on the spans alone.
"""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import overload

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from lmifir._types import Floats
from lmifir.proof.balls import from_db, nearest
from lmifir.proof.series import Box, cells_under


@dataclass(frozen=True)
class Piece:
    """A box on which the curves are `constant + linear * f + logarithmic * ln f` in dB."""

    box: Box
    constant: arb
    linear: arb
    logarithmic: arb

    def on(self, box: Box) -> "Piece":
        return Piece(box, self.constant, self.linear, self.logarithmic)

    def exponent(self) -> tuple[arb, arb, arb]:
        """`a`, `q` and `b` of the model in `weights`."""
        (low, high), nepers = self.box, -arb.const_log10() / 10
        b = arb(0) if self.logarithmic.is_zero() else arb((high - low) / (high + low))
        return nepers * self.linear * ((high - low) / 2), nepers * self.logarithmic, b

    def at_centre(self) -> arb:
        f = arb((self.box[0] + self.box[1]) / 2)
        level = self.constant + self.linear * f
        return from_db(-level if self.logarithmic.is_zero() else -level - self.logarithmic * f.log())

    def gentle_parts(self) -> Iterator["Piece"]:
        pending = [self]
        while pending:
            piece = pending.pop()
            a, q, b = piece.exponent()
            if b <= 0.125 and 4 * abs(a) + 5.6 * abs(q) * b <= 2:
                yield piece
            else:
                low, high = piece.box
                pending += [piece.on(((low + high) / 2, high)), piece.on((low, (low + high) / 2))]


@dataclass(frozen=True, eq=False)
class Pieces(Sequence[Piece]):
    """The parts of `spans` that each lie in one of `cells` equal cells. Every array has a row for each piece."""

    spans: Sequence[Piece]
    cells: int
    span: NDArray[np.int64]
    cell: NDArray[np.int64]
    """Not reduced to one period."""
    in_cell: Floats
    """The two ends in the cell's coordinate, correctly rounded."""
    in_span: Floats
    """The two ends in the span's coordinate, each to 7 roundoffs of 1."""
    width: Floats
    """Correctly rounded, but for underflow."""

    @staticmethod
    def of(spans: Sequence[Piece], cells: int) -> "Pieces":
        under = [cells_under(span.box, cells) for span in spans]
        counts = np.array([len(indices) for indices in under])
        span = np.repeat(np.arange(len(spans)), counts)
        rank = np.arange(len(span)) - (np.cumsum(counts) - counts)[span]
        first, last = rank == 0, rank == counts[span] - 1
        exactly = []
        for piece, indices in zip(spans, under, strict=True):
            low, high = (end * cells for end in piece.box)
            start, end = low - 2 * indices[0], high - 2 * indices[-1]
            share = (1 - start) / (high - low) if len(indices) > 1 else fmpq(1), 2 / max(high - low, fmpq(2))
            exactly.append([nearest(value) for value in (start, end, 1 - start, 1 + end, high - low, *share)])
        start, end, head, tail, whole, of_head, of_cell = np.array(exactly)[span].T
        # The share of a span before an edge is a sum of two positive terms: 3 roundoffs. `of_cell` is met only in
        # spans that hold a whole cell. Doubling the share and subtracting 1 makes that 7 roundoffs of 1.
        shares = np.where(first, 0, of_head + (rank - 1) * of_cell), np.where(last, 1, of_head + rank * of_cell)
        return Pieces(
            spans,
            cells,
            span,
            np.array([indices[0] for indices in under])[span] + rank,
            np.c_[np.where(first, start, -1), np.where(last, end, 1)],
            2 * np.column_stack(shares) - 1,
            np.select([first & last, first, last], [whole, head, tail], 2.0) / cells,
        )

    def __len__(self) -> int:
        return len(self.span)

    @overload
    def __getitem__(self, index: int) -> Piece: ...
    @overload
    def __getitem__(self, index: slice) -> "Pieces": ...
    def __getitem__(self, index: int | slice) -> "Piece | Pieces":
        if isinstance(index, slice):
            arrays = ("span", "cell", "in_cell", "in_span", "width")
            return dataclasses.replace(self, **{name: getattr(self, name)[index] for name in arrays})
        span, middle = self.spans[int(self.span[index])], 2 * int(self.cell[index])
        return span.on((max(span.box[0], fmpq(middle - 1, self.cells)), min(span.box[1], fmpq(middle + 1, self.cells))))
