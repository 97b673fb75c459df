"""Relocates robots that the filter does not know yet, or has lost, by unexplained tracklets.

`registration` says whom such a tracklet follows. This module chooses the tracklets to try, and
which robots to move when one is recognised.
"""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from swarm_vision.analysis.estimation.association import is_robot
from swarm_vision.analysis.estimation.calibration import OdometryCalibration
from swarm_vision.analysis.estimation.registration import Recognition, recognise
from swarm_vision.analysis.estimation.steps import Sightings, Step, concatenated
from swarm_vision.common.arrays import Bools, Floats, Ints

SEARCH_INTERVAL = 4
"""Steps between searches. Chosen."""

_MOST_REGISTRATIONS = 1000  # of a tracklet to a robot, in one search. Chosen

# Tuned.
_WINDOW = 40  # steps of path by which a robot is recognised
_SHORTEST_TRACKLET = 6  # sightings
_RECENT = 12  # steps over which matches show that a pose is right
_LINKING_MATCHES = 4  # between two robots in that time, for them to be in one cluster
_LEAST_SUPPORT = 0.5  # a robot with a smaller share of matched sightings may be lost


class Relocation(NamedTuple):
    """Move the `movers` as one body, so that `robot` has this pose in `beside`'s frame."""

    movers: Bools
    robot: int
    beside: int
    position: complex
    yaw: float


class _Past(NamedTuple):
    step: Step
    labels: Ints
    targets: Ints


class _Standing(NamedTuple):
    """How well N robots' poses agree with their recent sightings."""

    group: Ints
    """Equal for robots that share a frame."""
    cluster: Ints
    """Equal for robots that recent matches connect."""
    support: Floats
    """The share of each robot's sightings that were matched."""
    sees_much: Bools
    """Whether it has more than a sighting a step, so that its support means something."""


class Relocaliser:
    """Remembers the last steps, and searches them."""

    def __init__(self) -> None:
        self._past: deque[_Past] = deque(maxlen=_WINDOW)
        self._random = np.random.default_rng(0)

    def remember(self, step: Step, labels: Ints, targets: Ints) -> None:
        """Take a step, with the tracklet and the target of each of its sightings."""
        self._past.append(_Past(step, labels, targets))

    def forget(self) -> None:
        self._past.clear()

    def search(self, group: Ints, calibration: OdometryCalibration) -> list[Relocation]:
        """The relocations to make, in order. `group` is equal for robots that share a frame."""
        tracklet, chosen = self._unexplained_tracklets(len(group))
        if not len(chosen):
            return []
        standing = self._standing(group)
        if _all_is_well(standing, self._past[-1].step.present):
            return []
        motion = calibration.corrected(np.array([past.step.motion for past in self._past]))
        present = np.array([past.step.present for past in self._past])
        rows = np.isin(tracklet, chosen)
        renumbered = np.unique(tracklet[rows], return_inverse=True)[1]
        relocations = []
        for recognition in recognise(motion, present, self._sightings().take(rows), renumbered):
            if relocation := _relocation(recognition, standing):
                relocations.append(relocation)
                _note(relocation, standing)
        return relocations

    def _ages(self) -> Ints:
        """For each remembered sighting, how many steps ago it was."""
        counts = [len(past.labels) for past in self._past]
        return np.repeat(np.arange(len(counts))[::-1], counts)

    def _sightings(self) -> Sightings:
        """All that are remembered, with their steps counted from the oldest."""
        every = concatenated([past.step.sightings for past in self._past])
        return every._replace(step=len(self._past) - 1 - self._ages())

    def _unexplained_tracklets(self, robots: int) -> tuple[Ints, Ints]:
        """Each remembered sighting's tracklet; and those to try: long, and lately unmatched."""
        labels = np.concatenate([past.labels for past in self._past])
        tracklet = np.unique(labels, return_inverse=True)[1]
        matched = is_robot(np.concatenate([past.targets for past in self._past]))
        lately = self._ages() < SEARCH_INTERVAL
        unmatched = np.bincount(tracklet, lately & ~matched) > np.bincount(
            tracklet, lately & matched
        )
        wanted = np.flatnonzero(unmatched & (np.bincount(tracklet) >= _SHORTEST_TRACKLET))
        return tracklet, self._random.permutation(wanted)[: _MOST_REGISTRATIONS // robots]

    def _standing(self, group: Ints) -> _Standing:
        recent, robots = list(self._past)[-_RECENT:], len(group)
        observers = np.concatenate([past.step.sightings.observer for past in recent])
        targets = np.concatenate([past.targets for past in recent])
        matches = count_matches(observers, targets, robots)
        sightings = np.bincount(observers, minlength=robots)
        return _Standing(
            group=group.copy(),
            cluster=connected_components(matches + matches.T >= _LINKING_MATCHES, directed=False)[
                1
            ],
            support=matches.sum(axis=1) / np.maximum(sightings, 1),
            sees_much=sightings > _RECENT,
        )


def count_matches(observers: Ints, targets: Ints, robots: int) -> Ints:
    """(N, N) how often each robot saw each other, from the observer and target of each sighting."""
    matches, matched = np.zeros((robots, robots), np.intp), is_robot(targets)
    np.add.at(matches, (observers[matched], targets[matched]), 1)
    return matches


def _all_is_well(standing: _Standing, present: Bools) -> bool:
    """Whether matches connect all robots, and explain most of what each sees."""
    connected = len(set(standing.cluster[present])) <= 1
    return connected and bool((standing.support[standing.sees_much] > _LEAST_SUPPORT).all())


def _relocation(recognition: Recognition, standing: _Standing) -> Relocation | None:
    """What to move: the smaller side, or else the one whose sightings fit worse.

    A side is a robot's group; within one group, its cluster; and within one cluster, the robot
    alone. Nothing is moved if both robots are in one cluster and well supported.
    """
    observer, target = recognition.observer, recognition.target
    if standing.group[observer] != standing.group[target]:
        side = standing.group
    elif standing.cluster[observer] != standing.cluster[target]:
        side = standing.cluster
    elif min(standing.support[observer], standing.support[target]) < _LEAST_SUPPORT:
        side = np.arange(len(standing.group))
    else:
        return None
    observers, targets = side == side[observer], side == side[target]
    if (targets.sum(), standing.support[target]) <= (observers.sum(), standing.support[observer]):
        return Relocation(targets, target, observer, recognition.position, recognition.yaw)
    inverse = -recognition.position * np.exp(-1j * recognition.yaw)
    return Relocation(observers, observer, target, inverse, -recognition.yaw)


def _note(relocation: Relocation, standing: _Standing) -> None:
    """Change `standing` as the relocation will, so that later recognitions do not undo it."""
    movers, robot, beside = relocation.movers, relocation.robot, relocation.beside
    standing.group[movers] = standing.group[beside]
    standing.cluster[movers | (standing.cluster == standing.cluster[robot])] = standing.cluster[
        beside
    ]
    standing.support[[robot, beside]] = 1.0
