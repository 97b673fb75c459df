"""Where walls were last seen, by dead reckoning. A wall does not leave.

A dead sector that spreads slowly looks, from one scan to the next, like the edge of a doorway.
It shows only when the robot comes up to a wall that it once saw, and gets no echo from it.
Points are in metres from the laser, x ahead and y to the left of the robot.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from swarm_vision.arrays import TAU, Floats
from swarm_vision.compiled import compiled, record_type, subroutine
from swarm_vision.onboard.sectors import AHEAD, ECHO, GAP
from swarm_vision.perception.percept import Blobs

_SHORTEST_WALL = 0.7  # metres: more than a person, or two robots side by side
_FARTHEST_WALL = 3.0  # metres; farther off, a crowd of robots may pass for a wall
_LONGEST_STRIDE = 0.25  # of their range, between two sectors' echoes from a wall at up to 70°
_MUST_ECHO = 0.6  # metres within which no wall is met at a grazing angle, and we can still stop
_BESIDE_AN_ECHO = 0.2  # metres within which a point may be the drifted edge of a true opening
_MOST_DRIFT = 0.5  # metres of possible error at which a point is forgotten
_CAPACITY = 1024  # points: two or three a scan leave the view, and last about 40 s

_POINT = record_type(floats=("x", "y", "drift"))


class Stride(NamedTuple):
    """How the laser has moved since its last scan."""

    ahead: float
    """Metres."""
    left: float
    """Metres."""
    turned: float
    """Radians."""
    error: float
    """The relative error of these."""


class WallMemory:
    """The points of wall that one laser has seen, the oldest first."""

    def __init__(self) -> None:
        self._points, self._count = np.zeros(_CAPACITY, _POINT), 0

    def update(self, sectors: Any, blobs: Blobs, stride: Stride) -> None:
        """Take the surveyed `sectors` of a scan, and doubt those that have lost a wall."""
        self._count = _update(
            self._points, self._count, sectors, blobs.bearing, blobs.width, stride
        )


@compiled
def _update(
    points: Any, count: int, sectors: Any, bearings: Floats, widths: Floats, stride: Stride
) -> int:
    """Keep the points that the scan says nothing of, add its walls, and return the new count."""
    cos, sin = math.cos(stride.turned), math.sin(stride.turned)
    kept, oldest = 0, max(count + len(sectors) - len(points), 0)
    for number in range(oldest, count):
        point = points[number]
        x, y = point.x - stride.ahead, point.y - stride.left
        point.x, point.y = cos * x + sin * y, cos * y - sin * x
        distance, bearing = math.sqrt(x * x + y * y), math.atan2(point.y, point.x)
        point.drift += stride.error * (abs(stride.ahead) + abs(stride.turned) * distance)
        facing = math.floor(bearing / TAU * len(sectors)) % len(sectors)
        if sectors[facing].kind == ECHO or point.drift > _MOST_DRIFT:
            continue
        if distance < _MUST_ECHO and abs(bearing) < AHEAD and not _beside_an_echo(point, sectors):
            _doubt_the_gap(sectors, facing)
        points[kept] = point
        kept += 1
    return _add_walls(points, kept, sectors, bearings, widths)


@subroutine
def _beside_an_echo(point: Any, sectors: Any) -> bool:
    for number in range(len(sectors)):
        if sectors[number].kind == ECHO:
            x, y = _echo(sectors[number])
            if math.hypot(x - point.x, y - point.y) < _BESIDE_AN_ECHO:
                return True
    return False


@subroutine
def _doubt_the_gap(sectors: Any, inside: int) -> None:
    """Doubt the whole run of sectors without an echo that holds the sector `inside`."""
    for way in (-1, 1):
        for offset in range(len(sectors)):
            sector = sectors[(inside + way * offset) % len(sectors)]
            if not sector.kind & GAP:
                break
            sector.doubted = True


@subroutine
def _add_walls(points: Any, count: int, sectors: Any, bearings: Floats, widths: Floats) -> int:
    """Add the echoes of each long surface to the `count` points, and return their new number."""
    start = count  # of the surface that is being followed
    for number in range(-(len(sectors) // 2), (len(sectors) + 1) // 2):  # from behind, round
        sector = sectors[number]
        if sector.kind != ECHO or sector.nearest > _FARTHEST_WALL:
            continue
        if _on_a_neighbour(sector.direction, bearings, widths):
            continue
        x, y = _echo(sector)
        if count > start:
            last = points[count - 1]
            if math.hypot(x - last.x, y - last.y) > _LONGEST_STRIDE * sector.nearest:
                start = count = _without_a_short_surface(points, start, count)
        points[count].x, points[count].y, points[count].drift = x, y, 0.0
        count += 1
    return _without_a_short_surface(points, start, count)


@subroutine
def _without_a_short_surface(points: Any, start: int, stop: int) -> int:
    """`stop` if the points from `start` to before it are a wall, and else `start`."""
    for number in range(start, stop):
        span = math.hypot(points[number].x - points[start].x, points[number].y - points[start].y)
        if span >= _SHORTEST_WALL:
            return stop
    return start


@subroutine
def _on_a_neighbour(direction: float, bearings: Floats, widths: Floats) -> bool:
    for blob in range(len(bearings)):
        if abs((direction - bearings[blob] + math.pi) % TAU - math.pi) < widths[blob] / 2:
            return True
    return False


@subroutine
def _echo(sector: Any) -> tuple[float, float]:
    return sector.nearest * math.cos(sector.direction), sector.nearest * math.sin(sector.direction)
