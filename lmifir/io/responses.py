"""Measured responses: tables of frequency and level, and impulse responses."""

import re
from pathlib import Path

import numpy as np

from lmifir._types import Floats
from lmifir.capacity import MAX_CURVE_POINTS, MAX_LEVEL_DB
from lmifir.errors import SpecError
from lmifir.io import rew
from lmifir.io.cells import decimal_mark, has_number, number, shown
from lmifir.io.headings import frequency_column, hertz_per_unit, level_column, names_of
from lmifir.io.impulse import magnitude_db
from lmifir.io.smoothing import smooth
from lmifir.io.table import Row, lines_of, rectangular, table_of
from lmifir.io.text import FilePath, decode_text, naming, read_bytes
from lmifir.io.wav import decode_wav, is_wav
from lmifir.spec.curve import Curve

_SPACE_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:k?Hz|dB)\b)")
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+(?:[{mark}]\d*)?") for mark, other in (".,", ",.")}


def read_response(
    path: FilePath, *, column: str | int | None = None, channel: int | None = None, smoothing: float | None = None
) -> Curve:
    """Read a magnitude response in dB.

    Parameters
    ----------
    path : str or path
        A table (Room EQ Wizard text, .frd, AutoEq CSV, a microphone calibration, any two columns) or an
        impulse response (WAV, Room EQ Wizard text). The latter gives 4000 points from 2 Hz to exactly half
        its sample rate, each the mean power around it wherever the spectrum has more detail than the points.
    column : str or int, optional
        The level's name, or its position counting from 0. By default `raw`, or the only level column.
    channel : int, optional
        The channel of a WAV file, counting from 0. Needed only if its channels differ.
    smoothing : float, optional
        N, to smooth the power over 1/N octave.

    Returns
    -------
    Curve
        On a log axis, so without any row at 0 Hz, and named after the file.

    Raises
    ------
    SpecError
        If the file is damaged or ambiguous. The message has the line and the way out.
    """
    data = read_bytes(path)
    suffix = Path(path).suffix.lower()
    with naming(path):
        if is_wav(data) or suffix == ".wav":
            if column is not None:
                raise SpecError("a WAV file has no columns: choose with channel instead")
            frequencies, levels = magnitude_db(*decode_wav(data, channel))
        elif channel is not None:
            raise SpecError("only a WAV file has channels: choose with column instead")
        elif rew.is_impulse(text := decode_text(data)):
            frequencies, levels = magnitude_db(*rew.decode_impulse(text))
        else:
            frequencies, levels = _from_table(text, column, has_phase=suffix != ".csv")
        curve = Curve(frequencies.tolist(), levels.tolist(), axis="log", name=Path(path).name)
        return curve if smoothing is None else smooth(curve, smoothing)


def _from_table(text: str, column: object, *, has_phase: bool) -> tuple[Floats, Floats]:
    table = table_of(lines_of(_SPACE_BEFORE_UNIT.sub("", text), MAX_CURVE_POINTS))
    if not table.rows:
        raise SpecError("it has no rows of numbers: each row needs a frequency, then a level in dB")
    if len(table.rows) > MAX_CURVE_POINTS:
        raise SpecError(f"it has {len(table.rows)} rows and the limit is {MAX_CURVE_POINTS}: thin it")
    names = names_of(table)
    rows = rectangular(table.rows, len(names))
    filled = [at for at in range(len(rows[0].cells)) if any(row.cells[at] for row in rows)]
    if not filled:
        raise SpecError(f"line {rows[0].line} has no values: each row needs a frequency and a level in dB")
    if table.separator == "," and not names and len(filled) > 2:
        _refuse_split_decimals(rows, filled[-1])
    names += [""] * (len(rows[0].cells) - len(names)) if names else []
    x = frequency_column(names) if names else filled[0]
    numeric = [at for at in filled if has_number(row.cells[at] for row in rows)]
    y = level_column(names, numeric if names and len(numeric) > 1 else filled, column, has_phase=has_phase)
    points = _points([Row(line, [cells[x], cells[y]]) for line, cells in rows])
    if names and not rows[0].cells[x].lower().endswith("hz"):
        points = [(line, hertz_per_unit(names[x]) * frequency, level) for line, frequency, level in points]
    return _ascending(points)


def _refuse_split_decimals(rows: list[Row], last: int) -> None:
    if all(row.cells[last].isdigit() and "." not in "".join(row.cells) for row in rows):
        raise SpecError(
            f"line {rows[0].line}: the commas may be separators or decimal marks: "
            "add a heading that names each column, or separate with semicolons"
        )


def _points(rows: list[Row]) -> list[tuple[int, float, float]]:
    """(line, frequency, level) for each row above 0 Hz. Only a frequency can have thousands separators."""
    telling = [(line, y) for line, (_, y) in rows]
    telling += [(line, x) for line, (x, _) in rows if not any(g.fullmatch(x) for g in _GROUPED.values())]
    mark = decimal_mark(telling)
    points = []
    for line, (x, y) in rows:
        digits = re.sub(r"(?i)k?(?:hz)?$", "", x)
        if _GROUPED[mark or "."].fullmatch(digits):
            if mark is None and re.fullmatch(r"\d+,\d+", digits):
                raise SpecError(
                    f"line {line}: the comma in {shown(x)} may mark decimals or thousands: "
                    "use a decimal point, and no thousands separators"
                )
            digits = re.sub(f"[^0-9{mark or '.'}]", "", digits)
        frequency = number(digits.replace(",", ".") or x, line).real * (1000 if "k" in x.lower() else 1)
        if frequency == 0:
            continue
        level = number(y.removesuffix("dB").replace(",", "."), line).real
        if not 0 < frequency < 1e300 or abs(level) > MAX_LEVEL_DB:
            raise SpecError(
                f"line {line}: {level:g} dB at {frequency:g} is out of range: give a positive frequency, "
                f"then a level within +-{MAX_LEVEL_DB:g} dB"
            )
        points.append((line, frequency, level))
    return points


def _ascending(points: list[tuple[int, float, float]]) -> tuple[Floats, Floats]:
    """Frequencies and levels from rows that rise or fall throughout. A repeated row counts once."""
    points = [p for at, p in enumerate(points) if at == 0 or p[1:] != points[at - 1][1:]]
    if len(points) < 2:
        raise SpecError("it has fewer than two rows above 0 Hz: a constant level is a number in the spec")
    lines, frequencies, levels = np.array(points).T
    steps = np.sign(np.diff(frequencies))
    direction = 1 if steps.sum() >= 0 else -1
    if (steps != direction).any():
        at = int(np.argmax(steps != direction)) + 1
        raise SpecError(
            f"line {lines[at]:.0f}: frequency {frequencies[at]:g} follows {frequencies[at - 1]:g}: "
            "keep one curve in the file, sorted by frequency, with one level at each"
        )
    return frequencies[::direction], levels[::direction]
