"""Array and interval aliases for annotations."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Taps: TypeAlias = NDArray[Any]
"""One dimension, float64 or complex128."""
Band: TypeAlias = tuple[float, float]
