"""Where walls were last seen, by dead reckoning. A wall does not leave.

A dead sector that spreads slowly looks, from one scan to the next, like the edge of a doorway.
It shows only when the robot comes up to a wall that it once saw, and gets no echo from it.
Points are in metres from the laser, x ahead and y to the left of the robot.
"""

import math
from typing import NamedTuple

from swarm_vision.common.arrays import TAU, Floats
from swarm_vision.common.compiled import Records, compiled, layout_of, records, subroutine
from swarm_vision.onboard.checks.sectors import AHEAD, Sector, SectorKind, is_gap, on_a_blob
from swarm_vision.perception.percept import Blobs

_LONGEST_SPACING = 0.25  # of their range, between two sectors' echoes from a wall: 5° · tan 70°
_CAPACITY = 1024  # points: two or three a scan leave the view, and last about 40 s

# These were chosen by judgement, and checked on simulated dead sectors and doorways.
_SHORTEST_WALL = 0.7  # metres: more than a person, or two robots side by side
_FARTHEST_WALL = 3.0  # metres; farther off, a crowd of robots may pass for a wall
_MUST_ECHO = 0.6  # metres within which no wall is met at a grazing angle, and we can still stop
_BESIDE_AN_ECHO = 0.2  # metres within which a point may be the drifted edge of a true opening
_MOST_DRIFT = 0.5  # metres of possible error at which a point is forgotten


class WallPoint:
    """An echo from a wall, and the error that dead reckoning may since have added; in metres."""

    x: float
    y: float
    drift: float


class LaserMove(NamedTuple):
    """How the laser has moved since its last scan, in metres and radians."""

    ahead: float
    left: float
    turned: float
    error: float
    """The relative error of these."""


class WallMemory:
    """The points of wall that one laser has seen, the oldest first."""

    def __init__(self) -> None:
        self._points, self._count = records(_CAPACITY, layout_of(WallPoint)), 0

    def update(self, sectors: Records[Sector], blobs: Blobs, move: LaserMove) -> None:
        """Take a scan's sorted `sectors` and `blobs`, and doubt the gaps where a wall should be."""
        self._count = _update(self._points, self._count, sectors, blobs.bearing, blobs.width, move)


@compiled
def _update(
    points: Records[WallPoint],
    count: int,
    sectors: Records[Sector],
    blob_bearings: Floats,
    blob_widths: Floats,
    move: LaserMove,
) -> int:
    """Set `doubted` on each gap in which a remembered wall, near and ahead, gives no echo.

    The memory is the first `count` points, and its new count is returned. Each point is moved
    against the laser's `move`, and its `drift` grows. It is forgotten once it has drifted too far,
    or if its sector has an echo, which replaces it: this scan's walls are added at the end. The
    oldest points go if there is no room for one from each sector.
    """
    cos, sin = math.cos(move.turned), math.sin(move.turned)
    kept, oldest = 0, max(count + len(sectors) - len(points), 0)
    for number in range(oldest, count):
        point = points[number]
        x, y = point.x - move.ahead, point.y - move.left
        point.x, point.y = cos * x + sin * y, cos * y - sin * x
        distance, bearing = math.sqrt(x * x + y * y), math.atan2(point.y, point.x)
        point.drift += move.error * (abs(move.ahead) + abs(move.turned) * distance)
        its_sector = math.floor(bearing / TAU * len(sectors)) % len(sectors)
        if sectors[its_sector].kind == SectorKind.ECHO or point.drift > _MOST_DRIFT:
            continue
        if distance < _MUST_ECHO and abs(bearing) < AHEAD and not _beside_an_echo(point, sectors):
            _doubt_the_gap(sectors, its_sector)
        points[kept] = point
        kept += 1
    return _add_walls(points, kept, sectors, blob_bearings, blob_widths)


@subroutine
def _beside_an_echo(point: WallPoint, sectors: Records[Sector]) -> bool:
    """Whether some sector's nearest echo lies within `_BESIDE_AN_ECHO` of `point`."""
    for k in range(len(sectors)):
        if sectors[k].kind == SectorKind.ECHO:
            x, y = _echo(sectors[k])
            if math.hypot(x - point.x, y - point.y) < _BESIDE_AN_ECHO:
                return True
    return False


@subroutine
def _doubt_the_gap(sectors: Records[Sector], inside: int) -> None:
    """Doubt the whole gap that holds the sector numbered `inside`, if one does."""
    for way in (-1, 1):
        for offset in range(len(sectors)):
            sector = sectors[(inside + way * offset) % len(sectors)]
            if not is_gap(sector):
                break
            sector.doubted = True


@subroutine
def _add_walls(
    points: Records[WallPoint],
    count: int,
    sectors: Records[Sector],
    blob_bearings: Floats,
    blob_widths: Floats,
) -> int:
    """Add the echoes of each long surface to the first `count` points; return their new count.

    Every surface is added echo by echo, and taken back if it ends too short to be a wall.
    """
    start = count  # of the surface that is being followed
    for k in range(-(len(sectors) // 2), (len(sectors) + 1) // 2):  # from behind, once round
        sector = sectors[k]
        if sector.kind != SectorKind.ECHO or sector.range > _FARTHEST_WALL:
            continue
        if on_a_blob(sector.bearing, blob_bearings, blob_widths):
            continue
        x, y = _echo(sector)
        if count > start:
            last = points[count - 1]
            if math.hypot(x - last.x, y - last.y) > _LONGEST_SPACING * sector.range:  # it has ended
                if not _is_a_wall(points, start, count):
                    count = start
                start = count
        points[count].x, points[count].y, points[count].drift = x, y, 0.0
        count += 1
    return count if _is_a_wall(points, start, count) else start


@subroutine
def _is_a_wall(points: Records[WallPoint], start: int, stop: int) -> bool:
    """Whether the points from `start` to before `stop` reach `_SHORTEST_WALL` from the first."""
    for number in range(start, stop):
        span = math.hypot(points[number].x - points[start].x, points[number].y - points[start].y)
        if span >= _SHORTEST_WALL:
            return True
    return False


@subroutine
def _echo(sector: Sector) -> tuple[float, float]:
    """The x and y of a sector's nearest echo."""
    return sector.range * math.cos(sector.bearing), sector.range * math.sin(sector.bearing)
