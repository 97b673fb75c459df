"""An invariant extended Kalman filter over all robots, for sightings whose targets are known.

The state has each robot's pose and the calibration of its odometry. The equations are the usual:

    predict   x ← f(x, u)      P ← F P Fᵀ + G Q Gᵀ
    update    ν = z − h(x)     S = H P Hᵀ + R     K = P Hᵀ S⁻¹     x ← x ⊕ K ν     P ← P − K S Kᵀ

with covariance P, odometry u, sighting z, innovation ν and gain K. Q and R are the noise of u and
of z. F and G are the Jacobians of f by x and by u, and H is that of h by x.

What is unusual is the error that P describes. It is the right-invariant error ξ = (ξx, ξy, ξθ): the
true pose is Exp(ξ) · estimate, where Exp(ξ) is a rigid motion of the whole plane, a turn by ξθ
about the origin with a shift. To first order it moves the point (x, y) by (ξx − y ξθ, ξy + x ξθ).
Robots with equal errors are then right relative to each other, so no sighting seems to tell where
the swarm as a whole is, and the filter does not grow overconfident as a plain one does. See Barrau
and Bonnabel, "An EKF-SLAM algorithm with consistency properties", arXiv:1510.06263.

F and H are almost empty, so the loops apply them to the few rows of P that they touch.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from swarm_vision.analysis.estimation.calibration import OdometryCalibration
from swarm_vision.analysis.estimation.geometry import (
    FORWARD,
    LEFT,
    POSE_SIZE,
    TURN,
    YAW,
    X,
    Y,
    as_poses,
    positions,
)
from swarm_vision.analysis.estimation.steps import START_SIGMA, STEP, Sightings
from swarm_vision.common.arrays import TAU, Bools, Floats, Ints
from swarm_vision.common.compiled import compiled, subroutine

SIZE = 6
"""Components of one robot's state: X, Y and YAW, and then these."""
DISTANCE_SCALE, TURN_SCALE, DRIFT = range(POSE_SIZE, SIZE)

LEAST_RANGE = 0.01
"""Metres; it keeps the Jacobian of a bearing finite. Chosen, as far less than a robot's size."""

_RELOCATED_POSITION_SIGMA, _RELOCATED_YAW_SIGMA = 0.15, 0.2  # of a pose from registration. Tuned

_Row = tuple[float, float, float]
"""Derivatives by the error of a pose: by ξx, ξy and ξθ."""


class State(NamedTuple):
    """A Gaussian over N robots. The functions of this module change it in place."""

    mean: Floats
    """(N, SIZE)."""
    covariance: Floats
    """(N SIZE, N SIZE), robot by robot."""

    @property
    def poses(self) -> Floats:
        return self.mean[:, :POSE_SIZE]

    @property
    def calibration(self) -> OdometryCalibration:
        mean = self.mean
        return OdometryCalibration(mean[:, DISTANCE_SCALE], mean[:, TURN_SCALE], mean[:, DRIFT])


class Innovation(NamedTuple):
    """A sighting less what the state predicts for one target, and the Jacobian H of the prediction.

    The rows of H are by the target's error of pose. Those by the observer's are their negatives.
    """

    range: float
    bearing: float
    range_jacobian: _Row
    bearing_jacobian: _Row
    predicted_range: float


class Likelihood(NamedTuple):
    """How well a sighting fits one target."""

    mahalanobis: float
    """The squared Mahalanobis distance νᵀ S⁻¹ ν."""
    log_density: float
    """Of the sighting, per square metre of floor."""
    position_variance: float
    """Of the target's predicted position relative to the observer, in m²."""


def initial_state(
    poses: Floats, calibration: OdometryCalibration, sigma: OdometryCalibration
) -> State:
    """Independent robots at (N, 3) start `poses`, with a calibration that is good to `sigma`."""
    blocks = [
        block_diag(_pose_covariance(pose, START_SIGMA, START_SIGMA), np.diag(own_sigma**2))
        for pose, own_sigma in zip(poses, np.column_stack(sigma), strict=True)
    ]
    return State(np.column_stack([poses, *calibration]), block_diag(*blocks))


