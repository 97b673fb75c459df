"""The omnidirectional camera in Gazebo: a ring of pinhole views, stitched into one image.

The result has the optics that the robot's own `camera.*` parameters describe.
"""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from swarm_vision.common.arrays import TAU
from swarm_vision.perception.camera.geometry import pixel_directions, resolution
from swarm_vision.perception.camera.params import CameraParams

VIEWS = 4
_LOWEST, _HIGHEST = -1.2, 0.5  # elevations beyond these stay black, in radians
_MOST_PIXELS = 2048  # along a view's side


class CameraRing:
    """The views that fill an image of `height` by `width`, and the map from them to it."""

    def __init__(self, params: CameraParams, height: int, width: int) -> None:
        bearing, elevation = pixel_directions(params, height, width)
        shown = (elevation >= _LOWEST) & (elevation <= _HIGHEST)
        bearing, elevation = bearing[shown], elevation[shown]
        self.pitch = -float(elevation.min() + elevation.max()) / 2
        """How far each view looks down."""

        nearest = np.round(bearing / TAU * VIEWS)
        aside = bearing - nearest * TAU / VIEWS
        level, rise = np.cos(elevation) * np.cos(aside), np.sin(elevation)
        depth = level * np.cos(self.pitch) - rise * np.sin(self.pitch)
        left = np.cos(elevation) * np.sin(aside) / depth
        up = (level * np.sin(self.pitch) + rise * np.cos(self.pitch)) / depth

        reach = np.abs([left, up]).max(axis=1)
        focal = min(resolution(params, height, width)[0], _MOST_PIXELS / 2 / reach.max())
        self.columns, self.rows = (4 * int(focal * side / 2 + 2) for side in reach)
        self.field_of_view = 2 * float(np.arctan(self.columns / 2 / focal))

        self._x = np.full((height, width), -9, np.float32)
        self._y = self._x.copy()
        self._x[shown] = (self.columns - 1) / 2 - focal * left
        self._y[shown] = (self.rows - 1) / 2 - focal * up + nearest % VIEWS * self.rows

    def stitch(self, views: Sequence[bytes]) -> NDArray[np.uint8]:
        """The RGB image (H, W, 3) from each view's RGB bytes, counter-clockwise from ahead."""
        stacked = np.frombuffer(b"".join(views), np.uint8).reshape(-1, self.columns, 3)
        return np.asarray(cv2.remap(stacked, self._x, self._y, cv2.INTER_LINEAR), np.uint8)
