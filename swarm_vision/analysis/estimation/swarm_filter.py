"""The filter of a whole swarm, step by step: prediction, association, update and relocalisation."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

from swarm_vision.analysis.estimation import kalman
from swarm_vision.analysis.estimation.association import (
    Hypotheses,
    Observations,
    Target,
    associate,
    predict_all,
)
from swarm_vision.analysis.estimation.calibration import OdometryCalibration
from swarm_vision.analysis.estimation.geometry import POSE_SIZE, YAW, X, as_poses, positions
from swarm_vision.analysis.estimation.kalman import SIZE, State
from swarm_vision.analysis.estimation.relocalisation import SEARCH_INTERVAL, Relocaliser, Relocation
from swarm_vision.analysis.estimation.steps import Step, Steps
from swarm_vision.analysis.estimation.tracklets import Tracklets
from swarm_vision.common.arrays import Bools, Floats, Ints

# Chosen, as a budget: the work of a step grows as hypotheses × robots².
_WORK, _FEWEST_HYPOTHESES, _MOST_HYPOTHESES = 3000, 4, 120

_MEASURED_SHARE = 1 / 3  # σ of a calibration that was measured, as a share of the prior's. Tuned
# Of the covariance before a pass, which may see its sightings again. Chosen.
_REPEAT_INFLATION = 2.0


class Direction(Enum):
    """Of a pass through a recording."""

    FORWARD = "forward"
    BACKWARD = "backward"


class Assigned(NamedTuple):
    """What the best hypothesis makes of a step's M sightings."""

    targets: Ints
    confirmed: Bools
    """As in `Links`."""


class Pass(NamedTuple):
    """A whole recording, in order of time, by the hypothesis that was best at the end of a pass."""

    poses: Floats
    """(K, N, 3)."""
    targets: Ints
    """(M,) of each sighting."""


class _Ancestry(NamedTuple):
    """A hypothesis at one step. Hypotheses share the steps from before they split."""

    poses: Floats
    targets: Ints
    before: _Ancestry | None


def is_given(starts: Floats) -> Bools:
    """Which of (..., 3) start poses are known; the others are NaN."""
    return np.asarray(np.isfinite(starts[..., X]))


class SwarmFilter:
    """Estimates N robots' poses from what has happened so far, and nothing later.

    Robots whose poses are known relative to each other form a group, with a frame of its own. At
    first those with start poses are one group, and each of the others is alone.

    Args:
        starts: (N, 3) poses at the first step; NaN where unknown.
        calibration: that of the odometry, if that has been measured.
    """

    def __init__(self, starts: Floats, calibration: OdometryCalibration | None = None) -> None:
        robots, given = len(starts), is_given(starts)
        self.group: Ints = np.where(given, given.argmax(), np.arange(robots))
        """(N,) equal for robots that share a frame."""
        sigma = OdometryCalibration.prior_sigma(robots)
        if calibration is None:
            calibration = OdometryCalibration.ideal(robots)
        else:
            sigma = OdometryCalibration._make(_MEASURED_SHARE * each for each in sigma)
        self._most = int(np.clip(_WORK // robots**2, _FEWEST_HYPOTHESES, _MOST_HYPOTHESES))
        self._relocaliser = Relocaliser()
        self._steps_taken = 0
        self._tracklets = Tracklets()
        state = kalman.initial_state(np.nan_to_num(starts), calibration, sigma)
        self._hypotheses: Hypotheses = Hypotheses.single(state)

    @property
    def state(self) -> State:
        """That of the best hypothesis."""
        return State(self._hypotheses.mean[0], self._hypotheses.covariance[0])

    @property
    def groups(self) -> int:
        return len(set(self.group))

    def take(self, step: Step) -> Assigned:
        """Go on to the next step."""
        links = self._tracklets.link(self.state.calibration.corrected(step.motion), step.sightings)
        self._hypotheses = self._hypotheses.continued(links.previous)
        predict_all(self._hypotheses, step.motion, step.variance, self.group)
        if step.sightings.size:
            clutter = links.log_clutter_density
            seen = Observations(step.sightings, clutter, step.motion, step.present, self.group)
            self._hypotheses = associate(self._hypotheses, seen, self._most)
        targets = self._hypotheses.targets[0, : step.sightings.size]

        self._relocaliser.remember(step, links.label, targets)
        self._steps_taken += 1
        if self._steps_taken % SEARCH_INTERVAL == 0:
            for relocation in self._relocaliser.search(self.group, self.state.calibration):
                self.relocate(relocation)
        return Assigned(targets, links.confirmed)

    def with_newcomer(self, pose: Floats) -> SwarmFilter:
        """A filter that goes on from the best hypothesis, with one more robot in a group alone."""
        grown = SwarmFilter(np.vstack([self.state.poses, pose]))
        robots, size = len(self.group), len(self.state.covariance)
        grown.state.mean[:robots] = self.state.mean
        grown.state.covariance[:size, :size] = self.state.covariance
        grown.group = np.append(self.group, robots)
        return grown

    def run(self, steps: Steps, direction: Direction = Direction.FORWARD) -> Pass:
        """Pass through a whole recording, from the end at which the filter stands."""
        state = State(self.state.mean, _REPEAT_INFLATION * self.state.covariance)
        self._hypotheses, self._tracklets = Hypotheses.single(state), Tracklets()
        self._relocaliser.forget()
        histories: list[_Ancestry | None] = [None]
        for step in steps.forward if direction is Direction.FORWARD else steps.backward:
            self.take(step)
            now = self._hypotheses
            rows = zip(
                now.mean[..., :POSE_SIZE],
                now.targets[:, : step.sightings.size],
                now.parent.tolist(),
                strict=True,
            )
            histories = [
                _Ancestry(poses.copy(), targets.copy(), histories[parent])
                for poses, targets, parent in rows
            ]
        moments = list(_newest_first(histories[0]))
        if direction is Direction.FORWARD:
            moments.reverse()
        targets = np.concatenate([moment.targets for moment in moments])
        targets[targets == Target.UNDECIDED] = Target.CLUTTER
        return Pass(np.array([moment.poses for moment in moments]), targets)

    def yaw_covariance(self) -> Floats:
        """(N, N) of the headings: the best hypothesis's, plus the scatter of all about it."""
        score, yaw = self._hypotheses.score, self._hypotheses.mean[..., YAW]
        weights, offsets = np.exp(score - score[0]), yaw - yaw[0]
        scatter = (offsets.T * weights / weights.sum()) @ offsets
        return np.asarray(self.state.covariance[YAW::SIZE, YAW::SIZE] + scatter)

    def relocate(self, relocation: Relocation) -> None:
        """Make a relocation in the best hypothesis, and drop the others."""
        self._hypotheses = self._hypotheses.take(np.zeros(1, np.intp))
        beside = self.state.poses[relocation.beside]
        position = positions(beside) + relocation.position * np.exp(1j * beside[YAW])
        pose = as_poses(position, beside[YAW] + relocation.yaw)
        kalman.relocate(self.state, relocation.movers, relocation.robot, pose, relocation.beside)
        self.group[relocation.movers] = self.group[relocation.beside]
        # What was taken for clutter may be one of the robots that have just been relocated.
        targets = self._hypotheses.targets
        targets[targets == Target.CLUTTER] = Target.UNDECIDED


def _newest_first(moment: _Ancestry | None) -> Iterator[_Ancestry]:
    while moment:
        yield moment
        moment = moment.before
