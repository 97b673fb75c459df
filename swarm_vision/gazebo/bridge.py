"""The `ros_gz_bridge` configuration between Gazebo Sim and the node that serves it.

Gazebo's raw topics appear in ROS under `/gazebo`. The robots never use them directly: the node
adds the sensors' errors, and the command timeout that Gazebo's drive lacks.
"""

from swarm_vision.gazebo.camera_ring import VIEWS
from swarm_vision.gazebo.description import gazebo_scans, model_names
from swarm_vision.gazebo.world import WORLD_NAME
from swarm_vision.sim.scenario import Scenario

CLOCK = "/gazebo/clock"

_TYPES = {
    "clock": ("rosgraph_msgs/msg/Clock", "gz.msgs.Clock"),
    "cmd_vel": ("geometry_msgs/msg/Twist", "gz.msgs.Twist"),
    "pose": ("nav_msgs/msg/Odometry", "gz.msgs.Odometry"),
    "scan": ("sensor_msgs/msg/LaserScan", "gz.msgs.LaserScan"),
    **{f"view_{k}": ("sensor_msgs/msg/Image", "gz.msgs.Image") for k in range(VIEWS)},
}


def ros_topic(robot: str, leaf: str) -> str:
    return f"/gazebo/{robot}/{leaf}"


def ros_type(leaf: str) -> str:
    return _TYPES[leaf][0]


def readings(scenario: Scenario) -> list[str]:
    """The last part of each topic that a robot publishes in Gazebo."""
    views = [f"view_{k}" for k in range(VIEWS if scenario.sensor == "camera" else 0)]
    return ["pose", *(["scan"] if gazebo_scans(scenario) else []), *views]


def _entry(ros_name: str, gz_name: str, leaf: str) -> dict[str, str]:
    return {
        "ros_topic_name": ros_name,
        "gz_topic_name": gz_name,
        "ros_type_name": ros_type(leaf),
        "gz_type_name": _TYPES[leaf][1],
        "direction": "ROS_TO_GZ" if leaf == "cmd_vel" else "GZ_TO_ROS",
    }


def bridge_config(scenario: Scenario) -> list[dict[str, str]]:
    """What goes into the bridge's `config_file`."""
    return [_entry(CLOCK, f"/world/{WORLD_NAME}/clock", "clock")] + [
        _entry(ros_topic(robot, leaf), f"/{robot}/{leaf}", leaf)
        for robot in model_names(scenario)
        for leaf in ("cmd_vel", *readings(scenario))
    ]
