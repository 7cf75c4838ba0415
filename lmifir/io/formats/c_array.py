"""Arrays in C and C++ source, with the values that a compiler would give them."""

import re
from collections import Counter

import numpy as np

from lmifir.errors import SpecError
from lmifir.io.cells import number, shown
from lmifir.io.formats.records import (
    PAIRS,
    REVERSED,
    Arrays,
    Stored,
    add,
    check_count,
    from_matrix,
    stated_fraction_bits,
)
from lmifir.io.text import decode_text

_COMMENT_OR_STRING = re.compile(r'/\*.*?(?:\*/|\Z)|//(?:\\\n|[^\n])*+|"(?:\\.|[^"\\\n])*+"?', re.DOTALL)
_DECLARATOR = re.compile(
    r"\b([A-Za-z_]\w*+)\s*+((?:\[[^\[\];]{0,80}\]\s*+){0,3})"
    r"(?:(?:[A-Z_][A-Za-z_]*+\s*+(?:\([^=;{}]{0,80}\)\s*+)?)?=\s*+(?=\{)|(?=\{[\s{]*+[-+.\d]))"
)
_DECLARATION = re.compile(r"(?m)^[ \t]*+(?:[A-Za-z_][\w:<>]*+[ \t]++){1,8}\w++ *+\[[^\]\n]{0,80}\][^=\n]{0,80}=\s*+\{")
_DEFINE = re.compile(r"(?m)^[ \t]*+#[ \t]*+define[ \t]++(\w++)[ \t]++\(?(\d{1,9})[uU]?\)?[ \t]*+$")
_NO_TAPS = re.compile(r"\{[\s{,]*+(?:0(?:\.0*+)?[fF]?)?[\s},]*+")
"""A buffer that starts as zeros, or a list of strings once those are blanked."""
_HEX_FLOAT = re.compile(
    r"([-+]?0[xX][0-9a-fA-F]{1,20}(?:\.[0-9a-fA-F]{0,20})?[pP](?:-[0-9]{1,4}|\+?[0-9]{1,2}))[fFlL]?"
)
_INTEGER = re.compile(r"([-+]?)(0[xX][0-9a-fA-F]{1,16}|0[0-7]{0,22}|[1-9][0-9]{0,19})[uUlL]{0,3}")
_CAST = re.compile(r"^\(\s*+(?:float|double|float\d\d_t|int\d\d?_t|q\d\d?_t|short|int)\s*+\)\s*+")
_WORD_TYPE = re.compile(r"\b(?:u?int|[su]|i)(8|16|32|64)(?:_[tT])?\b|\bq(7|15|31)_t\b|\b(short|char|int|long)\b")


def is_c(text: str) -> bool:
    """Whether a line declares an array, with its type."""
    return _DECLARATION.search(text) is not None


def decode(data: bytes) -> Arrays:
    """Every array with an initializer. The CMSIS types `q7_t`, `q15_t` and `q31_t` state their scale."""
    text = decode_text(data)
    code = _COMMENT_OR_STRING.sub(lambda found: re.sub(r"[^\n]", " ", found[0]), text).replace("\\\n", " \n")
    defines = _DEFINE.findall(code)
    times = Counter(name for name, _ in defines)
    lengths = {name: value for name, value in defines if times[name] == 1}
    arrays: Arrays = {}
    end, line, counted, kind = 0, 1, 0, ""
    while found := _DECLARATOR.search(code, end):
        before, lead, start = text[end : found.start()], code[end : found.start()], found.end()
        is_macro = re.search(r"#\s*define\s+$", lead[-80:])
        kind = kind if lead.strip() == "," else re.split(r"[;{}]|#.*", lead[-200:])[-1]
        line, counted, end = line + code.count("\n", counted, start), start, start
        if not (found[2] or is_macro or re.search(r"\b(?:array|vector)\b", kind)):
            continue
        end = _closing(code, start, line)
        if _NO_TAPS.fullmatch(code, start, end) and not re.fullmatch(r"\[1\]\s*", found[2]):
            continue
        sizes = re.sub(r"\w+", lambda word: lengths.get(word[0], word[0]), found[2])
        try:
            named = _arrays(found[1], sizes, kind, code[start:end], line, before)
        except SpecError as error:
            named = {found[1]: error}
        for name, array in named.items():
            add(arrays, name, array)
    if not arrays:
        raise SpecError("it has no array such as 'double taps[] = {...};': name a bare list of taps .txt")
    return arrays


