"""From a solver's duals to a bound that the checker accepts.

The duals say where to cut each constraint. The cuts make a linear program, whose own multipliers are found on the
checker's rows, in a basis in which those are orthonormal.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from lmifir._types import Floats
from lmifir.lmi.expressions.doubles import Double
from lmifir.program.conic import Block, Conic
from lmifir.progress import Progress
from lmifir.proof.balls import PRECISION, precision
from lmifir.proof.lmi.affine import matrix_of, rational
from lmifir.proof.lmi.cones import Cuts, UnprovenError
from lmifir.proof.lmi.duality import Frame, Relaxation
from lmifir.proof.lmi.model import Model
from lmifir.solvers.centring import DIVERGED, Centre, centre

MOST_BALLS = 5_000_000
"""In the checker's rows: 2 to 3 GB with their copies, and a minute's work."""
_WEIGHTS_A_BALL = 8
"""The weights that make those rows are not kept, and so many take as long as one ball does."""
_SMALL = 2**15
_SMALL_BITS = 4 * PRECISION
"""With up to the first many balls, the second many bits cost little. They resolve a narrow band's high degrees."""
_BITS_A_PASS = 48
_WEAKEST = 2.0**-_BITS_A_PASS
"""One pass in float64 finds the directions that change the rows by this share of the most."""
_ORTHONORMAL = 1e-3
"""The least singular value, over the largest, that needs no further pass."""
_FINEST_GAP, _WIDEST_GAP = 1e-11, 1e-3
"""For rows of order 1. Below the first, the lightest multipliers would drown in the rounding of the others."""
_ROOM = 1e-2
"""Each cut has at least this share of the gap as its slack, so that the program has an interior."""
_DROPS = 4
"""How often the cuts that lie along a ray are left out, and the rest is solved again."""


@dataclass(frozen=True)
class Bound:
    value: float | None
    reason: str = ""
    """Why there is none."""
    fall: float = 0.0
    """How far the objective fell below the answer's where only the cuts held it, in floating point."""
    is_too_large: bool = False


def lower_bound(model: Model, cuts: Mapping[int, Cuts], x: Double, gap: float | None, progress: Progress) -> Bound:
    """The best that the cuts give, but for about `gap`. With None for that, a positive bound on an objective of 0."""
    weights = sum(len(some) * model.constraints[k].entry_count for k, some in cuts.items())
    balls = max(sum(map(len, cuts.values())) * len(model.objective), weights // _WEIGHTS_A_BALL)
    if balls > MOST_BALLS:
        return Bound(
            None, f"the proof would take {balls:.1e} balls, and the limit is {MOST_BALLS:.0e}", is_too_large=True
        )
    fall, origin, bits = None, rational([x.high, x.low]), _SMALL_BITS if max(balls, weights) <= _SMALL else PRECISION
    with precision(bits):
        try:
            for _ in range(_DROPS if any(map(len, cuts.values())) else 0):
                progress.step("cutting the constraints for the proof")
                relaxation = Relaxation(model, cuts, origin)
                if not relaxation.rows[:, np.flatnonzero(model.objective[:-1])].astype(float).any(axis=0).all():
                    return Bound(None, "nothing is found that holds an unknown of the objective", np.inf)
                program = _Program(relaxation, bits, progress)
                found, unit = program.refuted() if gap is None else program.solved(gap)
                fall = -found.value * unit if fall is None else fall
                if found.is_found:
                    progress.step("proving the bound")
                    with suppress(UnprovenError):
                        return Bound(program.frame.bound(found.multipliers[0] * program.scales * unit), fall=fall)
                if (kept := found.slacks[0] < np.sqrt(DIVERGED)).all() or not kept.any():
                    break
                masks = np.split(kept, np.cumsum([len(some) for some in cuts.values()]))
                cuts = {k: some[mask] for (k, some), mask in zip(cuts.items(), masks, strict=False)}
        except UnprovenError as error:
            return Bound(None, str(error), fall or 0.0)
    return Bound(None, "no multipliers were found inside their cones", fall or 0.0)


class _Program:
    def __init__(self, relaxation: Relaxation, bits: int, progress: Progress) -> None:
        slacks = relaxation.slacks.astype(float)
        self.scales = 1 / np.maximum(abs(slacks), 1)
        self._slacks, self._progress = slacks * self.scales, progress
        self.frame = self._whitened(relaxation, bits // _BITS_A_PASS)
        rows, factor = np.linalg.qr(self.frame.slopes * self.scales[:, None])
        size, gradient = np.sqrt(max(len(rows), 1)), self.frame.gradient
        self._rows = rows * size
        self._gradient = size * scipy.linalg.solve_triangular(factor, gradient, trans="T") if factor.size else gradient

    def _whitened(self, relaxation: Relaxation, passes: int) -> Frame:
        frame, columns, basis = Frame(relaxation, relaxation.used, None), relaxation.used, None
        if not np.isfinite(frame.slopes).all():
            raise UnprovenError("a constraint has a pole where it is cut")
        change, weakest = _whitening(frame.slopes * self.scales[:, None])
        if weakest <= _WEAKEST * len(self.scales) and len(relaxation.independent) < len(columns):
            frame = Frame(relaxation, columns := relaxation.independent, None)
            change, weakest = _whitening(frame.slopes * self.scales[:, None])
        for _ in range(passes if len(columns) <= len(self.scales) else 0):
            if weakest > _ORTHONORMAL:
                return frame
            self._progress.step("scaling the cuts for the proof")
            basis = matrix_of(change) if basis is None else (basis * matrix_of(change)).mid()
            del frame  # It is as large as the next.
            frame = Frame(relaxation, columns, basis)
            change, weakest = _whitening(frame.slopes * self.scales[:, None])
        raise UnprovenError("the multipliers do not determine every direction of the unknowns")

    def solved(self, gap: float) -> tuple[Centre, float]:
        """The centre, and the unit of its objective."""
        unit = float(np.linalg.norm(self._gradient))
        wanted = float(np.clip(gap / unit, _FINEST_GAP, _WIDEST_GAP))
        rows = Block(self._rows, np.maximum(self._slacks, _ROOM * wanted))
        return centre(Conic(self._gradient / unit, (rows,)), lambda _: wanted, self._progress), unit

    def refuted(self) -> tuple[Centre, float]:
        """The same for the least amount by which all cuts must be loosened."""
        rows = Block(np.c_[self._rows, np.ones(len(self._rows))], self._slacks)
        loosening = np.eye(1, rows.a.shape[1], rows.a.shape[1] - 1)[0]
        return centre(Conic(loosening, (rows,)), lambda value: max(abs(value) / 10, _FINEST_GAP), self._progress), 1.0


def _whitening(slopes: Floats) -> tuple[Floats, float]:
    """A change of basis that makes the columns more nearly orthonormal, and their least singular value."""
    rows, count = slopes.shape
    if rows < count or not count:
        return np.eye(count), float(not count)
    lengths = np.linalg.norm(slopes, axis=0)
    lengths[lengths == 0] = 1
    _, values, turn = np.linalg.svd(np.linalg.qr(slopes / lengths, mode="r"))
    return turn.T / np.maximum(values, _WEAKEST) / lengths[:, None], float(values[-1] / max(values[0], 1))
