"""A robot's own yaw and speed at each scan, from odometry that may be coarse, late or broken.

Odometry is kept as a short history of yaws, so that a scan's first and last beam each get the yaw
of their own time. The commands stand in where it has stopped or frozen. The direct simulator runs
this for a batch of robots, and the robot node for one.

Odometry that shows no motion at all may have frozen, or the wheels may have stalled. It is believed
unless the things in view have turned as the commands say.
"""

from typing import Any

import numpy as np

from swarm_vision.arrays import TAU, Bools, Floats, wrap
from swarm_vision.compiled import compiled, record_type, subroutine
from swarm_vision.control.base import Command
from swarm_vision.perception.angles import wrapped
from swarm_vision.perception.percept import Blobs, Odometry

MAX_AGE = 0.3
"""Seconds for which one odometry message is carried forward."""

FROZEN_ANGLE = 0.2
"""Radians of rotation that an unchanging yaw must miss to be reported as frozen."""

_HISTORY = 32  # messages
_OTHER_CLOCK = 0.5  # seconds between a scan's stamp and odometry's, beyond their arrivals
_COARSE = 0.03  # radians that a healthy yaw may miss; a Create reports whole degrees
_AT_REST = 0.02  # m/s that odometry may read at rest: four times the simulated noise
_UNMATCHED = 0.1  # radians from its expected bearing at which a blob is another one
_YAW_STEPS = 2.0**22  # to a turn; in them, a yaw is not changed by going through a quaternion

_STATE = record_type(
    floats=(
        *("stamp", "arrival", "reported_yaw", "speed", "turn"),  # of the newest message
        "time",  # of the last scan...
        "unrenewed",  # ...how long, by the scans' times, no message had come by then...
        "yaw",  # ...the yaw that it was given...
        "measured",  # ...and what the history said of it
        "assumed",  # the rotation added since the reported yaw last changed
        "withheld",  # the commanded rotation of the last scan that odometry at rest denied
        *("command", "command_before", "command_earlier"),  # turn rates
    ),
    ints=("messages",),  # that have come so far
    bools=(
        "has_moved",  # odometry has shown motion at least once
        "renewed",  # a message has come since the last scan...
        "changed",  # ...and its yaw was a new one
        "followed",  # the last scan's yaw came from odometry
    ),
)


class OwnMotion:
    """Keeps a continuous yaw for each of a batch of `robots`."""

    def __init__(self, robots: int = 1) -> None:
        self._states = np.zeros(robots, _STATE)
        self._states["arrival"], self._states["time"] = -np.inf, np.nan
        self._history = np.zeros((robots, _HISTORY, 2))  # rings of time and continuous yaw
        self._last_blobs: Blobs | None = None

    def report(self, readings: Floats, now: float) -> None:
        """Take an odometry message of each robot.

        Args:
            readings: Rows that begin with stamp (s), yaw (rad), speed (m/s) and turn (rad/s).
            now: Seconds on any steady clock.
        """
        _report(self._states, self._history, readings, float(now))

    def advance(
        self, stamp: Floats, time: Floats, command: Command, now: float, sweep: float = 0.0
    ) -> Odometry:
        """Each robot's motion at the end of a scan.

        Args:
            stamp: (N,) the scans' stamps, in seconds.
            time: (N,) their times on a clock that never jumps, as `Pilot` is given them.
            command: What the robots have been told to do since their last scan.
            now: Seconds on the clock of `report`.
            sweep: Seconds from a scan's first beam to its last.
        """
        motion, doubtful = _advance(
            self._states,
            self._history,
            stamp,
            time,
            command.speed,
            command.turn,
            float(now),
            float(sweep),
        )
        return Odometry(motion[0], motion[1], motion[2], doubtful)

    def check_by_sight(self, odometry: Odometry, blobs: Blobs) -> None:
        """Add to `odometry`, from `advance`, any turn that it denies but the `blobs` show."""
        before, self._last_blobs = self._last_blobs, blobs
        if before is None or odometry.doubtful is None:
            return
        for row in odometry.doubtful.nonzero()[0]:
            state = self._states[row]
            old, new = (seen.completed()[0][seen.owner == row] for seen in (before, blobs))
            # By half, so that noise and the neighbours' own motion do not pass for a small turn.
            if _mismatch(old - state.withheld, new) < _mismatch(old, new) / 2:
                state.yaw += state.withheld
                state.assumed += state.withheld
                odometry.yaw[row] = state.yaw

    def warning(self, now: float) -> str | None:
        """What is amiss with the first robot's odometry. A robot need not have any."""
        state = self._states[0]
        if state["messages"] and now - state["arrival"] > MAX_AGE:
            return "odometry stopped: own rotation is taken from the commands"
        if abs(state["assumed"]) > FROZEN_ANGLE:
            source = "its turn rate" if state["turn"] else "the commands"
            return f"odometry's yaw is frozen: own rotation is taken from {source}"
        return None


def _mismatch(expected: Floats, seen: Floats) -> float:
    """The median angle from each `expected` bearing to the nearest that was `seen`."""
    if not (len(expected) and len(seen)):
        return _UNMATCHED
    return float(np.median(np.abs(wrap(expected[:, None] - seen)).min(axis=1, initial=_UNMATCHED)))


