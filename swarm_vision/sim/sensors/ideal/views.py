"""From outlines to blobs with their optic flow: one for the visible part of each neighbour.

Rates are differences over one frame of `dt`. `spin` is each observer's own turn rate, to be
removed from the flow.
"""

import math
from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import Bools, Floats, Ints
from swarm_vision.common.compiled import Records, inlined, layout_of, records, subroutine
from swarm_vision.perception.angles import wrapped
from swarm_vision.sim.sensors.ideal.geometry import QUARTER, Outlines, pairs_of
from swarm_vision.sim.sensors.ideal.occlusion import Arcs, as_blob, count_visible


class ExactBlobs(NamedTuple):
    """The fields of a `Percept`, with an entry for each blob. `track` is the neighbour's number."""

    owner: Ints
    track: Ints
    partial: Bools
    tracked: Bools
    bearing: Floats
    cos: Floats
    sin: Floats
    width: Floats
    range: Floats
    bearing_rate: Floats
    width_rate: Floats
    # Of a neighbour with its hidden parts. Shades leave these blank.
    whole_bearing: Floats
    whole_width: Floats
    whole_bearing_rate: Floats
    whole_width_rate: Floats
    heading: Floats


Packed = tuple[Ints, Bools, Floats]
"""`ExactBlobs` as the rows of three tables, since each array costs a microsecond to hand back."""


@inlined
def blank_blobs(size: int) -> Packed:
    return np.empty((2, size), np.int64), np.empty((2, size), np.bool_), np.empty((12, size))


def unpack(packed: Packed) -> ExactBlobs:
    """The tables' rows by name."""
    i, b, f = packed
    return ExactBlobs(
        i[0],
        i[1],
        b[0],
        b[1],
        f[0],
        f[1],
        f[2],
        f[3],
        f[4],
        f[5],
        f[6],
        f[7],
        f[8],
        f[9],
        f[10],
        f[11],
    )


unpack_compiled = inlined(unpack)


class LastSeen:
    """The outline of one agent, and the visible part of it, when one observer last saw it."""

    next_frame: int
    """The number of the frame that followed. The first frame is 1, so 0 means never."""
    centre: float
    middle: float
    half: float
    right: float
    left: float


def never_seen(observers: int, agents: int) -> Records[LastSeen]:
    """An eye's memory before its first frame: of every agent, for one observer after another."""
    return records(observers * agents, layout_of(LastSeen))


@inlined
def bodies(
    seen: Outlines,
    parts: Arcs,
    memory: Records[LastSeen],
    frame: int,
    poses: Floats,
    observers: Ints,
    spin: Floats,
    dt: float,
) -> Packed:
    """One blob for each neighbour of which a part is visible; `memory` is brought up to date.

    One that was unseen a frame ago, or covers the observer's centre, has no rates.
    """
    packed = blank_blobs(count_visible(parts))
    blobs, blob, rate = unpack_compiled(packed), np.uint64(0), 1 / dt
    for row, observer in enumerate(observers):
        yaw, turned, own = poses[observer, 2], spin[row] * dt, memory[row * len(poses) :]
        for k in pairs_of(seen.first, row):
            if math.isnan(parts.right[k]):
                continue
            agent, centre, half = seen.other[k], seen.centre[k], seen.half[k]
            bearing, width, partial = as_blob(seen, parts, k)
            last = own[agent]
            tracked = last.next_frame == frame and max(half, last.half) < QUARTER
            whole = _whole_change(last, centre, half, turned) if tracked else (0.0, 0.0)
            part = _part_change(last, bearing, width, turned) if tracked and partial else whole
            last.next_frame, last.centre, last.middle = frame + 1, centre, seen.middle[k]
            last.half, last.right, last.left = half, parts.right[k], parts.left[k]

            blobs.owner[blob], blobs.track[blob], blobs.range[blob] = row, agent, seen.distance[k]
            blobs.partial[blob], blobs.tracked[blob] = partial, tracked
            blobs.bearing[blob], blobs.width[blob] = bearing, width
            blobs.cos[blob] = math.cos(bearing) if partial else seen.centre_cos[k]
            blobs.sin[blob] = math.sin(bearing) if partial else seen.centre_sin[k]
            blobs.bearing_rate[blob], blobs.width_rate[blob] = part[0] * rate, part[1] * rate
            blobs.whole_bearing[blob], blobs.whole_width[blob] = centre, 2 * half
            blobs.whole_bearing_rate[blob] = whole[0] * rate
            blobs.whole_width_rate[blob] = whole[1] * rate
            blobs.heading[blob] = wrapped(poses[agent, 2] - yaw)
            blob += np.uint64(1)
    return packed


@subroutine
def _whole_change(last: LastSeen, centre: float, half: float, turned: float) -> tuple[float, float]:
    """How far an outline has moved, and how much it has grown, since it was `last` seen."""
    return wrapped(centre - last.centre + turned), 2 * (half - last.half)


@subroutine
def _part_change(
    last: LastSeen, bearing: float, width: float, turned: float
) -> tuple[float, float]:
    """How far a visible part has moved, and how much it has grown, since it was `last` seen."""
    moved = bearing - last.middle - (last.right + last.left) / 2
    return wrapped(moved + turned), width - (last.left - last.right)
