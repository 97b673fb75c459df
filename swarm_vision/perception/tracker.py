"""Follows blobs from one scan or image to the next, and so measures their optic flow.

A camera knows a robot by its colour. A laser knows only its shape, so there a track must also
gather evidence, and be seen to move, before it is a neighbour. `tracks` has the steps.
"""

import math
from typing import Any

import numpy as np

from swarm_vision.arrays import EVERY_ROW, Bools, Floats, Ints, Rows
from swarm_vision.compiled import (
    Records,
    as_record,
    compiled,
    layout_of,
    record_type,
    records,
    subroutine,
)
from swarm_vision.hardware import MODELS
from swarm_vision.perception.angles import wrapped
from swarm_vision.perception.params import TrackerParams
from swarm_vision.perception.percept import Blobs, Odometry, Percept
from swarm_vision.perception.tracks import (
    TRACK,
    Track,
    carry,
    claim,
    drop_anchor,
    expect_flow,
    judge_motion,
    measure_flow,
)

_FIRST_DT, _LEAST_DT = 0.1, 1e-3
_SHARED_TURN_TIME = 2.0  # seconds
_FAR_WEIGHT, _MISS_WEIGHT = 0.25, 0.75  # of a scan, as evidence
_PAUSED_SPEED, _PAUSED_MEMORY = 0.06, 3.0  # m/s; seconds for which such a robot may be hidden

_OBSERVER = record_type(
    floats=("stamp", "yaw", "speed", "turned", "steady_veer"), ints=("scans", "labels")
)


class Tracker:
    """The tracks of a batch of `robots`. Their `radius` is in metres."""

    def __init__(
        self, params: TrackerParams, robots: int, radius: float = MODELS["create1"].radius
    ) -> None:
        self.robots, self._radius = robots, float(radius)
        self._observers = np.zeros(robots, _OBSERVER)
        self._tracks = np.zeros(0, TRACK)
        self.still: Bools = np.zeros(0, bool)
        """For each blob of the last update, whether it has been watched standing still."""
        self._params = records(robots, layout_of(TrackerParams))
        self.reconfigure(params)

    def reconfigure(self, params: TrackerParams, rows: Rows = EVERY_ROW) -> None:
        """Give the robots in `rows` new parameters. They keep their tracks."""
        self._params[rows] = as_record(params)

    def update(self, blobs: Blobs, stamp: Floats, odometry: Odometry) -> Percept:
        """The neighbours among `blobs`, which each robot saw at its `stamp`, in seconds."""
        self._blobs, self._speed, count = blobs, odometry.speed, len(blobs.owner)
        self._tracks, self._dt, self._turn, self.still, listed = _update(
            self._tracks,
            self._observers,
            stamp,
            odometry.yaw,
            odometry.speed,
            np.zeros(self.robots, bool) if odometry.doubtful is None else odometry.doubtful,
            blobs.owner,
            blobs.bearing,
            blobs.width,
            blobs.range,
            np.zeros(count) if blobs.hidden is None else blobs.hidden,
            blobs.partial,
            np.full(count, np.inf) if blobs.evidence is None else blobs.evidence,
            blobs.hidden is not None,
            blobs.evidence is not None,
            self._radius,
            self._params,
        )
        return self._percept(*listed)

    def furniture(self) -> Percept:
        """The robot-shaped things of the last update that have not been seen to move."""
        return self._percept(*_listed(self._tracks, False, self._params))

    def _percept(self, counts: Ints, numbers: Floats, flags: Bools) -> Percept:
        percept = Percept(
            self.robots,
            owner=counts[0],
            track=counts[1],
            partial=flags[0],
            tracked=flags[1],
            bearing=numbers[0],
            width=numbers[1],
            range=numbers[2],
            hidden=None if self._blobs.hidden is None else numbers[3],
            bearing_rate=numbers[4],
            width_rate=numbers[5],
            whole_bearing_rate=numbers[6],
            whole_width_rate=numbers[7],
            obstacles=self._blobs.obstacles,
            dt=self._dt,
            speed=self._speed,
            turn=self._turn,
        )
        percept.cos, percept.sin = numbers[8], numbers[9]
        return percept


