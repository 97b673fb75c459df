"""The exact outline of every neighbour, as an interval of angles around each observer.

Arrays are flat, with one entry for each pair of an observer and a neighbour, sorted by observer and
then by neighbour. Angles are radians, counter-clockwise from the observer's heading.
"""

import math
from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import Floats, Ints
from swarm_vision.common.compiled import compiled, subroutine
from swarm_vision.perception.angles import wrapped
from swarm_vision.sim.arctangent import atan2
from swarm_vision.sim.geometry import Vector, norm, shortest

POINT, DISC, PLATE, RECTANGLE, DIAGONAL = range(5)
QUARTER = math.pi / 2

_SAME_SPOT = 1e-12  # a neighbour this close to its observer has no bearing, and is left out


class Body(NamedTuple):
    """An agent's shape. Both sizes are the radius unless it is a rectangle, or its diagonal."""

    shape: int
    half_length: float
    half_width: float


class Vision(NamedTuple):
    """What there is to see, and what limits the view."""

    body: Body
    reach: float
    half_view: float
    opaque: bool
    period: Vector
    """The arena's size along each axis, or 0 where it does not wrap."""


class Pairs(NamedTuple):
    """Which neighbours each observer looks at."""

    first: Ints
    """Where each observer's pairs begin, and where the last one's end."""
    other: Ints
    """The neighbour's row in the poses."""


class Outlines(NamedTuple):
    """`Pairs`, and how each neighbour would look if nothing hid it."""

    first: Ints
    other: Ints
    distance: Floats
    """Between the centres."""
    centre: Floats
    """The bearing of the neighbour's centre."""
    centre_cos: Floats
    centre_sin: Floats
    middle: Floats
    """The bearing halfway between its edges."""
    half: Floats
    """Half the angle between its edges; a quarter turn if it covers the observer's centre."""


@subroutine
def pairs_of(first: Ints, row: int) -> range:
    """The pairs of the observer in `row`. Unsigned, they skip the check for a negative index."""
    return range(np.uint64(first[row]), np.uint64(first[row + 1]))


@subroutine
def in_reach(x: float, y: float, reach: float) -> bool:
    """Whether a neighbour at the offset (x, y) is near enough to be seen."""
    return (x * x + y * y > _SAME_SPOT**2) & (x * x + y * y <= reach * reach)


@compiled
def pairs_in_reach(poses: Floats, observers: Ints, vision: Vision) -> Pairs:
    """All agents within reach of each observer, given (N, 3) poses."""
    period, reach = vision.period, vision.reach
    agents, xs, ys = len(poses), poses[:, 0].copy(), poses[:, 1].copy()
    first = np.zeros(len(observers) + 1, np.int64)
    other, near = np.empty(len(observers) * agents, np.int64), np.empty(agents, np.uint64)
    count = np.uint64(0)
    for row, observer in enumerate(observers):
        x, y = xs[observer], ys[observer]
        for j in range(agents):
            near[j] = in_reach(
                shortest(xs[j] - x, period[0]), shortest(ys[j] - y, period[1]), reach
            )
        for j in range(agents):  # always write, and advance only past a near one: no branch
            other[count] = j
            count += near[j]
        first[row + 1] = count
    return Pairs(first, other[:count])


@compiled
def outlines(poses: Floats, observers: Ints, pairs: Pairs, vision: Vision) -> Outlines:
    """The outlines of `pairs`. Each step is a loop of its own, which the compiler vectorises."""
    size, body, radius = len(pairs.other), vision.body, vision.body.half_length
    distance, centre, half = np.empty(size), np.empty(size), np.empty(size)
    cos, sin = np.empty(size), np.empty(size)
    _offsets(poses, observers, pairs, vision.period, cos, sin)  # made unit vectors below
    for k in range(size):
        centre[k] = atan2(sin[k], cos[k])
    for k in range(size):
        distance[k] = norm(cos[k], sin[k])
        inverse = 1 / distance[k]
        cos[k], sin[k] = cos[k] * inverse, sin[k] * inverse

    middle = centre
    if body.shape == POINT:
        half[:] = 0.0
    elif body.shape == PLATE:
        for k in range(size):
            half[k] = atan2(radius, distance[k])
    elif body.shape == DISC:
        for k in range(size):
            half[k] = atan2(radius, math.sqrt(max(distance[k] ** 2 - radius**2, 0.0)))
    else:
        away, across = _aspects(poses, observers, pairs, cos, sin)
        middle, sides = np.empty(size), (body.half_length, body.half_width)
        if body.shape == DIAGONAL:
            for k in range(size):
                middle[k], half[k] = _diagonal(distance[k], away[k], across[k], *sides)
        else:
            for k in range(size):
                middle[k], half[k] = _rectangle(distance[k], away[k], across[k], *sides)
        for k in range(size):
            middle[k] = wrapped(centre[k] + middle[k])
    return Outlines(pairs.first, pairs.other, distance, centre, cos, sin, middle, half)


