"""What the base reports, and whether it does as it is told."""

from types import SimpleNamespace as Message

import numpy as np
import pytest
from fixtures.room import Room, box

from swarm_vision.onboard.base_topics import BASE_TOPICS

TOPICS = {topic.name: topic for topics in BASE_TOPICS.values() for topic in topics}
BUMP = {
    "create2": lambda side: (
        "bumper",
        Message(is_left_pressed=side > -0.3, is_right_pressed=side < 0.3),
    ),
    "create3": lambda side: (
        "hazard_detection",
        Message(
            detections=[
                Message(
                    type=1,
                    BUMP=1,
                    STALL=3,
                    header=Message(frame_id=f"bump_front_{'left' if side > 0 else 'right'}"),
                )
            ]
        ),
    ),
}


def report(room, name, message):
    TOPICS[name].take(room.onboard, message, room.now)
    room.onboard.check(room.now)


def warnings(room, seconds):
    heard = set()
    room.run(seconds, lambda: heard.add(room.onboard.warning(room.now)))
    return " ".join(filter(None, heard))


@pytest.mark.parametrize("model", BUMP)
@pytest.mark.parametrize("y", [-0.12, 0.01, 0.12])
def test_it_frees_itself_from_a_thing_below_the_scan_plane(law, model, y):
    room = Room(box(4), model=model, layer={"enabled": False})
    thing, pressed = complex(0.6, y), []

    def bumper():
        offset = (thing - room.place) * np.exp(-1j * room.yaw)
        if abs(offset) < 0.2 and offset.real > 0:
            report(room, *BUMP[model](np.angle(offset)))
            pressed.append(room.onboard.command)

    room.run(10, bumper)
    speed, turn = np.array(pressed).T
    assert not speed.any()
    assert not turn[:30].any() and turn[-1]  # it waits, and then turns
    assert abs(y) < 0.1 or np.sign(room.yaw) == -np.sign(y)
    assert abs(thing - room.place) > 0.6 and not room.reason


def test_a_bumper_that_stays_pressed_ends_the_turn():
    room = Room()
    commands = room.run(12, lambda: report(room, *BUMP["create2"](1)))
    assert not commands[-100:].any()
    assert "full turn" in room.reason
    assert room.run(2)[-1, 0] > 0


@pytest.mark.parametrize(
    "unsafe",
    [
        lambda room: room.onboard.interlock.disarm("stop requested"),
        lambda room: report(room, "wheeldrop", None),
        lambda room: report(room, "dock_status", Message(is_docked=True)),
        lambda room: room.block(0.045),
        lambda room: setattr(room, "spoil", lambda scan: None),
    ],
    ids=["disarmed", "lifted", "docked", "covered", "no scans"],
)
def test_it_does_not_turn_where_that_is_unsafe(unsafe):
    room = Room()
    room.run(1)
    report(room, *BUMP["create2"](1))
    assert room.run(1.5)[-1, 1] < 0
    unsafe(room)
    assert not room.run(3)[20:].any()


@pytest.mark.parametrize(
    ("topic", "field", "bad", "good", "words"),
    [
        ("dock_status", "is_docked", True, False, "docked"),
        ("wheel_status", "wheels_enabled", False, True, "emergency stop"),
        ("battery_state", "percentage", 0.03, np.nan, "nearly empty"),
    ],
)
def test_a_create_3_that_cannot_drive_says_why(topic, field, bad, good, words):
    room = Room(model="turtlebot4", laser="rplidar_a1")
    room.run(1)
    report(room, topic, Message(**{field: bad}))
    assert not room.run(2).any()
    assert words in room.reason
    report(room, topic, Message(**{field: good}))
    assert room.run(1)[-1, 0] > 0


def test_a_low_battery_is_a_warning():
    room = Room(model="create3")
    report(room, "battery_state", Message(percentage=0.08))
    assert "battery is low" in warnings(room, 1)
    assert not room.reason


@pytest.mark.parametrize("share", [0, 0.3, -1, 2.5])
def test_a_base_that_does_not_follow_is_noticed(law, share):
    room = Room(box(4), layer={"enabled": False})
    room.wheels = lambda speed, turn: (share * speed, turn)
    assert "does not follow" in warnings(room, 2.5)
    room.wheels = lambda speed, turn: (speed, turn)
    room.run(4)
    assert not warnings(room, 2)


def test_a_disarmed_robot_may_be_driven_by_hand():
    room = Room(box(4), armed=False)
    room.wheels = lambda speed, turn: (0.3, 0.5)
    assert not warnings(room, 5)


@pytest.mark.parametrize(
    ("yaw", "turn", "words"),
    [
        (0.5, 0.5, "below"),
        (0.5, 1, "below"),
        (1, 0.5, "below"),
        (2, 2, "above"),
        (-1, -1, "opposite"),
    ],
)
def test_a_turn_rate_that_is_far_off_is_noticed(yaw, turn, words):
    room = Room()
    room.spoil_odometry = lambda pose: pose._replace(yaw=yaw * pose.yaw, turn=turn * pose.turn)
    assert words in warnings(room, 8)


@pytest.mark.parametrize("scale", [0.83, 1.17])
def test_a_create_1s_error_in_yaw_is_borne(scale):
    room = Room()
    room.spoil_odometry = lambda pose: pose._replace(yaw=scale * pose.yaw, turn=scale * pose.turn)
    assert not warnings(room, 20)
