"""A robot's own yaw and speed at each scan, from odometry that may be coarse, late or broken.

The tracker needs them to take the robot's own motion out of the optic flow. Healthy odometry is
read at the times of a scan's first and last beam. Where it has stopped or frozen, the commands
stand in: `OdometryState` lists the cases. The direct simulator runs this for a batch of robots,
and the robot node for one.

Odometry that shows no motion at all may have frozen, or the wheels may have stalled. It is believed
unless the things in view have turned as the commands say.
"""

from enum import Enum

import numpy as np

from swarm_vision.common.arrays import Bools, Floats, wrap
from swarm_vision.common.compiled import (
    Records,
    compiled,
    layout_of,
    procedure,
    records,
    subroutine,
)
from swarm_vision.control.base import Command
from swarm_vision.onboard.odometry_log import (
    HISTORY,
    OdometryLog,
    OdometryReading,
    YawSample,
    add_reading,
    present_turn,
    yaw_at,
)
from swarm_vision.perception.percept import Blobs, Odometry

_AT_REST = 0.02  # m/s that odometry may read at rest: four times the simulated noise
_FROZEN_ANGLE = 0.03  # rad that a frozen yaw has missed: nearly two of a Create's whole degrees

# These were chosen by judgement, and checked on simulated faults.
_TIMEOUT = 0.3  # seconds for which one reading is carried forward: six periods at 20 Hz
_OTHER_CLOCK = 0.5  # seconds by which stamps and arrivals may disagree if the clock is shared
_WARNING_ANGLE = 0.2  # rad that a frozen yaw must miss before the user is told
_UNMATCHED = 0.1  # rad from its expected bearing at which a blob is another one
_BETTER_MATCH = 0.5  # share of the mismatch that a turn must leave, lest noise pass for one


class OdometryState(Enum):
    """How a robot's odometry has behaved since the last scan."""

    SILENT = 0
    """There is none, or it has timed out."""
    RESUMED = 1
    """It is there, and at the last scan it was not."""
    CHANGING = 2
    """Its yaw has changed: the healthy case."""
    NO_NEWS = 3
    """No reading has come yet, or the robot has never moved."""
    UNCHANGED = 4
    """It repeats its yaw, but has missed no more rotation than a coarse yaw would."""
    FROZEN = 5
    """It has missed more than that."""
    THAWED = 6
    """Its yaw was frozen, and has changed."""


class YawEstimate:
    """One robot's state at its last scan, in s, rad and rad/s."""

    time: float
    yaw: float
    """The estimate itself. It does not wrap."""
    logged_yaw: float
    """What the odometry's history gave for that time."""
    assumed: float
    """The rotation that was added on other grounds since odometry's yaw last changed."""
    withheld: float
    """The rotation that would have been assumed for this scan, had odometry not shown rest."""
    silence: float
    """How long no reading had come, by the scans' times."""
    commanded_turn: float
    commanded_turn_before: float
    """At the scan before."""
    commanded_turn_earlier: float
    """At the scan before that."""
    had_odometry: bool


class OwnMotion:
    """Estimates the yaw and speed of each of a batch of `robots`."""

    def __init__(self, robots: int = 1) -> None:
        self._estimates = records(robots, layout_of(YawEstimate))
        self._logs = records(robots, layout_of(OdometryLog))
        self._histories = records(robots * HISTORY, layout_of(YawSample))  # robot after robot
        self._estimates["time"][:], self._logs["arrival"][:] = np.nan, -np.inf
        self._last_blobs: Blobs | None = None

    def report(self, readings: Records[OdometryReading], now: float) -> None:
        """Take one odometry reading of each robot, at `now` seconds on any steady clock."""
        _report(self._estimates, self._logs, self._histories, readings, float(now))

    def advance(
        self,
        stamp: Floats,
        time: Floats,
        command: Command,
        now: float,
        sweep: float = 0.0,
        readings: Records[OdometryReading] | None = None,
    ) -> Odometry:
        """Each robot's motion at the last beam of its next scan.

        Args:
            stamp: (N,) the scans' stamps, in seconds.
            time: (N,) their times on a clock that never jumps, as `Pilot` is given them.
            command: What the robots have been told to do since their last scan.
            now: Seconds on the clock of `report`.
            sweep: Seconds from a scan's first beam to its last.
            readings: To `report` first, in the same call, which is quicker.
        """
        yaw, speed, swept, doubtful = _advance(
            self._estimates,
            self._logs,
            self._histories,
            readings,
            stamp,
            time,
            command.speed,
            command.turn,
            float(now),
            float(sweep),
        )
        return Odometry(yaw, speed, swept, doubtful)

    def check_by_sight(self, odometry: Odometry, blobs: Blobs) -> None:
        """Add to `odometry`, from `advance`, a commanded turn that it denies but `blobs` show."""
        before, self._last_blobs = self._last_blobs, blobs
        if before is None or odometry.doubtful is None:
            return
        for robot in odometry.doubtful.nonzero()[0].tolist():
            estimate = self._estimates[robot]
            old, new = _bearings(before, robot), _bearings(blobs, robot)
            if _mismatch(old - estimate.withheld, new) < _BETTER_MATCH * _mismatch(old, new):
                estimate.yaw += estimate.withheld
                estimate.assumed += estimate.withheld
                odometry.yaw[robot] = estimate.yaw

    def warning(self, now: float) -> str | None:
        """What is amiss with the first robot's odometry. A robot need not have any."""
        if self._logs["count"][0] and now - self._logs["arrival"][0] > _TIMEOUT:
            return "odometry stopped: own rotation is taken from the commands"
        if abs(self._estimates["assumed"][0]) > _WARNING_ANGLE:
            source = "its turn rate" if self._logs["turn"][0] else "the commands"
            return f"odometry's yaw is frozen: own rotation is taken from {source}"
        return None


