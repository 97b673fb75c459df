import cmath

import numpy as np
import pytest
from fixtures.perception import FAN, RADIUS, STEP, columns_of, scan_with, some, template

from swarm_vision.perception.laser.beams import FAR, UNSEEN
from swarm_vision.perception.laser.disc_fit import NO_FIT
from swarm_vision.perception.laser.discs import Disc, _are_the_same, _keep_those_between, find_discs
from swarm_vision.perception.laser.scan import ScanGeometry


def found(scan, geometry=FAN):
    """The discs of a scan that is cut wherever the range changes by 0.3 m."""
    jumps = np.flatnonzero(np.abs(np.diff(scan[1:-1])) > 0.3) + 2
    discs = some(Disc, *[{}] * 8)
    return discs[: find_discs(scan, np.r_[1, jumps, len(scan) - 1], template(geometry), discs)]


def spans(discs):
    return np.column_stack((discs["start"], discs["stop"]))


@pytest.mark.parametrize("distance", [0.4, 1, 3.9])
def test_one_robot_is_one_disc(distance):
    (disc,) = found(scan_with(distance))
    assert (disc.start, disc.stop, disc.hidden, disc.evidence) == (*columns_of(distance), 0, 1)
    assert disc.distance == pytest.approx(distance, abs=0.01)


@pytest.mark.parametrize("count", [2, 3, 4])
def test_a_row_of_touching_robots_is_split(count):
    places = [cmath.rect(1.5, -0.4 + 1.98 * k * np.arcsin(RADIUS / 1.5)) for k in range(count)]
    expected = np.array([columns_of(place) for place in places])
    assert spans(found(scan_with(*places))) == pytest.approx(expected, abs=2)


@pytest.mark.parametrize("side", [1, -1])
def test_in_one_segment_the_nearer_robot_hides_the_farther(side):
    places = 1.5 + 0j, cmath.rect(1.55, side * 0.2)
    near, far = found(scan_with(*places))[::side]
    overlap = np.arcsin(RADIUS / 1.5) + np.arcsin(RADIUS / 1.55) - 0.2
    assert (near.hidden, far.hidden) == (0, pytest.approx(-side * overlap, abs=STEP))
    assert far.start == near.stop if side == 1 else far.stop == near.start


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("cover", "range_min", "is_found"),
    [(UNSEEN, 0.02, True), (FAR, 0.15, True), (FAR, 0.02, False)],
)
def test_our_own_post_may_hide_a_side_and_in_a_blind_zone_gives_no_return(
    side, cover, range_min, is_found
):
    scan = scan_with(1)
    scan[201 + 8 * side : 201 + 60 * side : side] = cover  # 26 of its 67 beams
    discs = found(scan, ScanGeometry(FAN.angle_min, STEP, FAN.beams, range_min, 5.6))
    assert discs["hidden"] == pytest.approx([side * 26 * STEP] * is_found, abs=STEP)


def test_an_end_where_the_laser_gives_out_is_no_outline():
    short_sighted = ScanGeometry(FAN.angle_min, STEP, FAN.beams, 0.02, 3.0)
    assert len(found(scan_with(2.8), short_sighted)) == 1
    assert len(found(scan_with(2.99), short_sighted)) == 0


def test_a_wall_has_no_discs():
    assert len(found(scan_with(walls=[(1, -0.5, 1.2, 0.5)]))) == 0


@pytest.mark.parametrize(
    ("right", "left", "same"),
    [((10, 30), (14, 70), True), ((10, 30), (15, 70), False), ((10, 70), (54, 74), True)],
)
def test_two_discs_are_one_if_they_share_three_quarters_of_the_narrower(right, left, same):
    fits = (NO_FIT._replace(start=start, stop=stop) for start, stop in (right, left))
    assert _are_the_same(*fits) == same


@pytest.mark.parametrize(("gap", "count"), [(30, 1), (32, 2)])
def test_a_robot_is_looked_for_between_two_only_if_most_of_one_would_show(gap, count):
    start, stop = columns_of(1.5)  # 45 beams
    discs = some(Disc, {"start": 2 * start - stop, "stop": start}, {}, {})
    assert _keep_those_between(discs, 1, scan_with(1.5), start + gap, template()) == count


def test_two_beams_are_too_few_for_a_disc():
    coarse, scan = ScanGeometry(0, 0.06, 9, 0.02, 5.6), np.full(11, FAR)
    scan[4:6] = 2.6
    assert len(found(scan, coarse)) == 0
