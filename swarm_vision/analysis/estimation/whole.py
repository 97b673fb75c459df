"""The poses of a whole recording: filtered forward and backward, smoothed, and then judged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle, islice

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.sparse.csgraph import connected_components

from swarm_vision.analysis.estimation import trust
from swarm_vision.analysis.estimation.association import Target, is_robot
from swarm_vision.analysis.estimation.calibration import OdometryCalibration
from swarm_vision.analysis.estimation.geometry import POSE_SIZE, TURN, YAW, as_poses, positions
from swarm_vision.analysis.estimation.relocalisation import count_matches
from swarm_vision.analysis.estimation.slips import lasting_doubts
from swarm_vision.analysis.estimation.smoother import Solution, smooth
from swarm_vision.analysis.estimation.steps import RobotLog, Steps, step_times, to_steps
from swarm_vision.analysis.estimation.swarm_filter import Direction, Pass, SwarmFilter, is_given
from swarm_vision.analysis.estimation.tracklets import link_all
from swarm_vision.common.arrays import Bools, Floats, Ints, wrap

_MOST_PASSES = 5  # Chosen, as a budget
_LEAST_MATCHES = 6  # between two robots, for them to share a frame. Tuned

_ERROR_INFLATION = 1.6
"""True errors over the smoother's own, as noise is neither Gaussian nor independent. Measured on
the runs that served for tuning, and on the real recording."""


@dataclass(frozen=True, eq=False)
class EstimatedPoses:
    """N robots at K steps, in one frame."""

    times: Floats
    """(K,) seconds."""
    poses: Floats
    """(K, N, 3), with yaw unwrapped."""
    present: Bools
    """(K, N) where a robot's odometry is known."""
    placed: Bools
    """(K, N) where the poses can be trusted."""
    calibration: OdometryCalibration
    heading_error: float
    """Expected rms error of a heading in radians, less the mean error of all placed robots."""
    polarization_error: float
    """Expected mean absolute error of polarization."""
    sightings: int
    """How many were weighed: those of one view a step."""
    matched: int
    """How many of them lie on a robot."""

    def poses_of(self, robot: int, log: RobotLog) -> Floats:
        """(T, 3) poses at a robot's own stamps, NaN where it is not placed.

        They are interpolated between steps, plus what odometry has beyond such an interpolation.
        """

        def interpolated(at_steps: np.ndarray) -> np.ndarray:
            return np.asarray(np.interp(log.times, self.times, at_steps))

        extra_turn = log.yaw - interpolated(log.yaw_at(self.times))
        extra_shift = log.position - interpolated(log.position_at(self.times))
        own = self.poses[:, robot]
        yaw = interpolated(own[:, YAW]) + self.calibration.turn_scale[robot] * extra_turn
        position = interpolated(positions(own)) + extra_shift * np.exp(1j * (yaw - log.yaw))
        covered = (log.times >= self.times[0]) & (log.times <= self.times[-1])
        placed = covered & (interpolated(self.placed[:, robot]) >= 0.5)  # as at the nearest step
        return np.where(placed[:, None], as_poses(position, wrap(yaw)), np.nan)


def estimate(logs: Sequence[RobotLog], starts: Floats | None = None) -> EstimatedPoses:
    """Estimate the poses of robots whose stamps are on one clock.

    Args:
        logs: one for each robot.
        starts: (N, 3) the pose of each at its first stamp; NaN where that is unknown. Without any,
            the frame is an arbitrary one.
    """
    steps = to_steps(logs, step_times(logs))
    starts = np.full((len(logs), POSE_SIZE), np.nan) if starts is None else starts
    solution = _solve(steps, starts)

    group = _groups(steps, solution.targets, is_given(starts))
    doubts = lasting_doubts(steps, solution.targets, solution.poses, solution.slip, group)
    # An unchecked turn may or may not have happened. With a random sign for each robot and sample,
    # it adds its square to the variance of that robot's heading, and nothing to the mean.
    signs = np.random.default_rng(0).choice([-1.0, 1.0], solution.yaw_samples.shape[1:])
    yaw_samples = solution.yaw_samples + doubts.unchecked_turn[..., None] * signs
    covariance = yaw_samples @ yaw_samples.swapaxes(1, 2) / yaw_samples.shape[-1]
    candidates = ~_contradicted(steps, solution.targets) & ~doubts.missing
    placed = trust.placed(trust.relative_variances(covariance, group), candidates, steps.present)

    heading_error, polarization_error = _expected_errors(
        solution.poses[..., YAW], yaw_samples, placed & steps.present
    )
    return EstimatedPoses(
        times=steps.times,
        poses=solution.poses,
        present=steps.present,
        placed=placed,
        calibration=solution.calibration,
        heading_error=heading_error,
        polarization_error=polarization_error,
        sightings=steps.sightings.size,
        matched=int(is_robot(solution.targets).sum()),
    )


