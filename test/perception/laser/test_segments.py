import numpy as np
import pytest
from fixtures.perception import scan_of, some, template

from swarm_vision.perception.laser.beams import FAR
from swarm_vision.perception.laser.indexing import new_marks
from swarm_vision.perception.laser.segments import Post, find_cuts, join_pieces


def cut(scan):
    cuts, posts = np.zeros(len(scan), np.intp), some(Post, {}, {})
    cut_count, post_count = find_cuts(scan, template(), new_marks(len(scan)), cuts, posts)
    return cuts[:cut_count].tolist(), posts[:post_count].tolist()


@pytest.mark.parametrize(
    ("before", "is_cut"), [(1.865, False), (1.855, True), (2.135, False), (2.145, True)]
)
def test_at_two_metres_a_jump_is_fourteen_centimetres(before, is_cut):
    """4 cm, 4.5 times the noise of 2 cm, and the 1 cm between two beams."""
    assert cut(scan_of([before] * 30, [2] * 30)) == ([1, 31, 61] if is_cut else [1, 61], [])


def test_the_first_and_the_last_beam_can_be_segments():
    assert cut(scan_of(1, [2] * 5, 3))[0] == [1, 2, 7, 8]


def test_a_thin_post_is_taken_out_and_the_surface_goes_on_behind_it():
    scan = scan_of([2] * 10, [0.52, 0.5, 0.51], [2.125] * 10, [3] * 10)
    assert cut(scan) == ([1, 24, 34], [(0.5, 12)])
    assert scan[10:15] == pytest.approx(np.linspace(2, 2.125, 5))


@pytest.mark.parametrize(
    ("behind", "post", "beams", "after", "is_post"),
    [
        (2, 1, 15, 2, True),
        (2, 1, 17, 2, False),  # more than 8 cm wide
        (4, 0.5, 13, 4, True),
        (4, 0.5, 14, 4, False),  # it could hide most of a robot
        (2, 1, 3, 1.85, True),
        (2, 1, 3, 1.8, False),  # another surface follows
        (2, 1, 3, 2.2, False),
        (1, 0.8, 3, 1, True),
        (1, 0.87, 3, 1, False),  # a bump
        (FAR, 1, 3, FAR, False),  # nothing is behind it
    ],
)
def test_what_a_post_is(behind, post, beams, after, is_post):
    cuts, posts = cut(scan_of([behind] * 40, [post] * beams, [after] * 40))
    assert cuts[1:-1] == ([] if is_post else [41, 41 + beams])
    assert len(posts) == is_post


@pytest.mark.parametrize(
    ("second", "gap", "beams", "joined"),
    [
        (1.1, FAR, 30, True),
        (1.1, FAR, 15, False),  # too narrow for a robot
        (1.1, FAR, 45, False),  # too wide
        (1.2, FAR, 30, False),  # too far apart
        (1.1, 3, 30, False),  # we see between them
    ],
)
def test_two_pieces_of_a_robot_are_joined_across_beams_with_no_return(second, gap, beams, joined):
    scan = scan_of([4] * 30, [1] * 21, [gap] * 9, [second] * beams, [4] * 5)
    cuts = np.array(before := [1, 31, 52, 61, 61 + beams, 66 + beams])
    kept = cuts[: join_pieces(scan, cuts, template())].tolist()
    assert kept == (before[:2] + before[4:] if joined else before)
    assert scan[52:61] == pytest.approx(np.linspace(1, second, 11)[1:-1] if joined else gap)


def test_each_of_several_posts_is_noted():
    scan = scan_of([2] * 10, 0.5, [2] * 10, 0.75, [2] * 10)
    assert cut(scan) == ([1, 33], [(0.5, 11), (0.75, 22)])


def test_a_thing_in_the_last_beams_is_no_post():
    assert cut(scan_of([2] * 10, [0.5] * 2)) == ([1, 11, 13], [])


def test_a_slope_that_leads_back_to_the_surface_is_no_post():
    assert cut(scan_of([2] * 10, np.linspace(1.8, 2, 4), [2] * 30, [3] * 10))[1] == []
