"""Lagrange interpolation of a polynomial `p` in the nodes `x_j`, and its transpose, in balls.

With the weights `w_j = 1 / prod_{i != j} (x_j - x_i)`, and for a place `x` whose nearest node is `m`,

    p(x) = prod_{i != m} (x - x_i) * (w_m p_m + (x - x_m) sum_{j != m} w_j p_j / (x - x_j))

That holds for any `m`. The nearest is taken so that nothing is divided by a small difference, even at a node.
"""

import dataclasses

import numpy as np
from flint import arb

from lmifir.proof import cauchy, pairwise
from lmifir.proof.balls import Balls, vector
from lmifir.proof.pairwise import Points


class Lagrange:
    """With `deep` every pair is taken in balls. Otherwise the time is near-linear, and about 20 digits are kept."""

    def __init__(self, nodes: Balls, *, deep: bool) -> None:
        self._products = pairwise.products_in_balls if deep else cauchy.products
        self._sums = pairwise.sums_in_balls if deep else cauchy.sums
        self._nodes = Points.of(nodes)
        self._weights = 1 / self._products(self._nodes, self._nodes)

    def _beside_nodes(self, places: Balls) -> tuple[Points, Balls, Balls]:
        """The places, each labelled as its nearest node; the products without that node; the distances from it."""
        points, nodes = Points.of(places), self._nodes.pairs
        with np.errstate(all="ignore"):
            # Complex numbers are ordered by their real part first, as the pairs are by their high part.
            keys = nodes.high + 1j * nodes.low
            order = np.argsort(keys)
            after = np.searchsorted(keys[order], points.pairs.high + 1j * points.pairs.low)
            left, right = order[np.maximum(after - 1, 0)], order[np.minimum(after, len(order) - 1)]
            is_left = abs((points.pairs - nodes[left]).high) < abs((points.pairs - nodes[right]).high)
        points = dataclasses.replace(points, labels=np.where(is_left, left, right))
        return points, self._products(points, self._nodes), places - self._nodes.balls[points.labels]

    def values(self, places: Balls, at_nodes: Balls) -> Balls:
        points, products, distances = self._beside_nodes(places)
        charges = self._weights * at_nodes
        result: Balls = products * (charges[points.labels] + distances * self._sums(points, self._nodes, charges))
        return result

    def spread(self, places: Balls, factors: Balls) -> Balls:
        """`c` such that `sum_j c_j p(x_j)` is the sum of the factors times `p` at the places."""
        points, products, distances = self._beside_nodes(places)
        charges = factors * products
        result = -self._sums(self._nodes, points, charges * distances)
        np.add.at(result, points.labels, charges)
        weighted: Balls = result * self._weights
        return weighted

    def spread_derivatives(self, factors: Balls) -> Balls:
        """The same for `p'` at the nodes, which is `sum_{j != i} (p_j w_j / w_i + p_i) / (x_i - x_j)`."""
        nodes, ones = self._nodes, vector(arb(1) for _ in factors)
        own, others = self._sums(nodes, nodes, ones), self._sums(nodes, nodes, factors / self._weights)
        result: Balls = factors * own - self._weights * others
        return result
