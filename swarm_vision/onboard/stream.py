"""Whether a sensor's frames come, and are new, fresh and good."""

from collections import deque
from dataclasses import dataclass
from enum import Enum
from math import inf
from typing import Any

from swarm_vision.onboard.interlock import Halt
from swarm_vision.perception.laser.scan import Scan
from swarm_vision.perception.percept import Blobs

PERIODS = 2.5
"""A slow sensor's timeout, in its own periods: one lost frame is borne, and two are not."""

LONGEST_WAIT = 0.7
"""Seconds beyond which no timeout follows a sensor's rate: safety looks only 0.8 s ahead."""

LATE = 0.25
"""Seconds by which a frame may be older than it should be, at the default timeout."""

CLOCK_SET = 1.0
"""A stamp that runs this many seconds ahead of its arrival means that its clock was set."""

OTHER_CLOCK = 10.0
"""No queue holds a frame for this many seconds: such a difference is one between clocks."""

SHORTEST_STEP = 0.4
"""A frame that follows within this share of the usual period would turn noise into flow."""

DRIFT, SHARED_DRIFT = 0.002, 0.03
"""Seconds per second by which the usual delay may grow, as clocks run at different rates: on the
sensor's word alone, and while odometry agrees with its stamps."""


class Visibility(Enum):
    """What a frame shows, as far as its repetition goes."""

    THINGS = "something was measured, so the next frame must differ if the robot moves"
    EMPTY = "the sensor works, and next to nothing is in range"
    UNSURE = "nothing valid, from a sensor that reports open space so: it works if this changes"
    BLIND = "nothing valid at all"


@dataclass
class Observation:
    """One scan or image."""

    blobs: Blobs
    view: Visibility
    content: object
    """Equal in two frames only if their data are."""
    flaw: Halt | None = None
    """Why it does not show the way ahead."""
    scan: Scan | None = None
    image: Any = None
    warning: str | None = None
    """What is amiss with the sensor, though the robot may drive by it."""


def timeout_for(period: float, least: float) -> float:
    """Seconds without a good frame before a stop, for frames that come every `period` seconds."""
    return max(least, min(PERIODS * period, LONGEST_WAIT))


