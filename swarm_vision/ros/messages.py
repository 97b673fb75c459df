"""The messages that flow at sensor rate, converted straight between arrays and their CDR bytes.

rclpy publishes `bytes` as they are, and hands them to a subscription made with `raw=True`. That
costs a tenth of building message objects, and lets a run without ROS write the same bag. The
layouts are the same from Humble on. No ROS is imported here.
"""

from __future__ import annotations

import struct
from collections.abc import Mapping, Sequence
from functools import lru_cache
from math import atan2, cos, sin
from typing import TYPE_CHECKING, Any

import numpy as np

from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError
from swarm_vision.perception.laser.scan import Scan, ScanGeometry
from swarm_vision.perception.pose import Pose

if TYPE_CHECKING:
    from swarm_vision.perception.percept import Percept

NEIGHBOUR_FIELDS = (
    "x",
    "y",
    "z",
    "bearing",
    "subtended_angle",
    "bearing_rate",
    "subtended_angle_rate",
    "partial",
    "track",
    "furniture",
)
"""The fields of a `neighbours` cloud: float32 but for `track`, an int32."""

_LITTLE_ENDIAN = b"\x00\x01\x00\x00"
_PREAMBLE = len(_LITTLE_ENDIAN)
_COVARIANCE = bytes(36 * 8)
_INT32, _FLOAT32 = 5, 7  # PointField's codes
_TURN_TERM, _SPEED_TERM = "turn/", "speed/"


def seconds(stamp: Any) -> float:
    """A `builtin_interfaces/Time` in seconds."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


def nanoseconds(stamp: float) -> int:
    return round(stamp * 1e9)


def _time(stamp: float) -> bytes:
    return struct.pack("<iI", *divmod(nanoseconds(stamp), 10**9))


def _string(text: str) -> bytes:
    """A string, padded for the four-byte field that follows it."""
    data = text.encode() + b"\0"
    return struct.pack("<I", len(data)) + data + bytes(-len(data) % 4)


def _header(stamp: float, frame: str) -> bytes:
    return _LITTLE_ENDIAN + _time(stamp) + _string(frame)


def _before_doubles(data: bytes) -> bytes:
    return data + bytes(-(len(data) - _PREAMBLE) % 8)


def _floats(values: Floats | None) -> bytes:
    data = b"" if values is None else values.astype("<f4", copy=False).tobytes()
    return struct.pack("<I", len(data) // 4) + data


def encode_clock(stamp: float) -> bytes:
    return _LITTLE_ENDIAN + _time(stamp)


def encode_float(value: float) -> bytes:
    return _LITTLE_ENDIAN + struct.pack("<d", value)


def encode_twist(speed: float, turn: float) -> bytes:
    return _LITTLE_ENDIAN + struct.pack("<d32xd", speed, turn)


def encode_twist_stamped(stamp: float, frame: str, speed: float, turn: float) -> bytes:
    return _before_doubles(_header(stamp, frame)) + struct.pack("<d32xd", speed, turn)


def encode_odometry(pose: Pose, frame: str, child_frame: str) -> bytes:
    half = pose.yaw / 2
    return b"".join(
        (
            _before_doubles(_header(pose.stamp, frame) + _string(child_frame)),
            struct.pack("<2d24x2d", pose.x, pose.y, sin(half), cos(half)),
            _COVARIANCE,
            struct.pack("<d32xd", pose.speed, pose.turn),
            _COVARIANCE,
        )
    )


def encode_transforms(stamp: float, links: Sequence[tuple[str, str, Sequence[float]]]) -> bytes:
    """A TFMessage. A link is a parent frame, a child frame, and x, y, z and a quaternion's xyzw."""
    data = _LITTLE_ENDIAN + struct.pack("<I", len(links))
    for parent, child, transform in links:
        data = _before_doubles(data + _time(stamp) + _string(parent) + _string(child))
        data += struct.pack("<7d", *transform)
    return data


def encode_scan(scan: Scan, frame: str, period: float) -> bytes:
    """A LaserScan in `frame`, from a laser that sends one every `period` seconds."""
    layout = scan.geometry
    angle_max = layout.angle_min + layout.angle_increment * (layout.beams - 1)
    return b"".join(
        (
            _header(scan.stamp, frame),
            struct.pack("<3f", layout.angle_min, angle_max, layout.angle_increment),
            struct.pack("<4f", scan.time_increment, period, layout.range_min, layout.range_max),
            _floats(scan.ranges),
            _floats(scan.intensities),
        )
    )


