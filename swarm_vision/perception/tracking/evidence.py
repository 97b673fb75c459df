"""Whether a track is a real thing, by a score that sightings raise and misses lower.

A sighting adds its blob's evidence, which is 1 for a plainly round one. A track is confirmed when
its score reaches `confirm`, to the nearest scan, and stays so until a sighting leaves it at zero.
A confirmed track that is missed *coasts*: it stays in view for a moment, and in memory for longer.
"""

from swarm_vision.common.compiled import subroutine
from swarm_vision.perception.params import TrackerParams
from swarm_vision.perception.tracking.track import Mobility, Track

_STAMP_JITTER = 0.01  # seconds, so that a `coast` of three scan periods lasts for three scans

# These are tuned.
_FAR_WEIGHT = 0.25  # of a sighting beyond `sure_range`
_CONFIRMED_MISS, _UNCONFIRMED_MISS = 0.75, 1.0  # what a miss takes off the score
_PAUSED_SPEED = 0.06  # m/s
_PAUSED_MEMORY = 3.0  # seconds for which a robot that has paused may be hidden


@subroutine
def count_sighting(track: Track, evidence: float, params: TrackerParams) -> None:
    """Add a blob's `evidence` to its track's score, and confirm the track or take that back."""
    weight = 1.0 if track.range <= params.sure_range else _FAR_WEIGHT
    track.score = min(max(track.score + weight * evidence, 0.0), params.confirm)
    if params.confirm == 1 or track.score > params.confirm - 0.5:
        track.confirmed = True
    elif track.score == 0 and track.mobility != Mobility.ROBOT:
        track.confirmed = False


@subroutine
def count_miss(track: Track) -> None:
    """Lower the score of a track that a scan did not show."""
    penalty = _CONFIRMED_MISS if track.confirmed else _UNCONFIRMED_MISS
    track.score = max(track.score - penalty, 0.0)
    if track.mobility == Mobility.MOVING:  # what seemed to move, and vanished, was an artefact
        track.mobility = Mobility.STILL


@subroutine
def is_remembered(track: Track, params: TrackerParams) -> bool:
    """Whether a missed track is kept, so that a later blob may continue it."""
    if not track.confirmed:
        return track.score > 0
    slow = track.velocity_x**2 + track.velocity_y**2 < _PAUSED_SPEED**2
    paused = slow and track.mobility == Mobility.ROBOT
    return track.unseen <= (_PAUSED_MEMORY if paused else params.max_gap)


@subroutine
def is_in_view(track: Track, params: TrackerParams) -> bool:
    """Whether a track is confirmed, and either seen in this scan or coasting."""
    credible = track.score > 0 or params.confirm == 1
    coasting = credible and track.unseen <= params.coast + _STAMP_JITTER
    return track.confirmed and (track.unseen == 0 or coasting)
