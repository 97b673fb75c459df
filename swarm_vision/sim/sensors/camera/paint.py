"""Paints what one robot sees all round, by bearing and elevation.

Everything in an arena is upright, so a column of the view is a stack of a few flat colours. They
are laid far to near, each by the exact share of a sample that it covers. A view holds packed
colours by row and column; its columns start at the bearing -pi.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swarm_vision.common.arrays import TAU, Floats, Ints
from swarm_vision.common.compiled import compiled
from swarm_vision.perception.camera.warp import WHOLE, mix
from swarm_vision.sim.geometry import cast_rays, ray_to_circle

FLOOR, WALL, BACKDROP, CHASSIS = 115, 217, 170, 40
"""Grey levels in full light."""

GREY = 0x010101
"""The packed colour with one level in each channel."""

WALL_HEIGHT = 1.0
LIGHT_CELLS, LIGHT_CELL = 256, 0.05
"""The light on the floor is a map that repeats: cells along a side, and metres per cell."""

STEEPNESS = np.linspace(-1, 1, 1025)
"""Values of rise / (|rise| + distance), at which a table stands in for the arctangent.

That saves 9% of a whole step over `arctangent.atan2`, with 40 robots.
"""

Eye = tuple[float, float, float]
"""The viewpoint's x and y in metres, and its heading in radians."""

Offsets = NDArray[np.complex128]
"""Metres east + i north."""

_RIM_LIGHT, _FACE_LIGHT = 0.85, 0.15  # of a wrap: at its rim, and what its middle gets on top
_FARTHEST = 400.0
"""Metres from the viewpoint within which the light is looked up."""


class Rows(NamedTuple):
    """What each row of a view looks at."""

    height: float
    """Metres from the floor to the viewpoint."""
    first: int
    """The first row that the robot's own body leaves free."""
    by_steepness: Floats
    """Where each of `STEEPNESS` shows, in rows from the view's lower side."""
    reach: Floats
    """Metres to the floor, for each row below the horizon."""
    gain: Floats
    """The share of the light that the vignette leaves in each row."""


class Look(NamedTuple):
    """How a robot looks to the others. Lengths are metres."""

    radius: float
    wrap_bottom: float
    wrap_top: float
    colour: int
    """The wrap's packed colour in full light."""
    lamp: bool
    """The wrap shines, and so saturates the sensor in any light."""


class Rays(NamedTuple):
    """Where each column of a view looks."""

    east: Floats
    north: Floats
    wall: Floats
    """Metres to a wall or a pillar; infinite if there is none."""


@compiled
def aim_rays(
    rays: Rays, eye: Eye, ahead: Floats, left: Floats, segments: Floats, circles: Floats
) -> None:
    """Fill in `rays`, whose directions in the robot's frame are `ahead` and `left`."""
    x, y, heading = eye
    cos, sin = math.cos(heading), math.sin(heading)
    east, north, walls = rays
    for column in range(len(walls)):
        east[column] = ahead[column] * cos - left[column] * sin
        north[column] = ahead[column] * sin + left[column] * cos
    cast_rays(x, y, east, north, segments, circles, walls)


@compiled
def paint_arena(view: Ints, eye: Eye, rows: Rows, rays: Rays, light: Floats) -> None:
    """Paint the floor, the backdrop and the walls that `aim_rays` found.

    It goes row by row in short loops of single precision, which the compiler runs many at a time.
    """
    x, y, columns = _in_cells(eye[0]), _in_cells(eye[1]), len(rays.wall)
    east, north, behind, foot, top, wall_level = np.empty((6, columns), np.float32)
    cells = np.empty(columns, np.uint32)
    for column in range(columns):
        east[column] = rays.east[column] / LIGHT_CELL
        north[column] = rays.north[column] / LIGHT_CELL
        wall = rays.wall[column]
        foot[column] = _row(rows.by_steepness, -rows.height, wall)
        top[column] = _row(rows.by_steepness, WALL_HEIGHT - rows.height, wall)
        if wall == np.inf:
            top[column] = foot[column]
        reach = np.float32(min(wall, _FARTHEST))
        lit = light[_cell(x + east[column] * reach, y + north[column] * reach)]
        wall_level[column] = WALL * lit

    for row in range(rows.first, len(rows.gain)):
        if row < len(rows.reach):
            reach = np.float32(rows.reach[row])
            for column in range(columns):
                cells[column] = _cell(x + east[column] * reach, y + north[column] * reach)
            for column in range(columns):
                behind[column] = light[cells[column]]
            level = np.float32(FLOOR)
        else:
            for column in range(columns):
                behind[column] = 1.0
            level = np.float32(BACKDROP)
        low, high, gain = np.float32(row), np.float32(row + 1), np.float32(rows.gain[row])
        for column in range(columns):
            share = max(min(top[column], high) - max(foot[column], low), np.float32(0))
            grey = level * behind[column]
            grey += share * (wall_level[column] - grey)
            view[row, column] = np.int32(grey * gain) * GREY


