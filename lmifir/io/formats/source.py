"""Initializers in C, VHDL and Verilog: tokens in nested brackets, and the lists of literals among them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

from lmifir.capacity import MAX_VERIFIED_TAPS
from lmifir.errors import SpecError
from lmifir.io.cells import shown
from lmifir.io.formats.literals import SPELLING, Form, Literal, literal, single

C_COMMENT_OR_STRING = re.compile(r'/\*.*?(?:\*/|\Z)|//(?:\\\n|[^\n])*+|"(?:\\.|[^"\\\n])*+"?', re.DOTALL)

_TOKEN = re.compile(rf"{SPELLING}|[a-z_$`][\w$]*+(?:::\w++)*+|=>|\S|\n", re.IGNORECASE)
_CLOSING = {"{": "}", "(": ")", "[": "]"}
_DEEPEST, _MOST_TOKENS = 32, 16 * MAX_VERIFIED_TAPS
_ENOUGH_ITEMS = 64
"""Of a list, to tell whether it is one of numbers."""
OTHERS = ("others", "default")
_SINGLE = re.compile(r"(?:static_cast<)?float(?:32_t)?>?")
_TYPE = r"(?:std::)?(?:float|double|(?:un)?signed|(?:signed|unsigned)?(?:short|int|long|char)+|T|\w+_[tT]|\w+Type)"
_CAST = re.compile(rf"{_TYPE}'?|static_cast<{_TYPE}>|(?i:\$?signed'?|std_u?logic_vector'?)")
_RESIZE = re.compile(r"(?i)(?:to|conv)_(signed|unsigned|std_logic_vector)")


@dataclass(frozen=True, slots=True)
class Node:
    """A token, or an opening bracket with the items that commas separate inside it."""

    text: str
    line: int
    items: list[list["Node"]] = field(default_factory=list)


Item: TypeAlias = list[Node]


def blanked(text: str, pattern: re.Pattern[str]) -> str:
    """Text with spaces in place of its comments, so that every position and line stays."""
    return pattern.sub(lambda found: re.sub(r"[^\n]", " ", found[0]), text).replace("\\\n", " \n")


def bracketed(code: str, start: int, line: int) -> tuple[Node, int]:
    """The brackets that open at `start`, and the position after them."""
    first, opened = line, list[Node]()
    for count, found in enumerate(_TOKEN.finditer(code, start)):
        text = found[0]
        if count > _MOST_TOKENS or len(opened) > _DEEPEST:
            raise SpecError(f"line {first}: the array is longer or deeper than the limit: keep only the taps")
        if text == "\n":
            line += 1
        elif text == ",":
            opened[-1].items.append([])
        elif opened and text == _CLOSING[opened[-1].text]:
            group = opened.pop()
            if not group.items[-1]:
                group.items.pop()
            if not opened:
                return group, found.end()
        elif text in ";})]":
            break
        else:
            node = Node(text, line, [[]] if text in _CLOSING else [])
            if opened:
                opened[-1].items[-1].append(node)
            if node.items:
                opened.append(node)
    raise SpecError(f"line {first}: the array does not end in {_CLOSING[code[start]]!r}: is the file cut short?")


def spelled(item: Item) -> str:
    """The text of some nodes, without spaces."""
    return "".join(
        node.text + ",".join(map(spelled, node.items)) + _CLOSING[node.text] if node.text in _CLOSING else node.text
        for node in item
    )


def keyed(item: Item) -> tuple[Item, Item]:
    """An item's key, as in `.taps =`, `[0] =`, `0 =>` or `0:`, and the rest."""
    at = next((at for at, node in enumerate(item) if node.text in ("=", "=>", ":")), 0)
    return (item[:at], item[at + 1 :]) if at and "?" not in spelled(item[:at]) else ([], item)


def value_of(item: Item, line: int, *, has_octal: bool = False) -> Literal:
    """A literal, with any signs and conversions around it that keep its value. Nothing else is evaluated."""
    if not item:
        raise SpecError(f"line {line}: a value is missing: fill it in")
    line, sign, is_single, whole = item[0].line, 1, False, item
    while len(item) > 1 or item[0].text == "(":
        first, last, cast = item[0], item[-1], ""
        if first.text in ("+", "-"):
            sign, item = -sign if first.text == "-" else sign, item[1:]
        elif len(item) > 1 and len(first.items) == 1 and _CAST.fullmatch(cast := spelled(first.items[0])):
            item = item[1:]
        elif last.text == "(" and len(last.items) == 1 and (not (cast := spelled(item[:-1])) or _CAST.fullmatch(cast)):
            item = last.items[0]
        else:
            break
        is_single |= _SINGLE.fullmatch(cast) is not None
    found = literal(item[0].text, line, has_octal=has_octal) if len(item) == 1 and not item[0].items else _word(item)
    if found is None or isinstance(found.value, complex):
        raise SpecError(f"line {line}: {shown(spelled(whole))} is not evaluated: write the value itself")
    return found._replace(value=sign * (single(found.value) if is_single else found.value))


