"""The data of an impossibility proof, and its form in JSON."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from lmifir.errors import SpecError
from lmifir.spec import fields

MAX_ROWS = 100_000
"""Most rows in a witness that is read. An optimum needs at most a few for each node."""


@dataclass(frozen=True)
class Invisible:
    """A point of an array's pattern that is given as `f` itself, because no real angle need have it."""

    f: float


Place: TypeAlias = float | Invisible


@dataclass(frozen=True)
class Row:
    """One inequality of the spec, times a multiplier.

    With no `limit` it is the tightest bound on the value at `position`: from above if the multiplier is positive,
    from below if it is negative. Otherwise `limit` is the label of a limit, and the multiplier is not negative; or
    it is "nyquist", the equation at `position`, with a multiplier of either sign.
    """

    multiplier: float
    position: Place = 0.0
    limit: str | None = None
    anchor: tuple[float, ...] = ()
    """For a convex limit that is not linear: the point at which its tangent is taken."""
    angle: float = 0.0
    """For free phase: the value is the component of the response in this direction, in half turns."""


@dataclass(frozen=True)
class Witness:
    """Rows whose sum, written in the values at `nodes`, is a contradiction."""

    nodes: tuple[Place, ...]
    rows: tuple[Row, ...]
    signs: tuple[int, ...] = ()
    """With linear phase, the amplitude's sign on each passband; 0 where none is assumed."""

    def to_json(self) -> dict[str, Any]:
        rows = [
            {"multiplier": row.multiplier, "position": _place_to_json(row.position)}
            | ({"limit": row.limit} if row.limit else {})
            | ({"anchor": list(row.anchor)} if row.anchor else {})
            | ({"angle": row.angle} if row.angle else {})
            for row in self.rows
        ]
        return {"nodes": [_place_to_json(node) for node in self.nodes], "rows": rows, "signs": list(self.signs)}

    @staticmethod
    def from_json(data: object) -> "Witness":
        table = as_table("a witness", data)
        only_keys("a witness", table, ("nodes", "rows", "signs"))
        items, rows = as_list("rows", table.get("rows")), []
        fields.whole("the number of rows", len(items), 0, MAX_ROWS)
        for row in (as_table("a row", item) for item in items):
            only_keys("a row", row, ("multiplier", "position", "limit", "anchor", "angle"))
            if not isinstance(row.get("limit", ""), str):
                raise SpecError(f"limit must be a label, not {fields.show(row['limit'])}")
            multiplier, position = (fields.number("multiplier", row.get("multiplier")), _place(row.get("position")))
            anchor, angle = _numbers("anchor", row.get("anchor", [])), fields.number("angle", row.get("angle", 0))
            rows.append(Row(multiplier, position, row.get("limit"), anchor, angle))
        signs = tuple(fields.whole("signs", sign, -1, 1) for sign in as_list("signs", table.get("signs")))
        return Witness(tuple(map(_place, as_list("nodes", table.get("nodes")))), tuple(rows), signs)


def _place_to_json(place: Place) -> Any:
    return {"f": place.f} if isinstance(place, Invisible) else place


def _place(data: object) -> Place:
    if isinstance(data, Mapping):
        only_keys("a position", data, ("f",))
        return Invisible(fields.number("f", data.get("f")))
    return fields.number("a position", data)


def as_table(what: str, value: object) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise SpecError(f"{what} must be a JSON object, not {fields.show(value)}")
    return value


def only_keys(what: str, table: Mapping[str, Any], known: Sequence[str]) -> None:
    """A key that the check passed over could still be read as a claim."""
    for key in table:
        fields.choice(f"in {what}, the key", key, known)


def as_list(key: str, value: object) -> list[Any]:
    if not isinstance(value, list):
        raise SpecError(f"{key} must be a list, not {fields.show(value)}")
    return value


def _numbers(key: str, value: object) -> tuple[float, ...]:
    return tuple(fields.number(key, item) for item in as_list(key, value))
