"""A sensor's messages as blobs, each with what the fault checks need to know about it.

A LaserScan comes as a `Scan`. Clouds and images come as rclpy or a bag's reader gives them.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from swarm_vision.onboard.params import NodeParams
from swarm_vision.onboard.sight import LaserSight
from swarm_vision.onboard.stream import Observation, Visibility
from swarm_vision.perception.laser.cloud import CloudSlicer
from swarm_vision.perception.laser.params import LaserParams
from swarm_vision.perception.laser.scan import Scan
from swarm_vision.perception.laser.segmenter import LaserSegmenter
from swarm_vision.perception.laser.strays import StrayFilter
from swarm_vision.perception.percept import Odometry

LONGEST_SWEEP = 0.5
"""Seconds. A longer one comes from a `time_increment` that is wrong."""

MANY_STRAYS = 0.005
"""The share of beams with near false returns from which some slip through, and slow the robot."""

_FEW_STRAYS = 2.0  # in a scan; so many may be real legs that fall between a coarse laser's beams
_STRAYS_TIME = 2.0  # seconds over which they are averaged
_STRAYS = (
    "the laser gives many false returns, which may slow or stop the robot; "
    "shade it from the sun and from other lasers"
)


class FrameMotion(NamedTuple):
    """How the robot moved before and during a frame."""

    seconds: float
    """Since the last frame."""
    speed: float
    """m/s, at most."""
    turn: float
    """rad/s either way, at most."""
    time: float
    """The frame's, in seconds on a clock that never jumps."""
    odometry: Odometry
    """As measured at the latest frame that steers."""
    steers: bool
    """Whether that is this frame."""


class Sense(Protocol):
    noun: str
    group: str
    """The group of parameters that holds its mount."""

    def configure(self, settings: NodeParams) -> None:
        """Take new parameters, or raise and change nothing."""

    def read(self, message: Any, motion: FrameMotion) -> Observation:
        """The frame in `message`, or an InputError."""


def header_of(message: Any) -> tuple[float, str]:
    """A message's stamp in seconds, and its frame."""
    if isinstance(message, Scan):
        return message.stamp, message.frame
    header = message.header
    return header.stamp.sec + header.stamp.nanosec * 1e-9, header.frame_id


def sweep_of(message: Any) -> float:
    """Seconds from a scan's first beam to its last; zero for anything else, or if unknown."""
    if not isinstance(message, Scan):
        return 0.0
    sweep = abs(message.time_increment) * (message.geometry.beams - 1)
    return sweep if sweep <= LONGEST_SWEEP else 0.0


def seen_at(stamp: float, sweep: float, laser: LaserParams) -> float:
    """The time for which a frame's bearings hold: that of a straightened scan's last beam.

    `stamp` and `sweep` are the frame's. A stamp of zero, which means none, stays so.
    """
    return stamp + sweep if stamp and laser.sweep != "instant" else stamp


class LaserSense:
    """Scans, whose layout may change from one to the next."""

    noun, group = "scan", "laser"

    def __init__(self, settings: NodeParams) -> None:
        self._sight, self._strays = LaserSight(settings), StrayFilter()
        self._mean_strays = self._yaw = 0.0
        self.configure(settings)

    def configure(self, settings: NodeParams) -> None:
        old, new = self._sight.settings.laser, settings.laser
        if (old.yaw, old.upside_down) != (new.yaw, new.upside_down):
            self._sight = LaserSight(settings)
        self._settings = self._sight.settings = settings
        self._segmenter: LaserSegmenter | None = None

    def read(self, message: Any, motion: FrameMotion) -> Observation:
        scan: Scan = message
        if self._segmenter is None or self._segmenter.geometry != scan.geometry:
            settings = self._settings
            self._segmenter = LaserSegmenter(settings.laser, scan.geometry, settings.body.radius)
        own, filtered = motion.odometry, self._without_strays(scan, motion)
        levels = None if scan.intensities is None else scan.intensities[None]
        blobs = self._segmenter(filtered.ranges[None], levels, own.swept if motion.steers else None)
        view, flaw = self._sight.judge(filtered, blobs, motion.seconds, motion.speed, motion.turn)
        turned, self._yaw = float(own.yaw[0]) - self._yaw, float(own.yaw[0])
        self._sight.remember_walls(blobs, float(own.speed[0]) * motion.seconds, turned)
        many = self._mean_strays > max(MANY_STRAYS * scan.geometry.beams, _FEW_STRAYS)
        return Observation(
            blobs, view, scan.ranges.tobytes(), flaw, scan, warning=_STRAYS if many else None
        )

    def _without_strays(self, scan: Scan, motion: FrameMotion) -> Scan:
        time, yaw = np.array([motion.time]), motion.odometry.yaw if motion.steers else None
        ranges = self._strays(scan.ranges[None], scan.geometry, self._settings.laser, time, yaw)
        gain = min(motion.seconds / _STRAYS_TIME, 1)
        self._mean_strays += gain * (self._strays.strays[0] - self._mean_strays)
        return scan._replace(ranges=ranges[0])


class CloudSense(LaserSense):
    """A horizontal slice of PointCloud2 messages."""

    def configure(self, settings: NodeParams) -> None:
        self._slicer = CloudSlicer(settings.cloud)
        super().configure(settings)

    def read(self, message: Any, motion: FrameMotion) -> Observation:
        scan = Scan(header_of(message)[0], self._slicer.geometry, *self._slicer(message))
        return super().read(scan, motion)


class CameraSense:
    """Image or CompressedImage messages. Only this needs OpenCV."""

    noun, group = "image", "camera"

    def __init__(self, settings: NodeParams) -> None:
        from swarm_vision.perception.camera.image import decode_image

        self._decode = decode_image
        self.configure(settings)

    def configure(self, settings: NodeParams) -> None:
        from swarm_vision.perception.camera.segmenter import CameraSegmenter

        self._segmenter = CameraSegmenter(settings.camera, settings.body.radius)

    def read(self, message: Any, motion: FrameMotion) -> Observation:
        image = self._decode(message)
        blobs = self._segmenter([image])
        view = Visibility.BLIND if self._segmenter.blind[0] else Visibility.THINGS
        return Observation(blobs, view, memoryview(message.data).tobytes(), image=image)


def make_senses(settings: NodeParams) -> list[Sense]:
    """The sense that steers, then the laser that guards it, if any."""
    laser = (CloudSense if settings.use_cloud else LaserSense)(settings)
    if settings.sensor == "laser":
        return [laser]
    return [CameraSense(settings), laser] if settings.has_laser else [CameraSense(settings)]
