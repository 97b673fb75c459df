"""Recognises a robot by its path: a tracklet has the shape of the odometry of the robot it follows.

Each candidate's recent path is registered to each tracklet, that is, laid on it by least squares.
In the observer's present frame, the residual at a step is

    r = (a_o · p_o(b_o) + exp(i b_o θ_o) · z) − (t + exp(iφ) · a_c · p_c(b_c))

where z is the sighting; p_o, θ_o and p_c are the past poses of observer and candidate by odometry;
a and b are their scales of distance and of turn; and t and φ are the candidate's pose now.

Arrays have axes for A tracklets, C candidates and K steps.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from swarm_vision.analysis.estimation.calibration import SCALE_SIGMA
from swarm_vision.analysis.estimation.geometry import FORWARD, TURN, Points, displacements
from swarm_vision.analysis.estimation.steps import STEP, Sightings
from swarm_vision.common.arrays import Bools, Floats, Ints

# Tuned.
_ITERATIONS = 4  # of Gauss-Newton
_SIGHTING_WEIGHT = 4.0  # against the priors: a sighting's stated σ is twice what is usual
_LEAST_RMS = 0.2  # the least residual that is believed, as a share of the stated σ
_MOST_RMS = 1.2  # and the most that still counts as a fit
_MOST_INDEPENDENT = 12  # sightings that a tracklet counts as, since its errors are correlated
_LEAST_MARGIN = 30.0  # by which the next best candidate's χ² must be worse
_MOST_SCALE_COST = 20.0  # χ² of the four scales against their priors
_LEAST_EXTENT = 0.08  # metres: a path whose σ is smaller shows no heading

# Chosen, to be no constraint.
_POSE_INFORMATION = 1e-3  # 1 / σ² of the prior on the candidate's pose
_CLUTTER_SPEED, _CLUTTER_SCALE_SIGMA = 0.1, 10.0  # m/s, and σ of its factor: any speed will do

_POSE_FREEDOM = 3  # degrees of freedom that the candidate's pose takes from the residuals


class Recognition(NamedTuple):
    """`observer` has recognised `target`."""

    observer: int
    target: int
    position: complex
    """Where the target is now, in the observer's frame."""
    yaw: float
    """Its heading less the observer's."""
    margin: float
    """By how much the next best candidate's χ² is worse."""


class Alignment(NamedTuple):
    """What a registration solves for. Scales are given less one, so that all priors are zero."""

    x: Floats
    y: Floats
    yaw: Floats
    observer_distance: Floats
    observer_turn: Floats
    candidate_distance: Floats
    candidate_turn: Floats


class PathPairs(NamedTuple):
    """The measurements for all pairs of tracklet and candidate."""

    observer_motion: Floats
    """(A, 1, K, 3)."""
    candidate_motion: Floats
    """(C, K, 3)."""
    point: Points
    """(A, 1, K) the sightings, in the observer's frame at their step."""
    lag: Floats
    radial_weight: Floats
    """(A, 1, K) 1 / σ along the line of sight; 0 at a step with no sighting."""
    tangential_weight: Floats

    def mean(self, values: Points) -> Points:
        """The mean of `values` (..., K) over the steps with a sighting; that axis is kept."""
        seen = self.radial_weight > 0
        share = seen / seen.sum(axis=-1, keepdims=True)
        return np.asarray((share * values).sum(axis=-1, keepdims=True))


class Linearisation(NamedTuple):
    """The terms of the residual at a given `Alignment`. Arrays are (A, C, K)."""

    residual: Points
    jacobian: list[Points | complex]
    """Minus the residual's derivative by each field of `Alignment`, in their order."""
    line_of_sight: Points
    candidate_path: Points
    """p_c, in the candidate's own present frame."""


class _PathFits(NamedTuple):
    """Arrays (A, C)."""

    position: Points
    yaw: Floats
    sighting_cost: Floats
    """χ² of the residuals."""
    scale_cost: Floats
    """χ² of the four scales."""
    extent: Floats
    """σ, in metres, of the part of the candidate's path that was seen."""