def _word(item: Item) -> Literal | None:
    """VHDL's `to_signed(-5, 16)`, and strings of bits joined by `&`."""
    line, parts = item[0].line, item[-1].items
    if len(item) == len(parts) == 2 and (kind := _RESIZE.fullmatch(item[0].text)):
        found, size = value_of(parts[0], line), spelled(parts[1])
        form = Form.UNSIGNED if kind[1].lower() == "unsigned" else Form.WORD
        return found._replace(form=form, bits=int(size)) if re.fullmatch("[1-9][0-9]?", size) else found
    if len(item) % 2 and {node.text for node in item[1::2]} == {"&"} and all('"' in node.text for node in item[::2]):
        value = bits = 0
        for part in (literal(node.text, line) for node in item[::2]):
            value, bits = (value << part.bits) + int(part.value.real) % 2**part.bits, bits + part.bits
        return literal(f'"{value:0{bits}b}"', line)
    return None


def literals_of(group: Node, *, has_octal: bool = False) -> list[Literal]:
    """The items of a list, in the order of their index. Zeros for all `others` are left out."""
    pairs = [keyed(item) for item in group.items]
    if pairs and spelled(pairs[-1][0]).lower() in OTHERS and _is_zero(pairs[-1][1]):
        pairs.pop()
    values = [value_of(rest, group.line, has_octal=has_octal) for _, rest in pairs]
    keys = [spelled(key).strip("[]") for key, _ in pairs]
    if not any(keys):
        return values
    if not all(re.fullmatch("[0-9]{1,9}", key) for key in keys):
        raise SpecError(f"line {group.line}: give each tap its own index, or none of them")
    return in_order(list(zip(map(int, keys), values, strict=True)))


def in_order(entries: list[tuple[int, Literal]]) -> list[Literal]:
    """Values by their index, which must count from 0 or 1 without a gap."""
    entries = sorted(entries, key=lambda entry: entry[0])
    for wanted, (index, value) in enumerate(entries, min(entries[0][0], 1)):
        if index != wanted:
            problem = f"tap {wanted} is missing" if index > wanted else f"tap {index} is given twice"
            raise SpecError(f"line {value.line}: {problem}: write each tap once, zeros too")
    return [value for _, value in entries]


def _is_zero(item: Item) -> bool:
    """Whether an item fills something with zeros, or with nothing."""
    return not re.search(
        "[1-9a-z]", re.sub(r"others|default|\d*'s?[bodh]|[box](?=\")|(?<=[0.])f", "", spelled(item).lower())
    )


def inner(item: Item, brackets: str) -> Node | None:
    """The list that an item is, perhaps after a key and a type, without a second pair of brackets."""
    if not item or item[-1].text not in brackets:
        return None
    rest = keyed(item)[1]
    if len(rest) > 1 and (rest[-1].text == "(" or not re.match(r"\(?[A-Za-z_]", spelled(rest[:1]))):
        return None
    only = rest[-1].items[0] if len(rest[-1].items) == 1 else []
    return (inner(only, brackets) if len(only) == 1 else None) or rest[-1]


def lists_in(group: Node, name: str, brackets: str) -> Iterator[tuple[str, Item, Node]]:
    """The name, the item and the brackets of each innermost list in a struct, a record or a bank."""
    for at, item in enumerate(group.items):
        if nested := inner(item, brackets):
            key = spelled(keyed(item)[0]).lstrip(".")
            path = f"{name}.{key}" if key.isidentifier() else f"{name}[{key.strip('[]') or at}]"
            if has_lists(nested, brackets):
                yield from lists_in(nested, path, brackets)
            elif is_numeric(nested):
                yield path, item, nested


def has_lists(group: Node, brackets: str) -> bool:
    """Whether any item is a list itself, as opposed to a value in parentheses or a filling of zeros."""
    nested = (inner(item, brackets) for item in group.items)
    return any(x and (x.text == "{" or len(x.items) > 1) for x in nested)


def is_numeric(group: Node) -> bool:
    """Whether most items hold a literal and some are not zero, unlike a list of signals, names or settings."""
    pairs = [(spelled(key).lstrip("."), rest) for key, rest in map(keyed, group.items[:_ENOUGH_ITEMS])]
    votes = [not key.isidentifier() and _holds_literal(rest) for key, rest in pairs if key.lower() not in OTHERS]
    return 2 * sum(votes) > len(votes) and not all(_is_zero(keyed(item)[1]) for item in group.items)


def _holds_literal(item: Item) -> bool:
    try:
        value_of(item, 0)
    except SpecError:
        return False
    return True
