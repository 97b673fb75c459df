import pytest
from fixtures.perception import one

from swarm_vision.perception.params import TrackerParams
from swarm_vision.perception.tracking.evidence import (
    count_miss,
    count_sighting,
    is_in_view,
    is_remembered,
)
from swarm_vision.perception.tracking.track import Mobility, Track

STILL, MOVING, ROBOT = Mobility


def confirmations(evidence, confirm=3, **fields):
    track, confirmed = one(Track, **fields), []
    for value in evidence:
        count_sighting(track, value, TrackerParams(confirm=confirm))
        confirmed.append(track.confirmed)
    return confirmed


@pytest.mark.parametrize(
    ("evidence", "distance", "scans"),
    [(1, 2, 3), (0.7, 2, 4), (1, 3.5, 11), (float("inf"), 3.5, 1)],
)
def test_how_many_scans_confirm_a_track(evidence, distance, scans):
    assert confirmations([evidence] * 12, range=distance).index(True) + 1 == scans


def test_the_score_stays_between_zero_and_confirm():
    assert confirmations([-1] * 5 + [1] * 3)[-2:] == [False, True]
    assert confirmations([1] * 9 + [-1] * 3)[-2:] == [True, False]


def test_a_robot_stays_confirmed_and_confirm_one_takes_anything():
    assert all(confirmations([-1] * 3, confirmed=True, mobility=ROBOT))
    assert all(confirmations([-1] * 3, confirm=1))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({"score": 2, "confirmed": True, "mobility": ROBOT}, (1.25, ROBOT)),
        ({"score": 2, "mobility": MOVING}, (1, STILL)),
        ({"score": 0.5}, (0, STILL)),
    ],
)
def test_a_miss_costs_score_and_doubtful_motion(before, after):
    count_miss(track := one(Track, **before))
    assert (track.score, track.mobility) == after


@pytest.mark.parametrize(
    ("fields", "remembered"),
    [
        ({"confirmed": False, "score": 0.5}, True),
        ({"confirmed": False}, False),
        ({"unseen": 0.9}, True),
        ({"unseen": 1.1}, False),
        ({"unseen": 2.9, "mobility": ROBOT, "velocity_x": 0.04, "velocity_y": 0.04}, True),
        ({"unseen": 2.9, "mobility": ROBOT, "velocity_x": 0.05, "velocity_y": 0.05}, False),
        ({"unseen": 3.1, "mobility": ROBOT}, False),
    ],
)
def test_how_long_a_missed_track_is_remembered(fields, remembered):
    assert is_remembered(one(Track, **{"confirmed": True, **fields}), TrackerParams()) == remembered


@pytest.mark.parametrize(
    ("fields", "confirm", "in_view"),
    [
        ({}, 3, True),
        ({"confirmed": False, "score": 2}, 3, False),
        ({"unseen": 0.305, "score": 1}, 3, True),
        ({"unseen": 0.4, "score": 1}, 3, False),
        ({"unseen": 0.1}, 3, False),
        ({"unseen": 0.1}, 1, True),
    ],
)
def test_how_long_a_missed_track_coasts(fields, confirm, in_view):
    track = one(Track, **{"confirmed": True, **fields})
    assert is_in_view(track, TrackerParams(confirm=confirm)) == in_view
