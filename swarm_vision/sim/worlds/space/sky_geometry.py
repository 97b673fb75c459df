"""The spherical visual field of each agent, as exact intervals in bands of elevation."""

import math
from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import TAU, Floats, Ints
from swarm_vision.common.compiled import compiled, subroutine
from swarm_vision.perception.angles import wrapped
from swarm_vision.sim.arctangent import atan2
from swarm_vision.sim.geometry import norm
from swarm_vision.sim.sorting import sort_indices

BANDS = 257
"""Bands of elevation, as many as the paper's raster has rows."""
BAND = math.pi / BANDS
_ELEVATION = (np.arange(BANDS) + 0.5) * BAND - math.pi / 2
_SIN, _COS = np.sin(_ELEVATION), np.cos(_ELEVATION)
_SECANT = 1 / _COS
_LEVEL_WEIGHT, _LIFT_WEIGHT = (np.array((_COS, _SIN)) * _COS * BAND).astype(np.float32)
_TYPICAL_ARCS = 1000  # that one agent sees; the table of them grows if need be
_NOWHERE = -10 * TAU  # an azimuth out of every chord's reach

BEARING, HALF, LEVEL, LIFT = range(4)
"""The rows of a table of arcs: bearing, half-width, cos² θ·Δθ and cos θ·sin θ·Δθ."""


class _Caps(NamedTuple):
    """Every agent, as a circular cap on one observer's sphere of view."""

    bearing: Floats
    level: Floats
    """The horizontal distance."""
    height: Floats
    rim: Floats
    """The distance times the cosine of the cap's angular radius."""
    first_band: Floats
    stop_band: Floats
    """The cap crosses the bands from the first to before this one."""


class _Runs(NamedTuple):
    """Runs of overlapping chords. Each band's are a stack; run 0 lies under all, and meets none."""

    start: Floats
    end: Floats
    band: Ints
    below: Ints
    """The next run down the stack."""
    top: Ints
    """Each band's top run."""


@compiled
def shades(
    position: Floats, yaw: Floats, first: int, last: int, radius: float
) -> tuple[Ints, Floats]:
    """What agents `first` to `last` see: where each one's arcs begin, and the last one's end; and
    the table of arcs.

    `position` is (3, N). A neighbour at d is a circular cap of angular radius atan(radius / d).
    """
    n, most = position.shape[1], position.shape[1] * BANDS + 1
    caps = _Caps(np.empty(n), np.empty(n), np.empty(n), np.empty(n), np.empty(n), np.empty(n))
    band, below, top = (
        np.empty(most, np.uint32),
        np.empty(most, np.uint32),
        np.empty(BANDS, np.uint32),
    )
    runs = _Runs(np.empty(most), np.empty(most), band, below, top)
    runs.start[0], runs.end[0], below[0] = -np.inf, -np.inf, 0
    order, halves = np.empty(n, np.int64), np.empty(most)
    begins, found = np.zeros(last - first + 1, np.intp), 0
    table = np.empty((LIFT + 1, _TYPICAL_ARCS * (last - first)), np.float32)
    for i in range(first, last):
        _find_caps(position, i, yaw[i], radius, caps)
        sort_indices(caps.bearing, 0, order)
        _chords(caps, order, halves)
        count = _unite(caps, order, halves, runs)
        _close_circles(runs, count)
        while found + count > table.shape[1]:
            table = np.concatenate((table, table), 1)
        begins[i - first + 1] = found = _list_arcs(runs, count, table, found)
    return begins, table[:, :found]


