"""The fleet file, and what robot.launch.py makes of it."""

import json

import pytest

from swarm_vision import InputError, RunError
from swarm_vision.cli.main import main
from swarm_vision.common.params import validate
from swarm_vision.common.resources import resource_path
from swarm_vision.onboard.params import NodeParams
from swarm_vision.ros.fleet.file import load_fleet
from swarm_vision.ros.launch.robot import prepare, require_packages

LAYERED = """
defaults: {model: create2, speed: 0.1, laser: {x: 0.01, y: 0.02}}
models:
  Create2: {speed: 0.2, laser.x: 0.03}
  create3: {speed: 3e-1}
robots:
  plain:
  own: {speed: 0.25}
  other: {model: Create3}
"""


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "fleet.yaml").write_text(text, encoding)
        return tmp_path / "fleet.yaml"

    return write


def nodes(**arguments):
    launch = prepare({"name": "ada", **arguments})
    return {spec.name: spec for spec in (launch.pilot, *launch.drivers)}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_later_layers_win(file, encoding):
    fleet = load_fleet(file(LAYERED, encoding))
    got = {name: fleet.deployment(name) for name in fleet.robots}
    assert {name: (d.speed, d.laser.x, d.laser.y) for name, d in got.items()} == {
        "plain": (0.2, 0.03, 0.02),
        "own": (0.25, 0.03, 0.02),
        "other": (0.3, 0.01, 0.02),
    }
    assert fleet.deployment("plain", {"model": "create3"}).speed == 0.3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("robot: [a]", "did you mean 'robots'"),
        ("version: 2\nrobots: [a]", "reads version 1"),
        ("defaults: {speed: 0.1}", "`robots` names 0"),
        ("robots: [robot-1]", "'robot-1' cannot name a robot"),
        ("robots: [a, a]", "'a' is given twice"),
        ("robots: {a: fast}", "robots.a must hold"),
        ("robots: {a: {sped: 1}}", "robot a: unknown key 'sped'; did you mean 'speed'"),
        ("robots: [a]\nmodels: {create4: {}}", "unknown model 'create4'"),
        ("robots: [a]\nmodels: {create3: {speed: 9}}", "model create3: speed = 9 is out of range"),
        ("robots: [a]\ndefaults: {armed: yes}", "defaults: `armed` cannot be true"),
        ("robots: {a: {lockstep: true}}", "`lockstep` cannot be true"),
        ("robots: {a: {drivers.laser_parameters.skip: [1, a]}}", "is no ROS parameter"),
        ("robots: {a: {drivers.remap: [image]}}", "must be TOPIC:=TOPIC"),
    ],
)
def test_mistakes_are_named(file, text, words):
    with pytest.raises(InputError, match=words):
        load_fleet(file(text))


def test_check_shows_the_shipped_fleet(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["fleet", "check", str(resource_path("config/fleet.yaml")), "--json"])
    robots = json.loads(capsys.readouterr().out)["robots"]
    assert [robot["model"] for robot in robots.values()] == [
        "create2",
        "create2",
        "create3",
        "turtlebot4",
    ]


@pytest.mark.parametrize(("model", "theirs"), [("create1", "CREATE_1"), ("create2", "CREATE_2")])
def test_create_1_and_2_presets(model, theirs):
    started = nodes(model=model, controller="lch")
    assert started["create_driver"].parameters == {
        "dev": "/dev/ttyUSB0",
        "robot_model": theirs,
        "base_frame": "ada/base_link",
        "odom_frame": "ada/odom",
        "latch_cmd_duration": 0.3,
    }
    assert started["urg_node"].executable == "urg_node_driver"
    assert started["urg_node"].parameters["laser_frame_id"] == "ada/laser"
    settings = validate(NodeParams, started["pilot"].parameters)
    assert (settings.model, settings.controller, settings.hazards) == (model, "lch", "required")
    assert not settings.armed
    assert not settings.stamped_cmd_vel


