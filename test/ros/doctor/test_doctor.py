"""`swarm-vision doctor`."""

import subprocess

import numpy as np

from swarm_vision.common.hardware import HOKUYO
from swarm_vision.perception.laser.scan import ScanGeometry
from swarm_vision.ros import messages
from swarm_vision.ros.doctor import installation as doctor
from swarm_vision.ros.doctor.robot import HeardTopic, check_commands, check_scans, check_stream

GEOMETRY = ScanGeometry(HOKUYO.angle_min, HOKUYO.angle_increment, HOKUYO.beams, 0.02, 5.6)
TIMES = np.arange(30) / 10


def problems(findings):
    return [(f.level, f.message) for f in findings if f.level in ("warn", "fail")]


def only(findings, level, words):
    ((found, message),) = problems(findings)
    return found == level and words in message


def stream(arrivals, stamps, odometry_stamps=()):
    topic = HeardTopic("scan", ["LaserScan"], arrivals=[*arrivals], stamps=[*stamps])
    odometry = HeardTopic("odom", arrivals=[*arrivals], stamps=[*odometry_stamps])
    return check_stream(topic, vital=True, odometry=odometry)


def scans(rows):
    rows = [messages.Scan(0.0, GEOMETRY, row, None) for row in np.array(rows, np.float32)]
    return check_scans(
        HeardTopic("scan", scans=[messages.encode_scan(s, "laser", 0.1) for s in rows])
    )


def test_rates_and_clocks():
    assert not problems(stream(TIMES, TIMES - 0.1))
    assert only(stream([], []), "fail", "silent")
    assert only(stream(8 * TIMES, 8 * TIMES), "fail", "1.2 Hz")
    lossy = np.delete(TIMES, [9, 19]) * 10 / 5.5
    assert not problems(stream(lossy, lossy - 0.2))
    assert only(stream(TIMES, TIMES - 1, TIMES), "fail", "1.00 s behind odometry")
    assert only(stream(TIMES, TIMES - 1, TIMES - 1), "warn", "1.00 s behind this machine")
    holed = np.delete(TIMES, slice(10, 15))
    assert only(stream(holed, holed), "warn", "longest gap 0.60 s")
    assert only(stream(TIMES, TIMES + 42), "warn", "42.00 s ahead")
    assert only(stream(TIMES + 1.8e9, TIMES), "warn", "simulation time")
    assert only(stream(TIMES[:4], [0.1] * 4), "fail", "3 of 3 repeat")


def test_blind_frozen_and_blocked_scans():
    room = 2 + 0.01 * np.random.default_rng(0).standard_normal((10, GEOMETRY.beams))
    assert not problems(scans(room))
    assert only(scans(room + np.inf), "warn", "no beam has an echo")
    assert only(scans(room - np.inf), "fail", "100% of the beams")
    assert only(scans(np.where(room > 2, np.nan, 0.007)), "fail", "blind")
    assert only(scans([room[0]] * 10), "fail", "frozen")
    assert only(scans(room / 20), "fail", "100% of the beams")
    mast = np.abs(np.degrees(GEOMETRY.angles) - 45) < 5
    assert only(scans(np.where(mast, 0.06, room)), "warn", "at 41° to 49°")


def test_a_layout_that_changes_with_each_scan_is_healthy():
    random, data = np.random.default_rng(0), []
    for beams in range(440, 460):
        geometry = ScanGeometry(random.uniform(0, 0.02), 2 * np.pi / beams, beams, 0.02, 12)
        ranges = random.normal(2, 0.01, beams)
        data.append(messages.encode_scan(messages.Scan(0.0, geometry, ranges, None), "laser", 0.1))
    assert not problems(check_scans(HeardTopic("scan", scans=data)))


def test_it_fails_for_what_only_the_node_can_know(driver_messages, robot, graph, cli):
    vanished, unheard, stuck = (
        robot(name, tick=0.1, timeout=timeout, hazards=hazards)
        for name, timeout, hazards in (
            ("vanished", 1, "ignored"),
            ("unheard", 60, "required"),
            ("stuck", 60, "ignored"),
        )
    )
    stuck.spoil = lambda scan, odometry: (scan, odometry._replace(speed=0.0))
    vanished.drives()
    vanished.spoil = lambda scan, odometry: (scan._replace(ranges=scan.ranges + np.inf), odometry)
    vanished.stands("vanished")
    stuck.says("does not follow")
    assert not any(map(any, unheard.commands))

    code, report, _ = cli("doctor", "vanished", "unheard", "stuck", "--seconds", 0.5)
    failed = {f["check"]: f["message"] for f in report["findings"] if f["level"] == "fail"}
    assert code == 1
    assert "vanished" in failed["/vanished/pilot"]
    assert "nothing publishes the required hazard topic bumper" in failed["/unheard/pilot"]
    assert "does not follow" in failed["/stuck/pilot warning"]


def test_commands_need_a_listener():
    assert only(
        check_commands(HeardTopic("cmd_vel", ["geometry_msgs/msg/Twist"])), "fail", "nothing"
    )


def test_the_installation(monkeypatch):
    assert not [f for f in doctor.check_installation() if f.level == "fail"]
    monkeypatch.setattr(doctor, "find_spec", lambda name: name not in ("rclpy", "numba"))
    notes = {f.check: f.message for f in doctor.check_installation() if f.level == "note"}
    assert "lacks numba" in notes["extra `sim`"]
    assert "source a ROS 2 installation" in notes["ROS 2"]


def test_a_laser_outside_the_namespace_is_pointed_out(graph, cli):
    from sensor_msgs.msg import LaserScan

    graph.node.create_publisher(LaserScan, "/scan", 1)
    _, report, _ = cli("doctor", "robot_0", "--seconds", 0.5)
    found = {finding["check"]: finding["message"] for finding in report["findings"]}
    assert "/scan exists" in found["/robot_0/scan"]


def test_a_live_robot(robot, graph, spawn, cli):
    from sensor_msgs.msg import LaserScan

    base = robot(armed=False, timeout=60, hazards="ignored", tick=0.1)
    base.scene.neighbours = [(0.25, 2.6)]
    deaf = graph.add(type(graph.node)("mapper", context=graph.context))
    deaf.create_subscription(LaserScan, "/robot_0/scan", lambda _: None, 10)  # reliable
    listener = (
        "import rclpy, geometry_msgs.msg as m; rclpy.init(); n = rclpy.create_node('base'); "
        "n.create_subscription(m.TwistStamped, '/robot_0/cmd_vel', lambda _: None, 1); "
        "rclpy.spin(n)"
    )
    spawn("-c", listener, stderr=subprocess.DEVNULL)
    graph.until(lambda: len(graph.node.get_subscriptions_info_by_topic("/robot_0/cmd_vel")) == 2)

    code, report, _ = cli("doctor", "robot_0")
    found = {f["check"]: f"{f['level']} {f['message']}" for f in report["findings"]}
    assert (code, report["healthy"]) == (1, False)
    assert found["/robot_0/pilot"].startswith("ok disarmed")
    assert "Hz" in found["/robot_0/scan rate"]
    assert "Hz" in found["/robot_0/odom rate"]
    assert found["/robot_0/scan QoS"].startswith("fail mapper gets nothing from probe")
    assert "count from zero" in found["/robot_0/scan clock"]
    assert found["/robot_0/scan view"].startswith("warn blocked")
    assert found["/robot_0/cmd_vel type"].startswith(
        "fail Twist is sent but Twist and TwistStamped"
    )
