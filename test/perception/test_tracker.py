import numpy as np
import pytest
from fixtures.perception import blob_at
from hypothesis import given
from hypothesis import strategies as st

from swarm_vision import Command, Controller, RunError
from swarm_vision.common.arrays import wrap
from swarm_vision.common.params import validate
from swarm_vision.control.config import RobotParams
from swarm_vision.control.pilot import Pilot
from swarm_vision.perception.params import TrackerParams
from swarm_vision.perception.percept import Blobs, Obstacles, Odometry
from swarm_vision.perception.tracker import Tracker

A = 0.1651


def blobs_at(points, yaw=0.0):
    x, y = np.reshape(points, (-1, 2)).T
    distance, count = np.hypot(x, y), len(x)
    bearing, width = wrap(np.arctan2(y, x) - yaw), 2 * np.arcsin(A / distance)
    owner, partial = np.zeros(count, int), np.zeros(count, bool)
    return Blobs(1, owner, bearing, width, partial, distance, Obstacles.none(1))


def pilot(**settings):
    return Pilot(validate(RobotParams, settings), [0])


def look(robot, points, time, yaw=0.0):
    odometry = Odometry(wrap(np.array([yaw])), np.zeros(1))
    robot.step(blobs_at(points, yaw), np.array([time]), odometry)
    return robot.percept


@given(
    bearing=st.floats(-np.pi, np.pi),
    outward=st.floats(-0.3, 0.3),
    sideways=st.floats(-0.3, 0.3),
    turn=st.floats(-3, 3),
    dt=st.floats(0.02, 0.2),
)
def test_rates_are_the_neighbours_own_whatever_we_turn(bearing, outward, sideways, turn, dt):
    robot = pilot(tracker={"smoothing": 0})
    for time in (-dt / 2, dt / 2):
        place = (2 + time * complex(outward, sideways)) * np.exp(1j * bearing)
        percept = look(robot, [place.real, place.imag], 100 + time, 3.1 + turn * time)
    assert percept.tracked.all()
    assert percept.bearing_rate == pytest.approx([sideways / 2], abs=1e-3)
    assert percept.width_rate == pytest.approx([-A * outward / np.sqrt(4 - A * A)], abs=1e-4)


def test_tracks_keep_their_labels_as_others_come_go_and_cross():
    robot = pilot()
    near, far = look(robot, [[1, -0.2], [3, 0.2]], 0).track
    for step in range(1, 20):
        points = [[3, 0.2 - 0.03 * step], [-2, 0], [1, -0.2 + 0.03 * step]]
        percept = look(robot, points, step / 10)
        assert percept.track[[0, 2]].tolist() == [far, near]
        assert percept.tracked.tolist() == [True, step > 1, True]
    assert len(set(percept.track)) == 3


def test_a_jump_or_a_long_silence_starts_a_new_track_with_no_flow():
    robot = pilot()
    look(robot, [2, 0], 0)
    for percept in (look(robot, [2, 1], 0.1), look(robot, [2, 1.1], 5)):
        assert not percept.tracked.any()
        assert not percept.bearing_rate.any()


def test_a_law_that_gives_nan_is_named():
    class Broken(Controller):
        def step(self, percept):
            return Command(np.array([0.1]), np.array([np.nan]))

    robot = pilot()
    (running,) = robot.laws.running
    running.law = Broken(None, running.law.context)
    with pytest.raises(RunError, match=r"'visual_vicsek'.*NaN"):
        look(robot, [], 0)


@given(st.floats(0.7, 1.4), st.floats(-1, 1), st.booleans())
def test_the_flow_does_not_change_when_the_ranges_are_falsified(factor, turn, by_shape):
    """The robot speeds up and turns; a laser also loses its neighbours for one scan."""
    robots = [pilot(tracker={"furniture": False, "max_speed": 3}) for _ in range(2)]
    for step in range(12):
        yaw, lost = turn * step**2 / 200, by_shape and step == 8
        for robot, scale in zip(robots, (1, factor), strict=True):
            blobs = blobs_at([] if lost else [[1.5, 0.02 * step], [-0.01 * step, -1]], yaw)
            blobs.range = scale * blobs.range
            blobs.evidence = np.ones(len(blobs.owner)) if by_shape else None
            own = Odometry(np.array([yaw]), np.array([0.03 * step]))
            robot.step(blobs, np.array([step / 10]), own)
        honest, falsified = (robot.percept for robot in robots)
        assert len(honest.owner) == 2
        for name in ("bearing", "bearing_rate", "width_rate", "whole_bearing_rate"):
            assert np.array_equal(getattr(honest, name), getattr(falsified, name))


def seen_by_two(tracker, time, place, hidden=None, partial=False, yaw=0.0, **options):
    """The percept of two robots, which both see a robot at x + iy."""
    blob, twice = blob_at(place, hidden or 0.0), np.ones(2)
    blobs = Blobs(
        *(2, np.arange(2), blob.bearing * twice, blob.width * twice),
        *(np.full(2, partial or blob.partial), blob.range * twice, Obstacles.none(2)),
        hidden=None if hidden is None else hidden * twice,
        evidence=options.get("evidence"),
    )
    odometry = Odometry(yaw * twice, np.zeros(2), doubtful=options.get("doubtful"))
    return tracker.update(blobs, time * twice, odometry)


def test_each_robot_has_its_own_parameters():
    tracker = Tracker(TrackerParams(), 2)
    tracker.reconfigure(TrackerParams(derotate=False), np.array([1]))
    for time in (0, 0.1):
        percept = seen_by_two(tracker, time, 2 * np.exp(-0.5j * time), yaw=0.5 * time)
    assert percept.bearing_rate == pytest.approx([0, -0.5])
    assert np.hstack((percept.turn, percept.dt)) == pytest.approx([0.5, 0.5, 0.1, 0.1])


def test_coming_out_of_hiding_continues_a_track_only_if_its_outline_was_known():
    known, unknown = Tracker(TrackerParams(max_speed=0.01), 2), Tracker(TrackerParams(), 2)
    seen_by_two(known, 0, 1 + 1j, hidden=0.2)
    seen_by_two(unknown, 0, 1 + 1j, partial=True)
    assert seen_by_two(known, 0.1, 1 + 1j, hidden=0.0).tracked.all()
    assert seen_by_two(unknown, 0.1, 1 + 1j).track.tolist() == [1, 1]


def test_no_motion_is_judged_while_odometry_is_in_doubt():
    tracker, options = Tracker(TrackerParams(), 2), {"doubtful": np.array([False, True])}
    for step in range(8):
        percept = seen_by_two(tracker, step / 10, 1 + 0.03j * step, evidence=np.ones(2), **options)
    assert (percept.owner.tolist(), tracker.furniture().owner.tolist()) == ([0], [1])
    assert tracker.still.tolist() == [False, True]


def test_a_robot_that_speeds_up_is_followed_past_the_gate_by_its_velocity():
    tracker = Tracker(TrackerParams(max_speed=0.01), 2)  # a gate of 10 cm
    for step in range(30):
        percept = seen_by_two(tracker, step / 10, 2 + 0.004j * step**2)  # at last, 23 cm a step
    assert percept.track.tolist() == [0, 0]
