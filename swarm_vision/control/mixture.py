"""The laws of a batch of robots: at first one for all, and more once some robots are given others.

A law may keep anything about its robots, so it cannot be cut in two. When some of them take another
law, it goes on seeing for all, and its answers for those are dropped. The rest then drive exactly
as if nothing had changed.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import EVERY_ROW, Bools, Floats, Ints, Rows
from swarm_vision.common.errors import RunError
from swarm_vision.common.params import Params
from swarm_vision.control.base import Command, Context, Controller, RobotRandom, command_fault
from swarm_vision.perception.percept import Percept


class LawChoice(NamedTuple):
    """All that decides what a law does. A law is built anew only if this changes."""

    name: str
    law: type[Controller]
    params: Params
    radius: float
    speed: float
    null_model: bool = False


@dataclass
class RunningLaw:
    choice: LawChoice
    law: Controller
    rows: Ints
    """The batch's rows that it was built for."""
    steers: Bools
    """Which of those still follow it."""

    @classmethod
    def start(cls, choice: LawChoice, rows: Ints, random: RobotRandom) -> RunningLaw:
        context = Context(len(rows), choice.radius, choice.speed, random)
        return cls(choice, choice.law(choice.params, context), rows, np.ones(len(rows), bool))

    def step(self, percept: Percept) -> Command:
        """Its checked command, in arrays of our own."""
        robots, command = len(self.rows), self.law.step(percept)
        if fault := command_fault(command, robots):
            raise RunError(f"controller {self.choice.name!r} {fault}")
        if self.choice.null_model:
            return Command(np.full(robots, self.choice.speed), np.zeros(robots))
        return Command(np.array(command.speed, float), np.array(command.turn, float))


class LawMixture:
    """The laws of as many robots as `random` has streams."""

    def __init__(self, choice: LawChoice, random: RobotRandom) -> None:
        self._rows = np.arange(len(random))
        self.running = [RunningLaw.start(choice, self._rows, random)]

    def choose(self, choice: LawChoice, rows: Rows = EVERY_ROW, *, afresh: bool = False) -> None:
        """Give `rows` this law. Those that have it keep its memory, unless they start `afresh`."""
        kept = []
        for old in self.running:
            leaving = old.steers & np.isin(old.rows, self._rows[rows])
            if leaving.any() and (afresh or choice != old.choice):
                random = old.law.context.random.of(np.flatnonzero(leaving))
                kept.append(RunningLaw.start(choice, old.rows[leaving], random))
                old = RunningLaw(old.choice, old.law, old.rows, old.steers & ~leaving)
            if old.steers.any():
                kept.append(old)
        self.running = kept

    def step(self, percept: Percept) -> Command:
        """Each robot's own law's command."""
        if len(self.running) == 1:
            return self.running[0].step(percept)
        command = Command(np.empty(percept.robots), np.empty(percept.robots))
        for running in self.running:
            own, rows = running.step(percept.of(running.rows)), running.rows[running.steers]
            command.speed[rows], command.turn[rows] = (
                own.speed[running.steers],
                own.turn[running.steers],
            )
        return command

    def series(self) -> Mapping[str, Floats]:
        """What the laws report of their last step, by name: a value for each robot that has one."""
        if len(self.running) == 1:
            return self.running[0].law.series()
        parts = defaultdict(list)
        for running in self.running:
            for name, values in running.law.series().items():
                parts[name].append(values[running.steers])
        return {name: np.concatenate(values) for name, values in parts.items()}
