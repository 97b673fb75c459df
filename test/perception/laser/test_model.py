import numpy as np
import pytest
from fixtures.perception import FAN, laser, template

from swarm_vision.perception.laser.model import beam_angles, own_body_ranges
from swarm_vision.perception.laser.params import LaserParams
from swarm_vision.perception.laser.scan import ScanGeometry


@pytest.mark.parametrize(("upside_down", "angles"), [(False, [3, 4, 5]), (True, [1, 0, -1])])
def test_the_mount_turns_and_mirrors_the_beams(upside_down, angles):
    params, geometry = LaserParams(yaw=2, upside_down=upside_down), ScanGeometry(1, 1, 3, 0, 5)
    assert beam_angles(params, geometry).tolist() == angles
    assert laser(geometry, yaw=2, upside_down=upside_down).first_angle == min(angles)


def test_beams_beyond_one_turn_are_dropped():
    assert laser(ScanGeometry(0, -np.pi / 180, 365, 0, 5)).beams == 360


@pytest.mark.parametrize(
    ("params", "counter_clockwise"),
    [
        ({}, True),
        ({"upside_down": True}, False),
        ({"sweep": "reversed"}, False),
        ({"upside_down": True, "sweep": "reversed"}, True),
    ],
)
def test_which_way_the_beam_sweeps_on_the_robot(params, counter_clockwise):
    assert laser(**params).sweeps_counter_clockwise == counter_clockwise


def test_the_horizon_is_four_sigmas_short_of_the_longest_range():
    assert template(noise=0.02).fading_range == pytest.approx(0.92 * FAN.range_max)


@pytest.mark.parametrize(("own_radius", "expected"), [(None, 0.18), (0.25, 0.25)])
def test_beams_leave_our_body_on_its_circle(own_radius, expected):
    angles = np.linspace(-3, 3, 13)
    ranges = own_body_ranges(LaserParams(x=0.1, y=-0.07, own_radius=own_radius), angles, 0.2)
    assert (ranges > 0).all()
    assert np.abs(0.1 - 0.07j + ranges * np.exp(1j * angles)) == pytest.approx(expected)


def test_a_laser_outside_our_body_meets_it_only_when_it_looks_back():
    angles = np.array([0, np.pi / 2, np.pi])
    ranges = own_body_ranges(LaserParams(x=0.3, own_radius=0.2), angles, 0.2)
    assert np.maximum(ranges, 0) == pytest.approx([0, 0, 0.5])
