"""A dead sector that spreads slowly, and the healthy views that resemble one."""

import numpy as np
import pytest
from fixtures.room import Room, box

from swarm_vision.onboard.checks.wall_memory import WallMemory

CODES = (np.nan, 0.006, 0.007, 0.019)


def with_a_growing_dead_sector(seed, value, rate, middle):
    """A robot in a 2.2 m box; from `middle` degrees, `rate` degrees a second die on either side."""
    random = np.random.default_rng(seed)
    pose, start = (*random.uniform(-0.4, 0.4, 2), random.uniform(-3, 3)), random.uniform(0, 4)
    room = Room(box(1.1), pose=pose, laser=("hokuyo", "ld06", "rplidar_a1")[seed % 3], seed=seed)

    def spoil(scan):
        dead = np.abs(np.degrees(room.bearings) - middle) < min(rate * (room.time - start), 100)
        scan.ranges[dead] = random.choice(np.atleast_1d(value), dead.sum())
        return scan

    room.spoil = spoil
    room.run(18)
    return room


FAULTS = [
    (value, rate, middle)
    for value in (np.nan, np.inf, 0.0, CODES)
    for rate, middle in ((8, 0), (18, 0), (18, 50), (30, -30))
]


@pytest.mark.parametrize("seed", range(len(FAULTS)))
def test_a_growing_dead_sector_stops_the_robot_short_of_the_wall(seed):
    room = with_a_growing_dead_sector(seed, *FAULTS[seed])
    assert room.least_gap > 0.04
    assert "laser" in room.reason


def test_the_control_hits_a_wall_without_the_memory(monkeypatch):
    monkeypatch.setattr(WallMemory, "update", lambda *_: None)
    rooms = (with_a_growing_dead_sector(seed, *fault) for seed, fault in enumerate(FAULTS))
    assert any(room.least_gap < 0 for room in rooms)


@pytest.mark.usefixtures("law")
@pytest.mark.parametrize("scale", [0.9, 1.1])
@pytest.mark.parametrize("aside", [0.0, 0.15])
def test_a_doorway_to_nothing_is_passed_though_odometry_is_off(scale, aside):
    walls = [(2.5, y, 2.5, 9 * y) for y in (-0.45, 0.45)]
    room = Room(walls, pose=(0, aside, 0), layer={"enabled": False})
    room.spoil_odometry = lambda pose: pose._replace(
        speed=scale * pose.speed, yaw=pose.yaw + (scale - 1) * 0.1 * room.time
    )
    room.run(17)
    assert not any(room.held)
    assert room.place.real > 3


@pytest.mark.usefixtures("law")
@pytest.mark.parametrize("radius", [0.06, 0.165, 0.25], ids=["a leg", "a robot", "a person"])
def test_what_walks_off_into_open_space_was_no_wall(radius):
    room = Room([], layer={"enabled": False})

    def walk():
        room.posts = [(1.5, 0.5 * room.time, radius)]

    room.run(10, walk)
    assert not any(room.held)
