"""Tells a gap in which the laser is dead from open space, which it reports in the same way.

A gap is doubted if things have vanished in it since the last scan, or if near walls break off at it
and it has not proved itself. `wall_memory` adds a third reason. Lengths are in metres, and angles
in radians.
"""

from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import TAU, Floats
from swarm_vision.common.compiled import Records, subroutine
from swarm_vision.onboard.checks.sectors import WIDE, Sector, SectorKind, is_gap, on_a_blob

_LARGEST_SINE = 1.0  # the sine of an angle is at most that angle, and at most this
_LEAST_RANGE = 0.01  # keeps a division finite once the robot has driven up to an old echo

# These were chosen by judgement, and checked on simulated dead sectors, doorways and corridors.
_NEAR = 2.0  # within this range a surface returns an echo so surely that its loss is no accident
_NEAR_LOSS = 0.5 * WIDE  # so wide an angle of lost near echoes is evidence...
_ANY_LOSS = 1.5 * WIDE  # ...as is this one at any range
_PROOF = 1.0  # metres of driving for which an echo proves that its sector works
_NARROWEST_HOLE = 2 * WIDE
_WIDEST_HOLE = 9 * WIDE  # a wider gap is open space round a lone thing
_WALLS_AT_A_HOLE = 2 * WIDE  # the angle that they must fill together; each must be `WIDE`
_SLIVER = 0.5 * WIDE  # of a wall that runs out of the field of view, and may go on beyond it
_STRICTER_FOR_INF = 2  # to be doubted, a gap of +Inf needs walls this many times as wide and near
_SAME_SURFACE = 2.0  # the largest ratio of ranges in adjacent sectors
_GRAZING_SLOPE = 1.5  # d(ln range)/d(bearing), which is the tangent of an incidence of 56°


class MotionBound(NamedTuple):
    """The most that can have happened since the last scan."""

    driven: float
    """Metres that the robot has driven."""
    turned: float
    """Radians that it has turned, either way."""
    moved: float
    """Metres that anything can have moved relative to it."""


class Gap(NamedTuple):
    """A run of `length` sectors, counter-clockwise from the one numbered `first`."""

    first: int
    length: int


@subroutine
def doubt_gaps(
    sectors: Records[Sector],
    bound: MotionBound,
    sure_range: float,
    blob_bearings: Floats,
    blob_widths: Floats,
) -> bool:
    """Bring the doubts of newly sorted `sectors` up to date; return whether things have vanished.

    Beyond `sure_range` a healthy laser may lose things. The blobs are those of this scan.
    """
    _age_echoes(sectors, bound)
    vanished = False
    for first in range(len(sectors)):
        gap = _gap_from(sectors, first)
        if not gap.length:
            continue
        lost = _has_lost_things(sectors, gap, bound, sure_range)
        hole = _is_a_hole(sectors, gap, blob_bearings, blob_widths)
        for k in range(gap.length):
            sector = sectors[(first + k) % len(sectors)]
            sector.doubted |= hole or (lost and sector.previous_range < np.inf)
        vanished |= lost
    _note_echoes(sectors)
    return vanished


@subroutine
def _age_echoes(sectors: Records[Sector], bound: MotionBound) -> None:
    """Add the robot's move to the distance driven, and the shift possible, since each last echo.

    A thing at range r and bearing β shifts by at most turned + driven·|sin β|/r.
    """
    count = len(sectors)
    for k in range(count):
        sector = sectors[k]
        if sector.kind != SectorKind.ECHO and sector.last_echo_range < _NEAR:
            off_heading = min(k + 1, count - k) * TAU / count + sector.shift_since_echo
            sine = min(off_heading, _LARGEST_SINE)
            nearest = max(sector.last_echo_range - sector.driven_since_echo, _LEAST_RANGE)
            sector.shift_since_echo += bound.turned + bound.driven * sine / nearest
        sector.driven_since_echo += bound.driven


@subroutine
def _note_echoes(sectors: Records[Sector]) -> None:
    """Remember this scan's ranges for the next, and end the doubt wherever there is an echo."""
    for k in range(len(sectors)):
        sector = sectors[k]
        if sector.kind != SectorKind.BLOCKED:  # what stood behind a cover is still there
            sector.previous_range = sector.range
        if sector.kind == SectorKind.ECHO:
            sector.last_echo_range, sector.doubted = sector.range, False
            sector.driven_since_echo = sector.shift_since_echo = 0.0


@subroutine
def _gap_from(sectors: Records[Sector], first: int) -> Gap:
    """The gap that begins at sector `first`, of length zero if none does.

    A gap all round begins at sector 0.
    """
    count, length = len(sectors), 0
    continues_one = is_gap(sectors[first - 1])
    if continues_one and first > 0:
        return Gap(first, 0)
    while length < count and is_gap(sectors[(first + length) % count]):
        length += 1
    return Gap(first, 0 if continues_one and length < count else length)


