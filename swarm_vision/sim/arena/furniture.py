"""Bins, boxes and tables: their shapes, and places for those that are given by number.

A piece is a row of x, y, length, width and yaw; a bin fills the circle within its square. Tables
are placed first and bins last, one at a time, so that more or fewer bins move nothing else.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError
from swarm_vision.sim.arena.floor import bounds, contains, unfurnished
from swarm_vision.sim.arena.geometry import Arena, corners, rotation, sides
from swarm_vision.sim.arena.params import ArenaParams

_KINDS = ("tables", "boxes", "bins")
_SIZES = {"tables": (1.4, 0.7), "boxes": (0.6, 0.4)}
_LEG_RADIUS = 0.02
_LEG_INSET = 0.05  # from a table's edges to a leg's centre
_WALL_GAP = 0.05  # behind a piece that stands against a wall
_AISLES = (1.0, 0.6, 0.2)  # left round a piece: the widest for which there is room
_TRIES = 100  # places for a piece, with each aisle
_GRAIN = 0.1  # between the points at which a place is checked


def build_arena(params: ArenaParams) -> Arena:
    """The arena with its furniture, or an InputError if that does not fit."""
    walls = unfurnished(params)
    arena, furniture = walls, Arena(np.empty((0, 4)), np.empty((0, 3)))
    for kind in _KINDS:
        for piece in _given(params, kind):
            arena, furniture = _add(arena, kind, piece), _add(furniture, kind, piece)
    for kind in _KINDS:
        count = getattr(params, kind)
        for number in range(count if isinstance(count, int) else 0):
            piece = _find_place(params, kind, number, walls, furniture)
            arena, furniture = _add(arena, kind, piece), _add(furniture, kind, piece)
    return arena


def _size(params: ArenaParams, kind: str) -> tuple[float, float]:
    return _SIZES.get(kind, (2 * params.bin_radius, 2 * params.bin_radius))


def _given(params: ArenaParams, kind: str) -> Iterator[Floats]:
    places = getattr(params, kind)
    for number, place in enumerate([] if isinstance(places, int) else places):
        if not contains(params, np.array([place[:2]]))[0]:
            raise InputError(
                f"arena.{kind}.{number} = {list(place)} is outside the arena; move it, or give "
                f"arena.{kind} as a number to have places found"
            )
        yield np.array((*place, *_size(params, kind), 0.0) if kind == "bins" else place)


def _add(arena: Arena, kind: str, piece: Floats) -> Arena:
    if kind == "bins":
        return replace(arena, circles=np.vstack((arena.circles, (*piece[:2], piece[2] / 2))))
    if kind == "boxes":
        segments = np.vstack((arena.segments, sides(corners(piece))))
        return replace(arena, segments=segments, boxes=np.vstack((arena.boxes, piece)))
    legs = np.column_stack((corners(piece, _LEG_INSET), np.full(4, _LEG_RADIUS)))
    circles = np.vstack((arena.circles, legs))
    return replace(arena, circles=circles, tables=np.vstack((arena.tables, piece)))


def _find_place(
    params: ArenaParams, kind: str, number: int, walls: Arena, furniture: Arena
) -> Floats:
    """Every other bin stands free, and all else against a wall, as far as there is room."""
    random = np.random.default_rng((params.layout, _KINDS.index(kind), number))
    size, (low, high) = _size(params, kind), bounds(params)
    grid = np.meshgrid(*(np.linspace(-s / 2, s / 2, int(np.ceil(s / _GRAIN)) + 1) for s in size))
    footprint = np.reshape(grid, (2, -1)).T
    stands_free = kind == "bins" and number % 2 == 0
    ways = (stands_free, not stands_free) if len(walls.segments) else (True,)
    for aisle, free in ((aisle, free) for aisle in _AISLES for free in ways):
        if free:
            poses: Floats = random.uniform((*low, -np.pi), (*high, np.pi), (_TRIES, 3))
        else:
            poses = _against_walls(walls.segments, size[1] / 2 + _WALL_GAP, random)
        for pose in poses[furniture.open_floor(poses[:, :2]) > aisle]:
            points = pose[:2] + footprint @ rotation(pose[2])
            if (
                np.all((low < points) & (points < high))
                and walls.clearance(points).min() > (aisle if free else 0.9 * _WALL_GAP)
                and furniture.open_floor(points).min() > aisle
                and contains(params, points).all()
            ):
                return np.array((*pose[:2], *size, pose[2]))
    raise InputError(
        f"arena.{kind} = {getattr(params, kind)} cannot fit: there is room for {number}; "
        "use less furniture or a larger arena, or give each piece its place"
    )


def _against_walls(segments: Floats, distance: float, random: np.random.Generator) -> Floats:
    """Rows of x, y and yaw, each along a wall and `distance` from it, on either side."""
    starts, spans = segments[:, :2], segments[:, 2:] - segments[:, :2]
    lengths = np.linalg.norm(spans, axis=1)
    which, along, side = random.random((3, _TRIES))
    wall = np.searchsorted(np.cumsum(lengths), which * lengths.sum()).clip(max=len(lengths) - 1)
    yaw = np.arctan2(spans[wall, 1], spans[wall, 0])
    out = np.where(side < 0.5, distance, -distance) * np.array((-np.sin(yaw), np.cos(yaw)))
    return np.column_stack((starts[wall] + along[:, None] * spans[wall] + out.T, yaw))
