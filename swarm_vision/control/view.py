"""What the robot layer and safety see, as arrays that compiled code can take.

Each tuple holds either a whole batch, laid out as in `Blobs`, or one robot's part of it. Distances
are in metres from the robot's centre, and bearings counter-clockwise from straight ahead.
"""

from typing import NamedTuple

from swarm_vision.common.arrays import Floats
from swarm_vision.perception.percept import Obstacles


class Neighbours(NamedTuple):
    """The robots that the tracker has confirmed; `cos` and `sin` are of their bearings."""

    distance: Floats
    cos: Floats
    sin: Floats


class Discs(NamedTuple):
    """The centres of robot-sized things that the sensor found, be they robots or furniture."""

    distance: Floats
    bearing: Floats


class Sectors(NamedTuple):
    """The nearest obstacle in each sector, counter-clockwise; infinitely far where it is free."""

    distance: Floats
    bearing: Floats
    cos: Floats
    sin: Floats


def sectors_of(obstacles: Obstacles) -> Sectors:
    return Sectors(obstacles.distance, obstacles.bearing, obstacles.cos, obstacles.sin)
