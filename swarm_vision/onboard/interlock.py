"""When a robot may move. Times are seconds on any steady clock, passed in as `now`."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Literal, get_args

HOLD = 1.0
"""Seconds that a robot stays still after a hazard or a controller failure; by judgement."""

LEFT = 1
"""The side of a counter-clockwise turn; -1 is the right."""

_FAILURES, _FAILURE_WINDOW = 3, 10.0  # so many in so many seconds disarm the robot; by judgement

Hazard = Literal["cliff", "wheel drop"]


@dataclass(frozen=True)
class Halt:
    """Why a robot does not drive."""

    reason: str
    fault: bool = True
    """False if it merely waits: to be armed, say."""
    side: int = 0
    """To which side a turn on the spot may end the halt; 0 if the robot must stand still."""


class Interlock:
    """Arming, and the faults and hazards that hold a robot still.

    A robot drives on by itself after a fault of its sensor, a bump or a lone controller failure.
    It disarms after a cliff or a wheel drop, when someone may have their hands on it.
    """

    def __init__(self, *, armed: bool) -> None:
        self._disarmed = None if armed else Halt("disarmed", fault=False)
        self._held_until: dict[str, float] = {}  # by reason
        self._faults: dict[str, Halt] = {}  # by source
        self._failure_times: deque[float] = deque(maxlen=_FAILURES)

    @property
    def armed(self) -> bool:
        return self._disarmed is None

    def present_hazard(self, now: float) -> str | None:
        """The hazard, if any, that was reported within `HOLD`. It forbids arming."""
        present = (name for name in get_args(Hazard) if now < self._held_until.get(name, -inf))
        return next(present, None)

    def arm(self) -> None:
        """Allow the robot to move, and forget the controller's failures."""
        self._disarmed = None
        self._failure_times.clear()

    def disarm(self, cause: str, *, fault: bool = False) -> None:
        """Hold the robot until it is armed again. The first `cause` is the one that is shown."""
        if self.armed:
            self._disarmed = Halt(f"disarmed: {cause}", fault)

    def hazard(self, name: Hazard, now: float) -> None:
        """The base reports a hazard, as it does over and over while that lasts."""
        self._held_until[name] = now + HOLD
        self.disarm(name, fault=True)

    def failure(self, cause: str, now: float) -> None:
        """The controller raised, or gave a command that is not finite."""
        self._held_until[cause] = now + HOLD
        times = self._failure_times
        times.append(now)
        if len(times) == _FAILURES and now - times[0] < _FAILURE_WINDOW:
            self.disarm(cause, fault=True)

    def set_fault(self, source: str, reason: str | None) -> None:
        """Hold the robot for `reason`, until the same `source` gives None."""
        if reason:
            self._faults[source] = Halt(reason)
        else:
            self._faults.pop(source, None)

    def halt(self, others: Sequence[Halt], now: float) -> Halt | None:
        """Its own reasons not to drive and the `others`, as one; None if there is none.

        A fault that disarmed the robot hides all else, and any fault hides mere waiting. The robot
        may turn on the spot only if it is armed and every reason allows that.
        """
        if self._disarmed and self._disarmed.fault:
            return self._disarmed
        if not (others or self._held_until or self._faults):
            return self._disarmed
        self._held_until = {cause: end for cause, end in self._held_until.items() if now < end}
        halts = [*map(Halt, self._held_until), *self._faults.values(), *others]
        reasons = [halt.reason for halt in halts if halt.fault]
        if not reasons:
            return halts[0] if halts else self._disarmed
        may_turn = self.armed and all(halt.side for halt in halts)
        return Halt("; ".join(reasons), side=halts[0].side if may_turn else 0)
