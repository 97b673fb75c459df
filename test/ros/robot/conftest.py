"""A robot's base and laser, as its drivers would present them to the node."""

import json
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from swarm_vision.cli.main import main
from swarm_vision.control.base import Command
from swarm_vision.control.visual_vicsek import VisualVicsek
from swarm_vision.hardware import MODELS
from swarm_vision.perception.scan import ScanGeometry
from swarm_vision.ros import messages

ALL_ROUND = ScanGeometry(-np.pi, np.pi / 360, 720, 0.02, 5.6)
TICK = 0.025
"""Wall seconds between scans, whose stamps are 0.1 s apart."""


class Scene:
    """A robot with two neighbours that keep their place beside it: the true flow is zero."""

    geometry = ALL_ROUND
    neighbours = ((1.5, 0.5), (2.0, -0.9))  # range, and bearing at yaw zero

    def __init__(self):
        self.time, self.yaw, self.command = 1000.0, 0.0, (0.0, 0.0)
        self._random = np.random.default_rng(0)

    def advance(self):
        """The scan and odometry 0.1 s on."""
        self.time += 0.1
        self.yaw += 0.1 * self.command[1]
        ranges = np.full(self.geometry.beams, np.inf)
        for distance, bearing in self.neighbours:
            off = self.geometry.angles + self.yaw - bearing
            chord = MODELS["create1"].radius ** 2 - (distance * np.sin(off)) ** 2
            hit = (chord > 0) & (np.cos(off) > 0)
            ranges[hit] = (distance * np.cos(off))[hit] - np.sqrt(chord[hit])
        ranges += 0.003 * self._random.standard_normal(len(ranges))
        scan = messages.Scan(self.time, self.geometry, ranges.astype(np.float32), None)
        return scan, messages.Pose(self.time, 0.0, 0.0, self.yaw, *self.command)


class Base:
    """The scene over DDS. `spoil(scan, odometry)` may change either, or give None for it."""

    def __init__(self, graph, name, stamped=False, tick=TICK):
        from diagnostic_msgs.msg import DiagnosticArray
        from geometry_msgs.msg import Twist, TwistStamped
        from nav_msgs.msg import Odometry
        from rclpy.qos import qos_profile_sensor_data as sensor_qos
        from sensor_msgs.msg import LaserScan

        self.graph, self.name, self.scene = graph, name, Scene()
        self.spoil = lambda scan, odometry: (scan, odometry)
        self.also = []  # called at every tick
        self.commands, self.statuses = [], []
        node = graph.node
        self._scans = node.create_publisher(LaserScan, f"/{name}/scan", sensor_qos)
        self._odometry = node.create_publisher(Odometry, f"/{name}/odom", sensor_qos)
        kind = TwistStamped if stamped else Twist
        node.create_subscription(kind, f"/{name}/cmd_vel", self._on_command, 100)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, 100)
        self._timer = node.create_timer(tick, self._tick)

    def _on_command(self, message):
        self.last_message = message
        twist = getattr(message, "twist", message)
        self.scene.command = twist.linear.x, twist.angular.z
        self.commands.append(self.scene.command)

    def _on_report(self, report):
        self.statuses += [status for status in report.status if status.hardware_id == self.name]

    def _tick(self):
        scan, odometry = self.spoil(*self.scene.advance())
        if odometry:
            self._odometry.publish(messages.encode_odometry(odometry, "odom", "base_link"))
        if scan:
            self._scans.publish(messages.encode_scan(scan, "laser", 0.1))
        for action in self.also:
            action()
        return scan

    def step_by_step(self, ticks):
        """Send each scan only when the node has dealt with the last, so that load loses none."""
        self._timer.cancel()
        self.run_for(0.1)
        stream, start = self.node._streams[0], len(self.commands)
        unanswered = stream.admitted - start
        for _ in range(ticks):
            due = stream.admitted + stream.refused + bool(self._tick())
            self.graph.until(lambda due=due: stream.admitted + stream.refused >= due)
            self.graph.until(lambda: len(self.commands) >= stream.admitted - unanswered)
        return self.commands[start:]

    def repeat(self, kind, topic, make):
        """Publish `make()` at every tick, unless it is None."""
        publisher = self.graph.node.create_publisher(kind, f"/{self.name}/{topic}", 10)
        self.also.append(lambda: (message := make()) is not None and publisher.publish(message))

    def next_commands(self, count):
        start = len(self.commands)
        self.graph.until(lambda: len(self.commands) >= start + count)
        return self.commands[start:]

    def drives(self):
        """Wait for a new command that moves the robot."""
        start = len(self.commands)
        self.graph.until(lambda: any(speed > 0 for speed, _ in self.commands[start:]))

    def says(self, words):
        """Wait until the latest status holds `words`, and return it."""
        self.graph.until(lambda: self.statuses and words in self.statuses[-1].message)
        return self.statuses[-1]

    def stands(self, words):
        """Wait until the robot says `words` and has stopped; check that it stays so."""
        status = self.says(words)
        self.graph.until(lambda: self.commands and self.commands[-1] == (0, 0))
        assert set(self.next_commands(2)) == {(0, 0)}
        return status

    def details(self):
        """The values of the next status."""
        start = len(self.statuses)
        self.graph.until(lambda: len(self.statuses) > start)
        return {item.key: item.value for item in self.statuses[-1].values}

    def run_for(self, seconds):
        end = time.monotonic() + seconds
        self.graph.until(lambda: time.monotonic() > end)


