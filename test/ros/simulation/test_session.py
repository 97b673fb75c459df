"""Whole swarms of real ROS nodes."""

import json
import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
from mcap.reader import make_reader
from rosbags.highlevel import AnyReader

from swarm_vision import load_scenario, simulate
from swarm_vision.analysis.recording import load_tracks
from swarm_vision.analysis.summary import order_series
from swarm_vision.common.errors import InputError
from swarm_vision.ros.bag.direct import DirectRecorder
from swarm_vision.ros.simulation import plan
from swarm_vision.ros.simulation.pose_log import count_rows, read_rows
from swarm_vision.ros.simulation.session import run_swarm

pytest.importorskip("rclpy", reason="rclpy is not installed")

MIXED = {
    "robots": 7,
    "duration": 30,
    "seed": 3,
    "latency": 0.05,
    "arena.people": 1,
    "groups": [
        {"robots": 1, "controller": "random_walk"},
        {"robots": 2, "controller": "behaviour_selection"},
    ],
}


def read_bag(folder):
    """Each topic's log times and messages, by a reader that refuses an unfinished bag."""
    with AnyReader([folder]) as reader:
        found = {connection.topic: [] for connection in reader.connections}
        for connection, logged, data in reader.messages():
            found[connection.topic].append((logged, reader.deserialize(data, connection.msgtype)))
    return found


def values(records, read):
    return np.array([read(message) for _, message in records])


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    """One scenario, run twice at the same time: folders, results and announcements."""
    folders, notes = [tmp_path_factory.mktemp("twin") for _ in range(2)], []

    def run(folder):
        scenario = load_scenario(None, MIXED)
        return run_swarm(scenario, folder, record=folder is folders[0], announce=notes.append)

    with ThreadPoolExecutor(2) as pool:
        return folders, list(pool.map(run, folders)), notes


@pytest.fixture(scope="module")
def direct(tmp_path_factory):
    scenario, bag = load_scenario(None, MIXED), tmp_path_factory.mktemp("direct") / "bag"
    with DirectRecorder(scenario, bag) as recorder:
        return simulate(scenario, observer=recorder), bag


def test_lockstep_agrees_with_a_direct_run(twins, direct):
    through_ros, alone = twins[1][0], direct[0]
    assert np.linalg.norm(alone.tracks.position[-1] - alone.tracks.position[0], axis=1).max() > 1
    np.testing.assert_array_equal(through_ros.tracks.times, alone.tracks.times)
    np.testing.assert_allclose(through_ros.tracks.position, alone.tracks.position, 0, 1e-3)
    np.testing.assert_allclose(through_ros.people, alone.people, 0, 1e-3)
    assert through_ros.summary["contacts"] == alone.summary["contacts"]
    assert through_ros.summary["warnings"] == []


def test_lockstep_has_the_terms_and_shares_of_a_direct_run(twins, direct):
    alone = direct[0]
    assert 0.05 < alone.summary["steering"]["law"] < 0.95
    for through_ros in twins[1]:  # with a recorder, and without
        assert through_ros.summary["steering"] == alone.summary["steering"]
        for name, values in alone.turn_terms.items():
            np.testing.assert_array_equal(through_ros.turn_terms[name][:-1], values[:-1])


def test_terms_are_stamped_as_neighbours_and_add_up_to_the_command(twins, direct):
    for bag in read_bag(twins[0][0] / "bag"), read_bag(direct[1]):
        topics = (bag[f"/robot_4/{leaf}"] for leaf in ("terms", "neighbours", "cmd_vel"))
        for (_, terms), (_, cloud), (_, twist) in zip(*topics, strict=True):
            assert terms.header == cloud.header
            turns = np.char.startswith(terms.name, "turn/")
            sums = terms.velocity[~turns].sum(), terms.velocity[turns].sum()
            assert sums == pytest.approx((twist.linear.x, twist.angular.z), abs=1e-12)


