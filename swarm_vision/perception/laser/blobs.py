"""Turns a disc, which is a range of columns in a scan, into a blob as the robot's centre sees it.

The disc's first and last beams give its bearing and subtended angle at the laser; if it is joined
to a wall or a robot, `disc_fit.py` has chosen one of them by its range. If the laser is not at the
robot's centre, the disc's centre is moved there by the laser's offset, and its angles are scaled to
the new distance. Angles are in radians, and lengths in metres.
"""

import math

from swarm_vision.common.compiled import subroutine
from swarm_vision.perception.angles import wrapped
from swarm_vision.perception.laser.beams import BeamOrder
from swarm_vision.perception.laser.deskew import Skew, beam_bearing
from swarm_vision.perception.laser.discs import Disc
from swarm_vision.perception.laser.model import Laser


class LaserBlob:
    """One element of `Blobs`, which describes the fields."""

    owner: int
    bearing: float
    width: float
    range: float
    hidden: float
    evidence: float
    partial: bool


@subroutine
def measure_blob(blob: LaserBlob, disc: Disc, order: BeamOrder, skew: Skew, laser: Laser) -> None:
    """Fill all of `blob` but its owner, from a `disc` of a scan whose beams are in `order`."""
    middle_column = (disc.start + disc.stop - 1) / 2
    beam = order.first + middle_column - 1
    blob.bearing = beam_bearing(beam - order.beams if beam >= order.beams else beam, skew, laser)
    blob.width = (disc.stop - disc.start) * skew.step
    blob.range, blob.hidden, blob.evidence = disc.distance, disc.hidden, disc.evidence
    if laser.x or laser.y:
        _move_to_centre(blob, laser)
    blob.bearing, blob.partial = wrapped(blob.bearing), blob.hidden != 0


@subroutine
def _move_to_centre(blob: LaserBlob, laser: Laser) -> None:
    """Change a blob from the laser's view to that from the robot's centre.

    A disc keeps its radius, which is range · sin(half its whole angle), and its hidden share.
    """
    whole_bearing, whole_width = blob.bearing + blob.hidden / 2, blob.width + abs(blob.hidden)
    x = laser.x + blob.range * math.cos(whole_bearing)
    y = laser.y + blob.range * math.sin(whole_bearing)
    radius, distance = math.sin(whole_width / 2) * blob.range, math.sqrt(x * x + y * y)
    scale = 2 * math.asin(min(radius / distance, 1.0)) / whole_width
    blob.range, blob.width, blob.hidden = distance, blob.width * scale, blob.hidden * scale
    blob.bearing = math.atan2(y, x) - blob.hidden / 2
