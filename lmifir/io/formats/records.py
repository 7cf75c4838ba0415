"""What the formats exchange with `lmifir.io.taps`, and the comments that lmifir writes and reads."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from lmifir._types import Taps
from lmifir.capacity import MAX_VERIFIED_TAPS
from lmifir.errors import SpecError
from lmifir.io.cells import is_integer, number, shown

MAX_ARRAYS = 1024
"""Most arrays or columns in one file: more than a bank of polyphase filters has."""

_SCALE = re.compile(r"^[^\w\n]*lmifir: fraction_bits = (-?\d{1,4})\b", re.MULTILINE)
_WIDTH = re.compile(r"^[^\w\n]*lmifir: fraction_bits = \S+ \(signed ([1-9]\d?)-bit", re.MULTILINE)
_SIGNATURE = "FIR taps, written by lmifir"
PAIRS = "lmifir: each row is the real and the imaginary part of a tap"
REVERSED = "lmifir: the last tap comes first, as CMSIS-DSP takes them"
PADDING = "lmifir: {} zeros follow the taps, because Helium cores read whole vectors"
_FORMULA = re.compile(r'[,;][,;\s"]*(?=[-=+@])')


@dataclass(frozen=True)
class Stored:
    """One array as a file holds it: whether as integers, and with the scale and sample rate that the file states.

    With `pattern_bits` the values are bit patterns that wait for their sign: it is the width that their digits
    fill, or 0 if there is none. An array that `is_aside` is read only when it is asked for by name.
    A `doubt` about its reading becomes a warning.
    """

    values: NDArray[Any]
    integers: bool = False
    fraction_bits: int | None = None
    fs: float | None = None
    pattern_bits: int | None = None
    is_aside: bool = False
    doubt: str = ""


Arrays = dict[str, Stored | SpecError]
"""By name. An array that cannot be read is an error only if it is the one chosen."""


@dataclass(frozen=True)
class Export:
    """Taps to write, already rounded. In fixed point, `words` are the same taps times `2**fraction_bits`."""

    taps: Taps
    words: Taps | None
    bits: int
    fraction_bits: int
    fs: float | None
    name: str | None
    comment: str | None
    decimation: int | None = None

    @property
    def identifier(self) -> str:
        """The name, as a variable of C or MATLAB."""
        name = re.sub(r"[^A-Za-z0-9_]+", "_", self.name or "").strip("_") or "taps"
        return (name if name[0].isalpha() else f"taps_{name}")[:63]

    def identifier_outside(self, reserved: re.Pattern[str]) -> str:
        """The identifier, changed if a language has a use of its own for it."""
        return self.identifier + ("_taps" if reserved.fullmatch(self.identifier) else "")

    def integers(self) -> list[int]:
        """The words of a format that has only real ones."""
        assert self.words is not None
        return [int(word) for word in self.words.tolist()]

    def header(self) -> list[str]:
        """Comment lines in ASCII. The user's text follows a label, so it is never taken for a statement."""
        lines = [f"{len(self.taps)} {_SIGNATURE}"]
        lines += [] if self.fs is None else [f"fs = {self.fs:.17g}"]
        lines += [f"Name: {_inert(self.name)}"] if self.name else []
        lines += [f"Note: {_inert(line)}" for line in (self.comment or "").splitlines()]
        if self.words is not None:
            lines += [f"lmifir: fraction_bits = {self.fraction_bits} (signed {self.bits}-bit words)"]
        return lines


@dataclass(frozen=True)
class Remarks:
    """What the user of a file that is written should know, and where it falls short."""

    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def _inert(text: str) -> str:
    """One printable line that cannot open, close or continue a comment, or start a cell with a formula."""
    text = "".join(c if c.isprintable() else " " for c in text).encode("ascii", "backslashreplace").decode()
    text = re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", _FORMULA.sub(" ", text))
    return text.rstrip("\\ ")


def stated_fraction_bits(text: str) -> int | None:
    """The scale that lmifir wrote in a comment."""
    found = _SCALE.findall(text)
    if len(found) > 1:
        raise SpecError("it states a scale twice, so it holds several filters: keep one in each file")
    return int(found[0]) if found else None


def stated_bits(text: str) -> int | None:
    """The word length that lmifir wrote in a comment."""
    found = _WIDTH.search(text)
    return int(found[1]) if found else None


def is_own(text: str) -> bool:
    """Whether lmifir wrote this text."""
    return _SIGNATURE in text.lstrip()[:80]