@compiled
def predict(state: State, motion: Floats, variance: Floats) -> None:
    """Drive every robot by its (N, 3) odometry `motion`, whose noise Q has the given `variance`.

    θ ← θ + turn,    p ← p + distance_scale · exp(i (θ + turn / 2)) · (forward + i left)
    """
    for robot in range(len(state.mean)):
        own, first = state.mean[robot], SIZE * robot
        forward, left, turned = motion[robot, FORWARD], motion[robot, LEFT], motion[robot, TURN]
        turn = own[TURN_SCALE] * turned + own[DRIFT] * forward
        heading = complex(math.cos(own[YAW] + turn / 2), math.sin(own[YAW] + turn / 2))
        chord = heading * complex(forward, left)
        midpoint = complex(own[X], own[Y]) + own[DISTANCE_SCALE] * chord / 2
        own[X] += own[DISTANCE_SCALE] * chord.real
        own[Y] += own[DISTANCE_SCALE] * chord.imag
        own[YAW] += turn
        _apply_transition(state.covariance, first, motion[robot], chord, midpoint)
        _apply_transition(state.covariance.T, first, motion[robot], chord, midpoint)
        _add_process_noise(state.covariance, first, variance[robot], heading, midpoint)


@subroutine
def _apply_transition(
    matrix: Floats, first: int, motion: Floats, chord: complex, midpoint: complex
) -> None:
    """matrix ← F matrix, for the robot whose rows begin at `first`.

    An invariant error is carried along unchanged, so F is the identity but for the calibration: an
    error of distance shifts the pose along the `chord`, and one of turn turns it about the
    `midpoint`.
    """
    for column in range(len(matrix)):
        stretch = matrix[first + DISTANCE_SCALE, column]
        spin = motion[TURN] * matrix[first + TURN_SCALE, column]
        spin += motion[FORWARD] * matrix[first + DRIFT, column]
        matrix[first + X, column] += chord.real * stretch + midpoint.imag * spin
        matrix[first + Y, column] += chord.imag * stretch - midpoint.real * spin
        matrix[first + YAW, column] += spin


@subroutine
def _add_process_noise(
    covariance: Floats, first: int, variance: Floats, heading: complex, midpoint: complex
) -> None:
    """P ← P + G Q Gᵀ. A column of G is the error of pose from a unit error in one component."""
    by_forward = (heading.real, heading.imag, 0.0)
    by_left = (-heading.imag, heading.real, 0.0)
    by_turn = (midpoint.imag, -midpoint.real, 1.0)
    for part, column in ((FORWARD, by_forward), (LEFT, by_left), (TURN, by_turn)):
        for a in range(POSE_SIZE):
            for b in range(POSE_SIZE):
                covariance[first + a, first + b] += variance[part] * column[a] * column[b]


@subroutine
def innovation(mean: Floats, motion: Floats, seen: Sightings, row: int, target: int) -> Innovation:
    """ν and H for the sighting in `row`, if it is of robot `target`.

    Both robots are first driven on from the step to the moment of the sighting, the target at the
    speed of its last `motion`. H leaves out the small effect of the turn scale during that lag.
    """
    own, theirs = mean[seen.observer[row]], mean[target]
    ahead = motion[target, FORWARD] * seen.lag[row] / STEP
    x, y = theirs[X] + ahead * math.cos(theirs[YAW]), theirs[Y] + ahead * math.sin(theirs[YAW])
    dx = x - own[X] - seen.advanced[row] * math.cos(own[YAW])
    dy = y - own[Y] - seen.advanced[row] * math.sin(own[YAW])
    distance = max(math.hypot(dx, dy), LEAST_RANGE)
    heading = own[YAW] + own[TURN_SCALE] * seen.turned[row]
    angle = seen.bearing[row] + heading - math.atan2(dy, dx)
    cos, sin = dx / distance, dy / distance
    return Innovation(
        range=seen.range[row] - distance,
        bearing=angle - TAU * np.rint(angle / TAU),
        range_jacobian=(cos, sin, x * sin - y * cos),
        bearing_jacobian=(-sin / distance, cos / distance, (x * cos + y * sin) / distance),
        predicted_range=distance,
    )


