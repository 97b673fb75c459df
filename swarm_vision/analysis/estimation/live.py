"""The poses of a running swarm, from the messages that have come so far: the filter alone."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from math import floor, inf, isfinite, remainder

import numpy as np

from swarm_vision.analysis.estimation import trust
from swarm_vision.analysis.estimation.geometry import (
    POSE_SIZE,
    TURN,
    YAW,
    as_poses,
    displacements,
    positions,
)
from swarm_vision.analysis.estimation.relocalisation import Relocation
from swarm_vision.analysis.estimation.resets import LiveOdometry
from swarm_vision.analysis.estimation.slips import MOST_MISSED, SlipCheck
from swarm_vision.analysis.estimation.steps import (
    STEP,
    UNRECORDED_SIGMA,
    RobotLog,
    Step,
    View,
    step_times,
    to_steps,
)
from swarm_vision.analysis.estimation.swarm_filter import SwarmFilter, is_given
from swarm_vision.common.arrays import TAU, Bools, Floats
from swarm_vision.perception.pose import Pose

# Chosen, for robots on Wi-Fi. In seconds:
_WAIT = 1.0  # of odometry after a step, by when its views are taken to have come
_MOST_BEHIND = 3.0  # that a robot may trail the others, before they go on without it
_CLOCK_JUMP = 30.0  # between a robot's stamps, from which its clock must have been set
_LONGEST_BACKLOG = 300.0  # of steps that are made up for; a longer one is skipped
_LOOK_BACK = 30.0  # before now, from which steps resume after a skip, if there are messages
_LEAST_SKEW = 0.3  # between clocks; less could be delay on the network
_NO_SKEW = _LEAST_SKEW / 2  # under which an offset is taken back
# And as counts:
_SKEW_SAMPLES = 15  # of which the median is a clock's skew
_MOST_WAITING = 20_000  # messages of one robot
_ERROR_SAMPLES = 64  # for the expected error of polarization

# Metres plus radians from its start, after which a robot's odometry is off by about `START_SIGMA`.
_NEAR_START = 1.0

_UNKNOWN = (np.nan,) * POSE_SIZE


class _Inbox:
    """One robot's messages that no step has used yet, and its clock."""

    def __init__(self, start: Sequence[float] | None) -> None:
        self.start = start
        self.odometry: deque[Pose] = deque(maxlen=_MOST_WAITING)
        self.views: deque[View] = deque(maxlen=_MOST_WAITING)
        self.at_last_step: Pose | None = None
        """Its odometry at the last step. The stamp is not used."""
        self.offset = 0.0
        """Seconds that are added to its stamps, to give the swarm's time."""
        self.skews: deque[float] = deque(maxlen=_SKEW_SAMPLES)
        """By how much its stamps were ahead of the swarm's time, at the last updates."""
        self.has_news = False
        self._joiner = LiveOdometry()

    @property
    def newest(self) -> float:
        """The swarm's time at its last odometry."""
        return self.odometry[-1].stamp + self.offset if self.odometry else -inf

    def add_odometry(self, pose: Pose) -> None:
        """Take a pose, unless it is not finite or is slightly out of order."""
        elapsed = pose.stamp - self.odometry[-1].stamp if self.odometry else STEP
        if not isfinite(pose.x + pose.y + pose.yaw) or -STEP < elapsed <= 0:
            return
        if not 0 < elapsed < _CLOCK_JUMP:
            self.odometry.clear()
            self.views.clear()
            self.skews.clear()
        self.odometry.append(self._joiner.joined(pose))
        self.at_last_step = self.at_last_step or self.odometry[-1]
        self.has_news = True

    def align_clock(self, now: float) -> None:
        """Take its newest odometry to be from about the swarm's time `now`, and set `offset`.

        A clock that is ahead has a positive skew, and so needs a negative offset. The offset is
        changed only if it is wrong or plainly not needed, so that it cannot flicker.
        """
        self.skews.append(self.odometry[-1].stamp - now)
        needed = -float(np.median(self.skews))
        is_wrong = abs(needed - self.offset) > _LEAST_SKEW
        is_not_needed = abs(needed) < _NO_SKEW
        if is_wrong or is_not_needed:
            self.offset = needed if abs(needed) > _LEAST_SKEW else 0.0
        self.has_news = False

    def pop_log(self, time: float) -> RobotLog:
        """Its log for the step at `time`, in the swarm's time.

        The messages that this step uses up are removed, and `at_last_step` moves on to `time`.
        """
        last_step = time - STEP
        if self.at_last_step is None or self.newest <= last_step:
            return _ended_log(last_step - STEP)
        while self.odometry[0].stamp + self.offset <= last_step:
            self.odometry.popleft()
        views = []
        while self.views and self.views[0].stamp + self.offset < time + STEP / 2:
            views.append(self.views.popleft().shifted(self.offset))
        times = np.array([last_step, *(pose.stamp + self.offset for pose in self.odometry)])
        poses = np.array([(p.x, p.y, p.yaw) for p in (self.at_last_step, *self.odometry)])
        log, now = RobotLog(times, poses, views), np.array(time)
        position = complex(log.position_at(now))
        self.at_last_step = Pose(time, position.real, position.imag, float(log.yaw_at(now)))
        return log


