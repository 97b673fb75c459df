"""The smoother: robust least squares over a whole recording, once it is known who saw whom.

It minimises Σ ρ(r / σ) over all `residuals`, by Gauss-Newton. The stated σ are only a guess, so in
each of a few rounds the noise of each kind of measurement is estimated from its residuals.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from swarm_vision.analysis.estimation import residuals
from swarm_vision.analysis.estimation.association import Target, is_robot
from swarm_vision.analysis.estimation.calibration import (
    OdometryCalibration,
    SensorCalibration,
    eccentricity,
)
from swarm_vision.analysis.estimation.geometry import FORWARD, LEFT, YAW
from swarm_vision.analysis.estimation.least_squares import (
    LinearSystem,
    Residuals,
    linear_system,
    solve,
)
from swarm_vision.analysis.estimation.residuals import Matched, Unknowns
from swarm_vision.analysis.estimation.steps import Steps
from swarm_vision.common.arrays import Bools, Floats, Ints


class NoiseFactors(NamedTuple):
    """The true σ of each kind of measurement, as a multiple of what `Steps` states."""

    forward: float = 1.0
    left: float = 1.0
    turn: float = 1.0
    range: float = 1.0
    bearing: float = 1.0


class _ResidualsByKind(NamedTuple):
    """The residuals of each kind of measurement, in the order of `NoiseFactors`."""

    forward: Residuals
    left: Residuals
    turn: Residuals
    range: Residuals
    bearing: Residuals


# Chosen, as budgets.
_ROUNDS, _MOST_ITERATIONS = 3, 8
_SAMPLES = 24  # from the posterior; they give a σ to about 15%

# Tuned.
_CONVERGED = 0.004  # radians: the rms change of relative headings that ends a round
_DAMPING = 0.02  # per m² or rad²: keeps the frame, which nothing else holds, from swinging about
_SAMPLING_DAMPING = _DAMPING / 1000  # so little that it hides no uncertainty
_LEAST_NOISE = NoiseFactors(forward=0.15, left=0.15, turn=0.15, range=0.3, bearing=0.3)
_MOST_NOISE = 4.0
_LARGEST_COUNTED = 4.0  # σ: a larger residual counts as this one in an estimate of noise
_PRIOR_FREEDOM = 10  # as if so many residuals had borne out the noise that was assumed
_INLIER_GATE = 3.5  # σ, of range and bearing together
_FILTER_MARGIN, _LEAST_FILTER_NOISE = 1.3, 0.5  # a filter is given more noise than was estimated


@dataclass(frozen=True, eq=False)
class Solution:
    """The smoother's estimate of N robots at K steps."""

    poses: Floats
    """(K, N, 3), with yaw unwrapped."""
    calibration: OdometryCalibration
    sensor: SensorCalibration
    noise: NoiseFactors
    yaw_samples: Floats
    """(K, N, D) errors of yaw, drawn from the posterior."""
    slip: Floats
    """(K, N) by how much the motion up to each step departs from odometry: metres plus radians."""
    targets: Ints
    """(M,) of each sighting; `CLUTTER` for one that does not lie where its target is."""

    def calibrated(self, steps: Steps) -> Steps:
        """`steps` for the filter again: without the sensors' errors, and with the noise found."""
        noise = NoiseFactors._make(max(_FILTER_MARGIN * n, _LEAST_FILTER_NOISE) for n in self.noise)
        sightings = self.sensor.corrected(steps.sightings)._replace(
            range_sigma=steps.sightings.range_sigma * noise.range,
            bearing_sigma=steps.sightings.bearing_sigma * noise.bearing,
        )
        variance = steps.variance * np.square([noise.forward, noise.left, noise.turn])
        return replace(steps, variance=variance, sightings=sightings)


def smooth(
    steps: Steps, targets: Ints, poses: Floats, calibration: OdometryCalibration, starts: Floats
) -> Solution:
    """Refine a first guess.

    Args:
        steps: what was measured.
        targets: (M,) of each sighting.
        poses: (K, N, 3) the guess.
        calibration: a guess at that of the odometry.
        starts: (N, 3) poses given for the first step; NaN where there is none.
    """
    problem = _SmoothingProblem(steps, targets, Unknowns(poses, calibration), starts)
    random, next_noise = np.random.default_rng(0), NoiseFactors()
    for _ in range(_ROUNDS):
        noise = next_noise
        problem.minimise(noise)
        measured = problem.measured(noise)
        jacobian = problem.linearised(measured).jacobian
        samples = _posterior_samples(jacobian, poses.size, random)
        next_noise = _estimated_noise(measured, _leverage(jacobian, samples), noise)

    unknowns, inliers = problem.unknowns, is_robot(targets)
    inliers[is_robot(targets)] = _are_inliers(measured, noise)
    slip = np.hypot(measured.forward.value, measured.left.value) + np.abs(measured.turn.value)
    return Solution(
        poses=unknowns.poses.value,
        calibration=unknowns.odometry_calibration(),
        sensor=unknowns.sensor(),
        noise=noise,
        yaw_samples=samples[unknowns.poses.column[..., YAW]],
        slip=np.vstack([np.zeros(slip.shape[1]), slip]),
        targets=np.where(inliers, targets, Target.CLUTTER),
    )


