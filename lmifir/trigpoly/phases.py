"""Phases that stay accurate however long the lag."""

import numpy as np

from lmifir._types import Floats


def phases(f: Floats, lags: Floats) -> Floats:
    """`pi f k`, one row a frequency, reduced to one period before rounding: its error does not grow with `k`."""
    head = np.round(f * 2.0**36) / 2.0**36
    turns = np.outer(lags, head)
    turns -= 2 * np.round(turns / 2)
    turns += np.outer(lags, f - head)
    return np.multiply(turns, np.pi, out=turns).T
