"""What a verification finds."""

from dataclasses import dataclass

from lmifir._types import Band


@dataclass(frozen=True)
class BandCheck:
    """The verdict on one mask.

    Attributes
    ----------
    band : (float, float)
    passed : bool or None
        None where neither verdict could be proven.
    margin_db : float
        If passed, the gain keeps at least this distance from the bounds. If broken it is negative, and
        the gain is at least that far outside at `worst_frequency`. An equality may pass with as little as -1e-6.
    worst_frequency : float
        Where the margin is least, to within about 1e-8 dB.
    lowest_db, highest_db : float or None
        The range of the gain over the band. `lowest_db` is None where there is no lower bound. With
        `responses`, it is the gain in series with any of them.
    """

    band: Band
    passed: bool | None
    margin_db: float
    worst_frequency: float
    lowest_db: float | None
    highest_db: float


@dataclass(frozen=True)
class LimitCheck:
    """The verdict on a limit that is no mask; `name` is its key in the spec, or "symmetry".

    For "nyquist", no tap or lag that the condition sets is further from its value than `deviation`.
    """

    name: str
    band: Band
    passed: bool | None
    worst_frequency: float | None
    deviation: float | None = None


@dataclass(frozen=True)
class Peak:
    """The largest gain over a band."""

    band: Band
    peak_db: float
    frequency: float


@dataclass(frozen=True, eq=False)
class Findings:
    """Everything that is proven about some taps against a spec."""

    bands: tuple[BandCheck, ...]
    limits: tuple[LimitCheck, ...]
    objective_db: float | None
    gains_db: tuple[float, ...]
    energy_db: float

    @property
    def verdict(self) -> bool | None:
        """True if every limit is proven to hold, False if one is proven broken, else None."""
        verdicts = [band.passed for band in self.bands] + [limit.passed for limit in self.limits]
        return False if False in verdicts else None if None in verdicts else True
