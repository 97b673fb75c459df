"""Own motion and perception for a batch of robots: the robot node's, without its checks."""

from collections.abc import Sequence
from typing import NamedTuple

from swarm_vision.common.arrays import Floats
from swarm_vision.common.compiled import Records
from swarm_vision.control.config import RobotParams
from swarm_vision.control.pilot import Pilot
from swarm_vision.onboard.odometry_log import OdometryReading
from swarm_vision.onboard.own_motion import OwnMotion
from swarm_vision.perception.laser.segmenter import LaserSegmenter
from swarm_vision.perception.laser.strays import StrayFilter
from swarm_vision.perception.percept import Blobs, Odometry
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.sensors.suite import Reading

BATCH = 128
"""Robots in a crew: enough to spread NumPy's overhead, and few enough for the cache."""


class Perceived(NamedTuple):
    """The arguments of `Pilot.step`."""

    blobs: Blobs
    stamps: Floats
    motion: Odometry
    guard: Blobs | None


class Crew:
    """The robots numbered `ids`, which share `config`; `seed` is one for all, or one each."""

    def __init__(
        self, scenario: Scenario, config: RobotParams, ids: Sequence[int], seed: int | Sequence[int]
    ) -> None:
        self.pilot, self._motion = Pilot(config, ids, seed), OwnMotion(len(ids))
        self._laser = LaserSegmenter(scenario.laser, scenario.lidar.geometry, scenario.body.radius)
        self._strays, self._laser_steers = StrayFilter(len(ids)), scenario.sensor == "laser"
        # As on the robot, only a laser that steers has the skew of its scans removed.
        self._sweep = scenario.sweep_time if self._laser_steers else 0.0
        if scenario.sensor == "camera":
            from swarm_vision.perception.camera.segmenter import CameraSegmenter

            self._camera = CameraSegmenter(scenario.camera, scenario.body.radius)

    def perceive(
        self, reading: Reading, stamps: Floats, odometry: Records[OdometryReading], now: float
    ) -> Perceived:
        """The robots' own motion and blobs, from a `reading` with (N,) `stamps` and `odometry`.

        Times are in seconds. Beside a camera, the laser's blobs are the guard. False returns are
        erased from the reading's own ranges.
        """
        motion = self._motion.advance(
            stamps, stamps, self.pilot.command, now, self._sweep, odometry
        )
        scanned = self._segment_scans(reading, stamps, motion)
        blobs, guard = reading.ideal or scanned, None
        if reading.images is not None:
            blobs, guard = self._camera(reading.images), scanned
        assert blobs is not None
        self._motion.check_by_sight(motion, blobs)
        return Perceived(blobs, stamps, motion, guard)

    def _segment_scans(self, reading: Reading, stamps: Floats, motion: Odometry) -> Blobs | None:
        """The blobs in the scans, without their false returns; None if there are no lasers."""
        if reading.ranges is None:
            return None
        laser, yaw = self._laser, motion.yaw if self._laser_steers else None
        self._strays.erase(reading.ranges, laser.geometry, laser.params, stamps, yaw)
        return laser(reading.ranges, reading.intensities, motion.swept)
