"""Every Jacobian against finite differences, and the filter's loops against its equations."""

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import expm, logm
from scipy.stats import multivariate_normal

from swarm_vision.analysis.estimation import kalman, registration, residuals
from swarm_vision.analysis.estimation.calibration import OdometryCalibration
from swarm_vision.analysis.estimation.geometry import FORWARD, LEFT
from swarm_vision.analysis.estimation.least_squares import solve
from swarm_vision.analysis.estimation.steps import Sightings, Steps

ROBOTS, SIZE = 3, kalman.SIZE


@pytest.fixture(params=range(3))
def random(request):
    return np.random.default_rng(request.param)


def differences(function, size, step=1e-6):
    """The Jacobian at zero of a function of a vector of this size."""
    columns = [function(step * unit) - function(-step * unit) for unit in np.eye(size)]
    return np.column_stack([np.ravel(column) for column in columns]) / (2 * step)


def matrix(pose):
    cos, sin = np.cos(pose[2]), np.sin(pose[2])
    return np.array([[cos, -sin, pose[0]], [sin, cos, pose[1]], [0, 0, 1]])


def plus(mean, error):
    """Exp(ξ) · pose by the matrix exponential, independently of the filter."""
    result = mean + error.reshape(-1, SIZE)
    for own, before, (x, y, yaw, *_) in zip(result, mean, error.reshape(-1, SIZE), strict=True):
        own[:2] = (expm(np.array([[0, -yaw, x], [yaw, 0, y], [0, 0, 0]])) @ matrix(before))[:2, 2]
    return result


def minus(mean, reference):
    error = mean - reference
    for own, after, before in zip(error, mean, reference, strict=True):
        own[:2] = logm(matrix(after) @ np.linalg.inv(matrix(before))).real[:2, 2]
    return error.ravel()


def any_state(random):
    calibration = random.normal([1, 1, 0], 0.1, (ROBOTS, 3))
    root = random.normal(0, 0.03, (ROBOTS * SIZE,) * 2)
    return kalman.State(np.hstack([random.normal(0, 2, (ROBOTS, 3)), calibration]), root @ root.T)


def copy(state):
    return kalman.State(state.mean.copy(), state.covariance.copy())


def sightings(random, step, observer, lag=0.0, turned=0.0):
    count = len(step)
    return Sightings(
        step=np.array(step),
        observer=np.array(observer),
        range=random.uniform(1, 3, count),
        bearing=random.uniform(-2, 2, count),
        range_sigma=np.full(count, 0.1),
        bearing_sigma=np.full(count, 0.05),
        lag=np.full(count, lag),
        advanced=np.full(count, 0.2 * lag),
        turned=np.full(count, turned),
        turn_rate=random.normal(size=count),
    )


def test_an_error_is_applied_by_the_exponential(random):
    mean, error = any_state(random).mean, random.normal(size=ROBOTS * SIZE)
    expected = plus(mean, error)
    kalman.apply_error(mean, error)
    assert mean == pytest.approx(expected)


def test_the_prediction_of_the_covariance(random):
    state, motion = any_state(random), random.normal(0, 0.3, (ROBOTS, 3))
    variance = random.uniform(0, 0.01, (ROBOTS, 3))

    def driven(mean, motion):
        kalman.predict(
            moved := kalman.State(mean.copy(), state.covariance.copy()), motion, variance
        )
        return moved

    after = driven(state.mean, motion)
    transition = differences(
        lambda error: minus(driven(plus(state.mean, error), motion).mean, after.mean), ROBOTS * SIZE
    )
    # The noise is that of the true motion, so it is added to that, and driven with ideal odometry.
    ideal, true = state.mean.copy(), state.calibration.corrected(motion)
    ideal[:, 3:] = 1, 1, 0
    by_noise = differences(
        lambda noise: minus(
            driven(ideal, true + noise.reshape(-1, 3)).mean, driven(ideal, true).mean
        ),
        ROBOTS * 3,
    )
    expected = transition @ state.covariance @ transition.T
    expected += by_noise @ np.diag(variance.ravel()) @ by_noise.T
    assert after.covariance == pytest.approx(expected, abs=1e-7)


def test_the_update_and_the_likelihood_of_a_sighting(random):
    state, motion = any_state(random), random.normal(0, 0.3, (ROBOTS, 3))
    seen = sightings(random, [0], [2], lag=0.2)

    def innovation(mean):
        found = kalman.innovation(mean, motion, seen, 0, 1)
        return np.array([found.range, found.bearing])

    nu = innovation(state.mean)
    jacobian = -differences(lambda error: innovation(plus(state.mean, error)), ROBOTS * SIZE)
    spread = jacobian @ state.covariance @ jacobian.T + np.diag([0.1, 0.05]) ** 2
    gain = state.covariance @ jacobian.T @ np.linalg.inv(spread)

    fit = kalman.likelihood(state, motion, seen, 0, 1)
    assert fit.mahalanobis == pytest.approx(nu @ np.linalg.solve(spread, nu))
    density = multivariate_normal(cov=spread).logpdf(nu) - np.log(seen.range[0])
    assert fit.log_density == pytest.approx(density)
    kalman.update(after := copy(state), motion, seen, 0, 1)
    assert after.mean == pytest.approx(plus(state.mean, gain @ nu), abs=1e-6)
    assert after.covariance == pytest.approx(state.covariance - gain @ spread @ gain.T, abs=1e-8)


