"""Generated URDF and SDF, through the real parsers."""

import ctypes.util
import shutil
import subprocess
import sys
import xml.etree.ElementTree as ET

import numpy as np
import pytest
import xacro

from swarm_vision.common.hardware import MODELS
from swarm_vision.common.resources import resource_path
from swarm_vision.gazebo.bridge import bridge_config
from swarm_vision.gazebo.programs import classic_environment
from swarm_vision.gazebo.shipped import ARENAS, shipped_files
from swarm_vision.gazebo.world import write_world
from swarm_vision.sim.scenario import load_scenario

# Every arena, model and kind of sensor occurs.
CASES = {
    "open": {"sensor": "camera"},
    "room": {},
    "corridor": {"model": "create2", "gazebo": {"scans": "raycast"}},
    "ring": {"model": "create3"},
    "obstacles": {"sensor": "camera", "guard_laser": True},
}

# What `ign sdf --check` calls, without its Ruby front end.
CHECK = "import ctypes, sys; sys.exit(ctypes.CDLL(sys.argv[1]).cmdCheck(sys.argv[2].encode()))"


def generate(folder, sim, arena="room"):
    scenario = load_scenario(None, CASES[arena], sim=sim, arena=arena, robots=2)
    return scenario, write_world(scenario, folder), folder / "models/robot_1/robot.urdf"


def assert_accepted(command, environment=None):
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    said = done.stdout + done.stderr
    assert done.returncode == 0, said
    assert "Error" not in said, said
    assert "Warning" not in said, said
    return said


@pytest.fixture
def check_urdf():
    return shutil.which("check_urdf") or pytest.skip("check_urdf (liburdfdom-tools) is missing")


def test_shipped_files_are_up_to_date():
    for relative, text in shipped_files().items():
        assert resource_path(relative).read_text() == text, "python -m swarm_vision.gazebo.shipped"


def test_the_xacro_stands_alone(tmp_path, check_urdf):
    urdf = tmp_path / "create.urdf"
    urdf.write_text(xacro.process_file(str(resource_path("urdf/create.urdf.xacro"))).toxml())
    assert "root Link: base_link" in assert_accepted([check_urdf, urdf])


@pytest.mark.parametrize("sim", ["classic", "gz"])
@pytest.mark.parametrize("arena", ARENAS)
def test_urdf_parses_and_has_the_true_dimensions(tmp_path, check_urdf, sim, arena):
    scenario, _, urdf = generate(tmp_path, sim, arena)
    assert_accepted([check_urdf, urdf])
    robot, body = ET.parse(urdf).getroot(), MODELS[scenario.model]
    assert sum(float(mass.get("value")) for mass in robot.iter("mass")) == pytest.approx(body.mass)
    wrap = robot.find("link[@name='wrap']/collision/geometry/cylinder")
    assert float(wrap.get("radius")) == body.radius
    wheel = robot.find("joint[@name='left_wheel_joint']/origin").get("xyz").split()
    np.testing.assert_allclose(np.array(wheel, float), (0, body.wheel_base / 2, body.wheel_radius))


@pytest.mark.parametrize("arena", ARENAS)
def test_gazebo_11_accepts_the_world(tmp_path, gzserver, arena):
    scenario, world, _ = generate(tmp_path, "classic", arena)
    environment = classic_environment(scenario, tmp_path, 0) | {"SDF_PATH": str(tmp_path)}
    printed = assert_accepted([gzserver.with_name("gz"), "sdf", "--print", world], environment)
    models = ET.fromstring(printed).findall("world/model")
    assert [model.get("name") for model in models] == ["arena", "robot_0", "robot_1"]


@pytest.mark.parametrize("arena", ARENAS)
def test_gazebo_sims_parser_accepts_the_world(tmp_path, arena):
    found = (ctypes.util.find_library(f"sdformat{version}") for version in range(12, 17))
    library = next(filter(None, found), None) or pytest.skip("libsdformat 12 or later is missing")
    _, world, _ = generate(tmp_path, "gz", arena)
    for file in (world, resource_path(f"worlds/{arena}.sdf")):
        command = [sys.executable, "-S", "-c", CHECK, library, file]
        assert "Valid" in assert_accepted(command, {"SDF_PATH": str(tmp_path / "models")})


@pytest.mark.parametrize("arena", ARENAS)
def test_the_bridge_carries_just_what_the_robots_offer(tmp_path, arena):
    scenario, world, urdf = generate(tmp_path, "gz", arena)
    robot = ET.parse(urdf).getroot()
    offered = {topic.text for topic in robot.iter("topic")}
    offered.add(robot.findtext(".//plugin[@name='gz::sim::systems::OdometryPublisher']/odom_topic"))
    entries = bridge_config(scenario)
    bridged = {entry["gz_topic_name"]: entry["direction"] for entry in entries}
    assert {topic for topic in bridged if topic.startswith("/robot_1/")} == offered
    assert f"/world/{ET.parse(world).find('world').get('name')}/clock" in bridged
    inward = [topic for topic, direction in bridged.items() if direction == "ROS_TO_GZ"]
    assert inward == ["/robot_0/cmd_vel", "/robot_1/cmd_vel"]
    assert len({entry["ros_topic_name"] for entry in entries}) == len(entries)
