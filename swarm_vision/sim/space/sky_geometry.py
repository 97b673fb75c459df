"""The spherical visual field of each agent, as exact intervals in bands of elevation."""

import math

import numpy as np

from swarm_vision.arrays import TAU, Floats, Ints
from swarm_vision.sim.ideal_geometry import compiled, inlined, wrapped

BANDS = 257
"""Bands of elevation, as many as the paper's raster has rows."""
BAND = math.pi / BANDS
ELEVATION = (np.arange(BANDS) + 0.5) * BAND - math.pi / 2
_SIN, _COS = np.sin(ELEVATION), np.cos(ELEVATION)


@compiled
def shades(
    position: Floats, yaw: Floats, first: int, last: int, radius: float
) -> tuple[Ints, Ints, Floats, Floats]:
    """Owner, band, bearing and half-width of what agents `first` to `last` see.

    `position` is (3, N). A neighbour at d is a circular cap of angular radius atan(radius / d).
    """
    agents = position.shape[1]
    starts, ends = np.empty((BANDS, agents)), np.empty((BANDS, agents))
    filled = np.zeros(BANDS, np.intp)
    found, room = 0, 512 * (last - first)
    labels, table = np.empty((room, 2), np.intp), np.empty((room, 2))
    for i in range(first, last):
        filled[:] = 0
        for j in range(agents):
            x, y = position[0, j] - position[0, i], position[1, j] - position[1, i]
            z = position[2, j] - position[2, i]
            if x != 0 or y != 0 or z != 0:
                _paint(x, y, z, yaw[i], radius, starts, ends, filled)
        while found + filled.sum() > len(table):
            labels, table = np.concatenate((labels, labels)), np.concatenate((table, table))
        for band in range(BANDS):
            begin, count = _merge(starts[band], ends[band], filled[band])
            for k in range(begin, count):
                half = 0.5 * (ends[band, k] - starts[band, k])
                labels[found, 0], labels[found, 1] = i - first, band
                table[found, 0], table[found, 1] = starts[band, k] + half, min(half, math.pi)
                found += 1
    return labels[:found, 0].copy(), labels[:found, 1], table[:found, 0], table[:found, 1].copy()


@inlined
def _paint(
    x: float,
    y: float,
    z: float,
    yaw: float,
    radius: float,
    starts: Floats,
    ends: Floats,
    filled: Ints,
) -> None:
    """Add the cap about (x, y, z) to each band that it crosses, keeping them sorted by start."""
    level = math.sqrt(x * x + y * y)
    distance = math.sqrt(level * level + z * z)
    bearing, size = math.atan2(y, x) - yaw, math.atan(radius / distance)
    middle = (math.atan2(z, level) + math.pi / 2) / BAND - 0.5
    rim = distance * distance / math.sqrt(distance * distance + radius * radius)  # d·cos(size)
    lowest, highest = math.ceil(middle - size / BAND), math.floor(middle + size / BAND)
    for band in range(max(lowest, 0), min(highest + 1, BANDS)):
        # The spherical law of cosines gives the azimuths at which the band meets the cap's rim.
        cosine = (rim - z * _SIN[band]) / max(level * _COS[band], 1e-300)
        if cosine < 1:
            half = math.acos(max(cosine, -1.0))
            start, k = wrapped(bearing - half), filled[band]
            while k > 0 and starts[band, k - 1] > start:
                starts[band, k], ends[band, k] = starts[band, k - 1], ends[band, k - 1]
                k -= 1
            starts[band, k] = start
            ends[band, k] = start + 2 * half if cosine > -1 else start + 2 * TAU
            filled[band] += 1


@inlined
def _merge(starts: Floats, ends: Floats, count: int) -> tuple[int, int]:
    """Unite sorted intervals in place, round the circle; gives the range that holds the result."""
    top = 0
    for k in range(1, count):
        if starts[k] > ends[top]:
            top += 1
            starts[top], ends[top] = starts[k], ends[k]
        else:
            ends[top] = max(ends[top], ends[k])
    begin = 0
    while begin < top and starts[begin] + TAU <= ends[top]:
        ends[top] = max(ends[top], ends[begin] + TAU)
        begin += 1
    return begin, min(top + 1, count)
