import numpy as np
import pytest

from lmifir.trigpoly.extrema import local_maxima


@pytest.mark.parametrize("side", [-1, 1])
def test_a_narrow_hump_just_beside_a_corner(side):
    def function(f):
        x = side * (f - 0.5)
        return -np.log1p(((np.maximum(x, 0) - 0.004) / 0.02) ** 2) + 0.1 * np.minimum(x, 0)

    grid = np.linspace(0, 1, 21)
    assert function(local_maxima(function, grid, function(grid), -1).frequencies).max() > -1e-6
