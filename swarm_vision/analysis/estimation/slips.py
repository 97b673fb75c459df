"""Notices odometry that may run on while the robot is stuck.

The estimator takes the errors of odometry to be small. Those of wheels that slip are not, and they
leave no residual unless a sighting is matched afterwards. So two things are counted for each robot,
since sightings last bore it out: its turn on the spot, and the sightings that failed to come.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import find_objects, label

from swarm_vision.analysis.estimation.association import is_robot
from swarm_vision.analysis.estimation.geometry import TURN, YAW, displacements, positions
from swarm_vision.analysis.estimation.steps import STEP, Step, Steps
from swarm_vision.common.arrays import TAU, Bools, Floats, Ints

MOST_MISSED = 20.0
"""The value of `SlipCheck.missed` above which a robot is left out. Chosen; on the
real recording of five Creates it costs the monitor 0.1% of its poses."""

# Chosen, and checked on simulated robots that get stuck.
_SPIN_RADIUS = 0.05  # metres: a tighter turn is on the spot, where being seen says nothing of it
_TELLING_DRIVE = 0.3  # metres after a turn on the spot, from which its position shows its heading
_USUAL_HALT = 10.0  # seconds in which a robot that is not stuck turns and drives on
_CREEP = 0.005  # metres in a step: less is standing
_LEFT_BY_A_MATCH = 0.5  # the share of a doubt that one match leaves, as it may be a false one
_MOST_SLIP = 1.0  # metres plus radians by which honest odometry may be off after such a stretch
_RING, _RINGS, _SECTORS = 0.5, 20, 24  # the cells round an observer: metres, and their numbers
_SUSPECT = 1.0  # missed sightings from which a stretch of doubt begins
_UNSEEN_BEFORE = 5.0  # opportunities without a sighting that each cell starts with


class SlipCheck:
    """Follows N robots step by step."""

    def __init__(self, robots: int) -> None:
        self.missed: Floats = np.zeros(robots)
        """(N,) a decaying sum: it grows by the expected number of sightings by and of each robot,
        and is halved by each one that comes."""
        # Radians from its heading by odometry to either end of the unchecked arc that it has swept.
        self._arc_left, self._arc_right = np.zeros(robots), np.zeros(robots)
        self._net_turn = np.zeros(robots)  # radians, signed: the sum of the turns in that arc
        self._driven = np.zeros(robots)  # metres since the last turn on the spot
        self._standing = np.zeros(robots)  # seconds since it last drove
        self._has_seen = np.zeros(robots, bool)
        # By cell: how often a robot was there to be seen, and how often it then was seen.
        self._opportunities = np.full(_RINGS * _SECTORS, _UNSEEN_BEFORE)
        self._detections = np.zeros(_RINGS * _SECTORS)

    def add_robot(self) -> None:
        """Follow one more robot, of which there is no doubt yet."""
        self.missed = np.append(self.missed, 0.0)
        self._arc_left = np.append(self._arc_left, 0.0)
        self._arc_right = np.append(self._arc_right, 0.0)
        self._net_turn = np.append(self._net_turn, 0.0)
        self._driven = np.append(self._driven, 0.0)
        self._standing = np.append(self._standing, 0.0)
        self._has_seen = np.append(self._has_seen, False)

    @property
    def unchecked_turn(self) -> Floats:
        """(N,) radians of the arc swept on the spot, halved by each match that bears it out.

        Turning back does not shrink an arc, and a yaw that jitters does not widen it.
        """
        return self._arc_left + self._arc_right

    def doubtful_turn(self) -> Floats:
        """(N,) by how much a heading is wrong now, if a robot that stands was stuck all along."""
        return self._net_turn * (self._standing > _USUAL_HALT)

    def update(self, step: Step, targets: Ints, poses: Floats, group: Ints) -> None:
        """Take a step, the target of each of its sightings, and the (N, 3) poses after it.

        `group` is equal for robots whose poses are in one frame.
        """
        saw = np.zeros((len(poses), len(poses)), bool)  # by observer and target
        matched = is_robot(targets)
        saw[step.sightings.observer[matched], targets[matched]] = True
        self._has_seen |= saw.any(axis=1)
        self._count_turns(step.motion, saw)
        pairs = (group[:, None] == group) & np.outer(step.present & self._has_seen, step.present)
        np.fill_diagonal(pairs, False)
        self._count_missed(_cells(poses), pairs, saw)

    def _count_turns(self, motion: Floats, saw: Bools) -> None:
        """Update each robot's turn on the spot, how far it has driven and how long it has stood.

        A robot's heading is borne out by what it sees, or by where it is seen after a drive.
        """
        distance, turn = np.abs(displacements(motion)), motion[:, TURN]
        on_the_spot = distance < _SPIN_RADIUS * np.abs(turn)
        self._driven = np.where(on_the_spot, 0.0, self._driven + distance)
        self._standing = np.where(on_the_spot | (distance < _CREEP), self._standing + STEP, 0.0)
        matches = saw.sum(axis=1) + saw.sum(axis=0) * (self._driven > _TELLING_DRIVE)
        spin, share = turn * on_the_spot, _LEFT_BY_A_MATCH**matches
        self._net_turn = (self._net_turn + spin) * share
        self._arc_left = np.maximum(self._arc_left - spin, 0) * share
        self._arc_right = np.maximum(self._arc_right + spin, 0) * share

    def _count_missed(self, cells: Ints, pairs: Bools, saw: Bools) -> None:
        """Update `missed`, and then the counts of each cell. Arguments are by observer and target.

            missed ← (missed + Σ detections / opportunities) · ½ ^ matches

        The sum is over the `pairs` that the robot is part of. Each term is the probability of a
        sighting: the share of the robots in that cell that have been seen so far.
        """
        expected = pairs * (self._detections / self._opportunities)[cells]
        matches = saw.sum(axis=1) + saw.sum(axis=0)
        missed = self.missed + expected.sum(axis=1) + expected.sum(axis=0)
        self.missed = missed * _LEFT_BY_A_MATCH**matches
        np.add.at(self._opportunities, cells[pairs], 1)
        np.add.at(self._detections, cells[pairs & saw], 1)


def _cells(poses: Floats) -> Ints:
    """(N, N) the cell of each observer's polar grid in which each robot lies."""
    offset = (positions(poses) - positions(poses)[:, None]) * np.exp(-1j * poses[:, YAW, None])
    ring = np.minimum(np.abs(offset) / _RING, _RINGS - 1).astype(np.intp)
    sector = np.floor(np.angle(offset) / TAU * _SECTORS).astype(np.intp) % _SECTORS
    return np.asarray(ring * _SECTORS + sector)


