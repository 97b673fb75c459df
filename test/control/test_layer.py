"""How the layer adds its terms, limits them, and remembers."""

from cmath import rect

import numpy as np
import pytest

from swarm_vision import Command
from swarm_vision.control.layer import Layer
from swarm_vision.control.params import LayerParams
from swarm_vision.control.terms import Terms
from swarm_vision.perception.percept import Percept

QUIET = dict.fromkeys(("cohesion", "spacing", "search", "wall", "dodge", "pace", "gather"), 0)


def layer(robots=1, **gains):
    return Layer(LayerParams(**QUIET | gains), robots, 0.15)


def steer(layer, percept, turn=0.1, furniture=None):
    """The first robot's speed and turn, and those of their terms that are not zero."""
    terms, blobs = Terms.zeros(percept.robots), furniture or percept
    command = Command(np.full(percept.robots, 0.2), np.full(percept.robots, float(turn)))
    layer.add_to(command, percept, blobs, np.full(len(blobs.owner), bool(furniture)), terms)
    assert sum(terms.turn_by_name().values()) == pytest.approx(command.turn)
    assert sum(terms.speed_by_name().values()) == pytest.approx(command.speed)
    named = (terms.speed_by_name(), terms.turn_by_name())
    return command, *({k: v[0] for k, v in own.items() if abs(v[0]) > 1e-12} for own in named)


def test_the_turn_is_the_sum_of_its_terms(see):
    gains = {"cohesion": 0.4, "spacing": 1, "spacing_range": 1, "search": 0.3, "wall": 0.2}
    percept = see.percept(0.5j, walls=[1.5])
    command, _, terms = steer(layer(**gains, wall_share=100, handedness=1), percept)
    right = {"law": 0.1, "cohesion": 0.2, "spacing": -0.25, "search": 0.2, "walls": 0.1}
    assert (command.turn[0], terms) == (pytest.approx(0.35), pytest.approx(right))


@pytest.mark.parametrize("side", [1, -1])
def test_the_sum_is_limited_before_and_after_dodging(see, side):
    command, _, terms = steer(layer(max_turn=0.5), see.percept(), turn=2 * side)
    assert (command.turn[0], terms["limits"]) == (0.5 * side, -1.5 * side)

    dodging = layer(max_turn=0.5, dodge=2, clearance=0.1, look_ahead=1)
    post = see.percept(posts=[rect(0.5, side * np.radians(21))])  # it blocks −9° to 51°
    command, _, terms = steer(dodging, post, turn=2 * side)
    assert command.turn[0] == pytest.approx(-side * 2 * np.radians(9))
    bin_ahead = see.blobs(rect(0.8, side * np.radians(5)))  # −25° to 35°
    command, _, terms = steer(dodging, see.percept(), turn=0, furniture=bin_ahead)
    assert (command.turn[0], terms["dodge"]) == pytest.approx((-side * 0.5, -side * np.radians(50)))


def test_the_speed_follows_pace_and_wait_within_bounds(see):
    command, terms, _ = steer(layer(pace=0.1, wait=0.3, company=2), see.percept(4))
    assert command.speed[0] == pytest.approx(0.21)
    assert terms == pytest.approx({"law": 0.2, "pace": 0.04, "wait": -0.03})
    assert steer(layer(pace=1), see.percept(4))[0].speed[0] == pytest.approx(0.3)
    assert steer(layer(pace=1), see.percept(4j))[0].speed[0] == pytest.approx(0.1)


def test_a_robot_waits_only_for_ten_seconds_after_it_saw_somebody(see):
    waiting, nobody = layer(wait=0.25), see.percept(dt=3)
    views = [nobody, see.percept(1, 2, 3), nobody, nobody, nobody, nobody]
    speeds = [steer(waiting, view)[0].speed[0] for view in views]
    assert speeds == pytest.approx([0.2, 0.2, 0.15, 0.15, 0.15, 0.2])


def test_walls_set_in_with_the_time_driven(see):
    gathering = layer(wall=1, wall_share=100, handedness=1, gather=20)
    turns = [steer(gathering, see.percept(walls=[1.5], dt=10))[2]["walls"] for _ in range(3)]
    assert turns == pytest.approx([0.125, 0.5, 0.5])


def test_each_robot_has_its_own_neighbours_and_gains(see):
    three = layer(3, cohesion=0.2)
    three.reconfigure(LayerParams(enabled=False), 0.15, np.array([1]))
    percept = Percept.joined([see.percept(1j, 2j), see.percept(3j), see.percept(-2j)])
    assert steer(three, percept)[0].turn == pytest.approx([0.4, 0.1, -0.3])
