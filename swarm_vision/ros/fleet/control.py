"""Reaches the robot nodes on the network, to set their parameters or hear their status.

Arming is a request that each node answers. Nothing is left behind for a later node to find.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from difflib import get_close_matches
from time import monotonic
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import Empty

from swarm_vision.common.errors import InputError
from swarm_vision.common.processes import Stop
from swarm_vision.ros.names import NODE_NAME, STOP_TOPIC, status_name
from swarm_vision.ros.runtime import ros_context

RETRY = 1.0
"""Seconds after which a request is sent again: one made just after discovery can get lost."""

ROUND = 0.05
"""Seconds between looks at who is on the network."""

_STATUS_WAIT = 5.0  # the longest that arming waits to hear how each robot fares


@dataclass(frozen=True)
class Reply:
    ok: bool
    message: str
    details: dict[str, str] = field(default_factory=dict)

    @property
    def compiling(self) -> bool:
        return self.message.startswith("compiling")

    @property
    def line(self) -> str:
        parked = self.details.get("furniture", "0") != "0"
        seen = " ({controller}, {neighbours} neighbours" + ", {furniture} still" * parked + ")"
        return self.message + (seen.format(**self.details) if self.details else "")


DONE = "done"
NO_ANSWER = Reply(False, "no answer")


class FleetConsole:
    """A node with which to talk to robots. With no names given, it talks to all that it finds."""

    def __init__(self, node: Node, stop: Stop) -> None:
        self.node, self._stop = node, stop
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)

    def pilots(self) -> list[tuple[str, str]]:
        """Each robot node found so far: its robot's name, and its own, which may be remapped."""
        stopping, reporting = (
            {(end.node_name, end.node_namespace) for end in ends}
            for ends in (
                self.node.get_subscriptions_info_by_topic(STOP_TOPIC),
                self.node.get_publishers_info_by_topic("/diagnostics"),
            )
        )
        return [
            (namespace.strip("/"), name)
            for name, namespace in self.node.get_node_names_and_namespaces()
            if name == NODE_NAME or (name, namespace) in stopping & reporting
        ]

    def robots(self) -> list[str]:
        """The name of each robot found so far."""
        return [robot for robot, _ in self.pilots()]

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
        asked = set(names)

        def answered(name: str, future: Any) -> None:
            result = future.result().result
            replies[name] = Reply(result.successful, result.reason or DONE)

        for now in self.rounds(wait, lambda: bool(names) and replies.keys() >= set(names)):
            each_round()
            for robot, node in [*((name, NODE_NAME) for name in names), *self.pilots()]:
                if robot in replies or (names and robot not in names):
                    continue
                service = f"/{robot}/{node}/set_parameters_atomically".replace("//", "/")
                if service not in clients:
                    clients[service] = self.node.create_client(SetParametersAtomically, service)
                    asked.add(robot)
                if clients[service].service_is_ready() and now >= sent.get(service, -RETRY) + RETRY:
                    sent[service] = now
                    future = clients[service].call_async(request)
                    future.add_done_callback(lambda done, name=robot: answered(name, done))
        return {name: replies.get(name) or self._silent(name) for name in asked}

    def _silent(self, name: str) -> Reply:
        alike = get_close_matches(name, found := self.robots(), 1, 0.8)
        if name in found or not alike:
            return NO_ANSWER
        return Reply(False, f"{NO_ANSWER.message}; {alike[0]} is on the network")

    def arm(self, names: Collection[str], wait: float) -> dict[str, Reply]:
        """Arm, and tell of each robot that a fault holds still, as it will drive off later."""
        heard = self.listen()
        replies = self.set({"armed": True}, names, wait)
        armed = {name for name, reply in replies.items() if reply.ok}

        def current() -> list[str]:
            return [n for n in armed if n in heard and heard[n].details.get("armed") == "True"]

        for _ in self.rounds(min(wait, _STATUS_WAIT), lambda: len(current()) == len(armed)):
            pass
        for _ in self.rounds(wait, lambda: not any(heard[n].compiling for n in current())):
            pass
        held = {n: heard[n].message for n in current() if heard[n].compiling or not heard[n].ok}
        later = "it will drive off when that changes"
        return replies | {name: Reply(True, f"{cause}: {later}") for name, cause in held.items()}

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
def open_console() -> Iterator[FleetConsole]:
    with ros_context() as stop:
        node = rclpy.create_node("_swarm_vision_console", start_parameter_services=False)
        try:
            yield FleetConsole(node, stop)
        finally:
            node.destroy_node()
