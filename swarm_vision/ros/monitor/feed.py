"""Where the monitor gets its poses: topics in one frame, or odometry and sightings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from time import monotonic
from typing import NamedTuple

import numpy as np
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription

from swarm_vision.analysis.estimation.messages import ScanReader, Thinning, in_cloud
from swarm_vision.analysis.estimation.resets import LiveOdometry
from swarm_vision.analysis.estimation.steps import View
from swarm_vision.analysis.estimation.trust import DOUBTFUL_ERROR, MAX_ROBOTS
from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError
from swarm_vision.ros import messages
from swarm_vision.ros.monitor.params import MonitorParams
from swarm_vision.ros.monitor.roster import Roster, listing
from swarm_vision.ros.runtime import BACKLOG, drain, mailbox, message_class

_DECODERS = {
    "nav_msgs/msg/Odometry": messages.decode_odometry,
    "geometry_msgs/msg/PoseStamped": messages.decode_pose,
    "geometry_msgs/msg/PoseWithCovarianceStamped": messages.decode_pose,
}
_CLOUD, _SCAN = "sensor_msgs/msg/PointCloud2", "sensor_msgs/msg/LaserScan"


class PoseFeed:
    """Frames of the whole swarm, from a topic of poses for each robot.

    Args:
        inbox: a node that no executor spins, for the subscriptions.
        params: the monitor's.
    """

    def __init__(self, inbox: Node, params: MonitorParams) -> None:
        self.params, self._inbox = params, inbox
        self.roster = Roster(
            rate=params.rate, timeout=params.timeout, shared_clock=params.source != "odom"
        )
        self._boxes: dict[str, tuple[Subscription, Callable[[bytes], messages.Pose]]] = {}
        for name in params.robots:
            self.roster.enrol(name, monotonic(), params.start_of(name))

    @property
    def connected(self) -> bool:
        """Whether any robot's poses have been found."""
        return bool(self._boxes)

    def connect(self, now: float) -> None:
        """Subscribe to each new robot's poses."""
        params = self.params
        names = params.robots or [
            name
            for topic, _ in self._inbox.get_topic_names_and_types()
            if (name := params.robot_of(topic))
        ]
        for name in [name for name in names if name not in self._boxes]:
            if found := self._subscribe(params.topic_of(name), list(_DECODERS)):
                self._boxes[name] = found[0], _DECODERS[found[1]]
                self.roster.enrol(name, now)

    def frames(self, now: float) -> Iterator[tuple[float, Floats]]:
        """Read what has come, and give the new frames as `Roster.frames` does."""
        if not self._boxes or len(self._boxes) < len(self.params.robots):
            self.connect(now)
        for name, (box, decode) in self._boxes.items():
            for data, _ in drain(box):
                self._take(name, decode(data), now)
        return self.roster.frames(now)

    def figures(self) -> dict[str, str]:
        """What is to be said beside the order."""
        return {}

    def warnings(self) -> list[str]:
        """Reasons to doubt the frames."""
        return self.roster.warnings()

    def close(self) -> None:
        for box, _ in self._boxes.values():
            self._inbox.destroy_subscription(box)

    def _take(self, name: str, pose: messages.Pose, now: float) -> None:
        self.roster.report(name, pose, now)

    def _subscribe(self, topic: str, kinds: list[str]) -> tuple[Subscription, str] | None:
        """A mailbox with the type and reliability of the topic's publisher, and that type."""
        offers = [
            o for o in self._inbox.get_publishers_info_by_topic(topic) if o.topic_type in kinds
        ]
        if not offers:
            return None
        sure = all(o.qos_profile.reliability == ReliabilityPolicy.RELIABLE for o in offers)
        reliability = ReliabilityPolicy.RELIABLE if sure else ReliabilityPolicy.BEST_EFFORT
        qos, kind = QoSProfile(depth=BACKLOG, reliability=reliability), offers[0].topic_type
        return mailbox(self._inbox, message_class(kind), topic, qos), kind


class _SightingSource(NamedTuple):
    box: Subscription
    kind: str
    thinning: Thinning
    read: Callable[..., View]
    """Takes a message of that kind, and its stamp."""


