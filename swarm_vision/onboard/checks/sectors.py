"""A scan, summed up in sectors, and whether some of them hide the way ahead.

The circle is cut into sectors of about 5°, numbered counter-clockwise from straight ahead, by the
direction of the beams on the robot. A gap is a run of sectors whose beams met nothing.
"""

import math
from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import TAU, Floats
from swarm_vision.common.compiled import Records, layout_of, records, subroutine
from swarm_vision.perception.angles import wrapped
from swarm_vision.perception.laser.scan import ERROR_CODE_LIMIT

AHEAD = math.radians(75)
"""What a robot must see on either side of its heading. It hardly closes on things beyond that."""

WIDE = math.radians(24)
"""A narrower run of sectors is no fault: a post of the robot's own tower, say."""


class SectorKind(IntEnum):
    """What a sector's beams add up to."""

    UNSEEN = 0
    """The laser has no beam there."""
    ECHO = 1
    """A surface was measured."""
    BLOCKED = 2
    """Most end within the robot's outline, or nearer than the laser measures."""
    FAR = 3
    """+Inf or the longest range: the laser says that nothing is there."""
    CODE = 4
    """Zero, or an error code."""
    NAN = 5


class Sector:
    """One sector in the present scan, and what is remembered of it; in metres and radians."""

    kind: int
    """A `SectorKind`. The next five fields count the beams of each kind."""
    echoes: int
    blocked: int
    far: int
    codes: int
    nans: int
    range: float
    """Of the nearest echo; infinite if there is none."""
    bearing: float
    """Of that echo."""
    previous_range: float
    """The `range` in the last scan in which the sector was not blocked."""
    last_echo_range: float
    """The `range` in the last scan in which it had an echo."""
    driven_since_echo: float
    """The most metres that the robot can have driven since then."""
    shift_since_echo: float
    """The largest angle by which the robot's own motion can have shifted that echo."""
    doubted: bool
    """There is evidence that the laser is dead here. The next echo ends the doubt."""


class BeamLayout(NamedTuple):
    """Where a scan's beams lie on the robot, in metres and radians."""

    first: float
    """The first beam's direction."""
    step: float
    range_min: float
    range_max: float
    x: float
    """With `y`, the laser's place."""
    y: float
    own_radius: float
    """A return this near the robot's centre comes from the robot itself, or from a cover."""


def new_sectors(count: int) -> Records[Sector]:
    """`count` sectors that have had no echo yet."""
    sectors = records(count, layout_of(Sector))
    for field in ("previous_range", "last_echo_range", "driven_since_echo"):
        sectors[field][:] = np.inf
    return sectors


@subroutine
def sort_beams(sectors: Records[Sector], ranges: Floats, beams: BeamLayout) -> None:
    """Give each sector its counts of beams, its nearest echo and its kind, from a new scan."""
    count, own_reach = len(sectors), beams.own_radius + math.hypot(beams.x, beams.y)
    for k in range(count):
        sector = sectors[k]
        sector.echoes = sector.blocked = sector.far = sector.codes = sector.nans = 0
        sector.range = np.inf
    for beam in range(len(ranges)):
        bearing, distance = beams.first + beam * beams.step, ranges[beam]
        turns = bearing * (1 / TAU)
        sector = sectors[min(int((turns - math.floor(turns)) * count), count - 1)]
        if math.isnan(distance):
            sector.nans += 1
        elif distance >= beams.range_max:
            sector.far += 1
        elif -np.inf < distance < ERROR_CODE_LIMIT:
            sector.codes += 1
        elif distance < beams.range_min or (
            distance < own_reach and _on_the_robot(distance, bearing, beams)
        ):
            sector.blocked += 1
        else:
            sector.echoes += 1
            if distance < sector.range:
                sector.range, sector.bearing = distance, bearing
    for k in range(count):
        sectors[k].kind = _kind_of(sectors[k])


@subroutine
def _on_the_robot(distance: float, bearing: float, beams: BeamLayout) -> bool:
    """Whether a return at this distance and bearing from the laser is within `own_radius`."""
    x, y = beams.x + distance * math.cos(bearing), beams.y + distance * math.sin(bearing)
    return math.hypot(x, y) < beams.own_radius


@subroutine
def _kind_of(sector: Sector) -> SectorKind:
    """Blocked if most of its valid beams are; else the most telling kind among its beams."""
    if sector.blocked > sector.echoes + sector.far:
        return SectorKind.BLOCKED
    if sector.echoes:
        return SectorKind.ECHO
    if sector.far:
        return SectorKind.FAR
    if sector.codes:
        return SectorKind.CODE
    return SectorKind.NAN if sector.nans else SectorKind.UNSEEN


@subroutine
def is_blocked(sector: Sector) -> bool:
    return sector.kind == SectorKind.BLOCKED


@subroutine
def is_nan(sector: Sector) -> bool:
    return sector.kind == SectorKind.NAN


@subroutine
def is_gap(sector: Sector) -> bool:
    """Whether the sector has beams, and they met nothing: it is open, or the laser is dead."""
    return sector.kind == SectorKind.FAR or sector.kind == SectorKind.CODE or is_nan(sector)


@subroutine
def is_doubted(sector: Sector) -> bool:
    return sector.doubted


@subroutine
def hides_the_way(sectors: Records[Sector], unknown: Callable[[Sector], bool]) -> bool:
    """Whether the sectors for which `unknown` holds hide the way ahead.

    They do if a `WIDE` run of them reaches to within `AHEAD` of the heading, or if they are half
    of all the sectors there, however scattered.
    """
    count = len(sectors)
    ahead, wide = round(AHEAD / TAU * count), math.ceil(WIDE / TAU * count)
    run = total = 0
    for k in range(-ahead - wide + 1, ahead + wide - 1):
        run = run + 1 if unknown(sectors[k % count]) else 0
        if run >= wide:
            return True
        if run and -ahead <= k < ahead:
            total += 1
    return total >= ahead  # there are so many on each side of the heading


@subroutine
def on_a_blob(bearing: float, blob_bearings: Floats, blob_widths: Floats) -> bool:
    """Whether a `bearing` lies within the angle that some blob subtends; all in radians."""
    for blob in range(len(blob_bearings)):
        if abs(wrapped(bearing - blob_bearings[blob])) < blob_widths[blob] / 2:
            return True
    return False
