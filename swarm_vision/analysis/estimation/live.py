"""The poses of a running swarm, from the messages that have come so far."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import floor, inf, isfinite, remainder

import numpy as np

from swarm_vision.analysis.estimation import trust
from swarm_vision.analysis.estimation.belief import DISTANCE_SCALE, TURN_SCALE, YAW
from swarm_vision.analysis.estimation.following import Follower
from swarm_vision.analysis.estimation.messages import stamped
from swarm_vision.analysis.estimation.resets import LiveOdometry
from swarm_vision.analysis.estimation.slips import MOST_MISSED, SlipCheck
from swarm_vision.analysis.estimation.steps import STEP, RobotLog, Step, points, to_steps
from swarm_vision.arrays import TAU, Bools, Floats
from swarm_vision.perception.pose import Pose

_WAIT = 1.0  # seconds of odometry after a step, by when its sightings are taken to have come
_LATEST = 3.0  # seconds by which a robot may trail the others before they go on without it
_CLOCK_JUMP = 30.0  # seconds
_SKEW = 0.3  # seconds: less could be delay on the network
_SKEW_SAMPLES = 15
_KEPT = 20_000  # messages of one robot that can wait


@dataclass
class _Inbox:
    """One robot's messages that no step has used yet."""

    start: Sequence[float] | None
    joiner: LiveOdometry = field(default_factory=LiveOdometry)
    odometry: deque[Pose] = field(default_factory=lambda: deque(maxlen=_KEPT))
    seen: deque[tuple[float, Floats]] = field(default_factory=lambda: deque(maxlen=_KEPT))
    base: Floats | None = None
    """Its odometry at the last step."""
    offset: float = 0.0
    """Seconds from its stamps to the swarm's time."""
    leads: deque[float] = field(default_factory=lambda: deque(maxlen=_SKEW_SAMPLES))
    fresh: bool = False

    @property
    def newest(self) -> float:
        return self.odometry[-1].stamp + self.offset if self.odometry else -inf

    def log(self, time: float) -> RobotLog:
        """What is needed for the step at `time`, which uses it up."""
        if self.base is None or self.newest <= time - STEP:  # a log that has ended makes it absent
            return RobotLog(time - np.array([3.0, 2.0]), np.zeros((2, 3)), stamped([], []))
        while self.odometry[0].stamp + self.offset <= time - STEP:
            self.odometry.popleft()
        rows = np.array([(time - STEP - self.offset, *self.base), *(p[:4] for p in self.odometry)])
        rows[:, 3] = np.unwrap(rows[:, 3])
        self.base = np.array([np.interp(time - self.offset, rows[:, 0], c) for c in rows.T[1:]])
        due = []
        while self.seen and self.seen[0][0] + self.offset < time + STEP / 2:
            due.append(self.seen.popleft())
        seen = stamped([stamp for stamp, _ in due], [found for _, found in due])
        return RobotLog(rows[:, 0], rows[:, 1:], seen).shifted(self.offset)