class _SmoothingProblem:
    """The measurements, and the unknowns as they stand."""

    def __init__(self, steps: Steps, targets: Ints, unknowns: Unknowns, starts: Floats) -> None:
        self.unknowns, self._steps, self._starts = unknowns, steps, starts
        rows, every = is_robot(targets), steps.sightings
        self._matched = Matched.of(
            steps, every.take(rows), targets[rows], eccentricity(every)[rows]
        )

    def measured(self, noise: NoiseFactors) -> _ResidualsByKind:
        """The residuals of odometry and sightings, with their σ times `noise`."""
        stated = _ResidualsByKind(
            forward=residuals.displacement_residuals(self.unknowns, self._steps, FORWARD),
            left=residuals.displacement_residuals(self.unknowns, self._steps, LEFT),
            turn=residuals.turn_residuals(self.unknowns, self._steps),
            range=residuals.range_residuals(self.unknowns, self._matched),
            bearing=residuals.bearing_residuals(self.unknowns, self._matched),
        )
        pairs = zip(stated, noise, strict=True)
        return _ResidualsByKind._make(
            kind._replace(sigma=kind.sigma * factor) for kind, factor in pairs
        )

    def linearised(self, measured: _ResidualsByKind) -> LinearSystem:
        """Of the `measured` residuals, and then the priors."""
        starts = residuals.start_residuals(self.unknowns, self._starts)
        calibration = residuals.calibration_residuals(self.unknowns)
        return linear_system([*measured, starts, calibration], len(self.unknowns.vector))

    def minimise(self, noise: NoiseFactors) -> None:
        """Iterate Gauss-Newton, until the headings relative to each other have settled."""
        poses = self.unknowns.poses.column
        for _ in range(_MOST_ITERATIONS):
            jacobian, residual = self.linearised(self.measured(noise))
            correction = solve(jacobian, residual[:, None], poses.size, _DAMPING).ravel()
            self.unknowns.vector += correction
            if correction[poses[..., YAW]].std(axis=1).mean() < _CONVERGED:
                return


def _posterior_samples(
    jacobian: sparse.csr_matrix, poses: int, random: np.random.Generator
) -> Floats:
    """(unknowns, D) errors with the covariance (Jᵀ J)⁻¹, which is too large to compute.

    They are the least-squares solutions for pure noise: δ = (Jᵀ J)⁻¹ Jᵀ ε, ε ~ N(0, I).
    """
    noise = random.standard_normal((jacobian.shape[0], _SAMPLES), np.float32)
    return solve(jacobian, noise, poses, _SAMPLING_DAMPING)


def _leverage(jacobian: sparse.csr_matrix, samples: Floats) -> Floats:
    """For each residual, the share of its noise that the fit absorbs: diag(J (Jᵀ J)⁻¹ Jᵀ)."""
    leverage = np.zeros(jacobian.shape[0])
    for sample in samples.T:
        leverage += (jacobian @ sample) ** 2 / _SAMPLES
    return leverage


def _estimated_noise(
    measured: _ResidualsByKind, leverage: Floats, assumed: NoiseFactors
) -> NoiseFactors:
    """The noise of each kind, from its residuals: σ² ← σ² Σ (r / σ)² / Σ (1 − leverage).

    The denominator is the degrees of freedom that the fit has left to that kind.
    """
    factors, first = [], 0
    for kind, factor, least in zip(measured, assumed, _LEAST_NOISE, strict=True):
        count = kind.value.size
        freedom = max(count - leverage[first : first + count].sum(), 0)
        squares = np.minimum((kind.value / kind.sigma) ** 2, _LARGEST_COUNTED**2).sum()
        ratio = np.sqrt((squares + _PRIOR_FREEDOM) / (freedom + _PRIOR_FREEDOM))
        factors.append(float(np.clip(factor * ratio, least, _MOST_NOISE)))
        first += count
    return NoiseFactors._make(factors)


def _are_inliers(measured: _ResidualsByKind, noise: NoiseFactors) -> Bools:
    """Which matched sightings are within the gate, by the larger of the stated and the found σ.

    `measured` has the found σ, which is the stated one times `noise`. Where that factor is under
    one, multiplying by it turns r / found σ back into r / stated σ.
    """
    in_range = measured.range.value / measured.range.sigma * min(noise.range, 1.0)
    in_bearing = measured.bearing.value / measured.bearing.sigma * min(noise.bearing, 1.0)
    return np.asarray(np.hypot(in_range, in_bearing) < _INLIER_GATE)
