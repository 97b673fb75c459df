"""Which targets a view's sightings may have, their scores, and which hypotheses are kept."""

import numpy as np
import pytest

from swarm_vision.analysis.estimation import kalman
from swarm_vision.analysis.estimation.association import (
    Hypotheses,
    Observations,
    Target,
    _are_distinct,
    associate,
)
from swarm_vision.analysis.estimation.calibration import OdometryCalibration
from swarm_vision.analysis.estimation.steps import STEP, RobotLog, View, to_steps

NEW = Target.UNDECIDED.value


def associated(ranges, previous):
    """The hypotheses of a robot that sees things straight ahead, where another is at 1 m."""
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
    return associate(hypotheses, seen, most=10)


def targets_of(ranges, previous):
    return associated(ranges, previous).targets.tolist()


@pytest.mark.parametrize("previous", [[NEW, NEW], [1, NEW]], ids=["new", "followed before"])
def test_a_clear_sighting_takes_its_robot_from_an_earlier_ambiguous_one(previous):
    # 1.27 m is between the two gates, and so is assigned last.
    assert targets_of([1.27, 1.0], previous) == [[Target.CLUTTER, 1]]


def test_an_ambiguous_sighting_alone_may_be_of_the_robot():
    assert sorted(targets_of([1.27], [NEW])) == [[Target.CLUTTER], [1]]


@pytest.mark.parametrize(("previous", "score"), [(NEW, -6), (Target.CLUTTER, -6), (1, -10)])
def test_a_tracklet_that_passes_from_a_robot_to_clutter_pays_for_it(previous, score):
    hypotheses = associated([3.0], [int(previous)])
    assert hypotheses.targets.tolist() == [[Target.CLUTTER]]
    assert hypotheses.score == pytest.approx([score])


@pytest.mark.parametrize(("turn", "distinct"), [(0.0, False), (0.05, False), (0.12, True)])
def test_hypotheses_are_merged_unless_a_robot_faces_another_way(turn, distinct):
    means = np.zeros((2, 2, kalman.SIZE))
    means[:, 1, :3] = [[0.5, 0, 1.0], [0.5, 0, 1.0 + turn]]
    assert _are_distinct(means, np.zeros((2, 0), np.intp)).tolist() == [True, distinct]
