"""Lenstra, Lenstra and Lovasz's reduction, by FLINT on overlapping blocks of a triangular basis.

The metric of a filter is nearly Toeplitz, so a long basis is reduced already but near its ends, and most blocks
are left alone.
"""

import itertools
from collections.abc import Callable

import numpy as np
from flint import fmpz_mat
from scipy.linalg import solve_triangular

from lmifir._types import Floats

_BLOCK = 32
_SWEEPS = 24
"""Later sweeps only carry small gains along a long basis."""
_BITS = 24
"""The shortest direction of a block keeps this many when the block is rounded to integers."""
_WORTH_A_SWAP = 0.9
"""A block is reduced if a swap would take a squared length below this share. FLINT goes on to 0.99."""


def reduced(triangle: Floats, step: Callable[[str], None]) -> tuple[Floats, Floats]:
    """An upper triangle `R` and a unimodular `U` such that `triangle @ U = Q R`, with `R`'s diagonal evened out."""
    r, size = triangle.copy(), len(triangle)
    u, idle = np.eye(size), 0
    for sweep in range(_SWEEPS):
        step("reducing the lattice of words")
        ends = sorted({0, size, *range(sweep % 2 * _BLOCK // 2, size, _BLOCK)})
        blocks = [slice(*pair) for pair in itertools.pairwise(ends)]
        idle += 1
        for block in blocks:
            if sweep == 0 or _would_swap(r[block, block]):
                change, idle = _block_change(r[block, block]), 0
                r[:, block], u[:, block] = r[:, block] @ change, u[:, block] @ change
                r[block] = np.linalg.qr(r[block, block])[0].T @ r[block]
                r[block, block] = np.triu(r[block, block])
        if idle == 2:
            break
        for block in blocks[-2::-1]:
            later = slice(block.stop, size)
            multiples = np.rint(solve_triangular(r[block, block], r[block, later], check_finite=False))
            r[: block.stop, later] -= r[: block.stop, block] @ multiples
            u[:, later] -= u[:, block] @ multiples
    return r, u


def _would_swap(r: Floats) -> bool:
    first, second = np.diag(r)[:-1], np.diag(r)[1:]
    ratio = np.diag(r, 1) / first
    return bool(((second / first) ** 2 + (ratio - np.rint(ratio)) ** 2 < _WORTH_A_SWAP).any())


def _block_change(r: Floats) -> Floats:
    rows = np.rint(r.T * (2.0**_BITS / abs(np.diag(r)).min()))
    if not np.isfinite(rows).all():
        raise ArithmeticError("the basis spans more than float64 holds")
    change = fmpz_mat([[int(value) for value in row] for row in rows.tolist()]).lll(transform=True)[1]
    return np.array([int(value) for value in change.entries()], dtype=float).reshape(r.shape).T
