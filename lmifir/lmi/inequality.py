"""What every encoding returns: constraints, and the sum of squares `sum_M v_M(w)* M v_M(w)` they impose."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import picos
from numpy.typing import ArrayLike

from lmifir._types import Floats, Taps
from lmifir.errors import SpecError
from lmifir.lmi.affine import Affine

Basis: TypeAlias = Callable[[Floats], Taps]
"""Takes frequencies to the rows `v(w)`."""


@dataclass(frozen=True, eq=False)
class Inequality:
    """An inequality on a band, as PICOS constraints.

    Attributes
    ----------
    constraints : list
        For `picos.Problem.add_list_of_constraints`.
    remainder : float
        Zero, as the constraints are exact, except for a fractional delay: see `bounded_real`.

    Examples
    --------
    >>> import picos
    >>> from lmifir import lmi
    >>> t = picos.RealVariable("t")
    >>> inequality = lmi.nonnegative([t, 1], form="kyp")
    >>> problem = picos.Problem()
    >>> problem.minimize = t
    >>> _ = problem.add_list_of_constraints(inequality.constraints)
    >>> _ = problem.solve(solver="cvxopt")
    >>> inequality.matrices()["Z"].round(3)
    array([[1., 1.],
           [1., 1.]])
    """

    constraints: list[Any]
    remainder: float = 0.0
    _matrices: Mapping[str, Affine] = field(default_factory=dict, repr=False)
    _bases: Mapping[str, Basis] = field(default_factory=dict, repr=False)

    def matrices(self) -> dict[str, Taps]:
        """Return the Gram or KYP matrices by name, after a solve.

        Raises
        ------
        SpecError
            If no problem that holds the constraints has been solved.
        """
        if not all(matrix.valued for matrix in self._matrices.values()):
            raise SpecError("the matrices have no values yet: add the constraints to a problem and solve it")
        return {name: np.array(matrix.np2d) for name, matrix in self._matrices.items()}

    def basis(self, frequencies: ArrayLike) -> dict[str, Taps]:
        """Return, for each semidefinite matrix `M`, one row `v` a frequency.

        On the band, the sum of `v.conj() @ M @ v` over these matrices is the polynomial that was constrained
        to be nonnegative, or the bound of `bounded_real`. Off the band the rows mean nothing.
        """
        points = np.asarray(frequencies, dtype=float).ravel()
        return {name: basis(points) for name, basis in self._bases.items()}


def joined(parts: Mapping[str, Inequality], remainder: float = 0.0) -> Inequality:
    """Return all parts as one, with each part's key before the names of its matrices."""
    return Inequality(
        [constraint for part in parts.values() for constraint in part.constraints],
        remainder,
        {key + name: matrix for key, part in parts.items() for name, matrix in part._matrices.items()},
        {key + name: basis for key, part in parts.items() for name, basis in part._bases.items()},
    )


def dominates(matrix: Affine, columns: Affine, bound: Affine) -> Any:
    """Return the constraint `matrix >= columns columns* / bound`, as a Schur complement."""
    corner = bound * picos.I(columns.shape[1])
    return ((matrix & columns) // (columns.H & corner)).refined >> 0
