"""The equations for taps at nodes, as matrices: O(n^3), but backward stable whatever the nodes."""

import numpy as np
from scipy.linalg import blas, lapack

from lmifir._types import Floats, Taps
from lmifir.trigpoly.lagrange import Nodes, Polynomial
from lmifir.trigpoly.phases import phases

MOST_UNKNOWNS = 8192
"""A few square matrices of this order take about 3 GB."""


def _solve(matrix: Floats, right: Floats) -> Floats:
    *_, solution, info = lapack.dgesv(matrix, right, overwrite_a=True)
    if info or not np.isfinite(solution).all():
        raise ArithmeticError("the equations for the taps are singular")
    return np.asarray(solution)


def amplitude_taps(amplitude: Polynomial, numtaps: int) -> Taps:
    space = amplitude.nodes.space
    lags = np.arange((numtaps + 1) // 2, dtype=np.float64) + (0.0 if numtaps % 2 else 0.5)
    angles, is_odd = phases(amplitude.nodes.frequencies, lags), space.kind in ("sine", "half_sine")
    columns = [] if is_odd else [np.cos(angles)]
    columns += [np.sin(angles[:, numtaps % 2 :])] if is_odd or space.kind == "circle" else []
    matrix = np.hstack(columns)
    terms = _solve(matrix.copy(order="F"), amplitude.values)
    terms = (terms + _solve(matrix, amplitude.values - matrix @ terms)) / 2
    of_sines = np.r_[np.zeros(numtaps % 2), terms[len(terms) - numtaps // 2 :]]
    half = -of_sines if is_odd else terms[: len(lags)] + 1j * of_sines if space.kind == "circle" else terms
    mirrored = (-half if is_odd else half.conj())[::-1] + 0.0
    return np.concatenate([mirrored[:-1], half[:1] + mirrored[-1:], half[1:]] if numtaps % 2 else [mirrored, half])


class Equations:
    """`H = real @ x + j imaginary @ x` at the nodes, for the taps' real unknowns `x`. The first tap stays real."""

    def __init__(self, nodes: Nodes, numtaps: int) -> None:
        self._is_complex = nodes.space.kind == "circle"
        cosines = phases(nodes.frequencies, np.arange(numtaps, dtype=float))
        sines = np.sin(cosines)
        np.cos(cosines, out=cosines)
        if self._is_complex:
            self._real = np.asfortranarray(np.c_[cosines, sines[:, 1:]])
            self._imaginary = np.asfortranarray(np.c_[-sines, cosines[:, 1:]])
        else:
            self._real, self._imaginary = cosines, np.negative(sines, out=sines)

    def response(self, taps: Taps) -> Taps:
        x = np.r_[taps.real, taps.imag[1:]] if self._is_complex else taps
        return np.asarray(blas.dgemv(1.0, self._real, x) + 1j * blas.dgemv(1.0, self._imaginary, x))

    def newton_step(self, response: Taps, residual: Floats) -> Taps:
        gain = abs(response) + 1e-300
        jacobian = self._real * (response.real / gain)[:, None]
        jacobian += self._imaginary * (response.imag / gain)[:, None]
        x = _solve(jacobian, residual / (2 * gain))
        numtaps = (len(x) + 1) // 2
        return x[:numtaps] + 1j * np.r_[0, x[numtaps:]] if self._is_complex else x
