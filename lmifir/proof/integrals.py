"""A limit's integral measure as moments: its value on `exp(-j pi f k)` for `k = 0 ... degree`.

With no curve the moments have a closed form. With curves, on each box

    mean of W exp(-j pi f k) = exp(-j pi centre k) * sum_p (-j pi radius k)^p / p! * mean of W s^p.
"""

import math

import numpy as np
from flint import acb, arb

from lmifir.proof.axis import Axis
from lmifir.proof.balls import nearest
from lmifir.proof.models import ORDER, ROUNDING, UNDERFLOW
from lmifir.proof.series import Series
from lmifir.proof.weights import pieces_of, weight_models
from lmifir.spec.limits import Limit

_BOXES = 128
"""Boxes summed in float64 before the sum moves to balls."""


def moments_of(limit: Limit, axis: Axis, degree: int) -> list[acb]:
    if limit.measure == "taps":
        return [acb(1)] + [acb(0)] * degree
    edges = [(axis.ball(low), axis.ball(high)) for low, high in limit.bands]
    width = sum(high - low for low, high in edges)
    if limit.curves:
        integrals = _weighted(limit, axis, degree)
    else:
        integrals = [acb(width)] + [
            sum(acb(-low * k).exp_pi_i() - acb(-high * k).exp_pi_i() for low, high in edges) / acb(0, arb.pi() * k)
            for k in range(1, degree + 1)
        ]
    return [value / width for value in integrals] if limit.measure == "mean" else integrals


def _weighted(limit: Limit, axis: Axis, degree: int) -> list[acb]:
    pieces = pieces_of(limit, axis, Series([0] * (degree + 1)))
    lags, integrals = np.arange(degree + 1), [acb(0)] * (degree + 1)
    for start in range(0, len(pieces), _BOXES):
        part = pieces[start : start + _BOXES]
        models = weight_models(part)
        means, error = models.moments()
        radius = np.array([nearest((high - low) / 2) for low, high in (piece.box for piece in part)])
        turn = np.array([complex(acb(-(low + high) / 2).exp_pi_i()) for low, high in (piece.box for piece in part)])
        phases = np.cumprod(np.c_[np.ones(len(part)), np.tile(turn[:, None], degree)], axis=1)
        argument, series = -1j * math.pi * np.outer(radius, lags), np.zeros(phases.shape, dtype=complex)
        for p in reversed(range(ORDER)):
            series = means[:, p, None] + series * argument / (p + 1)
        sums = (2 * radius[:, None] * phases * series).sum(axis=0)
        # |argument| <= pi/2, so the series is majorized by 5. A phase is k products, of 5 roundoffs each.
        bounds = 10 * (radius @ error + ROUNDING * (3 + lags / 64) * (radius @ models.norm))
        bounds += UNDERFLOW * (len(part) + models.norm.sum())
        integrals = [
            so_far + complex(value) + acb(arb(0, 1), arb(0, 1)) * float(bound)
            for so_far, value, bound in zip(integrals, sums, bounds, strict=True)
        ]
    return integrals
