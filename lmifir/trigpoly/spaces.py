"""The families of real trigonometric polynomials that powers and amplitudes lie in.

On the half circle each is `g(f) p(cos(pi f))`, with a carrier `g` that is not negative and any polynomial `p`.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lmifir._types import Band, Floats

_ZEROS = {"half": (1.0,), "sine": (0.0, 1.0), "half_sine": (0.0,)}


@dataclass(frozen=True)
class Space:
    """A family of real functions of `w = pi f`, with `size` dimensions.

    "cosine": sums of cos(k w), k < size. "half": of cos((k + 1/2) w). "sine": of sin((k + 1) w).
    "half_sine": of sin((k + 1/2) w). "circle": of cos(v w) and sin(v w), for v = (size - 1) / 2 - k >= 0.
    """

    kind: Literal["cosine", "half", "sine", "half_sine", "circle"]
    size: int

    @property
    def domain(self) -> Band:
        return (-1.0 if self.kind == "circle" else 0.0), 1.0

    @property
    def zeros(self) -> tuple[float, ...]:
        """Where every member vanishes."""
        return _ZEROS.get(self.kind, ())

    @property
    def seam(self) -> int:
        """`P(1) = seam * P(-1)` on the circle. It is 0 on the half circle, whose ends do not meet."""
        return 0 if self.kind != "circle" else 1 if self.size % 2 else -1

    def carrier(self, f: Floats) -> Floats:
        """The factor `g` that every member of the family has."""
        if self.kind == "sine":
            return np.sin(np.pi * np.minimum(f, 1 - f))
        if self.kind in ("half", "half_sine"):
            return np.sin(np.pi / 2 * (1 - f if self.kind == "half" else f))
        return np.ones_like(f)

    def slope_carrier(self, f: Floats) -> Floats:
        """The factor that every member's derivative has; it is not negative on the domain."""
        of_slope = {"cosine": "sine", "sine": "cosine", "half": "half_sine", "half_sine": "half", "circle": "circle"}
        return Space(of_slope[self.kind], self.size).carrier(f)  # type: ignore[arg-type]

    def chart(self, f: Floats) -> Floats:
        """Two rows from which `differences` keeps its relative accuracy at both ends of the domain."""
        sine, cosine = np.sin(np.pi / 2 * f), np.sin(np.pi / 2 * (1 - abs(f)))
        return np.array([sine, cosine] if self.kind == "circle" else [-(sine**2), cosine**2])

    def differences(self, rows: Floats, columns: Floats) -> Floats:
        """`d` between two charts: zero only where the frequencies coincide."""
        if self.kind == "circle":
            return np.asarray(np.outer(rows[0], columns[1]) - np.outer(rows[1], columns[0]))
        upper_half = (rows[1] < 0.5).astype(int)
        result: Floats = columns[upper_half]
        np.subtract(np.where(upper_half, rows[1], rows[0])[:, None], result, out=result)
        return result
