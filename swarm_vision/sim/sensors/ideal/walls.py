"""What the `ideal` sensor sees of walls and pillars, and what they hide from it."""

import math

import numpy as np

from swarm_vision.common.arrays import Bools, Floats, Ints
from swarm_vision.common.compiled import compiled
from swarm_vision.sim.geometry import cast_rays, clearance

_MARGIN = 1e-6  # metres: far more than any rounding


@compiled
def wall_distances(
    poses: Floats,
    bearing_cos: Floats,
    bearing_sin: Floats,
    reach: float,
    segments: Floats,
    circles: Floats,
) -> Floats:
    """(N, S) metres from each robot to a surface at each bearing; infinite beyond `reach`."""
    distance, sectors = np.full(bearing_cos.shape, np.inf), bearing_cos.shape[1]
    cos, sin = np.empty(sectors), np.empty(sectors)
    for robot in range(len(poses)):
        x, y, yaw, found = poses[robot, 0], poses[robot, 1], poses[robot, 2], distance[robot]
        if not clearance(x, y, segments, circles) < reach + _MARGIN:
            continue
        yaw_cos, yaw_sin = math.cos(yaw), math.sin(yaw)
        for k in range(sectors):
            cos[k] = bearing_cos[robot, k] * yaw_cos - bearing_sin[robot, k] * yaw_sin
            sin[k] = bearing_cos[robot, k] * yaw_sin + bearing_sin[robot, k] * yaw_cos
        cast_rays(x, y, cos, sin, segments, circles, found)
        for k in range(sectors):
            found[k] = found[k] if found[k] <= reach else np.inf
    return distance


@compiled
def behind_walls(
    poses: Floats,
    owner: Ints,
    bearing: Floats,
    distance: Floats,
    segments: Floats,
    circles: Floats,
    most: int,
) -> Bools:
    """Whether a surface crosses the line of sight to each blob.

    The blobs are sorted by `owner`, a row of `poses`, and no owner has more than `most`.
    """
    behind = np.zeros(len(owner), np.bool_)
    cos, sin, free, blobs = np.empty(most), np.empty(most), np.empty(most), np.empty(most, np.int64)
    blob = 0
    for robot in range(len(poses)):
        x, y, yaw = poses[robot, 0], poses[robot, 1], poses[robot, 2]
        room, rays = clearance(x, y, segments, circles) - _MARGIN, 0
        while blob < len(owner) and owner[blob] == robot:
            if distance[blob] > room:
                angle = yaw + bearing[blob]
                blobs[rays], cos[rays], sin[rays] = blob, math.cos(angle), math.sin(angle)
                rays += 1
            blob += 1
        cast_rays(x, y, cos, sin, segments, circles, free[:rays])
        for ray in range(rays):
            behind[blobs[ray]] = free[ray] < distance[blobs[ray]]
    return behind
