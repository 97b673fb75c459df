"""The robot layer's turn away from walls, for one robot.

The constants were tuned by trial on simulated Creates, in rooms of 3 to 10 m.
"""

import math

import numpy as np

from swarm_vision.common.compiled import subroutine
from swarm_vision.control.params import LayerParams
from swarm_vision.control.view import Sectors

_ROOM_TIME = 10.0  # seconds over which the size of the room is averaged
_FARTHEST = 5.6  # metres, a Hokuyo's range; so that a laser with a longer one steers no otherwise
_ONE_SURFACE = 0.6  # of their distance: returns that lie further apart are on different surfaces


@subroutine
def room_size(obstacles: Sectors, before: float, dt: float) -> float:
    """The mean distance to the obstacles in view, in metres, smoothed over time.

    `before` is its value `dt` seconds ago. It is zero until there has been an obstacle.
    """
    total, count = 0.0, 0
    for sector in range(len(obstacles.distance)):
        in_view = obstacles.distance[sector] < _FARTHEST
        total += obstacles.distance[sector] if in_view else 0.0
        count += in_view
    if not count:
        return before
    share = dt / (dt + _ROOM_TIME) if before else 1.0
    return before + (total / count - before) * share


@subroutine
def walls(obstacles: Sectors, room: float, elapsed: float, gains: LayerParams) -> float:
    """The turn rate away from the walls that the robot is heading into, in rad/s.

    Their reach shrinks with the size of the `room`, so that a small one keeps a middle to drive in.
    They come to act over the first `gather` of the seconds `elapsed`, or they would keep robots
    that start facing away from the others from turning back.
    """
    onset = min(elapsed / gains.gather, 1.0) ** 2 if gains.gather else 1.0
    reach = min(gains.wall_range, gains.wall_share * room)
    return onset * gains.wall * _away(obstacles, reach, gains.handedness)


@subroutine
def _away(obstacles: Sectors, reach: float, handedness: float) -> float:
    """A turn of up to ±1 toward the mean normal of the surfaces within `reach`.

    Its size is the nearest surface's nearness, 1 − distance/reach, times the cosine by which we
    head against that normal. Facing a wall or a corner, either side will do, but a flock must
    agree. So the side leans by `handedness`: to the left if that is positive.
    """
    inward_x = inward_y = nearest = 0.0
    for sector in range(1, len(obstacles.distance) - 1):
        if obstacles.distance[sector] >= reach:
            continue
        normal_x, normal_y, length = _normal(obstacles, sector)
        if 0 < length < _ONE_SURFACE * obstacles.distance[sector]:
            nearness = 1 - obstacles.distance[sector] / reach
            inward_x += nearness * normal_x / length
            inward_y += nearness * normal_y / length
            nearest = max(nearest, nearness)
    length = math.sqrt(inward_x**2 + inward_y**2) + 1e-9
    head_on = max(-inward_x / length, 0.0)
    return math.copysign(nearest * head_on, inward_y / length + handedness)


@subroutine
def _normal(obstacles: Sectors, sector: int) -> tuple[float, float, float]:
    """The x, y and length of a surface's normal toward us; zeros if a sector beside it is free.

    It is the chord from the sector before to the one after, turned left.
    """
    before, after = obstacles.distance[sector - 1], obstacles.distance[sector + 1]
    if before + after == np.inf:
        return 0.0, 0.0, 0.0
    x = before * obstacles.sin[sector - 1] - after * obstacles.sin[sector + 1]
    y = after * obstacles.cos[sector + 1] - before * obstacles.cos[sector - 1]
    return x, y, math.sqrt(x**2 + y**2)