def recognise(
    motion: Floats, present: Bools, sightings: Sightings, tracklet: Ints
) -> list[Recognition]:
    """The tracklets that fit one robot far better than any other, the clearest first.

    Args:
        motion: (K, N, 3) of the last K steps, corrected as far as the calibration is known.
        present: (K, N).
        sightings: whose `step` counts from the first of those.
        tracklet: for each sighting, its tracklet's number, from 0.
    """
    observer = np.zeros(tracklet.max() + 1, np.intp)
    observer[tracklet] = sightings.observer
    solution = _solve(_problem(motion, sightings, tracklet, observer))
    found = []
    for k, count in enumerate(np.bincount(tracklet).tolist()):
        best = _best_candidate(_PathFits._make(field[k] for field in solution), observer[k], count)
        if best and present[sightings.step[tracklet == k], best.target].all():
            found.append(best)
    return sorted(found, key=lambda recognition: -recognition.margin)


def _best_candidate(fits: _PathFits, observer: int, sighting_count: int) -> Recognition | None:
    """From one tracklet's `fits` (C,), the robot that it follows, if that is beyond doubt.

    Each of n sightings gives two numbers, and the pose takes three. So for each candidate

        mean square = χ² of the residuals / (2 n − 3)
        cost        = mean square / variance · (2 min(n, `_MOST_INDEPENDENT`) − 3) + χ² of scales

    The sensor's true variance is not known, so the least mean square stands in for it. The cheapest
    candidate must be a robot, fit well, be far cheaper than the next, and have moved.
    """
    mean_square = fits.sighting_cost / (2 * sighting_count - _POSE_FREEDOM)
    mean_square[observer] = np.inf
    variance = max(mean_square.min(), _LEAST_RMS**2)
    freedom = 2 * min(sighting_count, _MOST_INDEPENDENT) - _POSE_FREEDOM
    cost = mean_square / variance * freedom + fits.scale_cost
    best, second = np.argsort(cost)[:2].tolist()
    clutter = len(cost) - 1  # `_problem` puts it after the robots
    margin = cost[second] - cost[best]
    fits_well = mean_square[best] < _MOST_RMS**2 and fits.scale_cost[best] < _MOST_SCALE_COST
    has_moved = fits.extent[best] > _LEAST_EXTENT
    if best != clutter and fits_well and margin > _LEAST_MARGIN and has_moved:
        return Recognition(int(observer), best, fits.position[best], fits.yaw[best], margin)
    return None


def _problem(motion: Floats, sightings: Sightings, tracklet: Ints, observer: Ints) -> PathPairs:
    """The candidates are the robots and, last, clutter that stands or goes straight."""

    def by_step(values: np.ndarray, elsewhere: float = 0.0) -> np.ndarray:
        table = np.full((len(observer), 1, len(motion)), elsewhere, values.dtype)
        table[tracklet, 0, sightings.step] = values
        return table

    straight = np.zeros_like(motion[:, :1])
    straight[..., FORWARD] = _CLUTTER_SPEED * STEP
    candidates = np.concatenate([motion, straight], axis=1).swapaxes(0, 1)
    return PathPairs(
        observer_motion=candidates[observer, None],
        candidate_motion=candidates,
        point=by_step(sightings.points(), elsewhere=1.0),  # any point that has a direction
        lag=by_step(sightings.lag),
        radial_weight=by_step(1 / sightings.range_sigma),
        tangential_weight=by_step(1 / (sightings.bearing_sigma * sightings.range)),
    )


def _solve(problem: PathPairs) -> _PathFits:
    """Gauss-Newton on all pairs at once: (Jᵀ J + Λ) δ = Jᵀ r − Λ u, for priors of information Λ."""
    information = _prior_information(len(problem.candidate_motion))
    vector = np.concatenate(_rigid_fit(problem), axis=-1)  # (A, C, unknowns)
    for _ in range(_ITERATIONS):
        residual, jacobian = _whitened(problem, linearise(problem, _unpacked(vector)))
        normal = _SIGHTING_WEIGHT * (jacobian @ jacobian.swapaxes(-1, -2))
        normal += information[..., None] * np.eye(len(Alignment._fields))
        gradient = _SIGHTING_WEIGHT * (jacobian @ residual[..., None])
        vector += np.linalg.solve(normal, gradient - (information * vector)[..., None])[..., 0]

    terms = linearise(problem, _unpacked(vector))
    centred = terms.candidate_path - problem.mean(terms.candidate_path)
    found = Alignment(*np.moveaxis(vector, -1, 0))
    return _PathFits(
        position=found.x + 1j * found.y,
        yaw=found.yaw,
        sighting_cost=(_whitened(problem, terms._replace(jacobian=[]))[0] ** 2).sum(axis=-1),
        scale_cost=(information * vector**2)[..., _POSE_FREEDOM:].sum(axis=-1),
        extent=np.sqrt(problem.mean(centred * centred.conj()).real[..., 0]),
    )


