"""Taps given one by one: `b0 = 0.25,`, `h[0] = 0.25;`, `coeff(0) <= x"2000";`, or as the cases of a ROM."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress

from lmifir.errors import SpecError
from lmifir.io.formats.literals import SPELLING, Literal, array_of, literal
from lmifir.io.formats.records import Arrays, Stored, add, check_count
from lmifir.io.formats.source import bracketed, in_order, value_of

_TARGET = r"\b(?P<name>[a-z_]\w*+)(?:[ \t]*+[\[(](?P<index>[^\[\]()\n]{1,40})[\])])?"
_ASSIGNMENT = re.compile(
    rf"(?:(?<![\w'])(?P<case>(?:(?:{SPELLING})\s*+(?:[,|]|to)\s*+){{0,8}}(?:{SPELLING}|default|others))\s*+"
    rf"(?::|=>)\s*+(?:begin\s++)?)?{_TARGET}"
    r"(?:[ \t]*+(?::[^:=;\n]{0,80}:|<|:)?=(?![=>])\s*+(?:#\d++\s)?|(?(index)[ \t]*+:|(?!)))"
    r"(?P<value>(?:[^,;()\n]|,(?=[ \t]*+[-+.\d])|\((?:[^();\n]|\([^();\n]*+\))*+\))++)",
    re.IGNORECASE,
)
_DEFINE = re.compile(r"[#`][ \t]*+define[ \t]++(\w++)[ \t]++(?=\S)")
_ALSO = re.compile(rf"\s*+{_TARGET}\s*+", re.IGNORECASE)

Entry = tuple[int, Literal | SpecError]
"""An index, and what is assigned there."""


def decode(code: str, *, has_octal: bool = False, make: Callable[[str, list[Literal]], Stored] | None = None) -> Arrays:
    """An array for each name that has literals at two indices or more. An index that recurs starts another."""
    runs: dict[str, list[list[Entry]]] = {}
    seen: dict[str, set[int]] = {}
    computed = set[str]()
    spellings: dict[str, str] = {}
    for spelled, index, value in _assignments(_DEFINE.sub(r"\1 = ", code), has_octal):
        name = spellings.setdefault(spelled.lower(), spelled)
        if index is None:
            computed.add(name)
            continue
        if name not in seen or index in seen[name]:
            seen[name] = set()
            runs.setdefault(name, []).append([])
        seen[name].add(index)
        runs[name][-1].append((index, value))
        check_count(len(seen[name]))
    arrays: Arrays = {}
    for name, run in ((name, run) for name, found in runs.items() for run in found):
        entries = [(index, value) for index, value in run if isinstance(value, Literal)]
        if len(entries) < 2 or not any(value.value for _, value in entries):
            continue
        try:
            if errors := [value for _, value in run if isinstance(value, SpecError)]:
                raise errors[0]
            if name in computed:
                raise SpecError(f"{name} is also set at a computed index, which is not evaluated: write every tap")
            values = in_order(entries)
            add(arrays, name, make(name, values) if make else array_of(values))
        except SpecError as error:
            add(arrays, name, error)
    return arrays


def _assignments(code: str, has_octal: bool) -> Iterator[tuple[str, int | None, Literal | SpecError]]:
    """A tap of a symmetric filter may have two names, as in `H(1) = 0.25 = H(3)`."""
    line, counted = 1, 0
    for found in _ASSIGNMENT.finditer(code):
        line, counted = line + code.count("\n", counted, found.start()), found.start()
        labels = [found["index"]] if found["index"] or not found["case"] else re.split("[,|]", found["case"])
        places = [place for label in labels if (place := _place(found["name"], label))]
        if not places:
            continue
        parts = found["value"].split("=")
        others = [also and _place(also["name"], also["index"]) for also in map(_ALSO.fullmatch, parts)]
        others = [other if len(parts) > 1 and other and other[0] == places[0][0] else None for other in others]
        value = _value("=".join(part for part, other in zip(parts, others, strict=True) if not other), line, has_octal)
        if str(labels[0]).lower() in ("default", "others") and not (isinstance(value, Literal) and value.value):
            continue
        for name, index in dict.fromkeys([*places, *filter(None, others)]):
            yield name, index, value


def _place(name: str, index: str | None) -> tuple[str, int | None] | None:
    if index is None:
        stem = name.rstrip("0123456789")
        return (stem.removesuffix("_"), int(name[len(stem) :])) if 0 < len(name) - len(stem) < 9 else None
    with suppress(SpecError):
        if isinstance(value := literal(index.strip(), 0).value, int):
            return name, value
    return name, None


def _value(text: str, line: int, has_octal: bool) -> Literal | SpecError:
    try:
        items = bracketed(f"({text})", 0, line)[0].items
        if len(items) != 1:
            raise SpecError(f"line {line}: give one number for each index, with a decimal point")
        return value_of(items[0], line, has_octal=has_octal)
    except SpecError as error:
        return error
