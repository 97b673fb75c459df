"""Data association: decides which robot each sighting is of, by multiple hypotheses.

A hypothesis is one assignment of targets to all sightings so far, with the Kalman filter's state
that follows from it. Its score is the sum of their log likelihoods:

    of a robot   log N(ν; 0, S), if the innovation ν is within the gate
    of clutter   log(density of clutter + density of the robots whose place is unknown)

A sighting whose target differs from that of its tracklet so far pays a penalty. A sighting that is
clear is assigned at once. One that is ambiguous splits the hypothesis, and only the best are kept.
"""

from __future__ import annotations

import cmath
import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from swarm_vision.analysis.estimation.geometry import YAW, Points, X, Y
from swarm_vision.analysis.estimation.kalman import (
    State,
    fix_gauge,
    likelihood,
    predict,
    relative_yaw_variance,
    update,
)
from swarm_vision.analysis.estimation.steps import Sightings
from swarm_vision.analysis.estimation.tracklets import NONE
from swarm_vision.common.arrays import Bools, Floats, Ints
from swarm_vision.common.compiled import compiled, inlined, subroutine

# Gates on the squared Mahalanobis distance, which is χ² with two degrees of freedom. Tuned.
_GATE = 20.0  # lets 99.995% of a robot's sightings through
_CLEAR_GATE = 11.0  # 99.6%: within it, a sighting may be clear

# Tuned.
_CLEAR_VARIANCE = 0.15**2  # m²: a robot that is predicted this exactly is mistaken for no other
_LOST_YAW_VARIANCE = 1.0  # rad²: beyond this the linearisation fails, and the place is unknown
_UNKNOWN_ROBOT_DENSITY = 0.05  # per m², of a robot whose place is unknown
_SWITCH_PENALTY = -4.0  # log odds that a tracklet passes from one thing to another
_SAME_POSITION, _SAME_YAW = 0.15, 0.1  # metres and radians: hypotheses that differ less are merged

_PRUNING_ODDS = -22.0
"""Log odds against the best hypothesis at which another is dropped. Tuned on the real recording
with half its sightings removed, where a tighter bound dropped the right one too early."""

_UNCHANGED = -1  # the column of `_score_children` for a hypothesis that does not split


class Target(IntEnum):
    """In place of a robot's index, as the target of a sighting."""

    CLUTTER = -1
    """No robot of the swarm. As an index of N + 1 scores it is the last, after the robots'."""
    UNDECIDED = -2


def is_robot(targets: Ints) -> Bools:
    return targets >= 0


class Observations(NamedTuple):
    """What one step offers for association; the same for all hypotheses."""

    sightings: Sightings
    log_clutter_density: Floats
    """(M,) as in `Links`."""
    motion: Floats
    present: Bools
    group: Ints
    """(N,) equal for robots that share a frame. Only those can be matched to each other."""


class Hypotheses(NamedTuple):
    """B hypotheses (branches), best first. Each field has a first axis of B."""

    mean: Floats
    covariance: Floats
    """With `mean`, the `State` of each."""
    targets: Ints
    """Of each open tracklet. The first M are those of the step's sightings. Until a sighting is
    assigned, its entry is the target that its tracklet had before, or `UNDECIDED` for a new one."""
    score: Floats
    parent: Ints
    """The index of the hypothesis, at the step before, from which each descends."""

    @classmethod
    def single(cls, state: State) -> Hypotheses:
        """One hypothesis, with no tracklets."""
        targets, parent = np.zeros((1, 0), np.intp), np.zeros(1, np.intp)
        return cls(state.mean[None], state.covariance[None], targets, np.zeros(1), parent)

    def take(self, chosen: Ints) -> Hypotheses:
        """Copies of those with the `chosen` indices, which may repeat."""
        return Hypotheses._make([field.take(chosen, axis=0) for field in self])

    def continued(self, previous: Ints) -> Hypotheses:
        """At the start of a step whose tracklets have these `previous` indices, as in `Links`."""
        targets = np.full((len(self.score), len(previous)), Target.UNDECIDED.value)
        targets[:, previous != NONE] = self.targets[:, previous[previous != NONE]]
        return Hypotheses(self.mean, self.covariance, targets, self.score, np.arange(len(targets)))


