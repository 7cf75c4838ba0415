"""A matrix inequality on a band, scaled into the dips of each eigenvalue.

No one factor at a frequency does that. So each sample has vectors of its own, along which the slack there is of order
1, and the equations are those pairs of a sample and a vector that are most independent.
"""

import numpy as np

from lmifir._types import Floats, Ints, Taps
from lmifir.lmi.expressions.doubles import Double
from lmifir.lmi.scaling.banded import BandRows
from lmifir.lmi.scaling.frames import covering, whitening
from lmifir.lmi.scaling.parts import Encoding
from lmifir.program.conic import Squares
from lmifir.proof.lmi.cones import Cuts
from lmifir.trigpoly.atoms import atoms
from lmifir.trigpoly.squares import directions

MOST_TURNED = 1500
"""Choosing so many equations among the samples takes a few seconds."""


def turned(part: BandRows, u: Floats, size: Floats, x: Double, floors: Floats, sizes: Floats) -> Encoding:
    """At the point `x`, from dense `u` at which the slack's largest entry times its unit has the given `size`."""
    condition, rays = part.condition, directions(part.condition.order, part.condition.is_complex)

    def changes(places: Floats) -> Taps:
        matrices = condition.precise(part.frequencies(places), part.local(x[:, None]))[..., 0]
        return np.array([whitening(matrices[k], floors[condition.groups]) for k in range(len(places))])

    vectors, node = np.concatenate(rays @ changes(u).swapaxes(1, 2)), np.repeat(np.arange(len(u)), len(rays))
    weighted = vectors * np.sqrt(size / condition.unit(part.frequencies(u)))[node, None]
    scalar = (np.ones((1, 1)),) if condition.is_point else condition.chart.bases(u, size)
    bases = [np.linalg.qr((b[node, :, None] * weighted[:, None].conj()).reshape(len(node), -1))[0] for b in scalar]
    chosen = _independent(bases, condition.equations)
    u, size, vectors, weighted = u[node[chosen]], size[node[chosen]], vectors[chosen], weighted[chosen]

    def rows(points: Double) -> Floats:
        matrices = condition.precise(part.frequencies(u), part.local(points))
        terms = matrices.times(vectors.conj()[:, :, None, None]).times(vectors[:, None, :, None])
        entries = [terms[:, i, j] for i, j in np.ndindex(condition.order, condition.order)]
        return np.asarray(sum(entries[1:], entries[0]).high.real)

    def cuts(dual: Floats, slopes: Floats, is_covering: bool) -> list[Cuts]:
        if condition.is_point:
            places, found = u[: condition.order], np.linalg.eigh((vectors.T * dual) @ vectors.conj())[1].T
        else:
            places, found = atoms(condition.chart, u, size, weighted[:, None], dual[:, None])
        found = found / np.linalg.norm(np.linalg.solve(changes(places), found[:, :, None]), axis=1)
        more, frame = np.union1d(u, [-1, 1]), covering(np.eye(condition.order), condition.is_complex)
        places = np.r_[places, np.repeat(more, len(frame))]
        return [
            condition.cuts(part.frequencies(places), np.r_[found, np.concatenate(frame @ changes(more).swapaxes(1, 2))])
        ]

    squares = tuple(np.linalg.qr(basis[chosen])[0] for basis in bases)
    raising = abs(vectors) ** 2 @ np.eye(part.count)[condition.groups]
    return Encoding(rows, lambda a, b: Squares(a, b, squares), raising, sizes, cuts)


def _independent(bases: list[Taps], count: int) -> Ints:
    """Rows whose equations are far from each other's span: the pivots of Cholesky's factor of their Gram matrix."""
    lengths = np.sqrt(sum(np.square(np.square(abs(basis)).sum(axis=1)) for basis in bases))
    left, factor, chosen = np.ones(len(lengths)), np.zeros((count, len(lengths))), []
    for k in range(count):
        chosen.append(best := int(left.argmax()))
        if not left[best] > 0:
            raise ArithmeticError("too few distinct frequencies to interpolate on")
        column = sum(abs(basis @ basis[best].conj()) ** 2 for basis in bases) / lengths / lengths[best]
        factor[k] = (column - factor[:k, best] @ factor[:k]) / np.sqrt(left[best])
        left -= factor[k] ** 2
    return np.sort(chosen)
