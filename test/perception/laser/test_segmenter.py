import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from swarm_vision import InputError
from swarm_vision.common.arrays import wrap
from swarm_vision.common.compiled import COMPILING
from swarm_vision.perception.laser.params import LaserParams
from swarm_vision.perception.laser.scan import ScanGeometry
from swarm_vision.perception.laser.segmenter import LaserSegmenter

A = 0.1651
URG = ScanGeometry(-2.08621, 0.00613592, 682, 0.02, 5.6)
CIRCLE = ScanGeometry(-np.pi, 2 * np.pi / 720, 720, 0.05, 8.0)


def disc(distance, bearing, radius=A):
    return distance * np.cos(bearing), distance * np.sin(bearing), radius


def segment(ranges, geometry=URG, intensities=None, **params):
    levels = None if intensities is None else intensities[None]
    return LaserSegmenter(LaserParams(**params), geometry, A)(ranges[None], levels)


@given(st.floats(0.4, 5.0), st.floats(-1.6, 1.6))
def test_a_lone_disc_has_its_bearing_angle_and_range(trace, distance, bearing):
    blobs = segment(trace(URG.angles, [disc(distance, bearing)]), max_range=5.1)
    assert blobs.bearing == pytest.approx([bearing], abs=URG.angle_increment)
    assert blobs.width == pytest.approx([2 * np.arcsin(A / distance)], abs=1.01 * 0.00613592)
    assert blobs.range == pytest.approx([distance], abs=0.03)
    assert not blobs.partial.any()
    assert np.isinf(blobs.obstacles.distance).all()


@given(
    x=st.floats(-0.15, 0.15),
    y=st.floats(-0.05, 0.05),
    yaw=st.floats(-3.1, 3.1),
    upside_down=st.booleans(),
    clockwise=st.booleans(),
    beams=st.sampled_from([360, 512, 726, 1081]),
    off_axis=st.floats(-1.4, 1.4),
)
def test_any_mount_and_direction_give_the_view_from_the_centre(
    trace, x, y, yaw, upside_down, clockwise, beams, off_axis
):
    step = 4.2 / beams * (-1 if clockwise else 1)
    geometry = ScanGeometry(-step * beams / 2, step, beams, 0.02, 5.6)
    angles = yaw + geometry.angles * (-1 if upside_down else 1)
    ranges = trace(angles, [disc(1.5, yaw + off_axis)], origin=(x, y))
    blobs = segment(ranges, geometry, x=x, y=y, yaw=yaw, upside_down=upside_down)
    assert wrap(blobs.bearing - yaw - off_axis) == pytest.approx([0], abs=0.012)
    assert blobs.width == pytest.approx([2 * np.arcsin(A / 1.5)], abs=0.015)
    assert blobs.range == pytest.approx([1.5], abs=0.02)


@given(st.floats(-0.2, 0.2), st.booleans())
def test_a_blob_on_the_seam_is_one_blob(trace, offset, repeats_first_beam):
    geometry = ScanGeometry(-np.pi, CIRCLE.angle_increment, 720 + repeats_first_beam, 0.05, 8.0)
    blobs = segment(trace(geometry.angles, [disc(1.2, np.pi + offset)]), geometry)
    assert wrap(blobs.bearing - np.pi - offset) == pytest.approx([0], abs=0.01)
    assert not blobs.partial.any()


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("distance", [1.0, 2.5])
def test_touching_robots_are_split(trace, count, distance):
    bearings = 2 * np.arcsin(A / distance) * np.arange(count)
    blobs = segment(trace(URG.angles, [disc(distance, b) for b in bearings]))
    assert blobs.bearing == pytest.approx(bearings, abs=np.radians(1))


@pytest.mark.parametrize(("distance", "bearing"), [(2.5, 0.12), (1.75, 0.16), (2.5, -0.12)])
def test_a_partly_hidden_robot_is_marked_and_can_be_completed(trace, distance, bearing):
    blobs = segment(trace(URG.angles, [disc(1.5, 0), disc(distance, bearing)]))
    far = blobs.range.argmax()
    assert blobs.partial.tolist() == [index == far for index in range(2)]
    showing = abs(bearing) + np.arcsin(A / distance) - np.arcsin(A / 1.5)
    assert blobs.width[far] == pytest.approx(showing, abs=0.013)
    whole_bearing, whole_width = blobs.completed()
    assert whole_bearing[far] == pytest.approx(bearing, abs=0.01)
    assert whole_width[far] == pytest.approx(2 * np.arcsin(A / distance), abs=0.013)


