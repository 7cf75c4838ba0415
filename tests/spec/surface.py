"""The public surface as JSON data: names, arguments, flags and JSON fields.

`released.json` is what this printed at the first release. Later ones may add to it, and take nothing away.
"""

import contextlib
import inspect
import io
import json
import tempfile
from pathlib import Path

import lmifir
from lmifir import lmi
from lmifir.cli import commands, main

MASKS = "fs = 8\n[[mask]]\nband = [0, 1]\nmin_db = -2\nmax_db = 1\n[[mask]]\nband = [3, 4]\nmax_db = -16\n"
FILES = {
    "peak.toml": f'numtaps = 4\nmax_energy_db = 9\n{MASKS}[minimize]\nkind = "peak"\nbands = [[3, 4]]\n',
    "short.toml": f"numtaps = 2\n{MASKS}",
    "taps.txt": "0.25 0.5 0.25",
    "response.txt": "100 80\n1000 83\n4000 78\n",
}
RUNS = (
    "design peak.toml --certificate proof.json",
    "design peak.toml -o taps.h --bits 16",
    "design short.toml",
    "design missing.toml",
    "check proof.json",
    "verify taps.txt peak.toml",
    "compare peak.toml",
    "compare short.toml",
    "equalize response.txt --fs 8000 --numtaps 4 --band 200 3000",
)


def arguments_of(value):
    """Each argument's place, or None if it is by keyword only, and its default, or None if it has none."""
    if inspect.isclass(value) and "__init__" not in vars(value):
        return {}
    return {
        name: [None if one.kind == one.KEYWORD_ONLY else k, None if one.default is one.empty else repr(one.default)]
        for k, (name, one) in enumerate(inspect.signature(value).parameters.items())
        if not name.startswith("_")
    }


def names():
    found = {}
    for prefix, module in (("", lmifir), ("lmi.", lmi)):
        for name in module.__all__:
            if callable(value := getattr(module, name)):
                found[prefix + name] = arguments_of(value)
            for member, method in inspect.getmembers(value) if inspect.isclass(value) else ():
                is_own = member[0] != "_" and not hasattr(Exception, member)
                if is_own and (inspect.isfunction(method) or isinstance(method, property)):
                    found[f"{prefix}{name}.{member}"] = arguments_of(method) if callable(method) else {}
    return found


def flags():
    return {
        name: sorted(
            f"{flag}/{0 if getattr(one, 'is_flag', 0) else one.nargs}" for one in command.params for flag in one.opts
        )
        for name, command in commands._lmifir.commands.items()
    }


def paths_in(data, path=""):
    if isinstance(data, dict):
        return {found for key, value in data.items() for found in paths_in(value, f"{path}.{key}")} | {path}
    return {found for item in data for found in paths_in(item, path)} | {path} if isinstance(data, list) else {path}


def json_fields():
    found = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, text in FILES.items():
            Path(name).write_text(text)
        for run in RUNS:
            with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
                main([*run.split(), "--json"])
            found[run] = sorted(paths_in(json.loads(out.getvalue())))
        found["certificate"] = sorted(paths_in(json.loads(Path("proof.json").read_text())))
    return found


if __name__ == "__main__":
    parts = {"names": names(), "flags": flags(), "json": json_fields()}
    lines = {
        part: ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items()) for part, rows in parts.items()
    }
    print("{" + ",\n".join(f'"{part}": {{\n{text}\n}}' for part, text in lines.items()) + "}")
