"""What we rely on in the drivers of the Creates and the Hokuyo. No ROS is imported here."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from swarm_vision.ros.faults import Hazard


@dataclass(frozen=True)
class HazardTopic:
    """A topic on which a base reports hazards, and how to read one of its messages."""

    name: str
    package: str
    message: str
    read: Callable[[Any], Iterator[Hazard]]


def _bumper(message: Any) -> Iterator[Hazard]:
    if message.is_left_pressed or message.is_right_pressed:
        yield "bumper"


def _cliff(message: Any) -> Iterator[Hazard]:
    sides = ("left", "front_left", "front_right", "right")
    if any(getattr(message, f"is_cliff_{side}") for side in sides):
        yield "cliff"


def _wheel_drop(_: Any) -> Iterator[Hazard]:
    yield "wheel drop"


def _detections(message: Any) -> Iterator[Hazard]:
    for found in message.detections:
        if found.type in (found.BUMP, found.STALL):
            yield "bumper"
        elif found.type == found.CLIFF:
            yield "cliff"
        elif found.type == found.WHEEL_DROP:
            yield "wheel drop"


_CREATE_ROBOT = (
    HazardTopic("bumper", "create_msgs", "Bumper", _bumper),
    HazardTopic("cliff", "create_msgs", "Cliff", _cliff),
    HazardTopic("wheeldrop", "std_msgs", "Empty", _wheel_drop),
)
HAZARD_TOPICS: dict[str, tuple[HazardTopic, ...]] = {
    "create1": _CREATE_ROBOT,
    "create2": _CREATE_ROBOT,
    "create3": (
        HazardTopic("hazard_detection", "irobot_create_msgs", "HazardDetectionVector", _detections),
    ),
}
