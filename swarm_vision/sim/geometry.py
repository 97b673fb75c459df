"""Plane geometry for compiled loops: offsets on a torus, and rays against walls and pillars.

`segments` are (K, 4) rows of x1, y1, x2, y2, and `circles` (K, 3) rows of x, y, radius.
"""

import math
from collections.abc import Callable
from typing import SupportsFloat, TypeVar

import numpy as np

from swarm_vision.common.arrays import Floats
from swarm_vision.common.compiled import subroutine

Vector = tuple[float, float]
Real = TypeVar("Real", float, np.float32)
Length = TypeVar("Length", float, Floats)

MISS = np.float32(np.inf)
"""The length of a ray that meets nothing. In single precision, it widens no result."""

_OVERHANG = 1e-12  # of a segment's length, at each end: closes the crack that rounding leaves


@subroutine
def shortest(offset: Length, period: float) -> Length:
    """The shortest way to `offset` along an axis that repeats, or does not if `period` is zero."""
    return offset - period * np.rint(offset * (1 / max(period, 1e-9)))


@subroutine
def ray_to_segment(
    ray: Vector, start: Vector, span: Vector, precision: Callable[[SupportsFloat], Real]
) -> Real:
    """The multiple of `ray` that leads from the origin to a segment; infinite if none does.

    The segment runs from `start` to `start + span`. `precision` is the type of the result.
    """
    slant = _cross(ray, span)
    length = precision(_cross(start, span)) / precision(slant)
    # The lines cross at the share cross(start, ray) / slant of the span, which must be 0 to 1.
    between_ends = abs(_cross(start, ray) - slant / 2) <= (0.5 + _OVERHANG) * abs(slant)
    return length if between_ends & (length >= 0) else precision(MISS)


@subroutine
def ray_to_circle(along: Real, aside: Real, squared_radius: Real, stretch: Real) -> Real:
    """How far a ray goes before it enters a circle; infinite if it does not.

    The centre lies `along` the ray and `aside` from it. A `stretch` other than 1 makes the circle
    an ellipse that is so many times as deep as it is wide.
    """
    length = along - stretch * np.sqrt(abs(squared_radius - aside * aside))
    enters = (aside * aside <= squared_radius) & (length > 0)
    return length if enters else MISS  # type: ignore[return-value]


@subroutine
def cast_rays(
    x: float, y: float, cos: Floats, sin: Floats, segments: Floats, circles: Floats, out: Floats
) -> None:
    """Write into `out` how far each ray (`cos`, `sin`) from (x, y) goes before it meets a shape.

    Lengths are multiples of the rays, which must be unit vectors if there are circles.
    """
    for ray in range(len(out)):
        out[ray] = np.inf
    for k in range(len(segments)):
        start, span = _segment(segments, k, x, y)
        for ray in range(len(out)):
            out[ray] = min(out[ray], ray_to_segment((cos[ray], sin[ray]), start, span, np.float64))
    for k in range(len(circles)):
        centre, squared_radius = (circles[k, 0] - x, circles[k, 1] - y), circles[k, 2] ** 2
        for ray in range(len(out)):
            direction = cos[ray], sin[ray]
            along, aside = _dot(centre, direction), _cross(centre, direction)
            out[ray] = min(out[ray], ray_to_circle(along, aside, squared_radius, 1.0))


@subroutine
def from_segment(x: float, y: float, segments: Floats, k: int) -> Vector:
    """The offset of (x, y) from the nearest point of segment `k`."""
    start, span = _segment(segments, k, x, y)
    share = min(max(-_dot(start, span) / _dot(span, span), 0.0), 1.0)
    return -start[0] - share * span[0], -start[1] - share * span[1]


@subroutine
def clearance(x: float, y: float, segments: Floats, circles: Floats) -> float:
    """The distance from (x, y) to the nearest shape; negative in a circle."""
    squared = np.inf
    for k in range(len(segments)):
        offset = from_segment(x, y, segments, k)
        squared = min(squared, _dot(offset, offset))
    least = math.sqrt(squared)
    for k in range(len(circles)):
        least = min(least, norm(x - circles[k, 0], y - circles[k, 1]) - circles[k, 2])
    return least


@subroutine
def norm(x: float, y: float) -> float:
    """The length of (x, y). Unlike `math.hypot`, it lets a loop be vectorised."""
    return math.sqrt(x * x + y * y)


@subroutine
def _segment(segments: Floats, k: int, x: float, y: float) -> tuple[Vector, Vector]:
    """The start of segment `k`, as seen from (x, y), and the span from there to its end."""
    x1, y1, x2, y2 = segments[k, 0], segments[k, 1], segments[k, 2], segments[k, 3]
    return (x1 - x, y1 - y), (x2 - x1, y2 - y1)


@subroutine
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1]


@subroutine
def _cross(a: Vector, b: Vector) -> float:
    return a[0] * b[1] - a[1] * b[0]
