"""What the tracker remembers of one thing that a robot sees, and the blob that updates it.

Positions and velocities are on the observer's present axes, x ahead and y to the left, in m and
m/s. Angles are in radians. `bearing` and `width` are those of the visible part of a thing's
outline, and `whole_bearing` and `whole_width` those of all of it.
"""

from enum import IntEnum
from typing import NamedTuple

from swarm_vision.common.compiled import subroutine


class Mobility(IntEnum):
    """What a track has shown of its ability to move."""

    STILL = 0
    """It has not moved, as far as we can tell: it is furniture."""
    MOVING = 1
    """It seems to be moving now, and is a neighbour for as long as it does."""
    ROBOT = 2
    """It has moved beyond doubt, or bears a robot's mark. It stays a neighbour if it stops."""


class Track:
    """One thing that one robot follows. A new track is all zeros."""

    owner: int
    """The observer's row in the batch."""
    label: int
    """It stays with the track, and is not used again by this observer."""
    age: int
    """How often it has been seen again since the first time."""
    unseen: float
    """Seconds since it was last seen."""
    blob: int
    """The blob of this scan that it is matched with, or `NO_MATCH`: see `matching.py`."""

    # Its centre, and its velocity over the ground: see `prediction.py`.
    x: float
    y: float
    velocity_x: float
    velocity_y: float

    # As it was last seen, but that our own turns since are taken off the bearings.
    range: float
    bearing: float
    width: float
    whole_bearing: float
    whole_width: float
    hidden: float
    partial: bool
    cos: float
    sin: float
    """Of `whole_bearing`."""
    sin_half_width: float
    """The sine of half of `whole_width`."""

    # Its optic flow in rad/s, and the whole outline's after the first of two filters: `flow.py`.
    bearing_rate: float
    width_rate: float
    whole_bearing_rate: float
    whole_width_rate: float
    first_stage_bearing_rate: float
    first_stage_width_rate: float

    # Whether it is real: see `evidence.py`.
    score: float
    """The evidence of the scans that showed it, less a penalty for those that did not."""
    confirmed: bool

    # Whether it moves: see `furniture.py`.
    mobility: int
    """A `Mobility`."""
    past_x: float
    past_y: float
    """Its mean position over the last seconds."""
    own_path: float
    """The metres that we have driven in that time."""
    own_net_turn: float
    """The angle by which our heading has changed in that time."""
    own_total_turn: float
    """The angle that we have turned in that time, left and right added up."""


class Blob(NamedTuple):
    """One element of `Blobs`, which describes the fields, and the position of its centre."""

    x: float
    y: float
    range: float
    bearing: float
    width: float
    hidden: float
    evidence: float
    partial: bool
    cos: float
    sin: float
    sin_half_width: float
    """These three are of its whole outline, as in `Track`."""


@subroutine
def whole_outline(blob: Blob) -> tuple[float, float]:
    """The bearing and the width of a blob with its hidden part."""
    return blob.bearing + blob.hidden / 2, blob.width + abs(blob.hidden)


@subroutine
def move_to(track: Track, blob: Blob) -> None:
    """Give a track the position and the outline of the blob in which it is seen."""
    track.x, track.y, track.range = blob.x, blob.y, blob.range
    track.bearing, track.width = blob.bearing, blob.width
    track.whole_bearing, track.whole_width = whole_outline(blob)
    track.hidden, track.partial = blob.hidden, blob.partial
    track.cos, track.sin, track.sin_half_width = blob.cos, blob.sin, blob.sin_half_width


@subroutine
def low_pass_gain(elapsed: float, time_constant: float) -> float:
    """The share of a new value that a first-order low-pass filter takes in after `elapsed` s."""
    return elapsed / (elapsed + time_constant)
