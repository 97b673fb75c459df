"""Start poses: the same for a scenario and seed in every simulator."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import scipy

from swarm_vision.common.arrays import Bools, Floats
from swarm_vision.common.compiled import compiled
from swarm_vision.common.errors import InputError
from swarm_vision.sim.arena import Arena, bounds, build_arena, contains, middle
from swarm_vision.sim.geometry import cast_rays

if TYPE_CHECKING:
    from swarm_vision.sim.scenario import Scenario

_GAP = 0.12  # the least that is left between two bodies, or a body and a wall
_MOST_SITES = 200_000
_MOST_MAP_SITES = 30_000  # each is checked against every wall
_CHOICE = 1.25  # sites per robot, of which a random subset is taken
_STANDING_ROOM = (0.6, 0.35)  # round a person at the start: the most for which there is room
_PITCHES = 12  # of the lattice that are tried, from `start.spacing` down to the tightest
_ROW_HEIGHT = np.sqrt(0.75)  # of a hexagonal lattice, in pitches
_SPARE_ROWS = 3  # of sites, beyond what a cluster should need
_PLACES = 2000  # that are tried for people


def check_room(scenario: Scenario) -> None:
    """Refuse Creates, furniture and people that cannot be placed, before anything is started."""
    if scenario.world == "robots":
        arena = build_arena(scenario.arena)
        people_places(scenario, arena, start_poses(scenario, arena)[:, :2])


def start_poses(scenario: Scenario, arena: Arena) -> Floats:
    """(N, 3) rows of x, y and yaw, or an InputError if the robots cannot fit."""
    if scenario.start.poses:
        return _given(scenario, arena)
    start, robots, radius = scenario.start, scenario.robots, scenario.body.radius
    tightest, centre = 2 * radius + _GAP, middle(scenario.arena)
    # Sites of a hexagonal lattice, which shrinks until the arena has enough of them.
    for pitch in np.linspace(max(start.spacing, tightest), tightest, _PITCHES):
        jitter = (pitch - tightest) / 2
        sites = _sites(scenario, centre, pitch)
        free = contains(scenario.arena, sites)
        free[free] = arena.open_floor(sites[free]) > radius + _GAP + jitter
        if arena.period:
            free &= np.all(np.abs(sites) <= (np.array(arena.period) - pitch) / 2, axis=1)
        if free.sum() >= robots:
            break
    else:
        larger = "" if scenario.arena.map else ", a larger arena.size, or arena 'open'"
        raise InputError(
            f"robots = {robots} cannot fit in arena {scenario.arena.label!r}, which holds "
            f"{free.sum()}; use fewer robots{larger}"
        )
    random = np.random.default_rng((scenario.seed, 2))
    sites = sites[free]
    if start.formation == "cluster":
        distance = np.linalg.norm(sites - centre, axis=1)
        if scenario.arena.map:  # so that the group does not start on both sides of a wall
            distance[_behind_walls(sites, centre, arena.segments)] += distance.max()
        nearest = np.argsort(distance, kind="stable")
        sites = sites[nearest[: round(_CHOICE * robots)]]
    chosen = random.permutation(sites)[:robots]
    direction, yaw = random.uniform(-np.pi, np.pi, (2, robots))
    offset = jitter * np.sqrt(random.random(robots))
    chosen += offset[:, None] * np.column_stack((np.cos(direction), np.sin(direction)))
    return np.column_stack(
        (chosen, yaw if start.heading is None else np.full(robots, start.heading))
    )


def people_places(scenario: Scenario, arena: Arena, robots: Floats) -> Floats:
    """(P, 2) places where people start, clear of (N, 2) `robots`; or an InputError."""
    count, places = scenario.arena.people, np.empty((0, 2))
    if not count:
        return places
    low, high = bounds(scenario.arena)
    points = np.random.default_rng((scenario.seed, 20)).uniform(low, high, (_PLACES, 2))
    points = points[contains(scenario.arena, points)]
    room = np.minimum(arena.open_floor(points), np.minimum(points - low, high - points).min(axis=1))
    room = np.minimum(room, scipy.spatial.KDTree(robots).query(points)[0] - scenario.body.radius)
    for wanted in _STANDING_ROOM:
        while len(places) < count and (room > wanted).any():
            places = np.vstack((places, points[np.argmax(room > wanted)]))
            room = np.minimum(
                room, np.linalg.norm(points - places[-1], axis=1) - _STANDING_ROOM[-1]
            )
    if len(places) < count:
        raise InputError(
            f"arena.people = {count} cannot fit: robots and furniture leave room for "
            f"{len(places)}; use fewer of them, or a larger arena"
        )
    return places


@compiled
def _behind_walls(points: Floats, eye: Floats, segments: Floats) -> Bools:
    """Whether a wall stands between `eye` and each of (P, 2) points."""
    x, y, no_pillars = eye[0], eye[1], np.empty((0, 3))
    shares = np.empty(len(points))  # of the way to each point, at which there is a wall
    cast_rays(x, y, points[:, 0] - x, points[:, 1] - y, segments, no_pillars, shares)
    return shares < 1


def _sites(scenario: Scenario, centre: Floats, pitch: float) -> Floats:
    """Lattice sites over as much of the arena as the formation can use."""
    if scenario.arena.map:
        low, high = bounds(scenario.arena)
        pitch = max(pitch, float(np.sqrt(np.prod(high - low) / _MOST_MAP_SITES)))
        return _lattice(centre, np.maximum(high - centre, centre - low), pitch)
    size, width = scenario.arena.extent
    box = np.array((size, size if scenario.arena.name == "ring" else width)) / 2
    lane, robots = width / pitch, scenario.robots
    reach = pitch * (max(np.sqrt(robots), 2 * robots / max(lane - 1, 1)) + _SPARE_ROWS)
    if scenario.arena.name != "open" and scenario.start.formation != "cluster":
        centre, reach = np.zeros(2), np.inf
        pitch = max(pitch, float(np.sqrt(4 * box.prod() / _MOST_SITES)))
    return _lattice(centre, np.minimum(box + centre, reach), pitch)


def _lattice(centre: Floats, half: Floats, pitch: float) -> Floats:
    """Hexagonal sites that reach at least `half` from `centre`, in x and in y."""
    columns, rows = (half / (pitch, pitch * _ROW_HEIGHT)).astype(int) + 1
    column, row = np.mgrid[-columns : columns + 1, -rows : rows + 1].reshape(2, -1)
    return centre + pitch * np.column_stack((column + row % 2 / 2, row * _ROW_HEIGHT))


def _given(scenario: Scenario, arena: Arena) -> Floats:
    poses, radius = np.array(scenario.start.poses, np.float64), scenario.body.radius
    points = poses[:, :2]
    stuck = ~contains(scenario.arena, points) | (arena.clearance(points) < radius)
    if stuck.any():
        raise InputError(
            f"start.poses.{stuck.argmax()} = {poses[stuck.argmax()].tolist()} is in a wall or "
            f"furniture, or outside arena {scenario.arena.label!r}; move it"
        )
    distance, other = scipy.spatial.KDTree(points).query(points, 2)
    if distance[:, 1].min() < 2 * radius - 1e-9:
        first, second = sorted(other[distance[:, 1].argmin()])
        raise InputError(
            f"start.poses {first} and {second} overlap; set them {2 * radius:g} m or more apart"
        )
    return poses
