"""`world: robots`: Creates, their sensors and their pilots, stepped together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from swarm_vision.arrays import Floats
from swarm_vision.compiled import THREADS
from swarm_vision.control.base import Command, mean_series
from swarm_vision.control.pilot import Pilot
from swarm_vision.sim.arena import ArenaParams
from swarm_vision.sim.result import Result, robots_result
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.sensors.lidar.scanner import Lidar
from swarm_vision.sim.sensors.suite import Eyes, Reading
from swarm_vision.sim.worlds.robots.bodies import Bodies
from swarm_vision.sim.worlds.robots.crew import BATCH, Crew


@dataclass
class Decision:
    """One step of a run, before the robots move."""

    world: Bodies
    reading: Reading
    pilots: list[tuple[slice, Pilot]]
    command: Command


class RobotsWorld:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.bodies = scenario, Bodies(scenario)
        arena = self.bodies.arena
        self._eyes = Eyes(scenario, arena)
        self._batches = [
            (
                slice(batch.start, batch.stop),
                Lidar(scenario, arena, batch) if scenario.has_laser else None,
                Crew(scenario, config, batch, scenario.seed),
            )
            for ids, config in scenario.robot_groups()
            for batch in (ids[first : first + BATCH] for first in range(0, len(ids), BATCH))
        ]
        self.pilots = [(rows, crew.pilot) for rows, _, crew in self._batches]
        # Threads only sense. The laws may be anyone's code, and so run one after another.
        parallel = THREADS > 1 and scenario.robots > BATCH
        self._map = ThreadPoolExecutor(THREADS).map if parallel else map
        self.observer: Callable[[Decision], None] | None = None
        count = scenario.steps + 1
        self.marks: Sequence[int] = range(count)
        self._times, self._poses = np.empty(count), np.empty((count, scenario.robots, 3))
        self._people = np.empty((count, scenario.arena.people, 2))
        self._extra: dict[str, Floats] = defaultdict(lambda: np.full(count, np.nan))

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

    def keep(self) -> None:
        """Record the poses; then sense, and ask every robot for its command."""
        bodies = self.bodies
        self._times[bodies.steps], self._poses[bodies.steps] = bodies.time, bodies.poses
        if (people := bodies.people) is not None:
            self._people[bodies.steps] = people
        seen, odometry = self._eyes.read(bodies.poses), bodies.odometry()
        by_laser = self.scenario.sensor == "laser"
        stamps = bodies.scan_stamps if by_laser else np.full(len(bodies.poses), bodies.time)

        def sense(batch: tuple[slice, Lidar | None, Crew]) -> tuple[Reading, Any]:
            rows, lidar, crew = batch
            reading = seen.of(rows)
            if lidar:
                reading.ranges, reading.intensities = lidar.scan(bodies.crowd)
            return reading, crew.perceive(reading, stamps[rows], odometry[rows], bodies.time)

        command, readings = Command(np.empty(len(stamps)), np.empty(len(stamps))), []
        sensed = self._map(sense, self._batches)
        for (rows, pilot), (reading, perceived) in zip(self.pilots, sensed, strict=True):
            own = pilot.step(*perceived)
            command.speed[rows], command.turn[rows] = own.speed, own.turn
            if self.observer:
                readings.append(reading)
        self._command = command
        for name, value in mean_series([pilot.law for _, pilot in self.pilots]).items():
            self._extra[name][bodies.steps] = value
        if self.observer:
            seen.ranges = _joined([reading.ranges for reading in readings])
            seen.intensities = _joined([reading.intensities for reading in readings])
            self.observer(Decision(bodies, seen, self.pilots, command))

    def step(self) -> None:
        self.bodies.step(self._command)

    def result(self, frames: int) -> Result:
        times, poses = self._times[:frames], self._poses[:frames]
        result = robots_result(self.scenario, times, poses, self.bodies.contacts, np.nan)
        result.people = self._people[:frames] if self.scenario.arena.people else None
        result.extra = {name: values[:frames] for name, values in self._extra.items()}
        return result


def _joined(parts: list[Floats | None]) -> Floats | None:
    return None if parts[0] is None else np.concatenate([p for p in parts if p is not None])
