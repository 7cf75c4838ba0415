"""The bases `v0`, `v1` in which an inequality's matrices are stated: `p = v0' Q0 v0 + v1' Q1 v1` on its band.

They are those of `trigpoly.squares` on the band's Chebyshev nodes, scaled so that the trace of `Q` is the mean of
`v' Q v` over the nodes. For a matrix polynomial each entry of `v` stands for that multiple of the identity.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lmifir._types import Floats, Taps
from lmifir.trigpoly.points import chebyshev
from lmifir.trigpoly.squares import Chart, directions, matrix_bases

_UNSEEN = 2.0**400
"""Points of this size take no part in making a basis orthonormal, but the basis is evaluated at them too."""


@dataclass(frozen=True)
class Bases:
    chart: Chart
    order: int = 1
    is_complex: bool = False

    @cached_property
    def u(self) -> Floats:
        """The nodes. They leave out the band's edges, where `v1` vanishes."""
        return chebyshev(2 * self.chart.degree + 3)[1::2]

    @property
    def nodes(self) -> Floats:
        """As fractions of Nyquist."""
        return self.chart.frequencies(self.u)

    @property
    def rays(self) -> Taps:
        return directions(self.order, self.is_complex)

    @cached_property
    def scalar(self) -> tuple[Floats, ...]:
        """Each `v` at the nodes."""
        return self.scalar_at(np.zeros(0), with_nodes=True)

    @property
    def equations(self) -> tuple[Taps, ...]:
        """The rows `b` for which `b Q b*` is the term of `Q` at each node, along each ray."""
        return matrix_bases(self.scalar, self.rays)

    def scalar_at(self, u: Floats, with_nodes: bool = False) -> tuple[Floats, ...]:
        count, sizes = len(self.u), np.r_[np.ones(len(self.u)), np.full(len(u), _UNSEEN)]
        bases = self.chart.bases(np.r_[self.u, u], sizes)
        return tuple((basis * np.sqrt(count * sizes)[:, None])[0 if with_nodes else count :] for basis in bases)

    def rows(self, w: Floats) -> tuple[Taps, ...]:
        """Each `v` at frequencies in radians: rows, or for a matrix polynomial the matrices `v (x) I`."""
        f = abs((w / np.pi + 1) % 2 - 1) if self.chart.is_polynomial else w / np.pi
        rows = self.scalar_at(self.chart.positions(f))
        return rows if self.order == 1 else tuple(np.kron(v[:, :, None], np.eye(self.order)[None]) for v in rows)
