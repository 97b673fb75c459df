"""All that one robot decides, from its messages to its command.

The robot node, a lockstep simulation and `replay` run this same code. They differ in the clock
that gives `now`, in seconds: the machine's, the simulator's, or the recorder's.
"""

from math import inf, isclose, isfinite
from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import Floats
from swarm_vision.control.base import Command
from swarm_vision.control.pilot import Pilot
from swarm_vision.control.terms import Terms
from swarm_vision.onboard.checks.base import BaseCheck
from swarm_vision.onboard.checks.stream import Observation, StreamCheck
from swarm_vision.onboard.interlock import Halt, Interlock
from swarm_vision.onboard.messages import (
    STILL,
    SensorFrame,
    Velocity,
    frame_id_of,
    stamp_of,
    sweep_of,
)
from swarm_vision.onboard.mount import mount_moved, mount_sensors
from swarm_vision.onboard.odometry_log import readings_of
from swarm_vision.onboard.own_motion import OwnMotion
from swarm_vision.onboard.params import NodeParams, robot_index
from swarm_vision.onboard.readers import FrameMotion, FrameReader, make_readers
from swarm_vision.onboard.spot_turn import SpotTurn
from swarm_vision.perception.frame_tree import FrameTree, TfMessage
from swarm_vision.perception.percept import Blobs, Odometry
from swarm_vision.perception.pose import Pose

_ODOMETRY_AGE = 0.5  # seconds for which a message tells the base's time and turn; by judgement
_MOST_MOUNT_MOVES = 3  # by tf, before a warning: two sensors' late mounts, and a correction
_ROUNDING = 1e-12  # m/s or rad/s by which a sum of terms may miss its command


class Sensor(NamedTuple):
    """A laser or a camera: what reads its frames, and what judges them."""

    reader: FrameReader
    stream: StreamCheck


