"""A limit's integral measure: its value on a given series, or its moments, the values on `exp(-j pi f k)`.

With no curve the moments have a closed form. With curves a given series is integrated piece by piece, so that the
result is accurate relative to its own band, however high the gain is elsewhere.
"""

import math
from collections.abc import Sequence

import numpy as np
from flint import acb, arb

from lmifir._types import Floats
from lmifir.proof.axis import Axis
from lmifir.proof.balls import around
from lmifir.proof.models import ROUNDING, UNDERFLOW, Models
from lmifir.proof.moments import weighted_moments
from lmifir.proof.pieces import Piece, Pieces
from lmifir.proof.search import TOLERANCE, View, batches, most_sharp_models
from lmifir.proof.series import PLACE_ERROR, Series
from lmifir.proof.weights import spans_of
from lmifir.spec.limits import Limit


def moments_of(limit: Limit, axis: Axis, degree: int) -> list[acb]:
    if limit.measure == "taps":
        return [acb(1)] + [acb(0)] * degree
    if limit.curves:
        integrals = weighted_moments(_spans(limit, axis), degree, _edge_error(limit, axis))
    else:
        edges = [(axis.ball(low), axis.ball(high)) for low, high in limit.bands]
        integrals = [acb(_width(limit, axis))] + [
            sum(acb(-low * k).exp_pi_i() - acb(-high * k).exp_pi_i() for low, high in edges) / acb(0, arb.pi() * k)
            for k in range(1, degree + 1)
        ]
    width = _width(limit, axis)
    return [value / width for value in integrals] if limit.measure == "mean" else integrals


def measure_of(limit: Limit, axis: Axis, series: Series) -> arb:
    """The measure of a series. It is sharp to the search's tolerance where the series keeps one sign."""
    if limit.measure == "taps":
        return series.coefficients[0].real
    if not limit.curves:
        return series.pair(moments_of(limit, axis, series.degree))
    pieces = Pieces.of(_spans(limit, axis), series.cells)
    for deep in (False, True):
        means, errors, tops = np.hstack([_means(series, View(part, False, deep)) for part in batches(pieces)])
        blur = pieces.width * errors - TOLERANCE / 4 * abs(pieces.width @ means) / len(pieces)
        if blur.sum() <= 0:
            break
    else:
        # The gain rises steeply within some cells. The pieces with more than their share of the error are rebuilt.
        for k in np.argsort(-blur)[: min(most_sharp_models(series.degree), np.count_nonzero(blur > 0))]:
            sharp = _means(series, View([pieces[int(k)]], sharp=True))[:, 0]
            if sharp[1] < errors[k]:
                means[k], errors[k], tops[k] = sharp
    # A width, its product and the exactly rounded sum cost a roundoff each, and the sum of the errors one a piece.
    error = (pieces.width + UNDERFLOW) @ (errors + ROUNDING * abs(means)) * (1 + ROUNDING * len(pieces))
    error += UNDERFLOW * (len(pieces) + abs(means).sum())
    if not math.isfinite(error):
        return arb("nan")
    integral = math.fsum(pieces.width * means) + around(error + 2 * _edge_error(limit, axis) * float(tops.max()))
    return integral / _width(limit, axis) if limit.measure == "mean" else integral


def _means(series: Series, view: View) -> Floats:
    """For each piece the mean of the weighted series, a bound on its error, and one on the largest magnitude."""
    product = view.series(series) * view.weight()
    models = Models.of_balls([product]) if view.sharp else product
    return np.array([*models.means(), models.norm + models.uncertainty])


def _spans(limit: Limit, axis: Axis) -> Sequence[Piece]:
    return [span for part in limit.parts() for span in spans_of(part, axis)]


def _width(limit: Limit, axis: Axis) -> arb:
    return sum((axis.ball(high) - axis.ball(low) for low, high in limit.bands), arb(0))


def _edge_error(limit: Limit, axis: Axis) -> arb:
    """How much of `f` the spans miss or add, where the edges are irrational."""
    return arb(0 if axis.spacing is None else 2 * len(limit.bands) * PLACE_ERROR)
