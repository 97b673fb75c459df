"""The presets, against the figures in the vendors' sources."""

import numpy as np
import pytest

from swarm_vision import load_scenario
from swarm_vision.onboard.params import given_values


@pytest.mark.parametrize(("model", "x"), [("turtlebot4", -0.04), ("turtlebot4_lite", 0.00393584)])
def test_a_turtlebot_brings_its_mount_as_a_default(model, x):
    scenario = load_scenario(model=model)
    assert (scenario.laser.x, scenario.laser.yaw) == pytest.approx((x, np.pi / 2), abs=1e-4)
    assert given_values(scenario) == {"model": model}
    moved = load_scenario(model=model, laser={"x": 0.0})
    assert (moved.laser.x, moved.laser.yaw) == (0, np.pi / 2)


@pytest.mark.parametrize(
    ("name", "beams", "near"), [("rplidar_a1", 720, 0.15), ("ld06", 450, 0.02)]
)
def test_a_laser_is_one_key(name, beams, near):
    geometry = load_scenario(lidar=name).lidar.geometry
    assert (geometry.beams, geometry.range_max, geometry.full_circle) == (beams, 12, True)
    assert geometry.range_min == pytest.approx(near)
    coarse = load_scenario(None, {"lidar": name, "lidar.beams": 90}).lidar.geometry
    assert coarse.angle_increment == pytest.approx(np.radians(4))


def test_a_turtlebot_brings_its_laser_and_a_laser_its_rate():
    assert load_scenario(model="turtlebot4").lidar.geometry.beams == 720
    assert load_scenario(model="turtlebot4").rate == load_scenario(lidar="rplidar_a1").rate == 6.25
    assert load_scenario(model="turtlebot4", lidar="hokuyo").lidar.beams == 682
    assert load_scenario(lidar="rplidar_a1", rate=10).rate == 10


def test_an_empty_group_is_a_hokuyo():
    assert load_scenario(lidar=None).lidar == load_scenario().lidar