def test_a_robot_at_the_edge_of_the_view_is_partial(trace):
    assert segment(trace(URG.angles, [disc(1.0, 2.05)])).partial.tolist() == [True]


@pytest.mark.parametrize("along", [0.0, 0.8, 1.5])
def test_a_robot_touching_a_wall_is_found(trace, along):
    blobs = segment(trace(URG.angles, [(1.5 - A, along, A)], [(1.5, -9, 1.5, 9)]))
    assert blobs.bearing == pytest.approx([np.arctan2(along, 1.5 - A)], abs=np.radians(1))


def test_walls_pillars_and_legs_are_obstacles_and_no_blobs(trace):
    walls = [(2, -9, 2, 9), (-9, -1, 9, -1)]
    blobs = segment(trace(URG.angles, [disc(2.0, 1.5, 0.45), disc(0.7, 0.3, 0.03)], walls))
    assert len(blobs.owner) == 0
    bearing, distance = blobs.obstacles.bearing[0], blobs.obstacles.distance[0]
    for where, expected in ((-0.15, 2.0), (-np.pi / 2, 1.0), (1.5, 1.55), (0.3, 0.67)):
        assert distance[np.abs(bearing - where).argmin()] == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("invalid", [np.nan, np.inf, -np.inf, 0.0, 0.001, 0.007, 0.019, 65.5])
def test_invalid_beams_neither_split_a_robot_nor_make_an_obstacle(trace, invalid):
    ranges = trace(URG.angles, [disc(1.0, 0)])
    ranges[[335, 336, 350]] = ranges[100:200] = invalid
    blobs = segment(ranges, ScanGeometry(URG.angle_min, URG.angle_increment, 682, 0.0, 5.6))
    assert blobs.width == pytest.approx([2 * np.arcsin(A)], abs=0.007)
    assert np.isinf(blobs.obstacles.distance).all()


def test_too_close_is_an_obstacle_where_the_blind_zone_is_outside_the_body():
    ranges = np.full(720, np.inf)
    ranges[350:370] = -np.inf
    geometry = ScanGeometry(-np.pi, CIRCLE.angle_increment, 720, 0.15, 8.0)
    assert segment(ranges, geometry, x=0.1).obstacles.distance.min() == pytest.approx(
        0.25, abs=0.01
    )


def test_a_finger_on_the_last_beams_is_an_obstacle():
    blobs = segment(np.where(URG.angles > 1.9, 0.03, np.inf), own_radius=0.01)
    assert (len(blobs.owner), blobs.obstacles.distance[0, -1]) == (0, pytest.approx(0.03))


def test_our_own_mast_is_no_obstacle(trace):
    assert np.isinf(segment(trace(URG.angles, [disc(0.1, 1, 0.01)])).obstacles.distance).all()


def test_a_laser_on_the_rim_can_ignore_our_own_wrap(trace):
    ranges = trace(CIRCLE.angles, [(0, 0, A), disc(1.5, 0)], origin=(0.22, 0))
    assert segment(ranges, CIRCLE, x=0.22).obstacles.distance.min() < 0.2
    blobs = segment(ranges, CIRCLE, x=0.22, own_radius=0.19)
    assert np.isinf(blobs.obstacles.distance).all()
    assert blobs.range == pytest.approx([1.5], abs=0.02)


def test_a_wrap_marks_its_robot_and_hides_no_other(trace):
    ranges = trace(URG.angles, [disc(1.5, 0.5), disc(1.5, -0.5)])
    levels = np.where(URG.angles > 0, 8000.0, 900.0) * np.isfinite(ranges)
    assert segment(ranges, intensities=levels).evidence.tolist() == [1, 1]
    blobs = segment(ranges, intensities=levels, intensity_threshold=4000)
    assert blobs.bearing == pytest.approx([-0.5, 0.5], abs=0.01)
    assert blobs.evidence.tolist() == [1, np.inf]


@settings(max_examples=40 if COMPILING else 3)
@given(st.integers(0, 2**32 - 1), st.sampled_from([URG, CIRCLE]))
def test_any_ranges_give_finite_blobs_whatever_the_batch(seed, geometry):
    random = np.random.default_rng(seed)
    ranges = np.repeat(random.uniform(-0.5, 6, (4, 60)), 12, 1)[:, : geometry.beams]
    ranges += random.normal(0, 0.01, ranges.shape)
    ranges[random.random(ranges.shape) < 0.1] = random.choice([np.nan, np.inf, -np.inf, 0.007])
    levels = random.choice([0.0, 9000.0], (4, 60)).repeat(12, 1)[:, : geometry.beams]
    segmenter = LaserSegmenter(LaserParams(intensity_threshold=4000), geometry, A)
    for intensities in (None, levels):
        together = segmenter(ranges, intensities)
        assert np.isfinite([together.bearing, together.width, together.range]).all()
        for row in range(4):
            alone = segmenter(ranges[[row]], None if intensities is None else intensities[[row]])
            assert alone.range.tolist() == together.range[together.owner == row].tolist()


