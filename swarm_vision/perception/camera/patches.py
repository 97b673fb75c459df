"""Where the wraps are in one strip.

In each column the lowest marked sample is the foot of the nearest wrap. A run of such columns is a
patch. A step in the foot is where one wrap stands before another, and ends a patch too: the farther
of the two is partly hidden. Feet and edges are located to a fraction of a sample.
"""

import math
from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import Bools, Floats, Ints
from swarm_vision.common.compiled import compiled
from swarm_vision.perception.camera.image import Pixels
from swarm_vision.perception.camera.marker import Weights, strength
from swarm_vision.perception.camera.strip import (
    NO_ROW,
    REACH,
    Grid,
    Mask,
    edge_offset,
    ground_range,
)

NO_FOOT = 1000.0
"""The foot's row in a column with no wrap."""

_MIN_STEP = 0.6
"""Rows by which the foot must step before noise is ruled out."""

_MIN_EDGE = 15.0
"""Levels by which a wrap must stand out for its edge to be refined."""

_START, _STOP = -1, 1
"""A patch's clockwise end and its other end, as the way that leads out of it."""


class Wrap(NamedTuple):
    """A neighbour's wrap, as the camera sees it."""

    radius: float
    """Metres."""
    drop: float
    """Metres from the viewpoint down to its foot."""
    edge_depth: float
    """Its sides are read this fraction of `drop` below the viewpoint."""
    weights: Weights


@compiled
def find_feet(samples: Pixels, lowest_rows: Ints, blank: Bools, wrap: Wrap) -> Floats:
    """The row of the lowest wrap's lower edge in each column, or `NO_FOOT`."""
    rows, columns = samples.shape[:2]
    found, levels = np.empty(columns), np.empty(2 * REACH)
    for column in range(columns):
        row = int(lowest_rows[column])
        if row == NO_ROW or blank[column]:
            found[column] = NO_FOOT
        elif row == 0:
            found[column] = 0.0
        else:
            for k in range(2 * REACH):  # from on the wrap down to the floor
                at = min(max(row + REACH - 1 - k, 0), rows - 1)
                levels[k] = strength(wrap.weights, samples, at, column)
            found[column] = max(row - 0.5 - edge_offset(levels)[0], 0.0)
    feet = np.empty(columns)
    for column in range(columns):  # the median of three removes specks and pinholes
        left, middle, right = found[column - 2], found[column - 1], found[column]
        feet[column - 1] = min(max(middle, min(left, right)), max(left, right))
    return feet


@compiled
def find_steps(feet: Floats, grid: Grid, wrap: Wrap) -> Bools:
    """Whether one wrap gives way to another between each column and the one before it."""
    columns = len(feet)
    sharpness = np.zeros(columns)
    for column in range(columns):
        before, after = feet[column - 2], feet[(column + 1) % columns]
        if abs(after - before) <= _MIN_STEP:
            continue
        if max(feet[column - 3], before, after, feet[(column + 2) % columns]) == NO_FOOT:
            continue
        range_before = ground_range(wrap.drop, grid.lowest + grid.row_step * before)
        range_after = ground_range(wrap.drop, grid.lowest + grid.row_step * after)
        if abs(range_after - range_before) > wrap.radius:
            sharpness[column] = abs(after - before) + abs(feet[column] - feet[column - 1])
    steps = np.zeros(columns, np.bool_)
    for column in range(columns):  # of a step that is spread over columns, keep the sharpest
        if sharpness[column] > 0:
            steps[column] = True
            for k in range(1, 4):
                steps[column] &= sharpness[column] > sharpness[column - k]
                steps[column] &= sharpness[column] >= sharpness[(column + k) % columns]
    return steps


@compiled
def find_patches(
    samples: Pixels, feet: Floats, steps: Bools, grid: Grid, mask: Mask, wrap: Wrap
) -> Floats:
    """A row for each patch: the bearing of its clockwise end and its width, in radians; 1 for
    each end that is hidden, the clockwise first; and the row of the foot at its middle."""
    columns = len(feet)
    patches, count = np.empty((columns, 5)), 0
    for start in range(columns):
        if feet[start] == NO_FOOT or (feet[start - 1] < NO_FOOT and not steps[start]):
            continue
        stop = start + 1  # it counts on past the seam
        while feet[stop % columns] < NO_FOOT and not steps[stop % columns]:
            stop += 1
        for end, (cut, side) in enumerate(((start, _START), (stop, _STOP))):
            offset, hidden = _end(samples, feet, steps, cut % columns, side, grid, mask, wrap)
            patches[count, end] = (cut + offset) * grid.column_step - math.pi
            patches[count, 2 + end] = hidden
        patches[count, 1] -= patches[count, 0]
        middle = (start + stop - 1) // 2, (start + stop) // 2
        patches[count, 4] = (feet[middle[0] % columns] + feet[middle[1] % columns]) / 2
        count += 1
    return patches[:count]


@compiled
def _end(
    samples: Pixels,
    feet: Floats,
    steps: Bools,
    cut: int,
    side: int,
    grid: Grid,
    mask: Mask,
    wrap: Wrap,
) -> tuple[float, bool]:
    """How many columns a patch's end lies beyond `cut`, and whether something hides it."""
    rows, columns = samples.shape[:2]
    before, after = feet[cut - 2], feet[(cut + 1) % columns]
    if steps[cut]:  # the edge is the outline of the nearer wrap, whose foot is the lower
        near, far, outward = min(before, after), max(before, after), 1 if before < after else -1
    else:
        near, far, outward = after if side == _START else before, NO_FOOT, side
    hidden = outward != side or mask.beside[cut - 1 if side == _START else cut]
    shift = mask.start_shift[cut] if side == _START else mask.stop_shift[cut]
    if shift:
        return float(shift), hidden

    # Read across the edge at a height that only the near wrap covers.
    elevation = math.atan(math.tan(grid.lowest + grid.row_step * near) * wrap.edge_depth)
    row = min(max((elevation - grid.lowest) / grid.row_step, near + 1), (near + far) / 2)
    row = min(max(row, 0.0), rows - 1.001)
    below, levels = int(row), np.empty(2 * REACH)
    for k in range(2 * REACH):
        column = (cut - REACH + k if outward > 0 else cut + REACH - 1 - k) % columns
        low = strength(wrap.weights, samples, below, column)
        high = strength(wrap.weights, samples, below + 1, column)
        levels[k] = low + (row - below) * (high - low)
    offset, fall = edge_offset(levels)
    return offset * outward if fall > _MIN_EDGE else 0.0, hidden
