"""A condition on a band as a part of a model: where it is sampled, and its scaled rows at some nodes."""

from abc import ABC
from collections.abc import Sequence

import numpy as np

from lmifir._types import Floats, Ints, Taps
from lmifir.lmi.conditions.base import Condition
from lmifir.lmi.expressions.doubles import Double
from lmifir.lmi.scaling.frames import covering
from lmifir.lmi.scaling.grids import samples_of
from lmifir.lmi.scaling.parts import Encoding, Part
from lmifir.program.conic import Squares
from lmifir.proof.lmi.cones import Cuts
from lmifir.trigpoly.atoms import atoms
from lmifir.trigpoly.points import chebyshev
from lmifir.trigpoly.squares import along, directions, matrix_bases, needed_points

_NEGLIGIBLE = 1e-13
"""A Chebyshev coefficient of a scaled slack that no solver resolves."""


def divided(matrices: Taps, diagonals: Floats) -> Taps:
    roots = np.sqrt(diagonals)
    return np.asarray(matrices / roots[..., :, None] / roots[..., None, :])


class BandRows(Part, ABC):
    def __init__(self, condition: Condition, columns: Ints, others: Sequence[Condition], is_ray: bool = False) -> None:
        terms, places = condition.terms()
        super().__init__(columns, terms, condition.groups[places], int(condition.groups.max()) + 1, is_ray)
        self.condition, self.u = condition, np.zeros(1) if condition.is_point else samples_of(condition, others)

    def frequencies(self, u: Floats) -> Floats:
        condition = self.condition
        return np.full(len(u), condition.band.centre / np.pi) if condition.is_point else condition.chart.frequencies(u)

    def values(self, u: Floats, points: Double) -> Taps:
        return self.condition.values(self.frequencies(u), self.local(points))

    def encoded(self, u: Floats, envelope: Floats, sizes: Floats) -> Encoding:
        """At the nodes `u`, where each group's slack has its size times the envelope."""
        condition, rays = self.condition, directions(self.condition.order, self.condition.is_complex)
        diagonals, weights = np.outer(envelope, sizes[condition.groups]), envelope * condition.unit(self.frequencies(u))

        def rows(points: Double) -> Floats:
            return along(np.moveaxis(divided(np.moveaxis(self.values(u, points), -1, 0), diagonals), 0, -1), rays)

        def block(a: Floats, b: Floats) -> Squares:
            bases = (np.ones((1, 1)),) if condition.is_point else condition.chart.bases(u, weights)
            return Squares(a, b, matrix_bases(bases, rays))

        def shortened(values: Floats) -> Encoding | None:
            if not (condition.is_even and len(u) > 1 and np.ptp(envelope) == np.ptp(weights) == 0):
                return None
            count = needed_points(values.reshape(len(u), -1), _NEGLIGIBLE)
            return self.encoded(chebyshev(count), envelope[:count], sizes) if count < len(u) else None

        def cuts(dual: Floats, slopes: Floats, is_covering: bool) -> list[Cuts]:
            places, vectors = self._cuts(u, weights, dual.reshape(len(u), len(rays)), is_covering)
            size = np.exp(np.interp(places, u, np.log(envelope)))
            return [
                condition.cuts(self.frequencies(places), vectors / np.sqrt(np.outer(size, sizes[condition.groups])))
            ]

        raising = (abs(rays) ** 2 / diagonals[:, None]).reshape(-1, condition.order) @ np.eye(self.count)[
            condition.groups
        ]
        return Encoding(rows, block, raising, sizes * envelope.max(), cuts, shortened=shortened)

    def _cuts(self, u: Floats, weights: Floats, dual: Floats, is_covering: bool) -> tuple[Floats, Taps]:
        """The `u` and the unit vector of each cut, from the dual at each node and along each of the `directions`."""
        condition, rays = self.condition, directions(self.condition.order, self.condition.is_complex)
        if condition.is_point:
            vectors = covering(np.linalg.eigh((rays.T * dual) @ rays.conj())[1].T, condition.is_complex)
            return np.zeros(len(vectors)), vectors
        places, vectors = atoms(condition.chart, u, weights, rays, dual)
        # A quadrature has a mass at an end too. The second one of the whole circle ends in the middle.
        more, frame = np.array([-1.0, 0.0, 1.0]), covering(np.eye(condition.order), condition.is_complex)
        if is_covering or (condition.order > 1 and len(places) < 2 * len(self.columns)):
            more = np.union1d(more, u if len(u) > condition.chart.degree else chebyshev(condition.chart.degree + 1))
        return np.r_[places, np.repeat(more, len(frame))], np.r_[vectors, np.tile(frame, (len(more), 1))]