def _unpacked(vector: Floats) -> Alignment:
    """Fields of (A, C, 1), from (A, C, unknowns)."""
    return Alignment(*np.moveaxis(vector[..., None], -2, 0))


def _prior_information(candidates: int) -> Floats:
    """(C, unknowns) 1 / σ² of each prior."""
    pose, scale = np.full(candidates, _POSE_INFORMATION), np.full(candidates, SCALE_SIGMA**-2)
    distance = np.append(scale[:-1], _CLUTTER_SCALE_SIGMA**-2)
    return np.column_stack(Alignment(pose, pose, pose, scale, scale, distance, scale))


def _rigid_fit(problem: PathPairs) -> Alignment:
    """The first guess: the turn and shift that fit best with all scales at one (Procrustes)."""
    nothing = np.zeros(1)
    terms = linearise(problem, Alignment._make([nothing] * len(Alignment._fields)))
    path = terms.candidate_path
    seen = terms.residual + path
    yaw = np.angle(problem.mean(seen * (path - problem.mean(path)).conj()))
    shift, zero = problem.mean(seen - np.exp(1j * yaw) * path), np.zeros_like(yaw)
    return Alignment(shift.real, shift.imag, yaw, zero, zero, zero, zero)


def linearise(problem: PathPairs, at: Alignment) -> Linearisation:
    """The residual of this module's equation, and its Jacobian.

    The candidate is driven on through each sighting's lag. The Jacobian leaves out the small effect
    of its turn scale on that.
    """
    own_scale, their_scale = 1 + at.observer_distance, 1 + at.candidate_distance
    own = _retrace(problem.observer_motion, 1 + at.observer_turn)
    theirs = _retrace(problem.candidate_motion, 1 + at.candidate_turn)
    ahead = problem.candidate_motion[..., FORWARD] * problem.lag / STEP
    path = theirs.position + ahead * np.exp(1j * (1 + at.candidate_turn) * theirs.yaw)
    line_of_sight = problem.point * np.exp(1j * (1 + at.observer_turn) * own.yaw)
    rotation = np.exp(1j * at.yaw)
    turned_path = rotation * path

    seen = own_scale * own.position + line_of_sight
    predicted = at.x + 1j * at.y + their_scale * turned_path
    by_x, by_y, by_yaw = 1.0, 1j, 1j * their_scale * turned_path
    by_own_distance = -own.position
    by_own_turn = -own_scale * own.by_turn_scale - 1j * own.yaw * line_of_sight
    by_their_distance = turned_path
    by_their_turn = rotation * their_scale * theirs.by_turn_scale
    jacobian = [by_x, by_y, by_yaw, by_own_distance, by_own_turn, by_their_distance, by_their_turn]
    return Linearisation(seen - predicted, jacobian, line_of_sight, path)


def _whitened(problem: PathPairs, terms: Linearisation) -> tuple[Floats, Floats]:
    """The residual (A, C, 2K) and the Jacobian (A, C, unknowns, 2K), in units of σ.

    Each step gives two real numbers: along the line of sight, and across it.
    """
    rows = np.stack(np.broadcast_arrays(terms.residual, *terms.jacobian), axis=-2)
    rows *= (np.abs(terms.line_of_sight) / terms.line_of_sight)[..., None, :]
    along = rows.real * problem.radial_weight[..., None, :]
    across = rows.imag * problem.tangential_weight[..., None, :]
    whitened = np.concatenate([along, across], axis=-1)
    return whitened[..., 0, :], whitened[..., 1:, :]


class _Path(NamedTuple):
    """Where a robot was at each step, in its frame at the last one."""

    position: Points
    yaw: Floats
    """As odometry has it, without the turn scale."""
    by_turn_scale: Points
    """The derivative of `position`."""


def _retrace(motion: Floats, turn_scale: Floats) -> _Path:
    """Dead reckoning backward from now, along `motion` (..., K, 3) with its turns scaled."""
    yaw = _sum_from_now(motion[..., TURN])
    half_way = yaw - motion[..., TURN] / 2
    chord = displacements(motion) * np.exp(1j * turn_scale * half_way)
    return _Path(_sum_from_now(chord), yaw, _sum_from_now(1j * half_way * chord))


def _sum_from_now(changes: np.ndarray) -> np.ndarray:
    """The running sum along the last axis, shifted to end at zero."""
    total = np.cumsum(changes, axis=-1)
    return np.asarray(total - total[..., -1:])
