"""Each part of safety, against its rule worked by hand; and all of it in a crowd."""

from cmath import rect

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from swarm_vision import Command, load_scenario, simulate
from swarm_vision.common.hardware import MODELS
from swarm_vision.control.params import SafetyParams
from swarm_vision.control.safety import Safety
from swarm_vision.control.terms import Terms

RADIUS = MODELS["create1"].radius
AGILE = {"acceleration": 100, "turn_acceleration": 1000, "margin": 0.1, "horizon": 1}


def guard(model="create1", **params):
    return Safety(SafetyParams(**AGILE | params), MODELS[model], 0.2, 1)


def drive(safety, speed, turn, blobs, dt=0.1):
    """The safe speed and turn, and the terms that they add to the wanted ones."""
    terms, command = Terms.zeros(1), Command(np.array([speed], float), np.array([turn], float))
    safety.make_safe(command, blobs, np.array([dt], float), terms)
    assert speed + sum(terms.speed_by_name().values()) == pytest.approx(command.speed)
    assert turn + sum(terms.turn_by_name().values()) == pytest.approx(command.turn)
    return command.speed[0], command.turn[0], terms


def post(gap, degrees=0):
    return rect(RADIUS + gap, np.radians(degrees))


@pytest.mark.parametrize(
    ("gap", "degrees", "speed"),
    [
        (0.25, 0, 0.15),
        (0.2, 60, 0.2),
        (0.2, -60, 0.2),
        (0.55, 0, 0.45),
        (0.7, 0, 0.5),
        (0, 93, 0.5),
    ],
)
def test_no_gap_closes_to_the_margin_within_the_horizon(see, gap, degrees, speed):
    robot = post(gap + RADIUS, degrees)
    for blobs in (see.blobs(posts=[post(gap, degrees)]), see.blobs(robot)):
        made, turn, terms = drive(guard(), 0.5, 0, blobs)
        assert (made, turn, terms.speed[0].safety) == pytest.approx(
            (speed, 0, speed - 0.5), abs=1e-5
        )


def test_the_thing_that_allows_least_decides(see):
    blobs = see.blobs(post(0.25 + RADIUS), post(0.4 + RADIUS), posts=[post(0.3), post(0.4, 6)])
    assert drive(guard(horizon=0.5), 0.5, 0, blobs)[0] == pytest.approx(0.3, abs=1e-5)


def test_a_partly_hidden_robot_is_where_its_whole_outline_is(see):
    blobs = see.blobs(post(0.2 + RADIUS, 50), hidden=np.radians([20]))
    assert drive(guard(), 0.5, 0, blobs)[0] == pytest.approx(0.2, abs=1e-5)


def test_it_never_reverses_or_creeps(see):
    assert drive(guard(), -0.1, 0, see.blobs())[0] == 0
    assert drive(guard(), 0.2, 0, see.blobs(posts=[post(0.104)]))[0] == 0


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("by_a_robot", [False, True])
def test_a_blocked_robot_turns_away_on_the_spot(see, side, by_a_robot):
    near, far = (
        post(0.05 + RADIUS * by_a_robot, 21 * side),
        post(0.3 + RADIUS * by_a_robot, -51 * side),
    )
    blobs = see.blobs(near, far) if by_a_robot else see.blobs(posts=[near, far])
    speed, turn, terms = drive(guard(escape_turn=0.8), 0.2, side, blobs)
    assert (speed, turn, terms.turn[0].safety) == pytest.approx((0, -0.8 * side, -1.8 * side))


def test_an_escape_keeps_its_side_until_the_way_is_free(see):
    safety = guard()
    posts = [post(0.17, 6), post(0.14, 6), post(0.14, -6), post(0.19, -6), post(0.21, -6)]
    turns = [drive(safety, 0.2, 0.3, see.blobs(posts=[near]))[1] for near in posts]
    assert turns == [0.3, -1, -1, -1, 0.3]


@given(st.floats(0.01, 2), st.floats(-8, 8), st.sampled_from(list(MODELS)))
def test_wheel_limits_keep_the_curvature(see, speed, turn, model):
    body = MODELS[model]
    made_speed, made_turn, _ = drive(guard(model), speed, turn, see.blobs())
    outer_wheel = min(speed + abs(turn) * body.wheel_base / 2, body.max_wheel_speed)
    assert made_speed + abs(made_turn) * body.wheel_base / 2 == pytest.approx(outer_wheel)
    assert made_turn / made_speed == pytest.approx(turn / speed, rel=1e-6, abs=1e-9)


def test_the_wheels_limit_holds_while_the_turn_is_still_changing(see):
    safety = guard(turn_acceleration=1, max_wheel_speed=0.3)
    safety.last = Command(np.zeros(1), np.array([2.0]))
    speed, turn, _ = drive(safety, 0.3, 0, see.blobs())
    assert speed + turn * MODELS["create1"].wheel_base / 2 == pytest.approx(0.3)


def test_a_wish_beyond_the_wheels_is_scaled_before_acceleration_limits_it(see):
    turn = drive(guard(acceleration=0.5), 1 - MODELS["create1"].wheel_base / 2, 1, see.blobs())[1]
    assert turn == pytest.approx(0.5)


def test_speeding_up_is_limited_and_braking_is_not(see):
    safety = guard(acceleration=0.5)
    speeds = [drive(safety, 0.2, 0, see.blobs())[0] for _ in range(5)]
    assert speeds == pytest.approx([0.05, 0.1, 0.15, 0.2, 0.2])
    assert drive(safety, 0.2, 0, see.blobs(posts=[post(0.05)]))[0] == 0
    speed, _, terms = drive(safety, 0.4, 0, see.blobs(), dt=60)
    assert (speed, terms.speed[0].limits) == pytest.approx((0.25, -0.15))


def test_the_turn_rate_changes_gradually_either_way(see):
    safety = guard(turn_acceleration=4)
    turns = [drive(safety, 0, wanted, see.blobs())[1] for wanted in (1, 1, 1, -1, -1)]
    assert turns == pytest.approx([0.4, 0.8, 1, 0.6, 0.2])


def test_switched_off_it_leaves_only_the_limits(see):
    assert drive(guard(enabled=False), 0.9, 0, see.blobs(posts=[post(0)]))[:2] == (0.5, 0)


@settings(max_examples=3)
@given(st.integers(0, 1000))
def test_a_crowd_of_fast_blind_walkers_makes_no_contact_only_thanks_to_safety(seed):
    crowd = {"controller": "random_walk", "arena.size": 4, "robots": 16, "speed": 0.4}
    crowd |= {"duration": 20, "latency": 0.1, "seed": seed}
    safe = simulate(load_scenario(None, crowd)).summary
    assert safe["contacts"] == 0
    assert safe["mean_speed"] > 0.05
    unsafe = load_scenario(None, {**crowd, "safety.enabled": False, "duration": 5})
    assert simulate(unsafe).summary["contacts"] > 0
