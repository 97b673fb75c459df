"""Reaches the robot nodes on the network, to set their parameters or hear their status.

Arming is a request that each node answers. Nothing is left behind for a later node to find.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import monotonic
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import Empty

from swarm_vision.errors import InputError
from swarm_vision.ros.processes import Stop
from swarm_vision.ros.robot_names import NODE_NAME, STOP_TOPIC, status_name
from swarm_vision.ros.runtime import ros_context

RETRY = 1.0
"""Seconds after which a request is sent again: one made just after discovery can get lost."""

ROUND = 0.05
"""Seconds between looks at who is on the network."""


@dataclass(frozen=True)
class Reply:
    ok: bool
    message: str
    details: dict[str, str] = field(default_factory=dict)

    @property
    def line(self) -> str:
        seen = " ({controller}, {neighbours} neighbours)"
        return self.message + (seen.format(**self.details) if self.details else "")


NO_ANSWER = Reply(False, "no answer")


class Console:
    """A node with which to talk to robots. With no names given, it talks to all that it finds."""

    def __init__(self, node: Node, stop: Stop) -> None:
        self.node, self._stop = node, stop
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)

    def robots(self) -> list[str]:
        """The name of each robot node found so far."""
        nodes = self.node.get_node_names_and_namespaces()
        return [namespace.strip("/") for name, namespace in nodes if name == NODE_NAME]

    def rounds(self, wait: float, done: Callable[[], bool] = lambda: False) -> Iterator[float]:
        """Spin for `wait` seconds or until `done`, and yield the time now and then."""
        end = monotonic() + wait
        while (now := monotonic()) < end and not (done() or self._stop):
            yield now
            while (left := now + ROUND - monotonic()) > 0:
                self._executor.spin_once(timeout_sec=left)

    def set(
        self,
        values: Mapping[str, Any],
        names: Collection[str],
        wait: float,
        each_round: Callable[[], None] = lambda: None,
    ) -> dict[str, Reply]:
        """Give each robot all of `values` or none of them."""
        request = SetParametersAtomically.Request(parameters=[*map(_parameter, values.items())])
        replies: dict[str, Reply] = {}
        clients: dict[str, Any] = {}
        sent: dict[str, float] = {}

        def answered(name: str, future: Any) -> None:
            result = future.result().result
            replies[name] = Reply(result.successful, result.reason or "done")

        for now in self.rounds(wait, lambda: bool(names) and replies.keys() >= set(names)):
            each_round()
            for name in set(names or self.robots()) - replies.keys():
                if name not in clients:
                    service = f"/{name}/{NODE_NAME}/set_parameters_atomically".replace("//", "/")
                    clients[name] = self.node.create_client(SetParametersAtomically, service)
                if clients[name].service_is_ready() and now >= sent.get(name, -RETRY) + RETRY:
                    sent[name] = now
                    future = clients[name].call_async(request)
                    future.add_done_callback(lambda done, name=name: answered(name, done))
        return dict.fromkeys([*names, *clients], NO_ANSWER) | replies

    def stop(self, names: Collection[str], wait: float) -> dict[str, Reply]:
        """Disarm. A stop for all also goes out on the stop topic, over and over."""
        if names:
            return self.set({"armed": False}, names, wait)
        everyone = self.node.create_publisher(Empty, STOP_TOPIC, 1)
        return self.set({"armed": False}, names, wait, lambda: everyone.publish(Empty()))

    def listen(self) -> dict[str, Reply]:
        """A mapping that from now on holds each robot's latest status; `ok` unless a fault."""
        heard: dict[str, Reply] = {}

        def take(report: DiagnosticArray) -> None:
            for status in report.status:
                if status.name == status_name(status.hardware_id):
                    details = {item.key: item.value for item in status.values}
                    fine = status.level < status.ERROR
                    heard[status.hardware_id] = Reply(fine, status.message, details)

        self.node.create_subscription(DiagnosticArray, "/diagnostics", take, 200)
        return heard

    def status(self, names: Collection[str], wait: float) -> dict[str, Reply]:
        heard = self.listen()
        for _ in self.rounds(wait, lambda: bool(names) and heard.keys() >= set(names)):
            pass
        return {name: heard.get(name, NO_ANSWER) for name in names or [*self.robots(), *heard]}


def _parameter(item: tuple[str, Any]) -> Any:
    key, value = item
    try:
        return Parameter(key, value=value).to_parameter_msg()
    except (TypeError, AssertionError, OverflowError):
        raise InputError(
            f"{key} = {value!r} is no ROS parameter; give a number, a word or a list of one kind"
        ) from None


@contextmanager
def open_console() -> Iterator[Console]:
    with ros_context() as stop:
        node = rclpy.create_node("_swarm_vision_console", start_parameter_services=False)
        try:
            yield Console(node, stop)
        finally:
            node.destroy_node()
