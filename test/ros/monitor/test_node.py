"""The monitor node over DDS."""

import itertools
import math
import signal
import subprocess
import time

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from fixtures import wanderers
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Float64
from visualization_msgs.msg import Marker, MarkerArray

from swarm_vision.ros import messages
from swarm_vision.ros.monitor.node import MonitorNode
from swarm_vision.ros.simulation.pause import PAUSED, RUNNING, SIMULATOR_STATUS

CIRCLING = {"ada": (1, 0, 90), "bo": (0, 1, 180), "cy": (-1, 0, 270), "di": (0, -1, 0)}


def capture(graph, poses):
    """Stream `poses` as motion capture does, best-effort. Robots may be removed from the dict."""
    create = graph.node.create_publisher
    outlets = {n: create(PoseStamped, f"/mocap/{n}/pose", qos_profile_sensor_data) for n in poses}

    def send():
        message = PoseStamped()
        message.header.stamp = graph.node.get_clock().now().to_msg()
        for name, (x, y, degrees) in poses.items():
            pose, half = message.pose, math.radians(degrees) / 2
            pose.position.x, pose.position.y = float(x), float(y)
            pose.orientation.z, pose.orientation.w = math.sin(half), math.cos(half)
            outlets[name].publish(message)

    graph.node.create_timer(0.03, send)


def watch_reports(graph):
    """A function that gives the monitor's last message and its values."""
    reports = graph.collect(DiagnosticArray, "/diagnostics")

    def last():
        own = [s for report in reports for s in report.status if s.name == "swarm: monitor"]
        return {"": own[-1].message, **{v.key: v.value for v in own[-1].values}} if own else {}

    return last


def test_motion_capture_and_a_robot_that_goes_silent(graph):
    poses = dict(CIRCLING)
    capture(graph, poses)
    graph.add(MonitorNode(parameters={"topic": "/mocap/{robot}/pose"}, context=graph.context))
    order = graph.collect(Float64, "/swarm/polarization")
    markers, report = graph.collect(MarkerArray, "/swarm/markers"), watch_reports(graph)
    graph.until(lambda: report().get("robots") == "4/4")
    assert (report()["milling"], report()["clusters"]) == ("1.000", "1")
    graph.until(lambda: order and order[-1].data < 1e-9)

    del poses["bo"]
    graph.until(lambda: report()[""] == "silent: bo" and report().get("robots") == "3/4")
    assert order[-1].data == pytest.approx(1 / 3)
    bodies = [m for m in markers[-1].markers if m.ns == "robots" and m.action == Marker.ADD]
    places = {(m.pose.position.x, m.pose.position.y) for m in bodies}
    assert places == {(1, 0), (-1, 0), (0, -1)}


def test_odometry_that_is_reset_goes_on_from_its_last_pose(graph):
    outlets = [graph.node.create_publisher(Odometry, f"/{name}/odom", 10) for name in "ab"]
    ticks, places = itertools.count(), [(0.0, 0.0, 0.0), (2.0, 1.0, 2.0)]

    def send():
        stamp = next(ticks) * 0.03
        for outlet, place in zip(outlets, places, strict=True):
            outlet.publish(messages.encode_odometry(messages.Pose(stamp, *place), "odom", "base"))

    graph.node.create_timer(0.03, send)
    given = {"source": "odom", "robots": ["a", "b"], "start_poses": [0.0, 0, 0, 1, 0, 0]}
    graph.add(MonitorNode(parameters=given, context=graph.context))
    report = watch_reports(graph)
    graph.until(lambda: report().get("polarization") == "1.000")
    places[1] = (0.0, 0.0, 0.0)
    graph.until(lambda: "continued from its last pose: b" in report()[""])
    assert report()["polarization"] == "1.000"


def test_odometry_counts_from_the_start_poses_whatever_the_clocks(graph):
    outlets = [graph.node.create_publisher(Odometry, f"/{name}/odom", 10) for name in "ab"]

    def send():
        for offset, outlet in zip((0, 500), outlets, strict=True):
            pose = messages.Pose(time.monotonic() + offset, 0.0, 0.0, 0.0)
            outlet.publish(messages.encode_odometry(pose, "odom", "base_link"))

    graph.node.create_timer(0.05, send)
    given = {"source": "odom", "robots": ["a", "b"], "start_poses": [0, 0, 0, 9, 0, math.pi / 2]}
    graph.add(MonitorNode(parameters=given, context=graph.context))
    report = watch_reports(graph)
    graph.until(lambda: report().get("robots") == "2/2" and "silent" not in report()[""])
    assert report()[""] == "no neighbours or scan topic, so odometry drifts unchecked"
    assert (report()["polarization"], report()["clusters"]) == ("0.707", "2")


def test_a_node_at_fault_that_then_dies_is_named_although_it_is_still_tracked(graph):
    capture(graph, CIRCLING)
    graph.add(MonitorNode(parameters={"topic": "/mocap/{robot}/pose"}, context=graph.context))
    status = DiagnosticStatus(name="/cy: pilot", hardware_id="cy", level=DiagnosticStatus.ERROR)
    outlet = graph.node.create_publisher(DiagnosticArray, "/diagnostics", 10)
    beat = graph.node.create_timer(0.2, lambda: outlet.publish(DiagnosticArray(status=[status])))
    report = watch_reports(graph)
    graph.until(lambda: report().get("") == "at fault: cy")
    beat.cancel()
    graph.until(lambda: report()[""] == "node silent: cy")


