"""What happens to one track from scan to scan, and how blobs are matched with tracks.

A track's places and velocity are on its observer's axes, x ahead and y to the left.
"""

import math
from typing import Any

import numpy as np

from swarm_vision.compiled import record_type, subroutine
from swarm_vision.perception.angles import wrapped
from swarm_vision.perception.params import TrackerParams

Track = Any
"""One record of `TRACK`."""

_NUMBERS = (
    *("x", "y", "velocity_x", "velocity_y"),  # of its centre, over the ground
    *("range", "bearing", "width", "whole_bearing", "whole_width", "hidden"),  # when last seen
    *("bearing_rate", "width_rate", "whole_bearing_rate", "whole_width_rate"),
    "evidence",  # scans in which it was seen, less those in which it was not
    *("rough_bearing_rate", "rough_width_rate"),  # the whole outline's, after one stage
    "cost",  # the squared distance of its claimant
    "unseen",  # seconds since it was last seen
    *("anchor_x", "anchor_y"),  # where it has been over about the last `_ANCHOR_TIME`
    *("own_path", "own_turn", "own_stir"),  # our distance, net turn and all turning in that time
)
_COUNTS = (
    *("owner", "label"),
    "claimant",  # the blob of this scan that lies nearest, or -1
    "age",  # how often it has been seen again
)
_FLAGS = (
    "partial",
    "confirmed",  # its evidence has been enough
    "stirring",  # it seems to be moving now
    "robot",  # it has moved beyond doubt, or bears a robot's mark
)
TRACK = record_type(floats=_NUMBERS, ints=_COUNTS, bools=_FLAGS)

_ANCHOR_TIME, _VELOCITY_TIME = 2.0, 0.3  # seconds
_YAW_STEP = 0.02  # radians; a Create reports whole degrees
_BEYOND_DOUBT = 2.5  # times the error that a still thing may show


@subroutine
def carry(track: Track, dt: float, forward: float, turned: float, cos: float, sin: float) -> None:
    """Predict a track over `dt`, in which we went `forward` and `turned` (its cos and sin)."""
    x, y = track.x + track.velocity_x * dt - forward, track.y + track.velocity_y * dt
    track.x, track.y = cos * x + sin * y, cos * y - sin * x
    x, y = track.velocity_x, track.velocity_y
    track.velocity_x, track.velocity_y = cos * x + sin * y, cos * y - sin * x
    x, y = track.anchor_x - forward, track.anchor_y
    track.anchor_x, track.anchor_y = cos * x + sin * y, cos * y - sin * x
    track.own_path += abs(forward)
    track.own_turn += turned
    track.own_stir += abs(turned)
    track.unseen += dt
    track.claimant, track.cost = -1, np.inf


@subroutine
def expect_flow(track: Track, own_x: float, own_y: float, radius: float) -> None:
    """Add the flow that follows from a change of our own velocity by (`own_x`, `own_y`).

    Then smoothing delays only the neighbour's part of the flow. A law that saw the effect of its
    own turns late would weave. Flow comes from angles alone: the neighbour's distance is that at
    which a robot of `radius` metres subtends its outline.
    """
    nearness = math.sin(track.whole_width / 2) / radius  # 1 / distance
    cos, sin = math.cos(track.whole_bearing), math.sin(track.whole_bearing)
    sideways = (sin * own_x - cos * own_y) * nearness
    looming = (cos * own_x + sin * own_y) * nearness
    track.bearing_rate += sideways
    track.whole_bearing_rate += sideways
    track.rough_bearing_rate += sideways
    track.width_rate += looming * track.width
    track.whole_width_rate += looming * track.whole_width
    track.rough_width_rate += looming * track.whole_width


