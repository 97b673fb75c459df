"""Cleans a laser's raw ranges, so that every beam has a number that can be compared.

Invalid beams become `FAR`, beams that our own body blocks become `UNSEEN`, and short gaps are
bridged. A full circle is rotated so that it starts and ends where no neighbour is.

The result is what later steps call the `scan`: float32 ranges in metres, counter-clockwise, with
one more element at each end for what lies beside the first and the last beam. An index into it is
a `column`.
"""

from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import TAU, Floats
from swarm_vision.common.compiled import subroutine
from swarm_vision.perception.laser.deskew import Skew
from swarm_vision.perception.laser.indexing import Marks, list_marked, unsigned
from swarm_vision.perception.laser.model import Laser

FAR = np.float32(1e4)
"""The range of a beam with no return. It is farther than anything."""

UNSEEN = np.float32(-0.1)
"""The range where the view is blocked by our own body, or ends. It is nearer than anything."""

_SHORTEST_SCAN = 3  # beams, as `ScanGeometry` demands


class BeamOrder(NamedTuple):
    """Which beams a scan holds: `beams` of them from `first` on, going round to 0 at `beams`."""

    first: int
    beams: int


@subroutine
def clean(ranges: Floats, own_body: Floats, laser: Laser, marks: Marks, scan: Floats) -> None:
    """Fill `scan` from the raw `ranges`, in their order, with the short gaps bridged.

    `own_body` has the range up to which each beam is inside our own robot.
    """
    closest, farthest = np.float32(laser.closest), np.float32(laser.farthest)
    scan[0] = scan[-1] = UNSEEN
    for beam in range(len(own_body)):
        distance = range_or_far(ranges[beam], closest, farthest)
        scan[beam + 1] = UNSEEN if distance < own_body[beam] else distance
    bridge_gaps(scan, laser.max_gap, not laser.full_circle, marks)


@subroutine
def range_or_far(raw: np.float32, closest: np.float32, farthest: np.float32) -> np.float32:
    """A `raw` range if it is a measurement; `closest` for −Inf, which means too close; or `FAR`.

    A finite range under `closest` is no measurement: a LaserScan's definition says to discard it.
    """
    distance = closest if raw == -np.inf else raw
    return distance if (closest <= distance) & (distance < farthest) else FAR


@subroutine
def bridge_gaps(scan: Floats, max_gap: int, at_ends: bool, marks: Marks) -> None:
    """Give each run of up to `max_gap` beams with no return the range of its farther side.

    A run that reaches the first or the last beam is bridged only if `at_ends`.
    """
    last_beam = len(scan) - 2
    for column in range(len(scan) - 1):  # mark the column before each run, and its last column
        marks.flags[column] = (scan[column] == FAR) != (scan[column + 1] == FAR)
    marks.flags[0], marks.flags[last_beam] = scan[1] == FAR, scan[last_beam] == FAR
    for run in range(list_marked(marks, len(scan)) // 2):
        before, last = marks.marked[2 * run], marks.marked[2 * run + 1]
        if last - before <= max_gap and (at_ends or (before > 0 and last < last_beam)):
            fill(scan, before + 1, last + 1, max(scan[before], scan[last + 1]))


@subroutine
def open_circle(circle: Floats, skew: Skew, laser: Laser, marks: Marks, scan: Floats) -> BeamOrder:
    """Copy a cleaned `circle` to the front of `scan`, from the beam with the longest range on.

    That is usually a beam with no return, or else one on a far wall. It is on no neighbour, so the
    ends of `scan` cut none in two. To a robot that turns, a circle takes more or fewer beams than
    the laser has: those that it lacks are `UNSEEN`, and those that it has twice are dropped.
    """
    count = max(round(TAU / skew.step), _SHORTEST_SCAN) if skew.stretch else laser.beams
    if count < laser.beams:
        # The sweep overlaps itself, by an angle that is never exactly known. So the last beam that
        # is kept becomes an edge of the view, and no disc is fitted across the seam.
        circle[count] = UNSEEN
    # Within `max_gap` beams of either end, no return may be a gap in a robot, not yet bridged.
    first = _farthest_beam(circle, laser.max_gap, min(count, laser.beams) - laser.max_gap)
    rotate(circle[1:-1], first, scan[: count + 2])
    bridge_gaps(scan[: count + 2], laser.max_gap, False, marks)  # a gap may span the old ends
    return BeamOrder(first, count)


@subroutine
def _farthest_beam(scan: Floats, start: int, stop: int) -> int:
    """The first beam with the longest range among those from `start` to before `stop`, or 0."""
    farthest, distance = 0, UNSEEN
    for beam in range(start, stop):
        if scan[beam + 1] > distance:
            farthest, distance = beam, scan[beam + 1]
    return farthest


@subroutine
def rotate(values: Floats, first: int, rotated: Floats) -> None:
    """Fill `rotated` with the `values` of a circle's beams, so that beam `first` is in column 1.

    The circle has as many beams as `rotated` has room for. Those that `values` lacks are `UNSEEN`.
    """
    count = len(rotated) - 2
    beam = (first - 1) % count
    for column in range(len(rotated)):
        rotated[column] = values[unsigned(beam)] if beam < len(values) else UNSEEN
        beam = beam + 1 if beam + 1 < count else 0


@subroutine
def fill(scan: Floats, start: int, stop: int, distance: np.float32) -> None:
    """`scan[start:stop] = distance`, in a form that compiles to less."""
    for column in range(unsigned(start), unsigned(stop)):
        scan[column] = distance
