"""Our ROS nodes on each real Gazebo that is installed."""

import os
import re
import subprocess

import numpy as np
import psutil
import pytest
from rosbags.highlevel import AnyReader

from swarm_vision import load_scenario
from swarm_vision.analysis.recording import load_tracks
from swarm_vision.analysis.summary import order_series
from swarm_vision.common.errors import RunError
from swarm_vision.gazebo.programs import gz_command, require
from swarm_vision.ros import messages
from swarm_vision.ros.simulation.pose_log import count_rows
from swarm_vision.ros.simulation.session import run_swarm
from swarm_vision.sim.arena import build_arena
from swarm_vision.sim.scenario import save_scenario
from swarm_vision.sim.sensors.lidar import Lidar

pytest.importorskip("rclpy", reason="rclpy is not installed")


@pytest.fixture(params=["classic", "gz"])
def sim(request):
    try:
        require(load_scenario(sim=request.param))
    except RunError as missing:
        pytest.skip(str(missing))
    return request.param


def test_a_closed_loop_run_raises_polarization(sim, tmp_path):
    poses = [(np.cos(k), np.sin(k), 2.4 * k) for k in range(6)]
    scenario = load_scenario(sim=sim, arena="open", duration=40, start={"poses": poses})
    result = run_swarm(scenario, tmp_path)
    assert order_series(result.tracks)["polarization"][0] < 0.3
    assert result.summary["polarization"] > 0.8
    assert result.summary["mean_speed"] > 0.1
    assert result.summary["contacts"] == 0
    assert 0.1 < result.summary["steering"]["law"] < 0.9


def test_a_robot_scans_drives_and_stops_when_its_commands_do(sim, graph, spawn, tmp_path):
    from geometry_msgs.msg import Twist
    from nav_msgs.msg import Odometry
    from sensor_msgs.msg import LaserScan

    keys = {"start.poses": [(2, 1, 0.5)], "lidar.noise": 0, "lidar.dropout": 0}
    scenario = load_scenario(None, keys, sim=sim, duration=900, pace="realtime")
    save_scenario(scenario, tmp_path / "scenario.yaml")
    truth = graph.collect(Odometry, "/robot_0/ground_truth")
    graph.collect(Odometry, "/robot_0/odom")
    scans = graph.collect(LaserScan, "/robot_0/scan")
    commands = graph.node.create_publisher(Twist, "/robot_0/cmd_vel", 1)
    spawn("-m", "swarm_vision.ros.simulation.gazebo_node", tmp_path / "scenario.yaml")
    graph.until(lambda: truth and scans and commands.get_subscription_count(), timeout=250)

    expected, _ = Lidar(scenario, build_arena(scenario.arena)).scan(np.array([(2, 1, 0.5)]))
    blur = 0.01 if sim == "gz" else 0  # its laser samples a depth image
    assert np.isclose(scans[0].ranges, expected[0], rtol=blur, atol=0.02).mean() > 0.98

    commands.publish(messages.encode_twist(0.2, 0.0))
    graph.until(lambda: any(m.twist.twist.linear.x > 0.1 for m in truth[:-10]))
    end = truth[-1].pose.pose.position
    assert 0.2 * 0.1 < np.hypot(end.x - 2, end.y - 1) < 0.2 * 0.5
    assert abs(truth[-1].twist.twist.linear.x) < 0.002


def test_gazebos_death_ends_the_run_with_the_cause_and_a_bag(sim, spawn, wait_until, tmp_path):
    words = f"run --sim {sim} --record --robots 2 --duration 900 --no-report --out".split()
    run = spawn("-m", "swarm_vision", *words, tmp_path / "run", stderr=subprocess.PIPE)
    wait_until(lambda: count_rows(tmp_path / "run/logs/poses", 2) > 10, timeout=250)
    children = psutil.Process(run.pid).children(recursive=True)
    next(child for child in children if "world.sdf" in " ".join(child.cmdline())).kill()
    errors = run.communicate(timeout=100)[1]
    assert run.returncode == 1
    assert f"{'gzserver' if sim == 'classic' else 'gz sim'} was ended by signal 9" in errors
    assert "Traceback" not in errors
    assert not any(child.is_running() for child in children)
    with AnyReader([tmp_path / "run/bag"]) as bag:
        assert bag.topics["/robot_1/ground_truth"].msgcount >= 10


@pytest.mark.parametrize("sim", ["gz"], indirect=True)
def test_gazebo_sim_is_paused_resumed_and_reset(sim, spawn, wait_until, tmp_path):
    words = "run --sim gz --set gazebo.scans=raycast --record --robots 2 --duration 900 --out"
    run = spawn("-m", "swarm_vision", *words.split(), tmp_path, stderr=subprocess.PIPE)
    printed = dict(re.findall(r"(GZ_\w+)=([\w.]+)", next(x for x in run.stderr if "GZ_" in x)))

    def control(request):
        kinds = ["--reqtype", "gz.msgs.WorldControl", "--reptype", "gz.msgs.Boolean"]
        command = [gz_command(), "service", "-s", "/world/swarm/control", *kinds]
        command += ["--timeout", "30000", "--req", request]
        subprocess.run(command, env=os.environ | printed, check=True)

    def steps():
        return count_rows(tmp_path / "logs/poses", 2)

    wait_until(lambda: steps() > 10, timeout=250)
    control("pause: true")
    next(line for line in run.stderr if "Gazebo is paused" in line)
    paused = steps()
    control("pause: false")
    wait_until(lambda: steps() > paused + 10)
    control("reset: {all: true}")
    errors = run.communicate(timeout=100)[1]
    assert run.returncode == 1
    assert "world was reset" in errors
    assert "Traceback" not in errors
    times = load_tracks(tmp_path / "tracks.npz").times
    assert times[:2].tolist() == [0, 0.1]
    with AnyReader([tmp_path / "bag"]) as bag:
        assert bag.topics["/robot_1/ground_truth"].msgcount == len(times)
