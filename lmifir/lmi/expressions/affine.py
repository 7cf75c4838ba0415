"""The arguments of an inequality: sequences of scalars or of matrices that are affine in PICOS variables."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import picos
from picos.expressions import ComplexAffineExpression, Expression

from lmifir._types import Taps
from lmifir.errors import SpecError
from lmifir.lmi.expressions.doubles import Double
from lmifir.lmi.expressions.sizes import check_memory
from lmifir.lmi.expressions.unknowns import Unknowns

Affine: TypeAlias = Any
"""A real or complex affine PICOS expression. PICOS ships no annotations."""

MAX_COEFFICIENTS = 2048
"""A lowpass of this many takes several gigabytes."""

HERMITIAN_ROUNDING = 1e-13
"""A part this far below the largest coefficient is left over from complex arithmetic."""


@dataclass(frozen=True, eq=False)
class Coefficients:
    """`parts` are the matrices of a sequence, or a single column of its scalars."""

    name: str
    parts: list[Affine]
    shape: tuple[int, int]

    def array(self, unknowns: Unknowns) -> Double:
        """Of shape (count, rows, columns, unknowns + 1)."""
        check_memory(sum(map(len, self.parts)), unknowns.size, self.name)
        parts = [unknowns.array(part).reshape(-1, *self.shape, unknowns.size + 1) for part in self.parts]
        return Double.of(np.concatenate(parts))

    def lags(self, unknowns: Unknowns) -> Double:
        """The `array`, having checked that the first entry is real or Hermitian whatever the variables are."""
        array, name = self.array(unknowns), self.name
        if self.shape[0] != self.shape[1]:
            raise SpecError(f"the matrices of {name} must be square, but their shape is {self.shape}")
        first, sizes = array.high[0], abs(array.high).max(axis=(0, 1, 2))
        if (abs(first - first.conj().swapaxes(0, 1)) > 2 * HERMITIAN_ROUNDING * sizes).any():
            raise SpecError(
                f"{name}[0] must be real. For free complex coefficients, stack a real variable on a complex "
                "one: picos.RealVariable('r0') // picos.ComplexVariable('r', n - 1)"
                if self.shape == (1, 1)
                else f"{name}[0] must be symmetric or Hermitian: use a SymmetricVariable or a HermitianVariable"
            )
        return array


def unknowns_of(*arguments: Coefficients | None) -> Unknowns:
    return Unknowns.of(*(part for argument in arguments if argument for part in argument.parts))


def as_coefficients(values: Any, name: str) -> Coefficients:
    """Of a number, a PICOS vector, or a sequence of scalars or of matrices of one shape."""
    if isinstance(values, np.ndarray) and values.ndim not in (0, 1, 3):
        raise SpecError(f"{name} must be one-dimensional, or a stack of matrices, but its shape is {values.shape}")
    if isinstance(values, list | tuple) or (isinstance(values, np.ndarray) and values.ndim):
        _check_length(len(values), name)
        entries = [as_expression(entry, f"{name}[{k}]") for k, entry in enumerate(values)]
        if len({entry.shape for entry in entries}) > 1:
            raise SpecError(f"{name} must be a vector, a flat sequence of scalars, or matrices of one shape")
        return Coefficients(name, entries, entries[0].shape)
    column = as_expression(values, name)
    if 1 not in column.shape:
        raise SpecError(f"{name} must be a vector or a list of matrices, but its shape is {column.shape}")
    _check_length(len(column), name)
    return Coefficients(name, [column], (1, 1))


def as_filter(values: Any, name: str) -> Taps:
    """Constant taps that are not all zero; 1 for None."""
    matrix = as_matrix(1.0 if values is None else values, name)
    if 1 not in matrix.shape or not matrix.any():
        raise SpecError(f"{name} must be one sequence of numbers that are not all zero")
    _check_length(matrix.size, name)
    return np.asarray(np.trim_zeros(matrix.ravel(), "b"))


def as_matrix(values: Any, name: str) -> Taps:
    """Of constants. A flat sequence is a column."""
    try:
        # NumPy would take a variable for the value that it happens to have.
        matrix = np.empty(0) if _has_variables(values) else np.asarray(values)
    except ValueError:
        matrix = np.empty(0)
    if matrix.ndim > 2 or not matrix.size or matrix.dtype.kind not in "iufc" or not np.isfinite(matrix).all():
        raise SpecError(f"{name} must be finite numbers, with no variable among them")
    matrix = matrix if matrix.ndim == 2 else matrix.reshape(-1, 1)
    return np.asarray(matrix.astype(complex) if matrix.imag.any() else matrix.real.astype(float))


def _has_variables(values: Any) -> bool:
    if isinstance(values, list | tuple):
        return any(map(_has_variables, values))
    return isinstance(values, Expression) and not values.constant


def as_expression(value: Any, name: str) -> Affine:
    if isinstance(value, Expression):
        refined = value.refined
        if not isinstance(refined, ComplexAffineExpression):
            raise SpecError(f"{name} must be affine in the variables, and {value.string} is not")
        if not np.isfinite(refined.cst.np).all():
            raise SpecError(f"{name} must be finite, and {value.string} is not")
        return refined
    number = np.asarray(value) if np.isscalar(value) or isinstance(value, np.ndarray) else np.empty(0)
    is_entry = number.size == 1 or (number.size and number.ndim == 2)
    if not is_entry or number.dtype.kind not in "iufc" or not np.isfinite(number).all():
        raise SpecError(f"{name} must be a finite number or an affine PICOS expression, not {value!r}")
    return picos.Constant(number.item() * 1.0 if number.size == 1 else np.ascontiguousarray(number * 1.0))


def times_identity(sequence: Double, order: int) -> Double:
    """A sequence of scalars as multiples of the identity."""
    return sequence.map(lambda part: part * np.eye(order)[:, :, None])


def _check_length(length: int, name: str) -> None:
    if not 1 <= length <= MAX_COEFFICIENTS:
        raise SpecError(f"{name} must have 1 to {MAX_COEFFICIENTS} entries, and has {length}")