class Onboard:
    """The robot `name`. Give it each message, `check` it between them, and send its `command`."""

    def __init__(self, settings: NodeParams, name: str = "") -> None:
        self.settings = settings
        """The parameters in force, with the mounts from tf."""
        simulated = settings.simulated or settings.lockstep
        self.sensors = [
            Sensor(reader, StreamCheck(reader.noun, settings.timeout, simulated=simulated))
            for reader in make_readers(settings)
        ]
        self.steering = self.sensors[0]
        """The sensor that the law sees by. Any other is the laser that guards a camera."""
        self.interlock = Interlock(armed=settings.armed)
        self.spot_turn, self.base, self.motion = SpotTurn(), BaseCheck(), OwnMotion()
        self.pilot = Pilot(settings, [robot_index(settings, name)], settings.seed)
        self.command = STILL
        self.halt: Halt | None = None
        """Why the robot did not drive, when that was last checked."""
        self.error: Exception | None = None
        """What the controller raised on the last frame."""
        self.steered = False
        """Whether the last `take_frame` gave its frame to the pilot, and decided `command` anew."""
        self.notes: dict[str, str | None] = {}
        """Warnings, by their source."""
        self.recorded_motion: Velocity | None = None
        """In a replay, where `command` moves nothing: how the robot did move."""
        self._given = settings  # as the user set them, without tf
        self._tree = FrameTree(name)
        self._frame_ids: dict[str, str] = {}  # of the sensors, by their groups of parameters
        self._mount_moves = 0  # by transforms that came after a sensor's first frame
        self._reported, self._reported_at = Pose(0.0, 0.0, 0.0, 0.0), -inf  # the newest odometry
        self._own_motion = Odometry(np.zeros(1), np.zeros(1))  # at the last frame that steers
        self._guard_blobs: Blobs | None = None
        self._cut_short = STILL  # the command that a halt ended since the pilot last saw a frame
        self._must_forget = False  # the pilot's tracks are no longer valid

    @property
    def speed_terms(self) -> dict[str, float]:
        """By name, the terms in m/s that add up to the speed of `command`."""
        return _terms_as_sent(self.pilot.terms.speed_by_name(), self.command.speed)

    @property
    def turn_terms(self) -> dict[str, float]:
        """By name, the terms in rad/s that add up to the turn rate of `command`."""
        return _terms_as_sent(self.pilot.terms.turn_by_name(), self.command.turn)

    def take_frame(self, sensor: Sensor, frame: SensorFrame, now: float) -> Observation | None:
        """Check a scan, cloud or image of one of `sensors`, and steer by it if that is allowed.

        Returns what it shows, or None if it is not new or cannot be read.
        """
        if sensor.stream.halt(now):  # however lately `check` was called
            self.check(now)
        self.error, self.steered = None, False
        motion = self._motion_up_to(sensor, frame, now)
        if motion is None:
            self.check(now)
            return None
        try:
            self._note_frame_id(sensor, frame_id_of(frame))
            observation = sensor.reader.read(frame, motion)
        except Exception as error:  # whatever a driver sends, we must live to stop the robot
            self.take_unreadable(sensor, error, now)
            return None
        if motion.steers:
            self.motion.check_by_sight(motion.odometry, observation.blobs)
        self.notes[sensor.reader.noun] = observation.warning
        good = sensor.stream.admit(observation, now, moving=self._velocity != STILL)
        self.check(now)
        if motion.steers and (good or self.halt):
            self._steer(observation.blobs, motion.time, motion.odometry, now)
        elif good:
            self._guard_blobs = observation.blobs
        return observation

    def take_unreadable(self, sensor: Sensor, error: Exception, now: float) -> None:
        """Count a frame that could not be decoded."""
        sensor.stream.refuse(Halt(f"{sensor.reader.noun}s are unreadable: {error}"), now)

    def take_odometry(self, odometry: Pose, now: float) -> None:
        """Give an Odometry message to the estimate of own motion, and to the check of the base."""
        if isfinite(odometry.yaw + odometry.speed + odometry.turn):
            self._reported, self._reported_at = odometry, now
        self.motion.report(readings_of([odometry]), now)
        if self.interlock.armed and self.recorded_motion is None:
            self.base.report(odometry, self.command)

    def take_transforms(self, message: TfMessage, *, own: bool, static: bool = True) -> None:
        """Take a TFMessage from /tf_static or /tf, or from those in the robot's `own` namespace."""
        self._tree.add(message, own=own, static=static)
        if not self._frame_ids:
            return
        before = self.settings
        self._apply(self._given)
        self._mount_moves += mount_moved(before, self.settings)
        if self._mount_moves > _MOST_MOUNT_MOVES:
            self.notes["moving mount"] = (
                "the mount keeps changing on tf, and the robot forgets its neighbours each time; "
                "publish it once on /tf_static"
            )

    def dynamic_links(self) -> list[str] | None:
        """The frame ids whose links on /tf bear on a mount; None until a sensor has named its."""
        if not self._frame_ids:
            return None
        base, frame_ids = self._given.base_frame, self._frame_ids.values()
        return [link for frame_id in frame_ids for link in self._tree.dynamic_links(frame_id, base)]

    def reconfigure(self, settings: NodeParams) -> None:
        """Take new parameters, or raise and change nothing."""
        self._apply(settings, by_user=True)

    def arm(self) -> None:
        """Allow the robot to move."""
        if not self.interlock.armed:
            self.base.reset()
        self.interlock.arm()

    def check(self, now: float) -> None:
        """Bring `halt` up to date, and stop at once for it. A turn on the spot may go on."""
        can_turn = self.interlock.armed and self.settings.safety.escape_turn > 0
        halts = [bump] if (bump := self.spot_turn.halt(now, can_turn=can_turn)) else []
        for sensor in self.sensors:
            if halt := sensor.stream.halt(now):
                halts.append(halt)
        self.halt = self.interlock.halt(halts, now)
        if self.halt and self.command != STILL and (self.command.speed or not self.halt.side):
            self._cut_short, self.command = self.command, STILL

    def warning(self, now: float) -> str | None:
        """What hampers the robot without stopping it."""
        base = self.base.warning() if self.interlock.armed else None
        warnings = (base, self.motion.warning(now), *self.notes.values())
        return "; ".join(filter(None, warnings)) or None

    @property
    def _velocity(self) -> Velocity:
        """How the robot is taken to move: as commanded, or in a replay as recorded."""
        return self.command if self.recorded_motion is None else self.recorded_motion

    def _advance_clock(self, stream: StreamCheck, frame: SensorFrame, now: float) -> float | None:
        """Bring a sensor's clock to its `frame`. Returns the frame's stamp; None if it is not new.

        A driver that sets no stamps has its frames stamped on arrival, from the second on.
        """
        stamp = stamp_of(frame)
        if stamp == 0 and stream.admitted + stream.refused:
            stamp = now
        # What the base's clock shows now. A frame whose stamp lags far behind that is late.
        age = now - self._reported_at
        base_time = self._reported.stamp + age if age < _ODOMETRY_AGE else None
        return stamp if stream.advance(stamp, now, base_time) else None

    def _motion_up_to(self, sensor: Sensor, frame: SensorFrame, now: float) -> FrameMotion | None:
        """How the robot moved from a sensor's last frame to this one; None if that is not new."""
        stream, last_time = sensor.stream, sensor.stream.clock.time
        if (stamp := self._advance_clock(stream, frame, now)) is None:
            return None
        time = np.array([stream.clock.time])
        if steers := sensor is self.steering:
            speed, turn = self._velocity
            command = Command(np.array([speed], float), np.array([turn], float))
            stamps = np.array([stamp], float)
            self._own_motion = self.motion.advance(stamps, time, command, now, sweep_of(frame))
        dt = min(abs(stream.clock.time - last_time), stream.timeout)  # then the robot stops
        top_speed, top_turn = self._top_rates(now)
        return FrameMotion(time, dt, top_speed, top_turn, self._own_motion, steers)

    def _top_rates(self, now: float) -> tuple[float, float]:
        """The most m/s and rad/s, either way, at which the robot moved since the last frame."""
        stopped = self.command == STILL and self.recorded_motion is None
        speed, turn = self._cut_short if stopped else self._velocity
        reported_turn = self._reported.turn if now - self._reported_at < _ODOMETRY_AGE else 0.0
        return abs(speed), max(abs(turn), abs(reported_turn))

    def _steer(self, blobs: Blobs, time: Floats, odometry: Odometry, now: float) -> None:
        """Set `command` for a frame: the pilot's, or while halted a stop or a turn on the spot."""
        clock = self.steering.stream.clock
        last_turn = self.command.turn or float(self.pilot.command.turn[0])
        turn = self.spot_turn.rate(self.halt, self.settings.safety, last_turn, clock.period)
        self.command, self.steered = Velocity(0.0, turn) if turn else STILL, True
        try:
            if self._must_forget:
                self._must_forget = False
                self.pilot.reset()
            if self.halt or self._cut_short != STILL:  # so the pilot learns that it is at rest
                self._cut_short = STILL
                self.pilot.observe(blobs, time, odometry)
            else:
                self.command = _finite(self.pilot.step(blobs, time, odometry, self._guard_blobs))
        except Exception as error:  # another package's controller may raise anything
            self.error, self._must_forget = error, True
            self.pilot.terms = Terms.zeros(1)  # or those of the last command would stay
            self.interlock.failure(f"controller failed: {type(error).__name__}: {error}", now)
            self.check(now)

    def _note_frame_id(self, sensor: Sensor, frame_id: str) -> None:
        """Look up a sensor's mount when it first names its `frame_id`, or names another."""
        if frame_id != self._frame_ids.get(sensor.reader.group):
            self._frame_ids[sensor.reader.group] = frame_id
            self._apply(self._given)

    def _apply(self, given: NodeParams, *, by_user: bool = False) -> None:
        """Put in force the `given` parameters with tf's mounts; they are new if set `by_user`."""
        mounted = mount_sensors(given, self._tree, self._frame_ids)
        old, new = self.settings, mounted.settings
        changed = [reader for reader, _ in self.sensors if _reads_otherwise(reader, old, new)]
        if changed:
            make_readers(new)  # any of them may refuse, and then none must change
        if changed or by_user:
            self.pilot.reconfigure(new)
            self._must_forget |= mount_moved(old, new)
            self.settings = new
        for reader in changed:
            reader.configure(new)
        self._given = given
        self.notes["mount"] = "; ".join(mounted.warnings)
        self.interlock.set_fault("mount", mounted.fault)


def _reads_otherwise(reader: FrameReader, old: NodeParams, new: NodeParams) -> bool:
    """Whether a parameter that `reader` may use differs between `old` and `new`."""
    groups = reader.groups_read
    return any(vars(getattr(old, group)) != vars(getattr(new, group)) for group in groups)


def _finite(command: Command) -> Velocity:
    """The command of a batch of one robot; a FloatingPointError if it is NaN or infinite."""
    speed, turn = float(command.speed[0]), float(command.turn[0])
    if not isfinite(speed + turn):
        raise FloatingPointError(f"the command is {speed, turn}")
    return Velocity(speed, turn)


def _terms_as_sent(decided: dict[str, Floats], sent: float) -> dict[str, float]:
    """The pilot's terms, with whatever a fault or disarming changed counted as `safety`."""
    terms = {
        name: float(value[0]) if isfinite(value[0]) else 0.0 for name, value in decided.items()
    }
    if not isclose(total := sum(terms.values()), sent, abs_tol=_ROUNDING):
        terms["safety"] += sent - total
    return terms
