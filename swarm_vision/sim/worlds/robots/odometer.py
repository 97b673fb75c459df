"""Simulated odometry: dead reckoning from speeds that are misread, and reported late."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from swarm_vision.common.arrays import Floats
from swarm_vision.common.compiled import (
    Records,
    compiled,
    layout_of,
    procedure,
    records,
    subroutine,
)
from swarm_vision.onboard.odometry_log import OdometryReading
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.trail import pose_at, remember, stamp
from swarm_vision.sim.worlds.robots.wheels import BodyVelocity, drive, push

_RANDOM_STREAM = 4  # of the scenario's seed; each source of errors has its own
_DRAWN_AHEAD = 32  # steps
_NO_TORUS = (0.0, 0.0)  # odometry knows of no arena


class EncoderErrors:
    """One robot's: a steady factor on each rate, and the σ of white noise in m/s and rad/s."""

    speed_scale: float
    turn_scale: float
    speed_noise: float
    turn_noise: float


class Odometer:
    """What each robot makes of its motion, from its own start. It remembers `depth` steps."""

    def __init__(self, scenario: Scenario, depth: int = 1) -> None:
        robots, params = scenario.robots, scenario.odometry
        self._trail = np.zeros((depth, robots, 3))  # poses, the newest first
        self._velocities = records(robots * depth, layout_of(BodyVelocity))  # robot after robot
        self._yaw_step, self._rate = math.radians(scenario.realism.flaws.yaw_step), scenario.rate
        self._random = np.random.default_rng((scenario.seed, _RANDOM_STREAM))
        self._normals = _normals(self._random, robots)
        self._errors = errors = records(robots, layout_of(EncoderErrors))
        scales = 1 + params.scale_error * self._random.standard_normal((robots, 2))
        errors["speed_scale"][:], errors["turn_scale"][:] = scales.T
        errors["speed_noise"][:], errors["turn_noise"][:] = params.speed_noise, params.turn_noise

    def advance(self, velocity: Records[BodyVelocity], dt: float) -> None:
        """Count `dt` seconds at each robot's true `velocity`."""
        _reckon(self._trail, self._velocities, velocity, dt, self._errors, next(self._normals))

    def read(
        self, time: float, ages: Floats, out: Records[OdometryReading] | None = None
    ) -> Records[OdometryReading]:
        """Each robot's reading of (N,) `ages` seconds before `time`, which is now; put in `out`."""
        if out is None:
            out = records(len(ages), layout_of(OdometryReading))
        _read(self._trail, self._velocities, time, ages, self._rate, self._yaw_step, out)
        return out


def _normals(random: np.random.Generator, robots: int) -> Iterator[Floats]:
    """For each step, two standard normal numbers for each robot; drawn ahead, for speed."""
    while True:
        yield from random.standard_normal((_DRAWN_AHEAD, robots, 2))


def poses_of(readings: Records[OdometryReading]) -> Floats:
    """The (N, 3) x, y and yaw of some readings."""
    return np.column_stack((readings["x"], readings["y"], readings["yaw"]))


@compiled
def _reckon(
    trail: Floats,
    velocities: Records[BodyVelocity],
    true_velocity: Records[BodyVelocity],
    dt: float,
    all_errors: Records[EncoderErrors],
    normals: Floats,
) -> None:
    """Add each robot's measured velocity to `velocities`, and the pose that it leads to to `trail`.

    `normals` holds two standard normal numbers for each robot.
    """
    poses, depth = trail[0].copy(), len(trail)
    for robot in range(len(poses)):
        true, errors = true_velocity[robot], all_errors[robot]
        speed = _misread(true.speed, errors.speed_scale, errors.speed_noise * normals[robot, 0])
        turn = _misread(true.turn, errors.turn_scale, errors.turn_noise * normals[robot, 1])
        measured = velocities[robot * depth : (robot + 1) * depth]
        push(measured, speed, turn)
        drive(poses, robot, measured[0], dt)
    remember(trail, poses)


@subroutine
def _misread(true: float, scale: float, noise: float) -> float:
    """true · scale + noise; but zero at rest, where encoders count nothing."""
    return true * scale + noise if true else 0.0


@procedure
def _read(
    trail: Floats,
    velocities: Records[BodyVelocity],
    time: float,
    ages: Floats,
    rate: float,
    yaw_step: float,
    readings: Records[OdometryReading],
) -> None:
    """Fill in `readings`. `rate` is in steps a second, and the yaw is rounded to `yaw_step` rad."""
    depth = len(trail)
    for robot in range(len(ages)):
        reading, steps_ago = readings[robot], ages[robot] * rate
        reading.stamp = stamp(time, ages[robot])
        reading.x, reading.y, yaw = pose_at(trail, robot, steps_ago, _NO_TORUS)
        reading.yaw = yaw_step * np.rint(yaw / yaw_step) if yaw_step else yaw
        velocity = velocities[robot * depth + min(int(steps_ago), depth - 1)]
        reading.speed, reading.turn = velocity.speed, velocity.turn
