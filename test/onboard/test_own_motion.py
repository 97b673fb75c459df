"""Own rotation, from odometry at another rate, late, coarse, frozen or absent."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarm_vision import Command
from swarm_vision.arrays import wrap
from swarm_vision.onboard.odometry_log import readings_of
from swarm_vision.onboard.own_motion import OwnMotion
from swarm_vision.perception.pose import Pose


def report(motion, stamp, yaw, turn, now, speed=0.2):
    motion.report(readings_of([Pose(stamp, 0, 0, wrap(yaw), speed, turn)]), now)


def advance(motion, stamp, turn, now=None, sweep=0.0):
    stamps, command = np.array([stamp], float), Command(np.array([0.2]), np.array([turn], float))
    return motion.advance(stamps, stamps, command, stamp if now is None else now, sweep)


@pytest.mark.parametrize("offset", [0.0, 3600.0], ids=["one clock", "the base has its own clock"])
def test_odometry_at_another_rate_is_carried_to_the_scan(offset):
    """The robot turns at 1 rad/s though commanded 0.8; odometry comes at 13 Hz."""
    motion, yaws = OwnMotion(), []
    for now in np.arange(1, 60) / 10:
        sent = np.floor(now * 13) / 13
        report(motion, sent + offset, sent, 1.0, sent)
        yaws.append(advance(motion, now, 0.8).yaw[0])
    assert np.diff(yaws)[2:] == pytest.approx(0.1, abs=1e-5)


@given(scan_delay=st.floats(0, 0.2), odometry_delay=st.floats(0, 0.06), coarse=st.booleans())
def test_a_swinging_robot_gets_the_yaws_of_its_first_and_last_beam(
    scan_delay, odometry_delay, coarse
):
    def yaw(time):
        return 0.4 * np.sin(2 * time)

    motion, sweep, errors, sent = OwnMotion(), 0.067, [], 0.013
    for stamp in np.arange(5, 40) / 10:
        now = stamp + sweep + scan_delay
        while sent + odometry_delay <= now:
            told = np.radians(np.rint(np.degrees(yaw(sent)))) if coarse else yaw(sent)
            report(motion, sent, told, 0.8 * np.cos(2 * sent), sent + odometry_delay)
            sent += 0.05
        own = advance(motion, stamp, 0.8 * np.cos(2 * now), now, sweep)
        last = yaw(stamp + sweep)
        errors.append((own.yaw[0] - last, own.swept[0] - (last - yaw(stamp))))
    errors = np.array(errors)
    assert np.ptp(errors[:, 0]) < np.radians(2 if coarse else 1.2)
    assert np.abs(errors[:, 1]).max() < np.radians(1.2)


def test_a_coarse_yaw_is_not_counted_twice():
    """A Create 1 reports whole degrees."""
    motion = OwnMotion()
    for now in np.arange(1, 201) / 10:
        report(motion, now, np.radians(np.floor(np.degrees(0.06 * now))), 0.0, now)
        yaw = advance(motion, now, 0.06).yaw[0]
    assert yaw == pytest.approx(1.2, abs=0.05)


def test_frozen_odometry_is_reported_and_the_commands_stand_in():
    motion, yaws = OwnMotion(), []
    for now in np.arange(8) / 10:
        report(motion, now, 1.0, 0.0, now)
        yaws.append(advance(motion, now, 0.8).yaw[0])
    assert np.diff(yaws)[2:] == pytest.approx(0.08)
    assert "frozen" in motion.warning(now)
    assert "stopped" in motion.warning(now + 1)


def test_a_robot_that_has_never_moved_is_at_rest_whatever_it_is_told():
    motion = OwnMotion()
    for now in np.arange(20) / 10:
        report(motion, now, 1.0, 0.0, now, speed=0.0)
        assert advance(motion, now, 0.8).yaw[0] == 0


def test_without_odometry_the_commands_give_our_motion():
    motion = OwnMotion()
    for now in np.arange(11) / 10:
        own = advance(motion, now, 0.5, sweep=0.1)
    assert (own.yaw[0], own.speed[0], own.swept[0]) == pytest.approx((0.5, 0.2, 0.05))
    assert motion.warning(now) is None
