"""Runs a scenario directly, with no ROS between the simulator and the robots."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from time import perf_counter

import numpy as np

from swarm_vision.arrays import Floats
from swarm_vision.control.base import Command, mean_series
from swarm_vision.control.pilot import Pilot
from swarm_vision.errors import InputError
from swarm_vision.perception.percept import Odometry
from swarm_vision.sim.result import Result, robots_result
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.sensors import Reading, Sensors
from swarm_vision.sim.world import World

Progress = Callable[[float], None]
"""Told the fraction of the run that is done. A KeyboardInterrupt ends the run early."""

_BATCH = 128  # robots per pilot: enough to spread NumPy's overhead, few enough for the cache


@dataclass
class Frame:
    """One step of a run, before the robots move."""

    world: World
    reading: Reading
    pilots: list[tuple[slice, Pilot]]
    command: Command


class Swarm:
    """A world, its sensors and the robots' pilots, stepped together."""

    def __init__(self, scenario: Scenario) -> None:
        self.world = World(scenario)
        self.sensors = Sensors(scenario, self.world.arena)
        self.pilots = [
            (slice(batch.start, batch.stop), Pilot(config, batch, scenario.seed))
            for ids, config in scenario.robot_groups()
            for batch in (ids[first : first + _BATCH] for first in range(0, len(ids), _BATCH))
        ]

    def decide(self) -> Frame:
        """Sense, and ask every robot for its command."""
        world = self.world
        reading, odometry = self.sensors.read(world.poses), world.odometry()
        speed, turn = np.empty((2, len(world.poses)))
        for rows, pilot in self.pilots:
            blobs, guard = self.sensors.blobs(reading, rows)
            own = Odometry(odometry.yaw[rows], odometry.speed[rows])
            command = pilot.step(blobs, np.full(pilot.robots, world.time), own, guard)
            speed[rows], turn[rows] = command.speed, command.turn
        return Frame(world, reading, self.pilots, Command(speed, turn))


def simulate(
    scenario: Scenario,
    progress: Progress | None = None,
    *,
    observer: Callable[[Frame], None] | None = None,
) -> Result:
    """Run `scenario` in the built-in simulator. `observer` is shown every frame."""
    if scenario.sim != "builtin":
        raise InputError(
            f"sim = {scenario.sim!r} runs through ROS: use `swarm-vision run`, or sim 'builtin'"
        )
    if scenario.world != "robots":
        idealised = import_module(f"swarm_vision.sim.{scenario.world}.run")
        return idealised.simulate(scenario, progress)
    steps = scenario.steps
    swarm = Swarm(scenario)
    world = swarm.world
    times, poses = np.empty(steps + 1), np.empty((steps + 1, scenario.robots, 3))
    extra: dict[str, Floats] = {}
    frames, began, warnings = 0, perf_counter(), []
    try:
        while frames <= steps:
            times[frames], poses[frames] = world.time, world.poses
            frame = swarm.decide()
            for name, value in mean_series(pilot.law for _, pilot in swarm.pilots).items():
                if name not in extra:
                    extra[name] = np.full(steps + 1, np.nan)
                extra[name][frames] = value
            if observer:
                observer(frame)
            frames += 1
            if frames <= steps:
                world.step(frame.command)
            if frames == 1:
                began = perf_counter()  # the first step loads the compiled code
            if progress:
                progress(min(frames / steps, 1))
    except KeyboardInterrupt:
        if progress is None or frames < 2:
            raise
        warnings.append(f"interrupted at {times[frames - 1]:.1f} s of {scenario.duration:g} s")
    step_rate = (frames - 1) * scenario.robots / (perf_counter() - began)

    result = robots_result(scenario, times[:frames], poses[:frames], world.contacts, step_rate)
    result.summary["warnings"] += warnings
    result.extra = {name: values[:frames] for name, values in extra.items()}
    return result
