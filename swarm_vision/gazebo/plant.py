"""Either Gazebo as a `Plant`: its exact readings, with the scenario's sensor errors added."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.spatial import cKDTree

from swarm_vision.common.arrays import Floats, wrap
from swarm_vision.common.compiled import layout_of, records
from swarm_vision.control.base import Command
from swarm_vision.gazebo.description import camera_ring
from swarm_vision.gazebo.world import WALL_THICKNESS
from swarm_vision.sim.arena import build_arena
from swarm_vision.sim.plant import Snapshot
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.sensors.lidar import Lidar
from swarm_vision.sim.worlds.robots.odometer import Odometer, poses_of
from swarm_vision.sim.worlds.robots.wheels import BodyVelocity, Wheels

_TOUCH = 0.002  # Gazebo's contacts are soft, so bodies this close count as touching
_STILL = 1e-4  # a speed or turn rate below this is the solver's jitter, which no encoder counts


@dataclass(frozen=True)
class GazeboReading:
    """What Gazebo reports of N robots at one instant."""

    time: float
    """By Gazebo's clock, in seconds."""
    poses: Floats
    """(N, 3) x, y and yaw."""
    ranges: Floats | None
    """(N, beams) float32, if Gazebo's lasers are read."""
    intensities: Floats | None
    views: list[list[bytes]]
    """Each robot's camera views, as RGB."""


class Link(Protocol):
    """A running Gazebo."""

    self_paced: bool

    def drive(self, velocity: Floats) -> None:
        """Set each robot's (N, 2) speed and turn rate."""

    def next_frame(self) -> GazeboReading: ...


class GazeboPlant:
    def __init__(self, scenario: Scenario, link: Link) -> None:
        self.self_paced = link.self_paced
        self._scenario, self._link = scenario, link
        self._arena = build_arena(scenario.arena)
        self._lidar = Lidar(scenario, self._arena)
        self._wheels, self._odometer = Wheels(scenario), Odometer(scenario)
        self._ring = camera_ring(scenario)
        self._start = 0.0
        self._last: GazeboReading | None = None
        self._touching: set[tuple[int, int]] = set()
        self._contacts = 0

    def step(self, command: Command) -> None:
        velocity = self._wheels.follow(command)
        self._link.drive(np.column_stack((velocity["speed"], velocity["turn"])))

    def sense(self) -> Snapshot:
        frame = self._link.next_frame()
        if self._last is None:
            self._start = frame.time
        else:
            self._count_motion(self._last, frame)
        self._last = frame
        self._count_contacts(frame.poses[:, :2])
        ranges, intensities = self._scans(frame)
        odometry = self._odometer.read(0.0, ages=np.zeros(len(frame.poses)))
        return Snapshot(
            time=round(frame.time - self._start, 6),
            poses=frame.poses,
            odometry=poses_of(odometry),
            speed=odometry["speed"],
            turn=odometry["turn"],
            contacts=self._contacts,
            geometry=self._lidar.geometry,
            ranges=ranges,
            intensities=intensities,
            images=np.stack([*map(self._ring.stitch, frame.views)]) if self._ring else None,
        )

    def _count_motion(self, before: GazeboReading, now: GazeboReading) -> None:
        dx, dy, turned = (now.poses - before.poses).T
        turned, dt = wrap(turned), now.time - before.time
        heading = before.poses[:, 2] + turned / 2
        driven = dx * np.cos(heading) + dy * np.sin(heading)
        velocity = records(len(driven), layout_of(BodyVelocity))
        for name, rate in (("speed", driven / dt), ("turn", turned / dt)):
            velocity[name][:] = np.where(np.abs(rate) < _STILL, 0.0, rate)
        self._odometer.advance(velocity, dt)

    def _count_contacts(self, points: Floats) -> None:
        radius = self._scenario.body.radius
        touching = cKDTree(points).query_pairs(2 * radius + _TOUCH)
        if not self._scenario.gazebo.world:
            at_wall = self._arena.clearance(points) < radius + WALL_THICKNESS / 2 + _TOUCH
            touching |= {(int(robot), -1) for robot in np.flatnonzero(at_wall)}
        self._contacts += len(touching - self._touching)
        self._touching = touching

    def _scans(self, frame: GazeboReading) -> tuple[Floats | None, Floats | None]:
        if not self._scenario.has_laser:
            return None, None
        if frame.ranges is None:
            return self._lidar.scan(frame.poses)
        geometry = self._lidar.geometry
        ranges = np.where(frame.ranges < geometry.range_max, frame.ranges, np.float32(np.inf))
        self._lidar.degrade(ranges)
        if frame.intensities is None or not self._scenario.lidar.intensities:
            return ranges, None
        return ranges, frame.intensities * geometry.returns(ranges)
