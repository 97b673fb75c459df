"""Each flaw of the lab's hardware, against geometry."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from swarm_vision import Command, load_scenario
from swarm_vision.common.arrays import wrap
from swarm_vision.perception.laser.segmenter import LaserSegmenter
from swarm_vision.sim.run import simulate_together
from swarm_vision.sim.sensors.lidar import Lidar
from swarm_vision.sim.worlds.robots.bodies import Bodies

A = 0.1651
EXACT = {"lidar.noise": 0, "lidar.dropout": 0, "odometry.scale_error": 0, "odometry.turn_noise": 0}


def bodies_of(poses, keys=(), **flaws):
    return Bodies(load_scenario(None, {"start.poses": poses, **EXACT, **dict(keys)}, realism=flaws))


def drive(bodies, speed, turn, steps):
    count = len(bodies.poses)
    for _ in range(steps):
        bodies.step(Command(np.zeros(count) + speed, np.zeros(count) + turn))


def scan(bodies):
    return Lidar(bodies.scenario, bodies.arena).scan(bodies.crowd)[0]


@settings(max_examples=10)
@given(st.floats(-1.5, 1.5), st.sampled_from(["hokuyo", "rplidar_a1"]), st.booleans())
def test_each_beam_is_taken_at_its_own_time(trace, turn, laser, upside_down):
    keys = {"lidar": laser, "laser.upside_down": upside_down, "arena.size": 6}
    bodies = bodies_of([[0.5, 0.3, 0]], keys, sweep=True, scan_delay=0.1, phases=True)
    drive(bodies, 0, turn, 4)
    before = bodies.poses[0, 2] - turn * bodies.time  # the wheels began late
    drive(bodies, 0, turn, 1)
    scenario, angles = bodies.scenario, bodies.scenario.lidar.geometry.angles
    times = bodies.scan_stamps[0] + scenario.time_increment * np.arange(len(angles))
    assert times[-1] <= bodies.time + 1e-9
    assert scenario.time_increment * scenario.rate == pytest.approx(
        (angles[1] - angles[0]) / np.pi / 2
    )
    rays = before + turn * times + angles * (-1 if upside_down else 1)
    expected = trace(rays, (), bodies.arena.segments, (0.5, 0.3))
    assert scan(bodies)[0] == pytest.approx(expected, abs=1e-4)


@settings(max_examples=20)
@given(st.floats(-1.5, 1.5), st.floats(-1.2, 1.2), st.sampled_from(["hokuyo", "ld06"]))
def test_perception_takes_the_skew_out_again(turn, bearing, laser):
    other = 1.5 * np.exp(1j * (bearing + 0.3 * turn))
    keys = {"lidar": laser, "arena": "open"}
    bodies = bodies_of([[0, 0, 0], [other.real, other.imag, 0]], keys, sweep=True)
    drive(bodies, 0, np.array([turn, 0]), 3)
    scenario, geometry = bodies.scenario, bodies.scenario.lidar.geometry
    segment = LaserSegmenter(scenario.laser, geometry, A)
    blobs = segment(scan(bodies)[:1], None, np.array([turn * scenario.sweep_time]))
    assert wrap(blobs.bearing - bearing) == pytest.approx([0], abs=0.6 * geometry.angle_increment)


def test_mixed_ranges_lie_between_the_surfaces_of_an_edge():
    poses = [[0, 0, 0], [1.5, 0, 0]]
    exact = scan(bodies_of(poses))[0]
    mixed = scan(bodies_of(poses, mixed_edges=1))[0]
    changed = np.flatnonzero(mixed != exact)
    assert (
        changed.tolist()
        == (np.flatnonzero(np.abs(np.diff(np.minimum(exact, 5.6))) > 1) + 1).tolist()
    )
    assert ((mixed[changed] > 1.4) & (mixed[changed] < 5.04)).all()


def test_returns_are_lost_at_grazing_incidence_only():
    bodies = bodies_of([[0, -4.5, 0]], {"lidar.range_max": 30}, grazing_angle=70)
    angles, lost = bodies.scenario.lidar.geometry.angles, np.isinf(scan(bodies)[0])
    incidence = np.degrees(np.pi / 2 + angles)  # on the wall to our right
    assert not lost[np.abs(incidence) < 60].any()
    assert lost[(incidence > 76) & (incidence < 83)].all()


def test_a_wrap_is_out_of_round_by_so_much():
    depths = []
    for yaw in np.linspace(0, np.pi, 24):
        depths.append(1 - scan(bodies_of([[0, 0, 0], [1, 0, yaw]], out_of_round=0.004))[0].min())
    assert (min(depths), max(depths)) == pytest.approx((A - 0.004, A + 0.004), abs=2e-4)


@pytest.mark.parametrize("rate", [10, 6.25])
def test_wheels_lag_by_the_stated_mean(rate):
    bodies = bodies_of([[0, 0, 0]], {"rate": rate}, wheel_lag=0.17)
    drive(bodies, 0.2, 0, 25)
    assert bodies.poses[0, 0] == pytest.approx(0.2 * (bodies.time - 0.17), abs=1e-4)


def test_odometry_is_late_coarse_and_true_to_its_stamps():
    bodies = bodies_of([[k - 3, 0, 0] for k in range(6)], level="lab", wheel_lag=0, scan_delay=0)
    drive(bodies, 0, 0.5, 10)
    ages = []
    for _ in range(20):
        drive(bodies, 0, 0.5, 1)
        stamp, yaw = bodies.odometry()["stamp"], bodies.odometry()["yaw"]
        ages.append(bodies.time - stamp)
        assert np.degrees(yaw) == pytest.approx(np.rint(np.degrees(yaw)))
        assert yaw == pytest.approx(
            bodies.poses[:, 2] - 0.5 * ages[-1], abs=np.radians(0.5) + 0.015
        )
    assert np.ptp(np.mean(ages, axis=0)) > 0.01
    assert np.mean(ages) == pytest.approx(0.03 + 0.025, abs=0.02)


def test_each_laser_has_a_phase_of_its_own_and_the_same_delay_to_its_wheels():
    bodies = bodies_of([[0, k - 3, 0] for k in range(6)], level="lab", jitter=0)
    drive(bodies, 0.2, 0, 20)
    last_beam = bodies.scan_stamps + bodies.scenario.sweep_time
    assert 0.03 < np.ptp(last_beam) < 0.1
    assert bodies.poses[:, 0] == pytest.approx(0.2 * (2 + 2 - last_beam - 0.2), abs=1e-4)


def test_people_are_seen_and_move():
    bodies = Bodies(load_scenario("lab", {**EXACT, "realism": "clean"}))
    before = scan(bodies)
    drive(bodies, 0, 0, 100)
    assert bodies.contacts == 0
    assert (scan(bodies) != before).any()


def test_the_lab_flocks_and_its_null_model_does_not():
    def order(**keys):
        """A median, because one run in twenty ends below 0.9."""
        runs = simulate_together([load_scenario("lab", keys, seed=seed) for seed in range(5)])
        assert [run.summary["contacts"] for run in runs] == [0] * 5
        return np.median([run.summary["polarization"] for run in runs])

    assert order() > 0.9 > order(null_model=True)
