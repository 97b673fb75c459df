"""A rim is right, or doubted, or refused; and a good one is not doubted."""

import cv2
import numpy as np
import pytest
from matplotlib import cbook

from swarm_vision import load_scenario
from swarm_vision.common.errors import InputError
from swarm_vision.perception.camera.image import read_image
from swarm_vision.perception.camera.rims import find_rims
from swarm_vision.sim.arena import build_arena
from swarm_vision.sim.sensors.camera.renderer import CameraRenderer

CENTRE, OUTER = 149.5, 147
Y, X = np.mgrid[:300, :300][..., None] - CENTRE
OUT, ROUND = np.hypot(X, Y), np.abs(np.arctan2(Y, X)) / np.pi
RAGGED = 133 + 4 * np.sin(30 * ROUND) < OUT


def noisy(image, noise=2):
    levels = image + np.random.default_rng(0).normal(0, noise, image.shape)
    return np.clip(levels, 0, 255).astype(np.uint8)


@pytest.fixture(scope="module")
def view(trace_image):
    """A mirror's disc, with the camera's own reflection in its middle."""
    image = trace_image([(1.0, 1.0), (-2.0, 0.7)], size=(300, 300), wall=(3.0, 1.5))
    return np.where(OUT < 30, 10.0, image)


@pytest.fixture(scope="module")
def photograph():
    path = cbook.get_sample_data("grace_hopper.jpg", asfileobj=False)
    return cv2.resize(read_image(path), (300, 300), interpolation=cv2.INTER_AREA)


@pytest.mark.parametrize(
    ("change", "shift"),
    [
        (lambda view: view, (0, 0)),
        (lambda view: 0.2 * view, (0, 0)),
        (lambda view: noisy(view, 12), (0, 0)),
        (lambda view: cv2.GaussianBlur(view, (0, 0), 1.5), (0, 0)),
        (lambda view: view * (1 - 0.7 * (OUT / OUTER) ** 2), (0, 0)),
        (lambda view: np.where(OUT > OUTER, 200, view), (0, 0)),
        (lambda view: np.where((ROUND < 0.15) & (OUT > 100), 0, view), (0, 0)),
        (lambda view: view[40:-40], (0, -40)),
        (lambda view: np.pad(view, ((0, 0), (70, 20), (0, 0)))[25:-10], (70, -25)),
        (lambda view: np.pad(view, ((0, 60), (330, 0), (0, 0))), (330, 0)),
    ],
    ids=[
        "plain",
        "dim",
        "noisy",
        "soft",
        "vignetted",
        "ceiling",
        "bracket",
        "cropped",
        "off-centre",
        "far-off",
    ],
)
def test_a_fair_rim_is_found_without_doubt(view, change, shift):
    rims = find_rims(noisy(change(view)))
    truth = CENTRE + shift[0], CENTRE + shift[1], OUTER
    assert (rims.x, rims.y, rims.outer) == pytest.approx(truth, abs=0.7)
    assert rims.doubts == ()


@pytest.mark.parametrize(
    ("arena", "keys"),
    [
        ("room", {}),
        ("ring", {"render.width": 320, "render.height": 240}),
        ("open", {"camera.projection": "fisheye", "render.width": 96, "render.height": 96}),
        ("obstacles", {"camera.marker": "dark", "render.vignette": 0.7}),
    ],
)
def test_the_simulators_rim_is_found_without_doubt(arena, keys):
    scenario = load_scenario(None, keys, arena=arena)
    poses = np.array([(3.0, 0.5, 0), (3.4, 0.8, 1), (2.0, 0, 2)])
    image = CameraRenderer(scenario, build_arena(scenario.arena)).render(poses)[0]
    rims = find_rims(image, dark_surround=scenario.camera.projection == "fisheye")
    height, width = image.shape[:2]
    truth = (width - 1) / 2, (height - 1) / 2, 0.49 * height
    assert (rims.x, rims.y, rims.outer) == pytest.approx(truth, abs=0.5)
    assert rims.doubts == ()


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        (lambda view: view * np.clip((OUTER - OUT) / 20, 0, 1), "fades"),
        (lambda view: cv2.GaussianBlur(view, (0, 0), 5), "fades"),
        (
            lambda view: np.where((ROUND < 0.45) & RAGGED, 0, view),
            "shows as a circle",
        ),
    ],
    ids=["fading", "blurred", "half-hidden"],
)
def test_a_poor_rim_is_found_and_doubted(view, change, doubt):
    rims = find_rims(noisy(change(view)))
    assert (rims.x, rims.y) == pytest.approx((CENTRE, CENTRE), abs=1.5)
    assert doubt in " ".join(rims.doubts)


def is_doubted_or_refused(image, **options):
    try:
        return bool(find_rims(noisy(image), **options).doubts)
    except InputError as error:
        return "no rim" in str(error)


@pytest.mark.parametrize(
    "change",
    [
        lambda view: view[50:-50, 50:-50],
        lambda view: view[125:, 130:],
        lambda view: view * np.exp(-((OUT / 55) ** 2)),
        lambda view: np.where((ROUND < 0.8) & (133 + 4 * np.sin(30 * ROUND) < OUT), 130, view),
        lambda view: cv2.resize(view, (318, 300)),
    ],
    ids=["cropped-away", "a-quarter", "vignetted-away", "mostly-hidden", "oval"],
)
def test_a_rim_that_hardly_shows_is_never_trusted(view, change):
    assert is_doubted_or_refused(change(view))


@pytest.mark.parametrize("fisheye", [False, True])
@pytest.mark.parametrize(
    "change",
    [
        lambda photograph: photograph,
        lambda photograph: photograph * np.exp(-((OUT / 110) ** 2)),
        lambda photograph: np.where(OUT < 110, 220, photograph),
        lambda photograph: np.where((OUT < 110) & (OUT > 25), 220, photograph),
        lambda photograph: np.where(OUT < 120, 220, np.full_like(photograph, 120)),
        lambda photograph: np.where(OUT < 60, 220, 0 * photograph),
    ],
    ids=["portrait", "vignetted", "plate", "wheel", "clock", "moon"],
)
def test_an_ordinary_photograph_is_never_trusted(photograph, change, fisheye):
    assert is_doubted_or_refused(change(photograph), dark_surround=fisheye)


@pytest.mark.parametrize(("level", "noise"), [(0, 0), (255, 0), (0, 5), (128, 5), (128, 80)])
def test_a_blank_or_noisy_picture_is_refused(level, noise):
    with pytest.raises(InputError, match="no rim"):
        find_rims(noisy(np.full((240, 320, 3), level), noise))


@pytest.mark.parametrize("cells", [1, 12, 120])
def test_random_patches_are_refused(cells):
    patches = np.random.default_rng(0).integers(0, 256, (cells, cells, 3), np.uint8)
    with pytest.raises(InputError, match="no rim"):
        find_rims(cv2.resize(patches, (160, 120)))
