"""The state of an interior-point iteration in each kind of cone, in Nesterov and Todd's scaling.

In scaled variables the slack and its dual are both `lam`. A step has `ds + dz = target` there. With `H` the map from a
change of the dual to the change of the slack that this implies, the Newton equations of a block are

    A dy + H dz = unscaled(target) - residual.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from lmifir._types import Floats, Taps
from lmifir.program.conic import Block, Norm, Norms, Squares


def cholesky(matrix: Taps) -> Taps:
    """The lower factor, from the lower triangle; the diagonal is raised by a few roundoffs if need be."""
    routine: Any = lapack.zpotrf if np.iscomplexobj(matrix) else lapack.dpotrf
    for shift in (0, 1e-15, 1e-14, 1e-13, 1e-12):
        factor, info = routine(matrix + np.diag(shift * np.diag(matrix)) if shift else matrix, lower=True)
        if info == 0:
            return np.asarray(factor)
    raise ArithmeticError("a matrix that should be positive definite is not")


class Cone(ABC):
    """Scaled points of a cone are of a type of its own."""

    z: Floats
    degree: int

    def __init__(self, block: Block) -> None:
        self.a, self.b = np.asfortranarray(block.a), block.b

    @abstractmethod
    def slack(self) -> Floats: ...

    @abstractmethod
    def gap(self) -> float: ...

    def squares(self) -> tuple[Taps, ...]:
        """The slack as `Outcome.squares` has it."""
        return ()

    def prepare(self) -> None:  # noqa: B027
        """Factor `H = L L'` for this iteration."""

    @abstractmethod
    def whiten(self, x: Floats, transposed: bool = False) -> Floats:
        """`L^-1 x`, or `L^-T x`."""

    @abstractmethod
    def target(self, mu: float, predicted: tuple[Any, Any] | None) -> Any:
        """Towards the central path at `mu`, with Mehrotra's correction for a predicted `(ds, dz)`."""

    def no_target(self) -> Any:
        """A target of zero."""
        target = self.target(0, None)
        return [0 * part for part in target] if isinstance(target, list) else 0 * target

    @abstractmethod
    def unscaled(self, target: Any) -> Floats: ...

    @abstractmethod
    def split(self, target: Any, dz: Floats) -> tuple[Any, Any]:
        """The scaled `(ds, dz)`."""

    @abstractmethod
    def shrinkage(self, step: tuple[Any, Any], predicting: bool) -> float:
        """The inverse of the longest step that stays inside the cone."""

    @abstractmethod
    def advance(self, step: tuple[Any, Any], dz: Floats, length: float) -> None: ...


class Orthant(Cone):
    def __init__(self, block: Block, mu: float) -> None:
        super().__init__(block)
        self._s = np.maximum(abs(block.b), 1.0)
        self.z, self.degree = mu / self._s, len(block.b)

    def slack(self) -> Floats:
        return self._s

    def gap(self) -> float:
        return float(self._s @ self.z)

    def prepare(self) -> None:
        self._w, self._lam = np.sqrt(self._s / self.z), np.sqrt(self._s * self.z)

    def whiten(self, x: Floats, transposed: bool = False) -> Floats:
        return np.asarray((x.T / self._w).T)

    def target(self, mu: float, predicted: tuple[Any, Any] | None) -> Any:
        return -self._lam if predicted is None else (mu - predicted[0] * predicted[1]) / self._lam - self._lam

    def unscaled(self, target: Any) -> Floats:
        return np.asarray(self._w * target)

    def split(self, target: Any, dz: Floats) -> tuple[Any, Any]:
        return target - self._w * dz, self._w * dz

    def shrinkage(self, step: tuple[Any, Any], predicting: bool) -> float:
        return float((-np.minimum(*step) / self._lam).max())

    def advance(self, step: tuple[Any, Any], dz: Floats, length: float) -> None:
        self._s, self.z = self._w * (self._lam + length * step[0]), (self._lam + length * step[1]) / self._w


