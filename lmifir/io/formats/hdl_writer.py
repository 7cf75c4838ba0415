"""Words as constants of VHDL, Verilog and SystemVerilog, in the oldest standard of each."""

import dataclasses
import re

from lmifir.io.formats.records import Export

_VHDL_RESERVED = re.compile(
    "abs|access|after|alias|all|and|architecture|array|assert|assume|assume_guarantee|attribute|begin|block|body|"
    "buffer|bus|case|component|configuration|constant|context|cover|default|disconnect|downto|else|elsif|end|entity|"
    "exit|fairness|file|for|force|function|generate|generic|group|guarded|if|impure|in|inertial|inherit|inout|is|"
    "label|library|linkage|literal|loop|map|mod|nand|new|next|nor|not|null|of|on|open|or|others|out|package|parameter|"
    "port|postponed|private|procedure|process|property|protected|pure|range|record|register|reject|release|rem|report|"
    "restrict|restrict_guarantee|return|rol|ror|select|sequence|severity|shared|signal|sla|sll|sra|srl|strong|subtype|"
    "then|to|transport|type|unaffected|units|until|use|variable|view|vmode|vpkg|vprop|vunit|wait|when|while|with|xnor|"
    # Two packages that declare one name hide each other's.
    r"xor|ieee|std|work|bit|boolean|integer|natural|positive|real|string|time|true|false|resize|(?:un)?signed|to_\w+|"
    r"std_\w+|\w+_vector",
    re.IGNORECASE,
)
_VHDL_INTEGER_BITS = 31
"""The widest words that are all integers in VHDL, which need not have -2**31."""


def encode_vhdl(export: Export) -> bytes:
    """A package with an array of `signed`, its length and the format of its words."""
    plain = dataclasses.replace(export, name=re.sub("_+", "_", export.identifier))
    name, bits, words = plain.identifier_outside(_VHDL_RESERVED), export.bits, export.integers()
    items = [f"to_signed({w}, {bits})" if bits <= _VHDL_INTEGER_BITS else f'"{w % 2**bits:0{bits}b}"' for w in words]
    lines = [f"-- {line}" for line in export.header()]
    lines += ["library ieee;", "use ieee.std_logic_1164.all;", "use ieee.numeric_std.all;", ""]
    lines += [f"package {name}_pkg is"]
    lines += [f"  constant {name}_{key} : integer := {value};" for key, value in _sizes(export).items()]
    lines += [f"  type {name}_array is array (0 to {len(words) - 1}) of signed({bits - 1} downto 0);"]
    lines += [f"  constant {name} : {name}_array := (", ",\n".join(f"    {k} => {x}" for k, x in enumerate(items))]
    return "\n".join([*lines, "  );", "end package;", ""]).encode()


def encode_verilog(export: Export, *, unit: str) -> bytes:
    """The words in one vector, as Verilog has no parameters that are arrays, and a function that picks one.

    They stand in a "package", in a "module" that is a ROM, or bare, for `include. No keyword is in capitals.
    """
    name, bits, words = export.identifier, export.bits, export.integers()
    table, word = name.upper(), f"signed [{bits - 1}:0]"
    body = [f"localparam integer {table}_{key.upper()} = {value};" for key, value in _sizes(export).items()]
    body += [f"localparam [0:{len(words) * bits - 1}] {table} = {{"]
    body += [f"  {'-' * (w < 0)}{bits}'sd{abs(w)}{',' * (k < len(words))}" for k, w in enumerate(words, 1)] + ["};"]
    body += [f"function automatic {word} {name}_tap(input integer k);"]
    body += [f"  {name}_tap = {table}[k * {bits} +: {bits}];", "endfunction"]
    if unit == "package":
        body = [f"package {name}_pkg;", *(f"  {line}" for line in body), "endpackage"]
    elif unit == "module":
        ports = f"input wire [{max(1, (len(words) - 1).bit_length()) - 1}:0] index, output wire {word} tap"
        body += [f"assign tap = {name}_tap(index);"]
        body = [f"module {name}_rom ({ports});", *(f"  {line}" for line in body), "endmodule"]
    return "\n".join([*(f"// {line}" for line in export.header()), *body, ""]).encode()


def _sizes(export: Export) -> dict[str, int]:
    return {"length": len(export.taps), "bits": export.bits, "fraction_bits": export.fraction_bits}
