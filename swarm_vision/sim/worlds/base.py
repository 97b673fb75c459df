"""What a world offers to `Simulation`, the loop that runs it."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from swarm_vision.common.arrays import Floats, Ints
from swarm_vision.control.base import Command
from swarm_vision.control.config import RobotParams
from swarm_vision.control.terms import Terms
from swarm_vision.perception.percept import Percept
from swarm_vision.sim.result import Result
from swarm_vision.sim.scenario import Scenario


class Decision(NamedTuple):
    """What all agents saw when they last looked, what they decided, and why."""

    percepts: list[Percept]
    """Batch by batch, in the order of the agents' numbers."""
    command: Command
    terms: Terms


class World(Protocol):
    """Agents in a place. The loop calls `keep` if it is at a mark, then `look`, then `move`."""

    marks: Sequence[int]
    """The numbers of steps after which a frame is kept. They rise from 0 to the run's length."""

    def __init__(self, *scenarios: Scenario) -> None:
        """One scenario; or in world `robots` several, which differ only in their seeds."""

    @staticmethod
    def keys_read(scenario: Scenario) -> set[str]:
        """The dotted keys, and groups of keys, that it reads of `scenario`.

        Those that every world reads, such as `seed` and the laws' own, are left out.
        """

    @property
    def time(self) -> float: ...

    @property
    def poses(self) -> Floats: ...

    def keep(self) -> None:
        """Record the present frame."""

    def look(self) -> None:
        """Let every agent see, and decide on its command."""

    def decision(self) -> Decision:
        """That of the last `look`."""

    def move(self, command: Command | None = None) -> None:
        """Advance by one time step, with the agents' own command unless another is given."""

    def reconfigure(self, changes: Sequence[tuple[RobotParams, Ints]]) -> None:
        """Give each configuration to the agents with those numbers, or refuse them all."""

    def results(self, frames: int) -> list[Result]:
        """For each scenario, the result of the first `frames` that were kept."""