def _ended_log(end: float) -> RobotLog:
    """A log that stands still until `end`. To `to_steps`, its robot is absent after that."""
    return RobotLog(np.array([end - STEP, end]), np.zeros((2, POSE_SIZE)), [])


class _JudgedFilter:
    """The filter, and which of its robots are placed."""

    def __init__(self, starts: Floats) -> None:
        self.filter = SwarmFilter(starts)
        self.placed: Bools = np.zeros(len(starts), bool)
        self._slips = SlipCheck(len(starts))
        nothing = np.zeros((trust.SWARM_WINDOW, len(starts)))
        self._evidence = trust.Evidence(nothing, nothing, nothing)  # of the last steps
        self._reckoned = starts.copy()  # the start poses, driven on by odometry alone
        self._travelled = np.zeros(len(starts))  # metres plus radians

    def add_robot(self, start: Floats) -> None:
        """Add a robot. The others keep their poses, their groups and all doubts about them.

        The filter's frame is arbitrary, or has drifted from that of the start poses. So `start` is
        of use only beside a robot that is still near its own. Otherwise sightings must place it.
        """
        newcomer = len(self.placed)
        travelled = np.where(is_given(self._reckoned), self._travelled, inf)
        self.filter = self.filter.with_newcomer(start)
        if is_given(start) and travelled.min() < _NEAR_START:
            beside = int(travelled.argmin())
            known = self._reckoned[beside]
            position = complex((positions(start) - positions(known)) * np.exp(-1j * known[YAW]))
            movers = np.arange(newcomer + 1) == newcomer
            self.filter.relocate(
                Relocation(movers, newcomer, beside, position, start[YAW] - known[YAW])
            )
        self.placed = np.append(self.placed, False)
        self._slips.add_robot()
        self._evidence = trust.Evidence._make(np.pad(x, ((0, 0), (0, 1))) for x in self._evidence)
        self._reckoned = np.vstack([self._reckoned, start])
        self._travelled = np.append(self._travelled, 0.0)

    def take(self, step: Step) -> None:
        """Go on to the next step, whose sightings all have the step number 0."""
        targets, confirmed = self.filter.take(step)
        self._reckon(step.motion)
        self._slips.update(step, targets, self.filter.state.poses, self.filter.group)
        latest = trust.count_evidence(step.sightings, targets, confirmed, step.present[None])
        pairs = zip(self._evidence, latest, strict=True)
        self._evidence = trust.Evidence._make(np.vstack([old[1:], new]) for old, new in pairs)
        doubted = trust.contradicted(
            self._summed(trust.ROBOT_WINDOW), self._summed(trust.SWARM_WINDOW)
        )
        doubted |= self._slips.missed > MOST_MISSED
        self.placed = trust.placed(self.yaw_variances(), ~doubted, step.present)

    def yaw_variances(self) -> Floats:
        """(N, N) as `trust.relative_variances`, with the turns that may have been slips."""
        covariance = self.filter.yaw_covariance() + np.diag(self._slips.doubtful_turn() ** 2)
        return trust.relative_variances(covariance, self.filter.group)

    def _reckon(self, motion: Floats) -> None:
        yaw, turn, chord = self._reckoned[:, YAW], motion[:, TURN], displacements(motion)
        position = positions(self._reckoned) + chord * np.exp(1j * (yaw + turn / 2))
        self._reckoned = as_poses(position, yaw + turn)
        self._travelled += np.abs(chord) + np.abs(turn)

    def _summed(self, window: int) -> trust.Evidence:
        return trust.Evidence._make(counts[-window:].sum(axis=0) for counts in self._evidence)


