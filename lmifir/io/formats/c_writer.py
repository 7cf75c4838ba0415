"""Taps as C, which is also valid C++: a header, or a file to compile and link. Plain, or for CMSIS-DSP."""

import re

import numpy as np

from lmifir.io.formats.records import PADDING, PAIRS, REVERSED, Export

_KEYWORDS = (
    "alignas|alignof|and|asm|auto|bitand|bitor|bool|break|case|catch|char|class|co_(?:await|return|yield)|compl|"
    "concept|const|const(?:eval|expr|init)|continue|decltype|default|delete|do|double|else|enum|explicit|export|"
    "extern|false|float|for|friend|goto|if|inline|int|long|main|mutable|namespace|new|noexcept|not|nullptr|operator|"
    "or|private|protected|public|register|requires|restrict|return|short|signed|sizeof|static|static_assert|std|"
    "struct|switch|template|this|thread_local|throw|true|try|typedef|typeid|typename|typeof|typeof_unqual|union|"
    "unsigned|using|virtual|void|volatile|while|xor|(?:and|not|or|xor)_eq|(?:const|dynamic|reinterpret|static)_cast"
)
_MACROS = (
    r"\w+_(?:t|MAX|MIN|WIDTH)|U?INT\w+_C|M_[A-Z0-9_]+|linux|unix|i386|sun|mips|sparc|AVR|WIN(?:32|64|NT)|NULL|EOF|"
    "FILE|BUFSIZ|I|PI|NAN|INFINITY|HUGE_VAL|assert|complex|imaginary|errno|offsetof|std(?:in|out|err)"
)
_FUNCTIONS = (
    "(?:c?a?(?:sin|cos|tan)h?|atan2|c?exp(?:2|10|m1)?|c?log(?:2|10|1p|b)?|c?pow|c?sqrt|cbrt|hypot|[cfl]?abs|floor|"
    "ceil|l*round|trunc|l*rint|f(?:ma|max|min|mod|dim)|remainder|erfc?|[lt]?gamma|[jy][01n]|nan|conj|c(?:arg|real|imag)"
    ")[fl]?|abort|clock|div|exit|free|r?index|[cm]alloc|mem(?:cpy|move|set|cmp)|str(?:len|cpy|cmp|cat)|[fs]?printf|"
    "puts|s?rand|random|raise|remove|rename|signal|system|time|read|write|open|close|select"
)
"""Of the C library. An array of such a name clashes with its declaration, or takes its place in the link."""
_RESERVED = re.compile(f"{_KEYWORDS}|{_MACROS}|{_FUNCTIONS}")
_VECTOR_BITS = 128
"""On a Helium core the `arm_fir` functions load coefficients by vectors of this size, and the last one whole."""


def encode(export: Export, *, is_header: bool, is_cmsis: bool = False) -> bytes:
    """One array, `static` in a header: of floats, or of the narrowest type that holds the words.

    CMSIS-DSP's types are other names for those of <stdint.h> and for `float`, so its headers are not needed.
    """
    values, form, kind = export.taps, "{: .16e}", "double"
    if export.words is not None:
        values, form, kind = export.words, "{: .0f}", f"int{max(8, 1 << (export.bits - 1).bit_length())}_t"
    elif is_cmsis:
        form, kind = "{: .8e}f", "float"
    comments, name = export.header(), export.identifier_outside(_RESERVED)
    if is_cmsis:
        use = f"For arm_fir_init_{'f32' if export.words is None else f'q{export.bits - 1}'}"
        zeros = -len(values) % (_VECTOR_BITS // (export.bits or 32))
        comments += [f"{use}, with numTaps = {len(values)}", REVERSED, *[PADDING.format(zeros)] * (zeros > 0)]
        values = np.pad(values[::-1], (0, zeros))
    array = f"const {kind} {name}[{len(values)}]"
    if np.iscomplexobj(values):
        comments, array = [*comments, PAIRS], array + "[2]"
        items = [f"{{{form.format(value.real)}, {form.format(value.imag)}}}" for value in values.tolist()]
    else:
        items = [form.format(value) for value in values.tolist()]
    guard = f"LMIFIR_{name.upper()}_H"
    lines = [f"/* {comment} */" for comment in comments] + [f"#ifndef {guard}", f"#define {guard}", ""]
    lines += [] if export.words is None else ["#include <stdint.h>", ""]
    lines += [f"#define {name.upper()}_NUM_TAPS {len(export.taps)}", ""] if is_cmsis else []
    # In C++ a constant is private to its file unless it was declared extern.
    lines += [f"static {array} = {{"] if is_header else [f"extern {array};", f"{array} = {{"]
    return "\n".join([*lines, *(f"    {item}," for item in items), "};", "", "#endif", ""]).encode()
