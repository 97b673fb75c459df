"""Each reason to doubt a gap, just on either side of its threshold."""

import numpy as np
import pytest
from fixtures.sectors import BLOCKED, CENTRES, UNSEEN, doubted, sorted_into, view

from swarm_vision.onboard.checks.gaps import MotionBound, doubt_gaps
from swarm_vision.onboard.checks.sectors import new_sectors

NAN, INF = np.nan, np.inf


def look(sectors, ranges, driven=0.0, turned=0.0, moved=0.0, blobs=()):
    """Whether things have vanished. `blobs` are the sectors at which a narrow one stands."""
    bearings, bound = CENTRES[list(blobs)], MotionBound(driven, turned, moved)
    return doubt_gaps(sorted_into(sectors, ranges), bound, 4.5, bearings, np.full(len(blobs), 0.02))


def after(ranges, **keys):
    look(sectors := new_sectors(72), ranges, **keys)
    return sectors


@pytest.mark.parametrize("first", [-3, 0, 20])
@pytest.mark.parametrize(
    ("distance", "motion", "least"),
    [
        (1.5, {}, 3),
        (3.0, {}, 8),
        (1.5, {"turned": 0.16}, 7),  # two sectors at either edge may have left
        (1.5, {"moved": 0.24}, 7),
        (1.5, {"turned": 0.08, "moved": 0.12}, 7),
    ],
)
def test_things_have_vanished_if_they_cannot_have_left_the_gap(distance, motion, least, first):
    for length in (least - 1, least):
        sectors = after(view(distance))
        assert look(sectors, view(distance, (first, length, INF)), **motion) == (length == least)
        assert doubted(sectors) == [*range(first, first + length)] * (length == least)


def test_nothing_can_leave_a_gap_all_round_and_only_its_sectors_are_doubted():
    sectors = after(view(INF, (0, 3, 1.0)))
    assert look(sectors, view(INF), turned=3.0)
    assert doubted(sectors) == [0, 1, 2]


def test_things_near_the_lasers_limit_may_be_lost():
    assert not look(after(view(4.6)), view(INF))


def test_a_cover_hides_nothing_from_memory_and_an_echo_ends_the_doubt():
    sectors = after(view(1.0))
    assert not look(sectors, view(BLOCKED))
    assert look(sectors, view(1.0, (0, 4, INF)))
    assert not look(sectors, view(1.0, (0, 2, INF)))
    assert doubted(sectors) == [0, 1]


def between_walls(value, right, left, distance=0.9, beyond=4.0):
    """A gap of sectors -6 to 5, and walls of so many sectors beside it."""
    return view(beyond, (-6 - right, right, distance), (-6, 12, value), (6, left, distance))


HOLES = {
    "50° wide": (view(1.0, (-5, 10, NAN)), view(1.0, (-5, 9, NAN))),
    "215° wide": (view(1.0, (-20, 43, NAN)), view(1.0, (-20, 44, NAN))),
    "walls within 2 m": (view(1.9, (-6, 12, NAN)), view(2.1, (-6, 12, NAN))),
    "+Inf, within 1 m": (view(0.9, (-6, 12, INF)), view(1.1, (-6, 12, INF))),
    "+Inf at the edges alone": (
        view(1.5, (-6, 12, INF), (-5, 10, NAN)),
        view(1.5, (-6, 12, INF), (-5, 9, NAN)),
    ),
    "a wide wall on the right": (between_walls(NAN, 5, 5), between_walls(NAN, 4, 9)),
    "a wide wall on the left": (between_walls(NAN, 5, 5), between_walls(NAN, 9, 4)),
    "+Inf, and wider walls": (between_walls(INF, 10, 10), between_walls(INF, 10, 9)),
    "no step away": (between_walls(NAN, 2, 2, 1, 1.9), between_walls(NAN, 2, 2, 1, 2.1)),
    "no step nearer": (between_walls(NAN, 2, 2, 1, 0.55), between_walls(NAN, 2, 2, 1, 0.45)),
    "a post before a wall": (
        view(1.0, (-6, 12, NAN), (8, 1, BLOCKED)),
        view(1.0, (-6, 12, NAN), (6, 1, BLOCKED)),
    ),
    "not at a grazing angle": (
        view(1.0, (-7, 14, 1.12), (-6, 12, NAN)),
        view(1.0, (-7, 14, 1.14), (-6, 12, NAN)),
    ),
    "slivers at the end of the view": (
        between_walls(NAN, 3, 3, beyond=UNSEEN),
        between_walls(NAN, 3, 2, beyond=UNSEEN),
    ),
    "slivers do not count against +Inf": (
        between_walls(INF, 5, 15, beyond=UNSEEN),
        between_walls(INF, 4, 16, beyond=UNSEEN),
    ),
    "one side out of view": (
        between_walls(NAN, 0, 10, beyond=UNSEEN),
        between_walls(NAN, 0, 9, beyond=UNSEEN),
    ),
}