def test_two_runs_share_a_machine_and_are_identical(twins):
    _, (first, second), notes = twins
    assert len(set(notes)) == 2
    np.testing.assert_array_equal(first.tracks.position, second.tracks.position)
    np.testing.assert_array_equal(first.tracks.direction, second.tracks.direction)


def test_analysis_gives_the_live_order(twins):
    folder = twins[0][0]
    bag, series = read_bag(folder / "bag"), order_series(load_tracks(folder))
    for name in ("polarization", "milling"):
        live = values(bag[f"/swarm/{name}"], lambda message: message.data)
        assert len(live) == 301
        np.testing.assert_allclose(live, series[name], 0, 1e-6)


def test_a_direct_run_writes_the_same_bag(twins, direct):
    through_ros, alone = read_bag(twins[0][0] / "bag"), read_bag(direct[1])
    assert through_ros.pop("/diagnostics")
    assert not through_ros.pop("/parameter_events")
    assert {t: len(r) for t, r in through_ros.items()} == dict.fromkeys(alone, 301)
    readers = {
        "scan": lambda m: m.ranges,
        "cmd_vel": lambda m: (m.linear.x, m.angular.z),
        "neighbours": lambda m: m.width,
        "terms": lambda m: m.velocity,
        "odom": lambda m: m.pose.pose.position.x,
        "ground_truth": lambda m: m.twist.twist.linear.x,
    }
    for leaf, read in readers.items():
        ours, theirs = through_ros[f"/robot_6/{leaf}"], alone[f"/robot_6/{leaf}"]
        assert [logged for logged, _ in ours] == [step * 10**8 for step in range(301)]
        np.testing.assert_allclose(values(ours, read), values(theirs, read), 0, 1e-3)


