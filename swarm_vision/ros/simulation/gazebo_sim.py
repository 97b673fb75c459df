"""Gazebo Sim (Harmonic and later), running in real time behind `ros_gz_bridge`."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import yaml
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Image

from swarm_vision.common.arrays import Floats
from swarm_vision.gazebo import bridge
from swarm_vision.gazebo.description import VISUAL_RETRO, model_names
from swarm_vision.gazebo.plant import GazeboReading
from swarm_vision.gazebo.programs import bridge_command, gz_command, gz_environment, require
from swarm_vision.gazebo.supervisor import Supervisor
from swarm_vision.gazebo.world import write_world
from swarm_vision.ros import messages
from swarm_vision.ros.runtime import drain, mailbox, message_class
from swarm_vision.ros.simulation.gazebo_clock import GazeboClock
from swarm_vision.ros.simulation.pause import PauseReporter
from swarm_vision.sim.scenario import Scenario

_DEPTH = 5  # control periods by which one topic may run ahead of another
_POLL, _PAUSED_POLL = 0.002, 0.02


class GzLink:
    self_paced = True

    def __init__(
        self, scenario: Scenario, node: Node, supervisor: Supervisor, pause: PauseReporter
    ) -> None:
        self._clock, self._pause = GazeboClock(), pause
        self._rate, self._supervisor = scenario.rate, supervisor
        self._robots, self._leaves = model_names(scenario), bridge.readings(scenario)
        kinds = {leaf: message_class(bridge.ros_type(leaf)) for leaf in self._leaves}
        self._inboxes = {
            (robot, leaf): mailbox(node, kind, bridge.ros_topic(robot, leaf), _DEPTH)
            for robot in self._robots
            for leaf, kind in kinds.items()
        }
        self._ticks = mailbox(node, message_class(bridge.ros_type("clock")), bridge.CLOCK, 1)
        twist = message_class(bridge.ros_type("cmd_vel"))
        self._drives = [
            node.create_publisher(twist, bridge.ros_topic(robot, "cmd_vel"), 1)
            for robot in self._robots
        ]
        # The readings of each control period, by its number.
        self._periods: dict[int, dict[tuple[str, str], bytes]] = {}
        self._last = -1  # the period that was last returned

    def connect(self) -> None:
        """Wait until Gazebo runs, the bridge takes commands and every sensor works."""
        wait = self._supervisor.wait
        wait(lambda: drain(self._ticks), "start its clock")
        wait(lambda: all(drive.get_subscription_count() for drive in self._drives), "take commands")
        self.next_frame()

    def drive(self, velocity: Floats) -> None:
        for drive, (speed, turn) in zip(self._drives, velocity.tolist(), strict=True):
            drive.publish(messages.encode_twist(speed, turn))

    def next_frame(self) -> GazeboReading:
        """The newest period in which every sensor has reported; it is returned only once."""
        began = time.monotonic()

        def poll(_: float) -> None:
            if paused := self._paused():
                self._pause.paused(began)
            time.sleep(_PAUSED_POLL if paused else _POLL)
            self._collect()

        self._collect()
        self._supervisor.wait(self._whole, "read its sensors", poll, self._paused)
        self._pause.running()
        self._last = number = max(self._whole())
        taken = self._periods[number]
        self._periods = {later: data for later, data in self._periods.items() if later > number}
        poses = [messages.decode_odometry(taken[robot, "pose"]) for robot in self._robots]
        ranges = intensities = None
        if "scan" in self._leaves:
            scans = [messages.decode_scan(taken[robot, "scan"]) for robot in self._robots]
            ranges = np.array([scan.ranges for scan in scans])
            intensities = np.array([scan.intensities for scan in scans]) / VISUAL_RETRO
        views = [leaf for leaf in self._leaves if leaf.startswith("view")]
        return GazeboReading(
            number / self._rate,
            np.array([(pose.x, pose.y, pose.yaw) for pose in poses]),
            ranges,
            intensities,
            [
                [bytes(deserialize_message(taken[robot, view], Image).data) for view in views]
                for robot in self._robots
            ],
        )

    def _whole(self) -> list[int]:
        return [n for n, taken in self._periods.items() if len(taken) == len(self._inboxes)]

    def _paused(self) -> bool:
        return self._clock.paused(time.monotonic())

    def _collect(self) -> None:
        for data, _ in drain(self._ticks):
            self._clock.tick(messages.decode_stamp(data), time.monotonic())
        for key, inbox in self._inboxes.items():
            for data, _ in drain(inbox):
                number = round(messages.decode_stamp(data) * self._rate)
                if number > self._last:
                    self._periods.setdefault(number, {})[key] = data
        for stale in sorted(self._periods)[: -4 * _DEPTH]:
            del self._periods[stale]


@contextmanager
def open_gz(scenario: Scenario, pause: PauseReporter) -> Iterator[GzLink]:
    """A Gazebo Sim that holds the scenario's world, for as long as the block lasts."""
    require(scenario)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="swarm_vision-gazebo-")))
        supervisor = stack.enter_context(closing(Supervisor(folder, scenario.gazebo.patience)))
        world, config = write_world(scenario, folder), folder / "bridge.yaml"
        config.write_text(yaml.safe_dump(bridge.bridge_config(scenario), sort_keys=False))
        environment, gz = gz_environment(scenario, folder), gz_command()
        headless = [] if environment.get("DISPLAY") else ["--headless-rendering"]
        supervisor.start("gz sim", [gz, "sim", "-s", "-r", "-v2", *headless, world], environment)
        arguments = ["--ros-args", "-p", f"config_file:={config}"]
        # The bridge is a ROS node, so unlike Gazebo it keeps our libraries.
        with_ros = environment | {"LD_LIBRARY_PATH": os.environ.get("LD_LIBRARY_PATH", "")}
        supervisor.start("ros_gz_bridge", [bridge_command(), *arguments], with_ros)
        if scenario.gazebo.gui:
            supervisor.start("gz gui", [gz, "sim", "-g"], environment, vital=False)
        node = Node("gazebo_link", start_parameter_services=False, use_global_arguments=False)
        stack.callback(node.destroy_node)
        link = GzLink(scenario, node, supervisor, pause)
        link.connect()
        yield link
