import numpy as np
import pytest
from fixtures.perception import RADIUS, blob_at, ego, outline_of, track_at

from swarm_vision.perception.tracking.flow import add_own_flow, derotate, measure_flow
from swarm_vision.perception.tracking.track import move_to


def rates(track, part=""):
    return np.array([track[part + "bearing_rate"], track[part + "width_rate"]])


def watch(places, hidden, smoothing):
    """The visible and the whole rates after each blob but the first; they come 0.1 s apart."""
    track, visible, whole = track_at(places[0], hidden[0], unseen=0.1), [], []
    for blob in map(blob_at, places[1:], hidden[1:]):
        track.age += 1
        measure_flow(track, blob, smoothing)
        move_to(track, blob)
        visible.append(rates(track))
        whole.append(rates(track, "whole_"))
    return np.array(visible), np.array(whole)


def places_with(bearing_rates, width_rates):
    """The places of a robot whose outline changes at these rates, passing behind us."""
    bearing = 3.1 + np.cumsum([0, *bearing_rates]) / 10
    return RADIUS / np.sin((0.3 + np.cumsum([0, *width_rates]) / 10) / 2) * np.exp(1j * bearing)


def test_our_turn_comes_off_both_bearings():
    track = track_at(1j, 0.1)
    derotate(track, ego(turned=0.3))
    assert (track.bearing, track.whole_bearing) == pytest.approx(np.pi / 2 - np.array([0.35, 0.3]))
    assert (track.cos, track.sin) == pytest.approx((np.sin(0.3), np.cos(0.3)))


@pytest.mark.parametrize("change", [0.2 + 0j, 0.1j, -0.1 + 0.15j])
@pytest.mark.parametrize("place", [2 + 1j, -1 - 1.5j])
def test_our_own_flow_is_that_of_a_still_robot_as_we_set_off(place, change):
    track = track_at(place, 0.05)
    add_own_flow(track, ego(velocity_change=change), RADIUS)
    flow = (np.array(outline_of(place - 1e-6 * change)) - outline_of(place)) / 1e-6
    assert rates(track, "whole_") == pytest.approx(flow, rel=0.01)
    assert rates(track, "first_stage_") == pytest.approx(flow, rel=0.01)
    assert rates(track) == pytest.approx(flow * (1, track.width / track.whole_width), rel=0.01)


def test_a_robot_that_goes_into_hiding_has_two_flows():
    places = places_with([0.5] * 3, [0.1] * 3)
    visible, whole = watch(places, [0.01, 0.03, 0.05, 0.07], smoothing=0.5)
    assert whole == pytest.approx(np.tile([0.5, 0.1], (3, 1)))
    assert visible == pytest.approx(np.tile([0.5 - 0.1, 0.1 - 0.2], (3, 1)))


def test_a_robot_that_has_come_out_of_hiding_has_the_whole_outlines_flow_at_once():
    visible, _ = watch(places_with([0.5] * 2, [0.1] * 2), [0.2, 0.1, 0], smoothing=0.5)
    assert visible[-1] == pytest.approx([0.5, 0.1])


def test_a_young_track_averages_what_it_has_seen():
    given = np.array([[0.4, 0.1], [0.1, -0.2], [0.7, 0.3]])
    visible, whole = watch(places_with(*given.T), [0.05] * 4, smoothing=10)
    means = np.cumsum(given, 0) / [[1], [2], [3]]
    assert visible == pytest.approx(means)
    assert whole[-1] == pytest.approx(np.average(means, 0, weights=[1, 2, 3]))


def test_an_old_track_is_late_by_the_smoothing_and_two_stages_leave_less_noise():
    pulse = np.eye(120)[20]
    responses = watch(places_with(pulse, 0.1 * pulse), [0.05] * 121, smoothing=0.5)
    for response in responses:
        assert response.sum(0) == pytest.approx([1, 0.1], rel=1e-4)
        assert (np.arange(120) - 20) / 10 @ response == pytest.approx([0.5, 0.05], rel=1e-4)
    one_stage, two_stages = (np.sum(np.diff(response[:, 0]) ** 2) for response in responses)
    assert two_stages < one_stage / 2
