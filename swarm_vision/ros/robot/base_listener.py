"""The robot node's subscriptions to what the robot says of itself: hazards, state and tf."""

from collections.abc import Callable
from functools import partial
from math import inf
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from swarm_vision.common.errors import InputError
from swarm_vision.onboard.base_topics import BASE_TOPICS, BaseTopic
from swarm_vision.onboard.robot import Onboard
from swarm_vision.ros.robot.tf_listener import TfListener
from swarm_vision.ros.runtime import message_class

SURVEY = 0.25
"""Seconds between looks at who publishes."""

_RECENT = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)


class BaseListener:
    """Tells `onboard` what `node` hears, by `clock`, and calls `check` after each hazard."""

    def __init__(
        self, node: Node, onboard: Onboard, clock: Callable[[], float], check: Callable[[], None]
    ) -> None:
        self._node, self._onboard, self._clock, self._check = node, onboard, clock, check
        self._hazards: dict[str, str] = {}  # a topic's name, and its full one
        self._unreadable: list[str] = []
        self._unpublished: list[str] = []
        self._surveyed = -inf
        settings = onboard.settings
        for topic in () if settings.hazards == "ignored" else BASE_TOPICS[settings.body.base]:
            self._subscribe(topic)
        self._tf = None if settings.lockstep else TfListener(node, onboard, clock, check)
        self.look_for_publishers()

    @property
    def unwatched(self) -> list[str]:
        """The hazard topics whose messages are not installed, or that nobody publishes."""
        return self._unreadable + self._unpublished

    def look_for_publishers(self) -> None:
        """Hold the robot while a required hazard topic has no publisher, and see to /tf."""
        if self._clock() - self._surveyed < SURVEY:
            return
        self._surveyed, count = self._clock(), self._node.count_publishers
        self._unpublished = [name for name, full in self._hazards.items() if not count(full)]
        settings, reason = self._onboard.settings, None
        if self._unpublished and settings.hazards == "required":
            remedy = "list it in the republisher" if settings.body.laser else "start the base"
            reason = (
                f"nothing publishes the required hazard topic {', '.join(self._unpublished)}; "
                f"{remedy}, or set `hazards` to available"
            )
        self._onboard.interlock.set_fault("hazard topics", reason)
        if self._tf:
            self._tf.survey()

    def _subscribe(self, topic: BaseTopic) -> None:
        try:
            kind = message_class(f"{topic.package}/msg/{topic.message}")
        except (ImportError, AttributeError):
            if not topic.hazard:
                return
            cause = f"{topic.package}/{topic.message} is not installed"
            if self._onboard.settings.hazards == "required":
                raise InputError(
                    f"{cause}, so the robot would ignore `{topic.name}`; install or source "
                    f"{topic.package}, or set the parameter `hazards` to available"
                ) from None
            self._node.get_logger().warning(f"{cause}: `{topic.name}` will not stop the robot")
            self._unreadable.append(topic.name)
        else:
            made = self._node.create_subscription(
                kind, topic.name, partial(self._on_report, topic), _RECENT
            )
            if topic.hazard:
                self._hazards[topic.name] = made.topic_name

    def _on_report(self, topic: BaseTopic, message: Any) -> None:
        topic.take(self._onboard, message, self._clock())
        self._check()
