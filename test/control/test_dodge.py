"""Which headings are blocked, and which free one is taken."""

from cmath import rect

import numpy as np
import pytest

from swarm_vision.common.compiled import layout_of, records
from swarm_vision.control.dodge import Headings, blocked_headings, dodged
from swarm_vision.control.params import LayerParams

GAINS, RADIUS = LayerParams(dodge=2, look_ahead=1, clearance=0.1), 0.15


def intervals(obstacles, discs, still=()):
    blocked = records(100, layout_of(Headings))
    count = blocked_headings(blocked, obstacles, discs, np.array(still, bool), RADIUS, GAINS)
    return np.array(blocked[:count].tolist()).ravel().tolist()


def dodge(turn, *blocked, gains=GAINS):
    return dodged(turn, np.array(list(blocked), layout_of(Headings)), gains)


def test_a_near_post_blocks_the_headings_that_pass_it_too_closely(see):
    """At 0.5 m, a lane of 0.25 m takes 30° to either side."""
    found = intervals(see.obstacles(rect(0.5, np.radians(12))), see.discs())
    assert np.degrees(found) == pytest.approx([-18, 42])


def test_the_interval_opens_as_a_thing_comes_near(see):
    assert intervals(see.obstacles(1.0), see.discs())[1] == pytest.approx(np.arcsin(0.25) / 2)
    assert intervals(see.obstacles(1.26), see.discs(1.41), [True]) == []


def test_a_still_disc_blocks_by_its_own_radius_too_and_a_moving_one_not_at_all(see):
    found = intervals(see.obstacles(), see.discs(0.8, 0.8j), [False, True])
    assert np.degrees(found) == pytest.approx([60, 120])
    partly_hidden = intervals(see.obstacles(), see.discs(0.8j, hidden=np.radians(10)), [True])
    assert np.degrees(partly_hidden) == pytest.approx([65, 125])


@pytest.mark.parametrize(
    ("turn", "blocked", "result"),
    [
        (0.3, [], 0.3),
        (0.3, [(0.2, 0.6), (-0.5, 0.1)], 0.3),  # it leads to the heading 0.15, which is free
        (0.0, [(-0.2, 0.5)], -0.4),
        (0.0, [(-0.5, 0.2)], 0.4),
        (0.0, [(0.1, 0.9), (-0.5, 0.2)], -1.0),  # overlapping intervals are one
        (0.0, [(-0.9, -0.1), (-0.2, 0.5)], 1.0),
        (0.8, [(-0.05, 0.5)], -0.1),  # the right is further from 0.4, but we are nearly there
        (-0.8, [(-0.5, 0.05)], 0.1),
        (0.8, [(-0.15, 0.5)], 1.0),
        (-0.8, [(-0.5, 0.15)], -1.0),
        (0.3, [(-1.9, 2.0)], 0.3),  # no way out is near enough
    ],
)
def test_the_nearest_free_heading_is_taken(turn, blocked, result):
    assert dodge(turn, *blocked) == pytest.approx(result)


def test_dodging_can_be_switched_off():
    assert dodge(0.1, (-1, 1), gains=LayerParams(dodge=0)) == 0.1
