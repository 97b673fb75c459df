"""A sensor's frames on a made-up clock, where deadlines can be checked exactly."""

import numpy as np
import pytest
from fixtures.room import Room

from swarm_vision.onboard.checks.stream import Observation, StreamCheck, Visibility
from swarm_vision.onboard.params import NodeParams

DEADLINE = 0.5
TIMEOUT = NodeParams().timeout


def feed(stream, frames, *, start=0.0, moving=True, period=0.1):
    """Offer each (stamp, view, content); return the reason of the fault after each."""
    faults = []
    for k, (stamp, view, content) in enumerate(frames):
        now = start + period * k
        if stream.advance(stamp, now):
            stream.admit(Observation(None, view, content), now, moving=moving)
        faults.append((fault := stream.halt(now)) and fault.reason)
    return faults


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (lambda k: (0.1 * k, Visibility.THINGS, 9), "the same data"),
        (lambda k: (0.9, Visibility.THINGS, k), "stamps do not advance"),
        (lambda k: (0.9, Visibility.EMPTY, 0), "stamps do not advance"),
        (lambda k: (0.1 * k, Visibility.BLIND, k), "wholly invalid"),
        (lambda k: (0.1 * k, Visibility.UNSURE, 9), "wholly invalid"),
    ],
)
def test_a_bad_stream_is_a_fault_within_the_deadline(bad, words):
    stream = StreamCheck("scan", TIMEOUT)
    assert not any(feed(stream, [(0.1 * k, Visibility.THINGS, k) for k in range(10)]))
    faults = feed(stream, [bad(k) for k in range(10, 30)], start=1.0)
    assert not any(faults[:2])  # a bad frame or two do not stop the robot
    assert all(words in fault for fault in faults[3:])  # 0.4 s after the last good one


def test_silence_is_a_fault_within_the_deadline():
    stream = StreamCheck("scan", TIMEOUT)
    assert stream.halt(0.0).reason == "no scan has come yet"
    feed(stream, [(7.0, Visibility.THINGS, 0)])
    assert stream.halt(0.3) is None
    assert stream.halt(DEADLINE - 0.1).reason == "scans stopped"


@pytest.mark.parametrize(
    ("view", "content", "moving"),
    [
        (Visibility.EMPTY, lambda k: 0, True),
        (Visibility.UNSURE, lambda k: k, True),
        (Visibility.THINGS, lambda k: 0, False),
    ],
    ids=["open space", "a Hokuyo's flickering codes", "a noise-free sensor at rest"],
)
def test_healthy_streams(view, content, moving):
    frames = [(1e9 + 0.1 * k, view, content(k)) for k in range(30)]
    assert not any(feed(StreamCheck("scan", TIMEOUT), frames, moving=moving))


def test_a_frozen_stream_stays_a_fault_once_the_robot_has_stopped():
    stream = StreamCheck("scan", TIMEOUT)
    feed(stream, [(0.1 * k, Visibility.THINGS, 0) for k in range(5)])
    frames = [(0.1 * k, Visibility.THINGS, 0) for k in range(5, 30)]
    assert all(feed(stream, frames, start=0.5, moving=False))


def test_a_simulator_may_repeat_itself_run_slow_and_pause():
    stream = StreamCheck("scan", TIMEOUT, simulated=True)
    assert not stream.halt(0.0).fault
    frames = [(0.1 * k, Visibility.THINGS, 0) for k in range(60)]
    assert not any(feed(stream, frames[:30], period=0.3))
    assert not any(feed(stream, frames[30:], start=14)[1:])


@pytest.mark.parametrize("rate", [4, 5.5, 10, 40, 100])
def test_every_frame_is_used_at_any_rate(rate):
    stream = StreamCheck("scan", TIMEOUT)
    feed(stream, [(k / rate, Visibility.THINGS, k) for k in range(50)], period=1 / rate)
    assert (stream.admitted, stream.refused) == (50, 0)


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


def test_a_clock_that_drifts_and_one_wrong_stamp_are_harmless():
    stream = StreamCheck("scan", TIMEOUT)
    stamps = 0.0999 * np.arange(10_000)
    stamps[50] += 0.28
    assert not any(feed(stream, [(stamp, Visibility.THINGS, stamp) for stamp in stamps]))


def test_a_clock_that_is_being_slewed_is_harmless_if_odometry_shares_it():
    room = Room()
    room.run(20, lambda: setattr(room, "clock_offset", -0.02 * room.time))
    assert not any(room.held)


def test_scans_without_stamps_are_timed_by_their_arrival():
    room = Room()
    room.spoil = lambda scan: scan._replace(stamp=0.0)
    assert room.run(2)[:, 0].min() > 0
