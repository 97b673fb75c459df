"""A sensor's frames on a made-up clock, where deadlines can be checked exactly."""

import numpy as np
import pytest

from swarm_vision.onboard.checks.stream import Observation, StreamCheck, Visibility, timeout_for
from swarm_vision.onboard.interlock import Halt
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


def test_a_clock_that_drifts_and_one_wrong_stamp_are_harmless():
    stream = StreamCheck("scan", TIMEOUT)
    stamps = 0.0999 * np.arange(10_000)
    stamps[50] += 0.28
    assert not any(feed(stream, [(stamp, Visibility.THINGS, stamp) for stamp in stamps]))


@pytest.mark.parametrize(("period", "timeout"), [(0.1, 0.35), (0.2, 0.5), (0.4, 0.7)])
def test_the_timeout_follows_a_slow_sensor(period, timeout):
    assert timeout_for(period, 0.35) == timeout


def running(timeout=TIMEOUT):
    """A stream whose last frame had the stamp 50.4, and came at 0.4."""
    stream = StreamCheck("scan", timeout)
    feed(stream, [(50 + 0.1 * k, Visibility.THINGS, k) for k in range(5)])
    return stream


def offer(stream, stamp, now, base_time=None, complaint=None):
    """Whether a frame is admitted."""
    frame = Observation(None, Visibility.THINGS, stamp, complaint)
    return stream.advance(stamp, now, base_time) and stream.admit(frame, now, moving=True)


@pytest.mark.parametrize(("timeout", "limit"), [(0.35, 0.25), (1.0, 0.9)])
@pytest.mark.parametrize("margin", [-0.01, 0.01])
@pytest.mark.parametrize("by_odometry", [False, True])
def test_a_late_frame_stops_the_robot_at_once(timeout, limit, margin, by_odometry):
    stream, late = running(timeout), limit + margin
    now, base_time = (0.5, 50.6 + late) if by_odometry else (0.5 + late, None)
    assert offer(stream, 50.5, now, base_time) == (margin < 0)
    assert stream.lateness == pytest.approx(late, abs=0.003)
    assert bool(stream.halt(now)) == (margin > 0)


@pytest.mark.parametrize(("base_time", "drift"), [(50.2, 0.03), (50.1, 0.002)])
def test_the_clock_may_drift_faster_if_odometry_shares_it(base_time, drift):
    offer(stream := running(), 50.5, 0.6, base_time)
    assert stream.lateness == pytest.approx(0.1 - 0.2 * drift)


@pytest.mark.parametrize("start", [20.0, 0.5], ids=["in a silence", "at once"])
def test_a_clock_that_is_set_back_gets_a_new_usual_delay(start):
    stream, first = running(), 51 if start > 1 else 10
    assert [offer(stream, first + k / 10, start + k / 10) for k in range(3)] == [False, True, True]


def test_a_frames_own_complaint_is_the_fault_while_frames_come():
    stream, complaint = running(), Halt("covered")
    assert not any(offer(stream, 50 + k / 10, k / 10, None, complaint) for k in range(5, 9))
    assert (stream.halt(0.7), stream.halt(1.1)) == (None, complaint)
    assert stream.halt(1.2).reason == "scans stopped"
    assert (stream.admitted, stream.refused) == (5, 4)


def test_frames_that_were_all_refused_have_stopped_too():
    (stream := StreamCheck("scan", TIMEOUT)).refuse(Halt("unreadable"), 0)
    assert stream.halt(1).reason == "scans stopped"
