"""The monitor node: the swarm's order, its markers, and which robots have gone silent."""

import sys
from collections.abc import Mapping
from math import inf
from time import monotonic, sleep
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import Float64
from visualization_msgs.msg import MarkerArray

from swarm_vision.analysis import metrics
from swarm_vision.common.arrays import Floats
from swarm_vision.common.hardware import MODELS
from swarm_vision.common.params import assign, validate
from swarm_vision.ros import messages, topics
from swarm_vision.ros.live_parameters import given_overrides
from swarm_vision.ros.monitor.feed import OdometryFeed, PoseFeed
from swarm_vision.ros.monitor.health import Health
from swarm_vision.ros.monitor.markers import arena_markers, swarm_markers
from swarm_vision.ros.monitor.params import MonitorParams
from swarm_vision.ros.monitor.roster import listing
from swarm_vision.ros.names import status_name
from swarm_vision.ros.runtime import (
    BACKLOG,
    PATIENCE,
    await_delivery,
    await_readers,
    ros_context,
    spin,
)
from swarm_vision.ros.simulation.finish import finish_flag
from swarm_vision.ros.simulation.member import Role, run_member
from swarm_vision.ros.simulation.pause import PAUSED, SIMULATOR_STATUS
from swarm_vision.sim.arena import build_arena
from swarm_vision.sim.scenario import load_without_own_laws

_POLL = 0.1
_REPORT = 1.0
_STALE = 3.0  # seconds after which figures are no longer shown, however patient the joining is
_DISCOVERY = 1.5  # seconds for which `auto` looks for poses in one frame alone


