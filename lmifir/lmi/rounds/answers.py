"""What a round of a solve arrives at, and the record of all rounds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from lmifir._types import Floats
from lmifir.lmi.expressions.doubles import Double
from lmifir.lmi.scaling.parts import Reading

Status: TypeAlias = Literal["optimal", "inaccurate", "infeasible", "unbounded"]

_ROUNDS = 14
_PATIENCE = 3
"""Rounds in a row that halve neither the error nor the violation."""


@dataclass(frozen=True, eq=False)
class Answer:
    status: Status = "inaccurate"
    x: Double | None = None
    error: float = np.inf
    """Of the objective."""
    units: Sequence[Floats] = ()
    """Of each part's groups."""
    basis: Double | None = None
    pulls: Floats | None = None
    """For each part, the share of the objective's slope along `basis` that it holds up."""
    readings: Sequence[Reading] = ()
    """Of each part at the rounded `x`, where they were proven."""
    duals: tuple[Sequence[Floats], Floats] | None = None
    """Of each family's entries, and of the equalities."""
    bound: float | None = None
    """What the objective is proven to be at least."""
    reason: str = "the gap does not close"
    """Why the status is "inaccurate" or rests on no proof; empty if it does rest on one."""


class Record:
    """The best answer so far, and whether the rounds still gain."""

    def __init__(self) -> None:
        self.best: Answer | None = None
        self._rank, self._least, self._gains = (True, np.inf, np.inf), np.full(2, np.inf), list[bool]()

    @property
    def is_hopeful(self) -> bool:
        return len(self._gains) < _ROUNDS and (len(self._gains) < _PATIENCE or any(self._gains[-_PATIENCE:]))

    def add(self, answer: Answer, shortfall: float = np.inf, value: float = np.inf) -> None:
        """An answer without a point stands for a round that only changed the scales."""
        rank = answer.status != "optimal", shortfall, value
        figures = np.array([shortfall or np.inf, answer.error or np.inf])
        self._gains.append(answer.x is None or bool((2 * figures < self._least).any()))
        self._least = np.minimum(self._least, figures)
        if answer.x is not None and rank <= self._rank:
            self.best, self._rank = answer, rank
