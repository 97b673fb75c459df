"""The built-in simulator's omnidirectional camera."""

from __future__ import annotations

import colorsys
from typing import TYPE_CHECKING

import cv2
import numpy as np

from swarm_vision.common.arrays import TAU, Floats, wrap
from swarm_vision.perception.camera.geometry import outward, pixel_directions, resolution
from swarm_vision.perception.camera.image import Pixels
from swarm_vision.perception.camera.params import CameraParams
from swarm_vision.perception.camera.warp import Warp
from swarm_vision.sim.geometry import shortest
from swarm_vision.sim.sensors.camera.paint import (
    CHASSIS,
    GREY,
    LIGHT_CELLS,
    STEEPNESS,
    Eye,
    Look,
    Offsets,
    Rays,
    Rows,
    add_noise,
    aim_rays,
    paint_arena,
    paint_robots,
)

if TYPE_CHECKING:
    from swarm_vision.sim.arena import Arena
    from swarm_vision.sim.scenario import Scenario

_HOUSING = 12
"""The grey level of all that lies outside the mirror's ring."""

_NOISE_STARTS = 2**18
"""Each image takes its noise from one long table, from one of this many places."""

_DRAWN_RANGES = 3
"""Robots are drawn out to this many times `camera.max_range`."""

_STREAM = 0xCA3E
"""Sets the camera's random numbers apart from others made from the same seed."""


def wrap_colour(params: CameraParams) -> Floats:
    """Red, green and blue (0 to 255) of a wrap that `params` would pick out."""
    if params.marker == "colour":
        return 230 * np.array(colorsys.hsv_to_rgb(params.hue / 360, 0.91, 1.0))
    return np.full(3, 255.0 if params.marker == "bright" else 5.0)


class CameraRenderer:
    """Renders the image that `scenario.camera` describes, for every robot.

    It shows the floor under uneven light, walls, obstacles, the other robots, the robot's own
    body and the mirror's supports, through a slightly soft lens with vignetting and pixel noise.
    """

    def __init__(self, scenario: Scenario, arena: Arena) -> None:
        self._camera = camera = scenario.camera
        render = scenario.render
        self._shape = (render.height, render.width, 3)
        self._segments = np.ascontiguousarray(arena.segments, np.float64).reshape(-1, 4)
        # This stays a view of the arena's circles, in which people's legs move.
        self._circles = np.ascontiguousarray(arena.circles, np.float64).reshape(-1, 3)
        self._period = (0.0, 0.0) if arena.period is None else tuple(arena.period)
        self._look = Look(
            float(scenario.body.radius),
            float(camera.wrap_bottom),
            float(camera.wrap_top),
            int.from_bytes(wrap_colour(camera).astype(np.uint8).tobytes(), "little"),
            lamp=camera.marker == "bright",
        )
        self._random = np.random.default_rng([scenario.seed, _STREAM])
        self._light = _light_map(render.uneven_light, self._random).ravel()
        noise = self._random.normal(0, render.noise, np.prod(self._shape) + _NOISE_STARTS)
        self._noise = np.rint(noise).astype(np.int16)

        across, up = resolution(camera, render.height, render.width)
        lowest, highest = sorted((camera.inner_elevation, camera.outer_elevation))
        columns, rows = max(round(TAU * across), 16), max(round((highest - lowest) * up), 4)
        row_step = (highest - lowest) / rows
        self._rows = _rows(scenario, lowest, row_step, rows)
        bearings = -np.pi + TAU / columns * (np.arange(columns) + 0.5)
        self._ahead, self._left = np.cos(bearings), np.sin(bearings)
        self._rays = Rays(*np.empty((3, columns)))
        apart = np.abs(wrap(bearings[:, None] - np.array(camera.supports)))
        self._supports = np.flatnonzero((apart < camera.support_width / 2).any(axis=1))

        # A spare column repeats the first, so that the seam is interpolated.
        self._view = np.full((rows, columns + 1), self._look.colour, np.uint32)
        bearing, elevation = pixel_directions(camera, render.height, render.width)
        column = ((bearing + np.pi) / TAU * columns - 0.5) % columns
        row = (elevation - lowest) / row_step - 0.5
        self._warp = Warp(column, row, (*self._view.shape, 4), fill=_HOUSING)

    def render(self, poses: Floats) -> Pixels:
        """(N, H, W, 3) RGB images for robots at `poses` (N, 3): metres, and a heading in rad."""
        images = np.empty((len(poses), *self._shape), np.uint8)
        starts = self._random.integers(_NOISE_STARTS, size=len(poses))
        places, headings = poses[:, 0] + 1j * poses[:, 1].astype(float), poses[:, 2].astype(float)
        eyes = places + complex(self._camera.x, self._camera.y) * np.exp(1j * headings)
        view = self._view[..., None].view(np.uint8)
        for robot, (image, eye) in enumerate(zip(images, eyes.tolist(), strict=True)):
            self._paint((eye.real, eye.imag, headings[robot]), self._in_sight(places - eye, robot))
            cv2.cvtColor(self._warp(view), cv2.COLOR_RGBA2RGB, image)
            add_noise(image.ravel(), self._noise[starts[robot] :])
        return images

    def _in_sight(self, offsets: Offsets, robot: int) -> Offsets:
        """Those of all robots' `offsets` from `robot`'s eye that it may see, farthest first."""
        for axis, period in zip((offsets.real, offsets.imag), self._period, strict=True):
            axis[:] = shortest(axis, period)
        distance = np.abs(offsets)
        distance[robot] = np.inf
        in_sight = np.count_nonzero(distance < _DRAWN_RANGES * self._camera.max_range)
        return offsets[distance.argsort()[:in_sight][::-1]]

    def _paint(self, eye: Eye, others: Offsets) -> None:
        view, rays = self._view, self._rays
        aim_rays(rays, eye, self._ahead, self._left, self._segments, self._circles)
        paint_arena(view, eye, self._rows, rays, self._light)
        paint_robots(view, eye, self._rows, others, self._look, rays, self._light)
        view[:, self._supports] = CHASSIS * GREY
        view[:, -1] = view[:, 0]


def _rows(scenario: Scenario, lowest: float, row_step: float, rows: int) -> Rows:
    """That many `rows`, each `row_step` radians high, from the elevation `lowest`."""
    camera = scenario.camera
    elevations = lowest + row_step * (np.arange(rows) + 0.5)
    body = -np.arctan2(camera.height - camera.body_height, scenario.body.radius)
    return Rows(
        height=float(camera.height),
        first=int(np.sum(elevations < body)) if camera.body_height else 0,
        by_steepness=(np.arctan2(STEEPNESS, 1 - np.abs(STEEPNESS)) - lowest) / row_step,
        reach=camera.height / np.tan(np.maximum(-elevations[elevations <= 0], 0.02)),
        gain=1.0 - scenario.render.vignette * outward(camera, elevations) ** 2,
    )


def _light_map(unevenness: float, random: np.random.Generator) -> Floats:
    """Pools of light and shade a few metres wide, from 1 - `unevenness` to 1."""
    x, y = np.mgrid[:LIGHT_CELLS, :LIGHT_CELLS] * (TAU / LIGHT_CELLS)
    waves = [(1, 0), (0, 1), (1, 2), (2, -1)]
    field = np.sum([np.sin(a * x + b * y + random.uniform(0, TAU)) for a, b in waves], axis=0)
    return np.asarray(1 - unevenness * (field - field.min()) / np.ptp(field), np.float32)
