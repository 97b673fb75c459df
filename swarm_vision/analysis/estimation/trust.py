"""Which robots are known well enough to be counted, and how uncertain their polarization is."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from swarm_vision.analysis.estimation.steps import Sightings
from swarm_vision.common.arrays import Bools, Floats, Ints

MAX_ROBOTS = 40
"""The most robots whose poses are estimated. Chosen: the work grows as the cube of their number."""

DOUBTFUL_ERROR = 0.03
"""An expected error of polarization that deserves a warning. Chosen."""

ROBOT_WINDOW, SWARM_WINDOW = 120, 360
"""Over how many steps `contradicted` weighs one robot's sightings, and the whole swarm's. Tuned."""

# Tuned.
_MOST_YAW_SIGMA = 0.6  # radians, relative to the others: a robot with more is left out
_LEAST_UNMATCHED = 10  # sightings a robot, for them to count against a pose
_LEAST_MATCHED_SHARE = 0.6
_STEADY_MATCHES = 0.5  # a robot and step: with more, a pose is right whatever else is seen


class Evidence(NamedTuple):
    """Counts for each robot, along the last axis. Only sightings of confirmed tracklets count."""

    matches: Floats
    """Sightings by it and of it that were matched."""
    unmatched: Floats
    """Its sightings that were of no robot."""
    steps: Floats
    """At which it was present."""


def count_evidence(
    sightings: Sightings, targets: Ints, confirmed: Bools, present: Bools
) -> Evidence:
    """The evidence at each step, in arrays of the shape (K, N) of `present`."""
    matches, unmatched = np.zeros(present.shape), np.zeros(present.shape)
    step, observer = sightings.step, sightings.observer
    hit, clutter = confirmed & (targets >= 0), confirmed & (targets < 0)
    np.add.at(matches, (step[hit], observer[hit]), 1)
    np.add.at(matches, (step[hit], targets[hit]), 1)
    np.add.at(unmatched, (step[clutter], observer[clutter]), 1)
    return Evidence(matches, unmatched, present.astype(float))


def contradicted(own: Evidence, swarm: Evidence) -> Bools:
    """(..., N) whose sightings speak against its pose, or against those of the whole swarm.

    `own` is summed over `ROBOT_WINDOW` steps, and `swarm` over `SWARM_WINDOW`.
    """
    total = Evidence._make(counts.sum(axis=-1, keepdims=True) for counts in swarm)
    return _speaks_against(own, robots=1) | _speaks_against(total, robots=swarm.steps.shape[-1])


def _speaks_against(evidence: Evidence, robots: int) -> Bools:
    """Whether much is seen where no robot is thought to be, and little where one is.

    Furniture and people are unmatched too, but beside them a right pose is matched steadily.
    """
    # A match is counted for both its robots, and so an unmatched sighting weighs two.
    share = evidence.matches / np.maximum(evidence.matches + 2 * evidence.unmatched, 1)
    many = evidence.unmatched >= _LEAST_UNMATCHED * robots
    steady = evidence.matches >= _STEADY_MATCHES * evidence.steps
    return np.asarray(many & (share < _LEAST_MATCHED_SHARE) & ~steady)


def relative_variances(covariance: Floats, group: Ints) -> Floats:
    """(..., N, N) var(θi − θj), from the `covariance` of headings; infinite across groups."""
    alone = covariance.diagonal(axis1=-2, axis2=-1)
    variances = np.maximum(alone[..., None, :] + alone[..., None] - 2 * covariance, 0)
    return np.where(group[:, None] == group, variances, np.inf)


def placed(yaw_variances: Floats, candidates: Bools, present: Bools) -> Bools:
    """(..., N) the largest set of `candidates` whose headings are known relative to one of them.

    It is empty unless it has most of the robots `present`: the order of a few is not the swarm's.
    `yaw_variances` are from `relative_variances`.
    """
    known = (yaw_variances < _MOST_YAW_SIGMA**2) & candidates[..., None] & candidates[..., None, :]
    best_connected = known.sum(axis=-1).argmax(axis=-1)
    chosen = np.take_along_axis(known, best_connected[..., None, None], axis=-2)[..., 0, :]
    count = (chosen & present).sum(axis=-1, keepdims=True)
    return np.asarray(chosen & (count > np.maximum(present.sum(axis=-1, keepdims=True) / 2, 1)))


def polarization_error(yaw: Floats, samples: Floats, counted: Bools) -> Floats:
    """The mean of |polarization(yaw + sample) − polarization(yaw)|, of the `counted` robots.

    `yaw` and `counted` are (..., N), and the `samples` of the error of yaw are (..., N, D).
    """

    def polarization(headings: Floats) -> Floats:
        total = (np.exp(1j * headings) * counted[..., None]).sum(axis=-2)
        return np.asarray(np.abs(total) / np.maximum(counted.sum(axis=-1, keepdims=True), 1))

    change = polarization(yaw[..., None] + samples) - polarization(yaw[..., None])
    return np.asarray(np.abs(change).mean(axis=-1))
