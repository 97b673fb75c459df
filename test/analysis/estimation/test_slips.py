"""A robot that is stuck while its wheels turn is left out; one that only hides or halts is not."""

import numpy as np
import pytest
from fixtures import wanderers

from swarm_vision.analysis.estimation.live import LiveEstimator
from swarm_vision.analysis.estimation.steps import RobotLog, View
from swarm_vision.analysis.estimation.whole import estimate
from swarm_vision.perception.pose import Pose

TIMES, DRIVING = wanderers.wander(seconds=80, seed=3)
ONSET = 40 * wanderers.RATE
LATE = TIMES > 65


def halted(turn):
    """The swarm, with its first robot stopping at the onset, and turning by `turn` in 8 s."""
    poses = DRIVING.copy()
    poses[ONSET:, 0] = poses[ONSET, 0]
    poses[:, 0, 2] += turn * np.clip((TIMES - TIMES[ONSET]) / 8, 0, 1)
    return poses


def logs_of(truth, felt, blind=False, hidden=slice(0)):
    """Odometry follows `felt`. The first robot may go `blind`, or be `hidden` from the others."""
    seen_at = truth.copy()
    seen_at[hidden, 0, 0] += 50
    logs = []
    for i, odometry in enumerate(wanderers.odometry(felt).swapaxes(0, 1)):
        views = wanderers.sightings(seen_at, i, false=0.0)
        if blind and i == 0:
            views[ONSET:] = [view[:0] for view in views[ONSET:]]
        views = [View(t, abs(seen), np.angle(seen)) for t, seen in zip(TIMES, views, strict=True)]
        logs.append(RobotLog(TIMES, odometry, views))
    return logs


def whole(logs):
    found = estimate(logs, DRIVING[0])
    return np.column_stack([found.poses_of(i, log)[:, 2] for i, log in enumerate(logs)])


def live(logs):
    estimator, yaw = LiveEstimator(), []
    for k, time in enumerate(TIMES):
        for i, log in enumerate(logs):
            estimator.enrol(str(i), DRIVING[0, i].tolist())
            estimator.add_odometry(str(i), Pose(time, *log.odometry[k]))
            estimator.add_view(str(i), log.views[k])
        estimator.update()
        poses = estimator.poses()
        yaw.append([poses[str(i)][2] if str(i) in poses else np.nan for i in range(len(logs))])
    return np.array(yaw)


def heading_errors(yaw, truth):
    """Relative to the last robot's."""
    error = yaw - truth[..., 2]
    return np.abs(np.angle(np.exp(1j * (error - error[:, -1:]))))


@pytest.mark.parametrize("method", [whole, live])
@pytest.mark.parametrize("felt", [halted(1.6), DRIVING], ids=["turning", "driving"])
def test_a_stuck_robot_is_left_out(method, felt):
    errors = heading_errors(method(logs_of(halted(0), felt, blind=True)), halted(0))
    assert np.isnan(errors[LATE, 0]).all()
    assert errors[LATE, 1:].max() < 0.15
    assert errors[(TIMES > 5) & (TIMES < 30)].max() < 0.15


@pytest.mark.parametrize("method", [whole, live])
def test_turning_back_does_not_clear_the_doubt_in_between(method):
    felt = halted(1.5)
    felt[:, 0, 2] -= 1.5 * np.clip((TIMES - 60) / 8, 0, 1)
    yaw = method(logs_of(halted(0), felt, blind=True))
    assert np.isnan(yaw[(TIMES > 55) & (TIMES < 60), 0]).all()


@pytest.mark.parametrize("method", [whole, live])
def test_a_yaw_that_jitters_on_the_spot_raises_no_doubt(method):
    felt = halted(0)
    felt[ONSET:, 0, 2] += 0.03 * np.sin(3 * TIMES[ONSET:])
    assert heading_errors(method(logs_of(halted(0), felt, blind=True)), halted(0))[LATE].max() < 0.2


def test_a_small_unchecked_turn_shows_in_the_expected_error():
    found = estimate(logs := logs_of(halted(0), halted(0.45), blind=True), DRIVING[0])
    yaw = np.column_stack([found.poses_of(i, log)[:, 2] for i, log in enumerate(logs)])
    error = np.abs(wanderers.polarization(yaw) - wanderers.polarization(halted(0)[..., 2])).mean()
    assert 0.01 < error < 2 * found.polarization_error


@pytest.mark.parametrize("method", [whole, live])
@pytest.mark.parametrize(
    ("truth", "blind"),
    [(halted(-1.6), False), (halted(0), True), (DRIVING, True)],
    ids=["turns on the spot and sees", "halts and is blind", "drives and is blind"],
)
def test_an_honest_robot_is_kept(method, truth, blind):
    assert heading_errors(method(logs_of(truth, truth, blind)), truth)[LATE].max() < 0.15


def test_a_robot_that_was_hidden_for_a_while_is_kept_throughout():
    yaw = whole(logs_of(DRIVING, DRIVING, hidden=slice(ONSET, ONSET + 100)))
    assert heading_errors(yaw, DRIVING).max() < 0.15
