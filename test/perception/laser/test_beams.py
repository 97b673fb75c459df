import numpy as np
import pytest
from fixtures.perception import laser, scan_of

from swarm_vision.perception.laser.beams import FAR, UNSEEN, bridge_gaps, clean, open_circle, rotate
from swarm_vision.perception.laser.deskew import Skew
from swarm_vision.perception.laser.indexing import new_marks
from swarm_vision.perception.laser.scan import ScanGeometry

CIRCLE = ScanGeometry(0, 2 * np.pi / 8, 8, 0.25, 9.0)


def test_each_kind_of_invalid_beam_gets_its_number():
    ranges = np.array([1, np.nan, np.inf, 0.007, 9, -np.inf, 0.5, 2], np.float32)
    own_body, scan = np.array([0, 0, 0, 0, 0, 0, 0.6, 0.6], np.float32), np.zeros(10, np.float32)
    clean(ranges, own_body, laser(CIRCLE, max_gap=0), new_marks(10), scan)
    assert scan.tolist() == scan_of(1, [FAR] * 4, 0.25, UNSEEN, 2).tolist()


@pytest.mark.parametrize(
    ("ranges", "at_ends", "expected"),
    [
        ([1, FAR, FAR, 2, FAR, 1], False, [1, 2, 2, 2, 2, 1]),
        ([1, FAR, FAR, FAR, 2], True, [1, FAR, FAR, FAR, 2]),
        ([FAR, 1, 2, FAR, FAR], True, [1, 1, 2, 2, 2]),
        ([FAR, 1, 2, FAR, FAR], False, [FAR, 1, 2, FAR, FAR]),
    ],
)
def test_short_gaps_take_their_farther_side(ranges, at_ends, expected):
    scan = scan_of(ranges)
    bridge_gaps(scan, 2, at_ends, new_marks(len(scan)))
    assert scan.tolist() == scan_of(expected).tolist()


def test_a_rotated_circle_has_its_other_end_beside_each_end():
    rotated = np.zeros(7, np.float32)
    rotate(np.arange(5, dtype=np.float32), 2, rotated)
    assert rotated.tolist() == [1, 2, 3, 4, 0, 1, 2]


@pytest.mark.parametrize(
    ("beams", "expected"),
    [
        (8, [6, 1, 5, 7, 1, 2, 3, 4]),
        (9, [6, 1, 5, 7, UNSEEN, 1, 2, 3, 4]),  # the robot turned against the beam: a gap is left
        (7, [6, 1, UNSEEN, 1, 2, 3, 4]),  # and with it: the last beams repeat the first
    ],
)
def test_a_circle_is_opened_at_its_farthest_return_away_from_the_ends(beams, expected):
    skew, scan = Skew(0, 2 * np.pi / beams, 8 / beams - 1), np.zeros(20, np.float32)
    circle = scan_of(1, 2, 3, 4, 6, 1, 5, 7)
    order = open_circle(circle, skew, laser(CIRCLE, max_gap=1), new_marks(20), scan)
    assert order == (4, beams)
    assert scan[1 : beams + 1].tolist() == expected


def test_a_gap_across_the_ends_of_a_circle_is_bridged():
    circle, scan = scan_of(FAR, 2, 3, 6, 1, 1, 1, FAR), np.zeros(10, np.float32)
    open_circle(circle, Skew(0, np.pi / 4, 0), laser(CIRCLE, max_gap=2), new_marks(10), scan)
    assert scan[1:-1].tolist() == [6, 1, 1, 1, 2, 2, 2, 3]


@pytest.mark.parametrize(("step", "first"), [(0.1, 1), (2 * np.pi / 8, FAR)])
def test_cleaning_bridges_gaps_but_leaves_those_at_the_ends_of_a_circle(step, first):
    ranges, scan = np.array([0, 1, 0, 2, 2, 2, 2, 2], np.float32), np.zeros(10, np.float32)
    clean(ranges, np.zeros(8), laser(ScanGeometry(0, step, 8, 0.25, 9)), new_marks(10), scan)
    assert scan.tolist() == scan_of(first, 1, [2] * 6).tolist()
