"""What a replay reads from a bag: one sensor's topic, its mount, and how the robot itself moved."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from swarm_vision.analysis.io.bag import Bag, Topic, seconds
from swarm_vision.common.errors import InputError, unknown
from swarm_vision.perception.laser.scan import Scan, ScanGeometry
from swarm_vision.perception.pose import Pose

SCANS = ("sensor_msgs/msg/LaserScan",)
IMAGES = ("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage")
CLOUDS = ("sensor_msgs/msg/PointCloud2",)
_MOTIONS = ("nav_msgs/msg/Odometry", "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped")
_TRANSFORMS = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")


def _named(bag: Bag, name: str, types: tuple[str, ...]) -> Topic:
    by_path = {known.strip("/"): topic for known, topic in bag.topics.items()}
    topic = by_path.get(name.strip("/"))
    if topic is None:
        fitting = [known.name for known in bag.topics.values() if known.msgtype in types]
        raise unknown("topic", name, fitting) if fitting else _none_of(bag, types)
    if topic.msgtype not in types:
        raise InputError(f"topic {topic.name} holds {topic.msgtype}, not {_listed(types)}")
    if not topic.count:
        raise InputError(f"topic {topic.name} has no messages in '{bag.path}'")
    return topic


def _listed(types: tuple[str, ...]) -> str:
    *others, last = (name.rpartition("/")[2] for name in types)
    return f"{', '.join(others)} or {last}"


def _none_of(bag: Bag, types: tuple[str, ...]) -> InputError:
    return InputError(f"'{bag.path}' has no {_listed(types)} messages. It has:\n{bag.listing()}")


def choose_topic(bag: Bag, name: str | None, types: tuple[str, ...], warnings: list[str]) -> Topic:
    """The topic `name`; without one, the first of the first of `types` that the bag has."""
    if name is not None:
        return _named(bag, name, types)
    found = [
        topic
        for msgtype in types
        for topic in bag.topics.values()
        if topic.msgtype == msgtype and topic.count and not topic.name.endswith("/neighbours")
    ]
    if not found:
        raise _none_of(bag, types)
    if others := [topic.name for topic in found[1:]]:
        more = f" and {len(others) - 3} more" if len(others) > 3 else ""
        warnings.append(f"read {found[0].name}; --topic chooses {', '.join(others[:3])}{more}")
    return found[0]


def middle_message(bag: Bag, topic: Topic) -> Any:
    """A message from the middle of a recording, when a camera's exposure has settled."""
    for channel, _, data in islice(bag.records([topic.name]), topic.count // 2, None):
        if (message := bag.decode(channel, data)) is not None:
            return message
    raise InputError(f"no message on {topic.name} in '{bag.path}' can be decoded")


@dataclass
class RecordedMotion:
    """How the recorded robot moved, in the order of the log. The replayed commands never did."""

    logged: list[float]
    poses: list[Pose]
    is_odometry: bool
    """If not, `poses` hold only the recorded commands."""


def read_motion(bag: Bag, sensor: str, name: str | None, warnings: list[str]) -> RecordedMotion:
    """From the topic `name`, or else the odometry or the commands beside `sensor`."""
    topic = _motion_topic(bag, sensor) if name is None else _named(bag, name, _MOTIONS)
    rows = [_motion(logged, m) for _, logged, m in bag.messages([topic.name])] if topic else []
    table = np.array(rows).reshape(-1, 5)
    table = table[np.isfinite(table).all(axis=1)]
    if topic is None or not len(table):
        warnings.append(
            "no odometry goes with this sensor, so the robot is taken to stand still; if it "
            "turned, the optic flow and the commands are wrong: name its odometry with --odom"
        )
        return RecordedMotion([], [], False)
    table = table[np.argsort(table[:, 0], kind="stable")]
    is_odometry = topic.msgtype == _MOTIONS[0]
    if not is_odometry:
        warnings.append(f"own rotation is taken from the commands on {topic.name}, not odometry")
    elif not np.ptp(table[:, 2]) and table[:-1, 4].any():
        warnings.append(f"the yaw on {topic.name} is frozen; its turn rate is used instead")
    poses = [Pose(stamp, 0.0, 0.0, *rest) for _, stamp, *rest in table.tolist()]
    return RecordedMotion(table[:, 0].tolist(), poses, is_odometry)


def transforms(bag: Bag, sensor: str, leaf: str) -> Iterator[tuple[Any, bool]]:
    """The messages of /`leaf` and of those in the sensor's namespaces, and if they are these."""
    names = {name.strip("/"): name for name, t in bag.topics.items() if t.msgtype in _TRANSFORMS}
    parts = sensor.strip("/").split("/")
    for depth in range(len(parts)):
        if name := names.get("/".join([*parts[:depth], leaf])):
            for _, _, message in bag.messages([name]):
                yield message, depth > 0


def as_scan(message: Any) -> Scan:
    """A recorded LaserScan as the robot node decodes it, or an InputError."""
    ranges, levels = (np.array(v, np.float32) for v in (message.ranges, message.intensities))
    geometry = ScanGeometry(
        message.angle_min,
        message.angle_increment,
        len(ranges),
        message.range_min,
        message.range_max,
    )
    return Scan(
        seconds(message.header.stamp),
        geometry,
        ranges,
        levels if len(levels) == len(ranges) else None,
        message.time_increment,
        message.header.frame_id,
    )


def _motion_topic(bag: Bag, sensor: str) -> Topic | None:
    """The best one in the sensor's namespace, or else in the nearest namespace above it."""
    space = sensor.strip("/")
    while space:
        space = space.rpartition("/")[0]
        beside = [
            topic
            for topic in bag.topics.values()
            if topic.msgtype in _MOTIONS and topic.count
            if topic.name.strip("/").rpartition("/")[0] == space
        ]
        if beside:
            return min(beside, key=lambda t: (_MOTIONS.index(t.msgtype), "odom" not in t.name))
    return None


def _motion(logged: int, message: Any) -> tuple[float, ...]:
    stamp = seconds(message.header.stamp) if hasattr(message, "header") else logged * 1e-9
    twist, yaw = message, 0.0
    while hasattr(twist, "twist"):
        twist = twist.twist
    if hasattr(message, "pose"):
        q = message.pose.pose.orientation
        yaw = np.arctan2(2 * (q.w * q.z + q.x * q.y), q.w**2 + q.x**2 - q.y**2 - q.z**2)
    return logged * 1e-9, stamp, yaw, twist.linear.x, twist.angular.z
