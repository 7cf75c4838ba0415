"""PICOS variables as one vector of real unknowns, and affine expressions as arrays over it."""

from collections.abc import Iterable, Sequence
from typing import Any

import cvxopt
import numpy as np
import picos
from picos.expressions import AffineExpression

from lmifir._types import Floats, Ints, Taps
from lmifir.errors import SpecError
from lmifir.lmi.expressions.sizes import check_memory

_LARGEST = 1e150
"""The square of a larger coefficient would overflow."""


class Unknowns:
    """The variables of some expressions or constraints, in the order of their making. A last column is the constant."""

    def __init__(self, variables: Iterable[Any]) -> None:
        self.variables = sorted(set(variables), key=lambda variable: variable.id)
        ends = np.cumsum([0] + [variable.dim for variable in self.variables]).tolist()
        self.size: int = ends[-1]
        self._spans = {v: np.arange(a, b) for v, a, b in zip(self.variables, ends, ends[1:], strict=False)}

    @staticmethod
    def of(*expressions: Any) -> "Unknowns":
        if parameters := [parameter.name for e in expressions for parameter in e.parameters]:
            raise SpecError(f"{parameters[0]} is an uncertain parameter, which lmifir does not take")
        return Unknowns(variable for expression in expressions for variable in expression.variables)

    def columns(self, variables: Sequence[Any]) -> Ints:
        """Of the unknowns of some of the variables, and of the constant."""
        return np.concatenate([*(self._spans[variable] for variable in variables), [self.size]])

    def array(self, expression: Any) -> Taps:
        """Of shape (rows, columns, unknowns + 1)."""
        check_memory(len(expression), self.size, expression.string)
        own = sorted(expression.variables, key=lambda variable: variable.id)
        linear, constant = expression.sparse_matrix_form({v: k for k, v in enumerate(own)}, dense_b=True)
        entries = np.c_[np.array(cvxopt.matrix(linear)).reshape(linear.size), np.array(constant)]
        if not np.isfinite(entries).all():
            raise SpecError(f"{expression.string} has a coefficient that is not finite")
        if (largest := abs(entries).max(initial=0)) > _LARGEST:
            raise SpecError(
                f"{expression.string} has a coefficient of {largest:.0e}: rescale it to {_LARGEST:g} or less"
            )
        entries = entries if entries.imag.any() else entries.real
        array = np.zeros((len(entries), self.size + 1), dtype=entries.dtype)
        array[:, self.columns(own)] = entries
        return array.reshape(*expression.shape[::-1], -1).swapaxes(0, 1)

    def expression(self, rows: Taps) -> Any:
        """The PICOS column whose `array` is `rows`."""
        if np.iscomplexobj(rows):
            return self.expression(rows.real) + 1j * self.expression(rows.imag)
        parts = {v: cvxopt.matrix(np.asfortranarray(rows[:, span])) for v, span in self._spans.items()}
        return AffineExpression("lmifir", (len(rows), 1), {**parts, (): cvxopt.matrix(rows[:, -1].copy())})

    def point(self) -> Floats | None:
        """The variables' values and a 1, if all have values."""
        if not all(variable.valued for variable in self.variables):
            return None
        return np.concatenate([*(np.array(cvxopt.matrix(v.internal_value)).ravel() for v in self.variables), [1.0]])

    def solution(self, x: Floats | None, **fields: Any) -> Any:
        """As PICOS states one."""
        primals = {v: None if x is None else x[span].tolist() for v, span in self._spans.items()}
        return picos.Solution(primals, vectorizedPrimals=True, **fields)
