"""The robot node as its own process, over DDS: latency, memory, and how soon it stops on a fault.

Latency runs from just before a scan is published until the node publishes its command, so it
includes one trip through DDS. Inputs are those of a robot in a simulated swarm of twelve. They
are published with the Fast DDS profile that a camera's driver needs.
"""

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
import psutil
import rclpy
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Image, LaserScan, PointCloud2
from std_msgs.msg import Empty

from swarm_vision import load_scenario, simulate
from swarm_vision.common.resources import resource_path
from swarm_vision.ros import messages
from swarm_vision.ros.names import STOP_TOPIC
from swarm_vision.ros.runtime import await_readers, drain, mailbox, ros_context
from swarm_vision.ros.simulation.isolation import claim_domain, local_environment

PERIOD = 0.1
HOUR = 36_000
NODE = ("swarm_vision", "robot")
Encode = Callable[[int, float], bytes]
"""Gives the message of a step, with a stamp."""


def recorded(sensor: str) -> Encode:
    """Robot 0's readings, played forward and back so that they never jump."""
    vga = {"render.width": 640, "render.height": 480}
    scenario = load_scenario(None, vga, sensor=sensor, duration=30 if sensor == "laser" else 2)
    readings = []

    def keep(frame) -> None:
        reading = frame.reading
        readings.append((reading.ranges if sensor == "laser" else reading.images)[0].copy())

    simulate(scenario, observer=keep)
    readings += readings[-2:0:-1]

    def encode(step: int, stamp: float) -> bytes:
        reading = readings[step % len(readings)]
        if sensor == "camera":
            return messages.encode_image(stamp, "camera", reading)
        scan = messages.Scan(stamp, scenario.lidar.geometry, reading, None)
        return messages.encode_scan(scan, "laser", PERIOD)

    return encode


class Rig:
    """The drivers' side of one robot node."""

    def __init__(self, node, process: subprocess.Popen, sensor: str, encode: Encode) -> None:
        self.node, self.process, self.encode, self.step = node, process, encode, 0
        self.stamp, self.sent = 1.0, time.monotonic()
        kind, topic = (LaserScan, "scan") if sensor == "laser" else (Image, "image")
        self.frames = node.create_publisher(kind, topic, 10)
        self.odometry = node.create_publisher(Odometry, "odom", 10)
        self.commands = mailbox(node, Twist, "cmd_vel", 10)
        mailbox(node, PointCloud2, "neighbours", 1)
        await_readers({self.frames: 1, self.odometry: 1})

    def send(self, spoil: Callable[[bytes], bytes | None] = lambda data: data) -> int:
        """Publish the next step; return when the frame went, in nanoseconds."""
        self.step += 1
        # Stamps that fell behind the clock would be late ones.
        before, self.sent = self.sent, time.monotonic()
        self.stamp += max(PERIOD, self.sent - before)
        pose = messages.Pose(self.stamp, 0.0, 0.0, 0.0)
        self.odometry.publish(messages.encode_odometry(pose, "odom", "base_link"))
        data = spoil(self.encode(self.step, self.stamp))
        time.sleep(0.0002)  # odometry has a clock of its own, and seldom comes with a scan
        sent = time.time_ns()
        if data:
            self.frames.publish(data)
        return sent

    def latencies(self, count: int, period: float = PERIOD) -> np.ndarray:
        """Milliseconds for each frame; infinite for one with no answer within the period."""
        found = []
        for _ in range(count):
            drain(self.commands)
            sent = self.send()
            time.sleep(period)
            answers = [when for _, when in drain(self.commands) if when > sent]
            found.append((answers[0] - sent) / 1e6 if answers else np.inf)
        return np.array(found)

    def hurry(self, count: int) -> None:
        """Send each frame as soon as the last is answered."""
        for _ in range(count):
            self.send()
            give_up = time.monotonic() + PERIOD
            while not drain(self.commands) and time.monotonic() < give_up:
                time.sleep(0.0002)

    def drive(self) -> None:
        for _ in range(100):
            self.send()
            time.sleep(PERIOD)
            if (taken := drain(self.commands)) and any(messages.decode_twist(taken[-1][0])):
                return
        raise RuntimeError("the robot does not drive")

    def stopping_time(self, begin=None, spoil=lambda data: data) -> float:
        """Milliseconds to a zero command: from the last good scan, or from `begin`."""
        self.drive()
        began = self.send()
        time.sleep(PERIOD / 2)
        drain(self.commands)
        if begin:
            began = time.time_ns()
            begin()
        for _ in range(20):
            time.sleep(PERIOD / 2)
            self.send(spoil)
            time.sleep(PERIOD / 2)
            for data, when in drain(self.commands):
                if not any(messages.decode_twist(data)):
                    return (when - began) / 1e6
        return np.inf

    @property
    def megabytes(self) -> float:
        return psutil.Process(self.process.pid).memory_info().rss / 1e6


