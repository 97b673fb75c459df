"""The part of an image in which floor and neighbours lie, resampled by bearing and elevation."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from swarm_vision.common.arrays import TAU, Bools, Floats, Ints, wrap
from swarm_vision.common.compiled import COMPILING, compiled
from swarm_vision.common.errors import InputError
from swarm_vision.perception.camera.geometry import direction_pixels, resolution
from swarm_vision.perception.camera.image import Pixels, read_image
from swarm_vision.perception.camera.params import CameraParams
from swarm_vision.perception.camera.warp import Warp

SECTORS = 120
"""Directions in which the floor is read. The strip's columns are a multiple of it."""

REACH = 3
"""Samples on each side of an edge that locate it."""

NO_ROW = 255
"""Stands for a row that was not found. It is above every row."""

_MAX_COLUMNS, _MAX_ROWS = 960, 80
_MAX_BRIDGE = 0.3
"""Radians of masked view across which one neighbour is still joined."""


class Grid(NamedTuple):
    """The directions of a strip's samples, in radians."""

    lowest: float
    """The elevation of row 0."""
    row_step: float
    column_step: float


class Mask(NamedTuple):
    """What hides the view, for each column of a strip."""

    blank: Bools
    """Masked too widely to be bridged."""
    beside: Bools
    """Masked, or next to a column that is."""
    start_shift: Ints
    """Columns from a run that starts here to where the view resumes; 0 if it is not masked."""
    stop_shift: Ints
    """Columns, 0 or fewer, from a run that stops here to where the view ended."""


