"""The smoother's unknowns, and the residual and Jacobian of each kind of measurement.

A residual is what was measured less what the unknowns predict, r = z − h(x), and its Jacobian is
∂h/∂x. The gradient of a function of a position is written as one complex number, ∂/∂x + i ∂/∂y.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from swarm_vision.analysis.estimation.calibration import OdometryCalibration, SensorCalibration
from swarm_vision.analysis.estimation.geometry import (
    FORWARD,
    LEFT,
    TURN,
    YAW,
    Points,
    X,
    Y,
    positions,
)
from swarm_vision.analysis.estimation.kalman import LEAST_RANGE
from swarm_vision.analysis.estimation.least_squares import Derivatives, Loss, Residuals, Variable
from swarm_vision.analysis.estimation.steps import START_SIGMA, STEP, Sightings, Steps
from swarm_vision.analysis.estimation.swarm_filter import is_given
from swarm_vision.common.arrays import Floats, Ints, wrap


class Unknowns:
    """Every pose at every step, and each robot's calibration, as views of one `vector`.

    The poses come first, in order of time. That makes their part of the normal matrix banded.
    """

    def __init__(self, poses: Floats, guess: OdometryCalibration) -> None:
        calibration = np.column_stack([*guess, *SensorCalibration.ideal(poses.shape[1])])
        self.vector: Floats = np.append(poses, calibration)
        columns = np.arange(len(self.vector))

        def part(where: slice, shape: tuple[int, ...]) -> Variable:
            return Variable(self.vector[where].reshape(shape), columns[where].reshape(shape))

        self.poses = part(slice(poses.size), poses.shape)
        """(K, N, 3), with yaw unwrapped."""
        self.calibration = part(slice(poses.size, None), calibration.shape)
        """A row for each robot. The variables below are its columns."""
        (
            self.distance_scale,
            self.turn_scale,
            self.drift,
            self.range_scale,
            self.range_at_edge,
            self.bearing_offset,
            self.delay,
        ) = (self.calibration[:, n] for n in range(calibration.shape[1]))

    def odometry_calibration(self) -> OdometryCalibration:
        return OdometryCalibration(
            self.distance_scale.value, self.turn_scale.value, self.drift.value
        )

    def sensor(self) -> SensorCalibration:
        variables = self.range_scale, self.range_at_edge, self.bearing_offset, self.delay
        return SensorCalibration._make(variable.value for variable in variables)


class Matched(NamedTuple):
    """The sightings that are of a robot, and what else their residuals need. Arrays are (M,)."""

    sightings: Sightings
    target: Ints
    eccentricity: Floats
    target_advanced: Floats
    """Metres that the target drove forward during the sighting's lag."""

    @classmethod
    def of(cls, steps: Steps, sightings: Sightings, target: Ints, eccentricity: Floats) -> Matched:
        advanced = steps.motion[sightings.step, target, FORWARD] * sightings.lag / STEP
        return cls(sightings, target, eccentricity, advanced)


def displacement_residuals(unknowns: Unknowns, steps: Steps, part: int) -> Residuals:
    """(K − 1, N) of the `FORWARD` or `LEFT` part of odometry.

        h = (p_new − p_old) · direction / distance_scale

    The direction is forward or left of the heading half-way. The residual is in the odometry's own
    metres, as otherwise shrinking the whole map would lessen it.
    """
    old, new, scale = unknowns.poses[:-1], unknowns.poses[1:], unknowns.distance_scale
    heading = (old.value[..., YAW] + new.value[..., YAW]) / 2
    direction = np.exp(1j * heading) * (1j if part == LEFT else 1) / scale.value
    relative = (positions(new.value) - positions(old.value)) * direction.conj()
    predicted, by_heading = relative.real, relative.imag
    jacobian = _by_positions(new, old, direction)
    jacobian += [(new[..., YAW], by_heading / 2), (old[..., YAW], by_heading / 2)]
    jacobian += [(scale, -predicted / scale.value)]
    sigma = np.sqrt(steps.variance[1:, :, part])
    return Residuals(steps.motion[1:, :, part] - predicted, sigma, jacobian, Loss.HUBER)


