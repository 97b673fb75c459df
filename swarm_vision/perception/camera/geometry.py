"""Between pixels and directions, for mirror, fisheye and panorama images.

Pixel centres are at whole coordinates. Bearings are counter-clockwise from the robot's heading and
elevations up from the horizon. A camera that looks down sees bearings run counter-clockwise round
its disc; one that looks up, at the sky or into a mirror, sees them run clockwise. A panorama has
the left on the left.
"""

from collections.abc import Callable

import numpy as np

from swarm_vision.common.arrays import TAU, Floats, wrap
from swarm_vision.perception.camera.params import CameraParams

_Law = Callable[[Floats], Floats]

LENSES: dict[str, tuple[_Law, _Law]] = {
    "equidistant": (lambda angle: angle, lambda radius: radius),
    "stereographic": (lambda angle: np.tan(angle / 2), lambda radius: 2 * np.arctan(radius)),
    "equisolid": (
        lambda angle: np.sin(angle / 2),
        lambda radius: 2 * np.arcsin(np.clip(radius, -1, 1)),
    ),
}
"""Radius, to a scale, from the angle off the optical axis; and the inverse."""


def _up(params: CameraParams) -> int:
    """+1 if elevation rises outward, else -1."""
    return 1 if params.outer_elevation > params.inner_elevation else -1


def _sense(params: CameraParams) -> int:
    """+1 if bearings grow to the left of the image's top (or a panorama's middle), else -1."""
    by_projection = {"mirror": -1, "fisheye": _up(params), "panorama": 1}
    return by_projection[params.projection] * (-1 if params.flip else 1)


def _rims(params: CameraParams) -> Floats:
    rims = np.array([params.inner_elevation, params.outer_elevation])
    return LENSES[params.lens][0](np.pi / 2 + _up(params) * rims)


def outward(params: CameraParams, elevation: Floats) -> Floats:
    """Where `elevation` lies, from 0 at the inner rim to 1 at the outer."""
    inner, outer = _rims(params)
    return (LENSES[params.lens][0](np.pi / 2 + _up(params) * elevation) - inner) / (outer - inner)


def elevation_at(params: CameraParams, fraction: Floats) -> Floats:
    """The inverse of `outward`."""
    inner, outer = _rims(params)
    return _up(params) * (LENSES[params.lens][1](inner + fraction * (outer - inner)) - np.pi / 2)


def disc(params: CameraParams, height: int, width: int) -> tuple[float, float, float, float]:
    """The centre's x and y and the inner and outer radius, in pixels."""
    side = min(height, width)
    x, y = params.centre_x * width - 0.5, params.centre_y * height - 0.5
    return x, y, params.inner_radius * side, params.outer_radius * side


def direction_pixels(
    params: CameraParams, height: int, width: int, bearing: Floats, elevation: Floats
) -> tuple[Floats, Floats]:
    """The x and y at which each direction appears. The arguments broadcast."""
    turn, fraction = _sense(params) * wrap(bearing - params.yaw), outward(params, elevation)
    if params.projection == "panorama":
        turn, fraction = np.broadcast_arrays(turn, fraction)
        return (0.5 - turn / TAU) * width - 0.5, (1 - fraction) * height - 0.5
    x, y, inner, outer = disc(params, height, width)
    radius = inner + fraction * (outer - inner)
    return x - radius * np.sin(turn), y - radius * np.cos(turn)


def pixel_directions(params: CameraParams, height: int, width: int) -> tuple[Floats, Floats]:
    """The bearing and elevation (H, W) that each pixel shows; NaN outside the useful ring."""
    down, across = np.mgrid[:height, :width].astype(np.float64)
    if params.projection == "panorama":
        turn, fraction = TAU * (0.5 - (across + 0.5) / width), 1 - (down + 0.5) / height
    else:
        x, y, inner, outer = disc(params, height, width)
        turn = np.arctan2(x - across, y - down)
        fraction = (np.hypot(across - x, down - y) - inner) / (outer - inner)
    outside = np.where((fraction < 0) | (fraction > 1), np.nan, 0.0)
    bearing = wrap(_sense(params) * turn + params.yaw)
    return bearing + outside, elevation_at(params, fraction) + outside


def resolution(params: CameraParams, height: int, width: int) -> tuple[float, float]:
    """Pixels per radian of bearing and of elevation, at the horizon or the rim nearest to it."""
    level = min(0.0, max(params.inner_elevation, params.outer_elevation))
    below, at = outward(params, np.array([level - 0.01, level]))
    if params.projection == "panorama":
        return width / TAU, abs(at - below) * height / 0.01
    _, _, inner, outer = disc(params, height, width)
    return inner + at * (outer - inner), abs(at - below) * (outer - inner) / 0.01
