"""The one loop of the built-in simulator, which a user may also step by hand."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from time import perf_counter
from typing import Any

import numpy as np

from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError, RunError
from swarm_vision.control.base import Command, command_fault
from swarm_vision.perception.percept import Percept
from swarm_vision.sim.result import Result
from swarm_vision.sim.robot_keys import RobotKeys
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.worlds.registry import world_class
from swarm_vision.sim.worlds.robots.world import RobotsStep, RobotsWorld


class Simulation:
    """A run of `scenario` that advances when told to.

    Between two steps the robots have looked, and have decided on a command that they have not yet
    driven. Every array that is shown is a copy, with a row for each robot.
    """

    def __init__(
        self,
        scenario: Scenario,
        *other_seeds: Scenario,
        observer: Callable[[RobotsStep], None] | None = None,
    ) -> None:
        """Sweeps step `other_seeds` alongside, for speed; a recorder is an `observer`."""
        if not isinstance(scenario, Scenario):
            raise InputError(f"a Scenario is needed; give load_scenario({scenario!r})")
        if scenario.sim != "builtin":
            raise InputError(
                f"sim = {scenario.sim!r} runs through ROS: use `swarm-vision run`, or sim 'builtin'"
            )
        self.scenario = scenario
        self._world = world_class(scenario.world)(scenario, *other_seeds)
        if isinstance(self._world, RobotsWorld):
            self._world.observer = observer
        self._keys = RobotKeys(scenario, self._world.keys_read(scenario))
        self._steps, self._frames, self._last_step = 0, 0, self._world.marks[-1]
        self._timed_steps, self._timed_seconds = 0, 0.0
        self._in_a_step = False
        self._arrive()

    @property
    def done(self) -> bool:
        """Whether the scenario's duration is over."""
        return self._steps == self._last_step

    @property
    def progress(self) -> float:
        """The share of the duration that is over."""
        return self._steps / self._last_step

    @property
    def frames(self) -> int:
        """How many frames the result has so far. The papers' worlds keep only some steps."""
        return self._frames

    @property
    def time(self) -> float:
        """Since the start, in seconds or a paper's time units."""
        return self._world.time

    @property
    def poses(self) -> Floats:
        """(N, 3) true x, y and yaw. In world `space`, (N, 6): position and direction."""
        return self._world.poses.copy()

    @property
    def percept(self) -> Percept:
        """What the robots see now, as their laws were given it; `owner` is the robot's number."""
        return Percept.joined(self._world.decision().percepts)

    @property
    def command(self) -> Command:
        """What the robots are about to drive."""
        command = self._world.decision().command
        return Command(command.speed.copy(), command.turn.copy())

    @property
    def turn_terms(self) -> dict[str, Floats]:
        """By name, the (N,) terms in rad/s that add up to `command.turn`."""
        return self._world.decision().terms.turn_by_name()

    @property
    def speed_terms(self) -> dict[str, Floats]:
        """By name, the (N,) terms in m/s that add up to `command.speed`."""
        return self._world.decision().terms.speed_by_name()

    def set(self, keys: Mapping[str, Any], robots: Iterable[int] | int | None = None) -> None:
        """Change dotted `keys` for the numbered `robots`, or for all, from their next look on.

        The keys are those that a group may set. Bad ones raise `InputError`, and change nothing.
        """
        changes = self._keys.changed(keys, robots)
        self._world.reconfigure([(change.config, change.robots) for change in changes])
        self._keys.accept(changes)

    def step(self, command: Command | None = None) -> None:
        """Drive for one period, and look again.

        A `command` of yours is driven in place of the robots' own, with no safety. Its speed and
        turn are each one number for all robots, or one for each.
        """
        if self.done:
            raise RunError(f"the run is over at {self.time:g}; give its scenario a longer duration")
        if self._in_a_step:
            raise RunError("the last step failed midway, so only `result()` can still be asked for")
        command = None if command is None else _checked(command, self.scenario.robots)
        if command is not None:
            self._world.decision()  # refuses in a world that has no commands
        began, self._in_a_step = perf_counter(), True
        self._world.move(command)
        self._steps += 1
        self._arrive()
        self._in_a_step = False
        if self._steps > 1 or self.done:  # the first step also loads the compiled code
            self._timed_steps += 1
            self._timed_seconds += perf_counter() - began

    def _arrive(self) -> None:
        """Record the poses if this is a step that the result keeps; then let every robot decide."""
        at_a_mark = self._steps == self._world.marks[self._frames]
        if at_a_mark:
            self._world.keep()
        self._world.look()
        self._frames += at_a_mark

    def result(self) -> Result:
        """The result of the run so far."""
        return self.results()[0]

    def results(self) -> list[Result]:
        """One result for each seed."""
        results = self._world.results(self._frames)
        robot_steps = self._timed_steps * self.scenario.robots * len(results)
        for result in results:
            result.summary["step_rate"] = robot_steps / self._timed_seconds if robot_steps else None
        return results


def _checked(command: Command, robots: int) -> Command:
    if isinstance(command, Command):
        try:
            speed, turn = (np.array(values, float) for values in (command.speed, command.turn))
        except (TypeError, ValueError) as error:
            raise InputError(f"the command for `step` must hold numbers: {error}") from None
        command = Command(*(v if v.ndim else np.full(robots, v) for v in (speed, turn)))
    if fault := command_fault(command, robots):
        raise InputError(f"the caller of `step` {fault}")
    return command