@compiled
def paint_robots(
    view: Ints, eye: Eye, rows: Rows, others: Offsets, look: Look, rays: Rays, light: Floats
) -> None:
    """Paint the robots that no wall hides. `others` are their offsets, farthest first."""
    (x, y, heading), walls = eye, rays.wall
    radius, step, table = look.radius, TAU / len(walls), rows.by_steepness
    wrap_gain = np.ones(len(rows.gain)) if look.lamp else rows.gain
    for k in range(len(others)):
        dx, dy = others[k].real, others[k].imag
        distance = max(math.hypot(dx, dy), 1.001 * radius)
        middle = (math.atan2(dy, dx) - heading + math.pi) / step
        half = math.asin(radius / distance) / step
        lit = float(light[_cell(_in_cells(x + dx), _in_cells(y + dy))])
        for unwrapped in range(math.floor(middle - half), math.ceil(middle + half)):
            start, stop = max(middle - half, unwrapped), min(middle + half, unwrapped + 1.0)
            aside = distance * math.sin(((start + stop) / 2 - middle) * step)
            along = math.sqrt(distance * distance - aside * aside)
            near, column = ray_to_circle(along, aside, radius * radius, 1.0), unwrapped % len(walls)
            if near >= walls[column]:
                continue
            depth = along - near
            ground = _row(table, -rows.height, near)
            foot = _row(table, look.wrap_bottom - rows.height, near)
            top = _row(table, look.wrap_top - rows.height, near)
            lid = max(_row(table, look.wrap_top - rows.height, along + depth), top)
            shade = 1.0 if look.lamp else lit * (_RIM_LIGHT + _FACE_LIGHT * depth / radius)
            cover = WHOLE * (stop - start)
            for row in range(max(int(ground), rows.first), min(math.ceil(lid), len(rows.gain))):
                body = cover * (min(lid, row + 1.0) - max(ground, float(row)))
                wrap = cover * max(min(top, row + 1.0) - max(foot, float(row)), 0.0)
                weights = (
                    WHOLE - int(body + 0.5),
                    int((body - wrap) * lit * rows.gain[row]),
                    int(wrap * shade * wrap_gain[row] + 0.5),
                )
                colours = np.int64(view[row, column]), CHASSIS * GREY, look.colour
                view[row, column] = mix(colours, weights)


@compiled
def _row(by_steepness: Floats, rise: float, distance: float) -> float:
    """Where a point shows that is `rise` metres above the viewpoint and `distance` metres away."""
    place = (1 + rise / (abs(rise) + distance)) * ((len(by_steepness) - 1) / 2)
    k = min(int(place), len(by_steepness) - 2)
    return float(by_steepness[k] + (place - k) * (by_steepness[k + 1] - by_steepness[k]))


@compiled
def _in_cells(metres: float) -> np.float32:
    """A coordinate in cells of light, moved by whole maps so that all in sight is positive."""
    return np.float32(metres / LIGHT_CELL % LIGHT_CELLS + 32 * LIGHT_CELLS)


@compiled
def _cell(x: np.float32, y: np.float32) -> np.int32:
    """The index in the flat map of light of a place given in cells."""
    return (np.int32(x) & LIGHT_CELLS - 1) * LIGHT_CELLS + (np.int32(y) & LIGHT_CELLS - 1)


@compiled
def add_noise(levels: Ints, noise: Ints) -> None:
    """Add the first of `noise` to the bytes `levels`, saturating at black and white."""
    for k in range(len(levels)):
        levels[k] = min(max(np.int16(levels[k] + noise[k]), np.int16(0)), np.int16(255))
