"""The conic program of one round: centred on a point, with slacks of size 1 and unknowns that are orthonormal."""

import numpy as np

from lmifir._types import Floats
from lmifir.lmi.coordinates import whitened
from lmifir.lmi.doubles import Double
from lmifir.lmi.parts import Encoding
from lmifir.program.conic import Conic, Outcome


class Scaled:
    """Its unknowns move `x` along the first `count` columns of `basis`."""

    def __init__(self, objective: Floats, x: Double, basis: Double, encodings: list[Encoding], limits: Floats) -> None:
        def rows(points: Double) -> Floats:
            return np.vstack([(block := e.rows(points)) / np.sqrt(len(block)) for e in encodings])

        self.encodings, (self.basis, self.count) = encodings, whitened(basis, rows, limits)
        self._rows = [encoding.rows(Double.joined([self.basis, x[:, None]], 1)) for encoding in encodings]
        slope = (Double.of(objective) @ self.basis).high
        self.range = float(np.linalg.norm(slope[: self.count]))
        """What the objective can change by as the slacks change by their sizes."""
        self._slope = slope / (self.range or 1.0)

    def conic(self) -> Conic:
        pairs = zip(self.encodings, self._rows, strict=True)
        blocks = tuple(encoding.block(rows[:, : self.count], rows[:, -1]) for encoding, rows in pairs)
        return Conic(self._slope[: self.count], blocks)

    def pulls(self, outcome: Outcome) -> list[Floats]:
        return [z @ rows[:, :-1] for z, rows in zip(outcome.duals, self._rows, strict=True)]

    def residual(self, outcome: Outcome) -> Floats:
        """Of the dual equations in every direction, for a change of the rows by 1."""
        lengths = np.sqrt(sum(np.square(rows[:, :-1]).mean(axis=0) for rows in self._rows))
        miss = sum(self.pulls(outcome)) - (self._slope if outcome.status == "point" else 0)
        return np.asarray(miss / np.maximum(lengths, 1e-16))

    def gain(self, outcome: Outcome) -> float:
        """Of a ray of the duals."""
        return -float(sum(z @ rows[:, -1] for z, rows in zip(outcome.duals, self._rows, strict=True)))

    def masses(self, outcome: Outcome) -> list[Floats]:
        return [abs(encoding.masses(z)) for encoding, z in zip(self.encodings, outcome.duals, strict=True)]