@compiled
def _update(
    tracks: Any,
    observers: Any,
    stamp: Floats,
    yaw: Floats,
    speed: Floats,
    doubtful: Bools,
    owner: Ints,
    bearing: Floats,
    width: Floats,
    distance: Floats,
    hidden: Floats,
    partial: Bools,
    evidence: Floats,
    outlined: bool,
    by_shape: bool,
    radius: float,
    all_params: Records[TrackerParams],
) -> tuple[Any, Floats, Floats, Bools, tuple[Ints, Floats, Bools]]:
    """The new tracks, sorted by owner; each robot's time step and turn rate; which blobs are
    still; and the columns of the neighbours.
    """
    x, y, claims = np.empty(len(owner)), np.empty(len(owner)), np.empty(len(owner), np.intp)
    for blob in range(len(owner)):
        x[blob] = distance[blob] * math.cos(bearing[blob] + hidden[blob] / 2)
        y[blob] = distance[blob] * math.sin(bearing[blob] + hidden[blob] / 2)
    kept, count, blank = np.empty(len(owner) + len(tracks), TRACK), 0, np.zeros(1, TRACK)
    still = np.empty(len(owner), np.bool_)
    dts, turns = np.empty(len(observers)), np.empty(len(observers))
    blobs_end = tracks_end = 0
    for row in range(len(observers)):
        blobs_start, tracks_start = blobs_end, tracks_end
        while blobs_end < len(owner) and owner[blobs_end] == row:
            blobs_end += 1
        while tracks_end < len(tracks) and tracks[tracks_end].owner == row:
            tracks_end += 1
        observer, own, params = observers[row], tracks[tracks_start:tracks_end], all_params[row]
        dt = max(stamp[row] - observer.stamp, _LEAST_DT) if observer.scans else _FIRST_DT
        turned = wrapped(yaw[row] - observer.yaw) if observer.scans else 0.0
        if dt > params.max_gap:
            own = own[:0]
        _carry_all(own, observer, dt, speed[row], turned, radius, params)

        # A range from apparent size is far less certain than a laser's.
        gate, range_error = 0.1 + params.max_speed * dt, 0.15 if by_shape else 0.5
        for blob in range(blobs_start, blobs_end):
            claims[blob] = claim(own, blob, x[blob], y[blob], gate, range_error)
        for blob in range(blobs_start, blobs_end):
            number, track = claims[blob], kept[count]
            won = number >= 0 and own[number].claimant == blob
            # Without the whole outline, coming out of hiding looks like a sudden approach.
            if won and (outlined or own[number].partial == partial[blob]):
                kept[count] = own[number]
                seen = bearing[blob], width[blob], hidden[blob], partial[blob]
                measure_flow(track, x[blob], y[blob], *seen, params)
            else:
                kept[count] = blank[0]
                track.owner, track.label = row, observer.labels
                drop_anchor(track, x[blob], y[blob])
                track.confirmed = observer.scans == 0  # there was no earlier scan to show it
                observer.labels += 1
            track.x, track.y, track.range = x[blob], y[blob], distance[blob]
            track.bearing, track.whole_bearing = bearing[blob], bearing[blob] + hidden[blob] / 2
            track.width, track.whole_width = width[blob], width[blob] + abs(hidden[blob])
            track.hidden, track.partial = hidden[blob], partial[blob]
            if doubtful[row]:  # what seems to be its motion may be ours
                drop_anchor(track, x[blob], y[blob])
            _weigh(track, evidence[blob], params)
            still[blob] = track.age >= 2 * params.confirm and not _moves(track, params)
            count += 1
        for number in range(len(own)):
            if by_shape and own[number].claimant < 0 and _outlasts_a_miss(own[number], params):
                kept[count] = own[number]
                count += 1
        observer.stamp, observer.yaw, observer.scans = stamp[row], yaw[row], observer.scans + 1
        observer.speed, observer.turned = speed[row], turned
        dts[row], turns[row] = dt, turned / dt
    return kept[:count], dts, turns, still, _listed(kept[:count], np.bool_(True), all_params)


