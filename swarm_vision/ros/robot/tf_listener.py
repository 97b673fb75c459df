"""The robot node's subscriptions to tf, which says where its sensors sit.

A lab's /tf may carry thousands of messages a second, and rclpy takes long over each. So /tf is
heard only while /tf_static leaves a mount open, and if it is busy, for a part of the time.
"""

from collections.abc import Callable
from functools import partial
from math import inf
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from swarm_vision.onboard.robot import Onboard
from swarm_vision.ros.runtime import message_class

ROUND = 10.0
"""Seconds from the start of one spell of listening to /tf to the next."""

BUSY = 1000
"""Messages after which a spell may end. A robot's own /tf has fewer in a round."""

SHORTEST_SPELL = 1.2
"""Seconds, so that a mount that is sent once a second is heard."""

_LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_RECENT = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)


class TfListener:
    """Tells `onboard` of the transforms that `node` hears, and then calls `check`."""

    def __init__(
        self, node: Node, onboard: Onboard, clock: Callable[[], float], check: Callable[[], None]
    ) -> None:
        self._node, self._onboard, self._clock, self._check = node, onboard, clock, check
        self._subscriptions: list[Any] = []  # to /tf
        self._wanted: list[bytes] | None = None  # frames' names; None until the sensors' are known
        self._spell_began, self._heard = -inf, 0
        try:
            self._kind = message_class("tf2_msgs/msg/TFMessage")
        except (ImportError, AttributeError):
            self._kind = None
            return
        for topic, own in self._topics("tf_static").items():
            node.create_subscription(self._kind, topic, partial(self._on_static, own), _LATCHED)

    def survey(self) -> None:
        """Begin or end a spell of listening to /tf. Call this a few times a second."""
        if self._kind is None:
            if any(map(self._node.count_publishers, self._topics("tf_static"))):
                self._onboard.notes["tf"] = "tf_static is not read, as tf2_msgs is not installed"
            return
        self._note_wanted()
        spell = self._clock() - self._spell_began
        if spell > ROUND:
            self._heard = 0
        if self._wanted == [] or (self._heard > BUSY and spell > SHORTEST_SPELL):
            while self._subscriptions:
                self._node.destroy_subscription(self._subscriptions.pop())
        elif not self._subscriptions:
            self._subscriptions = [
                self._node.create_subscription(
                    self._kind, topic, partial(self._on_dynamic, own), _RECENT, raw=True
                )
                for topic, own in self._topics("tf").items()
            ]

    def _topics(self, name: str) -> dict[str, bool]:
        """The full names of a topic in the robot's own namespace, and of the global one."""
        own, shared = map(self._node.resolve_topic_name, (name, f"/{name}"))
        return {own: True, shared: False}

    def _note_wanted(self) -> None:
        frames = self._onboard.dynamic_links()
        # In a message, a name follows its length's last byte or a slash, and a zero ends it.
        names = [f"\0{slash}{frame}\0".encode() for frame in frames or () for slash in ("", "/")]
        self._wanted = None if frames is None else names

    def _on_static(self, own: bool, message: Any) -> None:
        self._onboard.take_transforms(message, own=own)
        self._check()

    def _on_dynamic(self, own: bool, data: bytes) -> None:
        if not self._heard:
            self._spell_began = self._clock()
        self._heard += 1
        if self._wanted is None or any(name in data for name in self._wanted):
            message = deserialize_message(data, self._kind)
            self._onboard.take_transforms(message, own=own, static=False)
            self._check()
