"""Taylor models of `W = 10^(-C/10)`, for a limit's curves `C`.

Between corners `C = A + B f + D ln f`. On a box `f = centre + radius * s` this gives

    W = W(centre) * exp(a s + q ln(1 + b s)),   b = radius / centre.

Boxes are cut until `b <= 1/8` and `4|a| + 5.6|q|b <= 2`. The exponent then stays below 2 for `|s| <= 4`, so by
Cauchy's estimate the coefficient of `s^p` is below `e^2 / 4^p`. The tail, and the rounding of the recurrence
for the exponential, are together below `ROUNDING`.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from flint import arb

from lmifir._types import Floats
from lmifir.errors import SpecError
from lmifir.proof.axis import Axis, curve_db, line, piece_at
from lmifir.proof.balls import above, around
from lmifir.proof.models import ORDER, ROUNDING, UNDERFLOW, Models
from lmifir.proof.pieces import Piece as Piece
from lmifir.proof.pieces import Pieces
from lmifir.proof.series import PLACE_ERROR, Series
from lmifir.spec import fields
from lmifir.spec.limits import Limit

_CHORD_ERROR_DB = 1e-6
"""A line over angle is no line over `f`. It is cut into chords this close to it, and the rest is enclosed."""
_MOST_PIECES = 500_000
"""Roughly the most pieces that the curves of one limit may need: about a minute, and under a gigabyte."""


def pieces_of(limit: Limit, axis: Axis, series: Series) -> Pieces:
    """Pieces that cover a limit's band. Each lies in one cell of `series` and is gentle enough for a model."""
    return Pieces.of(spans_of(limit, axis), series.cells)


def spans_of(limit: Limit, axis: Axis) -> list[Piece]:
    """Stretches that cover a limit's band, each gentle enough for a model."""
    knots = limit.knots()
    if len(knots) == 1 or not limit.curves:
        start = axis.rational(knots[0])
        # A widely spaced array runs through many periods, and one has every value.
        box = start, min(axis.rational(knots[-1]), start + 2)
        return [Piece(box, curve_db(limit, arb(knots[0])), arb(0), arb(0))]
    if _expected_pieces(limit, axis, np.array(knots)) > _MOST_PIECES:
        raise SpecError(f"the curve over {fields.span(limit.band)} is too jagged for a proof: smooth it")
    between = _lines if axis.spacing is None else _chords
    return [
        part
        for low, high in itertools.pairwise(knots)
        for piece in between(limit, axis, low, high)
        for part in piece.gentle_parts()
    ]


def _expected_pieces(limit: Limit, axis: Axis, knots: Floats) -> float:
    """A gentle piece spans 4 dB, and the error of a chord over the angle `h` is its rise times `h / (8 sin)`."""
    rise = sum(abs(np.diff(curve(knots))) for _, curve in limit.curves)
    if axis.spacing is None:
        return float(np.sum(rise)) / 4
    angles = np.radians(knots)
    error = rise * np.diff(angles) / (8 * np.sin((angles[1:] + angles[:-1]) / 2) + UNDERFLOW)
    return float(np.sum(rise / 4 + np.sqrt(error / _CHORD_ERROR_DB)))


def _lines(limit: Limit, axis: Axis, low: float, high: float) -> Iterator[Piece]:
    constant = linear = logarithmic = arb(0)
    nyquist = arb(axis.fs) / 2
    for sign, curve in limit.curves:
        intercept, slope = line(curve, piece_at(curve, low))
        if curve.axis == "log":
            constant, logarithmic = (constant + sign * (intercept + slope * nyquist.log()), logarithmic + sign * slope)
        else:
            constant, linear = constant + sign * intercept, linear + sign * slope * nyquist
    yield Piece((axis.rational(low), axis.rational(high)), constant, linear, logarithmic)


def _chords(limit: Limit, axis: Axis, low: float, high: float) -> Iterator[Piece]:
    """`f` is within `|f''| h^2 / 8` of its own chord over an angle `h`, and `|f''| <= 2 * spacing`."""
    start, end = curve_db(limit, arb(low)), curve_db(limit, arb(high))
    slope = (end - start) / (axis.ball(high) - axis.ball(low))
    angle = (arb(high) - low) * arb.pi() / 180
    error = abs(slope) * (axis.spacing * angle * angle / 4 + PLACE_ERROR)
    middle = (low + high) / 2
    if not error.is_finite():
        raise SpecError(f"the angles {low:g} and {high:g} of a curve are too close together for a proof: part them")
    if not error <= _CHORD_ERROR_DB and low < middle < high:
        yield from _chords(limit, axis, low, middle)
        yield from _chords(limit, axis, middle, high)
    else:
        constant = start - slope * axis.ball(low) + around(error)
        yield Piece((axis.rational(low), axis.rational(high)), constant, slope, arb(0))


def weight_models(pieces: Sequence[Piece]) -> Models:
    if isinstance(pieces, Pieces):
        used, row = np.unique(pieces.span, return_inverse=True)
        return weight_models([pieces.spans[k] for k in used])[row].restricted(pieces.in_span)
    scalars = [(*piece.exponent(), piece.at_centre()) for piece in pieces]
    a, q, b, centre = np.array([[float(ball) for ball in row] for row in scalars]).T
    # The exponent is below 1/2, so the radii of its three scalars move the exponential by less than this.
    radii = [above(w.rad() + 8 * w * (x.rad() + y.rad() + (1 + abs(y)) * z.rad())) for x, y, z, w in scalars]
    # With G the exponent, (exp G)' = G' exp G; `slope` holds the coefficients of G'.
    slope = q * b * np.cumprod(np.vstack([np.ones_like(b), np.tile(-b, (ORDER - 2, 1))]), axis=0)
    slope[0] += a
    series = np.ones((ORDER, len(pieces)))
    for p in range(1, ORDER):
        series[p] = (slope[:p] * series[p - 1 :: -1]).sum(axis=0) / p
    error = 2 * (ROUNDING * centre + np.array(radii)) + UNDERFLOW
    return Models(np.ascontiguousarray((series * centre).T), error)