def test_with_no_shared_frame_poses_are_estimated_from_the_neighbours(graph):
    times, truth = wanderers.wander(seconds=40, seed=1)
    truth[:, 3, 0] += 50  # in another room
    reckoned, views = wanderers.odometry(truth), [wanderers.sightings(truth, i) for i in range(4)]
    create = graph.node.create_publisher
    wheels = [create(Odometry, f"/{name}/odom", 1000) for name in "abcd"]
    eyes = [create(PointCloud2, f"/{name}/neighbours", 1000) for name in "abcd"]
    fields = [PointField(name=n, offset=8 * i, datatype=8, count=1) for i, n in enumerate("xy")]
    graph.add(MonitorNode(parameters={"timeout": 60.0}, context=graph.context))
    order, report = graph.collect(Float64, "/swarm/polarization"), watch_reports(graph)
    graph.until(lambda: all(outlet.get_subscription_count() for outlet in wheels + eyes))
    ticks = itertools.count()

    def send():
        """Ten times as fast as it happened, and then the robots stand."""
        tick = next(ticks)
        now, stamp = min(tick, len(times) - 1), tick / wanderers.RATE
        for i in range(4):
            pose = messages.Pose(stamp, *reckoned[now, i])
            wheels[i].publish(messages.encode_odometry(pose, "odom", "base_link"))
            seen = views[i][now]
            cloud = PointCloud2(height=1, width=len(seen), fields=fields, point_step=16)
            cloud.data, cloud.header.stamp = seen.tobytes(), Time(seconds=stamp).to_msg()
            eyes[i].publish(cloud)
        if tick == len(times) + 20:
            order.clear()
            standing.append(True)

    standing = []
    graph.node.create_timer(0.02, send)
    graph.until(lambda: standing and order and report().get("robots") == "3/4")
    assert order[-1].data == pytest.approx(wanderers.polarization(truth[-1, :3, 2]), abs=0.03)
    assert (report()["poses"], report()[""]) == ("estimated", "not placed: d")


def test_a_pause_is_shown_and_makes_nobody_silent(graph):
    poses = dict(CIRCLING)
    capture(graph, poses)
    graph.add(MonitorNode(parameters={"topic": "/mocap/{robot}/pose"}, context=graph.context))
    order, report = graph.collect(Float64, "/swarm/polarization"), watch_reports(graph)
    graph.until(lambda: report().get("robots") == "4/4")

    clock = [KeyValue(key="time", value="12.3")]
    simulator = DiagnosticStatus(name=SIMULATOR_STATUS, message=PAUSED, values=clock)
    node = DiagnosticStatus(name="/cy: pilot", hardware_id="cy", level=DiagnosticStatus.ERROR)
    statuses = [simulator, node]
    outlet = graph.node.create_publisher(DiagnosticArray, "/diagnostics", 10)
    graph.node.create_timer(0.2, lambda: outlet.publish(DiagnosticArray(status=statuses)))
    graph.until(lambda: report() == {"": "paused at 12.3 s", "silent": ""})
    poses.clear()
    until = time.monotonic() + 1.5  # longer than the timeout
    graph.until(lambda: time.monotonic() > until)
    assert report() == {"": "paused at 12.3 s", "silent": ""}

    order.clear()
    node.level, simulator.message = DiagnosticStatus.OK, RUNNING
    poses.update(CIRCLING)
    graph.until(lambda: order and report()[""] == "all robots heard")
    assert max(value.data for value in order) < 1e-9  # no frame lacked a robot


def test_a_simulation_that_has_not_begun_is_only_waited_for(graph):
    given = {"source": "ground_truth", "robots": ["cy"], "timeout": 0.1}
    graph.add(MonitorNode(parameters=given, context=graph.context, simulated=True))
    status = DiagnosticStatus(name="/cy: pilot", hardware_id="cy", level=DiagnosticStatus.ERROR)
    outlet = graph.node.create_publisher(DiagnosticArray, "/diagnostics", 10)
    graph.node.create_timer(0.2, lambda: outlet.publish(DiagnosticArray(status=[status])))
    assert graph.until(watch_reports(graph)) == {"": "waiting for poses", "silent": ""}


def test_the_command_prints_a_live_line_and_ends_on_ctrl_c(graph, spawn):
    capture(graph, CIRCLING)
    words = ["--ros-args", "-p", "topic:='/mocap/{robot}/pose'", "-p", "robots:=[ada, cy, ed]"]
    monitor = spawn(
        "-m", "swarm_vision", "monitor", *words, "-p", "rate:=5", stderr=subprocess.PIPE
    )
    report = watch_reports(graph)
    graph.until(lambda: report().get("robots") == "2/3")
    monitor.send_signal(signal.SIGINT)
    assert "robots 2/3  polarization 0.000  milling 1.000" in monitor.communicate(timeout=60)[1]
    assert (monitor.returncode, report()["silent"]) == (0, "ed")
