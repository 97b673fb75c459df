import numpy as np
import pytest
from fixtures.perception import ego, track_at

from swarm_vision.perception.params import TrackerParams
from swarm_vision.perception.tracking.furniture import (
    forget_past,
    is_furniture,
    is_known_still,
    judge_mobility,
    predict_past,
    squared_displacement,
)
from swarm_vision.perception.tracking.track import Mobility

STILL, MOVING, ROBOT = Mobility
SIGHT = np.exp(0.6j)


def moved(offset, distance=1, hidden=0.0, **fields):
    """A track that has come `offset`: along the line of sight, and i times across it."""
    past = (distance - offset) * SIGHT
    return track_at(distance * SIGHT, hidden, past_x=past.real, past_y=past.imag, **fields)


def past(track):
    own = track.own_path, track.own_net_turn, track.own_total_turn
    return complex(track.past_x, track.past_y), *own


def test_the_past_position_stays_on_the_ground_and_our_motion_adds_up():
    forget_past(track := track_at(2 + 1j, own_path=9, own_net_turn=9, own_total_turn=9))
    predict_past(track, ego(forward=0.3, turned=0.5))
    predict_past(track, ego(forward=-0.1, turned=-0.2))
    place = ((2 + 1j - 0.3) * np.exp(-0.5j) + 0.1) * np.exp(0.2j)
    assert past(track) == pytest.approx((place, 0.4, 0.3, 0.7))


@pytest.mark.parametrize(
    ("fields", "along", "across"),
    [
        ({}, 0.028, 0.028),
        ({"hidden": 0.05}, 0.056, 0.056),
        ({"own_path": 0.5}, 0.078, 0.078),
        ({"own_total_turn": 0.01}, 0.028, 0.048),
        ({"own_total_turn": 1, "own_net_turn": -0.3}, 0.028, 0.028 + 2 * (0.02 + 0.03)),
    ],
)
def test_the_ellipse_in_which_a_still_thing_at_two_metres_may_seem_to_move(fields, along, across):
    for angle in np.arange(6):
        track = moved(complex(along * np.cos(angle), across * np.sin(angle)), 2, **fields)
        assert squared_displacement(track, odometry_error=0.1) == pytest.approx(1)


@pytest.mark.parametrize(
    ("offset", "fields", "mobility"),
    [
        (0.019, {"mobility": MOVING}, STILL),  # at 1 m, the ellipse is a circle of 2 cm
        (0.021, {}, MOVING),
        (0.049, {}, MOVING),
        (0.051, {}, ROBOT),
        (0, {"mobility": ROBOT}, ROBOT),
        (0.3, {"confirmed": False}, MOVING),
        (0.3, {"hidden": 0.05}, MOVING),
        (0.09, {"distance": 3.5}, STILL),
        (0.11, {"distance": 3.5}, ROBOT),
    ],
)
def test_how_far_a_track_must_move(offset, fields, mobility):
    judge_mobility(track := moved(offset, **{"confirmed": True, **fields}), 1, TrackerParams())
    assert track.mobility == mobility


def test_a_mark_makes_a_robot_of_a_still_thing():
    judge_mobility(track := moved(0), np.inf, TrackerParams())
    assert track.mobility == ROBOT


def test_the_past_fades_in_two_seconds():
    track = moved(0.01, unseen=0.5, own_path=1, own_net_turn=2, own_total_turn=3)
    judge_mobility(track, 1, TrackerParams())
    assert past(track) == pytest.approx(((1 - 0.008) * SIGHT, 0.8, 1.6, 2.4))


def test_furniture_is_known_to_be_still_once_it_has_been_watched():
    params = TrackerParams()
    assert [is_furniture(moved(0, mobility=m), params) for m in Mobility] == [True, False, False]
    assert [is_known_still(moved(0, age=age), params) for age in (5, 6)] == [False, True]
    assert not is_known_still(moved(0, age=6), TrackerParams(furniture=False))