@subroutine
def likelihood(state: State, motion: Floats, seen: Sightings, row: int, target: int) -> Likelihood:
    """The Gaussian N(ν; 0, S) of the sighting in `row`, if it is of robot `target`."""
    nu = innovation(state.mean, motion, seen, row, target)
    # S = H P Hᵀ + R, whose entries are named for range and bearing.
    rr, rb, bb = _projected_covariance(state.covariance, seen.observer[row], target, nu)
    position_variance = rr + bb * nu.predicted_range**2
    rr, bb = rr + seen.range_sigma[row] ** 2, bb + seen.bearing_sigma[row] ** 2
    determinant = rr * bb - rb * rb
    weighted = bb * nu.range**2 - 2 * rb * nu.range * nu.bearing + rr * nu.bearing**2
    mahalanobis = weighted / determinant
    area = TAU * math.sqrt(determinant) * seen.range[row]  # a radian of bearing is `range` metres
    return Likelihood(mahalanobis, -mahalanobis / 2 - math.log(area), position_variance)


@subroutine
def _projected_covariance(
    covariance: Floats, observer: int, target: int, nu: Innovation
) -> tuple[float, float, float]:
    """H P Hᵀ: the variance of the range, its covariance with the bearing, and the bearing's."""
    rr = rb = bb = 0.0
    for a in range(POSE_SIZE):
        for b in range(POSE_SIZE):
            relative = _relative_covariance(covariance, observer, target, a, b)
            rr += nu.range_jacobian[a] * relative * nu.range_jacobian[b]
            rb += nu.range_jacobian[a] * relative * nu.bearing_jacobian[b]
            bb += nu.bearing_jacobian[a] * relative * nu.bearing_jacobian[b]
    return rr, rb, bb


@subroutine
def _relative_covariance(covariance: Floats, i: int, j: int, a: int, b: int) -> float:
    """The covariance of components `a` and `b` of the difference of two robots' errors."""
    ia, ib, ja, jb = SIZE * i + a, SIZE * i + b, SIZE * j + a, SIZE * j + b
    return float(covariance[ia, ib] + covariance[ja, jb] - covariance[ia, jb] - covariance[ja, ib])


@subroutine
def relative_yaw_variance(covariance: Floats, i: int, j: int) -> float:
    """The variance of the difference between two robots' headings."""
    return max(_relative_covariance(covariance, i, j, YAW, YAW), 0.0)


@compiled
def update(state: State, motion: Floats, seen: Sightings, row: int, target: int) -> None:
    """Correct the state by the sighting in `row`, taken to be of robot `target`.

    R is diagonal, so range and bearing are taken one after the other, and no matrix is inverted.
    """
    nu, pair = innovation(state.mean, motion, seen, row, target), (seen.observer[row], target)
    covariance, size = state.covariance, len(state.covariance)
    error, gain = np.zeros(size), np.empty(size)
    _update_one(covariance, error, gain, pair, nu.range, nu.range_jacobian, seen.range_sigma[row])
    _update_one(
        covariance, error, gain, pair, nu.bearing, nu.bearing_jacobian, seen.bearing_sigma[row]
    )
    apply_error(state.mean, error)


@subroutine
def _update_one(
    covariance: Floats,
    error: Floats,
    gain: Floats,
    pair: tuple[int, int],
    nu: float,
    jacobian: _Row,
    sigma: float,
) -> None:
    """error ← error + K (ν − H error) and P ← P − K S Kᵀ, for one number that a robot measured.

    `pair` is the observer and the target, and `gain` is room for K.
    """
    observer, target = pair
    for k in range(len(gain)):
        gain[k] = _times_jacobian(jacobian, covariance[k], observer, target)  # P Hᵀ, so far
    variance = _times_jacobian(jacobian, gain, observer, target) + sigma**2
    remaining = nu - _times_jacobian(jacobian, error, observer, target)
    for k in range(len(gain)):
        gain[k] /= variance
        error[k] += gain[k] * remaining
    for a in range(len(gain)):
        cross_covariance = gain[a] * variance
        for b in range(len(gain)):
            covariance[a, b] -= cross_covariance * gain[b]


@subroutine
def _times_jacobian(jacobian: _Row, vector: Floats, observer: int, target: int) -> float:
    """One row of H times a `vector` that is as long as the state."""
    product = 0.0
    for a in range(POSE_SIZE):
        product += jacobian[a] * (vector[SIZE * target + a] - vector[SIZE * observer + a])
    return product


