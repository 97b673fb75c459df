"""A plain ray tracer that shares no code with the renderer or the camera's geometry."""

import numpy as np
import pytest

RADIUS, EYE, WRAP = 0.1651, 0.45, (0.03, 0.25)
ORANGE = (230, 70, 20)


def _directions(kind, x, y, height, width):
    """Each image point's bearing and elevation; the elevation is NaN outside the picture."""
    if kind == "panorama":
        return np.pi - 2 * np.pi * x / width, 0.26 - 1.31 * y / height
    right, up = (x - width / 2) / min(height, width), (height / 2 - y) / min(height, width)
    radius = np.hypot(right, up)
    if kind == "mirror":  # seen from below: the robot's left is on the image's right
        bearing, elevation = np.arctan2(right, up), -1.05 + 1.31 * (radius - 0.14) / 0.35
    elif kind == "fisheye":  # looking down, 210 degrees, equisolid
        bearing = np.arctan2(-right, up)
        elevation = (
            2 * np.arcsin(np.minimum(radius / 0.49 * np.sin(np.radians(52.5)), 1)) - np.pi / 2
        )
    return bearing, np.where(radius < 0.49, elevation, np.nan)


def _trace(robots=(), *, kind="mirror", size=(240, 240), wall=None, colour=ORANGE, light=None):
    """Robots at (bearing, distance), and a wall at (bearing of its normal, distance)."""
    height, width = size
    y, x = (np.mgrid[: 3 * height, : 3 * width].astype(np.float32) + 0.5) / 3
    bearing, elevation = _directions(kind, x, y, height, width)
    slope = np.tan(np.clip(elevation, -1.5, 1.5))
    depth = np.where(slope < 0, EYE / np.maximum(-slope, 1e-6), 1e6)
    image = np.repeat(np.where(slope < 0, 115.0, 150.0)[..., None], 3, axis=2)
    if wall:
        reach = wall[1] / np.maximum(np.cos(bearing - wall[0]), 1e-7)
        image[reach < depth] = 180
        depth = np.minimum(depth, reach)
    for direction, distance in robots:
        off = bearing - direction
        inside = RADIUS**2 - (distance * np.sin(off)) ** 2
        reach = distance * np.cos(off) - np.sqrt(np.abs(inside))
        z = EYE + reach * slope
        hit = (inside > 0) & (reach > 0) & (reach < depth) & (z < WRAP[1])
        image[hit] = np.where(z[hit, None] > WRAP[0], colour, (100, 100, 100))
        depth = np.where(hit, reach, depth)
    if light:
        image *= light(bearing)[..., None]
    image[np.isnan(elevation)] = 0
    image = image.reshape(height, 3, width, 3, 3).mean(axis=(1, 3))
    noise = np.random.default_rng(0).normal(0, 2, image.shape)
    return np.clip(image + noise, 0, 255).round().astype(np.uint8)


@pytest.fixture(scope="session")
def trace():
    return _trace


@pytest.fixture(scope="session")
def see():
    """The blobs in one image."""
    from swarm_vision.perception.camera import CameraSegmenter
    from swarm_vision.perception.camera_params import CameraParams

    def see(image, **params):
        return CameraSegmenter(CameraParams(**{"supports": (), **params}), RADIUS)([image])

    return see