def check_length(array: Stored | SpecError, stated: str, where: str) -> Stored | SpecError:
    """The array, or an error if the file states another number of taps."""
    if isinstance(array, Stored) and re.fullmatch(r"[0-9]{1,9}", stated) and int(stated) != len(array.values):
        return SpecError(
            f"{where} is {stated}, and there are {len(array.values)} taps: correct it, unless the file is cut short"
        )
    return array


def without_settings(arrays: Arrays) -> Arrays:
    """Single numbers among variables, such as a sample rate, count only if there is nothing else."""
    longer = {key: a for key, a in arrays.items() if not isinstance(a, Stored) or len(a.values) > 1}
    return longer or {key: a for key, a in arrays.items() if key.lower() != "fs"}


def check_count(count: int) -> None:
    """Refuse more taps than are ever read."""
    if count > MAX_VERIFIED_TAPS:
        raise SpecError(f"it has more values than the limit of {MAX_VERIFIED_TAPS} taps: shorten it")


def refuse_iir(sign: str) -> NoReturn:
    """Raise the error for a recursive filter, which `sign` gave away."""
    raise SpecError(f"this is an IIR filter ({sign}), and lmifir handles FIR only: export an FIR filter")


def add(arrays: Arrays, name: str, array: Stored | SpecError) -> None:
    """Add an array, under `name#2` and so on if the name is taken."""
    if len(arrays) >= MAX_ARRAYS:
        raise SpecError(f"it has more than {MAX_ARRAYS} arrays or columns: keep only the taps")
    key, count = name, 1
    while key in arrays:
        count += 1
        key = f"{name}#{count}"
    arrays[key] = array


def from_cells(cells: Sequence[tuple[int, str]]) -> Stored | SpecError:
    """The array in some (line, cell) pairs whose decimal mark is a point."""
    try:
        check_count(len(cells))
        values = np.array([number(cell, line, allow_complex=True) for line, cell in cells])
    except SpecError as error:
        return error
    return Stored(values, integers=not any(_is_fractional(cell) for _, cell in cells))


def from_integers(values: Sequence[int]) -> Stored:
    """The array of some whole numbers."""
    return Stored(exactly(np.array(values, dtype=object)), integers=True)


def exactly(values: NDArray[Any]) -> Taps:
    """The values as float64 or complex128, or `SpecError` if that would round one."""
    with np.errstate(all="ignore"):
        narrow = values.astype(complex if values.dtype.kind == "c" else float)
        # Python compares an integer with a float exactly, where NumPy would first round it.
        differs = np.isfinite(narrow) & (narrow != (values if values.dtype.kind in "fc" else values.astype(object)))
    if differs.any():
        refuse_wide(str(values[differs][0]))
    return narrow


def refuse_wide(value: str) -> NoReturn:
    """Raise the error for a stored value that float64 does not hold."""
    raise SpecError(
        f"{shown(value)} has more bits than a float64, so a verdict would be about other taps: "
        "round the taps to float64 first"
    )


def with_scale(arrays: Arrays, fraction_bits: int | None) -> Arrays:
    """The arrays, with a stated scale on those of integers."""
    return {
        name: replace(a, fraction_bits=fraction_bits) if isinstance(a, Stored) and a.integers else a
        for name, a in arrays.items()
    }


def _is_fractional(cell: str) -> bool:
    return not is_integer(cell) and re.search("[.eEdD]", cell) is not None


def check_shape(shape: Iterable[int]) -> None:
    """Refuse an array that is neither taps nor a small bank of filters, before memory is taken for it."""
    sizes = sorted(size for size in shape if size != 1)
    if len(sizes) > 2 or min(sizes, default=1) <= 0:
        raise SpecError(f"an array of shape {tuple(sizes)} is not a list of taps: save one row or column")
    check_count(max(sizes, default=1))
    if math.prod(sizes) > 16 * MAX_VERIFIED_TAPS:
        raise SpecError(f"an array of shape {tuple(sizes)} is too large: save only the taps")


def from_matrix(name: str, matrix: NDArray[Any]) -> Arrays:
    """A vector under its name. A matrix as its longer lines, under `name[row]` or `name[:,column]`."""
    matrix, integers = np.atleast_1d(matrix.squeeze()), matrix.dtype.kind in "iu"
    if matrix.ndim == 1:
        return {name: Stored(matrix, integers)}
    if matrix.shape[1] == 6 and (matrix[:, 3] == 1).all():
        return {name: SpecError("these are second-order sections of an IIR filter: export an FIR filter")}
    arrays: Arrays = {}
    by_rows = matrix.shape[0] <= matrix.shape[1]
    for at, line in enumerate(matrix if by_rows else matrix.T):
        add(arrays, f"{name}[{at}]" if by_rows else f"{name}[:,{at}]", Stored(line, integers))
    return arrays
