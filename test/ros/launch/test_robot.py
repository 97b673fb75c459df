"""robot.launch.py under the real launch system, with stand-ins for the hardware's drivers."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from swarm_vision.common.resources import resource_path

pytest.importorskip("launch_ros", reason="launch_ros comes only with a ROS installation")
pytest.importorskip("ros2launch", reason="ros2launch comes only with a ROS installation")

EXECUTABLES = {
    "create_driver": "create_driver",
    "urg_node": "urg_node_driver",
    "urg_node2": "urg_node2_node",
    "tf2_ros": "static_transform_publisher",
}


@pytest.fixture
def launch(driver_messages, ros_env, tmp_path):
    """`launch(*arguments)` starts the file; `launch.notes(name)` is what a stand-in wrote."""
    index = tmp_path / "share/ament_index/resource_index/packages"
    index.mkdir(parents=True)
    stand_in = Path(__file__).with_name("stand_in_driver.py").read_text()
    for package, name in EXECUTABLES.items():
        (index / package).touch()
        (program := tmp_path / "lib" / package / name).parent.mkdir(parents=True)
        program.write_text(f"#!{sys.executable}\n{stand_in}")
        program.chmod(0o755)
    environment = os.environ | {
        "AMENT_PREFIX_PATH": f"{tmp_path}:{os.environ.get('AMENT_PREFIX_PATH', '')}",
        "PYTHONPATH": os.pathsep.join(sys.path),
        "STAND_IN_NOTES": str(tmp_path),
    }
    started = []

    def start(*arguments):
        command = ["ros2", "launch", "-n", resource_path("launch/robot.launch.py"), *arguments]
        started.append(subprocess.Popen(command, env=environment))
        return started[-1]

    def notes(name):
        file = tmp_path / f"{name}.json"
        return json.loads(file.read_text()) if file.exists() else {}

    start.notes = notes
    yield start
    for process in started:
        process.send_signal(signal.SIGINT)
        process.wait(60)


def test_a_create_2_from_the_fleet_file(launch, base, graph, cli):
    from create_msgs.msg import Bumper, Cliff
    from std_msgs.msg import Empty

    robot = base("robot_0")
    for kind, topic in ((Bumper, "bumper"), (Cliff, "cliff"), (Empty, "wheeldrop")):
        graph.node.create_publisher(kind, f"/robot_0/{topic}", 1)
    process = launch(
        "name:=robot_0", f"fleet:={resource_path('config/fleet.yaml')}", "controller:=lch"
    )
    robot.stands("disarmed")
    assert robot.details()["controller"] == "lch"
    driver = graph.until(lambda: launch.notes("create_driver"))
    assert (driver["namespace"], driver["robot_model"]) == ("/robot_0", "CREATE_2")
    assert graph.until(lambda: launch.notes("urg_node"))["laser_frame_id"] == "robot_0/laser"
    assert graph.until(lambda: launch.notes("laser_mount"))["arguments"][:2] == ["--x", "0.12"]

    assert cli("fleet", "arm", "robot_0", "--wait", 60)[0] == 0
    robot.drives()
    process.send_signal(signal.SIGINT)
    graph.until(lambda: process.poll() is not None and robot.commands[-1] == (0, 0))
    assert process.returncode == 0


def test_a_lifecycle_driver_is_activated_and_restarted(launch, wait_until):
    launch("name:=ada", "model:=create3", "set:=drivers.laser=urg_node2")
    wait_until(lambda: launch.notes("urg_node2").get("active"))
    first = launch.notes("urg_node2")
    assert first["frame_id"] == "ada/laser"
    os.kill(first["pid"], signal.SIGTERM)
    wait_until(lambda: (now := launch.notes("urg_node2"))["active"] and now["pid"] != first["pid"])
    assert not launch.notes("create_driver")


def test_a_driver_that_fails_to_configure_is_tried_again(launch, wait_until):
    keys = "drivers.laser=urg_node2 drivers.laser_parameters.absent_for=2"
    launch("name:=ada", "model:=create3", f"set:={keys}")
    wait_until(lambda: launch.notes("urg_node2").get("active"))
    assert launch.notes("urg_node2")["attempts"] == 3
