"""The interface of a flocking law."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import dataclass
from math import isfinite, prod
from typing import Any, ClassVar

import numpy as np

from swarm_vision.common import params as parameters
from swarm_vision.common.arrays import Floats, Ints, Rows, joined
from swarm_vision.perception.percept import Percept


@dataclass
class Command:
    """Forward speed (m/s) and counter-clockwise turn rate (rad/s), one of each per robot."""

    speed: Floats
    turn: Floats

    def of(self, rows: Rows) -> Command:
        """That of some of the robots."""
        return Command(self.speed[rows], self.turn[rows])

    @staticmethod
    def joined(batches: Sequence[Command]) -> Command:
        """Several batches' commands as one."""
        if len(batches) == 1:
            return batches[0]
        return Command(
            joined([own.speed for own in batches]), joined([own.turn for own in batches])
        )


class RobotRandom:
    """One seeded stream per robot, so that a robot draws the same alone as in any batch."""

    _PURPOSE = 1  # in each seed; it keeps these streams apart from the simulator's own
    _BLOCK, _LEAST_DRAWS = 256, 16  # numbers, and draws, that are made ahead for speed

    def __init__(self, seed: int | Sequence[int], ids: Sequence[int]) -> None:
        """`seed` is one for all, or one for each of the robots numbered `ids`."""
        seeds = seed if isinstance(seed, Sequence) else [seed] * len(ids)
        self._seeds = [
            (own, self._PURPOSE, int(robot)) for own, robot in zip(seeds, ids, strict=True)
        ]
        self._generators: list[np.random.Generator] = []
        self._blocks: dict[tuple[str, tuple[int, ...]], list[Floats]] = {}

    def __len__(self) -> int:
        return len(self._seeds)

    def of(self, rows: Ints) -> RobotRandom:
        """Copies of some robots' streams, which go on from where these are."""
        part = copy(self)
        part._seeds = [self._seeds[row] for row in rows]
        part._generators = [deepcopy(self._generators[row]) for row in rows if self._generators]
        part._blocks = {key: [draw[rows] for draw in block] for key, block in self._blocks.items()}
        return part

    def uniform(self, *shape: int) -> Floats:
        """Numbers in [0, 1): one per robot, or an array of `shape` per robot."""
        return self._next("random", shape)

    def normal(self) -> Floats:
        """One standard normal number per robot."""
        return self._next("standard_normal", ())

    def _next(self, method: str, shape: tuple[int, ...]) -> Floats:
        """Each robot's next draw of `shape`, by the `method` of its generator."""
        block = self._blocks.setdefault((method, shape), [])
        if not block:
            self._generators = self._generators or [np.random.default_rng(s) for s in self._seeds]
            size = (max(self._BLOCK // prod(shape or (1,)), self._LEAST_DRAWS), *shape)
            block.extend(np.stack([getattr(g, method)(size) for g in self._generators], 1))
        return block.pop()


@dataclass(frozen=True)
class Context:
    """What a law may know beforehand."""

    robots: int
    """Rows in every percept and command."""
    radius: float
    """Its own and its neighbours' body radius."""
    speed: float
    """The cruising speed."""
    random: RobotRandom


class Controller(ABC):
    """A paper's bare law, for a batch of robots. No row may depend on another."""

    Params: ClassVar[type[parameters.Params]] = parameters.Params
    """The law's parameters. Users set them as `<controller name>.<key>`."""

    layer: ClassVar[Mapping[str, Any]] = {}
    """The law's own defaults for `layer.*`, the behaviour that a robot needs on top of it."""

    def __init__(self, params: Any, context: Context) -> None:
        self.params = params
        self.context = context

    @abstractmethod
    def step(self, percept: Percept) -> Command:
        """The command for what each robot sees now."""

    @classmethod
    def ideal_view(cls, params: Any) -> str:
        """What the `ideal` sensor shows this law: `occluded`, `transparent` or `shades`."""
        return "occluded"

    def series(self) -> Mapping[str, Floats]:
        """Named per-robot numbers about the last step; a run stores their means over robots."""
        return {}


def command_fault(command: Command, robots: int) -> str | None:
    """What is wrong with a law's answer, if anything."""
    if not isinstance(command, Command):
        return f"gave a {type(command).__name__}, not a swarm_vision.Command"
    speed, turn = np.asarray(command.speed), np.asarray(command.turn)
    if speed.shape == turn.shape == (robots,) and isfinite(speed.dot(turn)):
        return None
    for name, values in (("speed", speed), ("turn", turn)):
        if values.shape != (robots,):
            return f"gave a {name} of shape {values.shape}, not one for each robot: ({robots},)"
        if not (finite := np.isfinite(values)).all():
            return f"gave NaN or infinity as the {name} in row {finite.argmin()}"
    return None


def mean_series(batches: Sequence[Mapping[str, Floats]], swarms: int = 1) -> dict[str, Floats]:
    """By name, each swarm's mean of what its laws report, over the robots that report it."""
    means = {}
    for name in dict.fromkeys(name for batch in batches for name in batch):
        values = joined([batch[name] for batch in batches if name in batch]).reshape(swarms, -1)
        means[name] = values.mean(axis=1)
    return means
