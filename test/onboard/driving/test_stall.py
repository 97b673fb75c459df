"""Odometry that shows no motion: the wheels have stalled, or it has frozen."""

import numpy as np
import pytest
from fixtures.room import Room, box

BIN = (1.2, 1.0, 0.1651)


def watch(room, seconds):
    """The most neighbours, the largest flow of a bin, and the warnings."""
    rows, warnings = [], set()

    def look():
        pilot = room.onboard.pilot
        rows.append((len(pilot.percept.owner), np.abs(pilot.furniture.bearing_rate).max(initial=0)))
        warnings.add(room.onboard.motion.warning(room.now))

    room.run(seconds, look)
    return *np.max(rows, axis=0), warnings - {None}


def driving(law, turn, laser="hokuyo"):
    law.bias = turn
    room = Room(box(4), [BIN], laser=laser, layer={"enabled": False})
    room.run(1)
    return room


@pytest.mark.parametrize("laser", ["hokuyo", "rplidar_a1"])
@pytest.mark.parametrize("seconds", [1, 3])
@pytest.mark.parametrize("turn", [0.0, 0.1, 0.4, -0.3])
def test_a_stall_is_believed_and_a_bin_stays_furniture(law, turn, seconds, laser):
    room = driving(law, turn, laser)
    healthy, room.wheels = room.wheels, lambda *_: (0.0, 0.0)
    neighbours, flow, warnings = watch(room, seconds)
    assert (neighbours, warnings) == (0, set())
    assert flow < 0.15  # as it was while the robot drove
    room.wheels = healthy
    assert watch(room, 2)[0] == 0
    assert len(room.onboard.pilot.furniture.owner) == 1


@pytest.mark.parametrize("turn", [0.0, 0.5])
def test_odometry_that_freezes_at_zero_is_found_out_and_a_bin_stays_furniture(law, turn):
    room = driving(law, turn)
    yaw = room.yaw
    room.spoil_odometry = lambda pose: pose._replace(yaw=yaw, speed=0.0, turn=0.0)
    neighbours, flow, warnings = watch(room, 2)
    assert neighbours == 0
    assert flow < 0.2  # own rotation, left in, would read 0.5
    assert ("frozen" in " ".join(warnings)) == bool(turn)


def test_a_robot_that_is_told_to_rest_still_sees_a_neighbour_set_off(law):
    room = driving(law, 0.0)
    room.onboard.interlock.disarm("to rest")
    room.run(1)
    start = room.time

    def drive():
        room.posts = [(BIN[0] + 0.15 * (room.time - start), *BIN[1:])]

    room.run(1, drive)
    assert len(room.onboard.pilot.percept.owner) == 1
