"""A bag through the real node over DDS, and through `replay`."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from fixtures.laser_bags import CASES, write_bag
from geometry_msgs.msg import Twist
from rclpy.qos import DurabilityPolicy, QoSProfile

from swarm_vision import load_scenario
from swarm_vision.analysis.io.bag import Bag
from swarm_vision.replay.run import replay
from swarm_vision.ros.robot.node import RobotNode
from swarm_vision.ros.runtime import message_class

ORDER = ("/tf_static", "/odom", "/scan")


@pytest.mark.parametrize("name", CASES)
def test_replay_gives_the_nodes_commands(driver_messages, graph, tmp_path, monkeypatch, name):
    """The node reads the recorder's clock, and each message waits for the one before."""
    path = write_bag(tmp_path / "bag", CASES[name]())
    with Bag(path) as bag:
        kinds = {topic.name: message_class(topic.msgtype) for topic in bag.topics.values()}
        records = [(logged, ORDER.index(c.topic), data) for c, logged, data in bag.records(kinds)]
    now, taken = min(records)[0] * 1e-9, []
    monkeypatch.setattr(RobotNode, "_now", lambda _: now)
    parameters = {"model": "create3", "armed": True}
    onboard = graph.add(RobotNode(parameters=parameters, context=graph.context)).onboard
    for method in ("take_transforms", "take_odometry", "take_frame"):
        take = getattr(onboard, method)
        monkeypatch.setattr(onboard, method, lambda *a, f=take, **k: taken.append(f(*a, **k)))
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    outlets = {t: graph.node.create_publisher(kind, t, latched) for t, kind in kinds.items()}
    heard = graph.collect(Twist, "/cmd_vel")
    graph.until(lambda: all(outlet.get_subscription_count() for outlet in outlets.values()))

    def last_heard():
        return (heard[-1].linear.x, heard[-1].angular.z) if heard else None

    commands = []
    for count, (logged, topic, data) in enumerate(sorted(records), start=1):
        now = logged * 1e-9
        outlets[ORDER[topic]].publish(bytes(data))
        graph.until(lambda count=count: len(taken) == count)
        if ORDER[topic] == "/scan":
            graph.until(lambda: last_heard() == onboard.command)
            commands.append(last_heard())
    scans = replay(path, load_scenario(model="create3")).scans
    assert np.array_equal(np.c_[scans["speed"], scans["turn"]], commands)
