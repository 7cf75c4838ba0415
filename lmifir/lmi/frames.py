"""Vectors to look at a matrix along: those in which its slack is of order 1, and those that cover it with cuts."""

import numpy as np

from lmifir._types import Floats, Taps
from lmifir.lmi.doubles import Double

_RESOLVED = 1e-14
"""The least eigenvalue that float64 finds in a matrix of order 1."""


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
