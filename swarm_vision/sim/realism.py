"""The flaws of real lasers, odometry and wheels, and when each robot's messages are made."""

from __future__ import annotations

from typing import Annotated, Literal, NamedTuple

import numpy as np

from swarm_vision.common.arrays import Floats
from swarm_vision.common.params import Params, Task, param

DEAD_TIME_SHARE = 0.6
"""Of `wheel_lag`, the share before the wheels respond; the rest is their time constant. A guess."""

_ODOMETRY_PERIOD = 0.05  # seconds: a Create 3 publishes at 20 Hz
_LONGEST_JITTER = 4.0  # times its mean; 2% of exponential draws are cut to this
_RANDOM_STREAM = 5  # of the scenario's seed; each source of errors has its own


class Flaws(NamedTuple):
    """The values of `RealismParams` that are in effect."""

    sweep: bool = False
    mixed_edges: float = 0.0
    grazing_angle: float = 90.0
    false_returns: float = 0.0
    out_of_round: float = 0.0
    scan_delay: float = 0.0
    odometry_delay: float = 0.0
    jitter: float = 0.0
    phases: bool = False
    yaw_step: float = 0.0
    wheel_lag: float = 0.0


LEVELS = {
    "clean": Flaws(),
    "lab": Flaws(
        sweep=True,
        mixed_edges=0.5,
        grazing_angle=75.0,
        out_of_round=0.004,
        scan_delay=0.03,
        odometry_delay=0.03,
        jitter=0.01,
        phases=True,
        yaw_step=1.0,
        wheel_lag=0.17,
    ),
}


class RealismParams(Params):
    """The hardware's flaws. `realism: lab` is short for `realism.level`; unset keys follow it."""

    shorthand = "level"

    level: Annotated[Literal["clean", "lab"], Task.REALISM] = param(
        "clean", "None of these flaws, or those of a usual lab"
    )
    sweep: bool | None = param(None, "The laser takes its beams one after another; lab: true")
    mixed_edges: float | None = param(
        None, "Chance that an edge gives a range between its two surfaces; lab: 0.5", ge=0, le=1
    )
    grazing_angle: float | None = param(
        None, "Incidence about which returns are lost; lab: 75", unit="°", ge=30, le=90
    )
    false_returns: float | None = param(
        None,
        "Chance that a beam ends anywhere short of its surface, as in sunlight; lab: 0",
        ge=0,
        le=1,
    )
    out_of_round: float | None = param(
        None, "How far a wrap is from a circle; lab: 0.004", unit="m", ge=0, le=0.05
    )
    scan_delay: float | None = param(
        None, "From a scan's last beam to its arrival; lab: 0.03", unit="s", ge=0, le=0.2
    )
    odometry_delay: float | None = param(
        None, "From an odometry reading to its arrival; lab: 0.03", unit="s", ge=0, le=0.2
    )
    jitter: float | None = param(
        None,
        "Mean of a random addition to each of those delays; lab: 0.01",
        unit="s",
        ge=0,
        le=0.05,
    )
    phases: bool | None = param(
        None, "Each laser, and each base's 20 Hz odometry, has a phase of its own; lab: true"
    )
    yaw_step: float | None = param(
        None, "Resolution of odometry's yaw; lab: 1", unit="°", ge=0, le=1.5
    )
    wheel_lag: float | None = param(
        None, "Mean delay of the wheels behind a command; lab: 0.17", unit="s", ge=0, le=1
    )

    @property
    def flaws(self) -> Flaws:
        return LEVELS[self.level]._replace(**self.model_dump(exclude={"level"}, exclude_none=True))


class MessageTiming:
    """When, beside the simulator's step, each robot measures, and its command takes effect.

    All robots decide in the same step. One whose laser has an earlier phase is shown the world as
    it was then, and its command takes effect that much sooner. All times are (N,) seconds.
    """

    def __init__(self, flaws: Flaws, robots: int, period: float, seed: int) -> None:
        self._flaws, self._random = flaws, np.random.default_rng((seed, _RANDOM_STREAM))
        # From a scan's last beam until the wheels begin to respond to it.
        self._dead_time = flaws.scan_delay + DEAD_TIME_SHARE * flaws.wheel_lag
        laser_phase, odometry_phase = self._random.random((2, robots)) * flaws.phases
        self.scan_age: Floats = laser_phase * min(period, self._dead_time)
        """How long ago the last beam was taken."""
        self.odometry_age: Floats = np.zeros(robots)
        """How long ago the newest odometry was read."""
        self.command_delay: Floats = self._dead_time - self.scan_age
        """How long from now the wheels begin to respond."""
        self._first_odometry = odometry_phase * _ODOMETRY_PERIOD
        self.varies = bool(flaws.odometry_delay or flaws.jitter or flaws.phases)
        """Whether `draw` must be called for each step."""
        self.longest = (
            self._dead_time + flaws.odometry_delay + _LONGEST_JITTER * flaws.jitter
        ) + _ODOMETRY_PERIOD * flaws.phases
        """A bound on the two ages and the delay."""

    def draw(self, time: float) -> None:
        """Choose `odometry_age` and `command_delay` for the step at `time` seconds.

        A robot decides when its scan arrives, with the newest odometry that has arrived by then.
        """
        flaws, shape = self._flaws, (2, len(self.scan_age))
        jitter = flaws.jitter * np.minimum(self._random.exponential(size=shape), _LONGEST_JITTER)
        scan_jitter, odometry_jitter = jitter[0], jitter[1]
        since_scan_arrived = self.scan_age - flaws.scan_delay - scan_jitter
        age = np.maximum(since_scan_arrived + flaws.odometry_delay + odometry_jitter, 0)
        if flaws.phases:  # back to the last tick of the base's own clock
            age += (time - age - self._first_odometry) % _ODOMETRY_PERIOD
        self.odometry_age = age
        self.command_delay = self._dead_time - self.scan_age + scan_jitter
