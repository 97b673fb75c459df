import numpy as np
import pytest
from fixtures.perception import outline_of, some, track_at

from swarm_vision.common.compiled import as_record, layout_of, records
from swarm_vision.perception.params import TrackerParams
from swarm_vision.perception.tracking.listing import list_tracks, rows_of
from swarm_vision.perception.tracking.track import Mobility, Track

ROBOT = {"confirmed": True, "score": 3, "mobility": Mobility.ROBOT}


def listed(*given, furniture=False):
    tracks, params = some(Track, *[{}] * len(given)), records(2, layout_of(TrackerParams))
    tracks[:], params[:] = list(given), as_record(TrackerParams())
    return rows_of(list_tracks(tracks, furniture, params))


def test_neighbours_and_furniture_are_listed_apart():
    tracks = (
        track_at(1, label=1),
        track_at(1, label=2, confirmed=True),
        track_at(1, label=3, **ROBOT),
    )
    assert listed(*tracks).track.tolist() == [3]
    assert listed(*tracks, furniture=True).track.tolist() == [2]


@pytest.mark.parametrize("hidden", [0, 0.1])
def test_each_array_has_its_own_field(hidden):
    flow = {"bearing_rate": 6, "width_rate": 7, "whole_bearing_rate": 8, "whole_width_rate": 9}
    arrays = listed(track_at(1.2 + 1.6j, hidden, owner=1, label=5, age=1, **flow, **ROBOT))
    bearing, width = np.array(outline_of(1.2 + 1.6j)) - (hidden / 2, hidden)
    expected = {"owner": 1, "track": 5, "partial": hidden > 0, "tracked": True, "range": 2, **flow}
    expected |= {"bearing": bearing, "width": width, "hidden": hidden}
    expected |= {"cos": np.cos(bearing), "sin": np.sin(bearing)}
    assert {name: a.item() for name, a in arrays._asdict().items()} == pytest.approx(expected)


def test_a_coasting_track_goes_on_by_its_flow_at_its_predicted_range():
    track = track_at(2j, unseen=0.2, bearing_rate=0.5, **ROBOT)
    track.x, track.y = -0.9, 1.2
    arrays = listed(track)
    expected = np.pi / 2 + 0.1, 1.5, -np.sin(0.1)
    assert np.hstack((arrays.bearing, arrays.range, arrays.cos)) == pytest.approx(expected)
