"""What swarm.launch.py decides; and the launch itself, where `launch` is installed."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
import yaml
from rosbags.highlevel import AnyReader

from swarm_vision import Scenario, load_scenario
from swarm_vision.common.errors import InputError, RunError
from swarm_vision.common.resources import resource_path
from swarm_vision.gazebo.programs import default_sim
from swarm_vision.ros import topics
from swarm_vision.ros.launch import swarm as swarm_launch
from swarm_vision.ros.launch.words import refuse_unknown
from swarm_vision.ros.simulation.isolation import claim_domain

pytest.importorskip("rclpy", reason="rclpy is not installed")


@pytest.fixture
def prepare(tmp_path, monkeypatch):
    """`prepare(**arguments)` gives what would be launched, and the scenario that it would run."""
    monkeypatch.chdir(tmp_path)
    with ExitStack() as claims:
        monkeypatch.setenv("ROS_DOMAIN_ID", str(claims.enter_context(claim_domain())))

        def call(**given):
            launch = swarm_launch.prepare(given, tmp_path, claims)
            return launch, load_scenario(launch.members[0].command[4])

        yield call


def test_the_public_arguments_are_there():
    public = "robots controller sensor arena sim scenario seed record gui rviz"
    assert set(public.split()) <= set(swarm_launch.arguments())


def test_by_default_it_runs_in_real_time_until_stopped_and_leaves_no_folder(prepare):
    launch, scenario = prepare()
    assert scenario.sim == default_sim()
    assert scenario.pace == ("realtime" if scenario.sim == "builtin" else "lockstep")
    assert scenario.duration > 24 * 3600
    assert launch.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert [launch.members[0].name, launch.members[-1].name] == ["simulator", "monitor"]
    assert launch.viewer is None
    assert not Path("runs").exists()


def test_arguments_lie_over_the_scenario_and_it_over_the_defaults(prepare):
    Path("mine.yaml").write_text("robots: 4\nseed: 9\nduration: 5\nsim: builtin\narena: ring\n")
    _, got = prepare(scenario="mine.yaml", robots="6", controller="lch", set="speed=0.25 rate=5")
    assert (got.robots, got.controller, got.speed, got.rate) == (6, "lch", 0.25, 5)
    assert (got.seed, got.duration, got.sim, got.arena.name) == (9, 5, "builtin", "ring")


def test_a_recording_gets_a_new_folder_with_its_scenario(prepare):
    launch, _ = prepare(sim="builtin", record="True", out="first", domain="auto")
    assert launch.members[-1].name == "recorder"
    assert str(Path("first/bag").resolve()) in launch.members[-1].command
    assert {path.name for path in Path("first").iterdir()} == {"scenario.yaml", "arena.json"}
    second, _ = prepare(sim="builtin", domain="auto")
    assert second.environment["ROS_DOMAIN_ID"] != launch.environment["ROS_DOMAIN_ID"]
    with pytest.raises(InputError, match="already exists"):
        prepare(sim="builtin", record="true", out="first")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"controller": "lhc"}, "did you mean 'lch'"),
        ({"robots": "0"}, "at least 1"),
        ({"record": "ture"}, "did you mean 'true'"),
        ({"domain": "999"}, "0 to 232"),
        ({"set": "sped=1"}, "did you mean 'speed'"),
        ({"set": "speed='1"}, "closing quotation"),
        ({"sensor": "ideal"}, "ideal"),
    ],
)
def test_bad_arguments(prepare, given, message):
    with pytest.raises(InputError, match=message):
        prepare(**given)


def test_a_second_simulation_in_one_domain_is_refused(prepare):
    prepare(sim="builtin")
    with pytest.raises(RunError, match="already running"):
        prepare(sim="builtin", record="true", out="second")
    assert not Path("second").exists()


@pytest.mark.parametrize(
    ("word", "message"),
    [("contoller:=lch", "did you mean 'controller'"), ("speed:=0.1", "set:='speed=0.1'")],
)
def test_an_unknown_argument_is_refused_unless_it_may_be_a_parents(word, message):
    ours = "/share/swarm.launch.py", swarm_launch.arguments(), Scenario
    for theirs in (["lab", "lab.launch.py"], ["lab", "swarm.launch.py"], ["/lab/swarm.launch.py"]):
        refuse_unknown(["ros2", "launch", *theirs, word], *ours)
    for named in (["swarm_vision", "swarm.launch.py"], ["/share/../share/swarm.launch.py"]):
        with pytest.raises(InputError, match=message):
            refuse_unknown(["ros2", "launch", *named, "robots:=2", word], *ours)


def test_a_missing_extra_is_named_before_anything_starts(prepare, monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    with pytest.raises(RunError, match="`sim` extra"):
        prepare(sim="builtin")


def test_a_missing_rviz_is_named(prepare, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(RunError, match="rviz2 is not on the PATH"):
        prepare(sim="builtin", gui="true")


def test_rviz_shows_topics_that_a_swarm_has():
    manager = yaml.safe_load(resource_path("config/swarm.rviz").read_text())[
        "Visualization Manager"
    ]
    shown = {display["Topic"]["Value"] for display in manager["Displays"] if "Topic" in display}
    assert topics.MARKERS in shown <= {topics.MARKERS, *topics.recorded(load_scenario())}
    assert manager["Global Options"]["Fixed Frame"] == topics.WORLD_FRAME


def test_what_gazebo_lacks_is_said_before_the_launch(prepare, monkeypatch):
    monkeypatch.setattr(swarm_launch.plan, "check_runnable", lambda _: None)  # needs no Gazebo
    assert prepare(scenario="lab", sim="builtin", domain="auto")[0].warnings == []
    people, flaws = prepare(scenario="lab", sim="classic", domain="auto")[0].warnings
    assert "Gazebo has no people" in people
    assert "realism.sweep" in flaws


def test_scans_that_stop_are_a_fault_only_before_the_end(graph, spawn, tmp_path):
    from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
    from std_msgs.msg import Empty

    reports = graph.collect(DiagnosticArray, topics.DIAGNOSTICS)
    finished = graph.collect(Empty, topics.FINISHED)

    def said(words):
        return any(words in status.message for report in reports for status in report.status)

    def listen(seconds):
        end = time.monotonic() + seconds
        graph.until(lambda: time.monotonic() > end)

    touching = "start.poses=[[0,0,0],[0.33025,0,3.14]] arena.people=1"
    given = {"sim": "builtin", "duration": "3", "set": touching, "out": str(tmp_path / "run")}
    with ExitStack() as claims:
        launch = swarm_launch.prepare(given, tmp_path, claims)
        options = {"env": launch.environment, "stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        simulator, *others = (spawn(*member.command[1:], **options) for member in launch.members)
        graph.until(lambda: said("driving"), timeout=200)
        simulator.send_signal(signal.SIGSTOP)
        graph.until(lambda: said("scans stopped") and said("at fault: robot_"))
        simulator.send_signal(signal.SIGCONT)
        graph.until(lambda: finished)
        listen(0.5)
        reports.clear()
        listen(1.5)
    assert not [s for report in reports for s in report.status if s.level != DiagnosticStatus.OK]
    assert [other.poll() for other in others] == [None, None]  # or the launch would end too soon
    assert simulator.wait(60) == 0
    summary = json.loads((tmp_path / "run/summary.json").read_text())
    assert sum(summary["steering"].values()) == pytest.approx(1)
    contacts = summary["contacts"]
    assert contacts >= 1
    assert f"contacts with robots and walls: {contacts}\n" in simulator.stdout.read()
    assert np.load(tmp_path / "run/tracks.npz")["people"].shape == (31, 1, 2)


def test_real_launch_publishes_polarization_and_stops_cleanly(graph, spawn, tmp_path):
    pytest.importorskip("ros2launch", reason="ros2 launch comes only with a ROS installation")
    from std_msgs.msg import Float64

    order = graph.collect(Float64, topics.POLARIZATION)
    words = [resource_path("launch/swarm.launch.py"), "sim:=builtin", "robots:=6", "record:=true"]
    launch = spawn(
        *("-c", "import sys, ros2cli.cli; sys.exit(ros2cli.cli.main())", "launch", *words),
        f"out:={tmp_path / 'run'}",
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
    )
    graph.until(lambda: len(order) > 10, timeout=200)
    os.killpg(launch.pid, signal.SIGINT)
    output = launch.communicate(timeout=100)[0]
    assert output.count("finished cleanly") == 4, output
    assert "contacts with robots and walls: 0" in output
    with AnyReader([tmp_path / "run" / "bag"]) as reader:
        assert reader.topics[topics.POLARIZATION].msgcount > 10
