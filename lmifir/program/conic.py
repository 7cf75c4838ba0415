"""The form that conic solvers take:  minimize c'y  such that each block's  A y + b  lies in its cone."""

from dataclasses import dataclass
from typing import Literal

from lmifir._types import Floats, Taps


@dataclass(frozen=True, eq=False)
class Block:
    """Linear rows: every entry is nonnegative."""

    a: Floats
    b: Floats


@dataclass(frozen=True, eq=False)
class Norm(Block):
    """The first entry is at least the 2-norm of the others."""


@dataclass(frozen=True, eq=False)
class Norms(Block):
    """In each group of `size` consecutive entries, the first is at least the 2-norm of the others."""

    size: int


@dataclass(frozen=True, eq=False)
class Squares(Block):
    """Entry `i` is `sum_b B_b[i] X_b B_b[i]*`, with positive semidefinite `X_b`. The `bases` B are orthonormal.

    With `z`, the entries are `weight^2` times the values there of a polynomial that is nonnegative on [-1, 1].
    """

    bases: tuple[Taps, ...]
    z: Floats | None = None
    weight: Floats | None = None


@dataclass(frozen=True, eq=False)
class Conic:
    """Scaled so that the data, the solution and `1 + c'y` are all of order 1."""

    c: Floats
    blocks: tuple[Block, ...]


@dataclass(frozen=True, eq=False)
class ConicSolution:
    status: Literal["solved", "infeasible"]
    y: Floats
    duals: tuple[Floats, ...] = ()
    """One for each block, where the solver gives them."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """The best point that a solver reached, however good; or a ray, of the duals if no `y` is feasible."""

    status: Literal["point", "infeasible", "unbounded"]
    y: Floats
    duals: tuple[Floats, ...]
    error: float
    """How far `c'y` may be from the optimum: the gap, and what the residuals of both sides are worth."""
    squares: tuple[tuple[Taps, ...], ...] = ()
    """For each block, the products `B_b F_b` with `X_b = F_b F_b*`, where the solver gives them."""
    nearest: "Outcome | None" = None
    """Beside a ray, the best point that was met on the way."""
