"""The layout of a laser scan, and what its odd values mean."""

from dataclasses import dataclass
from math import isfinite
from typing import NamedTuple

import numpy as np

from swarm_vision.common import limits
from swarm_vision.common.arrays import TAU, Bools, Floats
from swarm_vision.common.errors import InputError

ERROR_CODE_LIMIT = 0.0195
"""Hokuyo drivers publish error codes as ranges of 0.001 to 0.019 m, whatever `range_min` says."""


@dataclass(frozen=True)
class ScanGeometry:
    """The header of a LaserScan. `angle_increment` is negative for a clockwise scanner."""

    angle_min: float
    angle_increment: float
    beams: int
    range_min: float
    range_max: float

    def __post_init__(self) -> None:
        if not 3 <= self.beams <= limits.MAX_BEAMS:
            raise InputError(f"a scan has {self.beams} beams; it needs 3 to {limits.MAX_BEAMS:,}")
        if not (isfinite(self.angle_min) and 1e-6 < abs(self.angle_increment) <= TAU / 3):
            raise InputError(
                f"a scan has angle_min {self.angle_min} and angle_increment "
                f"{self.angle_increment}, which give no bearings; check the laser's driver"
            )
        if not self.range_max > self.range_min:
            raise InputError(
                f"a scan has range_max {self.range_max}, not above range_min {self.range_min}; "
                "check the laser's driver"
            )

    @property
    def angles(self) -> Floats:
        """Each beam's direction in the laser's own frame, in radians."""
        return self.angle_min + self.angle_increment * np.arange(self.beams)

    @property
    def full_circle(self) -> bool:
        """Whether the beams go all the way round, to within half a beam."""
        return abs(self.angle_increment) * (self.beams + 0.5) >= TAU

    @property
    def closest(self) -> float:
        """The least range that is a measurement and not an error code, in metres."""
        return max(self.range_min, ERROR_CODE_LIMIT)

    def returns(self, ranges: Floats) -> Bools:
        """The beams that measured a surface: not NaN, infinite, zero, a code or out of range."""
        return (ranges >= self.closest) & (ranges < self.range_max)


class Scan(NamedTuple):
    """One LaserScan."""

    stamp: float
    """Seconds; the time of the first beam."""
    geometry: ScanGeometry
    ranges: Floats
    intensities: Floats | None
    time_increment: float = 0.0
    """Seconds from one beam to the next; zero if all were taken at once, or it is unknown."""
    frame: str = ""
    """The header's `frame_id`: the name by which tf knows the laser."""
