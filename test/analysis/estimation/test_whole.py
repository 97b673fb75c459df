"""The estimate of a whole recording, against motions that are known."""

from dataclasses import replace

import numpy as np
import pytest
from fixtures import wanderers
from hypothesis import given, settings
from hypothesis import strategies as st

from swarm_vision.analysis.estimation.clocks import clock_offsets
from swarm_vision.analysis.estimation.steps import RobotLog, View, step_times, to_steps
from swarm_vision.analysis.estimation.swarm_filter import Direction, SwarmFilter
from swarm_vision.analysis.estimation.whole import estimate

TIMES, TRUTH = wanderers.wander(robots=5)


def logs_of(truth, things=(), times=TIMES):
    logs = []
    for i, reckoned in enumerate(wanderers.odometry(truth).swapaxes(0, 1)):
        views = wanderers.sightings(truth, i, things=things)
        views = [View(t, abs(seen), np.angle(seen)) for t, seen in zip(times, views, strict=True)]
        logs.append(RobotLog(times, reckoned, views))
    return logs


LOGS = logs_of(TRUTH)


def poses_in(found, logs):
    return np.stack([found.poses_of(i, log) for i, log in enumerate(logs)], axis=1)


def order_error(poses, truth):
    return np.abs(wanderers.polarization(poses[..., 2]) - wanderers.polarization(truth[..., 2]))


def distances(poses):
    return np.linalg.norm(poses[:, None, :, :2] - poses[:, :, None, :2], axis=-1)


def test_poses_and_odometry_errors_are_found_among_furniture_with_no_starts():
    logs = logs_of(TRUTH, things=[2.2, -2.2j, -1.8 + 1.8j])
    found = estimate(logs)
    poses = poses_in(found, logs)
    assert order_error(np.stack([log.odometry for log in logs], 1) + TRUTH[0], TRUTH).mean() > 0.05
    assert order_error(poses, TRUTH).mean() < 2 * found.polarization_error < 0.02
    assert np.abs(distances(poses) - distances(TRUTH)).mean() < 0.05
    turned = np.array([np.ptp(np.unwrap(log.odometry[:, 2])) for log in logs])
    assert found.calibration.turn_scale == pytest.approx(
        np.ptp(TRUTH[..., 2], axis=0) / turned, abs=0.02
    )


def test_start_poses_give_the_frame_and_a_wrong_one_is_overruled():
    logs, starts = logs_of(TRUTH), TRUTH[0].copy()
    starts[3] += 1.0, 0.0, 2.0
    poses = poses_in(estimate(logs, starts), logs)
    assert poses[0, :, :2] == pytest.approx(TRUTH[0, :, :2], abs=0.15)
    assert order_error(poses, TRUTH).mean() < 0.01


def test_a_robot_in_another_room_is_left_out():
    truth = TRUTH.copy()
    truth[:, 4, 0] += 50
    logs = logs_of(truth, things=[52.2, 48.0])
    poses = poses_in(estimate(logs), logs)
    assert np.isnan(poses[:, 4]).all()
    assert order_error(poses[:, :4], truth[:, :4]).mean() < 0.01


@pytest.mark.parametrize("rooms", [[0, 1, 2, 3, 4], [0, 0, 1, 1, 2]])
def test_robots_that_mostly_never_meet_are_not_placed(rooms):
    offsets = 50.0 * np.array(rooms)
    logs = logs_of(TRUTH + offsets[:, None] * [1, 0, 0], things=np.unique(offsets) + 2.2j)
    assert not estimate(logs).placed.any()


def test_robots_that_are_not_in_the_recording_are_not_taken_for_those_that_are():
    logs = logs_of(TRUTH)[:3]
    assert order_error(poses_in(estimate(logs), logs), TRUTH[:, :3]).mean() < 0.01


def test_odometry_that_is_silent_and_a_late_start():
    logs = logs_of(TRUTH)
    heard, late = (TIMES < 20) | (TIMES > 26), TIMES > 15
    logs[1] = replace(logs[1], times=TIMES[heard], odometry=logs[1].odometry[heard])
    logs[2] = replace(logs[2], times=TIMES[late], odometry=logs[2].odometry[late])
    found = estimate(logs)
    poses = np.full(TRUTH.shape, np.nan)
    for i, log in enumerate(logs):
        poses[np.isin(TIMES, log.times), i] = found.poses_of(i, log)
    assert order_error(poses, TRUTH)[heard & late].mean() < 0.01


def test_a_robot_that_is_picked_up_and_turned_is_found_again():
    logs, truth = logs_of(TRUTH), TRUTH.copy()
    place = (truth[150:, 0, 0] + 1j * truth[150:, 0, 1]) * np.exp(2j)
    truth[150:, 0] = np.column_stack([place.real, place.imag, truth[150:, 0, 2] + 2])
    logs = [replace(a, views=b.views) for a, b in zip(logs, logs_of(truth), strict=True)]
    error = order_error(poses_in(estimate(logs), logs), truth)
    assert error[np.abs(TIMES - 30) > 10].mean() < 0.01


def test_clocks_are_found_from_the_sightings_and_right_ones_are_left_alone():
    times, truth = wanderers.wander(robots=5, seconds=100)
    logs, starts = logs_of(truth, times=times), np.full((5, 3), np.nan)
    # They begin to record at different moments, so their first stamps say nothing.
    logs = [
        replace(x, times=x.times[9 * i :], odometry=x.odometry[9 * i :]) for i, x in enumerate(logs)
    ]
    assert not clock_offsets(logs, starts).any()
    ahead = np.array([0.0, 0.0, 4.3, -17.0, 1.7e9])
    skewed = [log.shifted(seconds) for log, seconds in zip(logs, ahead, strict=True)]
    assert clock_offsets(skewed, starts) + ahead == pytest.approx(np.zeros(5), abs=0.3)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.floats(-100, 100), st.floats(-100, 100), st.floats(-7, 7))
def test_the_filter_does_not_depend_on_the_frame_and_retraces_its_path(x, y, angle):
    logs = [replace(log, times=log.times[:40], odometry=log.odometry[:40]) for log in LOGS]
    steps = to_steps(logs, step_times(logs))
    place = (TRUTH[0, :, 0] + 1j * TRUTH[0, :, 1]) * np.exp(1j * angle) + complex(x, y)
    moved = SwarmFilter(np.column_stack([place.real, place.imag, TRUTH[0, :, 2] + angle]))
    there = moved.run(steps).poses
    assert distances(there) == pytest.approx(
        distances(SwarmFilter(TRUTH[0]).run(steps).poses), abs=0.01
    )
    back = moved.run(steps, Direction.BACKWARD).poses
    assert distances(back[:1]) == pytest.approx(distances(TRUTH[:1]), abs=0.15)


def test_robots_that_see_nothing_keep_their_clocks_and_follow_their_odometry():
    logs = [replace(log.shifted(i), views=[]) for i, log in enumerate(LOGS)]
    assert not clock_offsets(logs, TRUTH[0]).any()
    found = estimate([replace(log, views=[]) for log in LOGS], TRUTH[0])
    assert found.matched == 0
    assert found.poses[-1, :, 2] - TRUTH[0, :, 2] == pytest.approx([x.yaw[-1] for x in LOGS])
