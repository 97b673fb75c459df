"""The history of a robot's yaw, against linear interpolation by hand."""

import numpy as np
import pytest

from swarm_vision.common.arrays import wrap
from swarm_vision.common.compiled import layout_of, records
from swarm_vision.onboard.odometry_log import (
    HISTORY,
    OdometryLog,
    YawSample,
    add_reading,
    present_turn,
    readings_of,
    yaw_at,
)
from swarm_vision.perception.pose import Pose


def logged(*readings, commanded=0.0):
    """The log and the history of readings of stamp, yaw and turn rate, which come 0.2 s apart."""
    log, history = records(1, layout_of(OdometryLog))[0], records(HISTORY, layout_of(YawSample))
    for k, (stamp, yaw, turn) in enumerate(readings):
        reading = readings_of([Pose(stamp, 0, 0, wrap(yaw), 0, turn)])[0]
        add_reading(log, history, reading, commanded, 7 + 0.2 * k)
    return log, history


def near(value):
    return pytest.approx(value, abs=3e-5)


def test_a_reading_has_the_fields_of_its_pose():
    pose = Pose(1, 2, 3, 4, 5, 6)
    assert {name: readings_of([pose])[0][name] for name in pose._fields} == pose._asdict()


@pytest.mark.parametrize(
    ("offset", "yaw"), [(0.1, 0.22), (0, 0.15), (-0.05, 0.1), (-0.15, 0.025), (-0.3, -0.07)]
)
def test_yaw_is_linear_between_readings_and_across_half_a_turn(offset, yaw):
    history = logged((50, 3.1, 0.5), (50.1, 3.15, 0.5), (50.2, 3.25, 1))
    assert yaw_at(*history, offset, 0.7) == near(yaw)


def test_the_ring_keeps_the_newest_readings():
    history = logged(*((50 + k / 10, k**2 / 100, k / 5) for k in range(50)))
    assert yaw_at(*history, -3.05, 0.0) == near((18**2 + 19**2) / 200)
    assert yaw_at(*history, -4.0, 0.0) == near(18**2 / 100)


@pytest.mark.parametrize(("stamp", "dt"), [(50.9, 0.9), (51.1, 0.2), (48.9, 0.2), (0, 0.2)])
def test_a_reading_is_timed_by_its_arrival_if_its_stamp_is_missing_or_jumps(stamp, dt):
    assert logged((50, 0, 0), (stamp, 0, 0))[1][1].time == near(dt)


@pytest.mark.parametrize(
    "reading", [(50, 1, 0), (49.9, 1, 0), (np.nan, 1, 0), (51, np.nan, 0), (51, 1, np.inf)]
)
def test_an_old_or_broken_reading_is_left_out(reading):
    log, _ = logged((50, 0, 0), reading)
    assert (log.count, log.yaw, log.has_moved) == (1, 0, False)


@pytest.mark.parametrize(
    ("step", "reported", "commanded", "taken"),
    [
        *((0.14, 0, 0, 0.14), (0.16, 0, 0, 0), (-0.16, 0.5, 0, 0.05)),
        *((0.3, 2, 0, 0.3), (0.3, 0, 2, 0.3), (0.3, 0, -2, 0)),
    ],
)
def test_a_jump_that_no_turn_rate_explains_is_a_reset(step, reported, commanded, taken):
    history = logged((50, 1, 0), (50.1, 1 + step, reported), commanded=commanded)
    assert yaw_at(*history, 0, 0) == near(taken)


def test_a_turn_that_goes_on_as_before_is_no_reset():
    history = logged((50, 0, 3), (50.1, 0.3, 3), (50.2, 0.6, 3), (50.3, 0.9, 0))
    assert yaw_at(*history, 0, 0) == near(0.9)


@pytest.mark.parametrize(("reported", "turn"), [(0.6, 0.6), (1, 0.75), (0, 0.25)])
def test_the_reported_turn_rate_is_held_near_the_yaws_own(reported, turn):
    assert present_turn(*logged((50, 0, 0), (50.1, 0.05, 0), (50.2, 0.1, reported))) == near(turn)
    assert present_turn(*logged((50, 0, reported))) == reported


@pytest.mark.parametrize("reading", [(50.1, 0.01, 0), (50.1, 0, 0.1)])
def test_a_new_yaw_or_a_turn_rate_shows_that_odometry_works(reading):
    assert logged((50, 0, 0), reading)[0].has_moved
