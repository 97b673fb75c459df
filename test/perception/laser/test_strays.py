"""Lone false returns must not stop a robot, and thin legs must."""

import numpy as np
import pytest
from fixtures.perception import one
from fixtures.room import cast
from hypothesis import given
from hypothesis import strategies as st

from swarm_vision.perception.laser.indexing import new_marks
from swarm_vision.perception.laser.params import LaserParams
from swarm_vision.perception.laser.persistence import StrayModel
from swarm_vision.perception.laser.scan import ScanGeometry
from swarm_vision.perception.laser.strays import StrayFilter, _list_spikes

URG = ScanGeometry(-2.08621, 0.00613592, 682, 0.02, 5.6)
COARSE = ScanGeometry(-np.pi, np.pi / 180, 360, 0.15, 12.0)


def filtered(scans, geometry=URG, yaws=None, period=0.1):
    strays, kept = StrayFilter(), []
    for k, scan in enumerate(scans):
        yaw = None if yaws is None else yaws[k : k + 1]
        kept.append(strays(scan[None], geometry, LaserParams(), np.array([k * period]), yaw)[0])
    return np.array(kept)


@pytest.mark.parametrize("background", [3.0, np.inf, np.nan, 0.006])
@pytest.mark.parametrize("beam", [0, 300, 681])
@pytest.mark.parametrize("value", [0.3, 2.0, -np.inf])
def test_a_return_that_comes_once_is_taken_out(background, beam, value):
    scans = np.full((5, URG.beams), background, np.float32)
    expected = scans.copy()
    scans[3, beam], expected[3, beam] = value, np.nan
    assert np.array_equal(filtered(scans), expected, equal_nan=True)


def test_one_beam_through_a_surface_does_not_cut_it():
    scans = np.full((1, URG.beams), 1.5, np.float32)
    scans[0, 300] = 4.0
    assert np.isnan(filtered(scans)[0]).nonzero()[0].tolist() == [300]


def test_what_two_beams_meet_counts_at_once_and_one_beam_at_its_third_scan():
    scans = np.full((8, URG.beams), 3.0, np.float32)
    scans[3:, [100, 101, 400]] = 0.4
    kept = filtered(scans)
    assert np.isfinite(kept[:, [100, 101]]).all()
    assert np.isnan(kept[:, 400]).nonzero()[0].tolist() == [3, 4]


@given(
    speed=st.floats(0, 0.45),
    turn=st.floats(-1, 1),
    aside=st.floats(-0.3, 0.3),
    period=st.sampled_from([0.1, 0.18]),
    has_odometry=st.booleans(),
)
def test_a_one_beam_leg_is_never_lost_as_we_drive_and_turn(
    speed, turn, aside, period, has_odometry
):
    times = np.arange(8) * period
    legs = (1 + 1j * aside - speed * times) * np.exp(-1j * turn * times)
    scans = np.full((len(times), COARSE.beams), 3.0, np.float32)
    beams = np.rint((np.angle(legs) + np.pi) / COARSE.angle_increment).astype(int) % COARSE.beams
    scans[np.arange(len(times)), beams] = np.abs(legs)
    kept = filtered(scans, COARSE, turn * times if has_odometry else None, period)
    assert np.array_equal(kept, scans)


def test_grazing_walls_edges_and_dropouts_are_left_as_they_are():
    random, walls = np.random.default_rng(0), [(-9, y, 30, y) for y in (-0.3, 0.4)]
    scans = np.array([cast(0.02j * k, URG.angles, walls, [(1, 0, 0.1)])[0] for k in range(8)])
    scans = (scans + random.normal(0, 0.005, scans.shape)).astype(np.float32)
    scans[random.random(scans.shape) < 0.01] = np.nan
    assert np.array_equal(filtered(scans), scans, equal_nan=True)