class MonitorNode(Node):  # type: ignore[misc]
    """`parameters` lie over the process's ROS arguments.

    With `simulated`, nothing is amiss before the first pose, however long that takes.
    """

    _inbox: Any = None

    def __init__(
        self,
        *,
        parameters: Mapping[str, Any] | None = None,
        context: Any = None,
        simulated: bool = False,
    ) -> None:
        super().__init__(
            "monitor", context=context, automatically_declare_parameters_from_overrides=True
        )
        params = validate(
            MonitorParams, assign(assign({}, given_overrides(self)), parameters or {})
        )
        scenario = load_without_own_laws(params.scenario) if params.scenario else None
        self._params = params = params.completed(scenario)
        arena = build_arena(scenario.arena) if scenario else None
        self._period = arena.period if arena else None
        self._scenery = arena_markers(arena) if arena else []
        self._radius = (scenario.body if scenario else MODELS["create1"]).radius

        self.order_publishers = [
            self.create_publisher(Float64, name, BACKLOG)
            for name in (topics.POLARIZATION, topics.MILLING)
        ]
        self._markers = self.create_publisher(MarkerArray, topics.MARKERS, 1)
        self._diagnostics = self.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, 10)
        # Poses are read in batches from a node that no executor spins.
        self._inbox = Node(
            "_monitor_inbox",
            context=context,
            use_global_arguments=False,
            start_parameter_services=False,
        )
        self._began = monotonic()
        self._feed = self._preferred = self._feed_of(params.source)
        self._health = Health(params.timeout)
        self._starting = simulated
        self.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._on_diagnostics, BACKLOG)
        self._latest: tuple[float, Floats, float, float] | None = None
        self._measured = -inf
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_POLL, self.measure, clock=steady)
        self.create_timer(_REPORT, self._report, clock=steady)

    def destroy_node(self) -> None:
        if self._inbox:  # rclpy also destroys a node whose parameters were refused
            self._inbox.destroy_node()
        super().destroy_node()

    def measure(self) -> None:
        """Read the poses that have come, and publish the order of each complete frame."""
        now = monotonic()
        if self._starting or self._health.paused_at(now) is not None:
            self._feed.roster.excuse(now)
            self._health.excuse(now)
        for stamp, poses in self._feed.frames(now):
            self._starting = False
            if metrics.present(poses).sum() < min(2, len(poses)):
                continue  # one of a group, left alone, is not a perfectly ordered swarm
            direction = metrics.unit_vectors(poses[:, 2])
            polarization = float(metrics.polarization(direction))
            milling = float(metrics.milling(poses[:, :2], direction, self._period))
            for publisher, value in zip(
                self.order_publishers, (polarization, milling), strict=True
            ):
                publisher.publish(messages.encode_float(value))
            self._latest, self._measured = (stamp, poses, polarization, milling), now
        if self._latest and self._measured == now and self._markers.get_subscription_count():
            _, poses, polarization, milling = self._latest
            caption = f"P={polarization:.2f} M={milling:.2f}"
            self._markers.publish(swarm_markers(poses, self._radius, caption, self._scenery))

    def _feed_of(self, source: str) -> PoseFeed:
        params = self._params.model_copy(update={"source": source})
        if source == "odom":
            return OdometryFeed(self._inbox, params, self._radius)
        return PoseFeed(self._inbox, params)

    def _connect(self, now: float) -> None:
        """Look for new robots. With `auto`, odometry serves while nothing better is published."""
        self._preferred.connect(now)
        if self._feed is not self._preferred:
            self._feed.connect(now)
            if self._preferred.connected:
                self._feed.close()
                self._feed = self._preferred
        elif self._params.source == "auto" and self._params.may_use_odometry:
            odometry = self._params.model_copy(update={"source": "odom"})
            offered = any(odometry.robot_of(name) for name, _ in self.get_topic_names_and_types())
            if offered and not self._feed.connected and now - self._began > _DISCOVERY:
                self._feed = self._feed_of("odom")

    def _on_diagnostics(self, report: Any) -> None:
        for status in report.status:
            if status.name == SIMULATOR_STATUS:
                time = next((pair.value for pair in status.values if pair.key == "time"), "?")
                self._health.simulator_spoke(
                    time if status.message == PAUSED else None, monotonic()
                )
            elif status.name == status_name(status.hardware_id):
                at_fault = status.level == DiagnosticStatus.ERROR
                self._health.node_spoke(status.hardware_id, status.message, at_fault, monotonic())

    def _report(self) -> None:
        self._connect(monotonic())
        now = monotonic()
        if (time := self._health.paused_at(now)) is not None:
            self._say(DiagnosticStatus.WARN, {}, [f"paused at {time} s"], [])
        elif self._starting:
            self._say(DiagnosticStatus.STALE, {}, [], [])
        else:
            figures, troubles = self._figures(now), self._troubles(now)
            level = DiagnosticStatus.WARN if troubles else DiagnosticStatus.OK
            silent = self._feed.roster.silent(now)
            self._say(level if figures else DiagnosticStatus.STALE, figures, troubles, silent)

    def _say(
        self, level: bytes, figures: dict[str, str], troubles: list[str], silent: list[str]
    ) -> None:
        values = {**figures, "silent": ",".join(silent)}
        status = DiagnosticStatus(
            level=level,
            name="swarm: monitor",
            hardware_id="swarm",
            message="; ".join(troubles) or ("all robots heard" if figures else "waiting for poses"),
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(report)
        if not self._params.quiet:
            shown = [f"{key} {value}" for key, value in figures.items()] + troubles
            line = "  ".join(shown) or status.message
            print(
                f"\r{line}\033[K" if sys.stderr.isatty() else f"{line}\n", end="", file=sys.stderr
            )

    def _figures(self, now: float) -> dict[str, str]:
        fresh_for = min(self._params.timeout, _STALE) + 1 / self._params.rate
        if self._latest is None or now - self._measured > fresh_for:
            return {}
        _, poses, polarization, milling = self._latest
        labels = metrics.cluster_labels(poses[:, :2], self._params.link, self._period)
        return {
            "robots": f"{metrics.present(poses).sum()}/{len(poses)}",
            "polarization": f"{polarization:.3f}",
            "milling": f"{milling:.3f}",
            "clusters": str(metrics.cluster_count(labels)),
            "largest_cluster": f"{metrics.largest_cluster(labels):.2f}",
            **self._feed.figures(),
        }

    def _troubles(self, now: float) -> list[str]:
        feed = self._feed
        if not feed.roster.names:
            return [f"no topic like {feed.params.topic_of('<robot>')} carries poses"]
        groups = {"silent": feed.roster.silent(now), **self._health.troubles(now)}
        listed = [f"{what}: {listing(names)}" for what, names in groups.items() if names]
        return listed + feed.warnings()


def watch(role: Role) -> None:
    """Measure every step of a simulation, however slowly it runs."""
    parameters = {
        "scenario": str(role.file),
        "source": "ground_truth",
        "rate": 1000.0,
        "timeout": PATIENCE,
        "quiet": role.log is not None,  # a supervisor that reads the poses shows its own line
    }
    with ros_context() as stop:
        node = MonitorNode(parameters=parameters, simulated=True)
        await_readers(dict.fromkeys(node.order_publishers, role.bag is not None), stop)
        spin([node], stop, finish_flag(node))
        while not stop:  # the last poses may still be on their way, but there is no more to report
            node.measure()
            sleep(_POLL)
        node.measure()
        await_delivery(node.order_publishers)


if __name__ == "__main__":
    run_member(watch)
