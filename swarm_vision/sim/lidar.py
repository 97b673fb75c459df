"""An exact ray-cast laser, with a Hokuyo's noise, millimetre steps and dropouts."""

from __future__ import annotations

import math
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np
from numba import njit

from swarm_vision import hardware
from swarm_vision.arrays import TAU, Bools, Floats, Ints
from swarm_vision.sim.arena import Arena

if TYPE_CHECKING:
    from swarm_vision.sim.scenario import Scenario

# Each beam takes 32 random bits: 12 choose a quantile of the noise, and 20 decide a dropout.
_QUANTILES = np.array([NormalDist().inv_cdf((i + 0.5) / 4096) for i in range(4096)], np.float32)
_DROPOUTS = np.array([np.nan, 0.006, 0.007, 0.019], np.float32)  # as seen in real scans


class Lidar:
    """The lasers of all of a scenario's robots."""

    def __init__(self, scenario: Scenario, arena: Arena) -> None:
        self.params, self.geometry = scenario.lidar, scenario.lidar.geometry
        self._mount, self._arena, self._radius = scenario.laser, arena, scenario.body.radius
        self._period = np.array(arena.period or (0.0, 0.0))
        self._rays = np.array((np.cos(self.geometry.angles), np.sin(self.geometry.angles)))
        self._bits = np.random.default_rng((scenario.seed, 3)).bit_generator

    def scan(self, poses: Floats) -> tuple[Floats, Floats | None]:
        """(N, beams) ranges from (N, 3) poses, +Inf for no return; and intensities, if on."""
        geometry, mount, params = self.geometry, self._mount, self.params
        ranges = np.empty((len(poses), geometry.beams), np.float32)
        on_robot = np.zeros(ranges.shape if params.intensities else (len(poses), 0), bool)
        _cast(
            np.ascontiguousarray(poses, np.float64),
            (mount.x, mount.y, mount.yaw, -1.0 if mount.upside_down else 1.0),
            self._radius,
            self._arena.segments,
            self._arena.circles,
            self._period,
            (geometry.angle_min, geometry.angle_increment, geometry.range_max),
            self._rays,
            ranges,
            on_robot,
        )
        self.degrade(ranges)
        if not params.intensities:
            return ranges, None
        levels = np.where(on_robot, hardware.WRAP_INTENSITY, hardware.WALL_INTENSITY)
        return ranges, (levels * geometry.returns(ranges)).astype(np.float32)

    def degrade(self, ranges: Floats) -> None:
        """Add noise and dropouts, in place, to exact ranges in a contiguous float32 array."""
        params, reach = self.params, self.geometry.range_max
        if params.noise or params.dropout:
            bits = self._bits.random_raw((ranges.size + 1) // 2).view(np.uint32)
            chance = round(params.dropout * 2**20)
            _degrade(ranges.ravel(), bits, params.noise, chance, reach, _QUANTILES)


@njit(cache=True, error_model="numpy")
def _cast(
    poses: Floats,
    mount: tuple[float, float, float, float],
    radius: float,
    segments: Floats,
    circles: Floats,
    period: Floats,
    layout: tuple[float, float, float],
    rays: Floats,
    ranges: Floats,
    on_robot: Bools,
) -> None:
    """Draws each wall and disc into the beams that it covers, in the laser's own frame."""
    reach, flip = layout[2], mount[3]
    row, still = np.empty(rays.shape[1]), np.empty(rays.shape[1])
    xs, ys = poses[:, 0].copy(), poses[:, 1].copy()
    dx, dy = np.empty(len(poses)), np.empty(len(poses))
    for i in range(len(poses)):
        c, s = math.cos(poses[i, 2]), math.sin(poses[i, 2])
        x, y = xs[i] + c * mount[0] - s * mount[1], ys[i] + s * mount[0] + c * mount[1]
        c, s = math.cos(poses[i, 2] + mount[2]), math.sin(poses[i, 2] + mount[2])
        row[:] = np.inf
        for k in range(len(segments)):
            ax, ay = segments[k, 0] - x, segments[k, 1] - y
            bx, by = segments[k, 2] - x, segments[k, 3] - y
            a = (c * ax + s * ay, flip * (c * ay - s * ax))
            _draw_wall(row, a, (c * bx + s * by, flip * (c * by - s * bx)), layout, rays)
        for k in range(len(circles)):
            ax, ay = circles[k, 0] - x, circles[k, 1] - y
            _draw_disc(row, c * ax + s * ay, flip * (c * ay - s * ax), circles[k, 2], layout, rays)
        for b in range(on_robot.shape[1]):
            still[b] = row[b]
        _offsets(xs, x, period[0], dx)
        _offsets(ys, y, period[1], dy)
        for j in range(len(poses)):
            ax, ay = dx[j], dy[j]
            if ax * ax + ay * ay < (reach + radius) ** 2 and j != i:
                _draw_disc(row, c * ax + s * ay, flip * (c * ay - s * ax), radius, layout, rays)
        out = ranges[i]
        for b in range(len(row)):
            out[b] = row[b] if row[b] < reach else np.inf
        for b in range(on_robot.shape[1]):
            on_robot[i, b] = row[b] < still[b]


@njit(cache=True, error_model="numpy")
def _offsets(values: Floats, origin: float, period: float, out: Floats) -> None:
    for j in range(len(values)):
        out[j] = values[j] - origin
    if period:
        for j in range(len(values)):
            out[j] -= period * np.rint(out[j] / period)


@njit(cache=True, error_model="numpy")
def _beams(
    start: float, span: float, turn: int, layout: tuple[float, float, float], count: int
) -> tuple[int, int]:
    """The beams within `span` from angle `start`. Turn 1 gives those beyond the seam."""
    offset = start - layout[0]
    offset -= TAU * (math.floor(offset / TAU) + turn)
    first = max(math.ceil(offset / layout[1]), 0)
    return first, max(min(math.floor((offset + span) / layout[1]) + 1, count), first)


@njit(cache=True, error_model="numpy")
def _draw_wall(
    row: Floats,
    a: tuple[float, float],
    b: tuple[float, float],
    layout: tuple[float, float, float],
    rays: Floats,
) -> None:
    cross = a[0] * b[1] - a[1] * b[0]
    if cross < 0:
        a, b, cross = b, a, -cross
    ex, ey = b[0] - a[0], b[1] - a[1]
    if cross == 0 or cross * cross > layout[2] ** 2 * (ex * ex + ey * ey):
        return
    # The slack closes the crack that rounding could leave at a corner.
    start = math.atan2(a[1], a[0]) - 1e-12
    span = math.atan2(cross, a[0] * b[0] + a[1] * b[1]) + 2e-12
    for turn in range(2):
        first, stop = _beams(start, span, turn, layout, len(row))
        part, cos, sin = row[first:stop], rays[0, first:stop], rays[1, first:stop]
        for k in range(len(part)):
            hit = abs(cross / (cos[k] * ey - sin[k] * ex))
            part[k] = hit if hit < part[k] else part[k]


@njit(cache=True, error_model="numpy")
def _draw_disc(
    row: Floats, x: float, y: float, radius: float, layout: tuple[float, float, float], rays: Floats
) -> None:
    tangent = x * x + y * y - radius * radius
    if tangent <= 0:
        return
    half = math.atan(radius / math.sqrt(tangent))
    start = math.atan2(y, x) - half
    for turn in range(2):
        first, stop = _beams(start, 2 * half, turn, layout, len(row))
        for k in range(np.uint64(first), np.uint64(stop)):
            along = rays[0, k] * x + rays[1, k] * y
            hit = along - math.sqrt(abs(along * along - tangent))
            row[k] = hit if hit < row[k] else row[k]


@njit(cache=True, error_model="numpy")
def _degrade(
    ranges: Floats, bits: Ints, noise: float, chance: int, reach: float, quantiles: Floats
) -> None:
    one, sigma, limit = np.float32(1), np.float32(noise), np.float32(reach)
    for k in range(len(ranges)):
        exact = ranges[k]
        noisy = exact + sigma * max(min(exact, limit), one) * quantiles[bits[k] & np.uint32(4095)]
        noisy = np.rint(noisy * np.float32(1000)) * np.float32(0.001)
        ranges[k] = noisy if noisy < limit else np.float32(np.inf)
    for k in range(len(ranges)):
        if bits[k] >> 12 < chance:
            ranges[k] = _DROPOUTS[bits[k] & np.uint32(3)]
