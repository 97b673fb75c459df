"""Gazebo Sim's start, pause and reset, with no Gazebo: its clock and poses are given by hand."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from swarm_vision import RunError, load_scenario
from swarm_vision.gazebo import bridge
from swarm_vision.gazebo.programs import gz_environment
from swarm_vision.gazebo.supervisor import Supervisor
from swarm_vision.ros import messages, topics
from swarm_vision.ros.simulation import plan
from swarm_vision.ros.simulation.gazebo_clock import GazeboClock
from swarm_vision.ros.simulation.pause import PAUSED, RUNNING, PauseReporter, pause_marker
from swarm_vision.ros.simulation.pose_log import read_rows
from swarm_vision.sim.worlds.robots.plant import BuiltinPlant

SCENARIO = load_scenario(sim="gz", robots=1, duration=1, gazebo={"scans": "raycast"})


@pytest.mark.parametrize(
    ("ticks", "now", "paused"),
    [
        ([(1.0, 10), (1.0, 10.5)], 10.6, True),
        ([(1.0, 10), (1.0, 500)], 500.1, True),
        ([(1.0, 10), (1.005, 20)], 20.1, False),
        ([(1.0, 10), (1.0, 11), (1.005, 12)], 12.0, False),
        ([(1.0, 10), (1.0, 11)], 60.0, False),
        ([(0.0, 10), (0.0, 50)], 50.0, False),
    ],
    ids=["paused", "for long", "slow", "resumed", "hung in a pause", "never began"],
)
def test_only_a_clock_that_repeats_itself_is_paused(ticks, now, paused):
    clock = GazeboClock()
    for tick in ticks:
        clock.tick(*tick)
    assert clock.paused(now) == paused


def test_the_partition_that_is_printed_is_gazebos(monkeypatch, tmp_path):
    monkeypatch.setenv("ROS_DOMAIN_ID", "41")
    monkeypatch.setenv("GZ_PARTITION", "lab")
    partition = gz_environment(SCENARIO, tmp_path)["GZ_PARTITION"]
    assert f"ROS_DOMAIN_ID=41 GZ_PARTITION={partition} " in plan.whereabouts(SCENARIO, 41)
    assert partition not in plan.whereabouts(SCENARIO, 42)


class Bridged:
    """A link, and the other end of its topics."""

    def __init__(self, graph, folder):
        from diagnostic_msgs.msg import DiagnosticArray
        from nav_msgs.msg import Odometry
        from rclpy.node import Node
        from rosgraph_msgs.msg import Clock

        from swarm_vision.ros.simulation.gazebo_sim import GzLink

        self.graph, self.log = graph, folder / "poses"
        self.node = Node("link", context=graph.context)
        self.reports = graph.collect(DiagnosticArray, topics.DIAGNOSTICS)
        status = self.node.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, 10)
        self.pause = PauseReporter(status.publish, self.log)
        self.supervisor = Supervisor(folder, patience=60)
        self.link = GzLink(SCENARIO, self.node, self.supervisor, self.pause)
        self._clock = graph.node.create_publisher(Clock, bridge.CLOCK, 1)
        self._poses = graph.node.create_publisher(Odometry, bridge.ros_topic("robot_0", "pose"), 5)
        graph.until(
            lambda: all(p.get_subscription_count() for p in (status, self._clock, self._poses))
        )

    def send(self, stamp, pose=True):
        self._clock.publish(messages.encode_clock(stamp))
        if pose:
            data = messages.encode_odometry(messages.Pose(stamp, stamp, 0, 0), "world", "base")
            self._poses.publish(data)

    def said(self):
        return [report.status[0].message for report in self.reports]


@pytest.fixture
def bridged(graph, tmp_path):
    bridged = Bridged(graph, tmp_path)
    bridged.send(5.0)
    assert bridged.link.next_frame().time == 5.0
    yield bridged
    bridged.node.destroy_node()


def test_a_pause_is_shown_and_outlasts_the_patience(bridged, graph):
    bridged.supervisor._patience = 2.5
    with ThreadPoolExecutor(1) as pool:
        frame = pool.submit(bridged.link.next_frame)
        graph.until(
            lambda: bridged.send(5.04, pose=False) or len(bridged.said()) > 3 or frame.done()
        )
        assert set(bridged.said()) == {PAUSED}
        assert pause_marker(bridged.log).exists()
        bridged.send(5.1)
        assert frame.result().time == 5.1
    graph.until(lambda: bridged.said()[-1] == RUNNING)
    assert bridged.pause.total > 2.5
    assert not pause_marker(bridged.log).exists()


def test_a_silent_gazebo_is_no_pause(bridged):
    bridged.supervisor._patience = 0.5
    with pytest.raises(RunError, match="did not read its sensors"):
        bridged.link.next_frame()


def test_a_reset_ends_the_run_with_the_cause(bridged):
    bridged.send(0.1)
    with pytest.raises(RunError, match="was reset"):
        bridged.link.next_frame()


class FreeRunning(BuiltinPlant):
    """The built-in world by a clock of its own, which runs on for 5 s while `slow` is set."""

    self_paced = True
    slow, lost = False, 0.0

    def sense(self):
        if self.slow:
            self.slow, self.lost = False, self.lost + 5
        now = super().sense()
        return replace(now, time=now.time + self.lost)


def test_time_starts_when_the_robots_have_answered(ros_env, tmp_path):
    import rclpy
    from geometry_msgs.msg import Twist
    from sensor_msgs.msg import JointState

    from swarm_vision.ros.runtime import drain, mailbox, message_class, ros_context
    from swarm_vision.ros.simulation.node import SimNode

    scenario = load_scenario(robots=1, duration=1, arena="open")
    plant, log = FreeRunning(scenario), tmp_path / "poses"
    with ros_context(), log.open("wb", buffering=0) as file, ThreadPoolExecutor(1) as pool:
        simulator, robot = SimNode(scenario), rclpy.create_node("slow_robot")
        commands = robot.create_publisher(Twist, "/robot_0/cmd_vel", 10)
        robot.create_publisher(JointState, "/robot_0/terms", 10)
        served = pool.submit(simulator.serve, plant, file, supervised=True, recorded=False)
        time.sleep(0.3)
        early = commands.get_subscription_count()
        boxes = {
            name: mailbox(robot, message_class(topics.type_of(name)), name, 100)
            for name in topics.served(scenario)
        }
        while not (drain(boxes["/robot_0/scan"]) or served.done()):
            time.sleep(0.02)
        time.sleep(0.5)
        waiting, plant.slow = len(read_rows(log, 1)), True
        commands.publish(messages.encode_twist(0.2, 0.0))
        served.result()
    rows = read_rows(log, 1)
    assert (early, waiting) == (0, 1)
    np.testing.assert_allclose(rows["time"], np.arange(11) / 10)
    assert np.linalg.norm(rows["poses"][1, 0, :2] - rows["poses"][0, 0, :2]) > 0.005
