"""Finds, in a large swarm of equal discs, the few neighbours that each robot may see.

This is occlusion culling with a depth buffer. An observer's surroundings are cut into narrow
sectors, and `depth` holds for each the distance beyond which nothing can be seen. Robots are
gathered into clumps, which the observer visits from near to far. A clump or a robot that lies
beyond the depth of every sector that it touches is skipped. Any other robot is listed, and lowers
the depth of the sectors that it fills completely.

Every doubt is settled by listing the robot, so the exact geometry that follows gives the same as it
would from all pairs.
"""

import math
from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import TAU, Floats, Ints
from swarm_vision.common.compiled import compiled, subroutine
from swarm_vision.perception.laser.indexing import list_marked, new_marks
from swarm_vision.sim.arctangent import atan2
from swarm_vision.sim.geometry import Vector, norm, shortest
from swarm_vision.sim.sensors.ideal.geometry import Pairs, Vision, in_reach

# Sizes that are fast for 2,000 robots. They change no result.
_CLUMP = 16
_SECTORS = 1024
_VECTOR = 16  # sectors that a processor can take at a time
_PER_RADIAN = _SECTORS / TAU
_MARGIN = 1e-6  # metres, or sectors: far more than any rounding


class Bounds(NamedTuple):
    """Groups of robots: all centres of a group lie within `spread` of (x, y)."""

    x: Floats
    y: Floats
    spread: Floats


class Clumps(NamedTuple):
    """A swarm, cut into clumps of `_CLUMP` robots that stand close together."""

    members: Ints
    """The robots' numbers, clump after clump."""
    robots: Bounds
    """Each robot by itself, in the order of `members`."""
    bounds: Bounds
    """The circle round each clump."""
    home: Ints
    """Each robot's clump, by the robot's number."""
    nearest_first: Ints
    """(C, C) for each clump, all clumps in the order of their distance from it."""


class _Spans(NamedTuple):
    """Where some `Bounds` appear to one observer. Angles are counted in sectors."""

    nearest: Floats
    """No centre is nearer than this."""
    middle: Floats
    half: Floats
    """No body reaches farther from the middle than this."""