@subroutine
def apply_error(mean: Floats, error: Floats) -> None:
    """x ← x ⊕ error: each pose becomes Exp(ξ) · pose, and the calibration's error is added.

    Exp(ξ) is half the turn, then the shift times sinc(ξθ / 2), then the other half of the turn.
    """
    for robot in range(len(mean)):
        first = SIZE * robot
        half = error[first + YAW] / 2
        cos, sin = math.cos(half), math.sin(half)
        sinc = sin / half if half else 1.0
        x = cos * mean[robot, X] - sin * mean[robot, Y] + sinc * error[first + X]
        y = sin * mean[robot, X] + cos * mean[robot, Y] + sinc * error[first + Y]
        mean[robot, X], mean[robot, Y] = cos * x - sin * y, sin * x + cos * y
        for component in range(YAW, SIZE):
            mean[robot, component] += error[first + component]


@compiled
def fix_gauge(covariance: Floats, group: Ints) -> None:
    """Measure the errors of each `group` of robots from those of one member, its reference.

    Nothing observes a group's frame, so the variance of that frame would grow without bound. This
    removes it, and changes no robot's uncertainty relative to another of its group.
    """
    reference = _references(covariance, group)
    _subtract_references(covariance, reference)
    _subtract_references(covariance.T, reference)
    for a in range(len(covariance)):  # rounding must not make it asymmetric
        for b in range(a):
            covariance[a, b] = covariance[b, a]


@compiled
def _references(covariance: Floats, group: Ints) -> Ints:
    """For each robot, the member of its group whose heading is best known to the other members."""
    robots = len(group)
    total_sigma = np.zeros(robots)
    for i in range(robots):
        for j in range(robots):
            if group[i] == group[j]:
                total_sigma[i] += math.sqrt(relative_yaw_variance(covariance, i, j))
    best = np.arange(robots)
    for i in range(robots):
        for j in range(robots):
            if group[i] == group[j] and (total_sigma[j], j) < (total_sigma[best[i]], best[i]):
                best[i] = j
    return best


@subroutine
def _subtract_references(matrix: Floats, reference: Ints) -> None:
    """From the rows of each robot's pose, subtract those of its reference."""
    for of_references in (False, True):  # the references last, since the others need their rows
        for robot in range(len(reference)):
            if (reference[robot] == robot) == of_references:
                for a in range(POSE_SIZE):
                    row, reference_row = SIZE * robot + a, SIZE * reference[robot] + a
                    for column in range(len(matrix)):
                        matrix[row, column] -= matrix[reference_row, column]


def relocate(state: State, movers: Bools, robot: int, pose: Floats, beside: int) -> None:
    """Move the `movers` as one body, so that `robot` has `pose`, as found relative to `beside`.

    Each mover's error becomes ξ_beside + Ad (ξ_mover − ξ_robot), plus the error of `pose`, which
    they share. Ad is the adjoint of the rigid motion, which carries an error along with it.
    """
    poses = state.poses
    turn = pose[YAW] - poses[robot, YAW]
    shift = positions(pose) - positions(poses[robot]) * np.exp(1j * turn)
    moved = positions(poses[movers]) * np.exp(1j * turn) + shift
    poses[movers] = as_poses(moved, poses[movers, YAW] + turn)

    cos, sin = math.cos(turn), math.sin(turn)
    adjoint = np.array([[cos, -sin, shift.imag], [sin, cos, -shift.real], [0, 0, 1]])
    jacobian: Floats = np.eye(len(state.covariance))
    shared = np.zeros((len(state.covariance), POSE_SIZE))
    for mover in np.flatnonzero(movers).tolist():
        rows = _pose_rows(mover)
        jacobian[rows, rows] = adjoint
        jacobian[rows, _pose_rows(robot)] -= adjoint
        jacobian[rows, _pose_rows(beside)] += np.eye(POSE_SIZE)
        shared[rows] = np.eye(POSE_SIZE)
    noise = _pose_covariance(pose, _RELOCATED_POSITION_SIGMA, _RELOCATED_YAW_SIGMA)
    state.covariance[:] = jacobian @ state.covariance @ jacobian.T + shared @ noise @ shared.T


def _pose_rows(robot: int) -> slice:
    return slice(SIZE * robot, SIZE * robot + POSE_SIZE)


def _pose_covariance(pose: Floats, position_sigma: float, yaw_sigma: float) -> Floats:
    """(3, 3) of the invariant error of a pose that is off in position, and in yaw about itself."""
    turn_on_the_spot = np.array([pose[Y], -pose[X], 1.0]) * yaw_sigma
    shift = np.diag([position_sigma**2, position_sigma**2, 0.0])
    return shift + np.outer(turn_on_the_spot, turn_on_the_spot)
