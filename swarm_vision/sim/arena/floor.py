"""The unfurnished arena: its walls, and the floor between them."""

from __future__ import annotations

import numpy as np

from swarm_vision.common.arrays import TAU, Bools, Floats
from swarm_vision.sim.arena.geometry import Arena, corners, sides
from swarm_vision.sim.arena.params import ArenaParams
from swarm_vision.sim.arena.traced_map import TracedMapParams

_OPEN_SIDE = 10.0  # of the part of an endless floor that furniture and people use
_RING_SIDES = 48
_PILLAR_RADIUS = 0.45
# As fractions of the side. The middle is left clear for the start.
_PILLARS = ((-0.27, -0.24), (0.26, -0.28), (0.29, 0.23), (-0.23, 0.28), (0.02, 0.33), (-0.34, 0.01))


def contains(params: ArenaParams, points: Floats) -> Bools:
    """Whether each of (P, 2) points lies within the arena's outer boundary, or on a map's floor."""
    if params.map:
        return _enclosed(points, _map_walls(params.map))
    size, width = params.extent
    if params.name == "ring":
        return np.linalg.norm(points, axis=1) < size / 2
    return np.all(np.abs(points) <= (size / 2, width / 2), axis=1)


def bounds(params: ArenaParams) -> Floats:
    """The lower left and upper right corners, (2, 2), of where furniture and people may be."""
    if params.map:
        points = np.concatenate(params.map.outlines)
        return np.array((points.min(axis=0), points.max(axis=0)))
    size, width = params.extent
    half = np.array((size, size if params.name == "ring" else width)) / 2
    half[np.isinf(half)] = _OPEN_SIDE / 2
    return np.array((-half, half))


def middle(params: ArenaParams) -> Floats:
    """The x and y round which a cluster of robots starts."""
    if params.map:
        return np.array(params.map.middle)
    size, width = params.extent
    return np.array(((size - width) / 2 if params.name == "ring" else 0.0, 0.0))


def unfurnished(params: ArenaParams) -> Arena:
    """The arena's walls and pillars, the user's among them."""
    size, width = params.extent
    segments, circles = [np.reshape(params.walls, (-1, 4))], [np.reshape(params.pillars, (-1, 3))]
    if params.map:
        segments.insert(0, _map_walls(params.map))
        circles.insert(0, np.reshape(params.map.posts, (-1, 3)))
        return Arena(np.concatenate(segments), np.concatenate(circles))
    if params.name in ("room", "corridor", "obstacles"):
        segments.insert(0, sides(corners(np.array((0, 0, size, width, 0)))))
    if params.name == "obstacles":
        circles.insert(0, np.array([(x * size, y * width, _PILLAR_RADIUS) for x, y in _PILLARS]))
    if params.name == "ring":
        angles = np.arange(_RING_SIDES) * TAU / _RING_SIDES
        segments.insert(0, sides(size / 2 * np.column_stack((np.cos(angles), np.sin(angles)))))
        circles.insert(0, np.array([(0, 0, size / 2 - width)]))
    return Arena(
        np.concatenate(segments).astype(np.float64),
        np.concatenate(circles).astype(np.float64),
        (size, width) if params.name == "torus" else None,
    )


def _map_walls(traced: TracedMapParams) -> Floats:
    walls = np.concatenate([sides(np.array(outline)) for outline in traced.outlines])
    return walls[np.any(walls[:, :2] != walls[:, 2:], axis=1)]


def _enclosed(points: Floats, walls: Floats) -> Bools:
    """Whether a ray from each point crosses an odd number of the closed `walls`."""
    inside, (x, y) = np.zeros(len(points), bool), points.T
    lowest, highest = np.sort(walls[:, 1::2]).T
    in_the_way = (lowest < highest) & (lowest <= y.max(initial=-np.inf))
    for x1, y1, x2, y2 in walls[in_the_way & (highest > y.min(initial=np.inf))].tolist():
        inside ^= ((y1 > y) != (y2 > y)) & (x < x1 + (y - y1) * (x2 - x1) / (y2 - y1))
    return inside