def test_create_3_preset():
    started = nodes(model="create3", set="drivers.laser=urg_node2 laser.upside_down=true")
    assert set(started) == {"pilot", "urg_node2", "laser_mount"}
    assert started["urg_node2"].lifecycle
    assert started["urg_node2"].parameters["frame_id"] == "ada/laser"
    mount = started["laser_mount"]
    options = dict(zip(mount.arguments[::2], mount.arguments[1::2], strict=True))
    assert (options["--frame-id"], float(options["--roll"])) == (
        "base_link",
        pytest.approx(3.1416, 1e-4),
    )
    assert mount.remappings == [("/tf_static", "tf_static")]


@pytest.mark.parametrize(("release", "stamped"), [("jazzy", True), ("humble", False)])
@pytest.mark.parametrize("model", ["turtlebot4", "turtlebot4_lite"])
def test_a_turtlebot_runs_its_own_drivers(monkeypatch, model, release, stamped):
    monkeypatch.setenv("ROS_DISTRO", release)
    started = nodes(model=model)
    assert set(started) == {"pilot"}
    settings = validate(NodeParams, started["pilot"].parameters)
    assert (settings.stamped_cmd_vel, settings.hazards) == (stamped, "required")
    assert not settings.laser.model_fields_set & {"x", "yaw"}  # so that tf can win


@pytest.mark.parametrize(
    ("laser", "package", "port", "nan_is_open"),
    [
        ("rplidar_a1", "rplidar_ros", "serial_port", False),
        ("ld06", "ldlidar_stl_ros2", "port_name", True),
    ],
)
def test_laser_presets(laser, package, port, nan_is_open):
    started = nodes(model="create3", set=f"drivers.laser={laser}")
    assert started[laser].package == package
    assert started[laser].parameters[port] == "/dev/ttyUSB0"
    assert nodes(set=f"drivers.laser={laser}")[laser].parameters[port] == "/dev/ttyUSB1"
    assert started[laser].parameters["frame_id"] == "ada/laser"
    settings = validate(NodeParams, started["pilot"].parameters)
    assert (settings.nan_is_open, settings.laser.sweep) == (nan_is_open, "reversed")


def test_any_parameter_reaches_a_driver_in_layers(file):
    text = """
    defaults: {drivers: {laser_parameters: {angle_min: -1.5, skip: 1}, base_parameters: }}
    robots:
      ada:
        drivers.laser_parameters: {skip: 2, laser_frame_id: eye, qos: {depth: [1, 2]}}
        drivers.base_parameters.latch_cmd_duration: 0.25
    """
    started = nodes(fleet=str(file(text)))
    assert started["urg_node"].parameters == {
        "serial_port": "/dev/ttyACM0",
        "laser_frame_id": "eye",
        "angle_min": -1.5,
        "skip": 2,
        "qos.depth": [1, 2],
    }
    assert started["laser_mount"].arguments[-1] == "eye"
    assert started["create_driver"].parameters["latch_cmd_duration"] == 0.25
    assert not [key for key in started["pilot"].parameters if key.startswith("drivers")]


def test_a_camera_robot_starts_a_laser_only_as_a_guard():
    alone = nodes(sensor="camera", set="drivers.remap=[image:=image_raw]")
    assert set(alone) == {"pilot", "create_driver"}
    assert alone["pilot"].remappings == [("image", "image_raw")]
    assert "urg_node" in nodes(sensor="camera", set="guard_laser=true")


def test_launch_refusals(file):
    with pytest.raises(InputError, match="unknown robot 'plane'; did you mean 'plain'"):
        prepare({"name": "plane", "fleet": str(file(LAYERED))})
    with pytest.raises(InputError, match="`armed` cannot be true"):
        nodes(set="armed=true")
    with pytest.raises(RunError, match=r"^urg_node is not installed"):
        require_packages(prepare({"name": "ada"}), {"create_driver": "", "tf2_ros": ""})
