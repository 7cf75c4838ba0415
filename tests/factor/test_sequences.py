import numpy as np
import pytest

from lmifir import SpecError, minimum_phase, spectral_factor

pytestmark = pytest.mark.parametrize("function", [minimum_phase, spectral_factor])


@pytest.mark.parametrize(
    ("sequence", "message"),
    [
        ([], "not empty"),
        (5, "one-dimensional"),
        ([[2, 1]], r"shape is \(1, 2\)"),
        ([2, np.nan], r"\[1\] is nan"),
        ([np.inf, 1], r"\[0\] is inf"),
        ([0, 0], "is zero"),
        ("text", "real or complex numbers"),
        ([[1], [1, 2]], "real or complex numbers"),
    ],
)
def test_a_bad_sequence_is_named(function, sequence, message):
    with pytest.raises(SpecError, match=message):
        function(sequence)


@pytest.mark.parametrize("dtype", [np.int16, np.float32, np.float64, np.complex64, np.complex128])
def test_a_strided_input_is_left_alone_and_the_output_has_double_precision(function, dtype):
    given = np.array([5, 9, 2, 9], dtype=dtype)
    found = function(given[::2])
    assert given.tolist() == [5, 9, 2, 9]
    assert found.dtype == np.result_type(dtype, np.float64)
    assert not np.shares_memory(found, given)
