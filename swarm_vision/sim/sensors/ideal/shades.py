"""The view in which overlapping outlines merge into shades, as in Bastien and Romanczuk."""

import math
from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import TAU, Floats, Ints
from swarm_vision.common.compiled import Records, compiled, subroutine
from swarm_vision.perception.angles import wrapped
from swarm_vision.sim.sensors.ideal.geometry import Outlines, pairs_of
from swarm_vision.sim.sensors.ideal.views import (
    ExactBlobs,
    LastSeen,
    Packed,
    blank_blobs,
    never_seen,
    unpack,
    unpack_compiled,
)


class _Shades(NamedTuple):
    """One observer's shades, counter-clockwise."""

    right: Floats
    left: Floats
    right_outline: Ints
    """The outline that forms the right edge."""
    left_outline: Ints
    distance: Floats
    """To the nearest body in it."""


def first_order(observers: int, agents: int) -> Ints:
    """The `order` for a first call of `shades`."""
    return np.tile(np.arange(agents, dtype=np.uint32), (observers, 1))


def shades_at_rest(seen: Outlines, order: Ints, half_view: float) -> ExactBlobs:
    """The `shades` of one frame by itself, without rates."""
    memory, spin = never_seen(*order.shape), np.zeros(len(order))
    return unpack(shades(seen, memory, 1, order, half_view, spin, 1.0))


@compiled
def shades(
    seen: Outlines,
    memory: Records[LastSeen],
    frame: int,
    order: Ints,
    half_view: float,
    spin: Floats,
    dt: float,
) -> Packed:
    """One blob for each run of overlapping outlines; a full field is one blob of width 2 pi.

    An edge moves with the body that forms it, so that merging and splitting cause no flow. `spin`
    is each observer's own turn rate. `order` lists for each observer all agents by their right
    edges. Like `memory` it is kept from call to call, which leaves little to sort.
    """
    observers, agents = order.shape
    numbers, flags, floats = packed = blank_blobs(len(seen.other) + observers)
    blobs, count = unpack_compiled(packed), 0
    right_edge, outline_of = np.empty(agents), np.empty(agents, np.uint32)
    formers = np.empty((2, agents), np.int64)
    found = _Shades(np.empty(agents), np.empty(agents), formers[0], formers[1], np.empty(agents))
    for row in range(observers):
        right_edge[:], own = np.inf, memory[row * agents :]
        for k in pairs_of(seen.first, row):
            agent = np.uint64(seen.other[k])
            right_edge[agent], outline_of[agent] = wrapped(seen.middle[k] - seen.half[k]), k
        _sort_again(order[row], right_edge)
        in_reach = order[row, : seen.first[row + 1] - seen.first[row]]
        for shade in _merge(seen, in_reach, right_edge, outline_of, found):
            right, left = found.right_outline[shade], found.left_outline[shade]
            flow = (
                _edge_rate(seen, right, -1, own[seen.other[right]], frame, spin[row], dt),
                _edge_rate(seen, left, 1, own[seen.other[left]], frame, spin[row], dt),
            )
            start, count = count, _add_blobs(blobs, count, found, shade, flow, half_view)
            for blob in range(start, count):
                blobs.owner[blob], blobs.track[blob] = row, seen.other[right]
        for k in pairs_of(seen.first, row):
            last = own[seen.other[k]]
            last.next_frame, last.middle, last.half = frame + 1, seen.middle[k], seen.half[k]
    return numbers[:, :count], flags[:, :count], floats[:, :count]


@subroutine
def _sort_again(order: Ints, key: Floats) -> None:
    """Insertion sort, in place: linear in time when `order` is nearly right."""
    for position in range(1, len(order)):
        item, place = order[position], position
        while place > 0 and key[order[place - 1]] > key[item]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = item


@subroutine
def _merge(
    seen: Outlines, order: Ints, right_edge: Floats, outline_of: Ints, out: _Shades
) -> range:
    """Join the overlapping outlines of the agents in `order`. Returns which of `out` hold them."""
    last = -1
    for agent in order:
        k = outline_of[agent]
        right, left = right_edge[agent], right_edge[agent] + 2 * seen.half[k]
        if last < 0 or right > out.left[last]:
            last += 1
            out.right[last], out.left[last], out.distance[last] = right, left, seen.distance[k]
            out.right_outline[last] = out.left_outline[last] = k
        else:
            _extend(out, last, left, k, seen.distance[k])
    first = 0
    while first < last and out.right[first] + TAU <= out.left[last]:  # the last crosses the seam
        _extend(out, last, out.left[first] + TAU, out.left_outline[first], out.distance[first])
        first += 1
    return range(first, last + 1)


@subroutine
def _extend(found: _Shades, shade: int, left: float, outline: int, distance: float) -> None:
    found.distance[shade] = min(found.distance[shade], distance)
    if left > found.left[shade]:
        found.left[shade], found.left_outline[shade] = left, outline


@subroutine
def _edge_rate(
    seen: Outlines, k: int, side: int, last: LastSeen, frame: int, spin: float, dt: float
) -> float:
    """The rate of the left (`side` 1) or right (-1) edge of outline `k`; NaN if it is new."""
    moved = seen.middle[k] + side * seen.half[k] - last.middle - side * last.half
    return wrapped(moved + spin * dt) / dt if last.next_frame == frame else np.nan


@subroutine
def _add_blobs(
    blobs: ExactBlobs,
    count: int,
    found: _Shades,
    shade: int,
    edge_flow: tuple[float, float],
    half_view: float,
) -> int:
    """Add to `count` blobs the none, one or two parts of a shade that are in view; count anew."""
    right, left = found.right[shade], found.left[shade]
    full = left >= right + TAU
    tracked = not (full or math.isnan(edge_flow[0] + edge_flow[1]))
    flow = edge_flow[0] if tracked else 0.0
    divergence = (edge_flow[1] - flow) / (left - right) if tracked else 0.0
    if full:
        right, left = -math.pi, math.pi
    for turn in range(2 if half_view < math.pi else 1):
        low, high = right, left
        if half_view < math.pi:
            low, high = max(low, turn * TAU - half_view), min(high, turn * TAU + half_view)
        if high <= low:
            continue
        bearing = wrapped((low + high) / 2)
        blobs.bearing[count], blobs.width[count] = bearing, high - low
        blobs.cos[count], blobs.sin[count] = math.cos(bearing), math.sin(bearing)
        blobs.range[count] = found.distance[shade]
        blobs.bearing_rate[count] = flow + divergence * ((low + high) / 2 - right)
        blobs.width_rate[count] = divergence * (high - low)
        blobs.partial[count], blobs.tracked[count] = low > right or high < left, tracked
        count += 1
    return count
