"""The conic program of one round: centred on a point, with slacks of size 1 and unknowns that are orthonormal."""

from collections.abc import Sequence

import numpy as np

from lmifir._types import Floats
from lmifir.lmi.coordinates import whitened
from lmifir.lmi.doubles import Double
from lmifir.lmi.parts import Encoding
from lmifir.program.conic import Conic, Outcome

FARTHEST = 1e18
"""Unknowns of this many times their natural size are noise in float64, so no feasible point is sought among them."""
_SURE = 1e-8
"""The residual of a ray of the duals, over its gain: no feasible point lies within 1e8 times the slacks' sizes."""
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
        self._reach = reach
        points = Double.joined([self.basis, x[:, None]], 1)
        self._rows = [encoding.rows(points) for encoding in encodings]
        for k, encoding in enumerate(encodings):
            if shorter := encoding.shortened(self._rows[k]):
                self._encodings[k], self._rows[k] = shorter, shorter.rows(points)
        slope = (Double.of(objective) @ self.basis).high
        self.range = float(np.linalg.norm(slope[: self.count]))
        """What the objective can change by as the slacks change by their sizes. The program's is divided by it."""
        self._slope = slope / (self.range or 1.0)

    @property
    def has_frozen(self) -> bool:
        return self.count < len(self._slope)

    def conic(self) -> Conic:
        pairs = zip(self._encodings, self._rows, strict=True)
        blocks = tuple(encoding.block(rows[:, : self.count], rows[:, -1]) for encoding, rows in pairs)
        return Conic(self._slope[: self.count], blocks)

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
        change = abs(float(self._slope[: self.count] @ outcome.y))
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

    def is_refuted_by(self, outcome: Outcome) -> bool:
        """Whether a ray of the duals holds in every direction."""
        gain, (free, frozen) = self.gain(outcome), np.split(self._residual(outcome), [self.count])
        is_beyond = np.linalg.norm(np.sum(self.pulls(outcome), axis=0)[self.count :]) * FARTHEST < gain * self._reach
        return bool(np.linalg.norm(free) < _SURE * gain and (np.linalg.norm(frozen) < _SURE * gain or is_beyond))
