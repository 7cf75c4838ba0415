"""Arrays in C and C++ source, with the values that a compiler would give them."""

import re
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np

from lmifir.errors import SpecError
from lmifir.io.cells import UNSIGNED, shown
from lmifir.io.formats import c_complex, indexed
from lmifir.io.formats.literals import Literal, array_of, single
from lmifir.io.formats.records import (
    MAX_ARRAYS,
    PADDING,
    PAIRS,
    REVERSED,
    Arrays,
    Stored,
    add,
    from_matrix,
    refuse_wide,
    stated_fraction_bits,
)
from lmifir.io.formats.source import (
    C_COMMENT_OR_STRING,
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

_DECLARATOR = re.compile(
    r"\b(?P<name>[A-Za-z_]\w*+)\s*+(?P<sizes>(?:\[[^\[\];]{0,80}\]\s*+){0,3})"
    r"(?:(?:[A-Z_][A-Za-z_]*+\s*+(?:\([^=;{}]{0,80}\)\s*+)?)?=\s*+"
    r"(?P<type>(?:new\s++)?[A-Za-z_][\w:]*+(?:<[^=;{}]{0,80}>)?(?:\[\w*+\])?\s*+\(?|\([^=;{}()]{0,80}\))?\s*+(?=\{)"
    r"|(?:\(\s*+)?(?=\{[\s{]*+[-+.\d]))"
)
_DECLARATION = re.compile(
    r"(?m)^[ \t]*+(?:[A-Za-z_][\w:<>]*+[ \t]++){1,8}\w++ *+\[[^\]\n]{0,80}\][^=\n]{0,80}=\s*+\{"
    r"|^[ \t]*+(?:(?:static|const|constexpr|inline|public|private|final|readonly) ++)*+"
    r"(?:std::|struct |(?:float|double|int|short)\[\] )"
)
_DEFINE = re.compile(r"(?m)^[ \t]*+#[ \t]*+define[ \t]++(\w++)[ \t]++\(?(\d{1,9})[uU]?\)?[ \t]*+$")
_CONTAINER = re.compile(r"\b(?:(?:to_|val)?array|vector|initializer_list)\b|\[\w*\]")
_MEMBER = re.compile(
    r"(?<=[;{])\s*+(?:([\w: ]{1,60}?)\s+(\w++)\s*+\[[^;=]{0,80}|([\w: ]*+<[^;=]{1,80}>)\s*+(\w++)\s*+);"
    r"|\b(?:struct|class)\s++(\w++)\s*+\{"
)
_NO_TAPS = re.compile(r"[{,]*+(?:0(?:\.0*+)?[fF]?)?[},]*+")
"""A buffer that starts as zeros, or a list of strings once those are blanked."""
_WORD_TYPE = re.compile(r"\b(?:u?int|[su]|i)(8|16|32|64)(?:_[tT])?\b|\bq(7|15|31)_t\b|\b(short|char|int|long)\b")
_PADDING = re.compile(r"\n/\* " + PADDING.format(r"([1-9]\d?)"))
_FLOAT_TYPE = re.compile(r"(\b(?:float|float32_t|real32_T|gr_complex)\b)|float|double|real\d*_T")


def is_c(text: str) -> bool:
    """Whether a line declares an array or a struct, with its type."""
    return "{" in text and _DECLARATION.search(text) is not None


def decode(data: bytes) -> Arrays:
    """Every array with an initializer, or else with an assignment for each tap.

    Lists inside structs come second to plain arrays: unless one is longer than those, it must be named.
    """
    text = decode_text(data).replace("\xa0", " ")
    code = blanked(text, C_COMMENT_OR_STRING)
    defines = _DEFINE.findall(code)
    times = Counter(name for name, _ in defines)
    lengths = {name: value for name, value in defines if times[name] == 1}
    declared, pairs = _declared(code), c_complex.types_of(code)
    arrays: Arrays = {}
    members: Arrays = {}
    end, line, counted, kind = 0, 1, 0, ""
    while found := _DECLARATOR.search(code, end):
        before, lead, start = text[end : found.start()], code[end : found.start()], found.end()
        kind = kind if lead.strip() == "," else re.split(r"[;{}]|#.*", lead[-200:])[-1]
        line, counted, end = line + code.count("\n", counted, start), start, start
        name, typed = found["name"], f"{kind} {found['type'] or ''}"
        is_array = bool(found["sizes"] or re.search(r"#\s*define\s+$", lead[-80:]) or _CONTAINER.search(typed))
        try:
            group, end = bracketed(code, start, line)
        except SpecError:
            if is_array or ";" not in code[start:]:
                raise
            continue  # A block of statements.
        if found["sizes"].count("[") < 2:  # A std::array has a second pair of braces.
            group = inner([group], "{") or group
        sizes = re.sub(r"\w+", lambda word: lengths.get(word[0], word[0]), found["sizes"])
        if is_array and not _holds_structs(group):
            if not _NO_TAPS.fullmatch(spelled([group])) or re.fullmatch(r"\[1\]\s*", sizes):
                pair = c_complex.pair_of(typed, group, pairs, lead)
                _add(
                    arrays,
                    _arrays(name, group, typed, sizes, before) if not pair else _complex(name, group, pair, sizes),
                )
        elif has_lists(group, "{"):
            _add(members, _members(name, group, typed, declared))
        elif is_numeric(group):  # Of a type that may as well be a struct of settings, unless it is a template.
            _add(members, _arrays(name, group, typed), is_aside="<" not in typed)
    longest = max((len(array.values) for array in arrays.values() if isinstance(array, Stored)), default=0)
    for name, array in members.items():
        if isinstance(array, Stored) or not arrays:
            _add(arrays, {name: array}, is_aside=isinstance(array, Stored) and len(array.values) <= longest)
    if all(isinstance(array, Stored) and array.is_aside for array in arrays.values()):
        arrays |= indexed.decode(code, has_octal=True, make=lambda name, x: _typed(x, _type_of(name, "", declared)))
    if not arrays:
        raise SpecError("it has no array such as 'double taps[] = {...};': name a bare list of taps .txt")
    return arrays


def _add(arrays: Arrays, named: Arrays, *, is_aside: bool = False) -> None:
    for name, array in named.items():
        if isinstance(array, Stored) or not is_aside:
            add(arrays, name, replace(array, is_aside=True) if is_aside and isinstance(array, Stored) else array)


def _holds_structs(group: Node) -> bool:
    """Whether lists stand beside other values or inside each other, unlike the rows of a matrix."""
    rows = [inner(item, "{") for item in group.items if item]
    return any(rows) and not all(row and not has_lists(row, "{") for row in rows)


def _declared(code: str) -> list[tuple[str, str, str]]:
    """The struct, the name and the type of each array that is declared without values."""
    found, owner = [], ""
    for match in _MEMBER.finditer(code):
        owner = match[5] or owner
        found += [] if match[5] else [(owner, match[2] or match[4], match[1] or match[3])]
    return found[:MAX_ARRAYS]


def _type_of(member: str, kind: str, declared: list[tuple[str, str, str]]) -> str:
    """The type of an array in a struct of some kind, if all the declarations that it may have agree."""
    words = re.findall(r"\w+", kind)
    likely = [entry for entry in declared if entry[0] in words] or declared
    types = {entry[2] for entry in likely if entry[1] == member} or {entry[2] for entry in likely}
    return types.pop() if len(types) == 1 else ""


def _members(name: str, group: Node, kind: str, declared: list[tuple[str, str, str]]) -> Arrays:
    """A list has the type in front of it, or its member's, or else that of the template."""
    arrays: Arrays = {}
    for path, item, nested in lists_in(group, name, "{"):
        cast = re.sub(r"^\((?:const)?", "", spelled(keyed(item)[1][:-1]))
        member = _type_of(re.sub(r".*\.|\[.*", "", path), kind, declared)
        is_known = _WORD_TYPE.search(member) or _FLOAT_TYPE.search(member) or "complex" in member
        _add(arrays, _arrays(path, nested, cast or (member if is_known else kind.partition("<")[2])))
    return arrays


def _arrays(name: str, group: Node, kind: str, sizes: str = "", before: str = "") -> Arrays:
    try:
        return _matrix(name, group, kind, sizes, before)
    except SpecError as error:
        return {name: error}


def _complex(name: str, group: Node, pair: c_complex.Pair, sizes: str) -> Arrays:
    """The complex taps in an array of structs. Its two columns can still be asked for by name."""
    try:
        taps = _matrix(name, pair.rows(group), f"complex {pair.kind}", sizes, "")
    except SpecError as error:
        return {name: error}
    columns: Arrays = {}
    _add(columns, {key: x for key, x in _arrays(name, group, "").items() if key != name}, is_aside=True)
    return taps | columns


def _matrix(name: str, group: Node, kind: str, sizes: str, before: str) -> Arrays:
    lists = [inner(item, "{") or group for item in group.items] if has_lists(group, "{") else [group]
    for node in (node for row in lists for item in row.items for node in item if node.text == "#"):
        raise SpecError(f"line {node.line}: the preprocessor is not run: put the values themselves in the array")
    rows = [literals_of(row, has_octal=True) for row in lists]
    if len({len(row) for row in rows}) > 1 or not rows[0]:
        raise SpecError(f"the rows of {shown(name)} are empty or differ in length: write every value")
    if re.search(r"long\s+double", kind):
        for text in re.findall(rf"({UNSIGNED})[lL]", spelled([group])):
            if len(text.lower().partition("e")[2]) > 4 or Fraction(text) != float(text):
                refuse_wide(text)
    stored = _typed([value for row in rows for value in row], kind)
    values = stored.values.reshape(len(rows), -1)
    declared = re.fullmatch(r"\[\s*(\d{1,9})\s*\]\s*", sizes)
    count = len(rows) if has_lists(group, "{") else values.size
    if declared and int(declared[1]) != count and len(rows) == 1:
        raise SpecError(f"{shown(name)} is declared with {declared[1]} values and has {count}: correct it")
    if f"\n/* {PAIRS} */" in before or "complex" in kind.lower():
        if values.shape[1] != 2 or stored.pattern_bits is not None:
            raise SpecError(f"{shown(name)} is complex: write each tap as {{real, imaginary}}, in a signed type")
        values = values.view(complex)
    elif len(rows) == 1 and sizes.count("[") > 1 and not has_lists(group, "{"):
        raise SpecError(f"{shown(name)} has several rows: put braces around each")
    if padding := _PADDING.search(before):
        values, zeros = np.split(values, [-int(padding[1])], axis=1)
        if zeros.any():
            raise SpecError(f"{shown(name)} does not end in the {padding[1]} zeros that its comment says: correct it")
    if f"\n/* {REVERSED} */" in before:
        values = values[:, ::-1]
    if stored.integers and (stated := stated_fraction_bits(before)) is not None:
        stored = replace(stored, fraction_bits=stated)
    return {
        key: replace(stored, values=array.values) if isinstance(array, Stored) else array
        for key, array in from_matrix(name, values).items()
    }


def _typed(literals: list[Literal], kind: str) -> Stored:
    """The values in an array of some type. The CMSIS types `q7_t`, `q15_t` and `q31_t` state their scale."""
    if floating := _FLOAT_TYPE.search(kind):
        values = array_of(literals, is_signed=True).values
        return Stored(np.array([single(x) for x in values.tolist()]) if floating[1] else values.astype(float))
    word = _WORD_TYPE.search(kind)
    if word is None:
        return array_of(literals, is_signed=True)
    for value in literals:
        if not isinstance(value.value, int):
            raise SpecError(f"line {value.line}: {value.value} is in an array of integers: correct the type")
    bits = int(word[1] or 0) or int(word[2] or -1) + 1 or {"char": 8, "short": 16}.get(word[3], 0)
    stored = array_of(literals, bits=bits, is_signed=not re.search(r"\b(?:unsigned|uint\d+\w*|u\d+)\b", kind))
    return replace(stored, fraction_bits=int(word[2])) if word[2] else stored
