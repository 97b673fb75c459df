"""Simulated wheels and odometry, against closed forms."""

import numpy as np
import pytest

from swarm_vision import Command, load_scenario
from swarm_vision.common.compiled import layout_of, records
from swarm_vision.sim.worlds.robots.odometer import Odometer
from swarm_vision.sim.worlds.robots.wheels import BodyVelocity, Wheels

EXACT = {"scale_error": 0, "speed_noise": 0, "turn_noise": 0}


def velocities(robots, speed, turn):
    velocity = records(robots, layout_of(BodyVelocity))
    velocity["speed"], velocity["turn"] = speed, turn
    return velocity


def test_wheels_wait_out_their_dead_time_and_then_lag():
    """A `wheel_lag` of 0.5 s is a dead time of 0.3 s and a time constant of 0.2 s."""
    wheels = Wheels(load_scenario(robots=2, realism={"wheel_lag": 0.5}))
    command = Command(np.array([0.2, 0.1]), np.array([0.5, -0.3]))
    made = np.array([wheels.follow(command).tolist() for _ in range(8)])
    time = np.maximum(np.arange(1, 9) / 10 - 0.3, 0)
    integral = time - 0.2 * (1 - np.exp(-time / 0.2))
    wanted = np.column_stack((command.speed, command.turn))
    assert made.cumsum(axis=0) / 10 == pytest.approx(integral[:, None, None] * wanted)


def test_a_delay_between_two_periods_mixes_their_commands():
    wheels = Wheels(load_scenario(robots=1, latency=0.125))
    made = [wheels.follow(Command(np.array([0.2]), np.array([-0.4]))).tolist() for _ in range(3)]
    assert np.ravel(made) == pytest.approx([0, 0, 0.15, -0.3, 0.2, -0.4])


def test_a_late_reading_has_the_pose_and_the_speeds_of_its_stamp():
    odometer = Odometer(load_scenario(robots=2, odometry=EXACT), depth=3)
    odometer.advance(velocities(2, [0.1, 0.2], [0.0, 0.5]), 0.1)
    odometer.advance(velocities(2, 0.3, 0.0), 0.1)
    now, late = odometer.read(5.0, np.array([0.0, 0.1]))
    assert now.tolist() == pytest.approx((5, 0.04, 0, 0, 0.3, 0))
    arc = 0.4 * np.sin(0.05), 0.4 * (1 - np.cos(0.05))
    assert late.tolist() == pytest.approx((4.9, *arc, 0.05, 0.2, 0.5))


def test_errors_have_the_stated_sizes_and_vanish_at_rest():
    errors = {"scale_error": 0.1, "speed_noise": 0.01, "turn_noise": 0.03}
    odometer, ages = (
        Odometer(load_scenario(robots=500, arena="open", odometry=errors)),
        np.zeros(500),
    )
    readings = []
    for speed, turn in ((0.2, 0.5), (0.2, 0.5), (0, 0)):
        odometer.advance(velocities(500, speed, turn), 0.1)
        readings.append(odometer.read(1.0, ages))
    first, second, rest = readings
    for name, true, noise in (("speed", 0.2, 0.01), ("turn", 0.5, 0.03)):
        assert first[name].mean() == pytest.approx(true, rel=0.02)
        assert first[name].std() == pytest.approx(np.hypot(0.1 * true, noise), rel=0.1)
        assert (first[name] - second[name]).std() == pytest.approx(2**0.5 * noise, rel=0.1)
        assert not rest[name].any()
