"""The positive-real lemma as PICOS expressions, for `design` and for `lmifir.lmi`.

`v = (1, exp(-j w), .., exp(-j w m))` holds the input and the state of a delay line: `E v = v[1:]` is the state and
`F v = v[:-1]` the next state. With `p = v* Theta v`, where `Theta` has the lags of `p` as its first row, `p >= 0` on
the whole circle if and only if some Hermitian `P` makes

    Z = Theta + F' P F - E' P E >= 0.

For a matrix polynomial, each entry is a block.
"""

import uuid
from typing import Any

import numpy as np
import picos

from lmifir._types import Taps


def unique_name(name: str) -> str:
    """A name for a new variable. A PICOS problem refuses two variables of one name."""
    return f"{name}_{uuid.uuid4().hex[:12]}"


def hermitian_variable(name: str, size: int, is_complex: bool) -> Any:
    return (picos.HermitianVariable if is_complex else picos.SymmetricVariable)(unique_name(name), size)


def constant(matrix: Taps) -> Any:
    """For the left of `*`, where NumPy would broadcast."""
    return picos.Constant(np.ascontiguousarray(matrix))


def sandwich(left: Taps, middle: Any, right: Taps) -> Any:
    """`left* middle right`, for a PICOS expression or an array."""
    if isinstance(middle, np.ndarray):
        return left.conj().T @ middle @ right
    return constant(left.conj().T) * middle * constant(right)


def adjoint(matrix: Any) -> Any:
    return matrix.conj().T if isinstance(matrix, np.ndarray) else matrix.H


def delay_line(lags: Any, storage: Any) -> Any:
    """`Z`, from the lags side by side and `P`."""
    order, size = lags.shape
    identity, halving = np.eye(size), np.diag(np.where(np.arange(size) < order, 0.5, 1))
    row, following, state = sandwich(identity[:order], lags, halving), identity[:-order], identity[order:]
    return row + adjoint(row) + sandwich(following, storage, following) - sandwich(state, storage, state)


def positive_real(lags: Any, is_complex: bool) -> dict[str, Any]:
    """A new `P`, and `Z`."""
    storage = hermitian_variable("P", lags.shape[1] - lags.shape[0], is_complex)
    return {"P": storage, "Z": delay_line(lags, storage).refined}
