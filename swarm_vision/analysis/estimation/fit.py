"""Robust least squares over a whole recording, once it is known who saw whom.

The unknowns are every pose at every step, and each robot's steady errors. In order of time the
poses' normal matrix is banded, so time and memory grow in proportion to the recording's length.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dtbtrs

from swarm_vision.analysis.estimation.belief import ODOMETRY_SPREAD, TRUE_ODOMETRY
from swarm_vision.analysis.estimation.following import START_NOISE
from swarm_vision.analysis.estimation.steps import STEP, Sightings, Steps, points
from swarm_vision.arrays import Bools, Floats, Ints, wrap

# Each robot's steady errors: the three of its odometry, and then its sensor's.
DISTANCE_SCALE, TURN_SCALE, DRIFT, RANGE_SCALE, RANGE_AT_EDGE, BEARING_OFFSET, DELAY = range(7)
_IDEAL = np.array([*TRUE_ODOMETRY, 1.0, 0.0, 0.0, 0.0])
_SPREAD = np.array([*ODOMETRY_SPREAD, 0.04, 0.06, 0.02, 0.05])

_ROUNDS, _MOST_STEPS = 3, 8  # of measuring the noise, and of Gauss-Newton in each
_SETTLED = 0.004  # radians: the rms change of relative headings that ends a round
_DRAWS = 24
_DAMPING = 0.02  # per m² or rad²: keeps the frame, which nothing else holds, from swinging about
_LEAST_NOISE = np.array([0.15, 0.15, 0.15, 0.3, 0.3])  # as shares of the stated noise


@dataclass(frozen=True, eq=False)
class Fit:
    """The best account of K steps of N robots."""

    poses: Floats
    """(K, N, 3), with yaw unwrapped."""
    errors: Floats
    """(N, 7) steady errors, by this module's column names."""
    noise: Floats
    """(5,) noise of motion forward, leftward and in turn, of range and of bearing, as shares of
    what `Steps` states."""
    draws: Floats
    """(K, N, D) random errors of yaw, as large and as related as the fit leaves them."""
    slip: Floats
    """(K, N) by how much each step departs from odometry: metres plus radians."""
    explained: Bools
    """For each sighting, whether it lies where its target is."""

    def calibrated(self, steps: Steps) -> Steps:
        """`steps` without the sensors' steady errors, and with a little over the noise found."""
        sightings, noise = steps.sightings.copy(), np.maximum(1.3 * self.noise, 0.5)
        own = self.errors[sightings["observer"]]
        sightings["range"] /= own[:, RANGE_SCALE] + own[:, RANGE_AT_EDGE] * _edge(sightings)
        sightings["bearing"] -= own[:, BEARING_OFFSET] + own[:, DELAY] * sightings["turn_rate"]
        sightings["range_noise"] *= noise[3]
        sightings["bearing_noise"] *= noise[4]
        return replace(steps, variance=steps.variance * noise[:3] ** 2, sightings=sightings)


class _Equations(NamedTuple):
    """Equations of one kind: what is measured less what is expected, and the latter's slopes."""

    miss: Floats
    noise: Floats
    slopes: list[tuple[Ints, Floats | float]]
    """The unknown's index, and the slope against it."""


