"""One robot's recent odometry, from which its yaw at any nearby time is interpolated.

Each reading adds a sample to the robot's `history`, a ring of times and yaws. Both count from the
first reading and never jump: not at ±π, nor when the base resets its odometry or its clock.
"""

from typing import cast

import numpy as np

from swarm_vision.common.arrays import TAU
from swarm_vision.common.compiled import Records, layout_of, subroutine
from swarm_vision.perception.angles import wrapped
from swarm_vision.perception.pose import Pose

HISTORY = 32
"""Samples in a robot's ring: 1.6 s at a Create's 20 Hz."""

# A yaw is rounded to this many steps a turn, so that the robot node, which gets it by way of a
# quaternion, has the same last bit as the direct simulator.
_YAW_STEPS = 2.0**22

# These were chosen by judgement, and checked on the simulator's `realism: lab`.
_CLOCK_SET = 1.0  # seconds between two stamps, beyond which the base's clock has been set
_RESET_ANGLE = 0.05  # rad by which a healthy yaw may jump: three of a Create's whole degrees
_RESET_RATE = 1.0  # rad/s by which a healthy yaw may outrun every estimate of the turn rate
_RATE_WINDOW = 0.15  # seconds over which the yaw is differenced: three readings at 20 Hz
_RATE_LEEWAY = 0.25  # rad/s by which the reported turn rate may differ from that difference


class OdometryReading:
    """The fields of an Odometry message that are read, in s, m, rad, m/s and rad/s."""

    stamp: float
    x: float
    y: float
    yaw: float
    speed: float
    turn: float


class YawSample:
    """Seconds, and radians turned, since a robot's first reading."""

    time: float
    yaw: float


class OdometryLog:
    """What is kept of one robot's readings, beside its history."""

    count: int
    """How many have been taken."""
    arrival: float
    """When the newest one came, in seconds; the next four fields are its own."""
    stamp: float
    yaw: float
    speed: float
    turn: float
    has_moved: bool
    """Some reading has shown motion."""
    renewed: bool
    """A reading has come since the last scan."""
    yaw_changed: bool
    """One of those had another yaw than the reading before it."""


_READING = cast(np.dtype, layout_of(OdometryReading))


def readings_of(poses: list[Pose]) -> Records[OdometryReading]:
    """Decoded Odometry messages as records. A `Pose` has the same fields in the same order."""
    return cast("Records[OdometryReading]", np.array(poses, _READING))


@subroutine
def add_reading(
    log: OdometryLog,
    history: Records[YawSample],
    reading: OdometryReading,
    commanded_turn: float,
    now: float,
) -> None:
    """Log a `reading` that arrives `now` (s), unless it is not finite or no newer than the last.

    `commanded_turn`, in rad/s, helps to tell a quick turn from a reset of the odometry.
    """
    yaw = np.rint(reading.yaw * (_YAW_STEPS / TAU)) % _YAW_STEPS * (TAU / _YAW_STEPS)
    if not np.isfinite(reading.stamp + yaw + reading.speed + reading.turn):
        return
    if log.count:  # the first sample stays at zero
        dt = _interval(log, reading.stamp, now)
        if dt <= 0:
            return
        rotation = wrapped(yaw - log.yaw)
        if _is_reset(rotation, dt, reading.turn, commanded_turn, _mean_turn(log, history)):
            rotation = reading.turn * dt
        last, new = history[(log.count - 1) % HISTORY], history[log.count % HISTORY]
        new.time, new.yaw = last.time + dt, last.yaw + rotation
        log.yaw_changed |= yaw != log.yaw
    log.count += 1
    log.has_moved |= log.yaw_changed or reading.speed != 0 or reading.turn != 0
    log.arrival, log.renewed = now, True
    log.stamp, log.yaw, log.speed, log.turn = reading.stamp, yaw, reading.speed, reading.turn


@subroutine
def _interval(log: OdometryLog, stamp: float, now: float) -> float:
    """Seconds since the last reading: by stamps, or by arrivals if the stamp is zero or jumps."""
    if stamp == 0 or abs(stamp - log.stamp) > _CLOCK_SET:
        return now - log.arrival
    return stamp - log.stamp


@subroutine
def _is_reset(rotation: float, dt: float, reported: float, commanded: float, recent: float) -> bool:
    """Whether none of three turn rates (rad/s) explains a `rotation` (rad) in `dt` seconds."""
    residual = min(
        abs(rotation - reported * dt), abs(rotation - commanded * dt), abs(rotation - recent * dt)
    )
    return residual > _RESET_ANGLE + _RESET_RATE * dt


@subroutine
def yaw_at(log: OdometryLog, history: Records[YawSample], offset: float, turn: float) -> float:
    """The history's yaw (rad) `offset` seconds after its newest sample, or before if negative.

    It is linear between samples. Beyond either end it goes on at the rate `turn` (rad/s).
    """
    later = history[(log.count - 1) % HISTORY]
    time = later.time + offset
    if offset < 0:
        for back in range(1, min(log.count, HISTORY)):
            earlier = history[(log.count - 1 - back) % HISTORY]
            if earlier.time <= time:
                turn = (later.yaw - earlier.yaw) / (later.time - earlier.time)
                break
            later = earlier
    return later.yaw + turn * (time - later.time)


@subroutine
def present_turn(log: OdometryLog, history: Records[YawSample]) -> float:
    """The reported turn rate (rad/s), held near the rate at which the yaw has lately changed.

    The reported one is prompt, but may be as coarse as one degree in one message.
    """
    mean = _mean_turn(log, history) if log.count > 1 else log.turn
    return min(max(log.turn, mean - _RATE_LEEWAY), mean + _RATE_LEEWAY)


@subroutine
def _mean_turn(log: OdometryLog, history: Records[YawSample]) -> float:
    """The mean turn rate (rad/s) over the last `_RATE_WINDOW` of the history."""
    newest = history[(log.count - 1) % HISTORY]
    return (newest.yaw - yaw_at(log, history, -_RATE_WINDOW, 0.0)) / _RATE_WINDOW
