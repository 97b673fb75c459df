"""Whether a sensor's frames come, and are new, fresh and good. All times are in seconds."""

from dataclasses import dataclass
from enum import Enum, auto
from math import inf

import numpy as np
from numpy.typing import NDArray

from swarm_vision.onboard.checks.timing import (
    LATE,
    USUAL_PERIOD,
    FrameClock,
    StampChange,
    UsualDelay,
    lateness_by_odometry,
)
from swarm_vision.onboard.interlock import Halt
from swarm_vision.perception.laser.scan import Scan
from swarm_vision.perception.percept import Blobs

TIMEOUT_PERIODS = 2.5
"""A slow sensor's timeout, in its own periods: one lost frame is borne, and two are not."""

LONGEST_WAIT = 0.7
"""Seconds beyond which no timeout follows a sensor's rate: safety looks only 0.8 s ahead."""


class Visibility(Enum):
    """How much a frame shows, which decides what it means if the next one is the same."""

    THINGS = auto()
    """Something was measured, so the next frame must differ if the robot moves."""
    EMPTY = auto()
    """The sensor works, and next to nothing is in range. It may repeat itself."""
    UNSURE = auto()
    """Nothing valid, from a sensor that reports open space so. It works if its data change."""
    BLIND = auto()
    """Nothing valid at all."""


@dataclass
class Observation:
    """What was read from one frame: a scan, a cloud or an image."""

    blobs: Blobs
    visibility: Visibility
    content: object
    """Equal in two frames only if their data are."""
    complaint: Halt | None = None
    """Why it does not show the way ahead."""
    scan: Scan | None = None
    image: NDArray[np.uint8] | None = None
    warning: str | None = None
    """What is amiss with the sensor, though the robot may drive by it."""


def timeout_for(period: float, least: float) -> float:
    """Seconds without a good frame before a stop, for frames that come every `period` seconds."""
    return max(least, min(TIMEOUT_PERIODS * period, LONGEST_WAIT))


class StreamCheck:
    """Judges one sensor's frames, which its messages call by `noun`.

    A late frame halts the robot at once. Any other bad frame is only left out, and becomes a fault
    when no good one has come for `timeout`, which is at least `least_timeout` seconds. A
    `simulated` sensor's clock may run slow or pause, and its frames may be free of noise.
    """

    def __init__(self, noun: str, least_timeout: float, *, simulated: bool = False) -> None:
        self.noun = noun
        self.clock = FrameClock(simulated=simulated)
        self.timeout = timeout_for(USUAL_PERIOD, least_timeout)
        self.lateness = 0.0
        """By how much the last new frame was older than it should be."""
        self.admitted = self.refused = 0
        """How many frames were good, and how many bad."""
        self.complaint: Halt | None = None
        """What was wrong with the last frame."""
        self._least_timeout, self._simulated = least_timeout, simulated
        self._most_lateness = max(LATE, least_timeout - USUAL_PERIOD)
        self._usual_delay = UsualDelay(self._most_lateness)
        self._admitted_at = self._refused_at = -inf
        self._content: object = None  # of the last new frame
        self._frozen = False

    def advance(self, stamp: float, now: float, base_time: float | None = None) -> bool:
        """Whether a frame is new, by its stamp. If so, `clock` has its time, and `admit` is next.

        `base_time` is what the clock of the odometry shows `now`, if there is any.
        """
        change = self.clock.tick(stamp, now)
        self.timeout = timeout_for(self.clock.period, self._least_timeout)
        if change is StampChange.STALE:
            self.refuse(Halt(f"{self.noun}s are frozen: their stamps do not advance"), now)
            return False
        if change in (StampChange.SET_BACK, StampChange.FELL_BEHIND):
            self._usual_delay.forget()
        self.lateness = self._measure_lateness(stamp, now, base_time)
        return True

    def admit(self, frame: Observation, now: float, *, moving: bool) -> bool:
        """Whether a robot, `moving` or at rest, may drive by a new frame."""
        repeated, self._content = frame.content == self._content, frame.content
        # A noise-free sensor on a robot at rest repeats itself in good health.
        must_change = frame.visibility is Visibility.THINGS and (moving or self._frozen)
        self._frozen = repeated and must_change
        if self.lateness > self._most_lateness:
            self._admitted_at = -inf  # the last good frame is older still, so stop at once
            self.refuse(Halt(f"{self.noun}s are late: they are held up, or clocks differ"), now)
        elif complaint := self._complaint_about(frame, repeated=repeated):
            self.refuse(complaint, now)
        else:
            self._admitted_at, self.complaint = now, None
            self.admitted += 1
        return self.complaint is None

    def refuse(self, complaint: Halt, now: float) -> None:
        """Count a frame as bad."""
        self.complaint, self._refused_at = complaint, now
        self.refused += 1

    def halt(self, now: float) -> Halt | None:
        """Why the robot cannot rely on this sensor now; None within `timeout` of a good frame."""
        if now - self._admitted_at < self.timeout:
            return None
        if self.complaint and now - self._refused_at < self.timeout:
            return self.complaint
        if self.admitted or self.refused:
            return Halt(f"{self.noun}s stopped")
        if self._simulated:
            return Halt("waiting for the simulator", fault=False)
        return Halt(f"no {self.noun} has come yet")

    def _measure_lateness(self, stamp: float, now: float, base_time: float | None) -> float:
        """The greater of a new frame's lateness beside the usual delay, and by odometry's clock."""
        period, by_delay, by_odometry = self.clock.period, 0.0, 0.0
        if not self._simulated:
            shared = base_time is not None and abs(base_time - stamp) < period + LATE
            by_delay = self._usual_delay.excess(
                now - stamp, self.clock.silence, shared_clock=shared
            )
        if base_time is not None:
            by_odometry = lateness_by_odometry(stamp, now, base_time, period)
        return max(by_delay, by_odometry)

    def _complaint_about(self, frame: Observation, *, repeated: bool) -> Halt | None:
        """What is wrong with a timely frame, whose data may be `repeated` from the last one."""
        noun, visibility = self.noun, frame.visibility
        if visibility is Visibility.BLIND or (visibility is Visibility.UNSURE and repeated):
            return Halt(f"{noun}s are wholly invalid: is the sensor covered?")
        if frame.complaint:
            return frame.complaint
        if self._frozen and not self._simulated:
            return Halt(f"{noun}s are frozen: the same data come again and again")
        if self.clock.silence >= self.timeout:  # a second frame must show that they flow again
            return Halt(f"{noun}s stopped, or come too seldom")
        return None