def fit(steps: Steps, targets: Ints, poses: Floats, odometry: Floats, starts: Floats) -> Fit:
    """Refine a first guess.

    Args:
        steps: what was measured.
        targets: the robot that each sighting is of; negative for none.
        poses: (K, N, 3) the guess.
        odometry: (N, 3) a guess at distance scale, turn scale and drift.
        starts: (N, 3) poses given for the first step; NaN where there is none.
    """
    matched = targets >= 0
    sightings, edge = steps.sightings[matched], _edge(steps.sightings)[matched]
    unknowns = np.append(poses, np.hstack([odometry, np.tile(_IDEAL[3:], (len(odometry), 1))]))
    index = np.arange(len(unknowns))
    pose_index = index[: poses.size].reshape(poses.shape)
    error_index = index[poses.size :].reshape(len(odometry), -1)
    random, noise = np.random.default_rng(0), np.ones(5)

    def equations() -> list[_Equations]:
        state = unknowns, pose_index, error_index
        measured = _odometry(steps, *state) + _seen(
            steps, sightings, edge, targets[matched], *state
        )
        scaled = [r._replace(noise=r.noise * n) for r, n in zip(measured, noise, strict=True)]
        return scaled + _priors(starts, *state)

    for _ in range(_ROUNDS):
        for _ in range(_MOST_STEPS):
            slopes, miss = _weighted(equations(), len(unknowns))
            change = _solve(slopes, miss[:, None], poses.size, _DAMPING)[:, 0]
            unknowns += change
            if change[pose_index[..., 2]].std(axis=1).mean() < _SETTLED:
                break
        rows = equations()
        slopes, _ = _weighted(rows, len(unknowns))
        shaken = random.standard_normal((slopes.shape[0], _DRAWS), np.float32)
        draws = _solve(slopes, shaken, poses.size, _DAMPING / 1000)
        leverage = np.zeros(slopes.shape[0])
        for draw in draws.T:
            leverage += (slopes @ draw) ** 2 / _DRAWS
        used, noise = noise, np.clip(noise * _noise_found(rows, leverage), _LEAST_NOISE, 4.0)
    explained = matched.copy()
    stated = np.maximum(1 / used[3:], 1.0)
    misfit = [rows[3 + k].miss / (rows[3 + k].noise * stated[k]) for k in range(2)]
    explained[matched] = np.hypot(*misfit) < 3.5
    yaw_draws = draws[pose_index[..., 2]]
    slip = np.pad(np.hypot(rows[0].miss, rows[1].miss) + np.abs(rows[2].miss), ((1, 0), (0, 0)))
    return Fit(unknowns[pose_index], unknowns[error_index], used, yaw_draws, slip, explained)


def _odometry(
    steps: Steps, unknowns: Floats, pose_index: Ints, error_index: Ints
) -> list[_Equations]:
    """Motion forward, leftward and in turn."""
    old, new = pose_index[:-1].transpose(2, 0, 1), pose_index[1:].transpose(2, 0, 1)
    errors = np.broadcast_to(error_index.T[:, None], (error_index.shape[1], *old.shape[1:]))
    forward, left, turned = steps.motion[1:].transpose(2, 0, 1)
    noise = np.sqrt(steps.variance[1:]).transpose(2, 0, 1)
    dx, dy, turn = unknowns[new] - unknowns[old]
    heading = unknowns[old[2]] + turn / 2
    # Misses are in the odometry's own metres, or shrinking the whole map would lessen them.
    scale, rows = unknowns[errors[DISTANCE_SCALE]], []
    for kind, measured in enumerate((forward, left)):
        direction = np.exp(1j * (heading + kind * np.pi / 2)) / scale
        cos, sin = direction.real, direction.imag
        moved, swing = cos * dx + sin * dy, (cos * dy - sin * dx) / 2
        slopes = [(new[0], cos), (old[0], -cos), (new[1], sin), (old[1], -sin)]
        slopes += [(new[2], swing), (old[2], swing), (errors[DISTANCE_SCALE], -moved / scale)]
        rows.append(_Equations(measured - moved, noise[kind], slopes))
    miss = unknowns[errors[TURN_SCALE]] * turned + unknowns[errors[DRIFT]] * forward - turn
    slopes = [
        (new[2], 1.0),
        (old[2], -1.0),
        (errors[TURN_SCALE], -turned),
        (errors[DRIFT], -forward),
    ]
    return [*rows, _Equations(wrap(miss), noise[2], slopes)]


def _seen(
    steps: Steps,
    seen: Sightings,
    edge: Floats,
    target: Ints,
    unknowns: Floats,
    pose_index: Ints,
    error_index: Ints,
) -> list[_Equations]:
    """Range and bearing."""
    own, theirs = pose_index[seen["step"], seen["observer"]].T, pose_index[seen["step"], target].T
    errors = error_index[seen["observer"]].T
    ahead = steps.motion[seen["step"], target, 0] * seen["lag"] / STEP
    offset = points(unknowns[theirs].T) + ahead * np.exp(1j * unknowns[theirs[2]])
    offset -= points(unknowns[own].T) + seen["advanced"] * np.exp(1j * unknowns[own[2]])
    distance = np.maximum(np.abs(offset), 0.01)

    def against_positions(direction: np.ndarray) -> list[tuple[Ints, Floats | float]]:
        x, y = direction.real, direction.imag
        return [(theirs[0], x), (own[0], -x), (theirs[1], y), (own[1], -y)]

    scale = unknowns[errors[RANGE_SCALE]] + unknowns[errors[RANGE_AT_EDGE]] * edge
    range_slopes = against_positions(scale * offset / distance)
    range_slopes += [(errors[RANGE_SCALE], distance), (errors[RANGE_AT_EDGE], distance * edge)]
    bearing = np.angle(offset) - unknowns[own[2]] - unknowns[errors[TURN_SCALE]] * seen["turned"]
    bearing += unknowns[errors[BEARING_OFFSET]] + unknowns[errors[DELAY]] * seen["turn_rate"]
    bearing_slopes = against_positions(1j * offset / distance**2)
    bearing_slopes += [(own[2], -1.0), (errors[TURN_SCALE], -seen["turned"])]
    bearing_slopes += [(errors[BEARING_OFFSET], 1.0), (errors[DELAY], seen["turn_rate"])]
    return [
        _Equations(seen["range"] - scale * distance, seen["range_noise"], range_slopes),
        _Equations(wrap(seen["bearing"] - bearing), seen["bearing_noise"], bearing_slopes),
    ]


