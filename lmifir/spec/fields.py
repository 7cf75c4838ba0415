"""Checks of single values. Each returns the value in its one stored form, or names the key at fault."""

import difflib
import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from lmifir._types import Band
from lmifir.capacity import MAX_BANDS, MAX_LEVEL_DB
from lmifir.errors import SpecError
from lmifir.spec.curve import Curve
from lmifir.spec.tabulation import refined

Level: TypeAlias = float | Curve
LevelLike: TypeAlias = float | Curve | Sequence[Sequence[float]] | Callable[[Any], Any]

TABULATED_POINTS = 1025
"""Points in each band at which a function is first read: a 60 dB parabola is then followed to 0.0001 dB."""
TABULATED_NAME = "tabulated function"


def show(value: object) -> str:
    """A value as it may stand in a one-line message."""
    if isinstance(value, int) and abs(value) > 10**30:
        return "a huge number"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def span(band: Sequence[float]) -> str:
    """A band as the user would type it."""
    return f"[{band[0]:.10g}, {band[1]:.10g}]"


def suggestion(word: object, known: Iterable[str]) -> str:
    """The nearest known word, and the whole list."""
    known = list(known)
    near = difflib.get_close_matches(str(word).lower(), known, n=1, cutoff=0.45)
    return (f"did you mean {near[0]!r}? Known: " if near else "use one of ") + ", ".join(known)


def choice(key: str, value: object, known: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise SpecError(f"{key} = {show(value)} is unknown: {suggestion(value, known)}")
    return value


def number(key: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise SpecError(f"{key} must be a number, not {show(value)}")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        unbounded = f", or leave {key} out for no bound" if key.startswith(("min_", "max_")) else ""
        raise SpecError(f"{key} = {show(value)} is not a finite number: give one{unbounded}")
    return result


def positive(key: str, value: object, largest: float = 1e100) -> float:
    result = number(key, value)
    if not 1 / largest <= result <= largest:
        raise SpecError(f"{key} = {result:g} must be positive, between {1 / largest:g} and {largest:g}")
    return result


def decibels(key: str, value: object) -> float:
    result = number(key, value)
    if abs(result) > MAX_LEVEL_DB:
        raise SpecError(f"{key} = {result:g} is out of range: levels lie within +-{MAX_LEVEL_DB:g} dB")
    return result


def whole(key: str, value: object, least: int, most: int) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise SpecError(f"{key} must be a whole number, not {show(value)}")
    if not least <= int(value) <= most:
        raise SpecError(f"{key} = {show(int(value))} is out of range: use {least} to {most}")
    return int(value)


def items(key: str, value: object, example: str, most: int = MAX_BANDS) -> list[Any]:
    if isinstance(value, np.ndarray) and value.ndim:
        value = list(value)
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Sequence):
        raise SpecError(f"{key} must be a list such as {example}, not {show(value)}")
    if len(value) > most:
        raise SpecError(f"{key} has {len(value)} entries and the limit is {most}: use fewer")
    return list(value)


def progress_function(value: Callable[[str], None] | None) -> Callable[[str], None] | None:
    if value is not None and not callable(value):
        raise SpecError(f"progress must be a function such as print, not {show(value)}")
    return value


def interval(key: str, value: object) -> Band:
    ends = items(key, value, "[low, high]")
    if len(ends) != 2:
        raise SpecError(f"{key} must be two numbers, [low, high], not {show(value)}")
    low, high = (number(key, end) for end in ends)
    if low > high:
        raise SpecError(f"{key} = {span((low, high))} is reversed: write {span((high, low))}")
    return low, high


def level(key: str, value: object, axis: str, bands: Sequence[Band], *, skips_nulls: bool = False) -> Level:
    """A number, or a curve that covers `bands`. `skips_nulls` is as in `refined`."""
    if isinstance(value, numbers.Number):
        return decibels(key, value)
    if isinstance(value, str):
        raise SpecError(f"{key} = {show(value)} is text: in Python, read a file with lmifir.read_response")
    if isinstance(value, Curve):
        curve = value
    elif callable(value):
        return _tabulate(key, value, axis, bands, skips_nulls)
    else:
        curve = from_points(key, value, axis)
    first, last = curve.frequencies[0], curve.frequencies[-1]
    for band in bands:
        if band[0] < first or band[1] > last:
            name = f" ({curve.name})" if curve.name else ""
            raise SpecError(
                f"band {span(band)} reaches outside the curve of {key}{name}, which covers "
                f"{span((first, last))}: narrow the band or extend the curve"
            )
    return curve


def responses(value: object, axis: str, bands: Sequence[Band], *, has_floor: bool) -> tuple[Level, ...]:
    """Systems in series with the filter, each a level that covers `bands`. A floor bounds the two from below."""
    given = items("responses", value, '["left.txt", "right.txt"]')
    return tuple(level("responses", response, axis, bands, skips_nulls=not has_floor) for response in given)


def from_points(key: str, points: Any, axis: str, name: str = "") -> Curve:
    try:
        frequencies, levels = zip(*((number(key, f), number(key, db)) for f, db in points), strict=True)
    except SpecError:
        raise
    except (TypeError, ValueError):
        raise SpecError(
            f"{key} must be a number, a list of [frequency, dB] points or a file name, not {show(points)}"
        ) from None
    try:
        return Curve(frequencies, levels, axis, name)
    except SpecError as error:
        raise SpecError(f"{key}: {error}") from None


def _tabulate(key: str, function: Callable[[Any], Any], axis: str, bands: Sequence[Band], skips_nulls: bool) -> Level:
    if axis == "log" and min(band[0] for band in bands) <= 0:
        raise SpecError(f'{key} is a function on axis = "log", so its bands must start above 0')
    spaced = np.geomspace if axis == "log" else np.linspace
    grid = np.unique(np.concatenate([spaced(*band, TABULATED_POINTS).clip(*band) for band in bands]))
    points = [(f, decibels(f"{key}({f:g})", np.asarray(function(f)).item())) for f in grid]
    if len(points) == 1:
        return points[0][1]
    return refined(from_points(key, points, axis, TABULATED_NAME), function, bands, skips_nulls=skips_nulls)
