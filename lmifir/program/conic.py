"""The form that conic solvers take:  minimize c'y  such that each block's  A y + b  lies in its cone."""

from dataclasses import dataclass
from typing import Literal

from lmifir._types import Floats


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
    """Entry `i` is `sum_b B_b[i] X_b B_b[i]'`, with the `bases` B and positive semidefinite Gram matrices `X_b`.

    Equivalently, the entries are `weight^2` times the values at `z` of a polynomial that is nonnegative on [-1, 1].
    """

    bases: tuple[Floats, ...]
    z: Floats
    weight: Floats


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
