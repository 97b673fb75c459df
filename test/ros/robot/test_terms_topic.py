"""The real node's `terms` topic."""

import pytest

from swarm_vision.ros import messages

pytest.importorskip("rclpy", reason="rclpy is not installed")

from sensor_msgs.msg import JointState, PointCloud2


def _term(message, name):
    return message.velocity[message.name.index(name)]


def test_a_stop_between_two_scans_is_explained(robot, graph, law):
    law.bias = 0.5
    base = robot(**{"layer.enabled": False})
    terms = graph.collect(JointState, "/robot_0/terms")
    clouds = graph.collect(PointCloud2, "/robot_0/neighbours")
    graph.until(lambda: clouds and terms and _term(terms[-1], "turn/law") > 0.4)
    graph.until(lambda: terms[-1].header == clouds[-1].header and base.commands[-1][0] > 0)
    base.spoil = lambda scan, odometry: (None, odometry)
    graph.until(lambda: base.commands[-1] == (0, 0) and _term(terms[-1], "speed/safety") < 0)
    assert sum(terms[-1].velocity) == pytest.approx(0)
    assert _term(terms[-1], "turn/safety") < 0
    stamps = [messages.seconds(message.header.stamp) for message in terms]
    assert stamps == sorted(set(stamps))


def test_nothing_is_built_while_nobody_listens(robot, monkeypatch):
    monkeypatch.setattr(messages, "encode_terms", lambda *_, **__: pytest.fail("it was built"))
    robot().drives()
