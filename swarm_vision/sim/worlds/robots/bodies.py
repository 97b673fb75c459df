"""The true state of a scenario's Creates, which drive and touch; and their odometry."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from swarm_vision.common.arrays import Floats, Ints
from swarm_vision.common.compiled import Records, compiled, layout_of, records
from swarm_vision.control.base import Command
from swarm_vision.onboard.odometry_log import OdometryReading
from swarm_vision.sim.arena import build_arena
from swarm_vision.sim.people import People
from swarm_vision.sim.placement import start_poses
from swarm_vision.sim.realism import MessageTiming
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.sensors.lidar.scanner import Crowd
from swarm_vision.sim.trail import remember, stamp
from swarm_vision.sim.worlds.robots.contacts import separate
from swarm_vision.sim.worlds.robots.odometer import Odometer
from swarm_vision.sim.worlds.robots.wheels import BodyVelocity, Wheels, drive

_LONGEST_MOVE = 0.5  # radii between two tests for contact, so that no body passes through another


class Bodies:
    """The robots and people of one swarm, at the step that they have reached."""

    def __init__(self, scenario: Scenario) -> None:
        robots, body, arena = scenario.robots, scenario.body, build_arena(scenario.arena)
        self.scenario, self.dt = scenario, 1 / scenario.rate
        self._people = People(scenario, arena) if scenario.arena.people else None
        if self._people:
            arena = replace(arena, circles=np.vstack((arena.circles, self._people.legs)))
        self.arena = arena
        """Its last circles are people's legs, and are moved in place."""
        self.poses = start_poses(scenario, build_arena(scenario.arena))
        """(N, 3) true x, y and yaw."""
        self.velocity = records(robots, layout_of(BodyVelocity))
        """What the wheels made in the last step."""
        self.steps = 0
        self.time = 0.0
        """Seconds since the start, exactly as a message's stamp gives them."""
        self.scan_stamps: Floats = np.zeros(robots)
        """(N,) the time of each laser's first beam."""
        self.contacts = 0
        """How many times two robots, or a robot and anything else, have come to touch."""
        self._touching: set[tuple[int, int]] = set()
        self._by_x = self.poses[:, 0].argsort()  # the robots' numbers, in the order of their x
        self._radius = body.radius
        self._substeps = math.ceil(body.max_wheel_speed * self.dt / (_LONGEST_MOVE * body.radius))
        self._timing = MessageTiming(scenario.realism.flaws, robots, self.dt, scenario.seed)
        self._first_beam_age = self._timing.scan_age + scenario.sweep_time
        self._trail = np.repeat(self.poses[None], self._steps_to_remember(), 0)
        self.crowd = Crowd(self._trail, self._by_x, self._timing.scan_age)
        """The robots, for their lasers. It is kept up to date in place."""
        self._wheels, self._odometer = Wheels(scenario), Odometer(scenario, len(self._trail))

    def _steps_to_remember(self) -> int:
        """How many poses, with the present one, late and sweeping sensors interpolate between."""
        if not (self._timing.varies or self.scenario.sweep_time):
            return 1
        return int((self._timing.longest + self.scenario.sweep_time) / self.dt) + 2

    @property
    def people(self) -> Floats | None:
        """(P, 2) where the people are, if there are any."""
        return self._people.positions if self._people else None

    def odometry(self, out: Records[OdometryReading] | None = None) -> Records[OdometryReading]:
        """The newest odometry that has reached each robot; written into `out`, if that is given."""
        return self._odometer.read(self.time, self._timing.odometry_age, out)

    def step(self, command: Command) -> None:
        """Drive for one period."""
        self.velocity = self._wheels.follow(command, self._timing.command_delay)
        self._odometer.advance(self.velocity, self.dt)
        self.steps += 1
        if self._people:
            self._people.step(self.dt, self.poses)
            self.arena.circles[-len(self._people.legs) :] = self._people.legs
        self.time, self.poses, self.scan_stamps, touching = _move(
            self._trail,
            self.velocity,
            self.dt,
            self._substeps,
            self._by_x,
            self._radius,
            self.arena.segments,
            self.arena.circles,
            self.arena.period or (0.0, 0.0),
            self.steps,
            self._first_beam_age,
        )
        if touching or self._touching:
            self.contacts += len(set(touching) - self._touching)
            self._touching = set(touching)
        if self._timing.varies:
            self._timing.draw(self.time)


@compiled
def _move(
    trail: Floats,
    velocity: Records[BodyVelocity],
    dt: float,
    substeps: int,
    by_x: Ints,
    radius: float,
    segments: Floats,
    circles: Floats,
    torus_size: tuple[float, float],
    steps: int,
    first_beam_age: Floats,
) -> tuple[float, Floats, Floats, list[tuple[int, int]]]:
    """Drive the last of `steps` steps of `dt` seconds, parting what overlaps; add it to `trail`.

    Args:
        by_x: The robots' numbers in the order of their x, which is kept up to date.
        segments: (K, 4) walls, as x1, y1, x2, y2 in metres.
        circles: (K, 3) pillars and legs, as x, y and radius.
        torus_size: The sides of an arena that wraps round, or zeros.
        first_beam_age: (N,) seconds by which each scan begins before the new time.

    Returns:
        The new time and poses, the scans' stamps, and the pairs that touched.
    """
    time, poses, stamps = stamp(steps * dt, age=0.0), trail[0].copy(), np.empty(len(velocity))
    touching = [(0, 0) for _ in range(0)]  # an empty list whose type Numba can tell
    for _ in range(substeps):
        for robot in range(len(poses)):
            drive(poses, robot, velocity[robot], dt / substeps)
        separate(poses, by_x, radius, segments, circles, torus_size, touching)
    remember(trail, poses)
    for robot in range(len(poses)):
        stamps[robot] = stamp(time, first_beam_age[robot])
    return time, poses, stamps, touching
