"""Which of the arrays in a tap file is the filter."""

import re

import numpy as np

from lmifir.errors import SpecError
from lmifir.io.cells import listed
from lmifir.io.formats.records import Arrays, Stored

_RECURSIVE = re.compile(r"a|den|denom|denominator|sos", re.IGNORECASE)
_SECTIONS = re.compile(r"(?!.*fir).*(?:iir|biquad|(?<![a-z])sos(?![a-z]))", re.IGNORECASE)


def choose(arrays: Arrays, name: str | None) -> Stored:
    """The array of this name, or else the only one. Copies of one filter need no choice."""
    if not arrays:
        raise SpecError("it has no taps: give one number a line, or one row of numbers")
    array = arrays[_only(arrays) if name is None else _named(arrays, name)]
    if isinstance(array, SpecError):
        raise array
    return array


def _only(arrays: Arrays) -> str:
    """The name of the one filter in a file."""
    names = [key for key, array in arrays.items() if not (isinstance(array, Stored) and array.is_aside)]
    if not names:
        raise SpecError(f"{listed(arrays)} may hold settings or taps: if taps, choose with name (--name)")
    names = [key for key in names if not (_RECURSIVE.fullmatch(key) and _is_one(arrays[key]))] or names
    if len(names) == 1 and _SECTIONS.match(names[0]) and _fits_sections(arrays[names[0]]):
        raise SpecError(
            f"{listed(names)} looks like the sections of an IIR filter, which lmifir cannot handle: "
            "if it holds FIR taps, choose it with name (--name)"
        )
    recursive = [key for key in names if _RECURSIVE.fullmatch(key) or _SECTIONS.match(key)]
    if len(names) > 1 and (recursive or not all(_are_equal(arrays[names[0]], arrays[key]) for key in names)):
        warning = f"with {listed(recursive)} it looks like an IIR filter, which lmifir cannot handle; "
        raise SpecError(
            f"{warning if recursive else ''}it holds several arrays or columns: "
            f"choose the FIR taps with name (--name) from {listed(names)}"
        )
    return names[0]


def _named(arrays: Arrays, name: object) -> str:
    """The array of this name, in any case. For one inside a struct, the struct's name or the member's will do."""
    wanted = str(name).lower()
    names = (
        [key for key in arrays if key == str(name)]
        or [key for key in arrays if key.lower() == wanted]
        or [key for key in arrays if wanted in re.split(r"[.\[]", key.lower())]
    )
    if len(names) != 1:
        raise SpecError(f"it has no array {name!r}: choose name (--name) from {listed(names or arrays)}")
    return names[0]


def _are_equal(first: Stored | SpecError, second: Stored | SpecError) -> bool:
    if isinstance(first, SpecError) or isinstance(second, SpecError):
        return False
    return np.array_equal(first.values, second.values) and first.fraction_bits == second.fraction_bits


def _is_one(array: Stored | SpecError) -> bool:
    """Whether this is the denominator of an FIR filter."""
    return isinstance(array, Stored) and array.values[:1].tolist() == [1] and not array.values[1:].any()


def _fits_sections(array: Stored | SpecError) -> bool:
    """Whether this could be biquads, of five or six values each."""
    return isinstance(array, Stored) and 0 in (len(array.values) % 5, len(array.values) % 6)
