"""Pictures of how an image is read, for people to check."""

import cv2
import numpy as np

from swarm_vision.common.arrays import TAU, Bools, Floats, wrap
from swarm_vision.perception.camera.geometry import direction_pixels
from swarm_vision.perception.camera.image import Pixels
from swarm_vision.perception.camera.params import CameraParams
from swarm_vision.perception.camera.strip import Strip
from swarm_vision.perception.percept import Blobs

_RIM, _HORIZON, _AHEAD = (255, 220, 0), (255, 255, 255), (255, 110, 255)
_WHOLE, _PARTIAL, _OBSTACLE, _MASK = (70, 255, 110), (255, 170, 60), (0, 220, 255), (60, 80, 255)
_KEY = {
    "rims": _RIM,
    "horizon": _HORIZON,
    "straight ahead": _AHEAD,
    "not read": _MASK,
    "neighbour": _WHOLE,
    "partly hidden": _PARTIAL,
    "end of the floor": _OBSTACLE,
}
_WIDTH, _DISC_HEIGHT = 1200, 640


def _flat(params: CameraParams) -> CameraParams:
    """The panorama that shows what `params` sees: ahead in the middle, and up at the top."""
    low, high = sorted((params.inner_elevation, params.outer_elevation))
    layout = {"projection": "panorama", "lens": "equidistant", "yaw": 0.0, "flip": False}
    return params.model_copy(update={**layout, "inner_elevation": low, "outer_elevation": high})


def unwrap(image: Pixels, params: CameraParams, width: int) -> tuple[Pixels, Floats, Bools]:
    """The view as a panorama; each column's bearing; and which pixels the image holds."""
    flat = _flat(params)
    span = flat.outer_elevation - flat.inner_elevation
    height = max(round(width * span / TAU), 2)
    bearings = np.pi - TAU * (np.arange(width) + 0.5) / width
    elevations = flat.outer_elevation - span * (np.arange(height) + 0.5) / height
    rows, columns = image.shape[:2]
    x, y = direction_pixels(params, rows, columns, bearings, elevations[:, None])
    shown = (np.abs((x + 0.5) / columns - 0.5) <= 0.5) & (np.abs((y + 0.5) / rows - 0.5) <= 0.5)
    x, y = x.astype(np.float32), y.astype(np.float32)
    panorama = cv2.remap(image, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return panorama * shown[..., None], bearings, shown


class _Canvas:
    """An image on which directions are drawn where `params` puts them."""

    def __init__(self, image: Pixels, params: CameraParams) -> None:
        self.image, self._params = np.ascontiguousarray(image), params

    def _points(self, bearing: Floats | float, elevation: Floats | float) -> Floats:
        height, width = self.image.shape[:2]
        bearing, elevation = np.atleast_1d(bearing), np.atleast_1d(elevation)
        return np.stack(direction_pixels(self._params, height, width, bearing, elevation), axis=-1)

    def line(
        self,
        bearing: Floats | float,
        elevation: Floats | float,
        colour: tuple[int, ...],
        bold: int = 1,
    ) -> None:
        points = self._points(bearing, elevation)
        seams = np.flatnonzero(np.abs(np.diff(points[:, 0])) > self.image.shape[1] / 2) + 1
        parts = np.split(np.rint(16 * points).astype(np.int32), seams)
        cv2.polylines(self.image, parts, False, colour, bold, cv2.LINE_AA, 4)

    def dots(self, bearing: Floats, elevation: Floats, colour: tuple[int, ...]) -> None:
        for x, y in np.rint(self._points(bearing, elevation)).astype(int).tolist():
            cv2.circle(self.image, (x, y), 2, colour, -1, cv2.LINE_AA)

    def label(self, bearing: float, elevation: float, text: str, colour: tuple[int, ...]) -> None:
        x, y = self._points(bearing, elevation)[0]
        _write(self.image, text, round(x) - 4 * len(text), round(y), colour)


def _write(image: Pixels, text: str, x: int, y: int, colour: tuple[int, ...]) -> None:
    for shift, ink in ((1, (0, 0, 0)), (0, colour)):
        cv2.putText(image, text, (x + shift, y + shift), 0, 0.45, ink, 1, cv2.LINE_AA)


def _annotate(canvas: _Canvas, params: CameraParams, blobs: Blobs) -> None:
    around = np.linspace(-np.pi, np.pi, 361)
    rims = np.array([params.inner_elevation, params.outer_elevation])
    for rim in rims:
        canvas.line(around, rim, _RIM)
    canvas.line(around, 0.0, _HORIZON)
    canvas.line(0.0, rims, _AHEAD)
    distance = blobs.obstacles.distance[0]
    ends = np.isfinite(distance)
    canvas.dots(
        blobs.obstacles.bearing[0][ends], -np.arctan2(params.height, distance[ends]), _OBSTACLE
    )
    for bearing, width, partial, far in zip(
        blobs.bearing, blobs.width, blobs.partial, blobs.range, strict=True
    ):
        colour, under = _PARTIAL if partial else _WHOLE, -np.arctan2(params.height, 0.8 * far)
        across = bearing + width * np.linspace(-0.5, 0.5, 12)
        bracket = np.concatenate(([under + 0.08], np.full(12, under), [under + 0.08]))
        canvas.line(np.pad(across, 1, "edge"), bracket, colour, 2)
        canvas.label(bearing, under - 0.08, f"{far:.1f} m", colour)


def preview(image: Pixels, params: CameraParams, radius: float, blobs: Blobs) -> Pixels:
    """The image above its panorama, with the rims, the masks and what was found in it."""
    panorama, bearings, _ = unwrap(image, params, _WIDTH)
    flat, strip = _flat(params), Strip(params, radius, *image.shape[:2])
    elevations = np.linspace(flat.outer_elevation, flat.inner_elevation, len(panorama))
    row = np.rint((elevations - strip.grid.lowest) / strip.grid.row_step).astype(np.intp)[:, None]
    column = ((wrap(bearings) + np.pi) / strip.grid.column_step).astype(np.intp) % strip.columns
    read = (row >= 0) & (row < strip.rows) & strip.visible[column, row % strip.rows]
    panorama[~read] = 0.65 * panorama[~read] + 0.35 * np.array(_MASK)
    below = _Canvas(panorama, flat)
    _annotate(below, params, blobs)
    for degrees, name in ((90, "left"), (0, "ahead"), (-90, "right")):
        below.label(np.radians(degrees), flat.outer_elevation - 0.08, name, _HORIZON)

    scale = min(_DISC_HEIGHT / image.shape[0], (_WIDTH - 170) / image.shape[1])
    above = _Canvas(cv2.resize(image, None, fx=scale, fy=scale), params)
    _annotate(above, params, blobs)
    height, width = above.image.shape[:2]
    top = np.zeros((max(height, 190) + 8, _WIDTH, 3), np.uint8)
    left = (_WIDTH - 170 - width) // 2
    top[:height, left : left + width] = above.image
    for line, (name, colour) in enumerate(_KEY.items()):
        _write(top, name, _WIDTH - 150, 26 + 24 * line, colour)
    return np.vstack([top, below.image])
