"""A mount that is stated on /tf, among other robots' poses."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from fixtures.laser_bags import link
from rclpy.qos import DurabilityPolicy, QoSProfile

from swarm_vision.ros import messages
from swarm_vision.ros.robot import tf_listener
from swarm_vision.ros.runtime import message_class

pytestmark = pytest.mark.usefixtures("driver_messages")

MOUNT = link("base_link", "laser", -0.1, np.pi / 2)


def send(base, topic, *links):
    """From now on each link goes out in a message of its own, at every tick."""
    publisher = base.graph.node.create_publisher(message_class("tf2_msgs/msg/TFMessage"), topic, 50)
    data = [messages.encode_transforms(0.0, [each]) for each in links]
    base.also.append(lambda: [publisher.publish(each) for each in data])


def has_the_mount(base):
    return base.node.get_parameter("laser.yaw").value == pytest.approx(np.pi / 2)


@pytest.mark.parametrize("topic", ["/tf", "/robot_0/tf"])
def test_a_mount_on_tf_counts_even_if_it_comes_late(robot, graph, topic):
    base = robot(armed=False)
    graph.until(lambda: base.node.onboard.steering.stream.admitted > 10)
    plate, laser = link("base_link", "plate", -0.1, np.pi / 2), link("plate", "/laser", 0, 0)
    send(base, topic, link("odom", "base_link", 5, 1), plate, laser)
    graph.until(lambda: has_the_mount(base))
    assert base.node.get_parameter("laser.x").value == pytest.approx(-0.1)


def test_tf_is_not_heard_once_tf_static_gives_the_mount(robot, graph):
    base = robot(armed=False)
    graph.until(lambda: graph.node.count_subscribers("/tf"))
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    kind = message_class("tf2_msgs/msg/TFMessage")
    static = graph.node.create_publisher(kind, "/tf_static", latched)
    static.publish(messages.encode_transforms(0.0, [MOUNT]))
    graph.until(lambda: has_the_mount(base) and not graph.node.count_subscribers("/tf"))


def test_a_busy_tf_is_heard_in_spells(robot, graph, monkeypatch):
    for name, value in (("ROUND", 1.5), ("BUSY", 20), ("SHORTEST_SPELL", 0.2)):
        monkeypatch.setattr(tf_listener, name, value)
    base = robot(armed=False)
    send(base, "/tf", *(link("map", f"robot_{k}/laser", k, 0) for k in range(1, 4)))
    graph.until(lambda: graph.node.count_subscribers("/tf"))
    graph.until(lambda: not graph.node.count_subscribers("/tf"))
    assert base.node.get_parameter("laser.x").value == 0
    send(base, "/tf", MOUNT)
    graph.until(lambda: has_the_mount(base))
