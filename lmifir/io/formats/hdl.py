"""Constants in VHDL, Verilog and SystemVerilog. Words of a stated width are two's complement."""

import re
from collections.abc import Callable

from lmifir.errors import SpecError
from lmifir.io.formats import indexed
from lmifir.io.formats.literals import Literal, array_of
from lmifir.io.formats.records import Arrays, Stored, add, is_own, stated_fraction_bits, with_scale
from lmifir.io.formats.source import (
    C_COMMENT_OR_STRING,
    blanked,
    bracketed,
    has_lists,
    is_numeric,
    keyed,
    lists_in,
    literals_of,
)
from lmifir.io.text import decode_text

_VHDL = re.compile(r"(?im)^[ \t]*+(?:constant|signal)[ \t]++\w++[ \t]*+:[^;]{0,200}:=")
_VHDL_COMMENT = re.compile(r"--[^\n]*+|/\*.*?(?:\*/|\Z)", re.DOTALL)
_VHDL_LIST = re.compile(r"\b(?P<name>\w++)\s*+:\s*+(?P<type>\w++)(?P<range>[^;:]{0,200}):=\s*+(?:\w++'\s*+)?(?=\()")
_VHDL_TYPE = re.compile(r"(?i)\btype\s++(\w++)\s++is\s++array\s*+(\([^;]{0,200}?\))\s*+of\s++(\w++)")
_VERILOG = re.compile(r"(?m)^[ \t]*+(?:localparam|parameter|assign|reg|wire|logic)[ \t][^;]{0,200}=")
_VERILOG_LIST = re.compile(r"\b(?P<name>\w++)\s*+(?P<range>(?:\[[^\[\];]{0,80}\]\s*+){0,3})(?:<?=|\()\s*+'?(?=\{)")
_VERILOG_TYPE = re.compile(r"(\bsigned\s*+)?(?<!\])\[(?:\s*+(\d\d?)|[^\[\]:]{1,40})\s*+:\s*+0\s*+\]\s*+(\w++)(\s*+\[)?")
_SIGNS = {"signed": True, "unsigned": False}

Make = Callable[[str, list[Literal]], Stored]


def decoder_of(text: str) -> Callable[[bytes], Arrays] | None:
    """The decoder of the language in which a line declares a value, if one does."""
    return decode_vhdl if _VHDL.search(text) else decode_verilog if _VERILOG.search(text) else None


def decode_vhdl(data: bytes) -> Arrays:
    """Aggregates and single taps, in the order of their index. The sign of an `unsigned` word is left open."""
    text = decode_text(data)
    code = blanked(text, _VHDL_COMMENT)
    types = {name.lower(): (span, element.lower()) for name, span, element in _VHDL_TYPE.findall(code)}

    def describe(found: re.Match[str]) -> tuple[str, bool]:
        span, element = types.get(found["type"].lower(), ("", ""))
        own = found["range"].partition(")(")[0]
        return element, "downto" in (own if not span or "<>" in span else span).lower()

    return _decode(text, code, _VHDL_LIST, describe, lambda kind, x: array_of(x, is_signed=_SIGNS.get(kind)))


def decode_verilog(data: bytes) -> Arrays:
    """Arrays and single taps in the order of their index, and concatenations as they are written."""
    text = decode_text(data)
    code = blanked(text, C_COMMENT_OR_STRING)
    declared: dict[str, tuple[int, bool | None]] = {}
    for sign, top, name, is_array in _VERILOG_TYPE.findall(code):
        stem = re.sub(r"_?\d+$", "", name)
        declared[name] = int(top) + 1 if top and is_array else 0, True if sign else None
        declared.setdefault(stem, (int(top) + 1 if top else 0, declared[name][1]))

    def make(name: str, literals: list[Literal]) -> Stored:
        bits, is_signed = declared.get(name, (0, None))
        return array_of(literals, bits=bits, is_signed=is_signed)

    def describe(found: re.Match[str]) -> tuple[str, bool]:
        return found["name"], re.search(r"\[\s*[^0\s][^\]]*:\s*0\s*\]\s*$", found["range"]) is not None

    return _decode(text, code, _VERILOG_LIST, describe, make)


def _decode(
    text: str, code: str, start: re.Pattern[str], describe: Callable[[re.Match[str]], tuple[str, bool]], make: Make
) -> Arrays:
    """`describe` gives the key under which `make` knows a list's type, and whether its index counts down."""
    arrays: Arrays = {}
    end, line = 0, 1
    while found := start.search(code, end):
        line, opening = line + code.count("\n", end, found.end()), code[found.end()]
        group, end = bracketed(code, found.end(), line)
        line += code.count("\n", found.end(), end)
        kind, is_descending = describe(found)
        if has_lists(group, opening):
            lists = [(name, nested) for name, _, nested in lists_in(group, found["name"], opening)]
        else:
            is_list = opening == "{" or len(group.items) > 1 or any(keyed(item)[0] for item in group.items)
            lists = [(found["name"], group)] if is_list and (is_numeric(group) or is_own(text)) else []
        for name, nested in lists:
            try:
                add(arrays, name, make(kind, literals_of(nested, is_descending=is_descending and nested is group)))
            except SpecError as error:
                add(arrays, name, error)
    for name, array in indexed.decode(code, make=make).items():
        add(arrays, name, array)
    if not arrays:
        raise SpecError("it has no list of literals, and no literal for each tap: give the file that holds the taps")
    return with_scale(arrays, stated_fraction_bits(text))
