"""The verdict on a scan, for each reason and for the healthy view nearest to it."""

from types import SimpleNamespace

import numpy as np
import pytest
from fixtures.sectors import BLOCKED, view

from swarm_vision.onboard.checks.scan import ScanCheck
from swarm_vision.onboard.checks.stream import Visibility
from swarm_vision.onboard.params import NodeParams
from swarm_vision.perception.laser.scan import Scan, ScanGeometry

NAN, INF = np.nan, np.inf
NO_BLOBS = SimpleNamespace(bearing=np.empty(0), width=np.empty(0))


def judge(check, ranges, speed=0.0, turn=0.0, dt=0.1, range_min=0.02):
    """The visibility and the reason, for three beams in each sector of the laser's own frame."""
    geometry = ScanGeometry(np.radians(5 / 6), np.radians(5 / 3), 216, range_min, 5.0)
    scan = Scan(0.0, geometry, np.repeat(ranges, 3).astype(np.float32), None)
    visibility, complaint = check.judge(scan.geometry, scan.ranges, NO_BLOBS, dt, speed, turn)
    return visibility, complaint.reason if complaint else ""


def reason(check, ranges, **keys):
    return judge(check, ranges, **keys)[1]


def fresh(**keys):
    return ScanCheck(NodeParams(**keys))


@pytest.mark.parametrize(
    ("ranges", "keys", "visibility"),
    [
        (view(NAN, (0, 2, 3.0)), {}, "THINGS"),
        (view(NAN, (0, 1, 3.0)), {}, "EMPTY"),
        (view(NAN, (0, 1, INF)), {}, "EMPTY"),
        (view(NAN, (0, 1, BLOCKED)), {}, "EMPTY"),
        (view(NAN), {}, "BLIND"),
        (view(NAN), {"nan_is_open": True}, "UNSURE"),
        (view(0.0), {"nan_is_open": True}, "BLIND"),
    ],
)
def test_how_much_a_scan_shows(ranges, keys, visibility):
    assert judge(fresh(**keys), ranges)[0] is Visibility[visibility]


@pytest.mark.parametrize(
    ("ranges", "keys", "words"),
    [
        (view(3.0, (-27, 55, BLOCKED)), {}, "is covered"),
        (view(3.0, (-27, 54, BLOCKED)), {}, "a wide sector ends within"),
        (view(3.0, (0, 5, 0.14)), {}, "a wide sector ends within"),
        (view(3.0, (0, 5, 0.155)), {}, ""),
        (view(3.0, (0, 5, 0.19)), {"laser": {"own_radius": 0.2}}, "a wide sector ends within"),
        (view(INF, (0, 5, NAN)), {}, "is invalid"),
        (view(INF, (0, 5, NAN)), {"nan_is_open": True}, ""),
        (view(5.0, (0, 5, NAN)), {}, ""),
        (view(3.0, (0, 5, INF)), {"open_space": False}, "has no echo"),
        (view(3.0, (0, 4, INF)), {"open_space": False}, ""),
        (view(1.0, (0, 12, NAN)), {}, "lost its echoes"),
    ],
)
def test_the_reason_why_a_first_scan_does_not_show_the_way(ranges, keys, words):
    said = reason(fresh(**keys), ranges)
    assert words in said and bool(said) == bool(words)


@pytest.mark.parametrize(("x", "wall"), [(0.02, True), (0.01, False)])
def test_what_is_too_near_to_measure_may_be_a_wall_if_it_is_outside_the_robot(x, wall):
    said = reason(fresh(laser={"x": x}), view(3.0, (0, 5, -INF)), range_min=0.15)
    assert ("nearer than it measures" in said) == wall