@subroutine
def claim(tracks: Any, blob: int, x: float, y: float, gate: float, range_error: float) -> int:
    """The number of the track nearest to a blob at (x, y), or -1 if none is within `gate` metres.

    The track notes the nearest of the blobs that claim it. Distance along the line of sight counts
    for less, the more so the larger `range_error` is.
    """
    squared = max(x * x + y * y, 1e-9)
    discount = (1 - 1 / (1 + range_error * math.sqrt(squared)) ** 2) / squared
    best, least = -1, gate * gate
    for number in range(len(tracks)):
        dx, dy = x - tracks[number].x, y - tracks[number].y
        cost = dx * dx + dy * dy - discount * (x * dx + y * dy) ** 2
        best, least = number if cost < least else best, min(cost, least)
    if best >= 0 and least < tracks[best].cost:
        tracks[best].claimant, tracks[best].cost = blob, least
    return best


@subroutine
def measure_flow(
    track: Track,
    x: float,
    y: float,
    bearing: float,
    width: float,
    hidden: float,
    partial: bool,
    params: TrackerParams,
) -> None:
    """Filter the differences between a track and the blob that it was matched with."""
    track.age += 1
    elapsed = track.unseen
    # A young track averages all that it has seen; an old one forgets exponentially. It does so in
    # two stages, which leave less of the noise than one stage with the same delay.
    forgetting = elapsed / (elapsed + params.smoothing / 2)
    gain, second_gain = max(1 / track.age, forgetting), max(2 / (track.age + 1), forgetting)
    rate = wrapped(bearing + hidden / 2 - track.whole_bearing) / elapsed
    track.rough_bearing_rate += gain * (rate - track.rough_bearing_rate)
    track.whole_bearing_rate += second_gain * (track.rough_bearing_rate - track.whole_bearing_rate)
    rate = (width + abs(hidden) - track.whole_width) / elapsed
    track.rough_width_rate += gain * (rate - track.rough_width_rate)
    track.whole_width_rate += second_gain * (track.rough_width_rate - track.whole_width_rate)
    gain = max(1 / track.age, elapsed / (elapsed + params.smoothing))
    if partial:
        rate = wrapped(bearing - track.bearing) / elapsed
        track.bearing_rate += gain * (rate - track.bearing_rate)
        track.width_rate += gain * ((width - track.width) / elapsed - track.width_rate)
    else:  # a neighbour in full view has one outline, whose flow has no step from hiding in it
        track.bearing_rate, track.width_rate = track.whole_bearing_rate, track.whole_width_rate
    gain = max(1 / (track.age + 1), elapsed / (elapsed + _VELOCITY_TIME))
    track.velocity_x += gain * (x - track.x) / elapsed
    track.velocity_y += gain * (y - track.y) / elapsed


@subroutine
def drop_anchor(track: Track, x: float, y: float) -> None:
    """Judge a track's motion from (x, y) on."""
    track.anchor_x, track.anchor_y = x, y
    track.own_path = track.own_turn = track.own_stir = 0.0


@subroutine
def judge_motion(track: Track, elapsed: float, params: TrackerParams) -> None:
    """Compare how far a track lies from its anchor with how far a still thing might seem to."""
    distance = max(track.range, 1e-9)
    dx, dy = track.x - track.anchor_x, track.y - track.anchor_y
    outward = (dx * track.x + dy * track.y) / distance
    sideways = (dy * track.x - dx * track.y) / distance
    outward_error = (0.012 + 0.008 * distance) * (2 if track.partial else 1)
    outward_error += params.odometry_error * track.own_path
    yaw_error = min(track.own_stir, _YAW_STEP) + params.odometry_error * abs(track.own_turn)
    sideways_error = outward_error + distance * yaw_error
    excess = (outward / outward_error) ** 2 + (sideways / sideways_error) ** 2
    track.stirring = excess > 1 and track.range <= params.sure_range
    track.robot = track.confirmed and excess > _BEYOND_DOUBT**2 and not track.partial

    share = elapsed / (elapsed + _ANCHOR_TIME)
    track.anchor_x += share * dx
    track.anchor_y += share * dy
    track.own_path *= 1 - share
    track.own_turn *= 1 - share
    track.own_stir *= 1 - share
