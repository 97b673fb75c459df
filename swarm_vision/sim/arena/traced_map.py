"""The floor of a ROS map, as a scenario stores it once `tracing` has found its walls."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field, model_validator

from swarm_vision.common.params import Params, param

MAX_MAP_PIECES = 5000
"""Walls and posts that are traced from one map."""

Coordinate = Annotated[float, Field(ge=-1e5, le=1e5)]
"""An x or a y in an arena, in metres."""


class TracedMapParams(Params):
    """The floor of a ROS map, in the map's frame. A scenario that holds it needs no other file."""

    file: str = param(..., "Where it was traced from")
    middle: tuple[Coordinate, Coordinate] = param(..., "The floor's roomiest point", unit="m")
    outlines: list[Annotated[list[tuple[Coordinate, Coordinate]], Field(min_length=3)]] = param(
        ..., "The corners of the floor's edge, and of each island in it", unit="m", min_length=1
    )
    posts: list[tuple[Coordinate, Coordinate, Annotated[float, Field(gt=0)]]] = param(
        ..., "Small islands, each [x, y, radius]", unit="m"
    )
    warnings: tuple[str, ...] = param((), "What was assumed in reading the map")

    @model_validator(mode="after")
    def _within_limit(self) -> TracedMapParams:
        if sum(map(len, self.outlines)) + len(self.posts) > MAX_MAP_PIECES:
            raise ValueError(f"it has more than the limit of {MAX_MAP_PIECES:,} walls and posts")
        return self
