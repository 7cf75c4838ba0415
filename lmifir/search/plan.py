"""A search as a plan: solve with one engine after another, and meet each symptom with its remedy."""

import abc
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

from lmifir.program.lowering import Lowering
from lmifir.program.model import Program, Solution
from lmifir.search.realization import Candidate, leans_on_cap
from lmifir.search.settings import Settings
from lmifir.solvers.engines import Engine, engines_for


@dataclass(frozen=True, eq=False)
class Trial:
    """What one engine made of a program. No solution means a breakdown, and no candidate that no taps were proven."""

    program: Program
    engine: Engine
    solution: Solution | None
    candidate: Candidate | None

    @property
    def status(self) -> str:
        return self.solution.status if self.solution else "breakdown"

    @property
    def answer(self) -> Solution:
        """The solution of a trial that did not break down."""
        assert self.solution is not None
        return self.solution

    @cached_property
    def is_capped(self) -> bool:
        """Whether the solution needs about as much gain in a free gap as float64 taps can carry."""
        return self.solution is not None and leans_on_cap(self.program, self.solution)


class Search(abc.ABC):
    """The state of a search at one length, for one pattern of passband signs."""

    def __init__(self, lowering: Lowering, program: Program, settings: Settings, *, quick: bool = False) -> None:
        self.lowering, self.program, self.settings, self.progress = lowering, program, settings, settings.progress
        self.quick = quick
        """Any proven taps will do, and the fastest engine goes first."""
        self.candidate: Candidate | None = None
        self.trials: list[Trial] = []
        self.cures: list[Callable[..., None]] = []
        """Those that have been applied."""
        if settings.engine is not None:
            engines_for(program, settings.engine)  # A method that cannot take the program is refused before any work.

    @cached_property
    def engines(self) -> list[Engine]:
        return engines_for(self.program, self.settings.engine, quick=self.quick or -1 in self.lowering.signs)

    @property
    def last(self) -> Trial:
        return self.trials[-1]

    @property
    def next_engine(self) -> Engine | None:
        return next(iter(self.engines[len(self.trials) :]), None)

    @property
    @abc.abstractmethod
    def is_over(self) -> bool:
        """Whether another engine has nothing to add."""

    @abc.abstractmethod
    def solve(self, engine: Engine) -> None:
        """Add a trial."""


_S = TypeVar("_S", bound=Search)


@dataclass(frozen=True)
class Remedy(Generic[_S]):
    """A cure, and the symptom that calls for it."""

    cure: Callable[[_S], None]
    when: Callable[[_S], bool]
    once: bool = False
    """Whether its outcome is the same after any engine, so that a second time would be wasted."""


@dataclass(frozen=True)
class Plan(Generic[_S]):
    """Remedies in the order in which they are considered."""

    before: Sequence[Remedy[_S]]
    """These may end the search before any engine runs."""
    after_each_solve: Sequence[Remedy[_S]]
    at_last: Sequence[Remedy[_S]]

    def follow(self, search: _S) -> _S:
        for remedy in self.before:
            if not search.is_over:
                search.progress.check_time()
                _consider(remedy, search)
        while not search.is_over and (engine := search.next_engine):
            search.solve(engine)
            for remedy in self.after_each_solve:
                _consider(remedy, search)
        for remedy in self.at_last:
            _consider(remedy, search)
        return search


def _consider(remedy: Remedy[_S], search: _S) -> None:
    if not (remedy.once and remedy.cure in search.cures) and remedy.when(search):
        search.cures.append(remedy.cure)
        remedy.cure(search)
