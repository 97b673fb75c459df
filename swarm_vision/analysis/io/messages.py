"""Poses in messages of any other type, one or many to a message, found by their fields.

That covers `PoseArray`, Gazebo's `ModelStates`, mocap4r2's `RigidBodies`, Crazyswarm's
`NamedPoseArray`, ArUco and AprilTag detections, and types that a lab made for itself.
"""

from __future__ import annotations

import math
import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from swarm_vision.analysis.io import naming
from swarm_vision.analysis.io.bag import Bag, Topic, seconds
from swarm_vision.analysis.io.streams import LOGGED_WIDTH, Stream, logged_stream, some
from swarm_vision.analysis.provenance import Provenance

_POSE_TYPES = {f"geometry_msgs/msg/{name}" for name in ("Pose", "Pose2D", "Transform")}
_FLAT_TYPES = re.compile(r"geometry_msgs/msg/PointStamped|turtlesim\w*/msg/Pose|vicon_\w+/msg/Pos")
_OTHER_PACKAGES = re.compile(r"(nav2?|visualization|sensor|map|moveit|trajectory|dwb)_msgs/")
_CAPTURE_TYPES = re.compile(r"RigidBod|NamedPose|ModelStates|mocap|vicon|qualisys|optitrack")
_NO_ROBOT = re.compile(r"particle|path|trajector|footprint|link_?states|feedback", re.IGNORECASE)
_NAME_FIELDS = (
    *("rigid_body_name", "subject_name", "name", "child_frame_id", "label"),
    *("id", "marker_id", "fiducial_id", "tag_id", "robot_id"),
)
_NAME_LISTS = ("name", "names", "marker_ids", "ids")
_SEEN_FLAGS = ("tracked", "tracking_valid", "valid", "visible")
_NO_TURN = (0.0, 0.0, 0.0, 0.0)

_Pose = tuple[float, ...]  # position and quaternion


def holds_poses(bag: Bag, topic: Topic) -> bool:
    """Whether a topic's type has poses in it, and is not a map, a plan or a drawing."""
    if _OTHER_PACKAGES.match(topic.msgtype):
        return False
    types = bag.nested_types(topic.name)
    return bool(types & _POSE_TYPES) or (bool(types) and bool(_FLAT_TYPES.match(topic.msgtype)))


def is_no_robot(topic: Topic) -> bool:
    """Whether its name says that its poses are not those of robots."""
    return bool(_NO_ROBOT.search(f"{topic.name} {topic.msgtype}"))


def is_capture(topic: Topic) -> bool:
    """Whether it comes from motion capture or from a simulator's own state."""
    return naming.is_truth(topic.name) or bool(_CAPTURE_TYPES.search(topic.msgtype))


def read_best(bag: Bag, topics: list[Topic], provenance: Provenance) -> list[Stream]:
    """The bodies of the topic that has most, or else of all topics that have one each."""
    found = _read(bag, topics, provenance) if topics else {}
    crowds = [streams for streams in found.values() if len(streams) > 1]
    if crowds:
        return max(crowds, key=lambda streams: (len(streams), len(streams[0].times)))
    return [stream for streams in found.values() for stream in streams]


def _read(bag: Bag, topics: list[Topic], provenance: Provenance) -> dict[str, list[Stream]]:
    samples: dict[tuple[str, str | None], array[float]] = defaultdict(lambda: array("d"))
    frames, unstamped = {}, []
    for topic, logged, message in bag.messages(topic.name for topic in topics):
        header = getattr(message, "header", None)
        stamp = seconds(message.header.stamp) if hasattr(header, "stamp") else logged * 1e-9
        if topic not in frames:
            frames[topic] = getattr(header, "frame_id", "").lstrip("/")
            unstamped += [topic] * (header is None)
        for name, pose in _bodies(message):
            samples[topic, name].extend((stamp, logged * 1e-9, *pose))
    if unstamped:
        provenance.used[f"time of {some(unstamped)}"] = "the recorder's, as there are no stamps"
    captures = {topic.name for topic in topics if is_capture(topic)}
    counts, found = Counter(topic for topic, _ in samples), defaultdict(list)
    for (topic, name), values in samples.items():
        rows = np.frombuffer(values).reshape(-1, LOGGED_WIDTH)
        if name is None:
            stream = logged_stream(naming.robot_name(topic), topic, rows, frames[topic])
        else:
            stream = logged_stream(name, f"{topic} ({name})", rows, frames[topic])
        found[topic].append(replace(stream, captured=topic in captures or counts[topic] > 1))
    return found


def _bodies(message: Any) -> Iterator[tuple[str | None, _Pose]]:
    """Each pose, with its name or else its place in the list; None for a message's only pose."""
    if pose := _pose(message):
        yield _name(message), pose
        return
    for items in vars(message).values():
        if isinstance(items, list) and any(poses := [_pose(item) for item in items]):
            lists = (getattr(message, field, "") for field in _NAME_LISTS)
            names = next(
                (n for n in lists if isinstance(n, list | np.ndarray) and len(n) == len(items)),
                range(len(items)),
            )
            for item, name, pose in zip(items, names, poses, strict=True):
                if pose:
                    yield _name(item) or str(name), pose
            return


def _name(item: Any) -> str | None:
    for field in _NAME_FIELDS:
        value = getattr(item, field, None)
        if isinstance(value, np.ndarray) and len(value):  # a bundle of AprilTags
            value = value[0].item()
        if isinstance(value, str | int) and value != "":
            return str(value)
    return None


def _pose(item: Any) -> _Pose | None:
    """The pose in ``item``, however deep; None if it has none, or says that it was not seen."""
    if not hasattr(item, "__msgtype__"):
        return None
    fields = vars(item)
    if fields.get("occluded") or any(fields.get(flag) is False for flag in _SEEN_FLAGS):
        return None
    for place, turn in (("position", "orientation"), ("translation", "rotation")):
        if hasattr(p := fields.get(place), "z") and hasattr(q := fields.get(turn), "w"):
            return p.x, p.y, p.z, q.x, q.y, q.z, q.w  # type: ignore[union-attr]
    if fields.keys() >= {"x", "y", "theta"}:
        half = item.theta / 2 if math.isfinite(item.theta) else math.nan
        return item.x, item.y, 0.0, 0.0, 0.0, math.sin(half), math.cos(half)
    if fields.keys() >= {"x_trans", "y_trans", "z_trans", "x_rot", "y_rot", "z_rot", "w"}:
        position = (item.x_trans / 1000, item.y_trans / 1000, item.z_trans / 1000)  # Vicon's mm
        return *position, item.x_rot, item.y_rot, item.z_rot, item.w
    if hasattr(fields.get("point"), "z"):
        return item.point.x, item.point.y, item.point.z, *_NO_TURN
    inner = (_pose(fields.get(field)) for field in ("pose", "pose_stamped", "transform"))
    return next(filter(None, inner), None)
