"""A small looping GIF of a run: the swarm from above, coloured by heading, beside its order."""

from __future__ import annotations

import colorsys
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
from matplotlib import get_data_path
from PIL import Image, ImageDraw, ImageFont

from swarm_vision.analysis import metrics
from swarm_vision.analysis.report.scene import PERSON_RADIUS, Scene, round_step
from swarm_vision.common.arrays import TAU, Floats

Colour = tuple[int, ...]

_SIDE, _PANEL = 400, 280  # pixels: the square plan view, and the chart beside it
_FINE = 2  # drawn this many times larger and then reduced, which smooths the edges
_FRAMES, _FRAME_MS, _LAST_FRAME_MS = 150, 70, 1500
_TRAIL_FRAMES, _TRAIL_AGENTS = 7, 300
_CHART = (_SIDE + 44, 170, _SIDE + _PANEL - 24, 350)  # left, top, right, bottom
_ARROW_ANGLES, _ARROW_REACH = np.array([0, 2.3, np.pi, -2.3]), [[0.85], [0.7], [0.15], [0.7]]
_BACK, _GRID, _WALL = (15, 23, 42), (30, 41, 62), (148, 163, 184)
_TEXT, _CURVE = (241, 245, 249), (56, 189, 248)
_HUES = [
    tuple(round(255 * part) for part in colorsys.hls_to_rgb(step / 12, 0.64, 0.85))
    for step in range(12)
]


def write_animation(scene: Scene, path: Path) -> Path:
    """The whole run in about ten seconds. Three-dimensional tracks are seen from above."""
    frames = scene.frames(_FRAMES)
    position, heading, camera = scene.plan(frames), scene.headings(frames), scene.camera(frames)
    people = scene.people_at(frames)
    trail = _TRAIL_FRAMES if scene.tracks.agents <= _TRAIL_AGENTS else 0
    palette, chart, images = _palette(), _Chart(scene), []
    for index, frame in enumerate(frames):
        plan = _Plan(scene, camera[index])
        plan.draw_arena()
        plan.draw_people(people[index])
        plan.draw_swarm(position[max(0, index - trail) : index + 1], heading[index])
        image = chart.at(frame)
        image.paste(plan.image.reduce(_FINE))
        images.append(image.quantize(palette=palette, dither=Image.Dither.NONE))
    durations = [_FRAME_MS] * (len(images) - 1) + [_LAST_FRAME_MS]
    duration = durations if len(images) > 1 else _LAST_FRAME_MS
    images[0].save(path, save_all=True, append_images=images[1:], duration=duration, loop=0)
    return path


class _Plan:
    """One frame's view from above."""

    def __init__(self, scene: Scene, camera: Floats) -> None:
        self.scene, self.middle, self.half = scene, camera[:2], float(camera[2])
        self.scale = _SIDE * _FINE / (2 * self.half)
        self.image = Image.new("RGB", (_SIDE * _FINE,) * 2, _BACK)
        self.pen = ImageDraw.Draw(self.image)

    def pixels(self, points: Floats) -> Floats:
        return np.asarray((points - self.middle) * [self.scale, -self.scale] + _SIDE * _FINE / 2)

    def draw_arena(self) -> None:
        step, shade = round_step(self.half / 2.5), _blend(_WALL, 0.25)
        marks = self.pixels(step * (np.round(self.middle / step) + np.arange(-7, 8)[:, None]))
        for x, y in product(*marks.T.tolist()):
            self._circle(x, y, 1.5 * _FINE, fill=shade)
        for ends in self.pixels(self.scene.segments.reshape(-1, 2, 2)):
            self.pen.line(ends.ravel().tolist(), _WALL, 2 * _FINE)
        for circle in self.scene.circles:
            x, y = self.pixels(circle[:2])
            self._circle(x, y, circle[2] * self.scale, outline=_WALL)

    def draw_people(self, positions: Floats) -> None:
        """Each is a white head on grey shoulders."""
        size = max(PERSON_RADIUS * self.scale, 5.0 * _FINE)
        for x, y in self.pixels(positions[metrics.present(positions)]):
            self._circle(x, y, size, fill=_blend(_WALL, 0.5))
            self._circle(x, y, size / 2, fill=_TEXT)

    def draw_swarm(self, trail: Floats, heading: Floats) -> None:
        tracks = self.scene.tracks
        least = _FINE * (5.0 if tracks.agents <= 100 else 2.5)
        size = max((tracks.radius or 0.0) * self.scale, least)
        points = self.pixels(trail)
        joined = np.abs(np.diff(trail, axis=0)) < np.where(
            self.scene.period, self.scene.period / 2, np.inf
        )
        here = np.flatnonzero(metrics.present(trail[-1]))
        colours = {
            i: _HUES[round(heading[i] / TAU * 12) % 12] if np.isfinite(heading[i]) else _WALL
            for i in here
        }
        unbroken = np.logical_and.accumulate(joined[::-1].all(axis=-1)).sum(axis=0)
        corners = metrics.unit_vectors(_ARROW_ANGLES - heading[:, None]) * _ARROW_REACH
        arrows = (points[-1, :, None] + size * corners).reshape(len(heading), -1).tolist()
        for i, colour in colours.items():
            tail = points[-1 - unbroken[i] :, i].ravel().tolist()
            self.pen.line(tail, _blend(colour, 0.4), round(0.3 * least))
        for i, colour in colours.items():
            x, y = points[-1, i].tolist()
            self._circle(x, y, size, fill=colour)
            if np.isfinite(heading[i]):
                self.pen.polygon(arrows[i], _BACK)

    def _circle(
        self,
        x: float,
        y: float,
        r: float,
        fill: Colour | None = None,
        outline: Colour | None = None,
    ) -> None:
        self.pen.ellipse((x - r, y - r, x + r, y + r), fill, outline, 2 * _FINE)


