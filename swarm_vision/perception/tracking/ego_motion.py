"""How a robot moved between two scans, from its odometry: what the tracks are corrected for.

It is taken to drive straight ahead at its present speed, and then to turn.
"""

import math
from typing import NamedTuple

from swarm_vision.common.compiled import subroutine
from swarm_vision.perception.angles import wrapped

_FIRST_DT = 0.1  # seconds, taken for the first scan: a Hokuyo's period
_LEAST_DT = 1e-3  # seconds; it guards divisions against equal stamps
_SHARED_TURN_TIME = 2.0  # seconds after which the neighbours are taken to share our turn; tuned


class Observer:
    """What the tracker remembers of a robot itself, as of its last scan."""

    scans: int
    """How many it has had."""
    stamp: float
    yaw: float
    speed: float
    turned: float
    """Radians, between its last two scans."""
    lasting_acceleration: float
    """Its acceleration to the left in m/s², low-pass filtered over `_SHARED_TURN_TIME`."""
    next_label: int
    """For its next new track."""


class EgoMotion(NamedTuple):
    """A robot's motion since its last scan."""

    dt: float
    """Seconds."""
    forward: float
    """Metres."""
    turned: float
    """Radians, counter-clockwise; `cos` and `sin` are of this angle."""
    cos: float
    sin: float
    velocity_change_x: float
    """The m/s that it has gained ahead."""
    velocity_change_y: float
    """The m/s that it has gained to the left by turning, less what the neighbours have too."""


@subroutine
def advance(observer: Observer, stamp: float, yaw: float, speed: float) -> EgoMotion:
    """The motion up to a scan at `stamp` (s), `yaw` (rad) and `speed` (m/s), which is noted."""
    dt = max(stamp - observer.stamp, _LEAST_DT) if observer.scans else _FIRST_DT
    turned = wrapped(yaw - observer.yaw) if observer.scans else 0.0
    change_x, change_y = speed - observer.speed, _sideways_change(observer, turned, dt)
    observer.stamp, observer.yaw, observer.speed, observer.turned = stamp, yaw, speed, turned
    observer.scans += 1
    return EgoMotion(dt, speed * dt, turned, math.cos(turned), math.sin(turned), change_x, change_y)


@subroutine
def _sideways_change(observer: Observer, turned: float, dt: float) -> float:
    """The velocity gained to the left from the middle of the last step to the middle of this one.

    In m/s it is speed · (last turn + this turn)/2 − ā·dt, where ā is our sideways acceleration
    through a low-pass filter, which is updated here. We assume that the neighbours follow a turn
    that lasts, so that it gives no flow.
    """
    change = observer.speed * (observer.turned + turned) / 2
    surplus = change / dt - observer.lasting_acceleration
    observer.lasting_acceleration += surplus * dt / (dt + _SHARED_TURN_TIME)
    return change - observer.lasting_acceleration * dt


@subroutine
def on_new_axes(x: float, y: float, ego: EgoMotion) -> tuple[float, float]:
    """A vector on the robot's axes before its turn, as it is on those after."""
    return ego.cos * x + ego.sin * y, ego.cos * y - ego.sin * x
