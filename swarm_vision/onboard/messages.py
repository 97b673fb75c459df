"""The frames that a robot takes, the times that they carry, and the command that it sends.

A frame is one message of a sensor. A LaserScan comes decoded, as a `Scan`. Clouds and images come
as rclpy or a bag's reader gives them. A frame of tf is always called a `frame_id` here.
"""

from typing import NamedTuple, Protocol

from swarm_vision.perception.laser.params import LaserParams
from swarm_vision.perception.laser.scan import Scan

_LONGEST_SWEEP = 0.5  # seconds: no laser turns so slowly, so its `time_increment` is wrong


class _FrameStamp(Protocol):
    sec: int
    nanosec: int


class _FrameHeader(Protocol):
    stamp: _FrameStamp
    frame_id: str


class RawFrame(Protocol):
    """What a PointCloud2, an Image and a CompressedImage share. `perception` decodes the rest."""

    header: _FrameHeader
    data: bytes


SensorFrame = Scan | RawFrame


class Velocity(NamedTuple):
    """One robot's forward speed in m/s, and its counter-clockwise turn rate in rad/s."""

    speed: float
    turn: float


STILL = Velocity(0.0, 0.0)


def stamp_of(frame: SensorFrame) -> float:
    """A frame's stamp in seconds; zero if its driver sets none."""
    if isinstance(frame, Scan):
        return frame.stamp
    return frame.header.stamp.sec + frame.header.stamp.nanosec * 1e-9


def frame_id_of(frame: SensorFrame) -> str:
    """The name by which tf knows the sensor that sent a frame."""
    return frame.frame if isinstance(frame, Scan) else frame.header.frame_id


def sweep_of(frame: SensorFrame) -> float:
    """Seconds from a scan's first beam to its last; zero for any other frame, or if unknown."""
    if not isinstance(frame, Scan):
        return 0.0
    sweep = abs(frame.time_increment) * (frame.geometry.beams - 1)
    return sweep if sweep <= _LONGEST_SWEEP else 0.0


def seen_at(stamp: float, sweep: float, laser: LaserParams) -> float:
    """The time for which a frame's bearings hold: that of a deskewed scan's last beam.

    `stamp` and `sweep` are the frame's. A stamp of zero, which means none, stays so.
    """
    return stamp + sweep if stamp and laser.sweep != "instant" else stamp
