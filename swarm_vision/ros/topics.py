"""The topics of a simulated swarm, and a simulator's messages on them. No ROS is imported here."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from transforms3d.euler import euler2quat

from swarm_vision.analysis.metrics import Period, minimum_image, unit_vectors
from swarm_vision.common.arrays import Floats, wrap
from swarm_vision.onboard.base_topics import BASE_TOPICS
from swarm_vision.ros import messages
from swarm_vision.ros.names import STOP_TOPIC

if TYPE_CHECKING:
    from swarm_vision.sim.plant import Snapshot
    from swarm_vision.sim.scenario import Scenario

CLOCK = "/clock"
DIAGNOSTICS = "/diagnostics"
POLARIZATION = "/swarm/polarization"
MILLING = "/swarm/milling"
MARKERS = "/swarm/markers"
FINISHED = "/swarm/finished"
TRANSFORMS = "/tf"
PARAMETER_EVENTS = "/parameter_events"
WORLD_FRAME = "world"

_TYPES = {
    "clock": "rosgraph_msgs/msg/Clock",
    "diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
    "polarization": "std_msgs/msg/Float64",
    "milling": "std_msgs/msg/Float64",
    "ground_truth": "nav_msgs/msg/Odometry",
    "odom": "nav_msgs/msg/Odometry",
    "scan": "sensor_msgs/msg/LaserScan",
    "image": "sensor_msgs/msg/Image",
    "compressed": "sensor_msgs/msg/CompressedImage",
    "points": "sensor_msgs/msg/PointCloud2",
    "markers": "visualization_msgs/msg/MarkerArray",
    "finished": "std_msgs/msg/Empty",
    "stop": "std_msgs/msg/Empty",
    "tf": "tf2_msgs/msg/TFMessage",
    "parameter_events": "rcl_interfaces/msg/ParameterEvent",
    "tf_static": "tf2_msgs/msg/TFMessage",
    "cmd_vel": "geometry_msgs/msg/Twist",
    "neighbours": "sensor_msgs/msg/PointCloud2",
    "terms": "sensor_msgs/msg/JointState",
}


def reference() -> list[tuple[str, str, str, str]]:
    """Every public topic: its name, its type, who publishes it, and what it holds."""
    source, node = "driver or simulator", "robot node"
    rows = [
        ("scan", source, "The laser's ranges, and its intensities if it has them"),
        ("points", "driver", "A point cloud to slice, in place of `scan`, with `use_cloud`"),
        ("image", source, "The omnidirectional camera's image"),
        ("image/compressed", "driver", "In place of `image`, with `compressed`"),
        ("odom", source, "Own yaw and speed, from an origin of the robot's own"),
        ("tf_static", "robot's description", "The sensors' mounts; `/tf_static` is read too"),
        ("cmd_vel", node, "Forward speed and turn rate; `TwistStamped` with `stamped_cmd_vel`"),
        (
            "neighbours",
            node,
            f"A point for each blob: {', '.join(messages.NEIGHBOUR_FIELDS)}. Stamped at the scan's "
            "last beam, for which the bearings hold; in bags of 0.2.0, at its first",
        ),
        (
            "terms",
            node,
            "The [terms](controllers.md#why-did-it-turn) that add up to `cmd_vel`: `name` is such "
            "as `turn/law` or `speed/safety`, and `velocity` is in rad/s or m/s. One with each "
            "`neighbours`, of the same stamp, and one for a stop between two scans",
        ),
        ("ground_truth", "simulator or motion capture", f"The true pose, in `{WORLD_FRAME}`"),
        (POLARIZATION, "monitor", "Alignment of the headings, 0 to 1"),
        (MILLING, "monitor", "Circling about the centre, 0 to 1"),
        (MARKERS, "monitor", "Robots, walls and order, for RViz"),
        (STOP_TOPIC, "anyone", "One message disarms every robot that hears it"),
        (DIAGNOSTICS, "robot node, monitor", "Why a robot stands still; clusters; silent robots"),
        (CLOCK, "simulator", "Simulation time, from zero"),
        (FINISHED, "simulator", "One latched message, when the run has reached its duration"),
        (TRANSFORMS, "simulator", "True poses and lasers' mounts, where `tf2_msgs` is installed"),
    ]
    typed = [(name, type_of(f"/{name}"), sender, text) for name, sender, text in rows]
    reports = {topic.name: topic for topics in BASE_TOPICS.values() for topic in topics}
    typed += [
        (name, f"{topic.package}/msg/{topic.message}", "base's driver", topic.meaning)
        for name, topic in reports.items()
    ]
    own = [(f"/robot_<i>/{row[0]}", *row[1:]) for row in typed if not row[0].startswith("/")]
    return own + [row for row in typed if row[0].startswith("/")]


def robot_name(index: int) -> str:
    return f"robot_{index}"


def robot_topic(index: int, leaf: str) -> str:
    return f"/{robot_name(index)}/{leaf}"


def type_of(topic: str) -> str:
    return _TYPES[topic.rpartition("/")[2]]


def served(scenario: Scenario) -> list[str]:
    """What a simulator publishes for the robots."""
    leaves = ["ground_truth", "odom"]
    leaves += ["scan"] * scenario.has_laser + ["image"] * (scenario.sensor == "camera")
    return [robot_topic(index, leaf) for index in range(scenario.robots) for leaf in leaves]


def recorded(scenario: Scenario) -> list[str]:
    """What a run's bag holds. Images would fill a disk, so only the first robot's are kept."""
    kept = [t for t in served(scenario) if not t.endswith("/image") or t == robot_topic(0, "image")]
    answers = [
        robot_topic(index, leaf)
        for index in range(scenario.robots)
        for leaf in ("neighbours", "terms", "cmd_vel")
    ]
    return [CLOCK, *kept, *answers, POLARIZATION, MILLING]


def _transform(x: float, y: float, yaw: float, roll: float = 0.0) -> tuple[float, ...]:
    w, i, j, k = euler2quat(roll, 0.0, yaw)
    return x, y, 0.0, i, j, k, w


class SnapshotEncoder:
    """Turns each of a run's snapshots into messages."""

    def __init__(self, scenario: Scenario, period: Period) -> None:
        self._scan_time, self._period = 1 / scenario.rate, period
        self._names = [robot_name(index) for index in range(scenario.robots)]
        laser = scenario.laser
        self._mount = _transform(laser.x, laser.y, laser.yaw, roll=np.pi * laser.upside_down)
        self._last: tuple[float, Floats] | None = None

    def __call__(self, now: Snapshot) -> Iterator[tuple[str, bytes]]:
        """Topics and their messages: the clock, what robots wait for, and then the truth."""
        stamp, pose = now.time, messages.Pose
        yield CLOCK, messages.encode_clock(stamp)
        odometry = np.column_stack((now.odometry, now.speed, now.turn)).tolist()
        odometry_stamps, scan_stamps = (
            [stamp] * len(self._names) if stamps is None else stamps.tolist()
            for stamps in (now.odometry_stamps, now.scan_stamps)
        )
        for index, name in enumerate(self._names):
            reckoned = pose(odometry_stamps[index], *odometry[index])
            frames = f"{name}/odom", f"{name}/base_link"
            yield f"/{name}/odom", messages.encode_odometry(reckoned, *frames)
            if now.ranges is not None and now.geometry is not None:
                levels = None if now.intensities is None else now.intensities[index]
                scan = messages.Scan(
                    scan_stamps[index], now.geometry, now.ranges[index], levels, now.time_increment
                )
                yield f"/{name}/scan", messages.encode_scan(scan, f"{name}/laser", self._scan_time)
            if now.images is not None:
                pixels = now.images[index]
                yield f"/{name}/image", messages.encode_image(stamp, f"{name}/camera", pixels)
        truth = np.column_stack((now.poses, *self._true_speeds(now))).tolist()
        for name, row in zip(self._names, truth, strict=True):
            data = messages.encode_odometry(pose(stamp, *row), WORLD_FRAME, f"{name}/base_link")
            yield f"/{name}/ground_truth", data

    def transforms(self, now: Snapshot) -> bytes:
        """The true poses and the lasers' mounts, for a viewer."""
        links = []
        for name, pose in zip(self._names, now.poses.tolist(), strict=True):
            links.append((WORLD_FRAME, f"{name}/base_link", _transform(*pose)))
            links.append((f"{name}/base_link", f"{name}/laser", self._mount))
        return messages.encode_transforms(now.time, links)

    def _true_speeds(self, now: Snapshot) -> tuple[Floats, Floats]:
        """Forward speed and turn rate over the step that has just ended."""
        then, before = self._last or (now.time, now.poses)
        self._last = now.time, now.poses.copy()
        elapsed = now.time - then or np.inf
        moved = minimum_image(now.poses[:, :2] - before[:, :2], self._period)
        turned = wrap(now.poses[:, 2] - before[:, 2])
        forward = (moved * unit_vectors(before[:, 2] + turned / 2)).sum(axis=1)
        return forward / elapsed, turned / elapsed
