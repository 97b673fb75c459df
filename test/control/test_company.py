"""Each term that keeps a robot with its neighbours, against its equation worked by hand."""

from cmath import rect

import numpy as np
import pytest

from swarm_vision.control.company import cohesion, loneliness, pace, search, spacing, wait
from swarm_vision.control.params import LayerParams

GAINS = LayerParams(cohesion=0.3, spacing=2, spacing_range=1, search=0.4, company=4, wait=0.2)


def test_cohesion_turns_toward_the_mean_offset_to_the_left(see):
    assert cohesion(see.neighbours(5 + 2j), GAINS) == pytest.approx(0.6)
    assert cohesion(see.neighbours(1 + 1j, -2 - 3j), GAINS) == pytest.approx(-0.3)
    assert cohesion(see.neighbours(), GAINS) == 0


@pytest.mark.parametrize(
    ("points", "turn"),
    [
        ([0.75j], -0.25),
        ([-0.75j], 0.25),
        ([rect(0.6, np.pi / 3)], -0.6),
        ([rect(0.6, 2 * np.pi / 3)], -0.2),
        ([0.75j, 0.5j], -0.75),
        ([1.01j, 3 - 1j], 0),
    ],
)
def test_spacing_turns_from_near_neighbours_and_most_from_those_ahead(see, points, turn):
    assert spacing(see.neighbours(*points), GAINS) == pytest.approx(turn)


@pytest.mark.parametrize(("count", "lonely"), [(0, 1), (1, 0.75), (4, 0), (6, 0)])
def test_search_and_wait_fade_with_company(see, count, lonely):
    neighbours = see.neighbours(*[2] * count)
    assert loneliness(neighbours, GAINS) == lonely
    assert search(neighbours, see.obstacles(), GAINS) == pytest.approx(0.4 * lonely)
    assert wait(neighbours, GAINS) == pytest.approx(-0.2 * lonely)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("post", "share"), [(0.5j, 0), (0.7j, 1 / 3), (1j, 1), (-0.5j, 1), (rect(0.5, 0.4), 1)]
)
def test_the_search_needs_room_on_its_own_side(see, side, post, share):
    obstacles = see.obstacles(complex(post.real, side * post.imag))
    turn = search(see.neighbours(), obstacles, LayerParams(search=0.4 * side))
    assert turn == pytest.approx(0.4 * side * share)


def test_pace_rises_for_a_group_ahead_and_falls_for_one_abreast(see):
    gains = LayerParams(pace=0.1)
    assert pace(see.neighbours(2, 4), gains) == pytest.approx(0.15)
    assert pace(see.neighbours(2j), gains) == pytest.approx(-0.1)
    assert pace(see.neighbours(rect(3, np.pi / 3)), gains) == pytest.approx(0)
