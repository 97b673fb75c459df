"""What `Onboard` hands from its messages to the reader and the checks, a frame at a time."""

import numpy as np
import pytest
from fixtures.room import transforms, turned

from swarm_vision.onboard.messages import STILL, Velocity, seen_at, sweep_of
from swarm_vision.onboard.params import NodeParams
from swarm_vision.onboard.robot import Onboard
from swarm_vision.perception.laser.scan import Scan, ScanGeometry
from swarm_vision.perception.pose import Pose

GEOMETRY = ScanGeometry(-np.pi, np.pi / 36, 72, 0.02, 5.6)


def scan(stamp, time_increment=0.0):
    return Scan(stamp, GEOMETRY, np.full(72, 2 + stamp % 1, np.float32), None, time_increment)


def spy_on(monkeypatch, owner, method):
    """The arguments of each call from now on."""
    calls, real = [], getattr(owner, method)
    monkeypatch.setattr(
        owner, method, lambda *arguments: calls.append(arguments) or real(*arguments)
    )
    return calls


@pytest.mark.parametrize(("increment", "sweep"), [(0.001, 0.071), (-0.001, 0.071), (0.01, 0)])
def test_a_sweep_lasts_from_the_first_beam_to_the_last(increment, sweep):
    assert sweep_of(scan(5, increment)) == pytest.approx(sweep)
    assert seen_at(5, sweep, NodeParams().laser) == 5 + sweep


@pytest.mark.parametrize(("reported", "top_turn"), [(-0.7, 0.7), (0.1, 0.3)])
@pytest.mark.parametrize(("gap", "dt"), [(0.12, 0.12), (0.3, 0.3), (0.5, 0.35)])
def test_a_frame_is_read_with_bounds_on_the_motion(monkeypatch, reported, top_turn, gap, dt):
    onboard = Onboard(NodeParams())
    onboard.recorded_motion = Velocity(-0.2, -0.3)
    reads = spy_on(monkeypatch, onboard.steering.reader, "read")
    for now in (5, 5.1, 5.1 + gap):
        onboard.take_odometry(Pose(now, 0, 0, 0, 0, reported), now)
        onboard.take_frame(onboard.steering, scan(now), now)
    _, motion = reads[-1]
    assert (motion.dt, motion.top_speed, motion.top_turn) == pytest.approx((dt, 0.2, top_turn))


@pytest.mark.parametrize(
    ("timeout", "dropout", "driving"),
    [(0.35, 0.025, 0.025), (0.35, 0.3, 0.3), (0.35, 2, 0.35), (0.6, 0.5, 0.5)],
)
def test_the_bounds_hold_all_that_was_driven_in_a_fast_lasers_dropout(
    monkeypatch, law, timeout, dropout, driving
):
    onboard = Onboard(NodeParams(armed=True, timeout=timeout, layer={"enabled": False}))
    reads = spy_on(monkeypatch, onboard.steering.reader, "read")
    for now in 5 + np.arange(12) / 40:
        onboard.take_frame(onboard.steering, scan(now), now)
    speed = onboard.command.speed
    assert speed > 0.1
    onboard.take_frame(onboard.steering, scan(now + dropout), now + dropout)
    _, motion = reads[-1]
    assert (motion.dt, motion.top_speed) == pytest.approx((driving, speed))


def test_a_robot_that_has_stood_since_the_last_frame_has_not_moved(monkeypatch, law):
    onboard = Onboard(NodeParams(armed=True, layer={"enabled": False}))
    reads = spy_on(monkeypatch, onboard.steering.reader, "read")
    for now in (5, 5.1, 5.2, 6, 6.1):
        onboard.take_frame(onboard.steering, scan(now), now)
    assert [motion.top_speed > 0 for _, motion in reads[-2:]] == [True, False]


@pytest.mark.parametrize(("age", "lateness"), [(0.4, 0.9), (0.6, 0)])
def test_recent_odometry_tells_the_bases_time(age, lateness):
    onboard = Onboard(NodeParams())
    onboard.take_odometry(Pose(50.6, 0, 0, 0), 5)
    onboard.take_frame(onboard.steering, scan(50), 5 + age)
    assert onboard.steering.stream.lateness == pytest.approx(lateness)


def test_walls_are_moved_by_the_measured_motion(monkeypatch):
    onboard = Onboard(NodeParams())
    moves = spy_on(monkeypatch, onboard.steering.reader._check, "remember_walls")
    for now in (5, 5.1, 5.2):
        onboard.take_odometry(Pose(now, 0, 0, 0.4 * now, 0.15, 0.4), now)
        onboard.take_frame(onboard.steering, scan(now), now)
    assert moves[-1][1:] == pytest.approx((0.015, 0.04), abs=1e-5)


