"""Vectors to look at a matrix along: those in which its slack is of order 1, and those that cover it with cuts."""

import numpy as np
import scipy.linalg

from lmifir._types import Floats, Taps
from lmifir.lmi.expressions.doubles import Double

_RESOLVED = 1e-14
"""The least eigenvalue that float64 finds in a matrix of order 1."""
_FAINT = 1e-4
"""A dual that has no interior is known to about the root of a solver's accuracy."""
_MOST_INTEGER, _MIX_BITS = 64, 30


def whitening(matrix: Double, floors: Floats) -> Taps:
    """A `C` for which `C* (|M| + diag(floors)) C` is the identity. A second pass finds what the first rounds away."""
    change = np.diag(1 / np.sqrt(abs(matrix.high.diagonal()) + floors))
    for _ in range(2):
        values, vectors = np.linalg.eigh(matrix.congruent(change).high)
        size = (vectors * abs(values)) @ vectors.conj().T + (change.conj().T * floors) @ change
        values, vectors = np.linalg.eigh(size)
        change = change @ (vectors / np.sqrt(np.maximum(values, _RESOLVED * values[-1])))
    return change


def covering(axes: Taps, is_complex: bool, most: int | None = None) -> Taps:
    """The orthonormal rows `axes`, and the sums and differences of each pair of them, or of the `most` pairs.

    The cuts `v* M v >= 0` along these hold each entry of a matrix between its diagonal ones.
    """
    first, second = np.triu_indices(len(axes), 1)
    chosen = np.random.default_rng(0).permutation(len(first))[:most]
    turns = (1, -1, 1j, -1j) if is_complex else (1, -1)
    return np.concatenate([axes, *((axes[first[chosen]] + turn * axes[second[chosen]]) / np.sqrt(2) for turn in turns)])


def face(dual: Floats, sizes: Floats) -> Floats:
    """Covering vectors in the range of a dual matrix, taken to be spanned by axes, or by vectors of small integers.

    Where the dual has no interior, only cuts that lie exactly in that range can have multipliers.
    """
    roots = np.sqrt(sizes)
    values, vectors = np.linalg.eigh(dual * roots * roots[:, None])
    span = vectors[:, values > _FAINT * abs(values).max()].T
    if not 0 < len(span) < len(dual):
        return np.zeros((0, len(dual)))
    pivots = scipy.linalg.qr(span, mode="r", pivoting=True)[1][: len(span)]
    echelon = np.linalg.solve(span[:, pivots], span)
    rows = np.array([_in_integers(row) for row in echelon * (abs(echelon) > _FAINT) / roots * roots[pivots, None]])
    mixes = covering(span[:, pivots], False) / roots[pivots] / rows[np.arange(len(rows)), pivots]
    # With few bits, their products with the integers are exact.
    step = np.exp2(np.floor(np.log2(abs(mixes).max(axis=1, keepdims=True))) - _MIX_BITS)
    return np.asarray((np.round(mixes / step) * step) @ rows)


def _in_integers(row: Floats) -> Floats:
    """A multiple of the row with a few bits in each entry, if one is near; or else the row."""
    for multiple in range(1, _MOST_INTEGER, 2):
        fractions, exponents = np.frexp(multiple * row)
        rounded = np.round(fractions * _MOST_INTEGER) / _MOST_INTEGER
        if abs(rounded - fractions).max() < _FAINT:
            return np.asarray(np.ldexp(rounded, exponents))
    return row
