"""The robot layer's last step: if a turn leads into something, take the nearest free heading.

A turn rate ω is taken to lead to the heading ω/dodge, in radians from straight ahead. The constants
were tuned by trial on simulated Creates in a furnished room.
"""

import math

from swarm_vision.common.arrays import Bools
from swarm_vision.common.compiled import Records, subroutine
from swarm_vision.control.params import LayerParams
from swarm_vision.control.view import Discs, Sectors, centre_bearing

_WIDEST_DODGE = 1.8  # radians; with no free heading that near, safety turns the robot on the spot
_FULLY_BLOCKED = 0.5  # the share of `look_ahead` within which a thing blocks its whole angle


class Headings:
    """An interval of headings that lead into something."""

    right: float
    left: float


@subroutine
def blocked_headings(
    blocked: Records[Headings],
    obstacles: Sectors,
    discs: Discs,
    is_still: Bools,
    radius: float,
    gains: LayerParams,
) -> int:
    """Fill `blocked` with an interval for each near obstacle and still disc; return their number.

    The berth is the least distance at which our centre is to pass a point. A disc has our own
    `radius`; one that moves is a neighbour, which spacing sees to.
    """
    count, berth = 0, radius + gains.clearance
    for i in range(len(obstacles.distance)):
        if obstacles.distance[i] < berth + gains.look_ahead:
            count += _block(
                blocked[count], obstacles.bearing[i], obstacles.distance[i], berth, gains
            )
    for i in range(len(discs.distance)):
        if is_still[i]:
            centre = centre_bearing(discs, i)
            count += _block(blocked[count], centre, discs.distance[i], berth + radius, gains)
    return count


@subroutine
def _block(
    headings: Headings, bearing: float, distance: float, berth: float, gains: LayerParams
) -> bool:
    """Set the `headings` that pass a point by less than `berth`, and say whether there are any.

    The interval opens gradually as the point comes within `look_ahead`, so the turn has no jolt.
    """
    remoteness = (distance - berth) / max(gains.look_ahead, 1e-9)
    opened = min((1 - remoteness) / (1 - _FULLY_BLOCKED), 1.0)
    half = opened * math.asin(min(berth / max(distance, 1e-9), 1.0))
    headings.right, headings.left = bearing - half, bearing + half
    return half > 0


@subroutine
def dodged(turn: float, blocked: Records[Headings], gains: LayerParams) -> float:
    """The turn rate toward the free heading nearest to where `turn` leads, or `turn` itself."""
    if not gains.dodge:
        return turn
    wanted = turn / gains.dodge
    right, left = _free_on_either_side(wanted, blocked)
    # The angle from our present heading counts as well, so that a side once taken is kept.
    free = left if abs(left) + left - wanted < abs(right) + wanted - right else right
    return turn if free == wanted or abs(free) > _WIDEST_DODGE else free * gains.dodge


@subroutine
def _free_on_either_side(heading: float, blocked: Records[Headings]) -> tuple[float, float]:
    """The nearest free headings to the right and to the left, across intervals that overlap."""
    right = left = heading
    moved = True
    while moved:
        moved = False
        for i in range(len(blocked)):
            if blocked[i].right < left < blocked[i].left:
                left, moved = blocked[i].left, True
            if blocked[i].right < right < blocked[i].left:
                right, moved = blocked[i].right, True
    return right, left
