"""When a sensor's frames were taken, and how late they are. All times are in seconds.

A frame's `stamp` is on the sensor's clock, which may be offset, drift or be set. `now` is its
arrival, on a steady clock of our own.
"""

from collections import deque
from enum import Enum, auto
from math import inf

LATE = 0.25
"""Seconds by which a frame may be older than it should be: 5 cm at the usual speed."""

OTHER_CLOCK = 10.0
"""No queue holds a frame for this many seconds: such a difference is one between clocks."""

USUAL_PERIOD = 0.1
"""Seconds: a Hokuyo's, which is assumed until a period has been measured."""

# These were chosen by judgement.
_INTERVALS = 7  # whose median is the period, so that three lost frames do not change it
_CLOCK_SET = 1.0  # seconds by which stamps may gain on arrivals before the clock counts as set
_SHORTEST_STEP = 0.4  # of the period; a frame that follows sooner would turn noise into flow
_DRIFT = 0.002  # s/s by which the usual delay may grow, as clocks run at different rates
_SHARED_DRIFT = 0.03  # s/s likewise, while odometry's stamps agree: their clock is being slewed
_EARLY = 0.05  # seconds by which a stamp may lead its arrival on clocks that are synchronised


class StampChange(Enum):
    """How a frame's stamp relates to that of the last new frame."""

    ADVANCED = auto()
    STALE = auto()
    """It has not advanced, or hardly. Such a frame is not new."""
    SET_BACK = auto()
    """It is the second in a row to advance from an earlier time."""
    SET_FORWARD = auto()
    """It has advanced far more than our own clock."""
    FELL_BEHIND = auto()
    """It has advanced so much less than our own clock that no delay explains it."""


class FrameClock:
    """Turns one sensor's stamps into times that never jump.

    The clock of a `simulated` sensor may run at any speed.
    """

    def __init__(self, *, simulated: bool = False) -> None:
        self.time = 0.0
        """The last new frame's stamp, with the jumps of its clock taken out."""
        self.period = USUAL_PERIOD
        """The median of the latest intervals between stamps."""
        self.silence = 0.0
        """How long after the new frame before it the last new frame arrived."""
        self._simulated = simulated
        self._intervals: deque[float] = deque(maxlen=_INTERVALS)
        self._last_stamp = -inf  # of any frame, new or not
        self._new_stamp: float | None = None
        self._new_arrival = -inf
        self._offset = 0.0  # `time` less the stamp

    def tick(self, stamp: float, now: float) -> StampChange:
        """Take a frame's stamp. Unless it is stale, `time` and `silence` are then this frame's."""
        interval, self._last_stamp = stamp - self._last_stamp, stamp
        if 0 < interval < OTHER_CLOCK:
            self._intervals.append(interval)
            self.period = sorted(self._intervals)[(len(self._intervals) - 1) // 2]
        change = StampChange.ADVANCED
        if self._new_stamp is not None:
            step, silence = stamp - self._new_stamp, now - self._new_arrival
            change = self._classify(step, silence, interval)
            if change is StampChange.STALE:
                return change
            if change is StampChange.SET_BACK:  # the first frame on that clock was left out
                self._offset += max(silence, 2 * self.period) - step
            elif change is StampChange.SET_FORWARD:
                self._offset += max(silence, self.period) - step
            self.silence = silence
        self._new_stamp, self._new_arrival, self.time = stamp, now, stamp + self._offset
        return change

    def _classify(self, step: float, silence: float, interval: float) -> StampChange:
        """Tell the change from how far stamps (`step`) and arrivals (`silence`) have advanced.

        Both count from the last new frame. `interval` is the stamps' advance since any frame.
        """
        if step < 0 < interval <= _CLOCK_SET:
            return StampChange.SET_BACK
        if step <= (0 if self._simulated else _SHORTEST_STEP * self.period):
            return StampChange.STALE
        if step > silence + _CLOCK_SET and not self._simulated:
            return StampChange.SET_FORWARD
        if silence - step > OTHER_CLOCK:
            return StampChange.FELL_BEHIND
        return StampChange.ADVANCED


class UsualDelay:
    """The least delay from stamp to arrival so far. It includes any steady offset of the clocks.

    It creeps up as clocks drift, but only while frames are no more than `tolerance` late.
    """

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self.forget()

    def forget(self) -> None:
        """Start afresh, as after the sensor's clock was set."""
        self._usual = self._last = inf

    def excess(self, delay: float, silence: float, *, shared_clock: bool) -> float:
        """Take the `delay` of a frame after a `silence`, and return its excess over the usual.

        `shared_clock` says that odometry's stamps agree with the sensor's.
        """
        if delay - self._usual <= self._tolerance:
            self._usual += (_SHARED_DRIFT if shared_clock else _DRIFT) * silence
        # It takes two frames to lower it, so that one wrong stamp does not.
        confirmed = delay if self._last == inf else max(delay, self._last)
        self._usual, self._last = min(self._usual, confirmed), delay
        return delay - self._usual


def lateness_by_odometry(stamp: float, now: float, base_time: float, period: float) -> float:
    """A frame's age by the base's clock, which shows `base_time`, less the `period` of a sweep.

    This finds frames that were late from the start. It is zero where that clock cannot judge.
    """
    other_clock = base_time - stamp > OTHER_CLOCK
    fresh_by_our_clock = -_EARLY < now - stamp < period + LATE
    return 0.0 if other_clock or fresh_by_our_clock else base_time - stamp - period
