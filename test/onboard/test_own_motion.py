"""Own rotation, from odometry at another rate, late, coarse, frozen or absent."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarm_vision import Command
from swarm_vision.common.arrays import wrap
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


def scans(*steps, sweep=0.0, motion=None):
    """Scans 0.1 s apart, each with its commanded turn and a reading of yaw, turn and speed."""
    motion, owns = motion or OwnMotion(), []
    for k, (commanded, *reading) in enumerate(steps):
        now = 10 + k / 10
        if reading:
            yaw, turn, speed = reading
            report(motion, now, yaw, turn, now, speed)
        owns.append(advance(motion, now, commanded, sweep=sweep))
    return owns


def rotations(*steps):
    """The rotation from each scan to the next."""
    return pytest.approx(np.diff([own.yaw[0] for own in scans(*steps)]).tolist(), abs=1e-5)


def test_a_changing_yaw_is_believed_over_the_commands():
    assert rotations((0.9, 1, 0.3, 0.1), (0.9, 1.04, 0.3, 0.1)) == [0.04]


def test_a_reading_is_carried_on_for_0_3_s_and_then_the_commands_stand_in():
    steps = (0.9, 1, 0.3, 0.1), (0.9,), (0.9,), (0.3,), (0.9,), (0.9, 1.2, 0.5, 0.1)
    assert rotations(*steps) == [0.03, 0.03, 0.03, 0.09, 0.05]


def test_odometry_times_out_by_the_scans_in_a_bag_that_is_played_fast():
    motion = OwnMotion()
    report(motion, 10, 1, 0.3, 0.0, speed=0.1)
    speeds = [advance(motion, 10 + 0.12 * k, 0.9, now=0.001 * k).speed[0] for k in range(4)]
    assert speeds == [0.1, 0.1, 0.1, 0.2]


def test_what_was_assumed_of_a_coarse_yaw_is_taken_back_when_it_changes():
    steps = [(0.9, 1, 0.1, 0.1)] * 3 + [(0.9, 1.035, 0.1, 0.1)]
    assert rotations(*steps) == [0.01, 0.01, 0.015]


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    ("commands", "steady"),
    [((0.1, 0.2, 0.3), 0.1), ((0.3, 0.1, 0.2), 0.1), ((0.3, 0.2, 0.1), 0.1), ((0, -0.2, 0.3), 0)],
)
def test_an_unchanged_yaw_gets_only_the_turn_that_three_commands_agree_on(commands, steady, way):
    assert rotations(*((way * turn, 1, 0, 0.1) for turn in commands)) == [0, 0.1 * way * steady]


def test_a_frozen_yaw_follows_the_latest_command_and_does_not_jump_as_it_thaws():
    steps = [(0.4, 1, 0, 0.1)] * 3 + [(-0.05, 1, 0, 0.1), (0.7, 1.1, 0, 0.1), (0.7, 1.12, 0, 0.1)]
    assert rotations(*steps) == [0, 0.04, -0.005, 0.07, 0.02]


def test_a_frozen_yaw_follows_the_reported_turn_rate_even_during_the_sweep():
    motion = OwnMotion()
    owns = scans(*[(0.9, 1, -0.6, 0.1)] * 6, sweep=0.05, motion=motion)
    assert (owns[-1].yaw[0] - owns[-2].yaw[0], owns[-1].swept[0]) == pytest.approx((-0.06, -0.03))
    assert "its turn rate" in motion.warning(10.5)


def test_the_extrapolation_to_the_last_beam_is_kept_while_the_yaw_is_unchanged():
    motion = OwnMotion()
    report(motion, 10, 1, 0.1, 10)
    before = advance(motion, 10.04, 0.0).yaw[0]
    report(motion, 10.1, 1, 0.1, 10.1)
    assert advance(motion, 10.17, 0.0).yaw[0] - before == pytest.approx(0.013 + 0.003)


def test_a_healthy_sweep_is_the_rotation_between_its_beams():
    own = scans((0, 1, 0.4, 0.1), (0, 1.04, 0.4, 0.1), (0, 1.08, 0.4, 0.1), sweep=0.05)[-1]
    assert (own.swept[0], own.speed[0]) == pytest.approx((0.02, 0.1), abs=1e-5)


def test_the_commanded_speed_stands_in_if_odometry_freezes_with_no_speeds():
    owns = scans(*[(0.4, 1, 0, 0.1)] * 4, (0.4, 1, 0.1, 0), (0.4, 1, 0, 0))
    assert [own.speed[0] for own in owns[-3:]] == [0.1, 0, 0.2]


@pytest.mark.parametrize(
    ("reading", "command", "doubtful"),
    [
        *(((1, 0, 0.01), (0.2, 0), True), ((1, 0, 0), (0, -0.1), True)),
        *(((1, 0, 0), (0.01, 0), False), ((1, 0, -0.03), (0.2, 0), False)),
        *(((1, 0.1, 0), (0.2, 0), False), ((1.01, 0, 0), (0.2, 0), False)),
    ],
)
def test_odometry_is_doubtful_if_it_shows_rest_against_the_commands(reading, command, doubtful):
    scans((0, 1, 0, 0.1), motion=(motion := OwnMotion()))
    yaw, turn, speed = reading
    report(motion, 10.1, yaw, turn, 10.1, speed)
    stamp, told = np.array([10.1]), Command(*np.array(command, float)[:, None])
    assert motion.advance(stamp, stamp, told, 10.1).doubtful[0] == doubtful


@pytest.mark.parametrize(("shift", "yaw"), [(-0.05, 0.05), (-0.035, 0.05), (-0.03, 0), (0.05, 0)])
def test_a_turn_that_odometry_denies_counts_if_the_view_has_turned_by_it(shift, yaw):
    def seen(bearings):
        return SimpleNamespace(owner=np.zeros(2, int), completed=lambda: (bearings, None))

    motion, bearings = OwnMotion(), np.array([0.5, -3.12])
    own = scans((0.5, 1, 0, 0.1), (0.5, 1, 0, 0), motion=motion)[-1]
    motion.check_by_sight(own, seen(bearings))
    report(motion, 10.2, 1, 0, 10.2, 0)
    own = advance(motion, 10.2, 0.5)
    assert own.yaw[0] == 0
    motion.check_by_sight(own, seen(wrap(bearings + shift)))
    assert own.yaw[0] == pytest.approx(yaw)
    assert motion._estimates[0].assumed == pytest.approx(yaw)


def test_robots_in_a_batch_keep_their_own_histories():
    motion, turns = OwnMotion(3), np.array([0.2, -0.5, 0.9])
    for now in np.arange(40) / 10:
        motion.report(
            readings_of([Pose(1 + now, 0, 0, turn * now, 0.1, turn) for turn in turns]), now
        )
        stamps = np.full(3, 0.95 + now)
        own = motion.advance(stamps, stamps, Command(np.zeros(3), np.zeros(3)), now)
    assert own.yaw == pytest.approx(3.9 * turns, abs=1e-5)


@pytest.mark.parametrize(("stamp", "ahead"), [(10.05, 0.13), (10.6, 0.68), (10.7, 0.2), (9.5, 0.2)])
def test_the_yaw_is_that_at_the_last_beam_or_at_its_arrival_if_clocks_differ(stamp, ahead):
    """A scan that lasts 0.08 s arrives 0.2 s after a reading that is stamped 10."""
    motion, time = OwnMotion(), np.array([0.0])
    report(motion, 10, 1, 0.5, 3)
    advance(motion, 10, 0.0, now=3)
    own = motion.advance(np.array([stamp]), time + 10.1, Command(time, time), 3.2, sweep=0.08)
    assert own.yaw[0] == pytest.approx(0.5 * ahead)


def test_odometry_that_has_never_moved_is_not_doubted_and_nothing_is_withheld():
    owns = scans(*[(0.5, 1, 0, 0)] * 4, motion=(motion := OwnMotion()))
    assert (owns[-1].doubtful[0], motion._estimates[0].withheld) == (False, 0)
