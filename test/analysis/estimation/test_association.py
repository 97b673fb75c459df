"""A view shows no robot twice, in whatever order its sightings are assigned."""

import numpy as np
import pytest

from swarm_vision.analysis.estimation import kalman
from swarm_vision.analysis.estimation.association import Hypotheses, Observations, Target, associate
from swarm_vision.analysis.estimation.calibration import OdometryCalibration
from swarm_vision.analysis.estimation.steps import STEP, RobotLog, View, to_steps

NEW = Target.UNDECIDED.value


def targets_of(ranges, previous):
    """By hypothesis, for a robot that sees things straight ahead, where another is at 1 m."""
    times, poses = np.array([0.0, STEP]), np.array([[0.0, 0.0, 0.0], [1.0, 0.0, 0.0]])
    view = View(STEP, np.array(ranges), np.zeros(len(ranges)))
    logs = [RobotLog(times, np.zeros((2, 3)), views) for views in ([view], [])]
    step = to_steps(logs, times).forward[1]
    ideal = OdometryCalibration.ideal(2)
    state = kalman.initial_state(poses, ideal, OdometryCalibration.prior_sigma(2))
    state.covariance[:] *= 1e-4
    hypotheses = Hypotheses.single(state)._replace(targets=np.array([previous]))
    clutter = np.full(len(ranges), -6.0)
    seen = Observations(step.sightings, clutter, step.motion, step.present, np.zeros(2, np.intp))
    return associate(hypotheses, seen, most=10).targets.tolist()


@pytest.mark.parametrize("previous", [[NEW, NEW], [1, NEW]], ids=["new", "followed before"])
def test_a_clear_sighting_takes_its_robot_from_an_earlier_ambiguous_one(previous):
    # 1.27 m is between the two gates, and so is assigned last.
    assert targets_of([1.27, 1.0], previous) == [[Target.CLUTTER, 1]]


def test_an_ambiguous_sighting_alone_may_be_of_the_robot():
    assert sorted(targets_of([1.27], [NEW])) == [[Target.CLUTTER], [1]]
