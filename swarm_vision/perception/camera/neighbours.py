"""The neighbours that one robot's patches stand for, as seen from the viewpoint.

A whole neighbour of radius a that subtends an angle w is a / sin(w / 2) away. A partly hidden one
is ranged by the elevation of its foot. The foot also says how wide a robot should look there, which
tells one robot from several abreast, and from specks and scenery of the wrap's colour.
"""

import math

import numpy as np

from swarm_vision.common.arrays import TAU, Floats, Ints
from swarm_vision.common.compiled import compiled
from swarm_vision.perception.angles import wrapped
from swarm_vision.perception.camera.patches import Wrap
from swarm_vision.perception.camera.strip import Grid, ground_range

_MAX_ABREAST = 3
"""A patch as wide as more robots than this, all at one range, is scenery."""


@compiled
def find_neighbours(patches: Floats, grid: Grid, wrap: Wrap, elevation_error: float) -> Floats:
    """A row for each neighbour: `bearing`, `width`, `partial`, `range` and `hidden` as in `Blobs`,
    and the metres to the nearest point of its base.

    `patches` come from `find_patches`; a foot's elevation may be `elevation_error` rad wrong.
    """
    neighbours, count = np.empty((_MAX_ABREAST * len(patches), 6)), 0
    for patch in patches:
        start, span, start_hidden, stop_hidden, foot = patch
        elevation = grid.lowest + grid.row_step * foot
        by_foot = ground_range(wrap.drop, elevation) + wrap.radius
        robots, narrow = 1, False
        if foot > 0:  # a foot below the view predicts nothing
            error = elevation_error + 0.3 * grid.row_step
            nearest = ground_range(wrap.drop, elevation - error) + wrap.radius
            farthest = ground_range(wrap.drop, elevation + error) + wrap.radius
            widest, narrowest = _subtended(wrap.radius, nearest), _subtended(wrap.radius, farthest)
            narrow = span < 0.8 * narrowest
            if span > 1.15 * widest + grid.column_step:
                robots = max(round(span / _subtended(wrap.radius, by_foot)), 2)
            if span < 0.3 * narrowest and not start_hidden and not stop_hidden:
                continue
        if span < 2 * grid.column_step or robots > _MAX_ABREAST:
            continue

        width = span / robots
        by_size = wrap.radius / math.sin(min(width, math.pi) / 2)
        for place in range(robots):
            before, after = start_hidden > 0 or place > 0, stop_hidden > 0 or place < robots - 1
            partial = before or after or narrow
            distance = min(by_size, by_foot) if partial else by_size
            missing = max(_subtended(wrap.radius, distance) - width, 0.0)
            bearing = start + (place + 0.5) * width
            neighbours[count, 0] = wrapped(bearing)
            neighbours[count, 1] = width
            neighbours[count, 2] = partial
            neighbours[count, 3] = distance
            neighbours[count, 4] = (int(after) - int(before)) * missing
            neighbours[count, 5] = (by_foot if foot > 0 else distance) - wrap.radius
            count += 1
    return neighbours[:count]


@compiled
def clear_bases(floor: Floats, first: float, owner: Ints, neighbours: Floats, grid: Grid) -> None:
    """The floor also ends at each neighbour's base, which is no obstacle: free those sectors.

    `floor` (N, S) holds the metres to the floor's end at even bearings from `first`.
    """
    sectors = floor.shape[1]
    step = TAU / sectors
    for k in range(len(owner)):
        bearing, width, _, _, hidden, base = neighbours[k]
        middle = (bearing + hidden / 2 - first) / step
        half = ((width + abs(hidden)) / 2 + 2.5 * grid.column_step) / step
        for sector in range(math.floor(middle - half) + 1, math.ceil(middle + half)):
            if floor[owner[k], sector % sectors] > 0.6 * base:
                floor[owner[k], sector % sectors] = math.inf


@compiled
def _subtended(radius: float, distance: float) -> float:
    return 2 * math.asin(radius / max(distance, radius))
