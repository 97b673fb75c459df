import pickle
import subprocess
import sys

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from swarm_vision.common.arrays import wrap
from swarm_vision.common.errors import InputError
from swarm_vision.common.params import validate
from swarm_vision.perception.camera.geometry import direction_pixels, pixel_directions
from swarm_vision.perception.camera.image import write_png
from swarm_vision.perception.camera.params import CameraParams
from swarm_vision.perception.camera.segmenter import CameraSegmenter

RADIUS = 0.1651
THREE = [(-2.0, 0.6), (0.4, 1.5), (1.7, 2.8)]
FISHEYE = {
    "projection": "fisheye",
    "lens": "equisolid",
    "inner_radius": 0,
    "inner_elevation": -np.pi / 2,
    "outer_elevation": np.radians(15),
}


def assert_sees(blobs, robots, angle=0.004):
    """Exactly these robots, whole. One pixel is about 0.01 rad."""
    bearing, distance = np.array(robots).T
    assert len(blobs.bearing) == len(robots)
    order = np.abs(wrap(blobs.bearing - bearing[:, None])).argmin(axis=1)
    assert not blobs.partial.any()
    assert wrap(blobs.bearing[order] - bearing) == pytest.approx(0, abs=angle)
    assert blobs.width[order] == pytest.approx(2 * np.arcsin(RADIUS / distance), abs=1.25 * angle)
    assert blobs.range[order] == pytest.approx(distance, rel=0.05)


@pytest.mark.parametrize(
    ("kind", "size", "params"),
    [
        ("mirror", (240, 320), {}),
        ("fisheye", (240, 240), FISHEYE),
        ("panorama", (120, 600), {"projection": "panorama"}),
    ],
)
def test_each_kind_of_image_gives_the_true_geometry(trace_image, see, kind, size, params):
    robots = [*THREE, (np.pi - 0.02, 1.0)]  # the last is across the seam
    assert_sees(see(trace_image(robots, kind=kind, size=size), **params), robots)


@settings(max_examples=12)
@given(st.floats(-np.pi, np.pi), st.floats(0.36, 3.0))
def test_one_neighbour_anywhere(trace_image, see, bearing, distance):
    blobs = see(trace_image([(bearing, distance)]))
    assert_sees(blobs, [(bearing, distance)])
    assert np.isinf(blobs.obstacles.distance).all()


def test_width_follows_an_approach_of_a_fraction_of_a_pixel(trace_image, see):
    distances = np.linspace(2.0, 1.9, 6)  # the width grows by 0.8 pixels in all
    widths = [see(trace_image([(0.7, distance)])).width[0] for distance in distances]
    truth = 2 * np.arcsin(RADIUS / distances)
    assert np.polyfit(truth, widths, 1)[0] == pytest.approx(1, abs=0.3)


def test_the_farther_of_two_overlapping_neighbours_is_partly_hidden(trace_image, see):
    blobs = see(trace_image([(1.0, 1.0), (1.19, 1.7)]))
    assert blobs.partial.tolist() == [False, True]
    assert blobs.width[0] == pytest.approx(2 * np.arcsin(RADIUS), abs=0.005)
    assert blobs.range == pytest.approx([1.0, 1.7], rel=0.05)
    assert blobs.completed()[0] == pytest.approx([1.0, 1.19], abs=0.01)


def test_two_that_touch_side_by_side_are_not_one_at_half_the_range(trace_image, see):
    half = np.arcsin(RADIUS / 2.5)
    blobs = see(trace_image([(-half, 2.5), (half, 2.5)]))
    assert blobs.bearing == pytest.approx([-half, half], abs=0.01)
    assert blobs.range == pytest.approx([2.5, 2.5], rel=0.08)


def test_a_threefold_change_of_light_across_the_view_changes_nothing(trace_image, see):
    blobs = see(trace_image(THREE, light=lambda bearing: 0.68 + 0.32 * np.cos(bearing + 1.5)))
    assert_sees(blobs, THREE, angle=0.006)


@pytest.mark.parametrize(
    ("colour", "params"),
    [
        ((255, 255, 255), {"marker": "bright"}),
        ((5, 5, 5), {"marker": "dark"}),
        ((200, 20, 40), {"hue": 0}),
        ((30, 180, 60), {"hue": 130}),
    ],
)
def test_other_markers(trace_image, see, colour, params):
    assert_sees(see(trace_image(THREE, colour=colour), **params), THREE, angle=0.006)


def test_a_thing_of_another_colour_is_an_obstacle(trace_image, see):
    blobs = see(trace_image([(0.5, 1.0)], colour=(30, 60, 200)))
    nearest = blobs.obstacles.distance[0].argmin()
    assert len(blobs.owner) == 0
    assert blobs.obstacles.bearing[0, nearest] == pytest.approx(0.5, abs=0.06)
    assert blobs.obstacles.distance[0, nearest] == pytest.approx(1 - RADIUS, abs=0.08)