@subroutine
def _carry_all(
    own: Any,
    observer: Any,
    dt: float,
    speed: float,
    turned: float,
    radius: float,
    params: TrackerParams,
) -> None:
    cos, sin = math.cos(turned), math.sin(turned)
    # How our velocity has changed, from the middle of the last step to the middle of this one.
    faster, veered = speed - observer.speed, observer.speed * (observer.turned + turned) / 2
    # Neighbours share a turn that lasts, so only what is new in ours will show in their flow.
    observer.steady_veer += (veered / dt - observer.steady_veer) * dt / (dt + _SHARED_TURN_TIME)
    veered -= observer.steady_veer * dt
    for number in range(len(own)):
        track = own[number]
        carry(track, dt, speed * dt, turned, cos, sin)
        if params.derotate:
            track.bearing -= turned
            track.whole_bearing -= turned
        if track.age:
            expect_flow(track, faster, veered, radius)


@subroutine
def _weigh(track: Track, evidence: float, params: TrackerParams) -> None:
    """Count one more sighting toward a track's being real, and its being a robot."""
    weight = 1.0 if track.range <= params.sure_range else _FAR_WEIGHT
    track.evidence = min(max(track.evidence + weight * evidence, 0.0), params.confirm)
    track.confirmed &= track.evidence > 0 or track.robot
    track.confirmed |= params.confirm == 1 or track.evidence > params.confirm - 0.5
    track.robot |= evidence == np.inf
    if not track.robot:
        judge_motion(track, track.unseen, params)
    track.unseen = 0.0


@subroutine
def _moves(track: Track, params: TrackerParams) -> bool:
    return bool(track.robot or track.stirring or not params.furniture)


@subroutine
def _outlasts_a_miss(track: Track, params: TrackerParams) -> bool:
    """Count a scan that did not show a track, and say whether it is still remembered."""
    track.evidence = max(track.evidence - (_MISS_WEIGHT if track.confirmed else 1.0), 0.0)
    track.stirring = False  # what only seemed to stir, and vanished, was a trick of the view
    if not track.confirmed:
        return track.evidence > 0
    paused = track.robot and track.velocity_x**2 + track.velocity_y**2 < _PAUSED_SPEED**2
    return track.unseen <= (_PAUSED_MEMORY if paused else params.max_gap)


@compiled
def _listed(
    tracks: Any, neighbours: Any, all_params: Records[TrackerParams]
) -> tuple[Ints, Floats, Bools]:
    """The columns of a percept: of the neighbours in view, or else of the furniture."""
    chosen, count = np.empty(len(tracks), np.intp), 0
    for number in range(len(tracks)):
        track = tracks[number]
        params = all_params[track.owner]
        coasts = track.evidence > 0 or params.confirm == 1
        in_view = not track.unseen or (coasts and track.unseen <= params.coast + 0.01)
        if track.confirmed and in_view and _moves(track, params) == neighbours:
            chosen[count] = number
            count += 1
    counts, numbers = np.empty((2, count), np.intp), np.empty((10, count))
    flags = np.empty((2, count), np.bool_)
    for blob in range(count):
        track = tracks[chosen[blob]]
        bearing, distance = track.bearing, track.range
        if track.unseen:
            bearing = wrapped(bearing + track.bearing_rate * track.unseen)
            distance = math.hypot(track.x, track.y)
        counts[0, blob], counts[1, blob] = track.owner, track.label
        flags[0, blob], flags[1, blob] = track.partial, track.age > 0
        numbers[0, blob], numbers[1, blob] = bearing, track.width
        numbers[2, blob], numbers[3, blob] = distance, track.hidden
        numbers[4, blob], numbers[5, blob] = track.bearing_rate, track.width_rate
        numbers[6, blob], numbers[7, blob] = track.whole_bearing_rate, track.whole_width_rate
        if track.hidden or track.unseen or not distance:
            numbers[8, blob], numbers[9, blob] = math.cos(bearing), math.sin(bearing)
        else:
            numbers[8, blob], numbers[9, blob] = track.x / distance, track.y / distance
    return counts, numbers, flags