@subroutine
def _find_caps(position: Floats, observer: int, yaw: float, radius: float, caps: _Caps) -> None:
    """Fill in every agent's cap. One on the observer's own spot crosses no band."""
    xs, ys, zs = position[0], position[1], position[2]
    own_x, own_y, own_z = xs[observer], ys[observer], zs[observer]
    for j in range(len(xs)):
        x, y = xs[j] - own_x, ys[j] - own_y
        caps.bearing[j], caps.level[j] = wrapped(atan2(y, x) - yaw), norm(x, y)
    for j in range(len(xs)):
        caps.height[j] = zs[j] - own_z
    for j in range(len(xs)):
        squared = caps.level[j] ** 2 + caps.height[j] ** 2
        middle = (atan2(caps.height[j], caps.level[j]) + math.pi / 2) * (1 / BAND) - 0.5
        size = atan2(radius, math.sqrt(squared)) * (1 / BAND)
        caps.rim[j] = squared / math.sqrt(squared + radius * radius)
        caps.first_band[j] = max(np.ceil(middle - size), 0.0)
        caps.stop_band[j] = min(np.floor(middle + size) + 1, float(BANDS)) if squared else 0.0


@subroutine
def _crossed(caps: _Caps, cap: int) -> range:
    return range(np.uint64(caps.first_band[cap]), np.uint64(caps.stop_band[cap]))


@subroutine
def _chords(caps: _Caps, order: Ints, halves: Floats) -> None:
    """List the half-width of each cap in each band that it crosses."""
    count = 0
    for cap in order:
        # The spherical law of cosines gives the azimuths at which the band meets the cap's rim.
        level = max(caps.level[cap], 1e-100)
        rim, height = caps.rim[cap] / level, caps.height[cap] / level
        for band in _crossed(caps, cap):
            halves[np.uint64(count)] = (rim - height * _SIN[band]) * _SECANT[band]
            count += 1
    for k in range(count):
        cosine = min(max(halves[k], -1.0), 1.0)
        halves[k] = atan2(math.sqrt((1 - cosine) * (1 + cosine)), cosine) if cosine > -1 else TAU


@subroutine
def _unite(caps: _Caps, order: Ints, halves: Floats, runs: _Runs) -> int:
    """Stack each band's disjoint runs. In the order of bearing, a chord meets only the top ones."""
    for band in range(BANDS):
        runs.top[band] = 0
    chord, count = np.uint64(0), np.uint64(1)
    for cap in order:
        bearing = caps.bearing[cap]
        for band in _crossed(caps, cap):
            start, end, run = bearing - halves[chord], bearing + halves[chord], runs.top[band]
            chord += np.uint64(1)
            if start <= runs.end[run]:
                runs.top[band] = _join(runs, run, start, end)
            else:
                runs.start[count], runs.end[count] = start, end
                runs.band[count], runs.below[count], runs.top[band] = band, run, count
                count += np.uint64(1)
    return int(count)


@subroutine
def _join(runs: _Runs, run: int, start: float, end: float) -> int:
    """Widen a band's top `run`, and give the new top. A run that is swallowed is left empty."""
    end = max(end, runs.end[run])
    while start <= runs.end[runs.below[run]]:
        runs.end[run] = runs.start[run]
        run = runs.below[run]
    runs.start[run], runs.end[run] = min(start, runs.start[run]), end
    return run


@subroutine
def _close_circles(runs: _Runs, count: int) -> None:
    """Move each run that meets its band's top run across the seam, behind the agent, into it."""
    for run in range(np.uint64(1), np.uint64(count)):
        band, start, end = runs.band[run], runs.start[run] + TAU, runs.end[run] + TAU
        if start <= runs.end[runs.top[band]] and start < end and run != runs.top[band]:
            runs.start[run] = runs.end[run] = _NOWHERE
            runs.top[band] = _join(runs, runs.top[band], start, end)


@subroutine
def _list_arcs(runs: _Runs, count: int, table: Floats, found: int) -> int:
    """Add the runs that are not empty to the `found` arcs of `table`, and count them all."""
    for run in range(np.uint64(1), np.uint64(count)):
        half, band, at = 0.5 * (runs.end[run] - runs.start[run]), runs.band[run], np.uint64(found)
        table[BEARING, at], table[HALF, at] = runs.start[run] + half, min(half, math.pi)
        table[LEVEL, at], table[LIFT, at] = _LEVEL_WEIGHT[band], _LIFT_WEIGHT[band]
        found += half > 0
    return found
