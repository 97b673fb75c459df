"""Start poses: the same for a scenario and seed in every simulator."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import scipy

from swarm_vision.arrays import Floats
from swarm_vision.errors import InputError
from swarm_vision.sim.arena import Arena, build_arena, contains

if TYPE_CHECKING:
    from swarm_vision.sim.scenario import Scenario

_GAP = 0.12  # the least that is left between two bodies, or a body and a wall
_MOST_SITES = 200_000
_CHOICE = 1.25  # sites per robot, of which a random subset is taken


def check_room(scenario: Scenario) -> None:
    """Refuse Creates that cannot be placed, before anything is started or written."""
    if scenario.world == "robots":
        start_poses(scenario, build_arena(scenario.arena))


def start_poses(scenario: Scenario, arena: Arena) -> Floats:
    """(N, 3) rows of x, y and yaw, or an InputError if the robots cannot fit."""
    if scenario.start.poses:
        return _given(scenario, arena)
    start, robots, radius = scenario.start, scenario.robots, scenario.body.radius
    tightest = 2 * radius + _GAP
    # Sites of a hexagonal lattice, which shrinks until the arena has enough of them.
    for pitch in np.linspace(max(start.spacing, tightest), tightest, 12):
        jitter = (pitch - tightest) / 2
        sites = _sites(scenario, pitch)
        free = contains(scenario.arena, sites) & (arena.clearance(sites) > radius + _GAP + jitter)
        if arena.period:
            free &= np.all(np.abs(sites) <= (np.array(arena.period) - pitch) / 2, axis=1)
        if free.sum() >= robots:
            break
    else:
        raise InputError(
            f"robots = {robots} cannot fit in arena {scenario.arena.name!r}, which holds "
            f"{free.sum()}; use fewer robots, a larger arena.size, or arena 'open'"
        )
    random = np.random.default_rng((scenario.seed, 2))
    sites = sites[free]
    if start.formation == "cluster":
        nearest = np.argsort(np.linalg.norm(sites - _middle(scenario), axis=1), kind="stable")
        sites = sites[nearest[: round(_CHOICE * robots)]]
    chosen = random.permutation(sites)[:robots]
    direction, yaw = random.uniform(-np.pi, np.pi, (2, robots))
    offset = jitter * np.sqrt(random.random(robots))
    chosen += offset[:, None] * np.column_stack((np.cos(direction), np.sin(direction)))
    return np.column_stack(
        (chosen, yaw if start.heading is None else np.full(robots, start.heading))
    )


def _middle(scenario: Scenario) -> tuple[float, float]:
    size, width = scenario.arena.extent
    return ((size - width) / 2 if scenario.arena.name == "ring" else 0.0, 0.0)


def _sites(scenario: Scenario, pitch: float) -> Floats:
    """Lattice sites over as much of the arena as the formation can use."""
    size, width = scenario.arena.extent
    box = np.array((size, size if scenario.arena.name == "ring" else width)) / 2
    lane, robots = width / pitch, scenario.robots
    reach = pitch * (max(np.sqrt(robots), 2 * robots / max(lane - 1, 1)) + 3)
    if scenario.arena.name == "open" or scenario.start.formation == "cluster":
        middle = np.array(_middle(scenario))
    else:
        middle, reach = np.zeros(2), np.inf
        pitch = max(pitch, float(np.sqrt(4 * box.prod() / _MOST_SITES)))
    half = np.minimum(box + middle, reach)
    columns, rows = (half / (pitch, pitch * np.sqrt(0.75))).astype(int) + 1
    column, row = np.mgrid[-columns : columns + 1, -rows : rows + 1].reshape(2, -1)
    return middle + pitch * np.column_stack((column + row % 2 / 2, row * np.sqrt(0.75)))


def _given(scenario: Scenario, arena: Arena) -> Floats:
    poses, radius = np.array(scenario.start.poses, np.float64), scenario.body.radius
    points = poses[:, :2]
    stuck = ~contains(scenario.arena, points) | (arena.clearance(points) < radius)
    if stuck.any():
        raise InputError(
            f"start.poses.{stuck.argmax()} = {poses[stuck.argmax()].tolist()} is in a wall or "
            f"outside arena {scenario.arena.name!r}; move it"
        )
    distance, other = scipy.spatial.KDTree(points).query(points, 2)
    if distance[:, 1].min() < 2 * radius - 1e-9:
        first, second = sorted(other[distance[:, 1].argmin()])
        raise InputError(
            f"start.poses {first} and {second} overlap; set them {2 * radius:g} m or more apart"
        )
    return poses