@contextmanager
def rig(sensor: str, encode: Encode, program: Sequence[str] = NODE) -> Iterator[Rig]:
    arguments = ["--ros-args", "-p", "armed:=true", "-p", f"sensor:={sensor}"]
    profile = {"FASTDDS_DEFAULT_PROFILES_FILE": str(resource_path("config/fastdds_images.xml"))}
    with (
        claim_domain() as domain,
        patch.dict(os.environ, (local := local_environment(domain)) | profile, clear=True),
        ros_context(),
    ):
        command = [sys.executable, "-m", *program, *arguments]
        process = subprocess.Popen(command, env=local, stderr=subprocess.DEVNULL)
        node = rclpy.create_node("rig")
        try:
            yield Rig(node, process, sensor, encode)
        finally:
            process.terminate()
            process.wait()
            node.destroy_node()


def speed(sensor: str, encode: Encode, frames: int, soak: int) -> dict[str, float]:
    with rig(sensor, encode) as robot:
        robot.drive()
        robot.hurry(100)
        node = psutil.Process(robot.process.pid)
        before = sum(node.cpu_times()[:2])
        latency = robot.latencies(frames)
        figures = {
            "median_ms": np.median(latency),
            "p99_ms": np.percentile(latency, 99, method="higher"),
            "unanswered": np.isinf(latency).sum(),
            "cpu_ms_per_frame": 1e3 * (sum(node.cpu_times()[:2]) - before) / frames,
        }
        warm = robot.megabytes
        robot.hurry(soak)
        figures |= {"memory_mb": robot.megabytes, "growth_mb": robot.megabytes - warm}
    return {f"{sensor}_{name}": float(value) for name, value in figures.items()}


def floor(encode: Encode, frames: int) -> dict[str, float]:
    """The latency of a node that does no work: what ROS and the machine take."""
    with rig("laser", encode, ["benchmarks.idle_node"]) as robot:
        robot.drive()
        latency = robot.latencies(frames)
    p99 = np.percentile(latency, 99, method="higher")
    return {"idle_median_ms": float(np.median(latency)), "idle_p99_ms": float(p99)}


def stopping(encode: Encode) -> dict[str, float]:
    def rewritten(ranges: Callable[[np.ndarray], np.ndarray]):
        def spoil(data: bytes) -> bytes:
            scan = messages.decode_scan(data)
            return messages.encode_scan(scan._replace(ranges=ranges(scan.ranges)), "laser", PERIOD)

        return spoil

    times = {}
    with rig("laser", encode) as robot:
        times["silence"] = robot.stopping_time(spoil=lambda _: None)
        times["invalid"] = robot.stopping_time(spoil=rewritten(lambda ranges: ranges * np.nan))
        times["covered"] = robot.stopping_time(spoil=rewritten(lambda ranges: ranges * 0.01))
        times["vanished"] = robot.stopping_time(spoil=rewritten(lambda ranges: ranges + np.inf))
        held: dict[str, np.ndarray] = {}
        last_good = rewritten(
            lambda _: held.setdefault("", messages.decode_scan(encode(robot.step - 1, 0)).ranges)
        )
        times["frozen"] = robot.stopping_time(spoil=last_good)
        times["sigterm"] = robot.stopping_time(lambda: robot.process.send_signal(signal.SIGTERM))
    for name, topic in (("wheel_drop", "wheeldrop"), ("request", STOP_TOPIC)):
        with rig("laser", encode) as robot:
            publisher = robot.node.create_publisher(Empty, topic, 1)
            await_readers({publisher: 1})
            times[name] = robot.stopping_time(lambda to=publisher: to.publish(Empty()))
    return {f"stop_on_{name}_ms": value for name, value in times.items()}


def measure(quick: bool = False) -> dict[str, float]:
    """`growth_mb` is over an hour's worth of scans, or five minutes' of images."""
    frames, share = (50, 50) if quick else (500, 1)
    scans = recorded("laser")
    figures = speed("laser", scans, frames, HOUR // share) | floor(scans, frames)
    figures |= speed("camera", recorded("camera"), frames, HOUR // 12 // share)
    return figures if quick else figures | stopping(scans)


if __name__ == "__main__":
    print(json.dumps(measure(quick="--quick" in sys.argv), indent=2))
