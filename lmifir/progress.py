"""Progress messages and the time limit, carried through every long loop."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from lmifir.errors import SolverError


class TimeLimitError(SolverError):
    """The time limit passed. Fallbacks let it through."""


@dataclass(frozen=True)
class Progress:
    """Loops call `step` once a pass."""

    report: Callable[[str], None] | None = None
    time_limit: float | None = None
    started: float = field(default_factory=time.monotonic)

    def step(self, message: str) -> None:
        self.check_time(message)
        if self.report:
            self.report(message)

    def check_time(self, doing: str = "setting up") -> None:
        """For work that is seldom long enough to be reported."""
        if self.remaining() <= 0:
            raise TimeLimitError(f"undecided: the time limit of {self.time_limit:g} s passed ({doing})")

    def remaining(self) -> float:
        """Seconds left."""
        return float("inf") if self.time_limit is None else self.started + self.time_limit - time.monotonic()
