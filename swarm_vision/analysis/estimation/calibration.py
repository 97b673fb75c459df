"""Each robot's steady errors, which are estimated along with the poses. Fields are (N,)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from swarm_vision.analysis.estimation.geometry import FORWARD, LEFT, TURN
from swarm_vision.analysis.estimation.steps import Sightings
from swarm_vision.common.arrays import Floats

SCALE_SIGMA = 0.12
"""σ of the two scales of odometry, before anything is seen. Tuned."""

# Radians to either side. Chosen, as less than any sensor's view, to prevent a division by zero.
_NARROWEST_VIEW = 0.1


class OdometryCalibration(NamedTuple):
    """What turns odometry into true motion.

    true displacement = distance_scale · displacement
    true turn         = turn_scale · turn + drift · forward
    """

    distance_scale: Floats
    turn_scale: Floats
    drift: Floats
    """Radians a metre, as from wheels of unequal size."""

    @classmethod
    def ideal(cls, robots: int) -> OdometryCalibration:
        return cls(np.ones(robots), np.ones(robots), np.zeros(robots))

    @classmethod
    def prior_sigma(cls, robots: int) -> OdometryCalibration:
        """σ about `ideal`, before anything is seen. Tuned."""
        scale = np.full(robots, SCALE_SIGMA)
        return cls(distance_scale=scale, turn_scale=scale, drift=np.full(robots, 0.05))

    def corrected(self, motion: Floats) -> Floats:
        """The true motion, from that by odometry (..., N, 3)."""
        true = np.empty_like(motion)
        true[..., FORWARD] = self.distance_scale * motion[..., FORWARD]
        true[..., LEFT] = self.distance_scale * motion[..., LEFT]
        true[..., TURN] = self.turn_scale * motion[..., TURN] + self.drift * motion[..., FORWARD]
        return true


class SensorCalibration(NamedTuple):
    """What turns a true range and bearing into a sighting.

    range   = (range_scale + range_at_edge · eccentricity) · true range
    bearing = true bearing + bearing_offset + delay · turn rate
    """

    range_scale: Floats
    range_at_edge: Floats
    bearing_offset: Floats
    delay: Floats
    """Seconds by which a stamp is later than the measurement."""

    @classmethod
    def ideal(cls, robots: int) -> SensorCalibration:
        return cls(np.ones(robots), np.zeros(robots), np.zeros(robots), np.zeros(robots))

    @classmethod
    def prior_sigma(cls, robots: int) -> SensorCalibration:
        """σ about `ideal`, before anything is seen. Tuned."""
        return cls(
            range_scale=np.full(robots, 0.04),
            range_at_edge=np.full(robots, 0.06),
            bearing_offset=np.full(robots, 0.02),
            delay=np.full(robots, 0.05),
        )

    def corrected(self, sightings: Sightings) -> Sightings:
        """The sightings with their true ranges and bearings."""
        who = sightings.observer
        scale = self.range_scale[who] + self.range_at_edge[who] * eccentricity(sightings)
        offset = self.bearing_offset[who] + self.delay[who] * sightings.turn_rate
        return sightings._replace(range=sightings.range / scale, bearing=sightings.bearing - offset)


def eccentricity(sightings: Sightings) -> Floats:
    """(bearing / widest bearing)² of each sighting: 0 straight ahead, and 1 at the view's edge.

    A camera's error of range grows in this way, with the distortion of its lens. The widest bearing
    is that of all robots' sightings together, so a narrower camera among them never reaches 1.
    """
    widest = np.abs(sightings.bearing).max(initial=_NARROWEST_VIEW)
    return np.asarray((sightings.bearing / widest) ** 2)