class _Chart:
    """Polarization over time, drawn once and uncovered frame by frame."""

    def __init__(self, scene: Scene) -> None:
        self.series, self.unit = scene.series, scene.tracks.time_unit
        left, top, right, bottom = _CHART
        duration = scene.tracks.duration
        self.x = left + (right - left) * self.series["time"] / (duration or 1.0)
        y = bottom - (bottom - top) * self.series["polarization"]
        fine = Image.new("RGB", ((_SIDE + _PANEL) * _FINE, _SIDE * _FINE), _BACK)
        pen = ImageDraw.Draw(fine)
        for level in (0, 0.5, 1):
            height = _FINE * (bottom - (bottom - top) * level)
            pen.line((_FINE * left, height, _FINE * right, height), _GRID, _FINE)
            pen.text((_FINE * (left - 8), height), f"{level:g}", _WALL, _font(11 * _FINE), "rm")
        title = scene.title
        while _font(14).getlength(title) > _PANEL - 30:
            title = title[: min(len(title) - 2, 60)] + "…"
        pen.text((_FINE * (_SIDE + 18), _FINE * 22), title, _TEXT, _font(14 * _FINE))
        pen.text((_FINE * (_SIDE + 18), _FINE * 76), "polarization", _WALL, _font(13 * _FINE))
        self.empty = fine.reduce(_FINE)
        curve = _FINE * np.column_stack([self.x, y])[scene.frames(600)]
        for ends in np.hstack([curve[:-1], curve[1:]]):
            if np.isfinite(ends).all():
                pen.line(ends.tolist(), _CURVE, 2 * _FINE)
        self.full = fine.reduce(_FINE)

    def at(self, frame: int) -> Image.Image:
        image = self.empty.copy()
        image.paste(self.full.crop((0, 0, round(self.x[frame]) + 1, _SIDE)))
        pen = ImageDraw.Draw(image)
        value, time = self.series["polarization"][frame], self.series["time"][frame]
        pen.text((_SIDE + 16, 94), f"{value:.2f}" if np.isfinite(value) else "–", _CURVE, _font(36))
        digits = 0 if self.series["time"][-1] >= 20 else 1
        pen.text(
            (_CHART[2], _CHART[3] + 12), f"{time:.{digits}f} {self.unit}", _WALL, _font(12), "ra"
        )
        return image


@cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(str(Path(get_data_path(), "fonts/ttf/DejaVuSans.ttf")), size)


@cache
def _blend(colour: Colour, share: float) -> Colour:
    return tuple(round(b + share * (c - b)) for c, b in zip(colour, _BACK, strict=True))


def _palette() -> Image.Image:
    """Few colours, the same in every frame, so that only what moves has to be stored."""
    shades = [_blend(c, share) for c in (*_HUES, _CURVE) for share in (0.4, 0.7, 1.0)]
    greys = [_blend(_WALL, share) for share in (0.25, 0.5, 0.75, 1.0)]
    colours = [_BACK, _GRID, _TEXT, _blend(_TEXT, 0.8), *greys, *shades]
    image = Image.new("P", (1, 1))
    image.putpalette([part for colour in colours for part in colour])
    return image
