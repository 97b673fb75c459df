"""What a robot node says about itself on /diagnostics and in its log."""

from collections.abc import Callable, Mapping
from math import inf

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from swarm_vision.ros.faults import Halt
from swarm_vision.ros.robot_names import status_name

PERIOD = 1.0
"""Seconds between reports while nothing changes."""


class StatusReporter:
    """ERROR for a fault, WARN for a robot that is disarmed or hampered, OK otherwise."""

    def __init__(self, node: Node, details: Callable[[], Mapping[str, object]]) -> None:
        self._node, self._details = node, details
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._state = (DiagnosticStatus.OK, "driving")
        self._sent = -inf

    def update(self, halt: Halt | None, warning: str | None, now: float) -> None:
        if halt:
            state = (DiagnosticStatus.ERROR if halt.fault else DiagnosticStatus.WARN, halt.reason)
        elif warning:
            state = (DiagnosticStatus.WARN, f"driving; {warning}")
        else:
            state = (DiagnosticStatus.OK, "driving")
        if state != self._state:
            if halt and halt.fault:
                self._node.get_logger().warning(f"standing still: {halt.reason}")
            else:
                self._node.get_logger().info(state[1])
        elif now - self._sent < PERIOD:
            return
        self._state, self._sent = state, now
        if self._publisher.get_subscription_count():
            self._publish()

    def _publish(self) -> None:
        node = self._node
        robot = node.get_namespace().strip("/")
        status = DiagnosticStatus(
            level=self._state[0],
            message=self._state[1],
            name=status_name(robot),
            hardware_id=robot,
            values=[KeyValue(key=key, value=str(value)) for key, value in self._details().items()],
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = node.get_clock().now().to_msg()
        self._publisher.publish(report)
