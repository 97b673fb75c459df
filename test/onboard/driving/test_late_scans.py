"""A robot whose scans are lost or late, or whose clocks are off."""

import pytest
from fixtures.room import Room

DEADLINE = 0.5


@pytest.mark.parametrize("rate", [4, 5.5, 7, 10, 40])
def test_one_lost_scan_is_borne_and_silence_is_not(rate):
    room = Room(walls=[], posts=[(0, 3, 0.5)])
    room.rate, count = rate, iter(range(1, 1000))
    room.spoil = lambda scan: scan if next(count) % 10 else None
    assert room.run(6)[:, 0].min() > 0
    room.spoil = lambda scan: scan
    room.run(1)
    room.spoil = lambda scan: None
    room.run(room.onboard.steering.stream.clock.time - room.now + max(DEADLINE, 3 / rate))
    assert (room.onboard.command, room.reason) == ((0, 0), "scans stopped")


def test_scans_that_come_too_seldom_never_drive_it_again():
    room = Room()
    room.rate = 1.25
    assert not room.run(8)[20:].any()
    assert room.least_gap > 0.8


@pytest.mark.parametrize("odometry", [True, False], ids=["timely odometry", "no odometry"])
@pytest.mark.parametrize(
    "delay",
    [lambda t: 1.0 * (t > 1), lambda t: 0.5 * (t > 1), lambda t: 0.3 * t, lambda t: 0.025 * t],
    ids=["held 1 s", "held 0.5 s", "growing", "growing slowly"],
)
def test_scans_that_become_late_stop_the_robot_until_they_catch_up(law, delay, odometry):
    room = Room(layer={"enabled": False})
    room.delay = lambda: delay(room.time)
    if not odometry:
        room.spoil_odometry = lambda _: None
    assert not room.run(20)[-160:].any()
    assert "late" in room.reason
    assert room.least_gap > 0
    room.delay = lambda: 0.0
    room.run(8)
    assert not room.reason


@pytest.mark.parametrize("offset", [0, -30, 3600])
@pytest.mark.parametrize("delay", [0.5, 1, 5])
def test_scans_that_were_always_late_are_told_by_odometry(delay, offset):
    room = Room()
    room.delay, room.clock_offset = lambda: delay, offset
    assert not room.run(8).any()
    assert "late" in room.reason


def test_scans_and_odometry_that_fall_behind_together_are_late():
    room = Room()
    room.delay = room.odometry_delay = lambda: 0.1 * room.time
    room.run(6)
    assert "late" in room.reason


@pytest.mark.parametrize(
    ("scans", "odometry"),
    [(-30, -30), (-1, -1), (2, 2), (-30, 0), (86400, 0), (0, 2), (0, -2), (0, 86400)],
)
def test_a_steady_offset_of_clocks_is_harmless(scans, odometry):
    room = Room()
    room.spoil = lambda scan: scan._replace(stamp=scan.stamp + scans)
    room.spoil_odometry = lambda pose: pose._replace(stamp=pose.stamp + odometry)
    room.run(5)
    assert not any(room.held)


@pytest.mark.parametrize("jump", [-500, -2, 2, 500])
def test_clocks_that_are_set_are_followed(jump):
    room = Room()
    room.run(2)
    room.clock_offset = jump
    room.run(3)
    assert sum(room.held) <= 1
    assert room.onboard.steering.stream.clock.time == pytest.approx(room.now, abs=0.11)


def test_a_clock_that_is_being_slewed_is_harmless_if_odometry_shares_it():
    room = Room()
    room.run(20, lambda: setattr(room, "clock_offset", -0.02 * room.time))
    assert not any(room.held)


def test_scans_without_stamps_are_timed_by_their_arrival():
    room = Room()
    room.spoil = lambda scan: scan._replace(stamp=0.0)
    assert room.run(2)[:, 0].min() > 0
