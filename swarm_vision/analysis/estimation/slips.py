"""Notices odometry that may run on while the robot is stuck.

The estimator takes the errors of odometry to be small. Those of wheels that slip are not, and they
leave no residual unless a sighting is matched afterwards. So two things are counted for each robot,
since sightings last bore it out: its turn on the spot, and the sightings that failed to come.
"""

from __future__ import annotations

import numpy as np
from scipy.ndimage import find_objects, label

from swarm_vision.analysis.estimation.steps import STEP, Step, points
from swarm_vision.arrays import TAU, Bools, Floats, Ints

MOST_MISSED = 20.0
"""Expected sightings that may fail to come before a robot is left out. Set by judgement; on the
real recording of five Creates it costs the monitor 0.1% of its poses."""

# These are set by judgement.
_SPIN_RADIUS = 0.05  # metres: a tighter turn is on the spot, where being seen says nothing of it
_TELLING_DRIVE = 0.3  # metres after a turn on the spot, from which its position shows its heading
_USUAL_HALT = 10.0  # seconds in which a robot that is not stuck turns and drives on
_CREEP = 0.005  # metres in a step: less is standing
_LEFT_BY_A_MATCH = 0.5  # the share of a doubt that one match leaves, as it may be a false one
_MOST_SLIP = 1.0  # metres plus radians by which honest odometry may be off after such a stretch
_RING, _RINGS, _SECTORS = 0.5, 20, 24  # the cells round an observer: metres, and their numbers
_UNSEEN_BEFORE = 5.0  # chances without a sighting that each cell starts with


class SlipCheck:
    """Follows N robots step by step."""

    def __init__(self, robots: int) -> None:
        self.unchecked_turn: Floats = np.zeros(robots)
        """(N,) radians turned on the spot, by odometry, that no sighting has borne out."""
        self.missed: Floats = np.zeros(robots)
        """(N,) sightings by and of each robot that were expected since it was last matched."""
        self._driven = np.zeros(robots)  # metres since the last turn on the spot
        self._standing = np.zeros(robots)  # seconds since it last drove
        self._has_seen = np.zeros(robots, bool)
        self._chances = np.full(_RINGS * _SECTORS, _UNSEEN_BEFORE)
        self._detections = np.zeros(_RINGS * _SECTORS)

    def doubtful_turn(self) -> Floats:
        """(N,) the unchecked turn of robots that have stood since, and so may be stuck."""
        return self.unchecked_turn * (self._standing > _USUAL_HALT)

    def update(self, step: Step, targets: Ints, poses: Floats, group: Ints) -> None:
        """Take a step, the target of each of its sightings, and the (N, 3) poses after it.

        `group` is equal for robots whose poses are in one frame.
        """
        saw = np.zeros((len(poses), len(poses)), bool)  # by observer and target
        saw[step.sightings["observer"][targets >= 0], targets[targets >= 0]] = True
        self._has_seen |= saw.any(axis=1)
        self._count_turns(step.motion, saw)
        pairs = (group[:, None] == group) & np.outer(step.present & self._has_seen, step.present)
        np.fill_diagonal(pairs, False)
        self._count_missed(_cells(poses), pairs, saw)

    def _count_turns(self, motion: Floats, saw: Bools) -> None:
        """A robot's heading is borne out by what it sees, or by where it is seen after a drive."""
        distance, turn = np.abs(points(motion)), motion[:, 2]
        on_the_spot = distance < _SPIN_RADIUS * np.abs(turn)
        self._driven = np.where(on_the_spot, 0.0, self._driven + distance)
        self._standing = np.where(on_the_spot | (distance < _CREEP), self._standing + STEP, 0.0)
        matches = saw.sum(axis=1) + saw.sum(axis=0) * (self._driven > _TELLING_DRIVE)
        self.unchecked_turn = (self.unchecked_turn + turn * on_the_spot) * _LEFT_BY_A_MATCH**matches

    def _count_missed(self, cells: Ints, pairs: Bools, saw: Bools) -> None:
        """The chance of a sighting is how often robots in that cell have been seen so far."""
        expected = pairs * (self._detections / self._chances)[cells]
        matches = saw.sum(axis=1) + saw.sum(axis=0)
        missed = self.missed + expected.sum(axis=1) + expected.sum(axis=0)
        self.missed = missed * _LEFT_BY_A_MATCH**matches
        np.add.at(self._chances, cells[pairs], 1)
        np.add.at(self._detections, cells[pairs & saw], 1)


def _cells(poses: Floats) -> Ints:
    """(N, N) the cell of each observer's polar grid in which each robot lies."""
    offset = (points(poses) - points(poses)[:, None]) * np.exp(-1j * poses[:, 2, None])
    ring = np.minimum(np.abs(offset) / _RING, _RINGS - 1).astype(np.intp)
    sector = np.floor(np.angle(offset) / TAU * _SECTORS).astype(np.intp) % _SECTORS
    return np.asarray(ring * _SECTORS + sector)


def never_borne_out(
    steps: list[Step], targets: Ints, poses: Floats, slip: Floats, group: Ints
) -> tuple[Floats, Bools]:
    """The doubts about a whole recording that no later sighting lifts.

    Returns, each (K, N), the size of the unchecked turn, and whether a robot has gone missing.
    """
    check, turns, missed = SlipCheck(poses.shape[1]), [], []
    by_step = np.split(targets, np.cumsum([len(step.sightings) for step in steps]))
    for step, own_targets, own_poses in zip(steps, by_step, poses, strict=False):
        check.update(step, own_targets, own_poses, group)
        turns.append(np.abs(check.unchecked_turn))
        missed.append(check.missed)
    return _least_from_then_on(np.array(turns)), _gone_missing(np.array(missed), slip)


def _gone_missing(missed: Floats, slip: Floats) -> Bools:
    """Stretches with too many missed sightings, unless one ends where odometry said it would.

    A robot behind an obstacle is missed as well, but comes out at the right place.
    """
    missing = np.zeros(missed.shape, bool)
    for stretch in find_objects(label(missed >= 1, [[0, 1, 0]] * 3)[0]):
        borne_out = stretch[0].stop < len(missed) and slip[stretch].sum() < _MOST_SLIP
        missing[stretch] = missed[stretch].max() > MOST_MISSED and not borne_out
    return missing


def _least_from_then_on(values: Floats) -> Floats:
    return np.minimum.accumulate(values[::-1], axis=0)[::-1]
