"""Which part of each outline is left in view by nearer bodies.

An observer's outlines are taken from near to far. Each shows where it meets the gaps that the
nearer ones have left, and is then cut out of those gaps.
"""

import math
from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import TAU, Floats, Ints
from swarm_vision.common.compiled import compiled, subroutine
from swarm_vision.perception.angles import wrapped
from swarm_vision.sim.sensors.ideal.geometry import QUARTER, Outlines
from swarm_vision.sim.sorting import sort_indices

_TOUCHING = 1e-12  # radians: more than rounding, so that no gap that meets an outline is missed


class Arcs(NamedTuple):
    """Intervals of angles, each from its right end counter-clockwise to its left."""

    right: Floats
    left: Floats


@compiled
def visible_parts(seen: Outlines, half_view: float, opaque: bool) -> Arcs:
    """Each outline's widest visible part, measured from its middle; NaN if it is wholly hidden.

    Of two `opaque` bodies, the one with the nearer centre hides the other; one that covers the
    observer's centre hides nobody.
    """
    parts = Arcs(-seen.half, seen.half.copy())
    if not opaque and half_view >= math.pi:
        return parts
    most = np.diff(seen.first).max()
    gaps, order = Arcs(np.empty(most + 2), np.empty(most + 2)), np.empty(most, np.int64)
    for row in range(len(seen.first) - 1):
        start, stop = seen.first[row], seen.first[row + 1]
        sort_indices(seen.distance[start:stop], start, order)
        _occlude(seen, order[: stop - start], half_view, opaque, gaps, parts)
    return parts


@subroutine
def count_visible(parts: Arcs) -> int:
    count = 0
    for k in range(len(parts.right)):
        count += not math.isnan(parts.right[k])
    return count


@subroutine
def as_blob(seen: Outlines, parts: Arcs, k: int) -> tuple[float, float, bool]:
    """The bearing and the width of what is visible of outline `k`, and whether that is a part.

    A neighbour in full view has the bearing of its centre, as in Krongauz et al.; a part has that
    of its middle.
    """
    right, left = parts.right[k], parts.left[k]
    partial = (right > -seen.half[k]) | (left < seen.half[k])
    bearing = wrapped(seen.middle[k] + (right + left) / 2) if partial else seen.centre[k]
    return bearing, left - right, partial


@subroutine
def _occlude(
    seen: Outlines, order: Ints, half_view: float, opaque: bool, gaps: Arcs, parts: Arcs
) -> None:
    """Fill in the `parts` of one observer's outlines, which `order` lists from near to far."""
    # The circle is cut open at `seam`, where nothing can be seen: behind a limited view, or else
    # behind the nearest body, until which there is no seam. The first `count` gaps are in order.
    seam = -math.pi if half_view < math.pi else np.nan
    gaps.right[0], gaps.left[0], count = -half_view, half_view, 1
    for k in order:
        half = seen.half[k]
        hides = opaque and half < QUARTER
        if math.isnan(seam):
            if hides:
                seam = seen.middle[k]
                gaps.right[0], gaps.left[0] = seam + half, seam - half + TAU
            continue
        parts.right[k] = parts.left[k] = np.nan
        middle = seam + math.pi + wrapped(seen.middle[k] - seam - math.pi)
        off_centre = middle - seam - math.pi
        for _ in range(2 if abs(off_centre) + half > math.pi else 1):  # twice if across the seam
            start, stop = _gaps_met(gaps, count, middle - half, middle + half)
            for gap in range(start, stop):
                right = max(gaps.right[gap] - middle, -half)
                left = min(gaps.left[gap] - middle, half)
                if left >= right and not left - right <= parts.left[k] - parts.right[k]:
                    parts.right[k], parts.left[k] = right, left
            if hides and start < stop:
                count = _cut_out(gaps, count, start, stop, middle - half, middle + half)
            middle -= math.copysign(TAU, off_centre)


@subroutine
def _gaps_met(gaps: Arcs, count: int, right: float, left: float) -> tuple[int, int]:
    """The start and the stop of the gaps that meet the arc from `right` to `left`."""
    start = stop = 0
    for gap in range(count):  # counting is faster than bisection: it has no branch to mispredict
        start += gaps.left[gap] < right - _TOUCHING
        stop += gaps.right[gap] <= left + _TOUCHING
    return start, stop


@subroutine
def _cut_out(gaps: Arcs, count: int, start: int, stop: int, right: float, left: float) -> int:
    """Cut an arc out of the gaps from `start` to `stop` that it meets. Returns the new count."""
    before = gaps.right[start], min(gaps.left[start], right)
    after = max(gaps.right[stop - 1], left), gaps.left[stop - 1]
    has_before, has_after = int(before[0] < before[1]), int(after[0] < after[1])
    growth = has_before + has_after - (stop - start)
    if growth > 0:
        for gap in range(count - 1, stop - 1, -1):
            gaps.right[gap + 1], gaps.left[gap + 1] = gaps.right[gap], gaps.left[gap]
    elif growth < 0:
        for gap in range(stop, count):
            gaps.right[gap + growth], gaps.left[gap + growth] = gaps.right[gap], gaps.left[gap]
    if has_before:
        gaps.right[start], gaps.left[start] = before
    if has_after:
        gaps.right[start + has_before], gaps.left[start + has_before] = after
    return count + growth
