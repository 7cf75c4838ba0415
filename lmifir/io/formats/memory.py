"""Memory files: words in two's complement, as `$readmemh` and `$readmemb` take them."""

from lmifir.io.formats.records import Export


def encode(export: Export) -> bytes:
    """Comments, then one hexadecimal word a line."""
    lines = [f"// {line}" for line in export.header()]
    lines += [f"{word % 2**export.bits:0{-(-export.bits // 4)}X}" for word in export.integers()]
    return "\n".join([*lines, ""]).encode()
