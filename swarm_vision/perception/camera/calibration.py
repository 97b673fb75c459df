"""Camera parameters from one image and a few points that the user picks in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from swarm_vision.common.errors import InputError
from swarm_vision.common.params import validate
from swarm_vision.perception.angles import wrapped
from swarm_vision.perception.camera.geometry import LENSES, disc, pixel_directions
from swarm_vision.perception.camera.image import Pixels
from swarm_vision.perception.camera.params import CameraParams
from swarm_vision.perception.camera.preview import unwrap
from swarm_vision.perception.camera.rims import find_rims, find_supports

_DISC_KEYS = ("centre_x", "centre_y", "inner_radius", "outer_radius")

_GUESSED_ERROR = 0.3
"""Radians by which elevations that nothing measured may be off. Size alone then gives range."""


@dataclass
class Calibration:
    params: CameraParams
    """`params.model_fields_set` names the keys that were found or given."""
    warnings: list[str]


def calibrate(
    image: Pixels,
    given: Mapping[str, Any] | None = None,
    *,
    marks: Sequence[Sequence[float]] = (),
    ahead: Sequence[float] | None = None,
    wrap_at: Sequence[float] | None = None,
) -> Calibration:
    """Find what `given` (keys of `CameraParams`) leaves open.

    `marks` are the x, y and distance in metres of points on the floor; `ahead` is the x and y of
    anything straight ahead, and `wrap_at` of a neighbour's wrap.
    """
    given = dict(given or {})
    found: dict[str, Any] = {}
    warnings: list[str] = []

    def so_far() -> CameraParams:
        return validate(CameraParams, {**found, **given}, "camera.")

    round_image = so_far().projection != "panorama"
    if round_image and not given.keys() >= set(_DISC_KEYS):
        found |= _disc(image, so_far(), warnings)
    if marks:
        found |= _elevations(so_far(), image, marks)
        try:
            so_far()
        except InputError as error:
            raise InputError(f"the marks fit no mirror ({error}); are they in metres?") from None
    elif not given.keys() >= {"inner_elevation", "outer_elevation"}:
        found |= _guessed_elevations(so_far()) if round_image else {}
        found["elevation_error"] = found["max_elevation"] = _GUESSED_ERROR
        warnings.append(
            "elevations are guessed, so distances to obstacles and to partly hidden neighbours are "
            "rough; give --mark X,Y,METRES for two points on the floor"
        )
    if ahead is not None:
        params = so_far()
        found["yaw"] = round(wrapped(params.yaw - _bearing(params, image, ahead)), 4)
    elif "yaw" not in given:
        where = "top" if round_image else "middle"
        warnings.append(f"straight ahead is taken to be the image's {where}; if not, give --ahead")
    if wrap_at is not None:
        found |= _colour(image, wrap_at)
    bearings, width = find_supports(*unwrap(image, so_far(), 720))
    found["supports"] = [round(bearing, 3) for bearing in bearings]
    found["support_width"] = round(width, 3)
    return Calibration(so_far(), warnings)


def _disc(image: Pixels, params: CameraParams, warnings: list[str]) -> dict[str, float]:
    rims = find_rims(image, dark_surround=params.projection == "fisheye")
    height, width = image.shape[:2]
    if rims.doubts:
        warnings.append(
            "the rim is doubtful, or the image shows no mirror or fisheye lens: "
            f"{'; '.join(rims.doubts)}. Check the yellow circles in the preview; if they are "
            "wrong, set camera.centre_x, centre_y, inner_radius and outer_radius"
        )
    if rims.inner is None:
        warnings.append("no inner rim shows; if the robot's body does, raise camera.inner_radius")
    side = min(height, width)
    inner = rims.inner or 0.1 * rims.outer
    values = (rims.x + 0.5) / width, (rims.y + 0.5) / height, inner / side, rims.outer / side
    return {key: round(value, 4) for key, value in zip(_DISC_KEYS, values, strict=True)}


def _guessed_elevations(params: CameraParams) -> dict[str, float]:
    """The inner rim's elevation, if the centre looks straight down."""
    if params.outer_elevation < params.inner_elevation:
        return {}
    law, inverse = LENSES[params.lens]
    radius = law(np.array(np.pi / 2 + params.outer_elevation))
    inner = inverse(radius * params.inner_radius / params.outer_radius) - np.pi / 2
    return {"inner_elevation": round(float(inner), 4), "outer_elevation": params.outer_elevation}


def _pixel(image: Pixels, point: Sequence[float]) -> tuple[int, int]:
    height, width = image.shape[:2]
    if not (0 <= point[0] <= width - 1 and 0 <= point[1] <= height - 1):
        raise InputError(
            f"the point {point[0]:g},{point[1]:g} is outside the {width} x {height} image"
        )
    return round(point[1]), round(point[0])


def _bearing(params: CameraParams, image: Pixels, point: Sequence[float]) -> float:
    bearing = float(pixel_directions(params, *image.shape[:2])[0][_pixel(image, point)])
    if np.isnan(bearing):
        raise InputError(f"the point {point[0]:g},{point[1]:g} is not between the two rims")
    return bearing


def _elevations(
    params: CameraParams, image: Pixels, marks: Sequence[Sequence[float]]
) -> dict[str, float]:
    """The rims' elevations, from a straight line through the marks in the lens's own measure."""
    for mark in marks:
        _bearing(params, image, mark)
    x, y, distance = np.array(marks, float).T
    if not (distance > 0).all():
        raise InputError("a mark's distance from the camera must be above 0 m")
    up = 1 if params.outer_elevation > params.inner_elevation else -1
    law, inverse = LENSES[params.lens]
    measure = law(np.pi / 2 - up * np.arctan2(params.height, distance))
    if params.projection == "panorama":
        fraction = 1 - (y + 0.5) / image.shape[0]
    else:
        centre_x, centre_y, inner, outer = disc(params, *image.shape[:2])
        fraction = (np.hypot(x - centre_x, y - centre_y) - inner) / (outer - inner)
        if len(marks) == 1:  # the centre lies on the optical axis
            fraction, measure = np.append(fraction, inner / (inner - outer)), np.append(measure, 0)
    if np.ptp(fraction) < 0.05 or np.cov(fraction, measure)[0, 1] <= 0:
        raise InputError(
            "the marks give no scale: take one near and one far (such as 0.6 m and 3 m), and check "
            "that each has its own distance"
        )
    slope, start = np.polyfit(fraction, measure, 1)
    rims = np.clip(up * (inverse(np.array([start, start + slope])) - np.pi / 2), -1.57, 1.57)
    return {
        "inner_elevation": round(float(rims[0]), 4),
        "outer_elevation": round(float(rims[1]), 4),
    }


def _colour(image: Pixels, point: Sequence[float]) -> dict[str, Any]:
    row, column = _pixel(image, point)
    patch = image[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2]
    colour = np.median(patch.reshape(-1, 3), axis=0)
    chroma = complex(colour @ np.exp(1j * np.radians([0, 120, 240])))
    if abs(chroma) < 25:
        raise InputError(
            f"the point {point[0]:g},{point[1]:g} is nearly grey {colour.astype(int).tolist()}; "
            "pick one on a coloured wrap, or set camera.marker=bright or dark"
        )
    hue = round(float(np.degrees(np.angle(chroma)) % 360), 1)
    return {
        "marker": "colour",
        "hue": hue,
        "saturation": round(0.35 * abs(chroma) / colour.mean(), 2),
    }