@pytest.fixture
def scene():
    return Scene()


@pytest.fixture
def base(graph):
    """`base(name)`: the drivers alone."""
    return lambda name="robot_0": Base(graph, name, tick=0.1)


@pytest.fixture
def robot(graph):
    """`robot(name, parameters)`: the drivers, and as `.node` an armed robot node."""
    from swarm_vision.ros.robot_node import RobotNode

    def start(name="robot_0", tick=TICK, **parameters):
        base = Base(graph, name, parameters.get("stamped_cmd_vel", False), tick)
        parameters = {"armed": True, **parameters}
        base.node = graph.add(
            RobotNode(namespace=name, parameters=parameters, context=graph.context)
        )
        return base

    return start


@pytest.fixture
def cli(graph, capsys):
    """`cli(*words)` runs a command while the robots spin; gives its exit code, JSON and errors."""

    def exit_code(words):
        with pytest.raises(SystemExit) as ended:
            main([*map(str, words), "--json"])
        return ended.value.code

    def run(*words):
        with ThreadPoolExecutor() as pool:
            code = pool.submit(exit_code, words)
            graph.until(code.done, timeout=120)
        output = capsys.readouterr()
        return code.result(), json.loads(output.out), output.err

    return run


@pytest.fixture
def law(monkeypatch):
    """A plain law in the default's place: it turns by `law.bias` plus the summed flow, so that any
    spike in the flow reaches the command. It raises `law.error`, if that is set."""
    plain = SimpleNamespace(bias=0.0, error=None)

    def step(self, percept):
        if plain.error:
            raise plain.error
        return Command(np.array([0.2]), plain.bias + percept.sum(percept.bearing_rate))

    monkeypatch.setattr(VisualVicsek, "step", step)
    return plain


def _shifted(scan, seconds):
    return scan._replace(stamp=scan.stamp + seconds)


def _frozen_odometry(start, end):
    held = {}

    def spoil(k, scan, odometry):
        if start <= k < end:
            held.setdefault("pose", odometry._replace(speed=0.0, turn=0.0))
            odometry = held["pose"]._replace(stamp=odometry.stamp)
        return scan, odometry

    return spoil


GLITCHES = {
    "duplicate stamps": lambda: lambda k, s, o: (_shifted(s, -0.1 * (k % 5 == 0)), o),
    "bunched stamps": lambda: lambda k, s, o: (_shifted(s, -0.099 * (k % 5 == 0)), o),
    "backward stamps": lambda: lambda k, s, o: (_shifted(s, -0.35 * (k % 5 == 0)), o),
    "clock set back": lambda: lambda k, s, o: (_shifted(s, -500 * (k > 10)), o),
    "clock set forward": lambda: lambda k, s, o: (_shifted(s, 500 * (k > 10)), o),
    "dropped scans": lambda: lambda k, s, o: (None if k % 7 < 2 else s, o),
    "frozen odometry": lambda: _frozen_odometry(5, 22),
    "odometry lost": lambda: lambda k, s, o: (s, None if 5 <= k < 22 else o),
    "odometry reset": lambda: lambda k, s, o: (s, o._replace(yaw=o.yaw + 0.3 * (k > 10))),
    "odometry not finite": lambda: lambda k, s, o: (s, o._replace(yaw=np.nan) if k % 5 else o),
}


@pytest.fixture(params=GLITCHES)
def glitch(request):
    """`glitch(k, scan, odometry)` spoils the k-th readings in a way that is no fault."""
    return GLITCHES[request.param]()


@pytest.fixture(scope="session")
def driver_messages(tmp_path_factory):
    """Makes create_msgs and irobot_create_msgs importable, built here unless installed."""
    pytest.importorskip("rclpy", reason="rclpy is not installed")
    try:
        import create_msgs.msg  # noqa: F401
        import irobot_create_msgs.msg  # noqa: F401
    except ImportError:
        pytest.importorskip("catkin_pkg", reason="rosidl needs catkin_pkg to build messages")
        if not shutil.which("g++"):
            pytest.skip("building the drivers' messages needs g++")
        folder = tmp_path_factory.mktemp("interfaces")
        script = Path(__file__).with_name("build_interfaces.py")
        subprocess.run([sys.executable, script, folder], check=True)
        sys.path.append(str(folder))
