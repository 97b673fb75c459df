"""The lasers of a scenario's robots."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from swarm_vision.common import hardware
from swarm_vision.common.arrays import Floats, Ints
from swarm_vision.sim.arena import Arena
from swarm_vision.sim.sensors.lidar.errors import LaserErrors, degrade
from swarm_vision.sim.sensors.lidar.rays import Caster, cast

if TYPE_CHECKING:
    from swarm_vision.sim.scenario import Scenario


class Crowd(NamedTuple):
    """All robots, as the lasers of one step find them."""

    trail: Floats
    """(steps, N, 3) poses, the newest first."""
    by_x: Ints
    """The robots' numbers in the order of their x."""
    ages: Floats
    """(N,) seconds since each laser's last beam."""

    @classmethod
    def at(cls, poses: Floats) -> Crowd:
        """Robots that stand at (N, 3) `poses`."""
        return cls(np.array([poses], float), poses[:, 0].argsort(), np.zeros(len(poses)))


class Lidar:
    """The lasers of the robots `ids`, by default of all. Their scans are the same either way."""

    def __init__(self, scenario: Scenario, arena: Arena, ids: range | None = None) -> None:
        self.params, self.geometry = scenario.lidar, scenario.lidar.geometry
        self._arena, flaws = arena, scenario.realism.flaws
        self._ids = ids = ids or range(scenario.robots)
        geometry, mount = self.geometry, scenario.laser
        period_x, period_y = arena.period or (0.0, 0.0)
        caster = Caster(
            x=mount.x,
            y=mount.y,
            yaw=mount.yaw,
            flip=-1.0 if mount.upside_down else 1.0,
            angle_min=geometry.angle_min,
            step=geometry.angle_increment,
            reach=geometry.range_max,
            beam_steps=scenario.time_increment * scenario.rate,
            rate=scenario.rate,
            radius=scenario.body.radius,
            out_of_round=flaws.out_of_round,
            period_x=period_x,
            period_y=period_y,
        )
        angles = geometry.angle_increment * np.arange(geometry.beams)
        self._rays = np.array((np.cos(angles), np.sin(angles)))
        self._short_rays = self._rays.astype(np.float32)
        self._seeds = np.random.default_rng((scenario.seed, 3)).integers(2**32, size=2)
        self._scans = 0
        grazing = math.tan(math.radians(flaws.grazing_angle)) if flaws.grazing_angle < 90 else 0.0
        errors = LaserErrors(
            step=geometry.angle_increment,
            reach=geometry.range_max,
            noise=self.params.noise,
            dropout=self.params.dropout,
            mixing=flaws.mixed_edges,
            grazing=grazing,
        )
        self._caster, self._errors = tuple(map(float, caster)), tuple(map(float, errors))
        self._false_returns = flaws.false_returns

    def scan(self, crowd: Crowd | Floats) -> tuple[Floats, Floats | None]:
        """(N, beams) ranges in metres, +Inf for no return; and intensities, if they are on.

        `crowd` may be just the (N, 3) poses of robots that stand still.
        """
        crowd = crowd if isinstance(crowd, Crowd) else Crowd.at(crowd)
        arena, marking = self._arena, self.params.intensities
        ranges, on_robot = cast(
            *crowd,
            self._ids.start,
            self._ids.stop,
            arena.segments,
            arena.circles,
            self._rays,
            self._short_rays,
            self._caster,
            marking,
        )
        self.degrade(ranges)
        if not marking:
            return ranges, None
        levels = np.where(on_robot, hardware.WRAP_INTENSITY, hardware.WALL_INTENSITY)
        return ranges, (levels * self.geometry.returns(ranges)).astype(np.float32)

    def degrade(self, ranges: Floats) -> None:
        """Add the laser's errors, in place, to exact ranges in a contiguous float32 array."""
        degrade(ranges, self._seeds, self._ids.start, self._scans, self._errors)
        if self._false_returns:
            self._add_false_returns(ranges)
        self._scans += 1

    def _add_false_returns(self, ranges: Floats) -> None:
        nearest, farthest = self.geometry.range_min, self.geometry.range_max
        for robot, scan in enumerate(ranges, self._ids.start):
            random = np.random.default_rng((*self._seeds, robot, self._scans))
            false = random.random(len(scan)) < self._false_returns
            surface = np.where(self.geometry.returns(scan), scan, farthest)
            scan[false] = random.uniform(nearest, surface[false])