class Doubts(NamedTuple):
    """Arrays (K, N)."""

    unchecked_turn: Floats
    """Radians, as a size."""
    missing: Bools
    """Whether the robot is not where its odometry has it."""


def lasting_doubts(steps: Steps, targets: Ints, poses: Floats, slip: Floats, group: Ints) -> Doubts:
    """The doubts about a whole recording that no later sighting lifts.

    `targets`, `poses` and `slip` are those of the smoother's `Solution`.
    """
    check, turns, missed, first = SlipCheck(len(group)), [], [], 0
    for step, poses_now in zip(steps.forward, poses, strict=True):
        check.update(step, targets[first : first + step.sightings.size], poses_now, group)
        first += step.sightings.size
        turns.append(check.unchecked_turn)
        missed.append(check.missed)
    return Doubts(_least_from_then_on(np.array(turns)), _gone_missing(np.array(missed), slip))


def _gone_missing(missed: Floats, slip: Floats) -> Bools:
    """Stretches with too many missed sightings, unless one ends where odometry said it would.

    A stretch is the whole time for which `missed` is at least `_SUSPECT`, so it begins with the
    first missed sighting. A robot behind an obstacle is missed as well, but comes out at the right
    place.
    """
    missing = np.zeros(missed.shape, bool)
    along_time = [[0, 1, 0]] * 3  # entries are neighbours only within one robot's column
    stretches, _ = label(missed >= _SUSPECT, along_time)
    for stretch in find_objects(stretches):
        steps, _robot = stretch
        borne_out = steps.stop < len(missed) and slip[stretch].sum() < _MOST_SLIP
        missing[stretch] = missed[stretch].max() > MOST_MISSED and not borne_out
    return missing


def _least_from_then_on(values: Floats) -> Floats:
    """For each step, the least of its own and all later `values`."""
    return np.minimum.accumulate(values[::-1], axis=0)[::-1]
