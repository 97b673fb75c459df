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

_LEAST_RANGE_SQUARED = 1e-9  # m²; it guards a division

# These are tuned.
_LEAST_GATE = 0.1  # metres, for the noise of a blob's position
_LASER_RANGE_SPREAD = 0.15  # per metre
_APPARENT_RANGE_SPREAD = 0.5  # per metre, where a range comes from a thing's apparent size


class Choices(NamedTuple):
    """Room for what `match` works out about each blob of one robot."""

    track: Ints
    """The track that it has picked, or `NO_MATCH`."""
    cost: Floats
    """The cost of that track, in m²."""
    discount: Floats
    """What `_discount` gives for it."""


@compiled
def new_choices(blobs: int) -> Choices:
    """`Choices` for up to so many blobs."""
    return Choices(np.empty(blobs, np.intp), np.empty(blobs), np.empty(blobs))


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

    The inner loop is over the blobs, so that the compiler can take several at once.
    """
    for blob in range(len(x)):
        choices.track[blob], choices.cost[blob] = NO_MATCH, gate * gate
        choices.discount[blob] = _discount(x[blob], y[blob], range_spread)
    for i in range(len(tracks)):
        track_x, track_y = tracks[i].x, tracks[i].y
        for blob in range(len(x)):
            dx, dy = x[blob] - track_x, y[blob] - track_y
            cost = dx * dx + dy * dy - choices.discount[blob] * (x[blob] * dx + y[blob] * dy) ** 2
            if cost < choices.cost[blob]:
                choices.track[blob], choices.cost[blob] = i, cost


@subroutine
def _discount(x: float, y: float, range_spread: float) -> float:
    """The k with which the cost for a blob at p = (x, y) is |offset|² − k · (p · offset)²."""
    range_squared = max(x * x + y * y, _LEAST_RANGE_SQUARED)
    return (1 - 1 / (1 + range_spread * math.sqrt(range_squared)) ** 2) / range_squared
