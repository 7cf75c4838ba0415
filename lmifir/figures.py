"""Bounds as text. A bound is rounded outwards, so that what is printed is as true as what was proven."""

import decimal
import math
import re

_FORM = re.compile(r"\+?\.(\d+)([fg])")


def at_most(value: float, form: str = ".4f") -> str:
    """An upper bound, rounded up. `form` is a float's format such as ".4f", "+.2f" or ".3g".

    >>> at_most(0.000434), at_least(12.36, ".3g")
    ('0.0005', '12.3')
    """
    return _rounded(value, form, decimal.ROUND_CEILING)


def at_least(value: float, form: str = ".4f") -> str:
    """A lower bound, rounded down."""
    return _rounded(value, form, decimal.ROUND_FLOOR)


def _rounded(value: float, form: str, rounding: str) -> str:
    """A printed number means the float nearest to it, so 0.1 stays 0.1 although that float is a little more."""
    parts = _FORM.fullmatch(form)
    assert parts, form
    if not math.isfinite(value):
        return f"{value}"
    digits, number = int(parts[1]), decimal.Decimal(repr(float(value)))
    last_place = -digits if parts[2] == "f" else number.adjusted() + 1 - digits
    unit = decimal.Decimal((0, (1,), last_place))
    number = number.quantize(unit, rounding, decimal.Context(prec=decimal.MAX_PREC))
    return format(float(number) + 0.0, form)
