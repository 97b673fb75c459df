"""Unknown is not free: a robot whose law drives straight at a wall, with a laser that fails."""

import numpy as np
import pytest
from fixtures.room import STEP, Room, box

from swarm_vision.perception.laser.scan import ScanGeometry

pytestmark = pytest.mark.usefixtures("law")

CODES = (np.nan, 0.006, 0.007, 0.019)
DEADLINE = round(0.5 / STEP)


def straight(*args, **keys):
    return Room(*args, layer={"enabled": False}, **keys)


def test_the_control_hits_the_wall_without_the_checks(monkeypatch):
    monkeypatch.setattr(
        "swarm_vision.onboard.checks.scan.ScanCheck._complaint", lambda *_, **__: None
    )
    room = straight()
    room.block((0.04, 0.06), -60, 60)
    room.run(6)
    assert room.least_gap < 0


@pytest.mark.parametrize("laser", ["hokuyo", "rplidar_a1"])
@pytest.mark.parametrize(
    ("value", "words"),
    [
        (0.045, "covered"),
        (-np.inf, "covered"),
        (np.inf, "vanished"),
        (100.0, "vanished"),
        (0.0, "wholly invalid"),
        (CODES, "wholly invalid"),
    ],
)
def test_a_covered_laser_stops_the_robot_until_it_is_uncovered(laser, value, words):
    room = straight(laser=laser)
    assert room.run(1)[-1, 0] > 0.15
    healthy = room.spoil
    room.block(value)
    assert not room.run(8)[DEADLINE:].any()
    assert words in room.reason
    assert room.least_gap > 0.4
    room.spoil = healthy
    assert room.run(1)[-1, 0] > 0


@pytest.mark.parametrize("half", [1, 3.5])
def test_a_hokuyo_that_falls_silent_among_walls_is_not_in_open_space(half):
    room = straight(box(half), nan_is_open=True)
    room.run(1)
    room.block(CODES)
    assert not room.run(3)[DEADLINE:].any()
    assert "vanished" in room.reason


@pytest.mark.parametrize("after", [0, 1], ids=["from the start", "while driving"])
@pytest.mark.parametrize("sector", [(-50, 50), (-60, 60), (0, 180), (-180, 10), (-70, 70)])
@pytest.mark.parametrize("value", [(0.04, 0.06), -np.inf, np.nan, CODES, 0.0, np.inf])
def test_it_does_not_drive_into_a_blocked_sector(value, sector, after):
    room = straight()
    room.run(after)
    room.block(value, *sector)
    speeds = room.run(7)[:, 0]
    assert room.least_gap > 0.02
    assert "blocked" in room.reason or "covered" in room.reason
    if after or value != np.inf:  # which from the start is just what an open side looks like
        assert not speeds[DEADLINE:].any()


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize("growth", [10, 20, 40, 80], ids=lambda rate: f"{rate} degrees a second")
def test_a_dead_sector_that_grows_does_not_lead_to_contact(growth, value):
    room = straight()

    def spoil(scan):
        scan.ranges[np.abs(np.degrees(room.bearings)) < min(growth * room.time, 70)] = value
        return scan

    room.spoil = spoil
    room.run(8)
    assert room.least_gap > 0.02


def test_it_turns_from_a_wall_that_is_too_near_to_measure():
    room = straight(box(0.6), laser="rplidar_a1", **{"laser.x": 0.12})
    room.mount = (0.12, 0.0, 1)

    def spoil(scan):
        scan.ranges[scan.ranges < scan.geometry.range_min] = -np.inf
        return scan

    room.spoil = spoil
    assert room.run(12)[200:, 0].max() > 0.1
    assert room.least_gap > 0.02


def test_slivers_of_wall_beside_a_dead_view_are_no_open_space():
    room = straight()
    room.block(CODES, -100, 100)
    assert not room.run(5)[:, 0].any()


def test_nan_is_unknown_from_a_laser_that_says_inf_for_no_echo():
    room = straight([], [(0, 2, 0.3)])
    room.block(np.nan, -30, 30)
    assert not room.run(2)[:, 0].any()
    assert "invalid" in room.reason


def test_without_open_space_any_silent_sector_is_blocked():
    room = straight(open_space=False)
    room.block(np.inf)
    assert not room.run(2).any()
    assert "open_space" in room.reason


def test_a_laser_that_looks_backward_holds_the_robot():
    room = straight(**{"laser.yaw": np.pi})
    assert not room.run(1).any()
    assert "does not look ahead" in room.reason


@pytest.mark.parametrize(
    ("no_echo", "keys"), [(np.inf, {}), (CODES, {"nan_is_open": True})], ids=["+Inf", "codes"]
)
@pytest.mark.parametrize(
    "walls",
    [
        [],
        [(-9, y, 30, y) for y in (-0.5, 0.5)],
        *([(2.5, y, 2.5, 9 * y) for y in (-half, half)] for half in (0.35, 0.5, 0.8)),
    ],
    ids=["nothing", "a corridor", "a narrow door", "a door", "a wide door"],
)
def test_open_space_does_not_stop_it(walls, no_echo, keys):
    room = straight(walls, **keys)
    room.no_echo, room.grazing = no_echo, 0.2
    room.run(18)
    assert not any(room.held)
    assert room.place.real > 3


@pytest.mark.parametrize("laser", ["hokuyo", "rplidar_a1"])
def test_posts_of_its_own_tower_and_a_blocked_rear_do_not_stop_it(laser):
    room = straight(box(3), laser=laser)
    for bearing in (-58, 0, 30, 58):
        room.block(0.1, bearing - 5, bearing + 5)
    room.block(0.1, 85, 180)
    room.run(5)
    assert not any(room.held)


@pytest.mark.parametrize("value", [np.inf, np.nan, 0.045])
def test_one_bad_scan_does_not_stop_it(value):
    room = straight(box(1.5))
    healthy = room.spoil
    room.run(1)
    room.block(value)
    commands = room.run(0.1)
    room.spoil = healthy
    assert np.vstack([commands, room.run(1)])[:, 0].min() > 0.15


def test_it_turns_to_test_its_laser_when_a_board_is_taken_away():
    room = straight([(0.9, -0.6, 0.9, 0.6), (-1, 2, 1, 2)])
    room.run(1)
    del room.walls[0]
    speed, turn = room.run(1)[DEADLINE:].T
    assert not speed.any() and turn.all()
    assert room.run(4)[-1, 0] > 0.15


def test_it_gives_up_turning_when_the_sector_stays_dead():
    room = straight()
    room.run(1)
    room.block(np.nan, -50, 50)
    assert not room.run(12)[-100:].any()
    assert 6 < abs(room.yaw) < 7.5


def test_a_layout_that_changes_with_each_scan_is_healthy():
    room = straight(box(1.5), laser="ld06")

    def vary():
        beams = int(room.random.integers(440, 460))
        start = room.random.uniform(-0.02, 0.02)
        room.geometry = ScanGeometry(start, 2 * np.pi / (beams - 1), beams, 0.02, 25)

    room.run(10, vary)
    assert not any(room.held)
    assert room.least_gap > 0
