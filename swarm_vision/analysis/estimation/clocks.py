"""The offsets between robots' clocks: two that see each other measure one range at one moment.

Every three seconds of a tracklet make a descriptor. If robot A sees B while B sees A, their
descriptors mirror each other, and the difference of their stamps is a vote for the clocks' offset.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from swarm_vision.analysis.estimation.association import is_robot
from swarm_vision.analysis.estimation.geometry import TURN, Points, displacements
from swarm_vision.analysis.estimation.steps import (
    STEP,
    RobotLog,
    Steps,
    overlapping,
    step_times,
    to_steps,
)
from swarm_vision.analysis.estimation.swarm_filter import SwarmFilter
from swarm_vision.analysis.estimation.tracklets import link_all
from swarm_vision.common.arrays import Floats, Ints

# Tuned.
_LENGTH = 7  # successive sightings in a descriptor; with more, small flocks' clocks were missed
_TRAVEL_WEIGHT = 0.2  # against range, as odometry gives travel less exactly
_LEAST_CHANGE = 0.08  # metres of range in a descriptor: a steady range looks the same at any time
_MOST_DISTANCE = 0.3  # metres between two descriptors that are alike, as vectors
_LEAST_VOTES = 8  # for an offset
_LEAST_RATIO = 2.0  # of its votes to those for any rival
_VOTE_WIDTH = 1.2 * STEP  # seconds within which votes are for the same offset
_RIVAL_DISTANCE = 6 * STEP  # seconds from which they are for a rival
_BETTER_RATIO, _BETTER_COUNT = 1.05, 20  # matches must grow by both, for stamps to be changed

# Chosen.
_NEGLIGIBLE = 0.3  # seconds of offset
_NEIGHBOURS = 8  # descriptors among which one of another robot is sought
_TRIAL_STEPS = 1200  # on which the filter tries an offset


def clock_offsets(logs: Sequence[RobotLog], starts: Floats) -> Floats:
    """(N,) seconds to add to each robot's stamps; zeros unless more sightings fit that way.

    The candidates are the offsets that are voted for, and those by which all logs began together.
    `starts` is as for `estimate`.
    """
    began_together = -np.array([log.times[0] for log in logs])
    candidates = [_fewest_changes(each) for each in (_voted_offsets(logs), began_together)]
    candidates = [offsets for offsets in candidates if offsets.any()]
    best: Floats = np.zeros(len(logs))
    most = _matches_with(best, logs, starts) if candidates else 0
    for offsets in candidates:
        matches = _matches_with(offsets, logs, starts)
        if matches > _BETTER_RATIO * most + _BETTER_COUNT:
            best, most = offsets, matches
    return best


def _fewest_changes(offsets: Floats) -> Floats:
    """The same differences, with the clock that most robots agree on left as it is."""
    agreeing = (np.abs(offsets[:, None] - offsets) < _NEGLIGIBLE).sum(axis=1)
    offsets = offsets - offsets[agreeing.argmax()]
    return np.where(np.abs(offsets) > _NEGLIGIBLE, offsets, 0.0)


def _matches_with(offsets: Floats, logs: Sequence[RobotLog], starts: Floats) -> int:
    """How many sightings the filter matches to robots, with `offsets` added to the stamps."""
    shifted = [log.shifted(offset) for log, offset in zip(logs, offsets, strict=True)]
    together = overlapping(shifted)
    shifted = [shifted[i] for i in together]
    steps = to_steps(shifted, step_times(shifted)[:_TRIAL_STEPS])
    return int(is_robot(SwarmFilter(starts[together]).run(steps).targets).sum())


class _Descriptors(NamedTuple):
    """A row for each stretch of a tracklet."""

    observer: Ints
    stamp: Floats
    """Of its first sighting, by the observer's clock."""
    vector: Floats
    """As `_vector` lays it out."""
    mirrored: Floats
    """The vector that the robot seen would have."""


class _Peak(NamedTuple):
    votes: int
    offset: float


def _voted_offsets(logs: Sequence[RobotLog]) -> Floats:
    """(N,) offsets: the two sets of robots with the clearest vote are joined, while any is."""
    descriptors, offsets, group = _descriptors(logs), np.zeros(len(logs)), np.arange(len(logs))
    if len(descriptors.stamp) < _LEAST_VOTES:
        return offsets
    one, other = _alike_pairs(descriptors)
    while True:
        time = descriptors.stamp + offsets[descriptors.observer]
        votes = time[one] - time[other]
        ours, theirs = group[descriptors.observer[one]], group[descriptors.observer[other]]
        pairs = combinations(np.unique(group).tolist(), 2)
        peaks = [(_peak(votes[(ours == a) & (theirs == b)]), a, b) for a, b in pairs]
        peak, kept, moved = max(peaks, default=(_Peak(0, 0.0), 0, 0))
        if not peak.votes:
            return offsets
        offset = peak.offset
        if (group == moved).sum() > (group == kept).sum():
            kept, moved, offset = moved, kept, -offset
        offsets[group == moved] += offset
        group[group == moved] = kept


