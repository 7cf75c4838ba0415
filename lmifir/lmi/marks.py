"""How `solve` knows an inequality again that was added to a problem as PICOS constraints."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from picos.constraints import Constraint

from lmifir.errors import SpecError


@dataclass(frozen=True, eq=False)
class _Mark:
    owner: Any
    constraints: tuple[Any, ...]


class OnlyForLmiSolve(Constraint):  # type: ignore[misc]
    """Stands in a problem for an inequality that is too large to be written out."""

    def __init__(self, variables: list[Any], reason: str) -> None:
        self._variables, self.reason = variables, reason
        super().__init__("Band")

    @property
    def expressions(self) -> Iterator[Any]:
        return iter(self._variables)

    def _expression_names(self) -> Iterator[str]:
        raise SpecError(f"the problem cannot be copied with its inequality: {self.reason}")

    def _subtype(self) -> Any:
        """PICOS asks for this when it looks for a solver."""
        raise SpecError(self.reason)

    @classmethod
    def _cost(cls, subtype: Any) -> int:
        return 0

    def _str(self) -> str:
        return "an inequality of lmifir"

    def _get_slack(self) -> float:
        raise SpecError(self.reason)


def marked(constraints: list[Any], owner: Any) -> list[Any]:
    mark = _Mark(owner, tuple(constraints))
    for constraint in constraints:
        constraint.lmifir_mark = mark
    return constraints


def is_marked(constraint: Any) -> bool:
    return hasattr(constraint, "lmifir_mark")


def separated(constraints: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """The inequalities that are among the constraints as a whole, and the other constraints."""
    # A copy of a problem has copies of the marks too, but other variables. So constraints count by identity.
    present = {id(constraint) for constraint in constraints}
    marks = dict.fromkeys(getattr(constraint, "lmifir_mark", None) for constraint in constraints)
    whole = [mark for mark in marks if mark and all(id(constraint) in present for constraint in mark.constraints)]
    taken = {id(constraint) for mark in whole for constraint in mark.constraints}
    return [mark.owner for mark in whole], [constraint for constraint in constraints if id(constraint) not in taken]
