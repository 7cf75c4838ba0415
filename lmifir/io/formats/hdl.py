"""Constants in VHDL, Verilog and SystemVerilog. Words of a stated width are two's complement."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lmifir.errors import SpecError
from lmifir.io.formats import indexed
from lmifir.io.formats.hdl_types import Shape, VerilogTypes, VhdlTypes
from lmifir.io.formats.literals import Literal, array_of
from lmifir.io.formats.records import Arrays, Stored, add, is_own, stated_fraction_bits, with_scale
from lmifir.io.formats.source import (
    C_COMMENT_OR_STRING,
    OTHERS,
    Node,
    blanked,
    bracketed,
    has_lists,
    inner,
    is_numeric,
    keyed,
    lists_in,
    literals_of,
    spelled,
)
from lmifir.io.text import decode_text

_VHDL = re.compile(r"(?im)^[ \t]*+(?:constant|signal)[ \t]++\w++[ \t]*+:[^;]{0,200}:=")
_VHDL_COMMENT = re.compile(r"--[^\n]*+|/\*.*?(?:\*/|\Z)", re.DOTALL)
_VHDL_LIST = re.compile(
    r"\b(?P<name>\w++)\s*+:\s*+(?P<type>\w++)(?P<range>[^;:]{0,200}):=\s*+(?:(?P<qualifier>\w++)'\s*+)?(?=\()"
)
_VHDL_TYPE = re.compile(r"(?i)\btype\s++(\w++)\s++is\s++array\s*+\([^;]{0,200}?\)\s*+of\s++(\w++)")
_VERILOG = re.compile(r"(?m)^[ \t]*+(?:localparam|parameter|assign|reg|wire|logic)[ \t][^;]{0,200}=")
_VERILOG_LIST = re.compile(
    r"\b(?P<name>\w++)\s*+(?P<range>(?:\[[^\[\];]{0,80}\]\s*+){0,3})(?:<?=\s*+(?:[A-Za-z_][\w:]*+)?|\()\s*+(?=\{)"
)
_VERILOG_TYPE = re.compile(r"(\bsigned\s*+)?(?<!\])\[(?:\s*+(\d\d?)|[^\[\]:]{1,40})\s*+:\s*+0\s*+\]\s*+(\w++)(\s*+\[)?")
_SIGNS = {"signed": True, "unsigned": False}
_UNKNOWN_ORDER = (
    "the file does not say whether the index of {} counts up or down, so the taps are read as written: "
    "the other order has the same gain and another phase"
)

Make = Callable[[str, list[Literal]], Stored]


def decoder_of(text: str) -> Callable[[bytes], Arrays] | None:
    """The decoder of the language in which a line declares a value, if one does."""
    return decode_vhdl if _VHDL.search(text) else decode_verilog if _VERILOG.search(text) else None


def decode_vhdl(data: bytes) -> Arrays:
    """Aggregates and single taps, in the order of their index. The sign of an `unsigned` word is left open."""
    text = decode_text(data)
    code = blanked(text, _VHDL_COMMENT)
    elements, types = {name.lower(): element.lower() for name, element in _VHDL_TYPE.findall(code)}, VhdlTypes(code)

    def describe(found: re.Match[str]) -> tuple[str, Shape]:
        types.read_to(found.start())
        shape = types.shape(found["type"] + found["range"])
        shape = types.shape(found["qualifier"]) if shape.is_open and found["qualifier"] else shape
        return elements.get(found["type"].lower(), ""), shape

    return _decode(text, code, _VHDL_LIST, describe, lambda kind, x: array_of(x, is_signed=_SIGNS.get(kind)))


def decode_verilog(data: bytes) -> Arrays:
    """Arrays and single taps in the order of their index, and the words of a plain vector as they are written."""
    text = decode_text(data)
    code = blanked(text, C_COMMENT_OR_STRING).replace("'{", " {")
    types = VerilogTypes(code)
    declared: dict[str, tuple[int, bool | None]] = {}
    for sign, top, name, is_array in _VERILOG_TYPE.findall(code):
        stem = re.sub(r"_?\d+$", "", name)
        declared[name] = int(top) + 1 if top and is_array else 0, True if sign else None
        declared.setdefault(stem, (int(top) + 1 if top else 0, declared[name][1]))

    def make(name: str, literals: list[Literal]) -> Stored:
        bits, is_signed = declared.get(name, (0, None))
        return array_of(literals, bits=bits, is_signed=is_signed)

    def describe(found: re.Match[str]) -> tuple[str, Shape]:
        types.read_to(found.start())
        return found["name"], types.shape(found["name"], found.start(), found["range"])

    return _decode(text, code, _VERILOG_LIST, describe, make)


def _decode(
    text: str, code: str, start: re.Pattern[str], describe: Callable[[re.Match[str]], tuple[str, Shape]], make: Make
) -> Arrays:
    """`describe` gives the key under which `make` knows a list's type, and the shape of the list."""
    arrays: Arrays = {}
    end, line = 0, 1
    while found := start.search(code, end):
        line, opening = line + code.count("\n", end, found.end()), code[found.end()]
        group, end = bracketed(code, found.end(), line)
        line += code.count("\n", found.end(), end)
        kind, shape = describe(found)
        group, is_sure = _in_index_order(group, shape)
        if has_lists(group, opening):
            lists = [(name, nested) for name, _, nested in lists_in(group, found["name"], opening)]
        else:
            is_list = opening == "{" or len(group.items) > 1 or any(keyed(item)[0] for item in group.items)
            lists = [(found["name"], group)] if is_list and (is_numeric(group) or is_own(text)) else []
        for name, nested in lists:
            try:
                array = make(kind, literals_of(nested))
                is_clear = is_sure or np.array_equal(array.values, array.values[::-1])
                add(arrays, name, array if is_clear else replace(array, doubt=_UNKNOWN_ORDER.format(name)))
            except SpecError as error:
                add(arrays, name, error)
    for name, single in indexed.decode(code, make=make).items():
        add(arrays, name, single)
    if not arrays:
        raise SpecError("it has no list of literals, and no literal for each tap: give the file that holds the taps")
    return with_scale(arrays, stated_fraction_bits(text))


def _in_index_order(group: Node, shape: Shape) -> tuple[Node, bool]:
    """The list with the items of every descending range reversed, and whether the direction of each is known."""
    keys = [spelled(keyed(item)[0]) for item in group.items]
    is_list = group.text == "{" or keys != [""]  # In VHDL, parentheses around one value make no list.
    is_positional = is_list and all(not key or key.lower() in OTHERS for key in keys)
    items, is_sure = list(group.items), shape.descends is not None or not is_positional
    for at, item in enumerate(group.items):
        if inner(item, group.text):
            nested, is_known = _in_index_order(item[-1], shape.part(keys[at], at) if is_list else shape)
            items[at], is_sure = [*item[:-1], nested], is_sure and is_known
    if is_positional and shape.descends:
        count = keys.count("")
        items[:count] = items[:count][::-1]
    return Node(group.text, group.line, items), is_sure
