import json

import cv2
import numpy as np
import pytest

from swarm_vision import load_scenario
from swarm_vision.cli.main import main
from swarm_vision.common.errors import InputError
from swarm_vision.perception.camera.calibration import calibrate
from swarm_vision.perception.camera.geometry import disc, pixel_directions
from swarm_vision.perception.camera.image import read_image, write_png
from swarm_vision.perception.camera.preview import unwrap
from swarm_vision.perception.camera.segmenter import CameraSegmenter


@pytest.fixture(scope="module")
def real(data_dir):
    image = read_image(data_dir / "omni-catadioptric/sample.jpg")
    return image, calibrate(image).params


def test_the_real_mirrors_rims_and_support_are_found(real):
    image, params = real
    x, y, inner, outer = disc(params, 480, 640)
    rim = np.array([(51, 217), (84, 89), (165, 0), (565, 131), (579, 222), (455, 443), (129, 406)])
    assert np.hypot(*(rim - (x, y)).T) == pytest.approx(outer, abs=3)  # model-labelled points
    assert inner == pytest.approx(30, abs=2)
    assert np.abs(params.supports) == pytest.approx([np.pi], abs=0.03)
    assert len(CameraSegmenter(params.model_copy(update={"hue": 310}), 0.165)([image]).owner) == 0


def test_the_real_mirror_unwraps_with_its_rim_level_and_its_floor_down(real):
    image, params = real
    beyond = params.model_copy(update={"outer_radius": 1.06 * params.outer_radius})
    panorama, bearings, _ = unwrap(image, beyond, 1440)
    grey = cv2.blur(cv2.cvtColor(panorama, cv2.COLOR_RGB2GRAY).astype(np.float32), (15, 1))
    clear = (np.abs(bearings + 1.6) < 0.6) | (np.abs(bearings - 2.7) < 0.15)
    rim_row = np.abs(np.diff(grey[12:36, clear], axis=0)).argmax(axis=0)
    assert np.mean(np.abs(rim_row - np.median(rim_row)) <= 2) > 0.9
    windows = np.nonzero(grey > 200)[0]
    assert np.median(windows) < len(grey) / 3


def test_the_real_checkerboard_is_flat_once_unwrapped(real):
    """Directions to a plane's grid are a homography of it only if centre and lens are right."""
    image, params = real
    found, corners = cv2.findChessboardCornersSB(image[:215, 110:370, 1].copy(), (9, 6))
    assert found
    column, row = np.rint(corners.reshape(-1, 2) + np.array([110, 0])).astype(int).T

    def error(**keys):
        keys |= {"inner_radius": 0, "inner_elevation": -np.pi / 2}
        b, e = (a[row, column] for a in pixel_directions(params.model_copy(update=keys), 480, 640))
        rays = np.stack([np.cos(e) * np.cos(b), np.cos(e) * np.sin(b), np.sin(e)], axis=1)
        axes = np.linalg.svd(rays)[2]
        flat = rays @ axes[1:].T / (rays @ axes[0])[:, None]
        grid = np.mgrid[:6, :9].reshape(2, -1).T.astype(float)
        fitted = cv2.perspectiveTransform(flat[None], cv2.findHomography(flat, grid)[0])[0]
        return np.sqrt(np.mean((fitted - grid) ** 2))

    assert error() < 0.05  # of a square, which is about 20 pixels
    assert error(centre_y=0.3) > 0.1


def test_the_command_calibrates_a_camera_it_knows_nothing_of(trace_image, tmp_path, capsys):
    robots = [(0.0, 1.0), (2.0, 2.0)]
    image = np.rot90(trace_image(robots, size=(300, 300), colour=(200, 30, 190), wall=(-2.0, 1.5)))
    write_png(tmp_path / "view.png", np.ascontiguousarray(image))

    def ahead(height, distance):  # the image's left, now that it is turned
        elevation = -np.arctan2(0.45 - height, distance)
        return f"{149.5 - 300 * (0.14 + 0.35 * (elevation + 1.05) / 1.31):.2f},149.5"

    points = ["--mark", f"{ahead(0, 0.6)},0.6", "--mark", f"{ahead(0, 3)},3"]
    points += ["--ahead", ahead(0, 0.6), "--wrap", ahead(0.14, 0.84)]
    with pytest.raises(SystemExit, match="0"):
        main(
            [
                "calibrate",
                str(tmp_path / "view.png"),
                *points,
                "--out",
                str(tmp_path / "c"),
                "--json",
            ]
        )
    summary = json.loads(capsys.readouterr().out)
    assert summary["neighbours"] == 2
    assert read_image(tmp_path / "c/preview.png").shape[1] == 1200

    blobs = CameraSegmenter(load_scenario(tmp_path / "c/camera.yaml").camera, 0.1651)([image])
    assert blobs.bearing == pytest.approx([0, 2], abs=0.015)
    assert blobs.range == pytest.approx([1, 2], rel=0.03)
    assert blobs.obstacles.distance.min() == pytest.approx(1.5, rel=0.04)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"marks": [(120, 50, 3.0), (120, 20, 0.5)]}, "no scale"),
        ({"marks": [(120, 50, 0.0)]}, "above 0"),
        ({"ahead": (999, 0)}, "outside the 240 x 240"),
        ({"ahead": (0, 0)}, "not between"),
        ({"wrap_at": (120, 50)}, "nearly grey"),
    ],
)
def test_bad_points_are_refused_with_their_cause(trace_image, options, cause):
    known = {"centre_x": 0.5, "centre_y": 0.5, "inner_radius": 0.14, "outer_radius": 0.49}
    with pytest.raises(InputError, match=cause):
        calibrate(trace_image(), known, **options)


def test_the_command_finds_a_soft_rim_and_warns_of_it(trace_image, tmp_path, capsys):
    picture, fisheye = tmp_path / "soft_rim.jpg", "camera.projection=fisheye"
    image = trace_image([(0.5, 1.0), (-2, 1.5)], kind="fisheye", size=(480, 640), wall=(1, 2))
    y, x = np.mgrid[:480, :640] + 0.5
    fading = np.clip((235 - np.hypot(x - 320, y - 240)) / 40, 0, 1)
    cv2.imwrite(str(picture), (image[..., ::-1] * fading[..., None]).astype(np.uint8))
    with pytest.raises(SystemExit, match="0"):
        main(["calibrate", str(picture), "--set", fisheye, "--out", str(tmp_path / "c"), "--json"])
    summary = json.loads(capsys.readouterr().out)
    assert summary["centre"] == pytest.approx([320, 240], abs=1.5)
    assert "rim is doubtful" in summary["warnings"][0] and "fades" in summary["warnings"][0]


def test_the_real_mirror_gets_no_warning_about_its_rims(real):
    assert not [warning for warning in calibrate(real[0]).warnings if " rim " in warning]


def test_the_command_warns_of_a_round_thing_that_is_no_mirror(tmp_path, capsys):
    plate = cv2.circle(np.full((240, 320, 3), 120, np.uint8), (150, 125), 90, (220, 220, 220), -1)
    write_png(tmp_path / "plate.png", plate)
    with pytest.raises(SystemExit, match="0"):
        main(["calibrate", str(tmp_path / "plate.png"), "--out", str(tmp_path / "c"), "--json"])
    assert "no mirror" in json.loads(capsys.readouterr().out)["warnings"][0]