@inlined
def _state(hypotheses: Hypotheses, index: int) -> State:
    return State(hypotheses.mean[index], hypotheses.covariance[index])


@compiled
def predict_all(hypotheses: Hypotheses, motion: Floats, variance: Floats, group: Ints) -> None:
    """The Kalman filter's prediction, in every hypothesis."""
    for index in range(len(hypotheses.score)):
        predict(_state(hypotheses, index), motion, variance)
        fix_gauge(hypotheses.covariance[index], group)


def associate(hypotheses: Hypotheses, seen: Observations, most: int) -> Hypotheses:
    """The `most` likely hypotheses after a step's sightings."""
    ambiguous = _assign_clear(hypotheses, seen)
    for row in np.flatnonzero(ambiguous.any(axis=0)).tolist():
        scores = _score_children(hypotheses, seen, row, ambiguous)
        best = np.argsort(-scores, axis=None)[:most]
        best = best[scores.flat[best] >= scores.flat[best[0]] + _PRUNING_ODDS]
        parents, columns = np.divmod(best, scores.shape[1])
        targets = np.where(columns < len(seen.group), columns, Target.CLUTTER.value)
        hypotheses, ambiguous = hypotheses.take(parents), ambiguous[parents]
        hypotheses.score[:] = scores.flat[best]
        _assign_ambiguous(hypotheses, seen, row, ambiguous, targets)
        ambiguous[:, row] = False
    return _pruned(hypotheses, seen.sightings.size)


@compiled
def _assign_clear(hypotheses: Hypotheses, seen: Observations) -> Bools:
    """Assign and score the clear sightings. Returns (B, M) the others, which are ambiguous."""
    unassigned = np.ones((len(hypotheses.score), len(seen.sightings.step)), np.bool_)
    scores = np.empty(len(seen.group) + 1)
    for index in range(len(unassigned)):
        state, targets = _state(hypotheses, index), hypotheses.targets[index]
        for row in range(unassigned.shape[1]):
            target = _score_targets(state, targets, unassigned[index], seen, row, scores)
            if target != Target.UNDECIDED.value:
                hypotheses.score[index] += scores[target]
                _assign(state, targets, seen, row, target)
                unassigned[index, row] = False
    return unassigned


@compiled
def _score_children(
    hypotheses: Hypotheses, seen: Observations, row: int, ambiguous: Bools
) -> Floats:
    """(B, N + 1) the score that each hypothesis would have with each target for a sighting.

    The columns are the robots and then clutter. A hypothesis in which the sighting was clear has
    assigned it already, and must go on unchanged. So it gets one child with its own score, in a
    column that means nothing: `_assign_ambiguous` passes over it.
    """
    scores = np.full((len(ambiguous), len(seen.group) + 1), -np.inf)
    for index in range(len(ambiguous)):
        if ambiguous[index, row]:
            state, targets = _state(hypotheses, index), hypotheses.targets[index]
            _score_targets(state, targets, ambiguous[index], seen, row, scores[index])
        else:
            scores[index, _UNCHANGED] = 0.0
        for target in range(scores.shape[1]):
            scores[index, target] += hypotheses.score[index]
    return scores


@compiled
def _assign_ambiguous(
    hypotheses: Hypotheses, seen: Observations, row: int, ambiguous: Bools, chosen: Ints
) -> None:
    """Give a sighting its (B,) `chosen` targets, in the hypotheses where it is ambiguous."""
    for index in range(len(ambiguous)):
        if ambiguous[index, row]:
            _assign(_state(hypotheses, index), hypotheses.targets[index], seen, row, chosen[index])


@compiled
def _assign(state: State, targets: Ints, seen: Observations, row: int, target: int) -> None:
    """In one hypothesis, take the sighting in `row` to be of `target`."""
    targets[row] = target
    if target != Target.CLUTTER.value:
        update(state, seen.motion, seen.sightings, row, target)