def _bearings(blobs: Blobs, robot: int) -> Floats:
    """The bearings (rad) of the centres of what one robot sees."""
    bearing, _ = blobs.completed()
    return bearing[blobs.owner == robot]


def _mismatch(expected: Floats, seen: Floats) -> float:
    """The median angle (rad) from each `expected` bearing to the nearest `seen`, up to a cap."""
    if not (len(expected) and len(seen)):
        return _UNMATCHED
    return float(np.median(np.abs(wrap(expected[:, None] - seen)).min(axis=1, initial=_UNMATCHED)))


@procedure
def _report(
    estimates: Records[YawEstimate],
    logs: Records[OdometryLog],
    histories: Records[YawSample],
    readings: Records[OdometryReading],
    now: float,
) -> None:
    """Add each robot's reading to its log."""
    for robot in range(len(logs)):
        history = histories[robot * HISTORY : (robot + 1) * HISTORY]
        add_reading(logs[robot], history, readings[robot], estimates[robot].commanded_turn, now)


@compiled
def _advance(
    estimates: Records[YawEstimate],
    logs: Records[OdometryLog],
    histories: Records[YawSample],
    readings: Records[OdometryReading] | None,
    stamp: Floats,
    time: Floats,
    commanded_speed: Floats,
    commanded_turn: Floats,
    now: float,
    sweep: float,
) -> tuple[Floats, Floats, Floats, Bools]:
    """Bring each robot's estimate to its new scan, and return the fields of an `Odometry`."""
    if readings is not None:
        _report(estimates, logs, histories, readings, now)
    robots = len(logs)
    yaw, speed, swept = np.empty(robots), np.empty(robots), np.empty(robots)
    doubtful = np.zeros(robots, np.bool_)
    for robot in range(robots):
        estimate, log = estimates[robot], logs[robot]
        dt = _begin_scan(estimate, log, time[robot], commanded_turn[robot])
        state = _state_of(estimate, log, now)
        if state == OdometryState.SILENT:
            estimate.yaw += commanded_turn[robot] * dt
            speed[robot], swept[robot] = commanded_speed[robot], commanded_turn[robot] * sweep
        else:
            history = histories[robot * HISTORY : (robot + 1) * HISTORY]
            offset = _offset_of(stamp[robot] + sweep, log, now)
            stand_in_turn = _stand_in_turn(estimate, log)
            logged_yaw, logged_sweep = _read_log(log, history, offset, sweep)
            _follow_odometry(state, estimate, log, logged_yaw, stand_in_turn, dt)
            swept[robot] = stand_in_turn * sweep if _is_frozen(estimate) else logged_sweep
            speed[robot] = _speed(estimate, log, commanded_speed[robot])
            doubtful[robot] = _denies_motion(log, commanded_speed[robot], commanded_turn[robot])
            log.renewed = log.yaw_changed = False
        estimate.had_odometry = state != OdometryState.SILENT
        yaw[robot] = estimate.yaw
    return yaw, speed, swept, doubtful


@subroutine
def _begin_scan(estimate: YawEstimate, log: OdometryLog, time: float, turn: float) -> float:
    """Note a scan's `time` and commanded `turn`, and return the seconds since the last scan."""
    dt = time - estimate.time if np.isfinite(estimate.time) else 0.0
    estimate.time = time
    estimate.silence = 0.0 if log.renewed else estimate.silence + dt
    estimate.commanded_turn_earlier = estimate.commanded_turn_before
    estimate.commanded_turn_before = estimate.commanded_turn
    estimate.commanded_turn = turn
    return dt


@subroutine
def _state_of(estimate: YawEstimate, log: OdometryLog, now: float) -> OdometryState:
    """Which case holds. Silence is timed by both clocks: a bag may play faster than it ran."""
    if max(now - log.arrival, estimate.silence) > _TIMEOUT:
        return OdometryState.SILENT
    if not estimate.had_odometry:
        return OdometryState.RESUMED
    if _is_frozen(estimate):
        return OdometryState.THAWED if log.yaw_changed else OdometryState.FROZEN
    if log.yaw_changed:
        return OdometryState.CHANGING
    return OdometryState.UNCHANGED if log.renewed and log.has_moved else OdometryState.NO_NEWS


