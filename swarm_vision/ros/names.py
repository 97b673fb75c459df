"""How robots and their nodes are known on the network. Light, so that a stop goes out quickly."""

import re

from swarm_vision.common.errors import InputError

NODE_NAME = "pilot"

STOP_TOPIC = "/swarm/stop"
"""One `std_msgs/Empty` here disarms every robot that hears it."""


def checked_name(name: str) -> str:
    """A robot's name, which is its namespace, without slashes around it."""
    if not re.fullmatch(r"/?[A-Za-z]\w{0,63}/?", name, re.ASCII):
        raise InputError(
            f"{name!r} cannot name a robot; use a letter and then up to 63 letters, digits or _, "
            "such as robot_3"
        )
    return name.strip("/")


def frame_name(robot: str, link: str) -> str:
    return f"{robot}/{link}" if robot else link


def status_name(robot: str) -> str:
    """The name of a robot node's status on /diagnostics."""
    return f"/{robot}: {NODE_NAME}"
