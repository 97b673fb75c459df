"""All that one robot decides, from its messages to its command.

The robot node, a lockstep simulation and `replay` run this same code. They differ in the clock
that gives `now`, in seconds: the machine's, the simulator's, or the recorder's.
"""

from math import inf, isclose, isfinite
from typing import Any

import numpy as np

from swarm_vision.arrays import Floats
from swarm_vision.control.base import Command
from swarm_vision.control.pilot import Pilot
from swarm_vision.onboard.base_watch import BaseWatch
from swarm_vision.onboard.interlock import Halt, Interlock
from swarm_vision.onboard.mount import mount_moved, mount_sensors
from swarm_vision.onboard.odometry_log import readings_of
from swarm_vision.onboard.own_motion import OwnMotion
from swarm_vision.onboard.params import NodeParams, robot_index
from swarm_vision.onboard.senses import FrameMotion, header_of, make_senses, sweep_of
from swarm_vision.onboard.spot_turn import SpotTurn
from swarm_vision.onboard.stream import PERIODS, Observation, SensorWatch
from swarm_vision.perception.frame_tree import FrameTree
from swarm_vision.perception.percept import Blobs, Odometry
from swarm_vision.perception.pose import Pose

STILL = (0.0, 0.0)

_ODOMETRY_AGE = 0.5  # seconds for which a message tells the base's time and turn rate


