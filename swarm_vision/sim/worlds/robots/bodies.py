"""The true state of a scenario's Creates, which drive and touch; and their odometry."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from swarm_vision.arrays import Floats, Ints
from swarm_vision.compiled import compiled
from swarm_vision.control.base import Command
from swarm_vision.sim.arena import build_arena
from swarm_vision.sim.people import People
from swarm_vision.sim.placement import start_poses
from swarm_vision.sim.realism import MessageTiming
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.sensors.lidar.scanner import Crowd
from swarm_vision.sim.trail import remember, stamp
from swarm_vision.sim.worlds.robots.contacts import separate
from swarm_vision.sim.worlds.robots.wheels import Odometer, Wheels, drive


class Bodies:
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
        self.velocity: Floats = np.zeros((robots, 2))
        """(N, 2) speed and turn rate that the wheels made in the last step."""
        self.steps = 0
        self.time = 0.0
        """Seconds since the start, exactly as a message's stamp gives them."""
        self.scan_stamps: Floats = np.zeros(robots)
        """(N,) the time of each laser's first beam."""
        self.contacts = 0
        """How many times two robots, or a robot and anything else, have come to touch."""
        self._touching: set[tuple[int, int]] = set()
        self._by_x = self.poses[:, 0].argsort()
        self._solids = body.radius, arena.segments, arena.circles, arena.period or (0.0, 0.0)
        # Short moves, so that no body passes through a wall or another body at a low rate.
        self._parts = math.ceil(body.max_wheel_speed * self.dt / (body.radius / 2))
        self._delays = MessageTiming(scenario.realism.flaws, robots, self.dt, scenario.seed)
        self._first_beam_age = self._delays.scan_age + scenario.sweep_time
        late = self._delays.varies or scenario.sweep_time > 0
        depth = int((self._delays.longest + scenario.sweep_time) / self.dt) + 2 if late else 1
        self._trail = np.repeat(self.poses[None], depth, 0)
        self.crowd = Crowd(self._trail, self._by_x, self._delays.scan_age)
        """The robots, for their lasers. It is kept up to date in place."""
        self._wheels, self.odometer = Wheels(scenario), Odometer(scenario, depth)

    @property
    def people(self) -> Floats | None:
        """(P, 2) where the people are, if there are any."""
        return self._people.positions if self._people else None

    def odometry(self) -> Floats:
        """Each robot's newest odometry, as `Odometer.readings` gives it."""
        return self.odometer.readings(self.time, self._delays.odometry_age)

    def step(self, command: Command) -> None:
        """Drive for one period."""
        self.velocity = self._wheels.follow(command, self._delays.command_delay)
        self.odometer.advance(self.velocity, self.dt)
        self.steps += 1
        self.time = stamp(self.steps * self.dt, 0.0)
        if self._people:
            self._people.step(self.dt, self.poses)
            self.arena.circles[-len(self._people.legs) :] = self._people.legs
        self.poses, self.scan_stamps, touching = _move(
            self._trail,
            self.velocity,
            self.dt,
            self._parts,
            self._by_x,
            *self._solids,
            self.time,
            self._first_beam_age,
        )
        if touching or self._touching:
            self.contacts += len(set(touching) - self._touching)
            self._touching = set(touching)
        if self._delays.varies:
            self._delays.draw(self.time)


@compiled
def _move(
    trail: Floats,
    velocity: Floats,
    dt: float,
    parts: int,
    by_x: Ints,
    radius: float,
    segments: Floats,
    circles: Floats,
    period: tuple[float, float],
    time: float,
    first_beam_age: Floats,
) -> tuple[Floats, Floats, list[tuple[int, int]]]:
    """Add the new poses to `trail`. Returns them, the scans' stamps, and the pairs that touched."""
    poses, stamps = trail[0].copy(), np.empty(len(velocity))
    touching = [(0, 0) for _ in range(0)]
    for _ in range(parts):
        for i in range(len(poses)):
            drive(poses, i, velocity[i, 0], velocity[i, 1], dt / parts)
        separate(poses, by_x, radius, segments, circles, period, touching)
    remember(trail, poses)
    for i in range(len(poses)):
        stamps[i] = stamp(time, first_beam_age[i])
    return poses, stamps, touching
