"""How a simulator tells the swarm that its time is up, so that the silence after is no fault."""

from collections.abc import Callable
from functools import partial

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Empty

from swarm_vision.common.processes import Stop
from swarm_vision.ros.topics import FINISHED

_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def finish_announcer(node: Node) -> Callable[[], None]:
    """What the simulator `node` calls after its last step."""
    return partial(node.create_publisher(Empty, FINISHED, _LATCHED).publish, Empty())


def finish_flag(node: Node) -> Stop:
    """A flag that is set, while `node` spins, when the simulator has made its last step."""
    finished = Stop()
    node.create_subscription(Empty, FINISHED, lambda _: finished.set(), _LATCHED)
    return finished
