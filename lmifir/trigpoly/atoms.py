"""A functional that is positive on the nonnegative polynomials of a band, as a sum of masses at single frequencies.

The dual of a sum-of-squares constraint is such a functional. The quadratures of Gauss, Radau and Lobatto write it with
the fewest masses, at the eigenvalues of a pencil of its moment matrices (Golub and Welsch 1969). There are two such
quadratures, whose light masses interlace. For a matrix polynomial each mass also has a vector.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lmifir._types import Floats, Taps
from lmifir.trigpoly.points import orthonormal_basis
from lmifir.trigpoly.squares import TANGENT_ARC, Chart, responses

_LIGHTEST = 1e-15
"""A moment this far below the largest is rounding."""


@dataclass(frozen=True, eq=False)
class _Pencil:
    """The functional on `above` and on `below` times the products of the `basis`. Their ratio gives the place."""

    basis: Floats
    above: Floats
    below: Floats
    place: Callable[[Floats], Floats]
    end: tuple[float, Floats] | None = None
    """For Radau's quadrature, the `u` of its end, and the linear factor in `basis^2` that vanishes there."""


def atoms(chart: Chart, u: Floats, size: Floats, rays: Taps, weights: Floats) -> tuple[Floats, Taps]:
    """The places and unit vectors for `sum weights[i, k] rays[k]* M(u[i]) rays[k] / size[i]`.

    `u` may repeat, and each may have `rays` of its own.
    The ends of the band have masses too, which are given only where their vectors cannot be known otherwise.
    """

    order = rays.shape[-1]
    places, vectors = [np.zeros(0)], [np.zeros((0, order))]

    def frame(basis: Floats) -> tuple[Taps, Taps]:
        """The basis times each ray, as orthonormal columns and a triangular factor."""
        rows = basis[:, None, :, None] * rays.conj()[..., None, :]
        return tuple(np.linalg.qr(rows.reshape(weights.size, -1)))  # type: ignore[return-value]

    def moments(rows: Taps, factor: Floats | float = 1.0) -> Taps:
        return np.asarray(rows.conj().T @ ((weights.T * factor).T.reshape(-1, 1) * rows))

    for pencil in _pencils(chart, u, np.sqrt(size.min() / size)):
        rows, triangle = frame(pencil.basis)
        turn, roots = _factored(moments(rows, pencil.below))
        ratios, mixes = np.linalg.eigh((turn / roots).conj().T @ moments(rows, pencil.above) @ (turn / roots))
        # Each column is the basis at its place, times its vector.
        products = (triangle.conj().T @ (turn * roots) @ mixes).T.reshape(len(ratios), pencil.basis.shape[1], order)
        places.append(pencil.place(ratios).clip(-1, 1))
        vectors.append(np.linalg.svd(products, full_matrices=False)[2][:, 0])
        if pencil.end and order > 1:
            # The mass at the end is what the polynomials that vanish there leave of the moments: a Schur complement.
            (end, factor), whole = pencil.end, chart.bases(u, size)[0]
            vanishing = pencil.basis * (np.sign(factor) * np.sqrt(abs(factor)))[:, None]
            rows, triangle = frame(whole @ np.linalg.qr(whole.T @ vanishing, mode="complete")[0])
            turn, roots = _factored((matrix := moments(rows))[:-order, :-order])
            shared = matrix[-order:, :-order] @ (turn / roots)
            axes = np.linalg.eigh(matrix[-order:, -order:] - shared @ shared.conj().T)[1]
            found = (triangle[-order:, -order:].conj().T @ axes).T
            places.append(np.full(order, end))
            vectors.append(found / np.linalg.norm(found, axis=1, keepdims=True))
    return np.concatenate(places), np.concatenate(vectors)


def _factored(moments: Taps) -> tuple[Taps, Floats]:
    """The eigenvectors, and the roots of the eigenvalues, without those that are rounding."""
    values, turn = np.linalg.eigh(moments)
    kept = values > _LIGHTEST * abs(values).max()
    return turn[:, kept], np.sqrt(values[kept])


def _pencils(chart: Chart, u: Floats, weight: Floats) -> Iterator[_Pencil]:
    half_arc = np.pi / 4 * (chart.band[1] - chart.band[0])
    if chart.is_polynomial or chart.band[1] - chart.band[0] <= TANGENT_ARC:
        (z, root), (half, odd) = chart.variable(u), divmod(min(chart.degree, len(u) - 1), 2)
        slope = 0 if chart.is_polynomial else np.sin(half_arc) ** 2
        odd_rules = [(np.ones_like(z), half + 1, None), (1 - z * z, half, None)]
        for factor, count, end in odd_rules if odd else [(1 + z, half, -1.0), (1 - z, half, 1.0)]:
            if count:
                basis = orthonormal_basis(z, root * weight * np.sqrt(factor), count)
                at_end = None if end is None else (end, factor)
                yield _Pencil(basis, z, np.ones_like(z), lambda z: z / np.sqrt(1 - slope * (1 - z * z)), at_end)
        return
    # The two quadratures have a mass at one end each. On the whole circle, the second is turned by half of it.
    for side, turn in ((1, 0.0), (-1, np.pi / 2 if chart.is_circle else 0.0)):
        angle = np.arcsin(np.sin(half_arc) * u) - turn
        factor = np.sin(half_arc + side * angle)
        sign = np.where(factor < 0, -1, 1)
        basis = responses(angle, weight * np.sqrt(abs(factor)), chart.degree // 2)

        def place(tangents: Floats, turn: float = turn) -> Floats:
            return np.asarray(np.sin(_wrapped(np.arctan(tangents) + turn)) / np.sin(half_arc))

        yield _Pencil(basis, np.sin(angle) * sign, np.cos(angle) * sign, place, (0.0 if turn else -side, factor))


def _wrapped(half_angles: Floats) -> Floats:
    return np.where(abs(half_angles) <= np.pi / 2, half_angles, half_angles - np.pi * np.sign(half_angles))