class SecondOrder(Cone):
    """Cones of one size, a row each.

    The scaling is `W = beta (2 v v' - J)`, with `J = diag(1, -1, ..., -1)` (Alizadeh and Goldfarb 2003).
    """

    def __init__(self, block: Block, size: int, mu: float) -> None:
        super().__init__(block)
        self._j = np.r_[1.0, -np.ones(size - 1)]
        self.degree = len(block.b) // size
        self._s = np.tile((self._j + 1) / 2, (self.degree, 1))
        self.z = max(mu, 0.1 / self.degree) * self._s.ravel()

    def slack(self) -> Floats:
        return self._s.ravel()

    def gap(self) -> float:
        return float(self._s.ravel() @ self.z)

    def prepare(self) -> None:
        z = self.z.reshape(self._s.shape)
        of_s, of_z = _lengths(self._s), _lengths(z)
        s, z = self._s / of_s, z / of_z
        w = (s + self._j * z) / np.sqrt(2 + 2 * _dots(s, z))
        self._v = (w + (self._j + 1) / 2) / np.sqrt(2 * w[:, :1] + 2)
        self._beta = np.sqrt(of_s / of_z)
        self._lam = self._scaled(self.z)

    def _scaled(self, x: Floats) -> Floats:
        x = x.reshape(self._s.shape)
        return np.asarray(self._beta * (2 * self._v * _dots(self._v, x) - self._j * x))

    def whiten(self, x: Floats, transposed: bool = False) -> Floats:
        u, columns = self._j * self._v, x.T.reshape(-1, *self._s.shape)
        result = np.einsum("kgi,gi->kg", columns, u)[:, :, None] * (2 * u / self._beta)
        result -= columns * (self._j / self._beta)
        return np.asarray(result.reshape(x.T.shape).T)

    def target(self, mu: float, predicted: tuple[Any, Any] | None) -> Any:
        lam = self._lam
        if predicted is None:
            return -lam
        ds, dz = predicted
        wanted = np.c_[mu - _dots(ds, dz), -ds[:, :1] * dz[:, 1:] - dz[:, :1] * ds[:, 1:]]
        head = _dots(lam * self._j, wanted) / _lengths(lam) ** 2
        return np.c_[head, (wanted[:, 1:] - head * lam[:, 1:]) / lam[:, :1]] - lam

    def unscaled(self, target: Any) -> Floats:
        return self._scaled(target).ravel()

    def split(self, target: Any, dz: Floats) -> tuple[Any, Any]:
        scaled = self._scaled(dz)
        return target - scaled, scaled

    def shrinkage(self, step: tuple[Any, Any], predicting: bool) -> float:
        length = _lengths(self._lam)
        unit, worst = self._lam / length, 0.0
        for d in step:
            head = _dots(unit * self._j, d)
            tail = d[:, 1:] - (head + d[:, :1]) / (unit[:, :1] + 1) * unit[:, 1:]
            worst = max(worst, float(((np.sqrt(_dots(tail, tail)) - head) / length).max()))
        return worst

    def advance(self, step: tuple[Any, Any], dz: Floats, length: float) -> None:
        self._s, self.z = self._s + length * self._scaled(step[0]), self.z + length * dz


def _dots(x: Floats, y: Floats) -> Floats:
    """The column of the rows' inner products."""
    return np.asarray(np.einsum("gi,gi->g", x, y)[:, None])


def _lengths(x: Floats) -> Floats:
    """The column of `sqrt(x' J x)`."""
    head, tail = x[:, :1], np.sqrt(_dots(x[:, 1:], x[:, 1:]))
    if not (head > tail).all():
        raise ArithmeticError("an iterate left its cone")
    return np.asarray(np.sqrt((head - tail) * (head + tail)))