@subroutine
def _has_lost_things(
    sectors: Records[Sector], gap: Gap, bound: MotionBound, sure_range: float
) -> bool:
    """Whether a wide angle of the last scan's echoes is gone, though none can have left `gap`."""
    count = len(sectors)
    width, lost_near, lost = TAU / count, 0.0, 0.0
    for k in range(gap.length):
        distance = sectors[(gap.first + k) % count].previous_range
        to_edge = TAU if gap.length == count else min(k, gap.length - 1 - k) * width
        if distance < sure_range and to_edge >= bound.moved / distance + bound.turned:
            lost += width
            if distance < _NEAR:
                lost_near += width
    return lost_near >= _NEAR_LOSS or lost >= _ANY_LOSS


@subroutine
def _is_a_hole(
    sectors: Records[Sector], gap: Gap, blob_bearings: Floats, blob_widths: Floats
) -> bool:
    """Whether `gap` is a hole in the scan: wide, between near walls, and not known to work.

    The edges of a true opening move across the sectors as the robot drives, and leave recent echoes
    behind. The edges of a dead part of the laser stay, or spread over the walls.
    """
    if not _NARROWEST_HOLE <= gap.length * (TAU / len(sectors)) <= _WIDEST_HOLE:
        return False
    if _had_an_echo_lately(sectors, gap) and _swallowed_angle(sectors, gap) < _NEAR_LOSS:
        return False
    return _walls_break_off(sectors, gap, blob_bearings, blob_widths)


@subroutine
def _had_an_echo_lately(sectors: Records[Sector], gap: Gap) -> bool:
    """Whether a sector inside the edges of `gap` had an echo within `_PROOF` of driving."""
    for k in range(1, gap.length - 1):
        if sectors[(gap.first + k) % len(sectors)].driven_since_echo < _PROOF:
            return True
    return False


@subroutine
def _swallowed_angle(sectors: Records[Sector], gap: Gap) -> float:
    """The angle of `gap` that once had near echoes, too deep inside for own motion to explain.

    A sector's depth is the angle to the gap's nearer edge, less one sector: both the edge and the
    old echo are known only to a sector.
    """
    width, angle = TAU / len(sectors), 0.0
    for k in range(1, gap.length - 1):
        sector = sectors[(gap.first + k) % len(sectors)]
        depth = (min(k, gap.length - 1 - k) - 1) * width
        if sector.last_echo_range < _NEAR and depth > sector.shift_since_echo:
            angle += width
    return angle


@subroutine
def _is_said_to_be_open(sectors: Records[Sector], gap: Gap) -> bool:
    """Whether a sector inside the edges of `gap` reads +Inf, and not just NaN or codes."""
    for k in range(1, gap.length - 1):
        if sectors[(gap.first + k) % len(sectors)].kind == SectorKind.FAR:
            return True
    return False


@subroutine
def _walls_break_off(
    sectors: Records[Sector], gap: Gap, blob_bearings: Floats, blob_widths: Floats
) -> bool:
    """Whether `gap` looks like a piece that is missing from near walls. All of these must hold.

    1. At each side that is in view, a wall ends within `_NEAR`.
    2. Each such wall is `WIDE`. One that runs out of the view need only be a `_SLIVER`.
    3. Together they fill `_WALLS_AT_A_HOLE`.
    4. One of them ends abruptly, and does not just fade at a grazing angle.

    If the laser reads +Inf in the gap, it says itself that the gap is open, and more evidence is
    needed: no sliver counts, the walls must be wider, and the abrupt end must be nearer.
    """
    count, said_open = len(sectors), _is_said_to_be_open(sectors, gap)
    width, walls, nearest_break = TAU / count, 0.0, np.inf
    for edge, way in ((gap.first - 1, -1), (gap.first + gap.length, 1)):
        end, before_end = sectors[edge % count], sectors[(edge + way) % count]
        if end.kind == SectorKind.UNSEEN:
            continue
        length = _wall_length(sectors, edge, way, blob_bearings, blob_widths)
        wall = length * width
        leaves_view = sectors[(edge + way * length) % count].kind == SectorKind.UNSEEN
        if leaves_view and wall > _SLIVER and not said_open:
            wall = max(wall, WIDE)
        if wall < WIDE or end.range >= _NEAR:
            return False
        walls += wall
        # A wall that is seen at a grazing angle fades in good health.
        if end.range < (1 + _GRAZING_SLOPE * width) * before_end.range:
            nearest_break = min(nearest_break, end.range)
    strictness = _STRICTER_FOR_INF if said_open else 1
    return walls >= _WALLS_AT_A_HOLE * strictness and nearest_break < _NEAR / strictness


@subroutine
def _wall_length(
    sectors: Records[Sector], edge: int, way: int, blob_bearings: Floats, blob_widths: Floats
) -> int:
    """How many sectors from `edge` on hold one surface and no blob; `way` 1 goes to the left."""
    count = len(sectors)
    last = sectors[edge % count].range
    for length in range(count):
        k = (edge + way * length) % count
        sector = sectors[k]
        if length and sector.kind == SectorKind.BLOCKED:  # a post of the robot's own
            continue
        joins = last / _SAME_SURFACE < sector.range < last * _SAME_SURFACE
        if sector.kind != SectorKind.ECHO or not joins:
            return length
        if on_a_blob((k + 0.5) * TAU / count, blob_bearings, blob_widths):
            return length
        last = sector.range
    return count