def _alike_pairs(descriptors: _Descriptors) -> tuple[Ints, Ints]:
    """The indices of descriptors and of their nearest mirror image by another robot, both ways."""
    tree, observer = KDTree(descriptors.vector), descriptors.observer
    distance, nearest = tree.query(
        descriptors.mirrored, _NEIGHBOURS, distance_upper_bound=_MOST_DISTANCE
    )
    by_another = np.isfinite(distance) & (observer.take(nearest, mode="clip") != observer[:, None])
    one = np.flatnonzero(by_another.any(axis=1))
    other = nearest[one, by_another[one].argmax(axis=1)]
    return np.append(one, other), np.append(other, one)


def _peak(votes: Floats) -> _Peak:
    """The one offset that stands out among the `votes`; with no votes if none does."""
    if len(votes) < _LEAST_VOTES:
        return _Peak(0, 0.0)
    votes = np.sort(votes)
    support = np.searchsorted(votes, votes + _VOTE_WIDTH) - np.searchsorted(
        votes, votes - _VOTE_WIDTH
    )
    distance = np.abs(votes - votes[support.argmax()])
    rival = support[distance > _RIVAL_DISTANCE].max(initial=0)
    if support.max() < max(_LEAST_VOTES, _LEAST_RATIO * rival):
        return _Peak(0, 0.0)
    return _Peak(int(support.max()), float(votes[distance < _VOTE_WIDTH].mean()))


def _descriptors(logs: Sequence[RobotLog]) -> _Descriptors:
    """Describe each stretch of tracklet by what both robots would measure alike.

    That is its ranges, and each robot's travel from the middle of the stretch to its two ends:

        travel = `_TRAVEL_WEIGHT` · (p_end − p_middle) · exp(−i φ)

    where φ is the direction from observer to target at the middle. The target's own line of sight
    points the other way, and exp(−iπ) = −1. So it finds the two travels swapped and negated.
    """
    # Each robot's tracklets are its own affair, so all logs may be moved to begin at zero.
    origins = np.array([log.times[0] // STEP * STEP for log in logs])
    from_zero = [log.shifted(-origin) for log, origin in zip(logs, origins, strict=True)]
    steps = to_steps(from_zero, step_times(from_zero))
    seen, rows = steps.sightings, _stretches(steps)
    observer_path, target_path = (points[rows] for points in _dead_reckoned(steps))
    middle, ends = [_LENGTH // 2], [0, -1]
    line_of_sight = np.angle((target_path - observer_path)[:, middle])
    ours, theirs = (
        _TRAVEL_WEIGHT * (path[:, ends] - path[:, middle]) * np.exp(-1j * line_of_sight)
        for path in (observer_path, target_path)
    )
    first = seen.take(rows[:, 0])
    return _Descriptors(
        observer=first.observer,
        stamp=origins[first.observer] + steps.times[first.step] + first.lag,
        vector=_vector(seen.range[rows], ours, theirs),
        mirrored=_vector(seen.range[rows], -theirs, -ours),
    )


def _vector(ranges: Floats, observer_travel: Points, target_travel: Points) -> Floats:
    """(S, `_LENGTH` + 8): ranges, then each (S, 2) travel along and across the line of sight."""
    travels = observer_travel.real, observer_travel.imag, target_travel.real, target_travel.imag
    return np.hstack([ranges, *travels])


def _stretches(steps: Steps) -> Ints:
    """(S, `_LENGTH`) sightings of each stretch of tracklet with no gap and a changing range."""
    labels, _ = link_all(steps)
    # The next sighting of a tracklet has key + 1.
    key = labels * (len(steps) + _LENGTH) + steps.sightings.step
    order = np.argsort(key)
    wanted = key[order, None] + np.arange(_LENGTH)
    rows = order[np.minimum(np.searchsorted(key[order], wanted), len(key) - 1)]
    has_no_gap = (key[rows] == wanted).all(axis=1)
    return np.asarray(
        rows[has_no_gap & (np.ptp(steps.sightings.range[rows], axis=1) > _LEAST_CHANGE)]
    )


def _dead_reckoned(steps: Steps) -> tuple[Points, Points]:
    """For each sighting, where its observer was and where it lies, by the observer's odometry."""
    turn, seen = steps.motion[..., TURN], steps.sightings
    yaw = turn.cumsum(axis=0)
    path = (displacements(steps.motion) * np.exp(1j * (yaw - turn / 2))).cumsum(axis=0)
    observer = path[seen.step, seen.observer]
    return observer, observer + seen.points() * np.exp(1j * yaw[seen.step, seen.observer])
