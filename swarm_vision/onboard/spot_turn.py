"""Turning on the spot, the one move with which a round robot can touch nothing new.

It frees the robot after a bump, and shows whether a doubted sector of the laser works.
"""

from math import copysign, inf, radians, tau

from swarm_vision.control.safety import SafetyParams
from swarm_vision.onboard.interlock import HOLD, LEFT, Halt

# These were chosen by judgement, and checked on a simulated bumper.
_AWAY = radians(120)  # the least turn after a bump, which puts behind what the laser has not seen
_CLEAR = radians(30)  # how far the robot turns on after the bumper's release
_FASTEST = 1.0  # rad/s


class SpotTurn:
    """Turns a halted robot, for at most one full turn. Times are in seconds."""

    def __init__(self) -> None:
        self._turned = 0.0  # radians since the robot last drove, or was bumped
        self._needed: float | None = None  # what `_turned` must reach; None if there is no bump
        self._side = LEFT  # to which it turns from the bump
        self._first_press = self._last_press = -inf

    def bump(self, side: int, now: float) -> None:
        """The bumper is pressed: on the left for `side` 1, the right for -1, the middle for 0."""
        if self._needed is None:
            self._first_press, self._turned = now, 0.0
            if side:
                self._side = -side
        self._last_press, self._needed = now, max(self._turned + _CLEAR, _AWAY)

    def halt(self, now: float, *, can_turn: bool) -> Halt | None:
        """What is left to do about a bump: wait, turn away, or give up; None once it is over."""
        if self._needed is None:
            return None
        gave_up, released = self._turned >= tau, now - self._last_press >= HOLD
        if self._turned >= self._needed or (released and (gave_up or not can_turn)):
            self._needed = None
            return None
        if gave_up:
            return Halt("bumper: still pressed after a full turn; free the robot")
        if now - self._first_press < HOLD or not can_turn:  # a Create 3's reflex acts meanwhile
            return Halt("bumper")
        return Halt("bumper: turning away", side=self._side)

    def rate(self, halt: Halt | None, safety: SafetyParams, last_turn: float, dt: float) -> float:
        """The turn rate (rad/s) for the next `dt` of a `halt`, speeding up from `last_turn`."""
        if halt is None:
            self._turned = 0.0
        if halt is None or not halt.side or self._turned >= tau:
            return 0.0
        rate = min(safety.escape_turn, _FASTEST, abs(last_turn) + safety.turn_acceleration * dt)
        self._turned += rate * dt
        # Except after a bump either side will do, and a reversal would undo what safety has begun.
        keeps_its_side = last_turn and self._needed is None
        return copysign(rate, last_turn if keeps_its_side else halt.side)
