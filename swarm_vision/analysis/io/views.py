"""What each robot saw, from a bag's scans and neighbour clouds, thinned to fit in the report."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Mapping
from typing import Any

import numpy as np

from swarm_vision.analysis.io.bag import Bag, header_seconds
from swarm_vision.analysis.io.naming import robot_name
from swarm_vision.analysis.tracks import Tracks

VIEW_BYTES = 5_000_000
SHOWN_ROBOTS = 100
"""A report has the views and the terms of only the first so many robots."""

_SCAN, _CLOUD = "sensor_msgs/msg/LaserScan", "sensor_msgs/msg/PointCloud2"
_BEAMS, _BLOBS, _SAMPLES = 360, 24, 1200
_SAMPLE_BYTES = 1200  # a full scan and a full cloud, as text
_FIELD_TYPES = {7: "f4", 8: "f8"}  # PointField.FLOAT32 and FLOAT64
_BLOB_FIELDS = ("x", "y", "bearing", "subtended_angle")


def read_views(
    bag: Bag,
    tracks: Tracks,
    *,
    unnamed: str = "robot",
    shifts: Mapping[str, float] | None = None,
    budget: int = VIEW_BYTES,
) -> dict[str, Any]:
    """By robot, samples of its ``scan`` and its ``neighbours``, each led by its time in the run.

    Topics with no namespace belong to ``unnamed``. ``shifts`` corrects a robot's stamps.
    """
    sources: dict[tuple[str, str], str] = {}
    shown = set(tracks.names[:SHOWN_ROBOTS])
    for topic in bag.topics.values():
        robot = robot_name(topic.name) or unnamed
        if robot in shown and topic.msgtype == _SCAN:
            sources.setdefault((robot, "scan"), topic.name)
        elif robot in shown and topic.msgtype == _CLOUD and topic.name.endswith("neighbours"):
            sources.setdefault((robot, "neighbours"), topic.name)
    if not sources:
        return {}
    owners = {topic: key for key, topic in sources.items()}
    samples = min(_SAMPLES, budget // (_SAMPLE_BYTES * len({robot for robot, _ in sources})))
    interval = (tracks.duration or 1.0) / max(samples, 1)
    start, taken = float(tracks.times[0]), set()
    views: dict[str, Any] = {}
    for channel, _, data in bag.records(owners):
        robot, kind = owners[channel.topic]
        time = header_seconds(channel, data) + (shifts or {}).get(robot, 0.0) - start
        slot = round(time / interval)
        if 0 <= slot <= samples and (channel.topic, slot) not in taken:
            taken.add((channel.topic, slot))
            message = bag.decode(channel, data)
            sample = message and (_scan(message) if kind == "scan" else _neighbours(message))
            if sample is not None:
                views.setdefault(robot, {}).setdefault(kind, []).append([round(time, 3), *sample])
    return views


def _scan(scan: Any) -> list[Any] | None:
    """First angle, angle between beams, full range, and ranges as 1 to 255 (0 is no return)."""
    stride = len(scan.ranges) // _BEAMS + 1
    ranges = np.asarray(scan.ranges[::stride], dtype=np.float64)
    valid = np.isfinite(ranges) & (ranges >= max(scan.range_min, 0.02)) & (ranges <= scan.range_max)
    reach = scan.range_max if scan.range_max <= 30 else ranges[valid].max(initial=1.0)
    geometry = np.array([scan.angle_min, scan.angle_increment * stride, reach], dtype=np.float64)
    if not np.isfinite(geometry).all() or reach <= 0:
        return None
    levels = np.where(valid, np.clip(np.round(ranges / reach * 255), 1, 255), 0).astype(np.uint8)
    return [*geometry.round(6).tolist(), b64encode(levels.tobytes()).decode()]


def _neighbours(cloud: Any) -> list[Any] | None:
    """For each blob its bearing, subtended angle and range (0 if the sensor gives none)."""
    fields = {field.name: field for field in cloud.fields if field.datatype in _FIELD_TYPES}
    order = ">" if cloud.is_bigendian else "<"
    try:
        layout = {
            name: (order + _FIELD_TYPES[fields[name].datatype], fields[name].offset)
            for name in _BLOB_FIELDS
        }
        x, y, bearing, width = (
            np.ndarray((cloud.width,), kind, cloud.data, offset, (cloud.point_step,))
            if cloud.width
            else np.empty(0)
            for kind, offset in layout.values()
        )
    except (KeyError, TypeError, ValueError):
        return None
    blobs = np.column_stack([bearing, width, np.hypot(x, y)]).astype(np.float64)
    blobs = np.nan_to_num(blobs, posinf=0.0, neginf=0.0)
    return list(blobs[np.argsort(-blobs[:, 1])[:_BLOBS]].round(3).tolist())