def _closing(code: str, start: int, line: int) -> int:
    """The position after the brace that closes the one at `start`."""
    depth = 0
    for brace in re.compile(r"[{};]").finditer(code, start):
        if brace[0] == ";":
            break
        depth += 1 if brace[0] == "{" else -1
        if not depth:
            return brace.end()
    raise SpecError(f"line {line}: the array does not end in '}}': is the file cut short?")


def _arrays(name: str, sizes: str, kind: str, body: str, line: int, before: str) -> Arrays:
    if "#" in body:
        line += body.count("\n", 0, body.index("#"))
        raise SpecError(f"line {line}: the preprocessor is not run: put the values themselves in the array")
    check_count(body.count(",") // 2)
    word = _WORD_TYPE.search(kind)
    rows: list[list[float]] = [[]]
    all_integers = True
    for token in re.finditer(r"[^{},\s][^{},\n]*|\n|\}(?=\s*+,?\s*+\{)|,(?=\s*+,)", body):
        if token[0] == "\n":
            line += 1
        elif token[0] == "}":
            rows.append([])
        else:
            value = _literal(token[0].strip(" \t,"), line, kind, word)
            all_integers &= isinstance(value, int)
            rows[-1].append(value)
    if len({len(row) for row in rows}) > 1 or not rows[0]:
        raise SpecError(f"the rows of {shown(name)} are empty or differ in length: write every value")
    values = np.array(rows, dtype=float)
    declared = re.fullmatch(r"\[\s*(\d{1,9})\s*\]\s*", sizes)
    if declared and len(rows) == 1 and int(declared[1]) != values.size:
        raise SpecError(f"{shown(name)} is declared with {declared[1]} values and has {values.size}: correct it")
    if re.search(r"\b(?:float|float32_t|real32_T|gr_complex)\b", kind):
        with np.errstate(over="ignore"):
            values = values.astype(np.float32).astype(float)
    if f"\n/* {PAIRS} */" in before or "complex" in kind.lower():
        if values.shape[1] != 2:
            raise SpecError(f"{shown(name)} is complex: write each tap as {{real, imaginary}}")
        values = values.view(complex)
    elif len(rows) == 1 and sizes.count("[") > 1 and not re.match(r"\{\s*\{", body):
        raise SpecError(f"{shown(name)} has several rows: put braces around each")
    if f"\n/* {REVERSED} */" in before:
        values = values[:, ::-1]
    integers = all_integers and not re.search(r"float|double|real\d*_T|gr_complex", kind)
    fraction_bits = stated_fraction_bits(before) if integers else None
    if fraction_bits is None and word and word[2]:
        fraction_bits = int(word[2])
    return {
        key: Stored(array.values, integers, fraction_bits) if isinstance(array, Stored) else array
        for key, array in from_matrix(name, values).items()
    }


def _literal(token: str, line: int, kind: str, word: re.Match[str] | None) -> float:
    """An int or a float. In a signed word of known width, hexadecimal is two's complement."""
    token = re.sub(r"^([-+])\s+", r"\1", _CAST.sub("", token))
    if exact := _HEX_FLOAT.fullmatch(token):
        token = repr(float.fromhex(exact[1]))
    integer = _INTEGER.fullmatch(token)
    if not integer:
        value = number(re.sub(r"(?<=[\d.])[fFlL]$", "", token), line).real
        if word:
            raise SpecError(f"line {line}: {shown(token)} is in an array of integers: correct the type")
        with np.errstate(over="ignore"):
            return float(np.float32(value)) if token[-1] in "fF" else value
    is_hex = integer[2][:2].lower() == "0x"
    whole = int(integer[1] + integer[2], 16 if is_hex else 8 if integer[2][0] == "0" else 10)
    width = word and (int(word[1] or 0) or int(word[2] or -1) + 1 or {"char": 8, "short": 16}.get(word[3]))
    is_signed = not re.search(r"\b(?:unsigned|uint\d+\w*|u\d+)\b", kind)
    if width and is_signed and whole >> (width - 1) == 1:
        return whole - (1 << width)
    if (width and whole >> (width - 1) not in (0, -1)) or (not width and is_hex and whole >= 0x80):
        raise SpecError(
            f"line {line}: the sign of {shown(token)} is unclear in this type: "
            "declare the array with a signed type of its true width, such as int16_t"
        )
    return whole
