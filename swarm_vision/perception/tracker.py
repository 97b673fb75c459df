"""Follows blobs from one scan or image to the next, and so measures their optic flow.

At each scan, every track is predicted and matched with a blob. A blob with no track starts one. A
camera knows a robot by its colour, so there every track is a neighbour. A laser knows only its
shape, so there a track must also gather evidence, and be seen to move. `tracking/` has the steps.
"""

import numpy as np

from swarm_vision.common.arrays import EVERY_ROW, Bools, Floats, Rows
from swarm_vision.common.compiled import (
    Records,
    as_record,
    compiled,
    layout_of,
    records,
    subroutine,
)
from swarm_vision.common.hardware import MODELS
from swarm_vision.perception.batch import end_of_own, unset_records
from swarm_vision.perception.params import TrackerParams
from swarm_vision.perception.percept import Blobs, Odometry, Percept
from swarm_vision.perception.tracking.ego_motion import EgoMotion, Observer, advance
from swarm_vision.perception.tracking.evidence import count_miss, count_sighting, is_remembered
from swarm_vision.perception.tracking.flow import add_own_flow, derotate, measure_flow
from swarm_vision.perception.tracking.furniture import (
    forget_past,
    is_known_still,
    judge_mobility,
    predict_past,
)
from swarm_vision.perception.tracking.inputs import (
    BlobArrays,
    BlobFields,
    fields_of,
    one_blob,
    shapes_of,
)
from swarm_vision.perception.tracking.listing import Tables, list_tracks, rows_of
from swarm_vision.perception.tracking.matching import NO_MATCH, match, new_choices
from swarm_vision.perception.tracking.prediction import correct_velocity, predict_position
from swarm_vision.perception.tracking.track import Blob, Mobility, Track, move_to

_TRACK = layout_of(Track)
_BLANK_TRACK = records(1, _TRACK)


class Tracker:
    """The tracks of a batch of `robots`. Their `radius` is in metres."""

    def __init__(
        self, params: TrackerParams, robots: int, radius: float = MODELS["create1"].radius
    ) -> None:
        self.robots, self._radius = robots, float(radius)
        self._observers = records(robots, layout_of(Observer))
        self._tracks = records(0, _TRACK)
        self.still: Bools = np.zeros(0, bool)
        """For each blob of the last update, whether it has been watched standing still."""
        self._params = records(robots, layout_of(TrackerParams))
        self.reconfigure(params)

    def reconfigure(self, params: TrackerParams, rows: Rows = EVERY_ROW) -> None:
        """Give the robots in `rows` new parameters. They keep their tracks."""
        self._params[rows] = as_record(params)

    def update(self, blobs: Blobs, stamp: Floats, odometry: Odometry) -> Percept:
        """The neighbours among `blobs`, which each robot saw at its `stamp`, in seconds."""
        self._blobs, self._speed = blobs, odometry.speed
        self._tracks, self.still, self._dt, self._turn, neighbours = _update(
            self._tracks,
            self._observers,
            fields_of(blobs),
            blobs.hidden is not None,
            blobs.evidence is not None,
            stamp,
            odometry.yaw,
            odometry.speed,
            np.zeros(self.robots, bool) if odometry.doubtful is None else odometry.doubtful,
            self._radius,
            self._params,
        )
        return self._percept(neighbours)

    def furniture(self) -> Percept:
        """The robot-shaped things of the last update that have not been seen to move."""
        return self._percept(list_tracks(self._tracks, True, self._params))

    def _percept(self, tables: Tables) -> Percept:
        """Some listed tracks, with the obstacles and the own motion of the last update."""
        listed = rows_of(tables)
        percept = Percept(
            self.robots,
            owner=listed.owner,
            track=listed.track,
            partial=listed.partial,
            tracked=listed.tracked,
            bearing=listed.bearing,
            width=listed.width,
            range=listed.range,
            hidden=None if self._blobs.hidden is None else listed.hidden,
            bearing_rate=listed.bearing_rate,
            width_rate=listed.width_rate,
            whole_bearing_rate=listed.whole_bearing_rate,
            whole_width_rate=listed.whole_width_rate,
            obstacles=self._blobs.obstacles,
            dt=self._dt,
            speed=self._speed,
            turn=self._turn,
        )
        percept.cos, percept.sin = listed.cos, listed.sin
        return percept


