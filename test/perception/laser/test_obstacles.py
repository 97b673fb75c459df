import numpy as np
import pytest
from fixtures.perception import FAN, STEP, laser, scan_of, some, template
from hypothesis import given, settings
from hypothesis import strategies as st

from swarm_vision.perception.laser.beams import FAR, UNSEEN
from swarm_vision.perception.laser.deskew import skew_of
from swarm_vision.perception.laser.discs import Disc
from swarm_vision.perception.laser.obstacles import (
    ObstacleArrays,
    erase_clutter,
    erase_discs,
    measure_obstacles,
    restore_posts,
    sectors_for,
)
from swarm_vision.perception.laser.params import LaserParams
from swarm_vision.perception.laser.segmenter import LaserSegmenter
from swarm_vision.perception.laser.segments import Post


@pytest.mark.parametrize(
    ("distance", "beams", "erased"),
    [(2, 39, True), (2, 40, False), (0.9, 2, False), (UNSEEN, 9, True)],
)
def test_what_is_unseen_or_far_and_smaller_than_a_robot_is_erased(distance, beams, erased):
    scan = scan_of([3] * 50, [distance] * beams)
    erase_clutter(scan, np.array([1, 51, 51 + beams]), 1.0, template())
    assert scan.tolist() == scan_of([3] * 50, [FAR if erased else distance] * beams).tolist()


def is_erased(ranges):
    scan = scan_of(list(ranges))
    erase_clutter(scan, np.array([1, 1 + len(ranges)]), 1.0, template())
    return bool((scan[1:-1] == FAR).all())


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(st.floats(0.25, 4, width=32), min_size=1, max_size=60))
def test_a_segment_is_judged_as_its_mirror_image_and_kept_if_any_of_it_is_near(ranges):
    assert is_erased(ranges) == is_erased(ranges[::-1])
    assert not (min(ranges) <= 1 and is_erased(ranges))


def test_a_small_thing_is_kept_if_only_its_middle_is_near():
    assert not is_erased([1.05, 1.0, 0.97, 1.0, 1.05])
    assert is_erased([1.15, 1.1, 1.07, 1.1, 1.15])


@pytest.mark.parametrize("side", [1, -1])
def test_a_board_that_runs_away_to_either_side_is_an_obstacle(side):
    """It is 0.8 m long, begins 0.3 m straight ahead, and points 20° off the heading."""
    slant, bearings = np.radians(20), side * FAN.angles
    far_end = np.angle(0.3 + 0.8 * np.exp(1j * slant))
    on_board = (bearings > -1e-9) & (bearings <= far_end)
    ranges = np.full(FAN.beams, np.inf)
    ranges[on_board] = 0.3 * np.sin(slant) / np.sin(slant - bearings[on_board])
    blobs = LaserSegmenter(LaserParams(), FAN, 0.17)(ranges[None])
    assert blobs.obstacles.distance.min() == pytest.approx(0.3, abs=0.01)


def test_robots_are_erased_and_near_posts_put_back():
    scan = scan_of([2] * 6)
    erase_discs(scan, some(Disc, {"start": 2, "stop": 5}))
    posts = [{"column": c, "distance": d} for c, d in ((3, 0.5), (4, 1.5), (5, UNSEEN))]
    restore_posts(scan, some(Post, *posts), 1.0)
    assert scan.tolist() == scan_of(2, FAR, 0.5, FAR, 2, 2).tolist()


@pytest.mark.parametrize("swept", [0, 0.2, -0.2])
@pytest.mark.parametrize("mount", [0j, 0.15 + 0j, -0.1j, -0.1 + 0.05j])
@pytest.mark.parametrize(("beam", "middle"), [(0, 9.5), (100, 109.5), (119, 109.5), (400, 400)])
def test_a_return_is_put_in_its_sector_deskewed_and_moved_to_the_centre(beam, middle, mount, swept):
    """The sectors are of 20 beams, and the last has one."""
    scan, sectors = scan_of([FAR] * FAN.beams), sectors_for(FAN.angles, STEP)
    scan[beam + 1] = 0.75
    mounted, found = laser(x=mount.real, y=mount.imag), ObstacleArrays(*np.zeros((4, 2, 21)))
    measure_obstacles(found, 1, scan, sectors, skew_of(swept, mounted), mounted)

    (sector,) = np.flatnonzero(np.isfinite(found.distance[1]))
    turn_since = swept * (1 - middle / 400)
    place = mount + 0.75 * np.exp(1j * (-1 + middle * STEP - turn_since))
    expected = np.angle(place), abs(place), place.real / abs(place), place.imag / abs(place)
    assert [values[1, sector] for values in found] == pytest.approx(expected)
    assert (found.distance >= 0).all()
