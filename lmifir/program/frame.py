"""The unknowns of the conic form, each of order 1.

    P(f_j) = offset_j + scale_j * y_j   at weighted Fekete nodes f_j,   g = g0 (1 + v),   t = t0 + unit * tau

The offset and the scale are the middle and the width of the corridor at each node, so a stopband at -190 dB and a
ripple of 0.0005 dB look alike to a solver. Factors are linearized at `(t0, g0)`, which is exact for a peak.
"""

from dataclasses import dataclass

import numpy as np

from lmifir._types import Floats
from lmifir.program.corridor import Corridor, candidates, size_of, width_of
from lmifir.program.model import Factor, Program, State
from lmifir.trigpoly.lagrange import Nodes, Polynomial
from lmifir.trigpoly.points import fekete, leja


@dataclass(frozen=True, eq=False)
class Frame:
    """Affine functions of the unknowns are rows `[on y, on v, on tau, constant]`."""

    program: Program
    state: State
    nodes: Nodes
    offset: Floats
    scale: Floats

    @staticmethod
    def at(program: Program, state: State, *, quick: bool = False) -> "Frame":
        """With `quick` the nodes are Leja points: a little worse, but found in O(n^2) with no n-by-grid matrix."""
        grid, space = candidates(program), program.space
        # A slightly higher level keeps the corridor open where the optimum closes it.
        roomy = State(program.widened(state.level, 1.05), state.gains, state.cap)
        lower, upper = Corridor(program, grid).at(roomy)
        width = width_of(lower, upper)
        first = leja(space, grid, width, space.size)
        chosen = first if quick else fekete(Nodes(space, grid[first]).basis(grid) * width[first] / width[:, None])
        half = size_of(lower, upper)[chosen] / 2
        offset = np.where(upper < 0, upper, lower)[chosen] + np.where(upper[chosen] < 0, -half, half)
        return Frame(program, state, Nodes(space, grid[chosen]), offset, width[chosen])

    @property
    def unit(self) -> float:
        return self.program.unit(self.state.level)

    @property
    def gain_unit(self) -> float:
        return self.unit * self.program.rate

    @property
    def columns(self) -> int:
        return len(self.scale) + len(self.state.gains) + 2

    def rows(self, functionals: Floats) -> Floats:
        """Rows for linear functionals, given by their values on the Lagrange basis."""
        result = np.zeros((len(functionals), self.columns))
        result[:, : len(self.scale)] = functionals * self.scale
        result[:, -1] = functionals @ self.offset
        return result

    def factor(self, factor: Factor) -> Floats:
        row = np.zeros(self.columns)
        row[-1], by_level, by_gain = factor.parts(self.state)
        row[-2] = by_level * self.unit
        if factor.gain is not None:
            row[len(self.scale) + factor.gain] = by_gain * self.gain_unit
        return row

    def polynomial(self, y: Floats) -> Polynomial:
        return Polynomial(self.nodes, self.offset + self.scale * y[: len(self.scale)])

    def gains(self, y: Floats) -> tuple[float, ...]:
        moved = np.array(self.state.gains) * (1 + self.gain_unit * y[len(self.scale) : -1])
        return tuple(moved.clip(*self.program.gain_limits).tolist())
