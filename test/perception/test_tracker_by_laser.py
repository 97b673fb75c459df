"""A laser's robot-shaped things: which are neighbours, which furniture, and which nothing."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarm_vision.common.arrays import wrap
from swarm_vision.perception.params import TrackerParams
from swarm_vision.perception.percept import Blobs, Obstacles, Odometry
from swarm_vision.perception.tracker import Tracker

A = 0.1651


class Watcher:
    """An observer that drives by `speed` and `turn`, and whose odometry is off by `scale`."""

    def __init__(self, speed=0.0, turn=0.0, scale=1.0, **params):
        self.tracker = Tracker(TrackerParams(**params), 1)
        self.speed, self.turn, self.scale = speed, turn, scale
        self.time, self.place, self.yaw = 0.0, 0j, 0.0
        self.random = np.random.default_rng(0)
        self.look()

    def look(self, *things, evidence=1.0):
        """The neighbours, a tenth of a second later, among things at x + iy."""
        self.time += 0.1
        self.place += 0.1 * self.speed * np.exp(1j * (self.yaw + 0.05 * self.turn))
        self.yaw += 0.1 * self.turn
        seen = (np.array(things, complex) - self.place) * np.exp(-1j * self.yaw)
        count = len(seen)
        distance = np.abs(seen) * (1 + 0.003 * self.random.standard_normal(count))
        blobs = Blobs(
            *(1, np.zeros(count, int), np.angle(seen), 2 * np.arcsin(A / np.abs(seen))),
            *(np.zeros(count, bool), distance, Obstacles.none(1)),
            hidden=np.zeros(count),
            evidence=np.full(count, evidence),
        )
        coarse = np.radians(np.rint(np.degrees(self.scale * self.yaw)))
        own = Odometry(wrap(np.array([coarse])), np.array([self.scale * self.speed]))
        return self.tracker.update(blobs, np.array([self.time]), own)

    def counts(self, path, **options):
        return [len(self.look(*np.atleast_1d(place), **options).owner) for place in path]


@given(st.floats(0, 0.3), st.floats(-1, 1), st.floats(0.96, 1.04))
def test_a_bin_stays_furniture_however_we_drive(speed, turn, scale):
    watcher = Watcher(speed, turn, scale)
    assert watcher.counts([-1 + 1.5j] * 20) == [0] * 20
    assert len(watcher.tracker.furniture().owner) == 1


@given(st.floats(0.6, 3), st.floats(-np.pi, np.pi), st.floats(0.12, 0.5), st.floats(0, 0.2))
def test_a_moving_robot_is_a_neighbour_within_half_a_second(distance, heading, speed, own_speed):
    path = distance * 1j + speed * np.exp(1j * heading) * np.arange(7) / 10
    assert Watcher(own_speed).counts(path)[5:] == [1, 1]


def test_a_robot_that_pauses_stays_a_neighbour_even_after_another_has_hidden_it():
    watcher = Watcher()
    label = [watcher.look(2 + 0.02j * k) for k in range(15)][-1].track
    assert watcher.counts([2 + 0.28j] * 600) == [1] * 600
    assert watcher.counts([[]] * 20)[4:] == [0] * 16
    assert watcher.look(2 + 0.28j).track == label


def test_a_parked_robot_becomes_a_neighbour_when_it_sets_off():
    watcher = Watcher()
    assert not any(watcher.counts([1.5] * 300))
    assert watcher.counts(1.5 + 0.02 * np.arange(1, 6))[2:] == [1] * 3


def test_a_key_or_a_wrap_makes_a_still_thing_a_neighbour():
    assert Watcher(furniture=False).counts([1.5] * 4) == [0, 0, 1, 1]
    assert Watcher(furniture=False, confirm=1).counts([1.5] * 2) == [1, 1]
    assert Watcher().counts([1.5] * 2, evidence=np.inf) == [1, 1]


def test_a_flicker_or_a_flat_thing_never_counts():
    assert not any(Watcher(furniture=False).counts([2, 2, [], [], []] * 6))
    assert not any(Watcher().counts(2 + 0.02j * np.arange(30), evidence=-0.5))


def test_a_neighbour_is_carried_through_a_short_loss_at_its_own_pace():
    watcher = Watcher(speed=0.2)
    path = 2 + 0.02j * np.arange(24)
    before = [watcher.look(place) for place in path[:20]][-1]
    for place in path[20:23]:
        lost = watcher.look()
        assert lost.range * np.exp(1j * lost.bearing) == pytest.approx(
            place - watcher.place, abs=0.02
        )
    after = watcher.look(path[23])
    assert after.track == before.track
    assert after.bearing_rate == pytest.approx(
        ((0.2j - 0.2) / (path[23] - watcher.place)).imag, abs=0.03
    )


def test_the_flow_from_our_own_start_is_not_delayed_by_smoothing():
    watcher = Watcher(furniture=False, smoothing=2.0)
    watcher.counts([2j] * 30)
    watcher.speed = 0.2
    assert watcher.look(2j).bearing_rate == pytest.approx([0.1], abs=0.005)