@pytest.mark.parametrize(
    "header", [(0, 0.0, 682, 0, 5), (0, 0.01, 0, 0, 5), (0, 1e-4, 10**6, 0, 5), (0, 0.01, 9, 0, 0)]
)
def test_a_senseless_header_is_refused(header):
    with pytest.raises(InputError, match="a scan has"):
        ScanGeometry(*header)


@given(st.floats(-0.08, 0.08), st.sampled_from([0.1, 0.8]), st.sampled_from([URG, CIRCLE]))
def test_a_thin_post_does_not_split_a_robot_and_is_an_obstacle_unless_it_is_ours(
    trace, offset, post_range, geometry
):
    post = disc(post_range, offset / 2, 0.03 * post_range)
    blobs = segment(trace(geometry.angles, [disc(1.5, 0), post]), geometry)
    assert blobs.bearing == pytest.approx([0], abs=0.01)
    assert blobs.width == pytest.approx([2 * np.arcsin(A / 1.5)], abs=0.01)
    assert blobs.obstacles.distance.min() == pytest.approx(
        0.78 if post_range > A else np.inf, abs=0.01
    )


def test_a_wrap_is_found_by_its_brightness_whatever_its_shape(trace):
    ranges = trace(URG.angles, walls=[(1.5, -3, 1.5, 3)])
    levels = np.where(np.abs(URG.angles) < np.arcsin(A / 1.6), 8000.0, 900.0)
    assert len(segment(ranges, intensities=levels).owner) == 0
    found = segment(ranges, intensities=levels, intensity_threshold=4000)
    assert found.bearing == pytest.approx([0], abs=0.01)


def test_nothing_beyond_the_longest_range_is_a_robot(trace):
    blobs = segment(trace(URG.angles, [disc(3.8, -0.5), disc(4.2, 0.5)]))
    assert blobs.range == pytest.approx([3.8], abs=0.03)


@pytest.mark.parametrize("geometry", [URG, CIRCLE])
@pytest.mark.parametrize("swept", [-0.15, 0.15])
@pytest.mark.parametrize(
    "params", [{}, {"upside_down": True}, {"sweep": "reversed"}, {"x": 0.1, "y": -0.05, "yaw": 0.3}]
)
def test_a_turning_scan_shows_robots_and_obstacles_as_at_its_last_beam(
    trace, geometry, swept, params
):
    laser = LaserParams(**params)
    done = np.linspace(0, 1, geometry.beams)[:: -1 if laser.sweep == "reversed" else 1]
    angles = laser.yaw + geometry.angles * (-1 if laser.upside_down else 1) - swept * (1 - done)
    ranges = trace(angles, [disc(1.5, -1.2), disc(0.8, 1.3, 0.02)], origin=(laser.x, laser.y))
    blobs = LaserSegmenter(laser, geometry, A)(ranges[None], None, np.array([swept]))
    assert blobs.bearing == pytest.approx([-1.2], abs=0.01)
    assert blobs.width == pytest.approx([2 * np.arcsin(A / 1.5)], abs=0.01)
    leg = blobs.obstacles.distance[0] < 1
    assert blobs.obstacles.bearing[0, leg].mean() == pytest.approx(1.3, abs=0.04)


def test_an_instant_scan_is_not_deskewed(trace):
    segmenter = LaserSegmenter(LaserParams(sweep="instant"), URG, A)
    blobs = segmenter(trace(URG.angles, [disc(1.5, -1)])[None], None, np.array([0.2]))
    assert blobs.bearing == pytest.approx([-1], abs=0.005)


def test_a_batch_has_room_for_any_number_of_blobs(trace):
    geometry = ScanGeometry(-np.pi, np.pi / 180, 360, 0.02, 5.6)
    ranges = trace(geometry.angles, [disc(3.5, b) for b in np.arange(50) * 2 * np.pi / 50])
    segmenter = LaserSegmenter(LaserParams(max_gap=0), geometry, A)
    assert segmenter(np.tile(ranges, (45, 1))).count().tolist() == [50] * 45