class LiveEstimator:
    """Give it each robot's odometry and views as they come, and call `update` often.

    Stamps are each robot's own. A clock that differs is told from the stamps that come together.
    """

    def __init__(self) -> None:
        self._inboxes: dict[str, _Inbox] = {}
        self._estimate: _JudgedFilter | None = None
        self._time = -inf  # of the last step
        self._random = np.random.default_rng(0)

    def enrol(self, name: str, start: Sequence[float] | None = None) -> None:
        """Add a robot, with its x, y and yaw at its first odometry if these are known."""
        if name not in self._inboxes:
            self._inboxes[name] = _Inbox(start)

    def add_odometry(self, name: str, pose: Pose) -> None:
        """Take a robot's odometry, from any origin."""
        self._inboxes[name].add_odometry(pose)

    def add_view(self, name: str, view: View) -> None:
        """Take what a robot saw. It is dropped if the robot is not enrolled."""
        if name in self._inboxes:
            self._inboxes[name].views.append(view)

    def update(self) -> None:
        """Take every step for which the messages have come."""
        heard = [inbox for inbox in self._inboxes.values() if inbox.has_news]
        if not heard:
            return
        now = self._align_clocks(heard)
        self._skip_if_far_from(now, heard)
        complete_until = self._complete_until(now)
        while self._time + STEP + _WAIT <= complete_until:
            self._time += STEP
            self._estimate_of_all().take(self._pop_step(self._time))

    def poses(self) -> dict[str, tuple[float, float, float]]:
        """x, y and yaw of each robot that is placed: at the last step, plus its odometry since."""
        if self._estimate is None:
            return {}
        state, placed, poses = self._estimate.filter.state, self._estimate.placed, {}
        position, yaw, calibration = positions(state.poses), state.poses[:, YAW], state.calibration
        for i, (name, inbox) in enumerate(list(self._inboxes.items())[: len(placed)]):
            if placed[i] and (then := inbox.at_last_step) and inbox.odometry:
                now = inbox.odometry[-1]
                moved = complex(now.x - then.x, now.y - then.y) * calibration.distance_scale[i]
                turned = remainder(now.yaw - then.yaw, TAU) * calibration.turn_scale[i]
                point = position[i] + moved * np.exp(1j * (yaw[i] - then.yaw))
                poses[name] = point.real, point.imag, yaw[i] + turned
        return poses

    def polarization_error(self) -> float:
        """The expected absolute error of the polarization of the placed robots.

        It is the filter's own figure, without the factor that whole.py gives the smoother's.
        """
        if self._estimate is None or not self._estimate.placed.any():
            return np.nan
        placed = np.flatnonzero(self._estimate.placed)
        variances = self._estimate.yaw_variances()[np.ix_(placed, placed)]
        covariance = (variances[0] + variances[:, :1] - variances) / 2  # relative to the first
        zero = np.zeros(len(placed))
        samples = self._random.multivariate_normal(zero, covariance, _ERROR_SAMPLES, "ignore").T
        yaw = self._estimate.filter.state.poses[placed, YAW]
        return float(trust.polarization_error(yaw, samples, np.ones(len(placed), bool)))

    def _align_clocks(self, heard: list[_Inbox]) -> float:
        """Set the offsets of the robots that have just been `heard`, and return the time now.

        That is the newest of their stamps, as aligned. It is at most `_MOST_BEHIND` after the time
        that they were aligned to, so that one wild stamp cannot leave all other robots behind.
        """
        reference = self._reference_time(heard)
        for inbox in heard:
            inbox.align_clock(reference)
        newest = max(inbox.newest for inbox in heard)
        return min(max(newest, reference), reference + _MOST_BEHIND)

    def _reference_time(self, heard: list[_Inbox]) -> float:
        """The swarm's time, by the clocks that have been aligned before, if there are any.

        It is the median of those just `heard`, which outvotes a wrong one. If only new clocks were
        heard, the others' stamps are all old, and the newest of them is the nearest to now.
        """
        aligned = [inbox for inbox in self._inboxes.values() if inbox.skews]
        aligned_and_heard = [inbox for inbox in heard if inbox.skews]
        if aligned and not aligned_and_heard:
            return max(inbox.newest for inbox in aligned)
        times = sorted(inbox.newest for inbox in aligned_and_heard or heard)
        return times[len(times) // 2]

    def _skip_if_far_from(self, now: float, heard: list[_Inbox]) -> None:
        """Resume the steps near `now`: at first, after a long backlog, or if time has gone back."""
        if not -STEP < now - self._time < _LONGEST_BACKLOG:
            oldest = min(inbox.odometry[0].stamp + inbox.offset for inbox in heard)
            self._time = STEP * floor(max(oldest, now - _LOOK_BACK) / STEP)

    def _complete_until(self, now: float) -> float:
        """The time up to which every robot's odometry has come, but for those far behind."""
        newest = [inbox.newest for inbox in self._inboxes.values()]
        return min(time for time in newest if time > now - _MOST_BEHIND)

    def _estimate_of_all(self) -> _JudgedFilter:
        """The estimate, begun at the first step, and extended by the robots enrolled since."""
        starts = np.array([inbox.start or _UNKNOWN for inbox in self._inboxes.values()], float)
        self._estimate = self._estimate or _JudgedFilter(starts)
        for start in starts[len(self._estimate.placed) :]:
            self._estimate.add_robot(start)
        return self._estimate

    def _pop_step(self, time: float) -> Step:
        """The step that ends at `time`, from the inboxes."""
        logs = [inbox.pop_log(time) for inbox in self._inboxes.values()]
        _, step = to_steps(logs, np.array([time - STEP, time])).forward
        # To `to_steps` a silent robot's log has ended. But it may drive on, and be heard again.
        has_ended = np.array([-inf < inbox.newest < time for inbox in self._inboxes.values()])
        return step._replace(
            variance=step.variance + np.outer(has_ended & ~step.present, UNRECORDED_SIGMA**2),
            sightings=step.sightings._replace(step=np.zeros_like(step.sightings.step)),
        )


def compile_estimator() -> None:
    """Compile the estimator's loops now, which takes some seconds the first time on a machine."""
    view = View(STEP, range=np.ones(1), bearing=np.zeros(1))
    logs = [RobotLog(np.array([0.0, STEP]), np.zeros((2, POSE_SIZE)), [view])] * 2
    starts = np.array([[0.0, 0.0, 0.0], [1.0, 0.0, 0.0]])  # so that the sighting is ambiguous
    SwarmFilter(starts).run(to_steps(logs, step_times(logs)))
