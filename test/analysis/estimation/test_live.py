"""The causal estimate, fed as a monitor feeds it."""

import numpy as np
import pytest
from fixtures import wanderers

from swarm_vision.analysis.estimation.live import LiveEstimator
from swarm_vision.analysis.estimation.steps import View
from swarm_vision.perception.pose import Pose

TIMES, TRUTH = wanderers.wander(seconds=70, seed=1)


def watch(
    truth=TRUTH,
    stamp=lambda robot, time: time,
    heard=lambda robot, time: True,
    starts=None,
    reckoned=None,
    sees=lambda robot, time: True,
):
    """The headings (T, N) that were known at each time."""
    estimator = LiveEstimator()
    reckoned = wanderers.odometry(truth) if reckoned is None else reckoned
    views = [wanderers.sightings(truth, i, things=[2.2]) for i in range(4)]
    yaw = []
    for k, time in enumerate(TIMES):
        for i, name in enumerate("abcd"):
            if heard(i, time):
                estimator.enrol(name, starts and starts[i])
                estimator.add_odometry(name, Pose(stamp(i, time), *reckoned[k, i]))
                seen = views[i][k] if sees(i, time) else np.zeros(0)
                estimator.add_view(name, View(stamp(i, time), abs(seen), np.angle(seen)))
        estimator.update()
        poses = estimator.poses()
        yaw.append([poses[name][2] if name in poses else np.nan for name in "abcd"])
    return np.array(yaw)


def error(yaw, since):
    misses = wanderers.polarization(yaw) - wanderers.polarization(TRUTH[..., 2])
    return np.abs(misses[since <= TIMES]).mean()


def test_nothing_is_said_until_the_robots_are_placed():
    yaw = watch()
    assert np.isnan(yaw[TIMES < 2]).all()
    assert error(yaw, since=20) < 0.02


def test_start_poses_serve_at_once():
    assert error(watch(starts=TRUTH[0].tolist()), since=2) < 0.02


def test_each_robot_may_have_its_own_clock():
    ahead = [1.7e9, 1.7e9 + 3.3, 12.0, 1.7e9]
    assert error(watch(stamp=lambda robot, time: time + ahead[robot]), since=20) < 0.02


@pytest.mark.parametrize(
    "trouble",
    [
        {"stamp": lambda robot, time: time + 1e6 * (robot == 1 and time > 25)},
        {"stamp": lambda robot, time: time - 25 * (time > 25)},
        {"heard": lambda robot, time: robot != 2 or not 20 < time < 30},
        {"heard": lambda robot, time: robot != 3 or time > 25},
    ],
    ids=["a clock is set", "all clocks go back", "a silence", "a late robot"],
)
def test_it_recovers(trouble):
    assert error(watch(**trouble), since=50) < 0.02


@pytest.mark.parametrize("pose", [(0, 0, 0), (4, -4, 2)])
def test_a_reset_of_odometry_does_not_show(pose):
    reckoned = wanderers.odometry(TRUTH)
    reckoned[:, 1] = wanderers.reset(reckoned[:, 1], 150, pose)
    assert error(watch(reckoned=reckoned), since=20) < 0.02


def test_robots_that_never_meet_get_no_poses():
    assert np.isnan(watch(TRUTH + 50 * np.arange(4)[:, None] * [1, 0, 0])).all()


@pytest.mark.parametrize(("silence", "is_placed"), [(1, True), (10, False)])
def test_after_a_long_silence_a_robot_is_not_trusted_unseen(silence, is_placed):
    """Its driver restarts, so that what it drove meanwhile is lost."""
    yaw = TRUTH[0, :, 2]
    straight = TRUTH[0] + 0.2 * TIMES[:, None, None] * np.c_[np.cos(yaw), np.sin(yaw), 0 * yaw]
    reckoned = wanderers.odometry(straight)
    reckoned[:, 2] = wanderers.reset(reckoned[:, 2], (4 + silence) * wanderers.RATE, (0, 0, 0))
    yaw = watch(
        straight,
        heard=lambda robot, time: robot != 2 or not 4 < time < 4 + silence,
        sees=lambda robot, time: False,
        starts=TRUTH[0].tolist(),
        reckoned=reckoned,
    )
    assert (np.isfinite(yaw[7 + silence == TIMES]) == [True, True, is_placed, True]).all()


def worst_heading(yaw, truth):
    """The largest error of one reported heading relative to another."""
    misses = yaw - truth[..., 2]
    return np.nanmax(np.abs(np.angle(np.exp(1j * (misses[:, :, None] - misses[:, None])))))


def last_comes_at(arrival):
    """Options for `watch`, and each robot's pose when it is first heard."""
    starts = [*TRUTH[0, :3].tolist(), TRUTH[arrival * wanderers.RATE, 3].tolist()]
    return {"heard": lambda robot, time: robot != 3 or time >= arrival}, starts


def test_a_late_start_pose_is_not_mixed_with_an_arbitrary_frame():
    options, starts = last_comes_at(30)
    yaw = watch(starts=[None, None, None, starts[3]], **options)
    assert worst_heading(yaw[TIMES > 25], TRUTH[TIMES > 25]) < 0.3
    assert error(yaw, since=55) < 0.02


def test_a_newcomer_does_not_make_drifted_robots_certain_again():
    options, starts = last_comes_at(60)
    blind = {"starts": [*starts[:3], None], "sees": lambda robot, time: False}
    yaw = watch(**blind, **options)
    assert np.isfinite(yaw[TIMES == 2, :3]).all()
    assert np.isnan(yaw[TIMES == 59]).all()
    assert np.isnan(yaw[TIMES > 59]).all()


def test_a_start_pose_serves_at_once_if_the_others_have_hardly_moved():
    options, starts = last_comes_at(2)
    yaw = watch(starts=starts, sees=lambda robot, time: False, **options)[(TIMES > 3) & (TIMES < 4)]
    assert np.isfinite(yaw).all()
    assert worst_heading(yaw, TRUTH[(TIMES > 3) & (TIMES < 4)]) < 0.5
