"""The papers' arenas: where agents start, and how they move, wrap round and bounce."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from swarm_vision.common.arrays import TAU, Bools, Floats
from swarm_vision.common.compiled import compiled
from swarm_vision.common.errors import InputError
from swarm_vision.perception.angles import wrapped
from swarm_vision.sim.arena import ArenaParams
from swarm_vision.sim.geometry import shortest

if TYPE_CHECKING:
    from swarm_vision.sim.scenario import Scenario


class Plane(NamedTuple):
    """An arena centred on the origin. Its walls act on centres, and hide nothing."""

    period_x: float = 0.0
    """The size along an axis that wraps round; 0 if it does not."""
    period_y: float = 0.0
    wall_x: float = math.inf
    """The distance from the origin to a pair of straight walls."""
    wall_y: float = math.inf
    inner: float = 0.0
    """The radii of a ring."""
    outer: float = math.inf

    @classmethod
    def of(cls, arena: ArenaParams) -> Plane:
        """The corridor is endless here, as in Krongauz et al., and the ring is truly round."""
        if arena.name == "obstacles" or arena.additions:
            what = ", ".join(arena.additions) or "arena 'obstacles'"
            raise InputError(
                "world = 'paper' has no obstacles, walls or pillars of your own, so it cannot take "
                f"{what}: use a bare arena open, torus, corridor, ring or room, or world 'robots'"
            )
        size, width = map(float, arena.extent)
        return {
            "open": cls(),
            "torus": cls(period_x=size, period_y=width),
            "corridor": cls(period_x=size, wall_y=width / 2),
            "room": cls(wall_x=size / 2, wall_y=width / 2),
            "ring": cls(inner=size / 2 - width, outer=size / 2),
        }[arena.name]

    @property
    def period(self) -> Floats:
        return np.array((self.period_x, self.period_y))

    def holds(self, points: Floats) -> Bools:
        """Whether each of (P, 2) points is within the walls."""
        radius = np.hypot(points[:, 0], points[:, 1])
        between = np.all(np.abs(points) <= (self.wall_x, self.wall_y), axis=1)
        return between & (radius >= self.inner) & (radius <= self.outer)


def start_poses(scenario: Scenario, plane: Plane) -> Floats:
    """(N, 3) rows of x, y and yaw. Bodies may overlap."""
    start, paper, agents = scenario.start, scenario.paper, scenario.robots
    random = np.random.default_rng((scenario.seed, 2))
    formation = paper.formation
    if formation == "auto":
        formation = "square" if scenario.arena.name == "open" else "arena"
    uniform, yaw = random.random((agents, 2)), random.uniform(-np.pi, np.pi, agents)
    if start.heading is not None:
        yaw[:] = start.heading

    if start.poses:
        points, yaw = np.array(start.poses)[:, :2], np.array(start.poses)[:, 2]
    elif formation != "arena":
        points = (uniform - 0.5) * paper.side
        if formation == "split":
            points[:, 0] += np.where(np.arange(agents) < agents / 2, -0.5, 0.5) * paper.separation
    elif scenario.arena.name == "open":
        raise InputError("paper.formation = 'arena' cannot fill arena 'open': use square or split")
    elif scenario.arena.name == "ring":
        radius = np.sqrt(plane.inner**2 + uniform[:, 0] * (plane.outer**2 - plane.inner**2))
        angle = TAU * uniform[:, 1]
        points = np.column_stack((radius * np.cos(angle), radius * np.sin(angle)))
    else:
        points = (uniform - 0.5) * scenario.arena.extent

    if not plane.holds(points).all():
        cause = "start.poses" if start.poses else f"paper.formation = {formation!r}"
        raise InputError(
            f"{cause} puts agent {plane.holds(points).argmin()} outside the walls of arena "
            f"{scenario.arena.name!r}: move it, shrink paper.side, or use arena 'open'"
        )
    return np.column_stack((points, yaw)).astype(np.float64)


@compiled
def advance(
    poses: Floats, speed: Floats, turn: Floats, dt: float, plane: tuple[float, ...]
) -> None:
    """Turn, and then move along the new heading, in place.

    A wall mirrors the heading of an agent whose step would cross it. If that step would still
    cross a wall, the agent waits where it is.
    """
    period_x, period_y, wall_x, wall_y, inner, outer = plane
    for i in range(len(poses)):
        x, y, yaw, stride = poses[i, 0], poses[i, 1], poses[i, 2] + turn[i] * dt, speed[i] * dt
        for attempt in range(2):
            to_x, to_y = x + stride * math.cos(yaw), y + stride * math.sin(yaw)
            beyond_x, beyond_y = abs(to_x) > wall_x, abs(to_y) > wall_y
            beyond_ring = not inner * inner <= to_x * to_x + to_y * to_y <= outer * outer
            if not (beyond_x or beyond_y or beyond_ring):
                poses[i, 0], poses[i, 1] = shortest(to_x, period_x), shortest(to_y, period_y)
                break
            if attempt == 0:
                yaw = math.pi - yaw if beyond_x else yaw
                yaw = -yaw if beyond_y else yaw
                yaw = 2 * math.atan2(y + to_y, x + to_x) + math.pi - yaw if beyond_ring else yaw
        poses[i, 2] = wrapped(yaw)
