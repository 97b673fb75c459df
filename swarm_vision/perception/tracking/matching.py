"""Matches one robot's blobs with its tracks: nearest neighbours, within a gate.

Each blob picks the nearest predicted track, and each track takes the nearest of the blobs that
picked it. A range is less certain than a bearing, so an offset along the line of sight counts for
less than one across it. For a blob at range r, the cost of a track is

    across² + (along / (1 + range_spread · r))²,

where `range_spread` says how fast the uncertainty of the sensor's ranges grows with the range.
"""

import math
from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import Floats, Ints
from swarm_vision.common.compiled import Records, compiled, subroutine
from swarm_vision.perception.tracking.track import Track

NO_MATCH = -1

_VECTOR = 16  # numbers that a processor can take at a time
_LEAST_RANGE_SQUARED = 1e-9  # m²; it guards a division

# These are tuned.
_LEAST_GATE = 0.1  # metres, for the noise of a blob's position
_LASER_RANGE_SPREAD = 0.15  # per metre
_APPARENT_RANGE_SPREAD = 0.5  # per metre, where a range comes from a thing's apparent size


class Choices(NamedTuple):
    """Room for what `match` works out about each blob of one robot.

    Single precision tells costs apart well enough, and a processor takes twice as many at a time.
    """

    track: Ints
    """The track that it has picked, or `NO_MATCH`."""
    cost: Floats
    """The cost of that track, in m²."""
    discount: Floats
    """What `_discount` gives for it."""
    x: Floats
    y: Floats


@compiled
def new_choices(blobs: int) -> Choices:
    """`Choices` for up to so many blobs."""
    size = blobs + _VECTOR
    table = np.zeros((4, size), np.float32)
    return Choices(np.zeros(size, np.int32), table[0], table[1], table[2], table[3])


@subroutine
def match(
    tracks: Records[Track], x: Floats, y: Floats, reach: float, by_laser: bool, choices: Choices
) -> None:
    """Pair `tracks` with the blobs at (`x`, `y`): set each `track.blob`, and `choices.track`.

    Args:
        reach: The metres that a neighbour may have moved since the last scan.
        by_laser: Whether the ranges were measured, rather than inferred from apparent size.
    """
    range_spread = _LASER_RANGE_SPREAD if by_laser else _APPARENT_RANGE_SPREAD
    _pick_tracks(tracks, x, y, _LEAST_GATE + reach, range_spread, choices)
    for i in range(len(tracks)):
        tracks[i].blob = NO_MATCH
    for blob in range(len(x)):
        if choices.track[blob] == NO_MATCH:
            continue
        track = tracks[choices.track[blob]]
        if track.blob == NO_MATCH:
            track.blob = blob
        elif choices.cost[blob] < choices.cost[track.blob]:
            choices.track[track.blob], track.blob = NO_MATCH, blob
        else:
            choices.track[blob] = NO_MATCH


@subroutine
def _pick_tracks(
    tracks: Records[Track], x: Floats, y: Floats, gate: float, range_spread: float, choices: Choices
) -> None:
    """Give each blob the track of least cost, if that is below `gate`².

    The inner loop is over the blobs, so that the compiler can take several at once. It runs on
    past the last one to a whole vector, as a remainder would be slow.
    """
    picked, least, discount, blob_x, blob_y = choices
    for blob in range(len(x)):
        picked[blob], least[blob] = NO_MATCH, gate * gate
        blob_x[blob], blob_y[blob] = x[blob], y[blob]
        discount[blob] = _discount(x[blob], y[blob], range_spread)
    padded = (len(x) + _VECTOR - 1) // _VECTOR * _VECTOR
    for i in range(len(tracks)):
        number, track_x, track_y = np.int32(i), np.float32(tracks[i].x), np.float32(tracks[i].y)
        for blob in range(padded):
            dx, dy = blob_x[blob] - track_x, blob_y[blob] - track_y
            along = blob_x[blob] * dx + blob_y[blob] * dy
            cost = dx * dx + dy * dy - discount[blob] * along * along
            picked[blob] = number if cost < least[blob] else picked[blob]
            least[blob] = cost if cost < least[blob] else least[blob]


@subroutine
def _discount(x: float, y: float, range_spread: float) -> float:
    """The k with which the cost for a blob at p = (x, y) is |offset|² − k · (p · offset)²."""
    range_squared = max(x * x + y * y, _LEAST_RANGE_SQUARED)
    return (1 - 1 / (1 + range_spread * math.sqrt(range_squared)) ** 2) / range_squared
