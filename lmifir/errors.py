"""The failures that a caller can catch. All derive from `LmifirError`."""

from typing import Any


class LmifirError(Exception):
    """Base class of every error that lmifir raises on purpose."""


class SpecError(LmifirError, ValueError):
    """Bad input: a spec, a file, an argument, or a solver that is not available."""


class SolverError(LmifirError):
    """Undecided: a numerical breakdown or the time limit. It never means that the spec is infeasible."""


class InfeasibleError(LmifirError):
    """It is proven that no filter meets the mask.

    Attributes
    ----------
    certificate : dict
        The evidence, as JSON data that `lmifir.check` accepts.
    bands : tuple of (float, float)
        The bands that conflict.
    missing_db : float
        The mask stays infeasible with every bound loosened by this much.
    """

    def __init__(
        self,
        message: str,
        certificate: dict[str, Any] | None = None,
        bands: tuple[tuple[float, float], ...] = (),
        missing_db: float = 0.0,
    ) -> None:
        super().__init__(message)
        self.certificate = certificate or {}
        self.bands = bands
        self.missing_db = missing_db