@pytest.mark.parametrize(
    ("keys", "error"), [({"tracker": {"odometry_error": 0.2}}, 0.2), ({"speed": 0.1}, 0.06)]
)
def test_the_remembered_walls_stay_and_drift_by_the_live_odometry_error(monkeypatch, keys, error):
    onboard = Onboard(NodeParams())
    onboard.take_frame(onboard.steering, scan(5), 5)
    updates = spy_on(monkeypatch, onboard.steering.reader._check._walls, "update")
    onboard.reconfigure(NodeParams(**keys))
    onboard.take_frame(onboard.steering, scan(5.1), 5.1)
    assert [move.error for *_, move in updates] == [error]


def test_it_stops_without_scans_and_starts_again_from_rest(law):
    onboard, speeds = Onboard(NodeParams(armed=True, layer={"enabled": False})), []
    for now in (5, 5.1, 5.2, 5.3, 6, 6.1, 6.2):
        onboard.take_frame(onboard.steering, scan(now), now)
        speeds.append(onboard.command.speed)
    assert speeds[3] > 0.1
    assert speeds[4:] == pytest.approx([0, 0.05, 0.1])
    onboard.check(6.6)
    assert (onboard.command, onboard.halt.reason) == ((0, 0), "scans stopped")


@pytest.mark.parametrize(("strays", "first"), [(4, 14), (1.9, None)])
def test_many_false_returns_are_a_warning_once_their_mean_has_risen(strays, first):
    """The mean has a time constant of 2 s, and passes 2 after 2 s · ln 2 at 4 a scan."""

    def unfiltered(ranges, *_):
        return ranges

    onboard, warned = Onboard(NodeParams()), []
    unfiltered.strays, onboard.steering.reader._strays = [strays], unfiltered
    for k in range(16):
        if onboard.take_frame(onboard.steering, scan(0.001 + k / 10), k / 10).warning:
            warned.append(k)
    assert min(warned, default=None) == first


def test_after_the_first_a_frame_without_a_stamp_is_timed_by_its_arrival():
    onboard, times = Onboard(NodeParams(simulated=True)), []
    onboard.take_unreadable(onboard.steering, ValueError(), 0)
    for now in (5, 5.1):
        onboard.take_frame(onboard.steering, scan(0.0), now)
        times.append(onboard.steering.stream.clock.time)
    assert times == [5, 5.1]
    fresh = Onboard(NodeParams())
    fresh.take_frame(fresh.steering, scan(0.0), 5)
    assert fresh.steering.stream.clock.time == 0


@pytest.mark.parametrize(
    ("armed", "recorded", "warns"), [(True, None, True), (False, None, False), (True, STILL, False)]
)
def test_the_base_is_checked_only_while_it_has_our_commands(armed, recorded, warns):
    onboard = Onboard(NodeParams(armed=armed))
    onboard.recorded_motion = recorded
    for now in 5 + np.arange(9) / 10:
        onboard.take_odometry(Pose(now, 0, 0, 0, 0.5), now)
    assert onboard.base.follows != warns
    assert ("too fast" in (onboard.warning(now) or "")) == warns


def test_new_parameters_and_a_new_mount_both_take_effect():
    onboard = Onboard(NodeParams())
    onboard.take_frame(onboard.steering, scan(5)._replace(frame="laser"), 5)
    onboard.reconfigure(NodeParams(speed=0.1))
    assert onboard.pilot.config.speed == 0.1
    onboard.take_transforms(transforms(("base_link", "laser", 0.1, 0, turned())), own=True)
    assert (onboard.settings.speed, onboard.settings.laser.x) == (0.1, 0.1)


def test_a_guards_scan_is_kept_for_safety_and_does_not_steer():
    onboard = Onboard(NodeParams(sensor="camera", guard_laser=True))
    _, guard = onboard.sensors
    seen = onboard.take_frame(guard, scan(5), 5)
    assert onboard._guard_blobs is seen.blobs
    assert onboard.pilot.percept is None
    assert not onboard.steered


def test_a_frame_steers_only_if_it_is_new():
    onboard, steered = Onboard(NodeParams()), []
    for stamp, now in ((5, 5), (5, 5.05), (5.1, 5.1)):
        onboard.take_frame(onboard.steering, scan(stamp), now)
        steered.append(onboard.steered)
    assert steered == [True, False, True]
