"""Exact laser ranges: where each laser and its neighbours are when its beams are taken."""

import math
from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import Bools, Floats, Ints
from swarm_vision.common.compiled import compiled, subroutine
from swarm_vision.perception.angles import wrapped
from swarm_vision.sim.geometry import MISS, shortest
from swarm_vision.sim.sensors.lidar.drawing import (
    Fan,
    Targets,
    draw_discs,
    draw_walls,
    rough_bearing,
)
from swarm_vision.sim.sorting import count_below
from swarm_vision.sim.trail import pose_at

_STAGES = 4  # a sweep is drawn in this many parts, each with the poses of its own time
_MOVED = 0.3  # metres that a robot may lie from its newest pose during a late sweep


class Caster(NamedTuple):
    """A laser, its mount and the robots' bodies, in metres and radians."""

    x: float
    y: float
    yaw: float
    flip: float
    """-1 if it is upside down, and otherwise 1."""
    angle_min: float
    step: float
    reach: float
    beam_steps: float
    """The time from one beam to the next, in steps of the simulator."""
    rate: float
    radius: float
    out_of_round: float
    period_x: float
    period_y: float
    """A torus's sides, or zeros."""


@compiled
def cast(
    trail: Floats,
    by_x: Ints,
    ages: Floats,
    first: int,
    stop: int,
    segments: Floats,
    circles: Floats,
    rays: Floats,
    short_rays: Floats,
    caster_fields: tuple[float, ...],
    marking: bool,
) -> tuple[Floats, Bools]:
    """The ranges of robots `first` to before `stop`; and if `marking`, which beams meet a robot.

    `rays` and `short_rays` are those of `drawing`. A laser that sweeps overwrites them.
    The `Caster` comes as a plain tuple, which enters compiled code quicker.
    """
    laser = Caster(*caster_fields)
    beams, stages = rays.shape[1], _STAGES if laser.beam_steps else 1
    ranges = np.empty((stop - first, beams), np.float32)
    on_robot = np.zeros((stop - first, beams if marking else 0), np.bool_)
    xs, ys = np.empty(len(by_x)), np.empty(len(by_x))
    for rank in range(len(by_x)):
        xs[rank], ys[rank] = trail[0, by_x[rank], 0], trail[0, by_x[rank], 1]
    still = np.empty(beams, np.float32)
    near, squares = np.empty(len(by_x), np.intp), np.empty(len(by_x))
    n = max(len(by_x), len(circles))
    discs = Targets(np.empty(n), np.empty(n), np.empty(n), np.empty(n), np.empty(n), np.empty(n))
    for robot in range(first, stop):
        count = _find_near(xs, ys, by_x, robot, trail, laser, squares, near)
        exact = ranges[robot - first]
        for beam in range(beams):
            exact[beam] = MISS
        for stage in range(stages):
            low, high = stage * beams // stages, (stage + 1) * beams // stages
            age = ages[robot] * laser.rate + (beams - (low + high + 1) / 2) * laser.beam_steps
            fan, row = _fan_at(trail, robot, age, low, high, laser), exact[low:high]
            if laser.beam_steps:
                _fill_rays(fan.step, high - low, rays, short_rays)
            draw_walls(row, segments, fan, rays, laser.reach)
            for k in range(len(circles)):
                discs.x[k], discs.y[k] = circles[k, 0] - fan.x, circles[k, 1] - fan.y
                discs.radius[k], discs.stretch[k] = circles[k, 2], 1.0
            draw_discs(row, discs, len(circles), fan, rays, short_rays)
            for beam in range(low, high if marking else low):
                still[beam] = exact[beam]
            _place_robots(discs, trail, near, count, age, fan, laser)
            draw_discs(row, discs, count, fan, rays, short_rays)
        for beam in range(on_robot.shape[1]):
            on_robot[robot - first, beam] = exact[beam] < still[beam]
        for beam in range(beams):
            exact[beam] = exact[beam] if exact[beam] < np.float32(laser.reach) else MISS
    return ranges, on_robot


