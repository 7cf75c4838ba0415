"""Exact rationals and Arb's balls, and the safe ways between them and float64.

A ball encloses the true value, and a comparison of balls is true only where it is certain.
"""

import functools
import math
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np
from flint import arb, ctx, fmpq
from numpy.typing import NDArray

Balls: TypeAlias = NDArray[Any]

PRECISION = 192
"""Bits in a ball's midpoint: enough to see 400 dB below a filter's peak. It affects sharpness, never truth."""

_PRECISION_LOCK = threading.RLock()
"""Flint has one precision for the whole process, so proofs in different threads take turns."""
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Leaves the caller's own precision as it was."""
    with _PRECISION_LOCK, ctx.workprec(bits):
        yield


def precise(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Run at `PRECISION`."""

    @functools.wraps(function)
    def wrapped(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        with precision(PRECISION):
            return function(*args, **kwargs)

    return wrapped


def exact(value: float) -> fmpq:
    return fmpq(*float(value).as_integer_ratio())


def nearest(value: fmpq) -> float:
    return int(value.p) / int(value.q)


def above(ball: arb) -> float:
    """A float that is at least every value in the ball."""
    if not ball.is_finite():
        return math.inf
    value = float(ball.upper())
    while not arb(value) >= ball:
        value = math.nextafter(value, math.inf)
    return value


def below(ball: arb) -> float:
    return -above(-ball)


def around(radius: arb) -> arb:
    """The ball from `-radius` to `radius`."""
    return radius * arb(0, 1)


def from_db(decibels: arb, per_decade: int = 10) -> arb:
    return (decibels * arb.const_log10() / per_decade).exp()


def to_db(power: arb) -> arb:
    return 10 * power.log() / arb.const_log10()


def total(values: Iterable[float]) -> fmpq:
    return sum((exact(value) for value in values), fmpq(0))


def vector(values: Iterable[Any]) -> Balls:
    """Balls in an array, so that NumPy runs the loops over them."""
    return np.fromiter(values, dtype=object)
