"""From a map's cells to the few straight walls and round posts that bound its floor."""

from __future__ import annotations

import math
from pathlib import Path

import cv2
import numpy as np
from scipy import ndimage

from swarm_vision.common.arrays import Bools, Floats
from swarm_vision.common.errors import InputError
from swarm_vision.sim.arena.geometry import rotation
from swarm_vision.sim.arena.ros_map import OccupancyGrid, read_map
from swarm_vision.sim.arena.traced_map import MAX_MAP_PIECES, TracedMapParams

MAX_FLOOR_CELLS = 4096 * 4096
"""Cells in the rectangle round a map's free space."""

_NARROWEST = 0.3  # metres: a gap below this joins no two parts of the floor
_SPECK = 0.0026  # m²: a lone occupied patch up to one cell of 5 cm is noise
_UNSEEN = 0.04  # m²: a patch of unknown cells up to this, amid free ones, is floor
_LONE = 0.1  # metres from a speck to any other occupied cell; nearer ones may be a dotted wall
_POST = 0.25  # metres: an island that is no wider becomes a circle
_TOUCHING = np.ones((3, 3))  # cells that share a corner belong together
_TOLERANCES = (0.06, 0.09, 0.12)  # metres that a wall may lie from the cells' edges
_FEW_WALLS = 600  # above which the next tolerance is tried


def trace_map(path: Path) -> TracedMapParams:
    """The largest connected floor of the ROS map whose YAML file is `path`; or an InputError."""
    grid = read_map(path)
    try:
        return _trace(grid, str(path))
    except InputError as error:
        raise InputError(f"'{path}': {error}") from None


def _trace(grid: OccupancyGrid, file: str) -> TracedMapParams:
    cell = grid.resolution
    left, bottom, columns, rows = cv2.boundingRect(grid.free.astype(np.uint8))
    if not columns:
        raise InputError("it has no free cell; check negate, free_thresh and mode")
    if rows * columns > MAX_FLOOR_CELLS:
        raise InputError(
            f"its free space spans {columns} × {rows} cells, more than the limit of "
            f"{MAX_FLOOR_CELLS:,}; crop the image, or save it at a coarser resolution"
        )
    window = np.s_[bottom : bottom + rows, left : left + columns]
    free, occupied = np.pad(grid.free[window], 1), np.pad(grid.occupied[window], 1)
    floor, roomiest = _largest_floor(_without_speckle(free, occupied, cell), cell)

    def in_metres(cells: Floats) -> Floats:
        local = (cells + np.array((left - 1, bottom - 1))) * cell
        return (local @ rotation(grid.origin[2]) + grid.origin[:2]).round(4)

    edges, posts = [], []
    for edge in _edges(floor):
        centre, radius = cv2.minEnclosingCircle(edge)
        if 2 * radius * cell <= _POST:
            radius = math.sqrt(max(cv2.contourArea(edge), 1) / math.pi)
            x, y = in_metres(np.array(centre)).tolist()
            posts.append((x, y, round(radius * cell, 4)))
        else:
            edges.append(edge)
    for tolerance in _TOLERANCES:
        outlines = [_simplified(edge, tolerance / cell) for edge in edges]
        if (walls := sum(map(len, outlines))) <= _FEW_WALLS:
            break
    if walls + len(posts) > MAX_MAP_PIECES:
        raise InputError(
            f"it needs {walls + len(posts):,} walls and posts, more than the limit of "
            f"{MAX_MAP_PIECES:,}; crop the image to the rooms that you use, or clean it"
        )
    return TracedMapParams(
        file=file,
        middle=in_metres(roomiest).tolist(),
        outlines=[in_metres(outline).tolist() for outline in outlines],
        posts=posts,
        warnings=grid.warnings,
    )


def _without_speckle(free: Bools, occupied: Bools, cell: float) -> Bools:
    """`free`, and the small islands in it that hold nothing but unknown cells and specks."""
    reach = math.ceil(_LONE / 2 / cell)
    near = cv2.dilate(occupied.astype(np.uint8), np.ones((2 * reach + 1,) * 2, np.uint8))
    groups, count = ndimage.label(near, _TOUCHING)
    areas = np.bincount(groups[occupied], minlength=count + 1) * cell**2
    solid = occupied & (areas > _SPECK)[groups]
    islands, _ = ndimage.label(~free, _TOUCHING)
    noise = np.bincount(islands.ravel()) * cell**2 <= _UNSEEN
    noise[islands[solid]] = noise[islands[0, 0]] = False  # the second is all that lies outside
    return free | noise[islands]


def _largest_floor(free: Bools, cell: float) -> tuple[np.ndarray, Floats]:
    """The mask of the largest part that a robot can roam, and its roomiest point, in cells."""
    mask = free.astype(np.uint8)
    room = cv2.distanceTransform(mask, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    roomy = (room >= _NARROWEST / 2 / cell + 0.5).astype(np.uint8)
    count, parts, stats, _ = cv2.connectedComponentsWithStats(roomy, connectivity=4)
    if count < 2:
        raise InputError(
            f"none of its free space is {_NARROWEST:g} m wide; check resolution and negate"
        )
    core = parts == 1 + np.argmax(stats[1:, cv2.CC_STAT_AREA])
    row, column = np.unravel_index(np.argmax(room * core), room.shape)
    # Grown back through free cells, as far as a room's corners but not along a stray ray.
    floor, cross = core.astype(np.uint8), cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    mask = cv2.morphologyEx(mask, cv2.MORPH_OPEN, np.ones((3, 3), np.uint8)) | floor
    for _ in range(math.ceil(_NARROWEST / cell) + 1):
        floor = cv2.dilate(floor, cross) & mask
    return floor, np.array((column + 0.5, row + 0.5))


def _edges(floor: np.ndarray) -> list[np.ndarray]:
    """The closed lines between the floor and all else, as (K, 2) columns and rows.

    OpenCV's contours join the centres of pixels. On a grid of half cells, grown by one, those are
    the cells' edges, and a wall of one cell is still there.
    """
    halves = cv2.dilate(floor.repeat(2, axis=0).repeat(2, axis=1), np.ones((2, 2), np.uint8))
    contours, _ = cv2.findContours(halves, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    return [contour[:, 0].astype(np.float32) / 2 for contour in contours]


def _simplified(edge: np.ndarray, tolerance: float) -> Floats:
    """The corners that keep within `tolerance` cells of `edge`; at least three."""
    while len(outline := cv2.approxPolyDP(edge, tolerance, closed=True)[:, 0]) < 3:
        tolerance /= 2
    return outline.astype(np.float64)