class Onboard:
    """The robot `name`. Give it each message, `check` it between them, and send its `command`.

    Its senses are numbered by slot: 0 steers, and 1 is the laser that guards a camera.
    """

    def __init__(self, settings: NodeParams, name: str = "") -> None:
        self.settings = self._given = settings
        """The parameters in force, with the mounts from tf."""
        self.senses = make_senses(settings)
        simulated = settings.simulated or settings.lockstep
        self.streams = [
            SensorWatch(sense.noun, settings.timeout, simulated=simulated) for sense in self.senses
        ]
        self.interlock = Interlock(armed=settings.armed)
        self.spot_turn, self.base, self.motion = SpotTurn(), BaseWatch(), OwnMotion()
        self.pilot = Pilot(settings, [robot_index(settings, name)], settings.seed)
        self.command = STILL
        """Speed (m/s) and turn rate (rad/s)."""
        self.halt: Halt | None = None
        """Why the robot did not drive, when that was last checked."""
        self.error: Exception | None = None
        """What the controller raised on the last frame."""
        self.notes: dict[str, str | None] = {}
        """Warnings, by their source."""
        self.recorded_motion: tuple[float, float] | None = None
        """In a replay, where `command` moves nothing: the speed and turn rate that did."""
        self._tree, self._frames = FrameTree(name), dict[str, str]()
        self._odometry, self._odometry_arrival = Pose(0.0, 0.0, 0.0, 0.0), -inf
        self._own_motion = Odometry(np.zeros(1), np.zeros(1))  # at the last frame that steers
        self._guard: Blobs | None = None
        self._interrupted = self._reset_due = False  # since the pilot last saw a frame

    @property
    def speed_terms(self) -> dict[str, float]:
        """By name, the terms in m/s that add up to the speed of `command`."""
        return _terms_as_sent(self.pilot.terms.speed_by_name(), self.command[0])

    @property
    def turn_terms(self) -> dict[str, float]:
        """By name, the terms in rad/s that add up to the turn rate of `command`."""
        return _terms_as_sent(self.pilot.terms.turn_by_name(), self.command[1])

    def take_frame(self, slot: int, message: Any, now: float) -> Observation | None:
        """Take a scan, cloud or image. Return what it shows, unless it is old or unreadable."""
        sense, stream = self.senses[slot], self.streams[slot]
        if stream.fault(now):  # however lately `check` was called
            self.check(now)
        self.error = None
        stamp, frame = header_of(message)
        if stamp == 0 and stream.admitted + stream.refused:  # the driver sets no stamps
            stamp = now
        age, before = now - self._odometry_arrival, stream.time
        own = self._odometry if age < _ODOMETRY_AGE else None
        if not stream.advance(stamp, now, own.stamp + age if own else None):
            self.check(now)
            return None
        speed, turn = self.recorded_motion or self.command
        seconds = min(abs(stream.time - before), PERIODS * stream.period)
        fastest = max(abs(turn), abs(own.turn)) if own else abs(turn)
        odometry = None
        if slot == 0:
            told = Command(np.array([speed], float), np.array([turn], float))
            times = np.array([stamp], float), np.array([stream.time])
            odometry = self._own_motion = self.motion.advance(*times, told, now, sweep_of(message))
        try:
            if frame != self._frames.get(sense.group):
                self._frames[sense.group] = frame
                self._mount(self._given)
            moved = FrameMotion(
                seconds, abs(speed), fastest, stream.time, self._own_motion, steers=slot == 0
            )
            observation = sense.read(message, moved)
        except Exception as error:  # whatever a driver sends, we must live to stop the robot
            self.take_unreadable(slot, error, now)
            return None
        if odometry:
            self.motion.check_by_sight(odometry, observation.blobs)
        self.notes[sense.noun] = observation.warning
        good = stream.admit(observation, now, moving=bool(speed or turn))
        self.check(now)
        if odometry and (good or self.halt):
            self._steer(observation.blobs, odometry, now)
        elif good:
            self._guard = observation.blobs
        return observation

    def take_unreadable(self, slot: int, error: Exception, now: float) -> None:
        """Count a message that could not be decoded."""
        stream = self.streams[slot]
        stream.refuse(Halt(f"{stream.noun}s are unreadable: {error}"), now)

    def take_odometry(self, odometry: Pose, now: float) -> None:
        if isfinite(odometry.yaw + odometry.speed + odometry.turn):
            self._odometry, self._odometry_arrival = odometry, now
        self.motion.report(readings_of([odometry]), now)
        if self.interlock.armed and self.recorded_motion is None:
            self.base.report(odometry, self.command)

    def take_transforms(self, message: Any, *, own: bool, static: bool = True) -> None:
        """Take a TFMessage from /tf_static or /tf, or from those in the robot's `own` namespace."""
        self._tree.add(message, own=own, static=static)
        if self._frames:
            self._mount(self._given)

    def unfixed_frames(self) -> list[str] | None:
        """The frames whose links on /tf bear on a mount; None until a sensor has named its own."""
        if not self._frames:
            return None
        base = self._given.base_frame
        return [link for frame in self._frames.values() for link in self._tree.unfixed(frame, base)]

    def reconfigure(self, settings: NodeParams) -> None:
        """Take new parameters, or raise and change nothing."""
        self._mount(settings, changed=True)

    def arm(self) -> None:
        if not self.interlock.armed:
            self.base.reset()
        self.interlock.arm()

    def check(self, now: float) -> None:
        """Stop at once, without waiting for a frame, if there is a reason to."""
        able = self.interlock.armed and self.settings.safety.escape_turn > 0
        reasons = [self.spot_turn.halt(now, able=able), *(s.fault(now) for s in self.streams)]
        self.halt = halt = self.interlock.halt([*filter(None, reasons)], now)
        if halt and (self.command[0] or not halt.turn):
            self._interrupted |= any(self.command)
            self.command = STILL

    def warning(self, now: float) -> str | None:
        """What hampers the robot without stopping it."""
        base = self.base.warning() if self.interlock.armed else None
        warnings = (base, self.motion.warning(now), *self.notes.values())
        return "; ".join(filter(None, warnings)) or None

    def _mount(self, given: NodeParams, *, changed: bool = False) -> None:
        mounted = mount_sensors(given, self._tree, self._frames)
        old, new = self.settings, mounted.settings
        senses = [
            sense
            for sense in self.senses
            if any(vars(getattr(old, g)) != vars(getattr(new, g)) for g in (sense.group, "cloud"))
        ]
        if changed or senses:
            if senses:
                make_senses(new)  # any of them may refuse, and then none must change
            self.pilot.reconfigure(new)
            self._reset_due |= mount_moved(old, new)  # its tracks then lie in the wrong places
            self.settings = new
        for sense in senses:
            sense.configure(new)
        self._given = given
        self.notes["mount"] = "; ".join(mounted.warnings)
        self.interlock.state("mount", mounted.fault)

    def _steer(self, blobs: Blobs, odometry: Odometry, now: float) -> None:
        stream, halt = self.streams[0], self.halt
        last = self.command[1] or float(self.pilot.command.turn[0])
        turn = self.spot_turn.rate(halt, self.settings.safety, last, stream.period)
        self.command, time = (0.0, turn), np.array([stream.time])
        try:
            if self._reset_due:
                self._reset_due = False
                self.pilot.reset()
            if halt or self._interrupted:  # from this the pilot learns that it is at rest
                self._interrupted = False
                self.pilot.observe(blobs, time, odometry)
                return
            command = self.pilot.step(blobs, time, odometry, self._guard)
            wanted = float(command.speed[0]), float(command.turn[0])
            if not isfinite(sum(wanted)):
                raise FloatingPointError(f"the command is {wanted}")
            self.command = wanted
        except Exception as error:  # another package's controller may raise anything
            self.error, self._reset_due = error, True
            self.interlock.failure(f"controller failed: {type(error).__name__}: {error}", now)
            self.check(now)


def _terms_as_sent(decided: dict[str, Floats], sent: float) -> dict[str, float]:
    """The pilot's terms, with whatever a fault or disarming changed counted as `safety`."""
    terms = {
        name: float(value[0]) if isfinite(value[0]) else 0.0 for name, value in decided.items()
    }
    if not isclose(total := sum(terms.values()), sent, abs_tol=1e-12):
        terms["safety"] += sent - total
    return terms
