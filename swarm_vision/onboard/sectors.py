"""The loops over a scan's beams and sectors that tell what it leaves unknown; see `sight`.

The circle is cut into sectors of about 5°, counter-clockwise from straight ahead, by the direction
of the beams on the robot. A gap is a run of sectors in view that hold no echo.
"""

import math
from typing import Any

import numpy as np

from swarm_vision.arrays import TAU, Floats
from swarm_vision.compiled import compiled, record_type, subroutine
from swarm_vision.perception.laser.scan import ERROR_CODE_LIMIT

ECHO, BLOCKED, FAR, NAN, CODE, UNSEEN = 1, 2, 4, 8, 16, 32
"""What a beam or a sector holds: a surface; something within the robot's outline, or too near to
measure; +Inf or the longest range; NaN; zero or an error code; no beam."""

GAP = FAR | NAN | CODE
DOUBTED = 64

AHEAD = math.radians(75)
"""What a robot must see on either side of its heading, if its laser looks there."""

WIDE = math.radians(24)
"""A narrower sector hides nothing that the robot could touch: a post of its own tower, say."""

NEAR = 2.0
"""Metres within which a surface returns an echo so surely that its loss is no accident."""

OTHERS_SPEED = 0.6
"""m/s at which a neighbour may move."""

PROOF = 1.0
"""Metres of driving for which an echo proves that its sector works."""

_SECTOR = record_type(
    floats=(
        "direction",  # of the nearest echo, in radians
        "nearest",  # metres to that echo...
        "before",  # ...and to that of the last scan
        "latest",  # ...and to the latest that there was
        "quiet",  # metres driven since then
        "slack",  # radians by which own motion can have shifted that echo
    ),
    ints=("kind", "kinds", "echoes", "blocked", "far"),  # of the sector; of its beams; their counts
    bools=("doubted",),
)


def new_sectors(count: int) -> Any:
    """`count` sectors that have had no echo yet."""
    sectors = np.zeros(count, _SECTOR)
    sectors["before"] = sectors["latest"] = sectors["quiet"] = np.inf
    return sectors


@compiled
def survey(
    sectors: Any,
    ranges: Floats,
    layout: tuple[float, float, float, float],
    mount: tuple[float, float, float],
    motion: tuple[float, float, float],
    bearings: Floats,
    widths: Floats,
) -> tuple[int, int, int, int, bool, int]:
    """Bring `sectors` up to date with a scan.

    Args:
        layout: The first beam's direction and the step (rad); the least and greatest range (m).
        mount: The laser's x and y, and the radius within which a return is the robot's own (m).
        motion: Seconds since the last scan, and the robot's greatest speed and turn rate in them.
        bearings, widths: The neighbours in this scan (rad).

    Returns:
        The kinds of beam that occur; the numbers of blocked beams, of echoes, and of sectors with
        an echo; whether things have vanished; and those of BLOCKED, NAN and DOUBTED that hide the
        way, with FAR if a gap of any kind does.
    """
    seconds, speed, turn = motion
    _sort_beams(sectors, ranges, layout, mount)
    moved, reach = (OTHERS_SPEED + speed) * seconds, 0.8 * layout[3]
    _age(sectors, speed * seconds, turn * seconds)
    vanished = False
    for first in range(len(sectors)):
        length = _gap_from(sectors, first)
        if length:
            vanished |= _doubt_the_vanished(sectors, first, length, moved, turn * seconds, reach)
            _doubt_a_hole(sectors, first, length, bearings, widths)

    kinds = blocked = echoes = echoing = hidden = 0
    for sector in sectors:
        kinds |= sector.kinds
        blocked, echoes = blocked + sector.blocked, echoes + sector.echoes
        if sector.kind != BLOCKED:  # what stood behind a cover is still there
            sector.before = sector.nearest
        if sector.kind == ECHO:
            sector.latest, sector.doubted = sector.nearest, False
            sector.quiet = sector.slack = 0.0
            echoing += 1
    for unknown, answer in ((BLOCKED, BLOCKED), (NAN, NAN), (GAP, FAR), (DOUBTED, DOUBTED)):
        if _hides_the_way(sectors, unknown):
            hidden |= answer
    return kinds, blocked, echoes, echoing, vanished, hidden


@subroutine
def _sort_beams(
    sectors: Any,
    ranges: Floats,
    layout: tuple[float, float, float, float],
    mount: tuple[float, float, float],
) -> None:
    """Count each sector's beams by kind, and give it the kind that they add up to."""
    (first, step, range_min, range_max), (x, y, own_radius) = layout, mount
    count, own_reach = len(sectors), own_radius + math.hypot(x, y)
    for k in range(count):
        sector = sectors[k]
        sector.kinds = sector.echoes = sector.blocked = sector.far = 0
        sector.nearest = np.inf
    for beam in range(len(ranges)):
        angle, distance = first + beam * step, ranges[beam]
        turns = angle * (1 / TAU)
        sector = sectors[min(int((turns - math.floor(turns)) * count), count - 1)]
        if math.isnan(distance):
            sector.kinds |= NAN
        elif distance >= range_max:
            sector.kinds |= FAR
            sector.far += 1
        elif -np.inf < distance < ERROR_CODE_LIMIT:
            sector.kinds |= CODE
        elif distance < range_min or (
            distance < own_reach
            and math.hypot(x + distance * math.cos(angle), y + distance * math.sin(angle))
            < own_radius
        ):
            sector.kinds |= BLOCKED
            sector.blocked += 1
        else:
            sector.kinds |= ECHO
            sector.echoes += 1
            if distance < sector.nearest:
                sector.nearest, sector.direction = distance, angle
    for k in range(count):
        sector = sectors[k]
        sector.kind = UNSEEN
        for kind in (NAN, CODE, FAR, ECHO):  # each tells more than the one before
            if sector.kinds & kind:
                sector.kind = kind
        if sector.blocked > sector.echoes + sector.far:
            sector.kind = BLOCKED


