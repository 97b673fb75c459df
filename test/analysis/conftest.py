"""Synthetic swarms with known order, written as bags by the rosbags library's own writers."""

import json

import numpy as np
import pytest
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from swarm_vision.cli.main import main

EPOCH = 1_700_000_000.0
ROS2 = get_typestore(Stores.ROS2_HUMBLE)
ROS1 = get_typestore(Stores.ROS1_NOETIC)
ROS1.register(
    get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage")
)
POSE_TYPES = {
    "odom": "nav_msgs/msg/Odometry",
    "pose": "geometry_msgs/msg/PoseStamped",
    "covariance": "geometry_msgs/msg/PoseWithCovarianceStamped",
    "tf": "tf2_msgs/msg/TFMessage",
}


def swarm(kind, times, robots=4):
    """Poses (T, N, 3) at 0.5 m/s. Aligned and opposed robots turn steadily, through ±π."""
    t, i = np.asarray(times)[:, None], np.arange(robots)
    yaw = 3.0 + 0.25 * t + {"aligned": 0, "opposed": np.pi, "milling": 2 * np.pi / robots}[kind] * i
    x, y = 2 * np.sin(yaw), -2 * np.cos(yaw)
    return np.stack([x + (kind != "milling") * 0.7 * i, y, (yaw + np.pi) % (2 * np.pi) - np.pi], -1)


class Recorder:
    """Collects messages, and writes them in order of log time."""

    def __init__(self, storage="mcap"):
        self.storage, _, self.compression = storage.partition("+")
        self.store = ROS1 if self.storage == "ros1" else ROS2
        self.messages = []

    def make(self, name, *values):
        package, kind = name.split("/")
        return self.store.types[f"{package}_msgs/msg/{kind}"](*values)

    def header(self, stamp, frame):
        time = self.store.types["builtin_interfaces/msg/Time"](*divmod(round(stamp * 1e9), 10**9))
        return self.make("std/Header", *[0][: self.storage == "ros1"], time, frame)

    def add(self, topic, times, poses, kind="odom", frame="world", child="base_link", logged=None):
        logged = EPOCH + np.asarray(times) if logged is None else logged
        for stamp, log, (x, y, yaw) in zip(times, logged, poses, strict=True):
            header, blank = self.header(stamp, frame), np.zeros(36)
            turn = self.make("geometry/Quaternion", 0, 0, np.sin(yaw / 2), np.cos(yaw / 2))
            vector = self.make("geometry/Vector3", x, y, 0)
            pose = self.make("geometry/Pose", self.make("geometry/Point", x, y, 0), turn)
            vague = self.make("geometry/PoseWithCovariance", pose, blank)
            twist = self.make("geometry/Twist", vector, vector)
            link = self.make("geometry/Transform", vector, turn)
            fields = {
                "odom": (
                    header,
                    child,
                    vague,
                    self.make("geometry/TwistWithCovariance", twist, blank),
                ),
                "pose": (header, pose),
                "covariance": (header, vague),
                "tf": ([self.make("geometry/TransformStamped", header, child, link)],),
            }[kind]
            self.messages.append((log, topic, self.store.types[POSE_TYPES[kind]](*fields)))
        return self

    def add_swarm(self, kind, topic="/robot_{}/odom", seconds=10, child="base_link", **options):
        times = np.arange(10 * seconds + 1) / 10
        message = options.pop("message", "odom")
        for i, poses in enumerate(swarm(kind, times).swapaxes(0, 1)):
            self.add(topic.format(i), times, poses, message, child=child.format(i), **options)
        return self

    def add_terms(self, topic, times, terms, stamp=lambda time: time):
        """`terms(time)` gives the values by name."""
        for time in times:
            named, none = terms(time), np.empty(0)
            fields = list(named), none, np.array(list(named.values()), float), none
            message = self.make("sensor/JointState", self.header(stamp(time), "base"), *fields)
            self.messages.append((EPOCH + time, topic, message))
        return self

    def write(self, path):
        if self.storage == "ros1":
            path = path.with_suffix(".bag")
            writer, serialize = rosbag1.Writer(path), self.store.serialize_ros1
            if self.compression:
                writer.set_compression(writer.CompressionFormat[self.compression.upper()])
            writer.chunk_threshold = 30_000
        else:
            plugin = rosbag2.StoragePlugin[self.storage.upper()]
            writer = rosbag2.Writer(path, version=8, storage_plugin=plugin)
            serialize = self.store.serialize_cdr
            if self.compression:
                mode = rosbag2.CompressionMode[self.compression.upper()]
                writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
        connections = {}
        with writer:
            for log, topic, message in sorted(self.messages, key=lambda entry: entry[0]):
                kind = message.__msgtype__
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, kind, typestore=self.store)
                writer.write(connections[topic], round(log * 1e9), serialize(message, kind))
        return path


@pytest.fixture(scope="session", name="Recorder")
def recorder_class():
    return Recorder


@pytest.fixture(scope="session", name="swarm")
def swarm_function():
    return swarm


@pytest.fixture
def analyze(capsys):
    """Runs the command; gives its JSON, or with `refused=True` its error message."""

    def run(*arguments, refused=False):
        quick = [] if "--out" in arguments else ["--no-report"]
        with pytest.raises(SystemExit) as exit:
            main(["analyze", "--json", *quick, *map(str, arguments)])
        printed = capsys.readouterr()
        assert exit.value.code == (2 if refused else 0), printed
        return printed.err if refused else json.loads(printed.out)

    return run