class SensorWatch:
    """Judges one sensor's frames, and keeps their time on a clock that never jumps.

    A bad frame is only left out. It becomes a fault when no good one has come for `timeout`,
    which is at least `least_timeout` seconds. A `simulated` sensor's clock may run slow or pause,
    and its frames may be free of noise.
    """

    def __init__(self, noun: str, least_timeout: float, *, simulated: bool = False) -> None:
        self.noun = noun
        self.time = 0.0
        """The last new frame's stamp, with the jumps of its clock taken out."""
        self.period = 0.1
        self.timeout, self._least_timeout = timeout_for(self.period, least_timeout), least_timeout
        self.lateness = 0.0
        """Seconds by which the last new frame was older than it should be."""
        self.admitted = 0
        self.refused = 0
        self.complaint: Halt | None = None
        """What was wrong with the last frame."""
        self._simulated = simulated
        self._tolerance = max(LATE, least_timeout - 0.1)
        self._steps: deque[float] = deque(maxlen=7)
        self._stamp: float | None = None  # of the last new frame...
        self._arrival = -inf  # ...when that came...
        self._silence = 0.0  # ...and how long after the one before
        self._previous_stamp = -inf  # of the last frame of any kind
        self._offset = 0.0
        self._delay = self._usual_delay = inf
        self._good = self._complained = -inf
        self._content: object = None
        self._frozen = False

    def advance(self, stamp: float, now: float, odometry_time: float | None = None) -> bool:
        """Whether a frame is new, by its stamp. If so, `time` is its time, and `admit` is next.

        `odometry_time` is what the base's clock shows `now`.
        """
        previous, self._previous_stamp = self._previous_stamp, stamp
        if 0 < stamp - previous < OTHER_CLOCK:
            self._steps.append(stamp - previous)
            self.period = sorted(self._steps)[(len(self._steps) - 1) // 2]
            self.timeout = timeout_for(self.period, self._least_timeout)
        if self._stamp is not None:
            step, silence = stamp - self._stamp, now - self._arrival
            set_back = step < 0 < stamp - previous <= CLOCK_SET  # the second frame on that clock
            if step <= (0 if self._simulated else SHORTEST_STEP * self.period) and not set_back:
                self.refuse(Halt(f"{self.noun}s are frozen: their stamps do not advance"), now)
                return False
            if set_back or (step > silence + CLOCK_SET and not self._simulated):
                self._offset += max(silence, self.period * (1 + set_back)) - step
            if set_back or silence - step > OTHER_CLOCK:
                self._delay = self._usual_delay = inf
            self._silence = silence
        self._stamp, self._arrival, self.time = stamp, now, stamp + self._offset
        shared = odometry_time is not None and abs(odometry_time - stamp) < self.period + LATE
        self.lateness = max(
            self._beside_usual_delay(now - stamp, SHARED_DRIFT if shared else DRIFT),
            self._beside_odometry(stamp, now, odometry_time),
        )
        return True

    def admit(self, frame: Observation, now: float, *, moving: bool) -> bool:
        """Whether the robot may drive by a new frame."""
        noun, view, repeated = self.noun, frame.view, frame.content == self._content
        self._content = frame.content
        # A noise-free sensor on a robot at rest repeats itself in good health.
        self._frozen = repeated and view is Visibility.THINGS and (moving or self._frozen)
        if self.lateness > self._tolerance:
            self._good = -inf  # the last good frame is older still
            self.refuse(Halt(f"{noun}s are late: they are held up, or clocks differ"), now)
        elif view is Visibility.BLIND or (view is Visibility.UNSURE and repeated):
            self.refuse(Halt(f"{noun}s are wholly invalid: is the sensor covered?"), now)
        elif frame.flaw:
            self.refuse(frame.flaw, now)
        elif self._frozen and not self._simulated:
            self.refuse(Halt(f"{noun}s are frozen: the same data come again and again"), now)
        elif self._silence >= self.timeout:  # a second frame must show that they flow again
            self.refuse(Halt(f"{noun}s stopped, or come too seldom"), now)
        else:
            self._good, self.complaint = now, None
            self.admitted += 1
        return self.complaint is None

    def refuse(self, complaint: Halt, now: float) -> None:
        """Count a frame as bad."""
        self.complaint, self._complained = complaint, now
        self.refused += 1

    def fault(self, now: float) -> Halt | None:
        """Why the robot cannot rely on this sensor now, if it cannot."""
        if now - self._good < self.timeout:
            return None
        if self.complaint and now - self._complained < self.timeout:
            return self.complaint
        if self.admitted or self.refused:
            return Halt(f"{self.noun}s stopped")
        if self._simulated:
            return Halt("waiting for the simulator", fault=False)
        return Halt(f"no {self.noun} has come yet")

    def _beside_usual_delay(self, delay: float, drift: float) -> float:
        """The excess over the least delay so far, which holds any steady offset of the clocks."""
        if self._simulated:
            return 0.0
        if delay - self._usual_delay <= self._tolerance:
            self._usual_delay += drift * self._silence
        # It takes two frames to lower it, so that one wrong stamp does not.
        before, self._delay = self._delay, delay
        self._usual_delay = min(self._usual_delay, delay if before == inf else max(delay, before))
        return delay - self._usual_delay

    def _beside_odometry(self, stamp: float, now: float, odometry_time: float | None) -> float:
        """The age by the base's clock, less the period that a sweep takes."""
        if odometry_time is None or odometry_time - stamp > OTHER_CLOCK:
            return 0.0
        if -0.05 < now - stamp < self.period + LATE:  # fresh by our own clock: the base's is off
            return 0.0
        return odometry_time - stamp - self.period
