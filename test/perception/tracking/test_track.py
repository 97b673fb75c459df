import pytest
from fixtures.perception import outline_of, track_at

from swarm_vision.perception.tracking.track import low_pass_gain


@pytest.mark.parametrize("hidden", [0.1, -0.1])
def test_a_track_has_its_blobs_outline_visible_and_whole(hidden):
    track, (bearing, width) = track_at(1 + 0.5j, hidden), outline_of(1 + 0.5j)
    assert (track.whole_bearing, track.whole_width) == pytest.approx((bearing, width))
    assert (track.bearing, track.width) == pytest.approx((bearing - hidden / 2, width - 0.1))
    assert (track.x, track.y, track.hidden, track.partial) == (1, 0.5, hidden, True)


def test_the_gain_of_a_low_pass_filter():
    assert [low_pass_gain(0.1, time) for time in (0, 0.1, 0.9)] == pytest.approx([1, 0.5, 0.1])