@subroutine
def _offset_of(stamp: float, log: OdometryLog, now: float) -> float:
    """Seconds from the newest reading to a `stamp` of the laser; to `now`, if clocks differ."""
    by_stamps, by_arrivals = stamp - log.stamp, now - log.arrival
    return by_arrivals if abs(by_stamps - by_arrivals) > _OTHER_CLOCK else by_stamps


@subroutine
def _read_log(
    log: OdometryLog, history: Records[YawSample], offset: float, sweep: float
) -> tuple[float, float]:
    """Odometry's yaw at a scan's last beam, and its rotation since the first beam; in radians.

    The last beam was taken `offset` seconds after the newest reading, and `sweep` after the first.
    """
    turn = present_turn(log, history)  # carries the yaw on beyond the newest reading
    yaw = yaw_at(log, history, offset, turn)
    return yaw, yaw - yaw_at(log, history, offset - sweep, turn)


@subroutine
def _follow_odometry(
    state: OdometryState,
    estimate: YawEstimate,
    log: OdometryLog,
    logged_yaw: float,
    stand_in_turn: float,
    dt: float,
) -> None:
    """Add to the estimate the rotation in the `dt` seconds since the last scan.

    In good health that is the change of `logged_yaw`. Where that tells nothing, a turn rate is
    used: the reported one after a silence, the commanded one as a frozen yaw thaws, and
    `stand_in_turn` while the yaw does not change.
    """
    logged_rotation = logged_yaw - estimate.logged_yaw
    estimate.logged_yaw, estimate.withheld = logged_yaw, 0.0

    if state == OdometryState.RESUMED:  # there is no logged yaw of the last scan to subtract
        rotation, estimate.assumed = log.turn * dt, 0.0
    elif state == OdometryState.CHANGING:  # the new yaw includes what was assumed meanwhile
        rotation, estimate.assumed = logged_rotation - estimate.assumed, 0.0
    elif state == OdometryState.THAWED:  # it may catch up now, or go on from where it stuck
        rotation, estimate.assumed = estimate.commanded_turn * dt, 0.0
    elif state == OdometryState.UNCHANGED:
        rotation = _assume(estimate, log, stand_in_turn * dt) + logged_rotation
    elif state == OdometryState.FROZEN:
        rotation = _assume(estimate, log, stand_in_turn * dt)
    else:  # NO_NEWS
        rotation = logged_rotation
    estimate.yaw += rotation


@subroutine
def _stand_in_turn(estimate: YawEstimate, log: OdometryLog) -> float:
    """The turn rate (rad/s) to go by while odometry's yaw does not change."""
    if log.turn:
        return log.turn
    if _is_frozen(estimate):
        return estimate.commanded_turn
    return _steady_command(estimate)


@subroutine
def _steady_command(estimate: YawEstimate) -> float:
    """The slowest of the last three commanded turns, which even lagging wheels have reached.

    It is zero unless all three go the same way.
    """
    turns = estimate.commanded_turn, estimate.commanded_turn_before, estimate.commanded_turn_earlier
    return min(max(0.0, min(turns)), max(turns))


@subroutine
def _assume(estimate: YawEstimate, log: OdometryLog, rotation: float) -> float:
    """Note and return a `rotation` (rad) that odometry's yaw has missed.

    If odometry shows rest it returns zero, and leaves the rotation to `check_by_sight`.
    """
    if _shows_rest(log):
        estimate.withheld = rotation
        return 0.0
    estimate.assumed += rotation
    return rotation


@subroutine
def _speed(estimate: YawEstimate, log: OdometryLog, commanded_speed: float) -> float:
    """The reported speed (m/s); the commanded one if odometry has frozen with zero speeds."""
    return commanded_speed if _is_frozen(estimate) and not (log.speed or log.turn) else log.speed


@subroutine
def _denies_motion(log: OdometryLog, commanded_speed: float, commanded_turn: float) -> bool:
    """Whether odometry that has worked before shows rest, while the robot is told to move."""
    told_to_move = commanded_speed >= _AT_REST or commanded_turn != 0
    return log.has_moved and _shows_rest(log) and told_to_move


@subroutine
def _shows_rest(log: OdometryLog) -> bool:
    """Whether the readings since the last scan show neither speed nor rotation."""
    return abs(log.speed) < _AT_REST and not (log.turn or log.yaw_changed)


@subroutine
def _is_frozen(estimate: YawEstimate) -> bool:
    """Whether odometry's yaw has missed more rotation than its coarseness explains."""
    return abs(estimate.assumed) > _FROZEN_ANGLE
