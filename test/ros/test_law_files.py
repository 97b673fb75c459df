"""A law's file reaches the nodes from a command line, and from nowhere else."""

import json
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest
from fixtures.law_files import CIRCLE

pytest.importorskip("rclpy", reason="rclpy is not installed")

from rclpy.parameter import Parameter

from swarm_vision import InputError, load_scenario
from swarm_vision.cli.robot import _law_file
from swarm_vision.control.law_keys import choose_controller
from swarm_vision.ros.launch import robot, swarm
from swarm_vision.ros.monitor.params import MonitorParams
from swarm_vision.ros.robot.node import RobotNode
from swarm_vision.ros.simulation.plan import check_runnable

FLEET = """
defaults: {controller: circle.py, circle.turn: 0.5}
robots: {a: {start: [1, 2, 0]}, b: {controller: lch}}
"""


def test_a_running_node_takes_only_the_file_that_it_started_with(graph, mark):
    Path("first.py").write_text(CIRCLE.replace("Circle", "First"))
    node = graph.add(RobotNode(context=graph.context, parameters=choose_controller({}, "first.py")))

    def change(key, value):
        return node.set_parameters([Parameter(key, value=value)])[0]

    assert "start with --controller circle.py" in change("controller", "circle.py").reason
    assert not mark.exists()
    assert node.get_parameter("first.turn").value == 0.2
    Path("first.py").write_text(Path("circle.py").read_text())
    for key, value in (("controller", "lch"), ("controller", "first.py"), ("first.turn", 0.6)):
        assert change(key, value).successful
    [law] = (running.law for running in node.onboard.pilot.laws.running)
    assert (type(law).__name__, law.params.turn, mark.exists()) == ("First", 0.6, False)


def test_a_parameter_file_does_not_load_a_file(spawn, mark):
    Path("p.yaml").write_text("/**: {ros__parameters: {controller: circle.py}}")
    words = "-m swarm_vision robot --ros-args --params-file p.yaml"
    node = spawn(*words.split(), stderr=subprocess.PIPE)
    assert "--controller circle.py" in node.communicate(timeout=120)[1]
    assert (node.returncode, mark.exists()) == (2, False)


@pytest.mark.parametrize(
    ("words", "files"),
    [
        ("-p controller:=a.py", ["a.py"]),
        ("--param pilot:controller:='a.py:A' -p speed:=0.1", ["a.py:A"]),
        ("-p controller:=a.py -p controller:=lch", []),
        ("-r controller:=a.py -p camera.mask:=a.py", []),
    ],
)
def test_the_file_among_ros_arguments(words, files):
    assert _law_file(["--ros-args", *words.split()]) == files


def test_fleet_set_takes_the_laws_keys_to_a_node_that_started_with_it(spawn, mark, command):
    code, error = command("fleet set controller=circle.py")
    assert (code, "--controller circle.py" in error, mark.exists()) == (2, True, False)
    words = "-m swarm_vision robot --ros-args -r __ns:=/a -p controller:=circle.py"
    spawn(*words.split())
    code, said = command("fleet set a circle.turn=0.4 --controller circle.py --wait 120")
    assert code == 0, said


def test_a_fleet_file_does_not_load_a_file(mark, command):
    Path("fleet.yaml").write_text(FLEET)
    with pytest.raises(InputError, match=r"controller:=circle\.py"):
        robot.prepare({"name": "a", "fleet": "fleet.yaml"})
    assert (
        robot.prepare({"name": "b", "fleet": "fleet.yaml"}).pilot.parameters["controller"] == "lch"
    )
    shown = json.loads(command("fleet check fleet.yaml --json")[1])["robots"]["a"]
    assert (shown["controller"], shown["circle.turn"]) == ("circle.py", 0.5)
    assert MonitorParams(fleet="fleet.yaml").completed(None).start_poses[:3] == [1, 2, 0]
    assert not mark.exists()

    pilot = robot.prepare({"name": "a", "fleet": "fleet.yaml", "controller": "circle.py"}).pilot
    assert pilot.arguments[-1] == f"--controller={Path.cwd()}/circle.py:Circle"
    assert (pilot.parameters["controller"], pilot.parameters["circle.turn"]) == ("circle", 0.5)


def test_a_launch_passes_its_file_on_and_notices_an_edit(spawn, mark):
    Path("mine.yaml").write_text("controller: circle.py\nsim: builtin")
    with ExitStack() as claims:
        with pytest.raises(InputError, match=r"controller:=circle\.py"):
            swarm.prepare({"scenario": "mine.yaml"}, Path.cwd(), claims)
        assert not mark.exists()
        given = {"scenario": "mine.yaml", "controller": "circle.py"}
        host = swarm.prepare(given, Path.cwd(), claims).members[1]
    Path("circle.py").write_text(CIRCLE)
    child = spawn(*[w for w in host.command[1:] if w != "--supervised"], stderr=subprocess.PIPE)
    assert "edited while the run was starting" in child.communicate(timeout=120)[1]


def test_a_class_cannot_reach_other_processes():
    names = {}
    exec(CIRCLE, names)
    with pytest.raises(InputError, match="give its file"):
        check_runnable(load_scenario(controller=names["Circle"]))
