"""Robots' logs at the estimator's even steps."""

import numpy as np

from swarm_vision.analysis.estimation.steps import STEP, RobotLog, to_steps


def test_a_robot_is_present_within_half_a_step_of_its_odometry():
    times = np.arange(100) * STEP
    heard = np.r_[times[2:5] + 0.3 * STEP, times[90:93] + 0.3 * STEP]
    heard[-1] += 0.4 * STEP
    present = to_steps([RobotLog(heard, np.zeros((6, 3)), [])], times).present[:, 0]
    assert np.flatnonzero(present).tolist() == [2, 3, 4, 90, 91, 92, 93]
