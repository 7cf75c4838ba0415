import numpy as np
import picos
import pytest

from lmifir import SpecError, lmi

x, t, z = picos.RealVariable("x", 3), picos.RealVariable("t"), picos.ComplexVariable("z", 3)


@pytest.mark.parametrize(
    ("coefficients", "message"),
    [
        ([], "1 to 2048 entries"),
        (np.ones(2049), "1 to 2048 entries"),
        ([1, np.nan], r"coefficients\[1\] must be a finite number"),
        (picos.Constant([np.inf, 1]), "must be finite"),
        (np.ones((2, 2)), "one-dimensional"),
        (picos.RealVariable("m", (2, 2)), "must be a vector"),
        ([t, x], "flat sequence"),
        ("text", "finite number"),
        (t * t, "must be affine"),
        (z, "must be real"),
        ([1j, 1], "must be real"),
    ],
)
def test_bad_coefficients_are_named(coefficients, message):
    with pytest.raises(SpecError, match=message):
        lmi.nonnegative(coefficients)


@pytest.mark.parametrize(
    ("band", "message"),
    [
        ((2, 1), "runs backwards"),
        ((0, 4000), "radians per sample"),
        ((-4, 4), "span 2 pi at most"),
        ((0, np.nan), "two finite frequencies"),
        ((0, t), "two finite frequencies"),
        (1, "two finite frequencies"),
    ],
)
def test_bad_bands_are_named(band, message):
    with pytest.raises(SpecError, match=message):
        lmi.nonnegative(x, band)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bound": [np.eye(2)]}, "one real"),
        ({"bound": 1j}, "must be real"),
        ({"delay": 1, "target": [1]}, "not both"),
        ({"delay": np.nan}, "delay must be"),
        ({"delay": 4000}, "span 4001 samples"),
        ({"delay": 0.5, "band": (0, 4)}, "jumps at pi"),
        ({"delay": 0.5, "tolerance": 0}, "tolerance must be"),
        ({"form": "sos"}, "choose from gram, kyp"),
    ],
)
def test_bad_arguments_of_bounded_real_are_named(options, message):
    with pytest.raises(SpecError, match=message):
        lmi.bounded_real(x, **{"bound": 1} | options)


def test_between_needs_a_bound():
    with pytest.raises(SpecError, match="both are None"):
        lmi.between(x, None, None)


def test_a_long_kyp_form_on_a_band_is_refused_with_the_alternative():
    with pytest.raises(SpecError, match='use form="gram"'):
        _ = lmi.nonnegative(picos.RealVariable("long", 65), (0, 1), form="kyp").constraints


def test_matrices_before_a_solve_say_what_to_do(form):
    with pytest.raises(SpecError, match="solve it"):
        lmi.nonnegative(x, form=form).matrices()
