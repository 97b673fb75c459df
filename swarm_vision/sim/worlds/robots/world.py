"""`world: robots`: Creates, their sensors and their pilots, stepped together."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import repeat
from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import Floats, Ints, joined
from swarm_vision.common.compiled import THREADS, layout_of, records
from swarm_vision.control.base import Command
from swarm_vision.control.config import RobotParams
from swarm_vision.control.pilot import Pilot
from swarm_vision.control.registry import BUILT_IN
from swarm_vision.control.terms import Terms
from swarm_vision.onboard.odometry_log import OdometryReading
from swarm_vision.sim.arena import ArenaParams
from swarm_vision.sim.result import Result
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.sensors.lidar.scanner import Lidar
from swarm_vision.sim.sensors.suite import Eyes, Reading
from swarm_vision.sim.worlds.base import Decision
from swarm_vision.sim.worlds.robots.bodies import Bodies
from swarm_vision.sim.worlds.robots.crew import BATCH, Crew, Perceived
from swarm_vision.sim.worlds.robots.history import History

_MOST_POSES = 2_000_000  # of seeds stepped together: it bounds the work that an interruption loses


@dataclass
class RobotsStep:
    """One step of a run, before the robots move, for a recorder."""

    world: Bodies
    reading: Reading
    pilots: list[tuple[slice, Pilot]]
    command: Command


class Batch(NamedTuple):
    """Robots that sense and decide in one go."""

    rows: slice
    lidars: list[Lidar]
    """One for each swarm, if the robots have lasers."""
    crew: Crew


def most_together(scenario: Scenario) -> int:
    """How many seeds of `scenario` one world may step; 1 if that would gain nothing."""
    plain = scenario.world == "robots" and scenario.sensor == "laser" and not scenario.groups
    if not plain or scenario.controller not in BUILT_IN:
        return 1
    return max(min(BATCH, _MOST_POSES // scenario.steps) // scenario.robots, 1)


class RobotsWorld:
    """One swarm; or several seeds of a small one, which never meet, but share a batch.

    Rows are the robots, swarm after swarm. No robot's result depends on its batch.
    """

    def __init__(self, *scenarios: Scenario) -> None:
        self.scenario = scenario = scenarios[0]
        if len(scenarios) > most_together(scenario):
            raise ValueError(f"{len(scenarios)} seeds of this scenario cannot share a batch")
        self._swarms = [Bodies(seeded) for seeded in scenarios]
        self.bodies = self._swarms[0]
        self._odometry = records(len(scenarios) * scenario.robots, layout_of(OdometryReading))
        robots = scenario.robots
        self._rows = [slice(run * robots, (run + 1) * robots) for run in range(len(scenarios))]
        self._odometry_of_swarms = [self._odometry[rows] for rows in self._rows]
        self._eyes = Eyes(scenario, self.bodies.arena)
        self._batches = [
            self._batch(ids[first : first + BATCH], config)
            for ids, config in scenario.robot_groups()
            for first in range(0, len(ids), BATCH)
        ]
        self.pilots = [(batch.rows, batch.crew.pilot) for batch in self._batches]
        # Threads only sense. The laws may be anyone's code, and so run one after another.
        parallel = THREADS > 1 and scenario.robots > BATCH
        self._map = ThreadPoolExecutor(THREADS).map if parallel else map
        if scenario.robots > BATCH:
            _keep_freed_memory()
        self.observer: Callable[[RobotsStep], None] | None = None
        self.marks: Sequence[int] = range(scenario.steps + 1)
        self._history = History(self._swarms)

    def _batch(self, ids: range, config: RobotParams) -> Batch:
        swarms = self._swarms
        lidars = [Lidar(s.scenario, s.arena, ids) for s in swarms if self.scenario.has_laser]
        seeds = [swarm.scenario.seed for swarm in swarms for _ in ids]
        crew = Crew(self.scenario, config, [*ids] * len(swarms), seeds)
        return Batch(slice(ids.start, ids.start + len(seeds)), lidars, crew)

    @staticmethod
    def keys_read(scenario: Scenario) -> set[str]:
        keys = {"rate", "pace", "latency", "model", "speed", "sensor", "start"}
        keys |= {f"arena.{key}" for key in ArenaParams.model_fields}
        keys |= {"odometry", "tracker", "layer", "safety", "null_model"}
        keys |= {f"realism.{key}" for key in ("level", "scan_delay", "yaw_step", "wheel_lag")}
        if scenario.has_laser:
            keys |= {"laser", "lidar", "realism.mixed_edges", "realism.grazing_angle"}
            keys |= {"realism.false_returns"}
        if scenario.sensor == "camera":
            keys |= {"camera", "render", "guard_laser"}
        if scenario.sensor == "ideal":
            keys |= {"ideal.view", "ideal.range", "ideal.field_of_view"}
        if scenario.sim != "builtin":
            keys = keys - {"arena.people", "arena.walking_speed"} | {"gazebo"}
            if "render" in keys:
                keys = keys - {"render"} | {"render.width", "render.height"}
            if scenario.has_laser and scenario.gazebo.scans == "raycast":
                keys |= {"realism.out_of_round"}
        else:
            keys |= {"realism.odometry_delay", "realism.jitter", "realism.phases"}
            keys |= {"realism.sweep", "realism.out_of_round"} if scenario.has_laser else set()
        if scenario.arena.map:
            keys -= {"arena.name", "arena.size", "arena.width"}
        if scenario.start.poses:
            keys = keys - {"start"} | {"start.poses"}
        return keys

    @property
    def time(self) -> float:
        return self.bodies.time

    @property
    def poses(self) -> Floats:
        return self.bodies.poses

    def keep(self) -> None:
        self._history.keep_poses()

    def look(self) -> None:
        seen = self._eyes.read(self.bodies.poses)
        for swarm, odometry in zip(self._swarms, self._odometry_of_swarms, strict=True):
            swarm.odometry(out=odometry)
        stamps = joined([swarm.scan_stamps for swarm in self._swarms])
        if self.scenario.sensor != "laser":
            stamps = np.full(len(stamps), self.bodies.time)

        readings, commands, terms, series = [], [], [], []
        sensed = self._map(self._sense, self._batches, repeat(seen), repeat(stamps))
        for batch, (reading, perceived) in zip(self._batches, sensed, strict=True):
            pilot = batch.crew.pilot
            commands.append(pilot.step(*perceived))
            terms.append(pilot.terms)
            series.append(pilot.laws.series())
            if self.observer:
                readings.append(reading)
        self._command, self._terms = Command.joined(commands), Terms.joined(terms)
        self._history.steering.add(self._terms.turn)
        if any(series):
            self._history.keep_series(series)
        if self.observer:
            seen.ranges = _joined_scans([reading.ranges for reading in readings])
            seen.intensities = _joined_scans([reading.intensities for reading in readings])
            self.observer(RobotsStep(self.bodies, seen, self.pilots, self._command))

    def _sense(self, batch: Batch, seen: Reading, stamps: Floats) -> tuple[Reading, Perceived]:
        """A batch's part of what was `seen`, with its scans; and what it makes of that."""
        rows, lidars, crew = batch
        reading = seen.of(rows)
        if len(lidars) == 1:
            reading.ranges, reading.intensities = lidars[0].scan(self.bodies.crowd)
        elif lidars:
            scans = [lidar.scan(s.crowd) for lidar, s in zip(lidars, self._swarms, strict=True)]
            reading.ranges = joined([ranges for ranges, _ in scans])
            reading.intensities = _joined_scans([intensities for _, intensities in scans])
        # A recorder wants the scans as they came, and the crew erases false returns in place.
        own = reading
        if self.observer and reading.ranges is not None:
            own = replace(reading, ranges=reading.ranges.copy())
        return reading, crew.perceive(own, stamps[rows], self._odometry[rows], self.bodies.time)

    def decision(self) -> Decision:
        percepts = [pilot.percept for _, pilot in self.pilots if pilot.percept]
        return Decision(percepts, self._command, self._terms)

    def move(self, command: Command | None = None) -> None:
        if command is None:
            command = self._command
        else:
            self._history.steering.replace(command.turn != self._command.turn, command.turn)
            for rows, pilot in self.pilots:
                pilot.command = command.of(rows)
        for swarm, rows in zip(self._swarms, self._rows, strict=True):
            swarm.step(command.of(rows))

    def reconfigure(self, changes: Sequence[tuple[RobotParams, Ints]]) -> None:
        for config, robots in changes:
            for rows, pilot in self.pilots:
                if len(own := robots[(robots >= rows.start) & (robots < rows.stop)]):
                    pilot.reconfigure(config, own - rows.start)

    def results(self, frames: int) -> list[Result]:
        return [self._history.result(run, frames) for run in range(len(self._swarms))]


def _keep_freed_memory() -> None:
    """Have glibc keep what one batch frees for the next, which saves 7% of a large swarm's step.

    It returns memory to the system only beyond twice the largest block that was freed, up to 32 MB.
    """
    np.empty(30_000_000, np.uint8)


def _joined_scans(parts: list[Floats | None]) -> Floats | None:
    return None if parts[0] is None else joined([part for part in parts if part is not None])
