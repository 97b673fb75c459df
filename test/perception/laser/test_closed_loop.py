"""Laser perception on robots that drive: its accuracy, and false returns against thin legs."""

import numpy as np
import pytest
from fixtures.room import Room, box

from benchmarks.perception import score
from swarm_vision import load_scenario, simulate
from swarm_vision.common.compiled import COMPILING
from swarm_vision.perception.laser.scan import ScanGeometry
from swarm_vision.perception.laser.strays import StrayFilter

pytestmark = pytest.mark.skipif(not COMPILING, reason="uncompiled, these take many minutes")

COARSE = ScanGeometry(-np.pi, np.pi / 180, 360, 0.15, 12.0)


def in_sunlight(room, share):
    def spoil(scan):
        false = room.random.random(len(scan.ranges)) < share
        scan.ranges[false] = room.random.uniform(0.15, np.minimum(scan.ranges[false], 5.6))
        return scan

    room.spoil = spoil
    return room


@pytest.mark.parametrize("intensities", [False, True])
def test_accuracy_against_the_simulators_truth(intensities):
    settings = {"lidar.intensities": intensities, "arena.size": 8}
    figures = score(load_scenario(None, settings, arena="obstacles", duration=30))
    assert figures["visible"] > 500
    assert figures["recall"] >= 0.95
    assert figures["p99_bearing_error"] <= 1
    assert figures["false_blobs"] <= 0.01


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
    monkeypatch.setattr(StrayFilter, "erase", lambda *_: None)
    assert speed(0.02) < 0.5 * clean
