"""The turn from walls, against the geometry of a straight wall."""

from cmath import rect

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarm_vision.control.params import LayerParams
from swarm_vision.control.walls import room_size, walls


def turn(obstacles, room=10.0, elapsed=100.0, **gains):
    return walls(obstacles, room, elapsed, LayerParams(wall=2, wall_range=3, **gains))


@given(degrees=st.integers(1, 25).map(lambda k: 3 * k), distance=st.floats(0.3, 2.5))
def test_a_wall_turns_us_away_by_its_nearness_and_how_squarely_we_meet_it(see, degrees, distance):
    size = 2 * (1 - distance / 3) * np.cos(np.radians(degrees))
    for side in (1, -1):
        obstacles = see.obstacles(walls=[rect(distance, side * np.radians(degrees))])
        assert turn(obstacles, handedness=0) == pytest.approx(-side * size)


@pytest.mark.parametrize("wall", [rect(1, 1.8), rect(1, -2), 3.1])
def test_a_wall_that_we_leave_or_that_is_far_does_nothing(see, wall):
    assert turn(see.obstacles(walls=[wall])) == 0


def test_a_thin_post_or_the_edge_of_a_nearer_thing_is_no_wall(see):
    assert turn(see.obstacles(1)) == 0
    assert turn(see.obstacles(1, rect(1, np.radians(3)), walls=[8])) == 0


def test_the_nearer_of_two_walls_counts_for_more(see):
    corner = see.obstacles(walls=[rect(0.5, 0.8), rect(2, -0.8)])
    assert turn(corner, handedness=0) < -1


@pytest.mark.parametrize("handedness", [0.6, -0.6])
def test_all_turn_one_way_from_a_wall_that_they_nearly_face(see, handedness):
    for bearing in (-0.5, 0, 0.5):
        assert turn(see.obstacles(walls=[rect(1, bearing)]), handedness=handedness) * handedness > 0
    assert turn(see.obstacles(walls=[rect(1, 0.8)]), handedness=handedness) < 0


def test_walls_come_to_act_after_the_start_and_reach_less_far_in_a_small_room(see):
    ahead = see.obstacles(walls=[1.5])
    assert turn(ahead, handedness=1) == pytest.approx(1)
    assert turn(ahead, handedness=1, elapsed=15, gather=30) == pytest.approx(0.25)
    assert turn(ahead, handedness=1, elapsed=0, gather=0) == pytest.approx(1)
    assert turn(ahead, handedness=1, room=4, wall_share=0.5) == pytest.approx(0.5)


def test_the_room_s_size_is_the_smoothed_mean_distance(see):
    obstacles = see.obstacles(1, 3j, -9j)
    assert room_size(obstacles, 0.0, 0.1) == 2
    assert room_size(obstacles, 4.0, 10.0) == 3
    assert room_size(see.obstacles(), 4.0, 10.0) == 4
