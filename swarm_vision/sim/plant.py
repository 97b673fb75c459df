"""What every simulator offers to the ROS node that serves it, and to a recorder."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from swarm_vision.common.arrays import Floats
from swarm_vision.control.base import Command
from swarm_vision.perception.laser.scan import ScanGeometry


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """N robots at one instant: the truth, and what their sensors read."""

    time: float
    poses: Floats
    """(N, 3) true x, y and yaw."""
    odometry: Floats
    """(N, 3) x, y and yaw by dead reckoning."""
    speed: Floats
    """(N,) by odometry."""
    turn: Floats
    """(N,) by odometry."""
    contacts: int
    """With robots and walls, since the start."""
    people: Floats | None = None
    """(P, 2) true x and y, if any walk about."""
    geometry: ScanGeometry | None = None
    ranges: Floats | None = None
    """(N, beams)."""
    intensities: Floats | None = None
    images: NDArray[np.uint8] | None = None
    """(N, height, width, 3), RGB."""
    odometry_stamps: Floats | None = None
    """(N,) seconds, where they may be before `time`."""
    scan_stamps: Floats | None = None
    """(N,) likewise, for each scan's first beam."""
    time_increment: float = 0.0
    """Seconds from one beam to the next."""


class Plant(Protocol):
    """A simulator. `sense` and `step` are called in turn, once each in a control period."""

    self_paced: bool
    """Whether it runs by a clock of its own, and does not wait for `step`."""

    def sense(self) -> Snapshot: ...

    def step(self, command: Command) -> None:
        """Drive for one control period."""
