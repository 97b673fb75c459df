"""A track's optic flow: the rates of its bearing and its width, in rad/s.

The rates are differences from scan to scan, less our own rotation, through a low-pass filter. That
filter would also delay the flow that our own changes of speed and heading cause, and a law that saw
the effect of its own turns late would weave. So that flow is predicted, and added at once.

Only the blobs' angles are read here, and not their ranges.
"""

from swarm_vision.common.compiled import subroutine
from swarm_vision.perception.angles import wrapped
from swarm_vision.perception.tracking.ego_motion import EgoMotion, on_new_axes
from swarm_vision.perception.tracking.track import Blob, Track, low_pass_gain, whole_outline


@subroutine
def derotate(track: Track, ego: EgoMotion) -> None:
    """Take our turn off the bearings last seen, so that it will not show in their differences."""
    track.bearing -= ego.turned
    track.whole_bearing -= ego.turned
    track.cos, track.sin = on_new_axes(track.cos, track.sin, ego)


@subroutine
def add_own_flow(track: Track, ego: EgoMotion, radius: float) -> None:
    """Add to a track's rates the flow that follows from the change (u, v) of our own velocity.

    At a bearing β and a distance d, the bearing's rate changes by (u·sin β − v·cos β) / d, and the
    width's by width · (u·cos β + v·sin β) / d. Here d is the distance at which a robot of `radius`
    metres has the track's whole width.
    """
    u, v = ego.velocity_change_x, ego.velocity_change_y
    inverse_distance = track.sin_half_width / radius
    drift = (track.sin * u - track.cos * v) * inverse_distance
    looming = (track.cos * u + track.sin * v) * inverse_distance
    track.bearing_rate += drift
    track.whole_bearing_rate += drift
    track.first_stage_bearing_rate += drift
    track.width_rate += looming * track.width
    track.whole_width_rate += looming * track.whole_width
    track.first_stage_width_rate += looming * track.whole_width


@subroutine
def measure_flow(track: Track, blob: Blob, smoothing: float) -> None:
    """Update a track's rates by its differences from `blob`, with a delay of `smoothing` seconds.

    The track's `age` must count this sighting already.
    """
    _filter_whole_flow(track, blob, smoothing)
    if blob.partial:
        _filter_visible_flow(track, blob, smoothing)
    else:  # all of its outline is visible, and that flow has no step from the time in hiding
        track.bearing_rate, track.width_rate = track.whole_bearing_rate, track.whole_width_rate


@subroutine
def _filter_whole_flow(track: Track, blob: Blob, smoothing: float) -> None:
    """Filter the whole outline's rates in two stages, each with half of the delay.

    That leaves less noise than one stage with all of it. A young track has larger gains, with
    which the stages average all that they have been given, the second with weights 1, 2, 3 and on.
    """
    bearing, width = whole_outline(blob)
    bearing_rate = wrapped(bearing - track.whole_bearing) / track.unseen
    width_rate = (width - track.whole_width) / track.unseen
    steady_gain = low_pass_gain(track.unseen, smoothing / 2)

    gain = max(1 / track.age, steady_gain)
    track.first_stage_bearing_rate += gain * (bearing_rate - track.first_stage_bearing_rate)
    track.first_stage_width_rate += gain * (width_rate - track.first_stage_width_rate)
    gain = max(2 / (track.age + 1), steady_gain)
    track.whole_bearing_rate += gain * (track.first_stage_bearing_rate - track.whole_bearing_rate)
    track.whole_width_rate += gain * (track.first_stage_width_rate - track.whole_width_rate)


@subroutine
def _filter_visible_flow(track: Track, blob: Blob, smoothing: float) -> None:
    """Filter the rates of a partly hidden outline's visible part, in one stage."""
    bearing_rate = wrapped(blob.bearing - track.bearing) / track.unseen
    width_rate = (blob.width - track.width) / track.unseen
    gain = max(1 / track.age, low_pass_gain(track.unseen, smoothing))
    track.bearing_rate += gain * (bearing_rate - track.bearing_rate)
    track.width_rate += gain * (width_rate - track.width_rate)
