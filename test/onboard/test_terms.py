"""The terms of a robot's command add up to what it sends, whatever befalls it."""

import numpy as np
import pytest
from fixtures.room import Room, box

from swarm_vision.onboard.params import NodeParams
from swarm_vision.onboard.robot import Onboard


def _assert_sums(onboard):
    sums = sum(onboard.speed_terms.values()), sum(onboard.turn_terms.values())
    assert sums == pytest.approx(onboard.command, abs=1e-9)


def _driving(scene, law):
    law.bias = 0.8
    onboard = Onboard(NodeParams(armed=True, layer={"enabled": False}))
    for step in range(10):
        _step(onboard, scene, step)
    return onboard


def _step(onboard, scene, step):
    scan, odometry = scene.advance()
    onboard.take_odometry(odometry, 0.1 * step)
    onboard.take_frame(onboard.steering, scan, 0.1 * step)
    scene.command = onboard.command
    _assert_sums(onboard)


def test_a_healthy_robot_has_its_pilots_terms_to_the_bit(scene, law):
    onboard = _driving(scene, law)
    assert onboard.turn_terms == {n: v[0] for n, v in onboard.pilot.terms.turn_by_name().items()}
    assert onboard.turn_terms["law"] == pytest.approx(0.8, abs=0.1)
    assert onboard.turn_terms["safety"] == 0


def test_a_stop_between_two_scans_is_safetys_doing(scene, law):
    onboard = _driving(scene, law)
    wanted = onboard.command
    onboard.check(5.0)
    assert onboard.command == (0, 0)
    assert onboard.turn_terms["safety"] == pytest.approx(-wanted[1])
    assert onboard.speed_terms["safety"] == pytest.approx(-wanted[0])
    _assert_sums(onboard)


@pytest.mark.parametrize(("key", "value"), [("error", ValueError("no")), ("bias", np.nan)])
def test_a_failing_law_leaves_no_terms(scene, law, key, value):
    onboard = _driving(scene, law)
    setattr(law, key, value)
    _step(onboard, scene, 10)
    assert not any(onboard.turn_terms.values())


def test_a_turn_on_the_spot_because_of_a_fault_is_safetys_doing():
    room, turns = Room(box(3.5), [], (0, 0, 0), "hokuyo", 0, controller="random_walk"), []

    def note():
        _assert_sums(room.onboard)
        if room.onboard.halt and room.onboard.command[1]:
            turns.append({n: v for n, v in room.onboard.turn_terms.items() if v})

    room.run(1, note)
    room.block(np.nan, -50, 50)
    room.run(2, note)
    assert turns
    assert all(terms.keys() == {"safety"} for terms in turns)
