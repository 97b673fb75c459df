"""What the robot node runs between its messages and its command, for a batch of robots."""

from collections.abc import Sequence
from typing import NamedTuple

from swarm_vision.arrays import Floats
from swarm_vision.control.config import RobotParams
from swarm_vision.control.pilot import Pilot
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
        self._sweep = scenario.sweep_time * self._laser_steers  # a guard's skew stays
        if scenario.sensor == "camera":
            from swarm_vision.perception.camera.segmenter import CameraSegmenter

            self._camera = CameraSegmenter(scenario.camera, scenario.body.radius)

    def perceive(self, reading: Reading, stamps: Floats, odometry: Floats, now: float) -> Perceived:
        """What the robots make of their readings and odometry messages."""
        self._motion.report(odometry, now)
        motion = self._motion.advance(stamps, stamps, self.pilot.command, now, self._sweep)
        scanned = None
        if reading.ranges is not None:
            laser, yaw = self._laser, motion.yaw if self._laser_steers else None
            ranges = self._strays(reading.ranges, laser.geometry, laser.params, stamps, yaw)
            scanned = laser(ranges, reading.intensities, motion.swept)
        blobs, guard = reading.ideal or scanned, None
        if reading.images is not None:
            blobs, guard = self._camera(reading.images), scanned
        assert blobs is not None
        self._motion.check_by_sight(motion, blobs)
        return Perceived(blobs, stamps, motion, guard)
