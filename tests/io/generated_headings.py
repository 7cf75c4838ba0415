"""Response tables with random headings, and the curve that each holds."""

import math
from dataclasses import dataclass

FREQUENCY_NAMES = ["Frequency", "freq", "f", "Center frequency", "Band centre frequency", "FREQ.", "Frequenz", "Offset"]
FREQUENCY_UNITS = {"": 1, "Hz": 1, "HZ": 1, "hertz": 1, "kHz": 1e3, "KHz": 1e3, "khz": 1e3, "kilohertz": 1e3}
FREQUENCY_UNITS |= {"MHz": 1e6, "MHZ": 1e6, "Mhz": 1e6, "GHz": 1e9, "THz": 1e12, "rad/s": 1 / math.tau, "mHz": 1e-3}
LEVEL_NAMES = [
    "Level",
    "SPL",
    "Magnitude",
    "Sound pressure",
    "Sound pressure level",
    "Left ear",
    "S21",
    "gain",
    "Trace A",
]
DECIBELS = ["", "dB", "dB", "DB", "dBFS", "dB SPL", "dBr", "dBm", "dBV", "decibels", "dB re 20 uPa", "dBm/Hz"]
NOT_DECIBELS = ["V", "Vrms", "mV", "volts", "Pa", "linear", "V/V", "%", "Ohm", "mW", "\u03a9"]
EXTRAS = [("Phase", "deg"), ("Phase", ""), ("Phase angle", "rad"), ("phase", "\xb0"), ("Group delay", "ms")]
EXTRAS += [("Coherence", ""), ("THD", "%"), ("Impedance", "ohm"), ("Time", "s")]
COUNTERS = ["", "Index", "No.", "n", "Band", "Band number", "Point", "#"]
STYLES = ["{} ({})", "{}({})", "{} [{}]", "{} {}", "{}_{}", "{} in {}", "{}/{}", "{} / {}", "row", "row"]
TITLES = ["", "", "Left speaker\n", "* Measured at 1 kHz, 2.83 V\n* Level: 75 dB\n", "# Frequency response\n"]


@dataclass(frozen=True)
class Case:
    """`levels` is None where the table holds none in dB."""

    text: str
    suffix: str
    column: object
    frequencies: list
    levels: tuple | None


def table(rng):
    name, unit = rng.choice(FREQUENCY_NAMES), rng.choice(list(FREQUENCY_UNITS))
    unit = unit or ("Hz" if name == "Offset" else "")
    numbers = sorted(rng.sample(range(5, 400, 2), 4))
    levels = tuple(round(rng.uniform(-40, 90), 2) for _ in numbers)
    is_decibels = rng.random() < 0.8
    level = (rng.choice(LEVEL_NAMES), rng.choice(DECIBELS if is_decibels else NOT_DECIBELS), levels)
    columns = [(name, unit, numbers), level]
    columns += [
        (*extra, [round(rng.uniform(0, 99), 2) for _ in numbers]) for extra in rng.sample(EXTRAS, rng.randrange(3))
    ]
    if rng.random() < 0.5:
        rng.shuffle(columns)
    if rng.random() < 0.3:
        columns.insert(0, (rng.choice(COUNTERS), "", list(range(start := rng.randrange(2), start + 4))))
    style, separator = rng.choice(STYLES), rng.choice([",", ";", "\t", " ", " ", "   ", ", ", " | "])
    if style == "row":
        form, empty = rng.choice(["{}", "({})", "[{}]"]), "" if separator.strip(" ") else "-"
        lines = [[name for name, _, _ in columns], [form.format(unit) if unit else empty for _, unit, _ in columns]]
    else:
        lines = [[style.format(name, unit) if unit else name for name, unit, _ in columns]]
    if rng.random() < 0.2:
        lines = [[f'"{cell}"' for cell in line] for line in lines]
    mark = rng.choice(["", "", "# ", "* ", "% ", "! ", "// "])
    rows = [separator.join(map(str, row)) for row in zip(*(values for _, _, values in columns), strict=True)]
    text = rng.choice(TITLES) + "\n".join([*(mark + separator.join(line) for line in lines), *rows, ""])
    column = rng.choice([None, None, level[0], columns.index(level)])
    frequencies = [number * FREQUENCY_UNITS[unit] for number in numbers]
    return Case(text, rng.choice([".txt", ".csv"]), column, frequencies, levels if is_decibels else None)
