"""The topics on which a Create reports hazards and its own state, and what its messages mean."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from swarm_vision.onboard.robot import Onboard

# Shares of a full battery. By its manual a Create 3 flashes red at 0.1, and powers off at 0.02.
_LOW_CHARGE, _EMPTY_CHARGE = 0.1, 0.04
_FLOAT32_ERROR = 1e-6  # a message's 0.1 is a little more than ours


@dataclass(frozen=True)
class BaseTopic:
    """A topic of the base. `take(onboard, message, now)` tells the robot of one message."""

    name: str
    package: str
    message: str
    take: Callable[..., None]
    meaning: str = "A hazard: the robot stops"
    hazard: bool = True


class _Bumper(Protocol):
    is_left_pressed: bool
    is_right_pressed: bool


class _Cliff(Protocol):
    is_cliff_left: bool
    is_cliff_front_left: bool
    is_cliff_front_right: bool
    is_cliff_right: bool


class _HazardHeader(Protocol):
    frame_id: str
    """Of the sensor that found it, such as `bump_front_left`."""


class _HazardDetection(Protocol):
    header: _HazardHeader
    type: int
    """One of the constants below, or another that does not concern us."""
    BUMP: int
    STALL: int
    CLIFF: int
    WHEEL_DROP: int


class _HazardDetectionVector(Protocol):
    detections: Sequence[_HazardDetection]


class _DockStatus(Protocol):
    is_docked: bool


class _WheelStatus(Protocol):
    wheels_enabled: bool


class _BatteryState(Protocol):
    percentage: float
    """From 0 to 1, or NaN if it is not measured."""


def _bumper(onboard: Onboard, message: _Bumper, now: float) -> None:
    """Report a bump, with its side."""
    if message.is_left_pressed or message.is_right_pressed:
        onboard.spot_turn.bump(int(message.is_left_pressed) - int(message.is_right_pressed), now)


def _cliff(onboard: Onboard, message: _Cliff, now: float) -> None:
    """Report a cliff under any of the four sensors."""
    left = message.is_cliff_left or message.is_cliff_front_left
    if left or message.is_cliff_front_right or message.is_cliff_right:
        onboard.interlock.hazard("cliff", now)


def _wheel_drop(onboard: Onboard, message: object, now: float) -> None:
    """Report a wheel drop. The message is empty, and comes only while there is one."""
    onboard.interlock.hazard("wheel drop", now)


def _detections(onboard: Onboard, message: _HazardDetectionVector, now: float) -> None:
    """Report each of a Create 3's hazards. Stalled wheels count as a bump."""
    for found in message.detections:
        if found.type in (found.BUMP, found.STALL):
            where = found.header.frame_id
            onboard.spot_turn.bump(where.endswith("left") - where.endswith("right"), now)
        elif found.type == found.CLIFF:
            onboard.interlock.hazard("cliff", now)
        elif found.type == found.WHEEL_DROP:
            onboard.interlock.hazard("wheel drop", now)


def _dock(onboard: Onboard, message: _DockStatus, now: float) -> None:
    """Hold the robot while it is docked."""
    docked = "the base is docked; undock it"
    onboard.interlock.set_fault("dock", docked if message.is_docked else None)


def _wheels(onboard: Onboard, message: _WheelStatus, now: float) -> None:
    """Hold the robot while its emergency stop is on."""
    stopped = "the base's emergency stop has disabled its wheels; release it with `e_stop`"
    onboard.interlock.set_fault("wheels", None if message.wheels_enabled else stopped)


def _battery(onboard: Onboard, message: _BatteryState, now: float) -> None:
    """Warn of a low battery, and hold the robot while it is nearly empty."""
    charge = message.percentage
    empty, low = "the battery is nearly empty; charge it", "the battery is low"
    onboard.interlock.set_fault("battery", empty if charge < _EMPTY_CHARGE else None)
    onboard.notes["battery"] = low if charge <= _LOW_CHARGE + _FLOAT32_ERROR else None


_CREATE_ROBOT = (
    BaseTopic("bumper", "create_msgs", "Bumper", _bumper),
    BaseTopic("cliff", "create_msgs", "Cliff", _cliff),
    BaseTopic("wheeldrop", "std_msgs", "Empty", _wheel_drop),
)
_IROBOT = "irobot_create_msgs"
BASE_TOPICS: dict[str, tuple[BaseTopic, ...]] = {
    "create1": _CREATE_ROBOT,
    "create2": _CREATE_ROBOT,
    "create3": (
        BaseTopic("hazard_detection", _IROBOT, "HazardDetectionVector", _detections),
        BaseTopic("dock_status", _IROBOT, "DockStatus", _dock, "A docked robot is held", False),
        BaseTopic("wheel_status", _IROBOT, "WheelStatus", _wheels, "The emergency stop", False),
        BaseTopic("battery_state", "sensor_msgs", "BatteryState", _battery, "The charge", False),
    ),
}
"""By `RobotModel.base`."""
