"""Remembered walls, against plane geometry."""

from types import SimpleNamespace

import numpy as np
import pytest
from fixtures.sectors import CENTRES, doubted, sorted_into, view

from swarm_vision.onboard.checks.wall_memory import LaserMove, WallMemory

NOTHING = view(np.nan)


def update(memory, ranges, ahead=0.0, left=0.0, turned=0.0, error=0.0, blob=None):
    """The numbers of the sectors that are then doubted."""
    bearing, width = np.array([blob] if blob else np.empty((0, 2))).T.copy()
    sectors, move = sorted_into(None, ranges), LaserMove(ahead, left, turned, error)
    memory.update(sectors, SimpleNamespace(bearing=bearing, width=width), move)
    return doubted(sectors)


def points(memory):
    kept = memory._points[: memory._count]
    return kept["x"] + 1j * kept["y"]


def having_seen(ranges, **keys):
    update(memory := WallMemory(), ranges, **keys)
    return memory


@pytest.mark.parametrize("first", [-4, 12])
@pytest.mark.parametrize(
    ("length", "distance", "kept"), [(10, 1, True), (9, 1, False), (4, 2.9, True), (9, 3.1, False)]
)
def test_a_wall_is_0_7_m_long_and_within_3_m(length, distance, kept, first):
    memory = having_seen(view(np.inf, (first, length, distance)))
    wall = distance * np.exp(1j * CENTRES[first + np.arange(length)])
    assert points(memory) == pytest.approx(wall[: length * kept])


@pytest.mark.parametrize(("behind", "count"), [(2.5, 6), (2.7, 0)])
def test_a_step_in_range_ends_a_surface(behind, count):
    assert len(points(having_seen(view(np.inf, (6, 3, 2.0), (9, 3, behind))))) == count


def test_a_short_thing_is_dropped_before_and_after_a_wall():
    memory = having_seen(view(np.inf, (-20, 2, 1.0), (0, 10, 1.0), (20, 2, 1.0)))
    assert points(memory) == pytest.approx(np.exp(1j * CENTRES[:10]))


def test_a_neighbour_is_no_wall():
    assert not len(points(having_seen(view(np.inf, (0, 10, 1.0)), blob=(0.4, 0.8))))


def test_points_move_against_the_laser_and_gather_drift():
    memory = having_seen(view(np.inf, (0, 10, 1.0)))
    before = points(memory)
    update(memory, NOTHING, ahead=0.1, left=0.05, turned=-0.3, error=0.2)
    expected = (before - (0.1 + 0.05j)) * np.exp(0.3j)
    assert points(memory) == pytest.approx(expected)
    assert memory._points["drift"][:10] == pytest.approx(0.2 * (0.1 + 0.3 * abs(expected)))


def test_a_point_is_forgotten_for_an_echo_in_its_direction_or_half_a_metre_of_drift():
    memory = having_seen(view(np.inf, (0, 10, 1.0)))
    update(memory, view(np.nan, (0, 3, 4.0)))
    assert points(memory) == pytest.approx(np.exp(1j * CENTRES[3:10]))
    for count in (7, 0):
        update(memory, NOTHING, turned=0.6, error=0.5)
        assert len(points(memory)) == count


@pytest.mark.parametrize(("ahead", "doubts"), [(0.38, False), (0.42, True)])
def test_the_whole_gap_is_doubted_where_a_wall_within_0_6_m_gives_no_echo(ahead, doubts):
    memory = having_seen(view(np.inf, (-5, 10, 1.0)))
    assert update(memory, view(4.0, (-3, 9, np.nan)), ahead) == [*range(-3, 6)] * doubts


@pytest.mark.parametrize(("first", "doubts"), [(14, True), (15, False), (-36, False), (-35, True)])
def test_only_a_wall_within_75_degrees_of_the_heading_counts(first, doubts):
    memory = having_seen(view(np.inf, (first, 21, 0.5)))
    assert bool(update(memory, NOTHING)) == doubts


@pytest.mark.parametrize(("distance", "doubts"), [(0.65, False), (0.75, True)])
def test_a_point_beside_an_echo_may_be_the_edge_of_an_opening(distance, doubts):
    memory = having_seen(view(0.5))
    assert bool(update(memory, view(distance, (8, 2, np.nan)))) == doubts


def test_the_oldest_points_make_room(monkeypatch):
    monkeypatch.setattr("swarm_vision.onboard.checks.wall_memory._CAPACITY", 80)
    memory = having_seen(view(np.inf, (0, 10, 1.0)))
    update(memory, NOTHING)
    assert points(memory) == pytest.approx(np.exp(1j * CENTRES[2:10]))