def turn_residuals(unknowns: Unknowns, steps: Steps) -> Residuals:
    """(K − 1, N) of the turn by odometry, as a measurement z = 0 of

    h = θ_new − θ_old − turn_scale · turn − drift · forward
    """
    old, new = unknowns.poses[:-1, :, YAW], unknowns.poses[1:, :, YAW]
    motion = steps.motion[1:]
    predicted = new.value - old.value - unknowns.odometry_calibration().corrected(motion)[..., TURN]
    jacobian: Derivatives = [(new, 1.0), (old, -1.0)]
    jacobian += [(unknowns.turn_scale, -motion[..., TURN]), (unknowns.drift, -motion[..., FORWARD])]
    return Residuals(wrap(-predicted), np.sqrt(steps.variance[1:, :, TURN]), jacobian, Loss.HUBER)


def range_residuals(unknowns: Unknowns, matched: Matched) -> Residuals:
    """(M,) of the ranges: h = (range_scale + range_at_edge · eccentricity) · |offset|."""
    seen, pair = matched.sightings, _pair(unknowns, matched)
    scale, at_edge = unknowns.range_scale[seen.observer], unknowns.range_at_edge[seen.observer]
    factor = scale.value + at_edge.value * matched.eccentricity
    jacobian = _by_positions(pair.target, pair.observer, factor * pair.offset / pair.distance)
    jacobian += [(scale, pair.distance), (at_edge, pair.distance * matched.eccentricity)]
    return Residuals(seen.range - factor * pair.distance, seen.range_sigma, jacobian, Loss.CAUCHY)


def bearing_residuals(unknowns: Unknowns, matched: Matched) -> Residuals:
    """(M,) of the bearings.

    h = arg(offset) − (θ_observer + turn_scale · turned) + bearing_offset + delay · turn rate
    """
    seen, pair = matched.sightings, _pair(unknowns, matched)
    yaw, turn_scale = pair.observer[..., YAW], unknowns.turn_scale[seen.observer]
    bias, delay = unknowns.bearing_offset[seen.observer], unknowns.delay[seen.observer]
    predicted = np.angle(pair.offset) - yaw.value - turn_scale.value * seen.turned
    predicted += bias.value + delay.value * seen.turn_rate
    jacobian = _by_positions(pair.target, pair.observer, 1j * pair.offset / pair.distance**2)
    jacobian += [(yaw, -1.0), (turn_scale, -seen.turned), (bias, 1.0), (delay, seen.turn_rate)]
    return Residuals(wrap(seen.bearing - predicted), seen.bearing_sigma, jacobian, Loss.CAUCHY)


def start_residuals(unknowns: Unknowns, starts: Floats) -> Residuals:
    """The prior that the first poses are the (N, 3) `starts`, where those are given."""
    first = unknowns.poses[0, is_given(starts)]
    residual = starts[is_given(starts)] - first.value
    residual[:, YAW] = wrap(residual[:, YAW])
    return Residuals(residual, np.full(residual.shape, START_SIGMA), [(first, 1.0)], Loss.CAUCHY)


def calibration_residuals(unknowns: Unknowns) -> Residuals:
    """The prior that odometry and sensors are close to ideal."""
    calibration, robots = unknowns.calibration, len(unknowns.calibration.value)
    ideal = np.column_stack([*OdometryCalibration.ideal(robots), *SensorCalibration.ideal(robots)])
    sigmas = [*OdometryCalibration.prior_sigma(robots), *SensorCalibration.prior_sigma(robots)]
    residual = ideal - calibration.value
    return Residuals(residual, np.column_stack(sigmas), [(calibration, 1.0)], Loss.CAUCHY)


class _Pair(NamedTuple):
    """The two robots of each sighting."""

    observer: Variable
    target: Variable
    offset: Points
    """From the observer to the target, at the moment of the sighting."""
    distance: Floats


def _pair(unknowns: Unknowns, matched: Matched) -> _Pair:
    """Both robots are driven on from the step through the sighting's lag.

    That is a few centimetres, so the Jacobians leave out how its direction depends on their yaws.
    """
    seen = matched.sightings
    own, theirs = (
        unknowns.poses[seen.step, seen.observer],
        unknowns.poses[seen.step, matched.target],
    )
    offset = _driven_on(theirs.value, matched.target_advanced) - _driven_on(
        own.value, seen.advanced
    )
    return _Pair(own, theirs, offset, np.maximum(np.abs(offset), LEAST_RANGE))


def _driven_on(poses: Floats, distance: Floats) -> Points:
    return np.asarray(positions(poses) + distance * np.exp(1j * poses[..., YAW]))


def _by_positions(to: Variable, start: Variable, gradient: Points) -> Derivatives:
    """The derivatives of a function of `to`'s position less `start`'s, from its `gradient`."""
    x, y = gradient.real, gradient.imag
    return [(to[..., X], x), (start[..., X], -x), (to[..., Y], y), (start[..., Y], -y)]