class OdometryFeed(PoseFeed):
    """Estimates the poses from each robot's `neighbours`, or else its `scan`.

    If no robot has either, the odometry is moved onto the start poses. `radius` is in metres.
    """

    def __init__(self, inbox: Node, params: MonitorParams, radius: float) -> None:
        # Only here, since a simulation's monitor needs neither Numba nor SciPy's solvers.
        from swarm_vision.analysis.estimation.live import LiveEstimator, compile_estimator

        compile_estimator()
        super().__init__(inbox, params)
        self._radius = radius
        self._estimator = LiveEstimator()
        self._odometry: dict[str, LiveOdometry] = defaultdict(LiveOdometry)
        self._eyes: dict[str, _SightingSource] = {}
        self._unreadable: dict[str, str] = {}
        self._unplaced: list[str] = []

    @property
    def _estimating(self) -> bool:
        return bool(self._eyes) and len(self.roster.names) <= MAX_ROBOTS

    def connect(self, now: float) -> None:
        super().connect(now)
        for name in self._boxes:
            eyes = self._eyes.get(name)
            if eyes and eyes.kind == _CLOUD:
                continue
            if found := self._subscribe(f"/{name}/neighbours", [_CLOUD]):
                self._eyes[name] = _SightingSource(*found, Thinning(), in_cloud)
                if eyes:
                    self._inbox.destroy_subscription(eyes.box)
            elif not eyes and (found := self._subscribe(f"/{name}/scan", [_SCAN])):
                reader = ScanReader(self.params.laser, self._radius)
                self._eyes[name] = _SightingSource(*found, Thinning(), reader)

    def frames(self, now: float) -> Iterator[tuple[float, Floats]]:
        frames, names = list(super().frames(now)), self.roster.names
        for name, eyes in self._eyes.items():
            self._look(name, eyes)
        if self._estimating:
            self._estimator.update()
        for stamp, reckoned in frames:
            heard = np.isfinite(reckoned[:, 0])
            if self._estimating:
                estimated = self._estimator.poses()
                poses = np.array([estimated.get(name, (np.nan,) * 3) for name in names])
            else:
                poses = reckoned
                poses[[self.params.start_of(name) is None for name in names]] = np.nan
                if np.isfinite(poses[:, 0]).sum() <= heard.sum() / 2:
                    poses[:] = np.nan
            self._unplaced = np.array(names)[heard & np.isnan(poses[:, 0])].tolist()
            yield stamp, np.where(heard[:, None], poses, np.nan)

    def figures(self) -> dict[str, str]:
        if not self._estimating:
            return {}
        error = self._estimator.polarization_error()
        return {"poses": "estimated", "polarization_error": f"{error:.3f}"}

    def warnings(self) -> list[str]:
        found = [f"not placed: {listing(self._unplaced)}"] if self._unplaced else []
        found += [
            f"sightings of {name} unreadable: {why}" for name, why in self._unreadable.items()
        ]
        if reset := [name for name, odometry in self._odometry.items() if odometry.resets]:
            found.append(f"odometry was reset, and continued from its last pose: {listing(reset)}")
        if self._estimating:
            vague = self._estimator.polarization_error() > DOUBTFUL_ERROR
            return found + ["few sightings, so the poses drift"] * vague
        cause = f"over {MAX_ROBOTS} robots" if self._eyes else "no neighbours or scan topic"
        return [*found, *super().warnings(), f"{cause}, so odometry drifts unchecked"]

    def close(self) -> None:
        super().close()
        for eyes in self._eyes.values():
            self._inbox.destroy_subscription(eyes.box)

    def _take(self, name: str, pose: messages.Pose, now: float) -> None:
        if self._odometry[name].begins_anew(pose):  # from the start poses, as a replayed bag does
            self._odometry[name] = LiveOdometry()
        super()._take(name, self._odometry[name].joined(pose), now)
        self._estimator.enrol(name, self.roster.start_of(name))
        self._estimator.add_odometry(name, pose)

    def _look(self, name: str, eyes: _SightingSource) -> None:
        for data, _ in drain(eyes.box):
            stamp = messages.decode_stamp(data)
            if eyes.thinning.wants(stamp):
                try:
                    view = eyes.read(deserialize_message(data, message_class(eyes.kind)), stamp)
                except InputError as error:
                    self._unreadable[name] = str(error)
                else:
                    self._unreadable.pop(name, None)
                    self._estimator.add_view(name, view)
