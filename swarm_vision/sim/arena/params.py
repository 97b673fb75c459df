"""The scenario's `arena` section."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from swarm_vision.common.params import Params, Task, flatten, param
from swarm_vision.sim.arena.traced_map import Coordinate, TracedMapParams

ArenaName = Literal["room", "open", "corridor", "ring", "obstacles", "torus"]

_SIZES = {"room": 10.0, "corridor": 24.0, "ring": 14.0, "obstacles": 14.0, "torus": 12.0}
_LANE = 4.0  # metres: the width of a corridor, or of a ring's lane
_MOST_PIECES = 200  # of each kind of furniture


def _form(value: object) -> str:
    return "places" if isinstance(value, list | tuple) else "count"


_Side = Annotated[float, Field(ge=0.05, le=100)]
_Yaw = Annotated[float, Field(ge=-6.3, le=6.3)]
_Count = Annotated[int, Field(ge=0, le=_MOST_PIECES), Tag("count")]
_Points = Annotated[
    list[tuple[Coordinate, Coordinate]], Field(max_length=_MOST_PIECES), Tag("places")
]
_Rectangles = Annotated[
    list[tuple[Coordinate, Coordinate, _Side, _Side, _Yaw]],
    Field(max_length=_MOST_PIECES),
    Tag("places"),
]


def default_size(name: str) -> dict[str, float]:
    """`size` and `width` of a kind of arena; the first if it is bounded, the second for a lane."""
    size = {"size": _SIZES[name]} if name in _SIZES else {}
    return size | ({"width": _LANE} if name in ("corridor", "ring") else {})


class ArenaParams(Params):
    """The arena, centred on the origin if it is no map. `arena: ring` is short for `arena.name`."""

    shorthand = "name"

    name: Annotated[ArenaName, Task.SWARM] = param("room", "The kind of arena")
    size: Annotated[float | None, Task.SWARM] = param(
        None,
        "Side of the room (10), obstacles (14) or torus (12); corridor's length (24); "
        "ring's outer diameter (14)",
        unit="m",
        ge=1,
        le=10_000,
    )
    width: float | None = param(
        None,
        "Width of the corridor or of the ring's lane (4); the other side of an oblong arena",
        unit="m",
        ge=0.5,
        le=10_000,
    )
    map: Annotated[TracedMapParams | None, Task.SWARM] = param(
        None, "Your own room in place of name, size and width: the path of a ROS map's YAML file"
    )
    walls: list[tuple[float, float, float, float]] = param(
        [], "More walls, each [x1, y1, x2, y2]", unit="m", max_length=2000
    )
    pillars: list[tuple[float, float, float]] = param(
        [], "More pillars, each [x, y, radius]", unit="m", max_length=2000
    )
    bins: Annotated[_Count | _Points, Discriminator(_form)] = param(
        0, "Round bins: how many, or each one's [x, y]"
    )
    bin_radius: float = param(0.16, "A bin's radius, about a Create's", unit="m", ge=0.02, le=1)
    boxes: Annotated[_Count | _Rectangles, Discriminator(_form)] = param(
        0, "Boxes: how many, or each one's [x, y, length, width, yaw]"
    )
    tables: Annotated[_Count | _Rectangles, Discriminator(_form)] = param(
        0, "Tables on four thin legs: how many, or each one's [x, y, length, width, yaw]"
    )
    layout: int = param(
        0, "Seed of the places of furniture that is given by number", ge=0, le=2**63 - 1
    )
    people: Annotated[int, Task.REALISM] = param(
        0, "People who walk about, in the built-in simulator", ge=0, le=100
    )
    walking_speed: float = param(1.0, "People's mean pace", unit="m/s", ge=0.1, le=2)

    @property
    def extent(self) -> tuple[float, float]:
        """Size and width, with the defaults of this kind of arena filled in."""
        default = default_size(self.name)
        size = self.size or default.get("size", float("inf"))
        return size, self.width or default.get("width", size)

    @property
    def label(self) -> str:
        """What titles and messages call it."""
        return Path(self.map.file).name if self.map else self.name

    @property
    def additions(self) -> list[str]:
        """The keys that put something into the bare arena."""
        keys = ("map", "walls", "pillars", "bins", "boxes", "tables", "people")
        return [f"arena.{key}" for key in keys if getattr(self, key)]

    @field_validator("map", mode="before")
    @classmethod
    def _traced(cls, value: object) -> object:
        if isinstance(value, str | Path) and value != "":
            from swarm_vision.sim.arena.tracing import trace_map  # only a map needs OpenCV

            return trace_map(Path(os.path.expanduser(value)))
        if isinstance(value, TracedMapParams) or (isinstance(value, dict) and "outlines" in value):
            return value
        if value not in (None, ""):
            raise ValueError("give the path of a ROS map's YAML file")
        return None

    @field_validator("bins", "boxes", "tables", mode="before")
    @classmethod
    def _count_or_places(cls, value: object) -> object:
        flat = isinstance(value, list) and any(isinstance(item, int | float) for item in value)
        if flat or isinstance(value, bool | dict):
            raise ValueError("give a number of them, or a list that holds one [x, y, ...] for each")
        return 0 if value is None else value

    @model_validator(mode="after")
    def _sound(self) -> ArenaParams:
        size, width = self.extent
        if self.name == "ring" and not self.map and width >= size / 2:
            raise ValueError(f"a ring of size {size:g} needs a width below {size / 2:g}")
        if any(radius <= 0 for *_, radius in self.pillars):
            raise ValueError("a pillar's radius must be above 0")
        if any(wall[:2] == wall[2:] for wall in self.walls):
            raise ValueError("a wall's two ends must differ")
        return self


def anchor_map(keys: Mapping[str, object], folder: Path) -> dict[str, object]:
    """Scenario `keys` from a file in `folder`, with the path in `arena.map` taken from there."""
    path = flatten(keys).get("arena.map")
    if not path or not isinstance(path, str):
        return dict(keys)
    return {**flatten(keys), "arena.map": str(folder / os.path.expanduser(path))}
