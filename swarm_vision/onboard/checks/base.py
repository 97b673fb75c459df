"""Whether the base, by its odometry, does what it is told. It only warns: safety rests on scans."""

from math import copysign, exp, hypot, isfinite, remainder, sqrt, tau

from swarm_vision.onboard.messages import Velocity
from swarm_vision.perception.pose import Pose

_TINY = 1e-9  # keeps a ratio finite if nothing was commanded

# These were chosen by judgement, and checked on simulated faults. The ratios are of reported over
# commanded motion, in good health; a Create 1's yaw can be 17% off (create_robot's issue tracker).
_LEAST_SPEED_RATIO, _MOST_SPEED_RATIO = 0.55, 1.8
_LEAST_TURN_RATIO, _MOST_TURN_RATIO = 0.7, 1.4
_STRETCH = 0.3  # metres, commanded or driven, over which the speed is judged
_SMOOTHING = 1.0  # seconds over which turns are summed, so that lag and a coarse yaw do not count
_CLEAR_TURN = 0.12  # rad that such a sum must reach to count as turning
_TURNING_TIME = 2.5  # seconds of turning over which the turn rate is judged
_LONGEST_GAP = 1.0  # seconds between two readings that are still compared
_FASTEST = 1.0  # m/s; a pose that moves faster has jumped
_JUMP_FACTOR, _JUMP_ANGLE = 3, 0.2  # a yaw has jumped if it outruns the turn rates by these; rad


class _SpeedRatio:
    """The reported distance over the commanded one, in the last whole `_STRETCH`."""

    def __init__(self) -> None:
        self.ratio = 1.0
        self._commanded = self._reported = 0.0

    def add(self, commanded: float, reported: float) -> None:
        """Count one more step, in metres."""
        self._commanded += commanded
        self._reported += reported
        if self._commanded >= _STRETCH or abs(self._reported) >= _STRETCH:
            self.ratio = self._reported / (self._commanded + _TINY)
            self._commanded = self._reported = 0.0


class _TurnRatio:
    """The reported rotation over the commanded one, in the last whole `_TURNING_TIME`.

    With r and c the smoothed rotations, it is √(Σr²/Σc²), with the sign of Σrc.
    """

    def __init__(self) -> None:
        self.ratio = 1.0
        self._commanded = self._reported = 0.0
        self._seconds = self._commanded_squares = self._reported_squares = self._products = 0.0

    def add(self, commanded: float, reported: float, dt: float) -> None:
        """Count the radians of `dt` more seconds."""
        decay = exp(-dt / _SMOOTHING)
        self._commanded = self._commanded * decay + commanded
        self._reported = self._reported * decay + reported
        if abs(self._commanded) < _CLEAR_TURN and abs(self._reported) < _CLEAR_TURN:
            return
        self._seconds += dt
        self._commanded_squares += self._commanded**2
        self._reported_squares += self._reported**2
        self._products += self._commanded * self._reported
        if self._seconds >= _TURNING_TIME:
            size = sqrt(self._reported_squares / (self._commanded_squares + _TINY))
            self.ratio = copysign(size, self._products)
            self._seconds = self._commanded_squares = self._reported_squares = self._products = 0.0


class BaseCheck:
    """Compares odometry's speed, yaw and turn rate with the commands."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Forget all, as when someone else may have moved the robot."""
        self._last: Pose | None = None
        self._speed, self._yaw, self._turn = _SpeedRatio(), _TurnRatio(), _TurnRatio()

    def report(self, odometry: Pose, command: Velocity) -> None:
        """Take an odometry message, and the `command` in force when it came."""
        if not isfinite(sum(odometry)):
            return
        last, self._last = self._last, odometry
        if last is None or not 0 < (dt := odometry.stamp - last.stamp) < _LONGEST_GAP:
            return
        driven = odometry.speed * dt
        if not driven:  # some odometry gives no speeds, and only its pose shows the motion
            driven = min(hypot(odometry.x - last.x, odometry.y - last.y), _FASTEST * dt)
        self._speed.add(command.speed * dt, driven)

        commanded, turned = command.turn * dt, remainder(odometry.yaw - last.yaw, tau)
        plausible = _JUMP_FACTOR * abs(commanded) + _JUMP_FACTOR * abs(odometry.turn) * dt
        jumped = abs(turned) > plausible + _JUMP_ANGLE
        self._yaw.add(commanded, commanded if jumped else turned, dt)
        self._turn.add(commanded, odometry.turn * dt or turned, dt)

    @property
    def follows(self) -> bool:
        """Whether the base drives at about the commanded speed."""
        return _LEAST_SPEED_RATIO <= self._speed.ratio <= _MOST_SPEED_RATIO

    def warning(self) -> str | None:
        """How the base differs from its commands, if it does."""
        if not self.follows:
            how = "too fast" if self._speed.ratio > 1 else "at rest, too slow or in reverse"
            return f"the base does not follow its commands: by its odometry it is {how}"
        for ratio in (self._yaw.ratio, self._turn.ratio):
            if not _LEAST_TURN_RATIO <= ratio <= _MOST_TURN_RATIO:
                how = "far above" if ratio > 1 else "far below" if ratio >= 0 else "opposite to"
                return f"odometry's turn rate is {how} the commanded one; check its yaw"
        return None
