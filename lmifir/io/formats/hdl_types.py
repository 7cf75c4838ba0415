"""The declared types of VHDL and SystemVerilog, as far as they say in which direction a list is indexed."""

import ast
import operator
import re
from contextlib import suppress
from dataclasses import dataclass, field

from lmifir.io.formats.literals import SPELLING, literal

_UNKNOWN_SIZE = 2**20
"""Stands for a constant from another file. In `[N-1:0]` or `[-M:M]` any large value gives the same direction."""
_LONGEST_BOUND = 80
_LITERAL = re.compile(rf"(?i)(?<!\w)(?:{SPELLING})")
_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.floordiv}


@dataclass(frozen=True)
class Shape:
    """An array of some `element`, a record of `members`, or else a word. `descends` is None if that is not known."""

    descends: bool | None = False
    element: "Shape | None" = None
    members: dict[str, "Shape"] = field(default_factory=dict)
    is_open: bool = False
    """Whether the range is left to the value, as in `array (natural range <>)`."""

    def part(self, key: str, at: int) -> "Shape":
        """The shape of the item that has this key, or else this position."""
        if not self.members:
            return self.element or Shape(None if self.descends is None else False)
        return self.members.get(key.lower()) or next(iter([*self.members.values()][at:]), Shape())


_PARENTHESES = r"\((?:[^();]|\((?:[^();]|\([^();]*+\))*+\))*+\)"
_VHDL_STANDARD = re.compile("integer|natural|positive|integer_vector|real_vector")
"""They count up."""
_VHDL_DECLARATION = re.compile(
    r"\btype\s++(?P<record>\w++)\s++is\s++record\b(?P<members>.{0,4000}?)\bend\b"
    rf"|\btype\s++(?P<array>\w++)\s++is\s++array\s*+(?P<indices>{_PARENTHESES})\s*+of\b(?P<element>[^;]{{0,400}})"
    r"|\b(?:(?:sub)?type|alias)\s++(?P<type>\w++)\s++is\b(?P<definition>[^;]{0,400})"
    r"|\b(?P<object>\w++)\s*+:(?!=)(?:\s*+(?:in|out)\b)?(?P<indication>(?:(?!\b(?:sub)?type\b)[^;:]){0,400})",
    re.DOTALL,
)


class VhdlTypes:
    """The types and objects of a file. `read_to` takes in their declarations, so that a later one hides an earlier."""

    def __init__(self, code: str) -> None:
        self._known: dict[str, Shape] = {}
        self._declarations = list(_VHDL_DECLARATION.finditer(code.lower()))[::-1]

    def read_to(self, position: int) -> None:
        while self._declarations and self._declarations[-1].start() < position:
            found = self._declarations.pop()
            if found["record"]:
                fields = (member.partition(":") for member in found["members"].split(";")[:-1])
                members = {name.strip(): self.shape(kind) for names, _, kind in fields for name in names.split(",")}
                self._known[found["record"]] = Shape(members=members)
            elif found["array"]:
                shape = self.shape(found["element"])
                for index in reversed(_indices(found["indices"])):
                    shape = Shape(self._descends(index), shape, is_open="<>" in index)
                self._known[found["array"]] = shape
            else:
                self._known[found["type"] or found["object"]] = self.shape(found["definition"] or found["indication"])

    def shape(self, indication: str | None) -> Shape:
        """Of a type's name with its constraints, such as `integer_vector(2 downto 0)`."""
        found = re.match(r"\s*+(?:\w++\.)*+(\w++)(.*)", (indication or "").lower(), re.DOTALL)
        if not found:  # An enumeration.
            return Shape()
        name, rest = found.groups()
        if name == "range" or re.match(r"\s*+range\b", rest):
            return Shape(self._descends(f"{name} {rest}"))
        indices = [index for group in re.findall(_PARENTHESES, rest) for index in _indices(group)]
        elsewhere = Shape(False if _VHDL_STANDARD.fullmatch(name) else None, is_open=True)
        return self._constrained(self._known.get(name, elsewhere), indices)

    def _constrained(self, shape: Shape, indices: list[str]) -> Shape:
        if not indices:
            return shape
        if shape.members:  # As in `setup(taps(2 downto 0))`.
            own = {index.partition("(")[0].strip(): index for index in indices}
            ranges = {name: _indices(re.sub(r"^[^(]*", "", own.get(name, "")).strip()) for name in shape.members}
            return Shape(members={name: self._constrained(x, ranges[name]) for name, x in shape.members.items()})
        descends = shape.descends if indices[0].strip() == "open" else self._descends(indices[0])
        return Shape(descends, self._constrained(shape.element or Shape(), indices[1:]))

    def _descends(self, index: str) -> bool | None:
        """For `2 downto 0`, for the range of a subtype, and for `x'range` and `x'reverse_range`."""
        if direction := re.search(r"\b(down)?to\b", index):
            return bool(direction[1])
        found = re.search(r"(\w++)\s*+'\s*+(reverse_)?range\b(?:\s*+\(\s*+(2))?", index)
        name = found[1] if found else re.sub(r"(?s)\s*+range\b.*|.*\.", "", index).strip()
        if _VHDL_STANDARD.fullmatch(name):
            return False
        shape = self._known.get(name)
        shape = shape.element if shape and found and found[3] else shape
        return None if not shape or shape.descends is None else shape.descends != bool(found and found[2])


def _indices(group: str) -> list[str]:
    """The parts of `(a, b)`."""
    return re.findall(rf"(?:[^,()]|{_PARENTHESES})++", group[1:-1])


