"""Listens to a live robot on the doctor's behalf. It publishes nothing."""

import time
from collections.abc import Iterator, Sequence
from functools import partial

from nav_msgs.msg import Odometry
from rclpy.qos import QoSCompatibility, qos_check_compatible, qos_profile_sensor_data
from sensor_msgs.msg import CompressedImage, Image, LaserScan, PointCloud2

from swarm_vision.common.errors import nearest
from swarm_vision.ros.doctor.installation import Finding
from swarm_vision.ros.doctor.robot import HeardTopic, check_commands, check_scans, check_stream
from swarm_vision.ros.fleet.control import FleetConsole, Reply
from swarm_vision.ros.messages import decode_stamp
from swarm_vision.ros.names import NODE_NAME

DISCOVERY = 5.0
"""Seconds allowed for finding a robot's node, before the listening starts."""

COMPILING = 120.0
"""Seconds allowed for a node that says that it is compiling."""

_KINDS = {
    f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}": kind
    for kind in (LaserScan, PointCloud2, Image, CompressedImage, Odometry)
}
_USUAL = {"scan": LaserScan, "odom": Odometry}


def check_robot(console: FleetConsole, name: str, seconds: float) -> Iterator[Finding]:
    """Listen to the topics that the robot's node reads, or to the usual ones if it has none."""
    node, heard = console.node, console.listen()
    for _ in console.rounds(DISCOVERY, lambda: name in heard and name in console.robots()):
        pass
    for _ in console.rounds(COMPILING, lambda: name not in heard or not heard[name].compiling):
        pass
    kinds, commands = _topics(console, name)
    topics = {topic: HeardTopic(topic) for topic in kinds}
    subscriptions = [
        node.create_subscription(
            kind, topic, partial(_take, topics[topic], kind), qos_profile_sensor_data, raw=True
        )
        for topic, kind in kinds.items()
    ]
    fault = None  # one that comes and goes counts too
    for _ in console.rounds(seconds):
        if name in heard and not heard[name].ok and "has come yet" not in heard[name].message:
            fault = heard[name]
    for subscription in subscriptions:
        node.destroy_subscription(subscription)

    yield from _check_node(name, fault or heard.get(name), console.robots())
    odometry = next((topics[topic] for topic, kind in kinds.items() if kind is Odometry), None)
    for topic in topics.values():
        topic.elsewhere = _unread(console, kinds[topic.name])
        yield from check_stream(
            _wired(console, topic), vital=topic is not odometry, odometry=odometry
        )
        yield from check_scans(topic)
    yield from check_commands(_wired(console, HeardTopic(commands)))


def _topics(console: FleetConsole, name: str) -> tuple[dict[str, type], str]:
    """The sensor and odometry topics with their types, and the command topic, as remapped."""
    if name not in console.robots():
        return {f"/{name}/{leaf}": kind for leaf, kind in _USUAL.items()}, f"/{name}/cmd_vel"
    node, where = console.node, (dict(console.pilots())[name], f"/{name}")
    reads = node.get_subscriber_names_and_types_by_node(*where)
    writes = node.get_publisher_names_and_types_by_node(*where)
    commands = (topic for topic, types in writes if "/Twist" in types[0])
    kinds = {topic: _KINDS[types[0]] for topic, types in reads if types[0] in _KINDS}
    kinds = kinds or {f"/{name}/{leaf}": kind for leaf, kind in _USUAL.items()}
    return kinds, next(commands, f"/{name}/cmd_vel")


def _unread(console: FleetConsole, kind: type) -> str:
    """A topic of this kind that is published and that nothing reads, if there is one."""
    node = console.node
    for topic, types in node.get_topic_names_and_types():
        alike = _KINDS.get(types[0]) is kind and not topic.endswith("/ground_truth")
        if alike and node.count_publishers(topic) and not node.count_subscribers(topic):
            return str(topic)
    return ""


def _take(topic: HeardTopic, kind: type, data: bytes) -> None:
    topic.arrivals.append(time.time())
    topic.stamps.append(decode_stamp(data))
    if kind is LaserScan:
        topic.scans.append(data)


def _wired(console: FleetConsole, topic: HeardTopic) -> HeardTopic:
    node = console.node
    writers = node.get_publishers_info_by_topic(topic.name)
    readers = node.get_subscriptions_info_by_topic(topic.name)
    readers = [reader for reader in readers if reader.node_name != node.get_name()]
    topic.published = [writer.topic_type for writer in writers]
    topic.subscribed = [reader.topic_type for reader in readers]
    for writer in writers:
        for reader in readers:
            verdict, reason = qos_check_compatible(writer.qos_profile, reader.qos_profile)
            if verdict == QoSCompatibility.ERROR:
                cause = reason.replace("ERROR: ", "").strip("; ")
                topic.qos_faults.append(
                    f"{reader.node_name} gets nothing from {writer.node_name}: {cause}"
                )
    return topic


def _check_node(name: str, status: Reply | None, found: Sequence[str]) -> Iterator[Finding]:
    check = f"/{name}/{NODE_NAME}"
    if status is None:
        others = [other for other in found if other != name]
        hint = f"did you mean {nearest(name, others)!r}?" if others else "check ROS_DOMAIN_ID"
        yield Finding("fail", check, f"the robot node does not answer; start it, or {hint}")
        return
    warning, follows = status.details.get("warning"), status.details.get("base follows") != "False"
    line = status.line.replace(f"; {warning}", "") if warning else status.line
    yield Finding("ok" if status.ok and not status.compiling else "fail", check, line)
    if warning:
        yield Finding("warn" if follows else "fail", f"{check} warning", warning)
    if found.count(name) > 1:
        yield Finding("fail", check, f"{found.count(name)} nodes have this name; rename or end one")
    if unwatched := status.details.get("unwatched hazards"):
        remedy = "install the base's message package, and see that the base publishes them"
        yield Finding("warn", f"{check} hazards", f"ignores {unwatched}; {remedy}")