@pytest.mark.parametrize("name", HOLES)
def test_a_gap_is_doubted_if_walls_break_off_at_it(name):
    hole, opening = HOLES[name]
    assert after(hole)["doubted"].tolist() == (~np.isfinite(hole)).tolist()
    assert not doubted(after(opening))


@pytest.mark.parametrize(("blob", "hole"), [(10, False), (11, True), (-11, False), (-12, True)])
def test_a_neighbour_is_no_wall(blob, hole):
    assert bool(doubted(after(view(1.0, (-6, 12, NAN)), blobs=[blob]))) == hole


@pytest.mark.parametrize(("echo", "proves"), [(-6, False), (-5, True), (4, True), (5, False)])
def test_an_echo_inside_a_gap_proves_it_for_a_metre(echo, proves):
    gap = view(1.0, (-6, 12, NAN))
    sectors = after(view(1.0, (-6, 12, BLOCKED), (echo, 1, 5.0)))
    look(sectors, gap, driven=0.9)
    assert bool(doubted(sectors)) != proves
    look(sectors, gap, driven=0.2)
    assert doubted(sectors)


@pytest.mark.parametrize(
    ("shift", "distance", "hole"), [(14, 1, True), (16, 1, False), (0, 3, False)]
)
def test_a_gap_that_has_spread_over_near_walls_is_doubted_despite_its_proof(shift, distance, hole):
    """Four of its sectors lie 15° or more inside its outermost ones, and two 20°."""
    sectors, inside = new_sectors(72), slice(10, 22)
    sectors["last_echo_range"][inside], sectors["driven_since_echo"][inside] = distance, 0.0
    sectors["shift_since_echo"][inside] = np.radians(shift)
    look(sectors, view(1.0, (10, 12, NAN)))
    assert bool(doubted(sectors)) == hole


@pytest.mark.parametrize(("first", "hole"), [(11, False), (12, True), (17, True), (18, False)])
def test_only_what_lies_inside_the_edges_of_a_gap_counts_as_its_spread(first, hole):
    """Three sectors from `first` on once had near echoes."""
    sectors = new_sectors(72)
    sectors["driven_since_echo"], sectors["last_echo_range"][first : first + 3] = 0.0, 1.0
    look(sectors, view(1.0, (10, 12, NAN)))
    assert bool(doubted(sectors)) == hole


@pytest.mark.parametrize(("k", "sine"), [(2, 0.2618 + 0.1), (-3, 0.2618 + 0.1), (18, 1)])
def test_an_old_echo_shifts_by_the_turn_and_by_parallax(k, sine):
    sectors = after(view(1.5))
    sectors[k].driven_since_echo, sectors[k].shift_since_echo = 0.7, 0.1
    look(sectors, view(1.5, (k, 1, NAN)), driven=0.1, turned=0.02)
    assert sectors[k].shift_since_echo == pytest.approx(0.1 + 0.02 + 0.1 * sine / 0.8, abs=1e-5)
    assert sectors[k].driven_since_echo == pytest.approx(0.8)
    look(sectors, view(1.5), driven=0.1, turned=0.02)
    assert sectors[k].shift_since_echo == sectors[k].driven_since_echo == 0