@compiled
def _report(states: Any, history: Floats, readings: Floats, now: float) -> None:
    for row in range(len(states)):
        state, stamp = states[row], readings[row, 0]
        speed, turn = readings[row, 2], readings[row, 3]
        yaw = np.rint(readings[row, 1] * (_YAW_STEPS / TAU)) % _YAW_STEPS * (TAU / _YAW_STEPS)
        if not np.isfinite(stamp + yaw + speed + turn):
            continue
        time = total = 0.0
        if state.messages:
            step = stamp - state.stamp
            if stamp == 0 or abs(step) > 1:  # it has no stamp, or its clock was set
                step = now - state.arrival
            if step <= 0:
                continue
            rotation, expected = wrapped(yaw - state.reported_yaw), turn * step
            slope = _slope(history, row, state.messages)
            error = min(abs(rotation - expected), abs(rotation - state.command * step))
            if min(error, abs(rotation - slope * step)) > 0.05 + step:  # odometry was reset
                rotation = expected
            newest = (state.messages - 1) % _HISTORY
            time, total = history[row, newest, 0] + step, history[row, newest, 1] + rotation
            state.changed |= yaw != state.reported_yaw
        history[row, state.messages % _HISTORY, 0] = time
        history[row, state.messages % _HISTORY, 1] = total
        state.messages += 1
        state.has_moved |= state.changed or speed != 0 or turn != 0
        state.stamp, state.arrival, state.renewed = stamp, now, True
        state.reported_yaw, state.speed, state.turn = yaw, speed, turn


@compiled
def _advance(
    states: Any,
    history: Floats,
    stamp: Floats,
    time: Floats,
    speed: Floats,
    turn: Floats,
    now: float,
    sweep: float,
) -> tuple[Floats, Bools]:
    """Rows of yaw, speed and the rotation during the sweep; and which are doubtful."""
    motion, doubtful = np.empty((3, len(states))), np.zeros(len(states), np.bool_)
    for row in range(len(states)):
        state = states[row]
        step = time[row] - state.time if np.isfinite(state.time) else 0.0
        state.command_earlier, state.command_before = state.command_before, state.command
        state.command, state.time = turn[row], time[row]
        waited = now - state.arrival
        state.unrenewed = 0.0 if state.renewed else state.unrenewed + step
        if max(waited, state.unrenewed) > MAX_AGE:  # a bag may be played faster than it ran
            state.yaw += turn[row] * step
            state.followed = False
            motion[0, row], motion[1, row], motion[2, row] = (
                state.yaw,
                speed[row],
                turn[row] * sweep,
            )
            continue

        age = stamp[row] + sweep - state.stamp  # of the newest message, at the last beam
        if abs(age - waited) > _OTHER_CLOCK:
            age = waited
        # A reported turn rate is prompt, but may be as coarse as one degree in one message.
        slope = _slope(history, row, state.messages) if state.messages > 1 else state.turn
        rate = min(max(state.turn, slope - 0.25), slope + 0.25)
        measured = _yaw_at(history, row, state.messages, age, rate)
        swept = measured - _yaw_at(history, row, state.messages, age - sweep, rate)
        frozen = abs(state.assumed) > _COARSE
        at_rest = abs(state.speed) < _AT_REST and not (state.turn or state.changed)
        doubtful[row] = state.has_moved and at_rest and (speed[row] >= _AT_REST or turn[row] != 0)
        state.withheld = 0.0
        if not state.followed:
            state.yaw += state.turn * step
            state.assumed = 0.0
        elif state.changed:  # a frozen yaw may catch up now, or go on from where it stuck
            state.yaw += turn[row] * step if frozen else measured - state.measured - state.assumed
            state.assumed = 0.0
        elif state.has_moved and (state.renewed or frozen):
            guess = state.turn if state.turn else turn[row] if frozen else _surely(state)
            if at_rest:  # until `check_by_sight` bears the guess out
                state.withheld = guess * step
            added = 0.0 if at_rest else guess * step
            state.yaw += added + (0.0 if frozen else measured - state.measured)
            state.assumed += added
            if abs(state.assumed) > _COARSE:
                swept = guess * sweep
        else:
            state.yaw += measured - state.measured
        state.measured, state.followed = measured, True
        state.renewed = state.changed = False
        stuck = abs(state.assumed) > _COARSE and not (state.speed or state.turn)
        motion[0, row], motion[2, row] = state.yaw, swept
        motion[1, row] = speed[row] if stuck else state.speed
    return motion, doubtful


@subroutine
def _surely(state: Any) -> float:
    """The turn rate that the last three commands agree on, and that even slow wheels have made."""
    least = min(state.command, state.command_before, state.command_earlier)
    most = max(state.command, state.command_before, state.command_earlier)
    return float(min(max(0.0, least), most))


@subroutine
def _yaw_at(history: Floats, row: int, messages: int, age: float, rate: float) -> float:
    """The yaw `age` seconds after the newest message: between messages, or beyond at `rate`."""
    later = (messages - 1) % _HISTORY
    time = history[row, later, 0] + age
    if age < 0:
        for _ in range(min(messages, _HISTORY) - 1):
            earlier = (later - 1) % _HISTORY
            if history[row, earlier, 0] <= time:
                span = history[row, later, 0] - history[row, earlier, 0]
                rate = (history[row, later, 1] - history[row, earlier, 1]) / span
                break
            later = earlier
    return float(history[row, later, 1] + rate * (time - history[row, later, 0]))


@subroutine
def _slope(history: Floats, row: int, messages: int) -> float:
    """The mean turn rate over the last 0.15 s of the history."""
    newest = history[row, (messages - 1) % _HISTORY, 1]
    return float(newest - _yaw_at(history, row, messages, -0.15, 0.0)) / 0.15
