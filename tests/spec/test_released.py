"""Whatever was released keeps working. Additions are allowed."""

import json
from pathlib import Path

from tests.spec import surface

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())


def test_names_keep_their_arguments_in_place_and_their_defaults():
    names = surface.names()
    assert set(RELEASED["names"]) <= set(names)
    for name, released in RELEASED["names"].items():
        for argument, (place, default) in released.items():
            assert argument in names[name], (name, argument)
            new_place, new_default = names[name][argument]
            assert place in (None, new_place) and default in (None, new_default), (name, argument)
        assert all(default is not None for new, (_, default) in names[name].items() if new not in released), name


def test_commands_keep_their_flags():
    flags = surface.flags()
    for command, released in RELEASED["flags"].items():
        assert set(released) <= set(flags[command]), command


def test_json_keeps_its_fields():
    fields = surface.json_fields()
    for run, released in RELEASED["json"].items():
        assert set(released) <= set(fields[run]), run