def _solve(steps: Steps, starts: Floats) -> Solution:
    """Associate the sightings by the filter, and smooth. If matches are scarce, do both again.

    Ambiguous sightings are told apart better once the calibration and the noise are known. Only
    the filter is given those. The smoother takes the measurements as stated, and finds them anew.
    """
    passes = _Passes(SwarmFilter(starts))
    solution = _smooth_from(passes, passes.agreed(steps), steps, starts)
    if is_robot(solution.targets).sum() >= steps.present.sum():  # a match a robot and step
        return solution
    # A new filter needs every start pose. Without them the old one goes on from where it stands,
    # with its own calibration of odometry, since it holds the groups that have been joined so far.
    if is_given(starts).all():
        passes = _Passes(SwarmFilter(starts, solution.calibration))
    return _smooth_from(passes, passes.agreed(solution.calibrated(steps)), steps, starts)


class _Passes:
    """Runs a filter through a recording forward, then backward from where it ended, and so on."""

    def __init__(self, swarm_filter: SwarmFilter) -> None:
        self.filter = swarm_filter
        self._directions = cycle((Direction.FORWARD, Direction.BACKWARD))

    def agreed(self, steps: Steps) -> Pass:
        """The last pass, with only those targets on which it agrees with the one before.

        A pass that joins groups has missed what they saw of each other until then. So passes go on
        until two in a row have joined none, or `_MOST_PASSES` have been made.
        """
        passes, settled = [], 0
        for direction in islice(self._directions, _MOST_PASSES):
            groups = self.filter.groups
            passes.append(self.filter.run(steps, direction))
            settled = settled + 1 if self.filter.groups == groups else 0
            if settled == 2:
                break
        *_, before, last = passes
        return Pass(
            last.poses, np.where(last.targets == before.targets, last.targets, Target.CLUTTER)
        )


def _smooth_from(passes: _Passes, guess: Pass, steps: Steps, starts: Floats) -> Solution:
    """Smooth, from the filter's poses and calibration."""
    calibration, poses = passes.filter.state.calibration, _onto_starts(guess.poses, starts)
    # A robot that was relocated may have gained whole turns, which must not show between steps.
    turned = calibration.corrected(steps.motion)[..., TURN].cumsum(axis=0)
    poses[..., YAW] = turned + np.unwrap(poses[..., YAW] - turned, axis=0)
    return smooth(steps, guess.targets, poses, calibration, starts)


def _onto_starts(poses: Floats, starts: Floats) -> Floats:
    """(K, N, 3) poses, moved as one body to fit the given `starts`: the filter's frame wanders."""
    given = is_given(starts)
    if not given.any():
        return poses
    turn = np.angle(np.exp(1j * (starts[given, YAW] - poses[0, given, YAW])).sum())
    position = positions(poses) * np.exp(1j * turn)
    position += (positions(starts[given]) - position[0, given]).mean()
    return as_poses(position, poses[..., YAW] + turn)


def _groups(steps: Steps, targets: Ints, started: Bools) -> Ints:
    """(N,) equal for robots that share a frame: by start poses, or by matches the smoother kept.

    The filter's groups will not do, as one chance likeness of two paths joins them for good.
    """
    matches = count_matches(steps.sightings.observer, targets, len(started))
    linked = (matches + matches.T >= _LEAST_MATCHES) | np.outer(started, started)
    return np.asarray(connected_components(linked, directed=False)[1])


def _contradicted(steps: Steps, targets: Ints) -> Bools:
    """(K, N) `trust.contradicted`, over windows that are centred on each step."""
    _, confirmed = link_all(steps)
    evidence = trust.count_evidence(steps.sightings, targets, confirmed, steps.present)

    def summed(window: int) -> trust.Evidence:
        means = (uniform_filter1d(counts, window, axis=0, mode="constant") for counts in evidence)
        return trust.Evidence._make(window * mean for mean in means)

    return trust.contradicted(summed(trust.ROBOT_WINDOW), summed(trust.SWARM_WINDOW))


def _expected_errors(yaw: Floats, samples: Floats, counted: Bools) -> tuple[float, float]:
    """Of heading and of polarization, over the (K, N) `counted` poses; NaN if there are none."""
    if not counted.any():
        return np.nan, np.nan
    steps = counted.any(axis=1)
    yaw, samples, counted = yaw[steps], _ERROR_INFLATION * samples[steps], counted[steps]
    share = (counted / counted.sum(axis=1, keepdims=True))[..., None]
    relative = samples - (share * samples).sum(axis=1, keepdims=True)
    heading_error = np.sqrt(np.mean(relative[counted] ** 2))
    return float(heading_error), float(trust.polarization_error(yaw, relative, counted).mean())
