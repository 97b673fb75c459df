"""From blobs to a safe command: tracker, law, robot layer and safety, for a batch of robots."""

from collections.abc import Sequence

import numpy as np

from swarm_vision.arrays import Floats
from swarm_vision.control.base import Command, Context, RobotRandom, command_fault
from swarm_vision.control.config import RobotParams
from swarm_vision.control.layer import Layer
from swarm_vision.control.safety import Safety
from swarm_vision.errors import RunError
from swarm_vision.perception.percept import Blobs, Odometry, Percept
from swarm_vision.perception.tracker import Tracker


class Pilot:
    """The robots numbered `ids`. The simulator passes many, the robot node one."""

    def __init__(
        self, config: RobotParams, ids: Sequence[int], seed: int | Sequence[int] = 0
    ) -> None:
        self.robots = len(ids)
        self._random = RobotRandom(seed, ids)
        self.config = config
        self.reset()

    def reset(self) -> None:
        """Start afresh, at rest and with no memory of earlier scans."""
        config = self.config
        self.blobs: Blobs | None = None
        """All that the sensor found in the last scan or image."""
        self.percept: Percept | None = None
        """The neighbours in the last scan or image: what the law was given."""
        self._tracker = Tracker(config.tracker, self.robots, config.body.radius)
        self._layer = Layer(config.gains(), self.robots, config.body.radius)
        self._safety = Safety(config.safety, config.body, config.speed, self.robots)
        self.reconfigure(config)

    def reconfigure(self, config: RobotParams) -> None:
        """Take new parameters, or a new law, without losing tracks or the current speed."""
        context = Context(self.robots, config.body.radius, config.speed, self._random)
        self.law = config.law()(config.law_params(), context)
        self.config = config
        self._layer.reconfigure(config.gains())
        self._tracker.reconfigure(config.tracker)
        self._safety.reconfigure(config.safety, config.body, config.speed)

    @property
    def furniture(self) -> Percept | None:
        """The robot-shaped things beside `percept` that have not been seen to move."""
        return None if self.percept is None else self._tracker.furniture()

    @property
    def command(self) -> Command:
        """The last command."""
        return self._safety.last

    def step(
        self, blobs: Blobs, stamp: Floats, odometry: Odometry, guard: Blobs | None = None
    ) -> Command:
        """The command for one scan or image of each robot.

        Args:
            blobs: What the sensor found.
            stamp: (N,) seconds at which it did, on a clock that never jumps.
            odometry: The robots' own motion at that time.
            guard: A laser's view beside a camera's, which then serves walls and safety.
        """
        self.blobs = blobs
        self.percept = percept = self._tracker.update(blobs, stamp, odometry)
        if guard is not None:
            percept.obstacles = guard.obstacles
        law = self.law.step(percept)
        if fault := command_fault(law, self.robots):
            raise RunError(f"controller {self.config.controller!r} {fault}, at {stamp[0]:.1f} s")
        law = Command(np.array(law.speed, float), np.array(law.turn, float))
        if self.config.null_model:
            law = Command(np.full(self.robots, self.config.speed), np.zeros(self.robots))
        wanted = self._layer(law, percept, blobs, self._tracker.still)
        return self._safety(wanted, blobs if guard is None else guard, percept.dt)

    def observe(self, blobs: Blobs, stamp: Floats, odometry: Odometry) -> None:
        """Keep tracking while the robots are held still; the next step starts from rest."""
        self.blobs, self.percept = blobs, self._tracker.update(blobs, stamp, odometry)
        self._safety.last = Command(np.zeros(self.robots), np.zeros(self.robots))