def test_specks_and_scenery_of_the_wraps_colour_are_not_neighbours(trace_image, see):
    image = trace_image(kind="panorama", size=(120, 600))
    image[70:73, 100:103] = image[20:40, 300:500] = (230, 70, 20)
    assert len(see(image, projection="panorama").owner) == 0


def test_a_wrap_whose_foot_is_out_of_view_is_ranged_by_its_size(see):
    image = np.full((60, 720, 3), 110, np.uint8)
    image[:, 170:190] = (230, 70, 20)
    assert_sees(see(image, projection="panorama"), [(np.pi / 2, RADIUS / np.sin(np.radians(5)))])


def test_a_flipped_turned_and_off_centre_camera(trace_image, see):
    image = np.pad(np.rot90(trace_image(THREE))[:, ::-1], ((0, 0), (60, 0), (0, 0)))
    assert_sees(see(image, flip=True, yaw=np.pi / 2, centre_x=0.6), THREE)


def test_a_camera_off_the_robots_centre(trace_image, see):
    seen = np.array([d * np.exp(1j * b) for b, d in THREE]) + complex(0.1, -0.05)
    blobs = see(trace_image(THREE), x=0.1, y=-0.05)
    assert_sees(blobs, list(zip(np.angle(seen), np.abs(seen), strict=True)), angle=0.006)


@pytest.fixture
def barred(trace_image):
    """A panorama with a bar of the wrap's colour straight ahead, and the robot's body below."""

    def barred(robots):
        image = trace_image(robots, kind="panorama", size=(120, 600))
        image[:, 296:304] = image[-15:] = (230, 70, 20)
        return image

    return barred


def test_the_body_and_a_support_are_masked_and_a_neighbour_behind_it_stays_whole(barred, see):
    masks = {"projection": "panorama", "supports": (0.0,), "support_width": 0.09}
    assert_sees(see(barred([(0.02, 0.8)]), **masks), [(0.02, 0.8)])
    assert len(see(barred([]), **masks).owner) == 0
    cut = see(barred([(0.17, 1.0)]), **masks)
    assert cut.partial.tolist() == [True]
    assert cut.completed()[0] == pytest.approx([0.17], abs=0.015)


def test_a_drawn_mask(barred, see, tmp_path):
    mask = np.full((60, 300, 3), 255, np.uint8)
    mask[:, 147:153] = mask[-9:] = 0
    write_png(tmp_path / "mask.png", mask)
    blobs = see(
        barred(THREE), projection="panorama", body_height=0, mask=str(tmp_path / "mask.png")
    )
    assert_sees(blobs, THREE)
    assert np.isinf(blobs.obstacles.distance).all()


@pytest.mark.parametrize("distance", [0.5, 1.2, 2.8])
def test_a_wall_is_where_the_floor_ends(trace_image, see, distance):
    obstacles = see(trace_image([(-2.0, 1.0)], wall=(1.0, distance))).obstacles
    truth = distance / np.maximum(np.cos(obstacles.bearing[0] - 1.0), 1e-6)
    assert obstacles.distance[0][truth < 3] == pytest.approx(truth[truth < 3], rel=0.05)
    assert np.isinf(obstacles.distance[0][truth > 4]).all()


def test_a_corner_too_near_for_its_foot_to_show_is_still_an_obstacle(trace_image):
    segment = CameraSegmenter(CameraParams(supports=()), RADIUS)
    segment([trace_image()])
    corner = np.maximum(trace_image(wall=(0.8, 0.2)), trace_image(wall=(-0.8, 0.2)))
    obstacles = segment([corner]).obstacles
    assert obstacles.distance[0][np.abs(obstacles.bearing[0]) < 1.6].max() < 0.3
    assert np.isinf(obstacles.distance[0][np.abs(obstacles.bearing[0]) > 2.6]).all()


def test_a_sudden_change_of_exposure_is_no_obstacle(trace_image):
    segment, image = CameraSegmenter(CameraParams(), RADIUS), trace_image()
    for gain in (1.0, 0.4, 1.3):
        blobs = segment([cv2.convertScaleAbs(image, alpha=gain)])
        assert np.isinf(blobs.obstacles.distance).all()


