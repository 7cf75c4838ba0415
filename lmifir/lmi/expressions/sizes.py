"""The limits on a model's size, tested before its arrays are made."""

from lmifir.errors import SpecError

MOST_EQUATIONS = 14_000
"""Of one semidefinite constraint, whose normal matrix is then 1.6 GB."""
MOST_BYTES = 12e9
_FOR_A_COEFFICIENT = 170
"""Bytes: a round holds each one in double-double arithmetic, in the slices of its products, and in factors."""
_FOR_A_PAIR = 64
"""Bytes for each pair of equations of one semidefinite constraint: its normal matrix, and the map to its equations."""


def check_equations(count: int, owner: str) -> None:
    if count > MOST_EQUATIONS:
        raise SpecError(f"{owner} needs {count} equations, over {MOST_EQUATIONS}")


def check_memory(rows: int, unknowns: int, owner: str, equations: int = 0) -> None:
    """For dense `rows` in some unknowns, beside semidefinite constraints of which the largest has these `equations`."""
    if (needed := _FOR_A_COEFFICIENT * rows * (unknowns + 1) + _FOR_A_PAIR * equations**2) > MOST_BYTES:
        raise SpecError(
            f"{owner} would take {needed / 1e9:.0f} GB for {rows} dense rows in {unknowns} unknowns, "
            f"over the limit of {MOST_BYTES / 1e9:.0f} GB"
        )
