"""A model's own constraints as parts: many cones of one shape at a time."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse

from lmifir._types import Floats
from lmifir.lmi.expressions.doubles import Double
from lmifir.lmi.scaling.centrings import Centring
from lmifir.lmi.scaling.parts import ROUNDING_REACH, Encoding, Part, Reading
from lmifir.lmi.scaling.shapes import Shape
from lmifir.proof.lmi.cones import Cuts

_BLURRED = 1e-4
"""Rounding of this share of a constraint's natural size comes only from unknowns of 1e12 times theirs."""


class Ordinary(Part):
    """`entries` has the shape (cones, size of one, columns). A block holds only one `Matrix`.

    `inverses` has that of the root of each cone's quadratic form, where the entries are in such a root.
    """

    def __init__(self, shape: Shape, entries: Double, is_ray: bool, inverses: Sequence[Floats | None] = ()) -> None:
        self.shape, self.inverses, groups, (count, _, width) = shape, inverses, len(shape.diagonal), entries.high.shape
        columns = np.r_[np.flatnonzero(entries.high[..., :-1].any(axis=(0, 1))), width - 1]
        pairs = (shape.pairs + groups * np.arange(count)[:, None, None]).reshape(-1, 2)
        self._entries = entries.map(lambda part: part[..., columns])
        super().__init__(columns, self._entries.high.reshape(len(pairs), -1), pairs, groups * count, is_ray)

    def read(self, x: Double, units: Floats) -> Reading:
        return _Values(self, x, units)

    def values(self, points: Double) -> Double:
        return self._entries @ self.local(points)

    def divisors(self, sizes: Floats) -> Floats:
        return np.asarray(np.sqrt(sizes)[self.pairs].prod(axis=1).reshape(-1, self.shape.size))


class _Values(Reading):
    def __init__(self, part: Ordinary, x: Double, units: Floats) -> None:
        self._part, self._values = part, part.values(x)
        self._entries = self._values.high
        self._magnitudes = abs(self._entries[:, part.shape.diagonal])
        share, rounding, zero = part.tolerances(x, units)
        self._rounding, self._zero = np.minimum(rounding, ROUNDING_REACH * units), zero
        self._blurred = rounding * (rounding > _BLURRED * units)
        self._tolerances = share * self._magnitudes.ravel() + rounding + zero

    def _beyond(self, tolerances: Floats) -> Floats:
        least = self._part.shape.least(self._entries / self._part.divisors(tolerances))
        return np.asarray(np.repeat(np.where(least >= -1, 0, -least), self._magnitudes.shape[1]) * tolerances)

    def shortfall(self) -> Floats:
        return self._beyond(self._tolerances)

    def rounding(self) -> Floats:
        return self._rounding

    def beyond_rounding(self) -> Floats:
        return self._beyond(self._rounding + self._zero)

    def hangs_on_rounding(self) -> bool:
        shape, blurred = self._part.shape, self._blurred.reshape(len(self._entries), -1)
        lowered = self._entries / self._part.divisors(self._rounding + self._zero + self._blurred)
        return bool((blurred.any(axis=1) & (shape.least(lowered) < 1)).any())

    def encoded(self, floors: Floats, is_sharp: bool) -> Encoding:
        part, shape, count = self._part, self._part.shape, len(self._entries)
        own = floors.reshape(count, -1)
        found = [shape.centring(self._values[k], own[k], is_sharp) for k in range(count)]
        centrings = [centring or Centring() for centring in found]

        def centred(values: Double) -> Floats:
            if not any(found):
                return values.high
            return np.array([centring(values[k]).high for k, centring in enumerate(centrings)])

        entries = centred(self._values[:, :, None])[..., 0]
        least = np.ravel([centring.floors(floor) for centring, floor in zip(centrings, own, strict=True)])
        sizes = np.maximum(abs(entries[:, shape.diagonal]).ravel(), least)
        # Far outside its cone, an entry off the diagonal is the largest.
        sizes = sizes * np.repeat(abs(entries / part.divisors(sizes)).max(axis=1, initial=1.0), own.shape[1])
        divisors, plain = part.divisors(sizes), np.maximum(self._magnitudes.ravel(), floors)

        def mixed(values: Double) -> Floats:
            """Of shape (cones, rows of one, columns)."""
            scaled = centred(values) / divisors[:, :, None]
            rows = shape.mixing @ scaled.swapaxes(0, 1).reshape(shape.size, -1)
            return np.asarray(rows.reshape(-1, count, scaled.shape[2]).swapaxes(0, 1))

        def cuts(of_rows: Floats, slopes: Floats, is_covering: bool) -> list[Cuts]:
            every, pieces = [], (np.split(array, count) for array in (of_rows, slopes, sizes, plain))
            for z, a, size, whole, of_entries, centring, inverse in zip(
                *pieces, dual(of_rows), centrings, part.inverses, strict=True
            ):
                vectors = centring.vectors(shape.vectors(z, a, size, is_covering))
                if is_covering and (more := shape.faces(of_entries, whole)) is not None:
                    vectors = np.r_[vectors, more]
                vectors = vectors if inverse is None else np.c_[vectors[:, 0], vectors[:, 1:] @ inverse.T]
                every.append(Cuts(np.zeros(len(vectors)), vectors))
            return every

        def dual(of_rows: Floats) -> Floats:
            duals = of_rows.reshape(count, -1) @ shape.mixing / divisors
            return np.array([centring.dual(z) for centring, z in zip(centrings, duals, strict=True)])

        rises = np.broadcast_to(np.arange(shape.size)[:, None] == shape.diagonal, (count, shape.size, own.shape[1]))
        return Encoding(
            lambda points: np.concatenate(mixed(part.values(points))),
            shape.block,
            scipy.sparse.block_diag(list(mixed(Double.of(rises * 1.0))), format="csr"),
            np.where(least == floors, sizes, plain),
            cuts,
            dual,
        )
