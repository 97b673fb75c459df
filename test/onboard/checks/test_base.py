"""The base's odometry beside its commands, with known ratios."""

import numpy as np
import pytest

from swarm_vision.common.arrays import wrap
from swarm_vision.onboard.checks.base import BaseCheck
from swarm_vision.onboard.messages import Velocity
from swarm_vision.perception.pose import Pose


def warning(seconds, command, speed=1, yaw=1, turn=1, moved=1, spoil=lambda pose: pose, check=None):
    """The base reports these multiples of the commanded motion, at 20 Hz."""
    check, command = check or BaseCheck(), Velocity(*command)
    for time in np.arange(0, seconds, 0.05):
        place = 3 + 2j + moved * command.speed * time * np.exp(0.7j)
        heading = wrap(3 + yaw * command.turn * time)
        speeds = speed * command.speed, turn * command.turn
        check.report(spoil(Pose(100 + time, place.real, place.imag, heading, *speeds)), command)
    return check.warning() or ""


@pytest.mark.parametrize(
    ("ratio", "words"),
    [(0.5, "too slow"), (-1, "reverse"), (0.6, ""), (1.7, ""), (1.9, "too fast")],
)
def test_the_speed_may_be_55_to_180_percent(ratio, words):
    said = warning(2, (0.2, 0), speed=ratio)
    assert words in said and bool(said) == bool(words)


@pytest.mark.parametrize(("moved", "warns"), [(0.5, True), (0.6, False), (1.7, False), (1.9, True)])
def test_odometry_without_speeds_is_judged_by_its_pose(moved, warns):
    assert bool(warning(2, (0.2, 0), speed=0, moved=moved)) == warns


def test_the_speed_is_judged_after_0_3_m_commanded_or_driven():
    assert not warning(1.4, (0.2, 0), speed=0.1)
    assert warning(0.6, (0.2, 0), speed=3)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("field", ["yaw", "turn"])
@pytest.mark.parametrize(
    ("ratio", "words"), [(0.65, "below"), (0.75, ""), (1.35, ""), (1.45, "above"), (-1, "opposite")]
)
def test_yaw_and_turn_rate_may_each_be_70_to_140_percent(ratio, words, field, way):
    said = warning(3.2, (0, 0.5 * way), **{field: ratio})
    assert words in said and bool(said) == bool(words)


def test_the_turn_is_judged_after_2_5_s_of_clear_turning():
    assert not warning(2.5, (0, 0.5), yaw=0.5)
    assert not warning(10, (0, 0.11), yaw=0.5)
    assert warning(10, (0, 0.13), yaw=0.5)


def test_a_warning_ends_when_the_base_follows_again():
    assert warning(4, (0.2, 0.5), speed=0.1, yaw=0.1, check=(check := BaseCheck()))
    assert not warning(6, (0.2, 0.5), check=check)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda pose: pose._replace(turn=0.0),
        lambda pose: pose._replace(yaw=pose.yaw + 0.4 * (pose.stamp // 1)),
        lambda pose: pose._replace(speed=0.0, x=pose.x + 9 * (pose.stamp > 102)),
        lambda pose: pose._replace(yaw=np.nan) if 101 < pose.stamp < 101.2 else pose,
        lambda pose: pose._replace(stamp=pose.stamp + 60 * (pose.stamp > 102)),
    ],
    ids=["no turn rate", "yaw jumps", "place jumps", "NaN", "clock set"],
)
def test_odd_but_healthy_odometry_gives_no_warning(spoil):
    assert not warning(3.2, (0.2, 0.5), spoil=spoil)
