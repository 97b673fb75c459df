"""Follows docs/writing-a-controller.md: its commands run, and its files become a package."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from swarm_vision import load_scenario, simulate
from swarm_vision.analysis.recording import load_tracks
from swarm_vision.common.hardware import MODELS
from swarm_vision.ros.simulation.isolation import claim_domain, local_environment
from swarm_vision.sim.scenario import save_scenario

pytestmark = pytest.mark.timeout(600)

PAGE = (Path(__file__).parents[2] / "docs/writing-a-controller.md").read_text()
FILES = dict(re.findall(r"^```\w+ file=(\S+)\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL))
PROGRAM = [sys.executable, "-m", "swarm_vision"]
COMMANDS = {
    words[1]: [*PROGRAM, *words[1:]]
    for words in map(shlex.split, re.findall(r"^swarm-vision [^#\n]*", PAGE, re.MULTILINE))
}

# Shows the node one neighbour, 2 m away at 0.5 rad, and prints the turn rates that it answers.
PROBE = """
import numpy as np, rclpy
from geometry_msgs.msg import Twist
from sensor_msgs.msg import LaserScan

rclpy.init()
node, turns = rclpy.create_node("probe"), []
scans = node.create_publisher(LaserScan, "scan", 10)
node.create_subscription(Twist, "cmd_vel", lambda m: m.linear.x and turns.append(m.angular.z), 10)
off = np.linspace(-2.0, 2.0, 801) - 0.5
chord = 0.1651**2 - (2 * np.sin(off)) ** 2
clean = np.where((chord > 0) & (np.cos(off) > 0), 2 * np.cos(off) - np.sqrt(abs(chord)), np.inf)
random = np.random.default_rng(0)

def tick():
    scan = LaserScan(angle_min=-2.0, angle_max=2.0, angle_increment=0.005, range_max=5.6)
    scan.header.stamp = node.get_clock().now().to_msg()
    scan.ranges = (clean + random.normal(0, 0.001, 801)).tolist()
    scans.publish(scan)

node.create_timer(0.05, tick)
while len(turns) < 20:
    rclpy.spin_once(node)
print(turns)
"""


@pytest.fixture
def page(tmp_path, monkeypatch):
    """The working folder holds the page's files."""
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)


def run(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def succeed(*command, **options):
    done = run(*command, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def assert_the_gain_gathers():
    table = pd.read_csv("gain/trials.csv")
    spread = table.pivot(index="seed", columns="keep_size.gain", values="median_distance")
    assert (spread[1] < spread[0]).all()


def test_the_file_runs_in_a_sweep(page):
    succeed(*COMMANDS["sweep"], "--workers", "1")
    assert_the_gain_gathers()


def test_the_file_runs_through_ros_as_it_does_directly_and_replays(page):
    pytest.importorskip("rclpy")
    small = "--robots", "3", "--duration", "3", "--set", "keep_size.gain=2", "--no-report", "--json"
    assert json.loads(succeed(*COMMANDS["run"], *small))["warnings"] == []
    scenario = load_scenario("recorded", controller="keep_size.py")
    assert scenario.law_params().gain == 2
    direct = simulate(scenario).tracks.position
    np.testing.assert_allclose(load_tracks("recorded").position, direct, atol=1e-6)
    assert json.loads(succeed(*COMMANDS["replay"], "--json"))["controller"] == "keep_size"


def test_the_file_steers_the_robot_node(page):
    pytest.importorskip("rclpy")
    with claim_domain() as domain:
        local = local_environment(domain)
        with subprocess.Popen(
            [*COMMANDS["robot"], "-p", "layer.enabled:=false"], env=local
        ) as node:
            try:
                turns = succeed(sys.executable, "-c", PROBE, env=local, timeout=240)
            finally:
                node.kill()
    width = 2 * np.arcsin(MODELS["create1"].radius / 2)
    by_the_page = 2 * (1 - width / 0.35) * np.sin(0.5)
    assert np.median(json.loads(turns)) == pytest.approx(by_the_page, rel=0.1)


def test_the_package_needs_no_file_and_a_sweep_will_not_mix_two_versions(page, monkeypatch):
    save_scenario(load_scenario(controller="keep_size.py", robots=3, duration=1), Path("run.yaml"))
    site = Path("site").resolve()
    succeed(sys.executable, "-m", "pip", "install", "--no-compile", "--target", site, ".")
    Path("keep_size.py").unlink()
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)

    repeated = json.loads(succeed(*PROGRAM, "run", "run.yaml", "--no-report", "--json"))
    assert "this is the installed law" in repeated["warnings"][0]

    sweep = [word.removesuffix(".py") for word in COMMANDS["sweep"]]
    succeed(*sweep, "--workers", "1")
    assert_the_gain_gathers()
    with open(site / "keep_size.py", "a") as code:
        code.write("# edited\n")
    refused = run(*sweep)
    assert (refused.returncode, "your controller's code" in refused.stderr) == (2, True)
