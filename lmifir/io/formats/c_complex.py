"""Structs that stand for a complex number in C, such as `struct { float real, imag; }`."""

import re
from dataclasses import dataclass

from lmifir.errors import SpecError
from lmifir.io.formats.source import Node, has_lists, inner, keyed, spelled

_STRUCT = r"\bstruct\b\s*+(?P<tag>\w*+)\s*+\{(?P<body>[^{}]{0,160})\}\s*+"
_DEFINITION = re.compile(rf"(?P<typedef>\btypedef\s++)?{_STRUCT}(?P<name>\w*+)")
_ALIAS = re.compile(r"\btypedef\s++(?:struct\s++)?(\w++)\s++(\w++)\s*+;|\busing\s++(\w++)\s*+=\s*+(\w++)\s*+;")
_MEMBERS = re.compile(r"\s*+([\w: ]+?)\s+(\w++)\s*+(?:,|;\s*+\1\s)\s*+(\w++)\s*+;\s*+")
_WELL_KNOWN = re.compile(r"\bCOMP\b|(?i:cm?pl?x|\bc[fi]?(?:16|32|64)(?:_t)?\b)")
"""Names that such a struct has in a header that is not at hand."""
_PARTS = (("re", "im"), ("real", "imag"), ("real", "imaginary"), ("r", "i"), ("i", "q"), ("realp", "imagp"))


@dataclass(frozen=True)
class Pair:
    """The type of both members, their names as declared, and whether the first is the imaginary part."""

    kind: str
    names: tuple[str, ...]
    is_swapped: bool

    def rows(self, group: Node) -> Node:
        """An initializer of such structs, with each as `{real, imaginary}`."""
        flat = [Node("{", group.line, group.items[at : at + 2]) for at in range(0, len(group.items), 2)]
        rows = []
        for row in [inner(item, "{") or group for item in group.items] if has_lists(group, "{") else flat:
            keys = [
                spelled(keyed(item)[0]).lstrip(".") or name for item, name in zip(row.items, self.names, strict=False)
            ]
            if len(row.items) > 2 or len(set(keys) & set(self.names)) < len(keys):
                raise SpecError(f"line {row.line}: write each tap as {{{', '.join(self.names)}}}")
            given = {key: keyed(item)[1] for key, item in zip(keys, row.items, strict=True)}
            parts = [given.get(name, [Node("0", row.line)]) for name in self.names]  # C sets what is left out to 0.
            rows.append([Node("{", row.line, parts[::-1] if self.is_swapped else parts)])
        return Node("{", group.line, rows)


def types_of(code: str) -> dict[str, Pair | None]:
    """The small structs, by their tags and by every name that they are given. None for one that is not complex."""
    found: dict[str, Pair | None] = {}
    for struct in _DEFINITION.finditer(code):
        names = struct["tag"], struct["typedef"] and struct["name"]
        found |= {name: _declared(struct["body"]) for name in names if name}
    for old, new, also_new, also_old in _ALIAS.findall(code):
        if (old or also_old) in found:
            found[new or also_new] = found[old or also_old]
    return found


def pair_of(kind: str, group: Node, types: dict[str, Pair | None], lead: str) -> Pair | None:
    """The struct of an array: by its type's name, by the code that leads up to it, or by the members that it names."""
    if named := [types[word] for word in re.findall(r"\w+", kind) if word in types]:
        return named[0]
    if struct := re.search(rf"{_STRUCT}(?:const\s++)?$", lead[-400:]):
        return _declared(struct["body"])
    first = inner(group.items[0], "{") if group.items else None
    if first and len(first.items) == 2 and not keyed(first.items[0])[0] and _WELL_KNOWN.search(kind):
        return Pair(kind, ("real", "imag"), is_swapped=False)
    return _pair(kind, *(spelled(keyed(item)[0]).lstrip(".") for item in first.items)) if first else None


def _declared(body: str) -> Pair | None:
    members = _MEMBERS.fullmatch(body)
    return _pair(*members.groups()) if members else None


def _pair(kind: str, *names: str) -> Pair | None:
    parts = tuple(name.lower() for name in names)
    return Pair(kind, names, parts not in _PARTS) if parts in _PARTS or parts[::-1] in _PARTS else None