@compiled
def _update(
    tracks: Records[Track],
    observers: Records[Observer],
    blob_fields: BlobFields,
    has_outlines: bool,
    by_laser: bool,
    stamp: Floats,
    yaw: Floats,
    speed: Floats,
    doubtful: Bools,
    radius: float,
    all_params: Records[TrackerParams],
) -> tuple[Records[Track], Bools, Floats, Floats, Tables]:
    """Take a batch's `tracks`, which are sorted by owner, through one scan of each robot.

    Args:
        has_outlines: Whether the sensor tells how much of a partial blob is hidden.
        by_laser: Whether it measures ranges and goes by shape, and so may miss a robot.
        doubtful: Whether each robot's odometry may be wrong; see `Odometry`.

    Returns:
        The new tracks; whether each blob is known to be still; each robot's time step (s) and turn
        rate (rad/s); and the neighbours.
    """
    blobs = BlobArrays(*blob_fields)
    shapes = shapes_of(blobs)
    x, y = shapes.x, shapes.y
    choices, still = new_choices(len(x)), np.empty(len(x), np.bool_)
    new, count = unset_records(len(x) + len(tracks), _TRACK), 0
    dt, turn = np.empty(len(observers)), np.empty(len(observers))
    own = seen = slice(0, 0)
    for robot in range(len(observers)):
        seen = slice(seen.stop, end_of_own(blobs.owner, robot, seen.stop))
        observer, params = observers[robot], all_params[robot]
        ego = advance(observer, stamp[robot], yaw[robot], speed[robot])
        dt[robot], turn[robot] = ego.dt, ego.turned / ego.dt

        own = slice(own.stop, _predict(tracks, own.stop, robot, ego, radius, params))
        old = tracks[:0] if ego.dt > params.max_gap else tracks[own]
        match(old, x[seen], y[seen], params.max_speed * ego.dt, by_laser, choices)
        for i in range(seen.start, seen.stop):
            blob, picked = one_blob(blobs, shapes, i), choices.track[i - seen.start]
            # Without the whole outline, coming out of hiding would look like a sudden approach.
            if picked != NO_MATCH and (has_outlines or old[picked].partial == blob.partial):
                new[count] = old[picked]
                _continue_track(new[count], blob, params)
            else:
                new[count] = _BLANK_TRACK[0]
                _start_track(new[count], blob, robot, observer)
            _judge(new[count], blob, doubtful[robot], params)
            still[i] = is_known_still(new[count], params)
            count += 1
        if by_laser:
            count = _keep_missed(old, new, count, params)
    furniture = np.bool_(False)  # a literal would have `list_tracks` compiled a second time
    return new[:count], still, dt, turn, list_tracks(new[:count], furniture, all_params)


@subroutine
def _predict(
    tracks: Records[Track],
    start: int,
    robot: int,
    ego: EgoMotion,
    radius: float,
    params: TrackerParams,
) -> int:
    """Bring the tracks of `robot`, which begin at `start`, up to this scan. Return where they end.

    Over a known number of records the compiler would vectorise this loop, which is slower.
    """
    end = start
    while end < len(tracks) and tracks[end].owner == robot:
        track = tracks[end]
        predict_position(track, ego)
        if track.mobility != Mobility.ROBOT:  # a robot's motion is not judged again
            predict_past(track, ego)
        if params.derotate:
            derotate(track, ego)
        if track.age:  # it has rates to add to
            add_own_flow(track, ego, radius)
        end += 1
    return end


@subroutine
def _continue_track(track: Track, blob: Blob, params: TrackerParams) -> None:
    """Update a predicted track's flow, velocity and position by the blob that it matched."""
    track.age += 1
    measure_flow(track, blob, params.smoothing)
    correct_velocity(track, blob)
    move_to(track, blob)


@subroutine
def _start_track(track: Track, blob: Blob, robot: int, observer: Observer) -> None:
    """Make a blank `track` that of a blob which `robot` has not seen before."""
    track.owner, track.label = robot, observer.next_label
    observer.next_label += 1
    track.confirmed = observer.scans == 1  # there was no earlier scan that could have shown it
    move_to(track, blob)
    forget_past(track)


@subroutine
def _judge(track: Track, blob: Blob, doubtful: bool, params: TrackerParams) -> None:
    """Count a sighting toward a track's being real, and toward its being a robot."""
    if doubtful:  # what seems to be its motion may be ours
        forget_past(track)
    count_sighting(track, blob.evidence, params)
    judge_mobility(track, blob.evidence, params)
    track.unseen = 0.0


@subroutine
def _keep_missed(
    old: Records[Track], new: Records[Track], count: int, params: TrackerParams
) -> int:
    """Append the `old` tracks that were missed but are remembered to the first `count` of `new`.

    Returns their new number.
    """
    for i in range(len(old)):
        if old[i].blob == NO_MATCH:
            count_miss(old[i])
            if is_remembered(old[i], params):
                new[count] = old[i]
                count += 1
    return count
