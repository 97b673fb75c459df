"""The `ideal` sensor on simulated Creates: exact blobs and exact walls, with no noise."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from swarm_vision.common.arrays import Bools, Floats, Ints
from swarm_vision.common.compiled import compiled
from swarm_vision.common.errors import RunError
from swarm_vision.perception.angles import wrapped
from swarm_vision.perception.percept import Blobs, Obstacles
from swarm_vision.sim.arena import Arena
from swarm_vision.sim.sensors.ideal.culling import Clumps, gather_clumps, pairs_in_sight
from swarm_vision.sim.sensors.ideal.geometry import (
    DISC,
    Body,
    Pairs,
    Vision,
    outlines,
    pairs_in_reach,
    pairs_of,
)
from swarm_vision.sim.sensors.ideal.occlusion import as_blob, count_visible, visible_parts
from swarm_vision.sim.sensors.ideal.params import MAX_BLOBS
from swarm_vision.sim.sensors.ideal.shades import first_order, shades_at_rest
from swarm_vision.sim.sensors.ideal.walls import behind_walls, wall_distances

if TYPE_CHECKING:
    from swarm_vision.sim.scenario import Scenario

_SECTORS = 64  # of the view, in each of which the walls' distance is given
_FEW = 128  # robots, up to which culling gains nothing


class _Sighted(NamedTuple):
    """The fields of `Blobs` that have an entry for each blob."""

    owner: Ints
    bearing: Floats
    width: Floats
    partial: Bools
    range: Floats
    hidden: Floats


class IdealSensor:
    """Stands in for a laser or a camera. The robots' own tracker measures the flow.

    Unless `ideal.view` says otherwise, nearer robots hide farther ones whatever the controller,
    since the robot layer and safety need separate neighbours. A wall or a pillar hides a robot
    if it crosses the line of sight to the middle of its blob.
    """

    def __init__(self, scenario: Scenario, arena: Arena) -> None:
        options, robots, radius = scenario.ideal, scenario.robots, scenario.body.radius
        self._arena, self._half_view = arena, math.radians(options.field_of_view / 2)
        self._shade_order = first_order(robots, robots) if options.view == "shades" else None
        self._vision = Vision(
            Body(DISC, radius, radius),
            reach=options.range or math.inf,
            # A body out of view may be the nearest of a shade that reaches into it.
            half_view=math.pi if options.view == "shades" else self._half_view,
            opaque=options.view != "transparent",
            period=arena.period or (0.0, 0.0),
        )
        sectors = self._half_view * (2 * np.arange(_SECTORS) + 1 - _SECTORS) / _SECTORS
        self._sectors = Obstacles(np.tile(sectors, (robots, 1)), np.empty(0))

    def see(self, poses: Floats) -> Blobs:
        """What every robot sees from (N, 3) poses."""
        return self.view(poses)(slice(0, len(poses)))

    def view(self, poses: Floats) -> Callable[[slice], Blobs]:
        """What tells a batch of robots what it sees from (N, 3) poses.

        A large swarm is quicker batch by batch, as each is tracked while it is still in the cache.
        """
        poses = np.ascontiguousarray(poses, np.float64)
        clumps = gather_clumps(poses, self._vision.period) if len(poses) > _FEW else None
        return partial(self._see_batch, poses, clumps)

    def _see_batch(self, poses: Floats, clumps: Clumps | None, rows: slice) -> Blobs:
        own, observers, arena = poses[rows], np.arange(rows.start, rows.stop), self._arena
        seen = self._neighbours(poses, clumps, observers)
        if len(seen.owner) * len(poses) > MAX_BLOBS * len(own):
            raise RunError(
                f"if all see as many as robots {rows.start} to {rows.stop - 1}, that is more than "
                f"the limit of {MAX_BLOBS:,} neighbours; set a shorter ideal.range, or fewer robots"
            )
        behind = behind_walls(
            own, seen.owner, seen.bearing, seen.range, arena.segments, arena.circles, len(poses) + 1
        )
        if behind.any():
            seen = _Sighted._make(field[~behind] for field in seen)
        owner, bearing, width, is_partial, distance, hidden = seen
        obstacles = self._obstacles(own)
        return Blobs(
            len(own), owner, bearing, width, is_partial, distance, obstacles, hidden=hidden
        )

    def _neighbours(self, poses: Floats, clumps: Clumps | None, observers: Ints) -> _Sighted:
        """The blobs that there would be without walls. An owner is a row of `observers`."""
        if clumps is None:
            pairs = pairs_in_reach(poses, observers, self._vision)
        else:
            pairs = pairs_in_sight(poses, observers, clumps, self._vision)
        if self._shade_order is None:
            return _bodies(poses, observers, pairs, self._vision)
        seen, order = outlines(poses, observers, pairs, self._vision), self._shade_order
        merged = shades_at_rest(seen, order[observers[0] : observers[-1] + 1], self._half_view)
        hidden = np.zeros(len(merged.owner))
        return _Sighted(
            merged.owner, merged.bearing, merged.width, merged.partial, merged.range, hidden
        )

    def _obstacles(self, poses: Floats) -> Obstacles:
        arena, sectors, count = self._arena, self._sectors, len(poses)
        cos, sin = sectors.cos[:count], sectors.sin[:count]
        distance = wall_distances(
            poses, cos, sin, self._vision.reach, arena.segments, arena.circles
        )
        obstacles = Obstacles(sectors.bearing[:count], distance)
        obstacles.cos, obstacles.sin = cos, sin
        return obstacles


@compiled
def _bodies(poses: Floats, observers: Ints, pairs: Pairs, vision: Vision) -> _Sighted:
    """One blob for each neighbour of which a part is visible."""
    seen = outlines(poses, observers, pairs, vision)
    parts = visible_parts(seen, vision.half_view, vision.opaque)
    size, blob = count_visible(parts), 0
    owner, is_partial = np.empty(size, np.int64), np.empty(size, np.bool_)
    bearing, width, distance, hidden = (
        np.empty(size),
        np.empty(size),
        np.empty(size),
        np.empty(size),
    )
    for row in range(len(observers)):
        for k in pairs_of(seen.first, row):
            if not math.isnan(parts.right[k]):
                owner[blob], distance[blob] = row, seen.distance[k]
                bearing[blob], width[blob], is_partial[blob] = as_blob(seen, parts, k)
                side = wrapped(seen.centre[k] - bearing[blob])
                hidden[blob] = math.copysign(2 * seen.half[k] - width[blob], side)
                blob += 1
    return _Sighted(owner, bearing, width, is_partial, distance, hidden)