@subroutine
def _offsets(
    poses: Floats, observers: Ints, pairs: Pairs, period: Vector, ahead: Floats, left: Floats
) -> None:
    """Write how far the nearest image of each neighbour is `ahead` of its observer, and `left`."""
    for row, observer in enumerate(observers):
        x, y, yaw = poses[observer, 0], poses[observer, 1], poses[observer, 2]
        cos, sin = math.cos(yaw), math.sin(yaw)
        for k in pairs_of(pairs.first, row):
            other = np.uint64(pairs.other[k])
            dx, dy = poses[other, 0] - x, poses[other, 1] - y
            if period[0] or period[1]:
                dx, dy = shortest(dx, period[0]), shortest(dy, period[1])
            ahead[k], left[k] = dx * cos + dy * sin, dy * cos - dx * sin


@compiled
def _aspects(
    poses: Floats, observers: Ints, pairs: Pairs, cos: Floats, sin: Floats
) -> tuple[Floats, Floats]:
    """Each neighbour's heading: how much of it is along the line of sight, and across to the left.

    `cos` and `sin` are those of the neighbour's bearing.
    """
    heading_x, heading_y = np.cos(poses[:, 2]), np.sin(poses[:, 2])
    away, across, other = np.empty(len(cos)), np.empty(len(cos)), pairs.other
    for row, observer in enumerate(observers):
        for k in pairs_of(pairs.first, row):
            sight_x = cos[k] * heading_x[observer] - sin[k] * heading_y[observer]
            sight_y = cos[k] * heading_y[observer] + sin[k] * heading_x[observer]
            away[k] = heading_x[other[k]] * sight_x + heading_y[other[k]] * sight_y
            across[k] = heading_y[other[k]] * sight_x - heading_x[other[k]] * sight_y
    return away, across


@subroutine
def _rectangle(
    distance: float, away: float, across: float, length: float, width: float
) -> tuple[float, float]:
    """The middle of a rectangle's outline, from the line of sight, and half its width.

    (`away`, `across`) is the rectangle's heading in the frame of the line of sight; `length` and
    `width` are half its sides.
    """
    # By symmetry let it head away and to the left. Corners are then at ±p and ±q from its centre.
    cos, sin = abs(away), abs(across)
    p_x, p_y = length * cos - width * sin, length * sin + width * cos
    q_x, q_y = length * cos + width * sin, length * sin - width * cos
    q_x, q_y = q_x if q_y > 0 else -q_x, abs(q_y)
    left = _farther_round(distance + p_x, p_y, distance + q_x, q_y)
    right = _farther_round(distance - p_x, p_y, distance - q_x, q_y)
    covers = (distance * cos <= length) & (distance * sin <= width)
    shift = (left - right if away * across >= 0 else right - left) / 2
    return 0.0 if covers else shift, QUARTER if covers else (left + right) / 2


@subroutine
def _diagonal(
    distance: float, away: float, across: float, length: float, width: float
) -> tuple[float, float]:
    """As `_rectangle`, for the one diagonal that the program of Krongauz et al. measures.

    It starts at the front corner on the side to which the body heads, seen along the line of
    sight. On a body that comes toward the observer it is the narrower one, and may be seen end on.
    """
    x, y = length * away - width * abs(across), length * abs(across) + width * away
    front, back = atan2(y, distance + x), atan2(-y, distance - x)
    shift = (front + back) / 2
    return shift if across >= 0 else -shift, abs(front - back) / 2


@subroutine
def _farther_round(x: float, y: float, other_x: float, other_y: float) -> float:
    """The greater of the angles of two points in the upper half-plane."""
    swap = x * other_y > y * other_x
    return atan2(other_y if swap else y, other_x if swap else x)
