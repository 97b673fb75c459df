"""Obstacles from where the floor ends.

On a flat, plain floor the first sharp change of colour on the way up from the robot's own body is
the foot of something, and its elevation e gives the distance, height / tan(-e). Smooth changes of
light are no such change. Something too near for its foot to show is known by its colour, which is
not the floor's.
"""

import math

import cv2
import numpy as np

from swarm_vision.common.arrays import Bools, Floats, Ints
from swarm_vision.common.compiled import compiled
from swarm_vision.perception.camera.image import Pixels
from swarm_vision.perception.camera.params import CameraParams
from swarm_vision.perception.camera.strip import (
    NO_ROW,
    REACH,
    SECTORS,
    Grid,
    Strip,
    edge_offset,
    ground_range,
    lowest_marks,
)

_NOISE = 10
"""Levels by which a step must exceed its threshold, so that noise in the dark is no edge."""


class FloorFinder:
    """Reads the strips of a batch of `robots`, and remembers the colour of each one's floor."""

    def __init__(self, params: CameraParams, strip: Strip, robots: int) -> None:
        self._params, self._grid = params, strip.grid
        per_sector = strip.columns // SECTORS
        self._columns = slice(per_sector // 2, None, per_sector)
        self.bearings = strip.bearings[self._columns].copy()
        self._seen = ~strip.masked[self._columns]
        self._rays = np.empty((strip.rows, robots, SECTORS), np.uint32)
        self._colours = np.full((robots, 3), np.nan)

    def keep(self, robot: int, samples: Pixels) -> None:
        """Take a ray for each sector from that robot's strip."""
        self._rays[:, robot] = samples.view(np.uint32)[:, self._columns, 0]

    def distances(self) -> Floats:
        """(N, SECTORS) metres from each viewpoint to its floor's end; infinite where it goes on."""
        params, (rows, robots, _) = self._params, self._rays.shape
        if not params.floor_range:
            return np.full((robots, SECTORS), np.inf)
        rays = self._rays.view(np.uint8).reshape(rows, -1, 4)
        rays[1:] = cv2.addWeighted(rays[1:], 0.5, rays[:-1], 0.5, 0.25)  # a blur of two rows
        height, contrast = float(params.height), float(params.floor_contrast)
        distance = _ends(rays, _first_steps(rays, contrast), self._grid, height)
        distance, starts = distance.reshape(robots, SECTORS), rays[1].reshape(robots, SECTORS, 4)

        share = _follow_colours(starts, self._seen, self._colours, contrast)
        for robot in np.flatnonzero(share < 0.15):
            # The first image, or a change of exposure: most of the view is floor.
            own = slice(robot, robot + 1)
            self._colours[robot] = np.median(starts[robot, self._seen, :3], axis=0)
            _follow_colours(starts[own], self._seen, self._colours[own], contrast)
        too_near = ~_alike(starts, self._colours, contrast)
        distance[too_near] = 0.6 * ground_range(height, self._grid.lowest)
        distance[(distance > params.floor_range) | ~self._seen] = np.inf
        return distance


def _first_steps(rays: Pixels, contrast: float) -> Ints:
    """Each ray's first row that differs sharply from the one REACH above it, or `NO_ROW`."""
    below, above = rays[:-REACH], rays[REACH:]
    least = cv2.convertScaleAbs(cv2.min(above, below), None, contrast, _NOISE - 0.499)
    stepped = cv2.absdiff(above, below) > least
    return lowest_marks(stepped.view(np.uint32)[..., 0] > 0)  # in any of a sample's four bytes


@compiled
def _ends(rays: Pixels, first_steps: Ints, grid: Grid, height: float) -> Floats:
    """The metres to each ray's first step, located to a fraction of a row."""
    top = len(rays) - 1
    distance, likeness = np.empty(len(first_steps)), np.empty(2 * REACH)
    for ray in range(len(first_steps)):
        if first_steps[ray] == NO_ROW:
            distance[ray] = math.inf
            continue
        start = int(first_steps[ray]) + 1  # the step was measured up to where the edge begins
        for k in range(2 * REACH):
            row, likeness[k] = min(start + k, top), 0.0
            for channel in range(3):
                likeness[k] -= abs(
                    float(rays[row, ray, channel]) - float(rays[start, ray, channel])
                )
        # The window's middle is half a row below start + REACH, and the blur lifted the edge too.
        edge = max(start + REACH - 1 + edge_offset(likeness)[0], 0.0)
        distance[ray] = ground_range(height, grid.lowest + grid.row_step * edge)
    return distance


@compiled
def _alike(starts: Pixels, colours: Floats, contrast: float) -> Bools:
    """Which rays' `starts` (N, SECTORS, 4) are about the colour of their robot's floor."""
    alike = np.empty(starts.shape[:2], np.bool_)
    for robot in range(len(starts)):
        for ray in range(SECTORS):
            like = True
            for channel in range(3):
                floor = colours[robot, channel]
                like &= abs(starts[robot, ray, channel] - floor) <= 1.5 * contrast * floor + _NOISE
            alike[robot, ray] = like
    return alike


@compiled
def _follow_colours(starts: Pixels, seen: Bools, colours: Floats, contrast: float) -> Floats:
    """Set each floor's colour to the mean of the `seen` starts like it; return their share."""
    alike, share = _alike(starts, colours, contrast), np.empty(len(starts))
    for robot in range(len(starts)):
        red, green, blue, count, looked = 0.0, 0.0, 0.0, 0, 0
        for ray in range(SECTORS):
            looked += int(seen[ray])
            if seen[ray] and alike[robot, ray]:
                count += 1
                red += float(starts[robot, ray, 0])
                green += float(starts[robot, ray, 1])
                blue += float(starts[robot, ray, 2])
        if count:
            colours[robot, 0], colours[robot, 1] = red / count, green / count
            colours[robot, 2] = blue / count
        share[robot] = count / looked if looked else 1.0
    return share
