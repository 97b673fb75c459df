import itertools

import numpy as np
import pytest
from fixtures.perception import some

from swarm_vision.perception.tracking.matching import NO_MATCH, match, new_choices
from swarm_vision.perception.tracking.track import Track


def matched(track_places, blob_places, by_laser=True):
    """Each blob's track and each track's blob, with a gate of 0.3 m."""
    tracks = some(Track, *({"x": p.real, "y": p.imag} for p in track_places))
    blobs, choices = np.array(blob_places, complex), new_choices(len(blob_places))
    match(tracks, blobs.real, blobs.imag, 0.2, by_laser, choices)
    return choices.track[: len(blobs)].tolist(), tracks["blob"].tolist()


@pytest.mark.parametrize(("by_laser", "stretch"), [(True, 1.3), (False, 2.0)])
@pytest.mark.parametrize("direction", np.arange(8) * np.pi / 4)
def test_the_gate_is_an_ellipse_that_is_longer_along_the_line_of_sight(
    by_laser, stretch, direction
):
    sight, edge = np.exp(0.6j), 0.3 * complex(stretch * np.cos(direction), np.sin(direction))
    for share, expected in ((0.99, 0), (1.01, NO_MATCH)):
        track = (2 + share * edge) * sight
        assert matched([track], [2 * sight], by_laser) == ([expected], [expected])


def test_each_blob_picks_its_nearest_track():
    assert matched([2.1, 1j, 2.02, 1.9], [1.05j, 2]) == ([1, 2], [NO_MATCH, 0, 1, NO_MATCH])


@pytest.mark.parametrize("blobs", list(itertools.permutations([2.01, 2.05, 1.9])))
def test_a_track_takes_only_the_nearest_of_the_blobs_that_pick_it(blobs):
    picks = [0 if blob == 2.01 else NO_MATCH for blob in blobs]
    assert matched([2], blobs) == (picks, [blobs.index(2.01)])
