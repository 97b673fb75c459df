"""Starting, spinning and stopping rclpy, the same way from Humble on."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import rclpy
from rclpy.duration import Duration
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from swarm_vision.common.errors import InputError, RunError
from swarm_vision.common.processes import Stop, catch_signals

SPIN_SLICE = 0.05
"""Seconds for which an executor runs before a stop request is looked at."""

PATIENCE = 300.0
"""Seconds for which one part of a simulation waits for another, on however busy a machine."""

BACKLOG = 1000
"""Messages that a topic holds for a reader that is behind."""


@contextmanager
def ros_context(args: Sequence[str] = ()) -> Iterator[Stop]:
    """rclpy's default context, which SIGINT and SIGTERM leave valid: they only set the flag.

    So a node can still publish a last message. `args` may hold `--ros-args ...`.
    """
    if args and args[0] != "--ros-args":
        raise InputError(
            f"unknown argument {args[0]!r}; a node takes ROS arguments, as in "
            "`--ros-args -p KEY:=VALUE -r __ns:=/robot_0`"
        )
    with catch_signals() as stop:
        try:
            rclpy.init(args=list(args), signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            cause = str(error).partition(", at ")[0]
            raise InputError(f"ROS did not start with arguments {list(args)}: {cause}") from None
        try:
            yield stop
        finally:
            rclpy.try_shutdown()


def make_executor(context: Any = None) -> Executor:
    """The events executor where there is one: its cost does not grow with the nodes."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor(context=context)
    return EventsExecutor(context=context)


def spin(nodes: Iterable[Node], *stops: Stop) -> None:
    """Serve the nodes' callbacks until one of `stops` is set."""
    executor = make_executor()
    for node in nodes:
        executor.add_node(node)
    try:
        while not any(stops):
            executor.spin_until_future_complete(Future(), timeout_sec=SPIN_SLICE)
    finally:
        executor.shutdown()


def mailbox(node: Node, kind: Any, topic: str, qos: Any) -> Any:
    """A raw subscription to read with `drain`, on a node that no executor spins."""
    return node.create_subscription(kind, topic, lambda _: None, qos, raw=True)


def drain(subscription: Any) -> list[tuple[bytes, int]]:
    """The waiting messages, each with the wall time of its publication in nanoseconds.

    A node that reads hundreds of topics in step saves a wake-up for each message this way.
    """
    taken = []
    with subscription.handle:
        while found := subscription.handle.take_message(subscription.msg_type, True):
            taken.append((found[0], found[1]["source_timestamp"]))
    return taken


def message_class(name: str) -> Any:
    """The class of a type such as `nav_msgs/msg/Odometry`."""
    module, _, kind = name.replace("/", ".").rpartition(".")
    return getattr(import_module(module), kind)


def await_readers(expected: Mapping[Any, int], stop: Stop | None = None) -> None:
    """Wait until each publisher has found that many subscriptions. What is sent earlier is lost."""
    for publisher, count in expected.items():
        _await_peers(publisher.topic_name, publisher.get_subscription_count, count, stop)


def await_writers(subscriptions: Iterable[Any]) -> None:
    """Wait until each subscription has found a publisher. Humble cannot tell, and does not wait."""
    for subscription in subscriptions:
        if found := getattr(subscription, "get_publisher_count", None):
            _await_peers(subscription.topic_name, found, 1, None)


def _await_peers(topic: str, found: Callable[[], int], count: int, stop: Stop | None) -> None:
    deadline = time.monotonic() + PATIENCE
    while found() < count and not stop:
        if time.monotonic() > deadline:
            raise RunError(
                f"{topic} has found {found()} of its {count} peers after {PATIENCE:g} s; "
                "does a firewall block UDP on the loopback interface?"
            )
        time.sleep(0.02)


def await_delivery(publishers: Iterable[Any], timeout: float = 5.0) -> None:
    """Wait until reliable readers have what was published, before its publishers go away."""
    deadline = time.monotonic() + timeout
    for publisher in publishers:
        publisher.wait_for_all_acked(Duration(seconds=max(deadline - time.monotonic(), 0.0)))
