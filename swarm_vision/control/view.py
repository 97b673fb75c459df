"""What the robot layer and safety see, as arrays that compiled code can take.

Each named tuple is one robot's view. Distances are in metres from the robot's centre, and bearings
counter-clockwise from straight ahead.
"""

from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import Floats, Ints
from swarm_vision.common.compiled import inlined, subroutine
from swarm_vision.perception.percept import Blobs, Obstacles


class Neighbours(NamedTuple):
    """The robots that the tracker has confirmed; `cos` and `sin` are of their bearings."""

    distance: Floats
    cos: Floats
    sin: Floats


class Discs(NamedTuple):
    """The robot-sized things that the sensor found, be they robots or furniture."""

    distance: Floats
    bearing: Floats
    """Of the middle of what is visible."""
    hidden: Floats
    """The angle that completes its outline, as in `Blobs`."""


@subroutine
def centre_bearing(discs: Discs, i: int) -> float:
    """The bearing of the centre of disc `i`."""
    return float(discs.bearing[i] + discs.hidden[i] / 2)


def disc_arrays(blobs: Blobs) -> tuple[Ints, Floats, Floats, Floats]:
    """The owners of a batch's `blobs`, and the fields of `Discs`."""
    hidden = np.zeros(len(blobs.owner)) if blobs.hidden is None else blobs.hidden
    return blobs.owner, blobs.range, blobs.bearing, hidden


class Sectors(NamedTuple):
    """The nearest obstacle in each sector, counter-clockwise; infinitely far where it is free."""

    distance: Floats
    bearing: Floats
    cos: Floats
    sin: Floats


SectorArrays = tuple[Floats, Floats, Floats, Floats]
"""The fields of `Sectors` for a batch, each (N, S). A plain tuple enters compiled code quicker."""


def sector_arrays(obstacles: Obstacles) -> SectorArrays:
    return obstacles.distance, obstacles.bearing, obstacles.cos, obstacles.sin


@inlined
def sectors_of(batch: SectorArrays, robot: int) -> Sectors:
    distance, bearing, cos, sin = batch
    return Sectors(distance[robot], bearing[robot], cos[robot], sin[robot])