def encode_image(stamp: float, frame: str, pixels: Any) -> bytes:
    """An `rgb8` Image from uint8 pixels of shape (height, width, 3)."""
    height, width, _ = pixels.shape
    layout = struct.pack("<3I5s?2x2I", height, width, 5, b"rgb8", False, 3 * width, pixels.size)
    return _header(stamp, frame) + layout + pixels.tobytes()


def encode_status(
    stamp: float, level: bytes, name: str, text: str, hardware: str, values: Mapping[str, object]
) -> bytes:
    """A DiagnosticArray that holds one status."""
    pairs = (_string(key) + _string(str(value)) for key, value in values.items())
    head = _header(stamp, "") + struct.pack("<Ic3x", 1, level)
    texts = map(_string, (name, text, hardware))
    return b"".join((head, *texts, struct.pack("<I", len(values)), *pairs))


_CLOUD_FIELDS = struct.pack("<I", len(NEIGHBOUR_FIELDS)) + b"".join(
    _string(name) + struct.pack("<IB3xI", 4 * i, _INT32 if name == "track" else _FLOAT32, 1)
    for i, name in enumerate(NEIGHBOUR_FIELDS)
)


def _points(percept: Percept, owner: int, *, furniture: bool) -> Floats:
    own = slice(*percept.owner.searchsorted((owner, owner + 1)))
    distance = percept.range[own]
    points = np.zeros((len(distance), len(NEIGHBOUR_FIELDS)), "<f4")
    points[:, 0] = distance * percept.cos[own]
    points[:, 1] = distance * percept.sin[own]
    points[:, 3] = percept.bearing[own]
    points[:, 4] = percept.width[own]
    points[:, 5] = percept.bearing_rate[own]
    points[:, 6] = percept.width_rate[own]
    points[:, 7] = percept.partial[own]
    points.view("<i4")[:, 8] = percept.track[own]
    points[:, 9] = furniture
    return points


def encode_neighbours(
    stamp: float, frame: str, percept: Percept, owner: int = 0, furniture: Percept | None = None
) -> bytes:
    """What row `owner` of a percept sees, as a PointCloud2 in the frame of the robot's base.

    The points of `furniture`, the things that have not been seen to move, follow the neighbours.
    """
    points = _points(percept, owner, furniture=False)
    if furniture is not None and len(furniture.owner):
        points = np.concatenate((points, _points(furniture, owner, furniture=True)))
    return b"".join(
        (
            _header(stamp, frame),
            struct.pack("<2I", 1, len(points)),
            _CLOUD_FIELDS,
            struct.pack("<?3x3I", False, 4 * len(NEIGHBOUR_FIELDS), points.nbytes, points.nbytes),
            points.tobytes(),
            struct.pack("<?", bool(np.isfinite(points[:, 0]).all())),
        )
    )


@lru_cache(maxsize=4)
def _term_names(turn: tuple[str, ...], speed: tuple[str, ...]) -> bytes:
    names = [f"{_TURN_TERM}{name}" for name in turn] + [f"{_SPEED_TERM}{name}" for name in speed]
    return struct.pack("<I", len(names)) + b"".join(map(_string, names))


def encode_terms(
    stamp: float, frame: str, *, turn: Mapping[str, float], speed: Mapping[str, float]
) -> bytes:
    """A command's terms, as the `velocity` of a JointState whose names are such as `turn/law`.

    That is the standard message of named numbers with a stamp, and plotters label them by name.
    """
    values = (*turn.values(), *speed.values())
    head = _header(stamp, frame) + _term_names(tuple(turn), tuple(speed))
    head += struct.pack("<2I", 0, len(values))  # no positions; and after the velocities, no efforts
    return _before_doubles(head) + struct.pack(f"<{len(values)}dI", *values, 0)


def _yaw(i: float, j: float, k: float, w: float) -> float:
    return atan2(2 * (w * k + i * j), w * w + i * i - j * j - k * k)