def test_a_covered_or_glaring_camera_is_blind_and_an_empty_floor_is_not(trace_image):
    segment, floor = CameraSegmenter(CameraParams(), RADIUS), trace_image()
    covers = [floor // 30, np.full_like(floor, 255), np.full_like(floor, (230, 70, 20))]
    assert len(segment([floor, *covers]).owner) == 0
    assert segment.blind.tolist() == [False, True, True, True]


def test_a_robots_blobs_do_not_depend_on_its_batch(trace_image):
    images = [
        trace_image([(np.pi, 1.0), (3.0, 2.0)]),
        trace_image(),
        trace_image(THREE, wall=(3.0, 1.0)),
    ]
    together = CameraSegmenter(CameraParams(), RADIUS)(np.stack(images))
    for row, image in enumerate(images):
        alone = CameraSegmenter(CameraParams(), RADIUS)([image])
        for name in ("bearing", "width", "range", "partial", "hidden"):
            assert np.array_equal(
                getattr(together, name)[together.owner == row], getattr(alone, name)
            )
        assert np.array_equal(together.obstacles.distance[row], alone.obstacles.distance[0])


WITHOUT_NUMBA = """
import pickle, sys
sys.modules["numba"] = None
from swarm_vision.perception.camera.params import CameraParams
from swarm_vision.perception.camera.segmenter import CameraSegmenter
images, radius = pickle.load(sys.stdin.buffer)
pickle.dump(CameraSegmenter(CameraParams(), radius)(images), sys.stdout.buffer)
"""


def test_without_numba_the_blobs_are_the_same(trace_image):
    images = [trace_image([*THREE, (0.55, 2.5), (np.pi, 1.0)], wall=(-1.0, 1.2)), trace_image()]
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", WITHOUT_NUMBA]
    plain = pickle.loads(subprocess.check_output(command, input=pickle.dumps((images, RADIUS))))
    blobs = CameraSegmenter(CameraParams(), RADIUS)(images)
    assert len(blobs.owner) == 5 and plain.partial.tolist() == blobs.partial.tolist()
    for name in ("bearing", "width", "hidden"):
        assert getattr(plain, name) == pytest.approx(getattr(blobs, name), abs=1e-3)
    assert plain.range == pytest.approx(blobs.range, rel=0.01)
    assert plain.obstacles.distance == pytest.approx(blobs.obstacles.distance, rel=0.01)


@given(st.integers(0, 2**32 - 1), st.integers(2, 40), st.sampled_from(["colour", "bright"]))
def test_any_picture_gives_finite_blobs(see, seed, cells, marker):
    patches = np.random.default_rng(seed).integers(0, 256, (cells, cells, 3), np.uint8)
    blobs = see(cv2.resize(patches, (160, 120)), marker=marker, bright_level=128, supports=(1.0,))
    assert np.isfinite([blobs.bearing, blobs.width, blobs.range, blobs.hidden]).all()
    assert (blobs.width > 0).all() and (blobs.range >= RADIUS).all()
    assert (blobs.obstacles.distance > 0).all()


@given(
    st.sampled_from(["mirror", "fisheye", "panorama"]),
    st.sampled_from(["equidistant", "stereographic", "equisolid"]),
    st.sampled_from([(-1.0, 0.3), (1.2, -0.4)]),
    st.booleans(),
    st.floats(-3, 3),
)
def test_pixels_and_directions_are_inverse(projection, lens, rims, flip, yaw):
    params = CameraParams(
        projection=projection,
        lens=lens,
        inner_elevation=rims[0],
        outer_elevation=rims[1],
        flip=flip,
        yaw=yaw,
    )
    bearing, elevation = pixel_directions(params, 30, 41)
    down, across = np.nonzero(np.isfinite(bearing))
    x, y = direction_pixels(params, 30, 41, bearing[down, across], elevation[down, across])
    assert len(x) > 500
    assert x == pytest.approx(across, abs=1e-6) and y == pytest.approx(down, abs=1e-6)


def test_images_of_mixed_sizes_are_refused():
    images = [np.zeros((120, 120, 3), np.uint8), np.zeros((99, 120, 3), np.uint8)]
    with pytest.raises(InputError, match="all of one size"):
        CameraSegmenter(CameraParams(), RADIUS)(images)


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({"inner_radius": 0.6}, "below outer_radius"),
        ({"inner_elevation": 0.1}, "reach below"),
        ({"height": 0.2}, "body_height"),
        ({"wrap_bottom": 0.3}, "wrap_bottom"),
        ({"mask": "absent.png"}, "absent.png"),
        ({"inner_radius": 1.5, "outer_radius": 2}, "leave nothing"),
        ({"inner_radius": 0.45}, "larger image"),
    ],
)
def test_impossible_settings_are_refused_with_their_cause(params, cause):
    with pytest.raises(InputError, match=cause):
        CameraSegmenter(validate(CameraParams, params), RADIUS)(np.zeros((1, 99, 99, 3), np.uint8))