class LiveEstimator:
    """Give it each robot's odometry and sightings as they come, and call `update` often.

    Stamps are each robot's own. A clock that differs is told from the stamps that come together.
    """

    def __init__(self) -> None:
        self._inboxes: dict[str, _Inbox] = {}
        self._follower: Follower | None = None
        self._time: float | None = None  # of the last step
        self._evidence: deque[Floats] = deque(maxlen=trust.SWARM_STEPS)
        self._slips = SlipCheck(0)
        self._placed: Bools = np.zeros(0, bool)
        self._random = np.random.default_rng(0)

    def enrol(self, name: str, start: Sequence[float] | None = None) -> None:
        """Add a robot, with its x, y and yaw at its first odometry if these are known."""
        if name not in self._inboxes:
            self._inboxes[name] = _Inbox(start)

    def add_odometry(self, name: str, pose: Pose) -> None:
        """Take a robot's odometry, from any origin."""
        inbox = self._inboxes[name]
        elapsed = pose.stamp - inbox.odometry[-1].stamp if inbox.odometry else STEP
        if not isfinite(pose.x + pose.y + pose.yaw) or -STEP < elapsed <= 0:
            return
        pose = inbox.joiner.joined(pose)
        if not 0 < elapsed < _CLOCK_JUMP:
            inbox.odometry.clear()
            inbox.seen.clear()
            inbox.leads.clear()
        if inbox.base is None:
            inbox.base = np.array(pose[1:4])
        inbox.odometry.append(pose)
        inbox.fresh = True

    def add_sightings(self, name: str, stamp: float, found: Floats) -> None:
        """Take the (M, 2) ranges and bearings in one message."""
        if name in self._inboxes:
            self._inboxes[name].seen.append((stamp, found))

    def update(self) -> None:
        """Take every step that the messages now cover."""
        fresh = [inbox for inbox in self._inboxes.values() if inbox.fresh]
        if not fresh:
            return
        newest = self._align_clocks(fresh)
        if self._time is None or not -STEP < newest - self._time < 10 * _CLOCK_JUMP:
            first = min(inbox.odometry[0].stamp + inbox.offset for inbox in fresh)
            self._time = STEP * floor(max(first, newest - _CLOCK_JUMP) / STEP)
        times = [inbox.newest for inbox in self._inboxes.values()]
        covered = min(time for time in times if time > newest - _LATEST)
        follower = self._for_all_robots()
        while self._time + STEP + _WAIT <= covered:
            self._time += STEP
            self._take_step(follower, self._time)

    def poses(self) -> dict[str, tuple[float, float, float]]:
        """x, y and yaw of each robot that is placed, at its newest odometry."""
        poses = {}
        for i, (name, inbox) in enumerate(list(self._inboxes.items())[: len(self._placed)]):
            if self._follower and self._placed[i] and inbox.base is not None and inbox.odometry:
                mean, now = self._follower.mean[i], np.array(inbox.odometry[-1][1:4])
                turned = remainder(now[2] - inbox.base[2], TAU)
                moved = (points(now) - points(inbox.base)) * mean[DISTANCE_SCALE]
                place = points(mean) + moved * np.exp(1j * (mean[YAW] - inbox.base[2]))
                poses[name] = place.real, place.imag, mean[YAW] + mean[TURN_SCALE] * turned
        return poses

    def polarization_error(self) -> float:
        """The expected absolute error of the polarization of the placed robots."""
        if not (self._follower and self._placed.any()):
            return np.nan
        kept = np.flatnonzero(self._placed)
        variances = self._yaw_variances(self._follower)[np.ix_(kept, kept)]
        covariance = (variances[0] + variances[:, :1] - variances) / 2  # relative to the first
        draws = self._random.multivariate_normal(np.zeros(len(kept)), covariance, 64, "ignore").T
        yaw = self._follower.mean[kept, YAW]
        return float(trust.polarization_error(yaw, draws, self._placed[kept]))

    def _align_clocks(self, fresh: list[_Inbox]) -> float:
        """Set the offsets of robots that have just been heard, and return the swarm's time."""
        settled = [inbox for inbox in fresh if inbox.leads]
        others = [inbox for inbox in self._inboxes.values() if inbox.leads]
        times = sorted(inbox.newest for inbox in settled or fresh)
        now = times[len(times) // 2] if settled or not others else max(i.newest for i in others)
        for inbox in fresh:
            inbox.leads.append(inbox.odometry[-1].stamp - now)
            lead = float(np.median(inbox.leads))
            if abs(lead + inbox.offset) > _SKEW or abs(lead) < _SKEW / 2:
                inbox.offset = -lead if abs(lead) > _SKEW else 0.0
            inbox.fresh = False
        return max(now, *(min(inbox.newest, now + _LATEST) for inbox in fresh))

    def _for_all_robots(self) -> Follower:
        """The follower; a new one, which starts from the old one's poses, if robots have joined."""
        if self._follower is None or len(self._placed) < len(self._inboxes):
            starts = np.array([i.start or (np.nan,) * 3 for i in self._inboxes.values()], float)
            if self._follower:
                old = len(self._placed)
                given = np.isfinite(starts[:, 0])
                known = given[:old] if given.any() and not self._placed.any() else self._placed
                starts[:old] = np.where(known[:, None], self._follower.mean[:, :3], np.nan)
            self._follower, self._placed = Follower(starts), np.zeros(len(starts), bool)
            self._evidence.clear()
            self._slips = SlipCheck(len(starts))
        return self._follower

    def _take_step(self, follower: Follower, time: float) -> None:
        logs = [inbox.log(time) for inbox in self._inboxes.values()]
        steps = to_steps(logs, np.array([time - STEP, time]))
        sightings, present = steps.sightings[steps.sightings["step"] == 1], steps.present[1]
        sightings["step"] = 0
        step = Step(steps.motion[1], steps.variance[1], present, sightings)
        targets, lasting = follower.update(step)
        self._slips.update(step, targets, follower.mean, follower.group)
        self._evidence.append(trust.tally(sightings, targets, lasting, present[None])[0])
        evidence = np.array(self._evidence)
        doubted = trust.contradicted(evidence[-trust.OWN_STEPS :].sum(axis=0), evidence.sum(axis=0))
        doubted |= self._slips.missed > MOST_MISSED
        self._placed = trust.placed(self._yaw_variances(follower), ~doubted, present)

    def _yaw_variances(self, follower: Follower) -> Floats:
        slip = self._slips.doubtful_turn() ** 2
        return follower.yaw_variances() + (slip[:, None] + slip) * (1 - np.eye(len(slip)))


def compile_estimator() -> None:
    """Compile the estimator's loops now, which takes some seconds the first time on a machine."""
    log = RobotLog(np.array([0.0, STEP]), np.zeros((2, 3)), np.array([[STEP, 1.0, 0.0]]))
    Follower(np.zeros((2, 3))).follow(to_steps([log, log], log.times))