@subroutine
def _age(sectors: Any, driven: float, turned: float) -> None:
    """Count a move of `driven` metres and `turned` radians against each sector's latest echo."""
    count = len(sectors)
    for k in range(count):
        sector = sectors[k]
        if sector.kind != ECHO and sector.latest < NEAR:
            aside = min(min(k + 1, count - k) * TAU / count + sector.slack, 1.0)  # bounds its sine
            sector.slack += turned + driven * aside / max(sector.latest - sector.quiet, 0.01)
        sector.quiet += driven


@subroutine
def _gap_from(sectors: Any, first: int) -> int:
    """The number of sectors in the gap that begins at `first`; zero if none does."""
    count, length = len(sectors), 0
    if first and sectors[first - 1].kind & GAP:
        return 0
    while length < count and sectors[(first + length) % count].kind & GAP:
        length += 1
    return 0 if first == 0 and length < count and sectors[count - 1].kind & GAP else length


@subroutine
def _doubt_the_vanished(
    sectors: Any, first: int, length: int, moved: float, turned: float, reach: float
) -> bool:
    """Doubt a gap in which things have vanished, and tell if they have.

    Since the last scan a thing can have shifted by `moved` metres and `turned` radians. It has
    vanished if all that it could get to is in the gap. Only things within `reach` metres count:
    the laser's limit loses the others in good health.
    """
    count = len(sectors)
    width, near, far = TAU / count, 0.0, 0.0
    for k in range(length):
        distance = sectors[(first + k) % count].before
        room = TAU if length == count else min(k, length - 1 - k) * width
        if distance < reach and room >= moved / distance + turned:
            near += width * (distance < NEAR)
            far += width
    if near < 0.5 * WIDE and far < 1.5 * WIDE:
        return False
    for k in range(length):
        sector = sectors[(first + k) % count]
        sector.doubted = sector.doubted or sector.before < np.inf
    return True


@subroutine
def _doubt_a_hole(sectors: Any, first: int, length: int, bearings: Floats, widths: Floats) -> None:
    """Doubt a wide gap at which near walls break off, unless it has had an echo lately.

    The edges of a true opening move across the sectors as the robot drives, and leave such a proof
    behind. The edges of a dead part of the laser stay, or eat into the walls.
    """
    count = len(sectors)
    width, claims_open, proven, eaten = TAU / count, False, False, 0.0
    if not 2 * WIDE <= length * width <= 9 * WIDE:  # in a wider one stands a lone thing
        return
    for k in range(1, length - 1):
        sector = sectors[(first + k) % count]
        proven |= sector.quiet < PROOF
        claims_open |= sector.kind == FAR
        if sector.latest < NEAR and (min(k, length - 1 - k) - 1) * width > sector.slack:
            eaten += width
    if proven and eaten < 0.5 * WIDE:
        return
    walls, closest = 0.0, np.inf
    for edge, way in ((first - 1, -1), (first + length, 1)):
        if sectors[edge % count].kind == UNSEEN:
            continue
        run = _wall_from(sectors, edge, way, bearings, widths)
        wall, distance = run * width, sectors[edge % count].nearest
        leaves_view = sectors[(edge + way * run) % count].kind == UNSEEN
        if leaves_view and wall > 0.5 * WIDE and not claims_open:
            wall = max(wall, WIDE)
        if wall < WIDE or distance >= NEAR:
            return
        walls += wall
        # A wall that is seen at a grazing angle fades in good health.
        if distance < (1 + 1.5 * width) * sectors[(edge + way) % count].nearest:
            closest = min(closest, distance)
    caution = 2 if claims_open else 1  # +Inf is believed until the robot is about to enter
    if walls >= 2 * WIDE * caution and closest < NEAR / caution:
        for k in range(length):
            sectors[(first + k) % count].doubted = True


@subroutine
def _wall_from(sectors: Any, edge: int, way: int, bearings: Floats, widths: Floats) -> int:
    """How many sectors, from `edge` on in direction `way`, hold one surface and no neighbour."""
    count = len(sectors)
    last = sectors[edge % count].nearest
    for length in range(count):
        number = (edge + way * length) % count
        sector = sectors[number]
        if length and sector.kind == BLOCKED:  # a post
            continue
        if sector.kind != ECHO or not 0.5 * last < sector.nearest < 2 * last:
            return length
        last = sector.nearest
        for blob in range(len(bearings)):
            off = ((number + 0.5) * TAU / count - bearings[blob] + math.pi) % TAU - math.pi
            if abs(off) < widths[blob] / 2:
                return length
    return count


@subroutine
def _hides_the_way(sectors: Any, unknown: int) -> bool:
    """Whether a wide run of the `unknown` kinds reaches into the sectors ahead, or fills half."""
    count = len(sectors)
    ahead, wide = round(AHEAD / TAU * count), math.ceil(WIDE / TAU * count)
    run = total = 0
    for k in range(-ahead - wide + 1, ahead + wide - 1):
        sector = sectors[k % count]
        run = run + 1 if (sector.kind | DOUBTED * sector.doubted) & unknown else 0
        if run >= wide:
            return True
        if run and -ahead <= k < ahead:
            total += 1
    return total >= ahead
