"""The poses of a whole recording: followed forward and back, and then fitted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.sparse.csgraph import connected_components

from swarm_vision.analysis.estimation import trust
from swarm_vision.analysis.estimation.fit import Fit, fit
from swarm_vision.analysis.estimation.following import Follower
from swarm_vision.analysis.estimation.hypotheses import STRANGER
from swarm_vision.analysis.estimation.slips import never_borne_out
from swarm_vision.analysis.estimation.steps import (
    RobotLog,
    Steps,
    covering,
    path_of,
    points,
    to_steps,
)
from swarm_vision.analysis.estimation.trails import link_all
from swarm_vision.arrays import Bools, Floats, Ints, wrap

_MOST_PASSES = 5
_LEAST_MATCHES = 6  # between two robots, for them to have met
_UNMODELLED = 1.6  # real errors over the fit's own, for they are neither Gaussian nor independent


@dataclass(frozen=True, eq=False)
class EstimatedPoses:
    """N robots at K steps, in one frame."""

    times: Floats
    """(K,) seconds."""
    poses: Floats
    """(K, N, 3) x, y and unwrapped yaw."""
    placed: Bools
    """(K, N) where these can be trusted."""
    odometry: Floats
    """(N, 3) distance scale, turn scale and drift in rad/m: what turns odometry into motion."""
    heading_error: float
    """Expected rms error of a placed robot's heading, relative to the others', in radians."""
    polarization_error: float
    """Expected mean absolute error of polarization."""
    sightings: int
    """How many were weighed: those of one message a step."""
    matched: int
    """How many of them lie on a robot."""

    def poses_of(self, robot: int, log: RobotLog) -> Floats:
        """(T, 3) poses at a robot's own stamps, NaN where it is not placed.

        Between steps they follow its odometry.
        """
        place, yaw = path_of(log)

        def between(at_steps: np.ndarray) -> np.ndarray:
            return np.asarray(np.interp(log.times, self.times, at_steps))

        def detail(values: np.ndarray) -> np.ndarray:
            return np.asarray(values - between(np.interp(self.times, log.times, values)))

        heading = between(self.poses[:, robot, 2]) + self.odometry[robot, 1] * detail(yaw)
        position = between(points(self.poses[:, robot])) + detail(place) * np.exp(
            1j * (heading - yaw)
        )
        poses = np.column_stack([position.real, position.imag, wrap(heading)])
        inside = (log.times >= self.times[0]) & (log.times <= self.times[-1])
        poses[~inside | (between(self.placed[:, robot]) < 0.5)] = np.nan
        return poses


def estimate(logs: Sequence[RobotLog], starts: Floats | None = None) -> EstimatedPoses:
    """Estimate the poses of robots whose stamps are on one clock.

    Args:
        logs: one for each robot.
        starts: (N, 3) x, y and yaw of each at its first stamp; NaN where that is unknown. Without
            any, the frame is an arbitrary one.
    """
    times = covering(logs)
    steps = to_steps(logs, times)
    starts = np.full((len(logs), 3), np.nan) if starts is None else starts

    follower = Follower(starts)
    poses, targets = _there_and_back(follower, steps)
    found = _fit_from(follower, steps, targets, poses, starts)
    if found.explained.sum() < steps.present.sum():
        # Sightings are scarce, and the doubtful ones are told apart better with the errors known.
        if np.isfinite(starts).all():
            follower = Follower(starts, found.errors[:, :3])
        poses, targets = _there_and_back(follower, found.calibrated(steps))
        found = _fit_from(follower, steps, targets, poses, starts)

    hits = np.where(found.explained, targets, STRANGER)
    group = _groups(steps.sightings["observer"], hits, np.isfinite(starts[:, 0]))
    turn, missing = never_borne_out(steps.forward(), hits, found.poses, found.slip, group)
    slips = np.random.default_rng(0).choice([-1.0, 1.0], found.draws.shape[1:])
    found = replace(found, draws=found.draws + turn[..., None] * slips)
    placed = _placed(found, steps, hits, group, missing)
    counted = placed & steps.present
    draws = _UNMODELLED * found.draws[counted.any(axis=1)]
    yaw, counted = found.poses[counted.any(axis=1), :, 2], counted[counted.any(axis=1)]
    heading_error = polarization_error = np.nan
    if counted.any():
        share = (counted / counted.sum(axis=1, keepdims=True))[..., None]
        draws = draws - (share * draws).sum(axis=1, keepdims=True)
        heading_error = float(np.sqrt(np.mean(draws[counted] ** 2)))
        polarization_error = float(trust.polarization_error(yaw, draws, counted).mean())
    counts = len(steps.sightings), int(found.explained.sum())
    odometry = found.errors[:, :3]
    return EstimatedPoses(
        times, found.poses, placed, odometry, heading_error, polarization_error, *counts
    )


def _there_and_back(follower: Follower, steps: Steps) -> tuple[Floats, Ints]:
    """Poses, and the target of each sighting on which a pass forward and a pass back agree.

    A pass that joins groups missed what they saw of each other until then, so it is made again.
    """
    passes: list[Ints] = []
    unchanged = 0
    while unchanged < 2 and len(passes) < _MOST_PASSES:
        groups = len(set(follower.group))
        poses, targets = follower.follow(steps)
        passes.append(targets)
        unchanged = unchanged + 1 if len(set(follower.group)) == groups else 0
    return poses, np.where(passes[-1] == passes[-2], targets, STRANGER)


def _fit_from(
    follower: Follower, steps: Steps, targets: Ints, poses: Floats, starts: Floats
) -> Fit:
    """Fit, after moving the start poses' group back onto them: following lets the frame wander."""
    given = np.isfinite(starts[:, 0])
    if given.any():
        turn = np.angle(np.exp(1j * (starts[given, 2] - poses[0, given, 2])).sum())
        places = points(poses) * np.exp(1j * turn)
        places += (points(starts[given]) - places[0, given]).mean()
        poses = np.stack([places.real, places.imag, poses[..., 2] + turn], axis=-1)
    # Whole turns that a robot gained on being found again must not show between steps.
    turns = follower.corrected(steps.motion)[..., 2].cumsum(axis=0)
    poses[..., 2] = turns + np.unwrap(poses[..., 2] - turns, axis=0)
    return fit(steps, targets, poses, follower.mean[:, 3:], starts)


def _placed(found: Fit, steps: Steps, hits: Ints, group: Ints, missing: Bools) -> Bools:
    counts = trust.tally(steps.sightings, hits, link_all(steps)[1], steps.present)
    own, swarm = (
        span * uniform_filter1d(counts, span, axis=0, mode="constant")
        for span in (trust.OWN_STEPS, trust.SWARM_STEPS)
    )
    covariance = found.draws @ found.draws.swapaxes(1, 2) / found.draws.shape[2]
    alone = covariance.diagonal(axis1=1, axis2=2)
    variances = alone[:, None] + alone[..., None] - 2 * covariance
    variances[:, group[:, None] != group] = np.inf
    return trust.placed(variances, ~trust.contradicted(own, swarm) & ~missing, steps.present)


def _groups(observers: Ints, hits: Ints, started: Bools) -> Ints:
    """Robots share a frame by their start poses, or by meetings that the fit bears out.

    The follower's groups will not do: one chance likeness of two paths joins them for good.
    """
    matches = np.zeros((len(started), len(started)), np.intp)
    np.add.at(matches, (observers[hits >= 0], hits[hits >= 0]), 1)
    linked = (matches + matches.T >= _LEAST_MATCHES) | np.outer(started, started)
    return np.asarray(connected_components(linked, directed=False)[1])
