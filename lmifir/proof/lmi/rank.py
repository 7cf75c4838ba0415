"""Exact linear algebra on rows of float64 numbers and of balls without a radius."""

import numpy as np
from flint import arb, fmpq, fmpq_mat, fmpz_mat, nmod_mat

from lmifir._types import Ints
from lmifir.proof.balls import Balls
from lmifir.proof.lmi.cones import UnprovenError

_PRIME = 2**61 - 1
_MOST_WORK = 4e9
"""Of an exact elimination, as its entries times its rank times its dependent columns: about half a minute."""


def of_exact_balls(balls: Balls) -> Balls:
    return np.asarray(np.frompyfunc(_value, 1, 1)(balls))


def _value(ball: arb) -> fmpq:
    mantissa, exponent = ball.man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def pivots(rows: Balls) -> Ints:
    """As many independent columns of a rational matrix as its rank."""
    if not rows.size:
        return np.zeros(0, dtype=np.int64)
    integers = fmpz_mat([fmpq_mat(1, len(row), row.tolist()).numer_denom()[0].entries() for row in rows])
    # The rank modulo a prime is never too large, so a full one is the true one.
    echelon, rank = nmod_mat(integers, _PRIME).rref()
    if rank < min(rows.shape):
        if np.count_nonzero(rows != 0) * rank * (rows.shape[1] - rank) > _MOST_WORK:
            raise UnprovenError("too many unknowns or equalities depend on the others for exact arithmetic")
        echelon, _, rank = integers.rref()
    return np.array(
        [next(k for k, entry in enumerate(row) if entry != 0) for row in echelon.tolist()[:rank]], dtype=int
    )