def gather_clumps(poses: Floats, period: Vector) -> Clumps:
    """Cut a swarm into strips by x, and each strip into clumps by y (sort-tile-recursive)."""
    x, y, rank = poses[:, 0], poses[:, 1], np.arange(len(poses))
    aspect = (np.ptp(y) + _MARGIN) / (np.ptp(x) + _MARGIN)
    strip = _CLUMP * math.ceil(math.sqrt(len(poses) / _CLUMP * aspect))  # makes the clumps square
    by_x = x.argsort()
    members = by_x[np.lexsort((y[by_x], rank // strip))]
    x, y, clump, starts = x[members], y[members], rank // _CLUMP, rank[::_CLUMP]

    def middles(values: Floats) -> Floats:
        return (np.minimum.reduceat(values, starts) + np.maximum.reduceat(values, starts)) / 2

    middle_x, middle_y = middles(x), middles(y)
    spread = np.maximum.reduceat(np.hypot(x - middle_x[clump], y - middle_y[clump]), starts)
    apart_x = shortest(middle_x[:, None] - middle_x, period[0])
    apart_y = shortest(middle_y[:, None] - middle_y, period[1])
    home = np.empty_like(clump)
    home[members] = clump
    return Clumps(
        members,
        robots=Bounds(x, y, np.zeros(len(x))),
        bounds=Bounds(middle_x, middle_y, spread),
        home=home,
        nearest_first=(apart_x**2 + apart_y**2).argsort(axis=1),
    )


@compiled
def pairs_in_sight(poses: Floats, observers: Ints, clumps: Clumps, vision: Vision) -> Pairs:
    """The pairs within reach, less most of those that are hidden or outside the view."""
    robots, size = len(poses), len(clumps.nearest_first)
    first = np.zeros(len(observers) + 1, np.int64)
    other, marks = np.empty(len(observers) * robots, np.int64), new_marks(robots)
    depth = np.empty(_SECTORS + _VECTOR, np.float32)
    of_clumps = _Spans(np.empty(size), np.empty(size), np.empty(size))
    of_robots = _Spans(np.empty(_CLUMP), np.empty(_CLUMP), np.empty(_CLUMP))
    for row, observer in enumerate(observers):
        eye, home = (poses[observer, 0], poses[observer, 1]), clumps.home[observer]
        _open_view(depth, poses[observer, 2], vision)
        _look_round(eye, home, clumps, vision, depth, of_clumps, of_robots, marks.flags)
        count = list_marked(marks, robots)
        for k in range(count):
            other[first[row] + k] = marks.marked[k]
        first[row + 1] = first[row] + count
    return Pairs(first, other[: first[-1]])


@subroutine
def _look_round(
    eye: Vector,
    home: int,
    clumps: Clumps,
    vision: Vision,
    depth: Floats,
    of_clumps: _Spans,
    of_robots: _Spans,
    found: Ints,
) -> None:
    """Set the flag in `found` of each robot that may be seen from `eye`."""
    robots, radius = clumps.robots, vision.body.half_length
    _project(clumps.bounds, 0, len(clumps.nearest_first), eye, vision, of_clumps)
    for clump in clumps.nearest_first[home]:
        if of_clumps.nearest[clump] > vision.reach or not _shows(depth, of_clumps, clump):
            continue
        start = clump * _CLUMP
        size = min(_CLUMP, len(robots.x) - start)
        _project(robots, start, size, eye, vision, of_robots)
        for k in range(size):
            if not _shows(depth, of_robots, k):
                continue
            distance = of_robots.nearest[k] + 2 * _MARGIN  # a little more than the true one
            surely_in_reach = 2 * _MARGIN < distance < vision.reach
            if surely_in_reach or _in_reach(robots.x[start + k], robots.y[start + k], eye, vision):
                found[clumps.members[start + k]] = 1
                if vision.opaque and distance > radius + 2 * _MARGIN:
                    half = radius / distance * _PER_RADIAN  # a sine is less than its angle
                    _lower(depth, of_robots.middle[k], half, distance)


@subroutine
def _in_reach(x: float, y: float, eye: Vector, vision: Vision) -> bool:
    period_x, period_y = vision.period
    return in_reach(shortest(x - eye[0], period_x), shortest(y - eye[1], period_y), vision.reach)


@subroutine
def _open_view(depth: Floats, yaw: float, vision: Vision) -> None:
    """Let every sector be seen to the end of the reach, but for those behind the view."""
    for sector in range(len(depth)):
        depth[sector] = vision.reach
    blind = (math.pi - vision.half_view) * _PER_RADIAN
    _lower(depth, (yaw + math.pi) * _PER_RADIAN, blind, -np.inf)


@subroutine
def _project(
    bounds: Bounds, start: int, count: int, eye: Vector, vision: Vision, spans: _Spans
) -> None:
    """Fill `spans` for `count` of the `bounds`, from `start` on."""
    xs, ys, spreads = bounds.x[start:], bounds.y[start:], bounds.spread[start:]
    period_x, period_y = vision.period
    seam_x, seam_y = period_x / 2 if period_x else np.inf, period_y / 2 if period_y else np.inf
    for k in range(count):
        x, y = shortest(xs[k] - eye[0], period_x), shortest(ys[k] - eye[1], period_y)
        distance, spread = norm(x, y), spreads[k] + _MARGIN
        size = spread + vision.body.half_length
        tangent = size / math.sqrt(abs(distance * distance - size * size))  # more than its angle
        # On a torus, a clump that lies across the far seam is seen in two directions.
        anywhere = (distance <= size) | (abs(x) + spread > seam_x) | (abs(y) + spread > seam_y)
        spans.nearest[k] = distance - spread
        spans.middle[k] = atan2(y, x) * _PER_RADIAN
        spans.half[k] = (math.pi if anywhere else min(tangent, math.pi / 2)) * _PER_RADIAN


@subroutine
def _shows(depth: Floats, spans: _Spans, k: int) -> bool:
    """Whether any sector that span `k` touches can be seen as far as the span."""
    right, left = spans.middle[k] - spans.half[k], spans.middle[k] + spans.half[k]
    nearest, shows = np.float32(spans.nearest[k]), False
    for start, count in _runs(math.floor(right), math.floor(left) + 1):
        for step in _in_vectors(count):
            shows |= (depth[start + np.uint64(step)] >= nearest) & (np.int32(step) < count)
    return shows


@subroutine
def _lower(depth: Floats, middle: float, half: float, distance: float) -> None:
    """Hide all beyond `distance` in the sectors that lie wholly within `half` of `middle`."""
    right, left = middle - half + _MARGIN, middle + half - _MARGIN
    for start, count in _runs(math.ceil(right), math.floor(left)):
        for step in _in_vectors(count):
            limit = np.float32(distance if np.int32(step) < count else np.inf)
            depth[start + np.uint64(step)] = min(depth[start + np.uint64(step)], limit)


@subroutine
def _runs(start: int, stop: int) -> tuple[tuple[np.uint64, np.int32], tuple[np.uint64, np.int32]]:
    """Sectors `start` to `stop` as two runs of a first and a count: up to sector 0, and from it."""
    first, count = start % _SECTORS, max(stop - start, 0)
    before_zero = min(count, _SECTORS - first)
    return (np.uint64(first), np.int32(before_zero)), (np.uint64(0), np.int32(count - before_zero))


@subroutine
def _in_vectors(count: np.int32) -> range:
    """At least `count` steps. Whole vectors leave no slow remainder, which saves a third."""
    return range(np.uint64((count + _VECTOR - 1) // _VECTOR * _VECTOR))
