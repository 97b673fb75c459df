"""Predicts where a track will be in the next scan, by a constant velocity over the ground.

The prediction serves to match blobs with tracks, and to keep a missed neighbour in view. Its error
then corrects the velocity, as in an alpha-beta filter whose alpha is 1.
"""

from swarm_vision.common.compiled import subroutine
from swarm_vision.perception.tracking.ego_motion import EgoMotion, on_new_axes
from swarm_vision.perception.tracking.track import Blob, Track, low_pass_gain

_VELOCITY_TIME = 0.3  # seconds over which the velocity is smoothed; tuned


@subroutine
def predict_position(track: Track, ego: EgoMotion) -> None:
    """Move a track on by its velocity, and onto the axes that we have after our own motion."""
    x = track.x + track.velocity_x * ego.dt - ego.forward
    y = track.y + track.velocity_y * ego.dt
    track.x, track.y = on_new_axes(x, y, ego)
    track.velocity_x, track.velocity_y = on_new_axes(track.velocity_x, track.velocity_y, ego)
    track.unseen += ego.dt


@subroutine
def correct_velocity(track: Track, blob: Blob) -> None:
    """Add to a track's velocity a share of what would have brought it to its `blob`.

    A young track averages: its velocity of zero at birth counts as one measurement.
    """
    gain = max(1 / (track.age + 1), low_pass_gain(track.unseen, _VELOCITY_TIME))
    track.velocity_x += gain * (blob.x - track.x) / track.unseen
    track.velocity_y += gain * (blob.y - track.y) / track.unseen
