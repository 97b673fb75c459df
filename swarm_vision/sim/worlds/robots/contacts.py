"""Keeps round bodies out of each other, and out of walls."""

import math

from swarm_vision.common.arrays import Floats, Ints
from swarm_vision.common.compiled import compiled, inlined, subroutine
from swarm_vision.sim.geometry import Vector, from_segment, shortest

_TOUCH = 1e-4  # metres: bodies this close are still in the same contact
_MOST_PASSES = 8  # a push may cause another overlap; what is left waits for the next step
_NEARBY = 2.5  # radii between centres: two for touching, and room for the pushes of one pass
_SOLID = -1  # stands for a wall or a pillar in a pair that touches


@subroutine
def _push(poses: Floats, i: int, dx: float, dy: float, reach: float, share: float) -> bool:
    """Whether offset (dx, dy) is within `reach`; robot `i` moves its share of the way out."""
    squared = dx * dx + dy * dy
    if squared > (reach + _TOUCH) ** 2:
        return False
    if 0 < squared < reach * reach:
        out = share * (reach / math.sqrt(squared) - 1)
        poses[i, 0] += dx * out
        poses[i, 1] += dy * out
    return True


@compiled
def separate(
    poses: Floats,
    order: Ints,
    radius: float,
    segments: Floats,
    circles: Floats,
    period: Vector,
    touching: list[tuple[int, int]],
) -> None:
    """Push overlapping bodies apart, and add the pairs to `touching`; -1 is a wall or pillar.

    `order` holds the robots' numbers, and is brought into the order of their x.
    """
    for _ in range(_MOST_PASSES):
        before = len(touching)
        for axis in range(2):
            if period[axis]:
                for i in range(len(poses)):
                    poses[i, axis] = shortest(poses[i, axis], period[axis])
        _sort_by_x(poses, order)
        _part_robots(poses, order, radius, period, touching)
        _leave_solids(poses, radius, segments, circles, touching)
        if len(touching) == before:
            break


@inlined
def _part_robots(
    poses: Floats, order: Ints, radius: float, period: Vector, touching: list[tuple[int, int]]
) -> None:
    """Only neighbours in the `order` of x can touch. On a torus the first follow the last."""
    count, (period_x, period_y) = len(poses), period
    for a in range(count):
        i = order[a]
        for b in range(a + 1, a + count if period_x else count):
            past_seam = b >= count
            j = order[b - count * past_seam]
            dx = poses[i, 0] - poses[j, 0] - period_x * past_seam
            if dx < -_NEARBY * radius:
                break
            dy = shortest(poses[i, 1] - poses[j, 1], period_y)
            if abs(dy) < _NEARBY * radius and _push(poses, i, dx, dy, 2 * radius, 0.5):
                _push(poses, j, -dx, -dy, 2 * radius, 0.5)
                touching.append((min(i, j), max(i, j)))


@inlined
def _leave_solids(
    poses: Floats, radius: float, segments: Floats, circles: Floats, touching: list[tuple[int, int]]
) -> None:
    for i in range(len(poses)):
        for k in range(len(segments)):
            dx, dy = from_segment(poses[i, 0], poses[i, 1], segments, k)
            if _push(poses, i, dx, dy, radius, 1.0):
                touching.append((i, _SOLID))
        for k in range(len(circles)):
            dx, dy = poses[i, 0] - circles[k, 0], poses[i, 1] - circles[k, 1]
            if _push(poses, i, dx, dy, radius + circles[k, 2], 1.0):
                touching.append((i, _SOLID))


@subroutine
def _sort_by_x(poses: Floats, order: Ints) -> None:
    """By insertion, as one step hardly changes the order."""
    for rank in range(1, len(order)):
        robot, place = order[rank], rank
        while place and poses[order[place - 1], 0] > poses[robot, 0]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = robot