class Strip:
    """Samples about one pixel apart: column 0 is just past -pi, and row 0 the lowest elevation.

    A masked sample repeats the nearest visible one. So a mask makes no edges of its own, and a
    neighbour behind a thin support stays in one piece.
    """

    def __init__(self, params: CameraParams, radius: float, height: int, width: int) -> None:
        across, up = resolution(params, height, width)
        low, high = elevation_span(params, radius, 1 / up)
        self.columns = SECTORS * int(
            np.clip(round(TAU * across / SECTORS), 1, _MAX_COLUMNS // SECTORS)
        )
        self.rows = min(int((high - low) * up) + 1, _MAX_ROWS)
        if self.rows < 2 * REACH + 2:
            raise InputError(
                f"a {width} x {height} image has under {2 * REACH + 2} pixels between the robot's "
                "own body and camera.max_elevation; use a larger image, or check camera.height "
                "and the rims with `swarm-vision calibrate`"
            )
        self.grid = Grid(float(low), float(high - low) / (self.rows - 1), TAU / self.columns)
        self.bearings = -np.pi + self.grid.column_step * (np.arange(self.columns) + 0.5)
        elevations = np.linspace(low, high, self.rows)
        x, y = direction_pixels(params, height, width, self.bearings[:, None], elevations)
        self.visible = _visible(params, x, y, height, width, self.bearings)
        """(columns, rows): the samples that nothing masks."""
        self.masked: Bools = self.visible.mean(axis=1) < 0.5
        """(columns,): too little of the column shows."""
        if self.masked.all():
            raise InputError(
                f"the camera's masks, centre and radii leave nothing of a {width} x {height} image "
                "to read; check them with `swarm-vision calibrate`"
            )
        column, gap = _nearest(np.tile(~self.masked, 3))
        column, gap = column[self.columns : -self.columns], gap[self.columns : -self.columns]
        shown = np.flatnonzero(np.tile(~self.masked, 3)) - self.columns
        index = np.arange(self.columns)
        following = shown.searchsorted(index)
        self.mask = Mask(
            blank=gap * self.grid.column_step > _MAX_BRIDGE,
            beside=self.masked | np.roll(self.masked, 1) | np.roll(self.masked, -1),
            start_shift=shown[following] - index,
            stop_shift=shown[following - 1] + 1 - index,
        )
        column = column[:, None] % self.columns
        row = _nearest(self.visible)[0][column[:, 0]]
        self.sample = Warp(x[column, row].T.copy(), y[column, row].T.copy(), (height, width, 3))
        """Takes an RGB image to its samples, (rows, columns, 4): red, green, blue and a spare."""


def elevation_span(params: CameraParams, radius: float, pixel: float) -> tuple[float, float]:
    """The lowest and highest elevation that are read, clear of the rims and the robot's body."""
    low, high = sorted((params.inner_elevation, params.outer_elevation))
    if params.body_height:
        reach = radius + np.hypot(params.x, params.y)
        low = max(low, -np.arctan2(params.height - params.body_height, reach) + 0.02)
    return max(low + 1.5 * pixel, -1.3), min(high - 1.5 * pixel, params.max_elevation)


@compiled
def ground_range(drop: float, elevation: float) -> float:
    """How far away a point is that lies `drop` metres below the viewpoint, at `elevation` rad."""
    return drop / math.tan(min(max(-elevation, 1e-4), 1.5))


@compiled
def edge_offset(levels: Floats) -> tuple[float, float]:
    """Where a falling edge lies, in samples from the middle of 2 REACH `levels`; and its height.

    A pixel on an edge mixes the two sides by the area that each covers, and blur conserves area,
    so the sum of the mixtures gives the edge whatever the light. Going out from the middle, a
    level that turns back is taken as the one before it: it belongs to something else.
    """
    high, low, total = -math.inf, math.inf, 0.0
    for k in range(REACH):
        high, low = max(high, levels[REACH - 1 - k]), min(low, levels[REACH + k])
        total += high + low
    covered = (total - 2 * REACH * low) / max(high - low, 1.0)
    return min(max(covered - REACH, 1.0 - REACH), REACH - 1.0), high - low


@compiled
def is_blank(samples: Pixels) -> bool:
    """Whether a strip is all black or all white, judged by a few samples from all round."""
    (rows, columns, _), darkest, brightest = samples.shape, 255, 0
    for column in range(0, columns, columns // 24):
        for row in range(0, rows, 4):
            for channel in range(3):
                level = int(samples[row, column, channel])
                darkest, brightest = min(darkest, level), max(brightest, level)
        if brightest >= 25 and darkest <= 245:
            return False
    return True


def lowest_marks(marks: Bools) -> Ints:
    """The first row of (rows, columns) that is marked in each column, or `NO_ROW`."""
    if COMPILING:
        return _lowest_marks(marks)
    return np.where(marks.any(axis=0), marks.argmax(axis=0), NO_ROW)


@compiled
def _lowest_marks(marks: Bools) -> Ints:
    lowest = np.full(marks.shape[1], NO_ROW, np.uint8)
    for row in range(len(marks)):
        for column in range(len(lowest)):
            lowest[column] = min(lowest[column], np.uint8(row if marks[row, column] else NO_ROW))
    return lowest


def _nearest(good: Bools) -> tuple[Ints, Ints]:
    """Along the last axis, the index of the nearest good entry and the length of the bad run."""
    size = good.shape[-1]
    index = np.arange(size)
    before = np.maximum.accumulate(np.where(good, index, -2 * size), axis=-1)
    after = np.minimum.accumulate(np.where(good, index, 3 * size)[..., ::-1], axis=-1)[..., ::-1]
    return np.where(index - before <= after - index, before, after) % size, after - before - 1


def _visible(
    params: CameraParams, x: Floats, y: Floats, height: int, width: int, bearings: Floats
) -> Bools:
    visible = (x >= -0.51) & (x <= width - 0.49) & (y >= -0.51) & (y <= height - 0.49)
    for support in params.supports if params.support_width else ():
        blur = 1.5 * (bearings[1] - bearings[0])
        visible[np.abs(wrap(bearings - support)) < params.support_width / 2 + blur] = False
    if params.mask:
        drawn = (read_image(params.mask).max(axis=2) > 127).astype(np.uint8)
        shown = cv2.erode(cv2.resize(drawn, (width, height)), np.ones((3, 3), np.uint8))
        down = np.clip(np.rint(y), 0, height - 1).astype(np.intp)
        visible &= shown[down, np.clip(np.rint(x), 0, width - 1).astype(np.intp)] > 0
    return visible
