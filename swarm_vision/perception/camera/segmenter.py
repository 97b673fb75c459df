"""Neighbours and obstacles from omnidirectional images.

Each image is unwrapped into a `strip`. The `marker` picks out the wraps in it, `patches` outlines
them, and `neighbours` counts and ranges them. Obstacles are where the `floor` ends.
"""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from swarm_vision.common.arrays import Bools, Floats
from swarm_vision.common.errors import InputError
from swarm_vision.perception.camera.floor import FloorFinder
from swarm_vision.perception.camera.image import Pixels
from swarm_vision.perception.camera.marker import Marker
from swarm_vision.perception.camera.neighbours import clear_bases, find_neighbours
from swarm_vision.perception.camera.params import CameraParams
from swarm_vision.perception.camera.patches import (
    NO_FOOT,
    Wrap,
    find_feet,
    find_patches,
    find_steps,
)
from swarm_vision.perception.camera.strip import Strip, is_blank
from swarm_vision.perception.percept import Blobs, Obstacles


def compile_segmenter() -> None:
    """Compile, or load, all that any `CameraSegmenter` runs, so that no image has to wait."""
    CameraSegmenter(CameraParams(), 0.2)(np.zeros((1, 96, 96, 3), np.uint8))


class CameraSegmenter:
    """Turns the images of one batch of robots into blobs. `radius` is a neighbour's, in metres."""

    def __init__(self, params: CameraParams, radius: float) -> None:
        cv2.setNumThreads(1)  # on images this small, waking threads costs more than they save
        self._params, self._radius = params, radius
        self._marker = Marker(params)
        drop = float(params.height - params.wrap_bottom)
        edge_depth = max(1 - 0.45 * (params.wrap_top - params.wrap_bottom) / drop, 0.5)
        self._wrap = Wrap(float(radius), drop, edge_depth, self._marker.weights)
        self._shape: tuple[int, ...] = ()
        self.blind: Bools = np.zeros(0, bool)
        """(N,) whether each last image showed nothing: all black, all white or all wrap."""

    def __call__(self, images: Pixels | Sequence[Pixels]) -> Blobs:
        """`images` are N RGB images (H, W, 3) of unsigned bytes."""
        self._prepare(images)
        self.blind = np.empty(len(images), bool)
        found = [self._read(robot, image) for robot, image in enumerate(images)]
        owner = np.arange(len(images)).repeat([len(neighbours) for neighbours in found])
        neighbours, floor = np.concatenate(found), self._floor.distances()
        clear_bases(floor, self._floor.bearings[0], owner, neighbours, self._strip.grid)

        bearing, width, partial, distance, hidden, _ = neighbours.T
        near = distance <= self._params.max_range
        parts = owner[near], bearing[near], width[near], partial[near] > 0, distance[near]
        obstacles = Obstacles(np.tile(self._floor.bearings, (len(images), 1)), floor)
        blobs = Blobs(len(images), *parts, obstacles, hidden=hidden[near])
        return self._centred(blobs) if self._params.x or self._params.y else blobs

    def _read(self, robot: int, image: Pixels) -> Floats:
        """One robot's neighbours. Its floor is kept for later, and whether it is blind."""
        grid, mask, wrap = self._strip.grid, self._strip.mask, self._wrap
        samples = self._strip.sample(image)
        self._floor.keep(robot, samples)
        feet = find_feet(samples, self._marker.lowest_rows(samples), mask.blank, wrap)
        self.blind[robot] = is_blank(samples) or NO_FOOT not in feet
        patches = find_patches(samples, feet, find_steps(feet, grid, wrap), grid, mask, wrap)
        return find_neighbours(patches, grid, wrap, float(self._params.elevation_error))

    def _prepare(self, images: Pixels | Sequence[Pixels]) -> None:
        shape = (len(images), *images[0].shape)
        for image in images:
            if image.shape != (*shape[1:3], 3) or image.dtype != np.uint8:
                raise InputError(
                    "images must be (robots, height, width, 3) of uint8, all of one size, not "
                    f"{(len(images), *image.shape)} of {image.dtype}"
                )
        if shape != self._shape:
            self._strip = Strip(self._params, self._radius, shape[1], shape[2])
            self._floor = FloorFinder(self._params, self._strip, len(images))
            self._shape = shape

    def _subtended(self, distance: Floats) -> Floats:
        return 2 * np.arcsin(self._radius / np.maximum(distance, self._radius))

    def _centred(self, blobs: Blobs) -> Blobs:
        """What the viewpoint sees, as seen from the robot's centre."""
        obstacles = Obstacles(*self._from_centre(blobs.obstacles.bearing, blobs.obstacles.distance))
        bearing, distance = self._from_centre(blobs.bearing, blobs.range)
        scale = self._subtended(distance) / self._subtended(blobs.range)
        return replace(
            blobs,
            bearing=bearing,
            width=blobs.width * scale,
            range=distance,
            obstacles=obstacles,
            hidden=None if blobs.hidden is None else blobs.hidden * scale,
        )

    def _from_centre(self, bearing: Floats, distance: Floats) -> tuple[Floats, Floats]:
        """A point seen from the viewpoint, as seen from the robot's centre."""
        x = np.cos(bearing) + self._params.x / distance
        y = np.sin(bearing) + self._params.y / distance
        return np.arctan2(y, x), distance * np.hypot(x, y)
