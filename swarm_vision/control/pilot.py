"""From blobs to a safe command: tracker, law, robot layer and safety, for a batch of robots."""

from collections.abc import Sequence

import numpy as np

from swarm_vision.common.arrays import EVERY_ROW, Floats, Rows
from swarm_vision.common.errors import RunError
from swarm_vision.control.base import Command, RobotRandom
from swarm_vision.control.config import RobotParams
from swarm_vision.control.layer import Layer
from swarm_vision.control.mixture import LawChoice, LawMixture
from swarm_vision.control.safety import Safety
from swarm_vision.control.terms import Terms
from swarm_vision.perception.percept import Blobs, Odometry, Percept
from swarm_vision.perception.tracker import Tracker


class Pilot:
    """The robots numbered `ids`. The simulator passes many, the robot node one."""

    def __init__(
        self, config: RobotParams, ids: Sequence[int], seed: int | Sequence[int] = 0
    ) -> None:
        self.robots, self.config = len(ids), config
        self.laws = LawMixture(_law_of(config), RobotRandom(seed, ids))
        self._start()

    def _start(self) -> None:
        config = self.config
        self.blobs: Blobs | None = None
        """All that the sensor found in the last scan or image."""
        self.percept: Percept | None = None
        """The neighbours in the last scan or image: what the law was given."""
        self.terms = Terms.zeros(self.robots)
        """The parts of the last command. Each step overwrites them."""
        self._tracker = Tracker(config.tracker, self.robots, config.body.radius)
        self._layer = Layer(config.gains(), self.robots, config.body.radius)
        self._safety = Safety(config.safety, config.body, config.speed, self.robots)

    def reset(self) -> None:
        """Start afresh, at rest and with no memory of earlier scans."""
        self.laws.choose(_law_of(self.config), afresh=True)
        self._start()

    def reconfigure(self, config: RobotParams, rows: Rows = EVERY_ROW) -> None:
        """Give the robots in `rows` new parameters, or a new law. They keep tracks and speed."""
        gains = config.gains()  # this and the law may refuse, and then nothing must change
        self.laws.choose(_law_of(config), rows)
        self._tracker.reconfigure(config.tracker, rows)
        self._layer.reconfigure(gains, config.body.radius, rows)
        self._safety.reconfigure(config.safety, config.body, config.speed, rows)
        if rows is EVERY_ROW:
            self.config = config

    @property
    def furniture(self) -> Percept | None:
        """The robot-shaped things beside `percept` that have not been seen to move."""
        return None if self.percept is None else self._tracker.furniture()

    @property
    def command(self) -> Command:
        """The last command. Assign it if the robots were given another in its place."""
        return self._safety.last

    @command.setter
    def command(self, given: Command) -> None:
        self._safety.last = given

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
        percept = self._perceive(blobs, stamp, odometry)
        if guard is not None:
            percept.obstacles = guard.obstacles
        try:
            command = self.laws.step(percept)
        except RunError as error:
            raise RunError(f"{error}, at {stamp[0]:.1f} s") from error
        self._layer.add_to(command, percept, blobs, self._tracker.still, self.terms)
        self._safety.make_safe(command, blobs if guard is None else guard, percept.dt, self.terms)
        return command

    def observe(self, blobs: Blobs, stamp: Floats, odometry: Odometry) -> None:
        """Keep tracking while the robots are held still; the next step starts from rest."""
        self._perceive(blobs, stamp, odometry)
        self.terms = Terms.zeros(self.robots)
        self.command = Command(np.zeros(self.robots), np.zeros(self.robots))

    def _perceive(self, blobs: Blobs, stamp: Floats, odometry: Odometry) -> Percept:
        self.blobs = blobs
        self.percept = self._tracker.update(blobs, stamp, odometry)
        return self.percept


def _law_of(config: RobotParams) -> LawChoice:
    law, params = config.law(), config.law_params()
    return LawChoice(
        config.controller, law, params, config.body.radius, config.speed, config.null_model
    )
