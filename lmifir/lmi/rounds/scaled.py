"""The conic program of one round: centred on a point, with slacks of size 1 and unknowns that are orthonormal."""

import math
from collections.abc import Sequence

import numpy as np

from lmifir._types import Floats
from lmifir.lmi.expressions.doubles import Double
from lmifir.lmi.rounds.coordinates import whitened
from lmifir.lmi.scaling.parts import Encoding
from lmifir.program.conic import Conic, Outcome
from lmifir.proof.lmi.cones import Cuts

FARTHEST = 1e18
"""Unknowns of this many times their natural size are noise in float64, so no feasible point is sought among them."""
_NOISE = 1e-27
"""A slope that is this share of its terms is what double-double arithmetic leaves of none."""
_WEAKEST = 1e-16
"""A direction that changes the rows by less than this is known only to the rounding of the others."""


class Scaled:
    """Its unknowns move `x` along the first `count` columns of `basis`. The other directions are frozen."""

    def __init__(
        self, objective: Floats, x: Double, basis: Double, encodings: list[Encoding], magnitudes: Floats, reach: float
    ) -> None:
        def rows(points: Double) -> Floats:
            return np.vstack([(block := e.rows(points)) / np.sqrt(len(block)) for e in encodings])

        self._encodings, (self.basis, self.count) = list(encodings), whitened(basis, rows, reach * magnitudes)
        self._origin = x
        points = Double.joined([self.basis, x[:, None]], 1)
        self._rows = [encoding.rows(points) for encoding in encodings]
        for k, encoding in enumerate(encodings):
            if shorter := encoding.shortened(self._rows[k]):
                self._encodings[k], self._rows[k] = shorter, shorter.rows(points)
        slope = (Double.of(objective) @ self.basis).high
        slope = slope * (math.hypot(*slope) > _NOISE * math.hypot(*abs(objective) @ abs(self.basis.high)))
        self.range = math.hypot(*slope[: self.count])
        """What the objective can change by as the slacks change by their sizes. The program's is divided by it."""
        self._slope = slope / (self.range or 1.0)

    @property
    def has_frozen(self) -> bool:
        return self.count < len(self._slope)

    def conic(self) -> Conic:
        """With no unknown to move, it has one that changes nothing."""
        spare, pairs = (0, int(not self.count)), zip(self._encodings, self._rows, strict=True)
        blocks = tuple(e.block(np.pad(rows[:, : self.count], ((0, 0), spare)), rows[:, -1]) for e, rows in pairs)
        return Conic(np.pad(self._slope[: self.count], spare), blocks)

    def point(self, y: Floats) -> Double:
        """Of the model, for the unknowns of `conic`."""
        return self._origin + self.basis[:, : self.count] @ Double.of(y[: self.count])

    def loosen(self, amounts: Sequence[Floats]) -> None:
        """Raise each group's slack."""
        for encoding, rows, amount in zip(self._encodings, self._rows, amounts, strict=True):
            rows[:, -1] += encoding.raising @ amount

    def masses(self, outcome: Outcome) -> list[Floats]:
        """For each group, what the program gains as its slack is raised by 1."""
        return [abs(encoding.raising.T @ z) for encoding, z in zip(self._encodings, outcome.duals, strict=True)]

    def worth(self, outcome: Outcome, amounts: Sequence[Floats]) -> float:
        """What it gains as each is raised by its amount."""
        return float(sum(masses @ amount for masses, amount in zip(self.masses(outcome), amounts, strict=True)))

    def leverage(self, outcome: Outcome) -> float:
        """The size of the duals beside the objective's change. It is near 1 unless no point is strictly feasible."""
        change = abs(float(self._slope[: self.count] @ outcome.y[: self.count]))
        return max(float(abs(z).max()) for z in outcome.duals) / max(change, 1.0)

    def pulls(self, outcome: Outcome) -> list[Floats]:
        """Each block's term of the dual equations, in every direction."""
        return [z @ rows[:, :-1] for z, rows in zip(outcome.duals, self._rows, strict=True)]

    def _residual(self, outcome: Outcome) -> Floats:
        """Of the dual equations, for a change of the rows by 1."""
        lengths = np.sqrt(sum(np.square(rows[:, :-1]).mean(axis=0) for rows in self._rows))
        miss = sum(self.pulls(outcome)) - (self._slope if outcome.status == "point" else 0)
        return np.asarray(miss / np.maximum(lengths, _WEAKEST))

    def missed(self, outcome: Outcome) -> float:
        """The residual of the dual equations in the frozen directions."""
        return float(np.linalg.norm(self._residual(outcome)[self.count :]))

    def gain(self, outcome: Outcome) -> float:
        """Of a ray of the duals."""
        return -float(sum(z @ rows[:, -1] for z, rows in zip(outcome.duals, self._rows, strict=True)))

    def cuts(self, outcome: Outcome, is_covering: bool) -> list[Cuts]:
        """Of each constraint but the equalities, as `Encoding.cuts` gives them."""
        triples = zip(self._encodings, outcome.duals, self._rows, strict=True)
        return [cuts for encoding, z, rows in triples for cuts in encoding.cuts(z, rows[:, :-1], is_covering)]

    def duals(self, outcome: Outcome) -> list[Floats]:
        """Of each part's own entries."""
        return [self.range * encoding.dual(z) for encoding, z in zip(self._encodings, outcome.duals, strict=True)]

    def pull_along(self, outcome: Outcome, directions: Double) -> Floats:
        """The objective's slope that the parts hold up, in any directions."""
        pulls = (z @ encoding.rows(directions) for encoding, z in zip(self._encodings, outcome.duals, strict=True))
        return np.asarray(self.range * sum(pulls, np.zeros(directions.high.shape[1])))
