"""Tells robots from furniture of the same shape, by whether a track has been seen to move.

A track's position is compared with its *past position*: its mean over the last seconds, carried
along by our odometry. Even a still thing seems to have moved a little, by the sensor's noise and
odometry's errors. Those give an ellipse about the past position. A track outside it is moving, and
one far outside it is a robot for good.
"""

import math

from swarm_vision.common.compiled import subroutine
from swarm_vision.perception.params import TrackerParams
from swarm_vision.perception.tracking.ego_motion import EgoMotion, on_new_axes
from swarm_vision.perception.tracking.track import Mobility, Track, low_pass_gain

_YAW_STEP = 0.02  # radians: a little over the whole degree to which a Create rounds its yaw
_LEAST_RANGE = 1e-9  # metres; it guards a division

# These are tuned.
_PAST_TIME = 2.0  # seconds: the time constant of the past position
_POSITION_ERROR, _POSITION_ERROR_PER_METRE = 0.012, 0.008  # metres; and metres per metre of range
_PARTIAL_ERROR_FACTOR = 2  # for a blob that is partly hidden
_BEYOND_DOUBT = 2.5  # times the ellipse
_WATCHED = 2  # times `confirm`: the scans after which a track that has not moved is known as still


@subroutine
def forget_past(track: Track) -> None:
    """Judge a track's motion from its present position on."""
    track.past_x, track.past_y = track.x, track.y
    track.own_path = track.own_net_turn = track.own_total_turn = 0.0


@subroutine
def predict_past(track: Track, ego: EgoMotion) -> None:
    """Keep a track's past position fixed on the ground as we move, and add up that motion."""
    track.past_x, track.past_y = on_new_axes(track.past_x - ego.forward, track.past_y, ego)
    track.own_path += abs(ego.forward)
    track.own_net_turn += ego.turned
    track.own_total_turn += abs(ego.turned)


@subroutine
def judge_mobility(track: Track, evidence: float, params: TrackerParams) -> None:
    """Set the `mobility` of a track that has just been seen, in a blob with `evidence`."""
    if evidence == math.inf or track.mobility == Mobility.ROBOT:
        track.mobility = Mobility.ROBOT
        return
    squared = squared_displacement(track, params.odometry_error)
    if squared > _BEYOND_DOUBT**2 and track.confirmed and not track.partial:
        track.mobility = Mobility.ROBOT
    elif squared > 1 and track.range <= params.sure_range:
        track.mobility = Mobility.MOVING
    else:
        track.mobility = Mobility.STILL
    _update_past(track)


@subroutine
def squared_displacement(track: Track, odometry_error: float) -> float:
    """How far a track is from its past position, squared, with 1 on the ellipse of a still thing.

    The ellipse's axes lie along the line of sight and across it. Both grow with the range and with
    our own path, and the second also with our turns. `odometry_error` is relative.
    """
    distance = max(track.range, _LEAST_RANGE)
    dx, dy = track.x - track.past_x, track.y - track.past_y
    along = (dx * track.x + dy * track.y) / distance
    across = (dy * track.x - dx * track.y) / distance

    sensor_error = _POSITION_ERROR + _POSITION_ERROR_PER_METRE * distance
    if track.partial:
        sensor_error *= _PARTIAL_ERROR_FACTOR
    along_error = sensor_error + odometry_error * track.own_path
    yaw_error = min(track.own_total_turn, _YAW_STEP) + odometry_error * abs(track.own_net_turn)
    across_error = along_error + distance * yaw_error
    return (along / along_error) ** 2 + (across / across_error) ** 2


@subroutine
def _update_past(track: Track) -> None:
    """Draw the past position toward the present one, and forget our own motion at that rate."""
    gain = low_pass_gain(track.unseen, _PAST_TIME)
    track.past_x += gain * (track.x - track.past_x)
    track.past_y += gain * (track.y - track.past_y)
    track.own_path *= 1 - gain
    track.own_net_turn *= 1 - gain
    track.own_total_turn *= 1 - gain


@subroutine
def is_furniture(track: Track, params: TrackerParams) -> bool:
    """Whether a track neither moves now nor is known to be a robot, unless `params` say not."""
    return params.furniture and track.mobility == Mobility.STILL


@subroutine
def is_known_still(track: Track, params: TrackerParams) -> bool:
    """Whether a track is furniture, and has been watched for so long that a robot would show."""
    return track.age >= _WATCHED * params.confirm and is_furniture(track, params)