@compiled
def _score_targets(
    state: State, targets: Ints, unassigned: Bools, seen: Observations, row: int, scores: Floats
) -> int:
    """Fill `scores` (N + 1,) with the log likelihood of each target of the sighting in `row`.

    Returns its target if that is clear, and else `UNDECIDED`. It is clear if no robot is within the
    gate, or if the likeliest is predicted exactly and fits well. The sighting is not yet assigned,
    so `targets[row]` is still the previous target of its tracklet.
    """
    observer, previous = seen.sightings.observer[row], targets[row]
    penalty = 0.0 if previous == Target.UNDECIDED.value else _SWITCH_PENALTY
    clear_variance = _CLEAR_VARIANCE + seen.sightings.range_sigma[row] ** 2
    unexplained_density = math.exp(seen.log_clutter_density[row])
    verdict, best = Target.CLUTTER.value, -np.inf
    for robot in range(len(seen.group)):
        scores[robot] = -np.inf
        if robot == observer or not seen.present[robot]:
            continue
        if _is_taken(robot, targets, unassigned, seen, row):
            continue
        if not _is_located(state, seen.group, observer, robot):
            unexplained_density += _UNKNOWN_ROBOT_DENSITY
            continue
        fit = likelihood(state, seen.motion, seen.sightings, row, robot)
        if fit.mahalanobis < _GATE:
            scores[robot] = fit.log_density + penalty * (previous != robot)
            if scores[robot] > best:
                is_clear = fit.position_variance < clear_variance and fit.mahalanobis < _CLEAR_GATE
                verdict, best = robot if is_clear else Target.UNDECIDED.value, scores[robot]
    switches = previous != Target.CLUTTER.value
    scores[Target.CLUTTER.value] = math.log(unexplained_density) + penalty * switches
    return verdict


@subroutine
def _is_taken(robot: int, targets: Ints, unassigned: Bools, seen: Observations, row: int) -> bool:
    """Whether another sighting in the same view is assigned to `robot`: no view shows it twice."""
    observers, other = seen.sightings.observer, row
    while other > 0 and observers[other - 1] == observers[row]:  # a view's sightings are adjacent
        other -= 1
    while other < len(observers) and observers[other] == observers[row]:
        if targets[other] == robot and not unassigned[other]:
            return True
        other += 1
    return False


@subroutine
def _is_located(state: State, group: Ints, observer: int, robot: int) -> bool:
    """Whether the state says where `robot` is, relative to `observer`."""
    if group[robot] != group[observer]:
        return False
    return relative_yaw_variance(state.covariance, observer, robot) <= _LOST_YAW_VARIANCE


def _pruned(hypotheses: Hypotheses, sightings: int) -> Hypotheses:
    """Best first, without the unlikely ones, and without those that are like a better one.

    Two are alike if they agree on the poses, and on the targets of this step's `sightings`.
    """
    if len(hypotheses.score) == 1:
        return hypotheses
    ranked = np.argsort(-hypotheses.score, kind="stable")
    likely = ranked[hypotheses.score[ranked] >= hypotheses.score[ranked[0]] + _PRUNING_ODDS]
    distinct = _are_distinct(hypotheses.mean[likely], hypotheses.targets[likely, :sightings])
    return hypotheses.take(likely[distinct])


@compiled
def _are_distinct(means: Floats, targets: Ints) -> Bools:
    """For each hypothesis, best first, whether it differs from all better ones that are kept."""
    position, yaw = _relative_poses(means)
    kept = np.ones(len(means), np.bool_)
    for one in range(len(means)):
        for better in range(one):
            same = kept[better] and kept[one]
            for row in range(targets.shape[1]):
                same = same and targets[one, row] == targets[better, row]
            for robot in range(yaw.shape[1]):
                same = same and abs(position[one, robot] - position[better, robot]) < _SAME_POSITION
                same = same and abs(yaw[one, robot] - yaw[better, robot]) < _SAME_YAW
            if same:
                kept[one] = False
    return kept


@compiled
def _relative_poses(means: Floats) -> tuple[Points, Floats]:
    """By hypothesis, each robot's pose as the robot before it sees it, which needs no frame."""
    position, yaw = np.empty(means.shape[:2], np.complex128), np.empty(means.shape[:2])
    for one in range(len(means)):
        for robot in range(means.shape[1]):
            own, before = means[one, robot], means[one, robot - 1]
            offset = complex(own[X] - before[X], own[Y] - before[Y])
            position[one, robot] = offset * cmath.exp(-1j * before[YAW])
            yaw[one, robot] = own[YAW] - before[YAW]
    return position, yaw