def test_a_sighting_where_geometry_puts_it_has_no_innovation(random):
    mean = np.array([[1.0, 1, np.pi / 2, 1, 1, 0], [0, 2, 0, 1, 1, 0]])
    seen = sightings(random, [0], [0])._replace(range=[np.sqrt(2)], bearing=[np.pi / 4])
    found = kalman.innovation(mean, np.zeros((2, 3)), seen, 0, 1)
    assert (found.range, found.bearing) == pytest.approx((0, 0))


def test_fixing_the_gauge_changes_nothing_that_can_be_seen(random):
    state, motion = any_state(random), np.zeros((ROBOTS, 3))
    seen, after = sightings(random, [0], [2]), copy(state)
    kalman.fix_gauge(after.covariance, np.zeros(ROBOTS, np.intp))
    assert after.covariance[2::SIZE, 2::SIZE].diagonal().min() == 0
    for target in (0, 1):
        before = kalman.likelihood(state, motion, seen, 0, target)
        assert kalman.likelihood(after, motion, seen, 0, target) == pytest.approx(before)


def test_the_covariance_of_relocated_robots(random):
    state, movers = any_state(random), np.array([False, True, True])
    relative = random.normal(size=3)

    def relocated(mean, covariance):
        pose = [*(matrix(mean[0]) @ matrix(relative))[:2, 2], mean[0, 2] + relative[2]]
        moved = kalman.State(mean.copy(), covariance.copy())
        kalman.relocate(moved, movers, 1, np.array(pose), 0)
        return moved

    after, noise = relocated(*state), relocated(state.mean, 0 * state.covariance).covariance
    jacobian = differences(
        lambda error: minus(relocated(plus(state.mean, error), noise).mean, after.mean),
        ROBOTS * SIZE,
    )
    expected = jacobian @ state.covariance @ jacobian.T + noise
    assert after.covariance == pytest.approx(expected, abs=1e-6)


KINDS = {
    "forward": lambda x, steps, _: residuals.displacement_residuals(x, steps, FORWARD),
    "left": lambda x, steps, _: residuals.displacement_residuals(x, steps, LEFT),
    "turn": lambda x, steps, _: residuals.turn_residuals(x, steps),
    "range": lambda x, _, matched: residuals.range_residuals(x, matched),
    "bearing": lambda x, _, matched: residuals.bearing_residuals(x, matched),
    "start": lambda x, *_: residuals.start_residuals(
        x, np.array([[1, 2, 3], [np.nan] * 3, [0] * 3])
    ),
    "calibration": lambda x, *_: residuals.calibration_residuals(x),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_smoother(random, kind):
    """With no lag, as the Jacobian leaves out its few centimetres."""
    seen = sightings(random, [0, 1, 2, 2], [0, 1, 2, 0], turned=0.1)
    motion = random.normal(0, 0.3, (3, ROBOTS, 3))
    steps = Steps(np.arange(3.0), motion, motion**2, np.ones((3, ROBOTS), bool), seen)
    matched = residuals.Matched.of(steps, seen, np.array([1, 2, 0, 1]), random.random(4))
    unknowns = residuals.Unknowns(
        random.normal(0, 2, motion.shape), OdometryCalibration.ideal(ROBOTS)
    )
    centre = unknowns.vector + random.normal(0, 0.1, len(unknowns.vector))

    def at(change):
        unknowns.vector[:] = centre + change
        return KINDS[kind](unknowns, steps, matched)

    found = at(0.0)
    jacobian = np.zeros((found.value.size, len(centre)))
    rows = np.arange(found.value.size).reshape(found.value.shape)
    for variable, derivative in found.jacobian:
        jacobian[rows, variable.column] += derivative
    assert jacobian == pytest.approx(-differences(lambda x: at(x).value, len(centre)), abs=1e-6)


def test_registration(random):
    """With no lag, as the Jacobian leaves out the turn scale's effect on it."""
    motion, ones = random.normal(0, 0.2, (2, 8, 3)), np.ones((1, 1, 8))
    point = random.normal(size=(1, 1, 8, 2)) @ [1, 1j]
    problem = registration.PathPairs(motion[:1, None], motion[1:], point, 0 * ones, ones, ones)
    centre = random.normal(0, 0.3, 7)

    def at(change):
        return registration.linearise(problem, registration.Alignment(*(centre + change)))

    jacobian = np.column_stack([np.ravel(column * ones) for column in at(0.0).jacobian])
    assert jacobian == pytest.approx(-differences(lambda x: at(x).residual, 7), abs=1e-6)


def test_the_banded_solver_equals_a_dense_one(random):
    band = sparse.diags(list(random.normal(size=(3, 20))), [0, -1, -2], (22, 20)).toarray()
    jacobian = np.vstack([np.hstack([band, random.normal(size=(22, 2))]), np.eye(22)])
    residual = random.normal(size=(44, 2))
    normal = jacobian.T @ jacobian + np.diag([0.3] * 20 + [0.0] * 2)
    expected = np.linalg.solve(normal, jacobian.T @ residual)
    assert solve(sparse.csr_matrix(jacobian), residual, 20, 0.3) == pytest.approx(expected)