@pytest.mark.parametrize(
    ("beside", "lone"), [(1.85, True), (1.87, False), (2.13, False), (2.15, True)]
)
@pytest.mark.parametrize("offset", [-2, -1, 1, 2])
def test_a_beam_nearby_agrees_with_a_return_unless_the_range_jumps(offset, beside, lone):
    scans = np.full((3, URG.beams), 4.0, np.float32)
    scans[2, [300, 300 + offset]] = 2.0, beside
    assert np.isnan(filtered(scans)[2, 300]) == lone


@pytest.mark.parametrize(
    ("before", "value", "after", "erased"),
    [
        (2, 1.85, 2, True),
        (2, 1.88, 2, False),
        (2, 2.16, 2, True),
        (2, 2.14, 2, False),
        (2, 4, 2.14, True),
        (2, 4, 2.16, False),
        (2, np.inf, 2, False),
    ],
)
def test_how_far_a_stray_stands_out_from_a_surface(before, value, after, erased):
    scans = np.repeat([[before, before], [before, before], [before, after]], 341, 1).astype(float)
    scans[2, 341] = value
    assert np.isnan(filtered(scans)[2]).nonzero()[0].tolist() == [341] * erased


@pytest.mark.parametrize("upside_down", [False, True])
def test_a_leg_stays_as_we_spin_but_a_return_that_spins_with_us_does_not(upside_down):
    strays, params = StrayFilter(2), LaserParams(upside_down=upside_down)
    for k in range(4):
        scans, leg = np.full((2, 360), 3.0), 180 + (20 if upside_down else -20) * k
        scans[0, leg] = scans[1, 180] = 0.5
        scans[1, 10 + 30 * k] = 2.0  # too far to be counted
        yaw = np.radians([20 * k + 1, 20 * k * k + 1])
        kept = strays(scans, COARSE, params, np.full(2, 7 + k / 10), yaw)
    assert np.argwhere(np.isnan(kept)).tolist() == [[1, 100], [1, 180]]
    assert strays.strays.tolist() == [0, 1]


def test_slow_scans_and_returns_past_the_capacity_are_left_in():
    scans = np.full((3, URG.beams), 3.0, np.float32)
    scans[2, :600:6] = 0.5
    assert not np.isnan(filtered(scans, period=0.6)).any()
    strays = StrayFilter()
    for k, scan in enumerate(scans):
        kept = strays(scan[None], URG, LaserParams(), np.array([k / 10]), None)
    assert (np.isnan(kept).sum(), strays.strays[0]) == (96, 100)


@pytest.mark.parametrize(
    ("ranges", "spikes"),
    [
        ([2, 2, 1.85, 2, 2], [2]),
        ([2, 2, 1.88, 2, 2], []),
        ([2, 2, 2.16, 2, 2], [2]),
        ([2, 2, 2.14, 2, 2], []),
        ([2, 1, 1, 2, 2], [1, 2]),
        ([2, 1, 1, 1, 2], [2]),
        ([1, 1, 1, 2, 2], []),
        ([2, 2, 1, 1, 1], []),
    ],
)
def test_which_beams_stand_out(ranges, spikes):
    padded, marks = np.pad(np.float32(ranges), 2, "edge"), new_marks(5)
    count = _list_spikes(padded, one(StrayModel, step=0.006, noise=0.01), marks)
    assert marks.marked[:count].tolist() == spikes


@pytest.mark.parametrize("side", [1, -1])
def test_a_leg_beside_the_edge_of_something_nearer_persists(side):
    scans = np.full((4, URG.beams), 3.0, np.float32)
    scans[:, [300, 300 + side]] = 1.0, 0.5
    assert np.array_equal(filtered(scans), scans)


def test_a_leg_persists_when_the_layout_of_the_scans_changes():
    strays = StrayFilter()
    for k in range(4):
        scan, geometry = np.full((1, 100), 3.0), ScanGeometry(-0.2 * k, 0.01, 100, 0.02, 5.6)
        scan[0, 10 + 20 * k] = 1.0
        assert not np.isnan(strays(scan, geometry, LaserParams(), np.array([k / 10]), None)).any()