class _Reader:
    """Walks through one serialised message, of either byte order."""

    __slots__ = ("data", "offset", "order")

    def __init__(self, data: bytes) -> None:
        self.data, self.offset = data, _PREAMBLE
        self.order = "<" if data[1] & 1 else ">"

    def take(self, layout: str, alignment: int = 4) -> tuple[Any, ...]:
        layout = self.order + layout
        start = self.offset + -(self.offset - _PREAMBLE) % alignment
        self.offset = start + struct.calcsize(layout)
        return struct.unpack_from(layout, self.data, start)

    def header(self) -> float:
        """The stamp; the frame is skipped."""
        sec, nanosec, length = self.take("iII")
        self.offset += length
        return float(sec + nanosec * 1e-9)

    def string(self) -> str:
        (length,) = self.take("I")
        self.offset += length
        return self.data[self.offset - length : self.offset - 1].decode(errors="replace")

    def doubles(self) -> tuple[float, ...]:
        (count,) = self.take("I")
        return self.take(f"{count}d", 8) if count else ()

    def pose(self) -> tuple[float, float, float]:
        x, y, _, i, j, k, w = self.take("7d", 8)
        return x, y, _yaw(i, j, k, w)

    def twist(self) -> tuple[float, float]:
        speed, turn = self.take("d32xd", 8)
        return speed, turn


def decode_stamp(data: bytes) -> float:
    """The time of a Clock, or the stamp of any message that begins with a header."""
    sec, nanosec = _Reader(data).take("iI")
    return float(sec + nanosec * 1e-9)


def decode_twist(data: bytes) -> tuple[float, float]:
    """Forward speed and turn rate."""
    return _Reader(data).twist()


def decode_turn_terms(data: bytes) -> dict[str, float]:
    """By name, the terms of the turn rate in a message of `encode_terms`."""
    reader = _Reader(data)
    reader.header()
    names = [reader.string() for _ in range(*reader.take("I"))]
    _positions, velocities = reader.doubles(), reader.doubles()
    return {
        name.removeprefix(_TURN_TERM): value
        for name, value in zip(names, velocities, strict=False)
        if name.startswith(_TURN_TERM)
    }


def decode_pose(data: bytes) -> Pose:
    """A PoseStamped or a PoseWithCovarianceStamped."""
    reader = _Reader(data)
    return Pose(reader.header(), *reader.pose())


def decode_odometry(data: bytes) -> Pose:
    order = "<" if data[1] & 1 else ">"
    sec, nanosec, length = struct.unpack_from(order + "iII", data, _PREAMBLE)
    at = 16 + length + -length % 4
    at += 4 + struct.unpack_from(order + "I", data, at)[0]  # over the child frame
    at += -(at - _PREAMBLE) % 8
    x, y, i, j, k, w, speed, turn = struct.unpack_from(order + "2d8x4d288xd32xd", data, at)
    return Pose(sec + nanosec * 1e-9, x, y, _yaw(i, j, k, w), speed, turn)


_geometry = lru_cache(maxsize=16)(ScanGeometry)


def decode_scan(data: bytes) -> Scan:
    """A LaserScan, or an InputError. Intensities count only if there is one for every beam."""
    order = "<" if data[1:2] == b"\x01" else ">"
    try:  # without a `_Reader`, as this lies between every scan and its command
        sec, nanosec, length = struct.unpack_from(order + "iII", data, _PREAMBLE)
        frame, at = data[16 : 15 + length].decode(errors="replace"), 16 + length + -length % 4
        *layout, beams = struct.unpack_from(order + "7fI", data, at)
        ranges = np.frombuffer(data, order + "f4", beams, at + 32).astype(np.float32)
        at, levels = at + 32 + 4 * beams, None
        if struct.unpack_from(order + "I", data, at)[0] == beams:
            levels = np.frombuffer(data, order + "f4", beams, at + 4).astype(np.float32)
    except (struct.error, ValueError):
        raise InputError("a LaserScan message is cut short; check the laser's driver") from None
    angle_min, _, increment, beam_time, _, range_min, range_max = layout
    geometry = _geometry(angle_min, increment, beams, range_min, range_max)
    return Scan(sec + nanosec * 1e-9, geometry, ranges, levels, beam_time, frame)
