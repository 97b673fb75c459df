"""Turns what is left of a scan, once the robots are found, into obstacles.

The robots are erased, and so are far small things, lest slivers of robots pass for walls. The rest
is reduced to the nearest return in each sector of a few degrees, which is deskewed and moved to
the robot's centre. Angles are in radians, and lengths in metres.
"""

import math
from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import Floats, Ints
from swarm_vision.common.compiled import Records, layout_of, records, subroutine
from swarm_vision.perception.angles import wrapped
from swarm_vision.perception.laser.beams import FAR, fill
from swarm_vision.perception.laser.deskew import Skew, deskewed
from swarm_vision.perception.laser.discs import Disc
from swarm_vision.perception.laser.indexing import unsigned
from swarm_vision.perception.laser.model import Laser, Template
from swarm_vision.perception.laser.segments import Post

_SECTOR_ANGLE = math.radians(5.6)  # 16 beams of a Hokuyo, and 10 cm at a metre
_CLUTTER_WIDTH = 2.4  # radii: what is narrower may be a robot that was missed; tuned


class ScanSector:
    """The columns of a scan from `start` to before `stop`, and the direction of their middle."""

    start: int
    stop: int
    angle: float
    cos: float
    sin: float


class ObstacleArrays(NamedTuple):
    """The (N, S) arrays of `Obstacles`."""

    bearing: Floats
    distance: Floats
    cos: Floats
    sin: Floats


def sectors_for(angles: Floats, step: float) -> Records[ScanSector]:
    """The sectors of beams that lie along the ascending `angles`, `step` apart."""
    size = max(round(_SECTOR_ANGLE / step), 1)
    first_beams = np.arange(0, len(angles), size)
    middles = np.add.reduceat(angles, first_beams) / np.diff(first_beams, append=len(angles))
    sectors = records(len(middles), layout_of(ScanSector))
    sectors["start"][:], sectors["stop"][:] = first_beams + 1, first_beams + 1 + size
    sectors["angle"][:] = middles
    sectors["cos"][:], sectors["sin"][:] = np.cos(middles), np.sin(middles)
    return sectors


@subroutine
def erase_clutter(scan: Floats, cuts: Ints, clutter_range: float, template: Template) -> None:
    """Erase the segments that are unseen, and the small ones wholly beyond `clutter_range`.

    A segment is small if it is narrower than 1.2 robots, measured across at its farther end.
    """
    for segment in range(len(cuts) - 1):
        start, stop = cuts[segment], cuts[segment + 1]
        farther_end = max(scan[unsigned(start)], scan[unsigned(stop - 1)])
        small = (stop - start) * template.step * farther_end < _CLUTTER_WIDTH * template.radius
        if farther_end < 0 or (small and _nearest(scan, start, stop) > clutter_range):
            fill(scan, start, stop, FAR)


@subroutine
def erase_discs(scan: Floats, discs: Records[Disc]) -> None:
    """Erase the discs that did not go with the clutter."""
    for i in range(len(discs)):
        if scan[discs[i].start] != FAR:
            fill(scan, discs[i].start, discs[i].stop, FAR)


@subroutine
def restore_posts(scan: Floats, posts: Records[Post], clutter_range: float) -> None:
    """Put back the thin posts within `clutter_range`, but for those that are our own body."""
    for i in range(len(posts)):
        if 0 < posts[i].distance <= clutter_range:
            scan[posts[i].column] = posts[i].distance


@subroutine
def measure_obstacles(
    obstacles: ObstacleArrays,
    robot: int,
    scan: Floats,
    sectors: Records[ScanSector],
    skew: Skew,
    laser: Laser,
) -> None:
    """Fill row `robot` of `obstacles` from a `scan` that has beam 0 in column 1."""
    for i in range(len(sectors)):
        sector = sectors[i]
        nearest = _nearest(scan, sector.start, min(sector.stop, len(scan) - 1))
        distance, bearing, cos, sin = float(nearest), sector.angle, sector.cos, sector.sin
        if skew.stretch:
            bearing = deskewed(bearing, skew, laser)
            cos, sin = math.cos(bearing), math.sin(bearing)
        if laser.x or laser.y:
            x, y = laser.x + distance * cos, laser.y + distance * sin
            distance = math.sqrt(x * x + y * y)
            bearing, cos, sin = math.atan2(y, x), x / distance, y / distance
        obstacles.bearing[robot, i] = wrapped(bearing)
        obstacles.distance[robot, i] = np.inf if nearest == FAR else distance
        obstacles.cos[robot, i], obstacles.sin[robot, i] = cos, sin


@subroutine
def _nearest(scan: Floats, start: int, stop: int) -> np.float32:
    """The least range from column `start` to before `stop`; `FAR` if there are none."""
    nearest = FAR
    for column in range(unsigned(start), unsigned(stop)):
        nearest = scan[column] if scan[column] < nearest else nearest
    return nearest