class SumOfSquares(Cone):
    """The scaling is folded into the bases `V`, so that the Gram and moment matrices are both `diag(lam)`.

    Every equation has rank one, so `H` is the squared modulus of each entry of `V V*` (Roh and Vandenberghe 2006):
    O(n^3). The bases are all real or all complex.
    """

    def __init__(self, block: Squares, mu: float) -> None:
        super().__init__(block)
        self._v = [np.asfortranarray(basis * mu**-0.25) for basis in block.bases]
        self._lam = [np.full(basis.shape[1], np.sqrt(mu)) for basis in block.bases]
        self.z, self.degree = np.full(len(block.b), mu), sum(map(len, self._lam))
        self._is_complex = np.iscomplexobj(self._v[0])
        self._gemm: Any = blas.zgemm if self._is_complex else blas.dgemm
        self._trmm: Any = blas.ztrmm if self._is_complex else blas.dtrmm

    def squares(self) -> tuple[Taps, ...]:
        return tuple(v * np.sqrt(lam) for v, lam in zip(self._v, self._lam, strict=True))

    def slack(self) -> Floats:
        return np.asarray(sum(blas.dgemv(1.0, _squared(v), lam) for v, lam in zip(self._v, self._lam, strict=True)))

    def gap(self) -> float:
        return float(sum(lam @ lam for lam in self._lam))

    def prepare(self) -> None:
        outer: Any = blas.zherk if self._is_complex else blas.dsyrk
        first, *others = (_squared(outer(1.0, v, lower=True)) for v in self._v)
        self._factor = cholesky(sum(others, first))

    def whiten(self, x: Floats, transposed: bool = False) -> Floats:
        if x.ndim == 1:
            return np.asarray(blas.dtrsv(self._factor, x, lower=True, trans=transposed))
        return np.asarray(blas.dtrsm(1.0, self._factor, x, lower=True, trans_a=transposed))

    def target(self, mu: float, predicted: tuple[Any, Any] | None) -> Any:
        if predicted is None:
            return [np.diag(-lam) for lam in self._lam]
        products = [self._gemm(1.0, ds, dz) for ds, dz in zip(*predicted, strict=True)]
        pairs = zip(self._lam, products, strict=True)
        return [np.diag(mu / lam - lam) - (p + p.T.conj()) / np.add.outer(lam, lam) for lam, p in pairs]

    def unscaled(self, target: Any) -> Floats:
        pairs = zip(self._v, target, strict=True)
        return np.asarray(sum(np.einsum("ij,ij->i", self._gemm(1.0, v, t.T.conj()), v.conj()).real for v, t in pairs))

    def split(self, target: Any, dz: Floats) -> tuple[Any, Any]:
        moments = [self._gemm(1.0, v, v * dz[:, None], trans_a=2) for v in self._v]
        return [t - m for t, m in zip(target, moments, strict=True)], moments

    def shrinkage(self, step: tuple[Any, Any], predicting: bool) -> float:
        worst = 0.0
        for lam, ds, dz in zip(self._lam, *step, strict=True):
            scale = np.outer(lam**-0.5, lam**-0.5)
            spectrum = _eigen(dz * scale, vectors=False)[0]
            # A predictor has ds = -lam - dz, so one spectrum serves both.
            other = -1 - spectrum[-1] if predicting else _eigen(ds * scale, vectors=False)[0][0]
            worst = max(worst, -spectrum[0], -other)
        return float(worst)

    def advance(self, step: tuple[Any, Any], dz: Floats, length: float) -> None:
        self.z = self.z + length * dz
        for k, (lam, ds, moments) in enumerate(zip(self._lam, *step, strict=True)):
            factor = cholesky(np.diag(lam) + length * ds)
            inner = self._trmm(1.0, factor, np.diag(lam) + length * moments, side=True, lower=True)
            squares, turn = _eigen(self._trmm(1.0, factor, inner, lower=True, trans_a=2), vectors=True)
            if not squares[0] > 0:
                raise ArithmeticError("an iterate left its cone")
            self._v[k] = self._gemm(1.0, self._v[k], self._trmm(1.0, factor, turn * squares**-0.25, lower=True))
            self._lam[k] = np.sqrt(squares)


def _squared(matrix: Taps) -> Floats:
    return np.asarray(matrix.real**2 + matrix.imag**2 if np.iscomplexobj(matrix) else np.square(matrix))


def _eigen(matrix: Taps, vectors: bool) -> tuple[Floats, Taps]:
    size = len(matrix)
    work = 1 + 6 * size + 2 * size * size if vectors else 66 * size + 1
    routine: Any = lapack.zheevd if np.iscomplexobj(matrix) else lapack.dsyevd
    values, turn, info = routine(matrix, compute_v=vectors, lower=True, lwork=work, overwrite_a=True)
    if info:
        raise ArithmeticError("an eigenvalue problem failed")
    return values, turn


def cone_of(block: Block, mu: float) -> Cone:
    if isinstance(block, Squares):
        return SumOfSquares(block, mu)
    if isinstance(block, Norm | Norms):
        return SecondOrder(block, block.size if isinstance(block, Norms) else len(block.b), mu)
    return Orthant(block, mu)
