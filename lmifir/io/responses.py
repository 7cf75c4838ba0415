"""Measured responses: tables of frequency and level, and impulse responses."""

import re
from pathlib import Path

import numpy as np

from lmifir._types import Floats
from lmifir.capacity import MAX_CURVE_POINTS, MAX_LEVEL_DB
from lmifir.errors import SpecError
from lmifir.io import graphic_eq, rew, touchstone
from lmifir.io.cells import decimal_mark, has_number, is_number, number, shown
from lmifir.io.headings import check_titles, names_of
from lmifir.io.impulse import magnitude_db
from lmifir.io.quantities import Role, quantity_of
from lmifir.io.selection import frequency_columns, frequency_of, holds_phase, level_column, reading_of
from lmifir.io.smoothing import smooth
from lmifir.io.table import Row, Table, lines_of, rectangular, table_of, trimmed
from lmifir.io.text import FilePath, decode_text, naming, read_bytes
from lmifir.io.wav import decode_wav, is_wav
from lmifir.spec.curve import Curve
from lmifir.spec.parts import store

_SPACE_BEFORE_UNIT = re.compile(r"(?<![\w.])(\.?\d[\d.]*+(?:[eE][-+]?\d++)?) (?=(?:[kMG]?Hz|dB)\b)")
_UNIT = re.compile(r"([MG]Hz|(?i:k?(?:hz)?))$")
_CELL_HERTZ = {"hz": 1.0, "k": 1e3, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_ENOUGH_ROWS, _MOST_COLUMNS = 100, 1024
"""Rows that show whether a column counts or rises, and columns that are looked at."""
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+(?:[{mark}]\d*)?") for mark, other in (".,", ",.")}


def read_response(
    path: FilePath, *, column: str | int | None = None, channel: int | None = None, smoothing: float | None = None
) -> Curve:
    """Read a magnitude response in dB.

    Parameters
    ----------
    path : str or path
        A table (Room EQ Wizard text, .frd, AutoEq CSV, a microphone calibration, any two columns), a `GraphicEQ:`
        line, a Touchstone file, or an impulse response (WAV, Room EQ Wizard text). The last gives 4000 points from
        2 Hz to exactly half its sample rate, each the mean power around it wherever the spectrum has more detail
        than the points.
    column : str or int, optional
        The level's name, or its position counting from 0. By default `raw`, or the only level column.
        For Touchstone a parameter such as "S21", which is the default of two ports.
    channel : int, optional
        The channel of a WAV file, counting from 0. Needed only if its channels differ.
    smoothing : float, optional
        N, to smooth the power over 1/N octave.

    Returns
    -------
    Curve
        On a log axis, so without any row at 0 Hz, and named after the file. Its `reading` says which columns
        and units were taken, where there was a choice.

    Raises
    ------
    SpecError
        If the file is damaged or ambiguous. The message has the line and the way out.
    """
    data = read_bytes(path)
    suffix = Path(path).suffix.lower()
    with naming(path):
        reading, had_phase = "", True
        if is_wav(data) or suffix == ".wav":
            if column is not None:
                raise SpecError("a WAV file has no columns: choose with channel instead")
            frequencies, levels = magnitude_db(*decode_wav(data, channel))
        elif channel is not None:
            raise SpecError("only a WAV file has channels: choose with column instead")
        elif rew.is_impulse(text := decode_text(data)):
            frequencies, levels = magnitude_db(*rew.decode_impulse(text))
        elif touchstone.is_touchstone(suffix, text):
            frequencies, levels, name = touchstone.decode(suffix, text, column)
            frequencies, levels = frequencies[frequencies != 0], levels[frequencies != 0]
            reading = f"the magnitude of {name} was read as the level in dB, over frequency in Hz"
        elif graphic_eq.is_graphic_eq(text):
            (frequencies, levels, reading), had_phase = _from_graphic_eq(text, column), False
        else:
            frequencies, levels, reading, had_phase = _from_table(text, column, has_phase=suffix != ".csv")
        curve = Curve(frequencies.tolist(), levels.tolist(), axis="log", name=Path(path).name, reading=reading)
        curve = curve if smoothing is None else smooth(curve, smoothing)
        store(curve, _had_phase=had_phase)
        return curve


def _from_graphic_eq(text: str, column: object) -> tuple[Floats, Floats, str]:
    if column is not None:
        raise SpecError("a GraphicEQ line has one curve: leave out column")
    rows, preamp_db = graphic_eq.decode(_SPACE_BEFORE_UNIT.sub(r"\1", text))
    frequencies, levels = _ascending(_points(rows, 1))
    return frequencies, levels + preamp_db, f"its Preamp of {preamp_db:g} dB was added" if preamp_db else ""


def _from_table(text: str, column: object, *, has_phase: bool) -> tuple[Floats, Floats, str, bool]:
    """The frequencies, the levels, what the report says of them, and whether there is a column of phases."""
    text = _SPACE_BEFORE_UNIT.sub(r"\1", text)
    table = table_of(lines_of(text, MAX_CURVE_POINTS))
    if not table.rows:
        raise SpecError("it has no rows of numbers: each row needs a frequency, then a level in dB")
    if len(table.rows) > MAX_CURVE_POINTS:
        raise SpecError(f"it has {len(table.rows)} rows and the limit is {MAX_CURVE_POINTS}: thin it")
    first = trimmed(table.rows[0].cells)
    stride = len(table.rows) // _ENOUGH_ROWS + 1
    samples = [_numbers(table.rows[::stride], at) for at in range(min(len(first), _MOST_COLUMNS))]
    with np.errstate(all="ignore"):
        steps = [np.diff(values) / stride if len(values) > 1 else np.array([np.nan]) for values in samples]
    signed = {at for at, values in enumerate(samples) if (values < 0).any()}
    ordered = {at for at, step in enumerate(steps) if not ((step < 0).any() and (step > 0).any())} - signed
    counters = {at for at, step in enumerate(steps) if (step == 1).all()}
    has_index = len(first) > 2 and 0 in counters and first[0] in ("0", "1") and any((s > 0).all() for s in steps[1:])
    names = names_of(table, text, ordered, has_index=has_index)
    _check_width(table, names, has_index, could_shift=1 in ordered and bool((abs(steps[1]) > 0).all()))
    rows = rectangular(table.rows, len(names))
    filled = [at for at in range(len(rows[0].cells)) if any(row.cells[at] for row in rows)]
    if not filled:
        raise SpecError(f"line {rows[0].line} has no values: each row needs a frequency and a level in dB")
    if table.separator == "," and not names and len(filled) > 2:
        _refuse_split_decimals(rows, filled[-1])
    numeric = [at for at in filled if has_number(row.cells[at] for row in rows)]
    found = {at: quantity_of("".join(names[at : at + 1])) for at in filled[:_MOST_COLUMNS]}
    # A named column of words is left out, unless it is needed: then its cells are damaged.
    columns = {
        at: q for at, q in found.items() if at in numeric or not names or len(numeric) < 2 or q.role is Role.FREQUENCY
    }
    frequencies = frequency_columns(columns, counters)
    y = level_column(columns, frequencies, column, signed, has_phase=has_phase)
    x = frequency_of(y, frequencies, columns)
    points = _points([Row(line, [cells[x], cells[y]]) for line, cells in rows], columns[x].hertz or 1)
    check_titles(table, text, columns[x], columns[y], names, [level for _, _, level in points])
    reading = reading_of(columns, x, y, cells_have_units=rows[0].cells[x].lower().endswith("hz"))
    return *_ascending(points), reading, holds_phase(columns, x, y, has_phase=has_phase)


def _numbers(rows: list[Row], at: int) -> Floats:
    """The values of one column. NaN where a cell is no plain number."""
    cells = ["".join(row.cells[at : at + 1]) for row in rows]
    return np.array([float(re.sub("[dD]", "e", x.replace(",", "."))) if is_number(x) else np.nan for x in cells])


def _check_width(table: Table, names: list[str], has_index: bool, *, could_shift: bool) -> None:
    """Refuse columns without a name where the frequency may be among them."""
    line, cells = table.rows[0].line, trimmed(table.rows[0].cells)
    if 0 < len(names) < len(cells) and (table.separator != " " or could_shift):
        raise SpecError(
            f"line {line} has {len(cells)} values under a heading of {len(names)}: name "
            "every column, and if commas are decimal marks, separate with semicolons"
        )
    if not names and has_index and could_shift and len(table.rows) > 2:
        raise SpecError(f"line {line}: the first column may count the rows: add a heading that names each column")


def _refuse_split_decimals(rows: list[Row], last: int) -> None:
    if all(row.cells[last].isdigit() and "." not in "".join(row.cells) for row in rows):
        raise SpecError(
            f"line {rows[0].line}: the commas may be separators or decimal marks: "
            "add a heading that names each column, or separate with semicolons"
        )


def _points(rows: list[Row], hertz: float) -> list[tuple[int, float, float]]:
    """(line, frequency, level) for each row above 0 Hz. Only a frequency can have thousands separators.

    `hertz` is the unit of the heading, which one in a cell overrides.
    """
    telling = [(line, y) for line, (_, y) in rows]
    telling += [(line, x) for line, (x, _) in rows if not any(g.fullmatch(x) for g in _GROUPED.values())]
    mark = decimal_mark(telling)
    points = []
    for line, (x, y) in rows:
        digits, unit = _UNIT.split(x)[:2]
        if _GROUPED[mark or "."].fullmatch(digits):
            if mark is None and re.fullmatch(r"\d+,\d+", digits):
                raise SpecError(
                    f"line {line}: the comma in {shown(x)} may mark decimals or thousands: "
                    "use a decimal point, and no thousands separators"
                )
            digits = re.sub(f"[^0-9{mark or '.'}]", "", digits)
        frequency = number(digits.replace(",", ".") or x, line).real * _CELL_HERTZ.get(unit.lower(), hertz)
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
