"""Draws walls and discs into the beams that they cover.

Everything is on the axes of a `Fan`, whose first beam runs along x. `rays` holds the cosines and
sines of its beams. Which beams to try is only estimated; each beam's test is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import TAU, Floats
from swarm_vision.common.compiled import subroutine
from swarm_vision.sim.geometry import ray_to_circle, ray_to_segment

_ROUGH = 0.002  # radians by which the beams that are tried reach beyond a thing
_WIDEST = 1.6  # radians: just over the quarter turn that half of a disc can subtend


class Fan(NamedTuple):
    """Evenly spaced beams from the point (x, y), the first along (cos, sin)."""

    x: float
    y: float
    cos: float
    sin: float
    step: float
    flip: float
    """1 if they follow each other counter-clockwise, and otherwise -1."""


class Targets(NamedTuple):
    """Room for the round things that a laser may meet."""

    x: Floats
    """The offset from the laser."""
    y: Floats
    radius: Floats
    """Across the line of sight."""
    stretch: Floats
    """The radius along the line of sight, over `radius`."""
    first_beam: Floats
    """Between which beams it lies. `draw_discs` works these out."""
    last_beam: Floats


@subroutine
def draw_walls(row: Floats, segments: Floats, fan: Fan, rays: Floats, reach: float) -> None:
    """Shorten the ranges in `row` to the (K, 4) `segments`."""
    for wall in range(len(segments)):
        a = _on_axes(fan, segments[wall, 0] - fan.x, segments[wall, 1] - fan.y)
        b = _on_axes(fan, segments[wall, 2] - fan.x, segments[wall, 3] - fan.y)
        cross = a[0] * b[1] - a[1] * b[0]
        if cross < 0:
            a, b, cross = b, a, -cross
        run = b[0] - a[0], b[1] - a[1]
        if not 0 < cross * cross <= reach**2 * (run[0] ** 2 + run[1] ** 2):
            continue  # edge on, or too far
        span = rough_bearing(a[0] * b[0] + a[1] * b[1], cross) + 3 * _ROUGH
        low, high = _in_beams(rough_bearing(*a) - _ROUGH, span, fan)
        while high >= 0:  # once more if it crosses the seam
            first, count = _beams(low, high, len(row))
            for k in range(first, first + count):
                hit = ray_to_segment((rays[0, k], rays[1, k]), a, run, np.float32)
                row[k] = hit if hit < row[k] else row[k]
            low, high = low - TAU / fan.step, high - TAU / fan.step


@subroutine
def draw_discs(
    row: Floats, discs: Targets, count: int, fan: Fan, rays: Floats, short_rays: Floats
) -> None:
    """Shorten the ranges in `row` to the first `count` of `discs`, which are overwritten.

    `short_rays` are the `rays` in single precision, of which a processor takes twice as many at a
    time. That is exact enough once a disc is on the axes of its own first beam.
    """
    xs, ys, radii = discs.x, discs.y, discs.radius
    for j in range(count):  # apart, so that it is vectorised
        x, y = xs[j], ys[j] = _on_axes(fan, xs[j], ys[j])
        tangent = x * x + y * y - radii[j] ** 2
        half = min(np.float32(radii[j]) / np.sqrt(np.float32(abs(tangent))), _WIDEST) + _ROUGH
        low, high = _in_beams(rough_bearing(x, y) - half, 2 * half, fan)
        discs.first_beam[j], discs.last_beam[j] = low, high if tangent > 0 else -1.0
    for j in range(count):
        low, high = discs.first_beam[j], discs.last_beam[j]
        while high >= 0:
            if low < len(row):
                first, beams = _beams(low, high, len(row))
                ahead = np.float32(xs[j] * rays[0, first] + ys[j] * rays[1, first])
                left = np.float32(ys[j] * rays[0, first] - xs[j] * rays[1, first])
                square, stretch = np.float32(radii[j] ** 2), np.float32(discs.stretch[j])
                for k in range(beams):
                    aside = left * short_rays[0, k] - ahead * short_rays[1, k]
                    along = ahead * short_rays[0, k] + left * short_rays[1, k]
                    hit = ray_to_circle(along, aside, square, stretch)
                    row[first + k] = hit if hit < row[first + k] else row[first + k]
            low, high = low - TAU / fan.step, high - TAU / fan.step


@subroutine
def rough_bearing(x: float, y: float) -> float:
    """`math.atan2` to within `_ROUGH`. It saves 4% of a whole step over `arctangent.atan2`."""
    ratio = np.float32(min(abs(x), abs(y))) / np.float32(max(abs(x), abs(y), 1e-30))
    angle = float(ratio * (math.pi / 4 + (1 - ratio) * (0.2447 + 0.0663 * ratio)))
    angle = math.pi / 2 - angle if abs(y) > abs(x) else angle
    return math.copysign(math.pi - angle if x < 0 else angle, y)


@subroutine
def _on_axes(fan: Fan, x: float, y: float) -> tuple[float, float]:
    return fan.cos * x + fan.sin * y, fan.flip * (fan.cos * y - fan.sin * x)


@subroutine
def _in_beams(start: float, span: float, fan: Fan) -> tuple[float, float]:
    """The two ends of an interval of angles, counted in beams."""
    start -= TAU * np.floor(start * (1 / TAU))
    return start * (1 / fan.step), (start + span) * (1 / fan.step)


@subroutine
def _beams(low: float, high: float, beams: int) -> tuple[np.uint64, np.uint64]:
    """The first and the count of at least those `beams` that lie from `low` to `high`.

    Unsigned, and in multiples of eight, they make a vectorised loop with no slow remainder.
    """
    first = max(int(low), 0)
    return np.uint64(first), np.uint64(max(min((int(high) - first + 8) & ~7, beams - first), 0))