@subroutine
def _period(laser: Caster) -> tuple[float, float]:
    return laser.period_x, laser.period_y


@subroutine
def _find_near(
    xs: Floats,
    ys: Floats,
    by_x: Ints,
    robot: int,
    trail: Floats,
    laser: Caster,
    squares: Floats,
    near: Ints,
) -> int:
    """Write the other robots that may be in reach into `near`, and count them. `xs` rise."""
    x, y = trail[0, robot, 0], trail[0, robot, 1]
    period_x, period_y = _period(laser)
    reach = laser.reach + laser.radius + abs(laser.x) + abs(laser.y) + laser.out_of_round
    reach += _MOVED if len(trail) > 1 else 0.0
    start, stop, count = 0, len(xs), 0
    if not period_x:
        start, stop = count_below(xs, x - reach), count_below(xs, x + reach)
    for k in range(np.uint64(start), np.uint64(stop)):
        squares[k] = shortest(xs[k] - x, period_x) ** 2 + shortest(ys[k] - y, period_y) ** 2
    for k in range(np.uint64(start), np.uint64(stop)):
        near[np.uint64(count)] = by_x[k]
        count += (squares[k] < reach * reach) & (by_x[k] != robot)
    return count


@subroutine
def _fan_at(trail: Floats, robot: int, age: float, low: int, high: int, laser: Caster) -> Fan:
    """The beams from `low` to before `high`, whose middle one was taken `age` steps ago."""
    x, y, yaw = pose_at(trail, robot, age, _period(laser))
    if laser.x or laser.y:
        cos, sin = math.cos(yaw), math.sin(yaw)
        x, y = x + cos * laser.x - sin * laser.y, y + sin * laser.x + cos * laser.y
    first_angle, step, half = laser.angle_min + low * laser.step, laser.step, (high - low - 1) / 2
    if laser.beam_steps:  # the robot turns under the beams
        earliest = pose_at(trail, robot, age + half * laser.beam_steps, _period(laser))[2]
        latest = pose_at(trail, robot, max(age - half * laser.beam_steps, 0.0), _period(laser))[2]
        first_angle += laser.flip * wrapped(earliest - yaw)
        step = max(step + laser.flip * wrapped(latest - earliest) / (2 * half), step / 100)
    yaw += laser.yaw + laser.flip * first_angle
    return Fan(x, y, math.cos(yaw), math.sin(yaw), step, laser.flip)


@subroutine
def _fill_rays(step: float, beams: int, rays: Floats, short_rays: Floats) -> None:
    """Each ray is the one before it, turned: ten times as fast as a sine and a cosine."""
    ray, turn = 1 + 0j, complex(math.cos(step), math.sin(step))
    for beam in range(beams):
        rays[0, beam] = short_rays[0, beam] = ray.real
        rays[1, beam] = short_rays[1, beam] = ray.imag
        ray *= turn


@subroutine
def _place_robots(
    discs: Targets, trail: Floats, near: Ints, count: int, age: float, fan: Fan, laser: Caster
) -> None:
    """Write the first `count` robots of `near` into `discs`, as they were `age` steps ago."""
    xs, ys, radii, stretch = discs.x, discs.y, discs.radius, discs.stretch
    for k in range(count):
        xs[k], ys[k] = trail[0, np.uint64(near[k]), 0], trail[0, np.uint64(near[k]), 1]
    for k in range(count if age else 0):
        xs[k], ys[k], _ = pose_at(trail, near[k], age, _period(laser))
    for k in range(count):
        xs[k] = shortest(xs[k] - fan.x, laser.period_x)
        ys[k] = shortest(ys[k] - fan.y, laser.period_y)
        radii[k], stretch[k] = laser.radius, 1.0
    for k in range(count if laser.out_of_round else 0):
        # An ellipse, whose long axis lies another way on each robot.
        aspect = rough_bearing(xs[k], ys[k]) - trail[0, near[k], 2]
        bulge = laser.out_of_round * math.cos(2 * aspect + near[k])
        radii[k], stretch[k] = laser.radius + bulge, (laser.radius - bulge) / (laser.radius + bulge)
