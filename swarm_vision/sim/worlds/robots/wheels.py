"""A differential drive: how its wheels follow commands, and the arcs on which they carry it."""

from __future__ import annotations

import math

import numpy as np

from swarm_vision.common.arrays import Floats
from swarm_vision.common.compiled import (
    Records,
    layout_of,
    procedure,
    records,
    subroutine,
)
from swarm_vision.control.base import Command
from swarm_vision.perception.angles import wrapped
from swarm_vision.sim.realism import DEAD_TIME_SHARE, MessageTiming
from swarm_vision.sim.scenario import Scenario

X, Y, YAW = range(3)
"""The columns of an array of poses."""

_SETTLED = 1e-4  # m/s or rad/s from its target at which a lag ends, so that wheels do come to rest
_DELAY_STEPS = 1e9  # to a period; rounded to these, 0.3 s at 10 Hz is exactly three periods


class BodyVelocity:
    """A robot's forward speed in m/s, and its counter-clockwise turn rate in rad/s."""

    speed: float
    turn: float


class Drivetrain:
    """What the wheels of all robots have in common."""

    half_base: float
    """Half the distance between the wheels, in metres."""
    wheel_limit: float
    """m/s."""
    latency: float
    """Seconds before any command takes effect."""
    rate: float
    """Control periods a second."""
    time_constant: float
    """Of the wheels' first-order lag, in control periods."""


class Wheels:
    """Follow commands after a dead time, each wheel within its limit, and with a lag."""

    def __init__(self, scenario: Scenario) -> None:
        flaws, robots, rate = scenario.realism.flaws, scenario.robots, scenario.rate
        timing = MessageTiming(flaws._replace(phases=False), robots, 1 / rate, scenario.seed)
        self._usual_delay = timing.command_delay
        # The whole periods of the longest delay, the present one, and two to interpolate with.
        depth = int((scenario.latency + timing.longest) * rate) + 3
        self._commands = records(robots * depth, layout_of(BodyVelocity))  # robot after robot
        self._present = records(robots, layout_of(BodyVelocity))
        self._mean = records(robots, layout_of(BodyVelocity))
        self._drivetrain = records(1, layout_of(Drivetrain))  # an array is the quicker argument
        drivetrain = self._drivetrain[0]
        drivetrain.half_base = scenario.body.wheel_base / 2
        drivetrain.wheel_limit = scenario.body.max_wheel_speed
        drivetrain.latency, drivetrain.rate = scenario.latency, rate
        drivetrain.time_constant = (1 - DEAD_TIME_SHARE) * flaws.wheel_lag * rate

    def follow(self, command: Command, delay: Floats | None = None) -> Records[BodyVelocity]:
        """Each robot's mean velocity in the period that `command` begins, until the next call.

        `delay` is each robot's dead time, in seconds, beyond the scenario's `latency`.
        """
        _follow(
            np.ascontiguousarray(command.speed),
            np.ascontiguousarray(command.turn),
            self._usual_delay if delay is None else delay,
            self._drivetrain,
            self._commands,
            self._present,
            self._mean,
        )
        return self._mean


@subroutine
def drive(poses: Floats, robot: int, velocity: BodyVelocity, dt: float) -> None:
    """Move one robot of the (N, 3) `poses` along an exact arc, for `dt` seconds."""
    half_turn = velocity.turn * dt / 2
    chord = velocity.speed * dt * (math.sin(half_turn) / half_turn if half_turn else 1.0)
    poses[robot, X] += chord * math.cos(poses[robot, YAW] + half_turn)
    poses[robot, Y] += chord * math.sin(poses[robot, YAW] + half_turn)
    poses[robot, YAW] = wrapped(poses[robot, YAW] + 2 * half_turn)


@subroutine
def push(history: Records[BodyVelocity], speed: float, turn: float) -> None:
    """Put a new velocity first in one robot's `history`, and forget the oldest."""
    for age in range(len(history) - 1, 0, -1):
        history[age] = history[age - 1]
    history[0].speed, history[0].turn = speed, turn


@procedure
def _follow(
    commanded_speed: Floats,
    commanded_turn: Floats,
    delay: Floats,
    shared: Records[Drivetrain],
    all_commands: Records[BodyVelocity],
    present: Records[BodyVelocity],
    mean: Records[BodyVelocity],
) -> None:
    """Advance each robot's `present` velocity by one period, and write that period's `mean`."""
    drivetrain = shared[0]
    depth, lag = len(all_commands) // len(present), drivetrain.time_constant
    decay = math.exp(-1 / lag) if lag else 0.0
    for robot in range(len(present)):
        commands = all_commands[robot * depth : (robot + 1) * depth]
        push(commands, commanded_speed[robot], commanded_turn[robot])
        speed, turn = _delayed(commands, (drivetrain.latency + delay[robot]) * drivetrain.rate)
        speed, turn = _clipped(speed, turn, drivetrain)
        present[robot].speed, mean[robot].speed = _lagged(present[robot].speed, speed, lag, decay)
        present[robot].turn, mean[robot].turn = _lagged(present[robot].turn, turn, lag, decay)


@subroutine
def _delayed(commands: Records[BodyVelocity], periods: float) -> tuple[float, float]:
    """The speed and turn rate commanded `periods` ago; linear between `commands`, newest first."""
    periods = np.rint(periods * _DELAY_STEPS) / _DELAY_STEPS
    newer, older, share = commands[int(periods)], commands[int(periods) + 1], periods % 1
    return (
        newer.speed + share * (older.speed - newer.speed),
        newer.turn + share * (older.turn - newer.turn),
    )


@subroutine
def _clipped(speed: float, turn: float, drivetrain: Drivetrain) -> tuple[float, float]:
    """The speed and turn rate that result if each wheel is clipped alone, as on a Create."""
    half_base, limit = drivetrain.half_base, drivetrain.wheel_limit
    left = min(max(speed - turn * half_base, -limit), limit)
    right = min(max(speed + turn * half_base, -limit), limit)
    return (left + right) / 2, (right - left) / (2 * half_base)


@subroutine
def _lagged(start: float, target: float, lag: float, decay: float) -> tuple[float, float]:
    """The last and the mean value, over one period, of target + (start − target)·exp(−t/lag).

    The time constant `lag` is in periods, and `decay` is exp(−1/lag).
    """
    error = start - target if abs(start - target) > _SETTLED else 0.0
    return target + error * decay, target + error * lag * (1 - decay)
