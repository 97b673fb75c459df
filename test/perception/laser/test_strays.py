"""Lone false returns must not stop a robot, and thin legs must."""

import numpy as np
import pytest
from fixtures.room import Room, box, cast
from hypothesis import given
from hypothesis import strategies as st

from swarm_vision import load_scenario, simulate
from swarm_vision.perception.laser.params import LaserParams
from swarm_vision.perception.laser.scan import ScanGeometry
from swarm_vision.perception.laser.strays import StrayFilter

URG = ScanGeometry(-2.08621, 0.00613592, 682, 0.02, 5.6)
COARSE = ScanGeometry(-np.pi, np.pi / 180, 360, 0.15, 12.0)


def filtered(scans, geometry=URG, yaws=None, period=0.1):
    strays, kept = StrayFilter(), []
    for k, scan in enumerate(scans):
        yaw = None if yaws is None else yaws[k : k + 1]
        kept.append(strays(scan[None], geometry, LaserParams(), np.array([k * period]), yaw)[0])
    return np.array(kept)


def in_sunlight(room, share):
    def spoil(scan):
        false = room.random.random(len(scan.ranges)) < share
        scan.ranges[false] = room.random.uniform(0.15, np.minimum(scan.ranges[false], 5.6))
        return scan

    room.spoil = spoil
    return room


@pytest.mark.parametrize("background", [3.0, np.inf, np.nan, 0.006])
@pytest.mark.parametrize("beam", [0, 300, 681])
@pytest.mark.parametrize("value", [0.3, 2.0, -np.inf])
def test_a_return_that_comes_once_is_taken_out(background, beam, value):
    scans = np.full((5, URG.beams), background, np.float32)
    expected = scans.copy()
    scans[3, beam], expected[3, beam] = value, np.nan
    assert np.array_equal(filtered(scans), expected, equal_nan=True)


def test_one_beam_through_a_surface_does_not_cut_it():
    scans = np.full((1, URG.beams), 1.5, np.float32)
    scans[0, 300] = 4.0
    assert np.isnan(filtered(scans)[0]).nonzero()[0].tolist() == [300]


def test_what_two_beams_meet_counts_at_once_and_one_beam_at_its_third_scan():
    scans = np.full((8, URG.beams), 3.0, np.float32)
    scans[3:, [100, 101, 400]] = 0.4
    kept = filtered(scans)
    assert np.isfinite(kept[:, [100, 101]]).all()
    assert np.isnan(kept[:, 400]).nonzero()[0].tolist() == [3, 4]


@given(
    speed=st.floats(0, 0.45),
    turn=st.floats(-1, 1),
    aside=st.floats(-0.3, 0.3),
    period=st.sampled_from([0.1, 0.18]),
    has_odometry=st.booleans(),
)
def test_a_one_beam_leg_is_never_lost_as_we_drive_and_turn(
    speed, turn, aside, period, has_odometry
):
    times = np.arange(8) * period
    legs = (1 + 1j * aside - speed * times) * np.exp(-1j * turn * times)
    scans = np.full((len(times), COARSE.beams), 3.0, np.float32)
    beams = np.rint((np.angle(legs) + np.pi) / COARSE.angle_increment).astype(int) % COARSE.beams
    scans[np.arange(len(times)), beams] = np.abs(legs)
    kept = filtered(scans, COARSE, turn * times if has_odometry else None, period)
    assert np.array_equal(kept, scans)


def test_grazing_walls_edges_and_dropouts_are_left_as_they_are():
    random, walls = np.random.default_rng(0), [(-9, y, 30, y) for y in (-0.3, 0.4)]
    scans = np.array([cast(0.02j * k, URG.angles, walls, [(1, 0, 0.1)])[0] for k in range(8)])
    scans = (scans + random.normal(0, 0.005, scans.shape)).astype(np.float32)
    scans[random.random(scans.shape) < 0.01] = np.nan
    assert np.array_equal(filtered(scans), scans, equal_nan=True)


@pytest.mark.usefixtures("law")
@pytest.mark.parametrize("share", [0, 0.02])
@pytest.mark.parametrize("aside", [0.0, 0.06, -0.13])
@pytest.mark.parametrize("thickness", [0.01, 0.02])
def test_a_coarse_laser_keeps_the_robot_off_a_thin_leg(thickness, aside, share):
    leg = (1.0, aside, thickness / 2)
    room = in_sunlight(Room(box(4), [leg], speed=0.4, layer={"enabled": False}), share)
    room.geometry, room.rate = COARSE, 5.5
    room.run(6)
    assert 0.04 < room.least_gap < 0.2


@pytest.mark.parametrize("laser", ["hokuyo", "rplidar_a1"])
@pytest.mark.parametrize(
    ("share", "least_speed", "warns"),
    [
        (0, 0.195, False),
        (0.005, 0.195, False),
        (0.01, 0.195, False),
        (0.04, 0.18, True),
        (0.3, 0, True),
    ],
)
def test_a_robot_drives_on_and_warns_of_many(laser, share, least_speed, warns):
    room = in_sunlight(Room(box(3), laser=laser), share)
    assert room.run(8)[40:, 0].mean() >= least_speed
    assert ("false returns" in (room.onboard.warning(room.now) or "")) == warns


def test_a_room_full_of_chair_legs_gives_no_warning_and_no_contact():
    places = np.random.default_rng(0).uniform(-3, 3, (80, 2))
    room = Room(box(3.2), [(x, y, 0.0075) for x, y in places if np.hypot(x, y) > 0.4])
    room.geometry, room.rate, warnings = COARSE, 5.5, set()
    room.run(20, lambda: warnings.add(room.onboard.warning(room.now)))
    assert warnings == {None}
    assert room.least_gap > 0.04


def test_a_flock_keeps_its_speed(monkeypatch):
    def speed(share):
        scenario = load_scenario(None, {"realism.false_returns": share}, robots=6, duration=20)
        return simulate(scenario).summary["mean_speed"]

    clean = speed(0.0)
    assert speed(0.005) > 0.97 * clean
    assert speed(0.02) > 0.93 * clean
    monkeypatch.setattr(StrayFilter, "__call__", lambda _, ranges, *__: ranges)
    assert speed(0.02) < 0.5 * clean