@pytest.mark.parametrize(
    ("yaw", "upside_down", "ahead"),
    [(1.5, 0, False), (-1.5, 0, True), (1.5, 1, True), (0, 1, False)],
)
def test_the_mount_decides_what_lies_ahead(yaw, upside_down, ahead):
    check = fresh(laser={"yaw": yaw, "upside_down": bool(upside_down)})
    assert bool(reason(check, view(3.0, (16, 5, BLOCKED)))) == ahead


@pytest.mark.parametrize(
    ("beams", "middle", "averted"),
    [
        *((90, 24, False), (90, 26, True), (90, -24, False), (90, -26, True)),
        *((20, 4.8, False), (20, 5.2, True), (341, 180, False), (339, 180, True)),
    ],
)
def test_a_laser_must_see_20_degrees_to_either_side_or_be_aimed_ahead(beams, middle, averted):
    geometry = ScanGeometry(np.radians(middle - (beams - 1) / 2), np.radians(1), beams, 0.02, 5.0)
    scan = Scan(0.0, geometry, np.full(beams, 3.0, np.float32), None)
    assert bool(fresh().judge(scan.geometry, scan.ranges, NO_BLOBS, 0.1, 0.0, 0.0)[1]) == averted


def test_a_coarse_laser_gets_wider_sectors_so_that_none_is_empty():
    scan = Scan(0.0, ScanGeometry(0.01, np.radians(12), 30, 0.02, 5.0), np.ones(30, "f4"), None)
    scan.ranges[:4] = BLOCKED
    assert "blocked" in fresh().judge(scan.geometry, scan.ranges, NO_BLOBS, 0.1, 0.0, 0.0)[1].reason


@pytest.mark.parametrize(("distance", "vanished"), [(3.9, True), (4.1, False)])
def test_a_view_that_vanishes_is_a_fault_until_three_sectors_have_echoes(distance, vanished):
    reason(check := fresh(), view(distance))
    assert ("vanished" in reason(check, view(INF))) == vanished
    assert ("vanished" in reason(check, view(INF, (0, 2, 3.0)))) == vanished
    assert "vanished" not in reason(check, view(INF, (0, 3, 3.0)))


@pytest.mark.parametrize(
    ("motion", "doubt"),
    [({}, True), ({"dt": 0.3}, False), ({"speed": 0.8}, False), ({"turn": 0.5}, False)],
)
def test_things_may_leave_a_gap_by_their_own_motion_and_by_ours(motion, doubt):
    """At 1.5 m a sector is 0.13 m wide. A neighbour makes 0.06 m in a scan."""
    reason(check := fresh(), view(1.5))
    assert bool(reason(check, view(1.5, (0, 5, INF)), **motion)) == doubt


@pytest.mark.parametrize(("speed", "doubt"), [(0.45, False), (0.55, True)])
def test_the_distance_driven_wears_out_a_proof(speed, doubt):
    reason(check := fresh(), view(1.0, (0, 12, 4.5)))
    assert bool(reason(check, view(1.0, (0, 12, NAN)), speed=speed, dt=2.0)) == doubt


def test_a_laser_off_the_centre_is_carried_round_by_a_turn():
    check, moves = fresh(laser={"x": 0.1, "y": 0.05}), []
    check._walls.update = lambda sectors, blobs, move: moves.append(move)
    check.remember_walls(NO_BLOBS, 0.02, 0.1)
    carried = 0.02 + 0.1j * (0.1 + 0.05j)
    assert moves[0][:3] == pytest.approx((carried.real, carried.imag, 0.1))


@pytest.mark.parametrize(
    ("laser", "first"), [({"yaw": np.radians(60)}, 14), ({"yaw": 0.0, "upside_down": True}, 65)]
)
def test_doubts_stay_with_their_beams_when_the_mount_changes(laser, first):
    check = fresh(laser={"yaw": np.radians(20)})
    reason(check, view(1.0))
    reason(check, view(1.0, (2, 5, INF)))
    check.configure(NodeParams(laser=laser))
    assert np.flatnonzero(check._sectors["doubted"]).tolist() == [*range(first, first + 5)]