def _priors(
    starts: Floats, unknowns: Floats, pose_index: Ints, error_index: Ints
) -> list[_Equations]:
    """The start poses, and that steady errors are small."""
    given = np.isfinite(starts[:, 0])
    first = pose_index[0, given]
    miss = starts[given] - unknowns[first]
    miss[:, 2] = wrap(miss[:, 2])
    return [
        _Equations(miss, np.full(miss.shape, START_NOISE), [(first, 1.0)]),
        _Equations(
            _IDEAL - unknowns[error_index], np.tile(_SPREAD, (len(starts), 1)), [(error_index, 1.0)]
        ),
    ]


def _edge(sightings: Sightings) -> Floats:
    """0 straight ahead and 1 at the edge of the view, where a camera misjudges range the most."""
    return np.asarray((sightings["bearing"] / np.abs(sightings["bearing"]).max(initial=0.1)) ** 2)


def _weighted(kinds: list[_Equations], unknowns: int) -> tuple[sparse.csr_matrix, Floats]:
    """The slopes and misses of all equations, in units of their noise, with outliers played down.

    A wheel that slipped did move the robot, so odometry has Huber's loss. A sighting or a start
    pose may be plainly wrong, so they have Cauchy's, which lets go of them.
    """
    blocks, misses = [], []
    for kind, rows in enumerate(kinds):
        size = np.abs(rows.miss / rows.noise)
        trust = 2 / np.maximum(size, 2) if kind < 3 else 1 / (1 + (size / 3) ** 2)
        weight = np.sqrt(trust) / rows.noise
        values = np.stack([slope * weight for _, slope in rows.slopes], axis=-1).ravel()
        columns = np.stack([column for column, _ in rows.slopes], axis=-1).ravel()
        firsts = np.arange(size.size + 1) * len(rows.slopes)
        blocks.append(sparse.csr_matrix((values, columns, firsts), (size.size, unknowns)))
        misses.append((rows.miss * weight).ravel())
    return sparse.vstack(blocks, "csr"), np.concatenate(misses)


def _noise_found(kinds: list[_Equations], leverage: Floats) -> Floats:
    """By what factor the noise of each measured kind exceeds that assumed.

    The squared misses are set against the degrees of freedom that the fit has left them.
    """
    ends = np.cumsum([rows.miss.size for rows in kinds])
    factors = []
    for rows, taken in zip(kinds[:5], np.split(leverage, ends), strict=False):
        squares = np.minimum((rows.miss / rows.noise) ** 2, 16).sum()
        factors.append(np.sqrt((squares + 10) / (max(len(taken) - taken.sum(), 0) + 10)))
    return np.array(factors)


def _solve(slopes: sparse.csr_matrix, misses: Floats, poses: int, damping: float) -> Floats:
    """The least-squares change of the unknowns, for each column of `misses`.

    The first `poses` unknowns are eliminated by a banded Cholesky factorisation.
    """
    normal = (slopes.T @ slopes).tocsr()
    pull = np.column_stack([slopes.T @ column for column in misses.T])
    lower = sparse.tril(normal[:poses, :poses])
    band = np.zeros(((lower.row - lower.col).max() + 1, poses), order="F")
    band[lower.row - lower.col, lower.col] = lower.data
    band[0] += damping
    factor = cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)
    border = dtbtrs(factor, normal[:poses, poses:].toarray("F"), uplo="L", overwrite_b=True)[0]
    reduced = dtbtrs(factor, pull[:poses], uplo="L")[0]
    corner = normal[poses:, poses:].toarray() - border.T @ border
    errors = np.linalg.solve(corner, pull[poses:] - border.T @ reduced)
    return np.vstack([dtbtrs(factor, reduced - border @ errors, uplo="L", trans="T")[0], errors])
