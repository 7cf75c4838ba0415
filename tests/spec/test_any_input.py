"""Any table and any text gives a Spec or a SpecError."""

import copy
import datetime
import json
import tomllib

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from lmifir import Spec, SpecError, load_spec
from lmifir.spec.minimize import KEYS_OF_KIND
from lmifir.spec.tables import from_table, to_table

TEXTS = [
    """fs = 2
numtaps = 9
phase = "linear"
polarity = "same"
complex_taps = false
max_energy_db = 3
mask = [{band = [0.1, 0.5], min_db = -1, max_db = [[0.1, 1], [1, 2]], axis = "log"}]
slope = [{band = [0.1, 0.5], monotone = "decreasing", min_db_per_octave = -6, max_gain_slope = 1}]
[minimize]
kind = "band_average"
bands = [[0.1, 0.8]]
weights = [2]
per_octave = 3
target_db = {points = [[0, 0], [1, 3]], axis = "linear", name = "tilt"}
responses = [1, [[0, 1], [1, 0]]]
gain_db = [-1, 1]
gain = "each"
""",
    """array = {elements = 4, spacing = 0.5}
minimize = {kind = "peak", bands = [[60, 180]], weights_db = [3]}
[[mask]]
band = [0, 30]
min_db = 0
""",
    """fs = 2
mask = [{band = [0.5, 1], max_db = -20}]
minimize = {kind = "stopband_edge", mask = 1, edge = "lower"}
""",
]
WORDS = [*KEYS_OF_KIND, *sorted({key for keys in KEYS_OF_KIND.values() for key in keys})]
WORDS += ["fs", "array", "band", "min_db", "file", "points", "column", "smoothing", "log"]

quick = settings(
    max_examples=300, deadline=None, derandomize=True, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
words = st.sampled_from(WORDS) | st.text(max_size=4)
odd = st.sampled_from([10**400, 5e-324, 1e308, datetime.date(2000, 1, 1), None])
values = st.recursive(
    st.booleans() | st.integers(-2, 300) | st.floats() | st.floats(0, 1) | words | odd,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
    max_leaves=6,
)


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from places(node[key])


@st.composite
def damaged_tables(draw):
    table = tomllib.loads(draw(st.sampled_from(TEXTS)))
    for _ in range(draw(st.integers(1, 2))):
        node, key = draw(st.sampled_from(list(places(table))))
        if draw(st.integers(0, 4)) == 0:
            del node[key]
        else:
            node[draw(st.just(key) | words) if isinstance(node, dict) else key] = copy.deepcopy(draw(values))
    return table


@st.composite
def damaged_texts(draw):
    text = draw(st.sampled_from(TEXTS))
    at = draw(st.integers(0, len(text)))
    pieces = st.sampled_from([*"[]{}=,.\"'\\#\n-0e", "nan", "inf", '"."', '"\\u0000"']) | st.text(max_size=3)
    text = text[:at] + draw(pieces) + text[at + draw(st.integers(0, 4)) :]
    return text.encode(draw(st.sampled_from(["utf-8", "utf-16"])))


def holds_up(load):
    """A spec survives the way to a certificate and back. An error is short."""
    try:
        spec = load()
    except SpecError as error:
        assert 0 < len(str(error)) < 1000
    else:
        assert from_table(json.loads(json.dumps(to_table(spec), allow_nan=False))) == spec


def test_the_undamaged_specs_load():
    assert all(isinstance(from_table(tomllib.loads(text)), Spec) for text in TEXTS)


@quick
@given(damaged_tables() | values)
def test_any_table(table):
    holds_up(lambda: from_table(table))


@quick
@given(damaged_texts() | st.binary(max_size=40))
def test_any_text(tmp_path, data):
    (path := tmp_path / "spec.toml").write_bytes(data)
    holds_up(lambda: load_spec(path))
