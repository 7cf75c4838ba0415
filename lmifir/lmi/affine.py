"""Coefficient vectors that are affine in PICOS variables, and the linear maps applied to them."""

import uuid
from typing import Any, TypeAlias

import numpy as np
import picos
from picos.expressions import ComplexAffineExpression, Expression

from lmifir._types import Taps
from lmifir.errors import SpecError

Affine: TypeAlias = Any
"""A real or complex affine PICOS expression. PICOS ships no annotations."""

MAX_COEFFICIENTS = 256
"""The Gram form holds up to `4 n^3` numbers, 540 MB here, and no general solver goes further."""

IMAGINARY_ROUNDING = 1e-13
"""A constant imaginary part this far below the largest constant is left over from complex arithmetic."""


def as_column(values: Any, name: str) -> Affine:
    """Return a number, a PICOS vector or a sequence of scalars as a column, of real type if it is real."""
    if isinstance(values, np.ndarray) and values.ndim > 1:
        raise SpecError(f"{name} must be one-dimensional, but its shape is {values.shape}")
    if isinstance(values, list | tuple) or (isinstance(values, np.ndarray) and values.ndim):
        _check_length(len(values), name)
        entries = [_as_expression(entry, f"{name}[{k}]") for k, entry in enumerate(values)]
        if any(len(entry) != 1 for entry in entries):
            raise SpecError(f"{name} must be a vector or a flat sequence of scalars")
        column = entries[0]
        for entry in entries[1:]:
            column = column // entry
    else:
        column = _as_expression(values, name)
        if 1 not in column.shape:
            raise SpecError(f"{name} must be a vector, but its shape is {column.shape}")
        _check_length(len(column), name)
        column = column.vec
    return column.real if column.imag.is0 else column


def as_polynomial(values: Any, name: str) -> Affine:
    """Return `as_column`, having checked that the first entry is real whatever the variables are."""
    column = as_column(values, name)
    imaginary = column[0].imag
    if not imaginary.is0:
        size = np.abs(column.cst.np).max()
        if not imaginary.constant or abs(imaginary.value) > IMAGINARY_ROUNDING * size:
            raise SpecError(
                f"{name}[0] must be real. For free complex coefficients, stack a real variable on a complex "
                "one: picos.RealVariable('r0') // picos.ComplexVariable('r', n - 1)"
            )
    return column


def unique_name(name: str) -> str:
    """Return a name for a new variable. A PICOS problem refuses two variables of one name."""
    return f"{name}_{uuid.uuid4().hex[:12]}"


def is_real(column: Affine) -> bool:
    return bool(column.imag.is0)


def padded(column: Affine, before: int, length: int) -> Affine:
    """Return a column of `length` entries that has `column` after `before` zeros."""
    return apply(np.eye(length, len(column), k=-before), column)


def difference(first: Affine, second: Affine) -> Affine:
    """Subtract two coefficient vectors of any lengths."""
    length = max(len(first), len(second))
    return padded(first, 0, length) - padded(second, 0, length)


def apply(matrix: Taps, expression: Affine) -> Affine:
    """Return the matrix product, which NumPy on the left of `*` would broadcast."""
    return picos.Constant(np.ascontiguousarray(matrix)) * expression


def values_at(column: Affine, frequencies: Taps) -> Affine:
    """Return the column of `r[0] + 2 Re sum_{k>=1} r[k] exp(-j w k)` at the given frequencies."""
    lags = np.arange(len(column))
    return apply(np.where(lags, 2, 1) * np.exp(-1j * np.outer(frequencies, lags)), column).real


def _as_expression(value: Any, name: str) -> Affine:
    if isinstance(value, Expression):
        refined = value.refined
        if not isinstance(refined, ComplexAffineExpression):
            raise SpecError(f"{name} must be affine in the variables, and {value.string} is not")
        if not np.isfinite(refined.cst.np).all():
            raise SpecError(f"{name} must be finite, and {value.string} is not")
        return refined
    number = np.asarray(value) if np.isscalar(value) or isinstance(value, np.ndarray) else np.empty(0)
    if number.size != 1 or number.dtype.kind not in "iufc" or not np.isfinite(number).all():
        raise SpecError(f"{name} must be a finite number or an affine PICOS expression, not {value!r}")
    return picos.Constant(number.item() * 1.0)


def _check_length(length: int, name: str) -> None:
    if not 1 <= length <= MAX_COEFFICIENTS:
        raise SpecError(f"{name} must have 1 to {MAX_COEFFICIENTS} entries, and has {length}")
