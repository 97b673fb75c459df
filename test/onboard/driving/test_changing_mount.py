"""A robot whose mount comes from tf: early, late, or with jitter."""

import numpy as np
import pytest
from fixtures.room import Room, transforms, turned


@pytest.mark.parametrize("flip", [1, -1], ids=["upright", "upside down"])
@pytest.mark.parametrize("told", [True, False])
def test_a_yawed_laser_keeps_the_robot_off_a_board_only_with_tf(law, told, flip):
    room = Room([(0.5, -0.2, 0.5, 0.2)], laser="rplidar_a1", layer={"enabled": False})
    room.mount = (-0.04, np.pi / 2, flip)
    if told:
        rotation = turned(np.pi / 2, 0, np.pi * (flip < 0))
        room.onboard.take_transforms(
            transforms(("base_link", "laser", -0.04, 0, rotation)), own=True
        )
    room.run(6)
    assert room.least_gap > 0.04 if told else room.least_gap < 0.01


def test_what_was_seen_before_a_late_transform_is_forgotten():
    room = Room(
        [], [(1.5, 0, 0.165)], laser="rplidar_a1", armed=False, tracker={"furniture": False}
    )
    room.mount = (0, np.pi / 2, 1)
    room.run(1)
    assert room.onboard.pilot.percept.bearing == pytest.approx([-np.pi / 2], abs=0.03)
    link = ("base_link", "laser", 0, 0, turned(np.pi / 2))
    room.onboard.take_transforms(transforms(link), own=True)
    room.run(1 / room.rate + 0.025)
    assert room.onboard.pilot.percept.bearing == pytest.approx([0], abs=0.03)


@pytest.mark.parametrize("x", [0, 0.002])
def test_a_transform_that_says_nothing_new_keeps_the_tracks(x):
    room = Room([], [(1.5, 0, 0.165)], armed=False, tracker={"furniture": False})
    room.run(1)
    room.onboard.take_transforms(transforms(("base_link", "laser", x, 0, turned())), own=True)
    room.run(0.1)
    assert room.onboard.pilot.percept.tracked.tolist() == [True]


def jitter(room, metres, radians, static=False):
    """For `Room.run`: the laser's true mount, with Gaussian noise of these sizes."""

    def publish():
        x, y, yaw = room.random.normal(0, (metres, metres, radians))
        link = ("base_link", "laser", x, y, turned(yaw))
        room.onboard.take_transforms(transforms(link), own=True, static=static)

    return publish


@pytest.mark.parametrize(("metres", "radians"), [(1e-6, 1e-6), (0.005, 0.005)])
def test_a_mount_that_jitters_on_tf_keeps_the_tracks(metres, radians):
    room = Room([], [(1.5, 0, 0.165)], armed=False, tracker={"furniture": False})
    publish, seen = jitter(room, metres, radians), []
    room.run(1, publish)
    room.run(3, lambda: (publish(), seen.append(room.onboard.pilot.percept.tracked.tolist())))
    assert seen == [[True]] * len(seen)
    assert room.onboard.warning(room.now) is None


@pytest.mark.parametrize("static", [False, True])
@pytest.mark.parametrize(("metres", "radians"), [(1e-6, 1e-6), (0.005, 0.005), (0.03, 0.05)])
def test_a_mount_that_jitters_does_not_hide_a_covered_laser(law, metres, radians, static):
    room = Room(layer={"enabled": False})
    room.run(1, jitter(room, metres, radians, static))
    room.block(np.inf)
    assert not room.run(3, jitter(room, metres, radians, static))[20:].any()
    assert "vanished" in room.reason


def test_a_mount_that_keeps_changing_on_tf_is_a_warning():
    room = Room()
    room.run(1, jitter(room, 0.05, 0.1))
    assert "keeps changing" in room.onboard.warning(room.now)