_DIMENSIONS = r"(?:\s*+\[[^\[\];]{0,80}\]){0,4}+"
_VALUE = r"(?:[^;,{()]|\([^;()]{0,80}+\)){0,80}+"
_VERILOG_DECLARATION = re.compile(
    r"(?P<struct>\bstruct\b[^{};]{0,40}\{)"
    r"|\bdefine[ \t]++(?P<macro>\w++)[ \t]++(?P<text>[^\n]{1,80})"
    rf"|(?P<type>\b(?!define\b)[A-Za-z_]\w*+|\}})(?:\s++(?:un)?signed\b)?(?P<packed>{_DIMENSIONS})\s*+"
    rf"(?P<name>[A-Za-z_]\w*+)(?P<unpacked>{_DIMENSIONS})\s*+(?=[;,)]|=\s*+(?P<value>{_VALUE}))"
    rf"|,\s*+(?P<next>[A-Za-z_]\w*+)(?P<own>{_DIMENSIONS})\s*+(?=[;,]|=\s*+(?P<also>{_VALUE}))"
)
_STATEMENTS = re.compile("assign|initial|begin|end|else|always.*|force|return")
_WORD_TYPES = re.compile("logic|bit|reg|wire|var|localparam|parameter|input|output|(?:un)?signed|integer|int")
"""Their last packed dimension is the width of a word."""


class VerilogTypes:
    """The types, variables and constants of a file, as `VhdlTypes`."""

    def __init__(self, code: str) -> None:
        self._known: dict[str, Shape] = {}
        self._constants: dict[str, int] = {}
        self._structs: list[dict[str, Shape]] = []
        self._element, self._last_name_at = Shape(), -1
        self._declarations = list(_VERILOG_DECLARATION.finditer(code))[::-1]

    def read_to(self, position: int) -> None:
        while self._declarations and self._declarations[-1].start() < position:
            found = self._declarations.pop()
            name = found["macro"] or found["name"] or found["next"]
            if (value := self._value(found["text"] or found["value"] or found["also"] or "")) is not None:
                self._constants[name] = value
            if found["struct"]:
                self._structs.append({})
            elif found["next"] and (name not in self._known or found["own"]):
                self._declare(name, found.start("next"), found["own"])
            elif found["name"] and not _STATEMENTS.fullmatch(found["type"]):
                self._element = self._type(found["type"], found["packed"])
                self._declare(name, found.start("name"), found["unpacked"])

    def shape(self, name: str, position: int, brackets: str) -> Shape:
        """Of the name at a position. Unless it is declared there, its brackets select an element or a slice."""
        shape = self._known.get(name, Shape())
        for dimension in [] if position == self._last_name_at else _dimensions(brackets):
            if name in self._known and shape == Shape():  # Bits of a plain vector.
                break
            if ":" in dimension:
                return Shape(self._descends(dimension), shape.element or Shape())
            shape = shape.element or Shape()
        return shape

    def _declare(self, name: str, position: int, dimensions: str) -> None:
        self._known[name] = shape = self._array(self._element, dimensions)
        self._last_name_at = position
        if self._structs:
            self._structs[-1][name.lower()] = shape

    def _type(self, name: str, packed: str) -> Shape:
        if name == "}":
            return self._array(Shape(members=self._structs.pop() if self._structs else {}), packed)
        if not _WORD_TYPES.fullmatch(name):
            return self._array(self._known.get(name, Shape(None)), packed)
        return self._array(Shape(), packed[: max(packed.rfind("["), 0)])

    def _array(self, shape: Shape, dimensions: str) -> Shape:
        for dimension in reversed(_dimensions(dimensions)):
            shape = Shape(self._descends(dimension), shape)
        return shape

    def _descends(self, dimension: str) -> bool | None:
        """`[3]` and `[]` count up. Beside a bound that is not understood, 0 or 1 is the lower one."""
        bounds = re.sub(r"\w++::", "", dimension).split(":")
        if len(bounds) == 1:
            return False
        left, right = self._value(bounds[0]), self._value(bounds[-1])
        if left is None or right is None:
            return True if right in (0, 1) else False if left in (0, 1) else None
        return None if left == right >= _UNKNOWN_SIZE // 2 else left > right

    def _value(self, text: str) -> int | None:
        """Of sums, products and quotients. Nothing is executed."""
        plain = re.sub(r"\w++::|`", "", text[:_LONGEST_BOUND]).strip()
        with suppress(SyntaxError, ValueError, KeyError, ZeroDivisionError):
            plain = _LITERAL.sub(lambda found: str(literal(found[0], 0).value), plain)
            if re.fullmatch(r"[\w\s()*/+-]++", plain):
                return self._evaluated(ast.parse(plain, mode="eval").body)
        return None

    def _evaluated(self, node: ast.expr) -> int:
        match node:
            case ast.Constant(int(value)):
                return value
            case ast.Name(name):
                return self._constants.get(name, _UNKNOWN_SIZE)
            case ast.UnaryOp(ast.USub(), operand):
                return -self._evaluated(operand)
            case ast.BinOp(left, sign, right):
                value = int(_OPERATORS[type(sign)](self._evaluated(left), self._evaluated(right)))
                if abs(value) < _UNKNOWN_SIZE**3:
                    return value
        raise ValueError(node)


def _dimensions(text: str) -> list[str]:
    return re.findall(r"\[([^\]]*)\]", text)