def test_the_bag_is_indexed_and_its_true_speed_is_the_odometrys(direct):
    with (direct[1] / "bag_0.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        assert reader.get_header().profile == "ros2"
        assert reader.get_summary().chunk_indexes
    bag = read_bag(direct[1])
    true, reckoned = (
        values(bag[f"/robot_5/{leaf}"], lambda m: (m.twist.twist.linear.x, m.twist.twist.angular.z))
        for leaf in ("ground_truth", "odom")
    )
    assert true[:, 0].mean() > 0.1
    np.testing.assert_allclose(true, reckoned, 0.1, 0.05)


def test_camera_robots_agree_with_a_direct_run(tmp_path):
    size = {"render.width": 640, "render.height": 480}
    scenario = load_scenario(None, size, robots=2, duration=1.5, sensor="camera", guard_laser=True)
    result = run_swarm(scenario, tmp_path, record=True)
    np.testing.assert_allclose(result.tracks.position, simulate(scenario).tracks.position, 0, 1e-3)
    images = read_bag(tmp_path / "bag")["/robot_0/image"]
    assert [(image.height, image.width) for _, image in images] == [(480, 640)] * 16


class Live:
    """`swarm-vision run --ros --record` in real time, a second into its run."""

    def __init__(self, spawn, wait_until, folder):
        self.folder, self._wait_until = folder, wait_until
        words = (
            "run --ros --record --robots 2 --duration 900 --set pace=realtime --no-report --json"
        )
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        self.process = spawn("-m", "swarm_vision", *words.split(), "--out", folder, **pipes)
        self.log = folder / "logs" / "poses"
        wait_until(lambda: count_rows(self.log, 2) > 20, timeout=200)
        self.children = psutil.Process(self.process.pid).children(recursive=True)
        assert len(self.children) == 4

    def end(self):
        """Standard output and error, once no process is left."""
        output = self.process.communicate(timeout=100)
        self._wait_until(lambda: not any(map(is_alive, self.children)))
        return output


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture
def live(spawn, wait_until, tmp_path):
    run = Live(spawn, wait_until, tmp_path / "run")
    mapped = {Path(region.path) for child in run.children for region in child.memory_maps()}
    yield run
    for path in mapped:  # a killed process cannot free its shared memory
        if path.match("/dev/shm/fast*") and "port" not in path.name:
            path.unlink(missing_ok=True)


def test_ctrl_c_keeps_the_result_and_a_whole_bag(live):
    live.process.send_signal(signal.SIGINT)
    summary = json.loads(live.end()[0])
    assert live.process.returncode == 130
    assert summary["warnings"][0].startswith("interrupted at")
    assert summary["real_time_factor"] < 1.1
    truth = read_bag(live.folder / "bag")["/robot_1/ground_truth"]
    assert len(truth) >= round(summary["duration"] * 10) >= 20


def test_changed_parameters_are_in_the_record(live, wait_until):
    import rclpy
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter

    from swarm_vision.ros.runtime import ros_context

    changes = {"controller": "lch", "laser.own_radius": 0.2, "speed": -1.0}
    request = SetParameters.Request(
        parameters=[
            Parameter(key, value=value).to_parameter_msg() for key, value in changes.items()
        ]
    )
    os.environ["ROS_DOMAIN_ID"] = live.children[0].environ()["ROS_DOMAIN_ID"]
    with ros_context():
        node = rclpy.create_node("user")
        client = node.create_client(SetParameters, "/robot_1/pilot/set_parameters")
        assert client.wait_for_service(60)
        before = read_rows(live.log, 2)["time"][-1]
        rclpy.spin_until_future_complete(node, reply := client.call_async(request), timeout_sec=60)
        after = count_rows(live.log, 2)
        node.destroy_node()
    assert [result.successful for result in reply.result().results] == [True, True, False]
    wait_until(lambda: count_rows(live.log, 2) > after + 5)
    live.process.send_signal(signal.SIGINT)
    assert "parameters were changed" in " ".join(json.loads(live.end()[0])["warnings"])
    events = read_bag(live.folder / "bag")["/parameter_events"]
    assert {event.node for _, event in events} == {"/robot_1/pilot"}
    assert all(before <= logged / 1e9 + 1e-6 <= after / 10 + 0.1 for logged, _ in events)
    kept = {p.name: p.value for _, e in events for p in (*e.changed_parameters, *e.new_parameters)}
    assert (kept["controller"].string_value, kept["laser.own_radius"].double_value) == ("lch", 0.2)
    assert "speed" not in kept


def test_children_end_with_a_killed_parent_and_close_the_bag(live):
    live.process.kill()
    live.end()
    assert len(read_bag(live.folder / "bag")["/robot_1/ground_truth"]) >= 20


def test_a_run_killed_outright_is_analysed_up_to_its_last_second(live):
    live.process.kill()
    for child in live.children:
        child.kill()
    live.end()
    assert not (live.folder / "bag" / "metadata.yaml").exists()
    tracks, rows = load_tracks(live.folder), read_rows(live.log, 2)
    assert tracks.times[-1] >= rows["time"][-1] - 1.0
    np.testing.assert_allclose(tracks.position[:10], rows["poses"][:10, :, :2], 0, 1e-9)
    assert tracks.warnings


def test_a_dead_process_ends_the_run_with_its_name(live):
    next(child for child in live.children if "simulation.host" in child.cmdline()).kill()
    errors = live.end()[1]
    assert live.process.returncode == 1
    assert "'robots_0_to_1' was ended by signal 9" in errors
    assert load_tracks(live.folder / "tracks.npz").duration >= 2
    assert "Traceback" not in errors
    assert read_bag(live.folder / "bag")["/swarm/polarization"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sensor": "ideal"}, "no ROS topics"),
        ({"robots": 301, "arena": "open"}, "limit of 300"),
        ({"robots": 200, "arena.size": 3}, "cannot fit"),
    ],
)
def test_the_impossible_is_refused_before_anything_is_written(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        run_swarm(load_scenario(None, keys), tmp_path)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(("robots", "cores", "hosts"), [(1, 8, 1), (13, 2, 2), (300, 128, 16)])
def test_hosts_share_the_robots_and_stay_discoverable(robots, cores, hosts):
    shares = plan.host_shares(robots, cores)
    assert [index for share in shares for index in share] == list(range(robots))
    assert len(shares) == hosts
